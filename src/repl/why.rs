//! `:why`: the derivation of a fact, why there is none, and where the bound of an open check was lost.

use std::collections::BTreeMap;

use latlog_runtime::{Edits, Explanation, Ground, View};
use latlog_syntax::Value;
use latlog_syntax::ir::RelationId;

use super::checks::{Site, sites_at};
use super::places::Place;
use super::tree::Tree;
use super::{Repl, additions, query};
use crate::analysis::symbol;
use crate::failure::Failure;
use crate::report::Status;
use crate::report::text::plural;
use crate::session::Snapshot;

const LOSS_RULES: &str = "latlog/c/report/loss.dl";
/// How many answers of a question with variables are explained.
const EXPLAINED: usize = 3;

impl Repl {
    pub(super) fn why(&mut self, question: &str) -> Result<(), Failure> {
        let words: Vec<_> = question.split_whitespace().collect();
        match words.as_slice() {
            [number] if let Some(number) = number.strip_prefix('#') => self.unfold(number),
            _ if Place::is_meant(question) && !question.contains(['(', '=', '<', '>']) => self.why_at(question, None),
            [.., place, kind] if Place::is_meant(place) && !question.contains(['(', '=', '<', '>']) => {
                self.why_at(question[..question.len() - kind.len()].trim_end(), Some(kind))
            }
            _ => self.why_answer(question),
        }
    }

    fn unfold(&mut self, number: &str) -> Result<(), Failure> {
        let unknown = || Failure::Input(format!("the last derivation has no step #{number}"));
        let tree = self.tree.as_mut().ok_or_else(unknown)?;
        let id = number.parse().ok().and_then(|number| tree.folded(number)).ok_or_else(unknown)?;
        let lines = tree.lines(&[id], self.show)?;
        self.out.extend(lines);
        Ok(())
    }

    fn new_tree(&self, view: View) -> Tree {
        Tree::new(Explanation::new(view), self.state.checked.as_ref().map(|snapshot| snapshot.program.clone()))
    }

    fn why_answer(&mut self, question: &str) -> Result<(), Failure> {
        let (view, answers) = query::prepare(&self.state, &self.name(), question)?;
        if let Some(snapshot) = self.state.checked.clone() {
            for [function, site, kind] in checks_meant(&view, answers)? {
                let Some(place) = Place::of(&snapshot.program, symbol(&function), symbol(&site)) else { continue };
                let sites = sites_at(&snapshot, &place).unwrap_or_default();
                if let Some(open) = sites
                    .iter()
                    .find(|it| (it.site, it.kind) == (symbol(&site), symbol(&kind)) && it.status().is_open())
                {
                    self.say(format!("{place}: {}", open.describe()));
                    self.loss(&snapshot, open)?;
                }
            }
        }
        let mut tree = self.new_tree(view);
        let (found, others) = tree.explanation.of_relation(answers, EXPLAINED)?;
        let mut roots = Vec::new();
        for id in found {
            let reason = tree.reason(id)?;
            if reason.ground != Ground::Absent {
                roots.extend(reason.premises);
                continue;
            }
            self.say("It does not hold:");
            for blocked in reason.premises {
                roots.extend(tree.reason(blocked)?.premises);
            }
        }
        if roots.is_empty() && self.out.is_empty() {
            self.say("It holds, and rests on no fact.");
        }
        self.out.extend(tree.lines(&roots, self.show)?);
        if others > 0 {
            self.say(format!("… and {}", plural(others, "more answer")));
        }
        self.tree = Some(tree);
        Ok(())
    }

    /// The open checks of the line, or if it has none, the others.
    fn why_at(&mut self, place: &str, kind: Option<&str>) -> Result<(), Failure> {
        let snapshot = self.state.snapshot()?.clone();
        let (place, requested) = (Place::parse(&snapshot.program, place)?, &snapshot.analysis.kinds);
        let mut sites = sites_at(&snapshot, &place)?;
        sites.retain(|site| {
            kind.map_or(requested.is_empty() || requested.contains(&**site.kind), |kind| **site.kind == *kind)
        });
        if sites.is_empty() {
            return Err(Failure::Input(format!(
                "{place} has no {}check",
                kind.map(|it| format!("`{it}` ")).unwrap_or_default()
            )));
        }
        if sites.iter().any(|site| site.status().is_open()) {
            sites.retain(|site| site.status().is_open());
        }
        let (mut tree, share) = (self.new_tree(self.state.view.clone()), self.show / sites.len());
        for (index, site) in sites.iter().enumerate() {
            if index > 0 {
                self.say("");
            }
            self.say(format!("{place}:{}: {}", site.column, site.describe()));
            if site.status().is_open() && self.loss(&snapshot, site)? {
                continue;
            }
            let verdict = if site.status() == Status::Unreachable { "unreachable" } else { "proved" };
            let Some(relation) = self.state.rules().relation_named(verdict) else { continue };
            let root = tree.explanation.of_tuple(relation, &key(site))?;
            self.out.extend(tree.lines(&[root], share)?);
        }
        self.tree = Some(tree);
        Ok(())
    }

    /// Says what the rules of [`LOSS_RULES`] find, and whether they found anything.
    fn loss(&mut self, snapshot: &Snapshot, site: &Site) -> Result<bool, Failure> {
        if let Some(violation) = site.evidence.violation() {
            self.out.extend(
                crate::report::witness_lines(snapshot, site.function, site.site, violation)
                    .iter()
                    .map(|it| format!("  {it}")),
            );
        }
        // Rules that do not build on the shipped graphs may well clash with their names.
        let Some(open) = self.state.rules().relation_named("findings.open") else { return Ok(false) };
        let (pattern, program) = ([None].into_iter().chain(key(site).map(Some)), &snapshot.program);
        if self.state.view.select(open, &Vec::from_iter(pattern), 0)?.count == 0 {
            return Ok(false);
        }
        let Ok(rules) = query::rules_with(&self.state, LOSS_RULES) else { return Ok(false) };
        let Some(finding) = rules.relation_named("loss.finding") else { return Ok(false) };
        let asked = Edits::from([("loss.asked".into(), BTreeMap::from([(key(site).to_vec(), true)]))]);
        let mut findings = Vec::new();
        for row in self.state.view.inquire(rules, asked)?.select(finding, &[], usize::MAX)?.first {
            let (is_heading, function, site) = (row[1] == Value::Nil, symbol(&row[2]), symbol(&row[3]));
            let place =
                if is_heading { Place::of(program, function, site) } else { Place::of_instruction(program, site) };
            findings.push((row[0].clone(), row[1].clone(), place, symbol(&row[4]).clone()));
        }
        findings.sort();
        findings.dedup();
        let mut said = Vec::new();
        for (_, detail, place, text) in &findings {
            match (detail, place) {
                (Value::Nil, Some(place)) => {
                    said.extend([format!("  {place}: {text}"), format!("    | {}", place.text(program))])
                }
                (Value::Nil, None) => said.push(format!("  {text}")),
                (_, Some(place)) => said.push(format!("    {text}  (from {place})")),
                (_, None) => said.push(format!("    {text}")),
            }
        }
        self.say_list(said.into_iter());
        Ok(!findings.is_empty())
    }
}

fn key(site: &Site) -> [Value; 3] {
    [site.function, site.site, site.kind].map(|text| Value::Symbol(text.clone()))
}

/// The first checks that a question about `check` or `proved` names.
fn checks_meant(view: &View, answers: RelationId) -> Result<Vec<[Value; 3]>, Failure> {
    use latlog_syntax::ir::{Expr, Literal};
    let rules = view.program();
    let Some(rule) = rules.rules.iter().find(|rule| rule.head == answers) else { return Ok(Vec::new()) };
    let [Literal::Atom { relation, arguments }] = rule.query.body.as_slice() else { return Ok(Vec::new()) };
    let tuples = match (rules.relations[*relation].name.as_str(), arguments.as_slice()) {
        ("proved", [Expr::Constant(f), Expr::Constant(i), Expr::Constant(kind)]) => {
            vec![vec![f.clone(), i.clone(), kind.clone()]]
        }
        ("check", _) => additions::first_atom(view, answers)?.1,
        _ => Vec::new(),
    };
    Ok(tuples.into_iter().take(EXPLAINED).filter_map(|tuple| tuple.try_into().ok()).collect())
}
