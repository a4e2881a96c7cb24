//! Finds clang 19, and tells one installation from another.

use std::io::Read;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fs};

use super::Clang;
use crate::Error;

impl Clang {
    /// Takes `$LATLOG_CLANG` if it is set, and otherwise `clang-19` or a `clang` of that version.
    pub fn find() -> Result<Self, Error> {
        if let Some(program) = env::var_os("LATLOG_CLANG").filter(|program| !program.is_empty()) {
            return Self::asked(program.as_ref()).map_err(|cause| Error::Input(format!("LATLOG_CLANG: {cause}")));
        }
        let asked = || ["clang-19", "clang"].into_iter().find_map(|name| Self::asked(name.as_ref()).ok());
        Self::installed().or_else(asked).ok_or_else(|| {
            Error::Input("cannot find clang 19: install it (on Debian, clang-19) or name it in LATLOG_CLANG".into())
        })
    }

    /// Asking clang for its version takes as long as compiling a short file, so a `clang-19` that is the compiler
    /// itself is known by its file. A script or a compiler cache of that name may stand for any compiler.
    fn installed() -> Option<Self> {
        let is_program =
            |path: &Path| path.metadata().is_ok_and(|it| it.is_file() && it.permissions().mode() & 0o111 != 0);
        let program =
            env::split_paths(&env::var_os("PATH")?).map(|it| it.join("clang-19")).find(|it| is_program(it))?;
        let real = program.canonicalize().ok().filter(|real| real.ends_with("clang") || real.ends_with("clang-19"))?;
        let (mut file, mut magic) = (fs::File::open(&real).ok()?, [0; 4]);
        file.read_exact(&mut magic).ok().filter(|()| magic == *b"\x7fELF")?;
        let metadata = file.metadata().ok()?;
        let identity = format!("{}, {} bytes, changed at {}", real.display(), metadata.len(), metadata.mtime());
        Some(Self { program: std::path::absolute(program).ok()?, identity })
    }

    fn asked(program: &Path) -> Result<Self, String> {
        let name = program.display();
        let output = Command::new(program).arg("--version").stdin(Stdio::null()).output();
        let output = output.map_err(|cause| format!("cannot run {name}: {cause}"))?;
        // The second line names the default target.
        let version = String::from_utf8_lossy(&output.stdout).lines().take(2).collect::<Vec<_>>().join(", ");
        if !version.contains("clang version 19.") {
            return Err(format!("{name} is not clang 19; it says {version:?}"));
        }
        // Clang runs in other folders too.
        let is_path = program.components().count() > 1;
        let program = if is_path { std::path::absolute(program).map_err(|it| it.to_string())? } else { program.into() };
        Ok(Self { program, identity: version })
    }

    /// Differs between compilers that may give different code.
    pub fn identity(&self) -> &str {
        &self.identity
    }
}
