//! Programs that are huge, deep or explosive are accepted or refused, without a crash or a hang.

use crate::compile;

const R: &str = ".decl r(x: number)\n";

fn lines(count: usize, line: impl Fn(usize, usize) -> String) -> String {
    (0..count).map(|at| line(at, at + 1) + "\n").collect()
}

#[track_caller]
fn refused(text: &str, message: &str) {
    let errors = compile(text).map(drop).expect_err("the program is refused").to_string();
    assert!(errors.contains(message), "{}", &errors[..errors.floor_char_boundary(2000)]);
}

fn nested(open: &str, middle: &str, close: &str, depth: usize) -> String {
    format!("{}{middle}{}", open.repeat(depth), close.repeat(depth))
}

#[test]
fn nesting_works_up_to_the_limit_and_is_refused_beyond() {
    let programs = |depth| {
        [
            format!("{R}r({}).", nested("(", "1", ")", depth)),
            format!("{R}r({}).", nested("bnot ", "1", "", depth)),
            format!("{R}r({}).", nested("", "1", " + 1", depth)),
            format!("{R}r({}).", nested("2 ^ ", "1", "", depth)),
            format!("{R}r(1) :- {}.", nested("(", "r(2)", ")", depth)),
            format!("{R}r(1) :- {}.", nested("!!", "r(2)", "", depth / 2)),
            format!("{R}r(x) :- r(x), _ = {}.", nested("[", "x", "]", depth)),
            format!(".type L = [l: L]\n.decl l(l: L)\nl(x) :- l({}).", nested("[", "x", "]", depth)),
            format!("#if {}\n#endif", nested("(", "1", ")", depth)),
            nested(".comp C { ", "", "}", depth),
        ]
    };
    for text in programs(490) {
        compile(&text).unwrap_or_else(|errors| panic!("{errors}"));
    }
    programs(20_000).iter().for_each(|text| refused(text, "nested more than 500 deep"));
}

#[test]
fn chains_inside_brackets_add_up() {
    refused(
        &format!("{R}r({}).", nested("(", "1", &format!("{})", " + 1".repeat(100)), 100)),
        "nested more than 500 deep",
    );
}

#[test]
fn explosions_are_refused() {
    let doubling = lines(40, |at, next| format!("#define M{at} M{next} M{next}"));
    refused(&format!("{doubling}#define M40 {}\nM0", "x".repeat(3000)), "macros expand to more than");
    refused(&format!("#define F(x) x\n{}", nested("F(", "1", ")", 300)), "macro calls are nested more than 200 deep");
    refused(
        &format!("#define Q(x) #x\n#define F(x) Q(x)\n{}", nested("F(", "1", ")", 100)),
        "macros expand to more than",
    );
    refused(&format!("{R}r(1) :- {}r(1).", "(r(1); r(2)), ".repeat(100)), "more than 4096 alternatives");
    refused(&format!("{R}r(1) :- {}r(1).", "r(2), ".repeat(3000)), "more than 2000 literals");
    refused(&format!("{R}r({}).", nested("count : { 1 = ", "1", "}", 17)), "aggregates are nested more than 16 deep");
    refused(&format!("{R}r({}).", "9".repeat(20_000)), "more than 10000 digits");
    refused(".comp C { .init c = C }\n.init c = C", "components are nested more than 100 deep");
    let instances = lines(40, |at, next| format!(".comp C{at} {{ .init a = C{next} .init b = C{next} }}"));
    refused(&format!("{instances}.comp C40 {{}}\n.init c = C0"), "components expand to more than");
    let diamonds = lines(40, |at, next| format!(".comp C{at} : C{next}, C{next} {{}}"));
    refused(&format!("{diamonds}.comp C40 {{}}\n.init c = C0"), "components expand to more than");
    let inline = lines(40, |at, next| format!(".decl i{at}(x: number) inline\ni{at}(x) :- i{next}(x), i{next}(x)."));
    refused(&format!("{inline}.decl i40(x: number) inline\ni40(x) :- x > 0."), "more than 2000 literals");
    refused(
        &format!("{}.type T3000 <: number", lines(3000, |at, next| format!(".type T{at} <: T{next}"))),
        "more than 500 others",
    );
}

#[test]
fn only_the_first_errors_are_shown() {
    let errors = compile(&lines(5000, |at, _| format!("unknown{at}(1)."))).unwrap_err().to_string();
    assert_eq!(errors.matches("error: ").count(), 50);
    assert!(errors.ends_with("only the first 50 errors are shown"));
}

#[test]
fn an_error_in_a_very_long_line_gets_its_place() {
    refused(&format!("{R}{}r(x).", "r(1). ".repeat(1000)), "rules.dl:2:6003");
}

#[test]
fn long_programs_are_accepted() {
    let cycle = lines(5000, |at, next| format!(".decl r{at}(x: number)\nr{at}(x) :- r{}(x).", next % 5000));
    assert_eq!(compile(&cycle).unwrap().program.strata.len(), 1);
    refused(&format!("{cycle}r0(1) :- !r1(1)."), "`r0` depends on itself through a negation");
    let facts = lines(20_000, |at, _| format!("r({at})."));
    assert_eq!(compile(&format!("{R}{facts}")).unwrap().program.rules.len(), 20_000);
}
