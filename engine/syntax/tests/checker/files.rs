//! Includes, `-M`, encodings and the digest.

use std::fs;
use std::path::Path;

use latlog_syntax::{Compiled, Diagnostics, Input, Options};
use tempfile::TempDir;

use crate::{compile, library};

fn folder_with(files: &[(&str, &[u8])]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, contents) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }
    folder
}

fn compile_file(path: &Path, options: &Options) -> Result<Compiled, Diagnostics> {
    latlog_syntax::compile(Input::File(path), options, &library())
}

fn digest(outcome: Result<Compiled, Diagnostics>) -> [u8; 32] {
    outcome.unwrap_or_else(|errors| panic!("{errors}")).program.sources.digest()
}

#[test]
fn includes_are_found_beside_then_in_folders_then_in_the_library() {
    let folder = folder_with(&[
        (
            "my rules/main.dl",
            b"#include \"a.dl\"\n#include <b.dl>\n.include \"latlog/terms.dl\"\n.include \"../my rules/a.dl\"",
        ),
        ("my rules/a.dl", b"#pragma once\n.decl beside()"),
        ("lib/a.dl", b".decl hidden()"),
        ("lib/b.dl", b".decl from_folder(t: Term)"),
    ]);
    let options = Options { include_folders: vec![folder.path().join("lib")], macros: Vec::new() };
    let program = compile_file(&folder.path().join("my rules/main.dl"), &options).unwrap().program;
    let names: Vec<_> = program.relations.iter().map(|relation| relation.name.as_str()).collect();
    assert_eq!(names, ["beside", "from_folder"]);
    assert_eq!(
        program.sources.paths(),
        ["my rules/main.dl", "my rules/a.dl", "lib/b.dl"].map(|name| folder.path().join(name))
    );
}

#[test]
fn a_file_that_includes_itself_is_refused_and_still_watched() {
    let folder = folder_with(&[("loop.dl", b".include \"loop.dl\"\n.include \"loop.dl\"")]);
    let errors = compile_file(&folder.path().join("loop.dl"), &Options::default()).unwrap_err();
    assert!(errors.to_string().contains("includes are nested more than 100 deep"), "{errors}");
    assert_eq!(errors.paths(), [folder.path().join("loop.dl")]);
}

#[test]
fn includes_that_double_at_each_level_are_refused() {
    let folder = folder_with(&[("40.dl", b"")]);
    for level in 0..40 {
        fs::write(folder.path().join(format!("{level}.dl")), format!(".include \"{}.dl\"\n", level + 1).repeat(2))
            .unwrap();
    }
    let errors = compile_file(&folder.path().join("0.dl"), &Options::default()).unwrap_err();
    assert!(errors.to_string().contains("more than 10000 includes"), "{errors}");
}

#[test]
fn macros_come_from_the_options() {
    let text = ".decl r(a: number, b: symbol, c: number)\nr(ONE, TEXT, ADD(2, 3)).";
    let options =
        Options { macros: vec!["ONE  TEXT=\"a \\\" b\"".into(), "ADD(x, y)=(x + y)".into()], ..Options::default() };
    let with_macros = latlog_syntax::compile(Input::Text { name: "rules.dl", text }, &options, &library());
    assert_eq!(
        digest(with_macros),
        digest(compile(".decl r(a: number, b: symbol, c: number) r(1, \"a \\\" b\", (2 + 3))."))
    );
}

#[test]
fn a_file_means_the_same_however_it_was_saved() {
    let text = "#define NAME \\\n \"café\"\n// note\n.decl r(s: symbol)\nr(NAME).\n";
    let utf16: Vec<u8> = "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    let forms = [
        format!("\u{feff}{text}"),
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        text.replace('\n', " \n"),
        text.trim().into(),
    ];
    for bytes in forms.map(String::into_bytes).into_iter().chain([utf16]) {
        let folder = folder_with(&[("r.dl", &bytes)]);
        assert_eq!(digest(compile_file(&folder.path().join("r.dl"), &Options::default())), digest(compile(text)));
    }
}

#[test]
fn an_unreadable_file_is_named() {
    let folder = folder_with(&[("latin.dl", b"// ok\nr(\"caf\xe9\").")]);
    let message = |name: &str| compile_file(&folder.path().join(name), &Options::default()).unwrap_err().to_string();
    assert!(message("latin.dl").contains("latin.dl:2:7: byte 0xE9 is not UTF-8"));
    assert!(message("missing.dl").contains("cannot read") && message("missing.dl").contains("missing.dl"));
}

#[test]
fn the_digest_follows_the_tokens() {
    let original = digest(compile(".decl r(x: number)\nr(1)."));
    assert_eq!(original, digest(compile("// note\n.decl r(x:number)\n\nr( 1 ). /* more */")));
    assert_ne!(original, digest(compile(".decl r(x: number)\nr(2).")));
}
