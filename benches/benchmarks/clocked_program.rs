//! C in the style that compilers of synchronous languages emit. The tests use this file too.
//!
//! Each signal is written under a clock, a conjunction of one to three tests, and read far away under the same clock
//! or a stronger one. So no read is uninitialised, except one that is planted.

use std::collections::BTreeMap;

use fastrand::Rng;

/// These end the lines of the reads.
pub const SAFE_READ: &str = "// holds: uninit";
pub const PLANTED_READ: &str = "// fails: uninit";

/// Whether each input must be positive, or must not.
type Clock = BTreeMap<usize, bool>;

/// One function with two guarded statements for each signal. The programs with and without the bug differ in one test.
pub fn clocked_program(signals: usize, seed: u64, plant_bug: bool) -> String {
    let mut random = Rng::with_seed(seed);
    let inputs = (signals / 10).max(6);
    let planted = Some(random.usize(..signals.max(1))).filter(|_| plant_bug);
    let mut steps = Vec::new();
    for signal in 0..signals {
        let tests = [1, 1, 2, 2, 3][random.usize(..5)];
        let tested = random.choose_multiple(0..inputs, tests);
        let clock: Clock = tested.iter().map(|&input| (input, random.bool())).collect();
        let (written, write) = (0.8 * random.f64(), format!("s{signal} = {};", random.u32(1..90)));
        steps.push((written, guarded(&clock, &write, &mut random)));

        let mut stronger = Clock::from([(random.usize(..inputs), random.bool())]);
        stronger.extend(&clock);
        let is_planted = planted == Some(signal);
        stronger.insert(tested[0], clock[&tested[0]] != is_planted);
        let label = if is_planted { PLANTED_READ } else { SAFE_READ };
        let read = format!("if (s{signal} > 45) out = out ^ {signal}; {label}");
        steps.push((written + 0.01 + 0.19 * random.f64(), guarded(&stronger, &read, &mut random)));
    }
    steps.sort_by(|one, other| one.0.total_cmp(&other.0));

    let mut text = "extern int __VERIFIER_nondet_int(void);\n\nint main(void) {\n  int out = 0;\n".to_owned();
    text.extend((0..inputs).map(|input| format!("  int in{input} = __VERIFIER_nondet_int();\n")));
    text.extend((0..signals).map(|signal| format!("  int s{signal};\n")));
    text.extend(steps.into_iter().map(|(_, step)| step));
    text + "  return out;\n}\n"
}

/// The numbers of the lines that end with `label`.
pub fn lines_with(program: &str, label: &str) -> Vec<usize> {
    (1..).zip(program.lines()).filter(|(_, line)| line.ends_with(label)).map(|(number, _)| number).collect()
}

fn guarded(clock: &Clock, statement: &str, random: &mut Rng) -> String {
    let test = |(input, &is_positive)| format!("in{input} {} 0", if is_positive { ">" } else { "<=" });
    let mut tests: Vec<_> = clock.iter().map(test).collect();
    random.shuffle(&mut tests);
    format!("  if ({}) {{\n    {statement}\n  }}\n", tests.join(" && "))
}
