//! A program as timely and differential operators.
//!
//! Every collection holds [`Row`]s, and there are two kinds of time: the commit, and inside a recursion the
//! commit with the round. That keeps the operators to two instantiations each.

mod crossing;
mod graph;
mod growing;
mod keyed;
mod post;
mod route;
mod rules;
mod scalar;
mod worker;

use differential_dataflow::VecCollection;
use differential_dataflow::lattice::Lattice;
use latlog_syntax::ir::RelationId;
use timely::progress::Timestamp;

pub(crate) use worker::Workers;

use self::route::Column;
use crate::blueprint::Blueprint;
use crate::values::Row;

/// The number of a commit.
type Epoch = u32;
type Diff = i64;
type Collection<'scope, T, D = Row> = VecCollection<'scope, T, D, Diff>;

trait Time: Timestamp + Lattice + Ord {}
impl<T: Timestamp + Lattice + Ord> Time for T {}

impl Blueprint {
    fn columns(&self, relation: RelationId) -> Vec<Column> {
        let program = &self.shared.program;
        program.relations[relation].columns.iter().map(|column| Column::of(&program.types[column.ty])).collect()
    }
}
