//! Rows that the plain form cannot hold. Such a row ends in a marker field, and only there does a backslash
//! mean anything, so every ordinary file keeps its meaning.

use std::borrow::Cow;

use crate::error::excerpt;

pub(super) const MARKER: &str = "#latlog-escaped";

/// The fields of a row that ends in the marker.
pub(super) fn marked<'a>(line: &'a str, delimiter: &str) -> Option<&'a str> {
    line.strip_suffix(MARKER)?.strip_suffix(delimiter)
}

pub(super) fn escape(field: &str, delimiter: &str, out: &mut String) {
    for character in field.chars() {
        match character {
            '\\' | '\t' | '\n' | '\r' => out.extend(character.escape_default()),
            _ if delimiter.contains(character) => out.extend(character.escape_unicode()),
            _ => out.push(character),
        }
    }
}

pub(super) fn unescape(field: &str) -> Result<Cow<'_, str>, String> {
    if !field.contains('\\') {
        return Ok(field.into());
    }
    let mut text = String::with_capacity(field.len());
    let mut rest = field;
    while let Some((before, escape)) = rest.split_once('\\') {
        let (character, after) = character(escape).ok_or_else(|| {
            format!(r"a backslash before {} is none of the escapes \\, \t, \n, \r and \u{{2c}}", excerpt(escape))
        })?;
        text.push_str(before);
        text.push(character);
        rest = after;
    }
    Ok((text + rest).into())
}

/// What follows a backslash stands for a character; gives that and the remaining text.
fn character(escape: &str) -> Option<(char, &str)> {
    match escape.split_at_checked(1)? {
        ("\\", rest) => Some(('\\', rest)),
        ("t", rest) => Some(('\t', rest)),
        ("n", rest) => Some(('\n', rest)),
        ("r", rest) => Some(('\r', rest)),
        ("u", rest) => {
            let (digits, rest) = rest.strip_prefix('{')?.split_once('}')?;
            Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, rest))
        }
        _ => None,
    }
}
