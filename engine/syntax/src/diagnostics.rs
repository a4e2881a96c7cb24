//! Errors and warnings: collecting them, and showing them with their source.

use std::fmt;
use std::path::PathBuf;

use annotate_snippets::{AnnotationKind, Element, Group, Level, Origin, Renderer, Snippet};
use rustc_hash::FxHashSet;

use crate::limits;
use crate::source::{File, Sources, Span};

/// The errors that refused a program, or the warnings about an accepted one.
#[derive(Clone, Debug, Default)]
pub struct Diagnostics {
    plain: String,
    coloured: String,
    paths: Vec<PathBuf>,
}

impl Diagnostics {
    pub fn is_empty(&self) -> bool {
        self.plain.is_empty()
    }

    /// All the messages, without a final line break.
    pub fn render(&self, colour: bool) -> String {
        if colour { self.coloured.clone() } else { self.plain.clone() }
    }

    /// The files that were read from disk.
    pub fn paths(&self) -> Vec<PathBuf> {
        self.paths.clone()
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.plain)
    }
}

impl std::error::Error for Diagnostics {}

#[derive(Debug)]
pub(crate) struct Diagnostic(Box<Content>);

#[derive(Debug)]
struct Content {
    is_error: bool,
    span: Span,
    message: String,
    notes: Vec<(Span, String)>,
    help: Option<String>,
}

/// The most steps shown of a chain of macros, instances or includes, and the most notes.
const CHAIN: usize = 8;

impl Diagnostic {
    pub(crate) fn error(span: Span, message: impl Into<String>) -> Self {
        Self(Box::new(Content { is_error: true, span, message: message.into(), notes: Vec::new(), help: None }))
    }

    pub(crate) fn warning(span: Span, message: impl Into<String>) -> Self {
        let mut warning = Self::error(span, message);
        warning.0.is_error = false;
        warning
    }

    pub(crate) fn note(mut self, span: Span, text: impl Into<String>) -> Self {
        if self.0.notes.len() < CHAIN {
            self.0.notes.push((span, text.into()));
        }
        self
    }

    pub(crate) fn help(self, text: impl Into<String>) -> Self {
        self.maybe_help(Some(text))
    }

    pub(crate) fn maybe_help(mut self, text: Option<impl Into<String>>) -> Self {
        self.0.help = text.map(Into::into).or(self.0.help);
        self
    }

    /// Proposes the candidate nearest to a misspelt name, if one is near.
    pub(crate) fn suggest<'a>(self, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        let length = name.chars().count();
        let lower = name.to_lowercase();
        let distance = |candidate: &str| match candidate.strip_suffix(name) {
            Some(instance) if instance.ends_with('.') => Some(length.min(2)),
            _ if length > 100 || candidate.len().abs_diff(name.len()) > length / 3 + 2 => None,
            _ => Some(strsim::osa_distance(&lower, &candidate.to_lowercase()))
                .filter(|&edits| edits < length && edits <= (length / 3).max(1)),
        };
        let others = candidates.into_iter().filter(|candidate| *candidate != name && !candidate.contains('@'));
        let nearest = others.filter_map(|candidate| Some((distance(candidate)?, candidate))).min();
        self.maybe_help(nearest.map(|(_, candidate)| format!("did you mean `{candidate}`?")))
    }

    pub(crate) fn render(&self, sources: &Sources, colour: bool) -> String {
        let Content { is_error, span, message, notes, help } = &*self.0;
        let level = if *is_error { Level::ERROR } else { Level::WARNING };
        let mut marks = vec![(*span, String::new())];
        marks.extend(notes.iter().cloned());
        let calls: Vec<_> =
            std::iter::successors(sources.macro_call(*span), |(_, call)| sources.macro_call(*call)).collect();
        let shown = calls.iter().enumerate().filter(|(step, _)| step + 1 < CHAIN || step + 1 == calls.len());
        marks.extend(shown.map(|(_, (name, call))| (*call, format!("in this use of the macro `{name}`"))));
        let instances = std::iter::successors(sources.instance(*span), |(_, init)| sources.instance(*init));
        marks.extend(instances.take(CHAIN).map(|(name, init)| (init, format!("in the instance `{}`", clip(name)))));

        let mut group = Group::with_title(level.primary_title(clip(message))).elements(excerpts(sources, &marks));
        let includes =
            std::iter::successors(sources.included_at(sources.outermost(*span)), |at| sources.included_at(*at));
        for at in includes.take(CHAIN) {
            group = group.element(Level::NOTE.message(format!("included from {}", sources.place(at))));
        }
        if let Some(help) = help {
            group = group.element(Level::HELP.message(clip(help)));
        }
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        renderer.render(&[group])
    }
}

fn clip(text: &str) -> String {
    const LONGEST: usize = 1000;
    let end = text.floor_char_boundary(LONGEST);
    if end == text.len() { text.into() } else { format!("{}...", &text[..end]) }
}

/// One excerpt for each group of marks that lie near each other. The first mark is the main one.
fn excerpts<'a>(sources: &'a Sources, marks: &'a [(Span, String)]) -> Vec<Element<'a>> {
    /// Laying out a longer line is slow, so only places in it are given.
    const LONGEST_LINE: usize = 2000;
    const NEAR: u32 = 20_000;
    let mut groups: Vec<(&File, Vec<usize>)> = Vec::new();
    for (index, (span, _)) in marks.iter().enumerate() {
        let Some(file) = sources.file(*span) else { continue };
        let is_near = |first: usize| marks[first].0.start.abs_diff(span.start) < NEAR;
        match groups.iter_mut().find(|(other, members)| std::ptr::eq(*other, file) && is_near(members[0])) {
            Some((_, members)) => members.push(index),
            None => groups.push((file, vec![index])),
        }
    }
    let excerpt = |(file, members): (&'a File, Vec<usize>)| {
        let lines = || members.iter().map(|&index| file.line_of(marks[index].0.start));
        let (first, last) = (lines().min().unwrap_or(0), lines().max().unwrap_or(0));
        let offset = file.line_start(first);
        let text = &file.text[offset..file.line_start(last + 1)];
        if text.lines().any(|line| line.len() > LONGEST_LINE) {
            let place = |&index: &usize| {
                let (span, label) = &marks[index];
                let (line, column) = file.position(span.start);
                match index {
                    0 => Origin::path(file.name.as_str()).line(line).char_column(column).into(),
                    _ => Level::NOTE.message(format!("{}: {}", sources.place(*span), clip(label))).into(),
                }
            };
            return members.iter().map(place).collect();
        }
        let annotations = members.iter().map(|&index| {
            let (span, label) = &marks[index];
            // A span of several lines is marked on its first.
            let marked = file.text[span.start as usize..span.end as usize].lines().next().unwrap_or_default();
            let start = span.start as usize - offset;
            let kind = if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
            kind.span(start..start + marked.len()).label((index > 0).then(|| clip(label)))
        });
        vec![Snippet::source(text).path(file.name.as_str()).line_start(first + 1).annotations(annotations).into()]
    };
    groups.into_iter().flat_map(excerpt).collect()
}

/// The messages so far. One that repeats, as in each alternative of a rule, is kept once.
#[derive(Default)]
pub(crate) struct Report {
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    seen: FxHashSet<(Span, String)>,
}

impl Report {
    pub(crate) fn add(&mut self, diagnostic: Diagnostic) {
        let Content { is_error, span, message, .. } = &*diagnostic.0;
        let list = if *is_error { &mut self.errors } else { &mut self.warnings };
        if list.len() <= limits::MESSAGES && self.seen.insert((Span { instance: 0, ..*span }, message.clone())) {
            list.push(diagnostic);
        }
    }

    pub(crate) fn error(&mut self, span: Span, message: impl Into<String>) {
        self.add(Diagnostic::error(span, message));
    }

    /// The value, or else nothing once the error is noted.
    pub(crate) fn take<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_err(|error| self.add(error)).ok()
    }

    pub(crate) fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    /// Further errors would not be shown, so looking for them is wasted.
    pub(crate) fn is_full(&self) -> bool {
        self.errors.len() > limits::MESSAGES
    }

    pub(crate) fn drop_warnings(&mut self) {
        self.warnings.clear();
    }

    /// The errors if there are any, and otherwise the warnings, in the order of the text.
    pub(crate) fn finish(self, sources: &Sources) -> Diagnostics {
        let (mut list, noun) = if self.has_errors() { (self.errors, "errors") } else { (self.warnings, "warnings") };
        let is_cut = list.len() > limits::MESSAGES;
        list.truncate(limits::MESSAGES);
        list.sort_by_cached_key(|diagnostic| sources.outermost(diagnostic.0.span));
        let render = |colour| {
            let mut texts: Vec<_> = list.iter().map(|diagnostic| diagnostic.render(sources, colour)).collect();
            texts.extend(is_cut.then(|| format!("note: only the first {} {noun} are shown", limits::MESSAGES)));
            texts.join("\n\n")
        };
        Diagnostics { plain: render(false), coloured: render(true), paths: sources.paths() }
    }
}

pub(crate) fn wrong_count(
    span: Span,
    subject: &str,
    verb: &str,
    wanted: usize,
    noun: &str,
    given: usize,
) -> Diagnostic {
    Diagnostic::error(span, format!("`{subject}` {verb} {}, but is given {given}", counted(wanted, noun)))
}

/// `1 column`, `2 columns`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
