//! What several processes give, and how they divide it.

use std::fs;

use super::run_all;
use crate::support::{Project, Run, repository_file};

const FUNCTIONS: usize = 24;

/// All end alike, and only the first prints.
#[track_caller]
fn expect_same(runs: &[Run], alone: &Run) {
    for (index, run) in runs.iter().enumerate() {
        assert_eq!(run.code, alone.code, "{runs:#?}");
        assert_eq!(run.stdout, if index == 0 { &alone.stdout } else { "" }, "process {index}");
    }
}

/// Each process has more than half of an even share. Gives the sum.
#[track_caller]
fn expect_divided(runs: &[Run], label: &str) -> usize {
    let shares: Vec<usize> = runs.iter().map(|run| run.stat(label)).collect();
    let total: usize = shares.iter().sum();
    assert!(shares.iter().all(|share| share * shares.len() * 2 > total), "{label}: {shares:?}");
    total
}

#[test]
fn every_kind_of_value_crosses_unchanged() {
    let project = Project::new();
    let name = |town: usize| format!("tówn {}{town}", "x".repeat(town * 7 % 5));
    let roads = (0..16).flat_map(|from| [1, 3].map(|step| (from, from + step + from % 2)));
    let mut roads: Vec<_> = roads.map(|(from, to)| format!("{}\t{}\t{}\n", name(from), name(to), from + to)).collect();
    project.write("a.dl", include_str!("values.dl")).write("road.facts", roads.concat());
    // In another order the same symbols get other ids.
    roads.reverse();
    project.write("reversed/road.facts", roads.concat());

    let alone = project.run(&["run", "a.dl", "-D-"]).expect(0);
    for part in
        ["tówn 0 → tówn xx1 → ", "[tówn 0, nil]", "$Both($Leaf, $Named(", "{x: i8 [1, 5]}", "\t644000009016000031556\t"]
    {
        assert!(alone.stdout.contains(part), "no {part} in {}", alone.stdout);
    }
    let reversed: &[&str] = &["-F", "reversed"];
    expect_same(&run_all(&project, &["run", "a.dl", "-D-", "-j1"], &[&[], reversed]), &alone);
    let runs = run_all(&project, &["run", "a.dl", "-D-", "-j2", "--stats"], &[reversed, &[], &[]]);
    expect_same(&runs, &alone);
    expect_divided(&runs, "keys solved");
}

#[test]
fn the_language_fixtures_give_the_same_output() {
    let project = Project::new();
    for entry in fs::read_dir(repository_file("tests/language")).unwrap() {
        let path = entry.unwrap().path();
        let arguments = ["run", path.to_str().unwrap(), "-D-", "-j1"];
        let runs = run_all(&project, &arguments, &[&[], &[]]);
        if path.ends_with("counters.dl") {
            runs.into_iter().for_each(|run| run.expect_error(2, &["`autoinc`", "a single process"]));
        } else {
            expect_same(&runs, &project.run(&arguments).expect(0));
        }
    }
}

#[test]
fn plain_recursion_is_divided_and_only_the_first_process_writes() {
    let project = Project::new();
    let rules = ".decl edge, path(x: number, y: number) .input edge .output path
        path(x, y) :- edge(x, y).
        path(x, z) :- path(x, y), edge(y, z).";
    let edges: String = (0..120).map(|node| format!("{node}\t{}\n", (node + 1) % 120)).collect();
    project.write("a.dl", rules).write("edge.facts", edges).run(&["run", "a.dl", "-D", "alone"]).expect(0);
    assert_eq!(project.read("alone/path.csv").lines().count(), 120 * 120);

    let own: [&[&str]; 3] = [&["-D", "first"], &["-D", "other"], &["-D", "other"]];
    let totals = [2, 3].map(|count| {
        let runs = run_all(&project, &["run", "a.dl", "-j1", "--stats"], &own[..count]);
        assert!(runs.iter().all(|run| run.code == 0), "{runs:?}");
        assert_eq!(project.read("first/path.csv"), project.read("alone/path.csv"));
        assert!(!project.path("other").exists());
        fs::remove_dir_all(project.path("first")).unwrap();
        assert_eq!(expect_divided(&runs, "facts kept"), 120);
        expect_divided(&runs, "tuples held")
    });
    assert!(totals[0] >= 120 * 120 && totals[0] == totals[1], "a third process must add no copies: {totals:?}");
}

fn program() -> String {
    let function = |n: usize| {
        let last = 8 + n % 3;
        format!("int f{n}(int d) {{ int a[9] = {{0}}; for (int i = 0; i < {last}; i++) a[i] = i; return a[2] / d; }}\n")
    };
    (0..FUNCTIONS).map(function).collect()
}

#[test]
fn check_gives_the_same_report() {
    let project = Project::new();
    project.write("a.c", program());
    let arguments = ["check", "a.c", "--no-cache", "--format", "json", "-j1", "--stats"];
    let alone = project.run(&arguments).expect(1);
    assert!(alone.stdout.contains("\"proved\"") && alone.stdout.contains("\"unproved\""));
    for count in [2, 3] {
        let runs = run_all(&project, &arguments, &vec![&[][..]; count]);
        expect_same(&runs, &alone);
        expect_divided(&runs, "tuples held");
        assert!(runs.iter().all(|run| run.stat("keys solved") > 0), "{runs:?}");
    }
}

#[test]
fn a_cache_neither_excuses_a_process_nor_learns_part_of_a_report() {
    let project = Project::with_rules();
    project.write("a.c", program() + "int half(int n) { return n / 2; }\n");
    let arguments = ["check", "a.c", "--analysis", "rules.dl", "-j1", "--stats"];
    let with_cache = |name| project.run(&[&arguments[..], &["--cache", name]].concat());
    let alone = with_cache("warm").expect(1);

    let runs = run_all(&project, &arguments, &[&["--cache", "warm"], &["--cache", "cold"]]);
    expect_same(&runs, &alone);
    assert!(runs[0].stat("keys solved") == 0 && runs[1].stat("keys solved") > 0, "{runs:?}");
    assert_eq!(with_cache("cold").expect(1).stdout, alone.stdout);
}

#[test]
fn every_process_reports_an_evaluation_error() {
    let project = Project::new();
    let rules = ".decl n(x: number) .decl q(x: number) .output q\nn(x) :- x = range(0, 50).\nq(9 / (x - BAD)) :- n(x).";
    project.write("a.dl", rules);
    // One of these is the second process's.
    for bad in ["BAD=7", "BAD=8", "BAD=9", "BAD=10"] {
        let arguments = ["run", "a.dl", "-M", bad, "-j1"];
        let alone = project.run(&arguments).expect(2);
        let message = alone.stderr.trim_start_matches("error: ");
        run_all(&project, &arguments, &[&[], &[]]).into_iter().for_each(|run| run.expect_error(2, &[message]));
    }
    assert!(!project.path("q.csv").exists());
}

#[test]
fn the_warnings_of_all_processes_come_from_the_first() {
    let project = Project::new();
    let rules = ".decl p(x: symbol) .decl q(x: symbol) .output q
        p(cat(\"(\", to_string(x))) :- x = range(0, 9).\nq(x) :- p(x), match(x, \"a\").";
    let alone = project.write("a.dl", rules).run(&["run", "a.dl"]).expect(0);
    assert_eq!(alone.stderr.matches("warning").count(), 9, "{}", alone.stderr);
    let runs = run_all(&project, &["run", "a.dl", "-j1"], &[&[], &[]]);
    assert_eq!([&*runs[0].stderr, &runs[1].stderr], [&*alone.stderr, ""]);
}
