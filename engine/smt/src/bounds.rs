//! Bounds on a formula's signed reading that follow from its form alone.
//!
//! An unrolled loop gives choices among small numbers. Z3 would look at all their bits, and is slow to see that
//! such a sum cannot overflow.

use latlog_domains::{Comparison, Conversion, Operator};

use crate::formula::{Formula, Formulas, Node, Sort};

/// Both ends fit in 64 bits, so products of them fit here.
pub(crate) type Bounds = (i128, i128);

/// `None` for integers and for more than 64 bits.
fn all_values(sort: Sort) -> Option<Bounds> {
    match sort {
        Sort::Bits(width @ ..=64) => Some((-1 << (width - 1), (1 << (width - 1)) - 1)),
        _ => None,
    }
}

fn fits((low, high): Bounds, sort: Sort) -> bool {
    let (least, greatest) = all_values(sort).unwrap_or((i64::MIN.into(), i64::MAX.into()));
    least <= low && high <= greatest
}

/// The fewest bits that hold every value within the bounds.
pub(crate) fn width_needed((low, high): Bounds) -> usize {
    129 - (!low).max(high).max(0).leading_zeros() as usize
}

impl Formulas {
    pub(crate) fn bounds_of(&self, node: &Node, sort: Sort) -> Option<Bounds> {
        let natural = |operand| self.bounds(operand).filter(|bounds| bounds.0 >= 0);
        let found = || match *node {
            Node::Constant(ref value, _) => i64::try_from(value).ok().map(|value| (value.into(), value.into())),
            Node::Binary(Operator::And, a, b) => [a, b].into_iter().filter_map(natural).map(|it| (0, it.1)).min(),
            Node::Binary(operator, a, b) => self.before_wrapping(operator, a, b),
            Node::Convert(Conversion::ZeroExtend, a, _) => {
                natural(a).or_else(|| all_values(self.sort(a)).map(|(low, high)| (0, high - low)))
            }
            Node::Convert(_, a, _) | Node::ToInteger(a) | Node::ToBits(a, _) => self.bounds(a),
            Node::IfThenElse(_, a, b) => self.bounds(a).zip(self.bounds(b)).map(|(a, b)| (a.0.min(b.0), a.1.max(b.1))),
            _ => None,
        };
        found().filter(|&bounds| fits(bounds, sort)).or(all_values(sort))
    }

    fn before_wrapping(&self, operator: Operator, a: Formula, b: Formula) -> Option<Bounds> {
        let (a, b) = (self.bounds(a)?, self.bounds(b)?);
        let corners = |of: fn(i128, i128) -> i128| {
            let values = [of(a.0, b.0), of(a.0, b.1), of(a.1, b.0), of(a.1, b.1)];
            values.into_iter().min().zip(values.into_iter().max())
        };
        match operator {
            Operator::Add => corners(|a, b| a + b),
            Operator::Subtract => corners(|a, b| a - b),
            Operator::Multiply => corners(|a, b| a * b),
            Operator::SignedDivide if b.0 > 0 => corners(|a, b| a / b),
            Operator::SignedRemainder if b.0 > 0 => Some((a.0.clamp(1 - b.1, 0), a.1.clamp(0, b.1 - 1))),
            Operator::UnsignedRemainder if b.0 > 0 => Some((0, b.1 - 1)),
            _ => None,
        }
    }

    /// The truth of a test, if the bounds of its operands settle it.
    pub(crate) fn settled(&self, node: &Node) -> Option<bool> {
        match *node {
            Node::Overflows(Operator::SignedRemainder | Operator::SignedDivide, _, b) => {
                self.bounds(b).filter(|b| b.0 > -1 || b.1 < -1).map(|_| false)
            }
            Node::Overflows(operator @ (Operator::Add | Operator::Subtract | Operator::Multiply), a, b) => {
                fits(self.before_wrapping(operator, a, b)?, self.sort(a)).then_some(false)
            }
            Node::Overflows(operator, ..) => (operator != Operator::ShiftLeft).then_some(false),
            Node::Compare(comparison, a, b) => {
                let (a, b) = (self.bounds(a)?, self.bounds(b)?);
                let less = if a.1 < b.0 { Some(true) } else { (a.0 >= b.1).then_some(false) };
                match comparison {
                    Comparison::Equal => (a.1 < b.0 || b.1 < a.0).then_some(false),
                    Comparison::SignedLess => less,
                    Comparison::UnsignedLess if a.0 >= 0 && b.0 >= 0 => less,
                    _ => None,
                }
            }
            _ => None,
        }
    }
}
