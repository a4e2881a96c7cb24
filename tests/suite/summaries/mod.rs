//! Procedure summaries: the paper's results, aliases, preconditions, and what an edit solves again.

mod command;
mod random;

use crate::support::Project;
use crate::verdicts::{checks, expect_labels, labels};

const DIVISION: &str = include_str!("division.c");
const MCCARTHY: &str = include_str!("mccarthy.c");
const PRECONDITIONS: &str = include_str!("preconditions.c");
const ALIASES: &str = include_str!("aliases.c");

#[test]
fn the_results_of_the_paper_are_found() {
    expect_labels(DIVISION, "summaries");
    expect_labels(MCCARTHY, "summaries");
}

#[test]
fn without_cuts_a_summary_is_one_polyhedron() {
    let project = Project::new();
    let arguments = ["check", "a.c", "--analysis", "summaries", "--checks", "assert", "--format", "json", "--set"];
    let open = |setting| {
        let report = project.write("a.c", MCCARTHY).run(&[&arguments[..], &[setting]].concat()).json();
        report["checks"].as_array().unwrap().iter().filter(|check| check["status"] == "unproved").count()
    };
    assert!(open("summary-depth=0") > 1);
    assert_eq!(open("summary-depth=2"), 1);
}

#[test]
fn summaries_hold_whatever_the_pointers_alias() {
    expect_labels(ALIASES, "summaries");
}

#[test]
fn an_alarm_names_the_one_caller_that_can_cause_it() {
    let checks = expect_labels(PRECONDITIONS, "summaries");
    let message = |text: &str| {
        let line = 1 + PRECONDITIONS.lines().position(|line| line.contains(text)).unwrap();
        &checks.iter().find(|check| check.line == line && check.kind == "div-zero").unwrap().message
    };
    assert!(message("int share(").ends_with("only the call in careless can cause this, at a.c:12"), "{checks:#?}");
    // The C library calls it too.
    assert!(!message("int compare(").contains("only"));
}

#[test]
fn modular_misses_no_failure_in_a_callee() {
    let project = Project::new();
    for source in [PRECONDITIONS, ALIASES] {
        let checks = checks(project.write("a.c", source), "a.c", "modular");
        let missed = labels(source).into_iter().filter(|label| label.word == "fails" && !label.agrees_with(&checks));
        assert_eq!(Vec::from_iter(missed.map(|label| label.line)), [0; 0]);
    }
}

#[test]
fn modular_reuses_a_general_context_and_leaves_an_irrelevant_callee_alone() {
    let source = include_str!("contexts.c");
    expect_labels(source, "modular");
    let rules = r#".include "latlog/analyses/modular.dl"
        .decl entry(name: symbol, low: integer)
        .output entry
        entry(name, @lower(context, $Variable("<0", 32))) :-
            modular.relation(_, g, context, _), function(as(g, Function), name, _, _), name != "fibonacci"."#;
    let project = Project::new();
    let run = project.write("a.c", source).write("a.dl", rules).run(&["run", "a.dl", "-D", ".", "--program", "a.c"]);
    run.expect(0);
    assert_eq!(project.read("entry.csv"), "away\t1\n");
}

#[test]
fn the_path_analyses_use_summaries_at_calls() {
    expect_labels(include_str!("calls.c"), "path-focusing");
}

#[test]
fn a_witness_is_found_through_a_summary() {
    let project = Project::new();
    let arguments = ["check", "a.c", "--effort", "max", "--checks", "assert", "--format", "json"];
    let report = project.write("a.c", include_str!("calls.c")).run(&arguments).expect(1).json();
    let checks = report["checks"].as_array().unwrap();
    let violated = checks.iter().find(|check| check["status"] == "violated").unwrap_or_else(|| panic!("{report}"));
    assert_eq!(violated["witness"]["inputs"][0]["value"], "617");
}

#[test]
fn an_edit_stops_at_the_first_summary_that_stays_the_same() {
    let program = |leaf: &str| {
        format!(
            "#include <assert.h>
            static int leaf(int x) {{ {leaf} }}
            static int middle(int x) {{ return leaf(x) + 1; }}
            static int sign(int x) {{ return middle(x) > 0; }}
            int main(void) {{ assert(middle(3) == 7); return sign(0); }}\n"
        )
    };
    let project = Project::in_git();
    let options = ["a.c", "--analysis", "summaries", "--checks", "assert", "--format", "json", "--stats"];
    let mut solved = Vec::new();
    for (leaf, code) in [("return x + x;", 0), ("int y = x; y += x; return y;", 0), ("return x + x + x;", 1)] {
        project.write("a.c", program(leaf)).commit(leaf);
        let run = project.run(&[&["check"], &options[..]].concat()).expect(code);
        assert_eq!(run.stdout, project.run(&[&["check", "--no-cache"], &options[..]].concat()).stdout);
        solved.push(run.stat("functions re-solved"));
    }
    assert_eq!(solved, [4, 1, 4]);

    // A live engine, which `--verify` holds to a run from scratch.
    let replay = project.run(&[&["replay", "HEAD~2..HEAD", "--verify", "--no-cache"], &options[..]].concat());
    let commits = replay.json()["commits"].as_array().unwrap().clone();
    assert_eq!([&commits[1]["functions_solved"], &commits[2]["functions_solved"]], [1, 4], "{replay:?}");
}
