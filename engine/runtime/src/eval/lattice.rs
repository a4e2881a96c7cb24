//! The operations of a lattice column, built in or defined by rules.

use latlog_syntax::ir::{Lattice, LatticeId, Program, RelationId};

use super::{Fault, Machine};
use crate::values::{Kind, Word};

/// The lattice columns of one relation.
pub(crate) struct Joiner {
    lattices: Vec<LatticeId>,
    kinds: Vec<Kind>,
}

impl Joiner {
    /// `None` if it has no such columns.
    pub(crate) fn of(program: &Program, relation: RelationId) -> Option<Joiner> {
        let columns = program.relations[relation].columns.iter();
        let (lattices, kinds): (Vec<_>, _) =
            columns.filter_map(|column| Some((column.lattice?, Kind::of(&program.types[column.ty])))).unzip();
        (!lattices.is_empty()).then_some(Joiner { lattices, kinds })
    }

    pub(crate) fn width(&self) -> usize {
        self.lattices.len()
    }

    /// The join of one key's values, taken in the order of their content; `None` for bottom.
    pub(crate) fn join(&self, machine: &mut Machine, mut values: Vec<&[Word]>) -> Result<Option<Vec<Word>>, Fault> {
        values.sort_unstable_by(|left, right| machine.heap.compare_rows(left, right, &self.kinds));
        let mut joined = values[0][..self.width()].to_vec();
        for value in &values[1..] {
            for (column, &lattice) in self.lattices.iter().enumerate() {
                joined[column] = machine.join(lattice, joined[column], value[column])?;
            }
        }
        Ok((!machine.all_bottom(&self.lattices, &joined)?).then_some(joined))
    }
}

impl Machine {
    pub(crate) fn join(&mut self, lattice: LatticeId, left: Word, right: Word) -> Result<Word, Fault> {
        match self.shared.program.lattices[lattice] {
            _ if left == right => Ok(left),
            Lattice::Defined { lub, .. } => self.call(lub, &[left, right]),
            Lattice::Builtin(_) => {
                self.poll()?;
                let joined = self.heap.state(left).join(self.heap.state(right));
                Ok(self.heap.new_state(joined))
            }
        }
    }

    /// The result of a widening, joined with its argument so that a faulty one can cost termination but never
    /// soundness. A built-in result that is high enough stays as it is: its form is what makes the next one end.
    pub(crate) fn raised_to(&mut self, lattice: LatticeId, joined: Word, widened: Word) -> Result<Word, Fault> {
        match self.shared.program.lattices[lattice] {
            Lattice::Builtin(_) if self.heap.state(joined).leq(self.heap.state(widened)) => Ok(widened),
            _ => self.join(lattice, joined, widened),
        }
    }

    /// What a descending pass keeps of two true values: their meet, or the newer if there is no meet.
    pub(crate) fn narrow(&mut self, lattice: LatticeId, old: Word, new: Word) -> Result<Word, Fault> {
        match self.shared.program.lattices[lattice] {
            _ if old == new => Ok(old),
            Lattice::Defined { glb: None, .. } => Ok(new),
            Lattice::Defined { glb: Some(glb), .. } => self.call(glb, &[old, new]),
            Lattice::Builtin(_) => {
                let met = self.heap.state(old).meet(self.heap.state(new));
                Ok(self.heap.new_state(met))
            }
        }
    }

    /// Whether a tuple with these lattice values says nothing, and so is left out.
    pub(crate) fn all_bottom(&mut self, lattices: &[LatticeId], values: &[Word]) -> Result<bool, Fault> {
        for (&lattice, &value) in lattices.iter().zip(values) {
            if !self.is_bottom(lattice, value)? {
                return Ok(false);
            }
        }
        Ok(!lattices.is_empty())
    }

    fn is_bottom(&mut self, lattice: LatticeId, value: Word) -> Result<bool, Fault> {
        let Lattice::Defined { bottom, .. } = self.shared.program.lattices[lattice] else {
            return Ok(self.heap.state(value).is_bottom());
        };
        if !self.bottoms.contains_key(&lattice) {
            let bottom = self.call(bottom, &[])?;
            self.bottoms.insert(lattice, bottom);
        }
        Ok(self.bottoms[&lattice] == value)
    }
}
