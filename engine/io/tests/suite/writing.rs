//! The text of outputs, and that they appear whole or not at all.

use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};

use latlog_io::Batch;
use latlog_syntax::{Float, Value};

use crate::support::{Bench, assert_holds, branch, record};

fn written(columns: &str, parameters: &str, rows: &[Vec<Value>]) -> String {
    let bench = Bench::of(columns, parameters);
    bench.write(rows).unwrap();
    bench.text("r")
}

#[test]
fn each_format_has_its_spelling() {
    let columns = "s: symbol, f: float, p: Pair, t: Tree";
    let rows = [
        vec!["a\"b".into(), Value::Float(Float(0.1)), record([1.into(), "x y".into()]), branch("Leaf", [])],
        vec!["".into(), Value::Float(Float(2.0)), Value::Nil, branch("Label", ["f(x)".into()])],
    ];
    let cases = [
        ("", "a\"b\t0.100000001\t[1, x y]\t$Leaf\n\t2\tnil\t$Label(\"f(x)\")\n"),
        (
            "rfc4180=true, headers=true",
            r#"s,f,p,t
"a""b",0.100000001,"[1, ""x y""]","$Leaf"
"",2,"nil","$Label(""f(x)"")"
"#,
        ),
        (
            "IO=jsonfile",
            r#"[["a\"b", 0.100000001, [1, "x y"], {"$Leaf": []}],
["", 2, null, {"$Label": ["f(x)"]}]]
"#,
        ),
        (
            "IO=jsonfile, format=object",
            r#"[{"s": "a\"b", "f": 0.100000001, "p": {"n": 1, "s": "x y"}, "t": {"$Leaf": {}}},
{"s": "", "f": 2, "p": null, "t": {"$Label": {"text": "f(x)"}}}]
"#,
        ),
    ];
    for (parameters, expected) in cases {
        assert_eq!(written(columns, parameters, &rows), expected);
    }
}

#[test]
fn only_rows_that_need_it_are_escaped() {
    let rows = ["", "C:\\new", "a\tb\\\n", "x,y"].map(|text| vec![text.into()]);
    assert_eq!(written("s: symbol", "", &rows), "\t\nC:\\new\na\\tb\\\\\\n\t#latlog-escaped\nx,y\n");
    assert_eq!(written("s: symbol", "delimiter=\",\"", &rows[3..]), "x\\u{2c}y,#latlog-escaped\n");
}

#[test]
fn a_batch_that_is_not_committed_leaves_nothing() {
    let bench = Bench::new(
        r#".decl r(n: number)
        .output r .output r(filename="new/deeper/r.csv") .output r(IO=sqlite) .output r(IO=sqlite, filename="old.db")"#,
    );
    fs::write(bench.path("r.csv"), "old\n").unwrap();
    fs::write(bench.path("old.db"), "").unwrap();
    drop(bench.stage(&[vec![1.into()]]).unwrap());
    assert_eq!(bench.listing(), ["old.db", "r.csv"]);
    assert_eq!([bench.text("r.csv"), bench.text("old.db")], ["old\n", ""]);
}

#[test]
fn a_failure_while_committing_puts_the_old_files_back() {
    let bench = Bench::new(r#".decl a, b, c(n: number) .output a, b, c .output c(IO=sqlite, filename="old.db")"#);
    fs::write(bench.path("a.csv"), "old\n").unwrap();
    fs::write(bench.path("old.db"), "").unwrap();
    let batch = bench.stage(&[vec![1.into()]]).unwrap();
    fs::create_dir(bench.path("c.csv")).unwrap();
    assert_holds(&batch.commit().unwrap_err().to_string(), &["cannot write", "c.csv"]);
    assert_eq!(bench.listing(), ["a.csv", "c.csv", "old.db"]);
    assert_eq!([bench.text("a.csv"), bench.text("old.db")], ["old\n", ""]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_device_fails_the_whole_batch() {
    let bench = Bench::new(r#".decl r(n: number) .output r .output r(filename="/dev/full")"#);
    assert_holds(&bench.write(&[vec![1.into()]]).unwrap_err(), &["cannot write /dev/full", "No space"]);
    assert!(bench.listing().is_empty());
}

#[test]
fn links_are_written_through_and_permissions_stay() {
    let bench = Bench::new(".decl a, b(n: number) .output a, b");
    fs::write(bench.path("private"), "old\n").unwrap();
    fs::set_permissions(bench.path("private"), Permissions::from_mode(0o600)).unwrap();
    symlink("private", bench.path("a.csv")).unwrap();
    symlink("not-yet", bench.path("b.csv")).unwrap();
    bench.write(&[vec![1.into()]]).unwrap();

    assert!(bench.path("a.csv").is_symlink() && bench.path("b.csv").is_symlink());
    assert_eq!([bench.text("private"), bench.text("not-yet")], ["1\n", "1\n"]);
    let mode = |name| fs::metadata(bench.path(name)).unwrap().permissions().mode() & 0o777;
    fs::write(bench.path("ordinary"), "").unwrap();
    assert_eq!([mode("private"), mode("not-yet")], [0o600, mode("ordinary")]);
}

#[test]
fn a_loop_of_links_is_refused() {
    let bench = Bench::new("");
    symlink("loop", bench.path("loop")).unwrap();
    let error = Batch::default().write_facts(&bench.path("loop"), [[1.into()]]).unwrap_err();
    assert_holds(&error.to_string(), &["symbolic links"]);
}
