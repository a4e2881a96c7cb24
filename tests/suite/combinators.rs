//! Lattice types with arguments, their functors, and sets and maps, as rule files use them.

use crate::support::{Project, repository_file};

const PRELUDE: &str = r#"
.include "latlog/terms.dl"
.function v(name: symbol): Term = $Variable(name, 8).
.function n(value: integer): Term = $Constant(value, 8).
.function at_most(name: symbol, value: integer): Term = $Compare($SignedLessOrEqual(), @v(name), @n(value)).
"#;

/// The lines of the relation `result`.
fn results(rules: &str) -> Vec<String> {
    let project = Project::new();
    project.write("a.dl", format!("{PRELUDE}{rules}\n.output result")).run(&["run", "a.dl"]).expect(0);
    project.read("result.csv").lines().map(str::to_owned).collect()
}

#[test]
fn a_type_is_the_same_however_it_is_spelt() {
    let rules = r#"
        #define TWO 2
        .type Later = Powerset<Both, TWO>
        .type Both = Product<Box, Initialised>
        .comp Cases<Base, Count> : Holder<Powerset<Product<Base, Initialised>, Count>> {}
        .comp Holder<Domain> {
            .decl held(s: Domain<>)
            held(@apply(@top(), $Assign("x", @n(x)))) :- x = 1 ; x = 2 ; x = 90.
        }
        .init cases = Cases<Box, TWO>
        .function same(s: Later): Powerset<Product<Box, Initialised>, 2> = s.
        .decl result(s: Powerset<Both, 2><>)
        result(@same(s)) :- cases.held(s)."#;
    assert_eq!(results(rules), ["(({x: i8 90} & {}) | ({x: i8 [1, 2]} & {}))"]);
}

#[test]
fn a_bad_type_is_reported_where_it_stands() {
    let doubling = ".comp Grow<D> { .init more = Grow<Product<D, D>> }\n.init grow = Grow<Box>";
    for (rules, cause) in [
        (".decl r(s: Powerset<Box, 0><>)", "from 1 to 256 disjuncts, not 0"),
        (".decl r(s: Powerset<>)", "takes a lattice and the number of disjuncts"),
        (".decl r(s: Powerset<Boxes, 2>)", "`Boxes` is not a built-in lattice"),
        (".decl r(s: Product<Box, number>)", "`number` is not a built-in lattice"),
        (".decl r(s: Powerset<Box, 2)", "expected `,` or `>`"),
        (".decl r(s: Powerset<Box, 2>>)", "found `>>`"),
        (".type T = Powerset<T, 2>", "`T` is defined in terms of itself"),
        (".comp K<Powerset<Box, 2>> {}", "expected the name of a parameter"),
        (".decl a(s: Powerset<Box, 2>) .decl b(s: Powerset<Box, 3>) a(s) :- b(s).", "Powerset<Box, 3>"),
        (".decl r() r() :- @precedes(1, 2).", "works on records and branches"),
        (doubling, "longer than 4096 characters"),
    ] {
        Project::new().write("a.dl", rules).run(&["run", "a.dl"]).expect_error(2, &["a.dl:1", cause]);
    }
}

#[test]
fn tokens_unroll_a_loop_and_split_by_cases() {
    let rules = r#"
        .decl state, result(point: number, s: Partitioned<Box, 8><>)
        .widen state(1, _)
        .narrow state 1
        state(1, @apply(@top(), $Assign("i", @n(0)))).
        state(1, @apply(s, $Sequence($Assume(@at_most("i", 9)), $Sequence(step, $AdvanceToken("round", 2))))) :-
            state(1, s), step = $Assign("i", $Binary($Add(), @v("i"), @n(1))).
        result(1, s), result(2, @apply(s, $DropToken("round"))) :- state(1, s).
        result(3, @apply(s, $Sequence($DropAllTokens(), $SplitStates("s", $BySign(@v("i")))))) :- state(1, s).
        result(4, @apply(s, $Sequence($PushToken("round", 7), $SplitTraces("t", $ByValue(@at_most("i", 4)))))) :-
            state(1, s)."#;
    assert_eq!(
        results(rules),
        [
            "1\t([] {i: i8 0} | [round = 1] {i: i8 1} | [round = 2] {i: i8 [2, 10]})",
            "2\t([] {i: i8 [0, 10]})",
            "3\t([s = 0] {i: i8 0} | [s = 1] {i: i8 [1, 10]}; s by sign i:i8)",
            "4\t([round = 7, t = 0] {i: i8 [5, 10]} | [round = 7, t = 1] {i: i8 [0, 4]})",
        ]
    );
}

#[test]
fn the_functors_for_iteration_reach_their_operations() {
    let rules = r#"
        .function x_is(value: integer): Box = @apply(@top(), $Assign("x", @n(value))).
        .function assume_all(s: Box, cs: Conditions): Box {
            (_, nil) -> s.
            (_, [c, rest]) -> @assume_all(@assume(s, c), rest).
        }
        .decl result(name: symbol, s: Box<>)
        result("accelerate", @accelerate(@x_is(0), [@at_most("x", 20), [@v("x"), 3, nil], nil])).
        result("conditions", @assume_all(@top(), @conditions(@join(@x_is(2), @x_is(8))))).
        result("leq", s) :- s = @x_is(1), @leq(s, @top()), !@leq(s, @x_is(2)).
        result("rename", @rename(@x_is(4), ["x", "y", nil])).
        result("translate", @translate(@x_is(0), [[@v("x"), 50, nil], nil])).
        result("within", @widen_within(@x_is(0), @x_is(1), ["x", nil], nil, [@at_most("x", 0), [@at_most("x", 7), nil]]))."#;
    assert_eq!(
        results(rules),
        [
            "accelerate\t{x: i8 [0, 21] step 3}",
            "conditions\t{x: i8 [2, 8] step 6}",
            "leq\t{x: i8 1}",
            "rename\t{y: i8 4}",
            "translate\t{x: i8 [0, 100] step 50}",
            "within\t{x: i8 [0, 7]}",
        ]
    );
}

#[test]
fn sets_agree_with_bit_masks() {
    let rules = r#"
        .include "latlog/collections.dl"
        .type Item = [name: symbol, bit: number]
        .init items = MustSet<Item>
        .function of(mask: number, bit: number): items.Set {
            (_, 16) -> nil.
            (_, _) when mask band bit = 0 -> @of(mask, 2 * bit).
            (_, _) -> @items.insert(@of(mask, 2 * bit), [to_string(bit * 7 % 11), bit]).
        }
        .decl agrees(a: number, b: number)
        agrees(a, b) :- a = range(0, 16), b = range(0, 16), s = @of(a, 1), t = @of(b, 1),
            @items.union(s, t) = @of(a bor b, 1), @items.difference(s, t) = @of(a band bnot b, 1),
            @items.intersection(s, t) = @of(a band b, 1), @items.has(s, ["7", 1]) = a band 1,
            @items.remove(s, ["3", 2]) = @of(a band 13, 1),
            @join($items.Only(s), $items.Only(t)) = @items.update($items.Only(s), @of(bnot b, 1), nil).
        .decl result(pairs: number, last: Item)
        result(n, @items.element(@of(15, 1), 3)) :- n = count : { agrees(_, _) }."#;
    assert_eq!(results(rules), ["256\t[7, 1]"]);
}

#[test]
fn maps_join_key_by_key() {
    let rules = r#"
        .include "latlog/collections.dl"
        .init numbers = Set<number>
        .init table = Map<symbol, numbers.Set>
        .decl joined(m: table.Map<>)
        joined(@table.put(@table.put(nil, "b", [2, nil]), "a", [1, nil])).
        joined(@table.put(@table.put(nil, "b", [-3, nil]), "c", [4, nil])).
        .decl result(key: symbol, s: numbers.Set)
        result(key, @table.get(@table.put(m, "a", nil), key)) :- joined(m), (key = "a" ; key = "b" ; key = "c" ; key = "d")."#;
    assert_eq!(results(rules), ["a\tnil", "b\t[-3, [2, nil]]", "c\t[4, nil]", "d\tnil"]);
}

#[test]
fn the_documented_set_example_works() {
    let page = std::fs::read_to_string(repository_file("docs/domains.md")).unwrap();
    let example = page.split("```\n").find(|block| block.starts_with(".include \"latlog/collections.dl\"")).unwrap();
    let project = Project::new();
    project.write("a.dl", example).run(&["run", "a.dl"]).expect(0);
    assert!(project.read("written.csv").ends_with("3\t[argc, [x, [y, [z, nil]]]]\n"));
}
