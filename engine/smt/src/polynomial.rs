//! Polynomials in numbered unknowns, modulo a power of two.

use std::collections::BTreeMap;

use dashu_int::IBig;

/// The unknowns of a product, in ascending order.
type Monomial = Vec<usize>;

/// No coefficient is zero.
#[derive(Clone, Default)]
pub(crate) struct Polynomial(BTreeMap<Monomial, u128>);

impl Polynomial {
    pub(crate) fn unknown(number: usize) -> Polynomial {
        Polynomial([(vec![number], 1)].into())
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn degree(&self) -> usize {
        self.0.keys().map(Vec::len).max().unwrap_or(0)
    }

    pub(crate) fn unknowns(&self) -> impl Iterator<Item = usize> {
        self.0.keys().flatten().copied()
    }
}

/// The monomial equals the polynomial.
pub(crate) struct Rule {
    monomial: Monomial,
    value: Polynomial,
    /// It is one unknown that the value lacks, so it can be replaced inside products too.
    eliminates: bool,
}

/// The integers modulo 2^width, for a width from 1 to 128. An operation that takes `work` gives `None` if it runs out.
#[derive(Clone, Copy)]
pub(crate) struct Ring {
    mask: u128,
}

impl Ring {
    pub(crate) const MINUS_ONE: u128 = u128::MAX;

    pub(crate) fn new(width: usize) -> Ring {
        Ring { mask: u128::MAX >> (128 - width) }
    }

    pub(crate) fn width(self) -> usize {
        self.mask.count_ones() as usize
    }

    pub(crate) fn constant(self, value: &IBig) -> Polynomial {
        let mut constant = Polynomial::default();
        let value = u128::try_from(value & IBig::from(self.mask)).expect("it is within the mask");
        self.add(&mut constant, Vec::new(), value);
        constant
    }

    fn add(self, sum: &mut Polynomial, monomial: Monomial, coefficient: u128) {
        let total = sum.0.remove(&monomial).unwrap_or(0).wrapping_add(coefficient) & self.mask;
        if total != 0 {
            sum.0.insert(monomial, total);
        }
    }

    /// `a + factor * b`.
    pub(crate) fn plus(self, mut a: Polynomial, b: &Polynomial, factor: u128) -> Polynomial {
        for (monomial, coefficient) in &b.0 {
            self.add(&mut a, monomial.clone(), coefficient.wrapping_mul(factor));
        }
        a
    }

    pub(crate) fn times(self, a: &Polynomial, b: &Polynomial, work: &mut usize) -> Option<Polynomial> {
        *work = work.checked_sub(a.0.len() * b.0.len() * (a.degree() + b.degree()))?;
        let mut product = Polynomial::default();
        for (left, first) in &a.0 {
            for (right, second) in &b.0 {
                let mut monomial = [&left[..], right].concat();
                monomial.sort_unstable();
                self.add(&mut product, monomial, first.wrapping_mul(*second));
            }
        }
        Some(product)
    }

    /// An equal polynomial, after each rule in turn.
    pub(crate) fn reduced(self, mut polynomial: Polynomial, rules: &[Rule], work: &mut usize) -> Option<Polynomial> {
        for Rule { monomial: pivot, value, eliminates } in rules {
            let applies = |monomial: &&Monomial| *monomial == pivot || (*eliminates && monomial.contains(&pivot[0]));
            while let Some(mut monomial) = polynomial.0.keys().find(applies).cloned() {
                let coefficient = polynomial.0.remove(&monomial)?;
                let start = monomial.iter().position(|unknown| *unknown == pivot[0])?;
                monomial.drain(start..start + pivot.len());
                let replaced = self.times(&Polynomial([(monomial, 1)].into()), value, work)?;
                polynomial = self.plus(polynomial, &replaced, coefficient);
            }
        }
        Some(polynomial)
    }

    /// A rule that says that the polynomial is zero. Only an odd coefficient can be divided by.
    pub(crate) fn solved(self, mut zero: Polynomial) -> Option<Rule> {
        let is_alone = |monomial: &Monomial| match monomial[..] {
            [unknown] => zero.unknowns().filter(|&other| other == unknown).count() == 1,
            _ => false,
        };
        let odd = zero.0.iter().filter(|(monomial, coefficient)| !monomial.is_empty() && *coefficient % 2 == 1);
        let (eliminates, _, monomial) = odd.map(|(it, _)| (is_alone(it), it.len(), it.clone())).max()?;
        let coefficient = zero.0.remove(&monomial)?;
        // Each of Newton's steps doubles the bits that are right.
        let step = |inverse: u128, _| inverse.wrapping_mul(2u128.wrapping_sub(coefficient.wrapping_mul(inverse)));
        let inverse = (0..7).fold(1, step);
        Some(Rule { monomial, value: self.plus(Polynomial::default(), &zero, inverse.wrapping_neg()), eliminates })
    }
}
