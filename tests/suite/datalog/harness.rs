//! The engine in each of its modes, by relation names.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::{Arc, Mutex};

use latlog::Value;
use latlog_runtime::{Commit, Engine, Error, Memo, Options};
use latlog_syntax::{Input, ir};

pub type Table = BTreeSet<Vec<Value>>;
pub type Tables = BTreeMap<String, Table>;

/// The first `count` seeds, or for a longer search those in `LATLOG_DATALOG_SEEDS=FROM..TO`.
pub fn seeds(count: u64) -> Range<u64> {
    let Ok(range) = std::env::var("LATLOG_DATALOG_SEEDS") else { return 0..count };
    let (from, to) = range.split_once("..").expect("FROM..TO");
    from.parse().unwrap()..to.parse().unwrap()
}

pub fn row(numbers: &[i32]) -> Vec<Value> {
    numbers.iter().map(|&number| number.into()).collect()
}

pub fn table<const N: usize>(rows: impl IntoIterator<Item = [i32; N]>) -> Table {
    rows.into_iter().map(|numbers| row(&numbers)).collect()
}

pub fn show(tables: &Tables) -> String {
    let fact = |name, tuple: &Vec<Value>| {
        format!("{name}({}). ", tuple.iter().map(Value::to_string).collect::<Vec<_>>().join(", "))
    };
    tables.iter().flat_map(|(name, table)| table.iter().map(move |tuple| fact(name, tuple))).collect()
}

/// One-shot and live evaluation take different paths through the runtime, and so do one worker and several.
pub fn modes() -> [Options; 4] {
    [(false, 1), (false, 2), (true, 1), (true, 2)].map(|(live, workers)| Options {
        live,
        workers,
        ..Options::default()
    })
}

#[derive(Default)]
struct Remembered(Mutex<BTreeMap<[u8; 32], Vec<u8>>>);

impl Memo for Remembered {
    fn get(&self, key: &[u8; 32]) -> Option<Vec<u8>> {
        self.0.lock().unwrap().get(key).cloned()
    }

    fn put(&self, key: [u8; 32], value: Vec<u8>) {
        self.0.lock().unwrap().insert(key, value);
    }
}

pub fn memo() -> Option<Arc<dyn Memo>> {
    Some(Arc::new(Remembered::default()))
}

#[derive(Clone)]
pub struct Rules {
    pub text: String,
    program: Arc<ir::Program>,
    pub observed: Vec<String>,
}

impl Rules {
    /// Every declared relation is observed.
    pub fn new(text: &str) -> Rules {
        let input = Input::Text { name: "test.dl", text };
        let compiled = latlog_syntax::compile(input, &Default::default(), &latlog_runtime::library());
        let program = Arc::new(compiled.unwrap_or_else(|error| panic!("{text}\n{error}")).program);
        let observed = program.relations.iter().map(|each| each.name.clone()).filter(|name| !name.contains('@'));
        Rules { text: text.into(), observed: observed.collect(), program }
    }

    pub fn id(&self, name: &str) -> ir::RelationId {
        self.program.relation_named(name).unwrap()
    }

    pub fn start(&self, options: Options) -> Run<'_> {
        let mode = format!("live: {}, workers: {}, memo: {}", options.live, options.workers, options.memo.is_some());
        let observed = self.observed.iter().map(|name| self.id(name)).collect();
        let engine = Engine::new(self.program.clone(), Options { observed, ..options });
        let engine = engine.unwrap_or_else(|error| panic!("{}\n{mode}: {error:?}", self.text));
        Run { rules: self, engine, mode, facts: Tables::new(), committed: Tables::new() }
    }

    /// The results from scratch, which must be the same in every mode.
    #[track_caller]
    pub fn solve(&self, facts: &Tables) -> Tables {
        let [first, others @ ..] = modes();
        let results = self.start(first).results(facts);
        for options in others {
            self.start(options).expect(facts, &results);
        }
        results
    }

    /// Fails with all that it takes to repeat the run, unless the observed relations are equal.
    #[track_caller]
    pub fn compare(&self, found: &Tables, expected: &Tables, facts: &Tables, mode: &str) {
        let only_in = |one: &Tables, other: &Tables| {
            show(&self.observed.iter().map(|name| (name.clone(), &one[name] - &other[name])).collect())
        };
        let (missing, extra) = (only_in(expected, found), only_in(found, expected));
        let agree = missing.is_empty() && extra.is_empty();
        assert!(agree, "\n{}\n{}\n{mode}\nmissing: {missing}\nextra: {extra}", self.text, show(facts));
    }
}

pub struct Run<'a> {
    rules: &'a Rules,
    pub engine: Engine,
    mode: String,
    facts: Tables,
    committed: Tables,
}

impl Run<'_> {
    /// Inserts and retracts what it takes to arrive at `facts`.
    pub fn commit(&mut self, facts: &Tables) -> Result<Commit, Error> {
        let none = Table::new();
        for name in self.facts.keys().chain(facts.keys()).collect::<BTreeSet<_>>() {
            let [old, new] = [&self.facts, facts].map(|tables| tables.get(name).unwrap_or(&none));
            old.difference(new).try_for_each(|tuple| self.engine.retract(self.rules.id(name), tuple))?;
            new.difference(old).try_for_each(|tuple| self.engine.insert(self.rules.id(name), tuple))?;
        }
        self.facts = facts.clone();
        self.engine.commit()
    }

    fn context(&self) -> String {
        format!("\n{}\n{}\n{}", self.rules.text, show(&self.facts), self.mode)
    }

    /// The observed relations. Their sizes, order and changes must agree with them.
    #[track_caller]
    pub fn read(&mut self) -> Tables {
        let mut tables = Tables::new();
        for name in &self.rules.observed {
            let relation = self.rules.id(name);
            let tuples: Vec<_> = self.engine.tuples(relation).collect();
            assert!(tuples.is_sorted_by(|a, b| a < b), "{name} is out of order{}", self.context());
            assert_eq!(tuples.len(), self.engine.len(relation), "the size of {name}{}", self.context());
            let (old, new) = (self.committed.remove(name).unwrap_or_default(), Table::from_iter(tuples));
            let changes: Vec<_> =
                old.symmetric_difference(&new).map(|each| (each.clone(), new.contains(each))).collect();
            assert_eq!(Vec::from_iter(self.engine.changes(relation)), changes, "changes of {name}{}", self.context());
            tables.insert(name.clone(), new);
        }
        self.committed = tables.clone();
        tables
    }

    #[track_caller]
    pub fn results(&mut self, facts: &Tables) -> Tables {
        let commit = self.commit(facts).unwrap_or_else(|error| panic!("{error:?}{}", self.context()));
        assert!(commit.complete);
        self.read()
    }

    #[track_caller]
    pub fn expect(&mut self, facts: &Tables, expected: &Tables) {
        let found = self.results(facts);
        self.rules.compare(&found, expected, facts, &self.mode);
    }
}

/// Live engines, and one-shot runs with a shared memo, that are all held to the results from scratch.
pub struct Followers<'a> {
    rules: &'a Rules,
    live: [Run<'a>; 2],
    memo: Option<Arc<dyn Memo>>,
}

impl<'a> Followers<'a> {
    pub fn new(rules: &'a Rules) -> Self {
        let [_, _, alone, shared] = modes();
        let memo = memo();
        Self { rules, live: [alone, Options { memo: memo.clone(), ..shared }].map(|mode| rules.start(mode)), memo }
    }

    /// Moves on to `facts`, and gives the results on which all agree.
    #[track_caller]
    pub fn step(&mut self, facts: &Tables) -> Tables {
        let [alone, shared, ..] = modes();
        let results = self.rules.start(alone).results(facts);
        for live in &mut self.live {
            live.expect(facts, &results);
        }
        self.rules.start(Options { memo: self.memo.clone(), ..shared }).expect(facts, &results);
        results
    }
}

/// Inserts or retracts a few tuples of one relation, or now and then retracts them all.
pub fn change(table: &mut Table, random: &mut fastrand::Rng, mut fact: impl FnMut(&mut fastrand::Rng) -> Vec<Value>) {
    if random.u32(..12) == 0 {
        table.clear();
    }
    for _ in 0..random.u32(..4) {
        match random.choice(table.iter()).filter(|_| random.bool()).cloned() {
            Some(old) => table.remove(&old),
            None => table.insert(fact(random)),
        };
    }
}
