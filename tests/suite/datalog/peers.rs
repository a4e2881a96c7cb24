//! Fixed programs on random graphs: against `ascent`, and under updates against a run from scratch.

use ascent::aggregators::{count, max};
use ascent::{Dual, ascent_run};
use fastrand::Rng;

use super::harness::{Followers, Rules, Table, Tables, change, row, seeds, table};

fn pairs(count: usize, nodes: i32, random: &mut Rng) -> Vec<(i32, i32)> {
    (0..count).map(|_| (random.i32(0..nodes), random.i32(0..nodes))).collect()
}

fn binary(pairs: &[(i32, i32)]) -> Table {
    table(pairs.iter().map(|&(from, to)| [from, to]))
}

#[test]
fn closure_generations_and_negation_agree_with_ascent() {
    let rules = Rules::new(
        ".decl edge, path, same, one_way(x: number, y: number)
        path(x, y) :- edge(x, y).
        path(x, z) :- path(x, y), path(y, z).
        same(x, y) :- edge(p, x), edge(p, y), x != y.
        same(x, y) :- edge(p, x), same(p, q), edge(q, y).
        one_way(x, y) :- path(x, y), !path(y, x).",
    );
    for seed in seeds(2) {
        let edges = pairs(45, 40, &mut Rng::with_seed(seed));
        let results = rules.solve(&Tables::from([("edge".into(), binary(&edges))]));
        let peer = ascent_run! {
            relation edge(i32, i32) = edges;
            relation path(i32, i32);
            relation same(i32, i32);
            relation one_way(i32, i32);
            path(x, y) <-- edge(x, y);
            path(x, z) <-- path(x, y), path(y, z);
            same(x, y) <-- edge(p, x), edge(p, y), if x != y;
            same(x, y) <-- edge(p, x), same(p, q), edge(q, y);
            one_way(x, y) <-- path(x, y), !path(y, x);
        };
        for (name, expected) in [("path", &peer.path), ("same", &peer.same), ("one_way", &peer.one_way)] {
            assert!(!expected.is_empty());
            assert_eq!(results[name], binary(expected), "{name}");
        }
    }
}

#[test]
fn points_to_agrees_with_ascent() {
    let rules = Rules::new(
        ".decl address, copy, load, store, points(x: number, y: number)
        points(v, o) :- address(v, o).
        points(v, o) :- copy(v, w), points(w, o).
        points(v, o) :- load(v, p), points(p, q), points(q, o).
        points(q, o) :- store(p, v), points(p, q), points(v, o).",
    );
    for seed in seeds(2) {
        let mut random = Rng::with_seed(seed);
        let [addresses, copies, loads, stores] = [25, 25, 10, 10].map(|count| pairs(count, 40, &mut random));
        let facts = [("address", &addresses), ("copy", &copies), ("load", &loads), ("store", &stores)];
        let results = rules.solve(&facts.map(|(name, pairs)| (name.into(), binary(pairs))).into());
        let peer = ascent_run! {
            relation copy(i32, i32) = copies;
            relation load(i32, i32) = loads;
            relation store(i32, i32) = stores;
            relation points(i32, i32);
            points(*v, *o) <-- for (v, o) in &addresses;
            points(v, o) <-- copy(v, w), points(w, o);
            points(v, o) <-- load(v, p), points(p, q), points(q, o);
            points(q, o) <-- store(p, v), points(p, q), points(v, o);
        };
        assert_eq!(results["points"], binary(&peer.points));
    }
}

#[test]
#[allow(clippy::just_underscores_and_digits, reason = "the names are made by the macro")]
fn shortest_paths_and_aggregates_agree_with_ascent() {
    let text = ".type Length <: number
        .function shorter(a: Length, b: Length): Length = min(a, b).
        .lattice Length<> { Bottom -> 1000000, Lub -> @shorter(_, _) }
        .decl edge(x: number, y: number)
        .decl distance(x: number, y: number, d: Length<>)
        .decl summary(x: number, reached: number, farthest: number)
        distance(x, y, as(1 + (x + y) % 7, Length)) :- edge(x, y).
        distance(x, z, as(d + 1 + (y + z) % 7, Length)) :- distance(x, y, d), edge(y, z).
        summary(x, n, m) :- edge(x, _), n = count : { distance(x, _, _) }, m = max d : { distance(x, _, d) }.\n";
    for (seed, hooks) in (0..).zip(["", ".partition distance by x .order distance(_, y, _) by y"]) {
        let edges = pairs(50, 25, &mut Rng::with_seed(seed));
        let results = Rules::new(&(text.to_owned() + hooks)).solve(&Tables::from([("edge".into(), binary(&edges))]));
        let peer = ascent_run! {
            relation edge(i32, i32) = edges;
            lattice distance(i32, i32, Dual<i32>);
            relation settled(i32, i32, i32);
            relation summary(i32, usize, i32);
            distance(x, y, Dual(1 + (x + y) % 7)) <-- edge(x, y);
            distance(x, z, Dual(d + 1 + (y + z) % 7)) <-- distance(x, y, ?Dual(d)), edge(y, z);
            settled(x, y, d) <-- distance(x, y, ?Dual(d));
            summary(x, n, m) <-- edge(x, _),
                agg n = count() in settled(x, _, _),
                agg m = max(d) in settled(x, _, d);
        };
        assert_eq!(results["distance"], table(peer.settled.iter().map(|&(x, y, d)| [x, y, d])));
        assert_eq!(results["summary"], table(peer.summary.iter().map(|&(x, n, m)| [x, n as i32, m])));
    }
}

/// The features that the generator of random programs leaves out.
const FEATURES: &[&str] = &[
    ".decl out(x: number, y: number) eqrel
    out(x, y) :- edge(x, y).",
    ".decl out(x: number, d: number) btree_delete
    out(x, 0) :- edge(x, _), x < 2.
    out(y, d + 1) :- out(x, d), edge(x, y), d < 9.
    out(x, worse) <= out(x, better) :- better < worse.",
    ".decl out(x: number, y: number) choice-domain y
    out(x, y) :- edge(x, y), x < 2.
    out(y, z) :- out(_, y), edge(y, z).",
    ".decl out(x: number, y: number) choice-domain x, y
    out(x, y) :- edge(x, y).",
    ".decl out(x: number, y: number) .limitsize out(n=14)
    out(x, y) :- edge(x, y).
    out(x, z) :- out(x, y), edge(y, z).",
    ".decl out(x: number, average: float, total: float)
    out(x, a, t) :- edge(x, _), a = mean to_float(y) : { edge(x, y) }, t = sum 0.1 / to_float(y + 1) : { edge(_, y) }.",
    ".decl out(x: number, y: number)
    out(x, y) :- m = max x + y : { edge(x, y) }, m > 2.",
    ".type List = [head: symbol, tail: List]
    .function push(tail: List, head: symbol): List = [head, tail].
    .decl out(x: number, all: List)
    out(x, all) :- edge(x, _), all = @@push nil, cat(\"n\", to_string(y)) : { edge(x, y) }.",
    ".decl out(x: number, y: number) .decl gave_up(x: number)
    .partition out by x .budget out 16 else gave_up
    out(x, y) :- edge(x, y).
    out(x, z) :- out(x, y), edge(y, z).",
];

#[test]
fn every_feature_follows_updates() {
    for (feature, seed) in FEATURES.iter().flat_map(|feature| seeds(1).map(move |seed| (feature, seed))) {
        let mut random = Rng::with_seed(seed);
        let rules = Rules::new(&format!(".decl edge(x: number, y: number)\n{feature}"));
        let mut followers = Followers::new(&rules);
        let mut edges = binary(&pairs(12, 7, &mut random));
        let mut derived = 0;
        for _ in 0..8 {
            derived += followers.step(&Tables::from([("edge".into(), edges.clone())]))["out"].len();
            change(&mut edges, &mut random, |random| row(&[random.i32(0..7), random.i32(0..7)]));
        }
        assert!(derived > 0, "{feature}");
    }
}
