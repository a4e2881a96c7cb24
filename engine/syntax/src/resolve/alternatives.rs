//! Disjunctive normal form.

use crate::ast::{Formula, Literal};
use crate::diagnostics::Diagnostic;
use crate::limits;
use crate::source::Span;

#[derive(Clone, Copy)]
pub(super) enum Leaf<'a> {
    Literal {
        literal: &'a Literal,
        negated: bool,
    },
    /// Kept as a literal, so that the rest of its rule is still checked.
    False,
}

/// There is always at least one.
pub(super) fn alternatives(formula: &Formula, span: Span) -> Result<Vec<Vec<Leaf<'_>>>, Diagnostic> {
    let (count, longest) = measure(formula, false);
    let message = if count > limits::ALTERNATIVES {
        format!("this rule has more than {} alternatives", limits::ALTERNATIVES)
    } else if longest > limits::LITERALS {
        format!("this rule has more than {} literals", limits::LITERALS)
    } else {
        return Ok(expand(formula, false));
    };
    Err(Diagnostic::error(span, message).help("move a part of it into a relation of its own"))
}

/// Whether `formula`, perhaps negated, asks for all of its parts.
fn is_conjunction(formula: &Formula, negated: bool) -> bool {
    matches!(formula, Formula::All(_)) != negated
}

/// The number of alternatives and the length of the longest.
fn measure(formula: &Formula, negated: bool) -> (usize, usize) {
    match formula {
        Formula::Literal(_) => (1, 1),
        Formula::Not(inner) => measure(inner, !negated),
        Formula::All(parts) | Formula::Any(parts) => {
            let sizes = parts.iter().map(|part| measure(part, negated));
            if is_conjunction(formula, negated) {
                sizes.fold((1, 0), |all, part| (part.0.saturating_mul(all.0), all.1 + part.1))
            } else {
                sizes.reduce(|any, part| (part.0.saturating_add(any.0), any.1.max(part.1))).unwrap_or((1, 1))
            }
        }
    }
}

fn expand(formula: &Formula, negated: bool) -> Vec<Vec<Leaf<'_>>> {
    match formula {
        Formula::Literal(literal) => vec![vec![Leaf::Literal { literal, negated }]],
        Formula::Not(inner) => expand(inner, !negated),
        Formula::All(parts) | Formula::Any(parts) if is_conjunction(formula, negated) => {
            let mut product = vec![Vec::with_capacity(parts.len())];
            for part in parts {
                if let Formula::Literal(literal) = part {
                    product.iter_mut().for_each(|start| start.push(Leaf::Literal { literal, negated }));
                    continue;
                }
                match expand(part, negated).as_slice() {
                    [only] => product.iter_mut().for_each(|start| start.extend(only)),
                    ends => {
                        let starts = product.iter().map(Vec::as_slice);
                        product = starts.flat_map(|start| ends.iter().map(move |end| [start, end].concat())).collect();
                    }
                }
            }
            product
        }
        Formula::All(parts) | Formula::Any(parts) if parts.is_empty() => vec![vec![Leaf::False]],
        Formula::All(parts) | Formula::Any(parts) => parts.iter().flat_map(|part| expand(part, negated)).collect(),
    }
}
