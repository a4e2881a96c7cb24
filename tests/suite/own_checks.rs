//! A kind of check from a user's rule file goes wherever the built-in kinds do.

use std::fs::File;

use crate::support::{Project, Run, brief};

/// Decided from the invariants of a shipped analysis, and worded with them.
const RULES: &str = r#".include "latlog/ranges.dl"
check_kind("nap").
wants_range(f, i, v), check(f, i, "nap") :- call(f, i, "nap"), argument(f, i, 0, v).
proved(f, i, "nap") :- range_before(f, i, _, _, high), high <= 60.
check_subject(f, i, "nap", "the nap is short") :- check(f, i, "nap").
check_message(f, i, "nap", cat("the nap may last ", to_string(high), " seconds")) :- range_before(f, i, _, _, high).
"#;
const MESSAGE: &str = "the nap may last 90 seconds";

fn source(longest: u32) -> String {
    format!(
        "void nap(int);\nvoid rest(void) {{ nap(5); }}\nvoid doze(int tired) {{\n  nap(tired ? {longest} : 1);\n}}\n"
    )
}

fn fill(project: Project) -> Project {
    project.write("nap.dl", RULES).write("a.c", source(90));
    project.write("latlog.toml", "paths = \"a.c\"\neffort = \"fast\"\nrules = \"nap.dl\"\n");
    project
}

#[test]
fn every_format_has_it() {
    let project = fill(Project::new());
    let report = |format| project.run(&["check", "--format", format]).expect(1);
    assert!(report("text").stdout.contains(&format!("unproved[nap]: {MESSAGE}\n --> a.c:4:3")));
    assert!(report("annotated").stdout.contains(&format!("/* unproved nap at column 3: {MESSAGE} */")));
    let page = report("html").stdout;
    assert!(page.contains(MESSAGE) && page.contains("the nap is short"));

    let checks = &report("json").json()["checks"];
    assert_eq!(brief(checks), ["a.c:2 rest nap proved", "a.c:4 doze nap unproved"]);
    assert_eq!([&checks[0]["message"], &checks[1]["message"]], ["the nap is short", MESSAGE]);

    let log = &report("sarif").json()["runs"][0];
    let [result] = &log["results"].as_array().unwrap()[..] else { panic!("{log}") };
    assert_eq!([&log["tool"]["driver"]["rules"][0]["id"], &result["ruleId"]], ["nap", "nap"]);
    assert_eq!(result["message"]["text"], MESSAGE);
    assert_eq!(result["locations"][0]["physicalLocation"]["region"]["startLine"], 4);
}

#[test]
fn diff_follows_it_and_a_comment_silences_it() {
    let project = fill(Project::in_git());
    project.write("a.c", source(30)).commit("short");
    project.write("a.c", source(90)).commit("long");
    let changes = |range, code| project.run(&["diff", range, "--format", "json"]).expect(code).json();
    assert_eq!(brief(&changes("HEAD~..HEAD", 1)["opened"]), ["a.c:4 doze nap unproved"]);
    assert_eq!(changes("HEAD..HEAD~", 0)["fixed"][0]["message"], MESSAGE);

    project.write("a.c", source(90).replace("1);", "1); // latlog: ignore nap"));
    assert_eq!(brief(&changes("HEAD", 0)["silenced"]), ["a.c:4 doze nap unproved"]);
    assert_eq!(project.run(&["check"]).expect(0).stderr, "");
}

#[test]
fn the_cache_keeps_it_until_its_rules_change() {
    let project = fill(Project::new());
    let check = |code| project.run(&["check", "--format", "json", "--stats"]).expect(code);
    let (cold, warm) = (check(1), check(1));
    assert!(cold.stat("re-solved") > 0);
    assert_eq!((warm.stat("re-solved"), &warm.stdout), (0, &cold.stdout));
    project.write("nap.dl", RULES.replace("may last", "lasts up to"));
    assert!(check(1).stdout.contains("the nap lasts up to 90 seconds"));
    project.write("nap.dl", RULES.replace("60", "90"));
    assert_eq!(brief(&check(0).json()["checks"]), ["a.c:2 rest nap proved", "a.c:4 doze nap proved"]);
}

#[test]
fn the_repl_lists_queries_and_explains_it() {
    let project = fill(Project::new());
    project.write("script", ":checks nap\n?- range_before(\"doze\", _, _, low, high).\n:why a.c:2 nap\n");
    let script = File::open(project.path("script")).unwrap();
    let printed = Run::of(project.command(&["repl"]).stdin(script)).expect(0).stdout;
    let words = printed.split_whitespace().collect::<Vec<_>>().join(" ");
    for part in [MESSAGE, "1 90 1 row", "[by nap.dl:4]"] {
        assert!(words.contains(part), "`{part}` is not in:\n{printed}");
    }
}
