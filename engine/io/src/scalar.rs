//! The text of numbers and symbols.

use std::fmt::Write;

use dashu_int::IBig;
use latlog_syntax::ir::Type;
use latlog_syntax::{Float, Value};

use crate::error::excerpt;

pub(crate) fn is_numeric(ty: &Type) -> bool {
    matches!(ty, Type::Number | Type::Unsigned | Type::Float | Type::Integer)
}

pub(crate) fn is_nested(ty: &Type) -> bool {
    matches!(ty, Type::Record(_) | Type::Adt { .. })
}

/// Reads a value of any type that is not nested. Spaces round a number do not count; those in a symbol do.
pub(crate) fn parse(text: &str, ty: &Type) -> Result<Value, String> {
    match ty {
        Type::Number => whole(text, "`number` (32 bits, signed)").map(Value::Number),
        Type::Unsigned => whole(text, "`unsigned` (32 bits)").map(Value::Unsigned),
        Type::Integer => integer(text).map(Value::Integer),
        Type::Float => float(text).map(|number| Value::Float(Float(number))),
        Type::Builtin(_) => Ok(Value::Lattice(text.into())),
        Type::Symbol => Ok(Value::Symbol(text.into())),
        Type::Record(_) | Type::Adt { .. } => Err(format!("expected a record or a branch, found {}", excerpt(text))),
    }
}

fn whole<T: std::str::FromStr + TryFrom<IBig>>(text: &str, name: &str) -> Result<T, String> {
    text.parse().or_else(|_| {
        T::try_from(integer(text)?)
            .map_err(|_| format!("{} does not fit in {name}; `integer` holds any whole number", excerpt(text.trim())))
    })
}

fn integer(text: &str) -> Result<IBig, String> {
    let trimmed = text.trim();
    let magnitude = trimmed.strip_prefix(['-', '+']).unwrap_or(trimmed);
    let (digits, radix) = match magnitude.split_at_checked(2) {
        Some(("0x" | "0X", digits)) => (digits, 16),
        Some(("0b" | "0B", digits)) => (digits, 2),
        _ => (magnitude, 10),
    };
    match IBig::from_str_radix(digits, radix) {
        Ok(number) if digits.chars().all(|digit| digit.is_digit(radix)) => {
            Ok(if trimmed.starts_with('-') { -number } else { number })
        }
        _ => Err(expected("a whole number", trimmed)),
    }
}

fn float(text: &str) -> Result<f32, String> {
    let text = text.trim();
    let number: f32 = text.parse().map_err(|_| expected("a number such as 1.5 or 2e-3", text))?;
    let mut significand = text.chars().take_while(|character| !matches!(character, 'e' | 'E'));
    if (number.is_infinite() || number == 0.0) && significand.any(|digit| matches!(digit, '1'..='9')) {
        return Err(format!("{} is outside the range of `float` (32 bits)", excerpt(text)));
    }
    Ok(number)
}

fn expected(what: &str, found: &str) -> String {
    match found {
        "" => format!("expected {what}, but the field is empty"),
        _ => format!("expected {what}, found {}", excerpt(found)),
    }
}

/// Appends the value if it is a number of any type, and tells whether it was.
pub(crate) fn print_number(value: &Value, out: &mut String) -> bool {
    match value {
        Value::Number(number) => out.push_str(itoa::Buffer::new().format(*number)),
        Value::Unsigned(number) => out.push_str(itoa::Buffer::new().format(*number)),
        Value::Float(number) => print_float(number.0, out),
        Value::Integer(number) => out.push_str(&number.to_string()),
        _ => return false,
    }
    true
}

/// C's `%.9g`, which is what Soufflé writes and has enough digits to read back exactly.
fn print_float(number: f32, out: &mut String) {
    const DIGITS: i32 = 9;
    if !number.is_finite() {
        out.push_str(if number.is_sign_negative() { "-" } else { "" });
        return out.push_str(if number.is_nan() { "nan" } else { "inf" });
    }
    let without_zeros = |text: &str| match text.contains('.') {
        true => text.trim_end_matches('0').trim_end_matches('.').len(),
        false => text.len(),
    };
    let scientific = format!("{number:.*e}", DIGITS as usize - 1);
    let (significand, exponent) = scientific.split_once('e').expect("the format has an exponent");
    let exponent: i32 = exponent.parse().expect("an exponent is a number");
    if (-4..DIGITS).contains(&exponent) {
        let plain = format!("{number:.*}", (DIGITS - 1 - exponent) as usize);
        out.push_str(&plain[..without_zeros(&plain)]);
    } else {
        let _ = write!(out, "{}e{exponent:+03}", &significand[..without_zeros(significand)]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn floats_are_spelt_as_printf_spells_them() {
        let cases = [
            (0.1, "0.100000001"),
            (2.0, "2"),
            (100.0, "100"),
            (-0.0, "-0"),
            (0.0009765625, "0.0009765625"),
            (1e-5, "9.99999975e-06"),
            (16777216.0, "16777216"),
            (1e9, "1e+09"),
            (f32::MAX, "3.40282347e+38"),
            (f32::NEG_INFINITY, "-inf"),
            (-f32::NAN, "-nan"),
        ];
        for (number, expected) in cases {
            let mut text = String::new();
            print_float(number, &mut text);
            assert_eq!(text, expected);
            assert_eq!(float(&text).unwrap().to_bits(), number.to_bits());
        }
    }

    #[test]
    fn whole_numbers_take_a_sign_a_base_and_spaces() {
        for (text, expected) in [(" 7\u{a0}", 7), ("+7", 7), ("007", 7), ("-0x10", -16), ("0b101", 5)] {
            assert_eq!(parse(text, &Type::Number), Ok(Value::Number(expected)));
        }
        assert_eq!(parse("0xFFFFFFFF", &Type::Unsigned), Ok(Value::Unsigned(u32::MAX)));
    }

    #[test]
    fn nothing_is_rounded_or_wrapped_to_fit() {
        for text in ["2147483648", "1.0", "1,000", "1_000", "0x", "--1", "0x-1", "1e3", ""] {
            assert!(parse(text, &Type::Number).is_err(), "{text}");
        }
        assert!(parse("-1", &Type::Unsigned).is_err());
        for text in ["1e39", "1e-60", "0.12e", "1,5"] {
            assert!(parse(text, &Type::Float).is_err(), "{text}");
        }
    }
}
