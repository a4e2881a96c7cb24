//! Seeded random facts for the rule files in `benches/datalog`.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::Path;
use std::{fs, io};

use fastrand::Rng;
use latlog::Value;

pub type Pair = (i32, i32);

/// The pairs of each relation.
pub struct Facts {
    pub relations: BTreeMap<&'static str, Vec<Pair>>,
    random: Rng,
    scale: i32,
}

impl Facts {
    /// Every component is `shrink` times smaller than in the full workload, and there are `scale` times as many.
    pub fn new(seed: u64, shrink: i32, scale: i32) -> Facts {
        let mut facts = Facts { relations: BTreeMap::new(), random: Rng::with_seed(seed), scale };
        let scattered = |count: i32| {
            move |random: &mut Rng, nodes: Range<i32>| -> Vec<Pair> {
                (0..count / shrink).map(|_| (random.i32(nodes.clone()), random.i32(nodes.clone()))).collect()
            }
        };
        facts.add("edge", 4, 1500 / shrink, scattered(4500));
        facts.add("parent", 4, 4000 / shrink, |random, nodes| {
            nodes.skip(1).map(|node| (random.i32(node / 4..=node / 2), node)).collect()
        });
        for (name, count) in [("address", 110), ("copy", 260), ("load", 70), ("store", 70)] {
            facts.add(name, 200, 400 / shrink, scattered(count));
        }
        facts.add("flow", 100, 400 / shrink, |random, nodes| {
            let last = nodes.end - 1;
            let jump = |node: i32| (random.f64() < 0.25).then(|| (node, (node + random.i32(-12..=30)).clamp(0, last)));
            (0..last).map(|node| (node, node + 1)).chain(nodes.filter_map(jump)).collect()
        });
        facts.add("defines", 100, 400 / shrink, |random, nodes| {
            let defining: Vec<_> = nodes.filter(|_| random.f64() < 0.6).collect();
            defining.into_iter().map(|node| (node, random.i32(0..60))).collect()
        });
        facts
    }

    pub fn write(&self, folder: &Path) -> io::Result<()> {
        self.relations.iter().try_for_each(|(name, pairs)| {
            let rows: String = pairs.iter().map(|(one, other)| format!("{one}\t{other}\n")).collect();
            fs::write(folder.join(format!("{name}.facts")), rows)
        })
    }

    /// Each component has `size` numbers of its own, so the work grows in step with their count.
    fn add(
        &mut self,
        name: &'static str,
        components: i32,
        size: i32,
        pairs: impl Fn(&mut Rng, Range<i32>) -> Vec<Pair>,
    ) {
        let rows = self.relations.entry(name).or_default();
        for base in (0..components * self.scale).map(|component| component * size) {
            let distinct = BTreeSet::from_iter(pairs(&mut self.random, 0..size));
            rows.extend(distinct.into_iter().map(|(one, other)| (base + one, base + other)));
        }
    }
}

pub fn tuple((one, other): Pair) -> [Value; 2] {
    [one.into(), other.into()]
}
