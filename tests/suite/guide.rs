//! Follows `docs/writing-an-analysis.md` as a reader would.
//!
//! A block marked `file=NAME` or `append=NAME` is saved. In a `console` block each `$` line is run and must print what
//! follows it, where a line `...` stands for any lines.

use std::path::Path;
use std::{env, fs};

use crate::support::{BINARY, Project, Run, repository_file};

fn agrees(expected: &[&str], printed: &[&str]) -> bool {
    match expected {
        [] => printed.is_empty(),
        ["...", rest @ ..] => (0..=printed.len()).any(|skipped| agrees(rest, &printed[skipped..])),
        [line, rest @ ..] => printed.first() == Some(line) && agrees(rest, &printed[1..]),
    }
}

#[test]
fn each_step_prints_what_the_guide_shows() {
    let (project, mut commands) = (Project::new(), 0);
    let search_path = format!("{}:{}", Path::new(BINARY).parent().unwrap().display(), env::var("PATH").unwrap());
    let page = fs::read_to_string(repository_file("docs/writing-an-analysis.md")).unwrap();
    for (label, text) in page.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap()) {
        if let Some((_, name)) = label.split_once(" file=") {
            project.write(name, text);
        } else if let Some((_, name)) = label.split_once(" append=") {
            project.write(name, project.read(name) + text);
        } else {
            assert_eq!(label, "console", "this block would go untested:\n{text}");
            for step in format!("\n{text}").split("\n$ ").skip(1) {
                let (command, expected) = step.split_once('\n').unwrap_or((step, ""));
                let script = format!("exec 2>&1; {command}");
                let printed = Run::of(project.tool("sh", &["-c", &script]).env("PATH", &search_path)).stdout;
                let [expected, lines] = [expected, &printed].map(|text| text.lines().collect::<Vec<_>>());
                assert!(agrees(&expected, &lines), "`{command}` printed:\n{printed}");
                commands += 1;
            }
        }
    }
    assert!(commands >= 9, "only {commands} commands were found");
}
