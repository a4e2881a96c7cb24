//! Keys that read the results of other keys.

use std::collections::BTreeSet;

use latlog_runtime::Options;
use latlog_syntax::Input;

use super::harness::{Followers, Rules, Tables, change, memo, modes, row, seeds, table};

/// A position wins if it has a move to one that does not, which no stratified program can say.
const GAME: &str = "
    .decl position(p: number)
    .decl move(from: number, to: number)
    .decl lost, next_lost(p: number, which: number)
    .partition lost, next_lost by p
    .gather next_lost from lost along move
    lost(p, 0) :- position(p), !next_lost(p, _).
";

fn game(positions: i32, moves: impl IntoIterator<Item = [i32; 2]>) -> Tables {
    Tables::from([("position".into(), table((0..positions).map(|p| [p]))), ("move".into(), table(moves))])
}

#[test]
fn a_key_sees_the_final_results_of_those_it_needs() {
    let rules = Rules::new(GAME);
    for seed in seeds(3) {
        let (mut random, mut followers, mut facts) =
            (fastrand::Rng::with_seed(seed), Followers::new(&rules), game(8, []));
        for _ in 0..12 {
            let downwards = |random: &mut fastrand::Rng| {
                let from = random.i32(1..8);
                row(&[from, random.i32(0..from)])
            };
            change(facts.get_mut("move").unwrap(), &mut random, downwards);
            let mut lost = BTreeSet::new();
            for p in 0..8 {
                if !lost.iter().any(|&q| facts["move"].contains(&row(&[p, q]))) {
                    lost.insert(p);
                }
            }
            assert_eq!(followers.step(&facts)["lost"], table(lost.into_iter().map(|p| [p, 0])));
        }
    }
}

#[test]
fn a_change_stops_at_the_first_result_that_stays() {
    let rules = Rules::new(GAME);
    let chain = || (1..6).map(|p| [p, p - 1]);
    // Position 3 wins with or without the new move. Without its first move, 1 loses and the rest change sides.
    let versions = [game(6, chain()), game(6, chain().chain([[3, 0]])), game(6, chain().skip(1))];
    for mode in modes() {
        let memo = memo();
        let fresh = |facts| rules.start(Options { memo: memo.clone(), ..mode.clone() }).commit(facts).unwrap().solved;
        assert_eq!(versions.each_ref().map(fresh), [6, 1, 5]);
        if mode.live {
            let mut live = rules.start(mode);
            assert_eq!(versions.each_ref().map(|facts| live.commit(facts).unwrap().solved), [6, 1, 5]);
        }
    }
}

#[test]
fn a_cycle_is_an_error_until_it_is_broken() {
    let rules = Rules::new(GAME);
    let (cyclic, broken) = (game(3, [[0, 1], [1, 0], [2, 1]]), game(3, [[1, 0], [2, 1]]));
    for mode in modes() {
        let (is_live, mut run) = (mode.live, rules.start(mode));
        assert!(format!("{:?}", run.commit(&cyclic).unwrap_err()).contains("wait for each other in a cycle"));
        if is_live {
            assert_eq!(run.commit(&broken).map(|commit| commit.complete).ok(), Some(true));
        }
    }
}

#[test]
fn a_faulty_directive_is_refused() {
    for (from, to, message) in [
        (".partition lost, next_lost by p", "", "needs a `.partition` with a key"),
        ("from lost", "from position", "`position` must be in the same partition"),
        ("along move", "along position", "`position` must have 2 columns"),
        ("along move", "along lost", "cannot be in the partition or depend on it"),
        ("lost(p, 0) :-", "next_lost(p, 1) :- position(p). lost(p, 0) :-", "nothing but this `.gather` fills"),
        (".decl lost, next_lost", ".decl lost(which: number, p: number) .decl next_lost", "the key in the same ones"),
    ] {
        let text =
            GAME.replace(from, to).replace("lost(p, 0) :- position(p), !next_lost(p, _)", "lost(p, p) :- position(p)");
        let input = Input::Text { name: "test.dl", text: &text };
        let Err(error) = latlog_syntax::compile(input, &Default::default(), &latlog_runtime::library()) else {
            panic!("no error in {text}");
        };
        assert!(error.to_string().contains(message), "{error}");
    }
}
