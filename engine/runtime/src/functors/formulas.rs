//! Between the values that `latlog/solver.dl` declares and the solver's own formulas, stores and models.
//!
//! The checker lets only that file's types through, so shapes can be trusted, though a record may be `nil`. Each
//! part is converted once in each direction, however often it is shared.

use std::fmt::Debug;

use dashu_int::IBig;
use latlog_smt::{Binding, BindingNode, Formula, Formulas, Model, Node, Sort, Store, Table, TableNode};
use latlog_syntax::ir::ConstructorId;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::terms::{Complaint, comparison, conversion, operator};
use crate::values::{Heap, NIL, Object, Word};

/// The instance in which the file declares everything.
const PREFIX: &str = "smt.";

struct Both<T> {
    read: FxHashMap<Word, T>,
    written: FxHashMap<T, Word>,
}

impl<T> Default for Both<T> {
    fn default() -> Self {
        Both { read: FxHashMap::default(), written: FxHashMap::default() }
    }
}

impl<T: Copy + Eq + std::hash::Hash> Both<T> {
    fn note_written(&mut self, item: T, word: Word) -> Word {
        self.read.insert(word, item);
        self.written.insert(item, word);
        word
    }
}

/// It lives as long as the heap whose ids it holds.
#[derive(Default)]
pub(super) struct Converted {
    pub(super) formulas: Formulas,
    nodes: Both<Formula>,
    bindings: Both<Binding>,
    tables: Both<Table>,
    constructors: FxHashMap<&'static str, ConstructorId>,
    tags: FxHashMap<String, Word>,
}

pub(super) struct Converter<'a> {
    pub(super) heap: &'a mut Heap,
    pub(super) done: &'a mut Converted,
}

fn unexpected() -> Complaint {
    "its argument is not of the type that \"latlog/solver.dl\" declares".into()
}

impl Converter<'_> {
    /// The constructor's name without the prefix, and the fields.
    fn open(&self, word: Word) -> Result<(&str, SmallVec<[Word; 4]>), Complaint> {
        let Object::Compound(constructor, fields) = self.heap.get(word) else { return Err("a store is nil".into()) };
        let name = &self.heap.store.program.constructors[*constructor].name;
        Ok((name.strip_prefix(PREFIX).unwrap_or(name), fields.clone()))
    }

    pub(super) fn formula(&mut self, word: Word) -> Result<Formula, Complaint> {
        if let Some(&formula) = self.done.nodes.read.get(&word) {
            return Ok(formula);
        }
        let bits = |width: Word| Sort::bits((width as i32).into());
        let checked = |width: Word| bits(width).map(|_| width as usize);
        let (name, fields) = self.open(word)?;
        let tag = |word| self.open(word).map(|(name, _)| name);
        let node = match (name, &fields[..]) {
            ("Symbol", &[name, width]) => Node::Symbol(self.heap.symbol(name).into(), bits(width)?),
            ("Constant", &[value, width]) => Node::Constant(self.heap.integer(value).clone(), bits(width)?),
            ("IntegerSymbol", &[name]) => Node::Symbol(self.heap.symbol(name).into(), Sort::Integer),
            ("Integer", &[value]) => Node::Constant(self.heap.integer(value).clone(), Sort::Integer),
            ("Binary", &[how, a, b]) => Node::Binary(operator(tag(how)?)?, self.formula(a)?, self.formula(b)?),
            ("Overflows", &[how, a, b]) => Node::Overflows(operator(tag(how)?)?, self.formula(a)?, self.formula(b)?),
            ("Compare", &[how, a, b]) => Node::Compare(comparison(tag(how)?)?, self.formula(a)?, self.formula(b)?),
            ("Convert", &[how, a, width]) => Node::Convert(conversion(tag(how)?)?, self.formula(a)?, checked(width)?),
            ("Not", &[a]) => Node::Not(self.formula(a)?),
            ("IfThenElse", &[a, b, c]) => Node::IfThenElse(self.formula(a)?, self.formula(b)?, self.formula(c)?),
            ("ToInteger", &[a]) => Node::ToInteger(self.formula(a)?),
            ("ToBits", &[a, width]) => Node::ToBits(self.formula(a)?, checked(width)?),
            _ => return Err(unexpected()),
        };
        let formula = self.done.formulas.make(node)?;
        self.done.nodes.read.insert(word, formula);
        Ok(formula)
    }

    pub(super) fn condition(&mut self, word: Word) -> Result<Formula, Complaint> {
        let condition = self.formula(word)?;
        self.done.formulas.require_boolean(condition)?;
        Ok(condition)
    }

    pub(super) fn store(&mut self, word: Word) -> Result<Store, Complaint> {
        let [path, table, others] = self.open(word)?.1[..] else { return Err(unexpected()) };
        Ok(Store { path: self.condition(path)?, table: self.table(table)?, others: self.binding(others)? })
    }

    fn table(&mut self, word: Word) -> Result<Table, Complaint> {
        if let Some(&table) = self.done.tables.read.get(&word) {
            return Ok(table);
        }
        let (name, fields) = self.open(word)?;
        let node = match (name, &fields[..]) {
            ("NoEntry", []) => TableNode::NoEntry,
            ("Entry", &[name, binding]) => TableNode::Entry(self.heap.symbol(name).into(), self.binding(binding)?),
            ("Fork", &[zero, one]) => TableNode::Fork(self.table(zero)?, self.table(one)?),
            _ => return Err(unexpected()),
        };
        let table = self.done.formulas.table(node);
        self.done.tables.read.insert(word, table);
        Ok(table)
    }

    fn binding(&mut self, word: Word) -> Result<Binding, Complaint> {
        if let Some(&binding) = self.done.bindings.read.get(&word) {
            return Ok(binding);
        }
        let (name, fields) = self.open(word)?;
        let node = match (name, &fields[..]) {
            ("Holds", &[value, label]) => BindingNode::Holds(self.formula(value)?, self.heap.symbol(label).into()),
            ("Arbitrary", &[label]) => BindingNode::Arbitrary(self.heap.symbol(label).into()),
            ("Depends", &[guard, a, b]) => {
                BindingNode::Depends(self.condition(guard)?, self.binding(a)?, self.binding(b)?)
            }
            _ => return Err(unexpected()),
        };
        let binding = self.done.formulas.binding(node);
        self.done.bindings.read.insert(word, binding);
        Ok(binding)
    }

    pub(super) fn model(&mut self, mut word: Word) -> Result<Model, Complaint> {
        let mut entries = Vec::new();
        while word != NIL {
            let [symbol, value, rest] = self.open(word)?.1[..] else { return Err(unexpected()) };
            entries.push((self.formula(symbol)?, self.heap.integer(value).clone()));
            word = rest;
        }
        Ok(Model::new(&self.done.formulas, entries).ok_or("a model can give values only to symbols")?)
    }

    // ---- The other way ----

    fn constructor(&self, name: &str) -> Result<ConstructorId, Complaint> {
        self.heap.store.program.constructors.iter().position(|it| it.name == name).ok_or_else(unexpected)
    }

    pub(super) fn compound(&mut self, name: &'static str, fields: &[Word]) -> Result<Word, Complaint> {
        let constructor = match self.done.constructors.get(name) {
            Some(&known) => known,
            None => self.constructor(&format!("{PREFIX}{name}"))?,
        };
        self.done.constructors.insert(name, constructor);
        Ok(self.heap.new_compound(constructor, fields.into())?)
    }

    /// An operator, a comparison or a conversion.
    fn tag(&mut self, choice: &dyn Debug) -> Result<Word, Complaint> {
        let name = format!("{choice:?}");
        if let Some(&word) = self.done.tags.get(&name) {
            return Ok(word);
        }
        let constructors = &self.heap.store.program.constructors;
        let branch = constructors.iter().position(|it| it.is_branch && it.name == name).ok_or_else(unexpected)?;
        let word = self.heap.new_compound(branch, SmallVec::new())?;
        self.done.tags.insert(name, word);
        Ok(word)
    }

    /// Rules see a true Boolean as 1.
    pub(super) fn write_value(&mut self, reading: IBig, sort: Sort) -> Word {
        self.heap.new_integer(if sort == Sort::BOOLEAN { -reading } else { reading })
    }

    pub(super) fn write_formula(&mut self, formula: Formula) -> Result<Word, Complaint> {
        if let Some(&word) = self.done.nodes.written.get(&formula) {
            return Ok(word);
        }
        let (name, fields): (_, &[Word]) = match self.done.formulas.node(formula).clone() {
            Node::Symbol(name, Sort::Bits(width)) => ("Symbol", &[self.heap.new_symbol(&name), width as Word]),
            Node::Symbol(name, Sort::Integer) => ("IntegerSymbol", &[self.heap.new_symbol(&name)]),
            Node::Constant(value, sort @ Sort::Bits(width)) => {
                ("Constant", &[self.write_value(value, sort), width as Word])
            }
            Node::Constant(value, Sort::Integer) => ("Integer", &[self.heap.new_integer(value)]),
            Node::Binary(how, a, b) => ("Binary", &self.write_operation(&how, a, b)?),
            Node::Overflows(how, a, b) => ("Overflows", &self.write_operation(&how, a, b)?),
            Node::Compare(how, a, b) => ("Compare", &self.write_operation(&how, a, b)?),
            Node::Convert(how, a, width) => ("Convert", &[self.tag(&how)?, self.write_formula(a)?, width as Word]),
            Node::Not(a) => ("Not", &[self.write_formula(a)?]),
            Node::IfThenElse(a, b, c) => {
                ("IfThenElse", &[self.write_formula(a)?, self.write_formula(b)?, self.write_formula(c)?])
            }
            Node::ToInteger(a) => ("ToInteger", &[self.write_formula(a)?]),
            Node::ToBits(a, width) => ("ToBits", &[self.write_formula(a)?, width as Word]),
        };
        let word = self.compound(name, fields)?;
        Ok(self.done.nodes.note_written(formula, word))
    }

    fn write_operation(&mut self, how: &dyn Debug, a: Formula, b: Formula) -> Result<[Word; 3], Complaint> {
        Ok([self.tag(how)?, self.write_formula(a)?, self.write_formula(b)?])
    }

    pub(super) fn write_store(&mut self, store: Store) -> Result<Word, Complaint> {
        let fields =
            [self.write_formula(store.path)?, self.write_table(store.table)?, self.write_binding(store.others)?];
        self.compound("Store", &fields)
    }

    fn write_table(&mut self, table: Table) -> Result<Word, Complaint> {
        if let Some(&word) = self.done.tables.written.get(&table) {
            return Ok(word);
        }
        let (name, fields): (_, &[Word]) = match self.done.formulas.table_node(table).clone() {
            TableNode::NoEntry => ("NoEntry", &[]),
            TableNode::Entry(name, binding) => ("Entry", &[self.heap.new_symbol(&name), self.write_binding(binding)?]),
            TableNode::Fork(zero, one) => ("Fork", &[self.write_table(zero)?, self.write_table(one)?]),
        };
        let word = self.compound(name, fields)?;
        Ok(self.done.tables.note_written(table, word))
    }

    fn write_binding(&mut self, binding: Binding) -> Result<Word, Complaint> {
        if let Some(&word) = self.done.bindings.written.get(&binding) {
            return Ok(word);
        }
        let (name, fields): (_, &[Word]) = match self.done.formulas.binding_node(binding).clone() {
            BindingNode::Holds(value, label) => ("Holds", &[self.write_formula(value)?, self.heap.new_symbol(&label)]),
            BindingNode::Arbitrary(label) => ("Arbitrary", &[self.heap.new_symbol(&label)]),
            BindingNode::Depends(guard, a, b) => {
                ("Depends", &[self.write_formula(guard)?, self.write_binding(a)?, self.write_binding(b)?])
            }
        };
        let word = self.compound(name, fields)?;
        Ok(self.done.bindings.note_written(binding, word))
    }

    pub(super) fn write_model(&mut self, model: &Model) -> Result<Word, Complaint> {
        model.entries().iter().rev().try_fold(NIL, |rest, (symbol, value)| {
            let value = self.write_value(value.clone(), self.done.formulas.sort(*symbol));
            let symbol = self.write_formula(*symbol)?;
            self.compound("Model", &[symbol, value, rest])
        })
    }
}
