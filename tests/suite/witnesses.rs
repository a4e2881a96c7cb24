//! A violated check comes with inputs, and the compiled program really fails on them.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use crate::generator::{self, Dialect};
use crate::support::{Project, Run, repository_file};
use crate::verdicts::labels;

/// The search of `--effort max`, after the cheapest analysis only.
pub const SEARCH: &str = r#"
    .include "latlog/effort/fast.dl"
    #define FIRST_STAGE intervals
    .include "latlog/c/witnesses.dl"
"#;

/// The violated checks. Their witnesses go into the folder `out`.
fn violations(project: &Project, file: &str, more: &[&str]) -> Vec<Value> {
    let arguments = ["check", file, "--analysis", "search.dl", "--format", "json", "--no-cache", "--witness", "out"];
    let run = project.write("search.dl", SEARCH).run(&[&arguments, more].concat());
    assert!(run.code <= 1, "{run:?}");
    let checks = run.json()["checks"].as_array().unwrap().clone();
    checks.into_iter().filter(|check| check["status"] == "violated").collect()
}

/// Compiles the witness as its comment says, and expects a sanitizer to stop the program at the check's line.
fn expect_failure(project: &Project, check: &Value) {
    let (file, kind) = (check["file"].as_str().unwrap(), check["kind"].as_str().unwrap());
    let stem = Path::new(file).file_stem().unwrap().to_str().unwrap();
    let witness = format!("out/{stem}-{}-{}-{kind}.c", check["line"], check["column"]);
    let text = project.read(&witness);
    let flags: Vec<_> = text.lines().nth(1).unwrap().split(' ').filter(|word| word.starts_with('-')).collect();
    Run::of(project.tool("clang-19", &[file, &witness, "-w", "-o", "program"]).args(flags)).expect(0);
    let mut program = project.tool(project.path("program").to_str().unwrap(), &[]);
    let options = "handle_abort=1:detect_stack_use_after_return=1";
    let output =
        program.env("ASAN_OPTIONS", options).env("LSAN_OPTIONS", "use_stacks=0:use_registers=0").output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    let place = format!("{stem}.c:{}:", check["line"]);
    assert!(!output.status.success() && said.contains(&place), "{check}\n{text}\n{said}");
}

fn places(violations: &[Value]) -> Vec<(usize, &str)> {
    violations.iter().map(|check| (check["line"].as_u64().unwrap() as usize, check["kind"].as_str().unwrap())).collect()
}

/// The checks that are labelled `fails` are violated, really fail, and are the only ones.
#[track_caller]
fn expect_exactly_the_labels(source: &str) -> Vec<Value> {
    let project = Project::new();
    let found = violations(project.write("a.c", source), "a.c", &[]);
    let failing = labels(source).into_iter().filter(|label| label.word == "fails");
    assert_eq!(places(&found), Vec::from_iter(failing.map(|label| (label.line, label.kind))));
    found.iter().for_each(|check| expect_failure(&project, check));
    found
}

/// How many of the case's failing checks are violated. Every witness is run.
fn shown_in(case: &Path) -> usize {
    let (project, source) = (Project::new(), fs::read_to_string(case).unwrap());
    let found = violations(project.write("a.c", &source), "a.c", &["--set", "witness-steps=1000000"]);
    found.iter().for_each(|check| expect_failure(&project, check));
    labels(&source)
        .iter()
        .filter(|label| label.word == "fails" && places(&found).contains(&(label.line, label.kind)))
        .count()
}

#[test]
fn the_witnesses_of_the_labelled_cases_fail_on_their_lines() {
    let folders = fs::read_dir(repository_file("tests/cases")).unwrap().map(|entry| entry.unwrap().path());
    let files = folders.filter(|path| path.is_dir()).flat_map(|folder| fs::read_dir(folder).unwrap());
    let cases: Vec<_> =
        files.map(|entry| entry.unwrap().path()).filter(|file| file.to_str().unwrap().ends_with("_bug.c")).collect();
    let shown: Vec<usize> = std::thread::scope(|scope| {
        let halves = cases.chunks(cases.len().div_ceil(2));
        let threads: Vec<_> =
            halves.map(|half| scope.spawn(|| Vec::from_iter(half.iter().map(|case| shown_in(case))))).collect();
        threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
    });
    let missed: Vec<_> = cases.iter().zip(&shown).filter(|(_, count)| **count == 0).map(|(case, _)| case).collect();
    println!("{} are violated, and not those of {missed:#?}", shown.iter().sum::<usize>());
    assert!(shown.iter().sum::<usize>() >= 55);
}

#[test]
fn what_is_merely_unknown_is_not_violated() {
    expect_exactly_the_labels(
        "#include <assert.h>
        #include <stdlib.h>
        #include <string.h>
        int __VERIFIER_nondet_int(void), outside(int *) __attribute__((weak)), table[100], *kept;
        unsigned long hidden;
        struct bits { unsigned a : 3, b : 5; };
        struct padded { char c; int n; };
        static int second(struct padded p) { return p.n; }
        static int sum(int n) { return n ? n + sum(n - 1) : 0; }
        int main(void) {
            int x = 0, partly[40];
            struct bits bits;
            struct padded padded;
            char text[8];
            switch (__VERIFIER_nondet_int()) {
            case 1: outside(&x); return 1 / x;
            case 2: outside(0); assert(0);
            case 3: table[7] = 1; table[8] = 0; return 1 / table[7 + (__VERIFIER_nondet_int() & 64) / 128];
            case 4: partly[30] = 1; return partly[30 + (x & 1)];
            case 5: assert(sum(3) == 6); break;
            case 6: assert(2.0 > x + 1.5); break;
            case 7: kept = malloc(4); break;
            case 8: hidden = (unsigned long)malloc(4) ^ 255; break;
            case 9: bits.a = 1; bits.b = 0; break;
            case 10: padded.n = 1; return 1 / second(padded);
            case 11: strcpy(text, \"ab\"); assert(text[1] == 'b'); break;
            case 12: assert((char *)&x + 4 != (char *)&bits); break;
            case 13: { int *live = malloc(4); exit(live != 0); }
            case 14: assert(sum(3) == 7); // fails
            }
            return 0;
        }",
    );
}

#[test]
fn memory_is_exact_in_a_replay() {
    expect_exactly_the_labels(
        r#"#include <assert.h>
        #include <stdlib.h>
        #include <string.h>
        int __VERIFIER_nondet_int(void);
        struct big { long n[5]; };
        static const char *names[] = {"a\\\x80", "bc"};
        static long last(struct big b) { b.n[0] = 9; return b.n[4]; }
        static int *local(void) { int n = 1, *p = &n; return p; }
        int main(void) {
            struct big b = {{1, 2, 3, 4, 5}};
            int *p = 0, n = 0;
            switch (__VERIFIER_nondet_int()) {
            case 1:
                assert(last(b) + b.n[0] != 6); // fails
                break;
            case 2:
                assert(names[0][1] + (unsigned char)names[0][2] + strlen(names[1]) != 222); // fails
                break;
            case 3:
                return *local(); // fails: use-after-free
            case 4:
                { int inner = 1; p = &inner; }
                return *p; // fails: use-after-free
            case 5:
                p = malloc(4);
                *p = 1; // fails: null
                free(p);
                break;
            case 6:
                if (!(p = calloc(2, 4))) abort();
                p[1] = 7;
                if (!(p = realloc(p, 400))) abort();
                n = 1 / (p[1] + p[0] - 7); // fails: div-zero
                free(p);
            }
            return n;
        }"#,
    );
}

#[test]
fn a_report_shows_the_inputs_and_the_path() {
    let source = "unsigned __VERIFIER_nondet_uint(void);
        signed char __VERIFIER_nondet_char(void);
        float __VERIFIER_nondet_float(void);
        void reach_error(void);
        int main(void) {
            if (__VERIFIER_nondet_uint() != 4000000000u) return __VERIFIER_nondet_float();
            if (__VERIFIER_nondet_char() == -3)
                reach_error(); // fails
        }";
    let input = |name: &str, value: &str, line: u32| json!({"kind": "value", "function": format!("__VERIFIER_nondet_{name}"), "value": value, "file": "a.c", "line": line});
    let path = [6, 7, 8].map(|line| json!({"file": "a.c", "line": line, "skipped": 0}));
    let expected =
        json!({"entry": "main", "inputs": [input("uint", "4000000000", 6), input("char", "-3", 7)], "path": path});
    assert_eq!(expect_exactly_the_labels(source)[0]["witness"], expected);

    let project = Project::new();
    let check = || project.run(&["check", "a.c", "--effort", "max"]).expect(1).stdout;
    project.write("a.c", source);
    let (first, cached) = (check(), check());
    assert_eq!(first, cached);
    for part in ["violated[assert]", "inputs: 4000000000 at line 6, -3 at line 7", "path: lines 6, 7, 8"] {
        assert!(first.contains(part), "{first}");
    }
    assert_eq!(project.run(&["check", "a.c", "--effort", "max", "--witness", "a.c"]).code, 2);
}

#[test]
fn an_entry_gets_its_arguments() {
    let found = expect_exactly_the_labels(
        "int share(int total, short parts) {
            if (total != -5) return 0;
            return total / (parts + 2); // fails: div-zero
        }
        int first(int *p) { return *p; }",
    );
    assert_eq!(found[0]["witness"]["entry"], "share");
}

#[test]
fn the_witnesses_of_random_programs_fail_on_their_lines() {
    let scale: u64 = std::env::var("LATLOG_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    let mut shown = 0;
    for seed in 1..=2 * scale {
        let dialect = if seed.is_multiple_of(2) { Dialect::Integers } else { Dialect::Memory };
        let project = Project::new();
        project.write("a.c", generator::program(seed, 2, dialect));
        let found = violations(&project, "a.c", &["--set", "witness-steps=4000000"]);
        // The sanitizers see an uninitialised value only where it decides something, and only one tool can run.
        for check in found.iter().filter(|check| check["kind"] != "uninit") {
            expect_failure(&project, check);
            shown += 1;
        }
    }
    assert!(shown > 0);
}

/// Nothing is linked here, so no 32-bit C library is needed.
#[test]
fn a_32_bit_target_has_its_own_pointers() {
    let source = "unsigned long __VERIFIER_nondet_ulong(void);
        void __VERIFIER_assert(int);
        static int cells[3] = {4, 5, 6}, *ends[2] = {cells, cells + 2};
        int pick(short small, long long large) {
            return small == -3 && large == 1LL << 40 ? 1 / (small + 3) : 0; // fails: div-zero
        }
        int main(void) {
            unsigned long n = __VERIFIER_nondet_ulong(), address = (unsigned long)ends[1];
            if (n + 1 == 0) __VERIFIER_assert(*(int *)(address - 4) + *ends[0] != 9); // fails
            if (n == 1) __VERIFIER_assert(ends[1] - ends[0] == 2 && (unsigned long long)address < 1ULL << 32);
            return 0;
        }";
    let project = Project::new();
    let found = violations(project.write("a.c", source), "a.c", &["--entry", "main", "--entry", "pick", "--", "-m32"]);
    assert_eq!(places(&found), [(5, "div-zero"), (9, "assert")]);
    assert_eq!(found[1]["witness"]["inputs"][0]["value"], "4294967295");
    let witness = project.read(&format!("out/a-5-{}-div-zero.c", found[0]["column"]));
    assert!(witness.contains("void pick(int, long long);"), "{witness}");
}

#[test]
fn trials_reach_what_the_graph_has_lost() {
    expect_exactly_the_labels(
        "#include <assert.h>
        int __VERIFIER_nondet_int(void);
        static int collatz(int n) { return n <= 1 ? 0 : 1 + collatz(n % 2 ? 3 * n + 1 : n / 2); }
        static int depth(int n) { return n <= 0 ? 0 : 1 + (depth(n - 1) ^ 0); }
        int main(void) {
            int n = __VERIFIER_nondet_int();
            if (n < 0 || n > 99) return 0;
            assert(collatz(n) * 1000 != 16000); // fails
            assert(depth(n) != 77); // fails
            return 0;
        }",
    );
}

#[test]
fn the_greatest_effort_lets_a_run_go_on_for_longer() {
    let source = "void __VERIFIER_assert(int);
        static unsigned mix(unsigned n) { return n < 2 ? n : mix(n - 1) * 3 ^ mix(n / 2); }
        int main(void) { __VERIFIER_assert(mix(12) == 0); }";
    let project = Project::new();
    let status = |steps: &str| {
        let options = ["--effort", "max", "--checks", "assert", "--set", "solver-steps=20000", "--set", steps];
        let run = project.run(&[&["check", "a.c", "--format", "json", "--no-cache"], &options[..]].concat());
        run.expect(1).json()["checks"][0]["status"].clone()
    };
    project.write("a.c", source);
    assert_eq!([status("replay-steps=200"), status("replay-steps=20")], ["violated", "unproved"]);
}
