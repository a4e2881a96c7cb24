//! What is known of one floating-point number, and the order on that.

use super::form::Form;
use super::interval::{Interval, bits};
use super::term::Format;

/// The powers of two at which a widened bound stops, and those at which a widened error does.
const RANGE_STOPS: [i32; 8] = [0, 1, 2, 4, 8, 16, 32, 64];
const ERROR_STOPS: [i32; 11] = [-64, -48, -40, -32, -24, -16, -8, 0, 16, 32, 64];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Value {
    pub(super) format: Format,
    /// The values other than NaN. Its bounds are numbers of the format, and an infinite one is a possible value.
    pub(super) range: Interval,
    /// The bits of a magnitude that none of those values is below. It is 0 unless the range has both signs.
    pub(super) gap: u64,
    pub(super) may_be_nan: bool,
    /// Where the number is finite: the number, and how far it lies above the result on real numbers.
    pub(super) form: Form,
    pub(super) error: Form,
}

fn power(exponent: i32) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

impl Value {
    pub(super) fn unknown(format: Format) -> Value {
        Value { format, range: Interval::ALL, gap: 0, may_be_nan: true, form: Form::ANY, error: Form::ANY }
    }

    pub(super) fn input(format: Format) -> Value {
        Value { error: Form::ZERO, ..Value::unknown(format) }
    }

    pub(super) fn constant(format: Format, number: f64) -> Value {
        let range = Interval::point(number);
        Value { format, range, gap: 0, may_be_nan: number.is_nan(), form: Form::of(range), error: Form::ZERO }
    }

    pub(super) fn is_unknown(&self) -> bool {
        *self == Value::unknown(self.format)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.range.is_empty() && !self.may_be_nan
    }

    pub(super) fn may_be_infinite(&self) -> bool {
        !self.range.is_empty() && !self.range.is_bounded()
    }

    /// The range of its finite values.
    pub(super) fn finite(&self) -> Interval {
        self.range.meet(Interval::around_zero(self.format.greatest()))
    }

    /// Only the values within `range`, whose bounds are of the format, and NaN if that is kept.
    pub(super) fn restricted(&self, range: Interval, keeps_nan: bool) -> Value {
        let mut range = self.range.meet(range);
        if range.is_bounded() {
            let known = self.form.range();
            range = range.meet(Interval::new(self.format.round(known.low), self.format.round(known.high)));
        }
        Value { range, may_be_nan: self.may_be_nan && keeps_nan, ..self.clone() }.beyond(0.0)
    }

    /// Only the values that `other` may have too. The forms stay.
    pub(super) fn within(&self, other: &Value) -> Value {
        self.restricted(other.range, other.may_be_nan).beyond(other.least_magnitude())
    }

    pub(super) fn least_magnitude(&self) -> f64 {
        self.range.distance_from_zero().max(f64::from_bits(self.gap))
    }

    /// Without the values of a smaller magnitude.
    pub(super) fn beyond(self, magnitude: f64) -> Value {
        let gap = self.format.round(magnitude).max(f64::from_bits(self.gap));
        let outside = Interval::new(gap, f64::INFINITY);
        let range = self.range.meet(outside).hull(self.range.meet(-outside));
        Value { range, gap: if range.contains(0.0) { bits(gap) } else { 0 }, ..self }
    }

    /// The form to compute with. One that says far less than the range, or only what a range can, gives way to it.
    pub(super) fn best_form(&self) -> Form {
        let plain = Form::of(self.finite());
        let margin = if self.form.terms.is_empty() { 1.0 } else { 4.0 };
        if plain.slack * margin < self.form.radius() { plain } else { self.form.clone() }
    }

    pub(super) fn leq(&self, other: &Value) -> bool {
        self.format == other.format
            && self.range.hull(other.range) == other.range
            && self.least_magnitude() >= other.least_magnitude()
            && self.may_be_nan <= other.may_be_nan
            && (self.finite().is_empty() || self.form.leq(&other.form) && self.error.leq(&other.error))
    }

    /// Both are of one format.
    pub(super) fn join(&self, other: &Value) -> Value {
        let (form, error) = match (self.finite().is_empty(), other.finite().is_empty()) {
            (_, true) => (self.form.clone(), self.error.clone()),
            (true, _) => (other.form.clone(), other.error.clone()),
            _ => (self.form.join(&other.form), self.error.join(&other.error)),
        };
        let (range, may_be_nan) = (self.range.hull(other.range), self.may_be_nan || other.may_be_nan);
        let magnitude = self.least_magnitude().min(other.least_magnitude());
        Value { format: self.format, range, gap: 0, may_be_nan, form, error }.beyond(magnitude)
    }

    /// Forms are widened even where the range is only joined, since their slack can creep upwards by rounding alone.
    pub(super) fn widen(&self, next: &Value, widens_range: bool, thresholds: &[f64]) -> Value {
        let mut wide = self.join(next);
        if wide.gap != self.gap {
            wide.gap = 0;
        }
        if wide.finite().is_empty() {
            return wide;
        }
        if widens_range {
            let powers = RANGE_STOPS.map(power).into_iter().chain([0.0, self.format.greatest(), f64::INFINITY]);
            let given = thresholds.iter().map(|threshold| self.format.round(*threshold));
            let stops: Vec<f64> = powers.flat_map(|stop| [stop, -stop]).chain(given).collect();
            let Interval { mut low, mut high } = wide.range;
            if low < self.range.low {
                low = stops.iter().copied().filter(|stop| *stop <= low).fold(f64::NEG_INFINITY, f64::max);
            }
            if high > self.range.high {
                high = stops.iter().copied().filter(|stop| *stop >= high).fold(f64::INFINITY, f64::min);
            }
            wide.range = Interval::new(low, high);
        }
        if wide.form != self.form {
            wide.form = Form::ANY;
        }
        if wide.error != self.error {
            let around = |stop| Form::of(Interval::around_zero(power(stop)));
            let covers = |stop: &Form| [self, next].iter().all(|side| side.error.leq(stop));
            wide.error = ERROR_STOPS.into_iter().map(around).find(covers).unwrap_or(Form::ANY);
        }
        wide
    }
}
