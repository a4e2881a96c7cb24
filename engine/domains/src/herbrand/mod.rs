//! The lattice `Herbrand`: equalities between terms, whose operators are left uninterpreted.
//!
//! It learns from assignments and tests, as in Blazy, Bühler and Yakobowski, "Improving static analyses of C programs
//! with conditional predicates" (2016), §7.2. A test that is no equality is remembered as equal to its outcome.

mod join;
mod rules;

use std::fmt;

use dashu_int::IBig;

use self::rules::{Equality, MAX_SIZE, Rules, evident};
use crate::domain::{Base, Domain, Widening};
use crate::formula::{Formula, Literal};
use crate::reading::signed_limits;
use crate::term::{Comparison, Shape, Term};
use crate::text::{Reader, write_list};
use crate::variable::{Variable, Variables};

/// `None` is bottom.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Herbrand(Option<Rules>);

fn equation((left, right): (&Term, &Term)) -> Option<Term> {
    Term::new(Shape::Compare(Comparison::Equal, left.clone(), right.clone())).ok()
}

impl Herbrand {
    fn then(self, change: impl FnOnce(Rules) -> Option<Rules>) -> Herbrand {
        Herbrand(self.0.and_then(change))
    }

    fn assume_literal(self, Literal { atom, truth }: Literal) -> Herbrand {
        let Some(atom) = atom.determinate() else { return self };
        self.then(|rules| match atom.shape() {
            Shape::Compare(Comparison::Equal, left, right) if truth => {
                // A disequality is found contradicted when its two sides are rewritten to one.
                rules.with(vec![(left.clone(), right.clone())])
            }
            _ => {
                let operands = atom.map_operands(|operand| Some(rules.normal(operand)));
                match operands.as_ref().and_then(evident) {
                    Some(value) => (value == truth).then_some(rules),
                    None => rules.with(vec![(atom, Term::truth(truth))]),
                }
            }
        })
    }
}

impl Base for Herbrand {
    fn top() -> Self {
        Herbrand(Some(Rules::new()))
    }

    fn bottom() -> Self {
        Herbrand(None)
    }

    fn parse(text: &str) -> Result<Self, String> {
        let side = |reader: &mut Reader| {
            let term = reader.term()?.determinate().filter(|term| term.size() <= MAX_SIZE);
            term.ok_or(format!("a term with exactly one value and at most {MAX_SIZE} parts"))
        };
        Reader::whole(text, "a Herbrand such as {Add(x:i32, 1:i32) = y:i32}", |reader| {
            if reader.take("bottom") {
                return Ok(Self::bottom());
            }
            reader.expect("{")?;
            let equalities = reader.items("}", |reader| {
                let left = side(reader)?;
                reader.expect("=")?;
                let right = side(reader)?;
                if left.width() == right.width() { Ok((left, right)) } else { Err("sides of one width".into()) }
            })?;
            Ok(Herbrand(Rules::new().with(equalities)))
        })
    }
}

impl Domain for Herbrand {
    fn is_bottom(&self) -> bool {
        self.0.is_none()
    }

    fn leq(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Some(ours), Some(theirs)) => theirs.0.beyond(&ours.0).iter().all(|(a, b)| ours.equates(a, b)),
            (ours, _) => ours.is_none(),
        }
    }

    fn join(&self, other: &Self) -> Self {
        match (&self.0, &other.0) {
            (Some(ours), Some(theirs)) if !other.leq(self) => Herbrand(join::join(ours, theirs)),
            (None, _) => other.clone(),
            _ => self.clone(),
        }
    }

    fn meet(&self, other: &Self) -> Self {
        self.clone().then(|ours| {
            let more = other.0.as_ref()?.0.beyond(&ours.0);
            ours.with(more)
        })
    }

    /// Joins while that leaves fewer rules, and otherwise keeps the old rules that still hold, which are fewer too.
    fn widen(&self, next: &Self, _: Widening) -> Self {
        let joined = self.join(next);
        let (Some(old), Some(new)) = (&self.0, &joined.0) else { return joined };
        let lost = old.0.beyond(&new.0);
        if new.0.beyond(&old.0).len() < lost.len() {
            return joined;
        }
        let mut kept = old.clone();
        lost.iter().filter(|(left, right)| !new.equates(left, right)).for_each(|(left, _)| kept.0.set(left, None));
        Herbrand(Some(kept))
    }

    fn assign(self, assignments: &[(Variable, Term)]) -> Self {
        let Some(rules) = &self.0 else { return self };
        let targets: Variables = assignments.iter().map(|(target, _)| target.clone()).collect();
        let equality =
            |target: &Variable, term: &Term| Some((Term::of_variable(target, term.width()), term.determinate()?));
        if !assignments.iter().any(|(_, term)| term.mentions(&targets)) {
            let equalities = assignments.iter().filter_map(|(target, term)| equality(target, term)).collect();
            return self.forget(&targets).then(|rules| rules.with(equalities));
        }
        // The new values wait under unused names until the old ones are gone.
        let read: Variables = assignments.iter().flat_map(|(_, term)| term.names()).collect();
        let is_unused =
            |name: &Variable| !targets.contains(name) && !read.contains(name) && rules.0.mentioning([name]).is_empty();
        let unused = (0_u64..).map(|number| Variable::new(&format!("~{number}"))).filter(is_unused);
        let pairs: Vec<_> = unused.zip(assignments).map(|(name, (target, _))| (name, target.clone())).collect();
        let waiting = pairs.iter().zip(assignments).filter_map(|((name, _), (_, term))| equality(name, term)).collect();
        self.then(|rules| rules.with(waiting)).forget(&targets).rename(&pairs)
    }

    fn assume(self, condition: &Term, truth: bool) -> Self {
        match Formula::of(condition, truth) {
            Formula::Both([a, b]) => self.assume(&a.0, a.1).assume(&b.0, b.1),
            Formula::Either([a, b]) => self.clone().assume(&a.0, a.1).join(&self.assume(&b.0, b.1)),
            Formula::Literal(literal) => self.assume_literal(literal),
        }
    }

    fn forget(self, variables: &Variables) -> Self {
        self.then(|rules| variables.iter().try_fold(rules, Rules::without))
    }

    fn keep(self, variables: &Variables) -> Self {
        let others = self.0.iter().flat_map(|rules| rules.0.variables_outside(variables)).collect();
        self.forget(&others)
    }

    fn bounds(&self, term: &Term) -> Option<(IBig, IBig)> {
        let rules = self.0.as_ref()?;
        let value = term.determinate().and_then(|term| rules.normal(&term).as_constant().cloned());
        Some(value.map_or_else(|| signed_limits(term.width()), |value| (value.clone(), value)))
    }

    fn conditions(&self) -> Vec<Term> {
        self.0.iter().flat_map(|rules| rules.0.entries()).filter_map(equation).collect()
    }

    fn conditions_on(&self, variables: &Variables) -> Vec<Term> {
        self.0.iter().flat_map(|rules| rules.0.mentioning(variables.iter())).filter_map(equation).collect()
    }

    fn rename(self, pairs: &[(Variable, Variable)]) -> Self {
        let sources: Variables = pairs.iter().map(|(from, _)| from.clone()).collect();
        let overwritten = pairs.iter().map(|(_, to)| to.clone()).filter(|to| !sources.contains(to)).collect();
        self.forget(&overwritten).then(|mut rules| {
            let renamed = |(left, right): Equality| Some((left.renamed(pairs)?, right.renamed(pairs)?));
            let moved = rules.take(sources.iter(), |_, _| true);
            rules.with(moved.into_iter().filter_map(renamed).collect())
        })
    }

    fn difference(&self, known: &Self) -> Self {
        let (Some(ours), Some(theirs)) = (&self.0, &known.0) else { return self.clone() };
        let mut rest = ours.0.beyond(&theirs.0);
        rest.retain(|(left, right)| !theirs.equates(left, right));
        Herbrand(Rules::new().with(rest))
    }
}

impl fmt::Display for Herbrand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rules = self.0.iter().flat_map(|rules| rules.0.entries());
        f.write_str("{")?;
        write_list(f, rules.map(|(left, right)| format!("{left} = {right}")), ", ")?;
        f.write_str("}")
    }
}
