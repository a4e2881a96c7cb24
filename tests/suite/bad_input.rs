//! Bad usage and bad input get one clear message, and no result.

use std::fs;

use crate::support::{DIVISIONS, Project, Run};

fn project() -> Project {
    let project = Project::with_rules();
    project.write("a.c", "int f(int a, int b) { return a / b; }\n");
    project
}

fn check(project: &Project, path: &str) -> Run {
    project.run(&["check", path, "--analysis", "rules.dl"])
}

#[test]
fn unusable_paths_are_named() {
    let project = project();
    project.write("empty/notes.txt", "").write("again.c", "int f(int a, int b) { return 0; }\n");
    check(&project, "missing.c").expect_error(2, &["missing.c", "No such file"]);
    check(&project, "empty").expect_error(2, &["empty has no C files"]);
    check(&project, "empty/notes.txt").expect_error(2, &["notes.txt is not a .c"]);
    check(&project, ".").expect_error(2, &["`f` is defined twice", "a.c:1", "again.c:1"]);
    project.run(&["facts", "a.c", "-D", "a.c/facts"]).expect_error(2, &["a.c/facts"]);
}

#[test]
fn c_that_does_not_compile_shows_the_first_files_message() {
    let project = project();
    project.write("b.c", "int g(void) {\n  return 1 +;\n}\n").write("c.c", "also wrong");
    let run = project.run(&["check", ".", "--analysis", "rules.dl", "-j", "2"]);
    assert!(!run.stderr.contains("c.c:"), "{}", run.stderr);
    run.expect_error(2, &["b.c:2:13", "expected expression"]);
}

#[test]
fn a_missing_clang_is_named() {
    let project = project();
    let mut command = project.command(&["check", "a.c", "--analysis", "rules.dl"]);
    Run::of(command.env("PATH", project.path("")).env_remove("LATLOG_CLANG")).expect_error(2, &["cannot find clang"]);
}

#[test]
fn damaged_or_too_new_ir_is_refused() {
    let project = project();
    Run::of(&mut project.tool("clang-19", &["-g", "-c", "-emit-llvm", "a.c", "-o", "whole.bc"])).expect(0);
    check(&project, "whole.bc").expect(1);
    let bitcode = fs::read(project.path("whole.bc")).unwrap();
    project.write("cut.bc", &bitcode[..bitcode.len() / 8 * 4]).write("empty.bc", "");
    project.write("new.ll", "define void @f(ptr captures(none) %p) {\n  ret void\n}\n");
    check(&project, "cut.bc").expect_error(2, &["cut.bc is damaged"]);
    check(&project, "empty.bc").expect_error(2, &["empty.bc is not LLVM bitcode"]);
    check(&project, "new.ll").expect_error(2, &["new.ll:1:", "LLVM 19"]);
}

#[test]
fn unusable_rule_files_are_explained() {
    let project = project();
    let with = |rules: &str| project.write("mine.dl", rules).run(&["check", "a.c", "--analysis", "mine.dl"]);
    with(".decl a(x: number)\na(x) :- b(x).\n").expect_error(2, &["mine.dl:2:9"]);
    with(".decl a(x: number)\na(1).\n").expect_error(2, &["mine.dl declares no check"]);
    with(".include \"latlog/checks.dl\"\n").expect_error(2, &["mine.dl declares no check"]);
    with(".decl check(x: number)\ncheck(1).\n").expect_error(2, &["mine.dl:1:", "3 columns of symbols"]);
    let unread = ".decl risky(f: symbol)\n.input risky\nproved(f, i, k) :- check(f, i, k), !risky(f).\n";
    with(&[DIVISIONS, unread].concat()).expect_error(2, &["`risky` is an input"]);
    project.run(&["check", "a.c", "--analysis", "gone.dl"]).expect_error(2, &["gone.dl", "No such file"]);
    project.run(&["check", "a.c", "--analysis", "interval"]).expect_error(2, &["no analysis `interval`", "intervals"]);
}

#[test]
fn wrong_options_are_usage_errors() {
    let project = project();
    for (options, part) in [
        (["--checks", "div-zero,shift"], "does not decide `shift`; its kinds are div-zero"),
        (["--checks", ""], "does not decide ``"),
        (["--format", "yaml"], "text, json"),
        (["--effort", "huge"], "fast, default, max"),
        (["--timeout", "0"], "above zero"),
        (["--max-memory", "4096"], "with a unit"),
        (["-j", "many"], "expected a number"),
        (["--exclude", "["], "--exclude"),
    ] {
        project.run(&[&["check", "a.c", "--analysis", "rules.dl"], &options[..]].concat()).expect_error(2, &[part]);
    }
}

#[test]
fn an_include_folder_in_the_wrong_place_gets_a_hint() {
    let project = project();
    project.write("inc/h.h", "").write("b.c", "#include \"h.h\"\n");
    project.run(&["check", "b.c", "-I", "inc"]).expect_error(2, &["'h.h' file not found", "goes after `--`"]);
}

#[test]
fn a_timeout_during_clang_is_not_success() {
    let project = project();
    let clang =
        project.script("stuck-clang", "#!/bin/sh\n[ \"$1\" = --version ] && exec clang-19 --version\nexec sleep 600\n");
    let mut command = project.command(&["check", "a.c", "--analysis", "rules.dl", "--timeout", "0.5"]);
    Run::of(command.env("LATLOG_CLANG", &clang)).expect_error(3, &["--timeout passed"]);
}

#[test]
fn a_timeout_after_every_check_is_proved_still_gives_the_report() {
    let project = project();
    let endless = r#"
        proved(f, i, k) :- check(f, i, k).
        .decl count_up(f: Function, n: integer)
        .partition count_up by f
        count_up(f, 0) :- function(f, _, _, _).
        count_up(f, n + 1) :- count_up(f, n).
        // A budget lifts the limit on rounds, which a fast machine could reach in time.
        .decl gave_up(f: Function)
        .budget count_up 2000000000 else gave_up
        unreachable(f, i, k) :- check(f, i, k), count_up(f, -1)."#;
    project.write("endless.dl", [DIVISIONS, endless].concat());
    let report = project.run(&["check", "a.c", "--analysis", "endless.dl", "--timeout", "5", "--format", "json"]);
    let report = report.expect(0).json();
    assert_eq!((&report["complete"], &report["checks"][0]["status"]), (&false.into(), &"proved".into()));
}

#[test]
fn a_timeout_during_solving_leaves_checks_open_and_is_not_cached() {
    let project = project();
    let endless = r#"
        .decl count_up(f: Function, n: integer)
        .partition count_up by f
        count_up(f, 0) :- function(f, _, _, _).
        count_up(f, n + 1) :- count_up(f, n).
        proved(f, i, k) :- check(f, i, k), count_up(f, -1)."#;
    project.write("endless.dl", [DIVISIONS, endless].concat());
    for _ in 0..2 {
        let run = project.run(&["check", "a.c", "--analysis", "endless.dl", "--timeout", "2", "--format", "json"]);
        // On a busy machine the time can pass before the check is known.
        if run.code == 3 {
            run.expect_error(3, &["--timeout passed"]);
        } else {
            let report = run.expect(1).json();
            assert_eq!((&report["complete"], &report["checks"][0]["status"]), (&false.into(), &"unproved".into()));
        }
    }
}
