//! Tables large enough for a one-shot run to choose its join orders from their sizes and to share its work.

use fastrand::Rng;
use latlog_runtime::Error;

use super::harness::{Rules, Tables, modes, table};

/// Small components with a few hubs, so that groups of every size occur.
fn edges(seed: u64) -> Tables {
    let mut random = Rng::with_seed(seed);
    let edge = |index: i32| {
        let base = index / 40 * 24;
        [base + if index % 3 == 0 { 0 } else { random.i32(0..24) }, base + random.i32(0..24)]
    };
    Tables::from([("edge".into(), table((0..1600).map(edge)))])
}

#[test]
fn every_width_of_tuple_agrees_with_the_dataflow() {
    let rules = Rules::new(
        ".decl edge, path, sibling(x: number, y: number)
        .decl looped(x: number)
        .decl via(x: number, y: number, z: number)
        .decl square(a: number, b: number, c: number, d: number)
        .decl fan(x: number, n: number)
        .decl any()
        path(x, y) :- edge(x, y).
        path(x, z) :- edge(y, z), path(x, y), x % 4 = 0.
        sibling(x, y) :- edge(p, x), edge(p, y), x < y, p % 8 = 0.
        sibling(x, z) :- sibling(y, z), sibling(x, y).
        looped(x) :- path(x, x).
        via(x, y, z) :- edge(y, z), edge(x, y), !edge(x, z).
        square(a, b, c, d) :- edge(c, d), looped(a), edge(a, b), edge(b, c), a % 48 = 0.
        fan(x, n) :- edge(x, _), n = count : { path(x, _) }.
        any() :- via(_, _, _), edge(_, _).",
    );
    let results = rules.solve(&edges(1));
    assert!(results.values().all(|table| !table.is_empty()));
    assert!(["edge", "path", "via"].iter().all(|name| results[*name].len() > 1024), "too small to be shared");
}

#[test]
fn of_many_failures_every_mode_reports_the_same() {
    for body in
        ["edge(x, y), edge(y, z), q = x / (z - y)", "edge(x, _), q = sum y / (z - y) : { edge(x, y), edge(y, z) }"]
    {
        let rules = Rules::new(&format!(".decl edge, out(x: number, y: number)\nout(x, q) :- {body}."));
        let errors = modes().map(|mode| rules.start(mode).commit(&edges(2)).unwrap_err());
        assert!(matches!(&errors[0], Error::Evaluation(text) if text.contains("zero")), "{errors:?}");
        assert!(errors.iter().all(|error| *error == errors[0]), "{errors:#?}");
    }
}
