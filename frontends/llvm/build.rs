//! Links the parts of LLVM that the frontend uses.
//!
//! The shared library holds every code generator, and loading it costs each run more than checking a short file does.
//! So the archives are linked where a trial shows that they work, and the shared library otherwise.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

const COMPONENTS: [&str; 5] = ["analysis", "bitwriter", "irreader", "passes", "target"];
const PREFIX: &str = "LLVM_SYS_191_PREFIX";
/// Calls for the largest of the components.
const TRIAL: &str = "void LLVMRunPasses(void); int main(void) { LLVMRunPasses(); }";

struct LlvmConfig(PathBuf);

impl LlvmConfig {
    fn find() -> Option<LlvmConfig> {
        let homebrew = || output_of(Command::new("brew").args(["--prefix", "llvm@19"])).map(PathBuf::from);
        let within = |folder: PathBuf| {
            let names = ["llvm-config", "llvm-config-19", "llvm-config19", "llvm19-config", "llvm-config-19.1"];
            let mut candidates = names.into_iter().map(|name| LlvmConfig(folder.join(name)));
            candidates.find(|config| config.ask(&["--version"]).is_some_and(|version| version.starts_with("19.")))
        };
        within(env::var_os(PREFIX).map(|prefix| Path::new(&prefix).join("bin")).unwrap_or_default())
            .or_else(|| within(homebrew()?.join("bin")))
    }

    fn ask(&self, arguments: &[&str]) -> Option<String> {
        output_of(Command::new(&self.0).args(arguments))
    }

    /// The libraries among the linker flags that it gives, without their `-l`.
    fn libraries(&self, manner: &str, question: &str) -> Option<Vec<String>> {
        let flags = self.ask(&[&[manner, question], &COMPONENTS[..]].concat())?;
        Some(flags.split_whitespace().filter_map(|flag| flag.strip_prefix("-l")).map(String::from).collect())
    }

    /// Each library as `rustc -l` takes it.
    fn archives(&self, folder: &str) -> Option<Vec<String>> {
        let archives = self.libraries("--link-static", "--libs")?;
        let mut system = self.libraries("--link-static", "--system-libs")?;
        system.push(if env::var("CARGO_CFG_TARGET_VENDOR").ok()? == "apple" { "c++" } else { "stdc++" }.into());
        let system: Vec<String> = system.into_iter().map(linkable).collect();

        let scratch = PathBuf::from(env::var_os("OUT_DIR")?);
        fs::write(scratch.join("trial.c"), TRIAL).ok()?;
        let flags = archives.iter().chain(&system).map(|name| format!("-l{name}"));
        output_of(compiler().current_dir(&scratch).args(["trial.c", "-o", "trial", "-L", folder]).args(flags))?;
        fs::remove_file(scratch.join("trial")).ok()?;

        let shared = |name: &String| match name.strip_prefix(':') {
            Some(file) => format!("dylib:+verbatim={file}"),
            None => format!("dylib={name}"),
        };
        Some(archives.iter().map(|name| format!("static:-bundle={name}")).chain(system.iter().map(shared)).collect())
    }
}

/// LLVM's packages bring the compression libraries, but not the unversioned names that their own `-dev` ones add.
fn linkable(library: String) -> String {
    let exists = |file: &str| {
        output_of(compiler().arg(format!("-print-file-name={file}"))).is_some_and(|path| Path::new(&path).is_absolute())
    };
    let versioned = format!("lib{library}.so.1");
    if !exists(&format!("lib{library}.so")) && exists(&versioned) { format!(":{versioned}") } else { library }
}

fn compiler() -> Command {
    Command::new(env::var_os("RUSTC_LINKER").unwrap_or("cc".into()))
}

fn output_of(command: &mut Command) -> Option<String> {
    let output = command.output().ok().filter(|output| output.status.success())?;
    Some(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

fn link() -> Option<()> {
    let config = LlvmConfig::find()?;
    let folder = config.ask(&["--libdir"])?;
    let libraries = config.archives(&folder).or_else(|| config.libraries("--link-shared", "--libs"))?;
    println!("cargo::rerun-if-changed={folder}");
    println!("cargo::rustc-link-search=native={folder}");
    libraries.iter().for_each(|library| println!("cargo::rustc-link-lib={library}"));
    Some(())
}

fn main() {
    println!("cargo::rerun-if-env-changed={PREFIX}");
    if link().is_none() {
        println!(
            "cargo::error=cannot find LLVM 19: install it (on Debian, llvm-19-dev) or name its folder in {PREFIX}"
        );
    }
}
