//! The lattice `Box`: for each variable, signed and unsigned intervals reduced with congruences.
//!
//! Conditions refine variables by the forward and backward passes of Benhamou et al., "Revising hull and box
//! consistency" (1999).

mod backward;
mod conditions;
mod forward;
mod linear;
mod rays;
mod span;
mod text;
mod values;

use std::borrow::Cow;

use dashu_int::IBig;

use self::values::{Reading, Values};
use crate::domain::{Base, Domain, Ray, Widening};
use crate::shared_map::SharedMap;
use crate::term::{Operator, Shape, Term};
use crate::variable::{Variable, Variables};

/// `None` is bottom. No entry is empty, and a variable that may have any value has no entry.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct BoxState(Option<Entries>);

type Entries = SharedMap<Values>;

fn informative(values: Values) -> Option<Values> {
    (!values.is_all()).then_some(values)
}

fn set(entries: &Entries, variable: &Variable, values: Values) -> Option<Entries> {
    (!values.is_empty()).then(|| entries.with(variable, informative(values)))
}

/// As [`evaluate`], but a variable's values are not copied.
fn operand<'a>(entries: &'a Entries, term: &Term) -> Cow<'a, Values> {
    let Shape::Variable(variable, _) = term.shape() else { return Cow::Owned(evaluate(entries, term)) };
    let known = entries.get(variable).filter(|values| values.width == term.width());
    known.map_or_else(|| Values::shared_all(term.width()), Cow::Borrowed)
}

fn evaluate(entries: &Entries, term: &Term) -> Values {
    let of = |part| operand(entries, part);
    match term.shape() {
        Shape::Variable(..) => of(term).into_owned(),
        Shape::Constant(value, _) => Values::constant(value, term.width()),
        Shape::Any(_) => Values::all(term.width()),
        Shape::Binary(operator, left, right) => forward::binary(*operator, &of(left), &of(right)),
        Shape::Exact(operator, left, right) => forward::exact(*operator, &of(left), &of(right)),
        Shape::Overflows(operator, left, right) => forward::overflows(*operator, &of(left), &of(right)),
        Shape::Compare(comparison, left, right) => forward::compare(*comparison, &of(left), &of(right)),
        Shape::Convert(conversion, inner, _) => forward::convert(*conversion, &of(inner), term.width()),
        Shape::Not(inner) => forward::not(&of(inner)),
        Shape::IfThenElse(condition, if_true, if_false) => {
            let outcomes = of(condition);
            let branches = [(true, if_true), (false, if_false)].into_iter().filter(|branch| outcomes.may_be(branch.0));
            branches.fold(Values::none(term.width()), |values, (truth, branch)| {
                values.join(
                    &compared_operand(entries, condition, truth, branch).unwrap_or_else(|| evaluate(entries, branch)),
                )
            })
        }
    }
}

/// The values of a branch that is itself an operand of the condition, as in a minimum or a maximum.
fn compared_operand(entries: &Entries, condition: &Term, truth: bool, branch: &Term) -> Option<Values> {
    let Shape::Compare(comparison, left, right) = condition.shape() else { return None };
    // Only a variable is sure to have one value at both occurrences.
    if !matches!(branch.shape(), Shape::Variable(..)) || (branch != left && branch != right) {
        return None;
    }
    let (comparison, left, right) =
        if truth { (*comparison, left, right) } else { (comparison.opposite(), right, left) };
    let (lefts, rights) = backward::compare(comparison, &evaluate(entries, left), &evaluate(entries, right));
    Some(if branch == left { lefts } else { rights })
}

/// Keeps the executions in which the term can have a wanted value.
fn require(entries: Entries, term: &Term, wanted: &Values) -> Option<Entries> {
    let current = evaluate(&entries, term);
    refine(entries, term, &current, &current.meet(wanted))
}

fn require_truth(entries: Entries, condition: &Term, truth: bool) -> Option<Entries> {
    // These need no value of the whole, which would evaluate each part once for every connective above it.
    match condition.shape() {
        Shape::Not(operand) => require_truth(entries, operand, !truth),
        Shape::Binary(operator @ (Operator::And | Operator::Or), left, right)
            if truth == (*operator == Operator::And) =>
        {
            require_truth(require_truth(entries, left, truth)?, right, truth)
        }
        _ => require(entries, condition, &Values::truth(truth, !truth)),
    }
}

/// As [`require`], where the term is known to lie in `current`, of which `wanted` is a part.
fn refine(entries: Entries, term: &Term, current: &Values, wanted: &Values) -> Option<Entries> {
    if wanted.is_empty() {
        return None;
    }
    if wanted == current {
        return Some(entries);
    }
    // A condition that is neither impossible nor unconstrained has exactly one wanted value.
    let truth = wanted.may_be(true);
    match term.shape() {
        Shape::Constant(..) | Shape::Any(_) => Some(entries),
        Shape::Variable(variable, _) => match entries.get(variable) {
            None => set(&entries, variable, wanted.clone()),
            Some(values) if values.width == wanted.width => set(&entries, variable, values.meet(wanted)),
            Some(_) => Some(entries),
        },
        Shape::Binary(operator @ (Operator::And | Operator::Or), left, right) if term.width() == 1 => {
            let first = require_truth(entries.clone(), left, truth);
            if truth == (*operator == Operator::And) {
                require_truth(first?, right, truth)
            } else {
                either(first, require_truth(entries, right, truth))
            }
        }
        Shape::Binary(operator, left, right) => {
            refine_operands(entries, left, right, |a, b| backward::binary(*operator, a, b, wanted))
        }
        Shape::Exact(operator, left, right) => {
            refine_operands(entries, left, right, |a, b| backward::exact(*operator, a, b, wanted))
        }
        Shape::Overflows(operator, left, right) => {
            refine_operands(entries, left, right, |a, b| backward::overflows(*operator, a, b, truth))
        }
        Shape::Compare(comparison, left, right) => {
            let (comparison, left, right) =
                if truth { (*comparison, left, right) } else { (comparison.opposite(), right, left) };
            refine_operands(entries, left, right, |a, b| backward::compare(comparison, a, b))
        }
        Shape::Convert(conversion, operand, _) => {
            let values = evaluate(&entries, operand);
            refine(entries, operand, &values, &backward::convert(*conversion, &values, wanted))
        }
        Shape::Not(operand) => refine(entries, operand, &forward::not(current), &forward::not(wanted)),
        Shape::IfThenElse(condition, if_true, if_false) => {
            let through = |truth, branch| require(require_truth(entries.clone(), condition, truth)?, branch, wanted);
            either(through(true, if_true), through(false, if_false))
        }
    }
}

fn refine_operands(
    entries: Entries,
    left: &Term,
    right: &Term,
    parts: impl FnOnce(&Values, &Values) -> (Values, Values),
) -> Option<Entries> {
    let (lefts, rights) = (operand(&entries, left), operand(&entries, right));
    let (wanted_left, wanted_right) = parts(&lefts, &rights);
    refine(refine(entries.clone(), left, &lefts, &wanted_left)?, right, &rights, &wanted_right)
}

fn either(first: Option<Entries>, second: Option<Entries>) -> Option<Entries> {
    BoxState(first).join(&BoxState(second)).0
}

impl BoxState {
    fn upper_bound(&self, other: &Self, combine: impl Fn(&Variable, &Values, &Values) -> Values) -> Self {
        BoxState(match (&self.0, &other.0) {
            (Some(ours), Some(theirs)) => Some(ours.intersect(theirs, &|variable, ours, theirs| {
                (ours.width == theirs.width).then(|| combine(variable, ours, theirs)).and_then(informative)
            })),
            (ours, theirs) => ours.as_ref().or(theirs.as_ref()).cloned(),
        })
    }
}

impl Base for BoxState {
    fn top() -> Self {
        BoxState(Some(SharedMap::Empty))
    }

    fn bottom() -> Self {
        BoxState(None)
    }

    fn parse(text: &str) -> Result<Self, String> {
        text::parse(text)
    }
}

impl Domain for BoxState {
    fn is_bottom(&self) -> bool {
        self.0.is_none()
    }

    fn leq(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Some(ours), Some(theirs)) => {
                ours.covers(theirs, &mut |_, ours, theirs| ours.is_some_and(|ours| ours.leq(theirs)))
            }
            (ours, _) => ours.is_none(),
        }
    }

    fn join(&self, other: &Self) -> Self {
        self.upper_bound(other, |_, ours, theirs| ours.join(theirs))
    }

    fn meet(&self, other: &Self) -> Self {
        let (Some(ours), Some(theirs)) = (&self.0, &other.0) else { return Self::bottom() };
        let mut met = Some(ours.clone());
        ours.covers(theirs, &mut |variable, ours, theirs| {
            let values = match ours {
                Some(ours) if ours.width == theirs.width => ours.meet(theirs),
                // Either constraint alone is sound. Taking the narrower keeps the meet commutative.
                Some(ours) if ours.width < theirs.width => ours.clone(),
                _ => theirs.clone(),
            };
            met = met.take().and_then(|entries| set(&entries, variable, values));
            met.is_some()
        });
        BoxState(met)
    }

    fn widen(&self, next: &Self, how: Widening) -> Self {
        let widened = self.upper_bound(next, |variable, old, new| match how.only {
            Some(only) if !only.contains(variable) => old.join(new),
            _ => old.widen(new, how.thresholds),
        });
        let limits = how.limits.iter().filter(|it| it.width() == 1 && self.implies(it, true) && next.implies(it, true));
        // A limit that the result could not express would only creep outwards.
        limits.fold(widened, |widened, limit| {
            Some(widened.clone().assume(limit, true)).filter(|within| within.implies(limit, true)).unwrap_or(widened)
        })
    }

    fn assign(self, assignments: &[(Variable, Term)]) -> Self {
        BoxState(self.0.and_then(|before| {
            assignments
                .iter()
                .try_fold(before.clone(), |after, (variable, term)| set(&after, variable, evaluate(&before, term)))
        }))
    }

    fn assume(self, condition: &Term, truth: bool) -> Self {
        BoxState(self.0.and_then(|entries| require_truth(entries, condition, truth)))
    }

    fn forget(self, variables: &Variables) -> Self {
        BoxState(self.0.map(|entries| variables.iter().fold(entries, |entries, variable| entries.with(variable, None))))
    }

    fn keep(self, variables: &Variables) -> Self {
        BoxState(self.0.map(|entries| entries.retain(&|variable| variables.contains(variable))))
    }

    fn bounds(&self, term: &Term) -> Option<(IBig, IBig)> {
        evaluate(self.0.as_ref()?, term).bounds(Reading::Signed)
    }

    fn conditions(&self) -> Vec<Term> {
        self.0
            .iter()
            .flat_map(Entries::entries)
            .flat_map(|(variable, values)| conditions::of(variable, values))
            .collect()
    }

    fn conditions_on(&self, variables: &Variables) -> Vec<Term> {
        let of = |variable| Some(conditions::of(variable, self.0.as_ref()?.get(variable)?));
        variables.iter().filter_map(of).flatten().collect()
    }

    fn variables(&self) -> Vec<(Variable, usize)> {
        self.0.iter().flat_map(Entries::entries).map(|(variable, values)| (variable.clone(), values.width)).collect()
    }

    fn rename(self, pairs: &[(Variable, Variable)]) -> Self {
        BoxState(self.0.map(|before| {
            let cleared = pairs.iter().fold(before.clone(), |entries, (from, _)| entries.with(from, None));
            pairs.iter().fold(cleared, |entries, (from, to)| entries.with(to, before.get(from).cloned()))
        }))
    }

    fn add_rays(self, rays: &[Ray]) -> Self {
        self.with_rays(rays)
    }

    fn difference(&self, known: &Self) -> Self {
        let (Some(ours), Some(theirs)) = (&self.0, &known.0) else { return self.clone() };
        let mut rest = Entries::Empty;
        theirs.covers(ours, &mut |variable, known, values| {
            if !known.is_some_and(|known| known.leq(values)) {
                rest = rest.with(variable, Some(values.clone()));
            }
            true
        });
        BoxState(Some(rest))
    }

    fn decide(&self, condition: &Term) -> Option<bool> {
        let values = evaluate(self.0.as_ref()?, condition);
        [true, false].into_iter().find(|&truth| !values.may_be(!truth))
    }
}
