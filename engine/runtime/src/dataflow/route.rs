//! Every movement of rows between workers.
//!
//! Differential's own `arrange_by_key`, `distinct`, `consolidate` and `reduce` would route by ids and send them
//! raw, which is wrong between processes. These versions know their columns: between processes they route by
//! content, and have the [`Post`] translate.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use differential_dataflow::operators::arrange::arrangement::arrange_core;
use differential_dataflow::operators::arrange::{Arranged, TraceAgent};
use differential_dataflow::trace::implementations::{
    KeyBatcher, KeyBuilder, KeySpine, ValBatcher, ValBuilder, ValSpine,
};
use differential_dataflow::{AsCollection, Hashable};
use latlog_cluster::Cluster;
use latlog_syntax::ir::Type;
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::Operator;
use timely::worker::Worker;

use super::crossing::Crossing;
use super::post::Post;
use super::{Blueprint, Collection, Diff, Epoch, Time};
use crate::eval::Shared;
use crate::peers;
use crate::values::{Kind, Row, Word};

pub(super) type Index<'scope, T> = Arranged<'scope, TraceAgent<ValSpine<Row, Row, T, Diff>>>;
type Set<'scope, T> = Arranged<'scope, TraceAgent<KeySpine<Row, T, Diff>>>;

/// What the words of a column are.
#[derive(Clone, Copy)]
pub(super) enum Column {
    /// The same in every process.
    Bits,
    Object,
    Failure,
}

impl Column {
    pub(super) fn of(ty: &Type) -> Column {
        Kind::of(ty).into()
    }
}

impl From<Kind> for Column {
    fn from(kind: Kind) -> Column {
        if kind == Kind::Object { Column::Object } else { Column::Bits }
    }
}

#[derive(Clone)]
pub(super) struct Router {
    /// `None` in a run on one process.
    abroad: Option<Abroad>,
}

#[derive(Clone)]
struct Abroad {
    post: Rc<RefCell<Post>>,
    shared: Arc<Shared>,
    cluster: Arc<Cluster>,
}

impl Router {
    pub(super) fn new(worker: &Worker, blueprint: &Blueprint) -> Router {
        let abroad = blueprint.settings.cluster.clone().map(|cluster| Abroad {
            shared: blueprint.shared.clone(),
            cluster: cluster.clone(),
            post: Rc::new(RefCell::new(Post::new(worker, blueprint.shared.clone(), cluster))),
        });
        Router { abroad }
    }

    /// A word on which all workers agree if they mean the same value.
    pub(super) fn fingerprint(&self, word: Word, column: Column) -> Word {
        match (&self.abroad, column) {
            (None, _) | (_, Column::Bits) => word,
            (Some(abroad), Column::Object) => abroad.shared.store.digest(0, &[word], &[Kind::Object]) as Word,
            (Some(_), Column::Failure) => 0,
        }
    }

    /// Makes `exchange` fit for rows that leave the process. See [`super::crossing::Cargo`] for the `layouts`.
    pub(super) fn crossing<P>(&self, exchange: P, layouts: Vec<Vec<Column>>) -> Crossing<P> {
        let post = self.abroad.as_ref().map(|abroad| abroad.post.clone());
        Crossing { exchange, post, layouts: layouts.into(), is_held: true }
    }

    /// Runs work that heeds the deadline. Once one worker has skipped a key, none may solve a key that reads the
    /// result, whatever its own clock says. So word of the deadline travels ahead of the skipping worker's progress.
    pub(super) fn solving(&self, solve: impl FnOnce()) {
        let keep_time = || self.abroad.iter().for_each(|it| peers::keep_time(&it.cluster, &it.shared.control));
        keep_time();
        solve();
        keep_time();
    }

    pub(super) fn hash(&self, key: &Row, columns: &[Column]) -> u64 {
        if self.abroad.is_none() {
            return key.hashed();
        }
        Row::hash_of(key.words().iter().zip(columns).map(|(&word, &column)| self.fingerprint(word, column))).hashed()
    }

    pub(super) fn arrange_by_key<'scope, T: Time>(
        &self,
        pairs: Collection<'scope, T, (Row, Row)>,
        key: Vec<Column>,
        value: Vec<Column>,
    ) -> Index<'scope, T> {
        let (router, layouts) = (self.clone(), vec![key.clone(), value]);
        let exchange = Exchange::new(move |((row, _), ..): &((Row, Row), T, Diff)| router.hash(row, &key));
        arrange_core(pairs.inner, self.crossing(exchange, layouts), "Index", ValBatcher::new)
    }

    fn arrange_by_self<'scope, T: Time>(&self, rows: Collection<'scope, T>, columns: Vec<Column>) -> Set<'scope, T> {
        let (router, layouts) = (self.clone(), vec![columns.clone()]);
        let exchange = Exchange::new(move |((row, ()), ..): &((Row, ()), T, Diff)| router.hash(row, &columns));
        arrange_core(rows.map(|row| (row, ())).inner, self.crossing(exchange, layouts), "Set", KeyBatcher::new)
    }

    pub(super) fn consolidate<'scope, T: Time>(
        &self,
        rows: Collection<'scope, T>,
        columns: Vec<Column>,
    ) -> Collection<'scope, T> {
        self.arrange_by_self(rows, columns).as_collection(|row, ()| row.clone())
    }

    pub(super) fn distinct<'scope, T: Time>(
        &self,
        rows: Collection<'scope, T>,
        columns: Vec<Column>,
    ) -> Collection<'scope, T> {
        self.arrange_by_self(rows, columns)
            .reduce_abelian::<_, KeyBuilder<Row, T, Diff>, KeySpine<Row, T, Diff>, _, _>(
                "Distinct",
                |_, _, output| output.push(((), 1)),
                with_key,
            )
            .as_collection(|row, ()| row.clone())
    }

    /// Brings the rows to the first process.
    pub(super) fn gather<'scope>(
        &self,
        rows: Collection<'scope, Epoch>,
        columns: Vec<Column>,
    ) -> Collection<'scope, Epoch> {
        let Some(abroad) = &self.abroad else { return rows };
        let target = (abroad.post.borrow().index % abroad.cluster.workers()) as u64;
        let exchange = Exchange::new(move |_: &(Row, Epoch, Diff)| target);
        let crossing = Crossing { is_held: false, ..self.crossing(exchange, vec![columns]) };
        let gathered = rows.inner.unary(crossing, "Gather", |_, _| {
            |input, output| input.for_each(|time, updates| output.session(&time).give_container(updates))
        });
        gathered.as_collection()
    }
}

/// Boxed, so that all reductions share one instantiation.
type Reducer = Box<dyn Fn(&Row, &[(&Row, Diff)]) -> Option<Row>>;

/// Each key with what `reducer` makes of its values and their counts.
pub(super) fn reduce<'scope, T: Time>(index: Index<'scope, T>, reducer: Reducer) -> Collection<'scope, T, (Row, Row)> {
    index
        .reduce_abelian::<_, ValBuilder<Row, Row, T, Diff>, ValSpine<Row, Row, T, Diff>, _, _>(
            "Reduce",
            move |key, values, output| output.extend(reducer(key, values).map(|row| (row, 1))),
            with_key,
        )
        .as_collection(|key, value| (key.clone(), value.clone()))
}

fn with_key<V, T>(keyed: &mut Vec<((Row, V), T, Diff)>, key: &Row, updates: &mut Vec<(V, T, Diff)>) {
    keyed.clear();
    keyed.extend(updates.drain(..).map(|(value, time, diff)| ((key.clone(), value), time, diff)));
}
