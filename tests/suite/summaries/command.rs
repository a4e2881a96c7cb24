//! `latlog summary`.

use serde_json::{Value, json};

use super::{DIVISION, MCCARTHY};
use crate::support::Project;

const LIBRARY: &str = include_str!("library.c");

fn summaries(source: &str, options: &[&str]) -> Vec<Value> {
    let project = Project::new();
    let arguments = [&["summary", "a.c", "--format", "json"], options].concat();
    let report = project.write("a.c", source).run(&arguments).expect(0).json();
    assert_eq!((&report["format"], &report["complete"]), (&json!(1), &json!(true)));
    report["summaries"].as_array().unwrap().clone()
}

fn precondition(summary: &Value) -> Vec<&str> {
    summary["precondition"].as_array().unwrap().iter().map(|it| it["condition"].as_str().unwrap()).collect()
}

#[test]
fn division_has_the_cases_of_the_paper() {
    let [summary] = &summaries(DIVISION, &["--function", "divide"])[..] else { panic!("one function was named") };
    let cases = summary["cases"].as_array().unwrap();
    assert_eq!(cases[0], json!({"when": ["separate(*q, *r)", "a < b"], "then": ["*q == 0", "*r >= 0", "*r == a"]}));
    let otherwise = ["*q >= 1", "*r >= 0", "b + *q + *r <= a + 1", "*r < b"];
    assert_eq!(cases[1], json!({"when": ["separate(*q, *r)", "b <= a"], "then": otherwise}));
    assert_eq!(cases[2]["when"], json!(["!separate(*q, *r)"]));
    let needs = precondition(summary);
    assert!(["a >= 0", "b >= 1", "q != NULL", "room(r) >= 4"].iter().all(|need| needs.contains(need)), "{needs:?}");
}

#[test]
fn the_text_shows_the_cases_of_a_recursive_function() {
    let run = Project::new().write("a.c", MCCARTHY).run(&["summary", "a.c", "--function", "f91"]).expect(0);
    let expected =
        "f91 at a.c:5\n  when x <= 100\n    result == 91\n  when x >= 101\n    result == x - 10\n  requires nothing\n";
    assert_eq!(run.stdout, expected);
}

#[test]
fn each_exported_function_of_a_library_says_what_it_needs() {
    let all = summaries(LIBRARY, &[]);
    let of = |name: &str| all.iter().find(|summary| summary["function"] == name).unwrap();
    assert_eq!(all.len(), 9);
    assert_eq!(precondition(of("ratio")), ["b != 0", "b != -1 || a != -2147483648"]);
    assert_eq!(precondition(of("look_up")), ["i <= 15", "i >= 0"]);
    assert_eq!(precondition(of("store")), ["i < 16"]);
    assert!(precondition(of("push")).contains(&"s->size <= 7"));
    assert_eq!(of("spend")["cases"][1]["then"], json!(["result == 0", "budget == old(budget)"]));
    assert_eq!(of("stop")["cases"], json!([]));

    let inherited = json!({"file": "a.c", "line": 8, "column": 36, "function": "ratio", "kind": "div-zero"});
    assert_eq!(of("percent")["precondition"][0], json!({"condition": "part != 1", "checks": [inherited]}));

    // No condition on `rows` speaks of the pointer that it leads to.
    assert!(of("first")["uncovered"].as_array().unwrap().iter().any(|check| check["kind"] == "null"));
    assert_eq!(of("ratio")["uncovered"], json!([]));
}

#[test]
fn the_checks_of_a_callback_are_uncovered() {
    let source = "#include <stdlib.h>
        static int compare(const void *a, const void *b) { return 1 / *(const int *)a; }
        void sort(int x) { int t[2] = {x, x}; qsort(t, 2, sizeof x, compare); }";
    let all = summaries(source, &["--checks", "div-zero"]);
    assert_eq!(all[0]["uncovered"][0]["function"], "compare");
}

#[test]
fn a_missing_function_or_summary_is_explained() {
    let project = Project::new();
    project.write("a.c", MCCARTHY);
    project.run(&["summary", "a.c", "--function", "f19"]).expect_error(2, &["no function `f19`", "`f91`"]);
    project.run(&["summary", "a.c", "--checks", "bound"]).expect_error(2, &["no kind of check `bound`"]);
    let run = project.run(&["summary", "a.c", "--function", "f91", "--set", "summary-steps=10"]).expect(1);
    assert!(run.stdout.contains("no summary: it needs more steps"), "{run:?}");
}

#[test]
fn the_text_says_what_was_left_out() {
    let project = Project::new();
    project.write("a.c", "int one(void) { return 1; }").write("b.c", "int two(");
    let run = project.run(&["summary", "a.c", "b.c", "--keep-going"]).expect(0);
    assert!(run.stdout.ends_with("requires nothing\nincomplete: b.c does not compile and is left out\n"), "{run:?}");
}
