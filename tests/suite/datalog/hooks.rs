//! Widening, narrowing and the reuse of partitions, with exact values.

use latlog_runtime::Options;

use super::harness::{Followers, Rules, Tables, memo, modes, table};

const UNBOUNDED: i32 = 1_000_000;

/// The greatest value of a counter at each point. An edge adds `step` to the values below `limit`.
const COUNTER: &str = "
    .type Bound <: number
    .function greater(a: Bound, b: Bound): Bound = max(a, b).
    .function jump(old: Bound, new: Bound): Bound { (a, a) -> a. (_, _) -> 1000000. }
    .lattice Bound<> { Bottom -> -1, Lub -> @greater(_, _), Widen -> @jump(_, _) }
    .decl edge(f: number, from: number, to: number, step: number, limit: number)
    .decl bound(f: number, point: number, value: Bound<>)
    .partition bound by f
    .order bound(_, point, _) by point
    bound(f, 0, 0) :- edge(f, 0, _, _, _).
    bound(f, to, as(min(value, limit - 1) + step, Bound)) :- bound(f, from, value), edge(f, from, to, step, limit).
";

/// Function `f` counts up to `limit` in a loop through points 1 and 2, if it has the edge back.
fn functions(shapes: &[(i32, i32, bool)]) -> Tables {
    let edges = shapes.iter().flat_map(|&(f, limit, loops)| {
        [[f, 0, 1, 0, UNBOUNDED], [f, 1, 2, 1, limit]].into_iter().chain(loops.then_some([f, 2, 1, 0, UNBOUNDED]))
    });
    Tables::from([("edge".into(), table(edges))])
}

fn counter(hooks: &str) -> Rules {
    Rules::new(&format!("{COUNTER}{hooks}"))
}

#[test]
fn a_widened_value_shrinks_when_its_cause_is_retracted() {
    let rules = counter(".widen bound(_, point, _) when point = 1");
    let mut followers = Followers::new(&rules);
    for (loops, head, body) in [(false, 0, 1), (true, UNBOUNDED, 100), (false, 0, 1), (true, UNBOUNDED, 100)] {
        let results = followers.step(&functions(&[(7, 100, loops)]));
        assert_eq!(results["bound"], table([[7, 0, 0], [7, 1, head], [7, 2, body]]));
    }
    assert!(followers.step(&functions(&[]))["bound"].is_empty());
}

#[test]
fn a_delay_spares_short_loops_and_narrowing_recovers_long_ones() {
    let facts = functions(&[(1, 2, true), (2, 100, true)]);
    for (hooks, long_head) in [("", UNBOUNDED), (".narrow bound 2", 100)] {
        let results = counter(&format!(".widen bound(_, point, _) delay 5 when point = 1\n{hooks}")).solve(&facts);
        assert_eq!(
            results["bound"],
            table([[1, 0, 0], [1, 1, 2], [1, 2, 2], [2, 0, 0], [2, 1, long_head], [2, 2, 100]])
        );
    }
}

#[test]
fn only_partitions_whose_inputs_changed_are_solved_again() {
    let rules = counter(".widen bound(_, _, _)");
    let before = functions(&[(1, 10, true), (2, 20, true), (3, 30, true)]);
    let after = functions(&[(1, 10, true), (2, 21, true), (3, 30, true)]);
    for mode in modes() {
        let memo = memo();
        let counts = |facts| {
            let commit = rules.start(Options { memo: memo.clone(), ..mode.clone() }).commit(facts).unwrap();
            (commit.solved, commit.reused)
        };
        assert_eq!([&before, &before, &after].map(counts), [(3, 0), (0, 3), (1, 2)]);
        if mode.live {
            let mut live = rules.start(mode);
            assert_eq!([&before, &before, &after].map(|facts| live.commit(facts).unwrap().solved), [3, 0, 1]);
        }
    }
}

#[test]
fn a_memo_is_not_trusted_across_different_rules() {
    let facts = functions(&[(1, 100, true)]);
    let [mode, ..] = modes();
    let shared = Options { memo: memo(), ..mode };
    let widening = format!("{COUNTER}.widen bound(_, point, _) when point = 1");
    let variants = [
        widening.clone(),
        widening.replace("point = 1", "point = 2"),
        widening.replace("-> 1000000", "-> 999"),
        widening.replace("+ step", "+ 2 * step"),
        widening.clone() + "\n.narrow bound 2",
    ];
    for text in variants {
        let rules = Rules::new(&text);
        rules.start(shared.clone()).expect(&facts, &rules.solve(&facts));
    }
}
