//! Chooses the order of a query's literals.
//!
//! The choice is greedy: filters, then joins on bound variables, then whatever can fail or is costly, and
//! cross products last. Unless the request brings estimates it looks at the rule alone, so every run makes the same plan.

use std::cmp::Reverse;

use latlog_syntax::Value;
use latlog_syntax::ir::{Aggregator, Expr, Literal, Primitive, Query, Subquery, Test, Variable};

use super::code::kind_of;
use super::{Access, Aggregate, Code, Operand, Operation, Pattern, Plan, Reducer, Scan, Slot, Step, walk};
use crate::values::Heap;

pub(crate) struct Request<'a> {
    pub(crate) query: &'a Query,
    /// Variables that the caller puts in the frame.
    pub(crate) bound: &'a [Variable],
    /// The position of an atom to start with.
    pub(crate) first: Option<usize>,
    /// How many leading columns of a source can be looked up. The others change in place.
    pub(crate) indexable: &'a dyn Fn(usize) -> usize,
    pub(crate) matches: Option<&'a Matches<'a>>,
}

/// About how many tuples the atom at a position has for one binding of the variables that are marked.
type Matches<'a> = dyn Fn(usize, &[bool]) -> f64 + 'a;

impl<'a> Request<'a> {
    pub(crate) fn new(query: &'a Query) -> Self {
        Request { query, bound: &[], first: None, indexable: &|_| usize::MAX, matches: None }
    }
}

pub(crate) fn plan(request: &Request, heap: &Heap) -> Plan {
    let query = request.query;
    let mut uses = vec![0; query.variables.len()];
    walk::query_expressions(query, &mut |expr| walk::as_variable(expr).into_iter().for_each(|v| uses[v] += 1));
    let mut bound = vec![false; query.variables.len()];
    request.bound.iter().for_each(|&variable| bound[variable] = true);
    let mut planner = Planner { heap, request, uses, frame_size: query.variables.len() };

    let mut rest: Vec<Pending> = query.body.iter().enumerate().map(|(at, literal)| (Some(at), literal)).collect();
    let mut steps = Vec::new();
    if let Some(first) = request.first {
        steps.push(planner.step(rest.remove(first), &mut bound, Context::Body));
    }
    steps.extend(planner.order(rest, &mut bound, Context::Body));
    let results = query.results.iter().map(|result| planner.operand(result, &mut steps)).collect();
    let names = (query.variables.iter().enumerate())
        .filter(|(_, (name, _))| !name.starts_with('@'))
        .map(|(slot, (name, ty))| (slot, name.clone(), kind_of(*ty, heap)))
        .collect();
    Plan { steps, results, frame_size: planner.frame_size, names, span: query.span }
}

type Pending<'a> = (Option<usize>, &'a Literal);

#[derive(Clone, Copy, PartialEq)]
enum Context {
    Body,
    /// Every combination of tuples matters.
    Counted,
    /// Literals that need a failed step's results are left out.
    Guard,
}

/// Earlier ranks run first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Filter,
    Lookup,
    Negation,
    Join(Breadth),
    Fallible,
    Generator,
    /// A join whose key a fallible step will complete, should that step ever become ready.
    PartialJoin(Breadth),
    Product(Breadth),
    Counter,
}

/// The bits of an estimate of an atom's matches, which order as it does; then how much of the atom is known.
type Breadth = (u64, Reverse<usize>);

struct Planner<'a> {
    heap: &'a Heap,
    request: &'a Request<'a>,
    /// How often each variable occurs.
    uses: Vec<usize>,
    frame_size: usize,
}

impl Planner<'_> {
    fn order(&mut self, mut rest: Vec<Pending>, bound: &mut [bool], context: Context) -> Vec<Step> {
        let mut steps = Vec::new();
        while let Some(best) = best_literal(&rest, bound, self.request.matches) {
            let next = rest.remove(best);
            let before = bound.to_vec();
            let mut step = self.step(next, bound, context);
            if step.fallible && context != Context::Guard {
                // Positions are dropped so that a guard reads whole relations.
                let others = rest.iter().map(|&(_, literal)| (None, literal)).collect();
                step.guard = self.order(others, &mut before.clone(), Context::Guard);
            }
            steps.push(step);
        }
        assert!(rest.is_empty() || context == Context::Guard, "the checker let an ungrounded rule through");
        steps
    }

    fn step(&mut self, (position, literal): Pending, bound: &mut [bool], context: Context) -> Step {
        let heap = self.heap;
        let mut variables = Vec::new();
        walk::expressions(literal, &mut |expr| variables.extend(walk::as_variable(expr)));
        variables.sort_unstable();
        variables.dedup();
        let (reads, mut binds): (Vec<Slot>, Vec<Slot>) = variables.iter().partition(|&&variable| bound[variable]);
        let operation = match literal {
            Literal::Atom { relation, arguments } => {
                Operation::Scan(self.scan(*relation, position, arguments, bound, context))
            }
            Literal::Equal(left, right) => {
                let (value, pattern) = orient(left, right, bound).expect("only ready literals are planned");
                Operation::Match { value: Code::new(value, heap), pattern: Pattern::new(pattern, bound, heap) }
            }
            Literal::Compare { operator, ty, left, right } => Operation::Compare {
                operator: *operator,
                kind: kind_of(*ty, heap),
                left: Code::new(left, heap),
                right: Code::new(right, heap),
            },
            Literal::Test { test, arguments, negated } => {
                Operation::Test { test: *test, arguments: Code::all(arguments, heap), negated: *negated }
            }
            Literal::Range { result, ty, arguments } => Operation::Range {
                result: Pattern::new(&Expr::Variable(*result), bound, heap),
                kind: kind_of(*ty, heap),
                arguments: Code::all(arguments, heap),
            },
            Literal::Not(subquery) => {
                Operation::Not { inputs: reads.clone(), steps: self.subquery(subquery, bound, Context::Body) }
            }
            Literal::Aggregate { result, operator, ty, value, subquery } => {
                let mut steps = self.subquery(subquery, bound, Context::Counted);
                let value = value.as_ref().map_or(Operand::Constant(0), |value| self.operand(value, &mut steps));
                let inputs = reads.iter().copied().filter(|read| read != result || subquery.inputs.contains(read));
                Operation::Aggregate(Box::new(Aggregate {
                    inputs: inputs.collect(),
                    steps,
                    value,
                    kind: kind_of(*ty, heap),
                    reducer: reducer(operator, heap),
                    result: Pattern::new(&Expr::Variable(*result), bound, heap),
                }))
            }
        };
        binds.retain(|&variable| bound[variable]);
        Step { operation, reads, binds, fallible: can_fail(literal), guard: Vec::new() }
    }

    fn subquery(&mut self, subquery: &Subquery, bound: &[bool], context: Context) -> Vec<Step> {
        self.order(subquery.body.iter().map(|literal| (None, literal)).collect(), &mut bound.to_vec(), context)
    }

    fn scan(
        &self,
        source: usize,
        position: Option<usize>,
        arguments: &[Expr],
        bound: &mut [bool],
        context: Context,
    ) -> Scan {
        let (mut key, mut binds, mut checks) = (Vec::new(), Vec::<(usize, Slot)>::new(), Vec::new());
        for (column, argument) in arguments.iter().enumerate() {
            let known = match argument {
                Expr::Constant(value) => Operand::Constant(self.heap.constant(value)),
                &Expr::Variable(variable) if bound[variable] => Operand::Slot(variable),
                &Expr::Variable(variable) if self.uses[variable] > 1 => {
                    bound[variable] = true;
                    binds.push((column, variable));
                    continue;
                }
                _ => continue,
            };
            let repeated = binds.iter().any(|&(_, slot)| known == Operand::Slot(slot));
            let list = if repeated || column >= (self.request.indexable)(source) { &mut checks } else { &mut key };
            list.push((column, known));
        }
        let first_only = binds.is_empty() && context != Context::Counted;
        Scan { source, position, key, binds, checks, first_only, access: Access::default() }
    }

    /// Computes `expr` into a temporary unless it is already at hand.
    fn operand(&mut self, expr: &Expr, steps: &mut Vec<Step>) -> Operand {
        let value = Code::new(expr, self.heap);
        if let Code::Operand(operand) = value {
            return operand;
        }
        let slot = self.frame_size;
        self.frame_size += 1;
        let (mut reads, mut fallible) = (Vec::new(), false);
        walk::subexpressions(expr, &mut |part| {
            reads.extend(walk::as_variable(part));
            fallible |= is_fallible(part);
        });
        let operation = Operation::Match { value, pattern: Pattern::Bind(slot) };
        steps.push(Step { operation, reads, binds: vec![slot], fallible, guard: Vec::new() });
        Operand::Slot(slot)
    }
}

fn reducer(operator: &Aggregator, heap: &Heap) -> Reducer {
    match operator {
        Aggregator::Count => Reducer::Count,
        Aggregator::Sum => Reducer::Sum,
        Aggregator::Min => Reducer::Min,
        Aggregator::Max => Reducer::Max,
        Aggregator::Mean => Reducer::Mean,
        Aggregator::Fold { function, initial } => {
            Reducer::Fold { function: *function, initial: Code::new(initial, heap) }
        }
    }
}

fn best_literal(rest: &[Pending], bound: &[bool], matches: Option<&Matches>) -> Option<usize> {
    let promised = promised_variables(rest, bound);
    let ranks = rest.iter().enumerate().filter_map(|(at, &(position, literal))| {
        let estimate = matches.zip(position).map_or(0.0, |(matches, position)| matches(position, bound));
        Some((rank(literal, bound, &promised, estimate)?, at))
    });
    ranks.min().map(|(_, at)| at)
}

/// The variables that equations and aggregates can bind without another atom.
fn promised_variables(rest: &[Pending], bound: &[bool]) -> Vec<bool> {
    let mut promised = bound.to_vec();
    loop {
        let before = promised.clone();
        for (_, literal) in rest {
            match literal {
                Literal::Equal(left, right) => {
                    if let Some((_, pattern)) = orient(left, right, &promised) {
                        is_pattern(pattern, &mut promised);
                    }
                }
                Literal::Aggregate { result, subquery, .. } if subquery.inputs.iter().all(|&v| promised[v]) => {
                    promised[*result] = true;
                }
                _ => {}
            }
        }
        if promised == before {
            return promised;
        }
    }
}

/// `None` if the literal cannot run yet.
fn rank(literal: &Literal, bound: &[bool], promised: &[bool], estimate: f64) -> Option<Rank> {
    let all_computable = |arguments: &[Expr]| arguments.iter().all(|argument| is_computable(argument, bound));
    let has_inputs = |subquery: &Subquery| subquery.inputs.iter().all(|&input| bound[input]);
    let (ready, usual) = match literal {
        Literal::Atom { arguments, .. } => return Some(rank_atom(arguments, bound, promised, estimate)),
        Literal::Equal(left, right) => (orient(left, right, bound).is_some(), Rank::Filter),
        Literal::Compare { left, right, .. } => {
            (is_computable(left, bound) && is_computable(right, bound), Rank::Filter)
        }
        Literal::Test { arguments, .. } => (all_computable(arguments), Rank::Filter),
        Literal::Not(subquery) => (has_inputs(subquery), Rank::Negation),
        Literal::Aggregate { subquery, .. } => (has_inputs(subquery), Rank::Fallible),
        Literal::Range { arguments, .. } => return all_computable(arguments).then_some(Rank::Generator),
    };
    let mut counts = false;
    walk::expressions(literal, &mut |expr| {
        counts |= matches!(expr, Expr::Primitive { operator: Primitive::Counter, .. });
    });
    ready.then_some(if counts {
        Rank::Counter
    } else if can_fail(literal) {
        Rank::Fallible
    } else {
        usual
    })
}

fn rank_atom(arguments: &[Expr], bound: &[bool], promised: &[bool], estimate: f64) -> Rank {
    let variables = || arguments.iter().filter_map(walk::as_variable);
    let joined = variables().filter(|&variable| bound[variable]).count();
    let constants = arguments.iter().filter(|argument| matches!(argument, Expr::Constant(_))).count();
    let selectivity = (estimate.to_bits(), Reverse(2 * joined + constants));
    if joined == variables().count() {
        Rank::Lookup
    } else if joined == 0 {
        Rank::Product(selectivity)
    } else if variables().any(|variable| promised[variable] && !bound[variable]) {
        Rank::PartialJoin(selectivity)
    } else {
        Rank::Join(selectivity)
    }
}

/// The side of an equation to compute, and the side to match it against.
fn orient<'a>(left: &'a Expr, right: &'a Expr, bound: &[bool]) -> Option<(&'a Expr, &'a Expr)> {
    let mut choices = [(left, right), (right, left)];
    if matches!(left, Expr::Construct(..)) {
        choices.reverse();
    }
    choices.into_iter().find(|(value, pattern)| is_computable(value, bound) && is_pattern(pattern, &mut bound.to_vec()))
}

fn is_computable(expr: &Expr, bound: &[bool]) -> bool {
    let mut computable = true;
    walk::subexpressions(expr, &mut |part| match part {
        Expr::Variable(variable) => computable &= bound[*variable],
        Expr::Wildcard => computable = false,
        _ => {}
    });
    computable
}

/// Also marks what the pattern binds.
fn is_pattern(expr: &Expr, bound: &mut [bool]) -> bool {
    match expr {
        Expr::Wildcard => true,
        Expr::Variable(variable) => {
            bound[*variable] = true;
            true
        }
        Expr::Construct(_, fields) => fields.iter().all(|field| is_pattern(field, bound)),
        _ => is_computable(expr, bound),
    }
}

fn can_fail(literal: &Literal) -> bool {
    let mut fallible = matches!(
        literal,
        Literal::Test { test: Test::Builtin(_), .. } | Literal::Aggregate { operator: Aggregator::Fold { .. }, .. }
    );
    walk::expressions(literal, &mut |expr| fallible |= is_fallible(expr));
    fallible || walk::subquery(literal).iter().any(can_fail)
}

/// Whether this one operation can refuse its arguments. Running into a limit is not counted.
fn is_fallible(expr: &Expr) -> bool {
    match expr {
        Expr::Call(..) | Expr::Builtin { .. } => true,
        Expr::Primitive { operator, arguments, .. } => match operator {
            Primitive::Divide | Primitive::Remainder => {
                !matches!(arguments[1], Expr::Constant(Value::Number(1..) | Value::Unsigned(1..) | Value::Float(_)))
            }
            Primitive::ToNumber | Primitive::ToUnsigned | Primitive::ToFloat | Primitive::ToInteger => true,
            _ => false,
        },
        _ => false,
    }
}
