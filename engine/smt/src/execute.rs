//! Terms, actions and lattice values in a symbolic store.
//!
//! Whatever is arbitrary becomes a symbol named after the caller's label and its position, so the same call gives
//! the same result. A caller must use each label only once along an execution.

use std::sync::Arc;

use latlog_domains::{Action, Comparison, Description, Operator, Shape, State, Step, Term};
use rustc_hash::FxHashMap;

use crate::formula::{Formula, Formulas, Node, Sort};
use crate::store::{BindingNode, Store, TableNode};

impl Formulas {
    /// Exactly the executions that the action makes of the store's.
    pub fn run(&mut self, store: Store, action: &Action, label: &str) -> Store {
        Execution::new(self, label).action(store, action)
    }

    /// The term's value, wherever it has one.
    pub fn read(&mut self, store: Store, term: &Term, label: &str) -> Formula {
        Execution::new(self, label).term(store, term).value
    }

    /// That the store's variables have values that the state allows. It uses no new symbol, so it can be negated.
    pub fn within(&mut self, store: Store, state: &State) -> Formula {
        Execution::new(self, "").description(store, &state.description())
    }
}

#[derive(Clone, Copy)]
struct Reading {
    value: Formula,
    /// Where no `Exact` ends the execution.
    exists: Formula,
}

struct Execution<'a> {
    formulas: &'a mut Formulas,
    label: &'a str,
    names_made: usize,
    /// The terms that have one value in the store at hand.
    known: FxHashMap<Term, Reading>,
    /// Set while a description is read: where the condition at hand has met an arbitrary value.
    vague: Option<Formula>,
}

impl<'a> Execution<'a> {
    fn new(formulas: &'a mut Formulas, label: &'a str) -> Self {
        Execution { formulas, label, names_made: 0, known: FxHashMap::default(), vague: None }
    }

    fn fresh_name(&mut self) -> Arc<str> {
        self.names_made += 1;
        format!("{}#{}:", self.label, self.names_made).into()
    }

    /// A value that is used where `needed` holds.
    fn arbitrary(&mut self, width: usize, needed: Formula) -> Formula {
        let name = self.fresh_name();
        let Some(vague) = self.vague else { return self.formulas.build(Node::Symbol(name, Sort::Bits(width))) };
        self.vague = Some(self.formulas.or(vague, needed));
        self.formulas.constant(0, Sort::Bits(width))
    }

    fn action(&mut self, mut store: Store, action: &Action) -> Store {
        if self.formulas.as_truth(store.path) == Some(false) {
            return store;
        }
        self.known.clear();
        match action.step() {
            Step::Assign(assignments) => {
                let (before, label) = (store, self.fresh_name());
                for (variable, term) in assignments {
                    let Reading { value, exists } = self.term(before, term);
                    let binding = self.formulas.binding(BindingNode::Holds(value, label.clone()));
                    store.table = self.formulas.bind(store.table, variable.name(), binding);
                    store.path = self.formulas.and(store.path, exists);
                }
            }
            Step::Assume(condition) => {
                let Reading { value, exists } = self.term(store, condition);
                store.path = self.formulas.all([store.path, exists, value]);
            }
            Step::Forget(variables) => {
                let label = self.fresh_name();
                let binding = self.formulas.binding(BindingNode::Arbitrary(label));
                for variable in variables.iter() {
                    store.table = self.formulas.bind(store.table, variable.name(), binding);
                }
            }
            Step::Keep(variables) => {
                let (before, label) = (store, self.fresh_name());
                store.others = self.formulas.binding(BindingNode::Arbitrary(label));
                store.table = self.formulas.table(TableNode::NoEntry);
                for variable in variables.iter() {
                    let binding = self.formulas.binding_of(before, variable.name());
                    store.table = self.formulas.bind(store.table, variable.name(), binding);
                }
            }
            Step::Direct(_) => {}
            Step::Sequence(parts) => store = parts.iter().fold(store, |store, part| self.action(store, part)),
            Step::Choice(parts) => {
                let before = store;
                store.path = self.formulas.truth(false);
                for part in parts {
                    let (other, name) = (self.action(before, part), self.fresh_name());
                    let guard = self.formulas.selector(store, other, &name);
                    store = self.formulas.merge(guard, store, other);
                }
            }
        }
        store
    }

    fn description(&mut self, store: Store, description: &Description) -> Formula {
        let (parts, operator) = match description {
            Description::All(parts) => (parts, Operator::And),
            Description::AnyOf(parts) => (parts, Operator::Or),
            Description::Condition(condition) => {
                self.vague = Some(self.formulas.truth(false));
                let Reading { value, exists } = self.term(store, condition);
                let absent = self.formulas.not(exists);
                return self.vague.into_iter().chain([absent]).fold(value, |any, other| self.formulas.or(any, other));
            }
        };
        let unit = self.formulas.truth(operator == Operator::And);
        parts.iter().fold(unit, |whole, part| {
            let part = self.description(store, part);
            self.formulas.build(Node::Binary(operator, whole, part))
        })
    }

    fn term(&mut self, store: Store, term: &Term) -> Reading {
        if let Some(&reading) = self.known.get(term) {
            return reading;
        }
        let names_made = self.names_made;
        let reading = self.new_term(store, term);
        if names_made == self.names_made {
            self.known.insert(term.clone(), reading);
        }
        reading
    }

    fn new_term(&mut self, store: Store, term: &Term) -> Reading {
        let (width, mut exists) = (term.width(), self.formulas.truth(true));
        let mut operand = |this: &mut Self, part: &Term| {
            let reading = this.term(store, part);
            exists = this.formulas.and(exists, reading.exists);
            reading.value
        };
        let node = match term.shape() {
            Shape::Variable(name, _) => {
                return Reading { value: self.formulas.variable(store, name.name(), width), exists };
            }
            Shape::Any(_) => return Reading { value: self.arbitrary(width, exists), exists },
            Shape::Constant(value, _) => Node::Constant(value.clone(), Sort::Bits(width)),
            Shape::Not(a) => Node::Not(operand(self, a)),
            Shape::Convert(conversion, a, _) => Node::Convert(*conversion, operand(self, a), width),
            Shape::Compare(comparison, a, b) => Node::Compare(*comparison, operand(self, a), operand(self, b)),
            Shape::Overflows(operator, a, b) => Node::Overflows(*operator, operand(self, a), operand(self, b)),
            Shape::Binary(operator, a, b) => {
                let (a, b) = (operand(self, a), operand(self, b));
                let (undefined, node) = (self.is_undefined(*operator, b), Node::Binary(*operator, a, b));
                if self.formulas.as_truth(undefined) == Some(false) {
                    node
                } else {
                    Node::IfThenElse(undefined, self.arbitrary(width, undefined), self.formulas.build(node))
                }
            }
            Shape::Exact(operator, a, b) => {
                let (a, b) = (operand(self, a), operand(self, b));
                for fault in [self.is_undefined(*operator, b), self.formulas.build(Node::Overflows(*operator, a, b))] {
                    let absent = self.formulas.not(fault);
                    exists = self.formulas.and(exists, absent);
                }
                Node::Binary(*operator, a, b)
            }
            Shape::IfThenElse(condition, a, b) => {
                let (condition, a, b) = (operand(self, condition), self.term(store, a), self.term(store, b));
                let chosen_exists = self.formulas.pick(condition, a.exists, b.exists);
                exists = self.formulas.and(exists, chosen_exists);
                Node::IfThenElse(condition, a.value, b.value)
            }
        };
        Reading { value: self.formulas.build(node), exists }
    }

    /// A zero divisor, or a shift by the width or more.
    fn is_undefined(&mut self, operator: Operator, right: Formula) -> Formula {
        use Operator::*;
        let sort = self.formulas.sort(right);
        let node = match operator {
            SignedDivide | SignedRemainder | UnsignedDivide | UnsignedRemainder => {
                Node::Compare(Comparison::Equal, right, self.formulas.constant(0, sort))
            }
            ShiftLeft | SignedShiftRight | UnsignedShiftRight => {
                let width = self.formulas.constant(self.formulas.width(right), sort);
                Node::Compare(Comparison::UnsignedLessOrEqual, width, right)
            }
            Add | Subtract | Multiply | And | Or | Xor => return self.formulas.truth(false),
        };
        self.formulas.build(node)
    }
}
