//! Random programs are compiled and run, and what happened is held against every analysis.
//!
//! A value lies outside an invariant exactly when the analysis proves `x != value` there. So the test needs only
//! `latlog check`, and fits any analysis whatever its lattice. `LATLOG_TEST_SCALE=N` tries N times as many programs.

pub mod csmith;

use std::collections::{BTreeMap, BTreeSet};

use crate::generator::{self, Dialect};
use crate::support::{Project, Run};
use crate::verdicts::{Check, checks, culprits, every_analysis};

/// Even seeds give programs on integers, odd ones use memory too. Between them these show every kind of fault.
const SEEDS: [u64; 5] = [1, 2, 5, 6, 7];
const FUNCTIONS: usize = 4;
/// Where a place saw more values, the extremes and an even spread of the rest are tried.
const VALUES_PER_PLACE: usize = 8;

/// A program, and what its runs did.
struct Experiment {
    seed: u64,
    project: Project,
    /// By line.
    values: BTreeMap<usize, Vec<i128>>,
    /// Line, column (0 if unknown) and kind.
    failures: BTreeSet<(usize, usize, String)>,
}

impl Experiment {
    fn run(seed: u64) -> Experiment {
        let dialect = if seed.is_multiple_of(2) { Dialect::Integers } else { Dialect::Memory };
        let (project, source) = (Project::new(), generator::program(seed, FUNCTIONS, dialect));
        project
            .write("plain.c", &source)
            .write("driver.c", include_str!("driver.c"))
            .write("watch.h", include_str!("watch.h"));
        let sanitize = "-fsanitize=signed-integer-overflow,integer-divide-by-zero,shift";
        clang(&project, &["-c", "plain.c", "-include", "watch.h", "-Dmain=generated_main", sanitize]);
        clang(&project, &["plain.o", "driver.c", "-o", "program"]);
        let log = Run::of(&mut project.tool(project.path("program").to_str().unwrap(), &[])).expect(0).stdout;

        let (mut values, mut failures) = (BTreeMap::<usize, BTreeSet<i128>>::new(), BTreeSet::new());
        for event in log.lines().collect::<BTreeSet<_>>() {
            match event.split(' ').collect::<Vec<_>>()[..] {
                ["value", line, bits] => {
                    let value = u128::from_str_radix(bits, 16).unwrap() as i128;
                    values.entry(line.parse().unwrap()).or_default().insert(value)
                }
                ["failure", line, column, kind] => {
                    failures.insert((line.parse().unwrap(), column.parse().unwrap(), kind.to_owned()))
                }
                _ => panic!("the driver printed {event:?}"),
            };
        }
        let values = values.into_iter().map(|(line, seen)| (line, spread(Vec::from_iter(seen)))).collect();
        let experiment = Experiment { seed, project, values, failures };
        experiment.project.write("seen.c", experiment.with_probes(&source, |seen| seen.to_vec()));
        experiment
            .project
            .write("unseen.c", experiment.with_probes(&source, |seen| vec![seen[seen.len() - 1].wrapping_add(1)]));
        experiment
    }

    /// Replaces each `OBSERVE(x)` that ran by one assertion `x != value` for each value. No execution goes on
    /// from a probe, so none teaches the analysis anything.
    fn with_probes(&self, source: &str, choose: fn(&[i128]) -> Vec<i128>) -> String {
        let lines = source.lines().zip(1..).map(|(text, line)| {
            let Some(seen) = self.values.get(&line) else { return format!("{text}\n") };
            let variable = text.trim().strip_prefix("OBSERVE(").unwrap().strip_suffix(");").unwrap();
            let cases = choose(seen).into_iter().enumerate().map(|(index, value)| {
                let literal = format!("(unsigned __int128){}u << 64 | {}u", (value >> 64) as u64, value as u64);
                let differs = format!("{variable} != (__typeof__({variable}))({literal})");
                format!("case {index}: __VERIFIER_assert({differs}); __builtin_trap(); ")
            });
            format!("switch (__VERIFIER_nondet_int()) {{ void __VERIFIER_assert(int); {}}}\n", String::from_iter(cases))
        });
        lines.collect()
    }

    fn probes<'a>(&self, checks: &'a [Check]) -> Vec<&'a Check> {
        checks.iter().filter(|check| check.kind == "assert" && self.values.contains_key(&check.line)).collect()
    }

    /// Values that were seen but lie outside the invariant.
    fn lost_values(&self, analysis: &str) -> Vec<String> {
        let checks = checks(&self.project, "seen.c", analysis);
        let (probes, values) = (self.probes(&checks), self.values.iter());
        let values: Vec<_> = values.flat_map(|(line, seen)| seen.iter().map(move |value| (line, value))).collect();
        assert_eq!(probes.len(), values.len(), "seed {}: each probe must be one check", self.seed);
        let lost = probes.iter().zip(values).filter(|(probe, _)| probe.is_safe());
        lost.map(|(_, (line, value))| format!("line {line} saw {value}")).collect()
    }

    /// Checks that failed but are safe or missing.
    fn missed_failures(&self, analysis: &str) -> Vec<String> {
        let checks = checks(&self.project, "plain.c", analysis);
        let missed = self.failures.iter().filter(|(line, column, kind)| {
            let is_here =
                |check: &Check| check.line == *line && check.kind == *kind && [0, check.column].contains(column);
            !checks.iter().any(|check| is_here(check) && !check.is_safe())
        });
        missed.map(|(line, column, kind)| format!("{kind} failed at {line}:{column}")).collect()
    }
}

pub fn clang(project: &Project, arguments: &[&str]) {
    Run::of(project.tool("clang-19", arguments).arg("-w")).expect(0);
}

pub fn scale() -> u64 {
    std::env::var("LATLOG_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

fn spread(sorted: Vec<i128>) -> Vec<i128> {
    let count = sorted.len().min(VALUES_PER_PLACE);
    (0..count).map(|index| sorted[index * (sorted.len() - 1) / (count - 1).max(1)]).collect()
}

fn uncontradicted(seed: u64) -> Experiment {
    let experiment = Experiment::run(seed);
    let faults = |analysis: &str| [experiment.lost_values(analysis), experiment.missed_failures(analysis)].concat();
    let found = faults(every_analysis(&experiment.project));
    if !found.is_empty() {
        experiment.project.read("plain.c").lines().zip(1..).for_each(|(text, line)| println!("{line:4} {text}"));
        let culprits = culprits(|analysis| !faults(analysis).is_empty());
        panic!("{culprits:?} contradicted the program of seed {seed}: {found:#?}");
    }
    experiment
}

#[test]
fn no_analysis_contradicts_a_run() {
    let (mut values, mut failed_kinds) = (0, BTreeSet::new());
    let seeds = Vec::from_iter(SEEDS.into_iter().chain(8..).take(SEEDS.len() * scale() as usize));
    // Side by side, or this test would still be running long after all others.
    for together in seeds.chunks(SEEDS.len()) {
        std::thread::scope(|scope| {
            let threads = Vec::from_iter(together.iter().map(|&seed| scope.spawn(move || uncontradicted(seed))));
            for experiment in threads.into_iter().map(|thread| thread.join().unwrap()) {
                values += experiment.values.values().map(Vec::len).sum::<usize>();
                failed_kinds.extend(experiment.failures.into_iter().map(|failure| failure.2));
            }
        });
    }
    assert!(values > 300, "the runs gave only {values} values");
    let kinds = "assert bounds div-zero double-free leak null overflow shift uninit use-after-free";
    assert_eq!(Vec::from_iter(failed_kinds).join(" "), kinds, "the programs must show every kind of fault");
}

#[test]
fn invariants_are_not_trivial() {
    let experiment = Experiment::run(0);
    let checks = checks(&experiment.project, "unseen.c", "intervals");
    let probes = experiment.probes(&checks);
    let tight = probes.iter().filter(|probe| probe.is_safe()).count();
    assert!(tight * 4 >= probes.len() && tight > 5, "only {tight} of {} upper bounds are exact", probes.len());
}

#[test]
fn an_unsound_analysis_is_caught() {
    let experiment = Experiment::run(0);
    // It believes that a variable keeps the constant it has on one of the paths to a join.
    let forgets_paths = r#"
        .include "latlog/analyses/intervals.dl"
        proved(f, i, "assert") :-
            check(f, i, "assert"), argument(f, i, 0, truth), cast(f, truth, _, _, _, test),
            compare(f, test, "ne", _, x, seen), phi(f, x, _, _, first), constant(f, first, _, _, _), first != seen."#;
    let trusts_arithmetic = r#"
        .include "latlog/analyses/intervals.dl"
        proved(f, i, kind) :- check(f, i, kind), kind != "assert"."#;
    experiment.project.write("paths.dl", forgets_paths).write("arithmetic.dl", trusts_arithmetic);
    assert!(!experiment.lost_values("paths.dl").is_empty());
    assert!(!experiment.missed_failures("arithmetic.dl").is_empty());
}
