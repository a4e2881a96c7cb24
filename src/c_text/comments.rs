//! Finds comments, and the code that each speaks of.

use std::ops::Range;

use memchr::memchr3;

use super::tokens::{Kind, Tokens, is_in_word};
use super::{SourceText, without_mark};

/// The comments of a C file, with their delimiters. Those inside directives are among them.
pub(crate) fn comments(bytes: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    std::iter::from_fn(move || {
        loop {
            // Cutting all of a large file into tokens would take longer than an update does.
            let sign = end + memchr3(b'/', b'"', b'\'', &bytes[end..])?;
            // What a quote means depends on the word before it, as in `1'000` and `R"(`.
            let word = bytes[end..sign].iter().rev().take_while(|&&byte| is_in_word(byte) || byte == b'.').count();
            let token = Tokens::new(bytes, sign - word).find(|token| token.span.end > sign)?;
            end = token.span.end;
            if token.kind == Kind::Comment {
                return Some(token.span);
            }
        }
    })
}

/// The line of the code beside a comment, or the next line if it stands alone.
pub(crate) fn commented_line(text: &SourceText, comment: &Range<usize>) -> u32 {
    let ((first, start), (last, end)) = (text.position(comment.start), text.position(comment.end));
    let before = text.line(first).and_then(|line| line.get(..start)).unwrap_or_default();
    let after = text.line(last).and_then(|line| line.get(end..)).unwrap_or_default();
    match (has_code(without_mark(before)), has_code(after)) {
        (true, _) => first,
        (false, true) => last,
        (false, false) => last + 1,
    }
}

fn has_code(bytes: &[u8]) -> bool {
    let mut start = 0;
    let mut gaps = comments(bytes).chain([Range { start: bytes.len(), end: bytes.len() }]);
    gaps.any(|comment| !bytes[std::mem::replace(&mut start, comment.end)..comment.start].trim_ascii().is_empty())
}
