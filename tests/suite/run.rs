//! `latlog run`: its options, its standard streams and its exit status.

use std::fs::{self, File};
use std::process::Stdio;

use crate::support::{Project, Run};

const CLOSURE: &str = ".decl edge, path(from: symbol, to: symbol)
.input edge
.output path
path(x, y) :- edge(x, y).
path(x, z) :- path(x, y), edge(y, z).
";

const PATHS: &str = "a\tb\na\tcafé\nb\tcafé\n";

fn closure(more_rules: &str) -> Project {
    let project = Project::new();
    project.write("closure.dl", format!("{CLOSURE}{more_rules}")).write("edge.facts", "b\tcafé\na\tb\n");
    project
}

#[test]
fn outputs_are_sorted_and_go_to_the_folder_given() {
    let project = closure("");
    let run = project.run(&["run", "closure.dl"]).expect(0);
    assert_eq!([project.read("path.csv"), run.stdout, run.stderr], [PATHS, "", ""]);

    project.write("my facts/edge.facts", "x\ty");
    project.run(&["run", "closure.dl", "-F", "my facts", "-D", "new/résultats", "-j", "2"]).expect(0);
    assert_eq!(project.read("new/résultats/path.csv"), "x\ty\n");
}

#[test]
fn the_command_line_comes_before_a_pragma() {
    let project = closure(".pragma \"output-dir\" \"declared\"");
    project.run(&["run", "closure.dl", "-D", "given"]).expect(0);
    assert!(project.path("given/path.csv").exists() && !project.path("declared").exists());
    project.run(&["run", "closure.dl"]).expect(0);
    assert_eq!(project.read("declared/path.csv"), PATHS);
}

#[test]
fn a_dash_sends_outputs_to_standard_output() {
    let project = closure(".printsize edge");
    let expected = format!("---------------\npath\nfrom\tto\n===============\n{PATHS}===============\nedge\t2\n");
    assert_eq!(project.run(&["run", "closure.dl", "-D", "-"]).expect(0).stdout, expected);
    assert!(!project.path("path.csv").exists());
}

#[test]
fn facts_come_from_standard_input_and_json_goes_to_standard_output() {
    let project = Project::new();
    project.write("copy.dl", ".decl r(n: number, s: symbol) .input r(IO=stdin, delimiter=\",\") .output r(IO=json)");
    let with_input = |text: &str| {
        project.write("input", text);
        Run::of(project.command(&["run", "copy.dl"]).stdin(File::open(project.path("input")).unwrap()))
    };
    assert_eq!(with_input("2,b\n1,a\n").expect(0).stdout, "[[1, \"a\"],\n[2, \"b\"]]\n");
    with_input("1,a\nx,b\n").expect_error(2, &["<stdin>:2:1:", "column `n` of `r`"]);
}

#[test]
fn dev_stdout_adds_to_a_redirected_file() {
    let project = closure(".output path(filename=\"/dev/stdout\")");
    project.write("log", "earlier\n");
    let log = File::options().append(true).open(project.path("log")).unwrap();
    Run::of(project.command(&["run", "closure.dl"]).stdout(log)).expect(0);
    assert_eq!(project.read("log"), format!("earlier\n{PATHS}"));
}

#[test]
fn a_closed_pipe_does_not_lose_the_files() {
    let project = closure(".printsize path");
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    assert_eq!(Run::of(project.command(&["run", "closure.dl"]).stdout(Stdio::from(writer))).expect(0).stderr, "");
    assert_eq!(project.read("path.csv"), PATHS);
}

#[test]
fn a_later_failure_leaves_earlier_outputs_as_they_were() {
    let project = closure(".printsize path .output edge(IO=sqlite, filename=\"notes\")");
    project.write("path.csv", "old\n").write("notes", "these are not a database");
    project.run(&["run", "closure.dl"]).expect_error(2, &["cannot write notes", "not a database"]);
    assert_eq!(project.read("path.csv"), "old\n");
    assert_eq!(fs::read_dir(project.path("")).unwrap().count(), 4);
}

#[test]
fn faulty_inputs_exit_2_even_if_no_output_needs_them() {
    let project = closure(".decl unused(n: number) .input unused");
    project.run(&["run", "closure.dl"]).expect_error(2, &["unused.facts", "No such file"]);
    project.write("unused.facts", "1\nII\n");
    project.run(&["run", "closure.dl"]).expect_error(2, &["unused.facts:2:1:", "\"II\""]);
    project.run(&["run", "absent.dl"]).expect_error(2, &["absent.dl"]);
    assert!(!project.path("path.csv").exists());
}

#[test]
fn a_misspelt_parameter_is_reported_before_any_fact_is_read() {
    let project = closure(".output edge(filenme=\"e\")");
    project.run(&["run", "closure.dl", "-F", "absent"]).expect_error(2, &["closure.dl:6:", "did you mean `filename`?"]);
}

#[test]
fn include_folders_and_macros_reach_the_rules() {
    let project = Project::new();
    project
        .write("lib/declare.dl", ".decl r(n: number) .output r")
        .write("main.dl", "#include \"declare.dl\"\nr(A + B).");
    project.run(&["run", "main.dl", "-I", "lib", "-M", "A=40 B=2"]).expect(0);
    assert_eq!(project.read("r.csv"), "42\n");
}

#[test]
fn built_in_lattice_values_are_read_back_and_checked() {
    let project = Project::new();
    project.write("write.dl", ".decl s(n: number, b: Box<>) .output s(filename=\"s.facts\") s(1, @top()).");
    project.write("read.dl", ".decl s(n: number, b: Box<>) .input s .output s");
    for rules in ["write.dl", "read.dl"] {
        project.run(&["run", rules]).expect(0);
    }
    assert!(project.read("s.csv").starts_with("1\t"));
    assert_eq!(project.read("s.csv"), project.read("s.facts"));
    project.write("s.facts", "\n1\tnonsense\n");
    project.run(&["run", "read.dl"]).expect_error(2, &["error: s.facts:2:1: column `b`"]);
}

#[test]
fn a_c_program_gives_the_same_facts_as_its_fact_files() {
    let project = closure("");
    project.write("a.c", "int NAME(int x) { return x + sizeof \"a\\tb\"; }\n");
    project.write("names.dl", ".include \"latlog/schema.dl\"\n.output function, location");
    project.run(&["run", "names.dl", "-D", "direct", "--program", "a.c", "--", "-DNAME=chosen"]).expect(0);
    project.run(&["facts", "a.c", "-D", "facts", "--", "-DNAME=chosen"]).expect(0);
    project.run(&["run", "names.dl", "-F", "facts", "-D", "through"]).expect(0);
    assert!(project.read("direct/function.csv").contains("chosen"));
    for file in ["function.csv", "location.csv"] {
        assert_eq!(project.read(&format!("direct/{file}")), project.read(&format!("through/{file}")));
    }
    project.run(&["run", "names.dl", "--", "-DNAME=x"]).expect_error(2, &["--program"]);
    project.write("plain.dl", ".decl r(n: number)");
    project.run(&["run", "plain.dl", "--program", "a.c"]).expect_error(2, &["latlog/schema.dl"]);
}
