//! The rewrites that every formula gets when it is made, and short ways to make one.
//!
//! They look at structure alone, never at ids. Their main job is to keep what is constant in a program constant in
//! its formulas, so that a loop with known bounds unrolls without the solver.

use dashu_int::IBig;
use latlog_domains::Comparison::{self, Equal, NotEqual, SignedLess, SignedLessOrEqual, UnsignedLess};
use latlog_domains::Conversion::{SignExtend, Truncate, ZeroExtend};
use latlog_domains::Operator::{self, Add, And, Multiply, Or, Subtract, Xor};

use crate::formula::{Formula, Formulas, Node, Sort};
use crate::semantics::wrapped;

impl Formulas {
    pub(crate) fn constant(&mut self, value: impl Into<IBig>, sort: Sort) -> Formula {
        self.build(Node::Constant(value.into(), sort))
    }

    pub(crate) fn truth(&mut self, truth: bool) -> Formula {
        self.constant(truth, Sort::BOOLEAN)
    }

    pub(crate) fn as_constant(&self, formula: Formula) -> Option<&IBig> {
        if let Node::Constant(value, _) = self.node(formula) { Some(value) } else { None }
    }

    pub(crate) fn as_truth(&self, formula: Formula) -> Option<bool> {
        self.as_constant(formula).map(|value| !value.is_zero())
    }

    pub(crate) fn not(&mut self, a: Formula) -> Formula {
        self.build(Node::Not(a))
    }

    pub(crate) fn and(&mut self, a: Formula, b: Formula) -> Formula {
        self.build(Node::Binary(And, a, b))
    }

    pub(crate) fn or(&mut self, a: Formula, b: Formula) -> Formula {
        self.build(Node::Binary(Or, a, b))
    }

    pub(crate) fn all(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        let yes = self.truth(true);
        parts.into_iter().fold(yes, |all, part| self.and(all, part))
    }

    pub(crate) fn pick(&mut self, condition: Formula, a: Formula, b: Formula) -> Formula {
        self.build(Node::IfThenElse(condition, a, b))
    }

    pub(crate) fn are_opposite(&self, a: Formula, b: Formula) -> bool {
        *self.node(a) == Node::Not(b) || *self.node(b) == Node::Not(a)
    }

    /// Gives the node back if there is nothing simpler.
    pub(crate) fn simplified(&mut self, node: Node, sort: Sort) -> Result<Formula, Node> {
        if let Node::Constant(value, _) = node {
            return Err(Node::Constant(wrapped(value, sort), sort));
        }
        if let Some(value) = self.compute(&node, sort, |operand| self.as_constant(operand)) {
            return Ok(self.constant(value, sort));
        }
        if let Some(truth) = self.settled(&node) {
            return Ok(self.truth(truth));
        }
        let simpler = match node {
            Node::Binary(operator, a, b) => self.simpler_operation(operator, a, b),
            Node::Compare(comparison, a, b) => self.simpler_comparison(comparison, a, b),
            Node::IfThenElse(condition, a, b) => self.simpler_choice(condition, a, b),
            Node::Not(a) => match *self.node(a) {
                Node::Not(inner) => Some(inner),
                _ => None,
            },
            Node::Convert(_, a, _) if self.sort(a) == sort => Some(a),
            Node::Convert(outer, a, width) => match *self.node(a) {
                Node::Convert(inner, b, _) if inner == outer || (inner, outer) == (ZeroExtend, SignExtend) => {
                    Some(self.build(Node::Convert(inner, b, width)))
                }
                Node::Convert(_, b, _) if outer == Truncate && self.sort(b) == sort => Some(b),
                _ => None,
            },
            _ => None,
        };
        simpler.ok_or(node)
    }

    fn simpler_operation(&mut self, operator: Operator, a: Formula, b: Formula) -> Option<Formula> {
        let sort = self.sort(a);
        if matches!(operator, Add | Multiply | And | Or | Xor) && self.as_constant(a).is_some() {
            return Some(self.build(Node::Binary(operator, b, a)));
        }
        let Some(value) = self.as_constant(b).cloned() else {
            return match operator {
                And | Or if a == b => Some(a),
                Subtract | Xor if a == b => Some(self.constant(0, sort)),
                And if self.are_opposite(a, b) => Some(self.constant(0, sort)),
                Or | Xor if self.are_opposite(a, b) => Some(self.constant(-1, sort)),
                _ => None,
            };
        };
        match (operator, i8::try_from(&value)) {
            (Add | Or | Xor, Ok(0)) | (Multiply, Ok(1)) | (And, Ok(-1)) => Some(a),
            (Multiply | And, Ok(0)) | (Or, Ok(-1)) => Some(b),
            (Xor, Ok(-1)) => Some(self.not(a)),
            (Subtract, _) => {
                let negated = self.constant(-value, sort);
                Some(self.build(Node::Binary(Add, a, negated)))
            }
            (Add, _) => {
                let &Node::Binary(Add, base, offset) = self.node(a) else { return None };
                let sum = self.constant(self.as_constant(offset)? + value, sort);
                Some(self.build(Node::Binary(Add, base, sum)))
            }
            _ => None,
        }
    }

    /// Only `Equal` and the strict orders remain, so that the two sides of a branch are seen to be opposite.
    fn simpler_comparison(&mut self, comparison: Comparison, a: Formula, b: Formula) -> Option<Formula> {
        let opposite = match comparison {
            NotEqual => Node::Compare(Equal, a, b),
            SignedLessOrEqual => Node::Compare(SignedLess, b, a),
            Comparison::UnsignedLessOrEqual => Node::Compare(UnsignedLess, b, a),
            _ if a == b => return Some(self.truth(comparison == Equal)),
            Equal if self.as_constant(a).is_some() => return Some(self.build(Node::Compare(Equal, b, a))),
            Equal => return self.simpler_equation(a, self.as_constant(b)?.clone()),
            SignedLess | UnsignedLess => return None,
        };
        let opposite = self.build(opposite);
        Some(self.not(opposite))
    }

    fn simpler_equation(&mut self, a: Formula, value: IBig) -> Option<Formula> {
        match *self.node(a) {
            _ if self.sort(a) == Sort::BOOLEAN => Some(if value.is_zero() { self.not(a) } else { a }),
            Node::Convert(ZeroExtend, flag, _) if self.sort(flag) == Sort::BOOLEAN => Some(match u8::try_from(value) {
                Ok(0) => self.not(flag),
                Ok(1) => flag,
                _ => self.truth(false),
            }),
            Node::IfThenElse(condition, first, second) => {
                let (first, second) = (*self.as_constant(first)? == value, *self.as_constant(second)? == value);
                let (first, second) = (self.truth(first), self.truth(second));
                Some(self.pick(condition, first, second))
            }
            _ => None,
        }
    }

    fn simpler_choice(&mut self, condition: Formula, a: Formula, b: Formula) -> Option<Formula> {
        if let Some(truth) = self.as_truth(condition) {
            return Some(if truth { a } else { b });
        }
        match (self.node(condition), self.node(a), self.node(b)) {
            _ if a == b => return Some(a),
            (&Node::Not(inner), ..) => return Some(self.pick(inner, b, a)),
            (_, &Node::IfThenElse(same, inner, _), _) if same == condition => return Some(self.pick(same, inner, b)),
            (_, _, &Node::IfThenElse(same, _, inner)) if same == condition => return Some(self.pick(same, a, inner)),
            _ if self.sort(a) != Sort::BOOLEAN => return None,
            _ => {}
        }
        // Each side is only looked at where the condition has the one value.
        let known = |side, truth: bool| match side {
            _ if side == condition => Some(truth),
            _ if self.are_opposite(side, condition) => Some(!truth),
            _ => self.as_truth(side),
        };
        let (first, second) = (known(a, true), known(b, false));
        let opposite = self.not(condition);
        match (first, second) {
            (Some(first), Some(second)) if first == second => Some(self.truth(first)),
            (Some(true), _) => Some(self.or(condition, b)),
            (Some(false), _) => Some(self.and(opposite, b)),
            (_, Some(true)) => Some(self.or(opposite, a)),
            (_, Some(false)) => Some(self.and(condition, a)),
            (None, None) => None,
        }
    }
}
