//! Picks the compiler flags that bear on a program's meaning.
//!
//! Only known flags pass, so none can load a plugin, write a file or hide a check. Each is written as one argument, so
//! that clang never reads a value as a flag or as a response file.

use std::path::Path;

use crate::{Error, paths};

/// Options whose value is a path, in the form that joins the value.
const PATH_OPTIONS: &[&str] =
    &["-I", "-isystem", "-iquote", "-idirafter", "-include", "-imacros", "-isysroot", "--sysroot="];

/// Kept, with the value that follows: the separate spelling, then the joined one.
const SEPARATE: &[(&str, &str)] = &[
    ("-D", "-D"),
    ("-U", "-U"),
    ("--sysroot", "--sysroot="),
    ("--include", "-include"),
    ("-target", "--target="),
    ("--std", "-std="),
];

const KEPT: &[&str] = &["-ansi", "-nostdinc", "-nostdlibinc", "-nobuiltininc", "-pthread", "-trigraphs", "-undef"];
const KEPT_PREFIXES: &[&str] = &["-D", "-U", "-std=", "--std=", "--target=", "-m"];

/// Kept as `-fNAME`, `-fno-NAME` and `-fNAME=VALUE`.
const KEPT_FEATURES: &[&str] = &[
    "PIC",
    "PIE",
    "asm",
    "blocks",
    "bracket-depth",
    "builtin",
    "common",
    "declspec",
    "dollars-in-identifiers",
    "fast-math",
    "finite-math-only",
    "freestanding",
    "gnu89-inline",
    "gnuc-version",
    "hosted",
    "ms-extensions",
    "pack-struct",
    "pic",
    "pie",
    "short-enums",
    "short-wchar",
    "signed-char",
    "strict-flex-arrays",
    "strict-overflow",
    "unsigned-char",
    "wrapv",
];

/// Dropped with the value that follows. Those before `-Xclang` say nothing about the program.
const DROPPED_WITH_VALUE: &[&str] = &[
    "-o",
    "-x",
    "-MF",
    "-MT",
    "-MQ",
    "-MJ",
    "-L",
    "-l",
    "-T",
    "-u",
    "-z",
    "-Xlinker",
    "-Xassembler",
    "--param",
    "-dumpbase",
    "-dumpdir",
    "-aux-info",
    "--serialize-diagnostics",
    "-Xclang",
    "-Xpreprocessor",
    "-mllvm",
    "-B",
    "-arch",
    "-wrapper",
    "-specs",
    "--config",
    "-include-pch",
    "-ivfsoverlay",
    "-iprefix",
    "-iwithprefix",
];

/// Dropped without a word: they choose warnings, optimisations, instrumentation, outputs or linking.
const HARMLESS_PREFIXES: &[&str] = &[
    "-W",
    "-w",
    "-O",
    "-g",
    "-M",
    "-o",
    "-x",
    "-L",
    "-l",
    "-c",
    "-S",
    "-E",
    "-v",
    "-f",
    "-p",
    "-s",
    "-Q",
    "--param",
    "--coverage",
    "-rdynamic",
    "-nostdlib",
    "-nostartfiles",
    "-no-",
    "-emit-llvm",
];

/// Despite a harmless prefix, these change the program or would load code.
const NOTABLE_PREFIXES: &[&str] = &[
    "-fplugin",
    "-fpass-plugin",
    "-fopenmp",
    "-fexceptions",
    "-fexec-charset",
    "-finput-charset",
    "-fwide-exec-charset",
    "-specs",
    "-funsigned-bitfields",
    "-fsso-struct",
    "-fplan9",
    "-fmodules",
    "-ftrivial-auto-var-init",
];

const MAX_RESPONSE_FILES: usize = 100;

/// The flags of a command from a compilation database.
pub(super) fn of_command(
    command: &[String],
    directory: &Path,
    warnings: &mut Vec<String>,
) -> Result<Vec<String>, Error> {
    // The compiler may follow a launcher such as ccache.
    let programs = command.iter().take_while(|word| !word.starts_with(['-', '@'])).count();
    let mut flags = Vec::from_iter(command[..programs].iter().find_map(|program| cross_target(program)));
    flags.extend(sift(&command[programs..], directory, warnings)?.0);
    Ok(flags)
}

/// The flags that the user gave.
pub(super) fn vet(arguments: &[String], directory: &Path, warnings: &mut Vec<String>) -> Result<Vec<String>, Error> {
    let (flags, operands) = sift(arguments, directory, warnings)?;
    match operands.first() {
        Some(operand) => Err(Error::Input(format!("`{operand}` is not a flag for clang; paths go before `--`"))),
        None => Ok(flags),
    }
}

/// The target that a name such as `arm-none-eabi-gcc` implies.
fn cross_target(program: &str) -> Option<String> {
    let name = Path::new(program).file_name()?.to_str()?;
    let name = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.' || c == '-');
    let target = ["-gcc", "-cc", "-clang"].iter().find_map(|compiler| name.strip_suffix(compiler))?;
    (target.contains('-') || target == "avr").then(|| format!("--target={target}"))
}

/// The flags to keep, and the words that are not flags.
fn sift(
    arguments: &[String],
    directory: &Path,
    warnings: &mut Vec<String>,
) -> Result<(Vec<String>, Vec<String>), Error> {
    let (mut kept, mut operands) = (Vec::new(), Vec::new());
    let mut words = expand(arguments, directory)?.into_iter();
    while let Some(word) = words.next() {
        let mut value = || words.next().ok_or_else(|| Error::Input(format!("the compiler flag {word} needs a value")));
        let has_prefix = |prefixes: &[&str]| prefixes.iter().any(|prefix| word.starts_with(prefix));
        let joined = SEPARATE.iter().find(|(separate, _)| *separate == word).map(|(_, joined)| joined);
        if let Some(option) = joined.or(PATH_OPTIONS.iter().find(|option| **option == word)) {
            let value = value()?;
            // `-include` and `-pch` would join into another option, and an empty value would swallow the next flag.
            let guard = if PATH_OPTIONS.contains(option) && value.starts_with('-') { "./" } else { "" };
            kept.extend((!value.is_empty()).then(|| format!("{option}{guard}{value}")));
        } else if DROPPED_WITH_VALUE.contains(&word.as_str()) {
            let value = value()?;
            if !DROPPED_WITH_VALUE.iter().take_while(|it| **it != "-Xclang").any(|it| *it == word) {
                warnings.push(format!("the compiler flag {word} {value} is ignored"));
            }
        } else if let Some(path) = word.strip_prefix("--include=") {
            kept.push(format!("-include{}", Path::new(".").join(path).display()));
        } else if is_kept(&word) {
            kept.push(word);
        } else if !word.starts_with('-') {
            operands.push(word);
        } else if has_prefix(NOTABLE_PREFIXES) || !has_prefix(HARMLESS_PREFIXES) {
            warnings.push(format!("the compiler flag {word} is ignored"));
        }
    }
    Ok((kept, operands))
}

fn is_kept(flag: &str) -> bool {
    if let Some(feature) = flag.strip_prefix("-f") {
        let feature = feature.strip_prefix("no-").unwrap_or(feature);
        return feature.starts_with("builtin-") && !feature.contains("module")
            || KEPT_FEATURES.contains(&feature.split('=').next().unwrap_or(feature));
    }
    // A few options that start with `-m` do not describe the machine.
    let is_impostor = ["-mllvm", "-mmlir", "-module", "-mthread-model", "-meabi", "-multi", "-mt-"]
        .iter()
        .any(|it| flag.starts_with(it));
    KEPT.contains(&flag)
        || split_path(flag).is_some_and(|(_, path)| !path.starts_with('-') || path == "-")
        || !is_impostor && KEPT_PREFIXES.iter().any(|prefix| flag.starts_with(prefix))
}

/// Replaces `@file` by the file's words, and `-Wp,a,b` and `-Xclang -include …` by what they pass on.
fn expand(arguments: &[String], directory: &Path) -> Result<Vec<String>, Error> {
    let mut pending: Vec<String> = arguments.iter().rev().cloned().collect();
    let mut words = Vec::new();
    let mut response_files = 0;
    while let Some(word) = pending.pop() {
        if word.contains('\0') {
            return Err(Error::Input(format!("the compiler flag {word:?} holds a zero byte")));
        } else if let Some(name) = word.strip_prefix('@') {
            response_files += 1;
            if response_files > MAX_RESPONSE_FILES {
                return Err(Error::Input(format!(
                    "{name}: more than {MAX_RESPONSE_FILES} response files in one command"
                )));
            }
            let bytes = std::fs::read(directory.join(name)).map_err(|cause| Error::unreadable(name, cause))?;
            let text = latlog_text::decode(bytes).map_err(|error| Error::Input(format!("{name}:{error}")))?;
            let inner = shlex::split(&text.replace('\r', ""));
            pending.extend(inner.ok_or_else(|| Error::Input(format!("{name} has an open quote")))?.into_iter().rev());
        } else if let Some(list) = word.strip_prefix("-Wp,") {
            // Here `-MD` takes a file name, as `-MF` does elsewhere.
            pending.extend(list.rsplit(',').map(|it| if matches!(it, "-MD" | "-MMD") { "-MF" } else { it }.to_owned()));
        } else if word == "-Xclang"
            && matches!(&pending[..], [.., _, next, option] if option == "-include" && next == "-Xclang")
        {
            pending.remove(pending.len() - 2);
        } else {
            words.push(word);
        }
    }
    Ok(words)
}

/// The option and the path of a flag that names one.
pub fn split_path(flag: &str) -> Option<(&'static str, &str)> {
    PATH_OPTIONS.iter().find_map(|option| Some((*option, flag.strip_prefix(option)?)))
}

/// The flag with its relative path, if it has one, made to start at `directory`.
pub(super) fn anchored(flag: &str, directory: &Path) -> String {
    match split_path(flag) {
        // A forced include that is not there is looked up along the search path.
        Some(("-include" | "-imacros", path)) if !directory.join(path).exists() => flag.into(),
        Some((option, path)) => format!("{option}{}", paths::settle(&directory.join(path)).display()),
        None => flag.into(),
    }
}
