//! The predicated domain on the examples of Blazy, Bühler and Yakobowski (2016), and on clocked programs.

use std::collections::BTreeMap;

use latlog_domains::State;

use crate::concrete::Cases;
use crate::programs::{Program, top};

/// The states after lines 3, 5, 7, 8, 9, 10, 11 and 12 of the program of Figure 4.
fn figure_4() -> [State; 8] {
    let at_3 = top("Predicated<Box, 3>").set("x = 0, y = 0, v = 1");
    let (at_5, at_7) = (at_3.given("c != 0").set("x = v"), at_3.unless("c != 0").set("y = v"));
    let at_8 = at_5.join(&at_7);
    let at_9 = at_8.set("w = 0");
    let at_10 = at_9.given("c != 0");
    let at_11 = at_10.set("c = 2");
    let at_12 = at_11.join(&at_9.unless("c != 0"));
    [at_3, at_5, at_7, at_8, at_9, at_10, at_11, at_12]
}

#[test]
fn each_guard_implies_what_figure_4_shows() {
    let [at_3, at_5, at_7, at_8, at_9, at_10, at_11, at_12] = figure_4();
    let (zero, one, either, any) = ((0, 0), (1, 1), (0, 1), (i32::MIN.into(), i32::MAX.into()));
    for (state, guard, expected) in [
        (&at_3, "true", [one, any, zero, zero]),
        (&at_5, "true", [one, any, one, zero]),
        (&at_7, "true", [one, any, zero, one]),
        (&at_8, "true", [one, any, either, either]),
        (&at_8, "c != 0", [one, any, one, zero]),
        (&at_8, "c == 0", [one, any, zero, one]),
        (&at_9, "true", [one, zero, either, either]),
        (&at_9, "c != 0", [one, zero, one, zero]),
        (&at_9, "c == 0", [one, zero, zero, one]),
        (&at_10, "true", [one, zero, one, zero]),
        (&at_11, "true", [one, zero, one, zero]),
        (&at_12, "true", [one, zero, either, either]),
        (&at_12, "c != 0", [one, zero, one, zero]),
    ] {
        assert_eq!(["v", "w", "x", "y"].map(|name| state.given(guard).range(name)), expected, "{guard} in {state}");
    }
    assert!(
        at_5.to_string().ends_with("}; !Equal(0:i32, c:i32))") && at_7.to_string().ends_with("}; Equal(0:i32, c:i32))")
    );
    assert_eq!(at_11.to_string(), "({c: i32 2, v: i32 1, w: i32 0, x: i32 1, y: i32 0})");
    assert_eq!(at_12.given("c != 0").range("c"), (2, 2));
}

#[test]
fn guards_hold_only_the_differences_of_figure_7() {
    let [.., at_8, at_9, _, _, _] = figure_4();
    let guarded = "!Equal(0:i32, c:i32) -> {x: i32 1, y: i32 0}; Equal(0:i32, c:i32) -> {x: i32 0, y: i32 1}";
    assert_eq!(at_8.to_string(), format!("({{v: i32 1, x: i32 [0, 1], y: i32 [0, 1]}}; {guarded})"));
    assert_eq!(at_9.to_string(), format!("({{v: i32 1, w: i32 0, x: i32 [0, 1], y: i32 [0, 1]}}; {guarded})"));
}

#[test]
fn the_weak_join_pairs_the_guards_of_both_sides() {
    let state = |text: &str| State::parse("Predicated<Box, 2>", text).unwrap();
    let joined = state("({}; p:i1 -> {x: i8 0}; q:i1 -> {x: i8 1})").join(&state("({}; r:i1 -> {x: i8 2})"));
    assert_eq!(joined, state("({}; p:i1 & r:i1 -> {x: i8 0 | 2}; q:i1 & r:i1 -> {x: i8 [1, 2]})"));
}

#[test]
fn an_equality_is_kept_under_its_guard() {
    let s = top("Predicated<Herbrand, 2>").branch("c > 0", |s| s.set("x = a * b"), |s| s.set("x = d")).set("y = a * b");
    assert!(s.given("c > 0").proves("x == y") && s.given("c <= 0").proves("x == d") && !s.proves("x == y"));
}

/// Writes each signal under a conjunction of tests and reads it much later under a stronger one; the read of
/// `faulty` has one test turned round. Gives the signals whose read is unproved, and the longest text of a state.
fn clocked(lattice: &str, signals: usize, faulty: Option<usize>) -> (Vec<usize>, usize) {
    let (mut cases, inputs, mut steps) = (Cases::new(9, 1), signals / 10, Vec::new());
    for signal in 0..signals {
        let mut clock = BTreeMap::new();
        for _ in 0..[1, 1, 2, 2, 3][cases.below(5)] {
            clock.insert(cases.below(inputs), cases.below(2));
        }
        let mut reader = BTreeMap::from([(cases.below(inputs), cases.below(2))]);
        reader.extend(&clock);
        if faulty == Some(signal) {
            reader.extend(clock.first_key_value().map(|(&input, test)| (input, 1 - test)));
        }
        let written = cases.below(800_000);
        steps
            .extend([(written, signal, false, clock), (written + 10_000 + cases.below(190_000), signal, true, reader)]);
    }
    steps.sort();
    let (mut state, unproved, mut longest) = (top(lattice), std::cell::RefCell::new(Vec::new()), 0);
    for (index, (_, signal, is_read, clock)) in steps.iter().enumerate() {
        let mut tests: Vec<_> =
            clock.iter().map(|(input, &test)| format!("in{input} {}", ["> 0", "<= 0"][test])).collect();
        tests.rotate_left(cases.below(clock.len()));
        let (tests, flag, both) = (tests.join(" && "), format!("set{signal}?"), format!("s{signal} set{signal}?"));
        let read = |s: State| {
            unproved.borrow_mut().extend((!s.proves(&flag)).then_some(*signal));
            s.branch(&format!("s{signal} > 45"), |s| s.forget(&both), |s| s.forget(&both))
        };
        let write = |s: State| s.set(&format!("s{signal} = {}, {flag} = true", signal % 90));
        state = match is_read {
            true => state.branch(&tests, read, |s| s.forget(&both)),
            false => state.branch(&tests, write, |s| s.set(&format!("{flag} = false"))),
        };
        if index % (signals / 4) == 0 {
            longest = longest.max(state.to_string().len());
        }
    }
    (unproved.into_inner(), longest)
}

#[test]
fn every_clocked_read_is_proved_but_the_faulty_one() {
    for lattice in ["Predicated<Box, 3>", "Predicated<Initialised, 3>"] {
        let (unproved, longest) = clocked(lattice, 400, Some(17));
        assert_eq!(unproved, [17], "{lattice}");
        // About 50 signals are live at a time. Nothing of the others may stay behind.
        assert!(longest < 20_000, "{lattice} grew to {longest} characters");
    }
    assert_eq!(clocked("Box", 100, None).0.len(), 100);
}

#[test]
fn guards_over_the_limit_are_dropped() {
    let [one, two] = [1, 2].map(|limit| clocked(&format!("Predicated<Box, {limit}>"), 100, Some(17)).0);
    assert!(one.len() > two.len() && two.len() > 1 && one.contains(&17) && two.contains(&17));
}

#[test]
fn a_test_with_more_consequences_than_the_budget_stays_sound() {
    let links: Vec<_> = (0..3000).map(|n| format!("f{n}:i1 -> {{f{}}}", n + 1)).collect();
    let chain = State::parse("Predicated<Initialised, 1>", &format!("({{}}; {})", links.join("; "))).unwrap();
    let [first, near, last] = ["f0", "f100", "f3000"].map(|name| crate::concrete::variable(name, 1));
    let after = chain.act(latlog_domains::Action::assume(first).unwrap());
    assert!(after.entails(&near) && !after.is_bottom());
    assert_eq!(after.bounds(&last), Some(((-1).into(), 0.into())));
}
