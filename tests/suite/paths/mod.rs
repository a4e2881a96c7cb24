//! The analyses that choose paths with the solver.

use std::collections::BTreeSet;
use std::fs;

use crate::support::{Project, repository_file};
use crate::verdicts::expect_labels;

fn path_of(name: &str) -> String {
    repository_file(name).to_str().unwrap().to_owned()
}

#[test]
fn reported_invariants_are_inductive_and_wrong_ones_are_caught() {
    // One program, with a function for each labelled program that has a loop.
    let (mut source, mut functions) = (String::new(), Vec::new());
    for case in
        ["disequality", "disjunctive", "guided_path", "path_focusing", "struct_page_hop", "typestate_route_lock"]
    {
        for name in [case.to_owned(), format!("{case}_bug")] {
            let text = fs::read_to_string(repository_file(&format!("tests/cases/paths/{name}.c"))).unwrap();
            source += &text.replace("int main(", &format!("int {name}("));
            functions.push(name);
        }
    }
    let project = Project::new();
    project.write("a.c", source);
    project.run(&["run", &path_of("tests/suite/paths/induction.dl"), "--program", "a.c", "--no-cache"]).expect(0);

    let findings = project.read("finding.csv");
    let (wrong, shipped): (BTreeSet<_>, BTreeSet<_>) =
        findings.lines().map(str::to_owned).partition(|row| row.starts_with("wrong\t"));
    let rows =
        |analysis: &str, outcome: &str| Vec::from_iter(functions.iter().map(|f| format!("{analysis}\t{f}\t{outcome}")));
    let upheld = ["focusing", "guiding", "disjoining", "simulating"].map(|analysis| rows(analysis, "loop upheld"));
    assert_eq!(shipped, upheld.into_iter().flatten().collect());
    assert!(rows("wrong", "breach").iter().all(|row| wrong.contains(row)), "{wrong:?}");
}

#[test]
fn structural_invariants_forget_what_loops_and_deep_joins_write() {
    expect_labels(include_str!("structure.c"), "structural");
}

#[test]
fn property_simulation_refines_its_keys_across_loops() {
    expect_labels(include_str!("refinement.c"), "property-simulation");
}

#[test]
fn the_dead_branch_example_finds_exactly_the_marked_branches() {
    let (project, source) = (Project::new(), include_str!("../../../examples/dead_branches.c"));
    project.write("a.c", source);
    project.run(&["run", &path_of("examples/dead_branches.dl"), "--program", "a.c", "--no-cache"]).expect(0);
    let marked = source.lines().zip(1..).filter_map(|(text, line)| Some((line, text.split_once("// never ")?.1)));
    let marked: BTreeSet<_> = marked.map(|(line, side)| format!("a.c\t{line}\t{side}")).collect();
    assert_eq!(marked.len(), 3);
    assert_eq!(project.read("dead_branch.csv").lines().map(str::to_owned).collect::<BTreeSet<_>>(), marked);
}
