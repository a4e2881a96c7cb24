//! The analyses after `intervals`: their settings, the user's splits, and how an effort spends on them.

use crate::clocked::program::{PLANTED_READ, clocked_program, lines_with};
use crate::support::{Project, repository_file};
use crate::verdicts::{checks, expect_labels};

fn case(name: &str) -> String {
    std::fs::read_to_string(repository_file(&format!("tests/cases/{name}.c"))).unwrap()
}

/// The number of open assertions, and whether the report says that an analysis gave up.
fn outcome(source: &str, options: &[&str]) -> (usize, bool) {
    let project = Project::new();
    let arguments = [&["check", "a.c", "--format", "json", "--no-cache", "-j", "1"], options].concat();
    let run = project.write("a.c", source).run(&arguments);
    assert!(run.code <= 1, "{run:?}");
    let report = run.json();
    let is_open = |check: &&serde_json::Value| check["kind"] == "assert" && check["status"] == "unproved";
    let open = report["checks"].as_array().unwrap().iter().filter(is_open).count();
    (open, report["assumptions"].to_string().contains("ran out of steps"))
}

/// With the default settings, `cases.rs` requires each of these to be proved.
#[test]
fn a_setting_weakens_its_analysis() {
    for (name, analysis, setting) in [
        ("widening/delayed_widening", "polyhedra", "delay=0"),
        ("partitioning/disj_swap_buffers", "powerset", "disjuncts=1"),
        ("partitioning/gain_table", "partitioned", "parts=1"),
    ] {
        assert_eq!(outcome(&case(name), &["--analysis", analysis, "--set", setting]), (1, false), "{setting}");
    }
}

#[test]
fn the_default_effort_escalates_as_far_as_its_allowance_goes() {
    let source = case("partitioning/disj_swap_buffers");
    assert_eq!(outcome(&source, &[]), (0, false));
    assert_eq!(outcome(&source, &["--set", "stage-work=1000"]), (1, false));
}

#[test]
fn the_greatest_effort_keeps_equalities_under_conditions() {
    let source = r"#include <assert.h>
        void twice(unsigned a, unsigned b, int wanted) {
            unsigned product = 0;
            if (wanted > 0) product = a * b;
            if (wanted > 0) assert(product == a * b);
        }";
    assert_eq!(outcome(source, &["--effort", "max"]), (0, false));
}

/// That is why it never proves less: the budgets are the same too, and a stage's result depends on nothing else.
#[test]
fn the_greatest_effort_gives_the_default_stages_what_the_default_effort_does() {
    let source = r"#include <assert.h>
        #include <stdlib.h>
        int __VERIFIER_nondet_int(void);
        int main(void) {
            int *kept = 0, n = 0;
            while (__VERIFIER_nondet_int()) kept = malloc(n++ % 3);
            assert(n != 2);
            return *kept;
        }";
    let project = Project::new();
    let given = |effort: &str| {
        let outputs = ".output octagons.todo, structural.transition, structural.acquires, structural.query_steps";
        project.write("a.c", source).write("a.dl", format!(".include \"latlog/effort/{effort}.dl\"\n{outputs}"));
        project.run(&["run", "a.dl", "--program", "a.c", "-D", "-"]).expect(0).stdout
    };
    let default = given("default");
    assert!(default.contains("leak") && default.contains("200000"), "{default}");
    assert_eq!(default, given("max"));
}

#[test]
fn the_greatest_effort_tries_again_where_the_steps_ran_out() {
    let source = case("widening/accel_two_rates");
    let starved = ["relational-steps=10", "solver-steps=10", "witness-steps=10", "replay-steps=10"];
    let starved = starved.map(|setting| ["--set", setting]).concat();
    let with = |more: &[&str]| outcome(&source, &[&starved[..], &["--checks", "assert"], more].concat()).0;
    assert_eq!(with(&["--effort", "max"]), 0);
    assert!(with(&["--effort", "max", "--set", "retry-steps=10"]) > 0);
}

#[test]
fn induction_assumes_no_more_rounds_than_it_may() {
    let options = ["--analysis", "k-induction", "--set", "induction-depth=1"];
    assert_eq!(outcome(&case("induction/three_buffers"), &options), (1, false));
}

#[test]
fn giving_up_is_reported_only_of_an_analysis_that_runs_alone() {
    let source = case("widening/accel_two_rates");
    assert!(!outcome(&source, &["--set", "relational-steps=10"]).1);
    assert_eq!(outcome(&source, &["--set", "relational-steps=10", "--analysis", "acceleration"]), (1, true));
}

#[test]
fn cases_stay_apart_where_the_user_asks_and_in_short_loops() {
    let source = r"#include <assert.h>
        void __latlog_split(int);
        void __latlog_merge(void);
        static const int width[6] = {3, 50, 7, 20, 1, 9}, padding[6] = {61, 14, 57, 44, 63, 55};
        void kept_apart(int kind) {
            if (kind < 0 || kind > 5) return;
            __latlog_split(kind);
            assert(width[kind] + padding[kind] == 64); // proved
        }
        void merged(int kind) {
            if (kind < 0 || kind > 5) return;
            __latlog_split(kind);
            __latlog_merge();
            assert(width[kind] + padding[kind] == 64);
        }
        void unrolled(void) {
            int power = 1;
            for (int i = 0; i < 6; i++) power = power * 3;
            assert(power == 729); // proved
        }";
    expect_labels(source, "partitioned");
    assert_eq!(outcome(source, &["--analysis", "partitioned", "--set", "unrolling=3"]), (2, false));
}

#[test]
fn predicated_reports_only_the_planted_read_of_a_clocked_program() {
    let (project, source) = (Project::new(), clocked_program(40, 1, true));
    let checks = checks(project.write("a.c", &source), "a.c", "predicated");
    let open: Vec<_> = checks.iter().filter(|check| !check.is_safe()).map(|check| check.line).collect();
    assert_eq!(open, lines_with(&source, PLANTED_READ));
}

/// A function of over 1,024 blocks takes other ways through the frontend and the lowering.
#[test]
fn a_long_function_keeps_its_values() {
    let branches = "if (input()) sum = step; else sum = 0;\n".repeat(350);
    let source = format!(
        r"#include <assert.h>
        int __VERIFIER_nondet_int(void);
        #define input __VERIFIER_nondet_int
        int walk(int kind) {{
            int early = input() % 5, unset, sum = 0, step = 1;
            switch (kind) {{ case 1: case 2: step = 2; case 3: break; default: unset = 1; }}
            for (int i = 0; i < 3; i++) {{ {branches} }}
            goto end;
        never:
            sum = early; early = sum; goto never;
        end:
            assert(early <= 4 && sum <= 2); // holds
            assert(sum <= 1); // fails
            return unset; // fails: uninit
        }}"
    );
    expect_labels(&source, "intervals");

    let project = Project::new();
    let rules = r#".include "latlog/checks.dl"
        check(f, i, "abort") :- call(f, i, "abort").
        assumption("", "", cat("live in ", to_string(n / 1000), " thousand blocks")) :-
            value_name(f, v, "early", _), n = count : { live_in(f, _, v) }, n > 100."#;
    let run = project.write("a.c", source).write("live.dl", rules).run(&[
        "check",
        "a.c",
        "--analysis",
        "live.dl",
        "--format",
        "json",
    ]);
    assert!(run.json()["assumptions"].to_string().contains("live in 1 thousand blocks"), "{run:?}");
}
