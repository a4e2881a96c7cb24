//! `?- BODY.` and `:relations`.

use std::sync::Arc;

use latlog_runtime::{Edits, View};
use latlog_syntax::ir::{self, RelationId, Type};
use latlog_syntax::{ANSWERS, Input, Sequel, Value};

use super::state::State;
use super::{Repl, rules};
use crate::failure::Failure;
use crate::report::text::plural;
use crate::{spelling, terminal};

/// A longer value is not cut, but the other rows of its column are not padded to it.
const WIDEST_COLUMN: usize = 60;

/// A view in which the answers of a query are a relation. Nothing is evaluated yet.
pub(super) fn prepare(state: &State, name: &str, text: &str) -> Result<(View, RelationId), Failure> {
    let sequel = Sequel { earlier: Some(&state.rules().sources), query: Some((name, text)) };
    let rules = Arc::new(rules::compile(&state.setup, &[], sequel)?.program);
    let answers = rules.relation_named(ANSWERS).expect("a query has a relation");
    Ok((state.view.inquire(rules, Edits::new())?, answers))
}

/// The session's rules followed by one of the shipped files.
pub(super) fn rules_with(state: &State, file: &str) -> Result<Arc<ir::Program>, Failure> {
    Ok(Arc::new(rules::compile_after(&state.setup, &[Input::Named(file)], &state.rules().sources)?.program))
}

pub(super) fn atom(name: &str, tuple: &[Value]) -> String {
    format!("{name}({})", tuple.iter().map(Value::to_string).collect::<Vec<_>>().join(", "))
}

impl Repl {
    pub(super) fn query(&mut self, statement: &str) -> Result<(), Failure> {
        let (view, relation) = prepare(&self.state, &self.name(), statement)?;
        let answers = view.select(relation, &[], self.show)?;
        view.take_warnings().iter().for_each(terminal::warn);
        let columns = &view.program().relations[relation].columns;
        if columns.is_empty() || answers.count == 0 {
            self.say(if answers.count > 0 {
                "yes"
            } else if columns.is_empty() {
                "no"
            } else {
                "no rows"
            });
            return Ok(());
        }
        let header: Vec<String> = columns.iter().map(|column| column.name.clone()).collect();
        let rows = answers.first.iter().map(|tuple| tuple.iter().map(Value::to_string).collect());
        let mut rows: Vec<Vec<String>> = [header].into_iter().chain(rows).collect();
        let width = |column: usize| rows.iter().map(|row| row[column].chars().count().min(WIDEST_COLUMN)).max();
        let widths: Vec<usize> = (0..columns.len()).filter_map(width).collect();
        rows.insert(1, widths.iter().map(|&width| "-".repeat(width)).collect());
        for row in rows {
            let cells: Vec<_> = row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}")).collect();
            self.say(cells.join("  ").trim_end());
        }
        let rows = plural(answers.count, "row");
        match answers.count - answers.first.len() {
            0 => self.say(rows),
            rest => self.say(format!("… and {rest} more, {rows} in all; :show all lifts the limit")),
        }
        Ok(())
    }

    /// Those whose names hold `part`. Without one, those outside instances, the user's own first.
    pub(super) fn relations(&mut self, part: &str) -> Result<(), Failure> {
        let (view, rules) = (self.state.view.clone(), self.state.rules().clone());
        let written = || rules.relations.iter().enumerate().filter(|(_, relation)| rules::is_written(relation));
        let is_inner = |id, name: &str| name.contains('.') && rules::is_shipped(&rules, id);
        let is_wanted = |id, name: &str| if part.is_empty() { !is_inner(id, name) } else { name.contains(part) };
        let mut wanted: Vec<_> = written().filter(|(id, relation)| is_wanted(*id, &relation.name)).collect();
        if wanted.is_empty() && !part.is_empty() {
            let guess = spelling::close_to(part, written().map(|(_, relation)| relation.name.as_str()));
            let guess = guess.map(|name| format!("; did you mean `{name}`?")).unwrap_or_default();
            return Err(Failure::Input(format!("no relation has `{part}` in its name{guess}")));
        }
        wanted.sort_by_key(|(id, relation)| (relation.name != part, rules::is_shipped(&rules, *id), &relation.name));
        for (id, relation) in &wanted {
            let column = |column: &ir::Column| {
                format!(
                    "{}: {}{}",
                    column.name,
                    type_name(&rules, column.ty),
                    if column.lattice.is_some() { "<>" } else { "" }
                )
            };
            let columns: Vec<_> = relation.columns.iter().map(column).collect();
            let size = view.known_size(*id).map(|size| format!("  // {}", plural(size, "row"))).unwrap_or_default();
            self.say(format!("{}({}){size}", relation.name, columns.join(", ")));
        }
        let inner = written().filter(|(id, relation)| part.is_empty() && is_inner(*id, &relation.name));
        let mut instances: Vec<_> = inner.filter_map(|(_, relation)| relation.name.split('.').next()).collect();
        instances.sort_unstable();
        instances.dedup();
        if let Some(first) = instances.first() {
            self.say(format!(
                "There are more in these instances, as `:relations {first}.` shows: {}",
                instances.join(", ")
            ));
        } else if wanted.is_empty() {
            self.say("no relations; `.decl` declares one");
        }
        Ok(())
    }
}

fn type_name(rules: &ir::Program, ty: ir::TypeId) -> &str {
    match &rules.types[ty] {
        Type::Number => "number",
        Type::Unsigned => "unsigned",
        Type::Float => "float",
        Type::Symbol => "symbol",
        Type::Integer => "integer",
        Type::Record(constructor) => &rules.constructors[*constructor].name,
        Type::Adt { name, .. } | Type::Builtin(name) => name,
    }
}
