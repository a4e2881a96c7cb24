//! Decoding of text files as people save them. Internal to Latlog: no stable interface.

use std::fmt;

/// The first place where a file is not text in a supported encoding.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DecodeError {
    /// Counted from 1.
    pub line: usize,
    /// Counted from 1, in characters.
    pub column: usize,
    pub cause: String,
}

impl DecodeError {
    fn after(decoded: &str, cause: String) -> Self {
        let last_line = decoded.rsplit('\n').next().unwrap_or_default();
        Self { line: decoded.matches('\n').count() + 1, column: last_line.chars().count() + 1, cause }
    }
}

impl fmt::Display for DecodeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}: {}", self.line, self.column, self.cause)
    }
}

impl std::error::Error for DecodeError {}

/// Reads UTF-8 or UTF-16 and drops a byte-order mark. Line endings stay as they are.
///
/// A legacy code page is refused, because the file does not say which one it is.
pub fn decode(bytes: Vec<u8>) -> Result<String, DecodeError> {
    match bytes.as_slice() {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            Err(DecodeError::after("", "the file is UTF-32; save it as UTF-8".into()))
        }
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] => utf8(rest.to_vec()),
        // Without a mark, UTF-16 shows in the zero half of its first character.
        [1..=255, 0, ..] => utf16(&bytes, u16::from_le_bytes),
        [0, 1..=255, ..] => utf16(&bytes, u16::from_be_bytes),
        _ => utf8(bytes),
    }
}

/// Whether [`decode`] would read these bytes as UTF-16.
pub fn is_utf16(bytes: &[u8]) -> bool {
    matches!(bytes, [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [1..=255, 0, ..] | [0, 1..=255, ..])
}

fn utf8(bytes: Vec<u8>) -> Result<String, DecodeError> {
    String::from_utf8(bytes).map_err(|error| {
        let (valid, rest) = error.as_bytes().split_at(error.utf8_error().valid_up_to());
        let cause = format!("byte 0x{:02X} is not UTF-8; save the file as UTF-8", rest[0]);
        DecodeError::after(&String::from_utf8_lossy(valid), cause)
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, DecodeError> {
    let (pairs, odd) = bytes.as_chunks::<2>();
    let mut text = String::with_capacity(pairs.len());
    for character in char::decode_utf16(pairs.iter().copied().map(unit)) {
        match character {
            Ok(character) => text.push(character),
            Err(_) => return Err(DecodeError::after(&text, "half of a UTF-16 surrogate pair".into())),
        }
    }
    if odd.is_empty() { Ok(text) } else { Err(DecodeError::after(&text, "the UTF-16 text is cut short".into())) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_unicode_form_gives_the_same_text() {
        let text = "café\t𝒳\r\n";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let marked = [[b"\xef\xbb\xbf", text.as_bytes()].concat(), [&b"\xff\xfe"[..], &little].concat()];
        for bytes in marked.into_iter().chain([[&b"\xfe\xff"[..], &big].concat(), little, big, text.into()]) {
            assert_eq!(decode(bytes).as_deref(), Ok(text));
        }
    }

    #[test]
    fn a_code_page_is_refused_with_its_place() {
        let error = decode(b"one\ncaf\xe9".to_vec()).unwrap_err();
        assert_eq!(error.to_string(), "2:4: byte 0xE9 is not UTF-8; save the file as UTF-8");
    }

    #[test]
    fn damaged_utf16_is_refused() {
        assert!(decode(b"\xff\xfea\0b".to_vec()).unwrap_err().cause.contains("cut short"));
        assert!(decode(b"\xff\xfe\x00\xd8a\0".to_vec()).unwrap_err().cause.contains("surrogate"));
    }
}
