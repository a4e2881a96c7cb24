//! A folder of source files, and its facts as text.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use latlog_llvm::{Clang, Column, Compiled, Error, Facts, Resolved, Selection, Unit, link, resolve};

pub static CLANG: LazyLock<Clang> = LazyLock::new(|| Clang::find().unwrap());

pub struct Project {
    folder: tempfile::TempDir,
    pub selection: Selection,
}

impl Project {
    pub fn new(files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let project = Self { selection: Selection { root: folder.path().into(), ..Selection::default() }, folder };
        files.iter().for_each(|(name, text)| project.write(name, text));
        project
    }

    pub fn with_flags(mut self, flags: &[&str]) -> Self {
        self.selection.flags = flags.iter().map(|flag| flag.to_string()).collect();
        self
    }

    pub fn root(&self) -> &Path {
        self.folder.path()
    }

    pub fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        let path = self.root().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }

    /// Runs clang as a user would, to make `.ll` and `.bc` files.
    pub fn run_clang(&self, arguments: &[&str]) {
        let clang = std::env::var("LATLOG_CLANG").ok().into_iter().chain(["clang-19".into(), "clang".into()]);
        let mut statuses =
            clang.filter_map(|it| Command::new(it).args(arguments).current_dir(self.root()).status().ok());
        assert!(statuses.next().unwrap().success());
    }

    pub fn resolve(&self, path: &str) -> Result<Resolved, Error> {
        resolve(&[PathBuf::from(path)], &self.selection)
    }

    pub fn compile(&self, path: &str) -> Result<Vec<Compiled>, Error> {
        self.resolve(path)?.sources.iter().map(|source| CLANG.compile(source, 2, None)).collect()
    }

    pub fn units(&self, path: &str) -> Vec<Unit> {
        self.compile(path).unwrap().into_iter().map(|compiled| compiled.unit).collect()
    }

    pub fn try_rows(&self, path: &str) -> Result<Rows, Error> {
        let compiled = self.compile(path)?;
        let mut rows = Rows(Vec::new());
        for chunk in link(compiled.iter().map(|it| &it.unit))?.chunks {
            rows.add(chunk.facts());
            rows.add(&chunk.location_facts());
        }
        Ok(rows)
    }

    pub fn rows(&self, path: &str) -> Rows {
        self.try_rows(path).unwrap()
    }

    pub fn error(&self, path: &str) -> String {
        match self.try_rows(path) {
            Err(Error::Input(message)) => message,
            other => panic!("expected a fault in the input, got {other:?}"),
        }
    }
}

pub fn rows_of(source: &str) -> Rows {
    Project::new(&[("a.c", source)]).rows("a.c")
}

/// Each row is its relation's name and then its cells.
#[derive(Debug, PartialEq)]
pub struct Rows(pub Vec<Vec<String>>);

impl Rows {
    fn add(&mut self, facts: &Facts) {
        for (relation, rows) in facts.tables() {
            let cell = |(cell, column): (&u32, &Column)| match column {
                Column::Number => (*cell as i32).to_string(),
                _ => facts.text(*cell).into(),
            };
            let cells = |row: &[u32]| row.iter().zip(relation.columns()).map(cell).collect::<Vec<_>>();
            self.0.extend(rows.map(|row| [vec![relation.name().into()], cells(row)].concat()));
        }
    }

    /// The rows that start like `pattern`, as the cells that it marks `?`. `_` is any cell and `''` an empty one.
    pub fn find(&self, pattern: &str) -> Vec<String> {
        let words: Vec<&str> = pattern.split(' ').map(|word| if word == "''" { "" } else { word }).collect();
        let fits =
            |row: &&Vec<String>| row.iter().zip(&words).all(|(cell, word)| cell == word || matches!(*word, "_" | "?"));
        let marked = |row: &Vec<String>| {
            row.iter()
                .zip(&words)
                .filter(|(_, word)| **word == "?")
                .map(|(cell, _)| &**cell)
                .collect::<Vec<_>>()
                .join(" ")
        };
        self.0.iter().filter(fits).map(marked).collect()
    }

    #[track_caller]
    pub fn one(&self, pattern: &str) -> String {
        let mut found = self.find(pattern);
        assert_eq!(found.len(), 1, "{pattern}: {found:?}");
        found.remove(0)
    }
}
