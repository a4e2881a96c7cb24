//! C as it is written, before preprocessing: its lines, tokens and comments.

mod comments;
pub(crate) mod tokens;

use std::sync::Arc;

pub(crate) use comments::{commented_line, comments};

/// Takes off the byte-order mark that may start a file, and so its first line.
pub(crate) fn without_mark(bytes: &[u8]) -> &[u8] {
    bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes)
}

/// A source file by lines. It stays bytes, because clang's columns count bytes in any encoding.
pub(crate) struct SourceText {
    bytes: Arc<[u8]>,
    line_starts: Vec<usize>,
}

impl SourceText {
    pub fn new(mut bytes: Arc<[u8]>) -> SourceText {
        if latlog_text::is_utf16(&bytes)
            && let Ok(text) = latlog_text::decode(bytes.to_vec())
        {
            bytes = text.into_bytes().into();
        }
        let ends_line = |&index: &usize| bytes[index] == b'\n' || bytes.get(index + 1) != Some(&b'\n');
        let breaks = memchr::memchr2_iter(b'\n', b'\r', &bytes).filter(ends_line);
        let line_starts = [0].into_iter().chain(breaks.map(|index| index + 1)).collect();
        SourceText { bytes, line_starts }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The line of the byte at `offset`, and how many bytes precede it there.
    pub fn position(&self, offset: usize) -> (u32, usize) {
        let line = self.line_starts.partition_point(|&start| start <= offset);
        (line as u32, offset - self.line_starts[line - 1])
    }

    /// The offset of a line, which is counted from 1.
    pub fn line_start(&self, number: u32) -> Option<usize> {
        self.line_starts.get((number as usize).checked_sub(1)?).copied()
    }

    /// Counted from 1, and without trailing white space.
    pub fn line(&self, number: u32) -> Option<&[u8]> {
        let index = (number as usize).checked_sub(1)?;
        let end = self.line_starts.get(index + 1).copied().unwrap_or(self.bytes.len());
        Some(self.bytes[*self.line_starts.get(index)?..end].trim_ascii_end())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_end_as_clang_ends_them() {
        let text = SourceText::new(b"one\r\ntwo\rthree\n\nfive".as_slice().into());
        let lines: Vec<_> = (0..7).map(|number| text.line(number).map(|line| str::from_utf8(line).unwrap())).collect();
        assert_eq!(lines, [None, Some("one"), Some("two"), Some("three"), Some(""), Some("five"), None]);
    }
}
