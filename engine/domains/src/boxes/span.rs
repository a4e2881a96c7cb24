//! Arithmetic progressions of exact integers: an interval reduced with a congruence (Granger, 1989).

use dashu_int::ops::{Abs, BitTest, ExtendedGcd, Gcd, RemEuclid};
use dashu_int::{IBig, Sign};

/// `low, low + step, …, high`. The step is zero exactly when there is one member, so equal sets are equal spans.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Span {
    pub(super) low: IBig,
    pub(super) high: IBig,
    pub(super) step: IBig,
}

pub(super) fn power_of_two(exponent: usize) -> IBig {
    IBig::ONE << exponent
}

pub(super) fn gcd(a: &IBig, b: &IBig) -> IBig {
    if a.is_one() || b.is_one() {
        IBig::ONE
    } else if a.is_zero() || b.is_zero() {
        (a + b).abs()
    } else {
        a.gcd(b).into()
    }
}

fn modulo(value: IBig, modulus: &IBig) -> IBig {
    value.rem_euclid(modulus).into()
}

impl Span {
    pub(super) fn point(value: IBig) -> Span {
        Span { low: value.clone(), high: value, step: IBig::ZERO }
    }

    /// `step` must divide `high - low`, which must not be negative.
    pub(super) fn new(low: IBig, high: IBig, step: IBig) -> Span {
        let step = if low == high { IBig::ZERO } else { step };
        Span { low, high, step }
    }

    pub(super) fn between(low: IBig, high: IBig) -> Option<Span> {
        (low <= high).then(|| Span::new(low, high, IBig::ONE))
    }

    /// The integers from `low` to `high` that differ from `member` by a multiple of `step`.
    pub(super) fn congruent(member: &IBig, step: &IBig, low: &IBig, high: &IBig) -> Option<Span> {
        if step.is_zero() {
            return (low <= member && member <= high).then(|| Span::point(member.clone()));
        }
        if step.is_one() {
            return Span::between(low.clone(), high.clone());
        }
        let (low, high) = (low + modulo(member - low, step), high - modulo(high - member, step));
        (low <= high).then(|| Span::new(low, high, step.clone()))
    }

    /// Covers the results of a function that is monotone in each argument, one way or the other.
    fn of_corners(&self, other: &Span, step: IBig, function: impl Fn(&IBig, &IBig) -> IBig) -> Span {
        let mut corners = [
            function(&self.low, &other.low),
            function(&self.low, &other.high),
            function(&self.high, &other.low),
            function(&self.high, &other.high),
        ];
        corners.sort_unstable();
        let [low, _, _, high] = corners;
        Span::new(low, high, step)
    }

    pub(super) fn as_point(&self) -> Option<&IBig> {
        self.step.is_zero().then_some(&self.low)
    }

    pub(super) fn is_negative(&self) -> bool {
        self.high.sign() == Sign::Negative
    }

    pub(super) fn contains(&self, value: &IBig) -> bool {
        self.low <= *value
            && *value <= self.high
            && (self.step <= IBig::ONE || ((value - &self.low) % &self.step).is_zero())
    }

    pub(super) fn leq(&self, other: &Span) -> bool {
        other.contains(&self.low) && self.high <= other.high && gcd(&self.step, &other.step) == other.step
    }

    pub(super) fn clamp(&self, low: &IBig, high: &IBig) -> Option<Span> {
        if *low <= self.low && self.high <= *high {
            return Some(self.clone());
        }
        Span::congruent(&self.low, &self.step, low.max(&self.low), high.min(&self.high))
    }

    /// Drops the value if the rest is still a span.
    pub(super) fn without(&self, value: &IBig) -> Option<Span> {
        if *value == self.low {
            self.clamp(&(value + IBig::ONE), &self.high)
        } else if *value == self.high {
            self.clamp(&self.low, &(value - IBig::ONE))
        } else if *value == &self.low + &self.step && self.high == value + &self.step {
            Some(Span::new(self.low.clone(), self.high.clone(), &self.step << 1))
        } else {
            Some(self.clone())
        }
    }

    pub(super) fn join(&self, other: &Span) -> Span {
        let step = gcd(&self.step, &other.step);
        let step = if step.is_one() { step } else { gcd(&step, &(&self.low - &other.low)) };
        Span::new((&self.low).min(&other.low).clone(), (&self.high).max(&other.high).clone(), step)
    }

    /// Exact, by the Chinese remainder theorem.
    pub(super) fn meet(&self, other: &Span) -> Option<Span> {
        if other.step <= IBig::ONE {
            return self.clamp(&other.low, &other.high);
        }
        if self.step <= IBig::ONE {
            return other.clamp(&self.low, &self.high);
        }
        let (divisor, factor, _) = (&self.step).gcd_ext(&other.step);
        let (divisor, distance) = (IBig::from(divisor), &other.low - &self.low);
        if !(&distance % &divisor).is_zero() {
            return None;
        }
        let member = &self.low + &self.step * factor * (distance / &divisor);
        let step = &self.step / divisor * &other.step;
        Span::congruent(&member, &step, (&self.low).max(&other.low), (&self.high).min(&other.high))
    }

    pub(super) fn offset(&self, amount: &IBig) -> Span {
        Span { low: &self.low + amount, high: &self.high + amount, step: self.step.clone() }
    }

    pub(super) fn negate(&self) -> Span {
        Span { low: -&self.high, high: -&self.low, step: self.step.clone() }
    }

    pub(super) fn add(&self, other: &Span) -> Span {
        Span::new(&self.low + &other.low, &self.high + &other.high, gcd(&self.step, &other.step))
    }

    pub(super) fn subtract(&self, other: &Span) -> Span {
        Span::new(&self.low - &other.high, &self.high - &other.low, gcd(&self.step, &other.step))
    }

    pub(super) fn multiply(&self, other: &Span) -> Span {
        let step = gcd(&(&self.step * gcd(&other.step, &other.low)), &(&other.step * &self.low));
        self.of_corners(other, step, |a, b| a * b)
    }
}

/// These need operands that are each wholly negative or wholly not, and divisors without zero.
impl Span {
    /// Rounds towards zero.
    pub(super) fn divide(&self, divisor: &Span) -> Span {
        self.of_corners(divisor, self.step_divided(divisor.as_point()), |a, b| a / b)
    }

    /// Rounds down. The divisor is positive.
    pub(super) fn divide_down(&self, divisor: &Span) -> Span {
        if self.is_negative() { self.not().divide(divisor).not() } else { self.divide(divisor) }
    }

    fn step_divided(&self, divisor: Option<&IBig>) -> IBig {
        match divisor {
            Some(divisor) if (&self.step % divisor).is_zero() => (&self.step / divisor).abs(),
            _ => IBig::ONE,
        }
    }

    /// Has the sign of the dividend.
    pub(super) fn remainder(&self, divisor: &Span) -> Span {
        if self.is_negative() {
            return self.negate().remainder(divisor).negate();
        }
        if divisor.is_negative() {
            return self.remainder(&divisor.negate());
        }
        let quotient = self.divide(divisor);
        let largest = (&divisor.high - IBig::ONE).min(self.high.clone());
        let rest = self.subtract(&quotient.multiply(divisor));
        rest.clamp(&IBig::ZERO, &largest).unwrap_or(rest)
    }

    pub(super) fn not(&self) -> Span {
        Span { low: !&self.high, high: !&self.low, step: self.step.clone() }
    }

    /// The bits in which members may differ: below the bounds' common prefix, above the step's trailing zeros.
    fn varying_bits(&self) -> IBig {
        match self.step.trailing_zeros() {
            None => IBig::ZERO,
            Some(fixed) => power_of_two((&self.low ^ &self.high).bit_len()) - power_of_two(fixed),
        }
    }

    fn of_bits(member: IBig, varying: &IBig) -> Span {
        Span::new(&member & !varying, member | varying, varying.trailing_zeros().map_or(IBig::ZERO, power_of_two))
    }

    pub(super) fn and(&self, other: &Span) -> Span {
        let (ours, theirs) = (self.varying_bits(), other.varying_bits());
        for (span, varying, mask) in [(self, &ours, other), (other, &theirs, self)] {
            // A mask that keeps every varying bit clears the same amount from each member.
            if let Some(mask) = mask.as_point().filter(|&mask| varying & mask == *varying) {
                return span.offset(&-(&span.low & !mask));
            }
        }
        let certain = &self.low & !&ours & &other.low & !&theirs;
        let possible = (&self.low | ours) & (&other.low | theirs);
        let bits = Span::of_bits(certain.clone(), &(possible ^ certain));
        // Clearing bits lowers a value unless it clears the sign.
        let high = match (self.is_negative(), other.is_negative()) {
            (false, true) => &self.high,
            (true, false) => &other.high,
            _ => (&self.high).min(&other.high),
        };
        bits.clamp(&bits.low, high).unwrap_or(bits)
    }

    pub(super) fn or(&self, other: &Span) -> Span {
        self.not().and(&other.not()).not()
    }

    pub(super) fn xor(&self, other: &Span) -> Span {
        let (ours, theirs) = (self.varying_bits(), other.varying_bits());
        for (span, varying, mask) in [(self, &ours, other), (other, &theirs, self)] {
            // A mask that flips none of the varying bits moves the span; one that flips all of them mirrors it.
            let Some(mask) = mask.as_point() else { continue };
            let flipped = varying & mask;
            if flipped.is_zero() {
                return span.offset(&((&span.low ^ mask) - &span.low));
            }
            if flipped == *varying {
                return span.negate().offset(&((&span.low ^ mask) + &span.low));
            }
        }
        Span::of_bits(&self.low ^ &other.low, &(ours | theirs))
    }
}
