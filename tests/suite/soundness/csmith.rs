//! Programs from Csmith (Yang et al., 2011). They use much more of C than our generator, and have no faults.

use std::collections::BTreeMap;
use std::path::Path;

use super::{clang, scale};
use crate::support::{Project, Run};
use crate::verdicts::{checks, culprits, every_analysis};

const SEEDS: u64 = 3;
const OPTIONS: &str = "--no-argc --max-funcs 3 --max-block-depth 3 --max-expr-complexity 4 --max-array-dim 2 \
                       --max-array-len-per-dim 4";

/// Prints each line's first value. Some programs never end, so a run stops after a while.
const WATCH: &str = r#"#include <stdio.h>
#include <unistd.h>
#include <signal.h>
static char seen[1 << 16];
static long probes;
static void probe(int line, unsigned long long value) {
  if (!seen[line]) dprintf(2, "%d %llu\n", line, value);
  seen[line] = 1;
  if (++probes > 1000000) _exit(0);
}
static void stop(int signal) { _exit(0); }
__attribute__((constructor)) static void limit_time(void) { signal(SIGALRM, stop); alarm(10); }
"#;

/// Puts a probe at the start of each block, and beside each global scalar that `main` finally hashes.
fn with_probes(source: &str, probe: impl Fn(usize, &str) -> String) -> String {
    let lines = source.lines().zip(1..).map(|(text, line)| {
        let hashed = text.strip_prefix("    transparent_crc(").and_then(|rest| rest.split_once(','));
        match hashed {
            Some((value, _)) => format!("{}\n", probe(line, value)),
            None if text.contains("{ /* block id:") => format!("{text} {}\n", probe(line, "0")),
            None => format!("{text}\n"),
        }
    });
    lines.collect()
}

fn header() -> String {
    let mut places =
        ["/usr/include/csmith/csmith.h", "/usr/local/include/csmith.h", "/usr/include/csmith.h"].into_iter();
    format!("{:?}", places.find(|place| Path::new(place).exists()).expect("csmith.h is missing: install libcsmith-dev"))
}

pub fn program(project: &Project, seed: u64) -> String {
    let mut csmith = project.tool("csmith", &["--seed", &seed.to_string()]);
    Run::of(csmith.args(OPTIONS.split_whitespace())).expect(0).stdout.replace("\"csmith.h\"", &header())
}

#[test]
fn nothing_executed_is_unreachable_and_nothing_is_violated() {
    let mut executed = 0;
    for seed in 1..=SEEDS * scale() {
        let project = Project::new();
        let source = program(&project, seed);

        project
            .write("watch.h", WATCH)
            .write("watched.c", with_probes(&source, |line, value| format!("probe({line}, {value});")));
        clang(&project, &["watched.c", "-include", "watch.h", "-o", "program"]);
        let log = Run::of(&mut project.tool(project.path("program").to_str().unwrap(), &[])).expect(0).stderr;
        let values: BTreeMap<usize, &str> = log
            .lines()
            .map(|event| event.split_once(' ').unwrap())
            .map(|(line, value)| (line.parse().unwrap(), value))
            .collect();
        executed += values.len();

        // Each of these assertions fails on the run that was watched.
        let probed = with_probes(&source, |line, expression| {
            let Some(value) = values.get(&line) else { return String::new() };
            format!(
                "{{ int __VERIFIER_nondet_int(void); void __VERIFIER_assert(int); if (__VERIFIER_nondet_int()) \
                 {{ __VERIFIER_assert((unsigned long long){expression} != {value}u); __builtin_trap(); }} }}"
            )
        });
        project.write("probed.c", probed);
        let faults = |analysis: &str| {
            let (probes, others): (Vec<_>, Vec<_>) =
                checks(&project, "probed.c", analysis).into_iter().partition(|check| check.kind == "assert");
            assert_eq!(probes.len(), values.len(), "seed {seed}: each probe must be one check");
            let safe = probes.into_iter().filter(|probe| probe.is_safe());
            Vec::from_iter(safe.chain(others.into_iter().filter(|check| check.status == "violated")))
        };
        project.write("search.dl", crate::witnesses::SEARCH);
        let found = Vec::from_iter([every_analysis(&project), "search.dl"].into_iter().flat_map(faults));
        assert!(
            found.is_empty(),
            "{:?} contradicted csmith --seed {seed} {OPTIONS}: {found:#?}",
            culprits(|analysis| !faults(analysis).is_empty())
        );
    }
    assert!(executed >= 20, "only {executed} probes ran");
}
