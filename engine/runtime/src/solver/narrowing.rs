//! Descending passes, which win back some of what widening gave up.
//!
//! A pass recomputes a lattice value from the current values of the others. Only a widened value, or one that
//! depends on a value that fell, can fall, so the passes start at the former and follow the falls.

use std::collections::BTreeSet;

use super::agenda::Rank;
use super::fixpoint::{Solve, Tuple};
use super::recipe::{Layer, Member};
use crate::eval::Fault;

/// A tuple by its rank, member and id: the order of a pass.
type Place = (Rank, usize, u32);

impl Solve<'_> {
    pub(super) fn descend(&mut self, layer: &Layer) -> Result<(), Fault> {
        let mut next_pass = BTreeSet::new();
        for (member, marks) in self.agenda.marks.iter().enumerate() {
            let widened = marks.iter().zip(0..).filter(|(mark, _)| mark.was_widened);
            next_pass.extend(widened.map(|(mark, id)| (mark.rank.clone(), member, id)));
        }
        for _ in 0..layer.narrowing_passes {
            let mut pass: BTreeSet<Place> = std::mem::take(&mut next_pass);
            if pass.is_empty() {
                break;
            }
            while let Some(place) = pass.pop_first() {
                for dependent in self.lower(layer, &layer.members[place.1], place.2)? {
                    if dependent > place { &mut pass } else { &mut next_pass }.insert(dependent);
                }
            }
        }
        Ok(())
    }

    /// Recomputes one tuple. If its value falls, gives the tuples that depended on it.
    fn lower(&mut self, layer: &Layer, member: &Member, id: u32) -> Result<Vec<Place>, Fault> {
        let shape = &self.recipe.tables[member.table];
        if self.tables[member.table].is_removed(id) {
            return Ok(Vec::new());
        }
        let tuple = Tuple::from_slice(self.tables[member.table].row(id));
        let (key, old) = tuple.split_at(shape.key_width());
        let mut new: Option<Tuple> = None;
        for derivation in &member.derivations {
            self.with_answers(derivation, key, &[], |solve, answers| {
                answers.iter().try_for_each(|values| solve.join_into(member, new.get_or_insert(values.into()), values))
            })?;
        }
        if let Some(new) = &mut new {
            for ((new, &old), &lattice) in new.iter_mut().zip(old).zip(&shape.lattices) {
                *new = self.machine.narrow(lattice, old, *new)?;
            }
            if new.as_slice() == old {
                return Ok(Vec::new());
            }
        }
        // Asked while the old value stands: the new one may no longer reach them.
        let dependents = self.dependents(layer, member, id)?;
        match new {
            Some(new) if !self.machine.all_bottom(&shape.lattices, &new)? => {
                self.tables[member.table].values_mut(id).copy_from_slice(&new);
            }
            _ => self.tables[member.table].remove(id),
        }
        Ok(dependents)
    }

    fn dependents(&mut self, layer: &Layer, member: &Member, id: u32) -> Result<Vec<Place>, Fault> {
        let mut places = Vec::new();
        for rule in &member.dependents {
            self.with_answers(rule, &[], &[id], |solve, keys| {
                let (table, marks) = (&solve.tables[layer.members[rule.head].table], &solve.agenda.marks[rule.head]);
                let ids = keys.iter().filter_map(|key| table.find(key));
                places.extend(ids.map(|id| (marks[id as usize].rank.clone(), rule.head, id)));
                Ok(())
            })?;
        }
        Ok(places)
    }
}
