//! What the checker refuses and how it says so. What accepted programs compute is tested with the runtime.

mod files;
mod limits;
mod messages;
mod mutants;

use latlog_syntax::Parameter::{Lattice, Named};
use latlog_syntax::{Compiled, Diagnostics, Input, Library, Options, Parameter, Signature};

fn library() -> Library {
    let functor =
        |name, parameters: &'static [Parameter], result, monotone| Signature { name, parameters, result, monotone };
    Library {
        lattices: vec!["Box"],
        check_lattice: None,
        functors: vec![
            functor("top", &[], Some(Lattice), true),
            functor("bottom", &[], Some(Lattice), true),
            functor("meet", &[Lattice, Lattice], Some(Lattice), true),
            functor("widen", &[Lattice, Lattice], Some(Lattice), false),
            functor("assume", &[Lattice, Named("Term")], Some(Lattice), true),
            functor("entails", &[Lattice, Named("Term")], None, false),
        ],
        files: vec![
            ("latlog/terms.dl", ".once\n.type Term = True {} | False {}\n"),
            ("latlog/outer.dl", ".include \"inner/faulty.dl\"\n"),
            ("latlog/inner/faulty.dl", ".include \"../terms.dl\"\n.decl shipped(t: Trem)\n"),
        ],
    }
}

fn compile(text: &str) -> Result<Compiled, Diagnostics> {
    latlog_syntax::compile(Input::Text { name: "rules.dl", text }, &Options::default(), &library())
}

/// The name and text of each program in `faulty`.
fn faulty_programs() -> Vec<(String, String)> {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/checker/faulty");
    let mut paths: Vec<_> = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let name = |path: &std::path::Path| path.file_stem().unwrap().to_string_lossy().into_owned();
    paths.iter().map(|path| (name(path), std::fs::read_to_string(path).unwrap())).collect()
}
