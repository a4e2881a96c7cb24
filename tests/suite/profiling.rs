//! `--profile` and `--explain-plan`.

use crate::support::Project;

/// The counts in the row of a `--profile` table that ends with this label.
#[track_caller]
fn counts(profile: &str, label: &str) -> Vec<u64> {
    let row = profile.lines().find_map(|line| line.strip_suffix(label)?.strip_suffix("  "));
    let cells = row.unwrap_or_else(|| panic!("no row {label} in {profile}")).split_whitespace();
    cells.skip(1).map(|cell| cell.parse().unwrap()).collect()
}

#[test]
fn a_profile_counts_by_rule_relation_and_partition() {
    let project = Project::new();
    project.write(
        "r.dl",
        ".decl edge, path(x: number, y: number) .decl from(k: symbol, x: number) .printsize path, from
        edge(1, 2). edge(2, 3). edge(1, 3). .partition from by k
        path(x, y) :- edge(x, y).
        path(x, z) :- path(x, y), edge(y, z).
        from(\"a\\tb\", 1). from(\"c\", 3).
        from(k, y) :- from(k, x), edge(x, y).",
    );
    let (plain, profiled) =
        (project.run(&["run", "r.dl"]).expect(0), project.run(&["run", "r.dl", "--profile"]).expect(0));
    assert_eq!((plain.stdout, plain.stderr.as_str()), (profiled.stdout, ""));
    assert_eq!(counts(&profiled.stderr, "path at r.dl:3:9"), [3, 3]);
    assert_eq!(counts(&profiled.stderr, "path at r.dl:4:9"), [1, 0]);
    assert_eq!(counts(&profiled.stderr, "path"), [4, 3]);
    assert_eq!(counts(&profiled.stderr, "from at r.dl:6:9"), [3, 2]);
    assert_eq!(counts(&profiled.stderr, "from for \"a\\tb\""), [4]);
}

#[test]
fn a_profile_is_printed_when_a_limit_stops_the_run() {
    let project = Project::new();
    project.write("r.dl", ".decl n(x: number) .output n\nn(0).\nn(x + 1) :- n(x).");
    let run = project.run(&["run", "r.dl", "--profile", "--max-rounds", "20"]).expect(3);
    assert_eq!(counts(&run.stderr, "n at r.dl:3:1"), [21, 21]);
}

#[test]
fn the_cache_does_not_hide_the_work() {
    let project = Project::with_rules();
    project.write("a.c", "int half(int x) { return x / 2; }");
    project.run(&["check", "a.c", "--analysis", "rules.dl"]).expect(0);
    let run = project.run(&["check", "a.c", "--analysis", "rules.dl", "--profile", "--explain-plan"]).expect(0);
    assert_eq!(counts(&run.stderr, "proved_division for \"half\""), [1]);
    assert!(run.stderr.contains("look up constant by v = value giving by"), "{}", run.stderr);
}

#[test]
fn no_command_uses_the_cache_under_a_profile() {
    let project = Project::with_rules();
    project.write("a.c", "int main(void) { return 0; }");
    for command in [
        &["repl", "a.c", "--analysis", "rules.dl"][..],
        &["check", "a.c", "--effort", "fast", "--format", "annotated"],
        &["run", "rules.dl", "--program", "a.c"],
        &["wcet", "a.c"],
    ] {
        project.run(&[command, &["--profile"]].concat()).expect(0);
        assert!(!project.default_cache().exists(), "{command:?}");
    }
}

#[test]
fn the_pass_that_finds_invariants_has_its_profile() {
    let project = Project::new();
    project.write("a.c", "int main(void) { return 0; }");
    for (format, passes) in [("text", 1), ("annotated", 2), ("html", 2)] {
        let run = project.run(&["check", "a.c", "--effort", "fast", "--profile", "--format", format]).expect(0);
        assert_eq!(run.stderr.lines().filter(|line| line.ends_with("tuples  rule")).count(), passes, "{format}");
    }
}

#[test]
fn the_join_order_follows_the_sizes_and_not_the_text() {
    for body in ["many(x, y), many(y, z), few(z)", "few(z), many(x, y), many(y, z)", "many(y, z), few(z), many(x, y)"] {
        let project = Project::new();
        let declarations = ".decl many(from: number, to: number) .decl few, out(n: number) .printsize out";
        let facts = "many(x, y) :- x = range(0, 50), y = range(0, 50). few(7).";
        project.write("r.dl", format!("{declarations} {facts}\nout(x) :- {body}, !few(x)."));
        let run = project.run(&["run", "r.dl", "--explain-plan"]).expect(0);
        let expected = [
            "out at r.dl:2:1",
            "  scan few giving z",
            "  look up many by to = z giving y",
            "  look up many by to = y giving x",
            "  unless",
            "    look up few by n = x",
        ];
        assert_eq!(
            (Vec::from_iter(run.stderr.lines()), run.stdout.as_str()),
            (expected.to_vec(), "out\t49\n"),
            "{body}"
        );
    }
}
