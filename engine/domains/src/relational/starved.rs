//! Every fallback, reached by making the limits tiny, against all points of three small variables.

use super::region::Region;
use super::widening::{Outline, widen};
use super::{SETTINGS, Settings};
use crate::boxes::BoxState;
use crate::domain::{Base, Widening};
use crate::shared_map::scrambled_hash;
use crate::text::Reader;
use crate::variable::Variable;

#[test]
fn operations_that_run_out_of_steps_keep_every_point() {
    let term = |text: &str| Reader::new(text).term().unwrap();
    for seed in 0..45 {
        let mut draws = (0..).map(|draw: u32| scrambled_hash((seed, draw)) as usize);
        let mut below = |limit: usize| draws.next().unwrap() % limit;
        let (steps, group_size, inequalities) = ([0, 8, 20, 50, 120][seed % 5], 2 + below(2), 1 + below(4));
        let settings = &Settings { steps, group_size, inequalities, ..SETTINGS[seed % 3] };
        let mut region = Region::of(BoxState::parse("{v0: i8 [-2, 1], v1: i8 [-2, 1], v2: i8 [-2, 1]}").unwrap());
        let mut points: Vec<[i8; 3]> = (0..64).map(|n| [n % 4 - 2, n / 4 % 4 - 2, n / 16 - 2]).collect();
        for _ in 0..6 {
            let ([a, b, c], factor) = ([(); 3].map(|()| below(3)), below(5) as i8 - 2);
            let text = format!("Add(v{a}:i8, Multiply(v{b}:i8, {factor}:i8))");
            let value = |point: &[i8; 3]| point[a].wrapping_add(point[b].wrapping_mul(factor));
            let moved = |point: &[i8; 3]| std::array::from_fn(|n| if n == c { value(point) } else { point[n] });
            let assigned = region.assign(settings, &[(Variable::new(&format!("v{c}")), term(&text))]);
            match below(5) {
                0 | 1 => {
                    region = region.assume(settings, &term(&format!("SignedLessOrEqual({text}, v{c}:i8)")), true);
                    points.retain(|point| value(point) <= point[c]);
                }
                2 => (region, points) = (assigned, points.iter().map(moved).collect()),
                choice if !region.is_empty() => {
                    region = match choice {
                        3 => region.join(settings, &assigned),
                        _ => widen(settings, &region, &Outline::of(&region), &assigned, Widening::default()).0,
                    };
                    points = points.iter().step_by(2).flat_map(|point| [*point, moved(point)]).collect();
                }
                _ => {}
            }
            for [x, y, z] in &points {
                let alone = Region::of(BoxState::parse(&format!("{{v0: i8 {x}, v1: i8 {y}, v2: i8 {z}}}")).unwrap());
                assert!(alone.leq(settings, &region), "seed {seed} loses {x}, {y}, {z} at {text}");
            }
        }
    }
}
