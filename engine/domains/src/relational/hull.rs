//! Convex hulls by the double description method (Motzkin et al., 1953; Chernikova, 1968).
//!
//! A polyhedron is the slice at height one of a cone. One conversion finds the cone's generators from its
//! constraints, and by duality the same conversion finds the constraints of a union of generators. Given only
//! equalities it is Gaussian elimination, and the hull is the join of Karr, "Affine relationships among variables of
//! a program" (1976).

use super::integer::{Integer, ONE, ZERO, common_divisor, dot_product};
use super::linear::{Constraint, Dimension, Linear};

/// The height or constant comes first.
type Vector = Vec<Integer>;

/// A cone by its lines and rays, or by its equalities and inequalities.
#[derive(Default)]
struct Cone {
    both_ways: Vec<Vector>,
    one_way: Vec<Vector>,
}

const WORDS: usize = 6;
const MAX_VECTORS: usize = 64 * WORDS;

/// The inequalities so far on whose boundary a ray lies.
#[derive(Clone, Copy, Default)]
struct Contacts([u64; WORDS]);

impl Contacts {
    fn with(mut self, index: usize) -> Contacts {
        self.0[index / 64] |= 1 << (index % 64);
        self
    }

    fn common(&self, other: &Contacts) -> Contacts {
        Contacts(std::array::from_fn(|word| self.0[word] & other.0[word]))
    }

    fn count(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    fn includes(&self, other: &Contacts) -> bool {
        self.common(other).0 == other.0
    }
}

/// The constraints of the closed convex hull of both sides, or `None` if that takes more steps.
pub(super) fn convex_hull(
    dimensions: &[Dimension],
    sides: [&[Constraint]; 2],
    mut steps: usize,
) -> Option<Vec<Constraint>> {
    let size = dimensions.len() + 1;
    let mut generators = Cone::default();
    for side in sides {
        let mut constraints = Cone { both_ways: Vec::new(), one_way: vec![unit(size, 0)] };
        for Constraint { is_equality, form } in side {
            let cells = dimensions.iter().map(|dimension| form.coefficient(dimension).cloned().unwrap_or(ZERO));
            let vector = [form.constant.clone()].into_iter().chain(cells).collect();
            if *is_equality { &mut constraints.both_ways } else { &mut constraints.one_way }.push(vector);
        }
        let side = convert(size, &constraints, &mut steps)?;
        generators.both_ways.extend(side.both_ways);
        generators.one_way.extend(side.one_way);
    }
    // In sorted order the cones on the way stay small.
    generators.one_way.sort_unstable();
    generators.one_way.dedup();
    let hull = convert(size, &generators, &mut steps)?;
    let form = |mut vector: Vector| {
        let constant = vector.remove(0);
        Linear::sum(dimensions.iter().cloned().zip(vector), constant)
    };
    let equalities = hull.both_ways.into_iter().map(form).map(Constraint::zero);
    Some(equalities.chain(hull.one_way.into_iter().map(form).map(Constraint::not_negative)).collect())
}

fn unit(size: usize, index: usize) -> Vector {
    (0..size).map(|other| if other == index { ONE } else { ZERO }).collect()
}

/// The combination of two vectors whose product with a constraint is zero, given theirs. The second's is positive.
fn on_boundary(vector: &Vector, product: &Integer, other: &Vector, other_product: &Integer) -> Vector {
    let sum: Vector = vector.iter().zip(other).map(|(a, b)| &(a * other_product) - &(b * product)).collect();
    let divisor = common_divisor(&sum);
    if divisor > ONE { sum.iter().map(|cell| cell.divide_down(&divisor)).collect() } else { sum }
}

fn convert(size: usize, given: &Cone, steps: &mut usize) -> Option<Cone> {
    if given.one_way.len() > MAX_VECTORS {
        return None;
    }
    let mut lines: Vec<Vector> = (0..size).map(|index| unit(size, index)).collect();
    for equality in &given.both_ways {
        *steps = steps.checked_sub(size * lines.len())?;
        take_crossing_line(&mut lines, equality);
    }
    let (freedom, mut rays, mut all) = (lines.len(), Vec::<(Vector, Contacts)>::new(), Contacts::default());
    for (index, inequality) in given.one_way.iter().enumerate() {
        *steps = steps.checked_sub(size * (lines.len() + rays.len()))?;
        if let Some((line, product)) = take_crossing_line(&mut lines, inequality) {
            for (ray, contacts) in &mut rays {
                *ray = on_boundary(ray, &dot_product(ray, inequality), &line, &product);
                *contacts = contacts.with(index);
            }
            rays.push((line, all));
        } else {
            rays = cut(rays, inequality, index, (freedom - lines.len()).saturating_sub(2), steps)?;
        }
        all = all.with(index);
    }
    Some(Cone { both_ways: lines, one_way: rays.into_iter().map(|ray| ray.0).collect() })
}

/// Takes out a line that crosses the boundary, pointing inwards, and turns the others to lie in the boundary.
fn take_crossing_line(lines: &mut Vec<Vector>, constraint: &Vector) -> Option<(Vector, Integer)> {
    let mut line = lines.remove(lines.iter().position(|line| !dot_product(line, constraint).is_zero())?);
    let product = dot_product(&line, constraint);
    if product.is_negative() {
        line.iter_mut().for_each(|cell| *cell = -&*cell);
    }
    let product = product.abs();
    lines.iter_mut().for_each(|other| *other = on_boundary(other, &dot_product(other, constraint), &line, &product));
    Some((line, product))
}

/// The extreme rays of the part of the cone that satisfies the inequality.
fn cut(
    rays: Vec<(Vector, Contacts)>,
    inequality: &Vector,
    index: usize,
    least_contacts: usize,
    steps: &mut usize,
) -> Option<Vec<(Vector, Contacts)>> {
    let products: Vec<_> = rays.iter().map(|ray| dot_product(&ray.0, inequality)).collect();
    let mut kept = Vec::new();
    for (outside, below) in rays.iter().zip(&products).filter(|ray| ray.1.is_negative()) {
        *steps = steps.checked_sub(rays.len())?;
        for (inside, above) in rays.iter().zip(&products).filter(|ray| ray.1.is_positive()) {
            let common = outside.1.common(&inside.1);
            if common.count() < least_contacts {
                continue;
            }
            *steps = steps.checked_sub(rays.len() + inequality.len())?;
            // Two rays span an edge if no third lies on every boundary that they share.
            if rays.iter().filter(|ray| ray.1.includes(&common)).nth(2).is_none() {
                kept.push((on_boundary(&outside.0, below, &inside.0, above), common.with(index)));
            }
        }
    }
    for ((ray, contacts), product) in rays.into_iter().zip(products).filter(|ray| !ray.1.is_negative()) {
        kept.push((ray, if product.is_zero() { contacts.with(index) } else { contacts }));
    }
    (kept.len() <= MAX_VECTORS).then_some(kept)
}
