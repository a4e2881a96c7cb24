//! Invariants in source names. Each one that is printed is inserted as an `assert`, and the program is run.
//!
//! `LATLOG_TEST_SCALE=N` tries N times as many programs.

use std::collections::BTreeMap;
use std::fs;

use crate::formats::page_data;
use crate::generator::{self, Dialect};
use crate::soundness::{clang, csmith, scale};
use crate::support::{Project, Run, repository_file};

const NAMES: &str = include_str!("names.c");

const PRELUDE: &str = "#include <assert.h>\n#include <stddef.h>
void invariant_begins(int), invariant_ends(void);
#define INVARIANT(number, ...) (invariant_begins(number), assert((__VA_ARGS__)), invariant_ends())\n";

/// Between them these need every stage of the default effort.
const CASES: [&str; 6] = [
    "relations/gas_burner",
    "partitioning/two_flags",
    "partitioning/disj_late_fee",
    "predicated/guarded_channels",
    "paths/path_focusing",
    "paths/unsigned_wrap",
];

#[derive(Debug)]
struct Invariant {
    line: usize,
    column: usize,
    is_loop: bool,
    lines: Vec<String>,
}

/// Those of the file `name`, as the HTML report has them.
fn invariants(project: &Project, name: &str, arguments: &[&str]) -> Vec<Invariant> {
    let run = project.run(&[&["check", "--format", "html", "--no-cache", "-j", "1"], arguments].concat());
    assert!(run.code <= 1, "{}", run.stderr);
    let data = page_data(&run.stdout);
    let file = data["files"].as_array().unwrap().iter().find(|file| file["name"] == name).unwrap();
    let rows: Vec<(usize, usize, u8, Vec<usize>)> = serde_json::from_value(file["invariants"].clone()).unwrap();
    let text = |index: usize| data["texts"][index].as_str().unwrap().to_owned();
    let read = |(line, column, is_loop, lines): (_, _, u8, Vec<_>)| Invariant {
        line,
        column,
        is_loop: is_loop == 1,
        lines: lines.into_iter().map(text).collect(),
    };
    rows.into_iter().map(read).collect()
}

fn with_assertions(source: &str, invariants: &[Invariant]) -> String {
    let mut lines: Vec<String> = source.lines().map(str::to_owned).collect();
    for (number, Invariant { line, column, is_loop, lines: expression }) in invariants.iter().enumerate().rev() {
        let assertion = format!("INVARIANT({number}, {})", expression.join(" "));
        let before = lines[..line - 1].iter().map(String::as_str).chain([&lines[line - 1][..column - 1]]);
        let code =
            before.map(|text| text.split("//").next().unwrap().trim_end()).rfind(|code| !code.is_empty()).unwrap();
        let inserted = match is_loop {
            true => format!("{assertion}, "),
            // It may be the whole body of an `if` or a loop, and then it is no declaration.
            false if [")", "else", "do"].iter().any(|end| code.ends_with(end)) => format!("if ({assertion}, 0); else "),
            false => format!("{assertion}; "),
        };
        lines[line - 1].insert_str(column - 1, &inserted);
    }
    lines.join("\n")
}

/// Whether each invariant that some run met always held, by its index.
fn run_with(project: &Project, source: &str, invariants: &[Invariant]) -> BTreeMap<usize, bool> {
    if !project.path("driver.o").exists() {
        project.write("driver.c", include_str!("driver.c")).write("prelude.h", PRELUDE);
        clang(project, &["-c", "driver.c"]);
    }
    project.write("asserting.c", with_assertions(source, invariants));
    let traps = ["-fsanitize=signed-integer-overflow,integer-divide-by-zero,shift,array-bounds", "-fsanitize-trap=all"];
    clang(project, &[&["asserting.c", "driver.o", "-include", "prelude.h", "-o", "program"], &traps[..]].concat());
    let log = Run::of(&mut project.tool(project.path("program").to_str().unwrap(), &[])).expect(0).stdout;
    let outcome = |line: &str| line.split_once(' ').map(|(word, number)| (number.parse().unwrap(), word == "held"));
    log.lines().filter_map(outcome).collect()
}

/// Gives the invariants, and how many that say something were met.
fn expect_survival(project: &Project, source: &str, options: &[&str]) -> (Vec<Invariant>, usize) {
    project.write("a.c", source);
    let invariants = invariants(project, "a.c", &[&["a.c"], options].concat());
    let outcomes = run_with(project, source, &invariants);
    let broken: Vec<_> = outcomes.iter().filter(|(_, held)| !**held).map(|(index, _)| &invariants[*index]).collect();
    assert!(broken.is_empty(), "{broken:#?} in\n{source}");
    let telling = outcomes.keys().filter(|index| invariants[**index].lines != ["1"]).count();
    (invariants, telling)
}

#[test]
fn a_name_is_shown_only_with_its_own_value() {
    let (invariants, telling) = expect_survival(&Project::new(), NAMES, &[]);
    assert!(telling >= 45, "{telling}");
    let mut faults = Vec::new();
    for (text, line) in NAMES.lines().zip(1..).filter(|(text, _)| !text.starts_with("//")) {
        let lines = invariants.iter().filter(|it| it.line == line).flat_map(|it| &it.lines);
        let clauses: Vec<&str> = lines.map(|line| line.trim_start_matches([' ', '&', '|'])).collect();
        let has_word = |name| clauses.iter().any(|it| it.split(|it: char| !it.is_alphanumeric()).any(|it| it == name));
        let is_right = match text.split_once(" // ").and_then(|(_, mark)| mark.split_once(": ")) {
            Some(("says", clause)) => {
                clauses.iter().any(|own| *own == clause || own.contains(clause) && clause.starts_with('('))
            }
            Some(("silent", name)) => !clauses.is_empty() && !has_word(name),
            _ => true,
        };
        faults.extend((!is_right).then(|| format!("{text}\n    {clauses:?}")));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// Beyond the first scale it takes every case that has no fault in memory, which a run could not notice.
#[test]
fn the_invariants_of_the_labelled_programs_survive() {
    let mut paths: Vec<_> = CASES.iter().map(|case| repository_file(&format!("tests/cases/{case}.c"))).collect();
    if scale() > 1 {
        let folders = fs::read_dir(repository_file("tests/cases")).unwrap().map(|entry| entry.unwrap().path());
        let files = folders.filter(|path| path.is_dir()).flat_map(|folder| fs::read_dir(folder).unwrap());
        paths = files.map(|entry| entry.unwrap().path()).collect();
    }
    let (project, mut telling) = (Project::new(), 0);
    for source in paths.iter().map(|path| fs::read_to_string(path).unwrap()) {
        if !["bounds", "use-after-free", "double-free"].iter().any(|kind| source.contains(&format!("fails: {kind}"))) {
            telling += expect_survival(&project, &source, &[]).1;
        }
    }
    assert!(telling >= 40, "{telling}");
}

#[test]
fn the_invariants_of_random_programs_survive() {
    let project = Project::new();
    let generated = (1..=scale()).map(|seed| generator::program(seed, 3, Dialect::Integers));
    let programs = generated.chain((1..=scale()).map(|seed| csmith::program(&project, seed)));
    let telling: usize =
        programs.map(|source| expect_survival(&project, &source, &["--analysis", "polyhedra"]).1).sum();
    assert!(telling >= 20, "{telling}");
}

#[test]
fn an_analysis_of_ones_own_supplies_invariants_and_a_false_one_is_caught() {
    let rules = r#".include "latlog/checks.dl"
        .include "latlog/invariants.dl"
        check(f, i, "call") :- call(f, i, _).
        holds_before(f, i, $Compare($SignedLessOrEqual(), $Constant(0, 32), $Variable(v, 32))) :-
            call(f, v, _), instruction(f, i, _, _, _)."#;
    let source =
        "int __VERIFIER_nondet_int(void);\nint main(void) {\n  int n = __VERIFIER_nondet_int();\n  return n;\n}";
    let project = Project::new();
    project.write("a.c", source).write("rules.dl", rules);
    let mut found = invariants(&project, "a.c", &["a.c", "--analysis", "rules.dl"]);
    assert_eq!(found.iter().map(|it| &it.lines[..]).collect::<Vec<_>>(), [["1"], ["n >= 0"]]);
    assert_eq!(run_with(&project, source, &found), [(0, true), (1, false)].into());

    found[1].lines = vec!["n * 65536 != 1".into()];
    assert!(!run_with(&project, source, &found)[&1], "an overflow in an invariant went unnoticed");
}

#[test]
fn a_function_in_a_header_has_the_cases_of_all_its_copies() {
    let project = Project::new();
    project
        .write("share.h", "static int share(int parts) {\n  return 100 / parts;\n}\n")
        .write("a.c", "#include \"share.h\"\nint other(void);\nint main(void) { return share(4) + other(); }\n")
        .write("b.c", "#include \"share.h\"\nint other(void) { return share(25); }\n");
    let found = invariants(&project, "share.h", &["a.c", "b.c", "--effort", "fast"]);
    assert_eq!(found.iter().map(|it| &it.lines[..]).collect::<Vec<_>>(), [["   parts == 4", "|| parts == 25"]]);
}
