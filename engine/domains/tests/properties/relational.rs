//! `Octagon`, `Affine` and `Polyhedron` against enumerated points.

use std::collections::BTreeSet;
use std::hash::{BuildHasher, RandomState};

use dashu_int::IBig;
use latlog_domains::Operator::*;
use latlog_domains::{Action, Comparison, Conversion, Ray, Shape, State, Term, Variable, Variables, Widening};

use crate::concrete::{Cases, constant, outcomes, signed, term, unsigned, variable};
use crate::transfer::{every_form, rounds};

pub const RELATIONAL: [&str; 3] = ["Octagon", "Affine", "Polyhedron"];

type Point = [IBig; 2];

/// A state over `x` and `y`, the box that the same steps give, and points that must be in both.
struct Sample {
    state: State,
    boxed: State,
    points: BTreeSet<Point>,
}

fn point_in(lattice: &str, width: usize, [x, y]: &Point) -> State {
    State::parse(lattice, &format!("{{x: i{width} {x}, y: i{width} {y}}}")).unwrap()
}

impl Sample {
    /// The join of a few points, often in a row, or everything.
    fn new(cases: &mut Cases, lattice: &str) -> Sample {
        let width = cases.width;
        let (start, slope) = ([cases.value(width), cases.value(width)], [0, 1].map(|_| cases.below(5) as i32 - 2));
        let mut points: BTreeSet<Point> =
            (0..=cases.below(4) as i32).map(|n| [0, 1].map(|i| unsigned(&(&start[i] + n * slope[i]), width))).collect();
        points.extend((0..cases.below(5).saturating_sub(1)).map(|_| [cases.value(width), cases.value(width)]));
        let is_top = cases.below(5) == 0;
        let [state, boxed] = [lattice, "Box"].map(|lattice| {
            let start = if is_top { State::top(lattice) } else { State::bottom(lattice) };
            points.iter().fold(start.unwrap(), |state, point| state.join(&point_in(lattice, width, point)))
        });
        let mut sample = Sample { state, boxed, points };
        sample.check(width, &"a join of points");
        if width <= 4 {
            let all = (0..1 << (2 * width)).map(|n| [n >> width, n % (1 << width)].map(IBig::from));
            sample.points = all.filter(|point| sample.has(width, point)).collect();
            sample.points.retain(|point| point_in("Box", width, point).leq(&sample.boxed));
        }
        sample
    }

    fn has(&self, width: usize, point: &Point) -> bool {
        point_in(self.state.lattice(), width, point).leq(&self.state)
    }

    fn check(&self, width: usize, origin: &dyn std::fmt::Debug) {
        let state = &self.state;
        for point in &self.points {
            assert!(self.has(width, point), "{state} lacks {point:?} after {origin:?}");
        }
        assert_eq!(State::parse(state.lattice(), &state.to_string()).as_ref(), Ok(state));
    }

    fn after(&self, action: &Action, points: BTreeSet<Point>) -> Sample {
        Sample { state: self.state.apply(action), boxed: self.boxed.apply(action), points }
    }

    fn assume(&self, width: usize, condition: &Term) -> Sample {
        let points = self.points.iter().filter(|point| outcomes(condition, point).contains(&IBig::ONE));
        let after = self.after(&Action::assume(condition.clone()).unwrap(), points.cloned().collect());
        after.check(width, &(&self.state, condition));
        after
    }

    fn assign(&self, width: usize, target: usize, value: &Term) -> Sample {
        let (mut points, bounds) = (BTreeSet::new(), self.state.bounds(value));
        for point in &self.points {
            for result in outcomes(value, point) {
                let is_within = |(low, high): &(IBig, IBig)| (low..=high).contains(&&signed(&result, width));
                assert!(bounds.as_ref().is_some_and(is_within), "{value:?} can be {result} in {}", self.state);
                let mut next = point.clone();
                next[target] = result;
                points.insert(next);
            }
        }
        let action = Action::assign(vec![(Variable::new(["x", "y"][target]), value.clone())]).unwrap();
        let after = self.after(&action, points);
        after.check(width, &(&self.state, action));
        after
    }
}

/// Mostly linear, since random terms seldom are.
fn linear_term(cases: &mut Cases, depth: usize) -> Term {
    let width = cases.width;
    if depth == 0 {
        return cases.term(width, 0);
    }
    let (left, form) = (linear_term(cases, depth - 1), [Shape::Binary, Shape::Exact][cases.below(2)]);
    let by_constant = [Multiply, ShiftLeft, SignedDivide, SignedRemainder, UnsignedDivide, SignedShiftRight, And, Add];
    term(match cases.below(5) {
        0..=2 => form([Add, Subtract][cases.below(2)], left, linear_term(cases, depth - 1)),
        _ => form(by_constant[cases.below(8)], left, constant(cases.below(9) as i32 - 4, width)),
    })
}

fn condition(cases: &mut Cases) -> Term {
    let depths = [cases.below(3), cases.below(2)];
    let [left, right] = depths.map(|depth| linear_term(cases, depth));
    match cases.below(8) {
        0 | 1 => cases.term(1, 3),
        2 => term(Shape::Binary([And, Or, Xor][cases.below(3)], condition(cases), cases.term(1, 1))),
        3 => term(Shape::Not(condition(cases))),
        _ => term(Shape::Compare(Comparison::ALL[cases.below(6)], left, right)),
    }
}

fn step(cases: &mut Cases, sample: &Sample) -> Sample {
    let (width, target, depth) = (cases.width, cases.below(2), 1 + cases.below(2));
    match cases.below(5) {
        0 | 1 => sample.assume(width, &condition(cases)),
        2 => sample.assign(width, target, &cases.term(width, depth)),
        _ => sample.assign(width, target, &linear_term(cases, depth)),
    }
}

fn for_samples(seed: u64, counts: &[(usize, usize)], mut test: impl FnMut(&mut Cases, &str, Sample)) {
    for (index, lattice) in RELATIONAL.into_iter().enumerate() {
        for &(width, count) in counts {
            let mut cases = Cases::new(seed + 100 * index as u64, width);
            for _ in 0..rounds(count) {
                let sample = Sample::new(&mut cases, lattice);
                test(&mut cases, lattice, sample);
            }
        }
    }
}

#[test]
fn every_operator_keeps_every_point() {
    for_samples(1, &[(2, 2), (3, 3), (8, 1), (64, 1), (128, 1), (200, 1)], |cases, _, sample| {
        let width = cases.width;
        for form in every_form(cases) {
            let other =
                term(Shape::Convert(Conversion::SignExtend, variable("y", width), form.width().max(width) as i64));
            match form.width() {
                1 => drop([term(Shape::Not(form.clone())), form].map(|side| sample.assume(width, &side))),
                own if own == width => drop(sample.assign(width, cases.below(2), &form)),
                own if own > width => {
                    sample.assume(width, &term(Shape::Compare(Comparison::ALL[cases.below(6)], form, other)));
                }
                _ => drop(sample.assign(width, 0, &term(Shape::Convert(Conversion::ZeroExtend, form, width as i64)))),
            }
        }
    });
}

#[test]
fn programs_keep_every_point_and_all_that_a_box_knows() {
    for_samples(2, &[(3, 25), (4, 8), (8, 20), (32, 10), (64, 10), (128, 10)], |cases, lattice, mut sample| {
        for _ in 0..4 {
            sample = step(cases, &sample);
            let boxed = State::parse(lattice, &sample.boxed.to_string()).unwrap();
            assert!(sample.state.leq(&boxed), "{} is coarser than {boxed}", sample.state);
            sample.points = sample.points.into_iter().take(64).collect();
        }
    });
}

#[test]
fn lattice_operations_keep_every_point() {
    let hasher = RandomState::new();
    for_samples(3, &[(3, 25), (8, 25), (64, 10), (128, 10)], |cases, lattice, a| {
        let (width, b) = (cases.width, Sample::new(cases, lattice));
        let (a, b) = (step(cases, &a), step(cases, &b));
        let (joined, met, widened) = (a.state.join(&b.state), a.state.meet(&b.state), a.state.widen(&b.state));
        let (union, common) = (&a.points | &b.points, &a.points & &b.points);
        for (state, points) in [(&joined, &union), (&widened, &union), (&met, &common)] {
            let result = Sample { state: state.clone(), boxed: a.boxed.clone(), points: points.clone() };
            result.check(width, &(&a.state, &b.state));
        }
        let (a, b, sides) = (&a.state, &b.state, (&a, &b));
        assert!(!a.leq(b) || sides.0.points.iter().all(|point| sides.1.has(width, point)), "{a} and {b}");
        assert!(a.leq(&joined) && b.leq(&joined), "{a} and {b} give {joined}");
        assert!(a.leq(&widened) && b.leq(&widened), "{a} and {b} give {widened}");
        assert!(met.leq(a) && met.leq(b), "{a} and {b} give {met}");
        assert_eq!([&b.join(a), &b.meet(a)], [&joined, &met], "{a} and {b}");
        assert_eq!(hasher.hash_one(b.join(a)), hasher.hash_one(&joined));
        let (top, bottom) = (State::top(lattice).unwrap(), State::bottom(lattice).unwrap());
        assert_eq!([&a.join(a), &a.meet(a), &a.join(&bottom), &a.join(&met)], [a; 4]);
        assert_eq!([a.meet(&bottom), a.join(&top)], [bottom, top]);
    });
}

#[test]
fn conditions_describe_exactly_the_points() {
    for_samples(4, &[(3, 20), (4, 5), (64, 10), (128, 10)], |cases, _, sample| {
        let (width, sample) = (cases.width, step(cases, &sample));
        let conditions = sample.state.conditions();
        let others: Vec<_> = (0..40).map(|_| [cases.value(width), cases.value(width)]).collect();
        for point in sample.points.iter().chain(&others) {
            let holds = conditions.iter().all(|it| outcomes(it, point) == BTreeSet::from([IBig::ONE]));
            assert_eq!(holds, sample.has(width, point), "{point:?} and {}", sample.state);
        }
    });
}

#[test]
fn renaming_moves_every_relation() {
    let [x, y] = ["x", "y"].map(Variable::new);
    for_samples(5, &[(3, 10), (32, 10)], |cases, _, sample| {
        let swapped = sample.state.renamed(&[(x.clone(), y.clone()), (y.clone(), x.clone())]).unwrap();
        let points = sample.points.iter().map(|[x, y]| [y.clone(), x.clone()]).collect();
        assert!(swapped.renamed(&[(x.clone(), y.clone()), (y.clone(), x.clone())]).unwrap().leq(&sample.state));
        Sample { state: swapped, points, ..sample }.check(cases.width, &"a swap");
    });
}

#[test]
fn rays_and_acceleration_cover_every_round() {
    for_samples(6, &[(3, 12), (8, 6), (64, 4)], |cases, _, sample| {
        let (width, guard) = (cases.width, condition(cases));
        let steps = [0, 1].map(|_| IBig::from(cases.below(8) as i32 - 4));
        let moves =
            ["x", "y"].into_iter().zip(&steps).map(|(name, it)| (Variable::new(name), width as i64, it.clone()));
        let translation = Ray::new(moves.collect()).unwrap();
        let next = |point: &Point| {
            let sums = [0, 1].map(|i| signed(&point[i], width) + &steps[i]);
            sums.iter().all(|sum| signed(sum, width) == *sum).then(|| sums.each_ref().map(|sum| unsigned(sum, width)))
        };
        for guard in [None, Some(&guard)] {
            let passes = |point: &Point| guard.is_none_or(|guard| outcomes(guard, point).contains(&IBig::ONE));
            let run =
                |start: &Point| std::iter::successors(Some(start.clone()), move |it| next(it).filter(|_| passes(it)));
            let points: BTreeSet<_> = sample.points.iter().flat_map(|start| run(start).take(9)).collect();
            for start in [&sample.state, &sample.boxed] {
                let state = match guard {
                    None => start.with_rays(std::slice::from_ref(&translation)),
                    Some(guard) => start.accelerate(&[(guard.clone(), translation.clone())]).unwrap(),
                };
                for [x, y] in &points {
                    let is = |name, value: &IBig| {
                        let (left, right) = (variable(name, width), constant(value.clone(), width));
                        Action::assume(term(Shape::Compare(Comparison::Equal, left, right))).unwrap()
                    };
                    let found = !state.apply(&is("x", x)).apply(&is("y", y)).is_bottom();
                    assert!(found, "{start} by {steps:?} while {guard:?} gives {state}, without {x}, {y}");
                }
            }
        }
    });
}

#[test]
fn two_rays_cover_every_interleaving() {
    let fits = -8..8;
    let ray = |step: i32| Ray::new(vec![(Variable::new("x"), 4, step.into())]).unwrap();
    for lattice in ["Box", "Polyhedron"] {
        let at = |value: i32| State::parse(lattice, &format!("{{x: i4 {value}}}")).unwrap();
        for (start, steps) in fits
            .clone()
            .flat_map(|start| fits.clone().map(move |step| (start, step)))
            .flat_map(|(start, first)| fits.clone().map(move |second| (start, [first, second])))
        {
            let state = at(start).with_rays(&steps.map(ray));
            let (mut seen, mut pending) = (BTreeSet::new(), vec![start]);
            while let Some(value) = pending.pop() {
                if fits.contains(&value) && seen.insert(value) {
                    assert!(at(value).leq(&state), "{start} by {steps:?} gives {state}, without {value}");
                    pending.extend(steps.map(|step| value + step));
                }
            }
        }
    }
}

#[test]
fn widening_ends_on_every_loop() {
    let (thresholds, both) = ([-7, 10, 1000].map(IBig::from), Variables::from_iter(["x", "y"].map(Variable::new)));
    for_samples(7, &[(8, 12), (32, 12), (128, 6)], |cases, _, sample| {
        let paths = [0, 1].map(|_| {
            let assignments = ["x", "y"].map(|name| (Variable::new(name), linear_term(cases, 1)));
            let steps = [Action::assume(condition(cases)), Action::assign(assignments.into())];
            Action::sequence(steps.map(Result::unwrap).into()).unwrap()
        });
        let (body, limits) = (Action::choice(paths.into()).unwrap(), [condition(cases), condition(cases)]);
        let only = (cases.below(2) == 0).then_some(&both);
        let how = Widening { only, thresholds: &thresholds[..cases.below(4)], limits: &limits[..cases.below(3)] };
        let (mut current, mut changes) = (sample.state, 0);
        while !current.apply(&body).leq(&current) {
            current = current.widen_with(&current.apply(&body), how);
            assert_eq!(State::parse(current.lattice(), &current.to_string()).as_ref(), Ok(&current));
            changes += 1;
            assert!(changes < 2 * cases.width + 40, "{body:?} is still at {current}");
        }
    });
}
