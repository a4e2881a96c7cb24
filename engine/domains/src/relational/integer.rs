//! Exact integers that cost little more than machine words while they are small.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

use dashu_int::IBig;
use dashu_int::ops::{BitTest, DivEuclid, Gcd, UnsignedAbs};

/// `Big` never holds a value that fits `Small`, so equal numbers are equal values.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Integer {
    Small(i64),
    Big(IBig),
}

use Integer::{Big, Small};

pub(super) const ZERO: Integer = Small(0);
pub(super) const ONE: Integer = Small(1);
pub(super) const MINUS_ONE: Integer = Small(-1);

impl Integer {
    pub(super) fn power_of_two(exponent: usize) -> Integer {
        if exponent < 63 { Small(1 << exponent) } else { Big(IBig::ONE << exponent) }
    }

    pub(super) fn to_big(&self) -> IBig {
        match self {
            Small(value) => IBig::from(*value),
            Big(value) => value.clone(),
        }
    }

    pub(super) fn is_zero(&self) -> bool {
        matches!(self, Small(0))
    }

    pub(super) fn is_unit(&self) -> bool {
        matches!(self, Small(1 | -1))
    }

    pub(super) fn is_negative(&self) -> bool {
        match self {
            Small(value) => *value < 0,
            Big(value) => *value < IBig::ZERO,
        }
    }

    pub(super) fn is_positive(&self) -> bool {
        !self.is_zero() && !self.is_negative()
    }

    pub(super) fn abs(&self) -> Integer {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// The length of the absolute value in binary.
    pub(super) fn bits(&self) -> usize {
        match self {
            Small(value) => (u64::BITS - i64::unsigned_abs(*value).leading_zeros()) as usize,
            Big(value) => value.unsigned_abs().bit_len(),
        }
    }

    /// Becomes `self * scale + factor * added`. The simplex method does little else.
    #[inline]
    pub(super) fn combine(&mut self, scale: &Integer, factor: &Integer, added: &Integer) {
        if let (Small(own), Small(scale), Small(factor), Small(added)) = (&mut *self, scale, factor, added)
            && let Some(sum) = own.checked_mul(*scale).and_then(|own| own.checked_add(factor.checked_mul(*added)?))
        {
            *own = sum;
        } else {
            *self = &(&*self * scale) + &(factor * added);
        }
    }

    /// The divisor is positive.
    #[inline]
    pub(super) fn divide_down(&self, divisor: &Integer) -> Integer {
        match (self, divisor) {
            (_, Small(1)) => self.clone(),
            (Small(a), Small(b)) => Small(i64::div_euclid(*a, *b)),
            _ => self.to_big().div_euclid(divisor.to_big()).into(),
        }
    }

    /// The divisor is positive.
    pub(super) fn divide_up(&self, divisor: &Integer) -> Integer {
        -&(-self).divide_down(divisor)
    }

    /// From zero to below the positive modulus.
    pub(super) fn modulo(&self, modulus: &Integer) -> Integer {
        self - &(&self.divide_down(modulus) * modulus)
    }

    pub(super) fn gcd(&self, other: &Integer) -> Integer {
        match (self, other) {
            (Small(0), value) | (value, Small(0)) => value.abs(),
            (Small(a), Small(b)) => {
                // This way round, one division shows that `other` is a multiple of `self`, as it mostly is.
                let (mut a, mut b) = (i64::unsigned_abs(*b), i64::unsigned_abs(*a));
                while b != 0 {
                    (a, b) = (b, a % b);
                }
                i64::try_from(a).map_or_else(|_| Big(a.into()), Small)
            }
            _ => IBig::from(self.to_big().gcd(other.to_big())).into(),
        }
    }
}

/// Zero if all are zero.
pub(super) fn common_divisor<'a>(values: impl IntoIterator<Item = &'a Integer>) -> Integer {
    let mut divisor = ZERO;
    for value in values.into_iter().filter(|value| !value.is_zero()) {
        divisor = divisor.gcd(value);
        if divisor.is_unit() {
            break;
        }
    }
    divisor
}

pub(super) fn dot_product(left: &[Integer], right: &[Integer]) -> Integer {
    let mut sum = ZERO;
    left.iter().zip(right).for_each(|(a, b)| sum.combine(&ONE, a, b));
    sum
}

impl From<IBig> for Integer {
    fn from(value: IBig) -> Integer {
        i64::try_from(&value).map_or(Big(value), Small)
    }
}

macro_rules! arithmetic {
    ($operator:ident, $method:ident, $checked:ident) => {
        impl $operator for &Integer {
            type Output = Integer;

            #[inline]
            fn $method(self, other: &Integer) -> Integer {
                #[cold]
                fn slowly(left: &Integer, right: &Integer) -> Integer {
                    left.to_big().$method(right.to_big()).into()
                }
                match (self, other) {
                    (Small(a), Small(b)) => a.$checked(*b).map_or_else(|| slowly(self, other), Small),
                    _ => slowly(self, other),
                }
            }
        }
    };
}

arithmetic!(Add, add, checked_add);
arithmetic!(Sub, sub, checked_sub);
arithmetic!(Mul, mul, checked_mul);

impl Neg for &Integer {
    type Output = Integer;

    fn neg(self) -> Integer {
        &ZERO - self
    }
}

impl Ord for Integer {
    fn cmp(&self, other: &Integer) -> Ordering {
        match (self, other) {
            (Small(a), Small(b)) => a.cmp(b),
            (Big(a), Big(b)) => a.cmp(b),
            (Big(a), Small(_)) => a.cmp(&IBig::ZERO),
            (Small(_), Big(b)) => IBig::ZERO.cmp(b),
        }
    }
}

impl PartialOrd for Integer {
    fn partial_cmp(&self, other: &Integer) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Integer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_big().fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_big_integers_around_the_limits_of_a_word() {
        let near = |power: usize| (-1..=1).map(move |offset| (IBig::ONE << power) + IBig::from(offset));
        let values: Vec<IBig> = [0, 2, 32, 63, 64, 128].into_iter().flat_map(near).flat_map(|n| [-&n, n]).collect();
        for (a, b) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
            let (x, y) = (Integer::from(a.clone()), Integer::from(b.clone()));
            assert_eq!([&x + &y, &x - &y, &x * &y, -&x], [a + b, a - b, a * b, -a].map(Integer::from));
            assert_eq!(x.cmp(&y), a.cmp(b));
            let mut combined = x.clone();
            combined.combine(&y, &x, &Small(3));
            assert_eq!(combined, Integer::from(a * b + a * IBig::from(3)));
            if y.is_positive() {
                assert_eq!(x.divide_down(&y), a.div_euclid(b).into());
                assert_eq!(x.gcd(&y), IBig::from(a.gcd(b)).into());
            }
        }
    }
}
