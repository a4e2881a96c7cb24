//! Programs as the generator makes them and the naive evaluator runs them. They share no code with the engine.

pub struct Program {
    pub relations: Vec<Relation>,
    /// A group reads itself only monotonically, and earlier groups in any way.
    pub groups: Vec<Group>,
}

pub struct Relation {
    pub name: String,
    pub columns: Vec<Sort>,
    /// One more column, after the others.
    pub lattice: Option<Lattice>,
    pub takes_facts: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Number,
    /// A record of two numbers, or `nil`.
    Pair,
}

/// Lattices of small numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lattice {
    /// 0 to 7, joined by `max`.
    Level,
    /// 7 down to 0, joined by `min`.
    Cost,
    /// Sets of three bits.
    Bits,
}

impl Lattice {
    pub const ALL: [Lattice; 3] = [Lattice::Level, Lattice::Cost, Lattice::Bits];

    pub fn bottom(self) -> i32 {
        if self == Lattice::Cost { 7 } else { 0 }
    }

    pub fn top(self) -> i32 {
        7 - self.bottom()
    }

    pub fn join(self) -> Operator {
        match self {
            Lattice::Level => Operator::Max,
            Lattice::Cost => Operator::Min,
            Lattice::Bits => Operator::Or,
        }
    }
}

pub struct Group {
    pub members: Vec<usize>,
    pub rules: Vec<Rule>,
    /// Directives that choose a schedule, as text.
    pub hooks: Vec<String>,
    /// Whether the hooks may give more than the least fixpoint.
    pub widened: bool,
}

pub struct Rule {
    pub head: Atom,
    /// In an order that can be run from left to right.
    pub body: Vec<Literal>,
}

pub struct Atom {
    pub relation: usize,
    pub arguments: Vec<Term>,
}

pub enum Literal {
    Holds(Atom),
    Not(Atom),
    Compare(Term, Comparison, Term),
    /// The first term is a pattern.
    Bind(Term, Term),
    Range(usize, Term, Term),
    Aggregate {
        result: usize,
        kind: Aggregate,
        value: Term,
        body: Vec<Literal>,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aggregate {
    Count,
    Sum,
    Min,
    Max,
}

#[derive(Clone, Copy)]
pub enum Comparison {
    Equal,
    Unequal,
    Less,
    AtLeast,
}

#[derive(Clone)]
pub enum Term {
    Variable(usize),
    Wildcard,
    Number(i32),
    Nil,
    Pair(Box<[Term; 2]>),
    Apply(Operator, Box<[Term; 2]>),
    /// To a lattice's type, or without one to `number`.
    Cast(Box<Term>, Option<Lattice>),
}

#[derive(Clone, Copy)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    And,
    Or,
    /// `Or` through the function of `Bits`, which the compiler takes to be monotone.
    Union,
    Min,
    Max,
}

impl Operator {
    pub fn of(self, left: Term, right: Term) -> Term {
        Term::Apply(self, Box::new([left, right]))
    }
}
