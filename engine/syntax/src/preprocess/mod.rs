//! The C preprocessor, together with `.include` and `.once`. It works on tokens, so that each keeps its place.

mod condition;
mod files;
mod macros;

use rustc_hash::{FxHashMap, FxHashSet};

use self::files::{Found, Location};
use self::macros::Macros;
use crate::diagnostics::{Diagnostic, Report};
use crate::lexer::{self, Kind, Token};
use crate::source::{Sources, Span};
use crate::{Input, Library, Options, Sequel, limits};

/// An error that ends preprocessing. Lesser ones go to the report.
type Fatal<T = ()> = Result<T, Diagnostic>;

/// The tokens of the text, and those of the query.
pub(crate) fn preprocess(
    input: Input,
    sequel: Sequel,
    options: &Options,
    library: &Library,
    sources: &mut Sources,
    report: &mut Report,
) -> Fatal<(Vec<Token>, Option<Vec<Token>>)> {
    let mut preprocessor = Preprocessor {
        options,
        library,
        earlier: sequel.earlier,
        sources,
        report,
        macros: Macros::default(),
        loaded: FxHashMap::default(),
        once: FxHashSet::default(),
        includes: 0,
        repeated_tokens: 0,
        output: Vec::new(),
    };
    preprocessor.define_from_options()?;
    preprocessor.read_input(input)?;
    let text = std::mem::take(&mut preprocessor.output);
    let query = sequel.query.map(|(name, text)| preprocessor.read_input(Input::Text { name, text })).transpose()?;
    Ok((text, query.map(|()| preprocessor.output)))
}

struct Preprocessor<'a> {
    options: &'a Options,
    library: &'a Library,
    earlier: Option<&'a Sources>,
    sources: &'a mut Sources,
    report: &'a mut Report,
    macros: Macros,
    loaded: FxHashMap<Location, u32>,
    once: FxHashSet<Location>,
    includes: usize,
    repeated_tokens: usize,
    output: Vec<Token>,
}

/// An `#if` that has not met its `#endif`.
struct Conditional {
    span: Span,
    is_active: bool,
    /// No later branch can be taken.
    is_settled: bool,
    has_else: bool,
}

impl Preprocessor<'_> {
    fn define_from_options(&mut self) -> Fatal {
        let mut definitions = vec!["RAM_DOMAIN_SIZE=32"];
        definitions.extend(self.options.macros.iter().flat_map(|text| split_definitions(text)));
        for definition in definitions {
            let file = self.sources.add_file("<-M>".into(), definition);
            let origin = self.sources.add_reading(file, Span::default());
            let mut tokens = lexer::tokenize(self.sources.text(file), origin);
            let Some(first) = tokens.first().cloned() else { continue };
            match tokens.iter().position(|token| token.is("=")) {
                Some(equals) => {
                    tokens.remove(equals);
                    tokens.iter_mut().skip(equals).take(1).for_each(|value| value.spaced = true);
                }
                None => tokens.push(Token { kind: Kind::Numeral, text: "1".into(), spaced: true, ..first.clone() }),
            }
            self.macros.define(&tokens, first.span)?;
        }
        Ok(())
    }

    fn read_input(&mut self, input: Input) -> Fatal {
        let found = match input {
            Input::File(path) => Found::on_disk(path),
            Input::Text { name, text } => Found::in_memory(name, text),
            Input::Typed { name, text } => Found::typed(name, text),
            Input::Named(name) => self.find(&Found::in_memory("", ""), name, Span::default())?,
            Input::All(inputs) => return inputs.iter().try_for_each(|&input| self.read_input(input)),
        };
        self.read(&found, Span::default(), 0)
    }

    fn find(&self, includer: &Found, name: &str, at: Span) -> Fatal<Found<'static>> {
        includer.find(name, at, &self.options.include_folders, self.library, self.earlier)
    }

    fn read(&mut self, found: &Found, included_at: Span, depth: usize) -> Fatal {
        if self.once.contains(&found.location) {
            return Ok(());
        }
        let known = self.loaded.get(&found.location).copied();
        let file = known.map_or_else(|| found.load(self.sources, included_at, self.earlier), Ok)?;
        self.loaded.insert(found.location.clone(), file);
        let origin = self.sources.add_reading(file, included_at);
        let tokens = lexer::tokenize(self.sources.text(file), origin);
        if known.is_some() {
            self.repeated_tokens += tokens.len().max(self.sources.text(file).len() / 64);
            if self.repeated_tokens > limits::REPEATED_TOKENS {
                let message = format!("repeated includes make more than {} tokens", limits::REPEATED_TOKENS);
                return Err(Diagnostic::error(included_at, message).help(ONCE));
            }
        }

        let mut conditionals: Vec<Conditional> = Vec::new();
        let mut rest = tokens.as_slice();
        while !rest.is_empty() {
            let is_active = conditionals.last().is_none_or(|conditional| conditional.is_active);
            let length = match rest {
                [hash, after @ ..] if starts_hash_line(hash) => {
                    let line = &after[..after.iter().take_while(|token| !token.starts_line).count()];
                    if !self.conditional(line, &mut conditionals)? && is_active {
                        self.command(line, found, depth)?;
                    }
                    line.len() + 1
                }
                _ if is_active && starts_with_directive(rest, "once") => {
                    self.once.insert(found.location.clone());
                    2
                }
                _ if is_active && starts_with_directive(rest, "include") => {
                    let name = rest.get(2..3).unwrap_or_default();
                    self.include(name, self.sources.cover(rest[0].span, rest[1].span), found, depth)?;
                    2 + name.len()
                }
                _ => {
                    let is_break = |at: &usize| {
                        starts_hash_line(&rest[*at])
                            || is_active && ["once", "include"].iter().any(|d| starts_with_directive(&rest[*at..], d))
                    };
                    let length = (1..rest.len()).find(is_break).unwrap_or(rest.len());
                    if is_active {
                        self.macros.expand(&rest[..length], self.sources, &mut self.output)?;
                    }
                    length
                }
            };
            rest = &rest[length..];
        }
        conditionals.pop().map_or(Ok(()), |open| Err(Diagnostic::error(open.span, "this condition has no `#endif`")))
    }

    /// Obeys the line if it belongs to the `#if` family, and says whether it does.
    fn conditional(&mut self, line: &[Token], open: &mut Vec<Conditional>) -> Fatal<bool> {
        let [word, rest @ ..] = line else { return Ok(false) };
        match &*word.text {
            "if" | "ifdef" | "ifndef" => {
                let is_reached = open.last().is_none_or(|outer| outer.is_active);
                let is_active = is_reached && self.holds(word, rest)?;
                open.push(Conditional {
                    span: word.span,
                    is_active,
                    is_settled: is_active || !is_reached,
                    has_else: false,
                });
            }
            "elif" | "elifdef" | "elifndef" | "else" | "endif" => {
                let Some(mut current) = open.pop() else {
                    return Err(Diagnostic::error(word.span, format!("`#{}` without `#if`", word.text)));
                };
                if !word.is("endif") {
                    if current.has_else {
                        return Err(Diagnostic::error(word.span, format!("`#{}` after `#else`", word.text)));
                    }
                    current.has_else = word.is("else");
                    current.is_active = !current.is_settled && (current.has_else || self.holds(word, rest)?);
                    current.is_settled |= current.is_active;
                    open.push(current);
                }
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn holds(&mut self, word: &Token, rest: &[Token]) -> Fatal<bool> {
        if word.text.ends_with("def") {
            let name = macros::leading_name(rest, word.span)?;
            return Ok(self.macros.is_defined(&name.text) != word.text.ends_with("ndef"));
        }
        let replaced = condition::replace_defined(rest, |name| self.macros.is_defined(name))?;
        let mut expanded = Vec::new();
        self.macros.expand(&replaced, self.sources, &mut expanded)?;
        condition::evaluate(&expanded, word.span)
    }

    fn command(&mut self, line: &[Token], current: &Found, depth: usize) -> Fatal {
        let [word, rest @ ..] = line else { return Ok(()) };
        let outcome = match &*word.text {
            "include" => return self.include(rest, word.span, current, depth),
            "define" => self.macros.define(rest, word.span),
            "undef" => macros::leading_name(rest, word.span).map(|name| self.macros.remove(&name.text)),
            "error" => Err(Diagnostic::error(word.span, format!("#error {}", macros::spell(rest)))),
            "warning" => Err(Diagnostic::warning(word.span, format!("#warning {}", macros::spell(rest)))),
            "pragma" if rest.first().is_some_and(|token| token.is("once")) => {
                self.once.insert(current.location.clone());
                Ok(())
            }
            // Other pragmas are meant for other tools, and places always name the text that was read.
            "pragma" | "line" => Ok(()),
            _ if word.kind == Kind::Numeral => Ok(()),
            other => Err(Diagnostic::error(word.span, format!("unknown preprocessor directive `#{other}`"))
                .help("a comment starts with `//`")
                .suggest(other, ["include", "define", "undef", "ifdef", "ifndef", "elif", "else", "endif", "error"])),
        };
        self.report.take(outcome);
        Ok(())
    }

    fn include(&mut self, operand: &[Token], at: Span, current: &Found, depth: usize) -> Fatal {
        let mut expanded = Vec::new();
        match operand.first() {
            Some(first) if first.kind == Kind::Word => self.macros.expand(operand, self.sources, &mut expanded)?,
            _ => expanded.extend_from_slice(operand),
        }
        let name = match expanded.as_slice() {
            [name] if name.kind == Kind::Text => name.text[1..name.text.len() - 1].replace("\\\\", "\\"),
            [open, name @ .., close] if open.is("<") && close.is(">") => macros::spell(name),
            _ => return Err(Diagnostic::error(at, "expected a file name in double quotes after `include`")),
        };
        let at = operand.last().map_or(at, |last| self.sources.cover(operand[0].span, last.span));
        self.includes += 1;
        if depth >= limits::INCLUDE_DEPTH {
            let message = format!("includes are nested more than {} deep", limits::INCLUDE_DEPTH);
            return Err(Diagnostic::error(at, message).help(ONCE));
        }
        if self.includes > limits::INCLUDES {
            return Err(Diagnostic::error(at, format!("more than {} includes", limits::INCLUDES)).help(ONCE));
        }
        let found = self.find(current, &name, at)?;
        self.read(&found, at, depth + 1)
    }
}

const ONCE: &str = "a file that starts with `.once` is read only once";

fn starts_hash_line(token: &Token) -> bool {
    token.starts_line && token.is("#")
}

fn starts_with_directive(tokens: &[Token], keyword: &str) -> bool {
    matches!(tokens, [stop, word, rest @ ..] if stop.is(".") && word.is(keyword) && !word.spaced
        && (stop.spaced || rest.first().is_some_and(|next| next.kind == Kind::Text)))
}

/// Splits a `-M` text at the spaces outside quotes and brackets.
fn split_definitions(text: &str) -> impl Iterator<Item = &str> {
    let (mut depth, mut is_quoted, mut is_escaped) = (0usize, false, false);
    text.split(move |character: char| {
        match character {
            _ if std::mem::take(&mut is_escaped) => {}
            '\\' => is_escaped = true,
            '"' => is_quoted = !is_quoted,
            '(' | '[' if !is_quoted => depth += 1,
            ')' | ']' if !is_quoted => depth = depth.saturating_sub(1),
            _ => return character.is_whitespace() && depth == 0 && !is_quoted,
        }
        false
    })
}
