//! Results that must not get coarser. Soundness alone would let every answer be top.

use latlog_domains::Comparison::*;
use latlog_domains::Operator::*;
use latlog_domains::{Action, Comparison, Conversion, Operator, Shape, Term, Variable, Variables};

use crate::concrete::{constant, state, term, variable};

fn x() -> Term {
    variable("x", 8)
}

fn x_with(operator: Operator, right: i32) -> Term {
    term(Shape::Binary(operator, x(), constant(right, 8)))
}

fn is(left: Term, comparison: Comparison, right: i32) -> Term {
    let right = constant(right, left.width());
    term(Shape::Compare(comparison, left, right))
}

fn assign(name: &str, value: Term) -> Action {
    Action::assign(vec![(Variable::new(name), value)]).unwrap()
}

#[track_caller]
fn gives(before: &str, action: Action, after: &str) {
    assert_eq!(state(&format!("{{x: i8 {before}}}")).apply(&action).to_string(), format!("{{x: i8 {after}}}"));
}

#[test]
fn forward() {
    for (before, value, after) in [
        ("[120, 127]", x_with(Add, 4), "[-128, -125] | [124, 127]"),
        ("[120, 127]", term(Shape::Exact(Add, x(), constant(4, 8))), "[124, 127]"),
        ("[0, 255]", x_with(Multiply, 12), "[-128, 124] step 4"),
        ("[-9, 9]", x_with(SignedRemainder, 4), "[-3, 3]"),
        ("[3, 99] step 6", x_with(SignedRemainder, 3), "0"),
        ("[0, 255]", x_with(UnsignedDivide, 16), "[0, 15]"),
        ("[0, 255]", x_with(And, 12), "[0, 12] step 4"),
        ("[3, 10]", x_with(And, 63), "[3, 10]"),
        ("[0, 7]", x_with(Or, 1), "[1, 7] step 2"),
        ("[-9, 9]", x_with(SignedShiftRight, 1), "[-5, 4]"),
        ("[-2, -1]", x_with(UnsignedShiftRight, 4), "15"),
    ] {
        gives(before, assign("x", value), after);
    }
}

#[test]
fn backward() {
    let widened = term(Shape::Convert(Conversion::ZeroExtend, x(), 32));
    let outside = term(Shape::Binary(Or, is(x(), SignedLess, -9), term(Shape::Not(is(x(), SignedLess, 9)))));
    for (condition, after) in [
        (is(x(), NotEqual, 0), "[-128, -1] | [1, 127]"),
        (is(x_with(Subtract, 48), UnsignedLess, 10), "[48, 57]"),
        (is(widened, SignedLess, 130), "[-128, -127] | [0, 127]"),
        (is(x_with(SignedRemainder, 3), Equal, 1), "[1, 127] step 3"),
        (is(x_with(And, 3), Equal, 0), "[-128, 124] step 4"),
        (is(x_with(And, -16), Equal, 0), "[0, 15]"),
        (is(x_with(SignedDivide, 10), Equal, 2), "[20, 29]"),
        (is(x_with(UnsignedShiftRight, 3), Equal, 0), "[0, 7]"),
        (term(Shape::Not(term(Shape::Overflows(Multiply, x(), constant(10, 8))))), "[-12, 12]"),
        (outside, "[-128, -10] | [9, 127]"),
    ] {
        gives("[0, 255]", Action::assume(condition).unwrap(), after);
    }
}

#[test]
fn actions() {
    let before = state("{x: i8 1, y: i8 2}");
    let after = |action: Action| before.apply(&action).to_string();
    let swap = vec![(Variable::new("x"), variable("y", 8)), (Variable::new("y"), x())];
    let (x_to_y, y_to_x) = (assign("y", x()), assign("x", variable("y", 8)));
    let only_x = Variables::from_iter([Variable::new("x")]);
    assert_eq!(after(Action::assign(swap).unwrap()), "{x: i8 2, y: i8 1}");
    assert_eq!(after(Action::sequence(vec![x_to_y.clone(), y_to_x.clone()]).unwrap()), "{x: i8 1, y: i8 1}");
    assert_eq!(after(Action::choice(vec![x_to_y, y_to_x]).unwrap()), "{x: i8 [1, 2], y: i8 [1, 2]}");
    assert_eq!(after(Action::forget(only_x.clone())), "{y: i8 2}");
    assert_eq!(after(Action::keep(only_x)), "{x: i8 1}");
    assert_eq!(after(assign("x", term(Shape::Any(8)))), "{y: i8 2}");
    assert_eq!(after(assign("x", term(Shape::Exact(SignedDivide, x(), constant(0, 8))))), "bottom");
}
