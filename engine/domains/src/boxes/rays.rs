//! What repeated translations make of a box.

use dashu_int::IBig;

use super::span::{Span, gcd};
use super::values::Values;
use super::{BoxState, set};
use crate::domain::Ray;
use crate::reading::signed_limits;

impl BoxState {
    pub(super) fn with_rays(self, rays: &[Ray]) -> BoxState {
        let steps = || rays.iter().flat_map(Ray::steps);
        steps().fold(self, |state, (variable, width, step)| {
            // Steps of one sign can be taken ray after ray. A step back makes room for more steps forward, so those
            // of both signs must be taken together.
            let own_steps = || steps().filter(|other| other.0 == variable).map(|other| other.2);
            let (falls, rises) = (own_steps().any(|it| *it < IBig::ZERO), own_steps().any(|it| *it > IBig::ZERO));
            let stride =
                if falls && rises { own_steps().fold(IBig::ZERO, |all, it| gcd(&all, it)) } else { step.clone() };
            let (least, greatest) = signed_limits(width);
            let spans = state.values_at(variable, width).into_iter().flat_map(Values::signed).filter_map(|span| {
                let (low, high) = (if falls { &least } else { &span.low }, if rises { &greatest } else { &span.high });
                Span::congruent(&span.low, &gcd(&span.step, &stride), low, high)
            });
            let values = Some(Values::fitting(spans, width)).filter(|values| !values.is_empty());
            BoxState(state.0.and_then(|entries| set(&entries, variable, values.unwrap_or_else(|| Values::all(width)))))
        })
    }
}
