//! Small programs over 32-bit variables, run on a state as the forward analysis would.

use dashu_int::IBig;
use latlog_domains::{Action, Comparison, Directive, Operator, Shape, State, Term, Variable, Widening};

use crate::concrete::{constant, term, variable};

/// Reads words such as `x`, `-5`, `flag?` (width 1), `true` and `x + 1 < y`. Operators associate to the left.
pub fn read(text: &str) -> Term {
    if let Some((left, right)) = text.split_once(" || ") {
        return term(Shape::Binary(Operator::Or, read(left), read(right)));
    }
    if let Some((left, right)) = text.split_once(" && ") {
        return term(Shape::Binary(Operator::And, read(left), read(right)));
    }
    let words: Vec<&str> = text.split(' ').collect();
    let compares = words.iter().position(|word| ["<", "<=", ">", ">=", "==", "!="].contains(word));
    let Some(middle) = compares.or(words.len().checked_sub(2)) else {
        return match (text.parse::<i64>(), text.strip_prefix('!')) {
            (Ok(value), _) => constant(value, 32),
            (_, Some(negated)) => term(Shape::Not(read(negated))),
            _ if text == "true" || text == "false" => constant(text == "true", 1),
            _ => variable(text, if text.ends_with('?') { 1 } else { 32 }),
        };
    };
    let (left, right) = (read(&words[..middle].join(" ")), read(&words[middle + 1..].join(" ")));
    term(match words[middle] {
        "<" => Shape::Compare(Comparison::SignedLess, left, right),
        "<=" => Shape::Compare(Comparison::SignedLessOrEqual, left, right),
        ">" => Shape::Compare(Comparison::SignedLess, right, left),
        ">=" => Shape::Compare(Comparison::SignedLessOrEqual, right, left),
        "==" => Shape::Compare(Comparison::Equal, left, right),
        "!=" => Shape::Compare(Comparison::NotEqual, left, right),
        "+" => Shape::Exact(Operator::Add, left, right),
        "-" => Shape::Exact(Operator::Subtract, left, right),
        "*" => Shape::Exact(Operator::Multiply, left, right),
        "/" => Shape::Exact(Operator::SignedDivide, left, right),
        other => panic!("no operator {other}"),
    })
}

pub fn top(lattice: &str) -> State {
    State::top(lattice).unwrap()
}

pub trait Program: Sized {
    fn act(&self, action: Action) -> State;
    fn proves(&self, condition: &str) -> bool;
    fn range(&self, value: &str) -> (i64, i64);
    /// The state at the head of a loop, widened after two rounds and then narrowed.
    fn looping(&self, thresholds: &[i64], round: impl Fn(State) -> State) -> State;

    /// Such as `x = 1, y = x`, all at once.
    fn set(&self, assignments: &str) -> State {
        let pairs = assignments.split(", ").map(|assignment| assignment.split_once(" = ").unwrap());
        self.act(Action::assign(pairs.map(|(name, value)| (Variable::new(name), read(value))).collect()).unwrap())
    }

    fn given(&self, condition: &str) -> State {
        self.act(Action::assume(read(condition)).unwrap())
    }

    fn unless(&self, condition: &str) -> State {
        self.act(Action::assume(term(Shape::Not(read(condition)))).unwrap())
    }

    fn forget(&self, names: &str) -> State {
        self.act(Action::forget(names.split(' ').map(Variable::new).collect()))
    }

    fn direct(&self, directive: Directive) -> State {
        self.act(Action::direct(directive))
    }

    /// `if (a && b && …) then else otherwise`, with an edge for each test that fails.
    fn branch(&self, tests: &str, then: impl Fn(State) -> State, otherwise: impl Fn(State) -> State) -> State {
        let (mut passed, mut edges) = (self.act(Action::sequence(Vec::new()).unwrap()), Vec::new());
        for test in tests.split(" && ") {
            edges.push(otherwise(passed.unless(test)));
            passed = passed.given(test);
        }
        edges.into_iter().chain([then(passed)]).reduce(|joined, edge| joined.join(&edge)).unwrap()
    }
}

impl Program for State {
    fn act(&self, action: Action) -> State {
        self.apply(&action)
    }

    fn proves(&self, condition: &str) -> bool {
        assert!(!self.is_bottom(), "{condition} is never reached");
        self.entails(&read(condition))
    }

    fn range(&self, value: &str) -> (i64, i64) {
        let (low, high) = self.bounds(&read(value)).unwrap();
        (low.try_into().unwrap(), high.try_into().unwrap())
    }

    fn looping(&self, thresholds: &[i64], round: impl Fn(State) -> State) -> State {
        let thresholds: Vec<IBig> = thresholds.iter().map(|&threshold| threshold.into()).collect();
        let how = Widening { thresholds: &thresholds, ..Widening::default() };
        let mut head = self.clone();
        for changes in 0..500 {
            let joined = head.join(&round(head.clone()));
            if joined == head {
                return head.meet(&self.join(&round(head.clone())));
            }
            head = if changes < 2 { joined } else { head.widen_with(&joined, how) };
        }
        panic!("the loop is still at {head}")
    }
}
