//! Lattice types such as `Powerset<Product<Box, Herbrand>, 4>`.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use crate::combinators::{Partitioned, Powerset, Product};
use crate::element::{BASES, Element, LATTICES, Maker};
use crate::predicated::Predicated;
use crate::state::State;
use crate::text::Reader;

/// Each level multiplies the cost of an operation, so deeper types are of no use.
const MAX_NESTING: usize = 8;

/// The combinators that take one lattice and a number: the name, what the number counts, and its greatest value.
const BOUNDED: [(&str, &str, usize, Bounded); 3] = [
    ("Powerset", "disjuncts", 256, Kind::Powerset),
    ("Partitioned", "parts", 1024, Kind::Partitioned),
    ("Predicated", "literals in a guard", 8, Kind::Predicated),
];

type Bounded = fn(&'static Lattice, usize) -> Kind;

/// There is one for each canonical text, and it lasts as long as the process.
pub(crate) struct Lattice {
    pub(crate) text: String,
    kind: Kind,
}

enum Kind {
    Base(&'static Maker),
    Product(Vec<&'static Lattice>),
    Powerset(&'static Lattice, usize),
    Partitioned(&'static Lattice, usize),
    Predicated(&'static Lattice, usize),
}

enum Argument {
    Lattice(&'static Lattice),
    Number(String),
}

/// Checks a lattice type and gives its canonical text, or says what is wrong with it.
pub fn check_lattice(text: &str) -> Result<&'static str, String> {
    Lattice::named(text).map(|lattice| lattice.text.as_str())
}

impl Lattice {
    pub(crate) fn named(text: &str) -> Result<&'static Lattice, String> {
        let mut reader = Reader::new(text);
        let lattice = Lattice::read(&mut reader, MAX_NESTING)?;
        reader.end().map_err(|_| format!("unexpected text after the lattice `{}`", lattice.text))?;
        Ok(lattice)
    }

    fn read(reader: &mut Reader, room: usize) -> Result<&'static Lattice, String> {
        let room = room.checked_sub(1).ok_or(format!("a lattice type is nested more than {MAX_NESTING} deep"))?;
        let name = reader.word(|character| character.is_alphanumeric() || character == '_');
        if !LATTICES.contains(&name) {
            return Err(format!("`{name}` is not a built-in lattice; those are {}", LATTICES.join(", ")));
        }
        let mut arguments = Vec::new();
        if reader.take("<") {
            loop {
                arguments.push(match reader.word(|character| character == '-' || character.is_ascii_digit()) {
                    "" => Argument::Lattice(Lattice::read(reader, room)?),
                    digits => Argument::Number(digits.to_owned()),
                });
                if !reader.take(",") {
                    break;
                }
            }
            reader.expect(">").map_err(|_| format!("expected `,` or `>` in the arguments of `{name}`"))?;
        }
        Lattice::applied(name, &arguments)
    }

    fn applied(name: &str, arguments: &[Argument]) -> Result<&'static Lattice, String> {
        if let Some(maker) = BASES.iter().find(|maker| maker.name == name) {
            return match arguments {
                [] => Ok(Lattice::interned(name.to_owned(), Kind::Base(maker))),
                _ => Err(format!("`{name}` takes no arguments")),
            };
        }
        if let Some(&(_, counted, greatest, kind)) = BOUNDED.iter().find(|bounded| bounded.0 == name) {
            let [Argument::Lattice(base), Argument::Number(digits)] = arguments else {
                return Err(format!("`{name}` takes a lattice and the number of {counted}, as in `{name}<Box, 4>`"));
            };
            let limit = digits.parse().ok().filter(|limit| (1..=greatest).contains(limit));
            let limit = limit.ok_or(format!("`{name}` allows from 1 to {greatest} {counted}, not {digits}"))?;
            return Ok(Lattice::interned(format!("{name}<{}, {limit}>", base.text), kind(base, limit)));
        }
        let factors = arguments.iter().map(|argument| match argument {
            Argument::Lattice(factor) => Some(*factor),
            Argument::Number(_) => None,
        });
        let factors = factors.collect::<Option<Vec<_>>>().filter(|factors| factors.len() >= 2);
        let factors = factors.ok_or("`Product` takes two or more lattices, as in `Product<Box, Herbrand>`")?;
        let texts: Vec<&str> = factors.iter().map(|factor| factor.text.as_str()).collect();
        Ok(Lattice::interned(format!("Product<{}>", texts.join(", ")), Kind::Product(factors)))
    }

    fn interned(text: String, kind: Kind) -> &'static Lattice {
        static KNOWN: Mutex<BTreeMap<String, &'static Lattice>> = Mutex::new(BTreeMap::new());
        let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        known.entry(text.clone()).or_insert_with(|| Box::leak(Box::new(Lattice { text, kind })))
    }

    pub(crate) fn top(&'static self) -> State {
        self.extreme(|maker| maker.top, Lattice::top)
    }

    pub(crate) fn bottom(&'static self) -> State {
        self.extreme(|maker| maker.bottom, Lattice::bottom)
    }

    fn extreme(&'static self, of_base: fn(&Maker) -> fn() -> Element, inner: fn(&'static Lattice) -> State) -> State {
        let element = match self.kind {
            Kind::Base(maker) => of_base(maker)(),
            Kind::Product(ref factors) => Product::of(factors.iter().map(|factor| inner(factor)).collect()).into(),
            Kind::Powerset(base, limit) => Powerset::of(inner(base), limit).into(),
            Kind::Partitioned(base, limit) => Partitioned::of(inner(base), limit).into(),
            Kind::Predicated(base, limit) => Predicated::of(inner(base), limit).into(),
        };
        State::new(self, element)
    }

    pub(crate) fn parse(&'static self, text: &str) -> Result<State, String> {
        if let Kind::Base(maker) = self.kind {
            return Ok(State::new(self, (maker.parse)(text)?));
        }
        match text.trim() {
            "bottom" => Ok(self.bottom()),
            "{}" => Ok(self.top()),
            _ => Reader::whole(text, &format!("a {}", self.text), |reader| self.read_combined(reader)),
        }
    }

    fn read_combined(&'static self, reader: &mut Reader) -> Result<State, String> {
        reader.expect("(")?;
        let element = match self.kind {
            Kind::Base(_) => unreachable!("base lattices read their own text"),
            Kind::Product(ref factors) => Product::read(reader, factors)?.into(),
            Kind::Powerset(base, limit) => Powerset::read(reader, base, limit)?.into(),
            Kind::Partitioned(base, limit) => Partitioned::read(reader, base, limit)?.into(),
            Kind::Predicated(base, limit) => Predicated::read(reader, base, limit)?.into(),
        };
        reader.expect(")")?;
        Ok(State::new(self, element))
    }

    /// Reads an element that is part of a longer text.
    pub(crate) fn read_element(&'static self, reader: &mut Reader) -> Result<State, String> {
        let text = if reader.take("bottom") { "bottom" } else { reader.group()? };
        self.parse(text).map_err(|cause| format!("a {} ({cause}) ending", self.text))
    }
}
