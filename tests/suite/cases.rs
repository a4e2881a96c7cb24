//! The labelled programs in `tests/cases` and `examples`.

use std::fs;

use crate::support::{Project, repository_file};
use crate::verdicts::{checks, culprits, every_analysis, expect_labels, labels, shipped_analyses, sign_example};

fn read(name: &str) -> String {
    fs::read_to_string(repository_file(name)).unwrap()
}

#[test]
fn no_analysis_calls_a_failing_check_safe() {
    let folders = fs::read_dir(repository_file("tests/cases")).unwrap().map(|entry| entry.unwrap().path());
    let files = folders.filter(|path| path.is_dir()).flat_map(|folder| fs::read_dir(folder).unwrap());
    let (project, mut tried) = (Project::new(), 0);
    for file in files.map(|entry| entry.unwrap().path()) {
        let source = fs::read_to_string(&file).unwrap();
        let mut failing = labels(&source);
        failing.retain(|label| label.word == "fails");
        if failing.is_empty() {
            continue;
        }
        let is_faulty = |analysis: &str| {
            let checks = checks(&project, file.to_str().unwrap(), analysis);
            !failing.iter().all(|label| label.agrees_with(&checks))
        };
        assert!(!is_faulty(every_analysis(&project)), "{:?} missed a failure in {file:?}", culprits(is_faulty));
        tried += failing.len();
    }
    assert!(tried >= 73, "only {tried} labels were found");
}

#[test]
fn each_shipped_analysis_proves_its_own_cases() {
    let table = read("tests/cases/analyses.tsv");
    for analysis in shipped_analyses() {
        let row = table.lines().find_map(|row| row.strip_prefix(&format!("{analysis}\t")));
        for case in row.unwrap_or_else(|| panic!("{analysis} has no row in analyses.tsv")).split(' ') {
            expect_labels(&read(&format!("tests/cases/{case}.c")), &analysis);
        }
    }
}

#[test]
fn intervals_prove_the_arithmetic_errors_absent() {
    for case in ["overflow_quotient", "overflow_sum", "shift_width"] {
        expect_labels(&read(&format!("tests/cases/errors/{case}.c")), "intervals");
    }
}

#[test]
fn the_sign_example_decides_its_program() {
    expect_labels(&read("examples/signs.c"), &sign_example());
}
