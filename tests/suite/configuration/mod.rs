//! `latlog.toml`.

use crate::support::{DIVISIONS, Project, Run, brief, repository_file};

const SETTINGS: &str = r#"paths = ["src"]
exclude = ["src/generated"]
flags = ["-I", "include", "-DBY=2"]
analysis = "checks/rules.dl"
"#;

/// With these settings there is one check, which is proved.
fn fill(project: Project) -> Project {
    project.write("latlog.toml", SETTINGS).write("checks/rules.dl", DIVISIONS).write("include/by.h", "#define D BY\n");
    project.write("src/a.c", "#include <by.h>\nint a(int x) { return x / D; }\n").write("src/generated/b.c", "no C");
    project.write("docs/deep/notes.txt", "").write("other.c", "int other(int x) { return 1 / x; }\n");
    project
}

fn run_in(project: &Project, folder: &str, arguments: &[&str]) -> Run {
    Run::of(project.command(arguments).current_dir(project.path(folder)))
}

fn checks(project: &Project, folder: &str, arguments: &[&str]) -> Vec<String> {
    brief(&run_in(project, folder, &[&["check", "--format=json"], arguments].concat()).json()["checks"])
}

#[test]
fn the_documented_file_of_version_1_opens() {
    let page = std::fs::read_to_string(repository_file("docs/configuration.md")).unwrap();
    let sample = std::fs::read_to_string(repository_file("tests/suite/configuration/version-1.toml")).unwrap();
    assert!(page.contains(&sample));
    let project = fill(Project::new());
    project.write("latlog.toml", sample).write("include/by.h", "#define D LEVEL\n").write("src/a_test.c", "no C");
    project.write("checks/nap.dl", "check(f, i, \"nap\") :- binary(f, i, _, _, _, _, _).");
    let expected = ["src/a.c:2 a div-zero proved", "src/a.c:2 a nap unproved", "src/a.c:2 a overflow proved"];
    assert_eq!(checks(&project, "", &[]), expected);
}

#[test]
fn it_is_found_from_any_folder_of_the_project() {
    let project = fill(Project::new());
    for (folder, file) in [("", "src/a.c"), ("src", "a.c"), ("docs/deep", "../../src/a.c")] {
        assert_eq!(checks(&project, folder, &[]), [format!("{file}:2 a div-zero proved")]);
    }
    project.write("docs/.git/HEAD", "");
    run_in(&project, "docs/deep", &["check"]).expect_error(2, &["<PATH>"]);
    assert_eq!(checks(&project, "docs", &["--config", "../latlog.toml"]), ["../src/a.c:2 a div-zero proved"]);
    project.run(&["check", "--no-config"]).expect_error(2, &["<PATH>"]);
    project.run(&["check", "--config", "absent.toml"]).expect_error(2, &["cannot read absent.toml"]);
}

#[test]
fn the_command_line_wins() {
    let project = fill(Project::new());
    assert_eq!(checks(&project, "", &["other.c"]), ["other.c:1 other div-zero unproved"]);
    assert_eq!(checks(&project, "", &["--", "-DBY=x"]), ["src/a.c:2 a div-zero unproved"]);
    project.write("mine/by.h", "#define D x\n");
    assert_eq!(checks(&project, "", &["--", "-Imine"]), ["src/a.c:2 a div-zero unproved"]);
    project.run(&["check", "--exclude", "a.c"]).expect_error(2, &["no C files"]);

    let offered =
        "setting(\"n\", N, \"\").\ncheck(f, i, \"n\") :- binary(f, i, _, _, _, _, _), N = 3.\ncheck_kind(\"n\").";
    project.write("checks/n.dl", format!("#ifndef N\n#define N 0\n#endif\n{offered}")).write("plain.dl", DIVISIONS);
    project.write("latlog.toml", format!("{SETTINGS}rules = \"checks/n.dl\"\nchecks = [\"n\"]\n[set]\nn = 3\n"));
    assert_eq!(checks(&project, "", &[]), ["src/a.c:2 a n unproved"]);
    assert_eq!(checks(&project, "", &["--set", "n=4"]), [""; 0]);
    assert_eq!(checks(&project, "", &["--checks", "div-zero"]), ["src/a.c:2 a div-zero proved"]);
    assert_eq!(checks(&project, "", &["--analysis", "plain.dl"]), ["src/a.c:2 a div-zero proved"]);
    assert_eq!(
        checks(&project, "", &["--rules", "checks/n.dl"]),
        ["src/a.c:2 a div-zero proved", "src/a.c:2 a n unproved"]
    );
}

#[test]
fn every_command_that_reads_c_takes_it() {
    let project = fill(Project::new());
    run_in(&project, "src", &["facts", "-D", "../facts"]).expect(0);
    assert!(project.read("facts/binary.facts").contains("2:i32"));
    project.write("all.dl", ".include \"latlog/schema.dl\"\n.output binary");
    project.run(&["run", "all.dl", "--program", "src"]).expect(0);
    assert_eq!(project.read("binary.csv"), project.read("facts/binary.facts"));
    let bound = project.run(&["wcet", "--entry", "a"]).expect(0);
    assert!(bound.stdout.starts_with("a costs at most") && bound.stderr.is_empty(), "{bound:?}");
    project.write("checks/a.c", "#include <by.h>\nint a(int x) { return x / D; } // holds: div-zero");
    project.run(&["rules", "test", "checks"]).expect(0);

    project.write("latlog.toml", "broken").write("plain.dl", ".decl r(x: number) .output r r(1).");
    project.run(&["run", "plain.dl"]).expect(0);
    project.run(&["rules", "list"]).expect(0);
}

#[test]
fn revisions_are_read_with_the_file_of_the_work_tree() {
    let project = fill(Project::in_git());
    project.commit("first");
    project.write("include/by.h", "#define D x\n").commit("second");
    for folder in ["", "docs/deep"] {
        let diff = run_in(&project, folder, &["diff", "HEAD~", "--format=json"]).expect(1);
        assert_eq!(brief(&diff.json()["opened"]), ["src/a.c:2 a div-zero unproved"]);
        assert_eq!(diff.stderr, "");
    }
    let replay = run_in(&project, "src", &["replay", "HEAD~..HEAD", "--format=json"]).expect(1);
    assert_eq!(brief(&replay.json()["commits"][1]["opened"]), ["src/a.c:2 a div-zero unproved"]);

    project.write("latlog.toml", SETTINGS.replace("[\"src\"]", "[\"other.c\", \"gone\"]"));
    project.run(&["diff", "HEAD~"]).expect_error(2, &["gone is neither"]);
    project.write("latlog.toml", SETTINGS.replace("[\"src\"]", "[\"other.c\"]"));
    let hidden = project.run(&["diff", "HEAD~"]).expect(0);
    assert!(hidden.stderr.contains("latlog.toml is not the same in every revision"), "{hidden:?}");
}

#[test]
fn errors_name_the_line_and_the_column() {
    let project = fill(Project::new());
    for (text, complaint) in [
        ("efort = \"max\"", "2:1: there is no key `efort`; did you mean `effort`?"),
        ("[output]", "2:2: there is no key `output`; the keys are version, paths"),
        ("newer = 1\nversion = 2", "3:11: this file has version 2"),
        ("effort = \"best\"", "2:10: there is no effort `best`"),
        ("effort = max", "2:10: "),
        ("effort = \"max\"\nanalysis = \"octagons\"", "3:1: give `effort` or `analysis`"),
        ("rules = [\"é.dl\", 3]", "2:18: `rules` needs a string here, not this integer"),
        ("rules = [\"absent.dl\"]", "2:10: there is no rule file `absent.dl`"),
        ("rules = [\"octogons\"]", "2:10: there is no analysis `octogons`; did you mean `octagons`?"),
        ("exclude = [\"[\"]", "2:12: "),
        ("flags = \"-Iinclude -DX\"", "2:9: give each word as a string of its own"),
        ("flags = [\"-I\"]", "2:9: the compiler flag -I needs a value"),
        ("flags = [\"a.c\"]", "2:9: `a.c` is not a flag for clang; paths go in `paths`"),
        ("flags = [\"-DX\", \"@more\"]", "2:17: response files are not read"),
        ("flags = [\"-Wp,@more\"]", "2:10: response files are not read"),
        ("[set]\ndelay = -1", "3:9: the setting `delay` needs a whole number"),
        ("[set]\neffort = \"max\"", "goes above the line `[set]`"),
        ("analysis = \"checks/rules.dl\"\nchecks = [\"nul\"]", "3:1: checks: checks/rules.dl does not decide `nul`"),
        ("analysis = \"checks/rules.dl\"\nset.dely = 1", "3:1: set: checks/rules.dl has no setting `dely`"),
    ] {
        project.write("latlog.toml", format!("paths = \"other.c\"\n{text}\n"));
        project.run(&["check"]).expect_error(2, &["latlog.toml:", complaint]);
    }
    project.write("latlog.toml", "paths = [\"src\", \"scr\"]");
    run_in(&project, "src", &["check"]).expect_error(2, &["../latlog.toml:1:17: there is no `scr`"]);
}

#[test]
fn any_encoding_and_line_end_is_read() {
    let project = fill(Project::new());
    let utf16: Vec<u8> = format!("\u{feff}{SETTINGS}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in
        [utf16, format!("\u{feff}{}", SETTINGS.replace('\n', "\r\n")).into(), SETTINGS.replace('\n', "\r").into()]
    {
        assert_eq!(checks(project.write("latlog.toml", bytes), "", &[]), ["src/a.c:2 a div-zero proved"]);
    }
}

#[test]
fn its_flags_neither_load_code_nor_write_files() {
    let project = fill(Project::new());
    let flags = r#"["-fplugin=./absent.so", "-Xclang", "-load", "-Xclang", "./absent.so", "-o", "made.o", "-MD", "-MF",
        "made.d", "-save-temps", "-ftime-trace=made.json", "-I","#;
    project.write("latlog.toml", SETTINGS.replace("[\"-I\",", flags));
    let names = || std::fs::read_dir(project.path("")).unwrap().count();
    let (before, run) = (names(), project.run(&["check"]).expect(0));
    assert!(
        run.stderr.contains("-fplugin=./absent.so is ignored") && run.stderr.contains("-load is ignored"),
        "{run:?}"
    );
    assert_eq!(names(), before);
}
