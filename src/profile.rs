//! `--profile` and `--explain-plan`, on standard error.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::time::Duration;

use latlog_runtime::{Commit, Engine, Error, Profile, RuleCost};
use latlog_syntax::ir::{Program, RelationId};

use crate::terminal;

/// Rows of each table.
const SHOWN: usize = 20;

/// Commits, and prints what the engine was asked to record: of a commit that runs into a limit too.
pub(crate) fn commit(engine: &mut Engine, rules: &Program) -> Result<Commit, Error> {
    let commit = engine.commit();
    show(&engine.take_profile(), rules);
    commit
}

fn show(profile: &Profile, rules: &Program) {
    let name = |relation: RelationId| &rules.relations[relation].name;
    for (&(span, head), plans) in &profile.plans {
        for steps in plans {
            say(format!("{} at {}", name(head), rules.sources.place(span)));
            steps.iter().for_each(|step| say(format!("  {step}")));
        }
    }

    let mut relations: BTreeMap<RelationId, RuleCost> = BTreeMap::new();
    profile.rules.iter().for_each(|(&(head, _), cost)| relations.entry(head).or_default().add(*cost));
    let row = |cost: &RuleCost, label: String| (cost.time, vec![cost.answers, cost.tuples], label);
    let by_rule = profile
        .rules
        .iter()
        .map(|(&(head, span), cost)| row(cost, format!("{} at {}", name(head), rules.sources.place(span))));
    table(&["answers", "tuples"], "rule", by_rule.collect());
    let by_relation = relations.iter().map(|(&relation, cost)| row(cost, name(relation).clone()));
    table(&["answers", "tuples"], "relation", by_relation.collect());
    let by_key = profile.solves.iter().map(|solve| {
        let key: Vec<String> = solve.key.iter().map(ToString::to_string).collect();
        let key = if key.is_empty() { String::new() } else { format!(" for {}", key.join(", ")) };
        (solve.time, vec![solve.steps], format!("{}{key}", name(solve.relation)))
    });
    table(&["steps"], "partition", by_key.collect());
}

/// The slowest rows, and a sum of all.
fn table(counts: &[&str], subject: &str, mut rows: Vec<(Duration, Vec<u64>, String)>) {
    if rows.is_empty() {
        return;
    }
    let totals = (0..counts.len()).map(|column| rows.iter().map(|row| row.1[column]).sum()).collect();
    let total = (rows.iter().map(|row| row.0).sum(), totals, format!("all {}", rows.len()));
    rows.sort_by(|one, other| (Reverse(one.0), &one.2).cmp(&(Reverse(other.0), &other.2)));
    rows.truncate(SHOWN);
    say(format!("\n{:>9}{}  {subject}", "seconds", counts.iter().map(|it| format!("{it:>12}")).collect::<String>()));
    for (time, counts, label) in rows.into_iter().chain([total]) {
        let counts: String = counts.iter().map(|count| format!("{count:>12}")).collect();
        say(format!("{:>9.3}{counts}  {label}", time.as_secs_f64()));
    }
}

/// Keys and constants come from the user's files.
fn say(text: String) {
    text.split('\n').for_each(|line| terminal::note(terminal::harmless(line)));
}
