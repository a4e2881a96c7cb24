//! `latlog check` and `latlog facts` on good input.

use std::fs;
use std::process::Stdio;

use serde_json::json;

use crate::support::{DIVISIONS, Project, Run, brief};

const GUARDED_AND_NOT: &str = "\
unsigned safe(unsigned a, unsigned b) { return b ? a / b : 0; }
unsigned risky(unsigned a, unsigned b) {
    return a / b;
}
";

fn check(project: &Project, arguments: &[&str]) -> Run {
    project.run(&[&["check", "--format", "json", "--no-cache"], arguments].concat())
}

#[test]
fn json_lists_every_check_by_position() {
    let project = Project::new();
    project.write("src/b.c", GUARDED_AND_NOT).write("src/a.c", "unsigned half(unsigned a) { return a / 2; }\n");
    let run = check(&project, &["src", "--checks", "div-zero", "-j", "1"]).expect(1);
    let report = run.json();
    assert!(run.stdout.starts_with(r#"{"format":1,"complete":true,"assumptions":["#), "{}", run.stdout);
    assert_eq!(
        brief(&report["checks"]),
        ["src/a.c:1 half div-zero proved", "src/b.c:1 safe div-zero proved", "src/b.c:3 risky div-zero unproved"]
    );
    assert_eq!(report["checks"][2]["column"], 14);
    assert_eq!(report["checks"][2].as_object().unwrap().len(), 7);
    assert_eq!(check(&project, &["src/b.c", "./src/a.c", "--checks", "div-zero", "-j", "2"]).stdout, run.stdout);
}

#[test]
fn text_shows_open_checks_in_their_source_and_counts_all() {
    let project = Project::with_rules();
    project.write("a.c", GUARDED_AND_NOT.replace("b ? a / b : 0", "a / 2").replace("/ b;", "/ b; /* \x1b[2J */"));
    let run = project.run(&["check", "a.c", "--analysis", "rules.dl"]).expect(1);
    let expected = "\
unproved[div-zero]: the divisor is not a constant
 --> a.c:3:14
  |
3 |     return a / b; /* \u{fffd}[2J */
  |              ^ in risky

kind           proved  unreachable     unproved
div-zero            1            0            1
2 checks, 1 open
";
    assert_eq!((run.stdout.as_str(), run.stderr.as_str()), (expected, ""));
}

#[test]
fn a_header_is_listed_once_with_its_worst_status() {
    let project = Project::with_rules();
    project.write("inc/h.h", "static inline int part(int a) { return a / BY; }\n#define TWICE(a, b) (a / b / b)\n");
    project.write("one/a.c", "#define BY 2\n#include \"../inc/h.h\"\nint a(int x) { return part(x); }\n");
    project.write("two/b.c", "#define BY a\n#include \"h.h\"\nint b(int x) { return part(TWICE(9, x)); }\n");
    let report = check(&project, &[".", "--analysis", "rules.dl", "--", "-Iinc"]).expect(1).json();
    assert_eq!(
        brief(&report["checks"]),
        ["inc/h.h:1 part div-zero unproved", "two/b.c:3 b div-zero unproved", "two/b.c:3 b div-zero unproved"]
    );
}

#[test]
fn a_rule_file_takes_includes_and_macros_and_reports_assumptions() {
    let project = Project::new();
    project.write("lib/divisions.dl", DIVISIONS).write("a.c", GUARDED_AND_NOT).write("old/x.c", "not C");
    project.write(
        "mine.dl",
        r#".include "divisions.dl"
           proved(f, i, kind) :- check(f, i, kind), function(f, TRUSTED, _, _).
           assumption(f, i, "trusted") :- check(f, i, _), function(f, TRUSTED, _, _).
           assumption("", "", "the moon is made of rock")."#,
    );
    let arguments = [".", "--exclude", "old", "--analysis", "mine.dl", "-I", "lib", "-M", "TRUSTED=\"risky\""];
    let report = check(&project, &arguments).expect(1).json();
    assert_eq!(brief(&report["checks"]), ["a.c:1 safe div-zero unproved", "a.c:3 risky div-zero proved"]);
    assert_eq!(report["assumptions"], json!(["a.c:3: trusted", "the moon is made of rock"]));
}

#[test]
fn a_program_without_open_checks_succeeds_at_every_effort() {
    let project = Project::new();
    project.write("a.c", "int main(void) { int sum = 0; for (int i = 1; i < 9; i++) sum = 72 / i; return sum; }\n");
    for effort in ["fast", "default", "max"] {
        let run = project.run(&["check", "a.c", "--effort", effort]).expect(0);
        assert!(run.stdout.contains("div-zero") && run.stdout.ends_with(", 0 open\n"), "{}", run.stdout);
    }
}

#[test]
fn a_closed_pipe_is_quiet_and_keeps_the_exit_status() {
    let project = Project::with_rules();
    project.write("a.c", GUARDED_AND_NOT);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let run = Run::of(project.command(&["check", "a.c", "--analysis", "rules.dl"]).stdout(Stdio::from(writer)));
    assert_eq!(run.expect(1).stderr, "");
}

#[test]
fn written_facts_give_the_same_answers_as_the_program() {
    let project = Project::new();
    project.write("a.c", GUARDED_AND_NOT).write("b.c", "const char *text(void) { return \"a\\tb\\n\\\"\"; }\n");
    project.write("all.dl", ".include \"latlog/schema.dl\"\n.output target, binary, initial_bytes, location\n");
    project.run(&["facts", "a.c", "b.c", "-D", "facts"]).expect(0);
    assert_eq!(project.read("facts/target.facts").lines().count(), 1);
    project.run(&["run", "all.dl", "-F", "facts", "-D", "read"]).expect(0);
    project.run(&["run", "all.dl", "-D", "direct", "--program", "a.c", "b.c"]).expect(0);
    assert_eq!(fs::read_dir(project.path("read")).unwrap().count(), 4);
    for relation in ["target", "binary", "initial_bytes", "location"] {
        let rows = project.read(&format!("read/{relation}.csv"));
        assert!(!rows.is_empty() && rows == project.read(&format!("direct/{relation}.csv")), "{relation}");
    }
}
