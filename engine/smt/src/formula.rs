//! Formulas as a graph in which each distinct node exists once. `solver.dl` gives the meaning of each form.

use std::fmt;
use std::hash::Hash;
use std::sync::Arc;

use dashu_int::IBig;
use latlog_domains::{Comparison, Conversion, Operator};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::bounds::Bounds;
use crate::store::Stores;

const MAX_WIDTH: usize = 1 << 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Formula(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Sort {
    Bits(usize),
    Integer,
}

impl Sort {
    pub const BOOLEAN: Sort = Sort::Bits(1);

    pub fn bits(width: i64) -> Result<Sort, IllSorted> {
        match usize::try_from(width) {
            Ok(width @ 1..=MAX_WIDTH) => Ok(Sort::Bits(width)),
            _ => Err(IllSorted(format!("a width must be from 1 to {MAX_WIDTH}, not {width}"))),
        }
    }
}

impl fmt::Display for Sort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Sort::Bits(width) => write!(f, "width {width}"),
            Sort::Integer => f.write_str("an integer"),
        }
    }
}

/// Why a formula has no meaning.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct IllSorted(String);

impl fmt::Display for IllSorted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for IllSorted {}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Symbol(Arc<str>, Sort),
    /// A formula holds the signed reading.
    Constant(IBig, Sort),
    Binary(Operator, Formula, Formula),
    Overflows(Operator, Formula, Formula),
    Compare(Comparison, Formula, Formula),
    Convert(Conversion, Formula, usize),
    Not(Formula),
    IfThenElse(Formula, Formula, Formula),
    ToInteger(Formula),
    ToBits(Formula, usize),
}

impl Node {
    pub(crate) fn operands(&self) -> impl DoubleEndedIterator<Item = Formula> + use<> {
        let operands = match *self {
            Node::Symbol(..) | Node::Constant(..) => [None; 3],
            Node::Convert(_, a, _) | Node::Not(a) | Node::ToInteger(a) | Node::ToBits(a, _) => [Some(a), None, None],
            Node::Binary(_, a, b) | Node::Overflows(_, a, b) | Node::Compare(_, a, b) => [Some(a), Some(b), None],
            Node::IfThenElse(a, b, c) => [Some(a), Some(b), Some(c)],
        };
        operands.into_iter().flatten()
    }

    fn map(&self, new: impl Fn(Formula) -> Formula) -> Node {
        match *self {
            Node::Symbol(..) | Node::Constant(..) => self.clone(),
            Node::Binary(operator, a, b) => Node::Binary(operator, new(a), new(b)),
            Node::Overflows(operator, a, b) => Node::Overflows(operator, new(a), new(b)),
            Node::Compare(comparison, a, b) => Node::Compare(comparison, new(a), new(b)),
            Node::Convert(conversion, a, width) => Node::Convert(conversion, new(a), width),
            Node::Not(a) => Node::Not(new(a)),
            Node::IfThenElse(a, b, c) => Node::IfThenElse(new(a), new(b), new(c)),
            Node::ToInteger(a) => Node::ToInteger(new(a)),
            Node::ToBits(a, width) => Node::ToBits(new(a), width),
        }
    }
}

/// Gives each distinct item one number.
pub(crate) struct Interner<T> {
    items: Vec<T>,
    ids: FxHashMap<T, u32>,
}

impl<T> Default for Interner<T> {
    fn default() -> Self {
        Interner { items: Vec::new(), ids: FxHashMap::default() }
    }
}

impl<T: Clone + Eq + Hash> Interner<T> {
    pub(crate) fn intern(&mut self, item: T) -> u32 {
        *self.ids.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            u32::try_from(self.items.len() - 1).expect("fewer than 2^32 nodes")
        })
    }

    pub(crate) fn get(&self, id: u32) -> &T {
        &self.items[id as usize]
    }
}

#[derive(Default)]
pub struct Formulas {
    nodes: Interner<Node>,
    /// The sort of each node, the length of the longest way down from it, and its bounds.
    shapes: Vec<(Sort, u32, Option<Bounds>)>,
    pub(crate) stores: Stores,
}

impl Formulas {
    /// Checks the sorts. The result may be a simpler formula with the same value.
    pub fn make(&mut self, node: Node) -> Result<Formula, IllSorted> {
        let sort = self.sort_of(&node)?;
        Ok(self.simplified(node, sort).unwrap_or_else(|node| self.intern(node, sort)))
    }

    /// For a node whose sorts are known to fit.
    pub(crate) fn build(&mut self, node: Node) -> Formula {
        self.make(node).expect("its parts have the sorts that it takes")
    }

    fn intern(&mut self, node: Node, sort: Sort) -> Formula {
        let depth = node.operands().map(|operand| self.depth(operand) + 1).max().unwrap_or(0);
        let id = self.nodes.intern(node);
        if id as usize == self.shapes.len() {
            self.shapes.push((sort, depth, self.bounds_of(self.nodes.get(id), sort)));
        }
        Formula(id)
    }

    pub fn node(&self, formula: Formula) -> &Node {
        self.nodes.get(formula.0)
    }

    pub fn sort(&self, formula: Formula) -> Sort {
        self.shapes[formula.0 as usize].0
    }

    pub(crate) fn depth(&self, formula: Formula) -> u32 {
        self.shapes[formula.0 as usize].1
    }

    pub(crate) fn bounds(&self, formula: Formula) -> Option<Bounds> {
        self.shapes[formula.0 as usize].2
    }

    pub fn require_boolean(&self, formula: Formula) -> Result<(), IllSorted> {
        match self.sort(formula) {
            Sort::BOOLEAN => Ok(()),
            sort => Err(IllSorted(format!("a condition must have width 1, not {sort}"))),
        }
    }

    fn sort_of(&self, node: &Node) -> Result<Sort, IllSorted> {
        use Operator::{Add, Multiply, SignedDivide, SignedRemainder, Subtract};
        let common = |form: &dyn fmt::Debug, a, b| match (self.sort(a), self.sort(b)) {
            (a, b) if a == b => Ok(a),
            (a, b) => Err(IllSorted(format!("the operands of ${form:?} differ: {a} and {b}"))),
        };
        let bits = |form: &dyn fmt::Debug, sort| match sort {
            Sort::Bits(width) => Ok(width),
            Sort::Integer => Err(IllSorted(format!("${form:?} takes bits, not an integer"))),
        };
        match *node {
            Node::Symbol(_, sort) | Node::Constant(_, sort) => Ok(sort),
            Node::Binary(operator @ (Add | Subtract | Multiply | SignedDivide | SignedRemainder), a, b) => {
                common(&operator, a, b)
            }
            Node::Binary(operator, a, b) => bits(&operator, common(&operator, a, b)?).map(Sort::Bits),
            Node::Overflows(operator, a, b) => {
                bits(&format_args!("Overflows"), common(&operator, a, b)?).map(|_| Sort::BOOLEAN)
            }
            Node::Compare(comparison @ (Comparison::UnsignedLess | Comparison::UnsignedLessOrEqual), a, b) => {
                bits(&comparison, common(&comparison, a, b)?).map(|_| Sort::BOOLEAN)
            }
            Node::Compare(comparison, a, b) => common(&comparison, a, b).map(|_| Sort::BOOLEAN),
            Node::Convert(conversion, a, to) => match bits(&conversion, self.sort(a))? {
                from if from == to || (to < from) == (conversion == Conversion::Truncate) => Ok(Sort::Bits(to)),
                from => Err(IllSorted(format!("${conversion:?} cannot convert width {from} to width {to}"))),
            },
            Node::Not(a) => bits(&format_args!("Not"), self.sort(a)).map(Sort::Bits),
            Node::IfThenElse(condition, a, b) => {
                self.require_boolean(condition)?;
                common(&format_args!("IfThenElse"), a, b)
            }
            Node::ToInteger(a) => bits(&format_args!("ToInteger"), self.sort(a)).map(|_| Sort::Integer),
            Node::ToBits(a, width) => match self.sort(a) {
                Sort::Integer => Ok(Sort::Bits(width)),
                sort => Err(IllSorted(format!("$ToBits takes an integer, not {sort}"))),
            },
        }
    }

    /// The distinct parts of the formula, each after its operands. It does not enter those that are `known`.
    pub(crate) fn parts(&self, root: Formula, known: impl Fn(Formula) -> bool) -> Vec<Formula> {
        let (mut order, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![(root, false)]);
        while let Some((formula, is_ready)) = pending.pop() {
            if is_ready {
                order.push(formula);
            } else if !known(formula) && seen.insert(formula) {
                pending.push((formula, true));
                pending.extend(self.node(formula).operands().rev().map(|operand| (operand, false)));
            }
        }
        order
    }

    /// The distinct conjuncts of a Boolean, from left to right.
    pub(crate) fn conjuncts(&self, root: Formula) -> Vec<Formula> {
        let (mut conjuncts, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![root]);
        while let Some(formula) = pending.pop() {
            match *self.node(formula) {
                _ if !seen.insert(formula) => {}
                Node::Binary(Operator::And, a, b) => pending.extend([b, a]),
                _ => conjuncts.push(formula),
            }
        }
        conjuncts
    }

    /// Each replacement has the sort of what it replaces.
    pub(crate) fn substitute(&mut self, root: Formula, mut new: FxHashMap<Formula, Formula>) -> Formula {
        for part in self.parts(root, |part| new.contains_key(&part)) {
            let replaced = self.build(self.node(part).map(|operand| new[&operand]));
            new.insert(part, replaced);
        }
        new[&root]
    }

    /// The formula with the model's values for its symbols.
    pub fn instantiate(&mut self, root: Formula, model: &crate::Model) -> Formula {
        let values = model.entries().iter();
        let new = values.map(|(symbol, value)| (*symbol, self.constant(value.clone(), self.sort(*symbol)))).collect();
        self.substitute(root, new)
    }
}
