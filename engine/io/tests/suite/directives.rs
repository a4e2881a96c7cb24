//! Directives are checked before anything is read or computed.

use std::fs;

use crate::support::{Bench, assert_holds};

fn refusal(bench: &Bench) -> String {
    bench.plan().err().expect("a faulty directive")
}

#[test]
fn every_faulty_directive_is_reported_at_once() {
    let bench = Bench::new(".decl r(n: number)\n.input r(delimeter=\",\")\n.output r(IO=sqllite)");
    assert_holds(
        &refusal(&bench),
        &["test.dl:2:", "did you mean `delimiter`?", "test.dl:3:", "did you mean `sqlite`?"],
    );
}

#[test]
fn values_are_checked() {
    let cases = [
        ("headers=yes", "false, true"),
        ("delimiter=\"\"", "neither be empty"),
        ("rfc4180=true, delimiter=\"\\\"\"", "cannot hold a quote"),
        ("columns=\"0\"", "names 1 field, but the relation has 2 columns"),
        ("columns=\"0:0\"", "twice"),
        ("columns=\"0:x\"", "no field number"),
        ("filename=\"\"", "is empty"),
        ("IO=stdout", "value of `IO`"),
        ("IO=sqlite, filename=\"file:db?mode=rw\"", "plain path"),
    ];
    for (parameters, expected) in cases {
        assert_holds(
            &refusal(&Bench::new(&format!(".decl r(a: number, b: number) .input r({parameters})"))),
            &[expected],
        );
    }
}

#[test]
fn a_parameter_without_effect_gets_a_warning() {
    let bench = Bench::new(".decl r(n: number)\n.output r(IO=sqlite, delimiter=\",\")");
    assert_holds(&bench.plan().unwrap().warnings.concat(), &["test.dl:2:", "`delimiter` has no effect"]);
}

#[test]
fn two_outputs_cannot_overwrite_each_other() {
    let clashes = [
        r#".output a .output b(filename="sub/../a.csv")"#,
        r#".output a .output a(delimiter=",")"#,
        r#".output a(IO=sqlite, dbname="db") .output b(IO=sqlite, dbname="db", name="A")"#,
    ];
    for directives in clashes {
        let bench = Bench::new(&format!(".decl a, b(n: number) {directives}"));
        assert_holds(&refusal(&bench), &["would overwrite the output of `a`"]);
    }
    let repeated = Bench::new(r#".decl a(n: number) .output a .output a(filename="a.csv")"#);
    assert_eq!(repeated.plan().unwrap().outputs.len(), 1);
}

#[test]
fn a_destination_that_cannot_be_written_is_found_early() {
    let bench = Bench::new(r#".decl r(n: number) .output r .output r(filename="file/r.csv")"#);
    fs::create_dir(bench.path("r.csv")).unwrap();
    fs::write(bench.path("file"), "").unwrap();
    assert_holds(&refusal(&bench), &["cannot write r.csv: is a directory", "cannot write file/r.csv: Not a directory"]);
}

#[test]
fn default_names_follow_the_format() {
    let bench = Bench::new(
        r#".decl r(n: number) .output r .output r(compress=true) .output r(IO=jsonfile) .output r(IO=sqlite)
        .output r(name="other")"#,
    );
    bench.write(&[]).unwrap();
    assert_eq!(bench.listing(), ["other.csv", "r.csv", "r.csv.gz", "r.json", "r.sqlite"]);
}
