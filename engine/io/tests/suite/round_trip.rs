//! Whatever is written reads back the same.

use dashu_int::IBig;
use latlog_io::{Batch, MAX_DEPTH};
use latlog_syntax::{Float, Value};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::support::{Bench, Rows, assert_holds, branch, record};

const AWKWARD: &[&str] = &[
    "\t",
    "\n",
    "\r",
    "\r\n",
    " ",
    "\"",
    "\\",
    ",",
    ", ",
    ";",
    "|",
    "[",
    "]",
    "(",
    ")",
    "$",
    "'",
    "nil",
    "\0",
    "\u{feff}",
    "\u{a0}",
    "é",
    "𝒳",
    "a",
    "t",
    "1",
    "-",
    "\\t",
    "\\u{41}",
    "#latlog-escaped",
    "()",
    "SQLite format 3\0",
];

const FORMATS: &[&str] = &[
    "",
    "headers=true",
    "compress=true",
    r#"delimiter=",""#,
    r#"delimiter=", ""#,
    r#"delimiter=" ""#,
    r#"delimiter="||""#,
    r#"delimiter="-""#,
    r#"delimiter="é""#,
    "rfc4180=true",
    r#"rfc4180=true, headers=true, delimiter="\t""#,
    r#"rfc4180=true, delimiter="1""#,
    "IO=jsonfile",
    "IO=jsonfile, format=object",
    "IO=sqlite",
];

fn text() -> impl Strategy<Value = String> {
    prop::collection::vec(select(AWKWARD), 0..4).prop_map(|parts| parts.concat())
}

fn value(ty: &str) -> BoxedStrategy<Value> {
    let special = select(&[0.0, -0.0, 0.1, 7.038531e-26, f32::MAX, f32::INFINITY, f32::NAN, -f32::NAN][..]);
    let float = prop_oneof![special, any::<f32>().prop_filter("payloads are not kept", |number| !number.is_nan())];
    match ty {
        "symbol" => text().prop_map(|text| Value::Symbol(text.into())).boxed(),
        "Box" => text().prop_map(|text| Value::Lattice(format!("{{{text}}}").into())).boxed(),
        "number" => prop_oneof![-2..2, any::<i32>()].prop_map(Value::Number).boxed(),
        "unsigned" => any::<u32>().prop_map(Value::Unsigned).boxed(),
        "float" => float.prop_map(|number| Value::Float(Float(number))).boxed(),
        "integer" => (any::<i64>(), 0..80usize).prop_map(|(n, shift)| Value::Integer(IBig::from(n) << shift)).boxed(),
        "Pair" => prop_oneof![Just(Value::Nil), [value("number"), value("symbol")].prop_map(record)].boxed(),
        "List" => prop::collection::vec(value("symbol"), 0..3)
            .prop_map(|items| items.into_iter().fold(Value::Nil, |tail, head| record([head, tail])))
            .boxed(),
        _ => prop_oneof![Just(branch("Leaf", [])), value("symbol").prop_map(|text| branch("Label", [text]))]
            .prop_recursive(2, 4, 1, |tree| {
                [tree, value("float"), value("Pair"), value("Box")].prop_map(|fields| branch("Node", fields))
            })
            .boxed(),
    }
}

fn for_random_rows(types: &[&str], check: impl Fn(Rows)) {
    let config = Config { cases: 12, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..Config::default() };
    let rows = prop::collection::vec(types.iter().map(|ty| value(ty)).collect::<Vec<_>>(), 0..40);
    let checked = TestRunner::new(config).run(&rows, |rows| {
        check(rows);
        Ok(())
    });
    checked.unwrap();
}

fn columns(types: &[&str]) -> String {
    types.iter().enumerate().map(|(index, ty)| format!("c{index}: {ty}")).collect::<Vec<_>>().join(", ")
}

fn check_every_format(types: &[&str]) {
    for format in FORMATS {
        let bench = Bench::of(&columns(types), format);
        for_random_rows(types, |rows| {
            bench.write(&rows).unwrap();
            assert_eq!(bench.read(), Ok((rows, Vec::new())), "with {format}");
        });
    }
}

#[test]
fn symbols_read_back() {
    check_every_format(&["symbol"]);
    check_every_format(&["symbol", "symbol", "symbol"]);
}

#[test]
fn numbers_read_back() {
    check_every_format(&["number", "unsigned", "float", "integer", "symbol"]);
}

#[test]
fn nested_values_read_back() {
    check_every_format(&["Pair", "symbol", "List"]);
    check_every_format(&["Tree", "Box", "Tree"]);
}

#[test]
fn the_empty_tuple_reads_back() {
    for format in FORMATS {
        let bench = Bench::of("", format);
        for rows in [vec![], vec![vec![]]] {
            bench.write(&rows).unwrap();
            assert_eq!(bench.read(), Ok((rows, Vec::new())), "with {format}");
        }
    }
}

#[test]
fn a_delimiter_that_cannot_hold_a_tuple_is_refused() {
    let types = ["symbol", "number"];
    for delimiter in ["t", "1", "\\\\", "a", "d", "\\\""] {
        let bench = Bench::of(&columns(&types), &format!("delimiter=\"{delimiter}\""));
        for_random_rows(&types, |rows| {
            for row in rows.chunks(1).take(8) {
                match bench.write(row) {
                    Ok(()) => assert_eq!(bench.read().unwrap().0, row),
                    Err(error) => assert_holds(&error, &["would not read back", "rfc4180=true"]),
                }
            }
        });
    }
    assert!(Bench::of("n: number", "delimiter=\"1\"").write(&[vec![1.into()]]).is_err());
}

#[test]
fn fact_files_need_no_parameters() {
    let types = ["symbol", "integer", "symbol"];
    let bench = Bench::of(&columns(&types), "");
    for_random_rows(&types, |rows| {
        let mut batch = Batch::default();
        batch.write_facts(&bench.path("r"), &rows).unwrap();
        batch.commit().unwrap();
        assert_eq!(bench.read(), Ok((rows, Vec::new())));
    });
}

#[test]
fn each_format_has_one_nesting_limit_for_reading_and_writing() {
    let check = || {
        for (format, level, limit) in [("", "[a, ", MAX_DEPTH), ("IO=jsonfile", "[\"a\", ", 5_000)] {
            let deepest = (0..limit).fold(Value::Nil, |tail, _| record(["a".into(), tail]));
            let bench = Bench::of("list: List", format);
            let rows = vec![vec![deepest.clone()]];
            bench.write(&rows).unwrap();
            assert!(bench.read().unwrap().0 == rows);
            assert_holds(&bench.write(&[vec![record(["a".into(), deepest.clone()])]]).unwrap_err(), &["nested more"]);
            let opening = if format.is_empty() { "" } else { "[[" };
            assert_holds(&bench.show(opening.to_owned() + &level.repeat(2 * limit)), &["r:1:", "nested more"]);
        }
    };
    std::thread::Builder::new().stack_size(1 << 30).spawn(check).unwrap().join().unwrap();
}
