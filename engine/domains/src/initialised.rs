//! The lattice `Initialised`: the flags, variables of width 1, that are certainly set.
//!
//! With a flag for "has been written" beside each variable, this is the domain of initialised variables of Blazy,
//! Bühler and Yakobowski, "Improving static analyses of C programs with conditional predicates" (2016), §7.1.

use std::fmt;

use dashu_int::IBig;

use crate::domain::{Base, Domain, Widening};
use crate::formula::{Formula, Literal};
use crate::reading::signed_limits;
use crate::shared_map::SharedMap;
use crate::term::Term;
use crate::text::{Reader, write_list, write_name};
use crate::variable::{Variable, Variables};

/// `None` is bottom.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Initialised(Option<SharedMap<()>>);

impl Initialised {
    fn is_set(&self, flag: &Variable) -> bool {
        self.0.as_ref().is_some_and(|flags| flags.get(flag).is_some())
    }

    fn with(self, flag: &Variable, is_set: bool) -> Self {
        Initialised(self.0.map(|flags| flags.with(flag, is_set.then_some(()))))
    }

    fn flags(&self) -> Vec<&Variable> {
        self.0.iter().flat_map(SharedMap::entries).map(|(flag, _)| flag).collect()
    }

    /// Shows `found` each flag that `other` lacks.
    fn beyond(&self, other: &Self, mut found: impl FnMut(&Variable)) {
        if let (Some(ours), Some(theirs)) = (&self.0, &other.0) {
            theirs.covers(ours, &mut |flag, theirs, ()| {
                theirs.is_none().then(|| found(flag));
                true
            });
        }
    }
}

impl Base for Initialised {
    fn top() -> Self {
        Initialised(Some(SharedMap::Empty))
    }

    fn bottom() -> Self {
        Initialised(None)
    }

    fn parse(text: &str) -> Result<Self, String> {
        Reader::whole(text, "an Initialised such as {x, y}", |reader| {
            if reader.take("bottom") {
                return Ok(Self::bottom());
            }
            reader.expect("{")?;
            let names = reader.items("}", Reader::name)?;
            Ok(names.iter().fold(Self::top(), |flags, name| flags.with(&Variable::new(name), true)))
        })
    }
}

impl Domain for Initialised {
    fn is_bottom(&self) -> bool {
        self.0.is_none()
    }

    fn leq(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Some(ours), Some(theirs)) => ours.covers(theirs, &mut |_, ours, ()| ours.is_some()),
            (ours, _) => ours.is_none(),
        }
    }

    fn join(&self, other: &Self) -> Self {
        Initialised(match (&self.0, &other.0) {
            (Some(ours), Some(theirs)) => Some(ours.intersect(theirs, &|_, (), ()| Some(()))),
            (ours, theirs) => ours.clone().or(theirs.clone()),
        })
    }

    fn meet(&self, other: &Self) -> Self {
        let mut met = if other.is_bottom() { Self::bottom() } else { self.clone() };
        other.beyond(self, |flag| met = met.clone().with(flag, true));
        met
    }

    fn widen(&self, next: &Self, _: Widening) -> Self {
        self.join(next)
    }

    fn assign(self, assignments: &[(Variable, Term)]) -> Self {
        let is_true = |term: &Term| term.width() == 1 && self.implies(term, true);
        assignments.iter().fold(self.clone(), |after, (flag, term)| after.with(flag, is_true(term)))
    }

    fn assume(self, condition: &Term, truth: bool) -> Self {
        match Formula::of(condition, truth) {
            Formula::Both([a, b]) => self.assume(&a.0, a.1).assume(&b.0, b.1),
            Formula::Either([a, b]) => self.clone().assume(&a.0, a.1).join(&self.assume(&b.0, b.1)),
            Formula::Literal(Literal { atom, truth }) => match atom.as_variable() {
                Some(flag) if truth => self.with(flag, true),
                Some(flag) if self.is_set(flag) => Self::bottom(),
                _ if atom == Term::truth(!truth) => Self::bottom(),
                _ => self,
            },
        }
    }

    fn forget(self, variables: &Variables) -> Self {
        variables.iter().fold(self, |flags, flag| flags.with(flag, false))
    }

    fn keep(self, variables: &Variables) -> Self {
        Initialised(self.0.map(|flags| flags.retain(&|flag| variables.contains(flag))))
    }

    fn bounds(&self, term: &Term) -> Option<(IBig, IBig)> {
        self.0.as_ref()?;
        let truth = (term.width() == 1).then(|| self.decide(term)).flatten();
        let value = truth.map(|truth| -IBig::from(truth)).or(term.as_constant().cloned());
        Some(value.map_or_else(|| signed_limits(term.width()), |value| (value.clone(), value)))
    }

    fn conditions(&self) -> Vec<Term> {
        self.flags().into_iter().map(|flag| Term::of_variable(flag, 1)).collect()
    }

    fn conditions_on(&self, variables: &Variables) -> Vec<Term> {
        variables.iter().filter(|flag| self.is_set(flag)).map(|flag| Term::of_variable(flag, 1)).collect()
    }

    fn rename(self, pairs: &[(Variable, Variable)]) -> Self {
        let cleared = pairs.iter().fold(self.clone(), |flags, (from, _)| flags.with(from, false));
        pairs.iter().fold(cleared, |flags, (from, to)| flags.with(to, self.is_set(from)))
    }

    fn difference(&self, known: &Self) -> Self {
        let mut rest = if self.is_bottom() { Self::bottom() } else { Self::top() };
        self.beyond(known, |flag| rest = rest.clone().with(flag, true));
        rest
    }
}

impl fmt::Display for Initialised {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("{")?;
        write_list(f, self.flags().into_iter().map(|flag| fmt::from_fn(|f| write_name(f, flag.name()))), ", ")?;
        f.write_str("}")
    }
}
