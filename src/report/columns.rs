//! From clang's columns, which count bytes, to those of browsers and editors, which count UTF-16 code units.

use std::ops::Range;

use super::fingerprint::token_length;
use crate::c_text::{SourceText, without_mark};

/// The units that the token at a position takes up, counted from 0.
pub(super) fn token_at(text: &SourceText, line: u32, column: u32) -> Option<Range<usize>> {
    let units = |bytes: &[u8]| match bytes.is_ascii() {
        true => bytes.len(),
        false => String::from_utf8_lossy(bytes).encode_utf16().count(),
    };
    let line = text.line(line)?;
    let (before, rest) = line.split_at((column as usize).checked_sub(1)?.min(line.len()));
    let start = units(without_mark(before));
    Some(start..start + units(&rest[..token_length(rest)]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_character_counts_by_its_units() {
        let text = SourceText::new("\u{feff}/*é𝄞*/ a <<= b".as_bytes().into());
        assert_eq!(token_at(&text, 1, 17), Some(10..13));
        assert_eq!([token_at(&text, 1, 0), token_at(&text, 2, 1)], [None, None]);
    }
}
