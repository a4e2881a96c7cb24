//! Running an action symbolically gives exactly the executions that trying every value gives.

use std::collections::BTreeSet;

use fastrand::Rng;
use latlog_domains::Operator::*;
use latlog_domains::{Action, Comparison, Conversion, Operator, Shape, State, Step, Term, Variable};
use latlog_smt::{Answer, Evaluator, Formula, Node, Sort, Store};

use crate::Bench;

const WIDTH: usize = 3;
const NAMES: [&str; 2] = ["x", "y"];

/// The unsigned readings of `x` and `y`.
type Point = [i64; 2];

fn signed(value: i64, width: usize) -> i64 {
    value << (64 - width) >> (64 - width)
}

/// The exact result, if there is one, and whether it counts as an overflow.
fn operate(operator: Operator, a: i64, b: i64, width: usize) -> Option<(i64, bool)> {
    let (sa, sb, count) = (signed(a, width), signed(b, width), Some(b).filter(|&b| b < width as i64));
    let checked = |result| (result, signed(result, width) != result);
    Some(match operator {
        Add => checked(sa + sb),
        Subtract => checked(sa - sb),
        Multiply => checked(sa * sb),
        SignedDivide => checked(sa.checked_div(sb)?),
        SignedRemainder => (sa.checked_rem(sb)?, checked(sa / sb).1),
        UnsignedDivide => (a.checked_div(b)?, false),
        UnsignedRemainder => (a.checked_rem(b)?, false),
        ShiftLeft => checked(sa << count?),
        SignedShiftRight => (sa >> count?, false),
        UnsignedShiftRight => (a >> count?, false),
        And => (a & b, false),
        Or => (a | b, false),
        Xor => (a ^ b, false),
    })
}

fn values(term: &Term, point: Point) -> BTreeSet<i64> {
    let (of, any) = (|part| values(part, point), || Vec::from_iter(0..1 << term.width()));
    let both = |a, b, results: &dyn Fn(i64, i64) -> Vec<i64>| -> Vec<i64> {
        let rights = of(b);
        of(a).into_iter().flat_map(|a| rights.iter().flat_map(move |&b| results(a, b))).collect()
    };
    let results = match term.shape() {
        Shape::Variable(name, _) => vec![point[usize::from(name.name() == "y")]],
        Shape::Constant(value, _) => vec![value.try_into().unwrap()],
        Shape::Any(_) => any(),
        Shape::Binary(how, l, r) => {
            both(l, r, &|a, b| operate(*how, a, b, l.width()).map_or_else(any, |it| vec![it.0]))
        }
        Shape::Exact(how, l, r) => {
            both(l, r, &|a, b| Vec::from_iter(operate(*how, a, b, l.width()).filter(|it| !it.1).map(|it| it.0)))
        }
        Shape::Overflows(how, l, r) => {
            both(l, r, &|a, b| vec![operate(*how, a, b, l.width()).is_some_and(|it| it.1).into()])
        }
        Shape::Compare(how, l, r) => both(l, r, &|a, b| {
            let (sa, sb) = (signed(a, l.width()), signed(b, l.width()));
            vec![[a == b, a != b, sa < sb, sa <= sb, a < b, a <= b][*how as usize].into()]
        }),
        Shape::Convert(Conversion::SignExtend, a, _) => of(a).into_iter().map(|it| signed(it, a.width())).collect(),
        Shape::Convert(_, a, _) => Vec::from_iter(of(a)),
        Shape::Not(a) => of(a).into_iter().map(|it| !it).collect(),
        Shape::IfThenElse(c, a, b) => of(c).into_iter().flat_map(|truth| of(if truth == 1 { a } else { b })).collect(),
    };
    results.into_iter().map(|result| result & ((1 << term.width()) - 1)).collect()
}

fn successors(action: &Action, point: Point) -> BTreeSet<Point> {
    let each = |choices: &dyn Fn(Variable) -> Option<BTreeSet<i64>>| {
        let [xs, ys] = [0, 1].map(|n| choices(Variable::new(NAMES[n])).unwrap_or([point[n]].into()));
        xs.iter().flat_map(|&x| ys.iter().map(move |&y| [x, y])).collect()
    };
    let any = || (0..1 << WIDTH).collect();
    match action.step() {
        Step::Assign(moves) => each(&|name| moves.iter().find(|it| it.0 == name).map(|it| values(&it.1, point))),
        Step::Assume(condition) => values(condition, point).contains(&1).then_some(point).into_iter().collect(),
        Step::Forget(names) => each(&|name| names.contains(&name).then(any)),
        Step::Keep(names) => each(&|name| (!names.contains(&name)).then(any)),
        Step::Direct(_) => [point].into(),
        Step::Choice(parts) => parts.iter().flat_map(|part| successors(part, point)).collect(),
        Step::Sequence(parts) => parts.iter().fold([point].into(), |points: BTreeSet<_>, part| {
            points.into_iter().flat_map(|point| successors(part, point)).collect()
        }),
    }
}

fn variable(name: &str) -> Term {
    Term::new(Shape::Variable(Variable::new(name), WIDTH as i64)).unwrap()
}

fn random_term(random: &mut Rng, width: usize, depth: usize) -> Term {
    let (operator, comparison) = (random.choice(Operator::ALL).unwrap(), random.choice(Comparison::ALL).unwrap());
    let (form, other) = (if depth == 0 { random.usize(..4) } else { random.usize(..13) }, random.usize(1..=4));
    let (value, name, is_signed) = (random.i8(..), random.choice(NAMES).unwrap(), random.bool());
    let mut part = |width| random_term(random, width, depth.saturating_sub(1));
    let shape = match form {
        0..=2 if width == WIDTH => return variable(name),
        4 => Shape::Any(width as i64),
        5 | 6 => Shape::Binary(operator, part(width), part(width)),
        7 => Shape::Exact(operator, part(width), part(width)),
        8 => Shape::Not(part(width)),
        9 => Shape::IfThenElse(part(1), part(width), part(width)),
        10 if width == 1 => Shape::Overflows(operator, part(WIDTH), part(WIDTH)),
        0..=2 | 11 if width == 1 => Shape::Compare(comparison, part(WIDTH), part(WIDTH)),
        12 if width == 1 => Shape::Compare(comparison, part(other), part(other)),
        10.. if other > width => Shape::Convert(Conversion::Truncate, part(other), width as i64),
        10.. if is_signed => Shape::Convert(Conversion::SignExtend, part(other), width as i64),
        10.. => Shape::Convert(Conversion::ZeroExtend, part(other), width as i64),
        _ => Shape::Constant(value.into(), width as i64),
    };
    Term::new(shape).unwrap()
}

fn random_action(random: &mut Rng, depth: usize) -> Action {
    let name = Variable::new(random.choice(NAMES).unwrap());
    let inner = |random: &mut Rng| random_action(random, depth - 1);
    match if depth == 0 { random.usize(..8) } else { random.usize(8..11) } {
        0..=2 => Action::assign(vec![(name, random_term(random, WIDTH, 2))]),
        3 => Action::assign(NAMES.map(|name| (Variable::new(name), random_term(random, WIDTH, 1))).into()),
        4 | 5 => Action::assume(random_term(random, 1, 2)),
        6 => Ok(Action::forget([name].into_iter().collect())),
        7 => Ok(Action::keep([name].into_iter().collect())),
        8 => Action::sequence(vec![inner(random), inner(random)]),
        9 => Action::choice(vec![inner(random), inner(random), inner(random)]),
        _ => {
            let condition = random_term(random, 1, 1);
            let sides = [Term::new(Shape::Not(condition.clone())).unwrap(), condition];
            Action::choice(
                sides.map(|it| Action::sequence(vec![Action::assume(it).unwrap(), inner(random)]).unwrap()).into(),
            )
        }
    }
    .unwrap()
}

impl Bench {
    fn is_at(&mut self, store: Store, point: Point) -> Formula {
        let equations = [0, 1].map(|n| {
            let value = self.formulas.read(store, &variable(NAMES[n]), "");
            self.compare(Comparison::Equal, value, point[n])
        });
        self.all(&equations)
    }

    /// Where the store's variables are in the models of the condition.
    fn points(&mut self, store: Store, mut condition: Formula) -> BTreeSet<Point> {
        let mut found = BTreeSet::new();
        while self.is_satisfiable(condition) {
            let Answer::Sat(model) = self.solve(condition) else { unreachable!() };
            let point = NAMES.map(|name| {
                let value = self.formulas.read(store, &variable(name), "");
                i64::try_from(Evaluator::new(&model).value(&self.formulas, value)).unwrap() & ((1 << WIDTH) - 1)
            });
            let here = self.is_at(store, point);
            let elsewhere = self.make(Node::Not(here));
            condition = self.all(&[condition, elsewhere]);
            found.insert(point);
        }
        found
    }
}

#[test]
fn random_actions_have_exactly_their_executions() {
    let (mut bench, mut reached) = (Bench::new(), 0);
    for seed in 0..150 {
        let random = &mut Rng::with_seed(seed);
        let (action, point) = (random_action(random, seed as usize % 3), [random.i64(0..8), random.i64(0..8)]);
        let start = bench.start();
        let (end, from) = (bench.formulas.run(start, &action, "step"), bench.is_at(start, point));
        let (condition, expected) = (bench.all(&[end.path, from]), successors(&action, point));
        assert_eq!(bench.points(end, condition), expected, "seed {seed}: {action:?} from {point:?}");
        reached += expected.len();
    }
    assert!(reached > 300);
}

#[test]
fn a_disjunctive_state_keeps_its_gaps() {
    let pin = |x: i64, y: i64| {
        let constant = |value: i64| Term::new(Shape::Constant(value.into(), WIDTH as i64)).unwrap();
        Action::assign(vec![(Variable::new("x"), constant(x)), (Variable::new("y"), constant(y))]).unwrap()
    };
    let corners = Action::choice(vec![pin(0, 0), pin(3, 1), pin(1, 3)]).unwrap();
    let mut bench = Bench::new();
    let start = bench.start();
    for (lattice, count) in [("Box", 16), ("Powerset<Box, 4>", 3), ("Product<Powerset<Box, 4>, Octagon>", 3)] {
        let condition = bench.formulas.within(start, &State::top(lattice).unwrap().apply(&corners));
        let points = bench.points(start, condition);
        assert!(points.len() == count && points.is_superset(&[[0, 0], [3, 1], [1, 3]].into()), "{lattice}: {points:?}");
        let nothing = bench.formulas.within(start, &State::bottom(lattice).unwrap());
        assert!(!bench.is_satisfiable(nothing));
    }
}

#[test]
fn a_variable_read_at_another_width_is_arbitrary() {
    let mut bench = Bench::new();
    let zero = Action::assign(vec![(Variable::new("x"), Term::new(Shape::Constant(0.into(), 8)).unwrap())]).unwrap();
    let start = bench.start();
    let end = bench.formulas.run(start, &zero, "step");
    let [before, after] = [start, end].map(|store| bench.formulas.read(store, &variable("x"), ""));
    assert_eq!(bench.formulas.sort(after), Sort::Bits(WIDTH));
    let differs = [bench.compare(Comparison::Equal, before, 1), bench.compare(Comparison::Equal, after, 2)];
    let differs = bench.all(&differs);
    assert!(bench.is_satisfiable(differs));
}
