//! A derivation as a graph of reasons, each worked out when it is first asked for.

use std::rc::Rc;
use std::sync::Arc;

use latlog_syntax::ir::{Comparison, RelationId, Test};
use latlog_syntax::{Parameter, Span, Value};
use rustc_hash::FxHashMap;

use super::search::Bound;
use super::why::{Chosen, Instance, Tuple, exactly};
use super::{Layer, View, tuples};
use crate::plan::{Aggregate, Code, Operation, Pattern, Reducer, Step};
use crate::values::{Kind, Object, Word};
use crate::{Error, functors};

/// The most answers of an aggregate, values of a join, and ways in which a rule fails, that are listed.
const LISTED: usize = 20;

#[derive(Clone, Debug)]
pub struct Reason {
    /// As rule text, with long values cut short.
    pub claim: String,
    pub ground: Ground,
    /// The symbols in the columns of its atom, by which a host may know what it is about.
    pub symbols: Vec<Arc<str>>,
    pub premises: Vec<usize>,
    /// How many more premises there are.
    pub unlisted: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ground {
    /// A fact from the host.
    Given,
    /// A fact in the text.
    Stated(Span),
    Rule(Span),
    /// The join of its premises. The span is that of a `.widen` that applies to it.
    Joined(Option<Span>),
    /// More than the join of its premises, because of this `.widen`.
    Widened(Span),
    /// Derived from tuples that later changed or were subsumed.
    Outdated,
    /// No tuple fits. The premises say why each rule gives none.
    Absent,
    /// This rule gives nothing that fits, because of its premises.
    Blocked(Span),
    /// This rule's answer is bottom, or lost to a subsumption, a choice, a limit or a budget.
    Dropped(Span),
    /// A constraint or an aggregate.
    Computed,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Question {
    Why(Tuple),
    WhyNot(RelationId, Vec<Option<Word>>),
}

/// Reasons are numbered. A tuple has one reason however often it is needed, so there are cycles through lattices.
pub struct Explanation {
    view: View,
    graph: Graph,
}

#[derive(Default)]
struct Graph {
    reasons: Vec<Result<Reason, Question>>,
    numbers: FxHashMap<Question, usize>,
    chosen: Chosen,
}

struct Explainer<'a> {
    layer: &'a mut Layer,
    graph: &'a mut Graph,
}

impl Explanation {
    pub fn new(view: View) -> Explanation {
        Explanation { view, graph: Graph::default() }
    }

    pub fn view(&self) -> &View {
        &self.view
    }

    fn work<T>(&mut self, task: impl FnOnce(&mut Explainer) -> Result<T, Error>) -> Result<T, Error> {
        self.view.work(|layer| task(&mut Explainer { layer, graph: &mut self.graph }))
    }

    /// The reasons for the relation's first tuples and the number of the others; or the reason why it has none.
    pub fn of_relation(&mut self, relation: RelationId, most: usize) -> Result<(Vec<usize>, usize), Error> {
        self.work(|explainer| {
            let all = vec![None; explainer.layer.width(relation)];
            let rows = explainer.layer.lookup(relation, &all)?;
            let first = explainer.layer.least(relation, &rows, most).into_iter();
            let mut questions: Vec<_> = first.map(|row| Question::Why((relation, row.to_vec()))).collect();
            questions.extend((rows.len() == 0).then_some(Question::WhyNot(relation, all)));
            Ok((
                questions.into_iter().map(|question| explainer.ask(question)).collect(),
                rows.len().saturating_sub(most),
            ))
        })
    }

    /// The reason why the relation has the tuple, or has not.
    pub fn of_tuple(&mut self, relation: RelationId, tuple: &[Value]) -> Result<usize, Error> {
        self.work(|explainer| {
            let probe = explainer.layer.probe(relation, &Vec::from_iter(tuple.iter().cloned().map(Some)))?;
            let found = explainer.least_row(relation, &probe)?;
            Ok(explainer.ask(found.map_or(Question::WhyNot(relation, probe), |row| Question::Why((relation, row)))))
        })
    }

    /// `None` if there is no reason with this number.
    pub fn reason(&mut self, number: usize) -> Result<Option<Reason>, Error> {
        match self.graph.reasons.get(number) {
            Some(Err(_)) => self.work(|explainer| explainer.answer(number)).map(Some),
            known => Ok(known.and_then(|reason| reason.clone().ok())),
        }
    }
}

impl Explainer<'_> {
    fn ask(&mut self, question: Question) -> usize {
        *self.graph.numbers.entry(question).or_insert_with_key(|question| {
            self.graph.reasons.push(Err(question.clone()));
            self.graph.reasons.len() - 1
        })
    }

    fn add(&mut self, claim: String, ground: Ground, premises: Vec<usize>, unlisted: usize) -> usize {
        self.graph.reasons.push(Ok(Reason { claim, ground, symbols: Vec::new(), premises, unlisted }));
        self.graph.reasons.len() - 1
    }

    fn answer(&mut self, number: usize) -> Result<Reason, Error> {
        let reason = match self.graph.reasons[number].clone() {
            Ok(known) => return Ok(known),
            Err(Question::WhyNot(relation, probe)) => self.why_not(relation, &probe)?,
            Err(Question::Why(tuple)) if self.layer.key_width(tuple.0) < tuple.1.len() => self.why_joined(&tuple)?,
            Err(Question::Why(tuple)) => self.why(&tuple)?,
        };
        self.graph.reasons[number] = Ok(reason.clone());
        Ok(reason)
    }

    fn atom(&self, relation: RelationId, probe: &[Option<Word>], ground: Ground) -> Reason {
        let (kinds, machine) = (self.layer.kinds(relation), &self.layer.machine);
        let columns = || probe.iter().zip(&kinds);
        let values: Vec<_> =
            columns().map(|(word, &kind)| word.map_or("_".into(), |it| machine.show(it, kind))).collect();
        let objects = columns().filter_map(|(word, &kind)| word.filter(|_| kind == Kind::Object));
        let symbol = |word| if let Object::Symbol(text) = machine.heap.get(word) { Some(text.clone()) } else { None };
        let name = self.layer.program.relations[relation].name.split('@').next().unwrap_or_default();
        let claim = format!("{}{name}({})", if ground == Ground::Absent { "no " } else { "" }, values.join(", "));
        Reason { claim, ground, symbols: objects.filter_map(symbol).collect(), premises: Vec::new(), unlisted: 0 }
    }

    fn why(&mut self, tuple: &Tuple) -> Result<Reason, Error> {
        let probe = exactly(&tuple.1);
        if let Some((span, sources)) = self.layer.gathered_from(tuple)? {
            let premises = sources.map(|source| self.ask(Question::Why(source))).into();
            return Ok(Reason { premises, ..self.atom(tuple.0, &probe, Ground::Rule(span)) });
        }
        let is_given = self.layer.is_given(tuple)?;
        let instance = match is_given {
            true => self.layer.instances(tuple.0, &probe, 1)?.pop().filter(|it| self.is_stated(it)),
            false => self.layer.choose(tuple, &mut self.graph.chosen)?,
        };
        match instance {
            Some(instance) => self.by_rule(tuple.0, &instance),
            None => Ok(self.atom(tuple.0, &probe, if is_given { Ground::Given } else { Ground::Outdated })),
        }
    }

    fn is_stated(&self, instance: &Instance) -> bool {
        let rule = instance.bound.rule;
        self.layer.stated[self.layer.program.rules[rule].head].contains(&rule)
    }

    fn by_rule(&mut self, relation: RelationId, instance: &Instance) -> Result<Reason, Error> {
        // A rewrite moves a relation's own facts and rules to a hidden one, from which it copies them.
        if let [copied @ (source, row)] = instance.tuples()
            && let Some((name, _)) = self.layer.program.relations[*source].name.rsplit_once('@')
            && name == self.layer.program.relations[relation].name.split('@').next().unwrap_or_default()
            && *row == instance.head()
            && self.layer.key_width(*source) == row.len()
        {
            return self.why(copied);
        }
        let span = instance.bound.plan.span;
        if self.is_stated(instance) {
            return Ok(self.atom(relation, &exactly(&instance.head()), Ground::Stated(span)));
        }
        let premises = self.premises(&instance.bound.plan.steps, instance)?;
        Ok(Reason { premises, ..self.atom(relation, &exactly(&instance.head()), Ground::Rule(span)) })
    }

    /// What makes a solution of these steps one. Atoms come first, as they stand in the rule.
    fn premises(&mut self, steps: &[Step], instance: &Instance) -> Result<Vec<usize>, Error> {
        let (bound, frame) = (&instance.bound, &instance.cursor.frame);
        let (mut tuples, mut placed) = (instance.tuples().iter(), Vec::new());
        for step in steps {
            let (position, premises) = match &step.operation {
                Operation::Scan(scan) => (scan.position, tuples.next().map_or(Ok(Vec::new()), |it| self.present(it))?),
                Operation::Not { steps, .. } => (None, self.obstacles(bound, steps, frame)?),
                Operation::Aggregate(aggregate) => (None, vec![self.aggregate(bound, aggregate, frame)?]),
                Operation::Compare { .. } | Operation::Test { .. } => {
                    (None, vec![self.constraint(bound, step, frame, "")?])
                }
                _ => continue,
            };
            placed.push((position.unwrap_or(usize::MAX), premises));
        }
        placed.sort_by_key(|(position, _)| *position);
        Ok(placed.into_iter().flat_map(|(_, premises)| premises).collect())
    }

    /// The purpose of a relation that a rewrite made, unless it is just a part of the user's.
    fn helper(&self, relation: RelationId) -> Option<&'static str> {
        let purpose = self.layer.program.relations[relation].name.split('@').nth(1)?;
        ["exists", "distinct", "demand"].into_iter().find(|known| purpose.starts_with(known))
    }

    fn present(&mut self, tuple: &Tuple) -> Result<Vec<usize>, Error> {
        match self.helper(tuple.0) {
            Some("demand") => Ok(Vec::new()),
            Some(_) => Ok(self.why(tuple)?.premises),
            None => Ok(vec![self.ask(Question::Why(tuple.clone()))]),
        }
    }

    fn why_joined(&mut self, tuple @ (relation, row): &Tuple) -> Result<Reason, Error> {
        let width = self.layer.key_width(*relation);
        let mut probe = exactly(row);
        probe[width..].fill(None);
        let mut parts = self.layer.instances(*relation, &probe, usize::MAX)?;
        let facts = self.layer.given(*relation, &probe)?;
        let facts: Vec<_> = (self.layer.least(*relation, &facts, usize::MAX).into_iter())
            .filter(|fact| !parts.iter().any(|part| self.is_stated(part) && part.head() == *fact))
            .map(<[Word]>::to_vec)
            .collect();
        let values: Vec<_> = facts.iter().cloned().chain(parts.iter().map(Instance::head)).collect();
        let lattices: Vec<_> =
            self.layer.program.relations[*relation].columns.iter().filter_map(|it| it.lattice).collect();
        let machine = &mut self.layer.machine;
        parts.retain(|part| !machine.all_bottom(&lattices, &part.head()[width..]).unwrap_or(false));
        // What gives the value by itself says most.
        parts.sort_by_key(|part| part.head() != *row);

        let mut is_join = !values.is_empty();
        for (column, &lattice) in (width..).zip(&lattices).filter(|_| !values.is_empty()) {
            let join = values.iter().try_fold(values[0][column], |join, it| machine.join(lattice, join, it[column]));
            is_join &= join.and_then(|join| Ok(machine.join(lattice, join, row[column])? == join)).unwrap_or(true);
        }
        let ground = match self.layer.widening(tuple)? {
            Some(span) if !is_join => Ground::Widened(span),
            None if !is_join => Ground::Outdated,
            None if parts.len() == 1 && facts.is_empty() => return self.by_rule(*relation, &parts[0]),
            None if parts.is_empty() && facts.len() == 1 => {
                return Ok(self.atom(*relation, &exactly(row), Ground::Given));
            }
            span => Ground::Joined(span),
        };
        let mut premises: Vec<_> =
            facts.iter().map(|fact| self.atom(*relation, &exactly(fact), Ground::Given)).collect();
        for part in parts.iter().take(LISTED) {
            premises.push(self.by_rule(*relation, part)?);
        }
        let first = self.graph.reasons.len();
        self.graph.reasons.extend(premises.into_iter().map(Ok));
        let (premises, unlisted) = ((first..self.graph.reasons.len()).collect(), parts.len().saturating_sub(LISTED));
        Ok(Reason { premises, unlisted, ..self.atom(*relation, &exactly(row), ground) })
    }

    fn why_not(&mut self, relation: RelationId, probe: &[Option<Word>]) -> Result<Reason, Error> {
        let mut premises = Vec::new();
        for rule in self.layer.all_rules(relation) {
            if self.layer.stated[relation].binary_search(&rule).is_ok() {
                continue;
            }
            let bound = self.layer.plan_for(rule, &tuples::bound_columns(probe));
            let (steps, frame) = (&bound.plan.steps, bound.frame(probe));
            let (passed, _) = self.layer.dead_ends(&bound, steps, &frame, 1)?;
            let is_about_head = |step: &Step| step.reads.iter().all(|slot| bound.slots.contains(slot));
            match steps.get(passed) {
                // Its head cannot fit, so it was never a candidate.
                Some(step @ Step { operation: Operation::Match { .. }, .. })
                    if passed < bound.slots.len() && is_about_head(step) => {}
                Some(_) => {
                    let obstacles = self.obstacles(&bound, steps, &frame)?;
                    premises.push(self.add(String::new(), Ground::Blocked(bound.plan.span), obstacles, 0));
                }
                None => premises.push(self.add(String::new(), Ground::Dropped(bound.plan.span), Vec::new(), 0)),
            }
        }
        Ok(Reason { premises, ..self.atom(relation, probe, Ground::Absent) })
    }

    /// Why the steps have no solution.
    fn obstacles(&mut self, bound: &Rc<Bound>, steps: &[Step], frame: &[Word]) -> Result<Vec<usize>, Error> {
        let (passed, ways) = self.layer.dead_ends(bound, steps, frame, LISTED)?;
        let Some(step) = steps.get(passed) else { return Ok(Vec::new()) };
        let (mut obstacles, mut seen) = (Vec::new(), Vec::new());
        for way in &ways {
            let frame = &way.cursor.frame;
            let read: Vec<Word> = step.reads.iter().map(|&slot| frame[slot]).collect();
            if seen.contains(&read) {
                continue;
            }
            seen.push(read);
            match &step.operation {
                Operation::Scan(scan) => {
                    let probe = self.layer.probe_of(scan, frame);
                    if self.helper(scan.source).is_some() {
                        let blocked = self.why_not(scan.source, &probe)?.premises;
                        let reasons = blocked.iter().flat_map(|&number| &self.graph.reasons[number]);
                        obstacles.extend(reasons.flat_map(|reason| &reason.premises));
                    } else if let Some(row) = self.least_row(scan.source, &probe)? {
                        let premises = self.present(&(scan.source, row))?;
                        let claim = "no tuple is the same where a variable is repeated".into();
                        obstacles.push(self.add(claim, Ground::Computed, premises, 0));
                    } else {
                        obstacles.push(self.ask(Question::WhyNot(scan.source, probe)));
                    }
                }
                Operation::Not { steps, .. } => {
                    for solution in self.layer.solutions(bound, steps, frame, 1)? {
                        obstacles.extend(self.premises(steps, &solution)?);
                    }
                }
                Operation::Aggregate(aggregate) => obstacles.push(self.aggregate(bound, aggregate, frame)?),
                _ => {
                    let source = way.tuples().last().map_or(Ok(Vec::new()), |tuple| self.present(tuple))?;
                    let failed = self.constraint(bound, step, frame, " is false")?;
                    self.graph.reasons[failed].iter_mut().for_each(|reason| reason.premises.clone_from(&source));
                    obstacles.push(failed);
                }
            }
        }
        Ok(obstacles)
    }

    fn least_row(&mut self, relation: RelationId, probe: &[Option<Word>]) -> Result<Option<Vec<Word>>, Error> {
        let rows = self.layer.lookup(relation, probe)?;
        Ok(self.layer.least(relation, &rows, 1).pop().map(<[Word]>::to_vec))
    }

    fn aggregate(&mut self, bound: &Rc<Bound>, aggregate: &Aggregate, frame: &[Word]) -> Result<usize, Error> {
        let program = self.layer.program.clone();
        let (name, kind) = match aggregate.reducer {
            Reducer::Count => ("count".into(), Kind::Number),
            Reducer::Sum => ("sum".into(), aggregate.kind),
            Reducer::Min => ("min".into(), aggregate.kind),
            Reducer::Max => ("max".into(), aggregate.kind),
            Reducer::Mean => ("mean".into(), Kind::Float),
            Reducer::Fold { function, .. } => {
                let function = &program.functions[function];
                (format!("@@{}", function.name), Kind::of(&program.types[function.result]))
            }
        };
        let value = self.layer.value_of(&bound.plan, aggregate, frame)?;
        let mut answers = self.layer.solutions(bound, &aggregate.steps, frame, usize::MAX)?;
        let over = format!("over {} answer{}", answers.len(), if answers.len() == 1 { "" } else { "s" });
        let claim = match value {
            Some(value) => format!("{name} = {} {over}", self.layer.machine.show(value, kind)),
            None => format!("no {name} {over}"),
        };
        if matches!(aggregate.reducer, Reducer::Min | Reducer::Max) {
            answers.sort_by_key(|answer| Some(aggregate.value.read(&answer.cursor.frame)) != value);
        }
        let mut premises =
            if answers.is_empty() { self.obstacles(bound, &aggregate.steps, frame)? } else { Vec::new() };
        for answer in answers.iter().take(LISTED) {
            premises.extend(self.premises(&aggregate.steps, answer)?);
        }
        Ok(self.add(claim, Ground::Computed, premises, answers.len().saturating_sub(LISTED)))
    }

    /// A step that reads no relation, with the values of its operands.
    fn constraint(&mut self, bound: &Bound, step: &Step, frame: &[Word], verdict: &str) -> Result<usize, Error> {
        let program = self.layer.program.clone();
        let variables = &program.rules[bound.rule].query.variables;
        let kind_of = |code: &Code| {
            let ty = match code {
                Code::Operand(operand) => variables.get(operand.slot()?)?.1,
                Code::Call(function, _) => program.functions[*function].result,
                _ => return None,
            };
            Some(Kind::of(&program.types[ty]))
        };
        let machine = &mut self.layer.machine;
        let mut show =
            |code: &Code, kind| machine.evaluate(code, frame).map_or("…".into(), |it| machine.show(it, kind));
        let claim = match &step.operation {
            Operation::Compare { operator, kind, left, right } => {
                format!("{} {} {}", show(left, *kind), spelling(*operator), show(right, *kind))
            }
            Operation::Test { test, arguments, negated } => {
                let (name, parameters) = match test {
                    Test::Match => ("match".into(), &[][..]),
                    Test::Contains => ("contains".into(), &[][..]),
                    Test::Builtin(functor) => {
                        let signature = functors::library().functors[*functor];
                        (format!("@{}", signature.name), signature.parameters)
                    }
                };
                let kind = |at| {
                    if parameters.get(at) == Some(&Parameter::Named("number")) { Kind::Number } else { Kind::Object }
                };
                let shown: Vec<_> = arguments.iter().enumerate().map(|(at, code)| show(code, kind(at))).collect();
                format!("{}{name}({})", if *negated { "!" } else { "" }, shown.join(", "))
            }
            Operation::Match { value, pattern: Pattern::Same(other) }
                if let Some(kind) = kind_of(value).or(kind_of(other)) =>
            {
                format!("{} = {}", show(value, kind), show(other, kind))
            }
            Operation::Match { value, pattern: Pattern::Fields(constructor, _) } => {
                let constructor = &program.constructors[*constructor];
                let pattern =
                    if constructor.is_branch { format!("${}(…)", constructor.name) } else { "[…]".into() };
                format!("{} = {pattern}", show(value, Kind::Object))
            }
            _ => "a constraint".into(),
        };
        Ok(self.add(claim + verdict, Ground::Computed, Vec::new(), 0))
    }
}

fn spelling(operator: Comparison) -> &'static str {
    match operator {
        Comparison::Equal => "=",
        Comparison::NotEqual => "!=",
        Comparison::Less => "<",
        Comparison::LessOrEqual => "<=",
        Comparison::Greater => ">",
        Comparison::GreaterOrEqual => ">=",
    }
}
