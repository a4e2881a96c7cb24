//! `--format annotated`.

use super::odd_report;
use crate::support::{Project, Run};

/// Each division stands where a comment on the line above would do harm.
const AWKWARD: &str = concat!(
    "\u{feff}#define TEXT(x) #x\n#define HALF(x) \\\n  ((x) / 2)\n",
    "int f(int a, volatile int b, const char **out) {\n",
    "  a = 1 /* a comment\n  that goes on */ / b;\n",
    "  *out = \"a string \\\nthat goes on\"; a = 2 / b;\n",
    "  a = 3 /\\ \n    b; a = 4 / b;\n",
    "  // a comment that swallows \\\n  a line\n  a = HALF(\n    5 / b);\n",
    "  *out = TEXT(one\n    two); a = 6 / b;\r\n",
    "  *out = R\"x(raw\n)x\"; a = 7 / b;\n",
    "#if 0\n  it's skipped\n#endif\n",
    "  _Static_assert(__LINE__ == 22, \"\");\n",
    "  ret\\\nurn 8 / b + a;\n} // \\",
);

/// The program after preprocessing, without its white space between tokens.
fn tokens(project: &Project, file: &str, flags: &[&str]) -> String {
    Run::of(project.tool("clang-19", &["-fsyntax-only", "-w", file]).args(flags)).expect(0);
    let text = Run::of(project.tool("clang-19", &["-E", "-P", "-w", file]).args(flags)).expect(0).stdout;
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn annotate(project: &Project, paths: &[&str]) -> String {
    let run = project.run(&[&["check", "--effort", "fast", "--format", "annotated", "--no-cache"], paths].concat());
    project.write("annotated.c", &run.stdout);
    run.expect(1).stdout
}

#[test]
fn verdicts_and_invariants_stand_above_their_lines() {
    let (project, run) = odd_report("annotated");
    let expected = "  /* loop invariant: 0 <= i && i <= 10 && -100 <= sum && sum <= 100 */\n  /* proved: overflow, uninit (2) */\n  for (int i";
    assert!(run.stdout.contains(expected), "{}", run.stdout);
    for comment in [
        "  /* unproved <b>\"odd\"* / at column 3: </script><img src=x onerror=alert(1)> * / {0} a[i](1) ?? / */\n  pause(",
        "  /* violated crash at column 3: it crashes */\n  /*   inputs: 7 at line 3 */\n",
        "  /* silenced unproved div-zero at column 12: ",
    ] {
        assert!(run.stdout.contains(comment), "no {comment} in\n{}", run.stdout);
    }
    project.write("annotated.c", &run.stdout);
    assert_eq!(tokens(&project, "annotated.c", &[]), tokens(&project, super::ODD_NAME, &[]));
}

#[test]
fn comments_change_no_token() {
    let project = Project::new();
    project.write("a.c", AWKWARD);
    assert_eq!(annotate(&project, &["a.c"]).matches("unproved div-zero").count(), 8);
    assert_eq!(tokens(&project, "annotated.c", &[]), tokens(&project, "a.c", &[]));
}

#[test]
fn each_of_several_files_can_be_compiled() {
    let project = Project::new();
    let unit =
        |name| format!("#include \"own.h\"\nstatic int same;\nint {name}(int a) {{ return part(a) + same; }} // \\");
    project.write("a.c", unit("f")).write("b.c", unit("g")).write("own.h", "static int part(int a) { return 9 / a; }");
    let text = annotate(&project, &["a.c", "b.c"]);
    assert!(text.contains("#if LATLOG_FILE == 3 /* own.h */\n") && text.contains("unproved div-zero"), "{text}");
    assert_eq!(tokens(&project, "annotated.c", &[]), tokens(&project, "a.c", &[]));
    assert_eq!(tokens(&project, "annotated.c", &["-DLATLOG_FILE=2"]), tokens(&project, "b.c", &[]));
}

#[test]
fn a_file_that_is_not_c_is_never_copied_into_a_report() {
    let project = Project::new();
    project.write("a.c", "#line 1 \"notes.txt\"\nint f(int a) { return 1 / a; }\n").write("notes.txt", "private /*");
    let text = annotate(&project, &["a.c"]);
    assert!(text.contains(" * notes.txt:1:25: unproved div-zero") && !text.contains("private"), "{text}");
    assert!(
        !project.run(&["check", "a.c", "--effort", "fast", "--format", "html"]).expect(1).stdout.contains("private")
    );
}
