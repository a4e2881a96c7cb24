//! A box with groups of linear constraints beside it.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::Settings;
use super::canonical::canonical_groups;
use super::linear::{Constraint, Dimension, Empty, Linear, Range, dimensions_of};
use super::simplex::Simplex;
use crate::boxes::BoxState;
use crate::domain::{Base, Domain};
use crate::shared_map::{SharedMap, scrambled_hash};
use crate::variable::Variable;

/// Constraints that link their variables to each other and to no other.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Group {
    hash: u64,
    pub(super) dimensions: Vec<Dimension>,
    /// Sorted.
    pub(super) constraints: Vec<Constraint>,
}

impl Hash for Group {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.hash);
    }
}

impl Group {
    pub(super) fn variables(&self) -> impl Iterator<Item = &Variable> {
        self.dimensions.iter().filter_map(Dimension::variable)
    }
}

/// The points of the box that satisfy every group. An empty region has no groups.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Region {
    pub(super) bounds: BoxState,
    /// Each group, under each of its variables.
    groups: SharedMap<Arc<Group>>,
}

impl Region {
    pub(super) fn of(bounds: BoxState) -> Region {
        Region { bounds, groups: SharedMap::Empty }
    }

    pub(super) fn empty() -> Region {
        Region::of(BoxState::bottom())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.bounds.is_bottom()
    }

    pub(super) fn group(&self, variable: &Variable) -> Option<&Arc<Group>> {
        self.groups.get(variable)
    }

    /// The groups of these variables, each once, ordered by name.
    pub(super) fn groups_of<'a>(&self, variables: impl IntoIterator<Item = &'a Variable>) -> Vec<&Arc<Group>> {
        let mut groups: Vec<_> = variables.into_iter().filter_map(|variable| self.group(variable)).collect();
        groups.sort_unstable_by(|a, b| a.dimensions[0].cmp(&b.dimensions[0]));
        groups.dedup_by(|a, b| a.dimensions[0] == b.dimensions[0]);
        groups
    }

    pub(super) fn constraints_on<'a>(&self, variables: impl IntoIterator<Item = &'a Variable>) -> Vec<Constraint> {
        self.groups_of(variables).into_iter().flat_map(|group| &group.constraints).cloned().collect()
    }

    pub(super) fn related_variables(&self) -> impl Iterator<Item = &Variable> {
        self.groups.entries().into_iter().map(|entry| entry.0)
    }

    pub(super) fn constraints(&self) -> Vec<Constraint> {
        self.constraints_on(self.related_variables())
    }

    /// The variables of our groups that the other region does not have.
    pub(super) fn related_unlike(&self, other: &Region) -> Vec<Variable> {
        let mut variables = Vec::new();
        other.groups.covers(&self.groups, &mut |variable, theirs, ours| {
            variables.extend((theirs != Some(ours)).then(|| variable.clone()));
            true
        });
        variables
    }

    /// The width at which something is known of the variable.
    pub(super) fn width_of(&self, variable: &Variable) -> Option<usize> {
        match self.group(variable) {
            Some(group) => group.dimensions.iter().find(|it| it.variable() == Some(variable)).map(Dimension::width),
            None => self.bounds.width_of(variable),
        }
    }

    /// Takes out the groups of these variables, and returns their constraints with the equalities first.
    pub(super) fn detach<'a>(&mut self, variables: impl IntoIterator<Item = &'a Variable>) -> Vec<Constraint> {
        let groups: Vec<_> = self.groups_of(variables).into_iter().cloned().collect();
        for variable in groups.iter().flat_map(|group| group.variables()) {
            self.groups = self.groups.with(variable, None);
        }
        let mut constraints: Vec<_> = groups.iter().flat_map(|group| &group.constraints).cloned().collect();
        constraints.sort_by_key(Constraint::complexity);
        constraints
    }

    /// Adds constraints on variables that are in no group. Where a group would grow too large, earlier ones win.
    pub(super) fn attach(mut self, settings: &Settings, constraints: Vec<Constraint>) -> Region {
        match canonical_groups(settings, &mut self.bounds, constraints) {
            Ok(groups) if !self.is_empty() => groups.into_iter().fold(self, Region::with_group),
            _ => Region::empty(),
        }
    }

    /// Adds sorted constraints on variables that are in no group, just as they are.
    pub(super) fn with_group(mut self, constraints: Vec<Constraint>) -> Region {
        let dimensions = dimensions_of(&constraints);
        let group = Arc::new(Group { hash: scrambled_hash(&constraints), dimensions, constraints });
        for variable in group.variables() {
            self.groups = self.groups.with(variable, Some(group.clone()));
        }
        self
    }

    /// The region within a smaller box and further constraints.
    pub(super) fn restricted(&self, settings: &Settings, bounds: BoxState, mut added: Vec<Constraint>) -> Region {
        let mut region = Region { bounds, groups: self.groups.clone() };
        let narrowed = region.bounds.entries_unlike(&self.bounds);
        let detached = region.detach(added.iter().flat_map(|it| it.form.variables()).chain(&narrowed));
        added.extend(detached);
        region.attach(settings, added)
    }

    /// Decides questions about these variables.
    pub(super) fn problem<'a>(
        &self,
        settings: &Settings,
        variables: impl IntoIterator<Item = &'a Variable>,
    ) -> Result<Simplex, Empty> {
        Simplex::new(&self.bounds, &self.constraints_on(variables), settings.steps)
    }

    pub(super) fn range(&self, settings: &Settings, form: &Linear) -> Result<Range, Empty> {
        Ok(self.problem(settings, form.variables())?.range(form))
    }

    pub(super) fn stores(&self, constraint: &Constraint) -> bool {
        let group = constraint.form.variables().next().and_then(|variable| self.group(variable));
        group.is_some_and(|group| group.constraints.binary_search(constraint).is_ok())
    }

    /// A test of whether a constraint holds. Questions in a row about the same groups share their work.
    pub(super) fn prover(&self, settings: &Settings) -> impl FnMut(&Constraint) -> bool {
        let mut last = None;
        move |constraint| {
            if self.stores(constraint) || constraint.halves().all(|form| !form.range(&self.bounds).0.is_negative()) {
                return true;
            }
            let groups = self.groups_of(constraint.form.variables());
            last.take_if(|(known, _)| *known != groups);
            let (_, problem) =
                last.get_or_insert_with(|| (groups, self.problem(settings, constraint.form.variables())));
            problem.as_mut().map_or(true, |problem| problem.entails(constraint))
        }
    }

    pub(super) fn leq(&self, settings: &Settings, other: &Region) -> bool {
        self.is_empty()
            || self.bounds.leq(&other.bounds)
                && other.constraints_on(&other.related_unlike(self)).iter().all(self.prover(settings))
    }

    pub(super) fn meet(&self, settings: &Settings, other: &Region) -> Region {
        let mut met = Region { bounds: self.bounds.meet(&other.bounds), groups: self.groups.clone() };
        let mut open = [self.related_unlike(other), other.related_unlike(self)].concat();
        open.extend([self, other].into_iter().flat_map(|side| met.bounds.entries_unlike(&side.bounds)));
        let mut constraints = met.detach(&open);
        constraints.extend(other.constraints_on(&open));
        // The result must not depend on which side is which.
        constraints.sort_unstable();
        constraints.sort_by_key(Constraint::complexity);
        met.attach(settings, constraints)
    }
}
