//! The items that start with a directive.

use super::{OWN_DIRECTIVES, Parsed, Parser, SOUFFLE_DIRECTIVES};
use crate::ast::{
    Component, ComponentType, Field, Formula, Function, FunctionClause, Identifier, Item, Parameters, Relation,
    TypeDefinition,
};
use crate::diagnostics::Diagnostic;
use crate::ir::DirectiveKind;
use crate::lattice_types::is_count;
use crate::lexer::Kind;
use crate::source::Span;

/// A relation takes at most one of each group.
const QUALIFIERS: [&[&str]; 9] = [
    &["btree", "btree_delete", "brie", "eqrel"],
    &["inline"],
    &["no_inline"],
    &["magic"],
    &["no_magic"],
    &["overridable"],
    &["input"],
    &["output"],
    &["printsize"],
];

const RELATION: &str = "the name of a relation";
const TYPE: &str = "the name of a type";
const COLUMN: &str = "the name of a column";

impl Parser<'_> {
    pub(super) fn item(&mut self) -> Parsed<Item> {
        let start = self.at;
        if self.is(".") {
            return Err(self.unknown_directive());
        }
        if self.peek().kind != Kind::Directive {
            return self.rule().map(Item::Rule);
        }
        let directive = self.next();
        Ok(match &*directive.text {
            ".decl" => Item::Relation(self.relation()?),
            ".type" | ".number_type" | ".symbol_type" => self.type_declaration(&directive.text)?,
            ".input" => Item::Directive(DirectiveKind::Input, self.relation_names()?, self.parameters()?),
            ".output" => Item::Directive(DirectiveKind::Output, self.relation_names()?, self.parameters()?),
            ".printsize" => Item::Directive(DirectiveKind::PrintSize, self.relation_names()?, self.parameters()?),
            ".limitsize" => Item::LimitSize(self.relation_names()?, self.parameters()?),
            ".comp" => Item::Component(self.component()?),
            ".init" => {
                let name = self.word("the name of an instance")?;
                self.expect("=")?;
                Item::Instance(name, self.component_type()?)
            }
            ".override" => Item::Override(self.word(RELATION)?),
            ".functor" => Item::Function(self.functor()?),
            ".function" => Item::Function(self.function()?),
            ".lattice" => self.lattice()?,
            ".pragma" => {
                let key = self.text()?;
                let value = if self.peek().kind == Kind::Text { self.text()? } else { String::new() };
                Item::Pragma { key, value, span: self.since(start) }
            }
            ".partition" => {
                let members = if self.eat("*") { Vec::new() } else { self.relation_names()? };
                let key = if self.eat("by") { self.separated(",", |p| p.word(COLUMN))? } else { Vec::new() };
                Item::Partition { members, key, span: self.since(start) }
            }
            ".order" => {
                let atom = self.atom()?;
                self.expect("by")?;
                Item::Order { atom, ranks: self.separated(",", Self::expression)?, condition: self.condition()? }
            }
            ".widen" => Item::Widen {
                atom: self.atom()?,
                using: self.eat("using").then(|| self.expression()).transpose()?,
                delay: self.eat("delay").then(|| self.expression()).transpose()?,
                condition: self.condition()?,
            },
            ".narrow" => Item::Narrow(self.name(RELATION)?, self.count("a number of passes")?),
            ".gather" => {
                let target = self.name(RELATION)?;
                self.expect("from")?;
                let source = self.name(RELATION)?;
                self.expect("along")?;
                Item::Gather { target, source, along: self.name(RELATION)?, span: self.since(start) }
            }
            ".budget" => {
                let (relation, steps) = (self.name(RELATION)?, self.count("a number of steps")?);
                self.expect("else")?;
                Item::Budget { relation, steps, exhausted: self.name(RELATION)? }
            }
            _ => return Err(Diagnostic::error(directive.span, "`.plan` must follow a rule")),
        })
    }

    fn unknown_directive(&self) -> Diagnostic {
        let word = self.ahead(1);
        if word.kind != Kind::Word || word.spaced {
            return Diagnostic::error(self.peek().span, "unexpected `.`")
                .help("facts and rules end with a full stop, but directives do not");
        }
        let span = self.sources.cover(self.peek().span, word.span);
        let known = || SOUFFLE_DIRECTIVES.into_iter().chain(OWN_DIRECTIVES);
        if known().any(|directive| word.is(directive)) {
            return Diagnostic::error(span, format!("expected a space and a name after `.{}`", word.text));
        }
        if word.is("include") || word.is("once") {
            return Diagnostic::error(
                span,
                format!("`.{}` must follow white space, and not come from a macro", word.text),
            );
        }
        Diagnostic::error(span, format!("unknown directive `.{}`", word.text))
            .suggest(&word.text, known().chain(["include", "once"]))
    }

    fn condition(&mut self) -> Parsed<Formula> {
        if self.eat("when") { self.formula() } else { Ok(Formula::All(Vec::new())) }
    }

    fn deprecated(&mut self, span: Span, what: &str, instead: String) {
        self.report.add(Diagnostic::warning(span, format!("{what} is deprecated")).help(format!("write `{instead}`")));
    }

    fn relation_names(&mut self) -> Parsed<Vec<Identifier>> {
        self.separated(",", |parser| parser.name(RELATION))
    }

    fn parameters(&mut self) -> Parsed<Parameters> {
        if !self.is("(") {
            return Ok(Vec::new());
        }
        self.list("(", ")", |parser| {
            let key = parser.word("the name of a parameter")?.text.to_string();
            parser.expect("=")?;
            match parser.peek().kind {
                Kind::Word | Kind::Numeral => Ok((key, parser.next().text.to_string())),
                _ => Ok((key, parser.text()?)),
            }
        })
    }

    fn field(&mut self) -> Parsed<Field> {
        self.skip_annotations();
        let name = self.word("a name")?;
        self.expect(":")?;
        let ty = self.type_name()?;
        let is_lattice = self.eat("<");
        if is_lattice {
            self.expect(">")?;
        }
        Ok(Field { name, ty, is_lattice })
    }

    fn relation(&mut self) -> Parsed<Relation> {
        let names = self.separated(",", |parser| parser.unreserved(RELATION))?;
        let mut relation = Relation { names, ..Relation::default() };
        if self.eat("=") {
            self.expect("debug_delta")?;
            self.expect("(")?;
            relation.delta_of = Some(self.name(RELATION)?);
            self.expect(")")?;
        } else {
            relation.columns = self.list("(", ")", Self::field)?;
        }
        let group = |text: &str| QUALIFIERS.iter().position(|group| group.contains(&text));
        // A word before `(` starts the next rule.
        while self.peek().kind == Kind::Word && !self.token(self.end_of_name(self.at)).is("(") {
            if self.is("choice") && self.ahead(1).is("-") && self.ahead(2).is("domain") {
                self.at += 3;
                relation.choice_domains = self.separated(",", Self::choice_domain)?;
                if group(&self.peek().text).is_some() && !self.ahead(1).is("(") {
                    return Err(Diagnostic::error(self.peek().span, "qualifiers come before `choice-domain`"));
                }
                break;
            }
            if self.peek().starts_line && group(&self.peek().text).is_none() {
                break;
            }
            let Identifier { text, span } = self.word("a qualifier")?;
            if group(&text).is_none() {
                let error = Diagnostic::error(span, format!("unknown qualifier `{text}`"));
                return Err(error.suggest(&text, QUALIFIERS.concat()));
            }
            if let Some(earlier) = relation.qualifiers.iter().find(|earlier| group(&earlier.text) == group(&text)) {
                return Err(Diagnostic::error(span, format!("`{text}` cannot follow `{}`", earlier.text)));
            }
            if ["input", "output", "printsize"].contains(&&*text) {
                self.deprecated(span, "this qualifier", format!(".{text} {}", relation.names[0].text));
            }
            relation.qualifiers.push(Identifier { text, span });
        }
        Ok(relation)
    }

    fn choice_domain(&mut self) -> Parsed<Vec<Identifier>> {
        if !self.eat("(") {
            return Ok(vec![self.word(COLUMN)?]);
        }
        let columns = self.separated(",", |parser| parser.word(COLUMN))?;
        self.expect(")").map(|()| columns)
    }

    fn type_declaration(&mut self, directive: &str) -> Parsed<Item> {
        let name = self.word(TYPE)?;
        let definition = if directive == ".type" && self.eat("<:") {
            TypeDefinition::Subset(self.type_name()?)
        } else if directive == ".type" && self.eat("=") {
            self.skip_annotations();
            if self.is("[") {
                TypeDefinition::Record(self.list("[", "]", Self::field)?)
            } else if self.ahead(1).is("{") {
                TypeDefinition::Adt(self.separated("|", |parser| {
                    parser.skip_annotations();
                    Ok((parser.word("the name of a branch")?, parser.list("{", "}", Self::field)?))
                })?)
            } else {
                TypeDefinition::Union(self.separated("|", Self::type_name)?)
            }
        } else {
            let base = if directive == ".number_type" { "number" } else { "symbol" };
            self.deprecated(name.span, "this form of declaration", format!(".type {} <: {base}", name.text));
            TypeDefinition::Subset(Identifier { text: base.into(), span: name.span })
        };
        Ok(Item::Type(name, definition))
    }

    fn component_type(&mut self) -> Parsed<ComponentType> {
        let name = self.word("the name of a component")?;
        let parameters = if self.is("<") { self.type_arguments()? } else { Vec::new() };
        Ok(ComponentType { name, parameters })
    }

    fn component(&mut self) -> Parsed<Component> {
        let signature = self.component_type()?;
        if let Some(parameter) = signature.parameters.iter().find(|it| it.text.contains('<') || is_count(&it.text)) {
            return Err(Diagnostic::error(parameter.span, "expected the name of a parameter"));
        }
        let mut bases = Vec::new();
        while self.eat(":") || self.eat(",") {
            bases.push(self.component_type()?);
        }
        let open = self.at;
        self.expect("{")?;
        self.descend()?;
        let items = self.items(true);
        self.depth -= 1;
        self.close_block(open)?;
        Ok(Component { signature, bases, items, tokens: self.at - open })
    }

    fn close_block(&mut self, open: usize) -> Parsed<()> {
        self.expect("}").map_err(|error| error.note(self.token(open).span, "to close this"))
    }

    fn functor(&mut self) -> Parsed<Function> {
        let name = self.word("the name of a functor")?;
        let parameters = self.list("(", ")", |parser| {
            parser.skip_annotations();
            if parser.ahead(1).is(":") {
                return parser.field();
            }
            parser.type_name().map(|ty| Field { name: ty.clone(), ty, is_lattice: false })
        })?;
        self.expect(":")?;
        let result = self.type_name()?;
        self.eat("stateful");
        Ok(Function { name, parameters, result, clauses: None })
    }

    fn function(&mut self) -> Parsed<Function> {
        let start = self.at;
        let name = self.word("the name of a function")?;
        let parameters = self.list("(", ")", Self::field)?;
        self.expect(":")?;
        let result = self.type_name()?;
        let mut clauses = Vec::new();
        if self.eat("=") {
            let (value, guard) = (self.expression()?, Formula::All(Vec::new()));
            self.expect(".")?;
            clauses.push(FunctionClause { patterns: None, guard, value, span: self.since(start) });
        } else if self.eat("{") {
            let open = self.at - 1;
            self.repeat_with_recovery(true, |parser| parser.function_clause().map(|clause| clauses.push(clause)));
            self.close_block(open)?;
        } else {
            return Err(self.expected("`=` or `{`"));
        }
        Ok(Function { name, parameters, result, clauses: Some(clauses) })
    }

    fn function_clause(&mut self) -> Parsed<FunctionClause> {
        let start = self.at;
        let patterns = Some(self.list("(", ")", Self::expression)?);
        let guard = self.condition()?;
        self.expect("->")?;
        let value = self.expression()?;
        self.expect(".")?;
        Ok(FunctionClause { patterns, guard, value, span: self.since(start) })
    }

    fn lattice(&mut self) -> Parsed<Item> {
        let ty = self.name(TYPE)?;
        self.expect("<")?;
        self.expect(">")?;
        let operations = self.list("{", "}", |parser| {
            let name = parser.word("`Bottom`, `Top`, `Lub`, `Glb` or `Widen`")?;
            parser.expect("->")?;
            Ok((name, parser.expression()?))
        })?;
        Ok(Item::Lattice(ty, operations))
    }
}
