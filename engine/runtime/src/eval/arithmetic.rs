//! Operators on each numeric type. 32-bit numbers wrap; `integer` is exact.

use dashu_int::IBig;
use dashu_int::ops::BitTest;
use latlog_syntax::ir::Primitive::{self, *};

use super::{Fault, exceed, refuse};

/// Keeps one operation from exhausting memory before the limit on it is next checked.
const MAX_INTEGER_BITS: usize = 1 << 24;

fn by_zero<T>(operator: Primitive, dividend: impl std::fmt::Display) -> Result<T, Fault> {
    refuse(format!("division by zero in `{dividend} {} 0`", if operator == Divide { '/' } else { '%' }))
}

fn logical(operator: Primitive, a: bool, b: bool) -> bool {
    match operator {
        LogicalNot => !a,
        LogicalAnd => a && b,
        LogicalOr => a || b,
        LogicalXor => a != b,
        _ => unreachable!("the checker allowed {operator:?} on a type that lacks it"),
    }
}

/// A unary operator ignores `b`, here and below.
pub(super) fn unsigned(operator: Primitive, a: u32, b: u32) -> Result<u32, Fault> {
    Ok(match operator {
        Negate => a.wrapping_neg(),
        Add => a.wrapping_add(b),
        Subtract => a.wrapping_sub(b),
        Multiply => a.wrapping_mul(b),
        Divide | Remainder if b == 0 => return by_zero(operator, a),
        Divide => a / b,
        Remainder => a % b,
        Power => a.wrapping_pow(b),
        BitNot => !a,
        BitAnd => a & b,
        BitOr => a | b,
        BitXor => a ^ b,
        ShiftLeft => a.wrapping_shl(b),
        ShiftRight | ShiftRightUnsigned => a.wrapping_shr(b),
        _ => logical(operator, a != 0, b != 0).into(),
    })
}

pub(super) fn signed(operator: Primitive, a: i32, b: i32) -> Result<i32, Fault> {
    Ok(match operator {
        Divide | Remainder if b == 0 => return by_zero(operator, a),
        Divide => a.wrapping_div(b),
        Remainder => a.wrapping_rem(b),
        ShiftRight => a.wrapping_shr(b as u32),
        // A negative power is a fraction, truncated.
        Power if b < 0 && a.unsigned_abs() != 1 => 0,
        _ => unsigned(operator, a as u32, b as u32)? as i32,
    })
}

pub(super) fn float(operator: Primitive, a: f32, b: f32) -> f32 {
    let result = match operator {
        Negate => -a,
        Add => a + b,
        Subtract => a - b,
        Multiply => a * b,
        Divide => a / b,
        Remainder => a % b,
        Power => a.powf(b),
        _ => logical(operator, a != 0.0, b != 0.0).into(),
    };
    // The sign and payload of a computed NaN vary between processors.
    if result.is_nan() { f32::NAN } else { result }
}

pub(super) fn integer(operator: Primitive, a: &IBig, b: &IBig) -> Result<IBig, Fault> {
    let within = |bits: Option<usize>| match bits {
        Some(bits) if bits <= MAX_INTEGER_BITS => Ok(()),
        _ => exceed(format!("an integer would have more than {MAX_INTEGER_BITS} bits")),
    };
    let count = usize::try_from(b).ok();
    Ok(match operator {
        Negate => -a,
        Add => a + b,
        Subtract => a - b,
        Multiply => within(Some(a.bit_len() + b.bit_len())).map(|()| a * b)?,
        Divide | Remainder if b.is_zero() => return by_zero(operator, a),
        Divide => a / b,
        Remainder => a % b,
        Power if *a == IBig::ONE || *a == IBig::NEG_ONE => a.pow(usize::from(b.bit(0))),
        Power if *b < IBig::ZERO => IBig::ZERO,
        Power => {
            within(count.and_then(|count| count.checked_mul(a.bit_len())))?;
            a.pow(count.unwrap_or_default())
        }
        BitNot => !a,
        BitAnd => a & b,
        BitOr => a | b,
        BitXor => a ^ b,
        // A negative count shifts the other way.
        ShiftLeft if *b < IBig::ZERO => return integer(ShiftRight, a, &-b),
        ShiftRight | ShiftRightUnsigned if *b < IBig::ZERO => return integer(ShiftLeft, a, &-b),
        ShiftLeft => {
            within(count.and_then(|count| count.checked_add(a.bit_len())))?;
            a << count.unwrap_or_default()
        }
        ShiftRight | ShiftRightUnsigned => a >> count.unwrap_or(usize::MAX).min(a.bit_len() + 1),
        _ => u8::from(logical(operator, !a.is_zero(), !b.is_zero())).into(),
    })
}
