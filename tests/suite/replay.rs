//! `latlog replay`, and through it how checks are followed from one version to the next.

use std::fs;

use serde_json::Value;

use crate::support::{DIVISIONS, Project, Run, brief};

/// Commits each version of a program, and replays them all.
fn replay(versions: &[&[(&str, &str)]], options: &[&str]) -> (Project, Run) {
    let project = Project::in_git();
    project.write("rules.dl", DIVISIONS);
    for (number, files) in versions.iter().enumerate() {
        let _ = fs::remove_dir_all(project.path("src"));
        for (name, text) in *files {
            project.write(&format!("src/{name}"), text);
        }
        project.commit(&format!("version {number}"));
    }
    let range = format!("HEAD~{}..HEAD", versions.len() - 1);
    let run = project.run(&[&["replay", &range, "src", "--analysis", "rules.dl", "--no-cache"], options].concat());
    (project, run)
}

/// For each version after the first, `+file:line` of the opened checks and `-file:line` of the closed ones.
fn changes(versions: &[&[(&str, &str)]]) -> Vec<String> {
    let report = replay(versions, &["--format", "json"]).1.json();
    let describe = |commit: &Value| {
        assert_eq!(commit["status"], "analysed", "{commit}");
        let places = |sign, list: &str| -> Vec<String> {
            brief(&commit[list]).iter().map(|check| format!("{sign}{}", &check[4..check.find(' ').unwrap()])).collect()
        };
        [places('+', "opened"), places('-', "closed")].concat().join(" ")
    };
    report["commits"].as_array().unwrap()[1..].iter().map(describe).collect()
}

#[test]
fn a_check_that_only_moves_is_not_new() {
    let user = "int g(int x) { return f(x, x); }\n";
    let last = "static int f(int a, int b) {\n  return 1 + a\n    / b; /* careful */\n}\n";
    let changes = changes(&[
        &[("a.c", "int f(int a, int b) { return a / b; }\n")],
        &[("a.c", "// Lines and instructions come before it.\nint f(int a, int b) { a = a / 2 ^ 1; return a / b; }\n")],
        &[("a.c", "int f(int a, int b) {\n  return 1 + a\n    / b; /* careful */\n}\n")],
        &[("a.c", &[last, user].concat())],
        &[("renamed/b.c", &[last, user].concat())],
        &[("renamed/b.c", &["#include \"f.h\"\n", user].concat()), ("renamed/f.h", last)],
        &[
            ("b.c", &["#include \"f.h\"\n", user].concat()),
            ("f.h", last),
            ("c.c", "#include \"f.h\"\nint h(void) { return f(1, 2); }\n"),
        ],
        &[("b.c", &[last, user].concat().replace("f(", "share("))],
    ]);
    assert_eq!(changes, [""; 7]);
}

#[test]
fn a_look_alike_is_new() {
    let body = |lines: &[&str]| format!("int x, y;\nvoid f(int a, int b) {{\n{}\n}}\n", lines.join("\n"));
    let changes = changes(&[
        &[("a.c", &body(&["x = 1;", "x = a / b;"]))],
        &[("a.c", &body(&["x = a / b;", "x = 1;", "x = a / b;"]))],
        &[("a.c", &body(&["x = a / b;", "x = 1;", "x = b / a;"]))],
        &[("a.c", &body(&["x = a / b;", "b = 2;", "y = a / b;"]))],
        &[("a.c", &body(&["int c = b; b = 2;", "x = a / b;", "b = c;", "y = a / b;"]))],
    ]);
    assert_eq!(changes, ["+a.c:3", "+a.c:5 -a.c:5", "-a.c:5", "+a.c:6 -a.c:3"]);
}

#[test]
fn static_functions_of_one_name_do_not_cancel_out() {
    let file = |user, by| format!("static int f(int a) {{ return 1 / {by}; }}\nint {user}(int a) {{ return f(a); }}\n");
    let changes = changes(&[
        &[("a.c", &file("a", "a")), ("b.c", &file("b", "2"))],
        &[("a.c", &file("a", "2")), ("b.c", &file("b", "a"))],
    ]);
    assert_eq!(changes, ["+b.c:1 -a.c:1"]);
}

#[test]
fn each_commit_is_reported_and_a_broken_one_is_passed_over() {
    let other = ("b.c", "int g(int x) { return x / 2; }\n");
    let versions: [&[_]; 5] = [
        &[("a.c", "int f(int x) { return x / 2; }\n"), other],
        &[("a.c", "// A comment.\nint f(int x) { return x / 2; }\n"), other],
        &[("a.c", "int f(int x) { return 2 / ; }\n"), other],
        &[("a.c", "int f(int x) { return 2 / x; }\n"), other],
        &[],
    ];
    let (project, run) = replay(&versions, &["--verify", "--format", "json"]);
    let report = run.expect(0).json();
    let commits = report["commits"].as_array().unwrap();
    let row = |commit: &Value| {
        assert!(commit["from_scratch"]["difference"].is_null() && commit["from_scratch"]["seconds"].is_number());
        let [opened, closed] = ["opened", "closed"].map(|list| brief(&commit[list]).len());
        format!("{} {} +{opened} -{closed}", commit["status"].as_str().unwrap(), commit["functions_solved"])
    };
    assert_eq!(
        commits.iter().map(row).collect::<Vec<_>>(),
        ["baseline 2 +0 -0", "analysed 0 +0 -0", "failed 0 +0 -0", "analysed 1 +1 -0", "analysed 0 +0 -1"]
    );
    assert_eq!(commits[4]["commit"], project.git(&["rev-parse", "HEAD"]));

    let text = project.run(&["replay", "HEAD~3..HEAD~", "src", "--analysis", "rules.dl"]).expect(1).stdout;
    for part in [
        "passed over: version 2\n    src/a.c does not compile",
        "1 function re-solved, 1 opened, 0 closed: version 3\n    opened: src/a.c:1:25: unproved div-zero in f",
        "\n1 commit analysed, 1 passed over; median ",
    ] {
        assert!(text.contains(part), "{text}");
    }
    project.run(&["replay", "HEAD", "src"]).expect_error(2, &["not a range"]);
    project.run(&["replay", "HEAD..HEAD~", "src"]).expect_error(2, &["no commits"]);
}

#[test]
fn verify_notices_a_difference() {
    let project = Project::in_git();
    project.write("rules.dl", DIVISIONS).write("a.c", "int f(int x) { return 1 / BY; }\n").commit("one");
    project.commit("two");
    // A compiler that changes its mind gives the live session a result that no fresh run repeats.
    let script = "#!/bin/sh\n[ \"$1\" = --version ] && exec clang-19 --version\n\
                  [ -e \"$0.used\" ] && exec clang-19 -DBY=x \"$@\"\ntouch \"$0.used\"; exec clang-19 -DBY=1 \"$@\"\n";
    let clang = project.script("fickle-clang", script);
    let mut command = project.command(&["replay", "HEAD~..", "a.c", "--analysis", "rules.dl", "--verify"]);
    let run = Run::of(command.env("LATLOG_CLANG", &clang)).expect(3);
    assert!(run.stdout.contains("DIFFERENT") && run.stdout.contains("from scratch: a.c:1:25: unproved"), "{run:?}");
}
