//! The built-in lattices and their functors, as rule files see them.

use latlog_syntax::ir::TypeId;
use latlog_syntax::{Library, Signature};

use crate::eval::{Fault, Machine, refuse};
use crate::values::Word;

/// Terms already converted for the lattices. It lives as long as the heap whose ids it holds.
#[derive(Default)]
pub(crate) struct TermCache {}

/// `ty` is the result's type. A test has none, and gives 0 or 1.
struct Functor {
    signature: Signature,
    run: fn(&mut Machine, Option<TypeId>, &[Word]) -> Result<Word, String>,
}

const FUNCTORS: &[Functor] = &[];

/// What the engine offers every rule file. A host adds its own files to it.
pub fn library() -> Library {
    Library {
        lattices: latlog_domains::LATTICES.to_vec(),
        functors: FUNCTORS.iter().map(|functor| functor.signature).collect(),
        files: vec![("latlog/terms.dl", latlog_domains::TERMS)],
    }
}

pub(crate) fn call(machine: &mut Machine, functor: usize, ty: Option<TypeId>, words: &[Word]) -> Result<Word, Fault> {
    let functor = &FUNCTORS[functor];
    (functor.run)(machine, ty, words).or_else(|cause| refuse(format!("`@{}`: {cause}", functor.signature.name)))
}
