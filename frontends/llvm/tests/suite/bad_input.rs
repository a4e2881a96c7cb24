//! Bad input gets an error that names the place and the cause.

use std::time::Instant;

use latlog_llvm::Error;

use crate::support::{CLANG, Project};

#[track_caller]
fn assert_says(message: &str, parts: &[&str]) {
    assert!(parts.iter().all(|part| message.contains(part)), "{parts:?} in {message}");
}

#[test]
fn c_that_does_not_compile_shows_clangs_message() {
    let message = Project::new(&[("a.c", "int f(void) {\n  return x;\n}")]).error("a.c");
    assert!(
        message.starts_with("a.c does not compile:\na.c:2:10: error: use of undeclared identifier 'x'"),
        "{message}"
    );
}

#[test]
fn wrong_paths_and_flags_are_named() {
    let mut project = Project::new(&[("notes/a.txt", ""), ("a.c", "")]);
    assert_says(&project.error("missing.c"), &["cannot read missing.c"]);
    assert_says(&project.error("notes/a.txt"), &["notes/a.txt is not a .c"]);
    assert_says(&project.error("notes"), &["notes has no C files"]);
    project.selection.lenient = true;
    assert!(["missing.c", "notes"].iter().all(|path| project.resolve(path).unwrap().sources.is_empty()));
    for (flag, cause) in
        [("-I", "-I needs a value"), ("b.c", "`b.c` is not a flag"), ("-std=c42", "'c42'"), ("@no", "read no")]
    {
        project = project.with_flags(&[flag]);
        assert_says(&project.error("a.c"), &[cause]);
    }
}

#[test]
fn a_faulty_database_is_explained() {
    for (text, cause) in [
        ("[{\"file\": 3}]", "line 1 column 11"),
        ("{}", "not a compilation database"),
        ("[]", "has no C files"),
        (r#"[{"directory": ".", "file": "a.c"}]"#, "entry 1 (a.c) has neither"),
        (r#"[{"directory": ".", "file": "a.c", "command": "cc 'a.c"}]"#, "open quote"),
    ] {
        assert_says(
            &Project::new(&[("compile_commands.json", text)]).error("compile_commands.json"),
            &["compile_commands.json", cause],
        );
    }
}

#[test]
fn faulty_ir_text_is_explained() {
    let project = Project::new(&[
        ("syntax.ll", "define i32 @f() {\n  ret i32 %\n}"),
        ("order.ll", "define i32 @f() {\n  %a = add i32 %b, 1\n  %b = add i32 %a, 1\n  ret i32 %a\n}"),
    ]);
    assert_says(&project.error("syntax.ll"), &["syntax.ll:2:"]);
    assert_says(&project.error("order.ll"), &["order.ll", "does not dominate"]);
}

#[test]
fn damaged_bitcode_never_ends_the_process() {
    let project =
        Project::new(&[("a.c", "int t[3] = {1}; int f(int n) { int s = 0; while (n--) s += t[n]; return s; }")]);
    project.run_clang(&["-c", "-g", "-emit-llvm", "-fdebug-compilation-dir=.", "a.c", "-o", "a.bc"]);
    let bitcode = std::fs::read(project.root().join("a.bc")).unwrap();
    for length in [0, 3, 4, 40, bitcode.len() / 2] {
        project.write("cut.bc", &bitcode[..length]);
        assert!(project.error("cut.bc").starts_with("cut.bc is "));
    }
    let mut refused = 0;
    for place in (8..bitcode.len()).step_by(bitcode.len() / 24) {
        let mut damaged = bitcode.clone();
        damaged[place] ^= 0x55;
        project.write("damaged.bc", damaged);
        if let Err(error) = project.try_rows("damaged.bc") {
            assert!(matches!(&error, Error::Input(message) if message.starts_with("damaged.bc")), "{error}");
            refused += 1;
        }
    }
    assert!(refused > 0);
}

#[test]
fn a_passed_deadline_stops_the_compilation() {
    let project = Project::new(&[("a.c", "int n;")]);
    let source = &project.resolve("a.c").unwrap().sources[0];
    assert_eq!(CLANG.compile(source, 1, Some(Instant::now())).unwrap_err(), Error::Deadline);
}

#[test]
fn bitcode_from_a_newer_llvm_is_refused() {
    // Every Rust compiler that builds Latlog has a newer LLVM.
    let project = Project::new(&[("new.rs", "#![no_std]")]);
    let mut rustc = std::process::Command::new("rustc");
    rustc
        .args(["--crate-type=lib", "--emit=llvm-bc", "--out-dir"])
        .arg(project.root())
        .arg(project.root().join("new.rs"));
    assert!(rustc.status().unwrap().success());
    assert_says(&project.error("new.bc"), &["new.bc was written by LLVM 2", "up to LLVM 19"]);
}
