//! Lattice types, and the exact elements that `Herbrand`, `Product`, `Powerset` and `Partitioned` give.

use latlog_domains::{Cases, Directive, State, Variable, check_lattice};

use crate::programs::{Program, read, top};

#[test]
fn types_have_one_spelling() {
    let spaced = " Powerset < Product<Box,Herbrand> ,04>";
    assert_eq!(check_lattice(spaced), Ok("Powerset<Product<Box, Herbrand>, 4>"));
    assert_eq!(top(spaced), top("Powerset<Product<Box, Herbrand>, 4>"));
    assert_ne!(top("Powerset<Box, 4>"), top("Powerset<Box, 5>"));
}

#[test]
fn a_bad_type_is_explained() {
    let deep = "Powerset<".repeat(100_000);
    for (text, cause) in [
        ("Boxes", "`Boxes` is not a built-in lattice; those are Box, "),
        ("Box<3>", "`Box` takes no arguments"),
        ("Powerset", "`Powerset` takes a lattice and the number of disjuncts"),
        ("Powerset<4, Box>", "`Powerset` takes a lattice and the number of disjuncts"),
        ("Powerset<Box, 0>", "from 1 to 256 disjuncts, not 0"),
        ("Partitioned<Box, -1>", "from 1 to 1024 parts, not -1"),
        ("Predicated<Box, 99999999999999999999>", "from 1 to 8 literals in a guard"),
        ("Product<Box>", "two or more lattices"),
        ("Product<Box, 2>", "two or more lattices"),
        ("Product<Box, Box", "expected `,` or `>`"),
        ("Box>", "unexpected text after the lattice `Box`"),
        (&deep, "nested more than 8 deep"),
    ] {
        let error = check_lattice(text).unwrap_err();
        assert!(error.contains(cause), "{error}");
        assert_eq!(State::top(text), None);
    }
}

#[test]
fn equalities_follow_by_congruence_and_outlive_their_variables() {
    let s = top("Herbrand").set("x = a * b, y = c * b");
    assert!(!s.proves("x == y") && s.given("a == c").proves("x + 1 == y + 1"));
    assert_eq!(s.given("a == c").forget("a b c").to_string(), "{y:i32 = x:i32}");
    assert_eq!(s.set("z = x + 1").forget("x y").to_string(), "{Add(Multiply(a:i32, b:i32), 1:i32) = z:i32}");
    assert!(s.given("x != y").given("a == c").is_bottom());
    assert!(s.given("x < y").set("x = y, y = x").proves("y < x"));
}

#[test]
fn an_equality_survives_a_loop() {
    let start = top("Herbrand").set("i = 0, k = 0").set("j = i + 1");
    let head = start.looping(&[], |s| s.set("i = i * 3, k = k * 3").set("j = i + 1"));
    assert!(head.proves("i == k && j == k + 1") && !head.proves("i == 0"), "{head}");
}

#[test]
fn factors_learn_from_each_other() {
    let s = top("Product<Box, Herbrand>").set("y = x + 1").set("z = y * 2");
    assert_eq!(s.given("x >= 0 && x <= 4").range("z"), (2, 10));
    assert!(s.set("u = a * w, v = 3 * w").given("a > 2 && a < 4").proves("u == v"));
}

#[test]
fn the_nearest_disjuncts_merge() {
    let point = |x| top("Powerset<Box, 2>").set(&format!("x = {x}"));
    let joined = point(1).join(&point(100)).join(&point(2));
    assert_eq!(joined.to_string(), "({x: i32 100} | {x: i32 [1, 2]})");
    let unbounded = top("Powerset<Box, 2>").given("x > 100");
    assert_eq!(joined.join(&unbounded).to_string(), "({x: i32 [1, 100]} | {x: i32 [101, 2147483647]})");
}

#[test]
fn disjuncts_are_widened_apart() {
    let state = |text| State::parse("Powerset<Box, 2>", text).unwrap();
    let widened = state("({x: i8 0, y: i8 1} | {x: i8 -9, y: i8 7})").widen(&state("({x: i8 [0, 1], y: i8 1})"));
    assert_eq!(widened.to_string(), "({x: i8 -9, y: i8 7} | {x: i8 [0, 127], y: i8 1})");
}

#[test]
fn a_state_partition_follows_assignments_and_a_trace_partition_does_not() {
    let (sign, start) = (Variable::new("sign"), top("Partitioned<Box, 4>").given("x >= 0 && x <= 2"));
    let after =
        |directive: fn(_, _) -> _| start.direct(directive(sign.clone(), Cases::BySign(read("x")))).set("x = x - 1");
    assert_eq!(after(Directive::SplitTraces).to_string(), "([sign = 0] {x: i32 -1} | [sign = 1] {x: i32 [0, 1]})");
    let states = after(Directive::SplitStates);
    let expected = "([sign = -1] {x: i32 -1} | [sign = 0] {x: i32 0} | [sign = 1] {x: i32 1}; sign by sign x:i32)";
    assert_eq!(states.to_string(), expected);
    assert_eq!(states.direct(Directive::Drop(sign)).to_string(), "([] {x: i32 [-1, 1]})");
}

#[test]
fn too_many_parts_lose_the_oldest_token() {
    let split =
        |s: State, flag: &str| s.direct(Directive::SplitTraces(Variable::new(flag), Cases::ByValue(read(flag))));
    let s = ["b?", "a?"].into_iter().fold(top("Partitioned<Box, 3>"), split);
    assert_eq!(s.to_string(), r#"(["a?" = 0] {"a?": i1 0} | ["a?" = 1] {"a?": i1 1})"#);
    assert_eq!(split(s.clone(), "x"), s, "a variable with too many values is not split on");
    assert_eq!(split(top("Box"), "a?"), top("Box"));
}

#[test]
fn a_herbrand_join_keeps_only_terms_with_one_value() {
    for (operator, joined) in [("SignedDivide", "{}"), ("ShiftLeft", "{}"), ("Add", "{Add(x:i8, d:i8) = y:i8}")] {
        let side =
            |d| State::parse("Herbrand", &format!("{{d:i8 = {d}:i8, {operator}(x:i8, {d}:i8) = y:i8}}")).unwrap();
        assert_eq!(State::parse("Herbrand", joined), Ok(side(3).join(&side(5))), "{operator}");
    }
}
