//! Equations that follow from a query's conjuncts by the laws of a ring.
//!
//! Z3 turns sums and products of bits into circuits, and then takes very long to see that `(a + 1) + (b - 1)` is
//! `a + b`, or that `(i + 1) * n` is `i * n + n`. So each equation in a query is multiplied out, once for each way
//! through its choices, and reduced by the equations that the query asserts. If nothing is left, it is asserted too.

use std::collections::BTreeMap;

use latlog_domains::Comparison::Equal;
use latlog_domains::Conversion::{SignExtend, ZeroExtend};
use latlog_domains::Operator::{self, Add, Multiply, ShiftLeft, Subtract};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::formula::{Formula, Formulas, Node, Sort};
use crate::polynomial::{Polynomial, Ring, Rule};

/// The parts and monomials that are looked at for one query.
const WORK: usize = 20_000;
/// Deeper parts are unknowns, and more choices than this are not followed.
const DEPTH: usize = 64;

/// Those of `parts` that are equations, hold wherever all `conjuncts` do, and are not among them.
pub(crate) fn consequences(formulas: &Formulas, conjuncts: &[Formula], parts: &[Formula]) -> Vec<Formula> {
    let mut algebra = Algebra::new(formulas, conjuncts);
    let mut rules_by_width = BTreeMap::new();
    let mut found = Vec::new();
    // What a query asks comes after what it assumes.
    for &part in parts.iter().rev() {
        let Some((sides, width)) = equation(formulas, part) else { continue };
        if algebra.truths.get(&part) == Some(&true) || algebra.work == 0 {
            continue;
        }
        let ring = Ring::new(width);
        let rules = rules_by_width.entry(width).or_insert_with(|| algebra.rules(ring, conjuncts));
        if algebra.vanishes(ring, sides, rules, DEPTH) == Some(true) {
            found.push(part);
        }
    }
    found
}

fn equation(formulas: &Formulas, formula: Formula) -> Option<([Formula; 2], usize)> {
    let &Node::Compare(Equal, a, b) = formulas.node(formula) else { return None };
    let Sort::Bits(width @ 2..=128) = formulas.sort(a) else { return None };
    Some(([a, b], width))
}

/// Its methods give `None` once the work is spent.
struct Algebra<'a> {
    formulas: &'a Formulas,
    /// What the conjuncts say, and the choices made so far.
    truths: FxHashMap<Formula, bool>,
    exact: FxHashSet<(Operator, Formula, Formula)>,
    /// The unknowns, in the order in which they were met. Each stands for the signed reading of its formula.
    unknowns: Vec<Formula>,
    numbers: FxHashMap<Formula, usize>,
    work: usize,
}

impl<'a> Algebra<'a> {
    fn new(formulas: &'a Formulas, conjuncts: &[Formula]) -> Self {
        let (mut truths, mut exact) = (FxHashMap::default(), FxHashSet::default());
        for &conjunct in conjuncts {
            let &Node::Not(denied) = formulas.node(conjunct) else {
                truths.insert(conjunct, true);
                continue;
            };
            truths.insert(denied, false);
            if let &Node::Overflows(operator, a, b) = formulas.node(denied) {
                exact.insert((operator, a, b));
            }
        }
        Algebra { formulas, truths, exact, unknowns: Vec::new(), numbers: FxHashMap::default(), work: WORK }
    }

    /// Linear equations come first, so that their unknowns are gone from the products of the others.
    fn rules(&mut self, ring: Ring, conjuncts: &[Formula]) -> Vec<Rule> {
        let formulas = self.formulas;
        let asserted = conjuncts.iter().filter_map(|&conjunct| equation(formulas, conjunct));
        let mut zeros: Vec<_> = asserted.filter_map(|(sides, _)| self.difference(ring, sides)).collect();
        zeros.sort_by_key(Polynomial::degree);
        let mut rules = Vec::new();
        for zero in zeros {
            rules.extend(ring.reduced(zero, &rules, &mut self.work).and_then(|zero| ring.solved(zero)));
        }
        rules
    }

    fn vanishes(&mut self, ring: Ring, sides: [Formula; 2], rules: &[Rule], depth: usize) -> Option<bool> {
        let difference = self.difference(ring, sides)?;
        let left = ring.reduced(difference, rules, &mut self.work)?;
        let choices = left.unknowns().filter_map(|number| match *self.formulas.node(self.unknowns[number]) {
            Node::IfThenElse(guard, ..) if !self.truths.contains_key(&guard) => Some((number, guard)),
            _ => None,
        });
        let outermost = choices.max_by_key(|&(number, _)| self.formulas.depth(self.unknowns[number]));
        let Some((_, guard)) = outermost.filter(|_| depth > 0) else { return Some(left.is_zero()) };
        let in_both = [true, false].into_iter().all(|truth| {
            self.truths.insert(guard, truth);
            self.vanishes(ring, sides, rules, depth - 1) == Some(true)
        });
        self.truths.remove(&guard);
        Some(in_both)
    }

    fn difference(&mut self, ring: Ring, [a, b]: [Formula; 2]) -> Option<Polynomial> {
        let (a, b) = (self.expanded(ring, a, DEPTH)?, self.expanded(ring, b, DEPTH)?);
        Some(ring.plus(a, &b, Ring::MINUS_ONE))
    }

    /// A polynomial that is the formula's signed reading in the ring.
    fn expanded(&mut self, ring: Ring, formula: Formula, depth: usize) -> Option<Polynomial> {
        self.work = self.work.checked_sub(1)?;
        let formulas = self.formulas;
        // Wrapping round at such a width makes no difference in the ring.
        let is_wide = |part| formulas.width(part) >= ring.width();
        let is_natural = |part| formulas.bounds(part).is_some_and(|(low, _)| low >= 0);
        let operand = |this: &mut Self, part| this.expanded(ring, part, depth - 1);
        match *formulas.node(formula) {
            Node::Constant(ref value, _) => Some(ring.constant(value)),
            _ if depth == 0 => Some(self.unknown(formula)),
            Node::Binary(operator @ (Add | Subtract | Multiply), a, b)
                if is_wide(formula) || self.is_exact(operator, a, b) =>
            {
                let (a, b) = (operand(self, a)?, operand(self, b)?);
                match operator {
                    Add => Some(ring.plus(a, &b, 1)),
                    Subtract => Some(ring.plus(a, &b, Ring::MINUS_ONE)),
                    _ => ring.times(&a, &b, &mut self.work),
                }
            }
            Node::Binary(ShiftLeft, a, b) if is_wide(formula) => {
                match formulas.as_constant(b).and_then(|amount| u8::try_from(amount).ok()) {
                    Some(amount @ ..128) => Some(ring.plus(Polynomial::default(), &operand(self, a)?, 1 << amount)),
                    _ => Some(self.unknown(formula)),
                }
            }
            Node::Convert(conversion, a, _)
                if conversion == SignExtend
                    || (conversion == ZeroExtend && is_natural(a))
                    || (is_wide(a) && is_wide(formula)) =>
            {
                operand(self, a)
            }
            Node::IfThenElse(guard, a, b) => match self.truths.get(&guard) {
                Some(&truth) => operand(self, if truth { a } else { b }),
                None => Some(self.unknown(formula)),
            },
            _ => Some(self.unknown(formula)),
        }
    }

    fn is_exact(&self, operator: Operator, a: Formula, b: Formula) -> bool {
        self.exact.contains(&(operator, a, b))
            || (operator != Subtract && self.exact.contains(&(operator, b, a)))
            || self.formulas.settled(&Node::Overflows(operator, a, b)) == Some(false)
    }

    fn unknown(&mut self, formula: Formula) -> Polynomial {
        Polynomial::unknown(*self.numbers.entry(formula).or_insert_with(|| {
            self.unknowns.push(formula);
            self.unknowns.len() - 1
        }))
    }
}
