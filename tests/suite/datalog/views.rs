//! Views against evaluation from scratch, on seeded random programs.

use std::collections::BTreeSet;

use latlog_runtime::{Edits, Explanation, Ground, Options, View};

use super::harness::{Table, Tables, seeds};
use super::random::Case;

/// With a value from one of the relation's tuples in some columns, and then with none.
fn compare(view: &View, expected: &Tables, case: &mut Case, mode: &str) {
    for (name, table) in expected {
        let relation = view.program().relation_named(name).unwrap();
        let sample = case.random.choice(table).cloned().unwrap_or_default();
        for pattern in [sample.into_iter().map(|value| case.random.bool().then_some(value)).collect(), Vec::new()] {
            let fits = |tuple: &&Vec<_>| {
                tuple.iter().zip(&pattern).all(|(value, it)| it.as_ref().is_none_or(|it| it == value))
            };
            let found = view.select(relation, &pattern, usize::MAX).unwrap();
            let wanted: Vec<_> = table.iter().filter(fits).cloned().collect();
            assert_eq!(
                (found.count, found.first),
                (wanted.len(), wanted),
                "{}\n{mode}: {name}{pattern:?}",
                case.rules.text
            );
        }
    }
}

/// Of an engine that computes only some of the relations.
fn view_of(case: &mut Case) -> View {
    let mut rules = case.rules.clone();
    rules.observed.retain(|_| case.random.u32(..3) == 0);
    let mut run = rules.start(Options { live: true, viewable: true, workers: 2, ..Options::default() });
    run.commit(&case.facts).unwrap();
    let taken = |name: &&String| run.engine.reads(rules.id(name));
    let edits = case.facts.iter().filter(|(name, _)| !taken(name));
    let edits = edits.map(|(name, table)| (name.clone(), table.iter().map(|tuple| (tuple.clone(), true)).collect()));
    let view = run.engine.view().unwrap();
    view.extend(view.program().clone(), edits.collect()).unwrap()
}

fn from_scratch(case: &Case) -> Tables {
    case.rules.start(Options { workers: 1, ..Options::default() }).results(&case.facts)
}

#[test]
fn a_view_has_the_tuples_of_a_run_from_scratch_whatever_is_bound_or_edited() {
    for seed in seeds(30) {
        let mut case = Case::new(seed + 2_000_000);
        let (view, first_facts) = (view_of(&mut case), case.facts.clone());
        compare(&view, &from_scratch(&case), &mut case, "as committed");

        case.update();
        let edits_of = |(name, table): (&String, &Table)| {
            (
                name.clone(),
                table.union(&first_facts[name]).map(|tuple| (tuple.clone(), table.contains(tuple))).collect(),
            )
        };
        let changed = case.facts.iter().filter(|(name, table)| **table != first_facts[*name]);
        let edited = view.inquire(view.program().clone(), Edits::from_iter(changed.map(edits_of))).unwrap();
        compare(&edited, &from_scratch(&case), &mut case, "with edits");
    }
}

/// Follows every premise down to facts, and gives the number of steps. `above` holds the plain tuples on the way.
fn descend(explanation: &mut Explanation, id: usize, above: &mut Vec<usize>, done: &mut BTreeSet<usize>) -> usize {
    let reason = explanation.reason(id).unwrap().unwrap();
    assert!(!above.contains(&id), "{} rests on itself", reason.claim);
    assert!(!matches!(reason.ground, Ground::Outdated | Ground::Dropped(_)), "{reason:?}");
    if !done.insert(id) || reason.ground == Ground::Absent {
        return 0;
    }
    above.push(id);
    let steps: usize = reason.premises.iter().map(|&premise| descend(explanation, premise, above, done)).sum();
    above.pop();
    steps + 1
}

#[test]
fn every_plain_tuple_has_a_derivation_that_ends_in_facts() {
    let mut steps = 0;
    for seed in seeds(60) {
        let mut case = Case::new(seed + 3_000_000);
        // A lattice value may rest on itself.
        if case.program.relations.iter().any(|relation| relation.lattice.is_some()) {
            continue;
        }
        let (mut explanation, mut done) = (Explanation::new(view_of(&mut case)), BTreeSet::new());
        for (name, table) in from_scratch(&case) {
            for tuple in table {
                let root = explanation.of_tuple(case.rules.id(&name), &tuple).unwrap();
                assert_ne!(explanation.reason(root).unwrap().unwrap().ground, Ground::Absent, "{}", case.rules.text);
                steps += descend(&mut explanation, root, &mut Vec::new(), &mut done);
            }
        }
    }
    assert!(steps > 100, "only {steps} steps were followed");
}
