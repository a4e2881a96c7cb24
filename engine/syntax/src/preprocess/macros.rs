//! Macro definitions and their expansion, by the rules of C.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Fatal;
use crate::diagnostics::{Diagnostic, counted};
use crate::lexer::{self, Kind, Token};
use crate::limits;
use crate::source::{Name, Sources, Span};

struct Macro {
    span: Span,
    /// Each name with its position, if the macro is used like a function.
    parameters: Option<FxHashMap<Name, usize>>,
    /// The last parameter takes all remaining arguments.
    is_variadic: bool,
    body: Vec<Token>,
}

impl Macro {
    fn parameter(&self, token: &Token) -> Option<usize> {
        self.parameters.as_ref()?.get(&token.text).copied()
    }
}

#[derive(Default)]
pub(super) struct Macros {
    definitions: FxHashMap<Name, Rc<Macro>>,
    /// A bit for each byte that a macro's name has begun with. Other tokens need not be looked up.
    initials: u128,
    /// Those whose expansion is being read, and which therefore do not expand.
    expanding: FxHashSet<Name>,
    depth: usize,
    copied: usize,
    counter: usize,
}

enum Pending {
    Token(Token),
    EndOf(Name),
}

/// Expansions that wait to be read, last first, in front of the rest of the text.
struct Stream<'a> {
    pending: Vec<Pending>,
    rest: std::slice::Iter<'a, Token>,
}

impl Stream<'_> {
    fn next(&mut self, expanding: &mut FxHashSet<Name>) -> Option<Token> {
        loop {
            match self.pending.pop() {
                Some(Pending::EndOf(name)) => drop(expanding.remove(&name)),
                Some(Pending::Token(mut token)) => {
                    token.never_expands |= expanding.contains(&token.text);
                    return Some(token);
                }
                None => return self.rest.next().cloned(),
            }
        }
    }
}

impl Macros {
    pub(super) fn is_defined(&self, name: &str) -> bool {
        self.definitions.contains_key(name)
    }

    pub(super) fn remove(&mut self, name: &str) {
        self.definitions.remove(name);
    }

    pub(super) fn define(&mut self, line: &[Token], directive: Span) -> Fatal {
        let name = leading_name(line, directive)?;
        let mut definition = Macro { span: name.span, parameters: None, is_variadic: false, body: Vec::new() };
        let mut body = &line[1..];
        if body.first().is_some_and(|open| open.is("(") && !open.spaced) {
            let close = body.iter().position(|token| token.is(")"));
            let close = close.ok_or_else(|| Diagnostic::error(body[0].span, "this parameter list has no `)`"))?;
            let mut parameters = FxHashMap::default();
            for parameter in body[1..close].split(|token| token.is(",")).filter(|_| close > 1) {
                let (name, is_variadic) = match parameter {
                    [dots] if dots.is("...") => ("__VA_ARGS__".into(), true),
                    [word, dots] if word.kind == Kind::Word && dots.is("...") => (word.text.clone(), true),
                    [word] if word.kind == Kind::Word => (word.text.clone(), false),
                    _ => ("".into(), false),
                };
                if name.is_empty() || definition.is_variadic || parameters.insert(name, parameters.len()).is_some() {
                    let message = "a macro's parameters are distinct names, perhaps with `...` at the end";
                    return Err(Diagnostic::error(parameter.first().unwrap_or(&body[0]).span, message));
                }
                definition.is_variadic = is_variadic;
            }
            definition.parameters = Some(parameters);
            body = &body[close + 1..];
        }
        if let Some(paste) = [body.first(), body.last()].into_iter().flatten().find(|token| token.is("##")) {
            return Err(Diagnostic::error(paste.span, "`##` needs a token on each side"));
        }
        definition.body = body.to_vec();
        self.initials |= initial(name);
        self.definitions.insert(name.text.clone(), Rc::new(definition));
        Ok(())
    }

    pub(super) fn expand(&mut self, tokens: &[Token], sources: &mut Sources, output: &mut Vec<Token>) -> Fatal {
        let mut stream = Stream { pending: Vec::new(), rest: tokens.iter() };
        // The predefined macros begin with `_`.
        let initials = self.initials | 1 << b'_';
        loop {
            if stream.pending.is_empty() {
                let rest = stream.rest.as_slice();
                let (plain, rest) = rest.split_at(rest.iter().take_while(|it| initial(it) & initials == 0).count());
                output.extend_from_slice(plain);
                stream.rest = rest.iter();
            }
            let Some(token) = stream.next(&mut self.expanding) else { return Ok(()) };
            let can_expand = token.kind == Kind::Word && !token.never_expands;
            let Some(definition) = can_expand.then(|| self.definitions.get(&token.text).cloned()).flatten() else {
                output.push(self.predefined(token, sources));
                continue;
            };
            let (mut arguments, mut call) = (Vec::new(), token.span);
            if definition.parameters.is_some() {
                let next = stream.next(&mut self.expanding);
                if !next.as_ref().is_some_and(|next| next.is("(")) {
                    stream.pending.extend(next.map(Pending::Token));
                    output.push(token);
                    continue;
                }
                let close;
                (arguments, close) = self.arguments(&token, &definition, &mut stream)?;
                call = sources.cover(call, close);
            }
            let origin = sources.add_expansion(&token.text, definition.span, call);
            let mut replacement = self.substitute(&definition, &arguments, origin, call, sources)?;
            if let Some(first) = replacement.first_mut() {
                (first.spaced, first.starts_line) = (token.spaced, token.starts_line);
            }
            self.expanding.insert(token.text.clone());
            stream.pending.push(Pending::EndOf(token.text));
            stream.pending.extend(replacement.into_iter().rev().map(Pending::Token));
        }
    }

    fn predefined(&mut self, token: Token, sources: &Sources) -> Token {
        let place = || {
            let span = sources.outermost(token.span);
            sources.file(span).map_or(("", 0), |file| (file.name.as_str(), file.line_of(span.start) + 1))
        };
        let (kind, text) = match &*token.text {
            "__FILE__" => (Kind::Text, lexer::quote(place().0)),
            "__LINE__" => (Kind::Numeral, place().1.to_string()),
            "__COUNTER__" => {
                self.counter += 1;
                (Kind::Numeral, (self.counter - 1).to_string())
            }
            _ => return token,
        };
        Token { kind, text: text.into(), ..token }
    }

    /// Reads a call's arguments and its closing parenthesis.
    fn arguments(&mut self, name: &Token, definition: &Macro, stream: &mut Stream) -> Fatal<(Vec<Vec<Token>>, Span)> {
        let wanted = definition.parameters.as_ref().map_or(0, FxHashMap::len);
        let (mut arguments, mut current, mut depth) = (Vec::new(), Vec::new(), 0usize);
        let close = loop {
            let Some(token) = stream.next(&mut self.expanding) else {
                return Err(Diagnostic::error(name.span, format!("this use of the macro `{}` has no `)`", name.text)));
            };
            self.charge(std::slice::from_ref(&token), name.span)?;
            let takes_the_rest = definition.is_variadic && arguments.len() + 1 == wanted;
            match &*token.text {
                ")" if depth == 0 => break token.span,
                "," if depth == 0 && !takes_the_rest => arguments.push(std::mem::take(&mut current)),
                text => {
                    depth = depth + usize::from(text == "(") - usize::from(text == ")");
                    current.push(token);
                }
            }
        };
        if wanted > 0 || !arguments.is_empty() || !current.is_empty() {
            arguments.push(current);
        }
        if definition.is_variadic && arguments.len() + 1 == wanted {
            arguments.push(Vec::new());
        }
        if arguments.len() != wanted {
            let takes = counted(wanted, "argument");
            let message = format!("the macro `{}` takes {takes}, but is given {}", name.text, arguments.len());
            return Err(Diagnostic::error(name.span, message).note(definition.span, "defined here"));
        }
        Ok((arguments, close))
    }

    fn substitute(
        &mut self,
        definition: &Macro,
        arguments: &[Vec<Token>],
        origin: u32,
        call: Span,
        sources: &mut Sources,
    ) -> Fatal<Vec<Token>> {
        let body = without_unused_options(definition, arguments);
        self.charge(&definition.body, call)?;
        let mut expanded: Vec<Option<Vec<Token>>> = vec![None; arguments.len()];
        let mut result: Vec<Token> = Vec::new();
        // Pasting to an empty argument must not reach the token before it.
        let mut left_is_empty = true;
        let mut at = 0;
        while at < body.len() {
            let pastes = body[at].is("##") && at + 1 < body.len();
            at += usize::from(pastes);
            let own = Token { span: Span { origin, ..body[at].span }, ..body[at].clone() };
            let next = body.get(at + 1);
            let quoted = next.filter(|_| own.is("#")).and_then(|next| definition.parameter(next));
            let mut piece = match (quoted, definition.parameter(&own)) {
                (Some(index), _) => {
                    at += 1;
                    let text = lexer::quote(&spell(&arguments[index])).into();
                    vec![Token { kind: Kind::Text, text, ..own.clone() }]
                }
                (_, Some(index)) if pastes || next.is_some_and(|next| next.is("##")) => arguments[index].clone(),
                (_, Some(index)) => match &mut expanded[index] {
                    Some(known) => known.clone(),
                    unknown => unknown.insert(self.expand_argument(&arguments[index], call, sources)?).clone(),
                },
                _ => vec![own.clone()],
            };
            at += 1;
            self.charge(&piece, call)?;
            if let Some(first) = piece.first_mut() {
                (first.spaced, first.starts_line) = (own.spaced, false);
            }
            let is_empty = piece.is_empty();
            let is_the_rest = definition.is_variadic && definition.parameter(&own) == Some(arguments.len() - 1);
            match result.last_mut().filter(|_| pastes && !left_is_empty) {
                // `, ## __VA_ARGS__` drops the comma when nothing follows it.
                Some(left) if left.is(",") && is_the_rest => result.truncate(result.len() - usize::from(is_empty)),
                Some(left) if !is_empty => {
                    let joined = paste(left, &piece.remove(0), own.span);
                    self.charge(&joined, call)?;
                    result.splice(result.len() - 1.., joined);
                }
                _ => {}
            }
            left_is_empty = is_empty && (left_is_empty || !pastes);
            result.append(&mut piece);
        }
        Ok(result)
    }

    fn expand_argument(&mut self, argument: &[Token], call: Span, sources: &mut Sources) -> Fatal<Vec<Token>> {
        if self.depth >= limits::MACRO_DEPTH {
            return Err(Diagnostic::error(call, format!("macro calls are nested more than {} deep", self.depth)));
        }
        let mut expanded = Vec::new();
        self.depth += 1;
        self.expand(argument, sources, &mut expanded)?;
        self.depth -= 1;
        Ok(expanded)
    }

    fn charge(&mut self, tokens: &[Token], call: Span) -> Fatal {
        self.copied += tokens.iter().map(|token| 1 + token.text.len() / 8).sum::<usize>();
        if self.copied > limits::MACRO_TOKENS {
            return Err(Diagnostic::error(call, format!("macros expand to more than {} tokens", limits::MACRO_TOKENS)));
        }
        Ok(())
    }
}

fn initial(token: &Token) -> u128 {
    token.text.bytes().next().map_or(0, |byte| 1 << (byte & 127))
}

/// The body with each `__VA_OPT__(…)` opened if there are variadic arguments, and dropped otherwise.
fn without_unused_options<'a>(definition: &'a Macro, arguments: &[Vec<Token>]) -> Vec<&'a Token> {
    let is_wanted = arguments.last().is_some_and(|rest| !rest.is_empty());
    let (mut body, mut tokens) = (Vec::new(), definition.body.iter().peekable());
    while let Some(token) = tokens.next() {
        if definition.is_variadic && token.is("__VA_OPT__") && tokens.next_if(|open| open.is("(")).is_some() {
            let mut depth = 1usize;
            let option = tokens.by_ref().take_while(|token| {
                depth = depth + usize::from(token.is("(")) - usize::from(token.is(")"));
                depth > 0
            });
            body.extend(option.filter(|_| is_wanted));
        } else {
            body.push(token);
        }
    }
    body
}

/// Two tokens that make no single one stay apart, since names like `a.b` and `?x` are several tokens.
fn paste(left: &Token, right: &Token, span: Span) -> Vec<Token> {
    let mut joined = lexer::tokenize(&format!("{}{}", left.text, right.text), span.origin);
    if joined.len() != 1 {
        return vec![left.clone(), Token { spaced: false, ..right.clone() }];
    }
    (joined[0].span, joined[0].spaced, joined[0].starts_line) = (span, left.spaced, false);
    joined
}

pub(super) fn leading_name(line: &[Token], directive: Span) -> Fatal<&Token> {
    let place = line.first().map_or(directive, |token| token.span);
    let name = line.first().filter(|name| name.kind == Kind::Word && !name.is("?"));
    name.ok_or_else(|| Diagnostic::error(place, "expected the name of a macro"))
}

pub(super) fn spell(tokens: &[Token]) -> String {
    let mut text = String::new();
    for token in tokens {
        if token.spaced && !text.is_empty() {
            text.push(' ');
        }
        text.push_str(&token.text);
    }
    text
}
