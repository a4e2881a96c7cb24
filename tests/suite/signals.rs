//! A run that a signal ends leaves nothing in the temporary folder.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::process::Output;

use crate::support::{BINARY, DIVISIONS, Project};

/// Has a stand-in for clang send the signal, so that it comes while temporary folders are in use.
/// `env` first sets how the signal is handled, since the tests themselves may have been started to ignore it.
fn interrupted(project: &Project, handling: &str, signal: &str, arguments: &[&str]) -> Output {
    let script = format!(
        "#!/bin/sh
        [ \"$1\" = --version ] || {{ ls \"$TMPDIR\" > '{}'; kill -{signal} $PPID; }}
        exec \"${{REAL_CLANG:-clang-19}}\" \"$@\"",
        project.path("seen").display()
    );
    let temporary = project.path("../temporary");
    fs::create_dir_all(&temporary).unwrap();
    let mut command = project.tool("env", &[&[handling, BINARY], arguments].concat());
    command.envs(std::env::var_os("LATLOG_CLANG").map(|clang| ("REAL_CLANG", clang)));
    command.env("LATLOG_CLANG", project.script("clang", &script)).env("TMPDIR", &temporary);
    let output = command.output().unwrap();
    assert!(project.read("seen").contains("latlog-"), "{output:?}");
    assert_eq!(fs::read_dir(&temporary).unwrap().count(), 0, "after {signal} in {arguments:?}");
    output
}

fn project() -> Project {
    let project = Project::in_git();
    project.write("a.c", "int f(int d) { return d / 2; }\n").write("rules.dl", DIVISIONS).commit("one");
    project
}

#[test]
fn a_signal_removes_the_temporary_folders_and_still_ends_the_run() {
    let project = project();
    for (command, signal, number) in [
        (&["check"][..], "INT", 2),
        (&["check"], "HUP", 1),
        (&["diff", "HEAD"], "TERM", 15),
        (&["watch"], "INT", 2),
        (&["repl"], "INT", 2),
    ] {
        let arguments = [command, &["a.c", "--analysis", "rules.dl", "--no-cache"]].concat();
        let output = interrupted(&project, "--default-signal", signal, &arguments);
        assert_eq!(output.status.signal(), Some(number), "{arguments:?}: {output:?}");
    }
}

#[test]
fn a_signal_that_was_ignored_stays_so() {
    let output = interrupted(&project(), "--ignore-signal=HUP", "HUP", &["check", "a.c", "--analysis", "rules.dl"]);
    assert_eq!(output.status.code(), Some(0), "{output:?}");
}
