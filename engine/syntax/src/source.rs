//! Where in the rule text something stands, and through which includes, macros and components it got there.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::diagnostics::Diagnostic;

pub(crate) type Name = Arc<str>;

/// The default span is nowhere.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    /// One more than an index into `Sources::origins`.
    pub(crate) origin: u32,
    pub(crate) start: u32,
    pub(crate) end: u32,
    /// One more than an index into `Sources::instances`, or 0 outside components.
    pub(crate) instance: u32,
}

#[derive(Debug)]
pub(crate) struct File {
    pub(crate) name: String,
    pub(crate) text: String,
    line_starts: Vec<u32>,
}

impl File {
    /// Counted from 0.
    pub(crate) fn line_of(&self, offset: u32) -> usize {
        self.line_starts.partition_point(|&start| start <= offset) - 1
    }

    /// The line and the column in characters, both counted from 1.
    pub(crate) fn position(&self, offset: u32) -> (usize, usize) {
        let line = self.line_of(offset);
        (line + 1, self.text[self.line_start(line)..offset as usize].chars().count() + 1)
    }

    pub(crate) fn line_start(&self, line: usize) -> usize {
        self.line_starts.get(line).map_or(self.text.len(), |&start| start as usize)
    }
}

/// One reading of a file, or one expansion of a macro that the file defines.
#[derive(Debug)]
struct Origin {
    file: u32,
    macro_name: Option<Name>,
    /// The include directive or the macro call.
    cause: Span,
}

#[derive(Debug, Default)]
pub struct Sources {
    files: Vec<File>,
    origins: Vec<Origin>,
    instances: Vec<(String, Span)>,
    pub(crate) paths: Vec<PathBuf>,
    pub(crate) digest: [u8; 32],
}

impl Sources {
    /// `file:line:column`.
    pub fn place(&self, span: Span) -> String {
        let Some(file) = self.file(span) else { return "<generated>".into() };
        let (line, column) = file.position(span.start);
        format!("{}:{line}:{column}", file.name)
    }

    /// An error with its source excerpt, as the checker's own are shown, without colour.
    pub fn render_error(&self, span: Span, message: &str, help: Option<&str>) -> String {
        Diagnostic::error(span, message).maybe_help(help).render(self, false)
    }

    /// The files that were read from disk.
    pub fn paths(&self) -> Vec<PathBuf> {
        self.paths.clone()
    }

    /// The name of the file that holds `span`, or the use of the macro that does.
    pub fn file_name(&self, span: Span) -> Option<&str> {
        self.file(self.outermost(span)).map(|file| file.name.as_str())
    }

    /// What a file on disk held when it was read.
    pub fn text_of(&self, path: &Path) -> Option<&str> {
        let name = self.paths.iter().find(|read| *read == path)?.display().to_string();
        self.files.iter().find(|file| file.name == name).map(|file| file.text.as_str())
    }

    /// A digest of the preprocessed tokens: equal digests mean equal programs.
    pub fn digest(&self) -> [u8; 32] {
        self.digest
    }

    pub(crate) fn add_file(&mut self, name: String, text: &str) -> u32 {
        let text = text.strip_prefix('\u{feff}').unwrap_or(text).replace("\r\n", "\n").replace('\r', "\n");
        let line_starts = [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at as u32 + 1)).collect();
        self.files.push(File { name, text, line_starts });
        self.files.len() as u32 - 1
    }

    pub(crate) fn add_reading(&mut self, file: u32, included_at: Span) -> u32 {
        self.origins.push(Origin { file, macro_name: None, cause: included_at });
        self.origins.len() as u32
    }

    pub(crate) fn add_expansion(&mut self, name: Name, definition: Span, call: Span) -> u32 {
        let file = self.origin(definition).map_or(0, |origin| origin.file);
        self.origins.push(Origin { file, macro_name: Some(name), cause: call });
        self.origins.len() as u32
    }

    pub(crate) fn add_instance(&mut self, name: String, made_at: Span) -> u32 {
        self.instances.push((name, made_at));
        self.instances.len() as u32
    }

    fn origin(&self, span: Span) -> Option<&Origin> {
        self.origins.get((span.origin as usize).checked_sub(1)?)
    }

    pub(crate) fn text(&self, file: u32) -> &str {
        &self.files[file as usize].text
    }

    pub(crate) fn file(&self, span: Span) -> Option<&File> {
        self.origin(span).map(|origin| &self.files[origin.file as usize])
    }

    /// The macro whose body holds `span`, and its call.
    pub(crate) fn macro_call(&self, span: Span) -> Option<(&str, Span)> {
        let origin = self.origin(span)?;
        Some((origin.macro_name.as_deref()?, origin.cause))
    }

    pub(crate) fn included_at(&self, span: Span) -> Option<Span> {
        self.origin(span).filter(|origin| origin.macro_name.is_none() && origin.cause.origin != 0).map(|o| o.cause)
    }

    /// The component instance that holds `span`, and its `.init`.
    pub(crate) fn instance(&self, span: Span) -> Option<(&str, Span)> {
        self.instances.get((span.instance as usize).checked_sub(1)?).map(|(name, at)| (name.as_str(), *at))
    }

    /// The text outside any macro that gave rise to `span`.
    pub(crate) fn outermost(&self, mut span: Span) -> Span {
        while let Some((_, call)) = self.macro_call(span) {
            span = call;
        }
        span
    }

    /// The smallest stretch of one text that covers both, found by stepping out of macros.
    pub(crate) fn cover(&self, first: Span, last: Span) -> Span {
        let (mut left, mut right) = (first, last);
        for _ in 0..crate::limits::MACRO_DEPTH {
            if left.origin == right.origin {
                return Span { start: left.start.min(right.start), end: left.end.max(right.end), ..left };
            }
            let inner = if left.origin > right.origin { &mut left } else { &mut right };
            match self.macro_call(*inner) {
                Some((_, call)) => *inner = call,
                None => break,
            }
        }
        first
    }
}
