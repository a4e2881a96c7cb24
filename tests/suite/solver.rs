//! The solver's functors as rule files use them.

use std::fs;

use latlog::{Engine, Options, Value};

use crate::support::{Project, repository_file};

const INCLUDE: &str = ".include \"latlog/solver.dl\"\n";

/// Numbers with a given low byte, found inside a partition and outside any.
const MODELS: &str = r#"
    .decl wanted(key: number, low: number)
    .decl inside, outside(key: number, low: number, x: integer)
    .output inside, outside
    .partition inside by key

    .function x(): smt.Formula = $smt.Symbol("x", 32).
    .function query(low: number): smt.Formula =
        @smt.equal($smt.Convert($Truncate(), $smt.Binary($Multiply(), @x(), @x()), 8), $smt.Constant(to_integer(low), 8)).
    inside(key, low, @value(m, @x())), outside(key, low, @value(m, @x())) :-
        wanted(key, low), @solve(@query(low), 1000000) = $smt.Sat(m).
"#;

/// That a prime has no factors.
const HARD: &str = r#"
    .function factor(name: symbol): smt.Formula = $smt.Convert($ZeroExtend(), $smt.Symbol(name, 60), 128).
    .function hard(): smt.Formula =
        @smt.equal($smt.Binary($Multiply(), @factor("x"), @factor("y")), $smt.Constant(618970019642690137449562111, 128)).
"#;

#[test]
fn the_documented_examples_work() {
    let page = fs::read_to_string(repository_file("docs/solver.md")).unwrap();
    let examples: Vec<_> = page.split("```datalog\n").skip(1).map(|rest| rest.split_once("```").unwrap().0).collect();
    assert_eq!(examples.len(), 2);
    for (rules, result) in examples.into_iter().zip(["\n-85\n", "\n0\t2147483647\n"]) {
        let run = Project::new().write("a.dl", rules).run(&["run", "a.dl", "-D", "-"]).expect(0);
        assert!(run.stdout.contains(result), "{run:?}");
    }
}

#[test]
fn models_depend_on_the_facts_alone() {
    let start = |workers| {
        let mut options = Options::default();
        options.workers = workers;
        Engine::from_text(&format!("{INCLUDE}{MODELS}"), &options).unwrap()
    };
    let fact = |key: i32, low: i32| [Value::from(key), low.into()];
    let results = |engine: &Engine| ["inside", "outside"].map(|name| Vec::from_iter(engine.tuples(name).unwrap()));
    let (mut updated, mut fresh) = (start(2), start(1));
    for low in [49, 2, 25, 9, 17] {
        updated.insert("wanted", &fact(low % 3, low)).unwrap();
        updated.commit().unwrap();
    }
    updated.retract("wanted", &fact(1, 49)).unwrap();
    updated.commit().unwrap();
    [17, 9, 25, 2].into_iter().for_each(|low| fresh.insert("wanted", &fact(low % 3, low)).unwrap());
    fresh.commit().unwrap();
    assert_eq!(results(&updated), results(&fresh));
    // No square ends in 2.
    assert_eq!(results(&fresh).map(|tuples| tuples.len()), [3, 3]);
}

#[test]
fn queries_are_written_out_without_changing_an_answer() {
    let project = Project::new();
    project.write("a.dl", format!("{INCLUDE}{MODELS} wanted(0, 2). wanted(0, 9). wanted(0, 25)."));
    let run = |more: &[&str]| project.run(&[&["run", "a.dl", "-D", "-"], more].concat());
    assert_eq!(run(&["--dump-smt", "queries"]).expect(0).stdout, run(&[]).stdout);
    let scripts =
        fs::read_dir(project.path("queries")).unwrap().map(|file| fs::read_to_string(file.unwrap().path()).unwrap());
    let mut answers: Vec<_> = scripts
        .inspect(|script| assert!(script.contains("bvmul") && script.ends_with("(check-sat)\n"), "{script}"))
        .map(|script| script.lines().next().unwrap().to_owned())
        .collect();
    answers.sort();
    assert_eq!(answers, ["sat", "sat", "unsat"].map(|answer| format!("(set-info :status {answer})")));
    run(&["--dump-smt", "a.dl"]).expect_error(2, &["cannot create a.dl"]);
}

#[test]
fn unknown_is_neither_answer() {
    let rules = r#"
        .decl said(what: symbol)
        .output said
        said("unknown") :- @solve(@hard(), 5000) = $smt.Unknown().
        said("refuted") :- @follows(@hard(), @smt.no(), 5000).
        said("undecided") :- @maximise(@hard(), @factor("x"), 5000) = $smt.Undecided()."#;
    let project = Project::new();
    project.write("a.dl", format!("{INCLUDE}{HARD}{rules}")).run(&["run", "a.dl"]).expect(0);
    assert_eq!(project.read("said.csv"), "undecided\nunknown\n");
}

#[test]
fn a_timeout_interrupts_a_query() {
    let rules = "
        .decl key(k: number)
        .decl answer(k: number, a: smt.Answer)
        .output answer
        .partition answer by k
        key(1).
        answer(k, @solve(@hard(), 2000000000)) :- key(k).";
    let project = Project::new();
    let run =
        project.write("a.dl", format!("{INCLUDE}{HARD}{rules}")).run(&["run", "a.dl", "-D", "-", "--timeout", "1"]);
    assert!(run.code == 3 && !run.stdout.contains("smt."), "{run:?}");
}

#[test]
fn a_faulty_query_is_explained_however_large_it_is() {
    let doubling = "
        .function doubled(a: smt.Formula, n: number): smt.Formula {
            (a, 0) -> a.
            (a, n) -> @doubled($smt.Binary($Add(), a, a), n - 1).
        }
        .decl large(a: smt.Formula)
        large(@doubled($smt.Symbol(\"x\", 8), 100)).
        .decl answer(a: smt.Answer)
        .output answer\n";
    for (call, cause) in [
        ("@solve(a, 1)", "a condition must have width 1, not width 8"),
        ("@solve(@smt.equal(a, $smt.Integer(1)), 1)", "differ: width 8 and an integer"),
        ("@solve(@smt.equal(a, $smt.Symbol(\"y\", 0)), 1)", "a width must be from 1"),
        ("@solve(@smt.equal(a, a), -1)", "cannot be negative"),
        ("@solve(@instantiate([a, 1, nil], a), 1)", "only to symbols"),
        ("@solve(@selector(nil, @smt.provided(@smt.nowhere(), a), \"\"), 1)", "a store is nil"),
    ] {
        let rules = format!("{INCLUDE}{doubling}answer({call}) :- large(a).");
        Project::new().write("a.dl", rules).run(&["run", "a.dl"]).expect_error(2, &[cause, "a.dl:"]);
    }
    let rules = ".decl r(n: integer)\n.output r\nr(@value(nil, nil)).";
    Project::new().write("a.dl", rules).run(&["run", "a.dl"]).expect_error(2, &["latlog/solver.dl"]);
}
