//! Expressions, by precedence climbing.

use std::net::Ipv4Addr;

use dashu_int::IBig;

use super::{Parsed, Parser};
use crate::ast::{Aggregator, Expr, ExprKind, Formula, Literal, Numeral};
use crate::diagnostics::Diagnostic;
use crate::ir::Primitive;
use crate::lexer::{Kind, Token};
use crate::limits;
use crate::operators::{self, Notation, UNARY};

/// The operator with this spelling, and how tightly it binds.
pub(super) fn binary_operator(text: &str) -> Option<(Primitive, u8)> {
    operators::spelt(text).find_map(|operator| match operator.notation {
        Notation::Infix(level) => Some((operator.primitive, level)),
        _ => None,
    })
}

const KEYWORDS: [&str; 10] = ["count", "sum", "mean", "range", "as", "nil", "true", "false", "match", "contains"];

pub(super) fn is_reserved(word: &str) -> bool {
    KEYWORDS.contains(&word) || word != "to_integer" && operators::spelt(word).next().is_some()
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        self.binary(0)
    }

    fn binary(&mut self, loosest: u8) -> Parsed<Expr> {
        let (start, depth) = (self.at, self.depth);
        self.descend()?;
        let mut left = self.operand()?;
        let mut left_height = None;
        while !self.is(",")
            && !self.is(")")
            && let Some((operator, level)) = binary_operator(&self.peek().text).filter(|found| found.1 >= loosest)
        {
            self.at += 1;
            let right = self.binary(if operator == Primitive::Power { level } else { level + 1 })?;
            // A chain grows deeper without any recursion here.
            let grown = left_height.unwrap_or_else(|| height(&left)).max(height(&right)) + 1;
            left_height = Some(grown);
            self.depth = depth + grown - 1;
            self.descend()?;
            self.depth = depth + 1;
            left = Expr { kind: ExprKind::Primitive(operator), arguments: vec![left, right], span: self.since(start) };
        }
        self.depth = depth;
        Ok(left)
    }

    fn arguments(&mut self) -> Parsed<Vec<Expr>> {
        self.list("(", ")", Self::expression)
    }

    fn operand(&mut self) -> Parsed<Expr> {
        let (start, token) = (self.at, self.peek());
        let (kind, arguments) = match (token.kind, &*token.text) {
            (Kind::Numeral, _) => (ExprKind::Numeral(numeral(self.next())?), Vec::new()),
            (Kind::Text, _) => (ExprKind::Text(self.text()?.into()), Vec::new()),
            (_, "(") => {
                self.at += 1;
                let inner = self.expression()?;
                return self.expect(")").map(|()| inner);
            }
            (_, "[") => (ExprKind::Record, self.list("[", "]", Self::expression)?),
            (_, "-" | "bnot" | "lnot") => self.prefixed()?,
            (_, "$") => self.branch()?,
            (_, "@") if self.ahead(1).is("@") => self.fold()?,
            (_, "@") => {
                self.at += 1;
                (ExprKind::Call(self.name("the name of a function")?), self.arguments()?)
            }
            (Kind::Word, _) => self.worded()?,
            _ => return Err(self.expected("an expression")),
        };
        Ok(Expr { kind, arguments, span: self.since(start) })
    }

    fn prefixed(&mut self) -> Parsed<(ExprKind, Vec<Expr>)> {
        let operator = match &*self.next().text {
            "-" => Primitive::Negate,
            "bnot" => Primitive::BitNot,
            _ => Primitive::LogicalNot,
        };
        let operand = self.binary(UNARY)?;
        // The sign belongs to the numeral, or the least `number` could not be written.
        Ok(match (operator, &operand.kind) {
            (Primitive::Negate, ExprKind::Numeral(Numeral::Whole(n))) => {
                (ExprKind::Numeral(Numeral::Whole(-n)), vec![])
            }
            (Primitive::Negate, ExprKind::Numeral(Numeral::Float(n))) => {
                (ExprKind::Numeral(Numeral::Float(-n)), vec![])
            }
            _ => (ExprKind::Primitive(operator), vec![operand]),
        })
    }

    fn branch(&mut self) -> Parsed<(ExprKind, Vec<Expr>)> {
        let dollar = self.next();
        if self.peek().kind != Kind::Word || binary_operator(&self.peek().text).is_some() {
            self.report
                .add(Diagnostic::warning(dollar.span, "the counter `$` is deprecated").help("write `autoinc()`"));
            return Ok((ExprKind::Primitive(Primitive::Counter), Vec::new()));
        }
        let name = self.name("the name of a branch")?;
        if !self.is("(") {
            return Err(self.expected("`(`").help(format!("a branch without fields is written `${}()`", name.text)));
        }
        Ok((ExprKind::Branch(name), self.arguments()?))
    }

    fn worded(&mut self) -> Parsed<(ExprKind, Vec<Expr>)> {
        let word = self.next();
        let is_applied = self.is("(");
        let aggregator = match &*word.text {
            "_" => return Ok((ExprKind::Wildcard, Vec::new())),
            "nil" => return Ok((ExprKind::Nil, Vec::new())),
            "range" if is_applied => return Ok((ExprKind::Range, self.arguments()?)),
            "as" if is_applied => {
                self.at += 1;
                let value = self.expression()?;
                self.expect(",")?;
                let ty = self.type_name()?;
                return self.expect(")").map(|()| (ExprKind::Cast(ty), vec![value]));
            }
            _ if [",", ")", "]", ".", "="].contains(&&*self.peek().text) => None,
            "count" => Some(Aggregator::Count),
            "sum" => Some(Aggregator::Sum),
            "mean" => Some(Aggregator::Mean),
            "min" if !self.brackets_hold_comma() => Some(Aggregator::Min),
            "max" if !self.brackets_hold_comma() => Some(Aggregator::Max),
            _ => None,
        };
        if let Some(aggregator) = aggregator {
            let value = if word.is("count") { Vec::new() } else { vec![self.expression()?] };
            self.expect(":")?;
            return Ok((ExprKind::Aggregate(aggregator, self.aggregate_body()?), value));
        }
        if is_applied {
            let is_functor = |operator: &&operators::Operator| matches!(operator.notation, Notation::Functor(..));
            if let Some(functor) = operators::spelt(&word.text).find(is_functor) {
                return Ok((ExprKind::Primitive(functor.primitive), self.arguments()?));
            }
            // In a function, `(` on a new line may start the next clause after a missing full stop.
            if !self.peek().starts_line {
                return Err(Diagnostic::error(word.span, format!("`{}` is not a built-in functor", word.text))
                    .help(format!("a function is called as `@{}(...)`; an atom has no value", word.text))
                    .suggest(&word.text, operators::ALL.iter().filter(is_functor).map(|functor| functor.spelling)));
            }
        }
        self.at -= 1;
        Ok((ExprKind::Variable(self.unreserved("an expression")?.text), Vec::new()))
    }

    /// Tells the functor `min(x, y)` from the aggregate `min (x) : {…}`.
    fn brackets_hold_comma(&self) -> bool {
        let mut at = self.at + 1;
        while self.is("(") && at < self.closers[self.at] {
            match &*self.token(at).text {
                "," => return true,
                "(" | "[" | "{" => at = self.closers[at],
                _ => at += 1,
            }
        }
        false
    }

    /// `@@f initial, value : {…}`, or in Soufflé's order, `@@f value : initial, {…}`.
    fn fold(&mut self) -> Parsed<(ExprKind, Vec<Expr>)> {
        self.at += 2;
        let function = self.name("the name of a function")?;
        let first = self.expression()?;
        let arguments = if self.eat(",") {
            let value = self.expression()?;
            self.expect(":").map(|()| vec![value, first])?
        } else {
            self.expect(":")?;
            let initial = self.expression()?;
            self.expect(",").map(|()| vec![first, initial])?
        };
        Ok((ExprKind::Aggregate(Aggregator::Fold(function), self.aggregate_body()?), arguments))
    }

    fn aggregate_body(&mut self) -> Parsed<Box<Formula>> {
        self.aggregate_depth += 1;
        if self.aggregate_depth > limits::AGGREGATE_DEPTH {
            let message = format!("aggregates are nested more than {} deep", limits::AGGREGATE_DEPTH);
            return Err(Diagnostic::error(self.peek().span, message));
        }
        let body = if self.eat("{") {
            let body = self.formula()?;
            if self.eat("}") { body } else { return Err(self.expected("`,` or `}`")) }
        } else {
            Formula::Literal(Box::new(Literal::Atom(self.atom()?)))
        };
        self.aggregate_depth -= 1;
        Ok(Box::new(body))
    }
}

fn height(expr: &Expr) -> usize {
    1 + expr.arguments.iter().map(height).max().unwrap_or(0)
}

fn numeral(token: &Token) -> Parsed<Numeral> {
    let text = &*token.text;
    if text.len() > limits::NUMERAL_DIGITS {
        return Err(Diagnostic::error(token.span, format!("more than {} digits", limits::NUMERAL_DIGITS)));
    }
    let whole = |text: &str| {
        let (digits, radix) = match text.split_at_checked(2) {
            Some(("0x", digits)) => (digits, 16),
            Some(("0b", digits)) => (digits, 2),
            _ => (text, 10),
        };
        IBig::from_str_radix(digits, radix).ok()
    };
    let value = match (text.matches('.').count(), text.strip_suffix('u')) {
        _ if text.contains('_') => None,
        (0, Some(digits)) => whole(digits).map(Numeral::Unsigned),
        (0, None) => whole(text).map(Numeral::Whole),
        (1, _) => text.parse().ok().filter(|value: &f32| value.is_finite()).map(Numeral::Float),
        _ => {
            let parts: Option<Vec<u8>> = text.split('.').map(|part| part.parse().ok()).collect();
            let octets = parts.and_then(|parts| <[u8; 4]>::try_from(parts).ok());
            octets.map(|octets| Numeral::Address(Ipv4Addr::from(octets).to_bits()))
        }
    };
    value.ok_or_else(|| Diagnostic::error(token.span, format!("`{text}` is not a valid number")))
}
