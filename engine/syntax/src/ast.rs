//! A rule file as it is written, after preprocessing.

use dashu_int::IBig;

use crate::ir::{Comparison, DirectiveKind, Primitive};
use crate::source::{Name, Span};

/// A name, perhaps qualified with full stops.
#[derive(Clone, Debug)]
pub(crate) struct Identifier {
    pub(crate) text: Name,
    pub(crate) span: Span,
}

#[derive(Debug)]
pub(crate) enum Item {
    Type(Identifier, TypeDefinition),
    Relation(Relation),
    Rule(Rule),
    /// `.functor`, which has no clauses, or `.function`.
    Function(Function),
    Lattice(Identifier, Vec<(Identifier, Expr)>),
    Directive(DirectiveKind, Vec<Identifier>, Parameters),
    LimitSize(Vec<Identifier>, Parameters),
    Pragma {
        key: String,
        value: String,
        span: Span,
    },
    Component(Component),
    Instance(Identifier, ComponentType),
    Override(Identifier),
    /// Without members it is `.partition *`.
    Partition {
        members: Vec<Identifier>,
        key: Vec<Identifier>,
        span: Span,
    },
    Order {
        atom: Atom,
        ranks: Vec<Expr>,
        condition: Formula,
    },
    Widen {
        atom: Atom,
        using: Option<Expr>,
        delay: Option<Expr>,
        condition: Formula,
    },
    Narrow(Identifier, u32),
    Gather {
        target: Identifier,
        source: Identifier,
        along: Identifier,
        span: Span,
    },
    Budget {
        relation: Identifier,
        steps: u64,
        exhausted: Identifier,
    },
}

pub(crate) type Parameters = Vec<(String, String)>;

#[derive(Debug)]
pub(crate) enum TypeDefinition {
    Subset(Identifier),
    /// With one member, an alias.
    Union(Vec<Identifier>),
    Record(Vec<Field>),
    Adt(Vec<(Identifier, Vec<Field>)>),
}

#[derive(Clone, Debug)]
pub(crate) struct Field {
    pub(crate) name: Identifier,
    pub(crate) ty: Identifier,
    pub(crate) is_lattice: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Relation {
    pub(crate) names: Vec<Identifier>,
    pub(crate) columns: Vec<Field>,
    /// `= debug_delta(r)` in place of the columns.
    pub(crate) delta_of: Option<Identifier>,
    pub(crate) qualifiers: Vec<Identifier>,
    pub(crate) choice_domains: Vec<Vec<Identifier>>,
}

#[derive(Debug)]
pub(crate) struct Rule {
    pub(crate) heads: Vec<Atom>,
    /// The right side of `<=`.
    pub(crate) dominant: Option<Box<Atom>>,
    /// A fact has none.
    pub(crate) body: Option<Formula>,
    pub(crate) plans: Vec<Plan>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub(crate) version: usize,
    pub(crate) order: Vec<usize>,
    pub(crate) span: Span,
}

#[derive(Debug)]
pub(crate) struct Function {
    pub(crate) name: Identifier,
    pub(crate) parameters: Vec<Field>,
    pub(crate) result: Identifier,
    pub(crate) clauses: Option<Vec<FunctionClause>>,
}

#[derive(Debug)]
pub(crate) struct FunctionClause {
    /// The one-clause form has none.
    pub(crate) patterns: Option<Vec<Expr>>,
    pub(crate) guard: Formula,
    pub(crate) value: Expr,
    pub(crate) span: Span,
}

#[derive(Debug)]
pub(crate) struct Component {
    pub(crate) signature: ComponentType,
    pub(crate) bases: Vec<ComponentType>,
    pub(crate) items: Vec<Item>,
    pub(crate) tokens: usize,
}

#[derive(Debug)]
pub(crate) struct ComponentType {
    pub(crate) name: Identifier,
    pub(crate) parameters: Vec<Identifier>,
}

#[derive(Debug)]
pub(crate) struct Atom {
    pub(crate) relation: Identifier,
    pub(crate) arguments: Vec<Expr>,
    pub(crate) span: Span,
}

#[derive(Debug)]
pub(crate) enum Formula {
    Literal(Box<Literal>),
    Not(Box<Formula>),
    /// `true` when empty.
    All(Vec<Formula>),
    /// `false` when empty.
    Any(Vec<Formula>),
}

#[derive(Debug)]
pub(crate) enum Literal {
    Atom(Atom),
    Compare(Comparison, [Expr; 2], Span),
    /// `match`, `contains`, or a functor after `@`.
    Test {
        name: Identifier,
        is_functor: bool,
        arguments: Vec<Expr>,
        span: Span,
    },
}

#[derive(Debug)]
pub(crate) struct Expr {
    pub(crate) kind: ExprKind,
    pub(crate) arguments: Vec<Expr>,
    pub(crate) span: Span,
}

#[derive(Debug)]
pub(crate) enum ExprKind {
    Variable(Name),
    Wildcard,
    Numeral(Numeral),
    Text(Name),
    Nil,
    Record,
    Branch(Identifier),
    Cast(Identifier),
    Call(Identifier),
    Primitive(Primitive),
    Range,
    /// The arguments are the value, if any, and then a fold's initial value.
    Aggregate(Aggregator, Box<Formula>),
}

#[derive(Clone, Debug)]
pub(crate) enum Numeral {
    /// Of whichever numeric type its place asks for.
    Whole(IBig),
    Unsigned(IBig),
    Float(f32),
    /// `10.0.0.1`
    Address(u32),
}

#[derive(Debug)]
pub(crate) enum Aggregator {
    Count,
    Sum,
    Min,
    Max,
    Mean,
    Fold(Identifier),
}

impl Expr {
    /// Visits this expression and all those inside it.
    pub(crate) fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        self.arguments.iter().for_each(|argument| argument.walk(visit));
        if let ExprKind::Aggregate(_, body) = &self.kind {
            body.walk(visit);
        }
    }
}

impl Formula {
    pub(crate) fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        match self {
            Formula::Literal(literal) => literal.expressions().iter().for_each(|expr| expr.walk(visit)),
            Formula::Not(inner) => inner.walk(visit),
            Formula::All(parts) | Formula::Any(parts) => parts.iter().for_each(|part| part.walk(visit)),
        }
    }
}

impl Literal {
    fn expressions(&self) -> &[Expr] {
        match self {
            Literal::Atom(Atom { arguments, .. }) | Literal::Test { arguments, .. } => arguments,
            Literal::Compare(_, sides, _) => sides,
        }
    }
}
