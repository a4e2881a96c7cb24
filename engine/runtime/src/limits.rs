//! The limits on rounds and memory, and what the user is told on reaching one.

use latlog_syntax::Span;
use latlog_syntax::ir::{Program, RelationId};

use crate::Error;
use crate::control::Growth;

/// Room for the deepest values and calls that the evaluator allows. Pages are only taken when touched.
pub(crate) const STACK_BYTES: usize = 1 << 30;
/// Rounds of one recursion in the solver or in a batch.
pub const DEFAULT_MAX_ROUNDS: u32 = 10_000_000;
/// Rounds of one recursion in a live dataflow, where a round costs a hundred times as much.
pub(crate) const DEFAULT_MAX_LIVE_ROUNDS: u32 = 100_000;

/// Three quarters of what the machine or its container has, where the system tells.
pub(crate) fn default_max_memory() -> Option<u64> {
    let read = |path: &str| std::fs::read_to_string(path).ok();
    let machine = read("/proc/meminfo").and_then(|info| {
        let kilobytes = info.lines().find_map(|line| line.strip_prefix("MemTotal:"))?.split_whitespace().next()?;
        kilobytes.parse::<u64>().ok()?.checked_mul(1024)
    });
    let container = read("/sys/fs/cgroup/memory.max").and_then(|limit| limit.trim().parse().ok());
    machine.into_iter().chain(container).min().map(|bytes: u64| bytes / 4 * 3)
}

pub(crate) fn memory_in_use() -> u64 {
    memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem as u64)
}

/// The user's name for a relation that a rewrite may have made.
pub(crate) fn name(program: &Program, relation: RelationId) -> &str {
    program.relations[relation].name.split('@').find(|part| !part.is_empty()).unwrap_or_default()
}

fn advice(program: &Program, relation: RelationId, flag: &str) -> String {
    let declared = &program.relations[relation];
    let name = name(program, relation);
    let remedy = if !declared.widenings.is_empty() {
        format!("check that every cycle of `{name}` passes a `.widen`, and that its widening ends")
    } else if declared.columns.iter().any(|column| column.lattice.is_some()) {
        format!("if its values rise for ever, add a widening with `.widen {name}(…)`")
    } else {
        "bound the values that the rule makes, or keep them in a lattice column with a widening".into()
    };
    format!("{remedy}; if it does end, raise {flag}")
}

pub(crate) fn endless(program: &Program, relation: RelationId, rule: Span, rounds: u32) -> Error {
    let message = format!("`{}` is still growing by this rule after {rounds} rounds", name(program, relation));
    Error::Limit(program.sources.render_error(rule, &message, Some(&advice(program, relation, "--max-rounds"))))
}

pub(crate) fn out_of_memory(program: &Program, limit: u64, growth: Option<Growth>) -> Error {
    let limit = format!("the memory limit of {} MB", limit.div_ceil(1 << 20));
    Error::Limit(match growth {
        Some(Growth { relation, rule, .. }) => {
            let message = format!("`{}` outgrew {limit} by this rule", name(program, relation));
            program.sources.render_error(rule, &message, Some(&advice(program, relation, "--max-memory")))
        }
        None => format!("error: the facts alone outgrew {limit}; raise --max-memory"),
    })
}
