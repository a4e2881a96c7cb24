//! The solver and symbolic execution, against arithmetic that is done by trying every value.

mod arithmetic;
mod execution;
mod queries;

use latlog_domains::Comparison;
use latlog_domains::Operator::And;
use latlog_smt::{Answer, BindingNode, Formula, Formulas, Node, Session, Sort, Store, TableNode};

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

    /// Every execution, with each variable holding the symbol of its name.
    fn start(&mut self) -> Store {
        let others = self.formulas.binding(BindingNode::Arbitrary("".into()));
        let path = self.make(Node::Constant(1.into(), Sort::BOOLEAN));
        Store { path, table: self.formulas.table(TableNode::NoEntry), others }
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
