//! Unification of representations.

use crate::diagnostics::counted;
use crate::ir::{Type, TypeId};
use crate::limits;
use crate::source::Span;
use crate::types::{Kinds, Types};

pub(super) type Node = usize;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    Open(Kinds),
    /// Some record.
    Fields(Vec<Node>),
    Known(TypeId),
}

struct Class {
    parent: Node,
    shape: Shape,
    /// The term at which its shape was last narrowed.
    reason: Option<Span>,
}

pub(super) struct Solver {
    classes: Vec<Class>,
}

impl Solver {
    pub(super) fn new(unknowns: usize) -> Self {
        let mut solver = Solver { classes: Vec::with_capacity(unknowns + 24) };
        (0..unknowns).for_each(|_| _ = solver.add(Shape::Open(Kinds::ANY)));
        solver
    }

    pub(super) fn add(&mut self, shape: Shape) -> Node {
        self.classes.push(Class { parent: self.classes.len(), shape: simplest(shape), reason: None });
        self.classes.len() - 1
    }

    fn root(&mut self, mut node: Node) -> Node {
        while self.classes[node].parent != node {
            self.classes[node].parent = self.classes[self.classes[node].parent].parent;
            node = self.classes[node].parent;
        }
        node
    }

    fn class(&mut self, node: Node) -> &mut Class {
        let root = self.root(node);
        &mut self.classes[root]
    }

    pub(super) fn shape(&mut self, node: Node) -> Shape {
        self.class(node).shape.clone()
    }

    pub(super) fn set(&mut self, node: Node, shape: Shape) {
        self.class(node).shape = shape;
    }

    pub(super) fn reason(&mut self, node: Node) -> Option<Span> {
        self.class(node).reason
    }

    /// [`Self::unify`] with a known type, for the usual node, which has that type or is wholly open. Says if it is such.
    pub(super) fn take_type(&mut self, node: Node, ty: TypeId, span: Span) -> bool {
        let class = self.class(node);
        match class.shape {
            Shape::Known(known) if known == ty => _ = class.reason.get_or_insert(span),
            Shape::Open(kinds) if kinds == Kinds::ANY => (class.shape, class.reason) = (Shape::Known(ty), Some(span)),
            _ => return false,
        }
        true
    }

    /// On a clash, describes the two shapes that clash.
    pub(super) fn unify(
        &mut self,
        found: Node,
        wanted: Node,
        span: Span,
        types: &Types,
    ) -> Result<(), (String, String)> {
        let (mut pending, mut next, mut is_inner) = (Vec::new(), Some((found, wanted)), false);
        while let Some((left, right)) = next {
            let (left, right) = (self.root(left), self.root(right));
            if left != right {
                let (one, other) = (self.shape(left), self.shape(right));
                let Some(merged) = self.merge(&one, &other, false, &mut pending, types) else {
                    let prefix = if is_inner { "a field of " } else { "" };
                    return Err((format!("{prefix}{}", describe(&one, types)), describe(&other, types)));
                };
                let inherited = [(&one, left), (&other, right)].into_iter().filter(|(shape, _)| **shape == merged);
                let reason = inherited.filter_map(|(_, node)| self.classes[node].reason).next();
                self.classes[right].parent = left;
                self.classes[left] = Class { parent: left, shape: merged, reason: reason.or(Some(span)) };
            }
            (next, is_inner) = (pending.pop(), true);
        }
        Ok(())
    }

    fn merge(
        &mut self,
        one: &Shape,
        other: &Shape,
        swapped: bool,
        pending: &mut Vec<(Node, Node)>,
        types: &Types,
    ) -> Option<Shape> {
        let kinds = |shape: &Shape| match shape {
            Shape::Open(kinds) => *kinds,
            Shape::Fields(_) => Kinds::RECORD,
            Shape::Known(ty) => types.kind(*ty),
        };
        let common = Some(kinds(one) & kinds(other)).filter(|common| *common != Kinds::NONE)?;
        let (fields, others) = match (one, other) {
            (Shape::Open(_), Shape::Open(_)) => return Some(simplest(Shape::Open(common))),
            (Shape::Open(_), shape) | (shape, Shape::Open(_)) => return Some(shape.clone()),
            (Shape::Known(left), Shape::Known(right)) => return (left == right).then(|| one.clone()),
            (Shape::Known(_), Shape::Fields(_)) => return self.merge(other, one, true, pending, types),
            (Shape::Fields(fields), Shape::Fields(others)) => (fields, others.clone()),
            (Shape::Fields(fields), Shape::Known(ty)) => {
                let Type::Record(constructor) = types.representations[*ty] else { return None };
                (
                    fields,
                    types.constructors[constructor]
                        .fields
                        .iter()
                        .map(|field| self.add(Shape::Known(field.1)))
                        .collect(),
                )
            }
        };
        let pairs = fields.iter().copied().zip(others.iter().copied());
        pending.extend(pairs.map(|(field, other)| if swapped { (other, field) } else { (field, other) }));
        (fields.len() == others.len()).then(|| other.clone())
    }

    /// Picks a type for what is still open. A record that holds itself has none.
    pub(super) fn settle(&mut self, node: Node, types: &mut Types) -> Option<TypeId> {
        match self.class(node).shape {
            Shape::Known(ty) => Some(ty),
            _ => self.settle_within(node, types, limits::NESTING),
        }
    }

    fn settle_within(&mut self, node: Node, types: &mut Types, depth: usize) -> Option<TypeId> {
        let ty = match self.shape(node) {
            Shape::Known(ty) => return Some(ty),
            Shape::Open(kinds) => kinds.primitives().next().unwrap_or_else(|| types.anonymous_record(Vec::new())),
            Shape::Fields(fields) => {
                let depth = depth.checked_sub(1)?;
                let fields =
                    fields.into_iter().map(|field| self.settle_within(field, types, depth)).collect::<Option<_>>()?;
                types.anonymous_record(fields)
            }
        };
        self.set(node, Shape::Known(ty));
        Some(ty)
    }
}

fn simplest(shape: Shape) -> Shape {
    let Shape::Open(kinds) = shape else { return shape };
    let mut primitives = kinds.primitives();
    match (primitives.next(), primitives.next()) {
        (Some(only), None) => Shape::Known(only),
        _ => shape,
    }
}

fn describe(shape: &Shape, types: &Types) -> String {
    match shape {
        Shape::Open(kinds) => kinds.describe(),
        Shape::Fields(fields) => format!("a record type with {}", counted(fields.len(), "field")),
        Shape::Known(ty) => format!("type `{}`", types.name(*ty)),
    }
}
