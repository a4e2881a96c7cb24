//! Intervals of real numbers whose bounds are `f64`s, rounded outwards. An infinite bound means that there is none.

use std::hash::{Hash, Hasher};
use std::ops::{Add, Mul, Neg, Sub};

/// Below this, the error of a product or a quotient may itself underflow.
const TINY: f64 = 1e-290;

/// Never NaN. Every empty interval is [`Interval::EMPTY`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Interval {
    pub(super) low: f64,
    pub(super) high: f64,
}

impl Eq for Interval {}

impl Hash for Interval {
    fn hash<H: Hasher>(&self, state: &mut H) {
        [self.low, self.high].map(bits).hash(state);
    }
}

/// The same for both zeros.
pub(super) fn bits(number: f64) -> u64 {
    (number + 0.0).to_bits()
}

/// An upper bound of `nearest + excess`. An excess that overflowed is NaN, and counts as positive.
fn above(nearest: f64, excess: f64) -> f64 {
    match nearest {
        _ if nearest.is_nan() => f64::INFINITY,
        _ if excess <= 0.0 && nearest.is_finite() => nearest,
        _ => nearest.next_up(),
    }
}

pub(super) fn add_up(a: f64, b: f64) -> f64 {
    let sum = a + b;
    let (larger, smaller) = if a.abs() >= b.abs() { (a, b) } else { (b, a) };
    above(sum, smaller - (sum - larger))
}

pub(super) fn multiply_up(a: f64, b: f64) -> f64 {
    match a * b {
        _ if a == 0.0 || b == 0.0 => 0.0,
        product if product.abs() < TINY => product.next_up(),
        product => above(product, a.mul_add(b, -product)),
    }
}

impl Interval {
    pub(super) const ALL: Interval = Interval { low: f64::NEG_INFINITY, high: f64::INFINITY };
    pub(super) const EMPTY: Interval = Interval { low: f64::INFINITY, high: f64::NEG_INFINITY };

    pub(super) fn new(low: f64, high: f64) -> Interval {
        if low <= high { Interval { low: low + 0.0, high: high + 0.0 } } else { Interval::EMPTY }
    }

    pub(super) fn point(number: f64) -> Interval {
        Interval::new(number, number)
    }

    pub(super) fn around_zero(radius: f64) -> Interval {
        Interval::new(-radius, radius)
    }

    pub(super) fn is_empty(self) -> bool {
        self.low > self.high
    }

    pub(super) fn is_bounded(self) -> bool {
        self.low.is_finite() && self.high.is_finite()
    }

    pub(super) fn contains(self, number: f64) -> bool {
        self.low <= number && number <= self.high
    }

    pub(super) fn hull(self, other: Interval) -> Interval {
        Interval::new(self.low.min(other.low), self.high.max(other.high))
    }

    pub(super) fn meet(self, other: Interval) -> Interval {
        Interval::new(self.low.max(other.low), self.high.min(other.high))
    }

    pub(super) fn magnitude(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    /// The least magnitude.
    pub(super) fn distance_from_zero(self) -> f64 {
        self.low.max(-self.high).max(0.0)
    }

    /// A center, and a radius that covers the interval from there.
    pub(super) fn ball(self) -> (f64, f64) {
        if !self.is_bounded() {
            return (0.0, f64::INFINITY);
        }
        let center = if self.low == self.high { self.low } else { self.low / 2.0 + self.high / 2.0 };
        (center, add_up(self.high, -center).max(add_up(center, -self.low)))
    }

    pub(super) fn reciprocal(self) -> Interval {
        let up = |number: f64| match 1.0 / number {
            inverse if inverse.abs() < TINY => inverse.next_up(),
            inverse => above(inverse, inverse.mul_add(-number, 1.0) * number.signum()),
        };
        if self.contains(0.0) { Interval::ALL } else { Interval::new(-up(-self.high), up(self.low)) }
    }

    /// Of the part that is not negative.
    pub(super) fn square_root(self) -> Interval {
        Interval::new(self.low.max(0.0).sqrt().next_down().max(0.0), self.high.max(0.0).sqrt().next_up())
    }
}

impl Neg for Interval {
    type Output = Interval;
    fn neg(self) -> Interval {
        Interval::new(-self.high, -self.low)
    }
}

impl Add for Interval {
    type Output = Interval;
    fn add(self, other: Interval) -> Interval {
        Interval::new(-add_up(-self.low, -other.low), add_up(self.high, other.high))
    }
}

impl Sub for Interval {
    type Output = Interval;
    fn sub(self, other: Interval) -> Interval {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Interval;
    fn mul(self, other: Interval) -> Interval {
        let corners = [self.low, self.high].into_iter().flat_map(|a| [(a, other.low), (a, other.high)]);
        let products = corners.map(|(a, b)| Interval::new(-multiply_up(-a, b), multiply_up(a, b)));
        products.fold(Interval::EMPTY, Interval::hull)
    }
}
