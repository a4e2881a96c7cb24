//! What the relational lattices read from the box that they carry, and write to it.

use dashu_int::IBig;

use super::values::{Reading, Values};
use super::{BoxState, evaluate, set};
use crate::term::Term;
use crate::variable::Variable;

impl BoxState {
    pub(super) fn values_at(&self, variable: &Variable, width: usize) -> Option<&Values> {
        self.0.as_ref()?.get(variable).filter(|values| values.width == width)
    }

    pub(crate) fn width_of(&self, variable: &Variable) -> Option<usize> {
        Some(self.0.as_ref()?.get(variable)?.width)
    }

    /// Bounds of the signed reading, if anything is known at this width.
    pub(crate) fn range(&self, variable: &Variable, width: usize) -> Option<(IBig, IBig)> {
        let spans = self.values_at(variable, width)?.signed();
        Some((spans.clone().next()?.low.clone(), spans.last()?.high.clone()))
    }

    pub(crate) fn constant(&self, variable: &Variable, width: usize) -> Option<&IBig> {
        self.values_at(variable, width)?.as_constant()
    }

    /// One signed reading, and a step by whose multiples all the others differ from it.
    pub(crate) fn congruence(&self, variable: &Variable, width: usize) -> Option<(IBig, IBig)> {
        let whole = self.values_at(variable, width)?.signed().cloned().reduce(|a, b| a.join(&b))?;
        Some((whole.low, whole.step))
    }

    pub(crate) fn unsigned_bounds(&self, term: &Term) -> Option<(IBig, IBig)> {
        evaluate(self.0.as_ref()?, term).bounds(Reading::Unsigned)
    }

    /// Keeps the signed readings from `low` to `high`.
    pub(crate) fn clamp(&self, variable: &Variable, width: usize, low: &IBig, high: &IBig) -> BoxState {
        let clamped = |values: &Values| values.shrink(Reading::Signed, |span| span.clamp(low, high));
        BoxState(self.0.as_ref().and_then(|entries| match entries.get(variable) {
            None => set(entries, variable, clamped(&Values::all(width))),
            Some(values) if values.width == width => set(entries, variable, clamped(values)),
            Some(_) => Some(entries.clone()),
        }))
    }

    /// The variables of our entries that the other box does not have. Bottom has none to compare.
    pub(crate) fn entries_unlike(&self, other: &BoxState) -> Vec<Variable> {
        let mut variables = Vec::new();
        if let (Some(ours), Some(theirs)) = (&self.0, &other.0) {
            theirs.covers(ours, &mut |variable, theirs, ours| {
                variables.extend((theirs != Some(ours)).then(|| variable.clone()));
                true
            });
        }
        variables
    }
}
