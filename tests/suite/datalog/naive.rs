//! The obvious evaluator: every rule on every combination of tuples, again and again until nothing changes.

use std::collections::{BTreeMap, BTreeSet};

use latlog::Value;

use super::model::{Aggregate, Atom, Comparison, Group, Literal, Operator, Program, Term};

type Bindings = BTreeMap<usize, Value>;

pub struct Naive<'a> {
    program: &'a Program,
    pub tables: Vec<BTreeSet<Vec<Value>>>,
}

impl<'a> Naive<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self { program, tables: vec![BTreeSet::new(); program.relations.len()] }
    }

    /// Tells whether the relation grew.
    pub fn add(&mut self, relation: usize, mut tuple: Vec<Value>) -> bool {
        let table = &mut self.tables[relation];
        let Some(lattice) = self.program.relations[relation].lattice else { return table.insert(tuple) };
        let added = number(&tuple.pop().unwrap());
        let old = table.iter().find(|old| old.starts_with(&tuple)).cloned();
        let before = old.as_ref().map_or(lattice.bottom(), |old| number(old.last().unwrap()));
        let after = apply(lattice.join(), before, added);
        if after != before {
            table.retain(|each| Some(each) != old.as_ref());
            tuple.push(after.into());
            table.insert(tuple);
        }
        after != before
    }

    pub fn saturate(&mut self, group: &Group) {
        let mut grew = true;
        while std::mem::take(&mut grew) {
            for rule in &group.rules {
                for answer in self.answers(&rule.body, Bindings::new()) {
                    let tuple = rule.head.arguments.iter().map(|term| value(term, &answer)).collect();
                    grew |= self.add(rule.head.relation, tuple);
                }
            }
        }
    }

    /// One answer for each combination of tuples, so an answer may repeat.
    fn answers(&self, body: &[Literal], start: Bindings) -> Vec<Bindings> {
        body.iter().fold(vec![start], |answers, literal| {
            answers.into_iter().flat_map(|bindings| self.extensions(literal, bindings)).collect()
        })
    }

    fn extensions(&self, literal: &Literal, bindings: Bindings) -> Vec<Bindings> {
        let with = |pattern: &Term, found: &Value| {
            let mut extended = bindings.clone();
            matches(pattern, found, &mut extended).then_some(extended)
        };
        let only_if = |holds: bool| Vec::from_iter(holds.then(|| bindings.clone()));
        match literal {
            Literal::Holds(atom) => self.lookup(atom, &bindings),
            Literal::Not(atom) => only_if(self.lookup(atom, &bindings).is_empty()),
            Literal::Compare(left, comparison, right) => {
                let (left, right) = (value(left, &bindings), value(right, &bindings));
                only_if(match comparison {
                    Comparison::Equal => left == right,
                    Comparison::Unequal => left != right,
                    Comparison::Less => number(&left) < number(&right),
                    Comparison::AtLeast => number(&left) >= number(&right),
                })
            }
            Literal::Bind(pattern, term) => Vec::from_iter(with(pattern, &value(term, &bindings))),
            Literal::Range(result, from, to) => {
                let [from, to] = [from, to].map(|end| number(&value(end, &bindings)));
                // A range that starts above its end counts down.
                (from..to)
                    .chain(to + 1..=from)
                    .filter_map(|each| with(&Term::Variable(*result), &each.into()))
                    .collect()
            }
            Literal::Aggregate { result, kind, value: term, body } => {
                let answers = self.answers(body, bindings.clone());
                let values = answers.iter().map(|answer| number(&value(term, answer)));
                let total = match kind {
                    Aggregate::Count => Some(answers.len() as i32),
                    Aggregate::Sum => Some(values.fold(0, i32::wrapping_add)),
                    Aggregate::Min => values.min(),
                    Aggregate::Max => values.max(),
                };
                Vec::from_iter(total.and_then(|total| with(&Term::Variable(*result), &total.into())))
            }
        }
    }

    fn lookup(&self, atom: &Atom, bindings: &Bindings) -> Vec<Bindings> {
        let extend = |tuple: &Vec<Value>| {
            let mut extended = bindings.clone();
            let mut columns = atom.arguments.iter().zip(tuple);
            columns.all(|(pattern, found)| matches(pattern, found, &mut extended)).then_some(extended)
        };
        self.tables[atom.relation].iter().filter_map(extend).collect()
    }
}

fn matches(pattern: &Term, found: &Value, bindings: &mut Bindings) -> bool {
    match (pattern, found) {
        (Term::Wildcard, _) => true,
        (Term::Variable(variable), _) => bindings.entry(*variable).or_insert_with(|| found.clone()) == found,
        (Term::Pair(patterns), Value::Record(fields)) => {
            patterns.iter().zip(fields.iter()).all(|(pattern, field)| matches(pattern, field, bindings))
        }
        (Term::Pair(_), _) => false,
        _ => value(pattern, bindings) == *found,
    }
}

fn value(term: &Term, bindings: &Bindings) -> Value {
    match term {
        Term::Variable(variable) => bindings[variable].clone(),
        Term::Wildcard => unreachable!("a wildcard has no value"),
        Term::Number(number) => Value::Number(*number),
        Term::Nil => Value::Nil,
        Term::Pair(fields) => Value::Record(fields.iter().map(|field| value(field, bindings)).collect()),
        Term::Cast(inner, _) => value(inner, bindings),
        Term::Apply(operator, operands) => {
            let [left, right] = operands.each_ref().map(|operand| number(&value(operand, bindings)));
            Value::Number(apply(*operator, left, right))
        }
    }
}

fn number(value: &Value) -> i32 {
    let Value::Number(number) = value else { panic!("{value} is no number") };
    *number
}

fn apply(operator: Operator, left: i32, right: i32) -> i32 {
    match operator {
        Operator::Add => left.wrapping_add(right),
        Operator::Subtract => left.wrapping_sub(right),
        Operator::Multiply => left.wrapping_mul(right),
        Operator::Divide => left.wrapping_div(right),
        Operator::Remainder => left.wrapping_rem(right),
        Operator::And => left & right,
        Operator::Or | Operator::Union => left | right,
        Operator::Min => left.min(right),
        Operator::Max => left.max(right),
    }
}
