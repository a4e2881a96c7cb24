//! `--entry`, `--set` and `--keep-going`.

use serde_json::json;

use crate::support::{DIVISIONS, Project, Run, brief};

const ENTRIES: &str = "
unreachable(f, i, kind) :- check(f, i, kind), function(f, name, _, _), requested_entry(_), !requested_entry(name).
";

const SETTINGS: &str = r#"
#ifndef TRUSTED_LENGTH
#define TRUSTED_LENGTH 2
#endif
setting("trusted-length", TRUSTED_LENGTH, "functions with shorter names are trusted").
setting("stuck", 1, "no macro stands behind this").
proved(f, i, kind) :- check(f, i, kind), strlen(f) < TRUSTED_LENGTH.
"#;

const TWO_FUNCTIONS: &str = "int parse(int x) { return 1 / x; }\nint render(int x) { return 2 / x; }\n";

fn run(project: &Project, arguments: &[&str]) -> Run {
    project.run(&[arguments, &["--analysis", "rules.dl", "--format", "json"]].concat())
}

fn statuses(run: Run) -> Vec<String> {
    brief(&run.json()["checks"]).iter().map(|check| check.rsplit(' ').next().unwrap().to_owned()).collect()
}

#[test]
fn entries_reach_the_rules_and_the_cache_keys() {
    let project = Project::in_git();
    project.write("rules.dl", [DIVISIONS, ENTRIES].concat()).write("a.c", TWO_FUNCTIONS).commit("first");
    let check = |entries: &[&str]| run(&project, &[&["check", "a.c"], entries].concat());
    assert_eq!(statuses(check(&["--entry", "parse"])), ["unproved", "unreachable"]);
    assert_eq!(statuses(check(&["--entry", "render"])), ["unreachable", "unproved"]);
    assert_eq!(statuses(check(&["--entry", "render", "--entry", "parse"])), ["unproved", "unproved"]);
    check(&["--entry", "rendre"]).expect_error(2, &["no function `rendre`", "nearest name is `render`"]);

    project.write("a.c", TWO_FUNCTIONS.replace("2 / x", "2 / x / x")).commit("second");
    run(&project, &["diff", "HEAD~..HEAD", "a.c", "--entry", "parse"]).expect(0);
    run(&project, &["diff", "HEAD~..HEAD", "a.c", "--entry", "render"]).expect(1);
    let replay = run(&project, &["replay", "HEAD~..HEAD", "a.c", "--entry", "parse", "--verify"]).expect(1).json();
    assert_eq!(replay["commits"][1]["opened"], json!([]));

    project.write("rules.dl", DIVISIONS);
    check(&["--entry", "parse"]).expect_error(2, &["rules.dl does not read `requested_entry`"]);
}

#[test]
fn settings_change_the_rules_and_wrong_ones_are_explained() {
    let project = Project::new();
    project.write("rules.dl", [DIVISIONS, SETTINGS].concat()).write("a.c", TWO_FUNCTIONS);
    let check = |setting| run(&project, &["check", "a.c", "--set", "trusted-length=0", "--set", setting]);
    assert_eq!(statuses(check("trusted-length=6")), ["proved", "unproved"]);
    assert_eq!(statuses(check("trusted-length=7")), ["proved", "proved"]);
    let listed = "\n  trusted-length=2  functions with shorter names are trusted";
    check("trusted_length=6").expect_error(2, &["did you mean `trusted-length`?", listed]);
    check("a(b \"=1").expect_error(2, &["no setting `a(b \"`", listed]);
    check("stuck=2").expect_error(2, &["does not follow STUCK=2"]);
    for setting in ["trusted-length=-1", "trusted-length=2147483648", "trusted-length=", "trusted-length=1 X=2"] {
        check(setting).expect_error(2, &["a whole number from 0"]);
    }
    check("trusted-length").expect_error(2, &["NAME=VALUE"]);
}

#[test]
fn keeping_going_gives_an_incomplete_report() {
    let project = Project::with_rules();
    project.write("a.c", "not C").write("b.c", TWO_FUNCTIONS);
    for _cached in [false, true] {
        let run = run(&project, &["check", ".", "--keep-going", "-j", "1"]).expect(1);
        let report = run.json();
        assert_eq!((&report["complete"], &report["skipped"]), (&json!(false), &json!(["a.c"])));
        assert!(report["assumptions"][0].as_str().unwrap().contains("so are its calls"), "{report}");
        assert!(run.stderr.contains("a.c:1:1: error"), "{}", run.stderr);
        assert_eq!(statuses(run), ["unproved", "unproved"]);
    }
    let text = project.run(&["check", ".", "--keep-going", "--analysis", "rules.dl"]).stdout;
    assert!(text.ends_with("incomplete: a.c does not compile and is left out\n"), "{text}");
    run(&project, &["check", "."]).expect_error(2, &["a.c does not compile"]);
    run(&project, &["check", "a.c", "--keep-going"]).expect_error(2, &["no file compiles", "a.c:1:1"]);
    assert_eq!(run(&project, &["check", "b.c", "--keep-going"]).json()["complete"], true);
}

#[test]
fn breaking_a_file_fixes_nothing() {
    let project = Project::in_git();
    project.write("rules.dl", DIVISIONS).write("a.c", TWO_FUNCTIONS).write("b.c", "int b;\n").commit("whole");
    project.write("a.c", "not C").write("b.c", "int b(int x) { return 1 / x; }\n").commit("broken");
    let changes = run(&project, &["diff", "HEAD~..HEAD", ".", "--keep-going"]).expect(1).json();
    assert_eq!(brief(&changes["opened"]), ["b.c:1 b div-zero unproved"]);
    assert_eq!((&changes["fixed"], &changes["complete"]), (&json!([]), &json!(false)));

    let replay = run(&project, &["replay", "HEAD~..HEAD", ".", "--keep-going", "--verify"]).expect(1).json();
    let [whole, broken] = [0, 1].map(|index| &replay["commits"][index]);
    assert_eq!((&whole["complete"], &broken["complete"]), (&json!(true), &json!(false)));
    assert_eq!((&broken["status"], &broken["skipped"]), (&json!("analysed"), &json!(["a.c"])));
}
