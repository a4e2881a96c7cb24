//! The rows are what `latlog/schema.dl` says they are.

use std::collections::{BTreeMap, BTreeSet};

use latlog_llvm::{Column, Relation, Unit};

use crate::support::{Project, Rows};

const SCHEMA: &str =
    concat!(include_str!("../../../../rules/latlog/schema.dl"), include_str!("../../../../rules/latlog/locals.dl"));

/// Each relation's name and the types of its columns.
fn declarations() -> Vec<(&'static str, Vec<&'static str>)> {
    let declaration = |line: &'static str| {
        let (name, columns) = line.strip_prefix(".decl ")?.strip_suffix(')')?.split_once('(')?;
        Some((name, columns.split(", ").map(|column| column.split_once(": ").unwrap().1).collect()))
    };
    SCHEMA.lines().filter_map(declaration).collect()
}

#[test]
fn the_declarations_match_the_relations() {
    let column = |name: &&str| match *name {
        "number" => Column::Number,
        "integer" => Column::Integer,
        _ => Column::Symbol,
    };
    let declared: Vec<(_, Vec<_>)> =
        declarations().iter().map(|(name, types)| (*name, types.iter().map(column).collect())).collect();
    assert_eq!(declared, Relation::ALL.iter().map(|it| (it.name(), it.columns().to_vec())).collect::<Vec<_>>());
    assert!(declared.iter().all(|(name, _)| SCHEMA.contains(&format!(".input {name}\n"))));
}

const EVERYTHING: &str = r#"#include <assert.h>
#include <stdarg.h>
#include <stdlib.h>
__asm__(".globl marker");
struct big { long a[5]; } big = {{1}}; struct two { long a, b; } two(void);
const char *text = "text"; double real = 1.5; long address = (long)&big;
static void *pick(void) { return 0; } void picked(void) __attribute__((ifunc("pick")));
__attribute__((constructor, destructor)) void both(void) {} void other(void) __attribute__((alias("both")));
struct big pass(struct big b) { return pass(b); }
int f(int n, int (*p)(double), ...) {
  va_list list; va_start(list, p); int sum, seen = va_arg(list, int); va_end(list);
  for (int i = 0; i < n; i++) { char cells[4] = {0}; if (i == 3) continue; sum += cells[i & 3] << n; }
  switch (n) { case 1: case 2: seen = abs(n); break; default: seen = n ? 1 : 2; }
  void *to = n ? &&one : &&two; goto *to;
one: assert(p(n * real) > two().b); __asm__("nop");
two: return sum + seen;
}"#;

const INSERT: &str =
    "define {i32, i8} @pair(i8 %x) { %p = insertvalue {i32, i8} zeroinitializer, i8 %x, 1  ret {i32, i8} %p }";

/// Every id in a row is defined by the relation that the schema names for it.
fn assert_well_formed(rows: &Rows) {
    let set = |pattern: &str| BTreeSet::from_iter(rows.find(pattern));
    let globals: BTreeSet<_> = ["function", "global", "declaration", "alias", "resolved_function"]
        .iter()
        .flat_map(|it| set(&format!("{it} ?")))
        .collect();
    let defined = BTreeMap::from([
        ("Value", set("value ? ?")),
        ("Instruction", set("instruction ? ?")),
        ("Block", set("block ? ?")),
        ("Variable", set("variable ? ?")),
    ]);
    let types = BTreeMap::from_iter(declarations());
    for row in &rows.0 {
        for (cell, column) in row[1..].iter().zip(&types[&*row[0]]).filter(|(cell, _)| !cell.is_empty()) {
            match defined.get(column) {
                Some(ids) => assert!(ids.contains(&format!("{} {cell}", row[1])), "{cell} in {row:?}"),
                None => {
                    assert!(!matches!(*column, "Global" | "Function") || globals.contains(cell), "{cell} in {row:?}")
                }
            }
        }
    }
    for row in rows.0.iter().filter(|row| row[0] == "instruction") {
        match &*row[5] {
            "jump" => drop(rows.one(&format!("edge {} {}", row[1], row[3]))),
            "stop" => assert!(rows.find(&format!("edge {} {}", row[1], row[3])).is_empty()),
            kind @ ("branch" | "switch" | "computed_goto" | "return") => {
                drop(rows.one(&format!("{kind} {} {}", row[1], row[3])))
            }
            kind => assert!(!rows.find(&format!("{kind} {} {}", row[1], row[2])).is_empty(), "{row:?}"),
        }
    }
    let is_shared = |row: &&Vec<String>| ["schema_version", "target"].contains(&&*row[0]);
    let own: Vec<_> = rows.0.iter().filter(|row| !is_shared(row)).collect();
    assert_eq!(own.len(), BTreeSet::from_iter(&own).len(), "a row is repeated");
}

#[test]
fn every_relation_is_filled_and_every_id_is_defined() {
    let project = Project::new(&[("a.c", EVERYTHING), ("b.ll", INSERT)]);
    let (compiled, given) = (project.rows("a.c"), project.rows("b.ll"));
    assert_well_formed(&compiled);
    assert_well_formed(&given);
    assert_eq!(given.one("insert pair _ _ ?"), "4");
    for relation in Relation::ALL.iter().filter(|relation| **relation != Relation::Insert) {
        assert!(!compiled.find(relation.name()).is_empty(), "{relation:?}");
    }
    assert!(SCHEMA.contains(&format!("version of this schema: {}.", compiled.one("schema_version ?"))));
    assert!(compiled.find("declaration ?").iter().all(|name| !name.contains("ubsan")));
}

#[test]
fn a_unit_survives_storage_and_finds_its_locations() {
    let project = Project::new(&[("a.c", "#include \"h/f.h\"\n"), ("h/f.h", "\nint f(int n) {\n  return 1 / n;\n}\n")]);
    let unit = project.units("a.c").remove(0);
    assert_eq!(postcard::from_bytes::<Unit>(&postcard::to_stdvec(&unit).unwrap()).unwrap(), unit);
    let function = unit.chunks.iter().find(|chunk| chunk.id() == "f").unwrap();
    assert_eq!(function.locate("f:0").map(|at| (at.file, at.line, at.column)), Some(("h/f.h", 3, 12)));
    assert_eq!(function.location().map(|at| at.line), Some(2));
    assert_eq!(function.locate("g:0"), None);
}
