//! Files as people save them, and what is said about faulty ones.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::support::{Bench, assert_holds};

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn the_way_a_file_was_saved_does_not_matter() {
    let bench = Bench::of("n: number, s: symbol", "");
    let texts = [
        "1\tcafé\n2\tb c\n",
        "1\tcafé\n2\tb c",
        "\u{feff}1\tcafé\r\n2\tb c\r\n",
        "1\tcafé\r2\tb c\r",
        "1\tcafé\r\r\n2\tb c\r\r\n",
        "\n1\tcafé\n\n  \n\t\n2\tb c\n\n",
        " 1 \tcafé\t\n+2\tb c\t\t\n",
    ];
    let encoded = [utf16("\u{feff}1\tcafé\r\n2\tb c"), gzip(texts[2]), [gzip("1\tcafé\n"), gzip("2\tb c\n")].concat()];
    for content in texts.map(Vec::from).into_iter().chain(encoded) {
        assert_eq!(bench.show(&content), r#"(1, "café") (2, "b c")"#, "{content:?}");
    }
}

#[test]
fn symbols_keep_their_quotes_spaces_and_backslashes() {
    let bench = Bench::of("a: symbol, b: symbol", "");
    assert_eq!(bench.show("\"x\"\t C:\\new \n\t\n"), r#"("\"x\"", " C:\\new ") ("", "")"#);
    assert_eq!(bench.show("a\\tb\tc\\\\\t#latlog-escaped\r\n"), r#"("a\tb", "c\\")"#);
    assert_holds(&bench.show("a\tb\\q\t#latlog-escaped\n"), &["r:1:3: ", "none of the escapes"]);
}

#[test]
fn a_blank_line_among_single_symbols_is_pointed_out() {
    assert_eq!(
        Bench::of("s: symbol", "").show("a\n\n\t\n"),
        r#"("a") ("") r:2:1: blank lines are skipped; the empty symbol is a line with only "\t""#
    );
}

#[test]
fn a_faulty_row_is_named_with_its_place_and_cause() {
    let bench = Bench::of("s: symbol, n: number", "");
    let cases: [(&[u8], &str); 9] = [
        ("a\t1\né\t1.5\n".as_bytes(), "r:2:3: column `n` of `r`: expected a whole number, found \"1.5\""),
        (b"a\t\n", "r:1:3: column `n` of `r`: expected a whole number, but the field is empty"),
        (
            b"a\t1\t2\n",
            "r:1:5: `r` has 2 columns, but the row goes on with \"2\"; `columns=\"0:1\"` ignores further fields",
        ),
        (b"a;1\n", "r:1:4: the row has 1 field, but `r` needs 2; this line would need `delimiter=\";\"`"),
        (b"a\t1\rb\r", "r:2:2: the row has 1 field, but `r` needs 2; fields are separated by \"\\t\""),
        (b"s\tn\n", "r:1:3: column `n` of `r`: expected a whole number, found \"n\"; `headers=true` skips a header"),
        (
            b"a\t\"1\"\n",
            "r:1:3: column `n` of `r`: expected a whole number, found \"\\\"1\\\"\"; quoted fields need `rfc4180=true`",
        ),
        (b"a\t1\ncaf\xe9\t2\n", "r:2:4: byte 0xE9 is not UTF-8; save the file as UTF-8"),
        (
            b"a\t4294967296\n",
            "r:1:3: column `n` of `r`: \"4294967296\" does not fit in `number` (32 bits, signed); \
             `integer` holds any whole number",
        ),
    ];
    for (content, expected) in cases {
        assert_eq!(bench.show(content), expected);
    }
}

#[test]
fn damaged_and_missing_files_are_refused() {
    let bench = Bench::of("n: number", "");
    assert_holds(&bench.show_file(), &["cannot read r, the facts of `r`: No such file"]);
    let whole = gzip("1\n2\n3\n");
    for length in 2..whole.len() {
        assert_holds(&bench.show(&whole[..length]), &["cannot read r: damaged gzip data"]);
    }
}

#[test]
fn columns_choose_and_reorder_fields() {
    let bench = Bench::of("n: number, s: symbol", r#"delimiter=",", columns="3:1""#);
    assert_eq!(bench.show("x,a,[y, z],1,more\n"), r#"(1, "a")"#);
    assert_holds(&bench.show("x,a,y\n"), &["r:1:6: the row has 3 fields, but `r` needs 4"]);
}

#[test]
fn a_header_is_skipped_but_never_silently_in_place_of_data() {
    let bench = Bench::of("x: number, y: number", "headers=true");
    assert_eq!(bench.show("\nfrom\tto\n1\t2\n"), "(1, 2)");
    assert_eq!(bench.show("1\t2\n3\t4\n"), "(3, 4) r:1:1: `headers=true` skips this line, which looks like a tuple");
    assert_holds(&bench.show("y\tx\n1\t2\n"), &["(1, 2) r:1:1: ", "another order", "columns=\"1:0\""]);
    assert_holds(&bench.show("y\tx\n1\tb\n"), &["r:2:3: ", "another order"]);
    assert_holds(&bench.show("A title\nx\ty\n"), &["r:2:1: ", "only the first line"]);
    assert_holds(&Bench::of("x: symbol", "").show("x\n"), &["(\"x\") r:1:1: ", "headers=true"]);
}

#[test]
fn rfc4180_fields_span_lines_and_are_checked() {
    let bench = Bench::of("s: symbol, n: number", "rfc4180=true");
    assert_eq!(bench.show("\"a,\r\n\"\"b\"\"\",\"1\"\r\n,\r\nc\"d,2"), r#"("a,\r\n\"b\"", 1) ("c\"d", 2)"#);
    assert_holds(&bench.show("\"a\nb\",1\n\"c,2\n"), &["r:3:1: ", "never closed"]);
    assert_holds(&bench.show("\"a\"b\",1\n"), &["r:1:4: ", "written twice"]);
    assert_holds(&bench.show("a, \"1\"\n"), &["r:1:3: ", "space before"]);
}

#[test]
fn records_and_branches_are_read_by_their_type() {
    let bench = Bench::of("p: Pair, t: Tree", r#"delimiter=",""#);
    assert_eq!(
        bench.show("[ 1 , a b],$Label( \"x, \\\"y)\" )\nnil ,$Leaf()\n"),
        r#"([1, "a b"], $Label("x, \"y)")) (nil, $Leaf())"#
    );
    assert_holds(&bench.show("[1],$Leaf"), &["r:1:3: column `p` of `r`: expected `,` (`Pair` has 2 fields)"]);
    assert_holds(&bench.show("[1, a,$Leaf"), &["r:1:6: ", "expected `]`"]);
    assert_holds(&bench.show("nil,$Lief"), &["r:1:5: ", "no branch \"Lief\"", "$Leaf"]);
    assert_holds(&bench.show("nil,$Label(\"a)"), &["r:1:12: ", "never closed"]);
    assert_holds(&bench.show("nilly,$Leaf"), &["r:1:4: "]);
}

#[test]
fn json_takes_either_layout_and_names_its_faults() {
    let bench = Bench::of("n: integer, p: Pair", "IO=jsonfile");
    assert_eq!(
        bench.show("\u{feff}[[123456789012345678901234567890, null],\r\n {\"p\": {\"s\": \"\\u00e9\", \"n\": 2}, \"n\": \"7\"}]"),
        r#"(123456789012345678901234567890, nil) (7, [2, "é"])"#
    );
    let cases = [
        ("[[1, null],\n [1.5, null]]", "r:2:3: field `n` of `r`: expected a whole number, found \"1.5\""),
        ("[[1, [1, 2]]]", "r:1:10: field `s` of `Pair`: expected a string"),
        ("[[1]]", "`r` has 2 fields, but the array has 1"),
        ("[[1, null, 3]]", "but the array has more"),
        ("[{\"n\": 1}]", "the field `p` of `r` is missing"),
        ("[{\"n\": 1, \"n\": 2}]", "given twice"),
        ("[{\"m\": 1}]", "no field \"m\""),
        ("[null]", "expected an array or an object"),
        ("[[1, null]] [[2, null]]", "r:1:13: not valid JSON: trailing characters"),
        ("[[1, null],", "EOF"),
    ];
    for (text, expected) in cases {
        assert_holds(&bench.show(text), &["r:", expected]);
    }
}

#[test]
fn a_refused_tuple_is_reported_with_its_row() {
    let bench = Bench::of("n: number", "");
    let plan = bench.plan().unwrap();
    let mut only_one = |tuple: &[_]| if tuple == [1.into()] { Ok(()) } else { Err("not one".to_string()) };
    let error = plan.inputs[0].read_bytes(b"1\n2\n".to_vec(), &mut only_one).unwrap_err();
    assert_holds(&error.to_string(), &["r:2:1: not one"]);
}
