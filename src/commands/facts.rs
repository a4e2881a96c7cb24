//! `latlog facts`: one file for each relation of `latlog/schema.dl`.

use std::collections::HashSet;
use std::convert::Infallible;
use std::path::PathBuf;

use clap::Args;
use latlog_io::Batch;
use latlog_llvm::{Chunk, ChunkKind, Relation};
use latlog_syntax::Value;

use crate::failure::{Failure, Outcome};
use crate::options::CheckOptions;
use crate::program::{Program, for_each_row};
use crate::session::Stats;

#[derive(Args)]
pub(crate) struct Arguments {
    /// Write the files into this folder
    #[arg(short = 'D', long, value_name = "DIR")]
    output_dir: PathBuf,
    // All of them, so that a script can give one list of options to every command.
    #[command(flatten)]
    options: CheckOptions,
}

pub(crate) fn run(Arguments { output_dir, options }: Arguments) -> Result<Outcome, Failure> {
    let (mut stats, deadline) = (Stats::start(), options.limits.deadline());
    let program =
        Program::load(&options.paths, &options.program, &options.limits, &options.cache(), deadline, &mut stats)?;
    let mut batch = Batch::default();
    for relation in Relation::ALL.iter().copied() {
        // Only modules can hold the same row twice.
        let mut seen = HashSet::new();
        let rows = program.chunks().flat_map(|chunk| {
            let mut rows = rows(chunk, relation);
            rows.retain(|row| chunk.kind() != ChunkKind::Module || seen.insert(row.clone()));
            rows
        });
        batch.write_facts(&output_dir.join(format!("{}.facts", relation.name())), rows)?;
    }
    batch.commit()?;
    options.show_stats(stats.stop());
    Ok(Outcome::Clean)
}

fn rows(chunk: &Chunk, relation: Relation) -> Vec<Vec<Value>> {
    let locations = relation.is_location().then(|| chunk.location_facts());
    let facts = locations.as_ref().unwrap_or(chunk.facts());
    let mut rows = Vec::new();
    let Ok(()) = for_each_row::<_, Infallible>(
        facts,
        |other| (other == relation).then_some(()),
        |(), row| {
            rows.push(row.to_vec());
            Ok(())
        },
    );
    rows
}
