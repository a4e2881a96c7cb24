//! Objects, pointers, library models and calls.

use crate::support::{Project, repository_file};
use crate::verdicts::{checks, expect_labels};

fn default_effort() -> String {
    repository_file("rules/latlog/effort/default.dl").to_str().unwrap().to_owned()
}

#[test]
fn intervals_decide_objects_strings_and_the_heap() {
    expect_labels(include_str!("library.c"), "intervals");
}

#[test]
fn a_variable_holds_a_block_until_it_is_overwritten_or_out_of_scope() {
    expect_labels(include_str!("holders.c"), "intervals");
}

#[test]
fn calls_and_stack_objects_have_their_rarer_effects() {
    for analysis in ["intervals", &default_effort()] {
        expect_labels(include_str!("corners.c"), analysis);
        expect_labels(include_str!("leaving.c"), analysis);
    }
}

#[test]
fn a_function_in_a_section_may_run_before_main() {
    let source = "#include <assert.h>
static int ready;
static void prepare(void) { ready = 1; }
__attribute__((section(\".init_array\"), used)) static void (*hook)(void) = prepare;
int main(void) {
  assert(!ready); // fails
}
";
    expect_labels(source, "intervals");
}

/// Each part of the file is a program, after the includes at its top.
fn programs(file: &str) -> Vec<String> {
    let (includes, parts) = file.split_once("// ----").unwrap();
    parts.split("// ----").map(|part| format!("{includes}//{part}")).collect()
}

#[test]
fn code_may_run_before_beside_and_beneath_the_program() {
    for source in programs(include_str!("unasked.c")) {
        for analysis in ["intervals", &default_effort()] {
            expect_labels(&source, analysis);
        }
    }
}

#[test]
fn a_replay_does_not_pass_over_code_that_runs_unasked() {
    let effort = repository_file("rules/latlog/effort/max.dl");
    for source in programs(include_str!("unreplayed.c")) {
        let project = Project::new();
        let report = crate::verdicts::report(project.write("a.c", &source), "a.c", effort.to_str().unwrap());
        assert!(!report["checks"].to_string().contains("\"violated\""), "{source}");
    }
}

#[test]
fn output_changes_memory_only_if_a_stream_was_lent_some() {
    let program = |lending: &str, label: &str| {
        format!(
            "#include <assert.h>\n#include <stdio.h>\nchar *text;\nsize_t size;\nchar buffer[BUFSIZ];
int main(void) {{
  FILE *stream = stdout;
  {lending};
  buffer[0] = size = 0;
  fputs(\"x\", stream);
  fflush(stream);
  assert(buffer[0] == 0 && size == 0); // {label}
}}"
        )
    };
    expect_labels(&program("setvbuf(stream, NULL, _IONBF, 0)", "holds"), "intervals");
    for lending in
        ["setbuf(stream, buffer)", "stream = fmemopen(buffer, 9, \"w\")", "stream = open_memstream(&text, &size)"]
    {
        expect_labels(&program(lending, "fails"), "intervals");
    }
}

#[test]
fn a_memory_stream_may_move_its_buffer() {
    let source = "#include <stdio.h>
int main(void) {
  char *text;
  size_t size;
  FILE *stream = open_memstream(&text, &size);
  if (!stream) return 0;
  fflush(stream);
  char *old = text;
  *old = 0;
  fprintf(stream, \"%100000d\", 1);
  *old = 0; // fails: use-after-free
}
";
    expect_labels(source, "intervals");
}

#[test]
fn values_and_pointers_flow_through_calls() {
    expect_labels(include_str!("program.c"), &default_effort());
}

#[test]
fn messages_say_what_is_known_in_source_names() {
    let source = "#include <stdlib.h>
int histogram[24];
void count(int hour) {
  if (hour >= 0 && hour <= 24) histogram[hour]++;
}
int stale(void) {
  int *cell = calloc(1, sizeof *cell);
  if (!cell) return 0;
  free(cell);
  return *cell;
}
";
    let project = Project::new();
    let open = checks(project.write("a.c", source), "a.c", "intervals");
    let open: Vec<_> = open.iter().filter(|check| !check.is_safe()).map(|check| check.message.as_str()).collect();
    assert!(open.contains(&"index hour in [0, 24] may exceed histogram[24]"), "{open:#?}");
    assert!(open.iter().any(|text| text.starts_with("cell may point to a freed") && text.ends_with("freed at a.c:9")));
}

#[test]
fn the_documented_model_works() {
    let page = std::fs::read_to_string(repository_file("docs/memory.md")).unwrap();
    let rules = page.split("```\n").nth(1).unwrap();
    let source = "int receive(int channel, char *buffer, unsigned long size);
int main(void) {
  char line[8];
  int got = receive(0, line, 8); // holds: bounds
  if (got > 0 && line[got - 1]) { // holds: uninit
    receive(0, line, 9); // fails: bounds
  }
  return 0;
}
";
    let project = Project::new();
    project.write("model.dl", rules);
    expect_labels(source, project.path("model.dl").to_str().unwrap());
}

#[test]
fn points_to_sets_tell_fields_apart_and_resolve_calls() {
    let source = "struct pair { int *first, *second; void (*clear)(int *); };
static int a, b, untouched;
static void clear(int *cell) { *cell = untouched; }
static void run(struct pair *pair) { pair->clear(pair->second); }
int main(void) {
  struct pair pair;
  pair.first = &a, pair.second = &b, pair.clear = clear;
  run(&pair);
  return 0;
}
";
    let rules = r#".include "latlog/c.dl"
.decl found(what: symbol, name: symbol, other: symbol)
.output found(IO=stdout)
found("calls", name, other) :- calls(f, _, g), function(f, name, _, _), function(g, other, _, _).
found("reads", name, other) :- may_read(f, o), function(f, name, _, _), global(as(o, Global), other, _, _, _).
found("writes", name, other) :- may_write(f, o), function(f, name, _, _), global(as(o, Global), other, _, _, _).
found("points", name, other) :- points_to(f, _, o, _, _), function(f, name, _, _), global(as(o, Global), other, _, _, _).
"#;
    let project = Project::new();
    let run = project.write("a.c", source).write("a.dl", rules).run(&["run", "a.dl", "--program", "a.c"]).expect(0);
    let found: Vec<_> = run
        .stdout
        .lines()
        .filter(|line| !line.contains("main") && line.contains('\t') && !line.starts_with("what"))
        .collect();
    let expected = [
        "calls\trun\tclear",
        "points\tclear\tb",
        "points\trun\tb",
        "reads\tclear\tuntouched",
        "reads\trun\tuntouched",
        "writes\tclear\tb",
        "writes\trun\tb",
    ];
    assert_eq!(found, expected);
}

#[test]
fn a_points_to_analysis_that_gives_up_proves_nothing_wrong() {
    let project = Project::new();
    project.write("coarse.dl", "#define POINTS_TO_STEPS 1\n.include \"latlog/analyses/intervals.dl\"\n");
    let source = include_str!("program.c");
    let report = crate::verdicts::report(project.write("a.c", source), "a.c", "coarse.dl");
    assert!(report["assumptions"].to_string().contains("the points-to analysis ran out of steps"));
    let checks = checks(&project, "a.c", "coarse.dl");
    for label in crate::verdicts::labels(source).iter().filter(|label| label.word == "fails") {
        assert!(label.agrees_with(&checks), "line {} is called safe", label.line);
    }
}
