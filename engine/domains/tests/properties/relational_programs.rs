//! What the relational lattices must prove: worked examples, machine arithmetic, and groups beyond the limits.

use dashu_int::IBig;
use latlog_domains::Comparison::*;
use latlog_domains::Conversion::*;
use latlog_domains::Operator::*;
use latlog_domains::{
    Action, Comparison, Conversion, Operator, Ray, Shape, State, Term, Variable, Variables, Widening,
};

use crate::concrete::{Cases, constant, term, variable};
use crate::relational::RELATIONAL;
use crate::transfer::rounds;

/// Exact 32-bit arithmetic, from words such as `2 * x + y - 3`.
fn sum(text: &str) -> Term {
    let splits = [(" + ", Add), (" - ", Subtract)].map(|(sign, operator)| Some((text.rfind(sign)?, operator)));
    let last = splits.into_iter().flatten().max_by_key(|split| split.0).or(text.find(" * ").map(|at| (at, Multiply)));
    match last {
        Some((at, operator)) => term(Shape::Exact(operator, sum(&text[..at]), sum(&text[at + 3..]))),
        None => text.parse::<i32>().map_or_else(|_| variable(text, 32), |value| constant(value, 32)),
    }
}

fn compare(left: Term, comparison: Comparison, right: Term) -> Term {
    term(Shape::Compare(comparison, left, right))
}

fn binary(left: Term, operator: Operator, right: Term) -> Term {
    term(Shape::Binary(operator, left, right))
}

fn convert(conversion: Conversion, operand: Term, width: i64) -> Term {
    term(Shape::Convert(conversion, operand, width))
}

fn condition(text: &str) -> Term {
    if let Some((first, rest)) = text.split_once(" && ") {
        return binary(condition(first), And, condition(rest));
    }
    let signs = [(" <= ", SignedLessOrEqual), (" < ", SignedLess), (" == ", Equal), (" != ", NotEqual)];
    let (sides, comparison) = signs.into_iter().find_map(|it| Some((text.split_once(it.0)?, it.1))).unwrap();
    compare(sum(sides.0), comparison, sum(sides.1))
}

fn set(name: &str, value: Term) -> Action {
    Action::assign(vec![(Variable::new(name), value)]).unwrap()
}

fn assume(condition: Term) -> Action {
    Action::assume(condition).unwrap()
}

/// Paths with `|` between them, of conditions and assignments with `;` between them.
fn code(text: &str) -> Action {
    let step = |text: &str| match text.split_once(" := ") {
        Some((name, value)) => set(name, sum(value)),
        None => assume(condition(text)),
    };
    let path = |text: &str| Action::sequence(text.split(';').map(str::trim).map(step).collect()).unwrap();
    Action::choice(text.split('|').map(path).collect()).unwrap()
}

fn run(lattice: &str, text: &str) -> State {
    State::top(lattice).unwrap().apply(&code(text))
}

fn ray(steps: &[(&str, i32)]) -> Ray {
    Ray::new(steps.iter().map(|&(name, step)| (Variable::new(name), 32, step.into())).collect()).unwrap()
}

fn names(names: &[&str]) -> Variables {
    names.iter().copied().map(Variable::new).collect()
}

/// An invariant of a loop: joins, then widening, then two rounds of narrowing.
fn solve(entry: &State, body: impl Fn(&State) -> State, delay: usize, how: Widening) -> State {
    let mut head = entry.clone();
    for round in 0.. {
        let next = head.join(&body(&head));
        if next == head {
            break;
        }
        head = if round < delay { next } else { head.widen_with(&next, how) };
        assert!(round < 30, "still at {head}");
    }
    (0..2).fold(head, |head, _| head.meet(&entry.join(&body(&head))))
}

fn invariant(entry: &State, body: &str, delay: usize) -> State {
    solve(entry, |state| state.apply(&code(body)), delay, Widening::default())
}

#[track_caller]
fn proves(state: &State, claim: &str) {
    assert!(!state.is_bottom() && state.entails(&condition(claim)), "{state} does not show {claim}");
}

#[test]
fn a_join_of_constants_finds_a_relation_and_widening_keeps_it() {
    for lattice in RELATIONAL {
        assert_eq!(
            run(lattice, "i := 0; j := 0 | i := 1; j := 1").to_string(),
            "{i: i32 [0, 1], j: i32 [0, 1]; i:i32 = j:i32}"
        );
        for delay in 0..3 {
            let head = invariant(&run(lattice, "i := 0; j := 5"), "i < n; i := i + 1; j := j + 1", delay);
            proves(&head, "j == i + 5 && 0 <= i");
        }
    }
    for lattice in ["Octagon", "Polyhedron"] {
        let head = invariant(&run(lattice, "0 <= n; i := 0"), "i != n; i := i + 1", 1);
        proves(&head, "i <= n");
    }
    for lattice in ["Affine", "Polyhedron"] {
        let head =
            invariant(&run(lattice, "a := 0; b := 0; c := 0"), "a := a + 1; c := c + 2 | b := b + 1; c := c + 3", 0);
        proves(&head, "c == 2 * a + 3 * b");
    }
}

#[test]
fn the_order_of_conditions_does_not_show() {
    for lattice in RELATIONAL {
        let state = run(lattice, "a == b + 1; b == c; 0 <= c; c < 9");
        assert_eq!(state, run(lattice, "a <= 9; 2 * c + 2 == 2 * a; 0 < a; c == b"));
        assert!(run(lattice, "2 * a == 2 * b + 1").is_bottom());
    }
    for lattice in ["Octagon", "Polyhedron"] {
        assert_eq!(run(lattice, "a <= b; b <= c; c <= a"), run(lattice, "c == b; a == c"));
        assert_eq!(run(lattice, "a <= c; a <= b; b <= c"), run(lattice, "b <= c; a <= b"));
        assert_eq!(run(lattice, "a <= b; a != b"), run(lattice, "a < b"));
        assert_eq!(run(lattice, "0 <= a; a <= b; b < 9"), run(lattice, "0 <= a; b < 9; 3 * a <= 3 * b + 2"));
    }
}

#[test]
fn unrelated_variables_stay_in_the_box() {
    for lattice in RELATIONAL {
        let state = run(lattice, "0 <= a; a <= 9; b := a * a; c := 7").apply(&set("flag", condition("a < b")));
        assert_eq!(state.to_string(), "{a: i32 [0, 9], b: i32 [0, 81], c: i32 7}");
        let checked = state.apply(&assume(term(Shape::Not(term(Shape::Overflows(Add, sum("x"), sum("y")))))));
        assert_eq!(checked, state);
    }
}

#[test]
fn arithmetic_is_linear_only_where_it_cannot_wrap() {
    for lattice in ["Octagon", "Polyhedron"] {
        let next = || binary(sum("i"), Add, sum("1"));
        let is_greater = |state: State| state.apply(&set("j", next())).entails(&condition("i < j"));
        assert!(is_greater(run(lattice, "i < n")) && !is_greater(run(lattice, "i <= n")));
        let overflows = term(Shape::Overflows(Subtract, sum("n"), sum("i")));
        assert_eq!(run(lattice, "0 <= i; i <= n").bounds(&overflows), Some((0.into(), 0.into())));
        assert_eq!(run(lattice, "i <= n").bounds(&overflows), Some(((-1).into(), 0.into())));

        let below = compare(sum("i"), UnsignedLess, sum("n"));
        proves(&run(lattice, "0 <= n").apply(&assume(below.clone())), "0 <= i && i < n");
        assert!(!run(lattice, "i < n").entails(&below) && run(lattice, "i < n; n < 0").entails(&below));
        let back = binary(next(), Subtract, sum("1"));
        proves(&State::top(lattice).unwrap().apply(&set("j", back)), "i == j");
        let byte = convert(ZeroExtend, convert(Truncate, sum("i"), 8), 32);
        proves(&run(lattice, "256 <= i; i < 512").apply(&set("j", byte)), "j == i - 256");

        let least = term(Shape::IfThenElse(condition("a < b"), sum("a"), sum("b")));
        proves(&State::top(lattice).unwrap().apply(&set("m", least)), "m <= a && m <= b");
        proves(&run(lattice, "0 < n").apply(&set("r", binary(sum("h"), UnsignedRemainder, sum("n")))), "r < n");
        proves(&run(lattice, "0 < n").apply(&set("r", binary(sum("h"), And, sum("n - 1")))), "r < n");
        let stored = compare(convert(ZeroExtend, condition("a < b"), 32), NotEqual, sum("0"));
        proves(&State::top(lattice).unwrap().apply(&assume(stored)), "a < b");
    }
    let middle = binary(sum("low + high"), SignedDivide, sum("2"));
    proves(&run("Polyhedron", "0 <= low; low < high").apply(&set("m", middle)), "low <= m && m < high");
}

#[test]
fn an_offset_stays_below_a_symbolic_size() {
    let bytes = |count| binary(convert(SignExtend, sum(count), 64), Multiply, constant(4, 64));
    let entry = run("Polyhedron", "1 <= count; count <= 4096; i := 0").apply(&set("size", bytes("count")));
    let body =
        invariant(&entry, "i < count; i := i + 1", 2).apply(&code("i < count")).apply(&set("offset", bytes("i")));
    let ends_within = |length| {
        compare(binary(variable("offset", 64), Add, constant(length, 64)), UnsignedLessOrEqual, variable("size", 64))
    };
    assert!(body.entails(&ends_within(4)) && !body.entails(&ends_within(5)), "{body}");
}

#[test]
fn delay_thresholds_and_limits_keep_bounds() {
    let entry = run("Polyhedron", "front := 0; middle := 0; back := 0");
    let shifts = "back := middle; middle := front + 1; front := 6";
    proves(&invariant(&entry, shifts, 3), "front + middle + back <= 20");

    for lattice in RELATIONAL {
        let body =
            |state: &State| state.apply(&code("fill < 39; fill := fill + 3 | 0 < fill; fill := fill - 1 | 0 < 1"));
        let bounded = |how: Widening| solve(&run(lattice, "fill := 0"), body, 1, how).entails(&condition("fill <= 41"));
        assert!(!bounded(Widening::default()));
        assert!(bounded(Widening { thresholds: &[39, 41].map(IBig::from), ..Widening::default() }));
        assert!(bounded(Widening { limits: &["fill <= 7", "fill <= 41"].map(condition), ..Widening::default() }));
    }
    for lattice in ["Octagon", "Polyhedron"] {
        let body = |state: &State| state.apply(&code("i < n; i := i + 1 | 0 < 1"));
        let bounded =
            |how: Widening| solve(&run(lattice, "5 <= n; i := 0"), body, 1, how).entails(&condition("i <= n"));
        assert!(!bounded(Widening::default()));
        assert!(bounded(Widening { limits: &[condition("i <= n")], ..Widening::default() }));

        let (old, new) = (run(lattice, "a == b; 0 <= i; i <= 1"), run(lattice, "a <= b; b <= a + 3; 0 <= i; i <= 2"));
        let widened = old.widen_with(&new, Widening { only: Some(&names(&["i"])), ..Widening::default() });
        assert_eq!(widened, run(lattice, "a <= b; b <= a + 3; 0 <= i"));
    }
}

#[test]
fn reduction_does_not_keep_widening_going() {
    for lattice in ["Octagon", "Polyhedron"] {
        let mut state = run(lattice, "0 <= x; x <= 1; 0 <= y; y <= 2; x <= y + 1; y <= x + 1");
        let changes = (2..40).filter(|round| {
            let (x, y) = (round + (round + 1) % 2, round + round % 2);
            let next = run(lattice, &format!("0 <= x; x <= {x}; 0 <= y; y <= {y}; x <= y + 1; y <= x + 1"));
            let widened = state.widen(&next);
            std::mem::replace(&mut state, widened) != state
        });
        assert!(changes.count() <= 3);
        proves(&state, "x <= y + 1 && y <= x + 1");
    }
}

#[test]
fn phases_solved_in_turn_keep_their_slopes() {
    let (charging, draining) = ("tick < 20; charge := charge + 3", "20 <= tick; tick < 80; charge := charge - 1");
    let first = invariant(&run("Polyhedron", "tick := 0; charge := 5"), &format!("{charging}; tick := tick + 1"), 1);
    let both = invariant(&first, &format!("{charging}; tick := tick + 1 | {draining}; tick := tick + 1"), 1);
    proves(&both.apply(&code("80 <= tick")), "charge <= 5");
}

#[test]
fn an_inner_loop_restarted_from_its_entry_keeps_its_bound() {
    let inner = |head: &State| {
        let entry = head.apply(&code("0 < stock; lent := 0"));
        invariant(&entry, "lent < 7; stock := stock - 2; lent := lent + 1", 1)
    };
    let round = |head: &State| {
        inner(head).apply(&code("stock := stock + 2 * lent - 3")).apply(&Action::forget(names(&["lent"])))
    };
    let head = solve(&run("Polyhedron", "stock := 61"), round, 1, Widening::default());
    proves(&inner(&head), "1 <= stock + 2 * lent && -13 <= stock");
}

#[test]
fn a_summary_of_division_by_subtraction_carries_over_to_a_caller() {
    let body = "b <= r; r := r - b; q := q + 1";
    let entry = run("Polyhedron", "0 <= a; 1 <= b; q := 0; r := a");
    proves(&entry.apply(&code("r < b")), "q == 0 && r == a");
    let summary = invariant(&entry.apply(&code(body)), body, 1).apply(&code("r < b"));
    proves(&summary, "1 <= q && 0 <= r && r < b && b + q + r <= a + 1");

    let pairs = [("a", "items"), ("b", "size"), ("q", "crates"), ("r", "loose")];
    let pairs = pairs.map(|(from, to)| (Variable::new(from), Variable::new(to)));
    let instance = summary.renamed(&pairs).unwrap();
    let top = State::top("Polyhedron").unwrap();
    assert_eq!(instance.conditions().into_iter().fold(top, |state, it| state.apply(&assume(it))), instance);
    proves(&run("Polyhedron", "items <= 100000").meet(&instance), "1 <= crates && loose < size && crates <= 100000");
    assert!(summary.renamed(&[pairs[0].clone(), (Variable::new("b"), Variable::new("items"))]).is_err());
}

#[test]
fn acceleration_bounds_the_leak_of_the_gas_burner() {
    let leaking = [(condition("x <= 9"), ray(&[("x", 1), ("time", 1), ("leak", 1)]))];
    let sealed = [(condition("0 < 1"), ray(&[("x", 1), ("time", 1)]))];
    let seal = |state: &State| state.apply(&code("x := 0")).accelerate(&sealed).unwrap();
    let cycle = |state: &State| seal(state).apply(&code("50 <= x; x := 0")).accelerate(&leaking).unwrap();
    let entry = run("Polyhedron", "x := 0; time := 0; leak := 0").accelerate(&leaking).unwrap();
    let head = solve(&entry, cycle, 1, Widening::default());
    for state in [&head, &seal(&head)] {
        proves(state, "6 * leak <= time + 50 && 0 <= leak && leak <= time");
        assert!(!state.entails(&condition("6 * leak <= time + 49")));
    }
}

#[test]
fn acceleration_of_two_guarded_translations_is_inductive() {
    let guard = || condition("seen < requests && weight <= 40");
    let loops = [
        (guard(), ray(&[("seen", 1), ("weight", 9), ("points", 1)])),
        (guard(), ray(&[("seen", 1), ("weight", 2), ("points", 3)])),
        (condition("seen < requests"), ray(&[("seen", 1)])),
    ];
    let body = code(
        "seen < requests; weight <= 40; weight := weight + 9; points := points + 1; seen := seen + 1
        | seen < requests; weight <= 40; weight := weight + 2; points := points + 3; seen := seen + 1
        | seen < requests; seen := seen + 1",
    );
    let entry = run("Polyhedron", "requests <= 1000000; seen := 0; weight := 0; points := 0");
    let head = entry.accelerate(&loops).unwrap();
    assert!(head.apply(&body).leq(&head), "{head} becomes {}", head.apply(&body));
    proves(&head, "points <= 63");
}

#[test]
fn rays_accelerate_a_translation_with_a_reset() {
    let rays = [ray(&[("burst", 1), ("bytes", 5)]), ray(&[("windows", 1)]), ray(&[("windows", 1), ("bytes", 35)])];
    let entry = run("Polyhedron", "windows := 0; burst := 0; bytes := 0");
    let head = entry.with_rays(&rays).apply(&code("burst <= 7"));
    let body = code("windows := windows + 1; burst := 0 | burst < 7; burst := burst + 1; bytes := bytes + 5");
    assert!(head.apply(&body).leq(&head), "{head} becomes {}", head.apply(&body));
    proves(&head, "bytes <= 35 * windows + 35");

    let x = || Variable::new("x");
    assert!(Ray::new(vec![(x(), 8, 128.into())]).is_err() && Ray::new(vec![(x(), 0, 1.into())]).is_err());
    assert!(Ray::new(vec![(x(), 8, 1.into()), (x(), 8, 2.into())]).is_err());
}

#[test]
fn a_full_group_makes_room_for_the_newest_constraint() {
    for lattice in RELATIONAL {
        let chain: Vec<_> = (1..60).map(|n| format!("v{n} := v{} + 1", n - 1)).collect();
        let state = run(lattice, &chain.join(";"));
        proves(&state, "v59 == v58 + 1");
        assert!(!state.entails(&condition("v59 == v0 + 59")));
    }
}

/// Runs that are too large for the limits on groups, inequalities and steps, beside some of their executions.
#[test]
fn results_beyond_the_limits_keep_every_execution() {
    let mut cases = Cases::new(9, 32);
    for round in 0..rounds(6) {
        let (lattice, size) = (RELATIONAL[round % 3], [10, 28][round / 3 % 2]);
        let mut points: Vec<Vec<i64>> =
            (0..6).map(|_| (0..size).map(|_| cases.below(19) as i64 - 9).collect()).collect();
        let alone = |point: &Vec<i64>| {
            let entries: Vec<_> = point.iter().enumerate().map(|(n, value)| format!("v{n}: i32 {value}")).collect();
            State::parse(lattice, &format!("{{{}}}", entries.join(", "))).unwrap()
        };
        let cube: Vec<_> = (0..size).map(|n| format!("-9 <= v{n}; v{n} <= 9")).collect();
        let mut state = run(lattice, &cube.join(";"));
        for _ in 0..30 {
            let [a, b, c] = [(); 3].map(|()| cases.below(size));
            let [j, k] = [(); 2].map(|()| cases.below(5) as i64 - 2);
            let (text, value) = (format!("{j} * v{a} + {k} * v{b}"), |point: &Vec<i64>| j * point[a] + k * point[b]);
            if cases.below(3) > 0 {
                let most = points.iter().map(|point| value(point) + point[c]).max().unwrap();
                state = state.apply(&code(&format!("{text} + v{c} <= {most}")));
            } else {
                let changed = state.apply(&code(&format!("v{c} := {text}")));
                state = if cases.below(4) == 0 { state.widen(&changed) } else { state.join(&changed) };
                points.iter_mut().step_by(2).for_each(|point| point[c] = value(point));
            }
            assert!(points.iter().all(|point| alone(point).leq(&state)), "{state} lacks one of {points:?}");
        }
        assert_eq!(State::parse(lattice, &state.to_string()), Ok(state));
    }
}

#[test]
fn the_deepest_terms_fit_the_stack() {
    let deep = (0..125).fold(sum("x"), |deep, _| binary(deep, Add, sum("y")));
    let nested = (0..62).fold(sum("x"), |deep, _| convert(ZeroExtend, compare(deep, SignedLess, sum("y")), 32));
    let state = run("Polyhedron", "0 <= x; x < y; y < 9").apply(&set("z", deep));
    proves(&state.apply(&assume(compare(nested, Equal, sum("1")))), "z == x + 125 * y");
}

#[test]
fn bad_text_is_refused_with_its_place() {
    for (text, cause) in [
        ("{; x:i32 < y:i32}", "`+`, `<=` or `=` at character 10"),
        ("{; x:i1 <= y:i1}", "a width from 2 to 128"),
        ("{; x:i32 <= y:i32", "`}`"),
        ("{; x:i32 <= 2*y:i32; unreduced}", "only constraints that this lattice stores"),
    ] {
        let error = State::parse("Octagon", text).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
    let odd = r#"{; "1;}":i8 + 1 <= unreduced:i8}"#;
    let state = State::parse("Octagon", odd).unwrap();
    assert!(state.to_string().ends_with(&odd[1..]), "{state}");
    assert_eq!(State::parse("Octagon", &state.to_string()), Ok(state));
}
