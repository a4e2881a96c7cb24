//! From the values that `latlog/terms.dl` declares to the lattices' own terms and actions.
//!
//! A rule file may declare types of the same names itself, so no shape is taken on trust.

use std::error::Error;

use dashu_int::IBig;
use latlog_domains::{
    Action, Cases, Comparison, Conversion, Directive, IllFormed, MAX_DEPTH, Operator, Ray, Shape, Term, Variable,
    Variables,
};
use rustc_hash::FxHashMap;

use crate::values::{Heap, Kind, NIL, Object, Word};

pub(super) type Complaint = Box<dyn Error>;

/// Values already converted. It lives as long as the heap whose ids it holds.
#[derive(Default)]
pub(crate) struct TermCache {
    names: FxHashMap<Word, Variable>,
    sets: FxHashMap<Word, Variables>,
    terms: FxHashMap<Word, Term>,
    actions: FxHashMap<Word, Action>,
}

pub(super) struct Reader<'a> {
    heap: &'a Heap,
    cache: &'a mut TermCache,
}

/// A field of a record or a branch.
#[derive(Clone, Copy)]
pub(super) enum Field {
    Number(i64),
    Id(Word),
    Other,
}

use Field::{Id, Number};

pub(super) fn foreign() -> Complaint {
    "its argument is not of the type that \"latlog/terms.dl\" declares; include that file".into()
}

impl<'a> Reader<'a> {
    pub(super) fn new(heap: &'a Heap, cache: &'a mut TermCache) -> Self {
        Reader { heap, cache }
    }

    pub(super) fn term(&mut self, id: Word) -> Result<Term, Complaint> {
        self.term_within(id, MAX_DEPTH)
    }

    pub(super) fn action(&mut self, id: Word) -> Result<Action, Complaint> {
        self.action_within(id, MAX_DEPTH)
    }

    pub(super) fn variables(&mut self, list: Word) -> Result<Variables, Complaint> {
        if let Some(set) = self.cache.sets.get(&list) {
            return Ok(set.clone());
        }
        let set = Variables::from_iter(self.list(list, |reader, [name]| reader.variable(name))?);
        self.cache.sets.insert(list, set.clone());
        Ok(set)
    }

    pub(super) fn thresholds(&mut self, list: Word) -> Result<Vec<IBig>, Complaint> {
        self.list(list, |reader, [value]| reader.integer(value))
    }

    pub(super) fn conditions(&mut self, list: Word) -> Result<Vec<Term>, Complaint> {
        let conditions = self.list(list, |reader, [condition]| reader.term(condition))?;
        conditions.iter().try_for_each(Term::require_condition)?;
        Ok(conditions)
    }

    pub(super) fn renamings(&mut self, list: Word) -> Result<Vec<(Variable, Variable)>, Complaint> {
        self.list(list, |reader, [from, to]| Ok((reader.variable(from)?, reader.variable(to)?)))
    }

    pub(super) fn translations(&mut self, list: Word) -> Result<Vec<Ray>, Complaint> {
        self.list(list, |reader, [translation]| reader.translation(translation))
    }

    pub(super) fn loop_paths(&mut self, list: Word) -> Result<Vec<(Term, Ray)>, Complaint> {
        self.list(list, |reader, [guard, translation]| Ok((reader.term(guard)?, reader.translation(translation)?)))
    }

    fn translation(&mut self, list: Word) -> Result<Ray, Complaint> {
        let steps = self.list(list, |reader, [variable, step]| match reader.term(variable)?.shape() {
            Shape::Variable(name, width) => Ok((name.clone(), *width, reader.integer(step)?)),
            _ => Err("a translation can move only a `$Variable`".into()),
        })?;
        Ok(Ray::new(steps)?)
    }

    fn cases(&mut self, id: Word) -> Result<Cases, Complaint> {
        let (name, fields) = self.open(id)?;
        match (name, &fields[..]) {
            ("BySign", &[Id(term)]) => Ok(Cases::BySign(self.term(term)?)),
            ("ByValue", &[Id(term)]) => Ok(Cases::ByValue(self.term(term)?)),
            _ => Err(foreign()),
        }
    }

    fn directive(&mut self, name: &str, fields: &[Field]) -> Result<Directive, Complaint> {
        Ok(match (name, fields) {
            ("SplitStates", &[Id(token), Id(by)]) => Directive::SplitStates(self.variable(token)?, self.cases(by)?),
            ("SplitTraces", &[Id(token), Id(by)]) => Directive::SplitTraces(self.variable(token)?, self.cases(by)?),
            ("PushToken", &[Id(token), Number(label)]) => Directive::Push(self.variable(token)?, label.into()),
            ("AdvanceToken", &[Id(token), Number(limit)]) => Directive::Advance(self.variable(token)?, limit.into()),
            ("DropToken", &[Id(token)]) => Directive::Drop(self.variable(token)?),
            ("DropAllTokens", []) => Directive::DropAll,
            _ => return Err(foreign()),
        })
    }

    fn term_within(&mut self, id: Word, room: usize) -> Result<Term, Complaint> {
        if let Some(term) = self.cache.terms.get(&id) {
            return Ok(term.clone());
        }
        let room = room.checked_sub(1).ok_or_else(IllFormed::too_deep)?;
        let (name, fields) = self.open(id)?;
        let term = Term::new(match (name, &fields[..]) {
            ("Variable", &[Id(name), Number(width)]) => Shape::Variable(self.variable(name)?, width),
            ("Constant", &[Id(value), Number(width)]) => Shape::Constant(self.integer(value)?, width),
            ("Any", &[Number(width)]) => Shape::Any(width),
            ("Not", &[Id(operand)]) => Shape::Not(self.term_within(operand, room)?),
            ("Convert", &[Id(how), Id(operand), Number(width)]) => {
                Shape::Convert(conversion(self.open(how)?.0)?, self.term_within(operand, room)?, width)
            }
            (_, &[Id(first), Id(left), Id(right)]) => {
                let (left, right) = (self.term_within(left, room)?, self.term_within(right, room)?);
                let tag = self.open(first)?.0;
                match name {
                    "Binary" => Shape::Binary(operator(tag)?, left, right),
                    "Exact" => Shape::Exact(operator(tag)?, left, right),
                    "Overflows" => Shape::Overflows(operator(tag)?, left, right),
                    "Compare" => Shape::Compare(comparison(tag)?, left, right),
                    "IfThenElse" => Shape::IfThenElse(self.term_within(first, room)?, left, right),
                    _ => return Err(foreign()),
                }
            }
            _ => return Err(foreign()),
        })?;
        self.cache.terms.insert(id, term.clone());
        Ok(term)
    }

    fn action_within(&mut self, id: Word, room: usize) -> Result<Action, Complaint> {
        if let Some(action) = self.cache.actions.get(&id) {
            return Ok(action.clone());
        }
        let room = room.checked_sub(1).ok_or_else(IllFormed::too_deep)?;
        let (name, fields) = self.open(id)?;
        let assignment =
            |reader: &mut Self, [name, value]: [Word; 2]| Ok((reader.variable(name)?, reader.term(value)?));
        let action = match (name, &fields[..]) {
            ("Skip", []) => Action::sequence(Vec::new())?,
            ("Assign", &[Id(name), Id(value)]) => Action::assign(vec![assignment(self, [name, value])?])?,
            ("AssignAll", &[Id(list)]) => Action::assign(self.list(list, assignment)?)?,
            ("Assume", &[Id(condition)]) => Action::assume(self.term(condition)?)?,
            ("Forget", &[Id(list)]) => Action::forget(self.variables(list)?),
            ("Keep", &[Id(list)]) => Action::keep(self.variables(list)?),
            ("Sequence", [Id(_), Id(_)]) => Action::sequence(self.chain(id, name, room)?)?,
            ("Choice", [Id(_), Id(_)]) => Action::choice(self.chain(id, name, room)?)?,
            _ => Action::direct(self.directive(name, &fields)?),
        };
        self.cache.actions.insert(id, action.clone());
        Ok(action)
    }

    /// The leaves of a tree of `connective`s, left to right. A fold makes such a tree as deep as it is long.
    fn chain(&mut self, root: Word, connective: &str, room: usize) -> Result<Vec<Action>, Complaint> {
        let (mut parts, mut pending) = (Vec::new(), vec![root]);
        while let Some(id) = pending.pop() {
            let (name, fields) = self.open(id)?;
            match fields[..] {
                [Id(first), Id(second)] if name == connective => pending.extend([second, first]),
                _ => parts.push(self.action_within(id, room)?),
            }
            Action::check_size(parts.len())?;
        }
        Ok(parts)
    }

    /// Reads a list whose records have `N` fields before the rest.
    pub(super) fn list<const N: usize, T>(
        &mut self,
        mut id: Word,
        read: impl Fn(&mut Self, [Word; N]) -> Result<T, Complaint>,
    ) -> Result<Vec<T>, Complaint> {
        let mut items = Vec::new();
        while id != NIL {
            let Object::Compound(constructor, fields) = self.heap.get(id) else { return Err(foreign()) };
            let all_ids = self.heap.store.field_kinds(*constructor).iter().all(|&kind| kind == Kind::Object);
            let Some((&item, &[rest])) = fields.split_first_chunk().filter(|_| all_ids) else { return Err(foreign()) };
            items.push(read(self, item)?);
            id = rest;
        }
        Ok(items)
    }

    pub(super) fn open(&self, id: Word) -> Result<(&'a str, smallvec::SmallVec<[Field; 3]>), Complaint> {
        let Object::Compound(constructor, words) = self.heap.get(id) else { return Err(foreign()) };
        let fields = words.iter().zip(self.heap.store.field_kinds(*constructor)).map(|(&word, kind)| match kind {
            Kind::Number => Number((word as i32).into()),
            Kind::Object => Id(word),
            Kind::Unsigned | Kind::Float => Field::Other,
        });
        Ok((&self.heap.store.program.constructors[*constructor].name, fields.collect()))
    }

    pub(super) fn variable(&mut self, id: Word) -> Result<Variable, Complaint> {
        let Object::Symbol(name) = self.heap.get(id) else { return Err(foreign()) };
        Ok(self.cache.names.entry(id).or_insert_with(|| Variable::new(name)).clone())
    }

    fn integer(&self, id: Word) -> Result<IBig, Complaint> {
        let Object::Integer(value) = self.heap.get(id) else { return Err(foreign()) };
        Ok(value.clone())
    }
}

pub(super) fn operator(name: &str) -> Result<Operator, Complaint> {
    Operator::named(name).ok_or_else(foreign)
}

pub(super) fn comparison(name: &str) -> Result<Comparison, Complaint> {
    Comparison::named(name).ok_or_else(foreign)
}

pub(super) fn conversion(name: &str) -> Result<Conversion, Complaint> {
    Conversion::named(name).ok_or_else(foreign)
}
