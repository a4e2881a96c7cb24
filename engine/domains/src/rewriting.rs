//! Taking terms apart and building others from them.

use dashu_int::IBig;

use crate::domain::sorted;
use crate::term::{Comparison, Operator, Shape, Term};
use crate::variable::{Variable, Variables};

impl Term {
    pub(crate) fn of_variable(variable: &Variable, width: usize) -> Term {
        Term::new(Shape::Variable(variable.clone(), width as i64)).expect("the width is that of another term")
    }

    pub(crate) fn of_constant(value: IBig, width: usize) -> Term {
        Term::new(Shape::Constant(value, width as i64)).expect("the width is that of another term")
    }

    pub(crate) fn truth(truth: bool) -> Term {
        Term::of_constant(truth.into(), 1)
    }

    /// `None` if the result would be too large.
    pub(crate) fn compared(&self, comparison: Comparison, value: IBig) -> Option<Term> {
        Term::new(Shape::Compare(comparison, self.clone(), Term::of_constant(value, self.width()))).ok()
    }

    /// The signed reading of a constant.
    pub(crate) fn as_constant(&self) -> Option<&IBig> {
        if let Shape::Constant(value, _) = self.shape() { Some(value) } else { None }
    }

    pub(crate) fn as_variable(&self) -> Option<&Variable> {
        if let Shape::Variable(variable, _) = self.shape() { Some(variable) } else { None }
    }

    pub(crate) fn operands(&self) -> impl Iterator<Item = &Term> {
        let operands = match self.shape() {
            Shape::Variable(..) | Shape::Constant(..) | Shape::Any(_) => [None; 3],
            Shape::Convert(_, operand, _) | Shape::Not(operand) => [Some(operand), None, None],
            Shape::Binary(_, a, b) | Shape::Exact(_, a, b) | Shape::Overflows(_, a, b) | Shape::Compare(_, a, b) => {
                [Some(a), Some(b), None]
            }
            Shape::IfThenElse(condition, if_true, if_false) => [Some(condition), Some(if_true), Some(if_false)],
        };
        operands.into_iter().flatten()
    }

    /// The same outermost form on other operands, or `None` if one is missing or the result is ill-formed.
    pub(crate) fn map_operands(&self, mut map: impl FnMut(&Term) -> Option<Term>) -> Option<Term> {
        let shape = match self.shape() {
            Shape::Variable(..) | Shape::Constant(..) | Shape::Any(_) => return Some(self.clone()),
            Shape::Binary(operator, a, b) => Shape::Binary(*operator, map(a)?, map(b)?),
            Shape::Exact(operator, a, b) => Shape::Exact(*operator, map(a)?, map(b)?),
            Shape::Overflows(operator, a, b) => Shape::Overflows(*operator, map(a)?, map(b)?),
            Shape::Compare(comparison, a, b) => Shape::Compare(*comparison, map(a)?, map(b)?),
            Shape::Convert(conversion, operand, width) => Shape::Convert(*conversion, map(operand)?, *width),
            Shape::Not(operand) => Shape::Not(map(operand)?),
            Shape::IfThenElse(condition, a, b) => Shape::IfThenElse(map(condition)?, map(a)?, map(b)?),
        };
        if shape == *self.shape() { Some(self.clone()) } else { Term::new(shape).ok() }
    }

    /// Whether the test passes for the term or any part of it.
    pub(crate) fn has_part(&self, test: &mut impl FnMut(&Term) -> bool) -> bool {
        test(self) || self.operands().any(|operand| operand.has_part(test))
    }

    pub(crate) fn mentions(&self, variables: &Variables) -> bool {
        self.has_part(&mut |part| part.as_variable().is_some_and(|variable| variables.contains(variable)))
    }

    /// With their widths, sorted.
    pub(crate) fn variables(&self) -> Vec<(Variable, usize)> {
        let mut found = Vec::new();
        self.has_part(&mut |part| {
            found.extend(part.as_variable().map(|variable| (variable.clone(), part.width())));
            false
        });
        sorted(found)
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = Variable> + use<> {
        self.variables().into_iter().map(|(variable, _)| variable)
    }

    /// The term before a renaming, in the names after it. `None` if it reads a variable that is overwritten.
    pub(crate) fn renamed(&self, pairs: &[(Variable, Variable)]) -> Option<Term> {
        let Some(variable) = self.as_variable() else { return self.map_operands(|operand| operand.renamed(pairs)) };
        match pairs.iter().find(|pair| pair.0 == *variable) {
            Some((_, target)) => Some(Term::of_variable(target, self.width())),
            None => pairs.iter().all(|pair| pair.1 != *variable).then(|| self.clone()),
        }
    }

    /// A term that agrees with this one wherever this one has a value, and that has exactly one value in every
    /// execution. Only such a term can be remembered, or split on. `None` if there is a choice in it.
    pub(crate) fn determinate(&self) -> Option<Term> {
        match self.shape() {
            Shape::Any(_) => None,
            Shape::Binary(operator, _, right) | Shape::Exact(operator, _, right) if !admits(*operator, right) => None,
            Shape::Exact(operator, left, right) => {
                Term::new(Shape::Binary(*operator, left.determinate()?, right.determinate()?)).ok()
            }
            _ => self.map_operands(Term::determinate),
        }
    }
}

/// Whether the operator has one result whatever the value of its right operand.
fn admits(operator: Operator, right: &Term) -> bool {
    use Operator::*;
    match operator {
        Add | Subtract | Multiply | And | Or | Xor => true,
        SignedDivide | SignedRemainder | UnsignedDivide | UnsignedRemainder => {
            right.as_constant().is_some_and(|divisor| !divisor.is_zero())
        }
        ShiftLeft | SignedShiftRight | UnsignedShiftRight => {
            right.as_constant().is_some_and(|count| usize::try_from(count).is_ok_and(|count| count < right.width()))
        }
    }
}
