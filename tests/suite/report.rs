//! What makes a long report usable: notes, findings, the cap and silencing comments.

use serde_json::json;

use crate::support::{DIVISIONS, Project, Run, brief};

/// Every call of `mark` is the note of every check in the program.
const NOTES: &str = r#"
check_note(f, i, kind, "marked at", g, j), check_note(f, i, kind, "never shown", g, j) :-
    check(f, i, kind), call(g, j, "mark").
"#;

/// Two checks on each load, neither ever proved but for `null` in functions called `safe`.
const ACCESSES: &str = r#".include "latlog/checks.dl"
.decl access(f: Function, i: Instruction, element: symbol, pointer: symbol)
access(f, i, element, pointer) :-
    load(f, i, p, _), value_name(f, p, element, _), address(f, p, base, _, _, _), value_name(f, base, pointer, _).
check(f, i, "null"), check_subject(f, i, "null", pointer), check_message(f, i, "null", cat(pointer, " may be null")),
check(f, i, "bounds"), check_subject(f, i, "bounds", element) :- access(f, i, element, pointer).
proved("safe", i, "null") :- check("safe", i, "null").
"#;

fn run(project: &Project, arguments: &[&str]) -> Run {
    project.run(&[arguments, &["--analysis", "rules.dl"]].concat())
}

#[test]
fn a_note_follows_its_line_without_making_the_check_new() {
    let project = Project::in_git();
    let marker = "void mark(void);\nvoid g(void) { mark(); }\n";
    project.write("rules.dl", [DIVISIONS, NOTES].concat()).write("b.c", marker);
    project.write("a.c", "int f(int x) { return 1 / x + x / 2; }\n").commit("first");
    let messages = || {
        let report = run(&project, &["check", ".", "--format", "json"]).expect(1).json();
        [0, 1].map(|index| report["checks"][index]["message"].as_str().unwrap().to_owned())
    };
    assert_eq!(messages(), ["the divisor is not a constant; marked at b.c:2", "div-zero check"]);
    project.write("b.c", format!("\n\n{marker}"));
    assert_eq!(messages()[0], "the divisor is not a constant; marked at b.c:4");
    assert_eq!(run(&project, &["diff", "HEAD", "."]).expect(0).stdout, "0 opened, 0 fixed\n");
}

#[test]
fn the_checks_of_one_pointer_are_one_finding() {
    let project = Project::new();
    let source = "\
int f(int *p, int *q) {
    int a = p[1];
    int b = q[1];
    return a ^ b ^ p[2];
}
int safe(int *p) { return p[1] ^ p[2]; }
";
    project.write("rules.dl", ACCESSES).write("a.c", source);
    let text = run(&project, &["check", "a.c"]).expect(1).stdout;
    let outline: Vec<_> = text.lines().filter(|line| line.contains("unproved[")).map(str::trim).collect();
    let expected = [
        "unproved[bounds]: not proved: &p[1]",
        "= also: unproved[null] at lines 2, 4: p may be null",
        "= also: unproved[bounds] at line 4: not proved: &p[2]",
        "unproved[bounds]: not proved: &q[1]",
        "= also: unproved[null] at line 3: q may be null",
        "unproved[bounds]: not proved: &p[1]",
        "= also: unproved[bounds] at line 6: not proved: &p[2]",
    ];
    assert_eq!(outline, expected, "{text}");
    let table = "\
kind         proved  unreachable     unproved
bounds            0            0            5
null              2            0            3
all               2            0            8
10 checks, 8 open
";
    assert!(text.ends_with(table), "{text}");
    assert_eq!(run(&project, &["check", "a.c"]).stdout, text, "from the cache");

    let cut = run(&project, &["check", "a.c", "--show", "1"]).expect(1).stdout;
    assert!(cut.contains("2 more findings with 4 open checks; see them with --show all") && cut.ends_with(table));
    assert!(!cut.contains("q may be null"), "{cut}");
}

#[test]
fn long_lists_are_cut_unless_all_is_asked_for() {
    let project = Project::new();
    let function = |index| format!("int f{index}(int *p) {{ int a = 0;\n{}return a; }}\n", "a ^= p[1];\n".repeat(9));
    project.write("rules.dl", ACCESSES).write("a.c", (0..52).map(function).collect::<String>());
    let cut = run(&project, &["check", "a.c"]).expect(1).stdout;
    assert_eq!(cut.matches("--> a.c").count(), 50);
    assert!(cut.contains("at lines 2, 3, 4, 5, 6, 7 and 3 more: p may be null"), "{cut}");
    let all = run(&project, &["check", "a.c", "--show", "all"]).expect(1).stdout;
    assert_eq!((all.matches("--> a.c").count(), all.contains("more")), (52, false));
}

#[test]
fn silenced_checks_keep_their_status_and_are_counted() {
    let project = Project::with_rules();
    let source = "\
int f(int x) {
    x = 1 / x; // latlog: ignore div-zero -- the caller sees to it
    x = 2 / x;
    /* latlog: ignore */
    x = 3 / x + x / 2;
    return 4 / x; // latlog: ignore bounds, div-zeor
}
";
    project.write("a.c", source);
    for _cached in [false, true] {
        let run = run(&project, &["check", "a.c", "--format", "json"]).expect(1);
        let report = run.json();
        let checks = report["checks"].as_array().unwrap();
        let silenced: Vec<_> = checks.iter().filter(|check| check["silenced"] == true).collect();
        assert_eq!(brief(&json!(silenced)), ["a.c:2 f div-zero unproved", "a.c:5 f div-zero unproved"]);
        assert_eq!(report["silenced"], 2);
        let warning =
            "warning: a.c:6: `div-zeor` is no kind of check, so it silences nothing; did you mean `div-zero`?\n";
        assert_eq!(run.stderr, warning);
    }
    project.write("a.c", source.replace("2 / x;", "2 / x; // latlog: ignore").replace("zeor", "zero"));
    let expected = "\
kind           proved  unreachable     unproved     silenced
div-zero            1            0            4            4
5 checks, 0 open, 4 silenced
";
    assert_eq!(run(&project, &["check", "a.c"]).expect(0).stdout, expected);
}

#[test]
fn a_comment_counts_in_a_file_that_the_compiler_does_not_read() {
    let project = Project::with_rules();
    project.write("a.c", "#line 1 \"a.y\"\nint f(int x) { return 1 / x; }\n");
    for (text, status) in [("1 / x // latlog: ignore", 0), ("1 / x", 1)] {
        run(project.write("a.y", text), &["check", "a.c"]).expect(status);
    }
}

#[test]
fn diff_honours_comments() {
    let project = Project::in_git();
    let source = |first: &str, second: &str| format!("int f(int x) {{\n{first}\n{second}\nreturn x; }}\n");
    let (open, silenced) = ("x = 1 / x;", "x = 1 / x; // latlog: ignore");
    let changes = |status| {
        let report = run(&project, &["diff", "HEAD", "a.c", "--format", "json"]).expect(status).json();
        let lines = |list| report[list].as_array().unwrap().iter().map(|check| &check["line"]).collect::<Vec<_>>();
        json!(["opened", "fixed", "silenced"].map(lines))
    };
    project.write("rules.dl", DIVISIONS).write("a.c", source(open, "")).commit("open");
    project.write("a.c", source(silenced, ""));
    assert_eq!(changes(0), json!([[], [], [2]]));
    project.write("a.c", source(silenced, open));
    assert_eq!(changes(1), json!([[3], [], [2]]), "silencing one check leaves no room for a copy");

    project.write("a.c", source(silenced, "")).commit("silenced");
    for (first, second, status, expected) in [
        (open, "", 1, json!([[2], [], []])),
        (silenced, open, 1, json!([[3], [], []])),
        ("", silenced, 0, json!([[], [], []])),
        ("", "", 0, json!([[], [], []])),
    ] {
        project.write("a.c", source(first, second));
        assert_eq!(changes(status), expected, "{first} {second}");
    }
}
