//! The value of an aggregate, and the values of a range.

use std::cmp::Ordering;

use dashu_int::IBig;

use super::{Fault, Machine};
use crate::plan::{Aggregate, Reducer};
use crate::values::{Heap, Kind, Word};

type Numbers = Box<dyn FnMut(&mut Heap) -> Option<Word>>;

impl Machine {
    /// Reduces values with their counts. `None` when there are none and the aggregate needs one.
    pub(crate) fn reduce(
        &mut self,
        aggregate: &Aggregate,
        mut values: Vec<(Word, i64)>,
        frame: &[Word],
    ) -> Result<Option<Word>, Fault> {
        let kind = aggregate.kind;
        // Float sums and folds depend on the order, so it comes from content.
        values.sort_unstable_by(|(left, _), (right, _)| self.heap.compare(*left, *right, kind));
        let count: i64 = values.iter().map(|(_, count)| count).sum();
        let each = || values.iter().flat_map(|&(value, count)| (0..count).map(move |_| value));
        Ok(match (&aggregate.reducer, kind) {
            (Reducer::Count, _) => Some(count as Word),
            (Reducer::Min, _) => values.first().map(|&(value, _)| value),
            (Reducer::Max, _) => values.last().map(|&(value, _)| value),
            (Reducer::Sum, Kind::Float) => Some(each().map(f32::from_bits).fold(0.0, |sum, x| sum + x).to_bits()),
            (Reducer::Sum, Kind::Object) => {
                let sum: IBig = values.iter().map(|&(value, count)| self.heap.integer(value) * count).sum();
                Some(self.heap.new_integer(sum))
            }
            (Reducer::Sum, _) => Some(each().fold(0, Word::wrapping_add)),
            (Reducer::Mean, _) => {
                let sum = each().fold(0.0, |sum, value| sum + self.as_float(value, kind));
                (count > 0).then(|| (sum / count as f32).to_bits())
            }
            (Reducer::Fold { function, initial }, _) => {
                let initial = self.evaluate(initial, frame)?;
                Some(each().try_fold(initial, |folded, value| self.call(*function, &[folded, value]))?)
            }
        })
    }

    /// `range(from, to[, step])`. Without a step it counts up or down by one; a zero step gives `from` alone.
    pub(super) fn numbers_between(&self, kind: Kind, bounds: &[Word]) -> Numbers {
        match kind {
            Kind::Number | Kind::Unsigned => {
                let widen = |&word: &Word| if kind == Kind::Number { i64::from(word as i32) } else { i64::from(word) };
                let mut numbers = stepping(bounds.iter().map(widen).collect(), [-1, 0, 1]);
                Box::new(move |_| numbers.next().map(|number| number as Word))
            }
            Kind::Float => {
                let mut numbers = stepping(bounds.iter().copied().map(f32::from_bits).collect(), [-1.0, 0.0, 1.0]);
                Box::new(move |_| numbers.next().map(f32::to_bits))
            }
            Kind::Object => {
                let bounds = bounds.iter().map(|&bound| self.heap.integer(bound).clone()).collect();
                let mut numbers = stepping(bounds, [IBig::NEG_ONE, IBig::ZERO, IBig::ONE]);
                Box::new(move |heap| numbers.next().map(|number| heap.new_integer(number)))
            }
        }
    }
}

fn stepping<N>(bounds: Vec<N>, [down, zero, up]: [N; 3]) -> impl Iterator<Item = N>
where
    N: Clone + PartialOrd + std::ops::Add<Output = N>,
{
    let (from, to) = (bounds[0].clone(), bounds[1].clone());
    let step = bounds.get(2).cloned().unwrap_or(if from <= to { up } else { down });
    let (rises, falls) = (step > zero, step < zero);
    // A step too small to move a float ends the range, as a zero step does.
    let advance =
        move |at: &N| Some(at.clone() + step.clone()).filter(|next| next.partial_cmp(at).is_some_and(Ordering::is_ne));
    std::iter::successors(Some(from), advance).take_while(move |at| match (rises, falls) {
        (true, _) => *at < to,
        (_, true) => *at > to,
        _ => *at != to,
    })
}
