//! The functors on formulas and symbolic stores, and those that ask the solver.
//!
//! A model depends on what the solver was asked before. An ordered solve asks in a fixed order, so its queries
//! share one session. Anywhere else the order is an accident, so each query gets a session of its own.

use std::path::Path;
use std::time::Instant;

use dashu_int::IBig;
use latlog_domains::{Conversion, Operator, Variable};
use latlog_smt::{
    Answer, Direction, Evaluator, Formula, Formulas, Interrupted, Node, Optimum, Projection, Session, Stop,
};
use latlog_syntax::Parameter::{self, Lattice, Named};
use rustc_hash::FxHashMap;

use super::formulas::{Converted, Converter};
use super::terms::Complaint;
use super::{Functor, functor, reader, test};
use crate::Error;
use crate::eval::Machine;
use crate::values::Word;

const FORMULA: Parameter = Named("smt.Formula");
const MODEL: Parameter = Named("smt.Model");
const STORE: Parameter = Named("smt.Store");
const LABEL: Parameter = Named("symbol");
const STEPS: Parameter = Named("number");

#[derive(Default)]
pub(crate) struct Solving {
    converted: Converted,
    sequence: Option<Session>,
    /// By functor and arguments. A rule that is tried again, or a retraction, finds the same answer here.
    answers: FxHashMap<(&'static str, Vec<Word>), Word>,
    last_model: Option<(Word, Evaluator)>,
}

impl Solving {
    /// From now on, queries come in an order that depends on the inputs alone.
    pub(crate) fn begin_sequence(&mut self, steps: Option<u64>, keeps_scripts: bool) {
        self.sequence = Some(Session::new(steps.unwrap_or(u64::MAX), keeps_scripts));
    }
}

pub(super) const FUNCTORS: &[Functor] = &[
    functor("run", &[STORE, Named("Action"), LABEL], STORE, |machine, _, words| {
        let action = reader(machine).action(words[1])?;
        let mut values = converter(machine);
        let store = values.store(words[0])?;
        let after = values.done.formulas.run(store, &action, values.heap.symbol(words[2]));
        values.write_store(after)
    }),
    functor("read", &[STORE, Named("Term"), LABEL], FORMULA, |machine, _, words| {
        let term = reader(machine).term(words[1])?;
        let mut values = converter(machine);
        let store = values.store(words[0])?;
        let value = values.done.formulas.read(store, &term, values.heap.symbol(words[2]));
        values.write_formula(value)
    }),
    functor("selector", &[STORE, STORE, LABEL], FORMULA, |machine, _, words| {
        let mut values = converter(machine);
        let (a, b) = (values.store(words[0])?, values.store(words[1])?);
        let guard = values.done.formulas.selector(a, b, values.heap.symbol(words[2]));
        values.write_formula(guard)
    }),
    functor("merge", &[FORMULA, STORE, STORE], STORE, |machine, _, words| {
        let mut values = converter(machine);
        let (guard, a, b) = (values.condition(words[0])?, values.store(words[1])?, values.store(words[2])?);
        let merged = values.done.formulas.merge(guard, a, b);
        values.write_store(merged)
    }),
    functor("within", &[STORE, Lattice], FORMULA, |machine, _, words| {
        let mut values = converter(machine);
        let store = values.store(words[0])?;
        let condition = values.done.formulas.within(store, values.heap.state(words[1]));
        values.write_formula(condition)
    })
    .not_monotone(),
    functor("constrain", &[Lattice, FORMULA], Lattice, |machine, _, words| {
        let mut values = converter(machine);
        let condition = values.condition(words[1])?;
        let state = values.done.formulas.constrain(values.heap.state(words[0]), condition);
        Ok(values.heap.new_state(state))
    }),
    functor("value", &[MODEL, FORMULA], Named("integer"), |machine, _, words| {
        let formula = converter(machine).formula(words[1])?;
        let (value, sort) = (evaluate(machine, words[0], formula)?, machine.solving.converted.formulas.sort(formula));
        Ok(converter(machine).write_value(value, sort))
    }),
    test("satisfies", &[MODEL, FORMULA], |machine, _, words| {
        let condition = converter(machine).condition(words[1])?;
        Ok((!evaluate(machine, words[0], condition)?.is_zero()).into())
    }),
    functor("instantiate", &[MODEL, FORMULA], FORMULA, |machine, _, words| {
        let mut values = converter(machine);
        let (model, formula) = (values.model(words[0])?, values.formula(words[1])?);
        let instance = values.done.formulas.instantiate(formula, &model);
        values.write_formula(instance)
    }),
    functor("solve", &[FORMULA, STEPS], Named("smt.Answer"), |machine, _, words| {
        remembered(machine, "solve", words, solve)
    }),
    test("follows", &[FORMULA, FORMULA, STEPS], |machine, _, words| remembered(machine, "follows", words, follows)),
    functor("maximise", &[FORMULA, FORMULA, STEPS], Named("smt.Optimum"), |machine, _, words| {
        remembered(machine, "maximise", words, |machine, words| optimise(machine, words, Direction::Up))
    }),
    functor("minimise", &[FORMULA, FORMULA, STEPS], Named("smt.Optimum"), |machine, _, words| {
        remembered(machine, "minimise", words, |machine, words| optimise(machine, words, Direction::Down))
    }),
    functor("project", &[FORMULA, Named("Variables"), STEPS], Named("smt.Projection"), |machine, _, words| {
        remembered(machine, "project", words, project)
    }),
];

fn converter(machine: &mut Machine) -> Converter<'_> {
    Converter { heap: &mut machine.heap, done: &mut machine.solving.converted }
}

fn evaluate(machine: &mut Machine, model: Word, formula: Formula) -> Result<IBig, Complaint> {
    let mut evaluator = match machine.solving.last_model.take() {
        Some((last, evaluator)) if last == model => evaluator,
        _ => Evaluator::new(&converter(machine).model(model)?),
    };
    let value = evaluator.value(&machine.solving.converted.formulas, formula);
    machine.solving.last_model = Some((model, evaluator));
    Ok(value)
}

fn remembered(
    machine: &mut Machine,
    name: &'static str,
    words: &[Word],
    answer: fn(&mut Machine, &[Word]) -> Result<Word, Complaint>,
) -> Result<Word, Complaint> {
    let key = (name, words.to_vec());
    if let Some(&known) = machine.solving.answers.get(&key) {
        return Ok(known);
    }
    let word = answer(machine, words)?;
    machine.solving.answers.insert(key, word);
    Ok(word)
}

fn ask<T>(
    machine: &mut Machine,
    steps: Word,
    query: impl FnOnce(&mut Session, &mut Formulas, u64, Stop) -> Result<T, Interrupted>,
) -> Result<T, Complaint> {
    let steps =
        u64::try_from(steps as i32).map_err(|_| format!("its steps cannot be negative, as {} is", steps as i32))?;
    let Machine { shared, solving, deadline, .. } = machine;
    let (control, deadline) = (&shared.control, *deadline);
    let stop = move || control.is_aborted() || deadline.is_some_and(|deadline| Instant::now() >= deadline);
    let mut own = Session::new(u64::MAX, shared.query_folder.is_some());
    let session = solving.sequence.as_mut().unwrap_or(&mut own);
    let answer = query(session, &mut solving.converted.formulas, steps, &stop);
    if let Some(folder) = &shared.query_folder
        && let Err(error) = session.take_scripts().iter().try_for_each(|script| write_script(folder, script))
    {
        control.fail(error);
        return Err(Interrupted.into());
    }
    Ok(answer?)
}

/// The name comes from the content, so workers need not agree on a count.
fn write_script(folder: &Path, script: &str) -> Result<(), Error> {
    let path = folder.join(format!("{}.smt2", &blake3::hash(script.as_bytes()).to_hex()[..16]));
    std::fs::write(&path, script)
        .map_err(|cause| Error::Input(format!("error: cannot write {}: {cause}", path.display())))
}

fn decide(machine: &mut Machine, condition: Formula, steps: Word) -> Result<Answer, Complaint> {
    ask(machine, steps, |session, formulas, mut steps, stop| session.solve(formulas, condition, &mut steps, stop))
}

fn solve(machine: &mut Machine, words: &[Word]) -> Result<Word, Complaint> {
    let condition = converter(machine).condition(words[0])?;
    let answer = decide(machine, condition, words[1])?;
    let mut values = converter(machine);
    match answer {
        Answer::Sat(model) => values.write_model(&model).and_then(|model| values.compound("Sat", &[model])),
        Answer::Unsat => values.compound("Unsat", &[]),
        Answer::Unknown => values.compound("Unknown", &[]),
    }
}

fn follows(machine: &mut Machine, words: &[Word]) -> Result<Word, Complaint> {
    let mut values = converter(machine);
    let (premise, conclusion) = (values.condition(words[0])?, values.condition(words[1])?);
    let refuted = values.done.formulas.make(Node::Not(conclusion))?;
    let counterexample = values.done.formulas.make(Node::Binary(Operator::And, premise, refuted))?;
    Ok((decide(machine, counterexample, words[2])? == Answer::Unsat).into())
}

fn optimise(machine: &mut Machine, words: &[Word], direction: Direction) -> Result<Word, Complaint> {
    let mut values = converter(machine);
    let (constraint, mut objective) = (values.condition(words[0])?, values.formula(words[1])?);
    if values.done.formulas.require_boolean(objective).is_ok() {
        // True counts as 1.
        objective = values.done.formulas.make(Node::Convert(Conversion::ZeroExtend, objective, 2))?;
    }
    let optimum = ask(machine, words[2], |session, formulas, steps, stop| {
        session.optimise(formulas, constraint, (objective, direction), steps, stop)
    })?;
    let mut values = converter(machine);
    match optimum {
        Optimum::Found { reached, bound, model } => {
            let (reached, model) = (values.heap.new_integer(reached), values.write_model(&model)?);
            match bound.map(|bound| values.heap.new_integer(bound)) {
                Some(bound) => values.compound("Bounded", &[reached, bound, model]),
                None => values.compound("NoBoundFound", &[reached, model]),
            }
        }
        Optimum::Infeasible => values.compound("Infeasible", &[]),
        Optimum::Undecided => values.compound("Undecided", &[]),
    }
}

fn project(machine: &mut Machine, words: &[Word]) -> Result<Word, Complaint> {
    let (condition, kept) = (converter(machine).condition(words[0])?, reader(machine).variables(words[1])?);
    let projection = ask(machine, words[2], |session, formulas, steps, stop| {
        session.project(formulas, condition, |name| kept.contains(&Variable::new(name)), steps, stop)
    })?;
    let (name, formula) = match projection {
        Projection::Exactly(formula) => ("Exactly", formula),
        Projection::Weaker(formula) => ("Weaker", formula),
    };
    let mut values = converter(machine);
    values.write_formula(formula).and_then(|formula| values.compound(name, &[formula]))
}
