//! The text form: the unconditional value, the clauses of the context, and the implications, such as
//! `({x: i8 [0, 1]}; a:i1 | !b:i1; c:i1 & !d:i1 -> {x: i8 1})`.

use std::fmt;

use super::Predicated;
use super::guard::Guard;
use crate::formula::Literal;
use crate::lattice::Lattice;
use crate::text::{Reader, write_list};

fn read_literal(reader: &mut Reader) -> Result<Literal, String> {
    let truth = !reader.take("!");
    let atom = reader.term()?.determinate().filter(|atom| atom.width() == 1 && atom.names().next().is_some());
    let literal = atom.and_then(|atom| Literal::of(&atom, truth));
    literal.ok_or("a single test of variables that has exactly one value".into())
}

impl Predicated {
    pub(crate) fn read(reader: &mut Reader, base: &'static Lattice, limit: usize) -> Result<Predicated, String> {
        let mut element = Predicated::of(base.read_element(reader)?, limit);
        while reader.take(";") {
            let mut literals = reader.list("&", read_literal)?;
            let state = if reader.take("->") {
                base.read_element(reader)?
            } else if literals.len() == 1 {
                if reader.take("|") {
                    literals.extend(reader.list("|", read_literal)?);
                }
                literals = literals.iter().map(Literal::negated).collect();
                base.bottom()
            } else {
                return Err("`->`".into());
            };
            if literals.len() > limit {
                return Err(format!("at most {limit} literals"));
            }
            Guard::new(literals).into_iter().for_each(|guard| element.put(&guard, state.clone()));
        }
        Ok(element)
    }
}

impl fmt::Display for Predicated {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "({}", self.always)?;
        for (guard, ()) in self.excluded.entries() {
            f.write_str("; ")?;
            write_list(f, guard.literals().iter().map(Literal::negated), " | ")?;
        }
        for (guard, fact) in self.implications.entries() {
            write!(f, "; {guard} -> {}", fact.state)?;
        }
        f.write_str(")")
    }
}
