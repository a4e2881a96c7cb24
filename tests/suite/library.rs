//! The public Rust interface.

use latlog::{Change, Engine, ErrorKind, Options, Value};

use crate::support::Project;

const RULES: &str = "
    .decl share(total: number, parts: number)
    .decl each, hidden(amount: number)
    .output each
    each(total / parts) :- share(total, parts).
    hidden(1).";

fn engine() -> Engine {
    Engine::from_text(RULES, &Options::default()).unwrap()
}

fn share(total: i32, parts: i32) -> [Value; 2] {
    [total.into(), parts.into()]
}

fn changes(engine: &Engine) -> Vec<Change> {
    engine.changes("each").unwrap().collect()
}

#[test]
fn facts_are_a_set_and_take_effect_at_a_commit() {
    let mut engine = engine();
    for fact in [share(8, 2), share(8, 2), share(4, 1), share(9, 9)] {
        engine.insert("share", &fact).unwrap();
    }
    engine.retract("share", &share(9, 9)).unwrap();
    engine.retract("share", &share(7, 7)).unwrap();
    assert_eq!(engine.tuples("each").unwrap().count(), 0);
    engine.commit().unwrap();
    assert_eq!(changes(&engine), [Change::Added(vec![4.into()])]);

    for (fact, expected) in [(share(8, 2), vec![]), (share(4, 1), vec![Change::Removed(vec![4.into()])])] {
        engine.retract("share", &fact).unwrap();
        engine.commit().unwrap();
        assert_eq!(changes(&engine), expected);
    }
}

#[test]
fn a_wrong_call_is_refused_and_has_no_effect() {
    let mut engine = engine();
    let refusals = [
        (engine.insert("shear", &share(1, 1)), "no relation `shear`"),
        (engine.insert("share", &[1.into()]), "share"),
        (engine.insert("share", &[1.into(), "one".into()]), "parts"),
        (engine.insert("each", &[1.into()]), ".input"),
        (engine.tuples("hidden").map(drop), "`.output hidden`"),
    ];
    for (result, expected) in refusals {
        let error = result.unwrap_err();
        assert!(error.kind() == ErrorKind::Input && error.to_string().contains(expected), "{error}");
    }
    engine.commit().unwrap();
    assert_eq!(changes(&engine), []);
}

#[test]
fn an_equivalence_without_rules_takes_facts() {
    let mut engine =
        Engine::from_text(".decl same(a: number, b: number) eqrel .output same", &Options::default()).unwrap();
    engine.insert("same", &[1.into(), 2.into()]).unwrap();
    engine.commit().unwrap();
    assert_eq!(engine.tuples("same").unwrap().count(), 4);
}

#[test]
fn a_failed_commit_keeps_the_last_results() {
    let mut engine = engine();
    engine.insert("share", &share(8, 2)).unwrap();
    engine.commit().unwrap();
    engine.insert("share", &share(6, 1)).unwrap();
    engine.insert("share", &share(1, 0)).unwrap();
    assert_eq!(engine.commit().unwrap_err().kind(), ErrorKind::Evaluation);
    assert_eq!(Vec::from_iter(engine.tuples("each").unwrap()), [[4.into()]]);
    engine.retract("share", &share(1, 0)).unwrap();
    engine.commit().unwrap();
    assert_eq!(changes(&engine), [Change::Added(vec![6.into()])]);
}

#[test]
fn faulty_and_unsupported_rules_are_refused_with_their_place() {
    for rules in [".decl r(n: number)\nr(x).", ".decl r(n: number) .output r\nr(autoinc())."] {
        let error = Engine::from_text(rules, &Options::default()).unwrap_err();
        assert!(error.kind() == ErrorKind::Rules && error.to_string().contains("<rules>:2:"), "{error}");
    }
}

#[test]
fn options_reach_the_compiler_and_the_runtime() {
    let project = Project::new();
    project.write("lib/count.dl", ".decl r(n: number) .output r r(0). r(n + 1) :- r(n), n < LIMIT.");
    project.write("main.dl", ".include \"count.dl\"");
    let mut options = Options::default();
    options.include_folders.push(project.path("lib"));
    options.macros.push("LIMIT=40".into());
    let mut engine = Engine::from_file(project.path("main.dl"), &options).unwrap();
    // An engine can move to another thread.
    let count = move || engine.commit().map(|()| engine.tuples("r").unwrap().count());
    assert_eq!(std::thread::spawn(count).join().unwrap().unwrap(), 41);

    options.max_rounds = Some(10);
    let mut engine = Engine::from_file(project.path("main.dl"), &options).unwrap();
    for _ in 0..2 {
        assert_eq!(engine.commit().unwrap_err().kind(), ErrorKind::Limit);
    }
}

#[test]
fn warnings_are_taken_once() {
    let rules = ".decl text, start(s: symbol) .output start start(substr(s, 9, 1)) :- text(s).";
    let mut engine = Engine::from_text(rules, &Options::default()).unwrap();
    engine.take_warnings();
    engine.insert("text", &["short".into()]).unwrap();
    engine.commit().unwrap();
    assert!(engine.take_warnings().concat().contains("substr"));
    assert!(engine.take_warnings().is_empty());
}
