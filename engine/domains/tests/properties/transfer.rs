//! No transfer function or refinement loses a concrete execution.

use dashu_int::IBig;
use latlog_domains::{Action, Comparison, Conversion, Operator, Shape, State, Term, Variable};

use crate::concrete::{Cases, constant, outcomes, signed, state, term, variable};

/// Raise it for a longer search.
pub fn rounds(usual: usize) -> usize {
    usual * std::env::var("LATLOG_TEST_SCALE").ok().and_then(|scale| scale.parse().ok()).unwrap_or(1)
}

/// Checks assigning the term, and assuming that it lies in a range, at each of the points.
fn check(cases: &mut Cases, before: &State, points: &[([IBig; 2], State)], tested: &Term) {
    let width = tested.width();
    let assigned = before.apply(&Action::assign(vec![(Variable::new("r"), tested.clone())]).unwrap());
    let bounds = before.bounds(tested);
    let limit = constant(cases.value(width), width);
    let comparison = Comparison::ALL[cases.below(Comparison::ALL.len())];
    let condition = if width == 1 { tested.clone() } else { term(Shape::Compare(comparison, tested.clone(), limit)) };
    let sides = [term(Shape::Not(condition.clone())), condition.clone()]
        .map(|side| before.apply(&Action::assume(side).unwrap()));
    assert!(sides.iter().all(|side| side.leq(before)), "assuming {condition:?} in {before} gave {sides:?}");
    let entailed = before.entails(&condition);

    let mut results = std::collections::BTreeSet::new();
    for (point, alone) in points {
        results.extend(outcomes(tested, point));
        for truth in outcomes(&condition, point) {
            let after = &sides[usize::from(truth.is_one())];
            assert!(alone.leq(after), "{condition:?} can be {truth} at {alone}, but {before} became {after}");
            assert!(truth.is_one() || !entailed, "{before} entails {condition:?}, which fails at {alone}");
        }
    }
    for result in results {
        let found = !assigned.meet(&state(&format!("{{r: i{width} {result}}}"))).is_bottom();
        assert!(found, "{tested:?} can be {result} in {before}, but r := it gives {assigned}");
        assert!(bounds.as_ref().is_some_and(|(low, high)| (low..=high).contains(&&signed(&result, width))));
    }
}

pub fn every_form(cases: &mut Cases) -> Vec<Term> {
    let width = cases.width;
    let (x, y) = (variable("x", width), variable("y", width));
    let mut shapes =
        vec![Shape::Not(x.clone()), Shape::Convert(Conversion::Truncate, x.clone(), 1 + cases.below(width) as i64)];
    shapes.extend(
        [Conversion::SignExtend, Conversion::ZeroExtend].map(|to| Shape::Convert(to, x.clone(), width as i64 + 2)),
    );
    shapes.extend(Comparison::ALL.map(|comparison| Shape::Compare(comparison, x.clone(), y.clone())));
    for form in [Shape::Binary, Shape::Exact, Shape::Overflows] {
        let right = if cases.below(2) == 0 { y.clone() } else { constant(cases.value(width), width) };
        shapes.extend(Operator::ALL.map(|operator| form(operator, x.clone(), right.clone())));
    }
    shapes.into_iter().map(term).collect()
}

fn all_points(cases: &Cases) -> Vec<([IBig; 2], State)> {
    let count = 1 << cases.width;
    let points = (0..count * count).map(|n| [n / count, n % count].map(IBig::from));
    points.map(|point| (point.clone(), cases.point(&point))).collect()
}

fn inside(all: &[([IBig; 2], State)], state: &State) -> Vec<([IBig; 2], State)> {
    all.iter().filter(|point| point.1.leq(state)).cloned().collect()
}

#[test]
fn every_operator_covers_all_values_at_small_widths() {
    for (width, count) in [(1, 10), (2, 15), (3, 40), (4, 50)] {
        let mut cases = Cases::new(1, width);
        let all = all_points(&cases);
        for _ in 0..rounds(count) {
            let before = cases.state().0;
            let points = inside(&all, &before);
            assert!(!points.is_empty());
            for form in every_form(&mut cases) {
                check(&mut cases, &before, &points, &form);
            }
        }
    }
}

#[test]
fn nested_terms_cover_all_values_at_a_small_width() {
    let mut cases = Cases::new(2, 3);
    let all = all_points(&cases);
    for round in 0..rounds(1200) {
        let (before, tested) = (cases.state().0, cases.term([1, 1, 3][round % 3], 1 + round % 4));
        check(&mut cases, &before, &inside(&all, &before), &tested);
    }
}

#[test]
fn every_operator_covers_sampled_values_at_large_widths() {
    for width in [6, 8, 32, 64, 128, 200, 2000] {
        let mut cases = Cases::new(3, width);
        for _ in 0..rounds(if width > 200 { 1 } else { 12 }) {
            let (before, points) = cases.state();
            let points: Vec<_> = points.into_iter().map(|point| (point.clone(), cases.point(&point))).collect();
            for form in every_form(&mut cases) {
                check(&mut cases, &before, &points, &form);
            }
        }
    }
}

#[test]
fn operators_are_exact_on_constants() {
    for width in [1, 4, 32, 64, 127, 128] {
        let mut cases = Cases::new(4, width);
        for _ in 0..rounds(20) {
            let point = [cases.value(width), cases.value(width)];
            for form in every_form(&mut cases) {
                if let [result] = &Vec::from_iter(outcomes(&form, &point))[..] {
                    let equal =
                        term(Shape::Compare(Comparison::Equal, form.clone(), constant(result.clone(), form.width())));
                    assert!(cases.point(&point).entails(&equal), "{form:?} is {result} at {point:?}");
                }
            }
        }
    }
}
