//! The built-in lattices and their functors, as rule files see them.

mod conditions;
mod disjuncts;
mod floats;
mod formulas;
mod solver;
mod terms;

use dashu_int::IBig;
use latlog_domains::{Action, LATTICES, State, Widening, check_lattice};
use latlog_syntax::Parameter::{self, Compound, Lattice, Named};
use latlog_syntax::ir::{Type, TypeId};
use latlog_syntax::{Library, Signature};

pub(crate) use self::solver::Solving;
pub(crate) use self::terms::TermCache;
use self::terms::{Complaint, Reader};
use crate::eval::{Cause, Fault, Machine, refuse};
use crate::values::{Kind, Word};

struct Functor {
    signature: Signature,
    run: Run,
}

/// Takes the result's type and the arguments. A test has no such type, and gives 0 or 1.
type Run = fn(&mut Machine, Option<TypeId>, &[Word]) -> Result<Word, Complaint>;

const fn functor(name: &'static str, parameters: &'static [Parameter], result: Parameter, run: Run) -> Functor {
    Functor { signature: Signature { name, parameters, result: Some(result), monotone: true }, run }
}

const fn test(name: &'static str, parameters: &'static [Parameter], run: Run) -> Functor {
    Functor { signature: Signature { name, parameters, result: None, monotone: false }, run }
}

impl Functor {
    const fn not_monotone(mut self) -> Functor {
        self.signature.monotone = false;
        self
    }
}

const FUNCTORS: &[Functor] = &[
    functor("top", &[], Lattice, |machine, ty, _| extreme(machine, ty, State::top)),
    functor("bottom", &[], Lattice, |machine, ty, _| extreme(machine, ty, State::bottom)),
    functor("join", &[Lattice, Lattice], Lattice, |machine, _, words| Ok(combine(machine, words, State::join))),
    functor("meet", &[Lattice, Lattice], Lattice, |machine, _, words| Ok(combine(machine, words, State::meet))),
    functor("widen", &[Lattice, Lattice], Lattice, widen).not_monotone(),
    functor("widen_only", &[Lattice, Lattice, Named("Variables")], Lattice, widen).not_monotone(),
    functor("widen_to", &[Lattice, Lattice, Named("Variables"), Named("Thresholds")], Lattice, widen).not_monotone(),
    functor("apply", &[Lattice, Named("Action")], Lattice, |machine, _, words| {
        let action = reader(machine).action(words[1])?;
        Ok(apply(machine, words[0], &action))
    }),
    functor("assume", &[Lattice, Named("Term")], Lattice, |machine, _, words| {
        let action = Action::assume(reader(machine).term(words[1])?)?;
        Ok(apply(machine, words[0], &action))
    }),
    functor("lower", &[Lattice, Named("Term")], Named("integer"), |machine, _, words| {
        bound(machine, words, |bounds| bounds.0)
    })
    .not_monotone(),
    functor("upper", &[Lattice, Named("Term")], Named("integer"), |machine, _, words| {
        bound(machine, words, |bounds| bounds.1)
    })
    .not_monotone(),
    test("entails", &[Lattice, Named("Term")], |machine, _, words| {
        let condition = reader(machine).term(words[1])?;
        condition.require_condition()?;
        Ok(machine.heap.state(words[0]).entails(&condition).into())
    }),
    functor(
        "widen_within",
        &[Lattice, Lattice, Named("Variables"), Named("Thresholds"), Named("Conditions")],
        Lattice,
        widen,
    )
    .not_monotone(),
    functor("conditions", &[Lattice], Named("Conditions"), |machine, ty, words| {
        let conditions = machine.heap.state(words[0]).conditions();
        conditions::write(&mut machine.heap, ty, &conditions)
    })
    .not_monotone(),
    floats::APPLY,
    floats::ENTAILS,
    floats::DESCRIBE,
    functor("disjunct", &[Lattice, Named("number")], Named("Conditions"), |machine, ty, words| {
        let conditions = disjuncts::nth(machine.heap.state(words[0]), words[1] as i32);
        conditions::write(&mut machine.heap, ty, &conditions)
    })
    .not_monotone(),
    functor("rename", &[Lattice, Named("Renamings")], Lattice, |machine, _, words| {
        let pairs = reader(machine).renamings(words[1])?;
        let renamed = machine.heap.state(words[0]).renamed(&pairs)?;
        Ok(machine.heap.new_state(renamed))
    }),
    functor("translate", &[Lattice, Named("Translations")], Lattice, |machine, _, words| {
        let rays = reader(machine).translations(words[1])?;
        let extended = machine.heap.state(words[0]).with_rays(&rays);
        Ok(machine.heap.new_state(extended))
    }),
    functor("accelerate", &[Lattice, Named("LoopPaths")], Lattice, |machine, _, words| {
        let paths = reader(machine).loop_paths(words[1])?;
        let accelerated = machine.heap.state(words[0]).accelerate(&paths)?;
        Ok(machine.heap.new_state(accelerated))
    }),
    test("leq", &[Lattice, Lattice], |machine, _, words| {
        Ok(machine.heap.state(words[0]).leq(machine.heap.state(words[1])).into())
    }),
    test("precedes", &[Compound, Compound], |machine, _, words| {
        Ok(machine.heap.compare(words[0], words[1], Kind::Object).is_lt().into())
    }),
];

/// What the engine offers every rule file. A host adds its own files to it.
pub fn library() -> Library {
    Library {
        lattices: LATTICES.iter().copied().filter(|name| check_lattice(name).is_ok()).collect(),
        check_lattice: Some(check_lattice),
        functors: FUNCTORS.iter().chain(solver::FUNCTORS).map(|functor| functor.signature).collect(),
        files: vec![
            ("latlog/terms.dl", latlog_domains::TERMS),
            ("latlog/floats.dl", latlog_domains::FLOATS),
            ("latlog/solver.dl", latlog_smt::DECLARATIONS),
        ],
    }
}

pub(crate) fn call(machine: &mut Machine, functor: usize, ty: Option<TypeId>, words: &[Word]) -> Result<Word, Fault> {
    let functor = FUNCTORS.get(functor).unwrap_or_else(|| &solver::FUNCTORS[functor - FUNCTORS.len()]);
    // One operation of a relational lattice can take as long as thousands of ordinary steps.
    machine.poll()?;
    (functor.run)(machine, ty, words).or_else(|cause| match cause.downcast::<latlog_smt::Interrupted>() {
        Ok(_) => Err(Box::new(Cause::Interrupted)),
        Err(cause) => refuse(format!("`@{}`: {cause}", functor.signature.name)),
    })
}

fn reader(machine: &mut Machine) -> Reader<'_> {
    Reader::new(&machine.heap, &mut machine.terms)
}

fn extreme(machine: &mut Machine, ty: Option<TypeId>, of: fn(&str) -> Option<State>) -> Result<Word, Complaint> {
    let state = match ty.map(|ty| &machine.shared.program.types[ty]) {
        Some(Type::Builtin(lattice)) => of(lattice),
        _ => None,
    };
    Ok(machine.heap.new_state(state.ok_or("its result is not a built-in lattice")?))
}

fn combine(machine: &mut Machine, words: &[Word], operation: impl FnOnce(&State, &State) -> State) -> Word {
    let state = operation(machine.heap.state(words[0]), machine.heap.state(words[1]));
    machine.heap.new_state(state)
}

fn widen(machine: &mut Machine, _: Option<TypeId>, words: &[Word]) -> Result<Word, Complaint> {
    let only = words.get(2).map(|&list| reader(machine).variables(list)).transpose()?;
    let thresholds = words.get(3).map(|&list| reader(machine).thresholds(list)).transpose()?.unwrap_or_default();
    let limits = words.get(4).map(|&list| reader(machine).conditions(list)).transpose()?.unwrap_or_default();
    let how = Widening { only: only.as_ref(), thresholds: &thresholds, limits: &limits };
    Ok(combine(machine, words, |old, new| old.widen_with(new, how)))
}

fn apply(machine: &mut Machine, state: Word, action: &Action) -> Word {
    let after = machine.heap.state(state).apply(action);
    machine.heap.new_state(after)
}

fn bound(machine: &mut Machine, words: &[Word], side: fn((IBig, IBig)) -> IBig) -> Result<Word, Complaint> {
    let term = reader(machine).term(words[1])?;
    let bounds = machine.heap.state(words[0]).bounds(&term).unwrap_or((IBig::ONE, IBig::ZERO));
    Ok(machine.heap.new_integer(side(bounds)))
}
