//! One type for the elements of all built-in lattices.

use std::fmt;

use dashu_int::IBig;

use crate::action::Action;
use crate::boxes::BoxState;
use crate::domain::{Domain, Widening};
use crate::term::Term;

/// The type names that rule files use.
pub const LATTICES: &[&str] = &["Box"];

/// An element of a built-in lattice. Cloning and hashing take constant time.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct State(Element);

#[derive(Clone, PartialEq, Eq, Hash)]
enum Element {
    Box(BoxState),
}

impl State {
    pub fn top(lattice: &str) -> Option<State> {
        (lattice == "Box").then(|| State(Element::Box(Domain::top())))
    }

    pub fn bottom(lattice: &str) -> Option<State> {
        (lattice == "Box").then(|| State(Element::Box(Domain::bottom())))
    }

    /// Reads what `Display` writes.
    pub fn parse(lattice: &str, text: &str) -> Result<State, String> {
        match lattice {
            "Box" => Ok(State(Element::Box(Domain::parse(text)?))),
            _ => Err(format!("there is no built-in lattice {lattice}")),
        }
    }

    pub fn lattice(&self) -> &'static str {
        let Element::Box(_) = self.0;
        "Box"
    }

    pub fn is_bottom(&self) -> bool {
        let Element::Box(state) = &self.0;
        state.is_bottom()
    }

    pub fn leq(&self, other: &State) -> bool {
        let (Element::Box(state), Element::Box(other)) = (&self.0, &other.0);
        state.leq(other)
    }

    pub fn join(&self, other: &State) -> State {
        let (Element::Box(state), Element::Box(other)) = (&self.0, &other.0);
        State(Element::Box(state.join(other)))
    }

    pub fn meet(&self, other: &State) -> State {
        let (Element::Box(state), Element::Box(other)) = (&self.0, &other.0);
        State(Element::Box(state.meet(other)))
    }

    pub fn widen(&self, next: &State) -> State {
        self.widen_with(next, Widening::default())
    }

    pub fn widen_with(&self, next: &State, how: Widening) -> State {
        let (Element::Box(state), Element::Box(next)) = (&self.0, &next.0);
        State(Element::Box(state.widen(next, how)))
    }

    pub fn apply(&self, action: &Action) -> State {
        let Element::Box(state) = &self.0;
        State(Element::Box(action.run(state.clone())))
    }

    /// Whether the condition is true in every execution. A term that is no condition is never entailed.
    pub fn entails(&self, condition: &Term) -> bool {
        let Element::Box(state) = &self.0;
        condition.width() == 1 && state.clone().assume(condition, false).is_bottom()
    }

    /// Bounds of the term's signed reading, or `None` if it has no value.
    pub fn bounds(&self, term: &Term) -> Option<(IBig, IBig)> {
        let Element::Box(state) = &self.0;
        state.bounds(term)
    }
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Element::Box(state) = &self.0;
        state.fmt(f)
    }
}

impl fmt::Debug for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
