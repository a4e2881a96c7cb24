//! Lattices made of several elements of other lattices.

mod distance;
mod partitioned;
mod powerset;
mod product;
mod splitting;

use dashu_int::IBig;

pub(crate) use self::partitioned::Partitioned;
pub(crate) use self::powerset::Powerset;
pub(crate) use self::product::Product;
use crate::domain::Domain;
use crate::state::State;
use crate::term::Term;

/// The greater of two comparable elements. Taking it keeps a join from changing what already covers its argument,
/// which is how an iteration sees that it has ended.
pub(crate) fn greater<'a, D: Domain>(ours: &'a D, theirs: &'a D) -> Option<&'a D> {
    if theirs.leq(ours) { Some(ours) } else { ours.leq(theirs).then_some(theirs) }
}

/// The lesser of two comparable elements.
pub(crate) fn lesser<'a, D: Domain>(ours: &'a D, theirs: &'a D) -> Option<&'a D> {
    if ours.leq(theirs) { Some(ours) } else { theirs.leq(ours).then_some(theirs) }
}

fn hull<'a>(states: impl IntoIterator<Item = &'a State>) -> Option<State> {
    states.into_iter().cloned().reduce(|hull, state| hull.join(&state))
}

fn bounds_of_any<'a>(states: impl IntoIterator<Item = &'a State>, term: &Term) -> Option<(IBig, IBig)> {
    states.into_iter().filter_map(|state| state.bounds(term)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

/// Writes the methods of `Domain` that a combinator passes on to its members through its method `map`.
macro_rules! memberwise {
    ($($name:ident($parameter:ident: $type:ty);)*) => {$(
        fn $name(self, $parameter: $type) -> Self {
            self.map(|member| member.$name($parameter))
        }
    )*};
}
use memberwise;
