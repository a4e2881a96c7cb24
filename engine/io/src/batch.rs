//! Outputs that appear together or not at all.
//!
//! Everything is first written in full beside its destination. Committing then renames the files, copies the
//! streams and commits the databases, and puts the old files back if any of that fails.

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use latlog_syntax::Value;
use tempfile::{SpooledTempFile, TempPath};

use crate::delimited::{Layout, Writer};
use crate::destination::{Destination, folder_of, replacement_for, temporary_names};
use crate::error::Error;
use crate::sqlite::Database;

/// Streams longer than this wait on disk.
const SPOOL_BYTES: usize = 32 << 20;
const BUFFER_BYTES: usize = 1 << 16;

/// Dropping a batch without committing it leaves every destination as it was.
#[derive(Default)]
pub struct Batch {
    // The fields are dropped in this order: a database before its file, and files before their folders.
    databases: Vec<OpenDatabase>,
    files: Vec<StagedFile>,
    streams: Vec<Stream>,
    folders: NewFolders,
}

struct StagedFile {
    /// As the user spelt it.
    name: PathBuf,
    path: PathBuf,
    content: TempPath,
}

struct Stream {
    name: PathBuf,
    destination: Destination,
    content: SpooledTempFile,
}

struct OpenDatabase {
    name: PathBuf,
    path: PathBuf,
    database: Database,
    is_new: bool,
}

impl Batch {
    /// Stages a tab-separated file that a plain `.input` reads back, whatever its symbols hold.
    pub fn write_facts(&mut self, path: &Path, tuples: impl IntoIterator<Item: AsRef<[Value]>>) -> Result<(), Error> {
        let layout = Layout::default();
        self.write(Some(path), |out| {
            let mut writer = Writer::new(out, &layout, None, true);
            tuples.into_iter().try_for_each(|tuple| writer.write(tuple.as_ref()))
        })
    }

    /// Stages what `fill` writes, for a path or else for standard output.
    pub(crate) fn write(
        &mut self,
        path: Option<&Path>,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Error> {
        let name = path.unwrap_or(Path::new("standard output"));
        let buffered = |out: &mut dyn Write| {
            let mut out = BufWriter::with_capacity(BUFFER_BYTES, out);
            fill(&mut out).and_then(|()| out.flush())
        };
        let destination = path.map_or(Ok(Destination::StandardOutput), Destination::of);
        let staged = destination.and_then(|destination| match destination {
            Destination::File(path) => self.stage_file(name, path, buffered).map(drop),
            destination => {
                let mut content = SpooledTempFile::new(SPOOL_BYTES);
                buffered(&mut content)?;
                self.streams.push(Stream { name: name.into(), destination, content });
                Ok(())
            }
        });
        staged.map_err(|cause| Error::writing(name, cause))
    }

    fn stage_file(
        &mut self,
        name: &Path,
        path: PathBuf,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<PathBuf> {
        self.folders.create(folder_of(&path))?;
        let (mut file, content) = replacement_for(&path)?.into_parts();
        fill(&mut file)?;
        let staged_at = content.to_path_buf();
        self.files.push(StagedFile { name: name.into(), path, content });
        Ok(staged_at)
    }

    /// An existing database is changed in a transaction, since it may hold other tables and have other users.
    pub(crate) fn database(&mut self, name: &Path) -> Result<&Database, Error> {
        let Destination::File(path) = Destination::of(name).map_err(|cause| Error::writing(name, cause))? else {
            return Err(Error::writing(name, "a database must be an ordinary file"));
        };
        let index = self.databases.iter().position(|open| open.path == path).unwrap_or(self.databases.len());
        if index == self.databases.len() {
            let is_new = !path.exists();
            let file = if is_new { self.stage_file(name, path.clone(), |_| Ok(())) } else { Ok(path.clone()) };
            let database = file.map_err(Into::into).and_then(|file| Database::begin(&file));
            let database = database.map_err(|cause| Error::writing(name, cause))?;
            self.databases.push(OpenDatabase { name: name.into(), path, database, is_new });
        }
        Ok(&self.databases[index].database)
    }

    pub fn commit(mut self) -> Result<(), Error> {
        let commit = |open: OpenDatabase| open.database.commit().map_err(|cause| Error::writing(&open.name, cause));
        self.databases.extract_if(.., |open| open.is_new).try_for_each(commit)?;
        let mut replaced = Replaced::default();
        for StagedFile { name, path, content } in self.files.drain(..) {
            replaced.replace(path, content).map_err(|cause| Error::writing(&name, cause))?;
        }
        for mut stream in self.streams.drain(..) {
            match stream.send() {
                // A reader such as `head` has seen all that it wants.
                Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => {}
                sent => sent.map_err(|cause| Error::writing(&stream.name, cause))?,
            }
        }
        self.databases.drain(..).try_for_each(commit)?;
        replaced.0.clear();
        self.folders.0.clear();
        Ok(())
    }
}

impl Stream {
    fn send(&mut self) -> io::Result<()> {
        let mut out: Box<dyn Write> = match &self.destination {
            Destination::Stream(path) => Box::new(File::options().append(true).open(path)?),
            _ => Box::new(io::stdout().lock()),
        };
        self.content.rewind()?;
        io::copy(&mut self.content, &mut out)?;
        out.flush()
    }
}

/// Paths that have been renamed over, each with the file that was there. Dropping this puts those back.
#[derive(Default)]
struct Replaced(Vec<(PathBuf, Option<TempPath>)>);

impl Replaced {
    fn replace(&mut self, path: PathBuf, content: TempPath) -> io::Result<()> {
        let keep = |kept: &Path| match fs::hard_link(&path, kept) {
            Err(error) if error.kind() != io::ErrorKind::AlreadyExists => fs::copy(&path, kept).map(drop),
            linked => linked,
        };
        let old = path.is_file().then(|| temporary_names().make_in(folder_of(&path), keep)).transpose()?;
        content.persist(&path)?;
        self.0.push((path, old.map(|old| old.into_temp_path())));
        Ok(())
    }
}

impl Drop for Replaced {
    fn drop(&mut self) {
        // The failure that led here is the one to report.
        for (path, old) in self.0.drain(..).rev() {
            match old {
                Some(old) => drop(old.persist(path)),
                None => drop(fs::remove_file(path)),
            }
        }
    }
}

/// Folders made for this batch, outermost first. Dropping this removes them if they are empty.
#[derive(Default)]
struct NewFolders(Vec<PathBuf>);

impl NewFolders {
    fn create(&mut self, folder: &Path) -> io::Result<()> {
        let missing: Vec<_> = folder.ancestors().take_while(|each| !each.exists()).map(Path::to_path_buf).collect();
        self.0.extend(missing.into_iter().rev());
        fs::create_dir_all(folder)
    }
}

impl Drop for NewFolders {
    fn drop(&mut self) {
        for folder in self.0.iter().rev() {
            let _ = fs::remove_dir(folder);
        }
    }
}
