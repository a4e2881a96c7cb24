//! `Partitioned<A, N>`: up to `N` elements, each under its own labels (Rival and Mauborgne, "The trace partitioning
//! abstract domain", 2007).
//!
//! A token that records a branch, a loop round or a past value partitions traces. One that follows the present
//! value of a term partitions states, which makes a reduced cardinal power: each part is cut down to its case, and
//! an empty one is left out. An element means the union of its parts, so no choice of labels can be unsound.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use dashu_int::IBig;

use super::{bounds_of_any, greater, hull, lesser};
use crate::action::{Cases, Directive};
use crate::description::Description;
use crate::domain::{Domain, Ray, Widening, sorted};
use crate::lattice::Lattice;
use crate::state::State;
use crate::term::Term;
use crate::text::{Reader, write_list, write_name};
use crate::variable::{Variable, Variables};

/// A part forgets its oldest token when it has more, so that tokens that are never dropped cost little.
const MAX_TOKENS: usize = 32;
/// A part is split into this many values even if older tokens must make room for them.
const FEW_VALUES: usize = 3;

/// Tokens with their labels, the oldest first.
type Labels = Vec<(Variable, IBig)>;
/// The tokens that follow a term.
type Followed = BTreeMap<Variable, Cases>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Partitioned {
    /// None is bottom.
    parts: Arc<BTreeMap<Labels, State>>,
    followed: Arc<Followed>,
    limit: usize,
}

fn without(labels: &Labels, token: &Variable) -> Labels {
    labels.iter().filter(|(name, _)| name != token).cloned().collect()
}

fn labelled(labels: &Labels, token: &Variable, label: IBig) -> Labels {
    let mut labels = labels.clone();
    match labels.iter_mut().find(|(name, _)| name == token) {
        Some(entry) => entry.1 = label,
        None => labels.push((token.clone(), label)),
    }
    labels.split_off(labels.len().saturating_sub(MAX_TOKENS))
}

fn grouped(parts: impl IntoIterator<Item = (Labels, State)>) -> BTreeMap<Labels, State> {
    let mut groups = BTreeMap::<Labels, State>::new();
    for (labels, state) in parts.into_iter().filter(|(_, state)| !state.is_bottom()) {
        groups.entry(labels).and_modify(|group| *group = group.join(&state)).or_insert(state);
    }
    groups
}

impl Partitioned {
    pub(crate) fn of(state: State, limit: usize) -> Partitioned {
        Partitioned { parts: grouped([(Labels::new(), state)]).into(), followed: Arc::default(), limit }
    }

    pub(crate) fn read(reader: &mut Reader, base: &'static Lattice, limit: usize) -> Result<Partitioned, String> {
        let parts = reader.list("|", |reader| {
            reader.expect("[")?;
            let labels = reader.items("]", |reader| {
                let token = Variable::new(&reader.name()?);
                reader.expect("=")?;
                Ok((token, reader.integer()?))
            })?;
            Ok((labels, base.read_element(reader)?))
        })?;
        if parts.len() > limit {
            return Err(format!("at most {limit} parts"));
        }
        let mut followed = Followed::new();
        while reader.take(";") {
            let token = Variable::new(&reader.name()?);
            reader.expect("by")?;
            followed.insert(token, Cases::read(reader)?);
        }
        Ok(Partitioned { parts: Arc::default(), followed: followed.into(), limit }.with(parts))
    }

    /// With these parts instead. While they are too many, the oldest token of the longest labels goes.
    fn with(&self, parts: impl IntoIterator<Item = (Labels, State)>) -> Partitioned {
        let mut parts = grouped(parts);
        while parts.len() > self.limit
            && let Some((oldest, _)) = parts.keys().max_by_key(|labels| labels.len()).and_then(|it| it.first().cloned())
        {
            parts = grouped(parts.into_iter().map(|(labels, state)| (without(&labels, &oldest), state)));
        }
        let followed = if parts.is_empty() { Arc::default() } else { self.followed.clone() };
        Partitioned { parts: parts.into(), followed, limit: self.limit }
    }

    fn pairs(&self) -> impl Iterator<Item = (Labels, State)> {
        self.parts.iter().map(|(labels, state)| (labels.clone(), state.clone()))
    }

    fn map(&self, change: impl Fn(State) -> State) -> Partitioned {
        self.with(self.pairs().map(|(labels, state)| (labels, change(state))))
    }

    fn relabel(&self, change: impl Fn(&Labels) -> Labels) -> Partitioned {
        self.with(self.parts.iter().map(|(labels, state)| (change(labels), state.clone())))
    }

    /// Goes on following the terms that `change` gives. The other tokens keep the labels that they have.
    fn following(mut self, change: impl Fn(&Variable, &Term) -> Option<Term>) -> Partitioned {
        let kept = |(token, cases): (&Variable, &Cases)| Some((token.clone(), cases.map(|term| change(token, term))?));
        if !self.followed.is_empty() {
            self.followed = Arc::new(self.followed.iter().filter_map(kept).collect());
        }
        self
    }

    fn not_following(self, token: &Variable) -> Partitioned {
        self.following(|name, term| (name != token).then(|| term.clone()))
    }

    fn split(&self, token: &Variable, cases: &Cases) -> Partitioned {
        // Many values would only crowd out the older tokens, and then be merged themselves.
        let share = (self.limit / self.parts.len().max(1)).max(FEW_VALUES).min(self.limit);
        self.with(self.parts.iter().flat_map(|(labels, state)| match cases.split(state, share) {
            Some(pieces) => pieces.into_iter().map(|(label, piece)| (labelled(labels, token, label), piece)).collect(),
            None => vec![(without(labels, token), state.clone())],
        }))
    }

    fn covers(&self, labels: &Labels, state: &State) -> bool {
        self.parts.get(labels).into_iter().chain(self.parts.values()).any(|part| state.leq(part))
    }

    fn also_following(&self, other: &Partitioned) -> Partitioned {
        let both = other.followed.iter().chain(self.followed.iter());
        Partitioned { followed: Arc::new(both.map(|it| (it.0.clone(), it.1.clone())).collect()), ..self.clone() }
    }
}

impl Domain for Partitioned {
    fn is_bottom(&self) -> bool {
        self.parts.is_empty()
    }

    fn leq(&self, other: &Self) -> bool {
        self.parts.iter().all(|(labels, state)| other.covers(labels, state))
    }

    fn join(&self, other: &Self) -> Self {
        let joined = || self.also_following(other).with(self.pairs().chain(other.pairs()));
        greater(self, other).cloned().unwrap_or_else(joined)
    }

    fn meet(&self, other: &Self) -> Self {
        lesser(self, other).cloned().unwrap_or_else(|| {
            // Labels mean nothing by themselves, so a part may overlap any part of the other.
            let pieces = |ours: &State| other.parts.values().map(|theirs| ours.meet(theirs)).collect::<Vec<_>>();
            self.map(|ours| hull(&pieces(&ours)).unwrap_or_else(|| ours.to_bottom()))
        })
    }

    /// No part is ever removed and their number is bounded, so in the end each follows a widening of the base.
    fn widen(&self, next: &Self, how: Widening) -> Self {
        if next.leq(self) {
            return self.clone();
        }
        let mut parts = (*self.parts).clone();
        for (labels, new) in next.parts.iter().filter(|(labels, new)| !self.covers(labels, new)) {
            if parts.len() < self.limit && !parts.contains_key(labels) {
                parts.insert(labels.clone(), new.clone());
                continue;
            }
            let likeness = |theirs: &Labels| (theirs == labels, theirs.iter().filter(|it| labels.contains(it)).count());
            if let Some((_, old)) = parts.iter_mut().max_by_key(|(theirs, _)| likeness(theirs)) {
                *old = old.widen_with(&old.join(new), how);
            }
        }
        self.also_following(next).with(parts)
    }

    fn assign(self, assignments: &[(Variable, Term)]) -> Self {
        let targets: Variables = assignments.iter().map(|(target, _)| target.clone()).collect();
        let changed = self.followed.iter().filter(|(_, cases)| cases.term().mentions(&targets));
        changed.fold(self.map(|state| state.assign(assignments)), |parts, (token, cases)| parts.split(token, cases))
    }

    fn assume(self, condition: &Term, truth: bool) -> Self {
        self.map(|state| state.assume(condition, truth))
    }

    fn forget(self, variables: &Variables) -> Self {
        self.map(|state| state.forget(variables)).following(|_, term| (!term.mentions(variables)).then(|| term.clone()))
    }

    fn keep(self, variables: &Variables) -> Self {
        let is_kept = |term: &Term| term.names().all(|name| variables.contains(&name));
        self.map(|state| state.keep(variables)).following(|_, term| is_kept(term).then(|| term.clone()))
    }

    fn rename(self, pairs: &[(Variable, Variable)]) -> Self {
        self.map(|state| state.rename(pairs)).following(|_, term| term.renamed(pairs))
    }

    fn add_rays(self, rays: &[Ray]) -> Self {
        self.map(|state| state.add_rays(rays))
    }

    fn direct(self, directive: &Directive) -> Self {
        match directive {
            Directive::SplitStates(token, cases) | Directive::SplitTraces(token, cases) => {
                let Some(cases) = cases.map(Term::determinate) else { return self };
                let mut parts = self.not_following(token);
                if matches!(directive, Directive::SplitStates(..)) {
                    Arc::make_mut(&mut parts.followed).insert(token.clone(), cases.clone());
                }
                parts.split(token, &cases)
            }
            Directive::Push(token, label) => {
                self.not_following(token).relabel(|labels| labelled(&without(labels, token), token, label.clone()))
            }
            Directive::Advance(token, limit) => self.not_following(token).relabel(|labels| {
                let round = labels.iter().find(|(name, _)| name == token).map_or(IBig::ZERO, |it| it.1.clone());
                labelled(labels, token, (round + IBig::ONE).min(limit.clone()))
            }),
            Directive::Drop(token) => self.not_following(token).relabel(|labels| without(labels, token)),
            Directive::DropAll => self.following(|_, _| None).relabel(|_| Labels::new()),
        }
    }

    fn bounds(&self, term: &Term) -> Option<(IBig, IBig)> {
        bounds_of_any(self.parts.values(), term)
    }

    fn description(&self) -> Description {
        Description::AnyOf(self.parts.values().map(State::description).collect())
    }

    fn conditions(&self) -> Vec<Term> {
        hull(self.parts.values()).iter().flat_map(State::conditions).collect()
    }

    fn variables(&self) -> Vec<(Variable, usize)> {
        let followed = self.followed.values().flat_map(|cases| cases.term().variables());
        sorted(self.parts.values().flat_map(State::variables).chain(followed))
    }

    fn implies(&self, condition: &Term, truth: bool) -> bool {
        self.parts.values().all(|state| state.implies(condition, truth))
    }
}

impl fmt::Display for Partitioned {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = |token: &Variable| fmt::from_fn(|f| write_name(f, token.name())).to_string();
        let parts = self.parts.iter().map(|(labels, state)| {
            let labels: Vec<_> = labels.iter().map(|(token, label)| format!("{} = {label}", name(token))).collect();
            format!("[{}] {state}", labels.join(", "))
        });
        f.write_str("(")?;
        write_list(f, parts, " | ")?;
        self.followed.iter().try_for_each(|(token, cases)| write!(f, "; {} by {cases}", name(token)))?;
        f.write_str(")")
    }
}
