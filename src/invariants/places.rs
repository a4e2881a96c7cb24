//! Ties the statements of a function to its instructions, and each name at a statement to a variable.

use std::collections::{BTreeMap, BTreeSet};

use latlog_llvm::{Chunk, Position, Relation, Scalar};

use super::statements::{Body, Declaration};
use crate::program::Program;

/// The start of a statement, or of a loop's condition.
pub(super) struct Place<'a> {
    pub position: Position,
    pub is_loop: bool,
    /// The number of the instruction that comes next, and the index of the assignment that does.
    pub instruction: u32,
    pub assignment: usize,
    pub names: BTreeMap<&'a str, (Meaning<'a>, Scalar)>,
}

#[derive(Clone, Copy)]
pub(super) enum Meaning<'a> {
    /// Its id, and the number in that.
    Local(&'a str, usize),
    Static(&'a str),
}

/// An instruction or an assignment that the source shows. Whatever always runs before it has a lower `order`.
pub(crate) struct Event {
    pub position: Position,
    /// The text of its id.
    pub block: u32,
    pub order: (u32, u32, usize),
}

pub(crate) fn rows(chunk: &Chunk, wanted: Relation) -> impl Iterator<Item = &[u32]> {
    chunk.facts().tables().filter(move |(relation, _)| *relation == wanted).flat_map(|(_, rows)| rows)
}

/// The first statement on each line of the function, and every loop. One that has left no code has no place.
pub(super) fn of<'a>(program: &'a Program, chunk: &'a Chunk) -> Vec<Place<'a>> {
    let Some(definition) = chunk.location() else { return Vec::new() };
    let Some((text, lines)) = program.text_of(definition.file).zip(chunk.lines_in(definition.file)) else {
        return Vec::new();
    };
    let body = Body::read(&text, definition.line, *lines.end());
    let (events, names) = (events(chunk, definition.file), Names::of(program, chunk));
    let mut places: Vec<Place> = Vec::new();
    for statement in &body.statements {
        let position = *statement.extent.start();
        if !statement.is_loop && places.last().is_some_and(|last| last.position.0 == position.0) {
            continue;
        }
        let later = &events[events.partition_point(|event| event.position < position)..];
        let own = later.iter().take_while(|event| statement.extent.contains(&event.position));
        if let Some((_, instruction, assignment)) = own.map(|event| event.order).min() {
            let names = names.at(position, &body);
            places.push(Place { position, is_loop: statement.is_loop, instruction, assignment, names });
        }
    }
    places
}

/// Sorted by position.
pub(crate) fn events(chunk: &Chunk, file: &str) -> Vec<Event> {
    let (facts, variables) = (chunk.facts(), chunk.variables());
    let ranks: BTreeMap<u32, u32> = rows(chunk, Relation::Block).map(|row| (row[1], row[2])).collect();
    let (mut events, mut assignments) = (Vec::new(), variables.assignments.iter().enumerate().peekable());
    for (number, row) in (0..).zip(rows(chunk, Relation::Instruction)) {
        let (block, rank) = (row[2], ranks[&row[2]]);
        while let Some((index, assignment)) = assignments.next_if(|(_, it)| it.before == number) {
            events.extend(assignment.position.map(|position| Event { position, block, order: (rank, number, index) }));
        }
        // These are not where the source has them.
        let is_moved = matches!(facts.text(row[4]), "phi" | "alloca" | "arbitrary");
        if !is_moved
            && variables.unplaced.binary_search(&number).is_err()
            && let Some(location) = chunk.locate(facts.text(row[1])).filter(|location| location.file == file)
        {
            let next = assignments.peek().map_or(variables.assignments.len(), |(index, _)| *index);
            events.push(Event { position: (location.line, location.column), block, order: (rank, number, next) });
        }
    }
    events.sort_by_key(|event| event.position);
    events
}

struct Local<'a> {
    name: &'a str,
    meaning: Meaning<'a>,
    scalar: Option<Scalar>,
    scope: (Position, Position),
}

/// The variables that a function has or mentions.
struct Names<'a> {
    /// In the order of their declarations.
    locals: Vec<Local<'a>>,
    /// Each with its line, if the function itself declares it.
    statics: Vec<(&'a Chunk, Option<u32>)>,
    /// Of the locals whose scope is unknown, as when every jump skips the declaration.
    doubtful: Vec<&'a str>,
}

impl<'a> Names<'a> {
    fn of(program: &'a Program, chunk: &'a Chunk) -> Names<'a> {
        let facts = chunk.facts();
        let mut names = Names { locals: Vec::new(), statics: Vec::new(), doubtful: Vec::new() };
        for (number, (row, declared)) in rows(chunk, Relation::Variable).zip(&chunk.variables().declared).enumerate() {
            let (name, meaning) = (facts.text(row[2]), Meaning::Local(facts.text(row[1]), number));
            match declared.scope {
                Some(scope) => names.locals.push(Local { name, meaning, scalar: declared.scalar, scope }),
                None => names.doubtful.push(name),
            }
        }
        names.locals.sort_by_key(|local| local.scope.0);
        let mentioned: BTreeSet<&str> = rows(chunk, Relation::GlobalAddress).map(|row| facts.text(row[2])).collect();
        let own_line = |global: &Chunk| {
            let (location, function) = (global.location()?, chunk.location()?);
            let is_inside = location.file == function.file && chunk.lines_in(function.file)?.contains(&location.line);
            is_inside.then_some(location.line)
        };
        names.statics = mentioned.into_iter().filter_map(|id| program.chunk(id)).map(|it| (it, own_line(it))).collect();
        names
    }

    /// The names that surely mean one scalar variable there. In doubt a name is left out.
    fn at(&self, position: Position, body: &Body) -> BTreeMap<&'a str, (Meaning<'a>, Scalar)> {
        let is_in_force = |it: &&Declaration| *it.extent.start() < position && position < it.scope_end;
        let in_force: Vec<&Declaration> = body.declarations.iter().filter(is_in_force).collect();
        let declaration_of =
            |name| in_force.iter().filter(|it| it.words.contains(&name)).max_by_key(|it| it.extent.start());

        let mut found = BTreeMap::new();
        for (global, own_line) in &self.statics {
            let name = global.name();
            let is_meant = match (own_line, declaration_of(name)) {
                (Some(line), Some(it)) => it.spans(*line),
                (Some(_), None) => false,
                (None, _) => !body.declarations.iter().any(|it| it.words.contains(&name)),
            };
            let is_unique = self.statics.iter().filter(|(other, _)| other.name() == name).count() == 1;
            let scalar = global.variables().declared.first().and_then(|declared| declared.scalar);
            found.insert(name, scalar.filter(|_| is_meant && is_unique).map(|it| (Meaning::Static(global.id()), it)));
        }
        for local in self.locals.iter().filter(|local| local.scope.0 < position && position <= local.scope.1) {
            if let Some(later) = declaration_of(local.name).filter(|it| *it.extent.end() >= local.scope.0) {
                // Only a static that this very declaration makes is still meant.
                let is_made = |(global, line): &(&Chunk, Option<u32>)| {
                    global.name() == local.name && line.is_some_and(|line| later.spans(line))
                };
                let is_static = matches!(found.get(local.name), Some(Some((Meaning::Static(_), _))));
                if !is_static || !self.statics.iter().any(is_made) || *later.extent.start() < local.scope.0 {
                    found.insert(local.name, None);
                }
                continue;
            }
            // The text does not show a static that a macro declares, nor so where its scope ends.
            let hides = |(global, line): &(&Chunk, Option<u32>)| {
                let is_shown =
                    |line| body.declarations.iter().any(|it| it.spans(line) && it.words.contains(&local.name));
                let is_between = |line: &u32| (local.scope.0.0..=position.0).contains(line);
                global.name() == local.name && line.filter(is_between).is_some_and(|line| !is_shown(line))
            };
            // A macro can declare several at one position, and then nothing tells which is the inner one.
            let is_twin = |other: &&Local| other.name == local.name && other.scope.0 == local.scope.0;
            let is_hidden = self.statics.iter().any(hides)
                || found.contains_key(local.name) && self.locals.iter().filter(is_twin).count() > 1;
            found.insert(local.name, local.scalar.filter(|_| !is_hidden).map(|it| (local.meaning, it)));
        }
        // Clang numbers the slots of one name.
        let is_doubtful = |name: &str| {
            self.doubtful
                .iter()
                .filter_map(|it| it.strip_prefix(name))
                .any(|it| it.bytes().all(|it| it.is_ascii_digit()))
        };
        let is_plain = |scalar: &Scalar| matches!(scalar.width(), 8 | 16 | 32 | 64);
        let found = found.into_iter().filter_map(|(name, variable)| Some((name, variable?)));
        found
            .filter(|(name, (_, scalar))| is_plain(scalar) && body.words.contains(name) && !is_doubtful(name))
            .collect()
    }
}
