//! Operations on what is known of numbers. The range comes from running the machine's own operation on the corners.
//! The forms come from the operation on real numbers, plus a bound on its rounding.

use dashu_int::IBig;

use super::form::Form;
use super::interval::Interval;
use super::term::{Format, Operator};
use super::value::Value;

/// A result before it is rounded, for finite operands.
struct Exact {
    range: Interval,
    form: Form,
    error: Form,
}

impl Exact {
    fn new(range: Interval, form: Form, error: Form) -> Exact {
        let range = range.meet(form.range());
        Exact { range: if range.is_empty() { Interval::ALL } else { range }, form, error }
    }

    fn of(value: &Value) -> Exact {
        Exact::new(value.finite(), value.best_form(), value.error.clone())
    }

    fn unknown() -> Exact {
        Exact { range: Interval::ALL, form: Form::ANY, error: Form::ANY }
    }

    /// The values that the same operations give on real numbers.
    fn real(&self) -> Interval {
        self.range - self.error.range()
    }

    fn negated(&self) -> Exact {
        let minus_one = Interval::point(-1.0);
        Exact::new(-self.range, self.form.scaled(minus_one), self.error.scaled(minus_one))
    }

    fn absolute(self) -> Exact {
        match self.range.hull(self.real()) {
            both if both.low >= 0.0 => self,
            both if both.high <= 0.0 => self.negated(),
            _ => {
                let range = Interval::new(0.0, self.range.magnitude());
                Exact::new(range, Form::of(range), Form::ZERO.loosened(self.error.range().magnitude()))
            }
        }
    }

    fn plus(&self, other: &Exact) -> Exact {
        Exact::new(self.range + other.range, self.form.plus(&other.form), self.error.plus(&other.error))
    }

    fn times(&self, other: &Exact) -> Exact {
        let error = self.error.scaled(other.range).plus(&other.error.scaled(self.real()));
        Exact::new(self.range * other.range, self.form.times(&other.form), error)
    }

    fn over(&self, other: &Exact) -> Exact {
        let form = self.form.times(&other.form.reciprocal(other.range));
        let quotient = Exact::new(self.range * other.range.reciprocal(), form, Form::ANY);
        if other.real().contains(0.0) && other.error != Form::ZERO {
            return quotient;
        }
        let error = self.error.minus(&other.error.scaled(quotient.range)).scaled(other.real().reciprocal());
        Exact { error, ..quotient }
    }

    fn square_root(&self) -> Exact {
        let range = self.range.square_root();
        let error = match self.real() {
            real if real.low < 0.0 && self.error != Form::ZERO => Form::ANY,
            real => self.error.scaled((range + real.square_root()).reciprocal()),
        };
        Exact::new(range, self.form.square_root(self.range), error)
    }

    fn rounded(self, format: Format) -> Exact {
        let Interval { low, high } = self.range;
        if low == high && format.round(low).is_finite() {
            let moved = Form::of(Interval::point(format.round(low)) - self.range);
            let range = Interval::point(format.round(low));
            return Exact { range, form: self.form.plus(&moved), error: self.error.plus(&moved) };
        }
        let bound = format.rounding(self.range.magnitude());
        let range = Interval::new(format.round(low), format.round(high));
        Exact { range, form: self.form.loosened(bound), error: self.error.loosened(bound) }
    }

    /// Covers both the rounded result, where that is finite, and the exact one.
    fn perhaps_rounded(self, format: Format) -> Exact {
        let bound = format.rounding(self.range.magnitude());
        let range = self.range + Interval::around_zero(bound);
        Exact { range, form: self.form.loosened(bound), error: self.error.loosened(bound) }
    }
}

/// Between two neighbours among these, every operation is monotone in each operand.
fn corners(value: &Value) -> Vec<f64> {
    let (least, greatest) = (value.format.after(0.0).max(value.least_magnitude()), value.format.greatest());
    let inner = [-greatest, -least, -0.0, 0.0, least, greatest];
    let all = [value.range.low, value.range.high].into_iter().chain(inner);
    all.filter(|number| value.range.contains(*number) && number.abs() >= value.least_magnitude()).collect()
}

/// What the machine gives, with and without fusing. Going through `f64` changes no result on `f32`s.
fn results(operator: Operator, format: Format, [a, b, c]: [f64; 3]) -> [f64; 2] {
    let result = format.round(match operator {
        Operator::Convert => a,
        Operator::Negate => -a,
        Operator::Absolute => a.abs(),
        Operator::SquareRoot => a.sqrt(),
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply => a * b,
        Operator::Divide => a / b,
        Operator::MultiplyAdd => format.round(a * b) + c,
    });
    match (operator, format) {
        (Operator::MultiplyAdd, Format::Single) => [result, (a as f32).mul_add(b as f32, c as f32).into()],
        (Operator::MultiplyAdd, Format::Double) => [result, a.mul_add(b, c)],
        _ => [result; 2],
    }
}

fn exact(operator: Operator, format: Format, operands: &[Value]) -> Exact {
    let of = |index: usize| Exact::of(&operands[index]);
    match operator {
        _ if operands.iter().any(|operand| operand.finite().is_empty()) => Exact::unknown(),
        // The one way to a finite result from an operand that is not.
        Operator::Divide if operands[1].may_be_infinite() => Exact::unknown(),
        Operator::Convert if format.width() >= operands[0].format.width() => of(0),
        Operator::Negate => of(0).negated(),
        Operator::Absolute => of(0).absolute(),
        Operator::Convert => of(0).rounded(format),
        Operator::SquareRoot => of(0).square_root().rounded(format),
        Operator::Add => of(0).plus(&of(1)).rounded(format),
        Operator::Subtract => of(0).plus(&of(1).negated()).rounded(format),
        Operator::Multiply => of(0).times(&of(1)).rounded(format),
        Operator::Divide => of(0).over(&of(1)).rounded(format),
        Operator::MultiplyAdd => of(0).times(&of(1)).perhaps_rounded(format).plus(&of(2)).rounded(format),
    }
}

/// `is_twice` says that the first two operands are one number.
pub(super) fn apply(operator: Operator, format: Format, operands: &[Value], is_twice: bool) -> Value {
    let [firsts, seconds, thirds] = [0, 1, 2].map(|index| operands.get(index).map_or(vec![0.0], corners));
    let (mut range, mut may_be_nan) = (Interval::EMPTY, operands.iter().any(|operand| operand.may_be_nan));
    let mut magnitude = f64::INFINITY;
    for &a in &firsts {
        for &b in seconds.iter().filter(|&&b| !is_twice || a == b) {
            for result in thirds.iter().flat_map(|&c| results(operator, format, [a, b, c])) {
                range = range.hull(Interval::point(result));
                magnitude = magnitude.min(result.abs());
                may_be_nan |= result.is_nan();
            }
        }
    }
    let exact = exact(operator, format, operands);
    // An infinity that comes from an operand, or from the product alone, is outside the exact range.
    let may_stray = operator == Operator::MultiplyAdd || operands.iter().any(Value::may_be_infinite);
    if range.is_bounded() || !may_stray {
        range = range.meet(Interval::new(format.round(exact.range.low), format.round(exact.range.high)));
    }
    // Only a sum can pass through zero between corners.
    let is_sum = matches!(operator, Operator::Add | Operator::Subtract | Operator::MultiplyAdd);
    let value = Value { format, range, gap: 0, may_be_nan, form: exact.form, error: exact.error };
    value.beyond(if is_sum { 0.0 } else { magnitude })
}

pub(super) fn of_integers(format: Format, low: &IBig, high: &IBig) -> Value {
    let nearest = |number: &IBig| match format {
        Format::Single => f64::from(number.to_f32().value()),
        Format::Double => number.to_f64().value(),
    };
    let range = Interval::new(nearest(low), nearest(high));
    let is_exact = range.magnitude() < (1u64 << format.precision()) as f64;
    let error = Form::ZERO.loosened(if is_exact { 0.0 } else { format.rounding(range.magnitude()) });
    Value { format, range, gap: 0, may_be_nan: false, form: Form::of(range), error }
}
