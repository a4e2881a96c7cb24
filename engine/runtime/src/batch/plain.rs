//! A stratum without hooks, by semi-naive rounds.
//!
//! During a round the tables stand still. Threads take shares of each rule's first atom, and put their answers into
//! the head's [`Seen`]. Between rounds the new ones join the tables.

use std::ops::Range;
use std::time::Instant;

use latlog_syntax::Span;
use latlog_syntax::ir::{Literal, RelationId};
use smallvec::SmallVec;

use super::ordering::Variant;
use super::pool::Queue;
use super::seen::{Fresh, Seen};
use super::{Batch, Stopped};
use crate::control::Growth;
use crate::eval::{Aggregates, Cause, Fault, Joiner, Machine, Next, Sources};
use crate::limits::{self, DEFAULT_MAX_ROUNDS};
use crate::plan::{Age, Lookup, Operation, Plan, Step};
use crate::profile::RuleCost;
use crate::solver::Table;
use crate::values::{Rows, Word};

/// With fewer tuples to start from, any sensible join order is quicker than choosing one.
const WORTH_ORDERING: usize = 1024;
/// In the units of `ordering`: less work than this is done before another thread has woken.
const WORTH_SHARING: f64 = 10_000.0;
/// The most rows of a first atom in one task.
const SHARE: usize = 4096;
/// Words of answers that are gathered before they are inserted.
const BUFFER: usize = 2048;

/// One way to run a rule in a round.
struct Job<'a> {
    variant: Variant<'a>,
    /// The place of its head among the stage's relations.
    head: usize,
    is_initial: bool,
    /// Each plan made so far. None is dropped, since remembered aggregates go by their address.
    choices: Vec<Choice>,
    chosen: usize,
}

struct Choice {
    /// The orders of magnitude of the sizes that it was chosen for; empty if it was not chosen from any.
    sizes: SmallVec<[u8; 8]>,
    plan: Plan,
    work: f64,
}

/// What one thread keeps from round to round.
#[derive(Default)]
struct Hand {
    answers: Vec<Word>,
    /// By head.
    fresh: Vec<Fresh>,
    /// By job.
    costs: Vec<RuleCost>,
    aggregates: Aggregates,
    /// The job that added most in one task of this round, and how much.
    busiest: Option<(u64, usize)>,
    faults: Vec<(Fault, Span)>,
}

struct Stratum<'a> {
    index: usize,
    relations: &'a [RelationId],
    jobs: Vec<Job<'a>>,
    /// By head; made when first needed.
    seen: Vec<Seen>,
    hands: Vec<Hand>,
    /// The job that added most in the last round that added anything.
    growing: Option<usize>,
}

impl<'a> Batch<'a> {
    pub(super) fn run_plain(&mut self, index: usize) -> Result<(), Stopped> {
        let (shared, relations) = (&self.blueprint.shared, &self.blueprint.schedule.stages[index].relations);
        let jobs = self.jobs(relations);
        let mut stratum = Stratum { index, relations, jobs, seen: Vec::new(), hands: Vec::new(), growing: None };
        let ending = self.rounds(&mut stratum);
        if let (Err(Stopped), Some(job)) = (&ending, stratum.growing.map(|job| &stratum.jobs[job])) {
            let (relation, rule) = (relations[job.head], job.variant.query.span);
            shared.control.blame(Growth { tuples: self.tables[relation].len() as usize, relation, rule });
        }
        for hand in stratum.hands.iter().filter(|_| shared.control.profiler.is_timing()) {
            let costs = stratum.jobs.iter().zip(&hand.costs);
            shared
                .control
                .profiler
                .add_rules(costs.map(|(job, cost)| (relations[job.head], job.variant.query.span, *cost)));
        }
        ending?;
        relations.iter().for_each(|&relation| self.join_lattices(index, relation));
        Ok(())
    }

    /// A rule that reads the stratum has a job for each such atom, which sees only the last round's tuples there.
    fn jobs(&self, relations: &[RelationId]) -> Vec<Job<'a>> {
        let (program, schedule) = (&self.blueprint.shared.program, &self.blueprint.schedule);
        let mut jobs = Vec::new();
        for (head, &relation) in relations.iter().enumerate() {
            for query in schedule.rules_of[relation].iter().map(|&rule| &program.rules[rule].query) {
                let is_member = |literal: &Literal| matches!(literal, Literal::Atom { relation: read, .. } if schedule.stage_of[*read] == schedule.stage_of[relation]);
                let members: Vec<usize> = (0..query.body.len()).filter(|&at| is_member(&query.body[at])).collect();
                let job = |new: Option<usize>| {
                    let mut ages = vec![Age::Any; query.body.len()];
                    members.iter().filter(|&&at| Some(at) < new).for_each(|&at| ages[at] = Age::Old);
                    new.iter().for_each(|&at| ages[at] = Age::New);
                    Job {
                        variant: Variant { query, ages, members: members.clone() },
                        head,
                        is_initial: new.is_none(),
                        choices: Vec::new(),
                        chosen: 0,
                    }
                };
                jobs.extend(members.is_empty().then(|| job(None)));
                jobs.extend(members.iter().map(|&position| job(Some(position))));
            }
        }
        jobs
    }

    fn rounds(&mut self, stratum: &mut Stratum) -> Result<(), Stopped> {
        let shared = &self.blueprint.shared;
        let max_rounds = self.blueprint.settings.max_rounds.unwrap_or(DEFAULT_MAX_ROUNDS);
        let is_recursive = stratum.jobs.iter().any(|job| !job.is_initial);
        let mut machine = Machine::new(shared.clone(), shared.heap());
        for round in 0_u64.. {
            let mut ready = Vec::new();
            let mut work = 0.0;
            for (index, job) in stratum.jobs.iter_mut().enumerate().filter(|(_, job)| job.is_initial == (round == 0)) {
                if job.variant.sizes(&self.tables).all(|size| size > 0) {
                    work += self.choose_plan(job, stratum.relations[job.head], &machine);
                    ready.push(index);
                }
            }
            let threads = if work < WORTH_SHARING { 1 } else { self.pool.workers() };
            if stratum.seen.is_empty() {
                if ready.is_empty() && !is_recursive {
                    return Ok(());
                }
                self.begin(stratum, if is_recursive { self.pool.workers() } else { threads });
            }
            self.run_jobs(stratum, &ready, threads, &mut machine)?;
            if !self.publish(stratum) || !is_recursive {
                break;
            }
            if let (true, Some(job)) = (round > u64::from(max_rounds), stratum.growing.map(|job| &stratum.jobs[job])) {
                let (relation, rule) = (stratum.relations[job.head], job.variant.query.span);
                shared.control.fail(limits::endless(&shared.program, relation, rule, max_rounds));
                return Err(Stopped);
            }
        }
        Ok(())
    }

    /// The host's facts count as answers of the first round.
    fn begin(&mut self, stratum: &mut Stratum, threads: usize) {
        let hand = |_| Hand {
            fresh: stratum.relations.iter().map(|_| Fresh::default()).collect(),
            costs: vec![RuleCost::default(); stratum.jobs.len()],
            ..Hand::default()
        };
        stratum.hands = (0..threads).map(hand).collect();
        for (head, &relation) in stratum.relations.iter().enumerate() {
            let width = self.blueprint.shared.program.relations[relation].columns.len();
            let given = std::mem::replace(&mut self.tables[relation], Table::set(width)).into_rows();
            let seen = Seen::new(width, threads);
            seen.insert(
                if width == 0 { &[0][..given.len()] } else { given.words() },
                &mut stratum.hands[0].fresh[head],
            );
            stratum.seen.push(seen);
        }
    }

    /// Gives the plan's work, as far as it is known.
    fn choose_plan(&mut self, job: &mut Job, head: RelationId, machine: &Machine) -> f64 {
        let variant = &job.variant;
        let new = variant.atoms().find(|&(position, ..)| variant.ages[position] == Age::New);
        let start = match new {
            Some((_, relation, _)) => self.tables[relation].ids(Age::New).len(),
            None => variant.sizes(&self.tables).sum(),
        };
        let magnitudes = variant.sizes(&self.tables).map(|size| size.ilog2() as u8);
        let sizes = magnitudes.filter(|_| start >= WORTH_ORDERING).collect::<SmallVec<_>>();
        job.chosen = job.choices.iter().position(|choice| choice.sizes == sizes).unwrap_or_else(|| {
            let (mut plan, work) = match sizes.is_empty() {
                true => (variant.plain_plan(&machine.heap), 0.0),
                false => variant.cheapest_plan(&self.tables, &mut self.statistics, &machine.heap),
            };
            self.bind(&mut plan, &variant.ages);
            machine.shared.control.profiler.add_plan(head, &plan, &machine.heap, &|source| (source, None));
            job.choices.push(Choice { sizes, plan, work });
            job.choices.len() - 1
        });
        job.choices[job.chosen].work
    }

    /// Says how each scan finds its rows.
    fn bind(&mut self, plan: &mut Plan, ages: &[Age]) {
        Step::for_each_scan(&mut plan.steps, &mut |scan| {
            scan.access.age = scan.position.map_or(Age::Any, |position| ages[position]);
            scan.access.lookup = self.tables[scan.source].access_by(scan.key_columns());
        });
        if let Some(Operation::Scan(scan)) = plan.steps.first_mut().map(|step| &mut step.operation) {
            scan.access.lookup = Lookup::Share;
        }
    }

    fn run_jobs(
        &mut self,
        stratum: &mut Stratum,
        ready: &[usize],
        threads: usize,
        machine: &mut Machine,
    ) -> Result<(), Stopped> {
        let (mut tasks, mut indexed) = (Vec::new(), Vec::new());
        for &index in ready {
            let job = &mut stratum.jobs[index];
            let steps = &mut job.choices[job.chosen].plan.steps;
            Step::for_each_scan(steps, &mut |scan| {
                indexed.extend(self.tables[scan.source].want(scan.access.lookup).then_some(scan.source));
            });
            match steps.first().map(|step| &step.operation) {
                Some(Operation::Scan(scan)) => {
                    let ids = self.tables[scan.source].ids(scan.access.age);
                    let is_whole = threads == 1 || scan.first_only;
                    let share = if is_whole { ids.len() } else { (ids.len() / (16 * threads)).clamp(1, SHARE) };
                    let end = |start: u32| start.saturating_add(share as u32).min(ids.end);
                    tasks.extend(ids.clone().step_by(share).map(|start| (index, start..end(start))));
                }
                _ => tasks.push((index, 0..0)),
            }
        }
        self.update_indexes(indexed);

        let (shared, tables, jobs, seen) = (&self.blueprint.shared, &self.tables, &stratum.jobs, &stratum.seen);
        if threads == 1 || tasks.len() == 1 {
            stratum.hands[0].work(tasks.into_iter(), jobs, tables, seen, machine);
        } else {
            let queue = Queue::new(tasks);
            self.pool.on_each(&mut stratum.hands, |hand| {
                let machine = &mut Machine::new(shared.clone(), shared.heap());
                hand.work(std::iter::from_fn(|| queue.take()), jobs, tables, seen, machine);
            });
        }
        let busiest = stratum.hands.iter_mut().filter_map(|hand| hand.busiest.take()).max();
        stratum.growing = busiest.map(|(_, job)| job).or(stratum.growing);
        for (fault, rule) in stratum.hands.iter_mut().flat_map(|hand| hand.faults.drain(..)) {
            self.failures.extend(shared.report(*fault, stratum.index, rule));
        }
        if shared.control.is_aborted() { Err(Stopped) } else { Ok(()) }
    }

    /// Starts the next round. False if the last one found nothing new.
    fn publish(&mut self, stratum: &mut Stratum) -> bool {
        let mut has_grown = false;
        for (head, (&relation, seen)) in stratum.relations.iter().zip(&stratum.seen).enumerate() {
            let found = stratum.hands.iter_mut().map(|hand| &mut hand.fresh[head]);
            let found = found.filter(|fresh| !fresh.is_empty()).inspect(|_| has_grown = true);
            self.tables[relation].extend(|rows| found.for_each(|fresh| seen.publish(fresh, rows)));
        }
        has_grown
    }

    /// Leaves one tuple for each key of a relation with lattice columns.
    fn join_lattices(&mut self, stage: usize, relation: RelationId) {
        let shared = &self.blueprint.shared;
        let declared = &shared.program.relations[relation];
        let Some(joiner) = Joiner::of(&shared.program, relation) else { return };
        let mut table = std::mem::take(&mut self.tables[relation]);
        let key_width = declared.columns.len() - joiner.width();
        let index = table.index_on(Vec::from_iter(0..key_width));
        table.want(Lookup::Index(index));
        table.catch_up();
        let mut machine = Machine::new(shared.clone(), shared.heap());
        let mut joined = Rows::new(declared.columns.len());
        for ids in table.groups(index) {
            match joiner.join(&mut machine, ids.iter().map(|&id| &table.row(id)[key_width..]).collect()) {
                Ok(None) => {}
                Ok(Some(values)) => joined.push(table.row(ids[0])[..key_width].iter().copied().chain(values)),
                Err(fault) => self.failures.extend(shared.report(*fault, stage, declared.span)),
            }
        }
        self.tables[relation] = Table::of(joined);
    }
}

impl Hand {
    fn work(
        &mut self,
        tasks: impl Iterator<Item = (usize, Range<u32>)>,
        jobs: &[Job],
        tables: &[Table],
        seen: &[Seen],
        machine: &mut Machine,
    ) {
        std::mem::swap(&mut machine.aggregates, &mut self.aggregates);
        for (index, share) in tasks {
            let job = &jobs[index];
            let plan = &job.choices[job.chosen].plan;
            let (seen, fresh, answers) = (&seen[job.head], &mut self.fresh[job.head], &mut self.answers);
            let (mut cost, started) =
                (RuleCost::default(), machine.shared.control.profiler.is_timing().then(Instant::now));
            let mut flush = |answers: &mut Vec<Word>| {
                cost.answers += (answers.len() / seen.stride()) as u64;
                cost.tuples += seen.insert(answers, fresh) as u64;
                answers.clear();
            };
            let sources =
                Sources { share: (share.start, share.end), is_exhaustive: true, ..Sources::new(plan, tables) };
            let mut frame: SmallVec<[Word; 32]> = smallvec::smallvec![0; plan.frame_size];
            let ending = machine.execute(&plan.steps, &sources, &mut frame, &mut |_, frame| {
                match plan.results.as_slice() {
                    [] => answers.push(0),
                    [first, second] => answers.extend([first.read(frame), second.read(frame)]),
                    results => answers.extend(results.iter().map(|result| result.read(frame))),
                }
                if answers.len() >= BUFFER {
                    flush(answers);
                }
                Ok(Next::Continue)
            });
            flush(answers);
            cost.time = started.map(|started| started.elapsed()).unwrap_or_default();
            self.costs[index].add(cost);
            self.busiest = self.busiest.max((cost.tuples > 0).then_some((cost.tuples, index)));
            let Err(fault) = ending else { continue };
            let is_fatal = !matches!(*fault, Cause::Refused { .. });
            self.faults.push((fault, plan.span));
            if is_fatal {
                break;
            }
        }
        self.fresh.iter_mut().for_each(Fresh::sort);
        std::mem::swap(&mut machine.aggregates, &mut self.aggregates);
    }
}
