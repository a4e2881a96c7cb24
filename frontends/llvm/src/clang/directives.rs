//! Finds where a text may ask for a header. A request in a comment or a skipped branch only makes the list longer.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use memchr::memmem;

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Request<'a> {
    Named {
        name: &'a Path,
        is_quoted: bool,
    },
    /// An `#include` of what a macro gives.
    Computed,
    /// A `__has_include` of what a macro gives, and the macro in whose definition it stands.
    ComputedTest {
        inside: Option<&'a [u8]>,
    },
}

pub(super) fn requests(text: &[u8]) -> impl Iterator<Item = Request<'_>> {
    ["include", "import", "embed"].into_iter().flat_map(move |keyword| {
        memmem::find_iter(text, keyword).filter_map(|start| request(&text[..start], &text[start + keyword.len()..]))
    })
}

fn request<'a>(before: &'a [u8], after: &'a [u8]) -> Option<Request<'a>> {
    let after = skip_blanks(after.strip_prefix(b"_next").unwrap_or(after));
    let Some(before) = before.strip_suffix(b"__has_") else {
        let leads = |sign: &&str| before.trim_ascii_end().ends_with(sign.as_bytes());
        return ["#", "%:", "??=", "*/", "\\"].iter().any(leads).then(|| named(after).unwrap_or(Request::Computed));
    };
    let inside = macro_being_defined(before);
    match after.strip_prefix(b"(") {
        // A fallback for compilers that lack it.
        _ if inside.is_some_and(<[u8]>::is_empty) => None,
        Some(operand) => Some(named(skip_blanks(operand)).unwrap_or(Request::ComputedTest { inside })),
        None => inside.map(|_| Request::ComputedTest { inside }),
    }
}

fn skip_blanks(text: &[u8]) -> &[u8] {
    &text[text.iter().take_while(|byte| byte.is_ascii_whitespace() || **byte == b'\\').count()..]
}

fn named(operand: &[u8]) -> Option<Request<'_>> {
    let [open @ (b'"' | b'<'), rest @ ..] = operand else { return None };
    let name = rest.split(|byte| matches!(byte, b'"' | b'>' | b'\n')).next()?;
    Some(Request::Named { name: OsStr::from_bytes(name).as_ref(), is_quoted: *open == b'"' })
}

/// If the text ends inside a `#define`, as much of the macro's name as it holds.
fn macro_being_defined(text: &[u8]) -> Option<&[u8]> {
    let ends_line = |&at: &usize| !text[..at].ends_with(b"\\") && !text[..at].ends_with(b"\\\r");
    let line = &text[memchr::memrchr_iter(b'\n', text).find(ends_line).unwrap_or(0)..];
    let rest = skip_blanks(skip_blanks(skip_blanks(line).strip_prefix(b"#")?).strip_prefix(b"define")?);
    rest.split(|byte| !byte.is_ascii_alphanumeric() && *byte != b'_').next()
}
