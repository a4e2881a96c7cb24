//! Errors during evaluation, and the limits that stop one that does not end.

use latlog_runtime::{Error, Options};

use super::harness::{Rules, Tables, modes, table};
use crate::support::Project;

const PLACEMENTS: [&str; 3] = ["", ".partition out by x", ".partition out"];

fn shares<const N: usize>(rows: [[i32; 2]; N]) -> Tables {
    Tables::from([("share".into(), table(rows))])
}

fn division(rule: &str, placement: &str) -> Rules {
    Rules::new(&format!(
        ".decl share, out(x: number, y: number) .decl usable, zero(y: number)\n{rule}\n{placement}
        usable(y) :- share(_, y), y > 0.
        zero(0)."
    ))
}

#[test]
fn an_unguarded_division_names_its_rule_and_values() {
    for placement in PLACEMENTS {
        let rules = division("out(total, total / parts) :- share(total, parts).", placement);
        let messages = modes().map(|mode| match rules.start(mode).commit(&shares([[8, 2], [41, 0], [77, 0]])) {
            Err(Error::Evaluation(message)) => message,
            other => panic!("{:?}", other.map(|_| ())),
        });
        for part in ["test.dl:2:", "by zero", "total = 41", "parts = 0"] {
            assert!(messages[0].contains(part), "no {part} in {}", messages[0]);
        }
        assert!(messages.iter().all(|message| *message == messages[0]), "{messages:#?}");
    }
}

#[test]
fn a_guarded_division_never_fails_in_any_order() {
    const ORDERS: [[usize; 3]; 6] = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
    let guards = ["y != 0", "usable(y)", "!zero(y)", "0 = count : { zero(y) }", "x / max(y, 1) < x"];
    let facts = shares([[8, 2], [41, 0]]);
    let expected = table([[8, 4]]);
    for (index, (guard, order)) in guards.iter().flat_map(|guard| ORDERS.map(|order| (guard, order))).enumerate() {
        let body = order.map(|literal| ["share(x, y)", "q = x / y", guard][literal]).join(", ");
        let rules = division(&format!("out(x, q) :- {body}."), PLACEMENTS[index % 3]);
        assert_eq!(rules.start(modes()[index % 4].clone()).results(&facts)["out"], expected, "{body}");
    }
    let rules = division("out(x, q) :- share(x, y), share(_, q), usable(x / y - 2), usable(y), q > 0.", "");
    assert_eq!(rules.solve(&facts)["out"], table([[8, 2]]));
}

#[test]
fn a_live_engine_recovers_when_the_bad_fact_goes() {
    for (placement, mode) in PLACEMENTS.iter().flat_map(|placement| modes().map(|mode| (placement, mode))) {
        if !mode.live {
            continue;
        }
        let rules = division("out(x, x / y) :- share(x, y).", placement);
        let mut live = rules.start(mode);
        assert_eq!(live.results(&shares([[8, 2]]))["out"], table([[8, 4]]));
        // The error stands for as long as its cause does.
        for facts in [shares([[8, 2], [5, 0]]), shares([[9, 3], [5, 0]]), shares([[9, 3], [5, 0]])] {
            assert!(matches!(live.commit(&facts), Err(Error::Evaluation(_))));
        }
        assert_eq!(live.results(&shares([[9, 3]]))["out"], table([[9, 3]]));
    }
}

const ENDLESS: &str = ".decl counter(x: number, n: number) .output counter
counter(1, 0).
counter(x, n + 1) :- counter(x, n).
";

#[test]
fn an_endless_recursion_is_stopped_in_every_mode() {
    for placement in ["", ".partition counter by x"] {
        let rules = Rules::new(&format!("{ENDLESS}{placement}"));
        for mode in modes() {
            match rules.start(Options { max_rounds: Some(50), ..mode }).commit(&Tables::new()) {
                Err(Error::Limit(message)) => assert!(message.contains("`counter`") && message.contains("test.dl:3:")),
                other => panic!("{:?}", other.map(|_| ())),
            }
        }
    }
}

#[test]
fn an_endless_recursion_exits_3_and_writes_nothing() {
    let project = Project::new();
    project.write("endless.dl", ENDLESS);
    project.run(&["run", "endless.dl", "--max-rounds", "200"]).expect_error(3, &["`counter`", "endless.dl:3:", "200"]);
    project.run(&["run", "endless.dl", "--timeout", "0.1"]).expect_error(3, &["--timeout"]);
    assert!(!project.path("counter.csv").exists());
}

#[test]
fn an_endless_lattice_ascent_suggests_a_widening() {
    let project = Project::new();
    project.write(
        "ascent.dl",
        ".type Bound <: number
        .function greater(a: Bound, b: Bound): Bound = max(a, b).
        .lattice Bound<> { Bottom -> 0, Lub -> @greater(_, _) }
        .decl bound(x: number, value: Bound<>) .output bound
        bound(1, 1).
        bound(x, as(value + 1, Bound)) :- bound(x, value).",
    );
    project.run(&["run", "ascent.dl", "--max-rounds", "200"]).expect_error(3, &["`bound`", "ascent.dl:6:", ".widen"]);
}

#[test]
fn outgrowing_the_memory_limit_exits_3() {
    let project = Project::new();
    project.write(
        "words.dl",
        ".decl word(text: symbol) .output word
        word(\"a\").
        word(cat(text, text, to_string(digit))) :- word(text), digit = range(0, 2).",
    );
    for jobs in ["1", "2"] {
        let run = project.run(&["run", "words.dl", "--max-memory", "200M", "-j", jobs]);
        run.expect_error(3, &["`word`", "words.dl:3:", "memory"]);
    }
    assert!(!project.path("word.csv").exists());
}
