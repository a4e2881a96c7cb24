//! `latlog watch`.

use std::fs;
use std::io::{BufRead, BufReader};
use std::os::unix::fs::PermissionsExt;
use std::process::Child;
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use crate::support::{DIVISIONS, Project, brief};

/// Only a watch that hangs takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

/// A running `latlog watch`, with the lines of both its outputs.
struct Watch {
    child: Child,
    lines: Receiver<String>,
}

impl Watch {
    fn start(project: &Project, arguments: &[&str]) -> Watch {
        let (reader, writer) = std::io::pipe().unwrap();
        let mut command = project.command(&[&["watch", "--analysis", "rules.dl"], arguments].concat());
        let child = command.stdout(writer.try_clone().unwrap()).stderr(writer).spawn().unwrap();
        let (sender, lines) = mpsc::channel();
        std::thread::spawn(move || {
            BufReader::new(reader).lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
        });
        Watch { child, lines }
    }

    /// Skips other lines, since a save that is seen half done gives a result of its own.
    #[track_caller]
    fn until(&self, wanted: impl Fn(&str) -> bool) {
        let mut seen = Vec::new();
        while !seen.last().is_some_and(|line: &String| wanted(line)) {
            match self.lines.recv_timeout(PATIENCE) {
                Ok(line) => seen.push(line),
                Err(error) => panic!("{error} after {seen:#?}"),
            }
        }
    }

    /// Waits for a JSON report in which exactly these functions have an open check.
    #[track_caller]
    fn until_open(&self, functions: &[&str]) {
        self.until(|line| {
            serde_json::from_str::<serde_json::Value>(line).is_ok_and(|report| {
                let checks = brief(&report["checks"]);
                let open = checks.iter().filter(|check| check.ends_with("unproved"));
                open.map(|check| check.split(' ').nth(1).unwrap()).eq(functions.iter().copied())
            })
        });
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn save_by_rename(project: &Project, name: &str, text: &str) {
    project.write("saving.tmp", text);
    fs::rename(project.path("saving.tmp"), project.path(name)).unwrap();
}

#[test]
fn every_kind_of_save_is_followed() {
    let project = Project::with_rules();
    project
        .write("inc/by.h", "#define BY 2\n")
        .write("src/a.c", "#include \"by.h\"\nint a(int x) { return x / BY; }\n");
    let watch = Watch::start(&project, &["src", "--format", "json", "--", "-Iinc"]);
    watch.until_open(&[]);
    for (by, open) in [("x", &["a"][..]), ("3", &[]), ("x", &["a"])] {
        save_by_rename(&project, "inc/by.h", &format!("#define BY {by}\n"));
        watch.until_open(open);
    }
    project.write("src/deeper/b.c", "int b(int x) { return 1 / x; }\n");
    watch.until_open(&["a", "b"]);
    project.write("src/by.h", "#define BY 4\n");
    watch.until_open(&["b"]);

    project.write("src/deeper/b.c", "#include \"../../later/on.h\"\nint c(int x) { return 1 / x; }\n");
    watch.until(|line| line.contains("b.c does not compile"));
    project.write("later/on.h", "");
    watch.until_open(&["c"]);

    project.write("rules.dl", "check(");
    watch.until(|line| line.contains("rules.dl:1:"));
    save_by_rename(&project, "rules.dl", &DIVISIONS.replace("by != 0", "by > 9"));
    watch.until_open(&["a", "c"]);

    fs::remove_dir_all(project.path("src")).unwrap();
    watch.until(|line| line.starts_with("error:") && line.contains("src"));
    project.write("src/d.c", "int d(int x) { return 1 / x; }\n");
    watch.until_open(&["d"]);
    project.write("src/e.c", "int e(int x) { return 1 / x; }\n");
    watch.until_open(&["d", "e"]);
}

#[test]
fn text_shows_the_whole_report_and_then_what_changed() {
    let project = Project::with_rules();
    let text = "int a(int x) { return 1 / x; }\n";
    let watch = Watch::start(project.write("a.c", text), &["a.c"]);
    watch.until(|line| line == "1 check, 1 open");
    save_by_rename(&project, "a.c", &format!("int b(int y) {{ return 2 / y; }}\n{text}"));
    watch.until(|line| line.ends_with("^ in b"));
    watch.until(|line| line == "1 opened, 0 fixed");
    watch.until(|line| line == "2 checks, 2 open");
}

#[test]
fn counts_follow_comments_copies_and_files_that_are_left_out() {
    let project = Project::with_rules();
    let part = "static int part(int x) { return 1 / x; }\n";
    let user = |name: &str, start: &str| format!("{start}int {name}(int x) {{ return part(x); }}\n");
    let include = "#include \"part.h\"\n";
    project.write("part.h", part).write("a.c", user("a", include)).write("b.c", user("b", include));
    let watch = Watch::start(&project, &[".", "--keep-going"]);
    watch.until(|line| line == "1 check, 1 open");
    save_by_rename(&project, "b.c", &user("b", part));
    watch.until(|line| line == "2 checks, 2 open");
    save_by_rename(&project, "part.h", &format!("// latlog: ignore\n{part}"));
    watch.until(|line| line == "0 opened, 0 fixed, 1 silenced");
    watch.until(|line| line == "2 checks, 1 open, 1 silenced");

    save_by_rename(&project, "b.c", &user("b", &format!("#include \"../later.h\"\n{part}")));
    watch.until(|line| line == "incomplete: b.c does not compile and is left out");
    watch.until(|line| line == "1 check, 0 open, 1 silenced");
    project.write("../later.h", "");
    watch.until(|line| line == "2 checks, 1 open, 1 silenced");
}

#[test]
fn the_project_file_is_followed() {
    let project = Project::with_rules();
    let settings = |by: &str| format!("paths = \"a.c\"\nflags = \"-DBY={by}\"\n");
    project.write("a.c", "int a(int x) { return x / BY; }\n").write("latlog.toml", settings("2"));
    let watch = Watch::start(&project, &["--format", "json"]);
    watch.until_open(&[]);
    save_by_rename(&project, "latlog.toml", "flag = 1");
    watch.until(|line| line.contains("latlog.toml:1:1: there is no key `flag`"));
    save_by_rename(&project, "latlog.toml", &settings("x"));
    watch.until_open(&["a"]);
}

const DIVIDES: &str = "int a(int x) { return x / BY; }\n";

#[test]
fn links_and_folders_on_the_way_to_a_file_are_followed() {
    let project = Project::with_rules();
    project.write("src/a.c", format!("#include \"by.h\"\n{DIVIDES}"));
    project.write("far/up/safe/by.h", "#define BY 2\n").write("far/up/risky/by.h", "#define BY x\n");
    project.link("far/up/chain/by.h", "../middle/by.h").link("far/up/middle/by.h", "../safe/by.h");
    project.link("links/inc", "../far/up/safe").write("other/up/chain/by.h", "#define BY x\n");
    let watch = Watch::start(&project, &["src", "--format", "json", "--", "-Ilinks/inc"]);
    watch.until_open(&[]);
    for (link, destination, open) in [
        ("links/inc", "../far/up/risky", &["a"][..]),
        ("links/inc", "../far/up/chain", &[]),
        ("far/up/middle/by.h", "../risky/by.h", &["a"]),
        ("far/up/middle/by.h", "../safe/by.h", &[]),
    ] {
        project.link(link, destination);
        watch.until_open(open);
    }
    fs::rename(project.path("far/up"), project.path("far/gone")).unwrap();
    fs::rename(project.path("other/up"), project.path("far/up")).unwrap();
    watch.until_open(&["a"]);
}

#[test]
fn response_files_are_followed() {
    let project = Project::with_rules();
    let database = serde_json::json!([{"directory": "flags", "file": "../a.c", "command": "cc @outer -c ../a.c"}]);
    project.write("a.c", DIVIDES).write("compile_commands.json", database.to_string());
    project.write("outer", "@flags/inner").write("flags/outer", "@inner");
    for arguments in [&["a.c", "--", "@outer"][..], &["compile_commands.json"]] {
        project.write("flags/inner", "-DBY=2");
        let watch = Watch::start(&project, &[&["--format", "json"], arguments].concat());
        watch.until_open(&[]);
        for (flag, open) in [("-DBY=x", &["a"][..]), ("-DBY=3", &[])] {
            save_by_rename(&project, "flags/inner", flag);
            watch.until_open(open);
        }
    }
}

#[test]
fn a_project_file_may_come_and_go() {
    let project = Project::with_rules();
    project.write("src/a.c", format!("#ifndef BY\n#define BY 2\n#endif\n{DIVIDES}"));
    let watch = Watch::start(&project, &["src", "--format", "json"]);
    watch.until_open(&[]);
    for (file, by, open) in [("../latlog.toml", "x", &["a"][..]), ("latlog.toml", "3", &[])] {
        save_by_rename(&project, file, &format!("flags = \"-DBY={by}\"\n"));
        watch.until_open(open);
    }
    fs::remove_file(project.path("latlog.toml")).unwrap();
    watch.until_open(&["a"]);
}

#[test]
fn a_folder_above_that_may_not_be_read_is_passed_over() {
    let project = Project::with_rules();
    let allow = |mode| fs::set_permissions(project.path(".."), fs::Permissions::from_mode(mode)).unwrap();
    project.write("a.c", format!("#define BY 2\n{DIVIDES}"));
    allow(0o300);
    let watch = Watch::start(&project, &["a.c", "--format", "json"]);
    watch.until_open(&[]);
    save_by_rename(&project, "a.c", &format!("#define BY x\n{DIVIDES}"));
    watch.until_open(&["a"]);
    allow(0o700);
}

#[test]
fn a_new_rule_file_that_is_found_first_is_followed() {
    let project = Project::new();
    let proves_all = "proved(f, i, kind) :- check(f, i, kind).\n";
    project.write("rules.dl", format!("{DIVISIONS}.include \"more/own.dl\"\n")).write("last/more/own.dl", proves_all);
    project.write("a.c", DIVIDES);
    let watch = Watch::start(&project, &["a.c", "--format", "json", "-I", "first", "-I", "last", "--", "-DBY=x"]);
    watch.until_open(&[]);
    project.write("first/more/own.dl", "");
    watch.until_open(&["a"]);
    project.write("more/own.dl", proves_all);
    watch.until_open(&[]);
    project.write("first/latlog/checks.dl", "check(");
    watch.until(|line| line.starts_with("error"));
}
