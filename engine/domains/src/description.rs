//! An element of a lattice as a Boolean combination of conditions.

use crate::term::Term;

/// Unlike a term it has no limit on its size, and unlike a list of conditions it keeps an element's cases apart.
#[derive(Clone, Debug)]
pub enum Description {
    Condition(Term),
    All(Vec<Description>),
    AnyOf(Vec<Description>),
}
