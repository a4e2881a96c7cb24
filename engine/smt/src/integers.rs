//! From formulas on bits to linear arithmetic on their signed readings.
//!
//! Z3 decides `s <= 255 * i` at once by the simplex method, but hardly at all as a circuit. What is not linear becomes
//! an arbitrary value of its width. So no model is lost, but one that is found must be checked.

use dashu_int::IBig;
use latlog_domains::Operator::{self, *};
use latlog_domains::{Comparison, Conversion, signed_limits};
use rustc_hash::FxHashMap;
use z3::ast::{Bool, Int};

use crate::formula::{Formula, Formulas, Node, Sort};
use crate::translate::numeral;

#[derive(Clone)]
enum Reading {
    Truth(Bool),
    Signed(Int),
}

impl Reading {
    fn truth(&self) -> Bool {
        match self {
            Reading::Truth(truth) => truth.clone(),
            Reading::Signed(value) => value.lt(Int::from_i64(0)),
        }
    }

    fn signed(&self) -> Int {
        match self {
            Reading::Truth(truth) => truth.ite(&Int::from_i64(-1), &Int::from_i64(0)),
            Reading::Signed(value) => value.clone(),
        }
    }
}

/// It takes only formulas without integers.
#[derive(Default)]
pub(crate) struct IntegerTranslator {
    /// Positions in `readings`. Z3 reuses the numbers of freed terms, so they must not be freed in a hash map's order.
    done: FxHashMap<Formula, usize>,
    readings: Vec<Reading>,
    /// The ranges of unknowns that the solver has not been told yet.
    ranges: Vec<Bool>,
}

impl IntegerTranslator {
    pub(crate) fn len(&self) -> usize {
        self.readings.len()
    }

    pub(crate) fn boolean(&mut self, formulas: &Formulas, root: Formula) -> Bool {
        for part in formulas.parts(root, |part| self.done.contains_key(&part)) {
            let reading = self.linear(formulas, part).unwrap_or_else(|| self.arbitrary(formulas.width(part)));
            self.done.insert(part, self.readings.len());
            self.readings.push(reading);
        }
        self.of(root).truth()
    }

    pub(crate) fn take_ranges(&mut self) -> Vec<Bool> {
        std::mem::take(&mut self.ranges)
    }

    pub(crate) fn value(&self, model: &z3::Model, symbol: Formula) -> Option<IBig> {
        numeral(&model.eval(&self.readings[*self.done.get(&symbol)?].signed(), true)?.to_string())
    }

    fn of(&self, formula: Formula) -> &Reading {
        &self.readings[self.done[&formula]]
    }

    fn arbitrary(&mut self, width: usize) -> Reading {
        let name = format!("value!{}", self.readings.len());
        if width == 1 {
            return Reading::Truth(Bool::new_const(name));
        }
        let value = Int::new_const(name);
        self.ranges.push(fits(&value, width));
        Reading::Signed(value)
    }

    fn linear(&self, formulas: &Formulas, formula: Formula) -> Option<Reading> {
        use Reading::{Signed, Truth};
        let (width, is_boolean) = (formulas.width(formula), formulas.sort(formula) == Sort::BOOLEAN);
        let (signed, truth) = (|part| self.of(part).signed(), |part| self.of(part).truth());
        let natural = |part| match formulas.bounds(part) {
            Some((0.., _)) => signed(part),
            _ => unsigned(&signed(part), formulas.width(part)),
        };
        Some(match *formulas.node(formula) {
            Node::Symbol(..) | Node::ToInteger(_) | Node::ToBits(..) => return None,
            Node::Constant(ref value, _) => Signed(number(value)),
            Node::Not(a) if is_boolean => Truth(truth(a).not()),
            Node::Not(a) => Signed(Int::from_i64(-1) - signed(a)),
            Node::IfThenElse(c, a, b) if is_boolean => Truth(truth(c).ite(&truth(a), &truth(b))),
            Node::IfThenElse(c, a, b) => Signed(truth(c).ite(&signed(a), &signed(b))),
            Node::Binary(And, a, b) if is_boolean => Truth(Bool::and(&[truth(a), truth(b)])),
            Node::Binary(Or, a, b) if is_boolean => Truth(Bool::or(&[truth(a), truth(b)])),
            Node::Binary(Xor, a, b) if is_boolean => Truth(truth(a).xor(truth(b))),
            Node::Binary(operator @ (Add | Subtract | Multiply | ShiftLeft), a, b) => {
                let result = self.before_wrapping(formulas, operator, a, b)?;
                Signed(match operator {
                    _ if formulas.settled(&Node::Overflows(operator, a, b)) == Some(false) => result,
                    Add | Subtract => wrapped_once(&result, width),
                    _ => wrapped(&result, width),
                })
            }
            Node::Binary(operator, a, b) => {
                let constant = formulas.as_constant(b).filter(|constant| **constant > IBig::ZERO)?;
                let amount = usize::try_from(constant).ok().filter(|&amount| amount < width);
                let quotient = || {
                    let (value, divisor) = (signed(a), number(constant));
                    value
                        .lt(Int::from_i64(0))
                        .ite(&value.unary_minus().div(&divisor).unary_minus(), &value.div(&divisor))
                };
                Signed(match operator {
                    SignedDivide => quotient(),
                    SignedRemainder => signed(a) - quotient() * number(constant),
                    UnsignedDivide => wrapped_once(&natural(a).div(number(constant)), width),
                    UnsignedRemainder => natural(a).modulo(number(constant)),
                    SignedShiftRight => signed(a).div(power(amount?)),
                    UnsignedShiftRight => natural(a).div(power(amount?)),
                    And if (constant & (constant + IBig::ONE)).is_zero() => {
                        signed(a).modulo(number(&(constant + IBig::ONE)))
                    }
                    _ => return None,
                })
            }
            Node::Overflows(operator @ (Add | Subtract | Multiply | ShiftLeft), a, b) => {
                Truth(fits(&self.before_wrapping(formulas, operator, a, b)?, formulas.width(a)).not())
            }
            Node::Overflows(..) => return None,
            // `make` leaves only `Equal` and the strict orders.
            Node::Compare(Comparison::Equal, a, b) => Truth(signed(a).eq(signed(b))),
            Node::Compare(Comparison::SignedLess, a, b) => Truth(signed(a).lt(signed(b))),
            Node::Compare(_, a, b) => Truth(natural(a).lt(natural(b))),
            Node::Convert(Conversion::SignExtend, a, _) => Signed(signed(a)),
            Node::Convert(Conversion::ZeroExtend, a, _) => Signed(natural(a)),
            Node::Convert(Conversion::Truncate, a, _) => Signed(wrapped(&signed(a), width)),
        })
    }

    fn before_wrapping(&self, formulas: &Formulas, operator: Operator, a: Formula, b: Formula) -> Option<Int> {
        let (left, right) = (self.of(a).signed(), self.of(b).signed());
        match operator {
            Add => Some(left + right),
            Subtract => Some(left - right),
            Multiply => formulas.as_constant(a).or(formulas.as_constant(b)).map(|_| left * right),
            _ => {
                let amount = usize::try_from(formulas.as_constant(b)?).ok();
                amount.filter(|&amount| amount < formulas.width(a)).map(|amount| left * power(amount))
            }
        }
    }
}

fn number(value: &IBig) -> Int {
    value.to_string().parse().expect("it is a numeral")
}

fn power(exponent: usize) -> Int {
    number(&(IBig::ONE << exponent))
}

fn fits(value: &Int, width: usize) -> Bool {
    let (least, greatest) = signed_limits(width);
    Bool::and(&[value.ge(number(&least)), value.le(number(&greatest))])
}

fn unsigned(value: &Int, width: usize) -> Int {
    value.lt(Int::from_i64(0)).ite(&(value + power(width)), value)
}

/// For a value that is out of range by at most 2^width.
fn wrapped_once(value: &Int, width: usize) -> Int {
    let (least, greatest) = signed_limits(width);
    let raised = value.ge(number(&least)).ite(value, &(value + power(width)));
    value.le(number(&greatest)).ite(&raised, &(value - power(width)))
}

fn wrapped(value: &Int, width: usize) -> Int {
    fits(value, width).ite(value, &((value + power(width - 1)).modulo(power(width)) - power(width - 1)))
}

#[cfg(test)]
mod tests {
    use latlog_domains::Comparison::*;
    use z3::{SatResult, Solver};

    use super::*;

    /// With the operands fixed, the right result is always possible. It is the only one if the form is linear.
    fn check(width: usize, is_linear: impl Fn(i64) -> bool, form: impl Fn(Formula, Formula) -> Node) {
        let (formulas, mut translator, solver) =
            (&mut Formulas::default(), IntegerTranslator::default(), Solver::new());
        let (sort, values) = (Sort::Bits(width), -1 << (width - 1)..1i64 << (width - 1));
        let x = formulas.build(Node::Symbol("x".into(), sort));
        for (a, b) in values.clone().flat_map(|a| values.clone().map(move |b| (a, b))) {
            let [left, right] = [a, b].map(|value| formulas.constant(value, sort));
            let [found, expected] = [x, left].map(|operand| formulas.build(form(operand, right)));
            let [given, is_right] = [(x, left), (found, expected)].map(|(one, other)| {
                let equation = formulas.build(Node::Compare(Equal, one, other));
                translator.boolean(formulas, equation)
            });
            translator.take_ranges().iter().for_each(|range| solver.assert(range));
            let case = format!("{:?} on {a} and {b} at width {width}", form(x, right));
            assert_eq!(solver.check_assumptions(&[given.clone(), is_right.clone()]), SatResult::Sat, "{case}");
            if is_linear(b) {
                assert_eq!(solver.check_assumptions(&[given, is_right.not()]), SatResult::Unsat, "{case}");
            }
        }
    }

    #[test]
    fn every_form_keeps_its_value() {
        let divisions = [SignedDivide, SignedRemainder, UnsignedDivide, UnsignedRemainder];
        let shifts = [ShiftLeft, SignedShiftRight, UnsignedShiftRight];
        for width in [1, 3] {
            for operator in Operator::ALL {
                let is_linear = |b| match operator {
                    Add | Subtract | Multiply => true,
                    And => b == 1 || b == 3,
                    _ => {
                        (divisions.contains(&operator) && b > 0) || (shifts.contains(&operator) && (1..3).contains(&b))
                    }
                };
                check(width, is_linear, |a, b| Node::Binary(operator, a, b));
                check(width, is_linear, |a, b| Node::Overflows(operator, a, b));
            }
            for comparison in [Equal, SignedLess, SignedLessOrEqual, UnsignedLess, UnsignedLessOrEqual] {
                check(width, |_| true, |a, b| Node::Compare(comparison, a, b));
            }
            check(width, |_| true, |a, _| Node::Not(a));
            check(width, |_| true, |a, _| Node::Convert(Conversion::SignExtend, a, 5));
            check(width, |_| true, |a, _| Node::Convert(Conversion::ZeroExtend, a, 5));
        }
        for to in [1, 2] {
            check(4, |_| true, |a, _| Node::Convert(Conversion::Truncate, a, to));
        }
    }
}
