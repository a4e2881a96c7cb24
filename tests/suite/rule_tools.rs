//! `latlog rules` and `--rules`.

use std::fs;

use crate::support::{DIVISIONS, Project, brief, repository_file};

/// Every call is a finding of the kind `call`.
const CALLS: &str = r#".include "latlog/checks.dl"
check_kind("call").
check(f, i, "call") :- call(f, i, _).
check_message(f, i, "call", cat("calls ", g)) :- call(f, i, g).
"#;

fn with_test(source: &str) -> Project {
    let project = Project::new();
    project.write("t/rules.dl", DIVISIONS).write("t/a.c", source);
    project
}

#[test]
fn every_shipped_analysis_is_listed_and_shown() {
    let project = Project::new();
    let list = project.run(&["rules", "list"]).expect(0).stdout;
    for folder in ["effort", "analyses", "lib"] {
        let files = fs::read_dir(repository_file("rules/latlog").join(folder)).into_iter().flatten();
        for path in files.map(|file| file.unwrap().path()).filter(|path| path.is_file()) {
            let name = path.file_stem().unwrap().to_str().unwrap();
            assert!(list.contains(&format!("\n  {name} ")), "{name} is not in:\n{list}");
            assert_eq!(project.run(&["rules", "show", name]).expect(0).stdout, fs::read_to_string(&path).unwrap());
        }
    }
    for name in ["schema", "latlog/schema.dl"] {
        assert_eq!(project.run(&["rules", "show", name]).stdout, include_str!("../../rules/latlog/schema.dl"));
    }
    project.run(&["rules", "show", "octogons"]).expect_error(2, &["did you mean `octagons`?"]);
}

#[test]
fn a_new_analysis_passes_its_test_and_overwrites_nothing() {
    let project = Project::new();
    project.run(&["rules", "new", "checks/short-nap"]).expect(0);
    assert!(project.run(&["rules", "test", "checks"]).expect(0).stdout.ends_with("1 passed, 0 failed\n"));

    project.write("mine/mine.c", "precious");
    project.run(&["rules", "new", "mine"]).expect_error(2, &["mine/mine.c", "nothing is written"]);
    assert!(project.read("mine/mine.c") == "precious" && !project.path("mine/mine.dl").exists());
    for name in ["a\"b", "..", "null", "two words"] {
        project.run(&["rules", "new", name]).expect_error(2, &[name]);
    }
}

#[test]
fn a_test_fails_on_each_difference() {
    let project = with_test(
        "int f(int x) {
           x /= x; // fails: div-zero \"not a constant\"
           x /= 2; // holds: div-zero
           x /= 3; // fails: div-zero
           x /= x; // holds: div-zero
           x /= x;
           x += 1; // holds: div-zero
           x /= x; // fails: div-zero \"other words\"
           return x / 2 / x; // holds: div-zero
         }",
    );
    project.write("t/deeper/clean.c", "int g(int x) { return x / 2; }");
    let open = "unproved[div-zero]: the divisor is not a constant";
    let safe = "proved[div-zero]: div-zero check";
    let expected = format!(
        "FAIL t/a.c
  t/a.c:4: expected `fails: div-zero`, but found {safe}
  t/a.c:5: expected `holds: div-zero`, but found {open}
  t/a.c:6: unexpected {open}
  t/a.c:7: expected `holds: div-zero`, but found no such check
  t/a.c:8: expected `fails: div-zero \"other words\"`, but found {open}
  t/a.c:9: expected `holds: div-zero`, but found {safe}, and {open}
ok   t/deeper/clean.c

1 passed, 1 failed
"
    );
    assert_eq!(project.run(&["rules", "test", "t"]).expect(1).stdout, expected);
}

#[test]
fn a_folder_that_tests_nothing_is_an_error() {
    let project = with_test("int f(int x) { return x / 2; }");
    project.write("bare/a.c", "int x; // holds").write("rules-only/a.dl", DIVISIONS);
    project.run(&["rules", "test", "t"]).expect_error(2, &["t tests nothing", "// fails: KIND"]);
    project.run(&["rules", "test", "rules-only"]).expect_error(2, &["tests nothing", "no C files"]);
    project.run(&["rules", "test", "bare"]).expect_error(2, &["no rules", "bare/a.c"]);
    project.run(&["rules", "test", "absent"]).expect_error(2, &["cannot read absent"]);
}

#[test]
fn faulty_tests_are_named() {
    for (source, complaint) in [
        ("\nint x; // fails: div zero", "t/a.c:2: this is no mark"),
        ("// options: --cache here\nint x; // holds", "t/a.c:1: unexpected argument '--cache'"),
        ("int x = ; // holds", "in the test t/a.c"),
    ] {
        with_test(source).run(&["rules", "test", "t"]).expect_error(2, &[complaint]);
    }
}

#[test]
fn options_and_headers_belong_to_their_test() {
    let project = with_test(
        "// options: --rules more/calls.dl -- -I inc -DBY=2
         #include \"half.h\"
         int f(int x) { return half(x) / BY; } // holds: div-zero; fails: call \"half\"",
    );
    project
        .write("t/more/calls.dl", CALLS)
        .write("t/inc/half.h", "int half(int x) { return 2 / x; } // fails: div-zero");
    project.write("t/b.c", "int g(int); int f(int x) { return g(x); }");
    project.run(&["rules", "test", "t"]).expect(0);
    project.write("t/inc/half.h", "int half(int x) { return 2 / x; }");
    assert!(project.run(&["rules", "test", "t/a.c"]).expect(1).stdout.contains("t/inc/half.h:1: unexpected"));
}

#[test]
fn built_in_kinds_count_beside_other_kinds_once_they_are_marked() {
    let project = with_test("int g(int); int f(int x) { return g(1 / x); } // fails: call");
    project.write("t/calls.dl", CALLS).run(&["rules", "test", "t"]).expect(0);
    project.write("t/b.c", "int f(int x) { return x / 2; } // holds: div-zero");
    assert!(project.run(&["rules", "test", "t"]).expect(1).stdout.contains("t/a.c:1: unexpected unproved[div-zero]"));
}

#[test]
fn rule_files_run_together_on_top_of_an_effort() {
    let project = Project::new();
    project.write("a.c", "int g(void), h(void);\nint f(int x) {\n g();\n h();\n return x > 0 ? 1 / x : 0; }");
    project.write(
        "calls.dl",
        format!("{CALLS}.decl trusted(g: Function)\nproved(f, i, \"call\") :- call(f, i, g), trusted(g)."),
    );
    project.write("trusted.dl", "trusted(\"h\").");
    let rules = ["--rules", "calls.dl", "--rules", "trusted.dl", "--rules", "./calls.dl", "--rules", "intervals"];
    let options = ["check", "a.c", "--effort", "fast", "--checks", "call,div-zero", "--format", "json"];
    let checks = brief(&project.run(&[&options[..], &rules].concat()).expect(1).json()["checks"]);
    assert_eq!(checks, ["a.c:3 f call unproved", "a.c:4 f call proved", "a.c:5 f div-zero proved"]);
    project.run(&["check", "a.c", "--rules", "octagon"]).expect_error(2, &["did you mean `octagons`?"]);
}

#[test]
fn the_model_of_c_lists_no_check_by_itself() {
    let project = Project::new();
    project.write("a.c", "static void g(int *p) { *p = 1 / *p; }\nvoid f(int *p) { void (*h)(int *) = g; h(p); }");
    project.write("a.dl", ".include \"latlog/program.dl\"\ncheck(f, i, \"call\") :- calls(f, i, _).");
    let run = project.run(&["check", "a.c", "--analysis", "a.dl", "--format", "json"]).expect(1);
    assert_eq!(brief(&run.json()["checks"]), ["a.c:2 f call unproved"]);
}

#[test]
fn a_range_covers_every_call_and_survives_a_spent_budget() {
    let project = Project::new();
    project.write(
        "a.c",
        "void see(int);
         static void twice(int x) { see(2 * x); }
         int main(int n, char **words) {
           for (int i = 0; i < 10; i++) see(i);
           if (n > 5 && n < 3) see(n);
           twice(3), twice(-8);
         }",
    );
    project.write(
        "a.dl",
        ".include \"latlog/ranges.dl\"
         wants_range(f, i, v) :- call(f, i, \"see\"), argument(f, i, 0, v).
         .decl seen(line: number, low: integer, high: integer) .output seen
         seen(line, low, high) :- range_before(f, i, _, low, high), location(f, i, _, line, _).",
    );
    project.run(&["run", "a.dl", "--program", "a.c"]).expect(0);
    assert_eq!(project.read("seen.csv"), "2\t-16\t6\n4\t0\t9\n");
    project.run(&["run", "a.dl", "-M", "STEPS=5", "--program", "a.c"]).expect(0);
    assert_eq!(project.read("seen.csv"), [2, 4, 5].map(|line| format!("{line}\t-2147483648\t2147483647\n")).concat());
}
