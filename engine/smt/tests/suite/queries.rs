//! Answers, optima and projections, and what happens when steps run out.

use std::sync::atomic::{AtomicUsize, Ordering};

use dashu_int::IBig;
use latlog_domains::Comparison::*;
use latlog_domains::Operator::*;
use latlog_domains::{Comparison, Operator};
use latlog_smt::{Answer, Direction, Formula, Interrupted, Node, Optimum, Projection, Session, Sort};

use crate::{Bench, STEPS};

/// Z3's meaning of the form is the one by which constants are folded, on every pair of small operands.
fn agrees(bench: &mut Bench, sort: Sort, form: &dyn Fn(Formula, Formula) -> Node) {
    let [x, y] = ["x", "y"].map(|name| bench.symbol(name, sort));
    let mut wrong = bench.make(Node::Constant(IBig::ZERO, Sort::BOOLEAN));
    for (a, b) in (-4..4).flat_map(|a| (-4..4).map(move |b| (a, b))) {
        let [left, right] = [a, b].map(|value| bench.make(Node::Constant(value.into(), sort)));
        let expected = bench.make(form(left, right));
        for (first, second) in [(x, y), (x, right), (left, y)] {
            let found = bench.make(form(first, second));
            let case = [
                bench.compare(Equal, x, a),
                bench.compare(Equal, y, b),
                bench.make(Node::Compare(NotEqual, found, expected)),
            ];
            let case = bench.all(&case);
            wrong = bench.make(Node::Binary(Or, wrong, case));
        }
    }
    assert_eq!(bench.solve(wrong), Answer::Unsat, "{:?} at {sort}", form(x, y));
}

#[test]
fn every_operation_means_the_same_to_z3() {
    let bench = &mut Bench::new();
    for sort in [Sort::Bits(1), Sort::Bits(3)] {
        for operator in Operator::ALL {
            agrees(bench, sort, &|a, b| Node::Binary(operator, a, b));
            agrees(bench, sort, &|a, b| Node::Overflows(operator, a, b));
        }
        Comparison::ALL.into_iter().for_each(|comparison| agrees(bench, sort, &|a, b| Node::Compare(comparison, a, b)));
    }
    for operator in [Add, Subtract, Multiply, SignedDivide, SignedRemainder] {
        agrees(bench, Sort::Integer, &|a, b| Node::Binary(operator, a, b));
    }
    agrees(bench, Sort::Bits(3), &|a, _| Node::ToInteger(a));
    agrees(bench, Sort::Integer, &|a, _| Node::ToBits(a, 2));
}

#[test]
fn wide_values_come_back_whole() {
    let mut bench = Bench::new();
    for sort in [Sort::Bits(128), Sort::Bits(127), Sort::Integer] {
        let (x, value) = (bench.symbol("x|\0 é", sort), -(IBig::from(5) << 100));
        let constant = bench.make(Node::Constant(value.clone(), sort));
        let condition = bench.make(Node::Compare(Equal, x, constant));
        assert!(matches!(bench.solve(condition), Answer::Sat(model) if model.entries() == [(x, value)]));
    }
}

#[test]
fn sharing_is_not_expanded() {
    let mut bench = Bench::new();
    let [x, y] = ["x", "y"].map(|name| bench.symbol(name, Sort::Integer));
    let sum = (0..200).fold(x, |sum, _| bench.make(Node::Binary(Add, sum, sum)));
    let condition = [bench.make(Node::Compare(Equal, sum, y)), bench.compare(Equal, x, 1)];
    let condition = bench.all(&condition);
    assert!(matches!(bench.solve(condition), Answer::Sat(model) if model.entries()[1].1 == IBig::ONE << 200));
}

/// That a prime of 61 bits has no factors of 32 bits.
fn hard(bench: &mut Bench) -> Formula {
    let [x, y] = ["x", "y"].map(|name| bench.symbol(name, Sort::Bits(64)));
    let product = bench.make(Node::Binary(Multiply, x, y));
    let parts = [(UnsignedLess, x, 1 << 32), (UnsignedLess, y, 1 << 32), (Equal, product, (1 << 61) - 1)];
    let parts = parts.map(|(comparison, a, number)| bench.compare(comparison, a, number));
    bench.all(&parts)
}

#[test]
fn running_out_of_steps_is_unknown() {
    let mut bench = Bench::new();
    let (hard, easy) = (hard(&mut bench), bench.symbol("b", Sort::BOOLEAN));
    for mut steps in [0, 1, 20_000] {
        assert_eq!(bench.session.solve(&bench.formulas, hard, &mut steps, &|| false), Ok(Answer::Unknown));
    }
    assert!(bench.is_satisfiable(easy));
    bench.session = Session::new(20_000, false);
    assert_eq!([hard, easy].map(|condition| bench.solve(condition)), [Answer::Unknown, Answer::Unknown]);
}

#[test]
fn a_running_query_can_be_stopped() {
    let mut bench = Bench::new();
    let (hard, easy, asked) = (hard(&mut bench), bench.symbol("b", Sort::BOOLEAN), AtomicUsize::new(0));
    let stop = || asked.fetch_add(1, Ordering::Relaxed) > 2;
    assert_eq!(bench.session.solve(&bench.formulas, hard, &mut { u64::MAX }, &stop), Err(Interrupted));
    assert!(bench.is_satisfiable(easy));
}

#[test]
fn an_optimum_lies_between_what_is_reached_and_the_bound() {
    for (sort, direction, best) in [(Sort::Bits(32), Direction::Up, 70_000), (Sort::Integer, Direction::Down, -99_999)]
    {
        for steps in [6_000, 30_000, STEPS] {
            let mut bench = Bench::new();
            let x = bench.symbol("x", sort);
            let too_low = bench.compare(SignedLess, x, -99_999);
            let limits = [bench.make(Node::Not(too_low)), bench.compare(SignedLessOrEqual, x, 70_000)];
            let limits = bench.all(&limits);
            let optimum = bench.session.optimise(&mut bench.formulas, limits, (x, direction), steps, &|| false);
            let Ok(Optimum::Found { reached, bound, .. }) = optimum else { panic!("{optimum:?}") };
            let size = |value: IBig| if direction == Direction::Up { value } else { -value };
            let (best, bound) = (size(best.into()), bound.map(size));
            assert!(size(reached.clone()) <= best && bound.as_ref().is_none_or(|bound| *bound >= best));
            assert!(steps < STEPS || (size(reached) == best && bound == Some(best)));
        }
    }
}

#[test]
fn a_projection_is_exact_or_says_that_it_is_not() {
    for sort in [Sort::Bits(16), Sort::Integer] {
        let mut bench = Bench::new();
        let [x, y, z] = ["x", "y", "z"].map(|name| bench.symbol(name, sort));
        let [below, above, ordered] =
            [(x, y), (y, z), (x, z)].map(|(a, b)| bench.make(Node::Compare(SignedLess, a, b)));
        let small = bench.compare(SignedLess, z, 100);
        let between = bench.all(&[below, above, small]);
        let mut project =
            |steps| bench.session.project(&mut bench.formulas, between, |name| name != "y", steps, &|| false);
        assert_eq!(project(0), Ok(Projection::Weaker(small)));
        let Ok(Projection::Exactly(found)) = project(STEPS) else { panic!("it is not exact at {sort}") };
        let gap = bench.make(Node::Binary(Subtract, z, x));
        let expected = [ordered, bench.compare(NotEqual, gap, 1), small];
        let expected = bench.all(&expected);
        let differs = bench.make(Node::Binary(Xor, found, expected));
        assert!(!bench.is_satisfiable(differs));
    }
}

/// A choice between two constants has narrow bounds, which rewrites and the translation rely on.
#[test]
fn bounds_change_no_value() {
    let (mut bench, random, sort) = (Bench::new(), &mut fastrand::Rng::with_seed(1), Sort::Bits(5));
    let flags = ["p", "q", "r"].map(|name| bench.symbol(name, Sort::BOOLEAN));
    for round in 0..400 {
        let numbers = [(); 6].map(|()| if random.bool() { random.i8(-16..16) } else { random.i8(-1..4) });
        let numbers = numbers.map(|number| bench.make(Node::Constant(number.into(), sort)));
        let (inner, outer) = (random.choice(Operator::ALL).unwrap(), random.choice(Operator::ALL).unwrap());
        let comparison = random.choice(Comparison::ALL).unwrap();
        let build = |bench: &mut Bench, flags: [Formula; 3]| {
            let [a, b, c] =
                [0, 1, 2].map(|n| bench.make(Node::IfThenElse(flags[n], numbers[2 * n], numbers[2 * n + 1])));
            let first = bench.make(Node::Binary(inner, a, b));
            [Node::Binary(outer, first, c), Node::Overflows(outer, first, c), Node::Compare(comparison, first, c)]
                .map(|node| bench.make(node))
        };
        let (found, mut wrong) = (build(&mut bench, flags), bench.make(Node::Constant(IBig::ZERO, Sort::BOOLEAN)));
        for case in 0..8 {
            let truths = [0, 1, 2].map(|n| bench.make(Node::Constant((case >> n & 1).into(), Sort::BOOLEAN)));
            let here = [0, 1, 2].map(|n| bench.make(Node::Compare(Equal, flags[n], truths[n])));
            for (found, expected) in found.into_iter().zip(build(&mut bench, truths)) {
                // Comparing with a symbol keeps the bounds from hiding a difference.
                let result = bench.symbol("result", bench.formulas.sort(found));
                let differs =
                    [(Equal, found), (NotEqual, expected)].map(|(how, it)| bench.make(Node::Compare(how, result, it)));
                let differs = bench.all(&[&here[..], &differs].concat());
                wrong = bench.make(Node::Binary(Or, wrong, differs));
            }
        }
        assert_eq!(bench.solve(wrong), Answer::Unsat, "round {round}: {inner:?}, then {outer:?} or {comparison:?}");
    }
}
