//! The analyses of `rules/latlog/lib/` on the examples in `tests/rule-library/`.

use std::fs;

use crate::support::{Project, brief, repository_file};

fn names() -> Vec<String> {
    let files = fs::read_dir(repository_file("rules/latlog/lib")).unwrap().map(|file| file.unwrap().file_name());
    let mut names: Vec<_> = files.filter_map(|file| Some(file.to_str()?.strip_suffix(".dl")?.to_owned())).collect();
    names.sort();
    names
}

#[test]
fn every_analysis_finds_what_its_examples_mark() {
    let manual = fs::read_to_string(repository_file("docs/rule-library.md")).unwrap();
    for name in names() {
        assert!(manual.contains(&format!("\n| `{name}` |")), "docs/rule-library.md has no row for {name}");
        let examples = repository_file(&format!("tests/rule-library/{name}"));
        Project::new().run(&["rules", "test", examples.to_str().unwrap()]).expect(0);
    }
}

#[test]
fn all_run_together_on_top_of_the_greatest_effort() {
    let project = Project::new();
    let source = [
        "#include <stdio.h>",
        "int main(int argc, char **argv) {",
        "  int unused = 1;",
        "  FILE *f = fopen(\"a\", \"r\");",
        "  if (f) fclose(f);",
        "  printf(argv[0]);",
        "  return argc / 2.0;",
        "}",
    ];
    project.write("a.c", source.join("\n"));
    let names = names();
    let mut arguments = vec!["check", "a.c", "--effort", "max", "--format", "json"];
    arguments.extend(names.iter().flat_map(|name| ["--rules", name]));
    let checks = brief(&project.run(&arguments).expect(1).json()["checks"]);
    for expected in [
        "a.c:3 main dead-store unproved",
        "a.c:4 main typestate-leak proved",
        "a.c:5 main typestate proved",
        "a.c:6 main taint unproved",
        "a.c:6 main information-flow proved",
        "a.c:7 main float-cast proved",
        "a.c:5 main uninit proved",
    ] {
        assert!(checks.iter().any(|check| check == expected), "no {expected} in {checks:#?}");
    }
}
