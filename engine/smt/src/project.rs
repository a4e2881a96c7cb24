//! Removes symbols from a formula by covering its models with instances of it, after Monniaux, "A quantifier
//! elimination algorithm for linear real arithmetic" (2008), with the test terms of Loos and Weispfenning.
//!
//! Putting any term for a symbol gives a formula within the projection. Each round takes a model that is not yet
//! covered and picks terms that keep it, so the result is exact once no such model is left.

use latlog_domains::{Comparison, Conversion, Operator};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::formula::{Formula, Formulas, Node};
use crate::model::Evaluator;
use crate::session::{Answer, Interrupted, Session, Stop};

const MAX_INSTANCES: usize = 256;
/// Terms tried for one symbol before its value in the model is taken.
const MAX_TRIES: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Projection {
    Exactly(Formula),
    /// A consequence of the projection.
    Weaker(Formula),
}

impl Session {
    /// What the Boolean says of the symbols whose names are kept.
    pub fn project(
        &mut self,
        formulas: &mut Formulas,
        condition: Formula,
        is_kept: impl Fn(&str) -> bool,
        mut steps: u64,
        stop: Stop,
    ) -> Result<Projection, Interrupted> {
        let removed = |formulas: &Formulas, root| -> Vec<Formula> {
            let is_removed = |part: &Formula| matches!(formulas.node(*part), Node::Symbol(name, _) if !is_kept(name));
            formulas.parts(root, |_| false).into_iter().filter(is_removed).collect()
        };
        let symbols = removed(formulas, condition);
        let affected = mentioning(formulas, condition, &symbols);
        let (mixed, plain): (Vec<_>, Vec<_>) =
            formulas.conjuncts(condition).into_iter().partition(|conjunct| affected.contains(conjunct));
        let (mixed, plain) = (formulas.all(mixed), formulas.all(plain));
        let (mut covered, mut uncovered) = (formulas.truth(false), condition);
        for _ in 0..MAX_INSTANCES {
            let mut model = match self.solve(formulas, uncovered, &mut steps, stop)? {
                Answer::Sat(model) => Evaluator::new(&model),
                Answer::Unsat => return Ok(Projection::Exactly(formulas.and(plain, covered))),
                Answer::Unknown => break,
            };
            let mut instance = mixed;
            for &symbol in &symbols {
                if stop() {
                    return Err(Interrupted);
                }
                instance = eliminate(formulas, instance, symbol, &mut model);
            }
            let elsewhere = formulas.not(instance);
            (covered, uncovered) = (formulas.or(covered, instance), formulas.and(uncovered, elsewhere));
        }
        Ok(Projection::Weaker(plain))
    }
}

/// The parts of the formula in which one of the symbols occurs.
fn mentioning(formulas: &Formulas, root: Formula, symbols: &[Formula]) -> FxHashSet<Formula> {
    let mut found: FxHashSet<Formula> = symbols.iter().copied().collect();
    for part in formulas.parts(root, |_| false) {
        if formulas.node(part).operands().any(|operand| found.contains(&operand)) {
            found.insert(part);
        }
    }
    found
}

/// An instance without the symbol that the model still satisfies.
fn eliminate(formulas: &mut Formulas, root: Formula, symbol: Formula, model: &mut Evaluator) -> Formula {
    let affected = mentioning(formulas, root, &[symbol]);
    let mut terms = Vec::new();
    for part in formulas.parts(root, |part| !affected.contains(&part)) {
        let Node::Compare(comparison, a, b) = *formulas.node(part) else { continue };
        let (inside, other) = if affected.contains(&a) { (a, b) } else { (b, a) };
        let is_equation = comparison == Comparison::Equal && model.holds(formulas, part);
        for offset in [0, 1, -1].into_iter().filter(|_| !affected.contains(&other)) {
            let offset_term = formulas.constant(offset, formulas.sort(other));
            let target = formulas.build(Node::Binary(Operator::Add, other, offset_term));
            terms.extend(isolate(formulas, inside, target, &affected).map(|term| (!is_equation || offset != 0, term)));
        }
    }
    // An equation that holds gives the most general instance.
    terms.sort_by_key(|(is_guess, _)| *is_guess);
    let instance = |formulas: &mut Formulas, term| formulas.substitute(root, FxHashMap::from_iter([(symbol, term)]));
    for (_, term) in terms.into_iter().take(MAX_TRIES) {
        let candidate = instance(formulas, term);
        if model.holds(formulas, candidate) {
            return candidate;
        }
    }
    let value = formulas.constant(model.value(formulas, symbol), formulas.sort(symbol));
    instance(formulas, value)
}

/// A term for the one affected symbol that gives `side` the value `target`, or one near it.
fn isolate(
    formulas: &mut Formulas,
    mut side: Formula,
    mut target: Formula,
    affected: &FxHashSet<Formula>,
) -> Option<Formula> {
    loop {
        let (inner, undone) = match *formulas.node(side) {
            Node::Symbol(..) => return Some(target),
            Node::Not(a) => (a, Node::Not(target)),
            Node::Convert(Conversion::Truncate, a, _) => {
                (a, Node::Convert(Conversion::ZeroExtend, target, formulas.width(a)))
            }
            Node::Convert(_, a, _) => (a, Node::Convert(Conversion::Truncate, target, formulas.width(a))),
            Node::Binary(operator, a, b) if affected.contains(&a) != affected.contains(&b) => {
                let (inner, other) = if affected.contains(&a) { (a, b) } else { (b, a) };
                let undone = match operator {
                    Operator::Add => Node::Binary(Operator::Subtract, target, other),
                    Operator::Subtract if inner == a => Node::Binary(Operator::Add, target, other),
                    Operator::Subtract => Node::Binary(Operator::Subtract, other, target),
                    Operator::Multiply => Node::Binary(Operator::SignedDivide, target, other),
                    Operator::Xor => Node::Binary(Operator::Xor, target, other),
                    _ => return None,
                };
                (inner, undone)
            }
            _ => return None,
        };
        (side, target) = (inner, formulas.build(undone));
    }
}
