//! Queries that are hard as circuits, and that what is done for them changes no answer.

use fastrand::Rng;
use latlog_domains::Comparison::*;
use latlog_domains::Conversion::*;
use latlog_domains::Operator::{self, *};
use latlog_smt::{Answer, Evaluator, Formula, Model, Node, Sort};

use crate::Bench;

impl Bench {
    fn operate(&mut self, operator: Operator, a: Formula, b: Formula) -> Formula {
        self.make(Node::Binary(operator, a, b))
    }

    fn number(&mut self, value: i64, width: usize) -> Formula {
        self.make(Node::Constant(value.into(), Sort::Bits(width)))
    }

    fn refutes_quickly(&mut self, parts: &[Formula]) -> bool {
        let condition = self.all(parts);
        self.session.solve(&self.formulas, condition, &mut 100_000, &|| false) == Ok(Answer::Unsat)
    }
}

#[test]
fn an_equation_is_multiplied_out_on_each_way() {
    let bench = &mut Bench::new();
    let [i, j, n, sum] = ["i", "j", "n", "sum"].map(|name| bench.symbol(name, Sort::Bits(64)));
    let (choice, one) = (bench.symbol("choice", Sort::BOOLEAN), bench.number(1, 64));
    let mut holds = |i, j, sum, comparison| {
        let [first, second] = [i, j].map(|count| bench.operate(Multiply, count, n));
        let both = bench.operate(Add, first, second);
        bench.make(Node::Compare(comparison, sum, both))
    };
    let before = holds(i, j, sum, Equal);
    let [more_i, more_j, more] = [(i, one), (j, one), (sum, n)].map(|(a, b)| bench.operate(Add, a, b));
    let [i, j] = [(more_i, i), (j, more_j)].map(|(a, b)| bench.make(Node::IfThenElse(choice, a, b)));
    let count = bench.operate(Add, i, j);
    let product = bench.operate(Multiply, n, count);
    let after = bench.make(Node::Compare(NotEqual, more, product));
    assert!(bench.refutes_quickly(&[before, after]));
}

#[test]
fn a_linear_inequality_is_decided_on_integers() {
    let bench = &mut Bench::new();
    let [a, b, c, i] = ["a", "b", "c", "i"].map(|name| {
        let narrow = bench.symbol(name, Sort::Bits(32));
        bench.make(Node::Convert(SignExtend, narrow, 64))
    });
    let mut scaled = |value, factor| {
        let factor = bench.number(factor, 64);
        bench.operate(Multiply, value, factor)
    };
    let [first, second, third, all] = [255, 1001, 77, 1333].map(|factor| scaled(i, factor));
    let sum = [b, c].into_iter().fold(a, |sum, part| bench.operate(Add, sum, part));
    let parts =
        [(a, first), (b, second), (c, third), (all, sum)].map(|(a, b)| bench.make(Node::Compare(SignedLess, a, b)));
    assert!(bench.refutes_quickly(&parts));
}

const WIDTHS: [usize; 3] = [2, 3, 5];

/// Notes that some of the operations do not overflow, as `$Exact` does.
fn random_sum(bench: &mut Bench, random: &mut Rng, width: usize, depth: usize, exact: &mut Vec<Formula>) -> Formula {
    let form = if depth == 0 { random.usize(..3) } else { random.usize(..9) };
    let (other, is_signed) = (random.choice(WIDTHS).unwrap(), random.bool());
    let converted = |bench: &mut Bench, part, from| {
        let extension = if is_signed { SignExtend } else { ZeroExtend };
        bench.make(Node::Convert(if from > width { Truncate } else { extension }, part, width))
    };
    match form {
        0 => bench.number(random.i64(-2..4), width),
        1 | 2 => {
            let symbol = bench.symbol(["x", "y"][form - 1], Sort::Bits(3));
            converted(bench, symbol, 3)
        }
        3 => {
            let part = random_sum(bench, random, other, depth - 1, exact);
            converted(bench, part, other)
        }
        _ => {
            let [a, b] = [(); 2].map(|()| random_sum(bench, random, width, depth - 1, exact));
            if form == 4 {
                let choice = bench.symbol("choice", Sort::BOOLEAN);
                return bench.make(Node::IfThenElse(choice, a, b));
            }
            let operator = [Add, Subtract, Multiply, ShiftLeft][form - 5];
            if random.usize(..4) == 0 {
                let overflows = bench.make(Node::Overflows(operator, a, b));
                exact.push(bench.make(Node::Not(overflows)));
            }
            bench.operate(operator, a, b)
        }
    }
}

/// Small terms over two symbols often cancel, so the algebra has many chances to be wrong.
#[test]
fn algebra_loses_no_model() {
    let (bench, random) = (&mut Bench::new(), &mut Rng::with_seed(1));
    let symbols = [("x", 3), ("y", 3), ("choice", 1)].map(|(name, width)| bench.symbol(name, Sort::Bits(width)));
    let mut refuted = 0;
    for round in 0..1500 {
        let mut parts = Vec::new();
        for comparison in [Equal, Equal, NotEqual].into_iter().skip(random.usize(..3)) {
            let width = random.choice(WIDTHS).unwrap();
            let [a, b] = [2, random.usize(..3)].map(|depth| random_sum(bench, random, width, depth, &mut parts));
            parts.push(bench.make(Node::Compare(comparison, a, b)));
        }
        let condition = bench.all(&parts);
        let has_model = (0..128).any(|bits| {
            let values = symbols.into_iter().zip([bits & 7, bits >> 3 & 7, bits >> 6].map(Into::into)).collect();
            Evaluator::new(&Model::new(&bench.formulas, values).unwrap()).holds(&bench.formulas, condition)
        });
        assert_eq!(bench.is_satisfiable(condition), has_model, "round {round}");
        refuted += usize::from(!has_model);
    }
    assert!(refuted > 100, "{refuted}");
}
