//! Expressions over floating-point numbers. `floats.dl` gives the meaning of each form.

use crate::term::{IllFormed, Term, checked_width};
use crate::variable::Variable;

/// IEEE 754 binary32 or binary64. A number of either is held in an `f64`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Format {
    Single,
    Double,
}

impl Format {
    pub(super) fn of(width: i64) -> Result<Format, IllFormed> {
        match width {
            32 => Ok(Format::Single),
            64 => Ok(Format::Double),
            _ => Err(IllFormed(format!("a floating-point number has width 32 or 64, not {width}"))),
        }
    }

    fn either<T>(self, single: T, double: T) -> T {
        if self == Format::Single { single } else { double }
    }

    pub(super) fn width(self) -> i64 {
        self.either(32, 64)
    }

    /// The bits of a significand.
    pub(super) fn precision(self) -> i32 {
        self.either(24, 53)
    }

    pub(super) fn greatest(self) -> f64 {
        self.either(f32::MAX.into(), f64::MAX)
    }

    pub(super) fn round(self, number: f64) -> f64 {
        self.either((number as f32).into(), number)
    }

    pub(super) fn round_up(self, number: f64) -> f64 {
        let nearest = self.round(number);
        if nearest < number { self.after(nearest) } else { nearest }
    }

    /// The next number of the format after one of its own.
    pub(super) fn after(self, number: f64) -> f64 {
        self.either((number as f32).next_up().into(), number.next_up())
    }

    pub(super) fn parse(self, text: &str) -> Option<f64> {
        self.either(text.parse::<f32>().map(f64::from), text.parse()).ok()
    }

    /// The shortest text that [`Format::parse`] reads back.
    pub(super) fn spell(self, number: f64) -> String {
        self.either(format!("{:?}", number as f32), format!("{number:?}"))
    }

    /// How far rounding moves a number of at most that magnitude, if the result is finite.
    pub(super) fn rounding(self, magnitude: f64) -> f64 {
        const EXPONENT: u64 = 0x7ff << 52;
        let power = f64::from_bits(magnitude.min(self.greatest()).to_bits() & EXPONENT);
        (power / (1u64 << self.precision()) as f64).max(self.after(0.0))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Operator {
    Convert,
    Negate,
    Absolute,
    SquareRoot,
    Add,
    Subtract,
    Multiply,
    Divide,
    MultiplyAdd,
}

impl Operator {
    /// With the number of its operands.
    fn named(name: &str) -> Option<(Operator, usize)> {
        use Operator::*;
        let unary = [Negate, Absolute, SquareRoot].map(|operator| (operator, 1));
        let binary = [Add, Subtract, Multiply, Divide].map(|operator| (operator, 2));
        unary.into_iter().chain(binary).chain([(MultiplyAdd, 3)]).find(|(operator, _)| format!("{operator:?}") == name)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    Variable(Variable),
    /// The bits of an `f64`.
    Constant(u64),
    Input,
    Unknown,
    OfInteger(Term),
    Operation(Operator, Vec<FloatTerm>),
}

/// A well-formed term.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FloatTerm {
    pub(super) shape: Shape,
    pub(super) format: Format,
}

type Checked<T> = Result<T, IllFormed>;

fn common_format(form: &str, operands: &[&FloatTerm]) -> Checked<Format> {
    match operands.iter().all(|operand| operand.format == operands[0].format) {
        true => Ok(operands[0].format),
        false => Err(IllFormed(format!("the operands of $Float{form} have different widths, 32 and 64"))),
    }
}

impl FloatTerm {
    fn new(shape: Shape, width: i64) -> Checked<FloatTerm> {
        Ok(FloatTerm { shape, format: Format::of(width)? })
    }

    pub fn variable(name: Variable, width: i64) -> Checked<FloatTerm> {
        FloatTerm::new(Shape::Variable(name), width)
    }

    pub fn constant(text: &str, width: i64) -> Checked<FloatTerm> {
        let number = Format::of(width)?.parse(text);
        let number = number.ok_or_else(|| IllFormed(format!("{text:?} is not a floating-point number")))?;
        FloatTerm::new(Shape::Constant(if number.is_nan() { f64::NAN } else { number }.to_bits()), width)
    }

    pub fn input(width: i64) -> Checked<FloatTerm> {
        FloatTerm::new(Shape::Input, width)
    }

    pub fn unknown(width: i64) -> Checked<FloatTerm> {
        FloatTerm::new(Shape::Unknown, width)
    }

    pub fn of_integer(operand: Term, width: i64) -> Checked<FloatTerm> {
        FloatTerm::new(Shape::OfInteger(operand), width)
    }

    pub fn converted(self, width: i64) -> Checked<FloatTerm> {
        FloatTerm::new(Shape::Operation(Operator::Convert, vec![self]), width)
    }

    /// `name` is that of `floats.dl` without its `Float`, such as `Add`.
    pub fn operation(name: &str, operands: Vec<FloatTerm>) -> Checked<FloatTerm> {
        let Some((operator, _)) = Operator::named(name).filter(|(_, count)| *count == operands.len()) else {
            return Err(IllFormed(format!("there is no operation $Float{name} on {} numbers", operands.len())));
        };
        let format = common_format(name, &Vec::from_iter(&operands))?;
        Ok(FloatTerm { shape: Shape::Operation(operator, operands), format })
    }

    pub(super) fn leaves(&self) -> Vec<&FloatTerm> {
        match &self.shape {
            Shape::Operation(_, operands) => operands.iter().flat_map(FloatTerm::leaves).collect(),
            _ => vec![self],
        }
    }

    /// Whether its value follows from the floating-point variables alone.
    pub(super) fn is_determinate(&self) -> bool {
        self.leaves().iter().all(|leaf| matches!(leaf.shape, Shape::Variable(_) | Shape::Constant(_)))
    }
}

/// How two numbers can compare: less, equal, greater, unordered.
pub(super) const OUTCOMES: &str = "<=>?";

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Relation {
    /// Some of [`OUTCOMES`], in their order.
    Compare(String),
    ErrorWithin,
}

/// A well-formed condition.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FloatCondition {
    pub(super) relation: Relation,
    pub(super) sides: [FloatTerm; 2],
}

impl FloatCondition {
    pub fn compare(outcomes: &str, left: FloatTerm, right: FloatTerm) -> Checked<FloatCondition> {
        if !outcomes.chars().all(|outcome| OUTCOMES.contains(outcome)) {
            return Err(IllFormed(format!("the outcomes of a comparison are among {OUTCOMES:?}, not {outcomes:?}")));
        }
        common_format("Compare", &[&left, &right])?;
        let outcomes = OUTCOMES.chars().filter(|outcome| outcomes.contains(*outcome)).collect();
        Ok(FloatCondition { relation: Relation::Compare(outcomes), sides: [left, right] })
    }

    pub fn error_within(operand: FloatTerm, bound: FloatTerm) -> FloatCondition {
        FloatCondition { relation: Relation::ErrorWithin, sides: [operand, bound] }
    }

    pub(super) fn mentions(&self, is_named: impl Fn(&Variable) -> bool) -> bool {
        let mut leaves = self.sides.iter().flat_map(FloatTerm::leaves);
        leaves.any(|leaf| matches!(&leaf.shape, Shape::Variable(name) if is_named(name)))
    }
}

#[derive(Clone, Debug)]
pub(super) enum Step {
    Assign(Vec<(Variable, FloatTerm)>),
    Assume(FloatCondition),
    Test(Variable, FloatCondition),
    ToInteger(Variable, usize, FloatTerm),
}

/// A well-formed action.
#[derive(Clone, Debug)]
pub struct FloatAction(pub(super) Step);

impl FloatAction {
    pub fn assign(mut assignments: Vec<(Variable, FloatTerm)>) -> Checked<FloatAction> {
        assignments.sort_by(|a, b| a.0.cmp(&b.0));
        match assignments.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            Some(pair) => Err(IllFormed(format!("$FloatAssign assigns {:?} twice", pair[0].0.name()))),
            None => Ok(FloatAction(Step::Assign(assignments))),
        }
    }

    pub fn assume(condition: FloatCondition) -> FloatAction {
        FloatAction(Step::Assume(condition))
    }

    pub fn test(flag: Variable, condition: FloatCondition) -> FloatAction {
        FloatAction(Step::Test(flag, condition))
    }

    pub fn to_integer(name: Variable, width: i64, operand: FloatTerm) -> Checked<FloatAction> {
        Ok(FloatAction(Step::ToInteger(name, checked_width(width)?, operand)))
    }
}
