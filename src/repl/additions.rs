//! Statements that change the rules or the facts, and what they change.

use std::sync::Arc;

use latlog_runtime::View;
use latlog_syntax::ir::{self, Literal, RelationId};
use latlog_syntax::{Input, Value};

use super::Repl;
use super::query::atom;
use super::rules::{self, Addition, is_fact};
use super::saved::Entry;
use super::state::State;
use super::statements::has_only_facts;
use crate::failure::Failure;
use crate::report::Changes;

type Fact = (String, Vec<Value>);

impl Repl {
    /// Declarations, rules and facts.
    pub(super) fn add(&mut self, statement: &str) -> Result<(), Failure> {
        let text = statement.strip_prefix('+').unwrap_or(statement).trim_start();
        let (state, facts) = self.with_text(&self.state.clone(), &self.name(), text)?;
        match facts {
            Some(facts) => self.report_changes(&state, &facts, false)?,
            None => self.report_checks(&state),
        }
        self.move_to(state);
        Ok(())
    }

    pub(super) fn retract(&mut self, statement: &str) -> Result<(), Failure> {
        let (state, facts) = self.without(&self.state.clone(), &self.name(), statement)?;
        self.report_changes(&state, &facts, false)?;
        self.move_to(state);
        Ok(())
    }

    /// Also gives the facts, if the text is nothing else. Those go to the engine where it can take them.
    pub(super) fn with_text(
        &mut self,
        old: &State,
        name: &str,
        text: &str,
    ) -> Result<(State, Option<Vec<Fact>>), Failure> {
        let compiled = rules::compile_after(&old.setup, &[Input::Typed { name, text }], &old.rules().sources)?;
        let (rules, mut setup) = (self.workspace.accept(compiled, name), old.setup.clone());
        let is_new = |rule: &&ir::Rule| rules.sources.file_name(rule.query.span) == Some(name);
        // A fact of an inline relation changes the rules that use it.
        let size =
            |rules: &mut dyn Iterator<Item = &ir::Rule>| rules.map(|rule| 1 + rule.query.body.len()).sum::<usize>();
        let is_data = has_only_facts(text)
            && rules.rules.iter().filter(is_new).all(is_fact)
            && size(&mut rules.rules.iter().filter(|rule| !is_new(rule))) == size(&mut old.rules().rules.iter());

        let (trial, mut facts) = (old.view.inquire(rules.clone(), Default::default())?, Vec::new());
        for (index, rule) in rules.rules.iter().enumerate().filter(|(_, rule)| is_new(rule) && is_fact(rule)) {
            let name = rules::written_name(&rules.relations[rule.head]);
            facts.extend(trial.answers_of(index)?.into_iter().map(|tuple| (name.to_owned(), tuple)));
        }
        for (name, tuple) in &facts {
            // A fact in new text still undoes its retraction.
            if is_data || setup.edits.get(name).is_some_and(|edits| edits.contains_key(tuple)) {
                setup.edits.entry(name.clone()).or_default().insert(tuple.clone(), true);
            }
        }
        if is_data {
            setup.entries.push(Entry::Facts(text.into()));
            return Ok((self.workspace.amend(setup, old.rules().clone(), old)?, Some(facts)));
        }
        setup.entries.push(Entry::Rules(text.into()));
        setup.additions.push(Addition::Typed { name: name.into(), text: text.into() });
        Ok((self.workspace.amend(setup, rules, old)?, None))
    }

    /// Takes away the facts that fit the first atom of `-BODY.`
    pub(super) fn without(&mut self, old: &State, name: &str, statement: &str) -> Result<(State, Vec<Fact>), Failure> {
        let (view, answers) = super::query::prepare(old, name, &statement.replacen('-', " ", 1))?;
        let (relation, tuples) = first_atom(&view, answers)?;
        let (name, mut setup) =
            (rules::written_name(&view.program().relations[relation]).to_owned(), old.setup.clone());
        let relation = old.rules().relation_named(&name).unwrap_or(relation);
        let mut facts = Vec::new();
        for tuple in &tuples {
            let found = old.view.facts_of(relation, tuple)?;
            facts.extend(found.into_iter().map(|fact| (name.clone(), fact)));
        }
        if let ([derived, ..], []) = (tuples.as_slice(), facts.as_slice()) {
            let derived = atom(&name, derived);
            return Err(Failure::Input(format!(
                "{derived} is derived by rules, and only facts can be retracted; `:why` shows which it rests on"
            )));
        }
        if facts.is_empty() {
            return Ok((self.workspace.amend(setup, old.rules().clone(), old)?, facts));
        }
        setup.edits.entry(name).or_default().extend(facts.iter().map(|(_, tuple)| (tuple.clone(), false)));
        setup.entries.push(Entry::Retraction(statement.into()));
        Ok((self.workspace.amend(setup, old.rules().clone(), old)?, facts))
    }

    /// Says how `new` differs from the current state: in the relations of the facts, the watched ones, and the checks.
    /// If files were read again, nothing can be told from the rules alone.
    pub(super) fn report_changes(&mut self, new: &State, facts: &[Fact], were_read: bool) -> Result<(), Failure> {
        let (rules, said) = (new.rules().clone(), self.out.len());
        let mut relations: Vec<_> = facts.iter().map(|(name, _)| name).collect();
        relations.dedup();
        let mut relations: Vec<_> = relations.into_iter().filter_map(|name| rules.relation_named(name)).collect();
        relations.extend(rules::watched(&new.setup, &new.base.inputs.rules, &rules));
        let is_unchanged =
            if were_read { vec![false; rules.relations.len()] } else { new.view.unchanged_since(&self.state.view) };
        for (index, &relation) in relations.iter().enumerate() {
            if is_unchanged[relation] || relations[..index].contains(&relation) {
                continue;
            }
            let name = &rules.relations[relation].name;
            let changes = self.workspace.changes(&self.state, new, relation)?;
            self.say_list(
                changes
                    .iter()
                    .map(|(tuple, added)| format!("{} {}", if *added { '+' } else { '-' }, atom(name, tuple))),
            );
        }
        self.report_checks(new);
        if self.out.len() == said {
            self.say("nothing changed");
        }
        Ok(())
    }

    pub(super) fn report_checks(&mut self, new: &State) {
        let (Some(old), Some(new)) = (&self.state.checked, &new.checked) else { return };
        let Changes { opened, fixed, silenced, .. } = Changes::between(old, new);
        for (prefix, checks) in [("opened: ", &opened), ("fixed: ", &fixed), ("", &silenced)] {
            self.say_list(checks.iter().map(|check| format!("{prefix}{check}")));
        }
        if !(opened.is_empty() && fixed.is_empty() && silenced.is_empty()) {
            self.say(format!("{} opened, {} fixed", opened.len(), fixed.len()));
        }
    }
}

/// The relation of the query's first atom, and its tuples that take part in an answer.
pub(super) fn first_atom(view: &View, answers: RelationId) -> Result<(RelationId, Vec<Vec<Value>>), Failure> {
    let rules: &Arc<ir::Program> = view.program();
    let mut alternatives = rules.rules.iter().enumerate().filter(|(_, rule)| rule.head == answers);
    match (alternatives.next(), alternatives.next()) {
        (Some((index, rule)), None) if let Some(Literal::Atom { relation, .. }) = rule.query.body.first() => {
            Ok((*relation, view.first_premises(index)?))
        }
        _ => {
            Err(Failure::Input("a retraction starts with an atom and has no alternatives, as in `-edge(1, _).`".into()))
        }
    }
}
