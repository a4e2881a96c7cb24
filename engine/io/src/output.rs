//! One `.output` or `.printsize` directive.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;
use latlog_syntax::Value;
use latlog_syntax::ir::{Program, RelationId};

use crate::batch::Batch;
use crate::delimited::{self, Layout, Writer};
use crate::error::Error;
use crate::json::{self, Style};
use crate::parameters::{Parameters, Problem};
use crate::schema::Schema;

pub struct Output<'a> {
    program: &'a Program,
    pub relation: RelationId,
    /// Standard output has none.
    pub(crate) path: Option<PathBuf>,
    pub(crate) format: Format,
    pub(crate) compress: bool,
}

#[derive(PartialEq, Eq)]
pub(crate) enum Format {
    Delimited(Layout),
    /// Delimited rows between rules, under a title.
    Table {
        title: String,
        layout: Layout,
    },
    Json(Style),
    Sqlite {
        table: String,
    },
    Size {
        title: String,
    },
}

impl<'a> Output<'a> {
    /// Without a folder, what would have gone to a file goes to standard output.
    pub(crate) fn new(
        program: &'a Program,
        relation: RelationId,
        parameters: &mut Parameters,
        folder: Option<&Path>,
    ) -> Result<Self, Problem> {
        let io = parameters.choice("IO", &["file", "stdout", "jsonfile", "json", "sqlite", "stdoutprintsize"])?;
        if io == "stdoutprintsize" {
            return Ok(Self::size(program, relation, parameters));
        }
        let name = parameters.take("name").unwrap_or(&program.relations[relation].name);
        let base = folder.unwrap_or(Path::new("."));
        let compress = matches!(io, "file" | "jsonfile") && parameters.flag("compress")?;
        let suffix = if compress { ".gz" } else { "" };
        let path = match io {
            "file" => Some(parameters.file(base, format!("{name}.csv{suffix}"))?),
            "jsonfile" => Some(parameters.file(base, format!("{name}.json{suffix}"))?),
            "sqlite" => Some(parameters.database(base, format!("{name}.sqlite"))?),
            _ => None,
        };
        let format = match io {
            "json" | "jsonfile" => Format::Json(parameters.style()?),
            _ if folder.is_none() => {
                Format::Table { title: name.into(), layout: Layout { headers: true, ..parameters.layout()? } }
            }
            "stdout" => Format::Table { title: name.into(), layout: parameters.layout()? },
            "sqlite" => Format::Sqlite { table: name.into() },
            _ => Format::Delimited(parameters.layout()?),
        };
        let to_file = folder.is_some();
        Ok(Self { program, relation, path: path.filter(|_| to_file), format, compress: compress && to_file })
    }

    pub(crate) fn size(program: &'a Program, relation: RelationId, parameters: &mut Parameters) -> Self {
        let title = parameters.take("name").unwrap_or(&program.relations[relation].name).into();
        Self { program, relation, path: None, format: Format::Size { title }, compress: false }
    }

    /// Stages the relation, which has `size` tuples. They are not asked for if only that is printed.
    pub fn write<T: Iterator<Item: AsRef<[Value]>>>(
        &self,
        batch: &mut Batch,
        size: usize,
        tuples: impl FnOnce() -> T,
    ) -> Result<(), Error> {
        let schema = Schema::new(self.program, self.relation);
        if let (Format::Sqlite { table }, Some(path)) = (&self.format, &self.path) {
            return batch.database(path)?.write(table, &schema, tuples()).map_err(|cause| Error::writing(path, cause));
        }
        let text = |out: &mut dyn Write| match &self.format {
            Format::Delimited(layout) => {
                if layout.headers {
                    writeln!(out, "{}", delimited::header(&schema, layout))?;
                }
                rows(Writer::new(out, layout, Some(&schema), !layout.headers), tuples())
            }
            Format::Table { title, layout } => {
                writeln!(out, "---------------\n{title}")?;
                if layout.headers {
                    writeln!(out, "{}", delimited::header(&schema, layout))?;
                }
                writeln!(out, "===============")?;
                rows(Writer::new(out, layout, Some(&schema), false), tuples())?;
                writeln!(out, "===============")
            }
            Format::Json(style) => json::write(out, *style, &schema, tuples()),
            Format::Size { title } => writeln!(out, "{title}\t{size}"),
            Format::Sqlite { .. } => Err(io::Error::other("a database must be an ordinary file")),
        };
        batch.write(self.path.as_deref(), |out| {
            if !self.compress {
                return text(out);
            }
            let mut compressed = io::BufWriter::new(GzEncoder::new(out, Compression::default()));
            text(&mut compressed)?;
            compressed.into_inner().map_err(io::IntoInnerError::into_error)?.finish().map(drop)
        })
    }
}

fn rows(mut writer: Writer, mut tuples: impl Iterator<Item: AsRef<[Value]>>) -> io::Result<()> {
    tuples.try_for_each(|tuple| writer.write(tuple.as_ref()))
}
