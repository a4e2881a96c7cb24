//! Runs the programs of `tests/language` and of the language reference. Each states its result in `//=` comments:
//! the tuples of its outputs in order, or `error:` and the first line of the message.

use std::fs;
use std::sync::Arc;

use latlog_runtime::{Engine, Error, Options};
use latlog_syntax::ir::{DirectiveKind, Primitive, Program, RelationId};
use latlog_syntax::{Diagnostics, Input, Value};

use crate::support::repository_file;

fn compile(name: &str, text: &str) -> Result<Program, Diagnostics> {
    let compiled = latlog_syntax::compile(Input::Text { name, text }, &Default::default(), &latlog_runtime::library());
    compiled.map(|compiled| compiled.program)
}

fn start(program: &Arc<Program>, observed: &[RelationId], workers: usize, live: bool) -> Result<Engine, Error> {
    Engine::new(program.clone(), Options { workers, live, observed: observed.to_vec(), ..Options::default() })
}

fn contents(engine: &Engine, program: &Program, relations: &[RelationId]) -> String {
    let fact = |relation: RelationId, tuple: Vec<Value>| {
        let values: Vec<_> = tuple.iter().map(Value::to_string).collect();
        format!("{}({}).", program.relations[relation].name, values.join(", "))
    };
    let facts = relations.iter().flat_map(|&relation| engine.tuples(relation).map(move |tuple| fact(relation, tuple)));
    facts.collect::<Vec<_>>().join(" ")
}

/// Takes out the rules of each plain relation that has only facts, and gives those facts.
fn take_facts(program: &mut Program, whole: &Arc<Program>) -> Vec<(RelationId, Vec<Value>)> {
    let has_only_facts = |&id: &RelationId| {
        let relation = &whole.relations[id];
        whole.rules.iter().all(|rule| rule.head != id || rule.query.body.is_empty())
            && relation.columns.iter().all(|column| column.lattice.is_none())
    };
    let relations: Vec<_> = (0..whole.relations.len()).filter(has_only_facts).collect();
    let relations: Vec<_> =
        relations.into_iter().filter(|id| whole.rules.iter().any(|rule| rule.head == *id)).collect();
    let mut engine = start(whole, &relations, 1, false).unwrap();
    engine.commit().unwrap();
    program.rules.retain(|rule| !relations.contains(&rule.head));
    relations.iter().flat_map(|&relation| engine.tuples(relation).map(move |tuple| (relation, tuple))).collect()
}

fn check(name: &str, text: &str) {
    let stated: Vec<_> = text.lines().filter_map(|line| line.strip_prefix("//= ")).collect();
    assert!(!stated.is_empty(), "{name} states no result");
    let expected = stated.join(" ");
    let whole = match compile(name, text) {
        Ok(program) => Arc::new(program),
        Err(errors) => return assert_eq!(errors.to_string().lines().next(), Some(&*expected), "{errors}"),
    };
    let outputs = whole.directives.iter().filter(|directive| directive.kind == DirectiveKind::Output);
    let outputs: Vec<_> = outputs.map(|directive| directive.relation).collect();
    let mut bare = compile(name, text).unwrap();
    let facts = take_facts(&mut bare, &whole);
    let bare = Arc::new(bare);
    let rules = format!("{:?}", whole.rules);
    let shows_order = [Primitive::Counter, Primitive::Round, Primitive::Ordinal]
        .iter()
        .any(|operator| rules.contains(&format!("operator: {operator:?}")));

    for workers in [1, 2] {
        let mut engine = start(&whole, &outputs, workers, false).unwrap();
        engine.commit().unwrap_or_else(|error| panic!("{name}: {error}"));
        assert_eq!(contents(&engine, &whole, &outputs), expected, "{name}, one-shot on {workers}");

        let live = start(&bare, &outputs, workers, true);
        if shows_order {
            assert!(matches!(live, Err(Error::Unsupported(_))), "{name} must be refused in live mode");
            continue;
        }
        // All the facts, then half of them, then all again.
        let mut engine = live.unwrap();
        for pass in 0..2 {
            facts.iter().for_each(|(relation, tuple)| engine.insert(*relation, tuple).unwrap());
            engine.commit().unwrap_or_else(|error| panic!("{name}: {error}"));
            assert_eq!(contents(&engine, &whole, &outputs), expected, "{name}, live on {workers}, pass {pass}");
            facts.iter().step_by(2).for_each(|(relation, tuple)| engine.retract(*relation, tuple).unwrap());
            engine.commit().unwrap_or_else(|error| panic!("{name}: {error}"));
        }
    }
}

macro_rules! fixtures {
    ($($name:ident),*) => {
        $(#[test]
        fn $name() {
            let name = concat!("tests/language/", stringify!($name), ".dl");
            check(name, &fs::read_to_string(repository_file(name)).unwrap());
        })*

        #[test]
        fn every_fixture_has_a_test() {
            let files = fs::read_dir(repository_file("tests/language")).unwrap().count();
            assert_eq!(files, [$(stringify!($name)),*].len());
        }
    };
}

fixtures! {
    aggregates, bodies, components, conditions, counters, floats, functions, functors, inline, lattices, magic,
    partitions, preprocessor, relations, spelling, types, witnesses
}

#[test]
fn the_examples_of_the_reference() {
    let reference = fs::read_to_string(repository_file("docs/language.md")).unwrap();
    let examples: Vec<_> =
        reference.split("```datalog\n").skip(1).filter_map(|rest| rest.split("```").next()).collect();
    assert_eq!(examples.len() * 2, reference.matches("```").count(), "every block is an example");
    for (index, example) in examples.iter().enumerate() {
        check(&format!("example {}", index + 1), example);
    }
}

#[test]
fn facts_given_to_an_equivalence_relation_are_closed() {
    let text = ".decl same(x: number, y: number) eqrel\n.input same\nsame(3, 2).";
    let program = Arc::new(compile("eqrel.dl", text).unwrap());
    let same = program.relation_named("same").unwrap();
    let mut engine = start(&program, &[same], 2, true).unwrap();
    let link = [1, 2].map(Value::from);
    engine.insert(same, &link).unwrap();
    engine.commit().unwrap();
    assert_eq!(engine.len(same), 9);
    engine.retract(same, &link).unwrap();
    engine.commit().unwrap();
    assert_eq!(contents(&engine, &program, &[same]), "same(2, 2). same(2, 3). same(3, 2). same(3, 3).");
}
