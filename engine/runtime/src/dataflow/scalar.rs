//! What operators do to single rows: they load a frame and hand it to the evaluator.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use latlog_syntax::Span;
use latlog_syntax::ir::RelationId;

use super::Diff;
use super::route::Column;
use crate::control::Growth;
use crate::eval::{Joiner, Machine, Next, Sources};
use crate::plan::{Aggregate, Plan, Slot, Step};
use crate::values::{Row, Word};

/// The first word of a tagged row that holds a result. Any other tag stands for a failure.
pub(super) const OK: Word = 0;

/// One rule as its operators see it on one worker.
pub(super) struct Site {
    pub(super) machine: Rc<RefCell<Machine>>,
    pub(super) plan: Arc<Plan>,
    pub(super) stage: usize,
    pub(super) head: RelationId,
    /// By variable.
    pub(super) variables: Vec<Column>,
    /// Rows that its operators made in this commit, to find the culprit when memory runs out.
    pub(super) made: Cell<usize>,
}

impl Site {
    /// The slot after the plan's own. It carries a failure while its guard is tried.
    pub(super) fn failure_slot(&self) -> Slot {
        self.plan.frame_size
    }

    /// For slots that go from one worker to another. Temporaries never do: they are read where they are made.
    pub(super) fn columns(&self, slots: &[Slot]) -> Vec<Column> {
        let column = |&slot: &Slot| if slot == self.failure_slot() { Column::Failure } else { self.variables[slot] };
        slots.iter().map(column).collect()
    }

    pub(super) fn frame(&self) -> Vec<Word> {
        vec![0; self.plan.frame_size + 1]
    }

    pub(super) fn count(&self, rows: usize) {
        self.made.set(self.made.get() + rows);
    }

    pub(super) fn growth(&self) -> Growth {
        Growth { tuples: self.made.get(), relation: self.head, rule: self.plan.span }
    }

    /// Runs steps that read no relation, and calls `emit` with a tag for each outcome.
    pub(super) fn run(&self, steps: &[Step], frame: &mut [Word], mut emit: impl FnMut(Word, &[Word])) {
        let machine = &mut *self.machine.borrow_mut();
        let sources = Sources { run_guards: false, ..Sources::new(&self.plan, &[]) };
        let ending = machine.execute(steps, &sources, frame, &mut |_, frame| {
            self.count(1);
            emit(OK, frame);
            Ok(Next::Continue)
        });
        if let Some(failure) = ending.err().and_then(|fault| machine.shared.report(*fault, self.stage, self.plan.span))
        {
            emit(failure, frame);
        }
    }

    /// The tagged result of an aggregate for one group.
    pub(super) fn reduce(&self, aggregate: &Aggregate, inputs: &Row, values: Vec<(Word, Diff)>) -> Option<Row> {
        let mut frame = self.frame();
        aggregate.inputs.iter().zip(inputs.words()).for_each(|(&slot, &word)| frame[slot] = word);
        let machine = &mut *self.machine.borrow_mut();
        match machine.reduce(aggregate, values, &frame) {
            Ok(result) => result.map(|result| Row::new(&[OK, result])),
            Err(fault) => machine.shared.report(*fault, self.stage, self.plan.span).map(|tag| Row::new(&[tag])),
        }
    }
}

/// The lattice columns of one relation, on one worker.
pub(super) struct Joining {
    pub(super) machine: Rc<RefCell<Machine>>,
    pub(super) joiner: Joiner,
    pub(super) stage: usize,
    pub(super) span: Span,
}

impl Joining {
    /// The tagged join of one key's values; `None` for bottom.
    pub(super) fn join(&self, values: Vec<&[Word]>) -> Option<Row> {
        let machine = &mut *self.machine.borrow_mut();
        match self.joiner.join(machine, values) {
            Ok(joined) => joined.map(|joined| Row::new(&[&[OK], joined.as_slice()].concat())),
            Err(fault) => machine.shared.report(*fault, self.stage, self.span).map(|tag| Row::new(&[tag])),
        }
    }
}
