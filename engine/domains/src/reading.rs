//! The signed reading of a pattern of bits.

use dashu_int::IBig;
use dashu_int::ops::RemEuclid;

/// The least and the greatest signed reading.
pub fn signed_limits(width: usize) -> (IBig, IBig) {
    let half = IBig::ONE << (width - 1);
    (-&half, half - IBig::ONE)
}

/// The signed reading of the value modulo 2^width.
pub fn signed_reading(value: &IBig, width: usize) -> IBig {
    let least = signed_limits(width).0;
    &least + (value - &least).rem_euclid(IBig::ONE << width)
}
