//! Asks an engine for invariants: the facts of `latlog/invariants/names.dl` go in, and the answers come out.

use std::collections::BTreeMap;

use latlog_llvm::{Chunk, Relation, Scalar};
use latlog_runtime::Engine;
use latlog_syntax::Value;
use latlog_syntax::ir::{self, RelationId};

use super::places::{self, Meaning, Place, rows};
use super::terms::{Variables, items};
use super::{Invariant, conditions};
use crate::analysis::symbol;
use crate::failure::Failure;
use crate::program::Program;

const KNOWN: &str = "source_invariants.known";
const DEFINITION: &str = "source_names.definition";

/// The relations that an engine must observe to give answers. There are none if the rules know no invariants.
pub(crate) fn observed(rules: &ir::Program) -> Vec<RelationId> {
    [KNOWN, DEFINITION].iter().filter_map(|name| rules.relation_named(name)).collect()
}

pub(crate) struct Question<'a> {
    functions: BTreeMap<&'a str, (&'a Chunk, Vec<Place<'a>>)>,
    pointer_width: u32,
}

impl<'a> Question<'a> {
    /// Asks about every line of the functions. Give it all the copies of a function in a header.
    pub fn new(program: &'a Program, functions: impl IntoIterator<Item = &'a Chunk>) -> Question<'a> {
        let target = program.chunks().find_map(|chunk| rows(chunk, Relation::Target).next());
        let functions = functions.into_iter().map(|chunk| (chunk.id(), (chunk, places::of(program, chunk))));
        Question { functions: functions.collect(), pointer_width: target.map_or(64, |row| row[0]) }
    }

    /// Keeps the places on this line, or else the last one before it, in whose statement the line may lie.
    pub fn only_line(&mut self, line: u32) {
        for (_, places) in self.functions.values_mut() {
            let nearest = places.iter().map(|place| place.position.0).filter(|&start| start <= line).max();
            places.retain(|place| Some(place.position.0) == nearest);
        }
    }

    /// File, line, column, and whether a loop's condition starts there and not a statement.
    pub fn places(&self) -> impl Iterator<Item = (&'a str, u32, u32, bool)> {
        self.functions.values().flat_map(|(chunk, places)| {
            let file = chunk.location().map_or("", |location| location.file);
            places.iter().map(move |place| (file, place.position.0, place.position.1, place.is_loop))
        })
    }

    /// Inserts the question. The answers are there after the next commit. They take some steps of each stage's budget,
    /// so verdicts are not to be read from that commit.
    pub fn pose(&self, rules: &ir::Program, engine: &mut Engine) -> Result<(), Failure> {
        self.for_each_fact(rules, |relation, tuple| engine.insert(relation, tuple))
    }

    /// The question as facts.
    pub fn for_each_fact(
        &self,
        rules: &ir::Program,
        mut visit: impl FnMut(RelationId, &[Value]) -> Result<(), latlog_runtime::Error>,
    ) -> Result<(), Failure> {
        let named = |name: &str| rules.relation_named(&format!("source_names.{name}"));
        let [Some(asked), Some(assigned), Some(local), Some(global)] =
            ["place", "assignment", "local", "static"].map(named)
        else {
            return Ok(());
        };
        let number = |number: usize| Value::Number(number as i32);
        for (id, (chunk, places)) in self.functions.iter().filter(|(_, (_, places))| !places.is_empty()) {
            let (f, text) = (Value::from(*id), |cell: u32| Value::from(chunk.facts().text(cell)));
            let instructions: Vec<&[u32]> = rows(chunk, Relation::Instruction).collect();
            let variables: Vec<&[u32]> = rows(chunk, Relation::Variable).collect();
            for (n, it) in chunk.variables().assignments.iter().enumerate() {
                let (b, x) = (instructions[it.before as usize][2], variables[it.variable as usize][1]);
                visit(assigned, &[f.clone(), number(n), text(b), text(x), it.value.map_or("".into(), text)])?;
            }
            for (m, place) in places.iter().enumerate() {
                let i = text(instructions[place.instruction as usize][1]);
                visit(asked, &[f.clone(), number(m), i, number(place.assignment)])?;
                for (name, (meaning, scalar)) in &place.names {
                    let (relation, x, rank) = match *meaning {
                        Meaning::Local(x, rank) => (local, x, Some(number(rank))),
                        Meaning::Static(g) => (global, g, None),
                    };
                    let kind = match scalar {
                        Scalar::Signed(_) => "signed",
                        Scalar::Unsigned(_) => "unsigned",
                        Scalar::Pointer(_) => "pointer",
                    };
                    let row =
                        [f.clone(), number(m), (*name).into(), x.into(), kind.into(), number(scalar.width() as usize)];
                    visit(relation, &Vec::from_iter(row.into_iter().chain(rank)))?;
                }
            }
        }
        Ok(())
    }

    /// Sorted by position. There are none if the deadline cut the commit short.
    pub fn answers(&self, rules: &ir::Program, engine: &Engine) -> Vec<Invariant> {
        let [known, defined] = observed(rules)[..] else { return Vec::new() };
        self.read(engine.tuples(known), engine.tuples(defined))
    }

    /// The same from the tuples of the two [`observed`] relations, each of which has the function first.
    pub fn read(
        &self,
        known: impl Iterator<Item = Vec<Value>>,
        defined: impl Iterator<Item = Vec<Value>>,
    ) -> Vec<Invariant> {
        let mut definitions: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for tuple in defined {
            let definition = (symbol(&tuple[2]).to_string(), tuple[3].clone());
            definitions.entry((tuple[0].clone(), tuple[1].clone())).or_default().push(definition);
        }
        let answer = |tuple: Vec<Value>| {
            let (chunk, places) = self.functions.get(&**symbol(&tuple[0]))?;
            let Value::Number(m) = tuple[1] else { return None };
            let Place { position: (line, column), is_loop, ref names, .. } = *places.get(m as usize)?;
            let scalars = names.iter().map(|(name, (_, scalar))| (name.to_string(), *scalar)).collect();
            let variables = Variables { scalars, pointer_width: self.pointer_width };
            let definitions = definitions.get(&(tuple[0].clone(), tuple[1].clone())).map_or(&[][..], Vec::as_slice);
            let cases: Vec<_> = items(&tuple[2]).map(|case| items(case).cloned().collect()).collect();
            let (file, function) = (chunk.location()?.file.to_owned(), chunk.name().to_owned());
            Some(Invariant {
                file,
                line,
                column,
                function,
                is_loop,
                cases: conditions::cases(&cases, definitions, &variables),
            })
        };
        Invariant::without_copies(known.filter_map(answer).collect())
    }
}
