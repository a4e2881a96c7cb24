//! `--format sarif`.

use serde_json::{Value, json};

use super::{ODD_KIND, odd_report};
use crate::support::Project;

const SARIF: [&str; 5] = ["a.c", "--analysis", "rules.dl", "--format", "sarif"];

fn results(log: &Value) -> &[Value] {
    log["runs"][0]["results"].as_array().unwrap()
}

fn region(result: &Value) -> &Value {
    &result["locations"][0]["physicalLocation"]["region"]
}

fn fingerprints(log: &Value) -> Vec<&str> {
    results(log).iter().map(|result| result["partialFingerprints"]["latlogCheck/v1"].as_str().unwrap()).collect()
}

#[test]
fn results_have_their_rules_places_and_code_flows() {
    let log = odd_report("sarif").1.json();
    let (run, [odd, crash, division, silenced]) = (&log["runs"][0], results(&log)) else { panic!("{log:#}") };
    assert_eq!((&log["version"], &run["invocations"][0]["executionSuccessful"]), (&json!("2.1.0"), &json!(true)));
    for result in results(&log) {
        assert_eq!(
            run["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize]["id"],
            result["ruleId"]
        );
    }
    assert_eq!(odd["ruleId"], ODD_KIND);
    assert_eq!(odd["message"]["text"], "</script><img src=x onerror=alert(1)> */ {{0}} a[i] (1) ??/");
    assert_eq!(
        odd["locations"][0]["physicalLocation"]["artifactLocation"]["uri"],
        "%3C%21--%3Cscript%3E%2A/%3C/script%3E%22it%27s%22%20%C3%A9%23%25.c"
    );
    assert_eq!(*region(division), json!({"startLine": 6, "startColumn": 43, "endColumn": 44}));
    assert_eq!([&crash["level"], &division["level"]], ["error", "warning"]);
    assert_eq!([&silenced["suppressions"], &division["suppressions"]], [&json!([{"kind": "inSource"}]), &Value::Null]);

    let steps = crash["codeFlows"][0]["threadFlows"][0]["locations"].as_array().unwrap();
    let lines: Vec<_> = steps.iter().map(|step| &step["location"]["physicalLocation"]["region"]["startLine"]).collect();
    assert_eq!(lines, [3, 4, 5]);
    assert!(steps[0]["location"]["message"]["text"].as_str().unwrap().ends_with("gives 7"));
    assert_eq!(steps[2]["location"]["message"]["text"], "it crashes");
}

#[test]
fn fingerprints_outlast_edits_and_are_the_same_in_a_diff() {
    let project = Project::in_git();
    project.write("rules.dl", crate::support::DIVISIONS);
    project.write("a.c", "int f(int a, int b) {\n  a = 1 / a;\n  b = a / b;\n  return a / b;\n}\n").commit("first");
    let before = project.run(&[&["check"], &SARIF[..]].concat()).expect(1).json();
    let [gone, first, second] = fingerprints(&before)[..] else { panic!("{before:#}") };
    assert_ne!(first, second);

    project
        .write("a.c", "// moved\nint f(int a, int b) {\n  a = 2 / b;\n  b = a /* by */\n    /b;\n\n  return a/b;\n}\n");
    let after = project.run(&[&["check"], &SARIF[..]].concat()).expect(1).json();
    let [new, kept @ ..] = &fingerprints(&after)[..] else { panic!("{after:#}") };
    assert_eq!(kept, [first, second]);

    let changes = project.run(&[&["diff", "HEAD"], &SARIF[..]].concat()).expect(1).json();
    assert_eq!(fingerprints(&changes), [new, gone]);
    let states: Vec<_> =
        results(&changes).iter().map(|it| json!([it["baselineState"], it["level"], region(it)["startLine"]])).collect();
    assert_eq!(states, [json!(["new", "warning", 3]), json!(["absent", "none", 2])]);
}

#[test]
fn a_file_that_is_left_out_makes_the_run_unsuccessful() {
    let project = Project::with_rules();
    project.write("a.c", "int f(int a) { return a / 2; }").write("b.c", "nonsense");
    let log = project.run(&[&["check", "b.c", "--keep-going"], &SARIF[..]].concat()).expect(0).json();
    assert!(results(&log).is_empty());
    assert_eq!(log["runs"][0]["invocations"][0]["executionSuccessful"], false);
}
