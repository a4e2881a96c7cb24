//! SQLite databases that other programs make and use too.

use rusqlite::Connection;

use crate::support::{Bench, assert_holds};

fn execute(bench: &Bench, statements: &str) {
    Connection::open(bench.path("r")).unwrap().execute_batch(statements).unwrap();
}

fn ask(bench: &Bench, query: &str) -> String {
    Connection::open(bench.path("r")).unwrap().query_row(query, [], |row| row.get(0)).unwrap()
}

#[test]
fn names_and_values_stay_text() {
    let bench = Bench::of("select: symbol, x: number, X: number", r#"IO=sqlite, name="a\"; DROP TABLE kept; --""#);
    execute(&bench, "CREATE TABLE kept (x); INSERT INTO kept VALUES ('still here')");
    let rows = vec![vec!["'); DROP TABLE kept; --".into(), 1.into(), 2.into()]];
    for _ in 0..2 {
        bench.write(&rows).unwrap();
    }
    assert_eq!(bench.read().unwrap().0, rows);
    assert_eq!(ask(&bench, "SELECT x FROM kept"), "still here");
}

#[test]
fn a_view_over_a_symbol_table_is_read_and_replaced() {
    let bench = Bench::of("s: symbol", "IO=sqlite");
    execute(
        &bench,
        "CREATE TABLE __SymbolTable (id INTEGER PRIMARY KEY, symbol TEXT); INSERT INTO __SymbolTable VALUES (7, 'old');
         CREATE TABLE _r (c INTEGER); INSERT INTO _r VALUES (7);
         CREATE VIEW r AS SELECT symbol FROM _r JOIN __SymbolTable ON c = id",
    );
    assert_eq!(bench.show_file(), r#"("old")"#);
    bench.write(&[vec!["new".into()]]).unwrap();
    assert_eq!(ask(&bench, "SELECT group_concat(s) FROM r"), "new");
}

#[test]
fn other_views_and_other_files_are_not_overwritten() {
    let bench = Bench::of("s: symbol", "IO=sqlite");
    execute(&bench, "CREATE VIEW r AS SELECT 'mine'");
    assert_holds(&bench.write(&[]).unwrap_err(), &["`r` is a view"]);
    assert_holds(&bench.show("some notes that are no database"), &["not a database"]);
    assert_holds(&bench.write(&[]).unwrap_err(), &["cannot write r", "not a database"]);
    assert_eq!(bench.text("r"), "some notes that are no database");
}

#[test]
fn cells_are_converted_only_without_loss() {
    let bench = Bench::of("n: number, s: symbol", "IO=sqlite");
    assert_holds(&bench.show_file(), &["cannot read r", "No such file"]);
    assert!(bench.listing().is_empty());
    let cases = [
        ("SELECT 2.0, 5 UNION ALL SELECT ' 3', 1.5", r#"(2, "5") (3, "1.5")"#),
        ("SELECT 1, NULL", r#"(1, "") table `r` of r: row 1, column `s` of `r`: NULL is read as the empty symbol"#),
        ("SELECT 1, '' UNION ALL SELECT 2.5, ''", "row 2, column `n` of `r`: expected a whole number"),
        ("SELECT 1 << 40, ''", "does not fit"),
        ("SELECT NULL, ''", "the value is NULL"),
        ("SELECT 1, x'ff'", "not UTF-8"),
        ("SELECT 1", "it has 1 column, but `r` needs 2"),
        ("SELECT 1, 2, 3", "it has 3 columns, but `r` has 2"),
        ("SELECT 1 AS s, 2 AS n", "another order"),
    ];
    for (query, expected) in cases {
        execute(&bench, &format!("DROP TABLE IF EXISTS r; CREATE TABLE r AS {query}"));
        assert_holds(&bench.show_file(), &[expected]);
    }
}

#[test]
fn relations_share_a_database() {
    let bench = Bench::new(r#".decl a, b(n: number) .output a, b(IO=sqlite, dbname="r")"#);
    bench.write(&[vec![4.into()]]).unwrap();
    assert_eq!(ask(&bench, "SELECT a.n || b.n FROM a, b"), "44");
    assert_eq!(bench.listing(), ["r"]);
}
