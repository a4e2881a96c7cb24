//! `latlog diff`, and the pre-commit hook that the manual builds on it.

use std::path::Path;
use std::{env, fs};

use crate::support::{BINARY, DIVISIONS, Project, Run, brief, repository_file};

const RISKY: &str = "int f(int a, int b) {\n    return a / b;\n}\n";

fn committed(files: &[(&str, &str)]) -> Project {
    let project = Project::in_git();
    for (name, text) in [("rules.dl", DIVISIONS)].iter().chain(files) {
        project.write(name, text);
    }
    project.commit("first");
    project
}

/// The opened and the fixed checks, from a run in `folder` whose exit status must agree with them.
fn changes_in(project: &Project, folder: &str, arguments: &[&str]) -> [Vec<String>; 2] {
    let rules = project.path("rules.dl");
    let mut command = project.command(&["diff", "--format", "json", "--analysis", rules.to_str().unwrap()]);
    let run = Run::of(command.args(arguments).current_dir(project.path(folder)));
    let lists = ["opened", "fixed"].map(|list| brief(&run.json()[list]));
    run.expect(i32::from(!lists[0].is_empty()));
    lists.map(|list| list.iter().map(|check| check.replace(" div-zero unproved", "")).collect())
}

fn changes(project: &Project, arguments: &[&str]) -> [Vec<String>; 2] {
    changes_in(project, "", arguments)
}

#[test]
fn only_newly_open_checks_fail() {
    let project = committed(&[("a.c", RISKY), ("gone.c", "int old(int x) { return 1 / x; }\n")]);
    assert_eq!(changes(&project, &["HEAD", "."]), [[""; 0]; 2]);
    fs::remove_file(project.path("gone.c")).unwrap();
    assert_eq!(changes(&project, &["HEAD", "a.c", "gone.c"]), [vec![], vec!["gone.c:1 old"]]);

    project.write("new.c", "\nint added(int y) { return 2 % y + 2 / y; }\n");
    let run = project.run(&["diff", "HEAD", ".", "--analysis", "rules.dl"]).expect(1);
    let expected = "\
unproved[div-zero]: the divisor is not a constant
 --> new.c:2:37
  |
2 | int added(int y) { return 2 % y + 2 / y; }
  |                                     ^ in added

fixed: gone.c:1:27: unproved div-zero in old: the divisor is not a constant
1 opened, 1 fixed
";
    assert_eq!(run.stdout, expected);
    project.commit("second");
    assert_eq!(changes(&project, &["HEAD~..HEAD", "."]), [["new.c:2 added"], ["gone.c:1 old"]]);
    assert_eq!(changes(&project, &["HEAD..HEAD~", "."]), [["gone.c:1 old"], ["new.c:2 added"]]);
    assert_eq!(changes(&project, &["HEAD...HEAD~", "."]), [[""; 0]; 2]);
}

#[test]
fn a_check_whose_message_changes_is_not_new() {
    let project =
        committed(&[("a.c", "int f(int a, int b) {\n    if (b < 0 || b > 9) return 0;\n    return a / b;\n}\n")]);
    let check = || project.run(&["check", "a.c", "--checks", "div-zero", "--format", "json"]).expect(1).json();
    let before = check();
    project.write("a.c", project.read("a.c").replace("> 9", "> 99"));
    assert_ne!(before["checks"][0]["message"], check()["checks"][0]["message"]);
    assert_eq!(project.run(&["diff", "HEAD", "a.c"]).expect(0).stdout, "0 opened, 0 fixed\n");
}

#[test]
fn staged_files_are_compared_and_nothing_is_touched() {
    let project = committed(&[("a.c", RISKY)]);
    project.write("a.c", format!("{RISKY}int staged(int x) {{ return 1 / x; }}\n")).git(&["add", "a.c"]);
    project.write("a.c", format!("{RISKY}int unstaged(int y) {{ return 2 / y; }}\n"));
    let state =
        || (fs::read(project.path(".git/index")).unwrap(), project.read("a.c"), project.git(&["count-objects"]));
    let before = state();
    assert_eq!(changes(&project, &["--staged", "HEAD", "."]), [vec!["a.c:4 staged"], vec![]]);
    assert_eq!(changes(&project, &["HEAD", "."]), [vec!["a.c:4 unstaged"], vec![]]);
    assert!(state() == before);
    assert_eq!(project.git(&["status", "--short"]), "MM a.c");
}

#[test]
fn each_revision_gets_its_own_headers_from_any_folder() {
    let source = "#include \"by.h\"\n#include \"config.h\"\n#include \"outside.h\"\nint f(int x) { return 1 / BY; }\n";
    let project = committed(&[("my src/a.c", source), ("inc/by.h", "#define BY 2\n"), (".gitignore", "build\n")]);
    project.write("build/config.h", "").write("../outside/outside.h", "").write("inc/by.h", "#define BY x\n");
    let [inc, source] = ["inc", "my src"].map(|name| project.path(name).to_str().unwrap().to_owned());
    let opened = [vec!["my src/a.c:4 f"], vec![]];

    let others = ["-I../build", "-I../../outside"];
    for folder in ["my src", "build"] {
        assert_eq!(
            changes_in(&project, folder, &[&["HEAD", "../my src", "--", "-I../inc"], &others[..]].concat()),
            opened
        );
    }
    assert_eq!(changes_in(&project, "inc", &[&["HEAD", &source, "--", "-I", &inc], &others[..]].concat()), opened);

    let command = [&["cc", "-I../inc"], &others[..], &["-c", "../my src/a.c"]].concat();
    let entry =
        serde_json::json!([{"directory": project.path("build"), "file": "../my src/a.c", "arguments": command}]);
    project.write("build/compile_commands.json", entry.to_string());
    assert_eq!(changes(&project, &["HEAD", "build/compile_commands.json"]), opened);
}

#[test]
fn mistakes_get_a_clear_message() {
    let project = committed(&[("a.c", RISKY), ("docs/notes.txt", "")]);
    let diff = |arguments: &[&str]| project.run(&[&["diff", "--analysis", "rules.dl"], arguments].concat());
    diff(&["nowhere", "."]).expect_error(2, &["unknown revision `nowhere`"]);
    diff(&["HEAD..--output=x", "."]).expect_error(2, &["unknown revision `--output=x`"]);
    diff(&["HEAD:a.c", "."]).expect_error(2, &["unknown revision"]);
    diff(&["HEAD", "typo"]).expect_error(2, &["typo is neither in the work tree nor"]);
    diff(&["HEAD", "docs"]).expect_error(2, &["no C files"]);
    diff(&["--staged", "HEAD..HEAD", "."]).expect_error(2, &["--staged"]);
    project.write("a.c", "int f(");
    diff(&["HEAD", "."]).expect_error(2, &["in the work tree: a.c does not compile"]);
    for command in ["diff", "replay"] {
        Project::new().run(&[command, "HEAD~..HEAD", "."]).expect_error(2, &["is not in a git work tree"]);
    }
}

#[test]
fn the_manuals_hook_stops_only_commits_that_open_a_check() {
    let manual = fs::read_to_string(repository_file("docs/continuous-integration.md")).unwrap();
    let hook = manual.split("```sh\n").find(|block| block.starts_with("#!")).unwrap().split("```").next().unwrap();
    let project = Project::in_git();
    project.script(".git/hooks/pre-commit", hook);
    let path = format!("{}:{}", Path::new(BINARY).parent().unwrap().display(), env::var("PATH").unwrap());
    let commit = || Run::of(project.tool("git", &["commit", "--all", "--message", "work"]).env("PATH", &path));

    project.write("src/a.c", "unsigned f(unsigned a, unsigned b) { return b ? a / b : 0; }\n").git(&["add", "src"]);
    commit().expect(0);
    project.write("src/a.c", "unsigned f(unsigned a, unsigned b) { return a / b; }\n");
    assert!(commit().expect(1).stderr.contains("1 opened, 0 fixed"));
    assert_eq!(project.git(&["rev-list", "--count", "HEAD"]), "1");
}
