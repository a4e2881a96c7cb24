//! What an output path really names, and whether it can be written.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::{MetadataExt, fchown};
use std::path::{Component, Path, PathBuf};

use tempfile::NamedTempFile;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Destination {
    /// An ordinary file, perhaps not there yet, with all links followed. It is replaced by a rename.
    File(PathBuf),
    /// A device, a pipe or an inherited descriptor, which a rename would destroy or miss.
    Stream(PathBuf),
    StandardOutput,
}

impl Destination {
    pub fn of(path: &Path) -> io::Result<Self> {
        const MAX_LINKS: usize = 40;
        let own_output = PathBuf::from(format!("/proc/{}/fd/1", std::process::id()));
        let mut path = std::path::absolute(path)?;
        if path.as_os_str().as_encoded_bytes().ends_with(b"/") {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        for _ in 0..MAX_LINKS {
            path = with_real_folder(&path)?;
            if path == own_output || path == Path::new("/dev/fd/1") {
                return Ok(Self::StandardOutput);
            }
            if path.starts_with("/proc") || path.starts_with("/dev/fd") {
                return Ok(Self::Stream(path));
            }
            match fs::symlink_metadata(&path) {
                Ok(found) if found.is_symlink() => path = folder_of(&path).join(fs::read_link(&path)?),
                Ok(found) if found.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
                Ok(found) if !found.is_file() => return Ok(Self::Stream(path)),
                Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
                _ => return Ok(Self::File(path)),
            }
        }
        Err(io::Error::other("too many levels of symbolic links"))
    }

    /// Finds out early what would otherwise fail after a long evaluation. Leaves nothing behind.
    pub fn check(&self) -> io::Result<()> {
        let Self::File(path) = self else { return Ok(()) };
        existing(path)?;
        let folder = path.ancestors().skip(1).find(|folder| folder.exists()).unwrap_or(path);
        temporary_in(folder).map(drop)
    }
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

/// Resolves the links among the folders of an absolute path, as far as those folders exist.
fn with_real_folder(path: &Path) -> io::Result<PathBuf> {
    let mut real = PathBuf::new();
    for component in path.components() {
        real = match fs::canonicalize(&real) {
            Ok(resolved) => resolved,
            Err(error) if error.kind() == io::ErrorKind::NotFound => real,
            Err(error) => return Err(error),
        };
        match component {
            Component::ParentDir => drop(real.pop()),
            other => real.push(other),
        }
    }
    Ok(real)
}

/// The file that is about to be replaced. A rename would pass over its write protection.
fn existing(path: &Path) -> io::Result<Option<fs::Metadata>> {
    match File::options().write(true).open(path) {
        Ok(file) => file.metadata().map(Some),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(error),
    }
}

pub(crate) fn temporary_names() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".latlog-");
    builder
}

/// A new file with the permissions that the user's mask gives.
fn temporary_in(folder: &Path) -> io::Result<NamedTempFile> {
    temporary_names().make_in(folder, |path| File::create_new(path))
}

/// An empty file beside `path` that can take its place.
pub(crate) fn replacement_for(path: &Path) -> io::Result<NamedTempFile> {
    let old = existing(path)?;
    let file = temporary_in(folder_of(path))?;
    if let Some(old) = old {
        // Only root may give a file away, but its owner may keep the group.
        let _ = fchown(&file, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(&file, None, Some(old.gid())));
        file.as_file().set_permissions(old.permissions())?;
    }
    Ok(file)
}
