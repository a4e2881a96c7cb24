//! One `.input` directive.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;
use latlog_syntax::ir::{Program, RelationId};

use crate::delimited::{self, Layout};
use crate::error::Error;
use crate::parameters::{Parameters, Problem};
use crate::schema::Schema;
use crate::{Sink, json, sqlite};

pub struct Input<'a> {
    program: &'a Program,
    pub relation: RelationId,
    /// Standard input has none.
    path: Option<PathBuf>,
    format: Format,
    columns: Option<Vec<usize>>,
}

enum Format {
    Delimited(Layout),
    Json,
    Sqlite { table: String },
}

impl<'a> Input<'a> {
    pub(crate) fn new(
        program: &'a Program,
        relation: RelationId,
        parameters: &mut Parameters,
        folder: &Path,
    ) -> Result<Self, Problem> {
        let declared = &program.relations[relation];
        let name = parameters.take("name").unwrap_or(&declared.name);
        let io = parameters.choice("IO", &["file", "stdin", "jsonfile", "json", "sqlite"])?;
        let path = match io {
            "file" => Some(parameters.file(folder, format!("{name}.facts"))?),
            "jsonfile" => Some(parameters.file(folder, format!("{name}.json"))?),
            "sqlite" => Some(parameters.database(folder, format!("{name}.sqlite"))?),
            _ => None,
        };
        let arity = declared.columns.len();
        let (format, columns) = match io {
            "file" | "stdin" => (Format::Delimited(parameters.layout()?), parameters.columns(arity)?),
            "sqlite" => (Format::Sqlite { table: name.into() }, parameters.columns(arity)?),
            _ => parameters.style().map(|_| (Format::Json, None))?,
        };
        // The content shows whether it is compressed.
        parameters.flag("compress")?;
        Ok(Self { program, relation, path, format, columns })
    }

    pub(crate) fn is_standard_input(&self) -> bool {
        self.path.is_none()
    }

    /// `None` for standard input.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// Gives each tuple to `sink`, and returns the warnings.
    pub fn read(&self, sink: Sink) -> Result<Vec<String>, Error> {
        let Some(path) = &self.path else {
            let mut bytes = Vec::new();
            io::stdin().read_to_end(&mut bytes).map_err(|cause| Error::reading(self.name(), cause))?;
            return self.read_bytes(bytes, sink);
        };
        let unreadable = |cause: io::Error| {
            let relation = &self.program.relations[self.relation].name;
            Error::reading(format_args!("{}, the facts of `{relation}`", path.display()), cause)
        };
        let Format::Sqlite { table } = &self.format else {
            return self.read_bytes(fs::read(path).map_err(unreadable)?, sink);
        };
        // SQLite does not say why it cannot open a file.
        fs::metadata(path).map_err(unreadable)?;
        sqlite::read(path, table, self.columns.as_deref(), &Schema::new(self.program, self.relation), sink)
    }

    /// Reads `bytes` as if they were the content of this input's text file.
    pub fn read_bytes(&self, bytes: Vec<u8>, sink: Sink) -> Result<Vec<String>, Error> {
        let name = self.name();
        let bytes =
            decompressed(bytes).map_err(|cause| Error::reading(&name, format!("damaged gzip data: {cause}")))?;
        if bytes.starts_with(b"SQLite format 3\0") {
            return Err(Error::reading(&name, "it is a database, which needs `IO=sqlite`"));
        }
        let text = latlog_text::decode(bytes).map_err(|error| Error(format!("{name}:{error}")))?;
        let schema = Schema::new(self.program, self.relation);
        let warnings = match &self.format {
            Format::Delimited(layout) => delimited::read(&text, layout, self.columns.as_deref(), &schema, sink),
            Format::Json => json::read(&text, &schema, sink).map(|()| Vec::new()),
            Format::Sqlite { .. } => return Err(Error::reading(&name, "it is not a database")),
        };
        let warnings = warnings.map_err(|fault| Error(fault.show(&name, &text)))?;
        Ok(warnings.iter().map(|warning| warning.show(&name, &text)).collect())
    }

    fn name(&self) -> String {
        self.path.as_ref().map_or("<stdin>".into(), |path| path.display().to_string())
    }
}

fn decompressed(bytes: Vec<u8>) -> io::Result<Vec<u8>> {
    if !bytes.starts_with(&[0x1f, 0x8b]) {
        return Ok(bytes);
    }
    let mut plain = Vec::new();
    MultiGzDecoder::new(bytes.as_slice()).read_to_end(&mut plain)?;
    Ok(plain)
}
