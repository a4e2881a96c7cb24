//! The lattice laws, the end of widening, and the text form.

use std::hash::{BuildHasher, RandomState};

use dashu_int::IBig;
use latlog_domains::{Action, Operator, Shape, State, Variable, Variables, Widening};

use crate::concrete::{Cases, constant, state, term, variable};

#[test]
fn join_and_meet_make_a_lattice() {
    let (top, bottom, hasher) = (State::top("Box").unwrap(), State::bottom("Box").unwrap(), RandomState::new());
    for width in [1, 3, 4, 8, 64, 128] {
        let mut cases = Cases::new(5, width);
        for _ in 0..150 {
            let [a, b, c] = [(); 3].map(|()| cases.state().0);
            assert_eq!(a.join(&b), b.join(&a));
            assert_eq!(hasher.hash_one(a.join(&b)), hasher.hash_one(b.join(&a)));
            assert_eq!(a.meet(&b), b.meet(&a));
            assert_eq!(a.join(&b).join(&c), a.join(&b.join(&c)));
            assert_eq!(a.meet(&b).meet(&c), a.meet(&b.meet(&c)));
            assert_eq!(a.join(&a.meet(&b)), a);
            assert_eq!(a.meet(&a.join(&b)), a);
            assert_eq!(a.leq(&b), a.join(&b) == b);
            assert_eq!(a.leq(&b), a.meet(&b) == a);
            assert_eq!([a.join(&bottom), a.meet(&top)], [a.clone(), a.clone()]);
            assert_eq!([a.meet(&bottom), a.join(&top)], [bottom.clone(), top.clone()]);
            assert!(a.join(&b).leq(&a.widen(&b)));
        }
    }
}

#[test]
fn order_and_meet_are_those_of_the_sets() {
    let mut cases = Cases::new(6, 7);
    let mut progression = || {
        let (low, step) = (cases.below(30), 1 + cases.below(7));
        let members: Vec<_> = (low..low + 1 + cases.below(34)).step_by(step).collect();
        (state(&format!("{{x: i7 [{low}, {}] step {step}}}", members[members.len() - 1])), members)
    };
    for _ in 0..300 {
        let ((a, in_a), (b, in_b)) = (progression(), progression());
        assert_eq!(a.leq(&b), in_a.iter().all(|member| in_b.contains(member)), "{a} and {b}");
        let met = a.meet(&b);
        for value in 0..64 {
            let shared = in_a.contains(&value) && in_b.contains(&value);
            assert_eq!(state(&format!("{{x: i7 {value}}}")).leq(&met), shared, "{value} in {a} and {b}");
        }
    }
}

#[test]
fn widening_ends_on_every_loop() {
    let thresholds = [-7, 10, 1000].map(IBig::from);
    for width in [8, 32, 128] {
        let mut cases = Cases::new(7, width);
        for round in 0..60 {
            let step = term(Shape::Binary(Operator::Add, variable("x", width), constant(cases.value(width), width)));
            let body =
                Action::assign(vec![(Variable::new("x"), step), (Variable::new("y"), cases.term(width, 2))]).unwrap();
            let how = Widening { thresholds: &thresholds[..round % 4], ..Widening::default() };
            let (mut current, mut changes) = (cases.state().0, 0);
            while !current.apply(&body).leq(&current) {
                current = current.widen_with(&current.apply(&body), how);
                changes += 1;
                assert!(changes < 2 * width + 40, "{body:?} is still at {current}");
            }
        }
    }
}

#[test]
fn widening_respects_its_variables_and_thresholds() {
    let (old, new) = (state("{i: i8 [0, 1], j: i8 [0, 2] step 2}"), state("{i: i8 [0, 2], j: i8 [0, 4] step 2}"));
    let only = Variables::from_iter([Variable::new("j")]);
    let widened = |only, thresholds| old.widen_with(&new, Widening { only, thresholds, limits: &[] }).to_string();
    assert_eq!(widened(None, &[]), "{i: i8 [0, 127], j: i8 [0, 126] step 2}");
    assert_eq!(widened(Some(&only), &[]), "{i: i8 [0, 2], j: i8 [0, 126] step 2}");
    let thresholds = [50, 3, 9].map(IBig::from);
    assert_eq!(widened(None, &thresholds), "{i: i8 [0, 3], j: i8 [0, 8] step 2}");
}

#[test]
fn the_text_form_reads_back() {
    for width in [1, 2, 4, 32, 128, 300] {
        let mut cases = Cases::new(8, width);
        for round in 0..100 {
            let name = ["r", "", "a b", "\"\\\t\n", "é\u{85}}", "bottom"][round % 6];
            let action = Action::assign(vec![(Variable::new(name), cases.term(width, 1))]).unwrap();
            let written = cases.state().0.apply(&action);
            assert!(!written.to_string().contains(['\t', '\n']));
            assert_eq!(state(&written.to_string()), written);
        }
    }
}
