//! Expressions over machine integers. `terms.dl` gives the meaning of each form.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use dashu_int::IBig;

pub use crate::operator::{Comparison, Conversion, Operator};
use crate::reading::signed_reading;
use crate::shared_map::{Key, scrambled_hash};
use crate::variable::Variable;

/// How deep terms and actions may nest. Evaluation recurses, so this bounds the stack.
pub const MAX_DEPTH: usize = 128;
/// Subterms can be shared, so a small term can stand for an enormous tree. This bounds the tree.
const MAX_SIZE: usize = 100_000;
const MAX_WIDTH: i64 = 1 << 23;

/// Why a term or an action has no meaning.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct IllFormed(pub(crate) String);

impl IllFormed {
    pub fn too_deep() -> Self {
        IllFormed(format!("a term or action is nested more than {MAX_DEPTH} deep; assign parts of it to variables"))
    }
}

impl fmt::Display for IllFormed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for IllFormed {}

/// The outermost form of a term. Widths are given as rule files give them, and checked by [`Term::new`].
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Shape {
    Variable(Variable, i64),
    /// A term holds the signed reading.
    Constant(IBig, i64),
    Any(i64),
    Binary(Operator, Term, Term),
    Exact(Operator, Term, Term),
    Overflows(Operator, Term, Term),
    Compare(Comparison, Term, Term),
    Convert(Conversion, Term, i64),
    Not(Term),
    IfThenElse(Term, Term, Term),
}

/// A well-formed term. Cheap to clone.
#[derive(Clone)]
pub struct Term(Arc<Node>);

struct Node {
    shape: Shape,
    width: usize,
    depth: usize,
    size: usize,
    hash: u64,
}

impl Term {
    pub fn new(mut shape: Shape) -> Result<Term, IllFormed> {
        let (width, parts): (usize, &[&Term]) = match &shape {
            Shape::Variable(_, width) | Shape::Constant(_, width) | Shape::Any(width) => (checked_width(*width)?, &[]),
            Shape::Binary(operator, left, right) | Shape::Exact(operator, left, right) => {
                (common_width(operator, left, right)?, &[left, right])
            }
            Shape::Overflows(operator, left, right) => {
                (common_width(operator, left, right).map(|_| 1)?, &[left, right])
            }
            Shape::Compare(comparison, left, right) => {
                (common_width(comparison, left, right).map(|_| 1)?, &[left, right])
            }
            Shape::Convert(conversion, operand, width) => (converted_width(*conversion, operand, *width)?, &[operand]),
            Shape::Not(operand) => (operand.width(), &[operand]),
            Shape::IfThenElse(condition, if_true, if_false) => {
                condition.require_condition()?;
                // The condition counts twice, since refinement visits it once for each branch.
                (
                    common_width(&format_args!("IfThenElse"), if_true, if_false)?,
                    &[condition, condition, if_true, if_false],
                )
            }
        };
        let depth = 1 + parts.iter().map(|part| part.0.depth).max().unwrap_or(0);
        let size = 1 + parts.iter().map(|part| part.0.size).sum::<usize>();
        if depth > MAX_DEPTH {
            return Err(IllFormed::too_deep());
        }
        if size > MAX_SIZE {
            return Err(IllFormed(format!("a term has more than {MAX_SIZE} parts; assign some of them to variables")));
        }
        if let Shape::Constant(value, _) = &mut shape {
            *value = signed_reading(value, width);
        }
        Ok(Term(Arc::new(Node { hash: scrambled_hash(&shape), shape, width, depth, size })))
    }

    pub fn shape(&self) -> &Shape {
        &self.0.shape
    }

    pub fn width(&self) -> usize {
        self.0.width
    }

    /// The number of its parts.
    pub(crate) fn size(&self) -> usize {
        self.0.size
    }

    pub fn require_condition(&self) -> Result<(), IllFormed> {
        match self.width() {
            1 => Ok(()),
            width => Err(IllFormed(format!("a condition must have width 1, but this term has width {width}"))),
        }
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || (self.0.hash == other.0.hash && self.shape() == other.shape())
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

/// Constants, then variables, then larger terms. Replacing a part by a lesser one makes a lesser term.
impl Ord for Term {
    fn cmp(&self, other: &Term) -> Ordering {
        if Arc::ptr_eq(&self.0, &other.0) {
            return Ordering::Equal;
        }
        let rank = |term: &Term| (term.size(), term.as_constant().is_none());
        rank(self).cmp(&rank(other)).then_with(|| self.shape().cmp(other.shape()))
    }
}

impl PartialOrd for Term {
    fn partial_cmp(&self, other: &Term) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Key for Term {
    fn scrambled(&self) -> u64 {
        self.0.hash
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.shape().fmt(f)
    }
}

pub(crate) fn checked_width(width: i64) -> Result<usize, IllFormed> {
    if (1..=MAX_WIDTH).contains(&width) {
        Ok(width as usize)
    } else {
        Err(IllFormed(format!("a width must be from 1 to {MAX_WIDTH}, not {width}")))
    }
}

fn common_width(form: &dyn fmt::Debug, left: &Term, right: &Term) -> Result<usize, IllFormed> {
    match (left.width(), right.width()) {
        (left, right) if left == right => Ok(left),
        (left, right) => Err(IllFormed(format!("the operands of ${form:?} have different widths, {left} and {right}"))),
    }
}

fn converted_width(conversion: Conversion, operand: &Term, width: i64) -> Result<usize, IllFormed> {
    let (from, to) = (operand.width(), checked_width(width)?);
    if from == to || (to < from) == (conversion == Conversion::Truncate) {
        Ok(to)
    } else {
        Err(IllFormed(format!("${conversion:?} cannot convert width {from} to width {to}")))
    }
}
