//! The values of one machine integer.
//!
//! A signed and an unsigned interval, each reduced by the other, leave one interval among the patterns whose top
//! bit is set and one among the rest. So that is what is stored, each with its own congruence. Within a half the
//! two readings differ by a constant, which makes every operation a matter of exact arithmetic on spans.

use std::borrow::Cow;
use std::sync::LazyLock;

use dashu_int::ops::RemEuclid;
use dashu_int::{IBig, Sign};

use super::span::{Span, gcd, power_of_two};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reading {
    Signed,
    Unsigned,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Values {
    pub(super) width: usize,
    /// Signed readings: the negative ones, then the others.
    halves: [Option<Span>; 2],
}

fn whole_halves(width: usize) -> Cow<'static, [Span; 2]> {
    fn compute(width: usize) -> [Span; 2] {
        let half = power_of_two(width - 1);
        [Span::new(-&half, IBig::NEG_ONE, IBig::ONE), Span::new(IBig::ZERO, half - IBig::ONE, IBig::ONE)]
    }
    // Nearly every operation asks.
    static USUAL: LazyLock<Vec<[Span; 2]>> = LazyLock::new(|| (1..=128).map(compute).collect());
    USUAL.get(width - 1).map_or_else(|| Cow::Owned(compute(width)), Cow::Borrowed)
}

fn join_halves(ours: Option<&Span>, theirs: Option<&Span>) -> Option<Span> {
    match (ours, theirs) {
        (Some(ours), Some(theirs)) => Some(ours.join(theirs)),
        _ => ours.or(theirs).cloned(),
    }
}

impl Values {
    pub(super) fn none(width: usize) -> Values {
        Values { width, halves: [None, None] }
    }

    pub(super) fn all(width: usize) -> Values {
        let [negative, other] = whole_halves(width).into_owned();
        Values { width, halves: [Some(negative), Some(other)] }
    }

    /// As [`Values::all`], without a copy for the usual widths.
    pub(super) fn shared_all(width: usize) -> Cow<'static, Values> {
        static USUAL: LazyLock<Vec<Values>> = LazyLock::new(|| (1..=128).map(Values::all).collect());
        USUAL.get(width - 1).map_or_else(|| Cow::Owned(Values::all(width)), Cow::Borrowed)
    }

    /// `value` is the signed reading.
    pub(super) fn constant(value: &IBig, width: usize) -> Values {
        let point = Some(Span::point(value.clone()));
        Values { width, halves: if value.sign() == Sign::Negative { [point, None] } else { [None, point] } }
    }

    /// The values of a condition. True is the one-bit pattern 1, whose signed reading is -1.
    pub(super) fn truth(may_hold: bool, may_fail: bool) -> Values {
        let halves = [may_hold.then(|| Span::point(IBig::NEG_ONE)), may_fail.then(|| Span::point(IBig::ZERO))];
        Values { width: 1, halves }
    }

    pub(super) fn may_be(&self, truth: bool) -> bool {
        self.halves[usize::from(!truth)].is_some()
    }

    /// The members of the spans that fit the width as signed values.
    pub(super) fn fitting(spans: impl IntoIterator<Item = Span>, width: usize) -> Values {
        let mut values = Values::none(width);
        spans.into_iter().for_each(|span| values.include_fitting(span));
        values
    }

    /// The members of the spans modulo 2^width.
    pub(super) fn wrapping(spans: impl IntoIterator<Item = Span>, width: usize) -> Values {
        let mut values = Values::none(width);
        spans.into_iter().for_each(|span| values.include_wrapping(span));
        values
    }

    pub(super) fn include_fitting(&mut self, span: Span) {
        self.include(span, whole_halves(self.width).as_ref());
    }

    pub(super) fn include_wrapping(&mut self, span: Span) {
        let limits = whole_halves(self.width);
        let (least, greatest) = (&limits[0].low, &limits[1].high);
        if *least <= span.low && span.high <= *greatest {
            return self.include(span, &limits);
        }
        let modulus = power_of_two(self.width);
        if &span.high - &span.low < modulus {
            let low = least + (&span.low - least).rem_euclid(&modulus);
            let moved = span.offset(&(low - &span.low));
            let below = moved.offset(&-modulus);
            self.include(moved, &limits);
            self.include(below, &limits);
        } else if let Some(residues) = Span::congruent(&span.low, &gcd(&span.step, &modulus), least, greatest) {
            self.include(residues, &limits);
        }
    }

    #[inline]
    fn include(&mut self, span: Span, limits: &[Span; 2]) {
        let side = usize::from(!span.is_negative());
        if limits[side].low <= span.low && span.high <= limits[side].high {
            return self.add_to_half(side, span);
        }
        for (side, whole) in limits.iter().enumerate() {
            span.clamp(&whole.low, &whole.high).into_iter().for_each(|part| self.add_to_half(side, part));
        }
    }

    #[inline]
    fn add_to_half(&mut self, side: usize, part: Span) {
        match &mut self.halves[side] {
            Some(earlier) => *earlier = earlier.join(&part),
            half => *half = Some(part),
        }
    }

    /// The signed readings, ascending.
    pub(super) fn signed(&self) -> impl Iterator<Item = &Span> + Clone {
        self.halves.iter().flatten()
    }

    /// At most two spans, each wholly negative or wholly not.
    pub(super) fn spans(&self, reading: Reading) -> impl Iterator<Item = Span> + Clone {
        self.signed().map(move |span| self.read(span, reading).into_owned())
    }

    /// One of [`Values::signed`] under a reading.
    pub(super) fn read<'a>(&self, span: &'a Span, reading: Reading) -> Cow<'a, Span> {
        match reading {
            Reading::Unsigned if span.is_negative() => Cow::Owned(span.offset(&power_of_two(self.width))),
            _ => Cow::Borrowed(span),
        }
    }

    pub(super) fn bounds(&self, reading: Reading) -> Option<(IBig, IBig)> {
        match (&self.halves, reading) {
            ([None, None], _) => None,
            ([None, Some(only)], _) | ([Some(only), None], Reading::Signed) => {
                Some((only.low.clone(), only.high.clone()))
            }
            ([Some(negative), Some(other)], Reading::Signed) => Some((negative.low.clone(), other.high.clone())),
            ([Some(negative), other], Reading::Unsigned) => {
                let modulus = power_of_two(self.width);
                let low = other.as_ref().map_or_else(|| &negative.low + &modulus, |other| other.low.clone());
                Some((low, &negative.high + modulus))
            }
        }
    }

    /// Replaces each span, under the given reading, by a part of it.
    pub(super) fn shrink(&self, reading: Reading, part: impl Fn(&Span) -> Option<Span>) -> Values {
        let negative = self.halves[0].as_ref().and_then(|span| match reading {
            Reading::Signed => part(span),
            Reading::Unsigned => {
                let modulus = power_of_two(self.width);
                part(&span.offset(&modulus)).map(|span| span.offset(&-modulus))
            }
        });
        Values { width: self.width, halves: [negative, self.halves[1].as_ref().and_then(part)] }
    }

    pub(super) fn at_least(&self, reading: Reading, low: &IBig) -> Values {
        self.shrink(reading, |span| span.clamp(low, &span.high))
    }

    pub(super) fn at_most(&self, reading: Reading, high: &IBig) -> Values {
        self.shrink(reading, |span| span.clamp(&span.low, high))
    }

    /// May keep the signed value if it lies inside a span.
    pub(super) fn without(&self, value: &IBig) -> Values {
        self.shrink(Reading::Signed, |span| span.without(value))
    }

    pub(super) fn is_empty(&self) -> bool {
        matches!(self.halves, [None, None])
    }

    pub(super) fn is_all(&self) -> bool {
        self.halves.iter().zip(&*whole_halves(self.width)).all(|(half, whole)| half.as_ref() == Some(whole))
    }

    /// The signed reading of the only member.
    pub(super) fn as_constant(&self) -> Option<&IBig> {
        match &self.halves {
            [Some(span), None] | [None, Some(span)] => span.as_point(),
            _ => None,
        }
    }

    pub(super) fn contains(&self, value: &IBig) -> bool {
        self.signed().any(|span| span.contains(value))
    }

    pub(super) fn leq(&self, other: &Values) -> bool {
        self.width == other.width
            && self.halves.iter().zip(&other.halves).all(|pair| match pair {
                (Some(ours), Some(theirs)) => ours.leq(theirs),
                (ours, _) => ours.is_none(),
            })
    }

    pub(super) fn join(&self, other: &Values) -> Values {
        let halves = [0, 1].map(|half| join_halves(self.halves[half].as_ref(), other.halves[half].as_ref()));
        Values { width: self.width, halves }
    }

    pub(super) fn meet(&self, other: &Values) -> Values {
        let halves = [0, 1].map(|half| self.halves[half].as_ref()?.meet(other.halves[half].as_ref()?));
        Values { width: self.width, halves }
    }

    /// A bound that moved goes to the next threshold or the end of its half. Steps only ever shrink to a divisor.
    pub(super) fn widen(&self, next: &Values, thresholds: &[IBig]) -> Values {
        let mut widened = self.join(next);
        let modulus = power_of_two(self.width);
        for ((old, new), whole) in self.halves.iter().zip(&mut widened.halves).zip(&*whole_halves(self.width)) {
            let (Some(old), Some(new)) = (old, new) else { continue };
            let stops = || thresholds.iter().flat_map(|stop| [stop.clone(), stop - &modulus]);
            let (mut low, mut high) = (new.low.clone(), new.high.clone());
            if new.low < old.low {
                low = stops().filter(|stop| *stop <= new.low).fold(whole.low.clone(), IBig::max);
            }
            if new.high > old.high {
                high = stops().filter(|stop| *stop >= new.high).fold(whole.high.clone(), IBig::min);
            }
            if let Some(span) = Span::congruent(&new.low, &new.step, &low, &high) {
                *new = span;
            }
        }
        widened
    }
}
