//! An exchange whose rows are packed as they leave the process and unpacked as they arrive.

use std::cell::RefCell;
use std::rc::Rc;

use timely::communication::{Pull, Push};
use timely::dataflow::channels::Message;
use timely::dataflow::channels::pact::{DistributorPact, ParallelizationContract};
use timely::dataflow::channels::pushers::Exchange;
use timely::dataflow::channels::pushers::exchange::Distributor;
use timely::logging::TimelyLogger;
use timely::worker::Worker;

use super::post::Post;
use super::route::Column;
use super::{Diff, Time};
use crate::values::Row;

type Batch<T, D> = Message<T, Vec<(D, T, Diff)>>;

/// The data of a collection.
pub(super) trait Cargo: timely::ExchangeData {
    /// Visits each row with the number of its layout.
    fn visit(&mut self, visit: impl FnMut(usize, &mut Row));
}

impl Cargo for Row {
    fn visit(&mut self, mut visit: impl FnMut(usize, &mut Row)) {
        visit(0, self);
    }
}

impl Cargo for (Row, ()) {
    fn visit(&mut self, visit: impl FnMut(usize, &mut Row)) {
        self.0.visit(visit);
    }
}

impl Cargo for (Row, Row) {
    fn visit(&mut self, mut visit: impl FnMut(usize, &mut Row)) {
        visit(0, &mut self.0);
        visit(1, &mut self.1);
    }
}

pub(super) struct Crossing<P> {
    pub(super) exchange: P,
    /// Without it this is just the exchange.
    pub(super) post: Option<Rc<RefCell<Post>>>,
    pub(super) layouts: Rc<[Vec<Column>]>,
    /// Whether the receiver keeps the rows, for the statistics.
    pub(super) is_held: bool,
}

impl<T, D, B, X> ParallelizationContract<T, Vec<(D, T, Diff)>> for Crossing<DistributorPact<B>>
where
    T: Time,
    D: Cargo,
    B: FnOnce(usize) -> X,
    X: Distributor<Vec<(D, T, Diff)>> + 'static,
{
    type Pusher = Exchange<T, Box<dyn Push<Batch<T, D>>>, X>;
    type Puller = Box<dyn Pull<Batch<T, D>>>;

    fn connect(
        self,
        worker: &Worker,
        id: usize,
        address: Rc<[usize]>,
        _: Option<TimelyLogger>,
    ) -> (Self::Pusher, Self::Puller) {
        let Crossing { exchange, post, layouts, is_held } = self;
        let (mut pushers, mut puller) = worker.allocate::<Batch<T, D>>(id, address);
        if let Some(post) = post {
            let wrap = |(next, to)| -> Box<dyn Push<Batch<T, D>>> {
                Box::new(Departures { next, to, post: post.clone(), layouts: layouts.clone() })
            };
            pushers = pushers.into_iter().zip(0..).map(wrap).collect();
            puller = Box::new(Arrivals { source: puller, post, layouts, is_held });
        }
        (Exchange::new(pushers, exchange.0(worker.peers())), puller)
    }
}

struct Departures<M> {
    next: Box<dyn Push<M>>,
    to: usize,
    post: Rc<RefCell<Post>>,
    layouts: Rc<[Vec<Column>]>,
}

impl<T, D: Cargo> Push<Batch<T, D>> for Departures<Batch<T, D>> {
    fn push(&mut self, batch: &mut Option<Batch<T, D>>) {
        if let Some(batch) = batch {
            let post = &mut *self.post.borrow_mut();
            batch.from = post.index;
            if post.is_remote(self.to) {
                for (cargo, ..) in &mut batch.data {
                    cargo.visit(|layout, row| post.pack(self.to, row, &self.layouts[layout]));
                }
                post.dispatch(self.to);
            }
        }
        self.next.push(batch);
    }
}

struct Arrivals<M> {
    source: Box<dyn Pull<M>>,
    post: Rc<RefCell<Post>>,
    layouts: Rc<[Vec<Column>]>,
    is_held: bool,
}

impl<T, D: Cargo> Pull<Batch<T, D>> for Arrivals<Batch<T, D>> {
    fn pull(&mut self) -> &mut Option<Batch<T, D>> {
        let arrived = self.source.pull();
        if let Some(Message { from, data, .. }) = arrived {
            let post = &mut *self.post.borrow_mut();
            if self.is_held {
                post.count_held(data.len());
            }
            if post.is_remote(*from) {
                post.collect();
                data.retain_mut(|(cargo, ..)| {
                    let mut is_understood = true;
                    cargo.visit(|layout, row| is_understood &= post.unpack(*from, row, &self.layouts[layout]));
                    is_understood
                });
            }
        }
        arrived
    }
}
