//! Values for symbols, and the values of formulas under them.

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use crate::formula::{Formula, Formulas, Node};
use crate::semantics::wrapped;

/// Symbols with their signed readings, in the order of their names.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Model(Vec<(Formula, IBig)>);

impl Model {
    /// `None` if an entry is not for a symbol. Of two entries for one symbol, the first counts.
    pub fn new(formulas: &Formulas, mut entries: Vec<(Formula, IBig)>) -> Option<Model> {
        let key = |symbol| if let Node::Symbol(name, sort) = formulas.node(symbol) { Some((name, sort)) } else { None };
        for (symbol, value) in &mut entries {
            *value = wrapped(std::mem::take(value), *key(*symbol)?.1);
        }
        entries.sort_by_key(|(symbol, _)| key(*symbol));
        entries.dedup_by_key(|(symbol, _)| *symbol);
        Some(Model(entries))
    }

    pub fn entries(&self) -> &[(Formula, IBig)] {
        &self.0
    }
}

/// Remembers the value of each part that it has met. A symbol that the model lacks is 0.
pub struct Evaluator(FxHashMap<Formula, IBig>);

impl Evaluator {
    pub fn new(model: &Model) -> Evaluator {
        Evaluator(model.0.iter().cloned().collect())
    }

    /// The signed reading.
    pub fn value(&mut self, formulas: &Formulas, root: Formula) -> IBig {
        for part in formulas.parts(root, |part| self.0.contains_key(&part)) {
            let value = formulas.compute(formulas.node(part), formulas.sort(part), |operand| self.0.get(&operand));
            self.0.insert(part, value.unwrap_or_default());
        }
        self.0[&root].clone()
    }

    pub fn holds(&mut self, formulas: &Formulas, condition: Formula) -> bool {
        !self.value(formulas, condition).is_zero()
    }
}
