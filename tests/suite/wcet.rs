//! `latlog wcet`.

use serde_json::{Value, json};

use crate::support::{Project, repository_file};

/// `ticks` is what a call costs, so running the program gives the true figure.
const LOOPS: &str = "int input(void);
int ticks;
static void work(int big) {
  if (big) ticks += 10; else ticks += 1;
}
void nested(int n) {
  if (n > 5) n = 5;
  for (int i = 0; i < n; i++) {
    int s = input();
    work(s > 0);
    for (int j = 0; j < 6; j += 2) ticks += 2;
    work(s < 0);
  }
}
static int down(int n) { return n ? down(n - 1) : 0; }
int endless(int n) {
  while (input()) ticks++;
  ticks *= 2;
  return down(n);
}
";

fn report(project: &Project, arguments: &[&str], status: i32) -> Value {
    project.run(&[&["wcet", "--format", "json", "--no-cache"], arguments].concat()).expect(status).json()
}

#[test]
fn cuts_give_the_exact_cost_of_exclusive_pairs_and_an_early_stop_is_safe() {
    let (project, file) = (Project::new(), repository_file("tests/cases/wcet/wcet_diamonds.c"));
    let arguments = [file.to_str().unwrap(), "--counter", "cost"];
    // No cut may depend on the sum before it, so a few steps are enough for each.
    let full = report(&project, &[&arguments[..], &["--set", "cut-steps=100000"]].concat(), 0);
    assert_eq!([&full["syntactic"], &full["bound"], &full["path_cost"]], [251, 170, 170]);

    // The lines of the path add up to its cost.
    let source: Vec<_> = include_str!("../cases/wcet/wcet_diamonds.c").lines().collect();
    let added = |step: &Value| {
        let line = source[step["line"].as_u64().unwrap() as usize - 1].trim();
        line.strip_prefix("cost = cost + ")?.trim_end_matches(';').parse::<u64>().ok()
    };
    assert_eq!(full["path"].as_array().unwrap().iter().filter_map(added).sum::<u64>(), 170);

    let starved = report(&project, &[&arguments[..], &["--no-cuts", "--set", "wcet-steps=20000"]].concat(), 0);
    assert!((171..=251).contains(&starved["bound"].as_u64().unwrap()), "{starved}");
}

#[test]
fn loops_use_their_proved_bounds() {
    let project = Project::new();
    let found = report(project.write("a.c", LOOPS), &["a.c", "--entry", "nested", "--counter", "ticks"], 0);
    let loops = found["loops"].as_array().unwrap().iter().map(|it| json!([it["line"], it["rounds"], it["cost"]]));
    assert_eq!(Value::from_iter(loops), json!([[8, 5, 17], [11, 3, 2]]));
    assert_eq!([&found["syntactic"], &found["bound"]], [5 * 26, 5 * 17]);
    assert_eq!(found["uncounted"], json!(["input"]));
}

#[test]
fn each_reason_for_having_no_bound_is_named() {
    let project = Project::new();
    let run = project.write("a.c", LOOPS).run(&["wcet", "a.c", "--entry", "endless", "--counter", "ticks"]).expect(1);
    for part in [
        "endless has no bound",
        "a.c:15 in down: the call of `down` is recursive",
        "a.c:17 in endless: no bound is proved for this loop",
        "in endless: the counter is neither set to a constant nor raised by one",
    ] {
        assert!(run.stdout.contains(part), "no {part:?} in:\n{}", run.stdout);
    }
}

#[test]
fn the_bound_covers_later_calls_too() {
    let source = "int ticks;
static int started, mode, rounds = 3;
void configure(int m) { mode = m; }
void step(void) {
  if (started) ticks += 100;
  if (mode) ticks += 20;
  for (int i = 0; i < rounds; i++) ticks++;
  started = 1;
}
";
    let project = Project::new();
    for main in ["", "int main(void) { configure(1); step(); step(); }"] {
        project.write("a.c", format!("{source}{main}"));
        assert_eq!(report(&project, &["a.c", "--entry", "step", "--counter", "ticks"], 0)["bound"], 123);
    }
}

#[test]
fn code_of_the_program_that_is_not_followed_leaves_no_bound() {
    let source = r#"int atexit(void (*)(void));
void exit(int);
int ticks;
void work(void) { ticks += 100; }
void other_name(void) __attribute__((alias("work")));
void (*volatile hook)(void) = work;
void by_alias(void) { other_name(); }
void by_pointer(void) { hook(); }
void by_exit(void) { atexit(work); exit(0); }
void by_assembly(void) { __asm__("call work"); }
void in_assembly(void) { __asm__("incl ticks(%rip)"); }
"#;
    let project = Project::new();
    project.write("a.c", source);
    for entry in ["by_alias", "by_pointer", "by_exit", "by_assembly", "in_assembly"] {
        let run = project.run(&["wcet", "a.c", "--entry", entry, "--counter", "ticks"]).expect(1);
        assert!(run.stdout.contains("has no bound"), "{}", run.stdout);
    }
}

#[test]
fn instructions_and_tables_are_costs_too() {
    let project = Project::new();
    project.write("a.c", "int f(int x) {\n  if (x > 0)\n    x = x * x + 1;\n  return x;\n}\n");
    // A comparison and a branch; a product, a sum and a jump; a return.
    assert_eq!(report(&project, &["a.c", "--entry", "f"], 0)["bound"], 6);
    let table = "\u{feff}# cycles\r\nf:b0\t2\r\nf:b1\t40\r\nf:b2\t100\r\n";
    for bytes in [Vec::from(table), table.encode_utf16().flat_map(u16::to_le_bytes).collect()] {
        project.write("costs.tsv", bytes);
        assert_eq!(report(&project, &["a.c", "--entry", "f", "--costs", "costs.tsv"], 0)["bound"], 142);
    }
}

#[test]
fn bad_requests_are_errors() {
    let project = Project::new();
    project.write("a.c", LOOPS).write("costs.tsv", "nested:b0\t1\nnested:b1\t-4\n");
    project.run(&["wcet", "a.c", "--costs", "costs.tsv"]).expect_error(2, &["costs.tsv:2", "`-4`"]);
    project.run(&["wcet", "a.c", "--entry", "nested", "--counter", "tick"]).expect_error(2, &["--counter", "`tick`"]);
}
