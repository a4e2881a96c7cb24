//! Guards, and the facts kept under them.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::domain::{Domain, sorted};
use crate::formula::Literal;
use crate::indexed::Mentions;
use crate::shared_map::{Key, scrambled_hash};
use crate::state::State;
use crate::text::write_list;
use crate::variable::Variables;

/// A conjunction of literals with distinct, determinate atoms. A disjunction is written as several guards.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Guard {
    hash: u64,
    /// Sorted.
    literals: Arc<[Literal]>,
}

impl Guard {
    /// `None` if the literals contradict each other.
    pub(super) fn new(literals: impl IntoIterator<Item = Literal>) -> Option<Guard> {
        let literals = sorted(literals);
        literals.windows(2).all(|pair| pair[0].atom != pair[1].atom).then(|| Guard::of_sorted(literals.into()))
    }

    pub(super) fn of(literal: Literal) -> Guard {
        Guard::of_sorted([literal].into())
    }

    fn of_sorted(literals: Arc<[Literal]>) -> Guard {
        Guard { hash: scrambled_hash(&literals), literals }
    }

    pub(super) fn literals(&self) -> &[Literal] {
        &self.literals
    }

    pub(super) fn and(&self, other: &Guard) -> Option<Guard> {
        Guard::new(self.literals.iter().chain(other.literals()).cloned())
    }

    /// The guards made of one or more of its literals.
    pub(super) fn weakenings(&self) -> impl Iterator<Item = Guard> {
        (1..1_u32 << self.literals.len()).map(|chosen| {
            let literals = self.literals.iter().enumerate().filter(|(index, _)| chosen >> index & 1 == 1);
            Guard::of_sorted(literals.map(|(_, literal)| literal.clone()).collect())
        })
    }

    pub(super) fn restrict(&self, state: State) -> State {
        self.literals.iter().fold(state, |state, literal| state.assume(&literal.atom, literal.truth))
    }
}

/// Shorter ones first.
impl Ord for Guard {
    fn cmp(&self, other: &Guard) -> Ordering {
        (self.literals.len(), &self.literals).cmp(&(other.literals.len(), &other.literals))
    }
}

impl PartialOrd for Guard {
    fn partial_cmp(&self, other: &Guard) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Guard {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.hash);
    }
}

impl Key for Guard {
    fn scrambled(&self) -> u64 {
        self.hash
    }
}

impl Mentions for Guard {
    fn mentioned(&self) -> Variables {
        self.literals.iter().flat_map(|literal| literal.atom.names()).collect()
    }
}

impl fmt::Display for Guard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_list(f, self.literals(), " & ")
    }
}

/// What holds under a guard: neither top nor bottom.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Fact {
    pub(super) state: State,
    pub(super) variables: Variables,
}

impl Fact {
    /// `None` if the state says nothing.
    pub(super) fn new(state: State) -> Option<Fact> {
        let variables = state.variables().into_iter().map(|(variable, _)| variable).collect();
        // An assignment finds the fact through these variables, so it must say nothing of any other.
        let confined = state.clone().keep(&variables);
        (!confined.is_top()).then(|| Fact { state: if confined.leq(&state) { state } else { confined }, variables })
    }

    pub(super) fn mentions(&self, variables: &Variables) -> bool {
        self.variables.iter().any(|variable| variables.contains(variable))
    }
}

impl Mentions for Fact {
    fn mentioned(&self) -> Variables {
        self.variables.clone()
    }
}
