//! An element of a lattice as a disjunction of conjunctions.

use latlog_domains::{Description, Shape, State, Term};

/// A conjunct that would take the count beyond this is left out.
const MOST_DISJUNCTS: usize = 1024;
/// The same where two conjuncts both have disjuncts, which multiply.
const MOST_PRODUCTS: usize = 32;

/// The conditions of one disjunct. Past the last there is the single condition false.
pub(super) fn nth(state: &State, index: i32) -> Vec<Term> {
    let found = usize::try_from(index).ok().and_then(|index| expand(state.description()).into_iter().nth(index));
    found.unwrap_or_else(|| Vec::from_iter(Term::new(Shape::Constant(0.into(), 1))))
}

fn expand(description: Description) -> Vec<Vec<Term>> {
    match description {
        Description::Condition(condition) => vec![vec![condition]],
        Description::AnyOf(parts) => parts.into_iter().flat_map(expand).collect(),
        Description::All(parts) => parts.into_iter().map(expand).fold(vec![Vec::new()], both),
    }
}

fn both(mut left: Vec<Vec<Term>>, right: Vec<Vec<Term>>) -> Vec<Vec<Term>> {
    let most = if left.len() == 1 { MOST_DISJUNCTS } else { MOST_PRODUCTS };
    match &right[..] {
        [only] => left.iter_mut().for_each(|disjunct| disjunct.extend_from_slice(only)),
        _ if left.len() * right.len() > most => {}
        _ => left = left.iter().flat_map(|one| right.iter().map(|other| [&one[..], other].concat())).collect(),
    }
    left
}
