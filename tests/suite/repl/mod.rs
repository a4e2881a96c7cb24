//! `latlog repl`, through a pipe and on a terminal.

mod terminal;
mod transcript;

use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use crate::support::{Project, Run, repository_file};

fn script(project: &Project, arguments: &[&str], text: impl AsRef<[u8]>) -> Run {
    project.write("script", text);
    Run::of(project.command(&[&["repl"], arguments].concat()).stdin(File::open(project.path("script")).unwrap()))
}

#[test]
fn the_tutorial_is_true() {
    transcript::run("docs/tutorial.md");
}

#[test]
fn the_manual_is_true() {
    transcript::run("docs/repl.md");
}

#[test]
fn queries_rules_facts_and_derivations() {
    transcript::run("tests/suite/repl/datalog.md");
}

#[test]
fn a_program_and_its_rules_change() {
    transcript::run("tests/suite/repl/program.md");
}

#[test]
fn questions_about_c() {
    transcript::run("tests/suite/repl/questions.md");
    transcript::run("tests/suite/repl/calls.md");
}

#[test]
fn a_script_prints_only_answers_and_its_status_tells_of_mistakes() {
    let project = Project::new();
    let text = ".decl n(x: number)\r\nn(1).\r\n?- n(x)";
    let utf16: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.as_bytes(), format!("\u{feff}{text}").as_bytes(), &utf16] {
        let run = script(&project, &[], bytes).expect(0);
        assert_eq!((&*run.stdout, &*run.stderr), ("+ n(1)\nx\n-\n1\n1 row\n", ""));
    }
    let run = script(&project, &[], b"?- m(x).\n?- \"\xff\" = \"\".\n?- 1 < 2.\n:quit\n?- 2 < 1.\n").expect(2);
    assert_eq!(run.stdout, "yes\n");
    assert!(run.stderr.contains("unknown relation `m`") && run.stderr.contains("line 2 of the input"), "{run:?}");
    script(&project, &["missing.c"], "").expect_error(2, &["missing.c"]);
}

#[test]
fn additions_do_not_solve_again_what_is_loaded() {
    let project = Project::with_rules();
    project.write("a.c", "int half(int a) { return a / 2; }\nint ratio(int a, int b) { return a / b; }\n");
    let text = ".decl risky(f: Function)\nrisky(f) :- check(f, i, kind), !proved(f, i, kind).\n?- risky(f).\n";
    // The profile comes once for each commit of the engine.
    let profiles = |text| {
        let run = script(&project, &["a.c", "--analysis", "rules.dl", "--profile"], text).expect(0);
        (run.stderr.matches("proved_division").count(), run.stdout)
    };
    let ((loading, _), (all, answers)) = (profiles(""), profiles(text));
    assert!(loading > 0 && all == loading && answers.contains("\"ratio\"\n1 row"), "{loading} {all} {answers}");
}

#[test]
fn a_session_of_the_first_version_opens() {
    let project = Project::with_rules();
    project
        .write("a.c", "int ratio(int a) { return a / BY + a / (a - 1); }\n")
        .write("more.dl", "kept(\"from a file\").\n");
    project.write("old.dl", std::fs::read(repository_file("tests/suite/repl/session-1.dl")).unwrap());
    let run = script(&project, &[], ":load old.dl\n?- kept(x).\n:checks\n:save new.dl\n").expect(0);
    for part in ["\"a\"\n\"from a file\"\n\"ratio\"\n3 rows", "2 checks, 1 open"] {
        assert!(run.stdout.contains(part), "{run:?}");
    }
    assert_eq!(project.read("new.dl"), project.read("old.dl"));
}

#[test]
fn a_violated_assertion_is_said_to_fail_in_lists_and_explanations() {
    let project = Project::new();
    let source = "#include <assert.h>
int __VERIFIER_nondet_int(void);
void reach_error(void);
int main(void) {
  int x = __VERIFIER_nondet_int();
  if (x == 7) reach_error();
  assert(x == 0);
}
";
    let text = script(project.write("a.c", source), &["a.c", "--effort", "max"], ":checks\n:why 7\n").expect(0).stdout;
    for line in [
        "a.c:6:15: violated assert in main: reach_error() is called",
        "a.c:7:3: violated assert in main: assertion x == 0 fails",
        "a.c:7:3: violated[assert]: assertion x == 0 fails",
    ] {
        assert!(text.lines().any(|it| it == line), "no {line:?} in:\n{text}");
    }
}

#[test]
fn reloading_follows_the_project_file_and_keeps_what_the_prompt_chose() {
    let project = Project::with_rules();
    let settings = |path: &str, by: &str| format!("paths = \"{path}\"\nflags = \"-DBY={by}\"\n");
    project.write("a.c", "int a(int x) { return x / BY; }\n").write("b.c", "int b(int x) { return 1 / BY; }\n");
    project.write("c.c", "").write("latlog.toml", settings("a.c", "2"));
    let (reader, writer) = std::io::pipe().unwrap();
    let mut repl = (project.command(&["repl", "--analysis", "rules.dl"]).stdin(Stdio::piped()))
        .stdout(writer.try_clone().unwrap())
        .stderr(writer)
        .spawn()
        .unwrap();
    let (mut input, mut lines) = (repl.stdin.take().unwrap(), BufReader::new(reader).lines().map(Result::unwrap));
    let mut answers = |statement: &str, parts: &[&str]| {
        writeln!(input, "{statement}\n?- 1 < 2.").unwrap();
        let answer = lines.by_ref().take_while(|line| line != "yes").collect::<Vec<_>>().join("\n");
        assert!(parts.iter().all(|part| answer.contains(part)), "not all of {parts:?} in:\n{answer}");
    };
    answers(":checks", &["0 open"]);
    project.write("latlog.toml", "flag = 1");
    answers(":reload", &["there is no key `flag`"]);
    project.write("latlog.toml", settings("a.c", "x"));
    answers(":reload", &["opened: a.c"]);
    answers(":undo", &["fixed: a.c"]);
    answers(":reload", &["opened: a.c"]);
    answers(":load b.c", &["loaded"]);
    project.write("latlog.toml", settings("c.c", "3"));
    answers(":reload", &["`paths` changed in the project's file", "fixed: b.c"]);
    drop(input);
    repl.wait().unwrap();
}

#[test]
fn quitting_does_not_wait_for_more_input() {
    let project = Project::new();
    let mut repl = project.command(&["repl"]).stdin(Stdio::piped()).spawn().unwrap();
    let mut input = repl.stdin.take().unwrap();
    input.write_all(b":quit\n").unwrap();
    let (sender, ended) = mpsc::channel();
    thread::spawn(move || sender.send(repl.wait().unwrap()));
    assert!(ended.recv_timeout(Duration::from_secs(60)).expect("it still reads").success());
}

#[test]
fn a_session_after_empty_lines_keeps_its_retractions() {
    let project = Project::new();
    script(&project, &[], ".decl n(x: number)\nn(1).\nn(2).\n-n(1).\n:save s.dl\n").expect(0);
    project.write("s.dl", format!("\n \n {}", project.read("s.dl")));
    assert_eq!(
        script(&project, &[], ":load s.dl\n?- n(x).\n").expect(0).stdout,
        "loaded: 1 relation\nx\n-\n2\n1 row\n"
    );
}
