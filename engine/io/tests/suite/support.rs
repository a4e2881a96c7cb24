use std::fs;
use std::path::PathBuf;

use latlog_io::{Batch, Folders, Plan};
use latlog_syntax::ir::Program;
use latlog_syntax::{Input, Library, Options, Value};
use tempfile::TempDir;

pub type Rows = Vec<Vec<Value>>;

const TYPES: &str = "
    .type Pair = [n: number, s: symbol]
    .type List = [head: symbol, tail: List]
    .type Tree = Leaf {} | Label { text: symbol } | Node { left: Tree, weight: float, pair: Pair, shape: Box }
";

/// A program whose fact folder is also its output folder.
pub struct Bench {
    program: Program,
    folder: TempDir,
}

impl Bench {
    pub fn new(rules: &str) -> Bench {
        let library = Library { lattices: vec!["Box"], ..Library::default() };
        let text = format!("{rules}\n{TYPES}");
        let compiled =
            latlog_syntax::compile(Input::Text { name: "test.dl", text: &text }, &Options::default(), &library);
        Bench { program: compiled.unwrap_or_else(|error| panic!("{error}")).program, folder: TempDir::new().unwrap() }
    }

    /// One relation `r`, read from and written to the file `r`.
    pub fn of(columns: &str, parameters: &str) -> Bench {
        let parameters = format!("filename=\"r\"{}{parameters}", if parameters.is_empty() { "" } else { ", " });
        Bench::new(&format!(".decl r({columns})\n.input r({parameters})\n.output r({parameters})"))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn listing(&self) -> Vec<String> {
        let entries = fs::read_dir(self.folder.path()).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    fn relative(&self, message: impl ToString) -> String {
        message.to_string().replace(&format!("{}/", self.folder.path().display()), "")
    }

    pub fn plan(&self) -> Result<Plan<'_>, String> {
        let folders = Folders { facts: self.folder.path().into(), output: Some(self.folder.path().into()) };
        Plan::new(&self.program, &folders).map_err(|error| self.relative(error))
    }

    /// The rows and the warnings of all inputs.
    pub fn read(&self) -> Result<(Rows, Vec<String>), String> {
        let (mut rows, mut warnings) = (Vec::new(), Vec::new());
        for input in self.plan()?.inputs {
            let read = input.read(&mut |tuple| {
                rows.push(tuple.to_vec());
                Ok(())
            });
            warnings.extend(read.map_err(|error| self.relative(error))?.iter().map(|each| self.relative(each)));
        }
        Ok((rows, warnings))
    }

    /// Reads these bytes from the file `r`, and shows the rows as rule text, then the warnings; or the error.
    pub fn show(&self, content: impl AsRef<[u8]>) -> String {
        fs::write(self.path("r"), content).unwrap();
        self.show_file()
    }

    pub fn show_file(&self) -> String {
        let row = |row: &Vec<Value>| format!("({})", row.iter().map(Value::to_string).collect::<Vec<_>>().join(", "));
        match self.read() {
            Ok((rows, warnings)) => rows.iter().map(row).chain(warnings).collect::<Vec<_>>().join(" "),
            Err(error) => error,
        }
    }

    /// Stages the same rows for every output.
    pub fn stage(&self, rows: &[Vec<Value>]) -> Result<Batch, String> {
        let mut batch = Batch::default();
        for output in self.plan()?.outputs {
            output.write(&mut batch, rows.len(), || rows.iter()).map_err(|error| self.relative(error))?;
        }
        Ok(batch)
    }

    pub fn write(&self, rows: &[Vec<Value>]) -> Result<(), String> {
        self.stage(rows)?.commit().map_err(|error| self.relative(error))
    }
}

pub fn record<const N: usize>(fields: [Value; N]) -> Value {
    Value::Record(fields.into())
}

pub fn branch<const N: usize>(name: &str, fields: [Value; N]) -> Value {
    Value::Branch(name.into(), fields.into())
}

#[track_caller]
pub fn assert_holds(text: &str, parts: &[&str]) {
    assert!(parts.iter().all(|part| text.contains(part)), "not all of {parts:?} in: {text}");
}
