//! Names of types, which for built-in lattices may have arguments: `Powerset<Product<Box, Herbrand>, 4>`.

use super::{Parsed, Parser};
use crate::ast::Identifier;
use crate::lexer::Kind;

impl Parser<'_> {
    /// The arguments become part of the name's text. `<>` marks a lattice column, and is left for the caller.
    pub(super) fn type_name(&mut self) -> Parsed<Identifier> {
        let start = self.at;
        let name = self.name("the name of a type")?;
        if !self.is("<") || self.ahead(1).is(">") {
            return Ok(name);
        }
        self.descend()?;
        let arguments = self.type_arguments()?;
        self.depth -= 1;
        let arguments: Vec<&str> = arguments.iter().map(|argument| &*argument.text).collect();
        Ok(Identifier { text: format!("{}<{}>", name.text, arguments.join(", ")).into(), span: self.since(start) })
    }

    /// Types or counts, between `<` and `>`.
    pub(super) fn type_arguments(&mut self) -> Parsed<Vec<Identifier>> {
        self.expect("<")?;
        self.skip_annotations();
        let argument = |parser: &mut Self| match parser.peek() {
            token if token.kind == Kind::Numeral => {
                Ok(Identifier { text: parser.next().text.clone(), span: token.span })
            }
            _ => parser.type_name(),
        };
        let arguments = if self.is(">") { Vec::new() } else { self.separated(",", argument)? };
        if self.is(">>") {
            self.at += usize::from(self.half_read.replace(self.at) == Some(self.at));
        } else if !self.eat(">") {
            return Err(self.expected("`,` or `>`"));
        }
        Ok(arguments)
    }
}
