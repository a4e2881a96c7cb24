//! Damaged programs never crash the checker, and those that it accepts keep the promises of the checked program.

use latlog_syntax::ir::{Expr, Literal, Program, Query};

use crate::{compile, faulty_programs};

const SOUND: &str = r#"
.include "latlog/terms.dl"
#define BOTH(r, x) r(x, _), r(_, x)
.type Node <: number
.type List = [head: Node, tail: List]
.type Most = Low {} | High {n: number}
.function lub(a: Most, b: Most): Most { ($Low(), x) -> x. ($High(n), $High(m)) when n < m -> b. (_, _) -> a. }
.lattice Most<> { Bottom -> $Low(), Lub -> @lub(_, _), Glb -> @lub(_, _) }
.decl edge, path(x: Node, y: Node) magic
.decl same(x: Node, y: Node) eqrel
.decl near(x: Node, y: Node) inline
.decl most(x: Node, m: Most<>)
.decl list(l: List, n: number) choice-domain l
.output list, same
near(x, y) :- x - y < 2; x = y.
path(x, z) :- edge(x, z); path(x, y), edge(y, z), !near(x, z).
same(x, y) :- path(1, x), BOTH(edge, y), near(x, y).
same(x, y) :- n = max y : { edge(x, y), y > count : { edge(x, _), edge(_, x) } }, n > 1.
most(x, m) :- most(y, m), most(x, m), edge(y, x).
list([x, l], n + 1) :- list(l, n), l = [x, _], n = range(0, 5).
list(l, n) <= list(l, m) :- n < m.
.comp Flow<Domain> {
    .decl state(f: Node, p: Node, s: Domain<>)
    .decl gave_up(f: Node)
    .partition state by f
    .order state(_, p, _) by r when edge(p, r)
    .widen state(f, p, _) using @widen(_, _) delay 2 when edge(f, p)
    .narrow state 1
    .budget state 9 else gave_up
    state(1, 2, @top()).
    state(f, q, @assume(s, $True())) :- state(f, p, s), edge(p, q), !@entails(s, $False()).
}
.init flow = Flow<Box>
"#;

fn pieces(text: &str) -> Vec<&str> {
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_' || !byte.is_ascii();
    text.as_bytes()
        .chunk_by(|one, next| is_word(one) && is_word(next))
        .map(|piece| str::from_utf8(piece).unwrap())
        .collect()
}

fn check_body(
    body: &[Literal],
    program: &Program,
    query: &Query,
    mut read: &mut dyn FnMut(usize, bool),
    is_inner: bool,
) {
    for literal in body {
        match literal {
            Literal::Atom { relation, arguments } => {
                read(*relation, is_inner);
                let columns = &program.relations[*relation].columns;
                assert_eq!(arguments.len(), columns.len());
                for (argument, column) in arguments.iter().zip(columns) {
                    match argument {
                        Expr::Variable(variable) => assert_eq!(query.variables[*variable].1, column.ty),
                        Expr::Constant(_) => assert!(column.lattice.is_none()),
                        other => assert_eq!(*other, Expr::Wildcard),
                    }
                }
            }
            Literal::Not(subquery) | Literal::Aggregate { subquery, .. } => {
                check_body(&subquery.body, program, query, &mut read, true)
            }
            _ => {}
        }
    }
}

fn check_promises(program: &Program) {
    let mut stratum = vec![None; program.relations.len()];
    for (index, members) in program.strata.iter().enumerate() {
        members.relations.iter().for_each(|&relation| assert!(stratum[relation].replace(index).is_none()));
    }
    assert!(stratum.iter().all(Option::is_some));
    for rule in &program.rules {
        assert_eq!(rule.query.results.len(), program.relations[rule.head].columns.len());
        let mut read = |relation: usize, is_inner: bool| {
            assert!(stratum[relation] < stratum[rule.head] || !is_inner && stratum[relation] == stratum[rule.head]);
        };
        check_body(&rule.query.body, program, &rule.query, &mut read, false);
    }
}

#[test]
fn mutants_are_refused_or_sound() {
    check_promises(&compile(SOUND).unwrap_or_else(|errors| panic!("{errors}")).program);
    let faulty = faulty_programs();
    let mut random = fastrand::Rng::with_seed(1);
    let mut accepted = 0;
    for round in 0..800 {
        let mut text = pieces(if round % 4 == 0 { &faulty[random.usize(..faulty.len())].1 } else { SOUND });
        for _ in 0..random.usize(1..3) {
            let (at, other) = (random.usize(..text.len()), text[random.usize(..text.len())]);
            let is_name = |piece: &str| piece.starts_with(char::is_alphabetic);
            // Another name of about the same length often leaves the syntax whole.
            let name = text
                .iter()
                .skip(random.usize(..text.len()))
                .find(|piece| is_name(piece) && piece.len() == text[at].len());
            match random.u8(..4) {
                0 => drop(text.remove(at)),
                1 => text.insert(at, other),
                _ => text[at] = name.copied().unwrap_or(other),
            }
        }
        if let Ok(compiled) = compile(&text.concat()) {
            check_promises(&compiled.program);
            accepted += 1;
        }
    }
    assert!(accepted > 10, "only {accepted} mutants reached the rewrites");
}
