//! Symbolic stores: a path condition, and a formula for each variable.
//!
//! The variables are in a trie over the bits of their names, so a step copies one branch of it and a merge skips
//! what both sides share. A variable has no width until it is read, so a merge only notes the two bindings.

use std::hash::BuildHasher;
use std::sync::Arc;

use latlog_domains::Operator;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::formula::{Formula, Formulas, Interner, Node, Sort};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Binding(u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum BindingNode {
    /// Read at another width, the variable is arbitrary under this label.
    Holds(Formula, Arc<str>),
    /// The symbol whose name is the label followed by the variable's name.
    Arbitrary(Arc<str>),
    Depends(Formula, Binding, Binding),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Table(u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TableNode {
    NoEntry,
    Entry(Arc<str>, Binding),
    Fork(Table, Table),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Store {
    pub path: Formula,
    pub table: Table,
    /// For the variables that the table lacks.
    pub others: Binding,
}

#[derive(Default)]
pub(crate) struct Stores {
    bindings: Interner<BindingNode>,
    tables: Interner<TableNode>,
    readings: FxHashMap<(Binding, Arc<str>, usize), Formula>,
}

/// One bit of an endless string that differs between any two names: the hash, then each byte behind a marker bit.
fn side(name: &str, depth: usize) -> usize {
    let Some(bit) = depth.checked_sub(64) else { return (FxBuildHasher.hash_one(name) >> depth & 1) as usize };
    name.as_bytes().get(bit / 9).map_or(0, |&byte| (0x100 | usize::from(byte)) >> (bit % 9) & 1)
}

impl Formulas {
    /// The guard of a `Depends` must be a Boolean.
    pub fn binding(&mut self, node: BindingNode) -> Binding {
        Binding(self.stores.bindings.intern(node))
    }

    pub fn binding_node(&self, binding: Binding) -> &BindingNode {
        self.stores.bindings.get(binding.0)
    }

    pub fn table(&mut self, node: TableNode) -> Table {
        Table(self.stores.tables.intern(node))
    }

    pub fn table_node(&self, table: Table) -> &TableNode {
        self.stores.tables.get(table.0)
    }

    /// The table as a fork at this depth.
    fn halves(&mut self, table: Table, depth: usize) -> [Table; 2] {
        let mut halves = [self.table(TableNode::NoEntry); 2];
        match self.table_node(table) {
            TableNode::NoEntry => {}
            TableNode::Entry(name, _) => halves[side(name, depth)] = table,
            TableNode::Fork(zero, one) => halves = [*zero, *one],
        }
        halves
    }

    pub(crate) fn bind(&mut self, table: Table, name: &str, binding: Binding) -> Table {
        self.bind_from(table, name, binding, 0)
    }

    fn bind_from(&mut self, table: Table, name: &str, binding: Binding, depth: usize) -> Table {
        match self.table_node(table) {
            TableNode::NoEntry => {}
            // Past the end of both names, only a table that a rule made up can still hold another one.
            TableNode::Entry(other, _) if **other == *name || depth > 64 + 9 * (other.len() + name.len()) => {}
            _ => {
                let (mut halves, side) = (self.halves(table, depth), side(name, depth));
                halves[side] = self.bind_from(halves[side], name, binding, depth + 1);
                return self.table(TableNode::Fork(halves[0], halves[1]));
            }
        }
        self.table(TableNode::Entry(name.into(), binding))
    }

    pub(crate) fn binding_of(&self, store: Store, name: &str) -> Binding {
        let (mut table, mut depth) = (store.table, 0);
        loop {
            match self.table_node(table) {
                TableNode::Entry(other, binding) if **other == *name => return *binding,
                TableNode::Fork(zero, one) => table = [*zero, *one][side(name, depth)],
                _ => return store.others,
            }
            depth += 1;
        }
    }

    pub(crate) fn variable(&mut self, store: Store, name: &str, width: usize) -> Formula {
        self.reading(self.binding_of(store, name), &name.into(), width)
    }

    fn reading(&mut self, binding: Binding, name: &Arc<str>, width: usize) -> Formula {
        let sort = Sort::Bits(width);
        match self.binding_node(binding) {
            BindingNode::Holds(value, _) if self.sort(*value) == sort => *value,
            BindingNode::Holds(_, label) | BindingNode::Arbitrary(label) => {
                self.build(Node::Symbol(format!("{label}{name}").into(), sort))
            }
            &BindingNode::Depends(guard, a, b) => {
                let key = (binding, name.clone(), width);
                if let Some(&value) = self.stores.readings.get(&key) {
                    return value;
                }
                let (a, b) = (self.reading(a, name, width), self.reading(b, name, width));
                let value = self.pick(guard, a, b);
                self.stores.readings.insert(key, value);
                value
            }
        }
    }

    /// What two paths share, and the conjuncts that each adds, oldest first.
    fn divergence(&mut self, a: Formula, b: Formula) -> (Formula, [Vec<Formula>; 2]) {
        let yes = self.truth(true);
        let (mut paths, mut added) = ([a, b], [Vec::new(), Vec::new()]);
        while paths[0] != paths[1] {
            let rank = |path| (path != yes, self.depth(path));
            let longer = usize::from(rank(paths[1]) > rank(paths[0]));
            let (before, last) = match *self.node(paths[longer]) {
                Node::Binary(Operator::And, before, last) => (before, last),
                _ => (yes, paths[longer]),
            };
            paths[longer] = before;
            added[longer].push(last);
        }
        added.iter_mut().for_each(|conjuncts| conjuncts.reverse());
        (paths[0], added)
    }

    /// A guard for [`merge`](Self::merge) that loses no execution: the condition on which the stores parted, if
    /// they did, or else the Boolean symbol `label`.
    pub fn selector(&mut self, a: Store, b: Store, label: &str) -> Formula {
        if self.as_truth(b.path) == Some(false) || self.as_truth(a.path) == Some(false) {
            return self.truth(self.as_truth(b.path) == Some(false));
        }
        /// How far past the parting to look for opposite conditions.
        const REACH: usize = 8;
        let (_, [ours, theirs]) = self.divergence(a.path, b.path);
        let parts = |&&ours: &&Formula| theirs.iter().take(REACH).any(|&theirs| self.are_opposite(ours, theirs));
        match ours.iter().take(REACH).find(parts) {
            Some(&condition) => condition,
            None => self.build(Node::Symbol(label.into(), Sort::BOOLEAN)),
        }
    }

    /// The executions of `a` in which the Boolean `guard` holds, and those of `b` in which it does not.
    pub fn merge(&mut self, guard: Formula, a: Store, b: Store) -> Store {
        if let Some(truth) = self.as_truth(guard) {
            return if truth { a } else { b };
        }
        let (shared, [ours, theirs]) = self.divergence(a.path, b.path);
        let opposite = self.not(guard);
        let ours = self.all(ours.into_iter().filter(|&conjunct| conjunct != guard));
        let theirs = self.all(theirs.into_iter().filter(|&conjunct| conjunct != opposite));
        let rest = self.pick(guard, ours, theirs);
        Store {
            path: self.and(shared, rest),
            table: self.merge_tables(guard, [a.table, b.table], [a.others, b.others], 0),
            others: self.depends(guard, a.others, b.others),
        }
    }

    fn depends(&mut self, guard: Formula, a: Binding, b: Binding) -> Binding {
        if a == b { a } else { self.binding(BindingNode::Depends(guard, a, b)) }
    }

    fn merge_tables(&mut self, guard: Formula, tables: [Table; 2], others: [Binding; 2], depth: usize) -> Table {
        use TableNode::{Entry, Fork, NoEntry};
        let (name, a, b) = match tables.map(|table| self.table_node(table).clone()) {
            _ if tables[0] == tables[1] => return tables[0],
            [Entry(name, a), NoEntry] => (name, a, others[1]),
            [NoEntry, Entry(name, b)] => (name, others[0], b),
            [Entry(name, a), Entry(other, b)] if name == other || depth > 64 + 9 * (name.len() + other.len()) => {
                (name, a, b)
            }
            _ => {
                let [ours, theirs] = tables.map(|table| self.halves(table, depth));
                let [zero, one] =
                    [0, 1].map(|side| self.merge_tables(guard, [ours[side], theirs[side]], others, depth + 1));
                return self.table(Fork(zero, one));
            }
        };
        let binding = self.depends(guard, a, b);
        self.table(Entry(name, binding))
    }
}
