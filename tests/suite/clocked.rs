//! The generated clocked programs that the benchmarks use.

#[path = "../../benches/benchmarks/clocked_program.rs"]
pub mod program;

use std::collections::BTreeSet;

use program::{PLANTED_READ, SAFE_READ, clocked_program, lines_with};

/// The lines that read a signal before it is written, on any of the inputs.
fn failing_lines(program: &str) -> Vec<usize> {
    let lines: Vec<&str> = program.lines().map(str::trim).collect();
    let mut failing = BTreeSet::new();
    for positive in 0..1u32 << program.matches("int in").count() {
        let passes = |test: &str| {
            let (input, comparison) = test.strip_prefix("in").unwrap().split_once(' ').unwrap();
            (positive >> input.parse::<u32>().unwrap() & 1 == 1) == (comparison == "> 0")
        };
        let mut written = BTreeSet::new();
        for (number, pair) in (2..).zip(lines.windows(2)) {
            let clock = pair[0].strip_prefix("if (").and_then(|rest| rest.strip_suffix(") {"));
            if clock.is_some_and(|clock| clock.split(" && ").all(passes)) {
                match pair[1].strip_prefix("if (") {
                    Some(read) => failing.extend((!written.contains(&read.split(' ').next())).then_some(number)),
                    None => drop(written.insert(pair[1].split(' ').next())),
                }
            }
        }
    }
    failing.into_iter().collect()
}

#[test]
fn only_the_planted_read_is_uninitialised() {
    for seed in 1..=10 {
        let (clean, faulty) = (clocked_program(30, seed, false), clocked_program(30, seed, true));
        assert_eq!((lines_with(&clean, SAFE_READ).len(), failing_lines(&clean)), (30, Vec::new()));
        assert_eq!(lines_with(&faulty, PLANTED_READ).len(), 1);
        assert_eq!(failing_lines(&faulty), lines_with(&faulty, PLANTED_READ));
    }
}
