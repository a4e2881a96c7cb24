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

const DIVIDES: &str = "int f(int x) { return 1 / BY; }\n";
const SAFE: &str = "#define BY 2\n";
const UNSAFE: &str = "#define BY x\n";

fn including(header: &str) -> String {
    format!("#include {header}\n{DIVIDES}")
}

#[test]
fn each_revision_has_its_own_links() {
    let source = including("\"by.h\"");
    let project = committed(&[("a.c", &source), ("v1/by.h", SAFE), ("v2/by.h", UNSAFE)]);
    project.write("v1/sub/b.c", including("\"../by.h\"")).write("v2/sub/b.c", including("\"../by.h\""));
    project.write("../outside/by.h", SAFE).link("../way in", project.path("inc"));
    project.link("inc", "v1").link("src", "v1/sub").link("absolute", project.path("v1")).link("out", "../outside");
    project.link("loop", "loop").commit("links");
    project.link("inc", "v2").link("src", "v2/sub").link("absolute", project.path("v2")).link("out", "v2");
    for flag in ["-Iinc", "-Isrc/..", "-I../way in", "-Iabsolute", "-Iout"] {
        assert_eq!(changes(&project, &["HEAD", "a.c", "--", flag]), [vec!["a.c:2 f"], vec![]], "{flag}");
    }
    assert_eq!(changes(&project, &["HEAD", "src"]), [vec!["src/b.c:2 f"], vec![]]);
    project.run(&["diff", "HEAD", "loop/../loop/a.c"]).expect_error(2, &["loop/a.c"]);
    project.commit("other links");
    assert_eq!(changes(&project, &["HEAD~..HEAD", "a.c", "--", "-Iinc"]), [vec!["a.c:2 f"], vec![]]);
}

#[test]
fn ways_back_into_the_repository_lead_to_the_revisions_files() {
    let project = committed(&[("a.c", &including("<way.h>")), ("inc/way.h", SAFE), (".gitignore", "build\n")]);
    project.link("absolute/way.h", project.path("inc/way.h")).write("flags", "-DBY=2").write("b.c", DIVIDES);
    project.commit("second");
    project.write("build/dots/way.h", "#include \"../../inc/way.h\"\n").link("build/link/way.h", "../../inc/way.h");
    project.write("inc/way.h", UNSAFE).write("flags", "-DBY=x");
    for flag in ["-Ibuild/dots", "-Ibuild/link", "-Iabsolute"] {
        assert_eq!(changes(&project, &["HEAD", "a.c", "--", flag]), [vec!["a.c:2 f"], vec![]], "{flag}");
    }
    let flags = format!("@{}", project.path("flags").display());
    assert_eq!(changes(&project, &["HEAD", "b.c", "--", &flags]), [vec!["b.c:1 f"], vec![]]);
    for variable in ["CPATH", "C_INCLUDE_PATH"] {
        let mut diff = project.command(&["diff", "HEAD", "a.c", "--analysis", "rules.dl"]);
        assert!(Run::of(diff.env(variable, project.path("inc"))).expect(1).stdout.ends_with("1 opened, 0 fixed\n"));
    }
}

#[test]
fn a_revision_that_reads_a_changed_file_of_the_work_tree_is_refused() {
    let project = committed(&[("a.c", &including("WAY")), ("v1/by.h", SAFE), (".gitignore", "build\n")]);
    project.write("v2/by.h", UNSAFE).link("inc", "v1").commit("second");
    (0..2000).for_each(|number| _ = project.write(&format!("build/{number}.o"), ""));
    project.write("build/way.h", "#include \"../v1/by.h\"\n");
    let run = |command: &[&str], header: &str| {
        let way =
            format!("-DWAY=\"{}\"", if header == "way.h" { header.into() } else { project.path(header) }.display());
        project.run(&[command, &["a.c", "--analysis", "rules.dl", "--no-cache", "--", "-Ibuild", &way]].concat())
    };
    let refused = |header, file: &str| {
        run(&["diff", "HEAD"], header).expect_error(2, &[&format!(": {file} is read from the work tree")]);
    };
    for header in ["inc/by.h", "way.h"] {
        run(&["diff", "HEAD"], header).expect(0);
    }
    project.link("inc", "v2");
    refused("inc/by.h", "inc");
    project.write("v1/by.h", UNSAFE);
    refused("v1/by.h", "v1/by.h");
    refused("way.h", "v1/by.h");
    project.commit("third");
    let replay = run(&["replay", "HEAD~..HEAD", "--verify"], "v1/by.h").expect(1).stdout;
    assert!(replay.contains("v1/by.h is read from the work tree") && replay.contains("1 passed over"), "{replay}");
}

#[test]
fn a_forced_include_is_looked_for_from_the_current_folder() {
    let project = committed(&[("s/a.c", DIVIDES), ("by.h", SAFE), ("s/inc/by.h", SAFE)]);
    project.write("s/inc/by.h", UNSAFE);
    let arguments = ["HEAD", "a.c", "--", "-Iinc", "-include", "by.h"];
    assert_eq!(changes_in(&project, "s", &arguments), [vec!["s/a.c:1 f"], vec![]]);
}

#[test]
fn a_submodule_sees_the_revision_around_it_and_is_named_when_it_moves() {
    let project = committed(&[("a.c", &including("\"lib/lib.h\"")), ("by.h", SAFE)]);
    let in_library = |arguments: &[&str]| {
        project
            .git(&[&["-C", "lib", "-c", "user.name=test", "-c", "user.email=test@example.invalid"], arguments].concat())
    };
    project.write("lib/lib.h", "#include \"../by.h\"\n");
    for arguments in [&["init"][..], &["add", "."], &["commit", "--message", "first"]] {
        in_library(arguments);
    }
    project.commit("with a submodule");
    project.write("by.h", UNSAFE);
    let warnings =
        |revisions, code| project.run(&["diff", revisions, "a.c", "--analysis", "rules.dl"]).expect(code).stderr;
    assert_eq!(warnings("HEAD", 1), "");
    in_library(&["commit", "--allow-empty", "--message", "second"]);
    project.commit("moved");
    assert_eq!(warnings("HEAD~..HEAD", 1).matches("the submodule lib is not the same in every revision").count(), 1);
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
