//! What actions do to a region.

use dashu_int::IBig;

use super::Settings;
use super::integer::{Integer, ZERO};
use super::linear::{Constraint, Dimension, Empty, Linear, RELATED_WIDTHS, signed_range};
use super::linearise::{Case, Lineariser, Reading, intersection};
use super::projection::project;
use super::region::Region;
use crate::boxes::BoxState;
use crate::domain::{Domain, Ray};
use crate::term::Term;
use crate::variable::{Variable, Variables};

/// A change of variables, all at once.
struct Update<'a> {
    /// The executions to which it applies.
    case: Case,
    /// The variables whose old values go.
    lost: &'a Variables,
    /// Some of them, and their new values in terms of the old.
    values: Vec<(Dimension, Linear)>,
    /// The box afterwards.
    bounds: BoxState,
}

impl Region {
    pub(super) fn assume(&self, settings: &Settings, condition: &Term, truth: bool) -> Region {
        let mut lineariser = Lineariser::new(settings, self, true);
        let cases = lineariser.cases(lineariser.whole(), condition, truth);
        cases.into_iter().fold(Region::empty(), |joined, case| joined.join(settings, &self.within(settings, case)))
    }

    /// Cheaper than assuming the opposite, since the cases need no join.
    pub(super) fn implies(&self, settings: &Settings, condition: &Term, truth: bool) -> bool {
        let mut lineariser = Lineariser::new(settings, self, true);
        let cases = lineariser.cases(lineariser.whole(), condition, !truth);
        cases.into_iter().all(|case| self.within(settings, case).is_empty())
    }

    fn within(&self, settings: &Settings, Case { bounds, facts }: Case) -> Region {
        match project(settings, &bounds, facts, |dimension| dimension.variable().is_none()) {
            Ok(facts) => self.restricted(settings, bounds, facts),
            Err(Empty) => Region::empty(),
        }
    }

    pub(super) fn assign(&self, settings: &Settings, assignments: &[(Variable, Term)]) -> Region {
        let mut lineariser = Lineariser::new(settings, self, false);
        let mut outcomes = vec![(lineariser.whole(), Vec::new())];
        for (variable, term) in assignments {
            let target = Dimension::Variable(variable.clone(), term.width());
            for (case, values) in std::mem::take(&mut outcomes) {
                let forms = lineariser.forms(case, term, Reading::Signed);
                for ((case, form), mut values) in forms.iter().cloned().zip(std::iter::repeat_n(values, forms.len())) {
                    let is_opaque = case.facts.is_empty() && form.variables().next().is_none();
                    if form.as_constant().is_some() || !is_opaque && RELATED_WIDTHS.contains(&term.width()) {
                        values.push((target.clone(), form));
                    }
                    outcomes.push((case, values));
                }
            }
        }
        let lost = assignments.iter().map(|(variable, _)| variable.clone()).collect();
        outcomes.into_iter().fold(Region::empty(), |joined, (case, values)| {
            let bounds = case.bounds.clone().assign(assignments);
            joined
                .join(settings, &self.updated(settings, &mut lineariser, Update { case, lost: &lost, values, bounds }))
        })
    }

    pub(super) fn forget(&self, settings: &Settings, lost: &Variables) -> Region {
        self.without(settings, lost, self.bounds.clone().forget(lost))
    }

    pub(super) fn keep(&self, settings: &Settings, kept: &Variables) -> Region {
        let lost = self.related_variables().filter(|variable| !kept.contains(variable)).cloned().collect();
        self.without(settings, &lost, self.bounds.clone().keep(kept))
    }

    fn without(&self, settings: &Settings, lost: &Variables, bounds: BoxState) -> Region {
        let mut lineariser = Lineariser::new(settings, self, false);
        let update = Update { case: lineariser.whole(), lost, values: Vec::new(), bounds };
        self.updated(settings, &mut lineariser, update)
    }

    pub(super) fn rename(&self, settings: &Settings, pairs: &[(Variable, Variable)]) -> Region {
        let lost = pairs.iter().flat_map(|(from, to)| [from.clone(), to.clone()]).collect();
        let values = pairs.iter().filter(|(from, _)| self.group(from).is_some()).filter_map(|(from, to)| {
            let width = self.width_of(from)?;
            Some((Dimension::Variable(to.clone(), width), Linear::of(Dimension::Variable(from.clone(), width))))
        });
        let mut lineariser = Lineariser::new(settings, self, false);
        let (case, bounds) = (lineariser.whole(), self.bounds.clone().rename(pairs));
        self.updated(settings, &mut lineariser, Update { case, lost: &lost, values: values.collect(), bounds })
    }

    /// Each variable gains a multiple of its step in each ray. The multiples are temporaries with no useful upper bound.
    pub(super) fn add_rays(&self, settings: &Settings, rays: &[Ray]) -> Region {
        let mut lineariser = Lineariser::new(settings, self, false);
        let mut values: Vec<(Dimension, Linear)> = Vec::new();
        for ray in rays {
            let width = RELATED_WIDTHS.end() + 2;
            let count = Linear::of(lineariser.temporary(width, (ZERO, signed_range(width).1)));
            for (variable, width, step) in ray.steps().filter(|step| RELATED_WIDTHS.contains(&step.1)) {
                let (moved, gain) = (Dimension::Variable(variable.clone(), width), count.times(&step.clone().into()));
                match values.iter_mut().find(|value| value.0 == moved) {
                    Some((_, value)) => *value = value.plus(&gain),
                    None => values.push((moved.clone(), Linear::of(moved).plus(&gain))),
                }
            }
        }
        let steps = || rays.iter().flat_map(Ray::steps);
        // A variable that is moved at two widths ends up arbitrary.
        values.retain(|(it, _)| steps().all(|step| Some(step.0) != it.variable() || step.1 == it.width()));
        let lost = steps().map(|step| step.0.clone()).collect();
        let (case, bounds) = (lineariser.whole(), self.bounds.clone().add_rays(rays));
        self.updated(settings, &mut lineariser, Update { case, lost: &lost, values, bounds })
    }

    /// Gives each new value a temporary, projects the old values away, and puts the variables for the temporaries.
    fn updated(&self, settings: &Settings, lineariser: &mut Lineariser, update: Update) -> Region {
        let Update { case, lost, values, mut bounds } = update;
        let (mut constraints, mut new_values) = (Vec::new(), Vec::new());
        for (target, form) in values {
            if let Some(value) = form.as_constant() {
                if target.confine(&mut bounds, &(value.clone(), value.clone())).is_err() {
                    return Region::empty();
                }
                continue;
            }
            let temporary = lineariser.temporary(target.width(), target.range(&bounds));
            constraints.push(Constraint::zero(form.minus(&Linear::of(temporary.clone()))));
            new_values.push((temporary, target));
        }
        constraints.extend(case.facts);
        let (mut region, narrowed) = (self.clone(), case.bounds.entries_unlike(&self.bounds));
        let read = constraints.iter().flat_map(|constraint| constraint.form.variables());
        let detached = region.detach(read.chain(lost.iter()).chain(&narrowed));
        constraints.extend(detached);
        region.bounds = bounds;

        let target_of = |dimension: &Dimension| new_values.iter().find(|it| it.0 == *dimension).map(|it| &it.1);
        let is_doomed = |it: &Dimension| it.variable().map_or_else(|| target_of(it).is_none(), |it| lost.contains(it));
        let Ok(constraints) = project(settings, &case.bounds, constraints, is_doomed) else { return Region::empty() };
        let renamed = constraints.into_iter().map(|Constraint { is_equality, form }| {
            let terms = form.terms.into_iter().map(|(it, factor)| (target_of(&it).cloned().unwrap_or(it), factor));
            Constraint { is_equality, form: Linear::sum(terms, form.constant) }
        });
        region.attach(settings, renamed.collect())
    }

    pub(super) fn bounds_of(&self, settings: &Settings, term: &Term) -> Option<(IBig, IBig)> {
        let mut lineariser = Lineariser::new(settings, self, true);
        let forms = lineariser.forms(lineariser.whole(), term, Reading::Signed);
        let ranges = forms.iter().filter_map(|(case, form)| {
            let (low, high) = case.bounds.bounds(term)?;
            let range = lineariser.problem(case, form).ok()?.range(form);
            Some(intersection((Integer::from(low), high.into()), range)).filter(|range| range.0 <= range.1)
        });
        ranges.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).map(|(low, high)| (low.to_big(), high.to_big()))
    }
}
