//! Every lattice and combinator, run beside the exact sets of points on random programs.

use std::collections::BTreeSet;

use dashu_int::IBig;
use latlog_domains::{Action, Cases as By, Comparison, Directive, Operator, Shape, State, Term, Variable, Widening};

use crate::concrete::{Cases, constant, outcomes, signed, term, variable};
use crate::transfer::rounds;

const LATTICES: &[&str] = &[
    "Box",
    "Herbrand",
    "Initialised",
    "Floats",
    "Octagon",
    "Affine",
    "Polyhedron",
    "Product<Box, Herbrand>",
    "Product<Affine, Octagon>",
    "Powerset<Box, 1>",
    "Powerset<Box, 3>",
    "Powerset<Herbrand, 2>",
    "Powerset<Polyhedron, 2>",
    "Partitioned<Octagon, 3>",
    "Predicated<Octagon, 2>",
    "Partitioned<Box, 1>",
    "Partitioned<Box, 5>",
    "Predicated<Box, 1>",
    "Predicated<Box, 3>",
    "Predicated<Herbrand, 2>",
    "Predicated<Initialised, 2>",
    "Predicated<Product<Box, Herbrand, Initialised>, 2>",
    "Predicated<Powerset<Box, 2>, 2>",
    "Partitioned<Predicated<Box, 2>, 3>",
    "Product<Powerset<Box, 2>, Partitioned<Herbrand, 3>>",
];

type Points = BTreeSet<[IBig; 2]>;

/// A state, and the points that it must contain.
#[derive(Clone)]
struct Pair(State, Points);

struct Programs {
    cases: Cases,
    /// Few, so that they are tested again.
    tests: Vec<Term>,
}

fn name(index: usize) -> Variable {
    Variable::new(["x", "y"][index])
}

fn assuming(state: &State, condition: &Term, truth: bool) -> State {
    state.apply(&Action::assume(if truth { condition.clone() } else { term(Shape::Not(condition.clone())) }).unwrap())
}

impl Programs {
    fn new(seed: u64, width: usize) -> Programs {
        let mut programs = Programs { cases: Cases::new(seed, width), tests: Vec::new() };
        for _ in 0..3 {
            let test = Shape::Compare(Comparison::ALL[programs.cases.below(6)], programs.variable(), programs.simple());
            programs.tests.push(term(test));
        }
        programs.tests.push(programs.cases.term(1, 2));
        programs
    }

    fn variable(&mut self) -> Term {
        variable(["x", "y"][self.cases.below(2)], self.cases.width)
    }

    fn simple(&mut self) -> Term {
        let width = self.cases.width;
        match self.cases.below(8) {
            0..=2 => constant(self.cases.value(width), width),
            3..=4 => self.variable(),
            5..=6 => term(Shape::Binary(Operator::Add, self.variable(), constant(1, width))),
            _ => self.cases.term(width, 2),
        }
    }

    fn test(&mut self) -> Term {
        self.tests[self.cases.below(self.tests.len())].clone()
    }

    fn everything(&self, lattice: &str) -> Pair {
        let count = 1 << self.cases.width;
        Pair(State::top(lattice).unwrap(), (0..count * count).map(|n| [n / count, n % count].map(IBig::from)).collect())
    }

    fn directive(&mut self) -> Directive {
        let token = Variable::new(["a", "b \"c\""][self.cases.below(2)]);
        let cases = match self.cases.below(3) {
            0 => By::BySign(self.simple()),
            1 => By::ByValue(self.simple()),
            _ => By::ByValue(self.test()),
        };
        match self.cases.below(9) {
            0..=1 => Directive::SplitStates(token, cases),
            2..=3 => Directive::SplitTraces(token, cases),
            4 => Directive::Push(token, self.cases.below(3).into()),
            5..=6 => Directive::Advance(token, 100.into()),
            7 => Directive::Drop(token),
            _ => Directive::DropAll,
        }
    }

    fn assume(&mut self, Pair(state, points): &Pair, test: &Term, truth: bool) -> Pair {
        let points = points.iter().filter(|point| outcomes(test, point).contains(&truth.into())).cloned().collect();
        Pair(assuming(state, test, truth), points)
    }

    fn step(&mut self, before: &Pair, depth: usize) -> Pair {
        let (Pair(state, points), width, target) = (before, self.cases.width, self.cases.below(2));
        let assigned = |action: Action, values: [Term; 2]| {
            let results = points.iter().flat_map(|point| {
                let [xs, ys] = values.each_ref().map(|value| outcomes(value, point));
                xs.into_iter().flat_map(move |x| ys.clone().into_iter().map(move |y| [x.clone(), y]))
            });
            Pair(state.apply(&action), results.collect())
        };
        let mut values = [variable("x", width), variable("y", width)];
        let after = match self.cases.below(if depth == 0 { 9 } else { 18 }) {
            0..=3 => {
                values[target] = self.simple();
                assigned(Action::assign(vec![(name(target), values[target].clone())]).unwrap(), values)
            }
            4 => {
                values = [self.simple(), self.simple()];
                assigned(
                    Action::assign(vec![(name(0), values[0].clone()), (name(1), values[1].clone())]).unwrap(),
                    values,
                )
            }
            5 => {
                values[target] = term(Shape::Any(width as i64));
                let (forget, keep) = ([name(target)].into_iter().collect(), [name(1 - target)].into_iter().collect());
                assigned(if self.cases.below(2) == 0 { Action::forget(forget) } else { Action::keep(keep) }, values)
            }
            6 => {
                let (test, truth) = (self.test(), target == 0);
                self.assume(before, &test, truth)
            }
            7..=8 => assigned(Action::direct(self.directive()), values),
            choice => {
                let test = self.test();
                let [Pair(a, in_a), Pair(b, in_b)] = [true, false].map(|truth| {
                    let entered = if choice < 16 { self.assume(before, &test, truth) } else { before.clone() };
                    (0..self.cases.below(3)).fold(entered, |pair, _| self.step(&pair, depth - 1))
                });
                let (joined, widened) = (a.join(&b), a.widen(&a.join(&b)));
                assert!(joined.leq(&widened), "{a} widened by {joined} is {widened}");
                // Cutting guards short loses the order of a nested element, but never its points.
                if a.lattice().matches('<').count() < 2 {
                    assert!(a.leq(&joined) && b.leq(&joined), "{a} joined with {b} is {joined}");
                    assert_eq!(joined.join(&a), joined);
                }
                if a.leq(&b) {
                    self.check(&Pair(b.clone(), in_a.clone()), &a);
                }
                match choice {
                    15 => Pair(widened, &in_a | &in_b),
                    17 => Pair(a.meet(&b), &in_a & &in_b),
                    _ => Pair(joined, &in_a | &in_b),
                }
            }
        };
        self.check(&after, state);
        after
    }

    fn check(&mut self, Pair(state, points): &Pair, before: &State) {
        let (lattice, width, probe) = (state.lattice(), self.cases.width, self.simple());
        assert_eq!(State::parse(lattice, &state.to_string()).as_ref(), Ok(state), "{lattice}");
        let (conditions, bounds) = (state.conditions(), state.bounds(&probe));
        let entailed: Vec<&Term> = self.tests.iter().filter(|test| state.entails(test)).collect();
        let sampled = self.cases.below(8);
        for (index, point) in points.iter().enumerate() {
            let context = || format!("{lattice}: {before} became {state}, which should contain {point:?}");
            for condition in conditions.iter().chain(entailed.iter().copied()) {
                assert!(!outcomes(condition, point).contains(&IBig::ZERO), "{} but says {condition}", context());
            }
            for value in outcomes(&probe, point).iter().map(|value| signed(value, width)) {
                assert!(bounds.as_ref().is_some_and(|(low, high)| (low..=high).contains(&&value)), "{}", context());
            }
            if points.len() > 8 && index % 8 != sampled {
                continue;
            }
            // Told all that is true of the point, the state must not find a contradiction.
            let is = |index: usize| {
                let (x, value) = (variable(["x", "y"][index], width), constant(point[index].clone(), width));
                term(Shape::Compare(Comparison::Equal, x, value))
            };
            let told = self.tests.iter().cloned().chain([is(0), is(1)]).fold(state.clone(), |state, test| {
                outcomes(&test, point).first().map_or(state.clone(), |truth| assuming(&state, &test, truth.is_one()))
            });
            assert!(!told.is_bottom(), "{}", context());
        }
    }
}

fn runs_soundly(lattice: &str) {
    for seed in 0..rounds(6) {
        let mut programs = Programs::new(seed as u64, [1, 2, 3][seed % 3]);
        let start = programs.everything(lattice);
        (0..5).fold(start, |pair, _| programs.step(&pair, 2));
    }
}

/// Iterates random loops the way the runtime does, until nothing changes.
fn widening_ends(lattice: &str) {
    let thresholds = [-7, 10, 1000].map(IBig::from);
    for seed in 0..rounds(4) {
        let mut programs = Programs::new(seed as u64, 32);
        let mut branch = |target| {
            let step = term(Shape::Binary(Operator::Add, variable("x", 32), constant(1 + seed % 3, 32)));
            let assignments = [(name(0), step), (name(1), programs.simple())];
            let parts = [Action::assume(programs.test()), Action::assign(assignments[..target].to_vec())];
            Action::sequence(
                parts.into_iter().map(Result::unwrap).chain([Action::direct(programs.directive())]).collect(),
            )
        };
        let body = Action::choice([1, 2, 2].map(|count| branch(count).unwrap()).into()).unwrap();
        let start = Action::assign(vec![(name(0), constant(0, 32)), (name(1), constant(5, 32))]).unwrap();
        let how = Widening { thresholds: &thresholds[..seed % 4], ..Widening::default() };
        let (mut head, mut changes) = (State::top(lattice).unwrap().apply(&start), 0);
        loop {
            let widened = head.widen_with(&head.join(&head.apply(&body)), how);
            if widened == head {
                break;
            }
            (head, changes) = (widened, changes + 1);
            assert!(changes < 200, "{lattice}: {body:?} is still at {head}");
        }
    }
}

#[test]
fn no_lattice_loses_a_point() {
    LATTICES.iter().for_each(|lattice| runs_soundly(lattice));
}

#[test]
fn widening_ends_in_every_lattice() {
    LATTICES.iter().for_each(|lattice| widening_ends(lattice));
}

#[test]
fn extremes_are_extreme_and_read_back() {
    for lattice in LATTICES {
        let (top, bottom) = (State::top(lattice).unwrap(), State::bottom(lattice).unwrap());
        assert!(bottom.is_bottom() && bottom.leq(&top) && !top.leq(&bottom));
        assert_eq!(
            [top.join(&bottom), bottom.widen(&top), top.meet(&bottom)],
            [top.clone(), top.clone(), bottom.clone()]
        );
        assert_eq!([State::parse(lattice, "{}"), State::parse(lattice, "bottom")], [Ok(top), Ok(bottom)]);
    }
}

#[test]
fn damaged_text_is_refused_or_read_as_some_element() {
    for lattice in LATTICES {
        let mut programs = Programs::new(3, 2);
        let start = programs.everything(lattice);
        let text = (0..3).fold(start, |pair, _| programs.step(&pair, 1)).0.to_string();
        for cut in 0..text.len() {
            assert!(State::parse(lattice, &text[..cut]).unwrap_err().starts_with("expected"));
            if let Ok(state) = State::parse(lattice, &format!("{}{}", &text[..cut], &text[cut + 1..])) {
                assert_eq!(State::parse(lattice, &state.to_string()), Ok(state));
            }
        }
    }
    let deep = format!("{{{}x:i1{} = y:i1}}", "Not(".repeat(100_000), ")".repeat(100_000));
    assert!(State::parse("Herbrand", &deep).unwrap_err().contains("less deep"));
}
