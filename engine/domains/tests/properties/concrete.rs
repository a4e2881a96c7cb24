//! The meaning of terms on single values, written from `terms.dl`, and random terms and states to try it on.

use std::collections::BTreeSet;

use dashu_int::IBig;
use latlog_domains::Operator::*;
use latlog_domains::{Comparison, Conversion, Operator, Shape, State, Term, Variable};

pub fn term(shape: Shape) -> Term {
    Term::new(shape).unwrap()
}

pub fn variable(name: &str, width: usize) -> Term {
    term(Shape::Variable(Variable::new(name), width as i64))
}

pub fn constant(value: impl Into<IBig>, width: usize) -> Term {
    term(Shape::Constant(value.into(), width as i64))
}

pub fn state(text: &str) -> State {
    State::parse("Box", text).unwrap()
}

pub fn unsigned(value: &IBig, width: usize) -> IBig {
    value & ((IBig::ONE << width) - IBig::ONE)
}

pub fn signed(value: &IBig, width: usize) -> IBig {
    let half = IBig::ONE << (width - 1);
    unsigned(&(value + &half), width) - half
}

/// The result in exact arithmetic, if there is one, and whether that counts as an overflow.
fn operate(operator: Operator, a: &IBig, b: &IBig, width: usize) -> Option<(IBig, bool)> {
    let (sa, sb) = (signed(a, width), signed(b, width));
    let count = || usize::try_from(b).ok().filter(|&count| count < width);
    let divisor = || Some(&sb).filter(|divisor| !divisor.is_zero());
    let checked = |result: IBig| (result.clone(), signed(&result, width) != result);
    Some(match operator {
        Add => checked(sa + sb),
        Subtract => checked(sa - sb),
        Multiply => checked(sa * sb),
        SignedDivide => checked(sa / divisor()?),
        SignedRemainder => (&sa % divisor()?, checked(&sa / &sb).1),
        UnsignedDivide => (a / divisor().and(Some(b))?, false),
        UnsignedRemainder => (a % divisor().and(Some(b))?, false),
        ShiftLeft => checked(sa << count()?),
        SignedShiftRight => (sa >> count()?, false),
        UnsignedShiftRight => (a >> count()?, false),
        And => (a & b, false),
        Or => (a | b, false),
        Xor => (a ^ b, false),
    })
}

/// Every pattern of a small width, or a few of a large one.
fn arbitrary(width: usize) -> Vec<IBig> {
    if width <= 4 { (0..1 << width).map(IBig::from).collect() } else { vec![0.into(), 5.into(), (-1).into()] }
}

/// The unsigned readings that the term can have when `x` and `y` have these.
pub fn outcomes(term: &Term, point: &[IBig; 2]) -> BTreeSet<IBig> {
    let of = |part| outcomes(part, point);
    let both = |left, right, results: &dyn Fn(&IBig, &IBig) -> Vec<IBig>| -> Vec<IBig> {
        let rights = of(right);
        of(left).iter().flat_map(|a| rights.iter().flat_map(move |b| results(a, b))).collect()
    };
    let width = term.width();
    let results = match term.shape() {
        Shape::Variable(variable, _) => vec![point[usize::from(variable.name() == "y")].clone()],
        Shape::Constant(value, _) => vec![value.clone()],
        Shape::Any(_) => arbitrary(width),
        Shape::Binary(operator, left, right) => both(left, right, &|a, b| {
            operate(*operator, a, b, width).map_or_else(|| arbitrary(width), |result| vec![result.0])
        }),
        Shape::Exact(operator, left, right) => both(left, right, &|a, b| {
            operate(*operator, a, b, width).filter(|result| !result.1).map(|result| result.0).into_iter().collect()
        }),
        Shape::Overflows(operator, left, right) => both(left, right, &|a, b| {
            vec![operate(*operator, a, b, left.width()).is_some_and(|result| result.1).into()]
        }),
        Shape::Compare(comparison, left, right) => both(left, right, &|a, b| {
            let (sa, sb) = (signed(a, left.width()), signed(b, left.width()));
            vec![IBig::from(match comparison {
                Comparison::Equal => a == b,
                Comparison::NotEqual => a != b,
                Comparison::SignedLess => sa < sb,
                Comparison::SignedLessOrEqual => sa <= sb,
                Comparison::UnsignedLess => a < b,
                Comparison::UnsignedLessOrEqual => a <= b,
            })]
        }),
        Shape::Convert(Conversion::SignExtend, operand, _) => {
            of(operand).iter().map(|a| signed(a, operand.width())).collect()
        }
        Shape::Convert(_, operand, _) => of(operand).into_iter().collect(),
        Shape::Not(operand) => of(operand).iter().map(|a| !a).collect(),
        Shape::IfThenElse(condition, if_true, if_false) => {
            of(condition).iter().flat_map(|truth| of(if truth.is_zero() { if_false } else { if_true })).collect()
        }
    };
    results.iter().map(|result| unsigned(result, width)).collect()
}

/// A seeded source of test cases over two variables, `x` and `y`, of one width.
pub struct Cases {
    seed: u64,
    pub width: usize,
}

impl Cases {
    pub fn new(seed: u64, width: usize) -> Cases {
        Cases { seed, width }
    }

    pub fn below(&mut self, limit: usize) -> usize {
        self.seed = self.seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.seed >> 33) as usize % limit
    }

    /// Wide values lie near zero or a power of two, where mistakes are.
    pub fn value(&mut self, width: usize) -> IBig {
        let near = match self.below(4) {
            _ if width <= 8 => IBig::from(self.below(256)),
            0 => IBig::ONE << (width - 1),
            1 => IBig::ONE << self.below(width),
            _ => IBig::ZERO,
        };
        unsigned(&(near + IBig::from(self.below(19)) - IBig::from(9)), width)
    }

    /// Some values in arithmetic progression, and the text of a set that holds them.
    fn progression(&mut self) -> (Vec<IBig>, String) {
        let (first, step, last) = (self.value(self.width), [1, 1, 1, 2, 3, 4, 6][self.below(7)], self.below(6));
        let members: Vec<_> = (0..=last).map(|n| unsigned(&(&first + IBig::from(n * step)), self.width)).collect();
        let text = members.iter().map(IBig::to_string).collect::<Vec<_>>().join(" | ");
        (members, text)
    }

    /// A state, and points that were put into it.
    pub fn state(&mut self) -> (State, Vec<[IBig; 2]>) {
        let ((xs, x), (ys, y), width) = (self.progression(), self.progression(), self.width);
        let text = match self.below(8) {
            0 => format!("{{x: i{width} {x}}}"),
            1 => format!("{{y: i{width} {y}}}"),
            _ => format!("{{x: i{width} {x}, y: i{width} {y}}}"),
        };
        (state(&text), xs.iter().flat_map(|x| ys.iter().map(move |y| [x.clone(), y.clone()])).collect())
    }

    pub fn point(&self, [x, y]: &[IBig; 2]) -> State {
        state(&format!("{{x: i{0} {x}, y: i{0} {y}}}", self.width))
    }

    pub fn term(&mut self, width: usize, depth: usize) -> Term {
        let operator = Operator::ALL[self.below(Operator::ALL.len())];
        let other = (self.width + self.below(4)).saturating_sub(1).max(1);
        if depth == 0 {
            return match self.below(12) {
                0 => term(Shape::Any(width as i64)),
                1..=3 => constant(self.value(width), width),
                choice => {
                    let leaf = variable(["x", "y"][choice % 2], self.width);
                    self.convert(leaf, width)
                }
            };
        }
        let choice = self.below(if width == 1 { 24 } else { 10 });
        let comparison = Comparison::ALL[self.below(Comparison::ALL.len())];
        let own = self.width;
        let mut part = |width| {
            let depth = self.below(depth);
            self.term(width, depth)
        };
        term(match choice {
            0..=3 => Shape::Binary(operator, part(width), part(width)),
            4..=6 => Shape::Exact(operator, part(width), part(width)),
            7 => Shape::Not(part(width)),
            8 => Shape::IfThenElse(part(1), part(width), part(width)),
            9 => {
                let operand = part(other);
                return self.convert(operand, width);
            }
            10..=12 => Shape::Binary([And, Or][choice % 2], part(1), part(1)),
            13..=14 => Shape::Overflows(operator, part(own), part(own)),
            15..=16 => Shape::Compare(comparison, part(other), part(other)),
            _ => Shape::Compare(comparison, part(own), part(own)),
        })
    }

    fn convert(&mut self, operand: Term, width: usize) -> Term {
        let conversion = match self.below(2) {
            _ if width == operand.width() => return operand,
            _ if width < operand.width() => Conversion::Truncate,
            0 => Conversion::SignExtend,
            _ => Conversion::ZeroExtend,
        };
        term(Shape::Convert(conversion, operand, width as i64))
    }
}
