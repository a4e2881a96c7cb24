//! One type for the elements of all built-in lattices.

use std::fmt;
use std::hash::{Hash, Hasher};

use dashu_int::IBig;

use crate::action::{Action, Directive};
use crate::description::Description;
use crate::domain::{Domain, Ray, Widening};
use crate::element::{Element, dispatch};
use crate::lattice::Lattice;
use crate::term::{IllFormed, Term};
use crate::variable::{Variable, Variables};

/// An element of a built-in lattice. Cloning and hashing take no longer for more variables.
///
/// Operations on two states need them to be of one lattice.
#[derive(Clone)]
pub struct State {
    lattice: &'static Lattice,
    element: Element,
}

impl State {
    pub(crate) fn new(lattice: &'static Lattice, element: Element) -> State {
        State { lattice, element }
    }

    /// `None` if [`check_lattice`](crate::check_lattice) refuses the type.
    pub fn top(lattice: &str) -> Option<State> {
        Lattice::named(lattice).ok().map(Lattice::top)
    }

    pub fn bottom(lattice: &str) -> Option<State> {
        Lattice::named(lattice).ok().map(Lattice::bottom)
    }

    /// Reads what `Display` writes.
    pub fn parse(lattice: &str, text: &str) -> Result<State, String> {
        Lattice::named(lattice)?.parse(text)
    }

    /// The canonical text of its type.
    pub fn lattice(&self) -> &'static str {
        &self.lattice.text
    }

    pub(crate) fn element(&self) -> &Element {
        &self.element
    }

    pub(crate) fn with_element(&self, element: Element) -> State {
        State::new(self.lattice, element)
    }

    pub(crate) fn to_top(&self) -> State {
        self.lattice.top()
    }

    pub(crate) fn to_bottom(&self) -> State {
        self.lattice.bottom()
    }

    pub(crate) fn is_top(&self) -> bool {
        self.to_top().leq(self)
    }

    pub fn is_bottom(&self) -> bool {
        dispatch!(&self.element, |it| it.is_bottom())
    }

    pub fn leq(&self, other: &State) -> bool {
        dispatch!(&self.element, &other.element, |ours, theirs| ours.leq(theirs))
    }

    pub fn join(&self, other: &State) -> State {
        State::new(self.lattice, dispatch!(&self.element, &other.element, |ours, theirs| ours.join(theirs).into()))
    }

    pub fn meet(&self, other: &State) -> State {
        State::new(self.lattice, dispatch!(&self.element, &other.element, |ours, theirs| ours.meet(theirs).into()))
    }

    pub fn widen(&self, next: &State) -> State {
        self.widen_with(next, Widening::default())
    }

    pub fn widen_with(&self, next: &State, how: Widening) -> State {
        State::new(self.lattice, dispatch!(&self.element, &next.element, |old, new| old.widen(new, how).into()))
    }

    pub fn apply(&self, action: &Action) -> State {
        action.run(self.clone())
    }

    /// Whether the condition is true in every execution. A term that is no condition is never entailed.
    pub fn entails(&self, condition: &Term) -> bool {
        condition.width() == 1 && self.implies(condition, true)
    }

    /// Bounds of the term's signed reading, or `None` if it has no value.
    pub fn bounds(&self, term: &Term) -> Option<(IBig, IBig)> {
        dispatch!(&self.element, |it| it.bounds(term))
    }

    /// Moves what is known of each first variable to the second, all at once. What was known of a second variable
    /// is lost, and a first variable that is no second one becomes arbitrary.
    pub fn renamed(&self, pairs: &[(Variable, Variable)]) -> Result<State, IllFormed> {
        let (sources, targets): (Vec<_>, Vec<_>) = pairs.iter().map(|(from, to)| (from, to)).unzip();
        for (mut variables, role) in [(sources, "old"), (targets, "new")] {
            variables.sort_unstable();
            if let Some(pair) = variables.windows(2).find(|pair| pair[0] == pair[1]) {
                return Err(IllFormed(format!("a renaming has {:?} as its {role} name twice", pair[0].name())));
            }
        }
        Ok(self.clone().rename(pairs))
    }

    /// Conditions that all hold in the state. Of a disjunction they say only what its cases have in common.
    pub fn conditions(&self) -> Vec<Term> {
        if self.is_bottom() { vec![Term::truth(false)] } else { dispatch!(&self.element, |it| it.conditions()) }
    }

    /// All that the state says, with its cases apart.
    pub fn description(&self) -> Description {
        if self.is_bottom() { Description::AnyOf(Vec::new()) } else { dispatch!(&self.element, |it| it.description()) }
    }
}

/// Forwards methods that turn an element into another.
macro_rules! transfers {
    ($($name:ident($($parameter:ident: $type:ty),*);)*) => {$(
        fn $name(self, $($parameter: $type),*) -> State {
            State::new(self.lattice, dispatch!(self.element, |it| it.$name($($parameter),*).into()))
        }
    )*};
}

impl Domain for State {
    transfers! {
        assign(assignments: &[(Variable, Term)]);
        assume(condition: &Term, truth: bool);
        forget(variables: &Variables);
        keep(variables: &Variables);
        rename(pairs: &[(Variable, Variable)]);
        add_rays(rays: &[Ray]);
        direct(directive: &Directive);
    }

    fn is_bottom(&self) -> bool {
        State::is_bottom(self)
    }

    fn leq(&self, other: &State) -> bool {
        State::leq(self, other)
    }

    fn join(&self, other: &State) -> State {
        State::join(self, other)
    }

    fn meet(&self, other: &State) -> State {
        State::meet(self, other)
    }

    fn widen(&self, next: &State, how: Widening) -> State {
        self.widen_with(next, how)
    }

    fn bounds(&self, term: &Term) -> Option<(IBig, IBig)> {
        State::bounds(self, term)
    }

    fn conditions(&self) -> Vec<Term> {
        State::conditions(self)
    }

    fn conditions_on(&self, variables: &Variables) -> Vec<Term> {
        if self.is_bottom() { self.conditions() } else { dispatch!(&self.element, |it| it.conditions_on(variables)) }
    }

    fn variables(&self) -> Vec<(Variable, usize)> {
        if self.is_bottom() { Vec::new() } else { dispatch!(&self.element, |it| it.variables()) }
    }

    fn difference(&self, known: &State) -> State {
        if known.leq(self) {
            return self.to_top();
        }
        let element = dispatch!(&self.element, &known.element, |ours, theirs| ours.difference(theirs).into());
        State::new(self.lattice, element)
    }

    fn implies(&self, condition: &Term, truth: bool) -> bool {
        dispatch!(&self.element, |it| it.implies(condition, truth))
    }

    fn decide(&self, condition: &Term) -> Option<bool> {
        dispatch!(&self.element, |it| it.decide(condition))
    }
}

impl PartialEq for State {
    fn eq(&self, other: &State) -> bool {
        std::ptr::eq(self.lattice, other.lattice) && self.element == other.element
    }
}

impl Eq for State {}

impl Hash for State {
    fn hash<H: Hasher>(&self, state: &mut H) {
        dispatch!(&self.element, |it| it.hash(state));
    }
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_bottom() { f.write_str("bottom") } else { dispatch!(&self.element, |it| fmt::Display::fmt(it, f)) }
    }
}

impl fmt::Debug for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
