//! The manual has an entry for every fact relation, report relation, built-in functor and built-in lattice.
//! The operators of the language are checked beside their table, in `engine/syntax`.

use std::fs;

use latlog_llvm::Relation;
use latlog_syntax::Input;

use crate::support::repository_file;

/// The first cell of each table row of a page.
fn entries(page: &str) -> Vec<String> {
    page.lines().filter_map(|line| Some(line.strip_prefix("| ")?.split(" | ").next()?.to_owned())).collect()
}

fn read(name: &str) -> String {
    fs::read_to_string(repository_file(name)).unwrap()
}

/// The relations that a shipped file declares itself, each spelt as the manual does.
fn declared(file: &str) -> Vec<String> {
    let options = latlog_syntax::Options { include_folders: vec![repository_file("rules")], macros: Vec::new() };
    let rules = latlog_syntax::compile(Input::Named(file), &options, &latlog_runtime::library()).unwrap().program;
    let text = read(&format!("rules/{file}"));
    let own = rules.relations.iter().filter(|relation| text.contains(&format!(".decl {}(", relation.name)));
    own.map(|relation| {
        let columns: Vec<_> = relation.columns.iter().map(|column| &*column.name).collect();
        format!("`{}({})`", relation.name, columns.join(", "))
    })
    .collect()
}

/// The entries between a heading and the next.
fn section(page: &str, heading: &str) -> Vec<String> {
    let page = read(page);
    let mut rows = entries(page.split_once(heading).unwrap().1.split("\n## ").next().unwrap());
    rows.retain(|row| row.starts_with('`'));
    rows
}

#[test]
fn every_fact_relation_is_listed_with_its_columns() {
    let relations = [declared("latlog/schema.dl"), declared("latlog/locals.dl")].concat();
    assert_eq!(relations.len(), Relation::ALL.len());
    assert_eq!(section("docs/facts.md", "## Relations"), relations);
}

#[test]
fn every_relation_of_reports_is_listed_with_its_columns() {
    assert_eq!(section("docs/checks.md", "## The relations of reports"), declared("latlog/checks.dl"));
}

#[test]
fn every_functor_and_lattice_is_listed() {
    let pages = fs::read_dir(repository_file("docs")).unwrap().map(|page| page.unwrap().path());
    let pages = pages.filter(|page| page.extension().is_some_and(|extension| extension == "md"));
    let rows: Vec<_> = pages.flat_map(|page| entries(&fs::read_to_string(page).unwrap())).collect();

    let library = latlog_runtime::library();
    let functors = library.functors.iter().map(|functor| format!("`@{}(", functor.name));
    let lattices = library.lattices.iter().map(|lattice| format!("`{lattice}`"));
    let missing: Vec<_> = functors.chain(lattices).filter(|name| !rows.iter().any(|row| row.contains(name))).collect();
    assert!(missing.is_empty(), "no table in docs/ has a row for {missing:?}");
}
