//! The cache saves work, and neither an edit nor a fault gets a wrong result out of it.

use std::fs::{self, File};
use std::os::unix::fs::PermissionsExt;
use std::process::Stdio;

use crate::support::{BINARY, DIVISIONS, Project, Run, brief};

const CHECK: [&str; 7] = ["check", "src", "--analysis", "rules.dl", "--format", "json", "--stats"];

fn project() -> Project {
    let project = Project::with_rules();
    project.write("inc/by.h", "#define BY 2\n").write("src/b.c", "int b(int x) { return 9 / x; }\n");
    project.write("src/a.c", "#include \"by.h\"\nint a(int x) { return x / BY; }\nint c(int x) { return x / 3; }\n");
    project
}

fn arguments<'a>(more: &[&'a str]) -> Vec<&'a str> {
    [&CHECK[..], more, &["--", "-Iinc"]].concat()
}

fn check(project: &Project, more: &[&str]) -> Run {
    project.run(&arguments(more)).expect(1)
}

/// Files compiled and functions solved.
fn work(run: &Run) -> (usize, usize) {
    (run.stat("files compiled"), run.stat("functions re-solved"))
}

fn status_in_a(run: &Run) -> String {
    run.json()["checks"][0]["status"].as_str().unwrap().to_owned()
}

#[test]
fn a_run_redoes_only_what_changed() {
    let project = project();
    let uncached = check(&project, &["--no-cache"]);
    assert!(!project.default_cache().exists());
    let (first, second) = (check(&project, &[]), check(&project, &[]));
    assert_eq!([work(&first), work(&second)], [(2, 3), (0, 0)]);
    assert!(first.stdout == uncached.stdout && second.stdout == uncached.stdout);
    assert!(project.default_cache().join("cache.sqlite").exists());

    project.write("src/a.c", format!("// A comment.\n{}", project.read("src/a.c")));
    let commented = check(&project, &[]);
    assert_eq!(work(&commented), (1, 0));
    assert_eq!(brief(&commented.json()["checks"])[0], "src/a.c:3 a div-zero proved");

    project.write("src/a.c", project.read("src/a.c").replace("x / 3", "3 / x"));
    assert_eq!(work(&check(&project, &[])), (1, 1));
}

#[test]
fn checkouts_share_only_what_is_the_same_in_both() {
    let ways: [(&str, &[&str]); 5] = [
        ("src", &["a.c", "--", "-I../inc"]),
        ("build", &["../src", "--", "-I../inc"]),
        ("build", &["../src", "--", "-DBESIDE"]),
        ("", &["src", "--", "-I{}/inc"]),
        ("", &["src", "--", "-Iinc"]),
    ];
    for (folder, arguments) in ways {
        let project = Project::with_rules();
        let source = "#ifdef BESIDE\n#include \"../inc/by.h\"\n#else\n#include <by.h>\n#endif\nint a(int x) { return x / BY; }\n";
        let runs = [("one", "2"), ("two", "x"), ("three", "2")].map(|(checkout, divisor)| {
            project.write(&format!("{checkout}/src/a.c"), source).write(&format!("{checkout}/build/empty"), "");
            project.write(&format!("{checkout}/inc/by.h"), format!("#define BY {divisor}\n"));
            let top = project.path(checkout);
            let mut command = project.command(&["check", "--format", "json", "--stats", "--analysis"]);
            command.arg(project.path("rules.dl")).current_dir(top.join(folder));
            let run = Run::of(command.args(arguments.iter().map(|it| it.replace("{}", top.to_str().unwrap()))));
            format!("{} {}", status_in_a(&run), run.stat("files compiled"))
        });
        assert_eq!(runs, ["proved 1", "unproved 1", "proved 0"], "{folder} {arguments:?}");
    }
}

#[test]
fn every_input_is_part_of_the_key() {
    let project = project();
    assert_eq!(status_in_a(&check(&project, &[])), "proved");

    // An edit that keeps the size and the timestamp.
    let header = project.path("inc/by.h");
    let modified = fs::metadata(&header).unwrap().modified().unwrap();
    project.write("inc/by.h", "#define BY x\n");
    File::options().write(true).open(&header).unwrap().set_modified(modified).unwrap();
    assert_eq!(status_in_a(&check(&project, &[])), "unproved");

    project.write("src/by.h", "#ifndef BY\n#define BY 5\n#endif\n");
    assert_eq!(status_in_a(&check(&project, &[])), "proved", "a nearer header shadows the old one");
    assert_eq!(status_in_a(&project.run(&[&arguments(&[])[..], &["-DBY=x"]].concat())), "unproved");

    project.write("rules.dl", DIVISIONS.replace("by != 0", "by > 5"));
    assert_eq!(status_in_a(&check(&project, &[])), "unproved");
}

#[test]
fn a_header_that_is_only_tested_for_counts_too() {
    let project = project();
    project.write("inc/by.h", "#if __has_include(\"option.h\")\n#define BY x\n#else\n#define BY 2\n#endif\n");
    for _ in 0..2 {
        project.write("inc/option.h", "");
        assert_eq!(status_in_a(&check(&project, &[])), "unproved");
        fs::remove_file(project.path("inc/option.h")).unwrap();
        assert_eq!(status_in_a(&check(&project, &[])), "proved");
    }
}

#[test]
fn a_file_edited_while_clang_runs_is_not_trusted() {
    let source = "echo 'int a(int x) { return x / x; }' > src/a.c; touch -t 200101010000 src/a.c";
    for edit in ["echo '#define BY x' > inc/by.h", source] {
        let project = project();
        let once = format!("[ \"$1\" = --version ] || [ -e edited ] || {{ touch edited; sleep 0.1; {edit}; }}");
        let clang = project.script("editing-clang", &format!("#!/bin/sh\nclang-19 \"$@\" || exit\n{once}\n"));
        let mut command = project.command(&arguments(&["-j", "1"]));
        command.env("LATLOG_CLANG", clang);
        assert_eq!(status_in_a(&Run::of(&mut command)), "proved");
        assert_eq!(status_in_a(&Run::of(&mut command)), "unproved", "{edit}");
    }
}

#[test]
fn rules_that_read_locations_see_a_moved_line() {
    let project = project();
    let by_line = "assumption(\"\", \"\", to_string(line)) :- definition_location(\"b\", _, line).\n";
    project.write("rules.dl", [DIVISIONS, by_line].concat());
    assert_eq!(check(&project, &[]).json()["assumptions"][0], "1");
    project.write("src/b.c", format!("\n{}", project.read("src/b.c")));
    assert_eq!(check(&project, &[]).json()["assumptions"][0], "2");
}

#[test]
fn a_faulty_cache_warns_and_gives_the_right_result() {
    let project = project();
    let right = check(&project, &["--cache", "cache"]).stdout;
    let file = project.path("cache/cache.sqlite");
    let sound = fs::read(&file).unwrap();
    let warns = |part: &str| {
        let run = check(&project, &["--cache", "cache"]);
        assert!(
            run.stdout == right && run.stderr.contains("warning: the cache") && run.stderr.contains(part),
            "{run:?}"
        );
    };

    let garbled: Vec<u8> =
        sound.iter().enumerate().map(|(at, byte)| if at < 4096 { *byte } else { byte ^ 1 }).collect();
    for damaged in [&sound[..sound.len() / 2], &garbled] {
        fs::write(&file, damaged).unwrap();
        warns("damaged");
        let healed = check(&project, &["--cache", "cache"]);
        assert!(work(&healed) == (0, 0) && !healed.stderr.contains("warning"), "{healed:?}");
    }

    // SQLite keeps the format version in bytes 60 to 63.
    let newer = [&sound[..63], &[2], &sound[64..]].concat();
    fs::write(&file, &newer).unwrap();
    warns("format version 2");
    assert!(fs::read(&file).unwrap() == newer);

    fs::write(&file, &sound).unwrap();
    fs::set_permissions(&file, fs::Permissions::from_mode(0o444)).unwrap();
    warns("read-only");
}

/// A limit on the size of files stands in for a full disk, or with its signal left on kills the run as it writes.
#[test]
fn a_full_disk_or_a_killed_run_does_no_harm() {
    let project = project();
    let right = check(&project, &["--no-cache"]).stdout;
    let padded = format!("{DIVISIONS}assumption(\"\", \"\", \"{}\").\n", "x".repeat(400_000));
    project.write("padded.dl", padded);
    let limited = |prelude: &str| {
        let script = format!("{prelude} ulimit -c 0; ulimit -f 256; exec \"$@\"");
        let check = ["check", "src", "--analysis", "padded.dl", "--", "-Iinc"];
        project.tool("sh", &[&["-c", &script, "sh", BINARY], &check[..]].concat())
    };
    let full = Run::of(&mut limited("trap '' XFSZ;")).expect(1);
    assert!(full.stderr.contains("new results are not kept") && full.stdout.ends_with("3 checks, 1 open\n"));

    assert_eq!(limited("").output().unwrap().status.code(), None, "it is killed");
    assert!(project.default_cache().join("cache.sqlite-journal").exists(), "in the middle of a write");
    assert_eq!(check(&project, &[]).stdout, right);
    assert_eq!(work(&check(&project, &[])), (0, 0));
}

#[test]
fn runs_share_a_cache_at_once() {
    let project = project();
    let start = |_| project.command(&arguments(&[])).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let outputs = [0; 3].map(start).map(|child| child.wait_with_output().unwrap().stdout);
    let after = check(&project, &[]);
    assert_eq!((work(&after), brief(&after.json()["checks"]).len()), ((0, 0), 3));
    assert!(outputs.iter().all(|output| output == after.stdout.as_bytes()));
}

#[test]
fn the_size_limit_holds() {
    let project = project();
    project
        .write("src/long.c", (0..300).map(|n| format!("int f{n}(int x) {{ return x / 1{n}; }}\n")).collect::<String>());
    let right = check(&project, &["--cache-size", "48K"]).stdout;
    assert!(fs::metadata(project.default_cache().join("cache.sqlite")).unwrap().len() <= 52 << 10);
    assert_eq!(check(&project, &["--cache-size", "48K"]).stdout, right);
}
