//! A plan in words.

use latlog_syntax::ir::RelationId;

use super::{Age, Operand, Operation, Plan, Scan, Slot, Step};
use crate::values::{Heap, Kind};

/// The relation that a scan's source stands for, and which of its columns the source has if not all.
pub(crate) type SourceNames<'a> = dyn Fn(usize) -> (RelationId, Option<&'a [usize]>) + 'a;

/// A line for each step, indented inside a subquery.
pub(crate) fn describe(plan: &Plan, heap: &Heap, sources: &SourceNames) -> Vec<String> {
    let mut describer = Describer { plan, heap, sources, lines: Vec::new() };
    describer.steps(&plan.steps, 0);
    describer.lines
}

struct Describer<'a, 'b> {
    plan: &'a Plan,
    heap: &'a Heap,
    sources: &'a SourceNames<'b>,
    lines: Vec<String>,
}

impl Describer<'_, '_> {
    fn steps(&mut self, steps: &[Step], depth: usize) {
        for step in steps {
            let (reads, binds) = (self.list(" on ", &step.reads), self.list(" giving ", &step.binds));
            let (line, inner) = match &step.operation {
                Operation::Scan(scan) => (self.scan(scan), &[][..]),
                Operation::Not { steps, .. } => ("unless".into(), steps.as_slice()),
                Operation::Aggregate(aggregate) => (format!("aggregate{binds}"), aggregate.steps.as_slice()),
                Operation::Range { .. } => (format!("range{reads}{binds}"), &[][..]),
                _ if step.binds.is_empty() => (format!("test{reads}"), &[][..]),
                _ => (format!("compute{reads}{binds}"), &[][..]),
            };
            self.lines.push(format!("{}{line}", "  ".repeat(depth)));
            self.steps(inner, depth + 1);
        }
    }

    fn scan(&self, scan: &Scan) -> String {
        let program = &self.heap.store.program;
        let (relation, columns) = (self.sources)(scan.source);
        let relation = &program.relations[relation];
        let equation = |&(column, operand): &(usize, Operand)| {
            let column = &relation.columns[columns.map_or(column, |columns| columns[column])];
            match operand {
                Operand::Slot(slot) => format!("{} = {}", column.name, self.name(slot).unwrap_or("…")),
                Operand::Constant(word) => {
                    format!("{} = {}", column.name, self.heap.decode(word, Kind::of(&program.types[column.ty])))
                }
            }
        };
        let is_indexed = !scan.key.is_empty() && !scan.access.lookup.is_given();
        let age = match scan.access.age {
            _ if matches!(scan.access.lookup, super::Lookup::Changed) => "new ",
            Age::New => "new ",
            Age::Old => "old ",
            Age::Any => "",
        };
        let mut line = format!("{} {age}{}", if is_indexed { "look up" } else { "scan" }, relation.name);
        if !scan.key.is_empty() {
            let equations: Vec<String> = scan.key.iter().map(equation).collect();
            line += &format!(" {} {}", if is_indexed { "by" } else { "for" }, equations.join(", "));
        }
        line + &self.list(" giving ", &Vec::from_iter(scan.binds.iter().map(|&(_, slot)| slot)))
    }

    fn name(&self, slot: Slot) -> Option<&str> {
        self.plan.names.iter().find(|(named, ..)| *named == slot).map(|(_, name, _)| name.as_str())
    }

    /// Nothing if no slot has a name.
    fn list(&self, lead: &str, slots: &[Slot]) -> String {
        let mut names: Vec<&str> = slots.iter().filter_map(|&slot| self.name(slot)).collect();
        names.dedup();
        if names.is_empty() { String::new() } else { format!("{lead}{}", names.join(", ")) }
    }
}
