//! `Floats` against the machine's own arithmetic. Errors are measured against fixed-point numbers with 4,000 bits
//! behind the point.

use dashu_int::IBig;
use dashu_int::ops::{Abs, SquareRoot, UnsignedAbs};
use latlog_domains::{Action, FloatAction, FloatCondition, FloatTerm, State, Variable};

use crate::concrete::variable;

const POINT: usize = 4000;
const NAMES: [&str; 4] = ["a", "b", "c", "d"];
const OPERATIONS: [(&str, usize); 9] = [
    ("Negate", 1),
    ("Absolute", 1),
    ("SquareRoot", 1),
    ("Narrow", 1),
    ("Add", 2),
    ("Subtract", 2),
    ("Multiply", 2),
    ("Divide", 2),
    ("MultiplyAdd", 3),
];

struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % limit
    }

    /// A tame number is far from overflow and underflow, where the forms say most.
    fn number(&mut self, width: i64, is_tame: bool) -> f64 {
        let extremes = match width {
            32 => [f32::MAX.into(), 1e-45, 1e-38, 1e19, 1e-20, f64::INFINITY, 0.0, 1.0],
            _ => [f64::MAX, 5e-324, 1e-308, 1e154, 1e-160, f64::INFINITY, 0.0, 1.0],
        };
        let magnitude = match self.below(if is_tame { 2 } else { 4 }) {
            0 => self.below(9) as f64,
            1 => self.below(1 << 30) as f64 / 1e8,
            _ => extremes[self.below(8)],
        };
        round(if self.below(3) == 0 { -magnitude } else { magnitude }, width)
    }
}

fn round(number: f64, width: i64) -> f64 {
    if width == 32 { (number as f32).into() } else { number }
}

fn fixed(number: f64) -> Option<IBig> {
    let (exponent, fraction) = ((number.to_bits() >> 52 & 0x7ff) as usize, number.to_bits() & ((1 << 52) - 1));
    let magnitude = IBig::from(fraction | u64::from(exponent > 0) << 52) << (POINT + exponent.max(1) - 1075);
    number.is_finite().then(|| if number < 0.0 { -magnitude } else { magnitude })
}

/// What the machine has, and what real numbers give if that is defined.
type Number = (f64, Option<IBig>);

fn machine(name: &str, width: i64, [a, b, c]: [f64; 3], fuses: bool) -> f64 {
    macro_rules! in_format {
        ($format:ty) => {{
            let [a, b, c] = [a, b, c].map(|number| number as $format);
            f64::from(match name {
                "Negate" => -a,
                "Absolute" => a.abs(),
                "SquareRoot" => a.sqrt(),
                "Narrow" => (a as f32).into(),
                "Add" => a + b,
                "Subtract" => a - b,
                "Multiply" => a * b,
                "Divide" => a / b,
                _ if fuses => a.mul_add(b, c),
                _ => a * b + c,
            })
        }};
    }
    if width == 32 { in_format!(f32) } else { in_format!(f64) }
}

fn real(name: &str, [a, b, c]: [Option<IBig>; 3]) -> Option<IBig> {
    let result = match name {
        "Negate" => -a?,
        "Absolute" => a?.abs(),
        "SquareRoot" => (a.filter(|a| *a >= IBig::ZERO)?.unsigned_abs() << POINT).sqrt().into(),
        "Narrow" => a?,
        "Add" => a? + b?,
        "Subtract" => a? - b?,
        "Multiply" => (a? * b?) >> POINT,
        "Divide" => (a? << POINT) / b.filter(|b| !b.is_zero())?,
        _ => ((a? * b?) >> POINT) + c?,
    };
    // Near the last place, the fixed-point numbers are no oracle.
    Some(result).filter(|it| it.is_zero() || it.clone().abs() > IBig::ONE << (POINT / 2))
}

fn named(name: &str, width: i64) -> FloatTerm {
    FloatTerm::variable(Variable::new(name), width).unwrap()
}

fn constant(number: f64, width: i64) -> FloatTerm {
    FloatTerm::constant(&format!("{number:?}"), width).unwrap()
}

fn operation<const N: usize>(name: &str, operands: [FloatTerm; N]) -> FloatTerm {
    FloatTerm::operation(name, operands.into()).unwrap()
}

fn assign(state: &State, name: &str, term: FloatTerm) -> State {
    state.apply_float(&FloatAction::assign(vec![(Variable::new(name), term)]).unwrap()).unwrap()
}

fn compare(left: FloatTerm, outcomes: &str, right: FloatTerm) -> FloatCondition {
    FloatCondition::compare(outcomes, left, right).unwrap()
}

fn assume(state: &State, condition: FloatCondition) -> State {
    state.apply_float(&FloatAction::assume(condition)).unwrap()
}

fn input(state: &State, name: &str, width: i64, low: f64, high: f64) -> State {
    let state = assign(state, name, FloatTerm::input(width).unwrap());
    let state = assume(&state, compare(named(name, width), ">=", constant(low, width)));
    assume(&state, compare(named(name, width), "<=", constant(high, width)))
}

fn top() -> State {
    State::top("Floats").unwrap()
}

fn outcome(a: f64, b: f64) -> char {
    a.partial_cmp(&b).map_or('?', |order| ['<', '=', '>'][(order as i8 + 1) as usize])
}

/// A state, and executions that it must hold.
#[derive(Clone)]
struct Trial {
    width: i64,
    state: State,
    runs: Vec<[Number; 4]>,
}

impl Trial {
    fn start(random: &mut Random, width: i64, is_tame: bool) -> Trial {
        let mut trial = Trial { width, state: top(), runs: vec![Default::default(); 6] };
        for (index, name) in NAMES.into_iter().enumerate() {
            let [a, b] = [(); 2].map(|()| random.number(width, is_tame));
            let (low, high) = (a.min(b), a.max(b));
            trial.state = input(&trial.state, name, width, low, high);
            for run in &mut trial.runs {
                let share = random.below(1000) as f64 / 999.0;
                let inside = round(low * share + high * (1.0 - share), width).max(low).min(high);
                let number = [low, high, inside, inside][random.below(4)];
                run[index] = (number, fixed(number));
            }
        }
        trial
    }

    fn compute(&mut self, random: &mut Random) {
        let ((name, count), width) = (OPERATIONS[random.below(OPERATIONS.len())], self.width);
        let (target, sources) = (random.below(4), [(); 3].map(|()| random.below(4)));
        let operands: Vec<_> = sources[..count].iter().map(|source| named(NAMES[*source], width)).collect();
        let term = match name {
            "Narrow" => operands[0].clone().converted(32).and_then(|narrow| narrow.converted(width)),
            _ => FloatTerm::operation(name, operands),
        };
        self.state = assign(&self.state, NAMES[target], term.unwrap());
        for run in &mut self.runs {
            let result = machine(name, width, sources.map(|source| run[source].0), random.below(2) == 0);
            run[target] = (result, real(name, sources.map(|source| run[source].1.clone())));
        }
    }

    /// The two ways out of a test, which goes through an integer flag.
    fn branch(&self, random: &mut Random) -> [Trial; 2] {
        let outcomes: String = "<=>?".chars().filter(|_| random.below(2) == 0).collect();
        let (left, right, is_absolute) = (random.below(4), random.below(4), random.below(3) == 0);
        let side = named(NAMES[left], self.width);
        let side = if is_absolute { operation("Absolute", [side]) } else { side };
        let test = FloatAction::test(Variable::new("flag"), compare(side, &outcomes, named(NAMES[right], self.width)));
        let tested = self.state.apply_float(&test).unwrap();
        assert_eq!(State::parse("Floats", &tested.to_string()), Ok(tested.clone()));
        let flag = variable("flag", 1);
        [(true, flag.clone()), (false, crate::concrete::term(latlog_domains::Shape::Not(flag)))].map(|(truth, flag)| {
            let side = |run: &[Number; 4]| if is_absolute { run[left].0.abs() } else { run[left].0 };
            let runs = self.runs.iter().filter(|run| outcomes.contains(outcome(side(run), run[right].0)) == truth);
            Trial { state: tested.apply(&Action::assume(flag).unwrap()), runs: runs.cloned().collect(), ..*self }
        })
    }

    fn check(&self) {
        let Trial { width, state, .. } = self;
        for (index, name) in NAMES.into_iter().enumerate() {
            let x = named(name, *width);
            let description = state.describe_float(&x).unwrap();
            for (number, real) in self.runs.iter().map(|run| &run[index]) {
                let others = if number.is_nan() { "<=>" } else { "<>?" };
                let excludes =
                    compare(x.clone(), others, constant(if number.is_nan() { 0.0 } else { *number }, *width));
                assert!(!state.entails_float(&excludes).unwrap(), "{name} = {number:?} is not in {state}");
                let (Some(exact), Some(real)) = (fixed(*number), real) else { continue };
                let bound = match description.rsplit_once(' ').unwrap().1 {
                    "unknown" => continue,
                    bound => fixed(bound.parse().unwrap()).unwrap() + (IBig::ONE << (POINT / 2)),
                };
                assert!((exact - real).abs() <= bound, "{name} = {number:?} has more error than in {state}");
            }
        }
    }
}

#[test]
fn random_programs_keep_every_value_and_error() {
    for seed in 0..300 {
        let random = &mut Random(seed);
        let mut trial = Trial::start(random, [32, 64][seed as usize % 2], seed % 3 > 0);
        for _ in 0..8 {
            if random.below(4) == 0 {
                let [mut yes, mut no] = trial.branch(random);
                yes.check();
                yes.compute(random);
                no.compute(random);
                let state = if random.below(4) == 0 { yes.state.widen(&no.state) } else { yes.state.join(&no.state) };
                trial = Trial { state, runs: [yes.runs, no.runs].concat(), ..trial };
            } else {
                let before = trial.state.clone();
                trial.compute(random);
                trial.state = trial.state.join(&before).meet(&trial.state);
            }
            trial.check();
        }
    }
}

#[test]
fn widening_ends_above_every_round() {
    for seed in 0..60 {
        let mut trial = Trial::start(&mut Random(seed), [32, 64][seed as usize % 2], seed % 3 > 0);
        let is_stable = (0..120).any(|_| {
            let (head, random) = (trial.state.clone(), &mut Random(seed + 1000));
            (0..3).for_each(|_| trial.compute(random));
            trial.state = head.widen(&head.join(&trial.state));
            trial.check();
            trial.state == head
        });
        assert!(is_stable, "seed {seed}: {}", trial.state);
    }
}

/// Section 3.5 of the paper, where polyhedra give [-8, 8].
#[test]
fn a_product_stays_related_to_its_factors() {
    let [x, u, y, z, t] = ["x", "u", "y", "z", "t"].map(|name| named(name, 64));
    let state = input(&input(&top(), "x", 64, 0.0, 2.0), "u", 64, 0.0, 2.0);
    let state = assign(&state, "y", operation("Add", [x.clone(), u]));
    let state = assign(&state, "z", operation("Multiply", [x.clone(), y.clone()]));
    let twice = operation("Multiply", [constant(2.0, 64), x]);
    let state = assign(&state, "t", operation("Subtract", [operation("Subtract", [z, twice]), y]));
    let holds = |outcomes, bound| state.entails_float(&compare(t.clone(), outcomes, constant(bound, 64))).unwrap();
    assert!(holds(">", -3.0 - 1e-13) && holds("<", 1e-13) && !holds("<", 0.0), "{state}");
    let is_within = |bound| state.entails_float(&FloatCondition::error_within(t.clone(), constant(bound, 64))).unwrap();
    assert!(is_within(1e-14) && !is_within(1e-17), "{state}");
}

#[test]
fn infinities_and_nan_are_told_apart() {
    let state = input(&input(&top(), "x", 32, -1.0, 1.0), "y", 32, 1.0, 3e38);
    let [x, y] = ["x", "y"].map(|name| named(name, 32));
    let range = |term| state.describe_float(&term).unwrap().split(", error").next().unwrap().to_owned();
    assert_eq!(range(operation("Divide", [y.clone(), x.clone()])), "[-inf, inf]");
    assert_eq!(range(operation("Divide", [x.clone(), x.clone()])), "1.0 or NaN");
    assert_eq!(range(operation("SquareRoot", [x.clone()])), "[0.0, 1.0] or NaN");
    assert_eq!(range(operation("Multiply", [x.clone(), x])), "[0.0, 1.0]");
    assert_eq!(range(operation("Add", [y.clone(), y])), "[2.0, inf]");
}

#[test]
fn a_guard_keeps_a_divisor_away_from_zero() {
    let [x, one] = [named("x", 64), constant(1.0, 64)];
    let state = input(&top(), "x", 64, -1.0, 1.0);
    let guarded = assume(&state, compare(operation("Absolute", [x.clone()]), ">=", constant(0.25, 64)));
    assert!(guarded.describe_float(&operation("Divide", [one, x])).unwrap().starts_with("[-4.0, 4.0],"));
}

#[test]
fn ill_formed_terms_and_texts_are_refused() {
    let cause = |result: Result<FloatTerm, latlog_domains::IllFormed>| result.unwrap_err().to_string();
    assert!(cause(FloatTerm::input(80)).contains("not 80"));
    assert!(cause(FloatTerm::constant("1,5", 64)).contains("\"1,5\""));
    assert!(cause(FloatTerm::operation("Add", vec![named("x", 32), named("y", 64)])).contains("different widths"));
    assert!(FloatCondition::compare("!=", named("x", 32), named("y", 32)).is_err());
    assert!(State::top("Box").unwrap().describe_float(&named("x", 32)).unwrap_err().to_string().contains("`Floats`"));
    assert!(State::parse("Floats", "({}; x: f64 [0, NaN] = 0 ~0 error 0 ~0)").unwrap_err().contains("a number"));
}
