//! Any bytes as a fact file: they are read or refused, and what is read can be written and read again unchanged.
//!
//! The first byte chooses the columns, and the second the format.

#![no_main]

use std::fmt::Write;
use std::sync::LazyLock;

use latlog_io::{Batch, Folders, Plan};
use latlog_syntax::ir::Program;
use latlog_syntax::{Input, Library, Options, Value};
use tempfile::TempDir;

const COLUMNS: &[&str] = &[
    "",
    "a: symbol",
    "a: symbol, b: symbol",
    "a: number, b: symbol",
    "a: unsigned, b: float, c: integer",
    "a: List, b: symbol",
    "a: Tree, b: number",
];

const FORMATS: &[&str] = &[
    "IO=file",
    "headers=true",
    r#"delimiter=",""#,
    r#"delimiter=", ""#,
    r#"delimiter=" ""#,
    "rfc4180=true",
    r#"rfc4180=true, headers=true, delimiter=";;""#,
    "IO=jsonfile",
    "IO=jsonfile, format=object",
];

static PROGRAM: LazyLock<Program> = LazyLock::new(|| {
    let mut text = String::from(
        ".type List = [head: symbol, tail: List]
        .type Tree = Leaf {} | Label { text: symbol } | Node { left: Tree, weight: float, names: List }\n",
    );
    let relations = COLUMNS.iter().flat_map(|columns| FORMATS.iter().map(move |format| (columns, format)));
    for (index, (columns, format)) in relations.enumerate() {
        let parameters = format!("{format}, filename=\"r{index}\"");
        writeln!(text, ".decl r{index}({columns}) .input r{index}({parameters}) .output r{index}({parameters})")
            .unwrap();
    }
    let input = Input::Text { name: "fuzz.dl", text: &text };
    latlog_syntax::compile(input, &Options::default(), &Library::default()).unwrap().program
});

static PLAN: LazyLock<Plan> = LazyLock::new(|| {
    let folder = TempDir::with_prefix("latlog-fuzz-").unwrap().keep();
    Plan::new(&PROGRAM, &Folders { facts: folder.clone(), output: Some(folder) }).unwrap()
});

fn collect(rows: &mut Vec<Vec<Value>>) -> impl FnMut(&[Value]) -> Result<(), String> {
    |tuple| {
        rows.push(tuple.to_vec());
        Ok(())
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [columns, format, content @ ..] = bytes else { return };
    let index = usize::from(*columns) % COLUMNS.len() * FORMATS.len() + usize::from(*format) % FORMATS.len();
    let input = &PLAN.inputs[index];
    let (mut first, mut second) = (Vec::new(), Vec::new());
    if input.read_bytes(content.to_vec(), &mut collect(&mut first)).is_err() {
        return;
    }
    let output = PLAN.outputs.iter().find(|output| output.relation == input.relation).unwrap();
    let mut batch = Batch::default();
    output.write(&mut batch, first.len(), || first.iter()).unwrap();
    batch.commit().unwrap();
    input.read(&mut collect(&mut second)).unwrap();
    assert_eq!(first, second);
});
