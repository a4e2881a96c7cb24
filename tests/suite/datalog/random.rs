//! Seeded random programs against the naive evaluator, from scratch and under updates.

use fastrand::Rng;

use super::generate;
use super::harness::{Followers, Rules, Tables, change, modes, seeds};
use super::model::Program;
use super::naive::Naive;
use super::text::text;

pub struct Case {
    pub random: Rng,
    pub program: Program,
    pub rules: Rules,
    pub facts: Tables,
}

impl Case {
    pub fn new(seed: u64) -> Case {
        let mut random = Rng::with_seed(seed);
        let program = generate::program(&mut random);
        let rules = Rules::new(&format!("// seed {seed}\n{}", text(&program, &mut random)));
        let mut facts = Tables::new();
        for relation in program.relations.iter().filter(|relation| relation.takes_facts) {
            let table = (0..random.usize(2..9)).map(|_| generate::fact(relation, &mut random)).collect();
            facts.insert(relation.name.clone(), table);
        }
        Case { random, program, rules, facts }
    }

    /// Holds the engine's results to the naive ones. How far a widening overshoots depends on the schedule, so a
    /// widened group starts from the engine's answer: it passes if no fact and no rule adds anything to that.
    fn judge(&self, found: &Tables) {
        let mut naive = Naive::new(&self.program);
        let name = |relation: usize| &self.program.relations[relation].name;
        for &member in self.program.groups.iter().filter(|group| group.widened).flat_map(|group| &group.members) {
            for tuple in &found[name(member)] {
                naive.add(member, tuple.clone());
            }
        }
        for relation in 0..self.program.relations.len() {
            for tuple in self.facts.get(name(relation)).into_iter().flatten() {
                naive.add(relation, tuple.clone());
            }
        }
        self.program.groups.iter().for_each(|group| naive.saturate(group));
        let expected = naive.tables.into_iter().enumerate().map(|(relation, table)| (name(relation).clone(), table));
        self.rules.compare(found, &expected.collect(), &self.facts, "one-shot, against the naive evaluator");
    }

    pub fn update(&mut self) {
        for relation in self.program.relations.iter().filter(|relation| relation.takes_facts) {
            let table = self.facts.get_mut(&relation.name).unwrap();
            change(table, &mut self.random, |random| generate::fact(relation, random));
        }
    }
}

#[test]
fn every_mode_agrees_with_the_naive_evaluator() {
    let (mut derived, mut filled) = (0, 0);
    for seed in seeds(40) {
        let mut case = Case::new(seed);
        let results = case.rules.solve(&case.facts);
        case.judge(&results);
        for relation in case.program.relations.iter().filter(|relation| !relation.takes_facts) {
            derived += 1;
            filled += usize::from(!results[&relation.name].is_empty());
        }
        // What is not observed may be left out or kept inside a partition, which must change nothing else.
        case.rules.observed.retain(|_| case.random.u32(..3) == 0);
        case.rules.start(modes()[seed as usize % 4].clone()).expect(&case.facts, &results);
    }
    assert!(filled * 2 >= derived, "only {filled} of {derived} relations hold anything, so little was compared");
}

#[test]
fn live_and_memoised_results_are_those_from_scratch() {
    for seed in seeds(12) {
        // Not the programs of the other test.
        let mut case = Case::new(seed + 1_000_000);
        let rules = case.rules.clone();
        let mut followers = Followers::new(&rules);
        let first_facts = case.facts.clone();
        for _ in 0..5 {
            case.judge(&followers.step(&case.facts));
            case.update();
        }
        case.facts = first_facts;
        case.judge(&followers.step(&case.facts));
    }
}
