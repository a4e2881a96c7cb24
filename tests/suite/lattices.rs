//! The built-in lattice as rule files use it, and the examples in its documentation.

use crate::support::{Project, Run, repository_file};

const PRELUDE: &str = r#"
.include "latlog/terms.dl"
.function x(): Term = $Variable("x", 8).
.function n(value: integer): Term = $Constant(value, 8).
.function x_in(low: integer, high: integer): Box =
    @join(@apply(@top(), $Assign("x", @n(low))), @apply(@top(), $Choice($Assign("x", @n(low + 1)), $Assign("x", @n(high))))).
.decl result(name: symbol, s: Box<>)
.output result
"#;

fn run(rules: &str) -> (Project, Run) {
    let project = Project::new();
    let run = project.write("a.dl", rules).run(&["run", "a.dl"]);
    (project, run)
}

/// The first fenced block of a page.
fn first_example(page: &str) -> String {
    std::fs::read_to_string(repository_file(page)).unwrap().split("```\n").nth(1).unwrap().to_owned()
}

#[test]
fn each_functor_reaches_its_operation() {
    let (project, run) = run(&format!(
        r#"{PRELUDE}
        result("assume", @assume(@x_in(0, 9), $Not($Compare($UnsignedLess(), @x(), @n(7))))).
        result("bottom", @bottom()).
        result("bounds", @x_in(@lower(s, t), @upper(s, t))) :- s = @x_in(7, 9), t = $Exact($Multiply(), @x(), @n(-2)).
        result("entails", s) :- s = @x_in(1, 3), @entails(s, $Not($Overflows($Add(), @x(), @x()))), !@entails(s, $Any(1)).
        result("forget", @apply(@x_in(0, 9), $Sequence($Assign("y", @x()), $Forget(["x", nil])))).
        result("keep", @apply(@x_in(0, 9), $Sequence($AssignAll(["y", @x(), ["x", @n(1), nil]]), $Keep(["y", nil])))).
        result("meet", @meet(@x_in(0, 9), @x_in(5, 20))).
        result("select", @apply(@top(), $Assign("x", $IfThenElse($Any(1), @n(4), $Convert($SignExtend(), $Any(1), 8))))).
        result("widen", @widen(@x_in(0, 1), @x_in(0, 2))).
        result("widen_only", @widen_only(@x_in(0, 1), @x_in(0, 2), ["y", nil])).
        result("widen_to", @widen_to(@x_in(0, 1), @x_in(0, 2), ["x", nil], [50, [10, nil]]))."#
    ));
    run.expect(0);
    assert_eq!(
        project.read("result.csv").lines().collect::<Vec<_>>(),
        [
            "assume\t{x: i8 [7, 9]}",
            "bounds\t{x: i8 [-18, -14]}",
            "entails\t{x: i8 [1, 3]}",
            "forget\t{y: i8 [0, 9]}",
            "keep\t{y: i8 [0, 9]}",
            "meet\t{x: i8 [5, 9]}",
            "select\t{x: i8 -1 | [0, 4] step 4}",
            "widen\t{x: i8 [0, 127]}",
            "widen_only\t{x: i8 [0, 2]}",
            "widen_to\t{x: i8 [0, 10]}",
        ]
    );
}

#[test]
fn a_long_sequence_is_not_too_deep() {
    let (project, run) = run(&format!(
        r#"{PRELUDE}
        .function count(times: number): Action {{
            (0) -> $Assign("x", @n(0)).
            (times) -> $Sequence(@count(times - 1), $Assign("x", $Binary($Add(), @x(), @n(1)))).
        }}
        result("counted", @apply(@top(), @count(2051)))."#
    ));
    run.expect(0);
    assert_eq!(project.read("result.csv"), "counted\t{x: i8 3}\n");
}

#[test]
fn ill_formed_terms_are_errors_at_their_rule() {
    let nest = ".function nest(k: number): Term { (0) -> $Any(1). (k) -> $Not(@nest(k - 1)). }";
    let double =
        ".function double(k: number): Action { (0) -> $Skip(). (k) when a = @double(k - 1) -> $Sequence(a, a). }";
    for (value, complaint) in [
        ("@assume(@top(), @x())", "must have width 1"),
        ("@assume(@top(), $Compare($Equal(), @x(), $Any(16)))", "different widths, 8 and 16"),
        ("@apply(@top(), $Assign(\"x\", $Any(0)))", "not 0"),
        ("@assume(@top(), @nest(5000))", "nested more than"),
        ("@apply(@top(), @double(60))", "steps"),
    ] {
        run(&format!("{PRELUDE}{nest}\n{double}\nresult(\"\", {value}).")).1.expect_error(2, &["a.dl", complaint]);
    }
}

#[test]
fn a_type_that_is_only_named_term_is_an_error() {
    for (declaration, value) in
        [("= Any {width: symbol}", "$Any(\"\")"), ("= Not {n: number}", "$Not(99999)"), ("<: number", "99999")]
    {
        let rules = format!(".type Term {declaration}\n.decl r(s: Box<>)\n.output r\nr(@assume(@top(), {value})).");
        run(&rules).1.expect_error(2, &["a.dl", "terms.dl"]);
    }
}

#[test]
fn the_documented_loop_gives_the_documented_states() {
    let (project, run) = run(&first_example("docs/domains.md"));
    run.expect(0);
    assert_eq!(project.read("state.csv"), "1\t{i: i32 [0, 100] step 4}\n2\t{i: i32 [0, 96] step 4}\n");
}
