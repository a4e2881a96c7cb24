//! The solver and symbolic execution, against arithmetic that is done by trying every value.

mod arithmetic;
mod execution;
mod queries;

use latlog_domains::Comparison::{self, *};
use latlog_domains::Operator::{self, *};
use latlog_smt::{Answer, Formula, Formulas, Node, Session, Sort};

const OPERATORS: [Operator; 13] = [
    Add,
    Subtract,
    Multiply,
    SignedDivide,
    SignedRemainder,
    UnsignedDivide,
    UnsignedRemainder,
    ShiftLeft,
    SignedShiftRight,
    UnsignedShiftRight,
    And,
    Or,
    Xor,
];
const COMPARISONS: [Comparison; 6] =
    [Equal, NotEqual, SignedLess, SignedLessOrEqual, UnsignedLess, UnsignedLessOrEqual];
const STEPS: u64 = 10_000_000;

struct Bench {
    formulas: Formulas,
    session: Session,
}

impl Bench {
    fn new() -> Bench {
        Bench { formulas: Formulas::default(), session: Session::new(u64::MAX, false) }
    }

    fn make(&mut self, node: Node) -> Formula {
        self.formulas.make(node).unwrap()
    }

    fn symbol(&mut self, name: &str, sort: Sort) -> Formula {
        self.make(Node::Symbol(name.into(), sort))
    }

    /// `a`, compared with a number.
    fn compare(&mut self, comparison: Comparison, a: Formula, number: i64) -> Formula {
        let number = self.make(Node::Constant(number.into(), self.formulas.sort(a)));
        self.make(Node::Compare(comparison, a, number))
    }

    fn all(&mut self, parts: &[Formula]) -> Formula {
        parts.iter().copied().reduce(|a, b| self.make(Node::Binary(And, a, b))).unwrap()
    }

    fn solve(&mut self, condition: Formula) -> Answer {
        self.session.solve(&self.formulas, condition, &mut { STEPS }, &|| false).unwrap()
    }

    fn is_satisfiable(&mut self, condition: Formula) -> bool {
        let answer = self.solve(condition);
        assert_ne!(answer, Answer::Unknown);
        answer != Answer::Unsat
    }
}
