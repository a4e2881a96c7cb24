//! Constraints of the form `±x ± y <= c`, after Miné, "The octagon abstract domain" (2006).
//!
//! They are stored sparsely like any others. A join closes both sides as difference-bound matrices.

use super::integer::{Integer, MINUS_ONE, ONE, ZERO};
use super::linear::{Constraint, Dimension, Linear};
use super::simplex::Simplex;

const TWO: Integer = Integer::Small(2);

pub(super) fn is_octagonal(form: &Linear) -> bool {
    form.terms.len() <= 2 && form.terms.iter().all(|term| term.1.is_unit())
}

/// The best octagonal constraints on each pair of the dimensions.
pub(super) fn enclose(dimensions: &[Dimension], problem: &mut Simplex) -> Vec<Constraint> {
    let forms = pairs(dimensions.len()).map(|(from, to)| difference(dimensions, from, to));
    forms.map(|form| Constraint::at_most(&form, &Linear::constant(problem.maximum(&form)))).collect()
}

/// The least octagon around both sides.
pub(super) fn hull(dimensions: &[Dimension], sides: [&[Constraint]; 2]) -> Vec<Constraint> {
    let [mut joined, other] = sides.map(|side| Matrix::closure(dimensions, side));
    for (ours, theirs) in joined.cells.iter_mut().zip(other.cells) {
        *ours = ours.take().zip(theirs).map(|(ours, theirs)| ours.max(theirs));
    }
    let mut constraints = Vec::new();
    for (from, to) in pairs(dimensions.len()) {
        let Some(bound) = joined.get(from, to).cloned() else { continue };
        joined.set(from, to, None);
        let detours = (0..joined.size).map(|via| joined.through(from, via, to));
        if detours.chain([joined.by_bounds(from, to)]).flatten().all(|detour| detour > bound) {
            constraints.push(Constraint::at_most(&difference(dimensions, from, to), &Linear::constant(bound.clone())));
            joined.set(from, to, Some(bound));
        }
    }
    constraints
}

/// Node `2i` stands for dimension `i`, and node `2i + 1` for its negation. This gives each difference of nodes of
/// two dimensions once.
fn pairs(dimensions: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..2 * dimensions).flat_map(|from| (0..from & !1).map(move |to| (from, to)))
}

fn difference(dimensions: &[Dimension], from: usize, to: usize) -> Linear {
    let term = |node: usize| (dimensions[node / 2].clone(), if node & 1 == 0 { ONE } else { MINUS_ONE });
    Linear::sum([term(to), term(from ^ 1)], ZERO)
}

/// For each two nodes, a bound on the second minus the first.
struct Matrix {
    size: usize,
    cells: Vec<Option<Integer>>,
}

impl Matrix {
    fn closure(dimensions: &[Dimension], constraints: &[Constraint]) -> Matrix {
        let size = 2 * dimensions.len();
        let mut matrix = Matrix { size, cells: vec![None; size * size] };
        for form in constraints.iter().flat_map(Constraint::halves).filter(is_octagonal) {
            let node = |(dimension, sign): &(Dimension, Integer)| {
                dimensions.binary_search(dimension).ok().map(|index| 2 * index + usize::from(sign.is_negative()))
            };
            match form.terms.iter().map(node).collect::<Vec<_>>()[..] {
                [Some(only)] => matrix.lower(only, only ^ 1, Some(&form.constant * &TWO)),
                [Some(first), Some(second)] => matrix.lower(first, second ^ 1, Some(form.constant)),
                _ => {}
            }
        }
        let all_pairs = || (0..size).flat_map(|from| (0..size).map(move |to| (from, to)));
        for via in 0..size {
            all_pairs().for_each(|(from, to)| matrix.lower(from, to, matrix.through(from, via, to)));
        }
        all_pairs().for_each(|(from, to)| matrix.lower(from, to, matrix.by_bounds(from, to)));
        matrix
    }

    fn get(&self, from: usize, to: usize) -> Option<&Integer> {
        self.cells[from * self.size + to].as_ref()
    }

    fn set(&mut self, from: usize, to: usize, bound: Option<Integer>) {
        self.cells[(to ^ 1) * self.size + (from ^ 1)] = bound.clone();
        self.cells[from * self.size + to] = bound;
    }

    fn lower(&mut self, from: usize, to: usize, bound: Option<Integer>) {
        if from != to && bound.as_ref().is_some_and(|new| self.get(from, to).is_none_or(|old| new < old)) {
            self.set(from, to, bound);
        }
    }

    fn through(&self, from: usize, via: usize, to: usize) -> Option<Integer> {
        Some(self.get(from, via)? + self.get(via, to)?)
    }

    /// What follows from the bounds of the two dimensions alone.
    fn by_bounds(&self, from: usize, to: usize) -> Option<Integer> {
        Some(&self.get(from, from ^ 1)?.divide_down(&TWO) + &self.get(to ^ 1, to)?.divide_down(&TWO))
    }
}
