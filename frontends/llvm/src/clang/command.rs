//! The command lines for clang, and running them.

use std::ffi::OsString;
use std::fs::File;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use super::Job;
use super::messages::{FOLDING_WARNINGS, Messages};
use crate::Error;
use crate::project::Language;

/// For every run: bitcode as it leaves the front end, from one process that leaves no files behind.
const COMMON: &[&str] = &[
    "--no-default-config",
    "-c",
    "-emit-llvm",
    "-Xclang",
    "-disable-llvm-passes",
    // Keeping the order of each value's uses is slow both to write and to read.
    "-Xclang",
    "-no-emit-llvm-uselists",
    "-fintegrated-cc1",
    "-fno-crash-diagnostics",
    "-fno-color-diagnostics",
    "-Qunused-arguments",
    "-Wno-everything",
];

/// Only above `-O0` does clang emit the bodies of C99 `inline` functions. No pass runs, and the other flags take back
/// the rest of what `-O1` means. Lifetime markers would bring clean-up code that merges unrelated paths.
const UNOPTIMISED: &[&str] =
    &["-O1", "-U__OPTIMIZE__", "-fno-inline", "-fno-strict-aliasing", "-Xclang", "-disable-lifetime-markers"];

/// The handlers' calls keep the operands of operations that clang folds. `prepare` takes them out again.
const INSTRUMENTED: &[&str] = &[
    "-fsanitize=signed-integer-overflow,integer-divide-by-zero,shift",
    "-fno-sanitize-recover=all",
    "-fno-sanitize-ignorelist",
    // Nor may an attribute exempt a function. As arguments of the front end, these reach preprocessed files too.
    "-Xclang",
    "-Dno_sanitize(...)=no_sanitize(\"thread\")",
    "-Xclang",
    "-D__no_sanitize__(...)=__no_sanitize__(\"thread\")",
];

pub(super) struct Outcome {
    pub(super) succeeded: bool,
    pub(super) messages: Messages,
}

fn joined(option: &str, path: &Path, suffix: &str) -> OsString {
    OsString::from_iter([option.as_ref(), path.as_os_str(), suffix.as_ref()])
}

impl Job<'_> {
    fn command(&self, output: &Path) -> Command {
        let mut command = Command::new(&self.clang.program);
        command.current_dir(&self.source.directory).env("PWD", &self.source.directory);
        command.env_remove("CCC_OVERRIDE_OPTIONS").args(COMMON).arg("-o").arg(output);
        command
    }

    pub(super) fn c_command(&self, flags: &[String], output: &Path, dependency_file: &Path) -> Command {
        let source = self.source;
        let mut command = self.command(output);
        // Older compilers merge tentative definitions, and old code relies on it.
        command.args(UNOPTIMISED).arg("-fcommon").args(INSTRUMENTED);
        for flag in flags {
            // The driver would swap a forced include for a precompiled header that lies beside it.
            let bypasses_driver = flag.starts_with("-include") && source.language() == Language::C;
            command.args(bypasses_driver.then_some("-Xclang")).arg(flag);
        }
        command.args(["-g", "-fno-discard-value-names", "-Wdate-time"]).args(FOLDING_WARNINGS);
        command.args(["-Xclang", "-v", "-MD", "-MT", "unit", "-MF"]).arg(dependency_file);
        command.arg(joined("-fdebug-compilation-dir=", &source.directory, ""));
        if !source.root.as_os_str().as_encoded_bytes().contains(&b'=') {
            command.arg(joined("-fmacro-prefix-map=", &source.root, "/="));
        }
        command.args(["-x", if source.language() == Language::Preprocessed { "cpp-output" } else { "c" }]);
        let file = source.argument();
        let looks_like_a_flag = matches!(file.as_os_str().as_encoded_bytes(), [b'-' | b'@', ..]);
        command.arg(joined(if looks_like_a_flag { "./" } else { "" }, file, ""));
        command
    }

    pub(super) fn ir_command(&self, input: &Path, output: &Path) -> Command {
        let mut command = self.command(output);
        command.args(["-x", "ir"]).arg(input);
        command
    }

    pub(super) fn run(&self, mut command: Command) -> Result<Outcome, Error> {
        self.check_deadline()?;
        let log = self.scratch.join("messages");
        command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(File::create(&log).map_err(Error::scratch)?);
        let failed = |cause| Error::Input(format!("cannot run clang on {}: {cause}", self.source.name));
        let mut child = command.spawn().map_err(failed)?;
        while self.deadline.is_some() && child.try_wait().map_err(failed)?.is_none() {
            if let Err(late) = self.check_deadline() {
                child.kill().and_then(|()| child.wait()).map_err(failed)?;
                return Err(late);
            }
            std::thread::sleep(Duration::from_millis(2));
        }
        let status = child.wait().map_err(failed)?;
        let mut text = String::from_utf8_lossy(&std::fs::read(&log).map_err(Error::scratch)?).into_owned();
        if status.code().is_none() {
            text.push_str(&format!("clang was stopped ({status})\n"));
        }
        Ok(Outcome { succeeded: status.success(), messages: Messages::new(&text) })
    }
}
