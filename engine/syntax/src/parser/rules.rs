//! Facts, rules and their bodies.

use super::expressions::{binary_operator, is_reserved};
use super::{Parsed, Parser};
use crate::ast::{Atom, Formula, Identifier, Literal, Plan, Rule};
use crate::diagnostics::Diagnostic;
use crate::ir::Comparison;
use crate::lexer::Kind;

impl Parser<'_> {
    pub(super) fn rule(&mut self) -> Parsed<Rule> {
        let start = self.at;
        if self.peek().kind != Kind::Word {
            return Err(self.expected("a rule or a directive"));
        }
        let heads = self.separated(",", Self::atom)?;
        let dominant = (heads.len() == 1 && self.eat("<=")).then(|| self.atom().map(Box::new)).transpose()?;
        let may_be_fact = heads.len() == 1 && dominant.is_none();
        if may_be_fact && self.eat(".") {
            return Ok(Rule { heads, dominant, body: None, plans: Vec::new(), span: self.since(start) });
        }
        if !self.eat(":-") {
            return Err(self.expected(if may_be_fact { "`.` or `:-`" } else { "`:-`" }));
        }
        self.skip_annotations();
        let body = Some(self.formula()?);
        if !self.eat(".") {
            return Err(self.expected("`,`, `;` or `.`"));
        }
        let span = self.since(start);
        let plans = if self.eat(".plan") { self.separated(",", Self::plan)? } else { Vec::new() };
        Ok(Rule { heads, dominant, body, plans, span })
    }

    fn plan(&mut self) -> Parsed<Plan> {
        let start = self.at;
        let version = self.count("the number of a version")?;
        self.expect(":")?;
        let order = self.list("(", ")", |parser| parser.count("the position of an atom"))?;
        Ok(Plan { version, order, span: self.since(start) })
    }

    pub(super) fn unreserved(&mut self, what: &str) -> Parsed<Identifier> {
        let word = self.word(what)?;
        if is_reserved(&word.text) {
            return Err(Diagnostic::error(word.span, format!("expected {what}, found the keyword `{}`", word.text)));
        }
        Ok(word)
    }

    pub(super) fn atom(&mut self) -> Parsed<Atom> {
        self.skip_annotations();
        let start = self.at;
        let relation = self.name("the name of a relation")?;
        let arguments = self.list("(", ")", Self::expression)?;
        Ok(Atom { relation, arguments, span: self.since(start) })
    }

    pub(super) fn formula(&mut self) -> Parsed<Formula> {
        let conjunction = |parser: &mut Self| parser.separated(",", Self::factor).map(Formula::All);
        let mut alternatives = self.separated(";", conjunction)?;
        Ok(if alternatives.len() == 1 { alternatives.remove(0) } else { Formula::Any(alternatives) })
    }

    fn factor(&mut self) -> Parsed<Formula> {
        self.descend()?;
        let formula = if self.eat("!") {
            Formula::Not(Box::new(self.factor()?))
        } else if self.eat("true") {
            Formula::All(Vec::new())
        } else if self.eat("false") {
            Formula::Any(Vec::new())
        } else if self.brackets_end_literal(self.at) {
            self.at += 1;
            let group = self.formula()?;
            if !self.eat(")") {
                return Err(self.expected("`,`, `;` or `)`"));
            }
            group
        } else {
            Formula::Literal(Box::new(self.literal()?))
        };
        self.depth -= 1;
        Ok(formula)
    }

    /// Whether parentheses open at `at` and no operator follows them.
    fn brackets_end_literal(&self, at: usize) -> bool {
        self.token(at).is("(") && {
            let after = &self.token(self.closers[at] + 1).text;
            binary_operator(after).is_none() && comparison(after).is_none() && &**after != "=="
        }
    }

    fn literal(&mut self) -> Parsed<Literal> {
        let start = self.at;
        let is_functor = self.is("@") && self.brackets_end_literal(self.end_of_name(start + 1));
        if is_functor || self.is("match") || self.is("contains") {
            self.at += usize::from(is_functor);
            let name = self.name("the name of a functor")?;
            let arguments = self.list("(", ")", Self::expression)?;
            return Ok(Literal::Test { name, is_functor, arguments, span: self.since(start) });
        }
        if self.peek().kind == Kind::Word {
            let open = self.end_of_name(start);
            let is_qualified = open > start + 1;
            let may_be_functor = !is_qualified && is_reserved(&self.peek().text);
            if self.token(open).is("(") && !may_be_functor && self.brackets_end_literal(open) {
                return self.atom().map(Literal::Atom);
            }
        } else if [".", ",", ";", ")", "}", ""].contains(&&*self.peek().text) || self.peek().kind == Kind::Directive {
            return Err(self.expected("an atom or a constraint"));
        }
        let left = self.expression()?;
        let operator = comparison(&self.peek().text).ok_or_else(|| self.expected("a comparison"))?;
        self.at += 1;
        let right = self.expression()?;
        Ok(Literal::Compare(operator, [left, right], self.since(start)))
    }
}

fn comparison(text: &str) -> Option<Comparison> {
    Some(match text {
        "=" => Comparison::Equal,
        "!=" => Comparison::NotEqual,
        "<" => Comparison::Less,
        "<=" => Comparison::LessOrEqual,
        ">" => Comparison::Greater,
        ">=" => Comparison::GreaterOrEqual,
        _ => return None,
    })
}
