//! What a faulty rule file or fact file can send.

use latlog_domains::{Action, Comparison, Conversion, MAX_DEPTH, Operator, Shape, State, Term, Variable};

use crate::concrete::{constant, state, term, variable};

#[test]
fn wrong_widths_are_errors() {
    let (narrow, wide) = (variable("x", 8), variable("y", 16));
    for (shape, complaint) in [
        (Shape::Any(0), "not 0"),
        (Shape::Constant(1.into(), -8), "not -8"),
        (Shape::Variable(Variable::new("x"), i32::MAX.into()), "a width must be from 1 to"),
        (Shape::Binary(Operator::Add, narrow.clone(), wide.clone()), "$Add have different widths, 8 and 16"),
        (Shape::Overflows(Operator::Add, narrow.clone(), wide.clone()), "different widths"),
        (Shape::Compare(Comparison::Equal, wide.clone(), narrow.clone()), "$Equal have different widths"),
        (Shape::Convert(Conversion::Truncate, narrow.clone(), 16), "cannot convert width 8 to width 16"),
        (Shape::Convert(Conversion::SignExtend, wide.clone(), 8), "cannot convert width 16 to width 8"),
        (Shape::IfThenElse(narrow.clone(), wide.clone(), wide.clone()), "must have width 1"),
        (Shape::IfThenElse(constant(1, 1), narrow.clone(), wide.clone()), "$IfThenElse have different widths"),
    ] {
        let error = Term::new(shape).unwrap_err().to_string();
        assert!(error.contains(complaint), "{error}");
    }
    assert!(Action::assume(narrow.clone()).is_err());
    assert!(Action::assign(vec![(Variable::new("x"), narrow), (Variable::new("x"), wide)]).is_err());
}

#[test]
fn a_variable_read_at_another_width_is_arbitrary() {
    let narrow = state("{x: i8 1}");
    assert_eq!(narrow.bounds(&variable("x", 4)), Some(((-8).into(), 7.into())));
    assert_eq!(narrow.join(&state("{x: i16 1}")), state("{}"));
    assert_eq!(narrow.meet(&state("{x: i16 2}")), narrow);
}

#[test]
fn the_deepest_term_can_be_used_and_a_deeper_one_is_an_error() {
    let add_one = |sum| Term::new(Shape::Binary(Operator::Add, sum, constant(1, 32)));
    let sum = (2..MAX_DEPTH).fold(variable("x", 32), |sum, _| add_one(sum).unwrap());
    let deepest = term(Shape::Compare(Comparison::Equal, sum, constant(MAX_DEPTH, 32)));
    assert!(Term::new(Shape::Not(deepest.clone())).unwrap_err().to_string().contains("nested"));
    let action = (1..MAX_DEPTH).fold(Action::assume(deepest).unwrap(), |inner, _| Action::choice(vec![inner]).unwrap());
    assert_eq!(state("{}").apply(&action), state("{x: i32 2}"));
    assert!(Action::sequence(vec![action]).is_err());
}

#[test]
fn sharing_cannot_hide_an_enormous_tree() {
    let doubled =
        (0..60).try_fold(variable("x", 8), |half, _| Term::new(Shape::Binary(Operator::Add, half.clone(), half)));
    assert!(doubled.unwrap_err().to_string().contains("parts"));
    let skip = Action::sequence(vec![]).unwrap();
    assert!((0..60).try_fold(skip, |half, _| Action::sequence(vec![half.clone(), half])).is_err());
}

#[test]
fn faulty_text_says_what_was_expected() {
    for (text, expected) in [
        ("", "`{` at character 1"),
        ("{x: i0 1}", "a width"),
        ("{x: i8 256}", "a value that fits 8 bits"),
        ("{x: i8 [5, 1]}", "the lower bound first"),
        ("{x: i8 [1, 5] step 0}", "a positive step"),
        ("{x: i8 1, x: i8 2}", "only one entry"),
        ("{\"é\\é\": i8 1}", "two hexadecimal digits"),
        ("{x: i8 -}", "an integer"),
        ("{x: i8 1", "`,`"),
        ("{} {}", "the end"),
    ] {
        let error = State::parse("Box", text).unwrap_err();
        assert!(error.contains(expected), "{text}: {error}");
    }
}
