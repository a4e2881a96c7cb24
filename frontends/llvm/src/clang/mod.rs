//! Runs clang on one source and reads the result.

mod bitcode;
mod command;
mod directives;
mod find;
mod inputs;
mod messages;
mod overlay;

use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, Instant, SystemTime};

pub use inputs::Inputs;

use self::command::Outcome;
use self::inputs::Survey;
use self::messages::Messages;
use self::overlay::Overlay;
use crate::prepare::{self, Origin};
use crate::project::{Language, Source};
use crate::unit::Unit;
use crate::{Error, STACK_BYTES, Scratch, extract};

/// A clang 19 on this machine.
#[derive(Clone, Debug)]
pub struct Clang {
    program: PathBuf,
    identity: String,
}

/// One source's facts, and what it took to get them.
#[derive(Clone, Debug)]
pub struct Compiled {
    pub unit: Unit,
    pub inputs: Inputs,
    pub clang_time: Duration,
    /// Preparing and reading the IR, and making facts of it.
    pub reading_time: Duration,
}

/// A module that clang has written or accepted.
struct Built {
    module: PathBuf,
    origin: Origin,
    inputs: Inputs,
    messages: Messages,
    warnings: Vec<String>,
}

impl Clang {
    /// Turns one source into facts, on up to so many threads. Several threads may call this at once.
    pub fn compile(&self, source: &Source, threads: usize, deadline: Option<Instant>) -> Result<Compiled, Error> {
        let started = Instant::now();
        let scratch = Scratch::new().map_err(Error::scratch)?;
        let job = Job { clang: self, source, scratch: scratch.path(), deadline };
        let built = match source.language() {
            Language::C | Language::Preprocessed => job.compile_c()?,
            Language::IrText | Language::Bitcode => job.validate_ir()?,
        };
        let clang_time = started.elapsed();

        let prepared = job.scratch.join("prepared.bc");
        let (notes, spent) = prepare::prepare(&built.module, &prepared, source, &built.origin)?;
        job.check_deadline()?;
        let mut unit = thread::scope(|scope| {
            // Freeing a large module takes long. If no thread starts, it is freed here.
            thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || drop(spent)).ok();
            extract::extract(&prepared, &notes, &source.name, threads)
        })?;
        unit.warnings = built.warnings;
        unit.warnings.extend(built.messages.folded_faults(&unit, source));
        Ok(Compiled { unit, inputs: built.inputs, clang_time, reading_time: started.elapsed() - clang_time })
    }
}

/// Ways to ask for unused functions, each tried if the one before fails: an unused function may not compile, as those
/// in clang's own AMX headers do not. The last way asks for none.
const UNUSED_FUNCTIONS: &[&[&str]] =
    &[&["-femit-all-decls"], &["-femit-all-decls", "-D__AMXINTRIN_H", "-D__AMX_COMPLEXINTRIN_H"], &[]];

struct Job<'a> {
    clang: &'a Clang,
    source: &'a Source,
    scratch: &'a Path,
    deadline: Option<Instant>,
}

impl Job<'_> {
    fn check_deadline(&self) -> Result<(), Error> {
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) { Err(Error::Deadline) } else { Ok(()) }
    }

    fn read_source(&self) -> Result<Vec<u8>, Error> {
        std::fs::read(&self.source.path).map_err(|cause| Error::unreadable(&self.source.name, cause))
    }

    /// Compiles, and tries again for as long as a failure has a remedy.
    fn compile_c(&self) -> Result<Built, Error> {
        let name = &self.source.name;
        let (module, dependency_file) = (self.scratch.join("unit.bc"), self.scratch.join("unit.d"));
        // Clang would take its options from the file that the rest of such a name points to.
        let after_at_sign = self.source.path.file_name().and_then(|file| file.to_str()?.strip_prefix('@'));
        if after_at_sign.is_some_and(|rest| self.source.directory.join(rest).exists()) {
            return Err(Error::Input(format!("{name}: clang takes this name for a response file; rename it")));
        }
        let started = SystemTime::now();
        let mut overlay = Overlay::new(self.scratch);
        overlay.cover(&self.source.path, self.read_source()?, &self.source.root)?;
        let mut flags = self.source.flags.clone();
        let mut ways = UNUSED_FUNCTIONS;
        let mut warnings = Vec::new();
        loop {
            let mut command = self.c_command(&flags, &module, &dependency_file);
            command.args(overlay.flags()).args(ways[0]);
            let Outcome { succeeded, messages } = self.run(command)?;
            let mut files = inputs::dependencies(&dependency_file, self.source);
            files.extend(messages.unreadable_file().map(PathBuf::from));
            let mut survey = Survey::new(self.source, &messages, started);
            let mut is_recoded = false;
            for file in files {
                if let Some(bytes) = survey.add(&file) {
                    is_recoded |= overlay.cover(&self.source.directory.join(&file), bytes, &self.source.root)?;
                }
            }
            if is_recoded {
                continue;
            }
            if succeeded {
                let origin = Origin::Compiled {
                    wraps: self.source.wraps(),
                    uses_line: survey.mentions(b"__LINE__"),
                    system_folders: messages.system_folders(self.source),
                };
                if ways[0].is_empty() {
                    warnings.push(format!(
                        "{name}: unused static and inline functions are not checked, as one does not compile"
                    ));
                }
                return Ok(Built { module, origin, inputs: survey.finish(), messages, warnings });
            }
            // Flags for the machine differ between gcc and clang.
            let refused = |flag: &mut String| flag.starts_with("-m") && messages.refuses(flag);
            let dropped: Vec<String> = flags.extract_if(.., refused).collect();
            if !dropped.is_empty() {
                warnings.extend(dropped.iter().map(|flag| format!("clang does not know {flag}; it is ignored")));
                continue;
            }
            let errors = messages.errors();
            ways = match ways {
                [_] => return Err(Error::Input(format!("{name} does not compile:\n{errors}"))),
                [_, rest @ ..] if errors.contains("amxintrin.h") => rest,
                _ => &ways[ways.len() - 1..],
            };
        }
    }

    /// Damaged IR can crash LLVM, so clang reads it first, in a process of its own.
    fn validate_ir(&self) -> Result<Built, Error> {
        let name = &self.source.name;
        let mut bytes = self.read_source()?;
        let inputs = Inputs::of_one_file(self.source, &bytes);
        let mut names_its_target = true;
        if self.source.language() == Language::IrText {
            let text = latlog_text::decode(bytes).map_err(|error| Error::Input(format!("{name}:{error}")))?;
            names_its_target = text.lines().any(|line| line.trim_start().starts_with("target datalayout"));
            bytes = text.into_bytes();
        } else {
            bitcode::check_header(&bytes).map_err(|fault| Error::Input(format!("{name} {fault}")))?;
        }
        // Damage can also send LLVM's reader into an endless loop. A sound file needs a tiny part of this time.
        let patience = Instant::now() + Duration::from_secs(30 + bytes.len() as u64 / 100_000);
        let watched = Job { deadline: Some(self.deadline.map_or(patience, |it| it.min(patience))), ..*self };
        let (copy, rewritten) = (self.scratch.join("given"), self.scratch.join("rewritten.bc"));
        std::fs::write(&copy, bytes).map_err(Error::scratch)?;
        let Outcome { succeeded, messages } = match watched.run(self.ir_command(&copy, &rewritten)) {
            Err(Error::Deadline) if self.check_deadline().is_ok() => {
                return Err(Error::Input(format!("{name} is damaged: LLVM does not finish reading it")));
            }
            outcome => outcome?,
        };
        if !succeeded {
            let cause = messages.errors().replace(&*copy.to_string_lossy(), name);
            return Err(Error::Input(format!("{name} is damaged, or is not IR that LLVM 19 can read:\n{cause}")));
        }
        // Clang's copy is for this machine, whatever the original says.
        let module = if names_its_target { copy } else { rewritten };
        Ok(Built { module, origin: Origin::Given, inputs, messages, warnings: Vec::new() })
    }
}
