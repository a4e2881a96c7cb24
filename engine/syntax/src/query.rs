//! A question, `?- BODY.`, as the rule of a relation whose columns are the variables of the body.
//!
//! The types of those columns are not known until the rule is typed. So the rule starts with one column, the text of
//! a record of the variables, and the record is taken apart once the program is checked.

use crate::ast::{self, Atom, Expr, ExprKind, Field, Formula, Identifier, Item, Literal};
use crate::diagnostics::{Diagnostic, Report};
use crate::ir::{self, Column, DirectiveKind, Primitive, Program};
use crate::source::{Name, Span};

/// The name of the relation that holds the answers. No text can spell it.
pub const ANSWERS: &str = "?-";

/// The items that declare and fill the relation, and the names of its columns.
pub(crate) fn items(body: Formula, span: Span) -> ([Item; 4], Vec<Name>) {
    let mut shown = Vec::new();
    variables(&body, &mut shown);
    let name = |text: &str| Identifier { text: text.into(), span };
    let expr = |kind, arguments| Expr { kind, arguments, span };
    let fields =
        shown.iter().map(|(name, span)| Expr { span: *span, ..expr(ExprKind::Variable(name.clone()), Vec::new()) });
    let row = expr(ExprKind::Primitive(Primitive::ToString), vec![expr(ExprKind::Record, fields.collect())]);
    let columns = vec![Field { name: name("row"), ty: name("symbol"), is_lattice: false }];
    let heads = vec![Atom { relation: name(ANSWERS), arguments: vec![row], span }];
    let items = [
        Item::Relation(ast::Relation { names: vec![name(ANSWERS)], columns, ..ast::Relation::default() }),
        Item::Directive(DirectiveKind::Output, vec![name(ANSWERS)], Vec::new()),
        Item::Pragma { key: "suppress-warnings".into(), value: ANSWERS.into(), span },
        Item::Rule(ast::Rule { heads, dominant: None, body: Some(body), plans: Vec::new(), span }),
    ];
    (items, shown.into_iter().map(|(name, _)| name).collect())
}

/// Those outside aggregates that every alternative has, in the order of the text, but for names that start with `_`.
fn variables(formula: &Formula, found: &mut Vec<(Name, Span)>) {
    fn in_expression(expr: &Expr, found: &mut Vec<(Name, Span)>) {
        match &expr.kind {
            ExprKind::Variable(name) if !name.starts_with('_') && found.iter().all(|(known, _)| known != name) => {
                found.push((name.clone(), expr.span));
            }
            ExprKind::Aggregate(..) => {}
            _ => expr.arguments.iter().for_each(|argument| in_expression(argument, found)),
        }
    }
    match formula {
        Formula::Literal(literal) => match &**literal {
            Literal::Atom(Atom { arguments, .. }) | Literal::Test { arguments, .. } => {
                arguments.iter().for_each(|argument| in_expression(argument, found));
            }
            Literal::Compare(_, sides, _) => sides.iter().for_each(|side| in_expression(side, found)),
        },
        Formula::Not(inner) => variables(inner, found),
        Formula::All(parts) => parts.iter().for_each(|part| variables(part, found)),
        Formula::Any(parts) => {
            let of_part = |part| {
                let mut own = found.clone();
                variables(part, &mut own);
                own
            };
            let shared = parts.iter().map(of_part).reduce(|mut shared, own| {
                shared.retain(|(name, _)| own.iter().any(|(other, _)| other == name));
                shared
            });
            shared.into_iter().for_each(|shared| *found = shared);
        }
    }
}

/// Gives the relation its real columns.
pub(crate) fn finish(program: &mut Program, names: &[Name], report: &mut Report) {
    let Some(relation) = program.relation_named(ANSWERS) else { return };
    let mut records = Vec::new();
    for rule in program.rules.iter_mut().filter(|rule| rule.head == relation) {
        if let Some(ir::Expr::Primitive { mut arguments, .. }) = rule.query.results.pop()
            && let Some(ir::Expr::Construct(record, fields)) = arguments.pop()
        {
            rule.query.results = fields;
            records.push(record);
        }
    }
    let types = records.first().map_or(&[][..], |&record| &program.constructors[record].fields);
    let column =
        |(name, (_, ty)): (&Name, &(String, ir::TypeId))| Column { name: name.to_string(), ty: *ty, lattice: None };
    program.relations[relation].columns = names.iter().zip(types).map(column).collect();
    if records.iter().any(|record| *record != records[0]) {
        let message = "a variable has different types in the alternatives of this query";
        report.add(Diagnostic::error(program.relations[relation].span, message));
    }
}
