//! Random functions that call each other, with pointers that alias, are compiled and run. No analysis of procedures
//! may rule out a state that a run was in. `LATLOG_TEST_SCALE=N` tries N times as many programs.

use std::collections::BTreeSet;

use fastrand::Rng;

use crate::support::{Project, Run};
use crate::verdicts::checks;

const FUNCTIONS: usize = 3;
const PLACES: [&str; 5] = ["a", "x", "*p", "*q", "g"];
const PROBE: &str = "SEE();";

struct Writer {
    random: Rng,
    is_recursive: bool,
}

impl Writer {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.random.usize(..choices.len())]
    }

    /// Values grow by small steps only, so nothing overflows.
    fn value(&mut self) -> String {
        match (self.random.usize(..6), self.pick(&PLACES), self.random.i32(-2..=2)) {
            (0, _, constant) => constant.to_string(),
            (1, place, _) => format!("-{place}"),
            (_, place, constant) => format!("{place} + {constant}"),
        }
    }

    fn call(&mut self, callees: usize) -> String {
        let [p, q] = [(); 2].map(|()| self.pick(&["p", "q", "p", "q", "&x", "&g"]));
        let (place, callee) = (self.pick(&PLACES), self.random.usize(..callees));
        format!("if (depth > 0) {{ int r = f{callee}({}, {p}, {q}, depth - 1); {place} = r; }}", self.value())
    }

    fn statement(&mut self, function: usize, may_nest: bool) -> String {
        let callees = if self.is_recursive { FUNCTIONS } else { function };
        match self.random.usize(..8) {
            0 | 1 if callees > 0 => self.call(callees),
            2 | 3 if may_nest => {
                let test = format!("{} {} {}", self.pick(&PLACES), self.pick(&["<", ">=", "=="]), self.value());
                format!(
                    "if ({test}) {{ {} }} else {{ {} }}",
                    self.statement(function, false),
                    self.statement(function, false)
                )
            }
            4 if may_nest => format!("for (int i = 0; i < depth + 1; i++) {{ {} }}", self.statement(function, false)),
            _ => format!("{} = {};", self.pick(&PLACES), self.value()),
        }
    }

    fn program(&mut self) -> String {
        let signature = |function| format!("static int f{function}(int a, int *p, int *q, int depth)");
        let mut lines = vec!["static int g;".to_owned()];
        lines.extend((0..FUNCTIONS).map(|function| signature(function) + ";"));
        for function in 0..FUNCTIONS {
            lines.push(signature(function) + " { int x = 0;");
            lines.extend((0..3).map(|_| self.statement(function, true)));
            lines.extend([PROBE.into(), format!("return {}; }}", self.value())]);
        }
        lines.push("static void run(int a) { int x = 1, y = 2, z = 3, *p = &y, *q = &z, depth = 3; g = 0;".into());
        for _ in 0..2 {
            lines.extend([self.call(FUNCTIONS), PROBE.into()]);
        }
        lines.join("\n") + "\n}\n"
    }
}

/// The line of each probe, with the values of the places that a run saw there.
fn states(project: &Project, program: &str) -> BTreeSet<(usize, Vec<i64>)> {
    let see = format!("#define SEE() printf(\"%d %d %d %d %d %d\\n\", __LINE__, {})", PLACES.join(", "));
    let main = "int main(void) { for (int a = -3; a <= 3; a++) run(a); }";
    project.write("run.c", format!("#include <stdio.h>\n{see}\n#line 1\n{program}{main}\n"));
    Run::of(&mut project.tool("clang-19", &["-w", "run.c", "-o", "run"])).expect(0);
    let log = Run::of(&mut project.tool(project.path("run").to_str().unwrap(), &[])).expect(0).stdout;
    let state = |line: &str| {
        let numbers: Vec<i64> = line.split(' ').map(|number| number.parse().unwrap()).collect();
        (numbers[0] as usize, numbers[1..].to_vec())
    };
    log.lines().map(state).collect()
}

/// No execution goes on from a probe, so none teaches an analysis anything.
fn probe(state: &[i64], shift: i64) -> String {
    let equal: Vec<_> =
        PLACES.iter().zip(state).map(|(place, value)| format!("{place} == {}", value + shift)).collect();
    format!("if (__VERIFIER_nondet_int() && {}) {{ reach_error(); __builtin_trap(); }}", equal.join(" && "))
}

#[test]
fn no_analysis_of_procedures_contradicts_a_run() {
    let scale = std::env::var("LATLOG_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    let (mut tried, mut excluded) = (0, 0);
    for seed in 0..2 * scale {
        let (project, mut random) = (Project::new(), Rng::with_seed(seed));
        let program = Writer { random: random.fork(), is_recursive: seed % 2 == 1 }.program();
        let states = states(&project, &program);

        let mut lines = vec!["int __VERIFIER_nondet_int(void); void reach_error(void);".to_owned()];
        let mut seen = BTreeSet::new();
        for (text, line) in program.lines().zip(1..) {
            let here: Vec<_> = states.iter().filter(|state| state.0 == line).collect();
            match random.choice(&here) {
                Some((_, state)) => {
                    lines.extend([probe(state, 1000), probe(state, 0)]);
                    seen.insert(lines.len());
                }
                None => lines.push(text.replace(PROBE, "")),
            }
        }
        lines.push("int main(void) { int a = __VERIFIER_nondet_int(); if (a >= -3 && a <= 3) run(a); }\n".into());
        let source = lines.join("\n");
        // No call is followed, so the stage `polyhedra` has only summaries to go by.
        let rules = ["analyses/summaries", "analyses/modular", "summaries/calls", "analyses/polyhedra"];
        let includes = String::from_iter(rules.map(|name| format!(".include \"latlog/{name}.dl\"\n")));
        let settings = "#define CALL_DEPTH 0\n#define QUERY_STEPS 200000\n#define SOLVER_STEPS 1000000\n";
        project.write("a.c", &source).write("a.dl", format!("{settings}{includes}requested_kind(\"assert\").\n"));

        for check in checks(&project, "a.c", "a.dl").iter().filter(|check| check.kind == "assert") {
            assert!(!(check.is_safe() && seen.contains(&check.line)), "seed {seed}, line {}:\n{source}", check.line);
            excluded += usize::from(check.is_safe());
        }
        tried += seen.len();
    }
    assert!(tried >= 6 && excluded >= 3, "{tried} states were tried, and {excluded} that never occur were ruled out");
}
