//! Programs that need a combinator. Each is proved with it, not without it, and not when it is made faulty.

use latlog_domains::{Cases, Directive, State, Variable};

use crate::programs::{Program, read, top};

/// The program takes a starting state and whether to be faulty, and says whether its checks were proved.
fn needs(lattice: &str, base: &str, program: impl Fn(State, bool) -> bool) {
    assert!(program(top(lattice), false), "{lattice} should prove it");
    assert!(!program(top(lattice), true), "{lattice} proved the faulty variant");
    assert!(!program(top(base), false), "{base} is enough");
}

fn token() -> Variable {
    Variable::new("token")
}

#[test]
fn a_verdict_remembers_the_lengths_it_accepted() {
    for lattice in ["Powerset<Box, 3>", "Powerset<Box, 4>", "Predicated<Box, 2>"] {
        needs(lattice, "Box", |start, faulty| {
            let too_long = if faulty { "len > 79" } else { "len > 75" };
            let judge = |s: State| s.branch(too_long, |s| s.set("verdict = 1"), |s| s.set("verdict = 0"));
            let judged = start.branch("len < 12", |s| s.set("verdict = -1"), judge);
            let padded =
                judged.branch("n > 0", |s| s.forget("n").set("trailer = 4"), |s| s.forget("n").set("trailer = 0"));
            padded.given("verdict == 0").proves("len - 12 >= 0 && len - 12 + trailer < 68")
        });
    }
}

#[test]
fn swapped_offsets_stay_apart() {
    needs("Powerset<Box, 4>", "Box", |start, faulty| {
        let start = start.given("front >= -150 && front <= 15 && back >= 16 && back <= 180").set("shown = 0");
        let swap = if faulty { "front = back" } else { "front = back, back = front" };
        let head = start.looping(&[], |s| s.given("shown < frames").set(swap).set("shown = shown + 1"));
        head.unless("shown < frames").proves("front != back")
    });
}

#[test]
fn a_fee_is_flat_and_then_linear() {
    needs("Powerset<Polyhedron, 4>", "Polyhedron", |start, faulty| {
        let start = start.given("days >= 0 && days <= 1000000").set("day = 0, fee = 0");
        let is_late = if faulty { "day > 21" } else { "day >= 21" };
        let head = start.looping(&[20, 21, 22], |s| {
            s.given("day < days").branch(is_late, |s| s.set("fee = fee + 3"), |s| s).set("day = day + 1")
        });
        let end = head.unless("day < days");
        end.given("days <= 21").proves("fee == 0") && end.given("days > 21").proves("fee == days - 21 * 3")
    });
}

#[test]
fn a_product_is_linear_for_each_value_of_a_factor() {
    needs("Partitioned<Polyhedron, 4>", "Partitioned<Box, 4>", |start, faulty| {
        let start = start.given("lanes >= 1 && lanes <= 4 && width >= 0 && width <= 180");
        let split = start.direct(Directive::SplitTraces(token(), Cases::ByValue(read("lanes"))));
        split.set("total = lanes * width").proves(if faulty { "total >= width + lanes - 1" } else { "total >= width" })
    });
}

#[test]
fn a_step_has_the_sign_of_the_distance() {
    let choose = |faulty| if faulty { "distance < -9" } else { "distance < 0" };
    let bounded = |start: State| start.given("distance >= -30000 && distance <= 30000");
    needs("Partitioned<Box, 8>", "Box", |start, faulty| {
        let split = bounded(start).direct(Directive::SplitStates(token(), Cases::BySign(read("distance"))));
        split.branch(choose(faulty), |s| s.set("step = -5"), |s| s.set("step = 5")).proves("distance / step >= 0")
    });
    needs("Partitioned<Box, 2>", "Partitioned<Box, 1>", |start, faulty| {
        let side = |label: i32, step| move |s: State| s.direct(Directive::Push(token(), label.into())).set(step);
        bounded(start).branch(choose(faulty), side(1, "step = -5"), side(0, "step = 5")).proves("distance / step >= 0")
    });
}

#[test]
fn two_flags_together_exclude_zero() {
    for lattice in ["Partitioned<Box, 4>", "Predicated<Box, 2>", "Product<Box, Herbrand>"] {
        needs(lattice, "Box", |start, faulty| {
            let tests = ["gap >= 0", if faulty { "gap < 0" } else { "gap <= 0" }];
            let flagged = ["ahead?", "behind?"].into_iter().zip(tests).fold(start, |s, (flag, test)| {
                let split = s.direct(Directive::SplitTraces(Variable::new(flag), Cases::ByValue(read(test))));
                split.set(&format!("{flag} = {test}"))
            });
            flagged.unless("ahead?").proves("gap != 0") && flagged.given("ahead?").unless("behind?").proves("gap != 0")
        });
    }
}

#[test]
fn each_round_of_a_search_has_its_own_segment() {
    needs("Partitioned<Box, 8>", "Box", |start, faulty| {
        let start = start.given("input >= 0 && input <= 160").set("segment = 0");
        let beyond = "segment < 3 && input > segment + 1 * 40";
        let head = start.looping(&[], |s| {
            s.given(beyond).set("segment = segment + 1").direct(Directive::Advance(token(), 4.into()))
        });
        let found = head.unless(beyond).set("knee = segment * 40");
        found.proves(if faulty { "input - knee < 40" } else { "input - knee >= 0 && input - knee <= 40" })
    });
}

#[test]
fn a_quotient_is_bounded_for_each_value_of_the_divisor() {
    needs("Partitioned<Box, 4>", "Partitioned<Box, 3>", |start, faulty| {
        let start = start.given("lanes >= 1 && lanes <= 4 && width >= 0 && width <= 180");
        let split = start.direct(Directive::SplitTraces(token(), Cases::ByValue(read("lanes"))));
        split.set("total = lanes * width").proves(if faulty { "total / lanes < 180" } else { "total / lanes <= 180" })
    });
}

#[test]
fn each_channel_is_valid_under_its_own_option() {
    needs("Predicated<Box, 2>", "Box", |start, faulty| {
        let open = |s: &State, option, channel: &'static str| {
            let acquire = |s: State| {
                let got = s.branch("n > -150", |s| s.set("got = 4").forget("n"), |s| s.set("got = -1").forget("n"));
                got.unless("got == -1").set(&format!("{channel} = got")).forget("got")
            };
            s.branch(option, acquire, |s| s.set(&format!("{channel} = 0")))
        };
        let both = open(&open(&start, "audio > 0", "sound"), "video > 0", "screen");
        both.given("audio > 0").proves("sound == 4")
            && both.given(if faulty { "audio > 0" } else { "video > 0" }).proves("screen == 4")
    });
}

#[test]
fn a_guard_is_carried_round_a_loop_through_its_phis() {
    needs("Predicated<Box, 2>", "Box", |start, faulty| {
        let head = start.set("cursor = 64, left = n").forget("n").looping(&[], |s| {
            let s = s.given("left > 0").set("next = left - 1").forget("left");
            let more = if faulty { "next > 1" } else { "next > 0" };
            let s = s.branch(more, |s| s.set("kept = cursor").forget("cursor"), |s| s.set("kept = 0").forget("cursor"));
            s.set("left = next, cursor = kept").forget("next kept")
        });
        head.given("left > 0").proves("cursor != 0")
    });
}

#[test]
fn a_sample_is_initialised_under_two_clocks() {
    for lattice in ["Predicated<Box, 2>", "Predicated<Initialised, 2>", "Predicated<Herbrand, 2>"] {
        needs(lattice, "Predicated<Box, 1>", |start, faulty| {
            let inner = |s: State| {
                s.branch("slow > 0", |s| s.set("a? = true"), |s| s.set("a? = false")).set("b? = a?").forget("a?")
            };
            let s = start.branch("fast > 0", inner, |s| s.set("b? = false"));
            let s = s.branch("n > 0", |s| s.forget("n").set("out = 1"), |s| s.forget("n").set("out = 0"));
            s.given(if faulty { "slow > 0 || fast > 0" } else { "slow > 0 && fast > 0" }).proves("b?")
        });
    }
}

#[test]
fn a_flag_remembers_a_range_test() {
    needs("Predicated<Box, 2>", "Box", |start, faulty| {
        let test = if faulty { "hour >= 0 && hour <= 24" } else { "hour >= 0 && hour < 24" };
        let s = start.branch(test, |s| s.set("usable = 1"), |s| s.set("usable = 0"));
        s.given("usable == 1").proves("hour >= 0 && hour < 24")
    });
}

#[test]
fn a_flag_takes_over_from_a_test_of_a_dead_variable() {
    for (early, late) in [("n", "m"), ("m", "n")] {
        needs("Predicated<Box, 2>", "Box", |start, faulty| {
            let otherwise = if faulty { "opened = 1" } else { "opened = 0" };
            let s = start.branch(
                "n > 0",
                |s| s.forget(early).set("opened = 1, fd = 3"),
                |s| s.forget(early).set(otherwise),
            );
            s.forget(late).given("opened != 0").proves("fd == 3")
        });
    }
}
