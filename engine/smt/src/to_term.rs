//! From formulas back to the lattices.

use latlog_domains::{Action, Shape, State, Term, Variable};
use rustc_hash::FxHashMap;

use crate::formula::{Formula, Formulas, Node, Sort};

impl Formulas {
    /// The part of the state that may satisfy the Boolean, whose symbols are read as the state's variables.
    pub fn constrain(&self, state: &State, condition: Formula) -> State {
        let mut terms: FxHashMap<Formula, Option<Term>> = FxHashMap::default();
        for part in self.parts(condition, |_| false) {
            // What no term can say, or only too large a one, is arbitrary.
            let term = match self.sort(part) {
                Sort::Bits(width) => (self.shape(part, width as i64, &terms).and_then(|shape| Term::new(shape).ok()))
                    .or_else(|| Term::new(Shape::Any(width as i64)).ok()),
                Sort::Integer => None,
            };
            terms.insert(part, term);
        }
        let conjuncts = self.conjuncts(condition).into_iter().filter_map(|conjunct| terms[&conjunct].clone());
        conjuncts.filter_map(|term| Action::assume(term).ok()).fold(state.clone(), |state, action| state.apply(&action))
    }

    fn shape(&self, formula: Formula, width: i64, terms: &FxHashMap<Formula, Option<Term>>) -> Option<Shape> {
        let term = |operand| terms[operand].clone();
        Some(match self.node(formula) {
            Node::Symbol(name, _) => Shape::Variable(Variable::new(name), width),
            Node::Constant(value, _) => Shape::Constant(value.clone(), width),
            Node::Binary(operator, a, b) => Shape::Binary(*operator, term(a)?, term(b)?),
            Node::Overflows(operator, a, b) => Shape::Overflows(*operator, term(a)?, term(b)?),
            Node::Compare(comparison, a, b) => Shape::Compare(*comparison, term(a)?, term(b)?),
            Node::Convert(conversion, a, _) => Shape::Convert(*conversion, term(a)?, width),
            Node::Not(a) => Shape::Not(term(a)?),
            Node::IfThenElse(condition, a, b) => Shape::IfThenElse(term(condition)?, term(a)?, term(b)?),
            Node::ToInteger(_) | Node::ToBits(..) => return None,
        })
    }
}
