//! From formulas to Z3's terms in the thread's current context, and from its values back.

use dashu_int::IBig;
use latlog_domains::{Comparison, Conversion, Operator, signed_limits};
use rustc_hash::FxHashMap;
use z3::ast::{BV, Bool, Int};

use crate::bounds::width_needed;
use crate::formula::{Formula, Formulas, Node, Sort};
use crate::semantics::unsigned;

/// A Boolean takes whichever form it was made in.
#[derive(Clone)]
enum Translated {
    Boolean(Bool),
    Bits(BV),
    Integer(Int),
}

impl Translated {
    fn boolean(&self) -> Bool {
        match self {
            Translated::Boolean(truth) => truth.clone(),
            _ => self.bits().eq(BV::from_u64(1, 1)),
        }
    }

    fn bits(&self) -> BV {
        match self {
            Translated::Boolean(truth) => truth.ite(&BV::from_u64(1, 1), &BV::from_u64(0, 1)),
            Translated::Bits(bits) => bits.clone(),
            Translated::Integer(_) => unreachable!("`make` lets only bits come here"),
        }
    }
}

#[derive(Default)]
pub(crate) struct Translator {
    done: FxHashMap<Formula, Translated>,
    /// The same terms. Z3 reuses the numbers of freed terms, so they must not be freed in a hash map's order.
    kept: Vec<Translated>,
}

impl Drop for Translator {
    fn drop(&mut self) {
        self.done.clear();
    }
}

impl Translator {
    pub(crate) fn len(&self) -> usize {
        self.kept.len()
    }

    pub(crate) fn boolean(&mut self, formulas: &Formulas, root: Formula) -> Bool {
        for part in formulas.parts(root, |part| self.done.contains_key(&part)) {
            let translated =
                match (self.node(formulas, part), formulas.node(part), formulas.bounds(part).map(width_needed)) {
                    // The circuit for the upper bits is then never built.
                    (Translated::Bits(bits), Node::Binary(..), Some(needed)) if needed < formulas.width(part) => {
                        Translated::Bits(
                            bits.extract(needed as u32 - 1, 0).sign_ext((formulas.width(part) - needed) as u32),
                        )
                    }
                    (translated, ..) => translated,
                };
            self.kept.push(translated.clone());
            self.done.insert(part, translated);
        }
        self.done[&root].boolean()
    }

    /// For bits, the unsigned reading.
    pub(crate) fn value(&self, model: &z3::Model, symbol: Formula) -> Option<IBig> {
        let text = match self.done.get(&symbol)? {
            Translated::Boolean(truth) => return model.eval(truth, true)?.as_bool().map(IBig::from),
            Translated::Bits(bits) if bits.get_size() <= 64 => return model.eval(bits, true)?.as_u64().map(IBig::from),
            Translated::Bits(bits) => model.eval(bits, true)?.to_string(),
            Translated::Integer(number) => model.eval(number, true)?.to_string(),
        };
        numeral(&text)
    }

    fn node(&self, formulas: &Formulas, formula: Formula) -> Translated {
        use Translated::{Bits, Boolean, Integer};
        let is_boolean = formulas.sort(formula) == Sort::BOOLEAN;
        let of = |operand| &self.done[operand];
        match formulas.node(formula) {
            Node::Symbol(name, sort) => {
                // The number tells apart names that differ only in sort, or in what SMT-LIB cannot spell.
                let plain = name.replace(|c: char| !(c.is_ascii_graphic() || c == ' ') || "|\\".contains(c), "_");
                let name = format!("{plain}!{}", self.kept.len());
                match *sort {
                    Sort::BOOLEAN => Boolean(Bool::new_const(name)),
                    Sort::Bits(width) => Bits(BV::new_const(name, width as u32)),
                    Sort::Integer => Integer(Int::new_const(name)),
                }
            }
            Node::Constant(value, Sort::BOOLEAN) => Boolean(Bool::from_bool(!value.is_zero())),
            Node::Constant(value, Sort::Bits(width)) => Bits(pattern(value, *width)),
            Node::Constant(value, Sort::Integer) => Integer(value.to_string().parse().expect("it is a numeral")),
            Node::Binary(operator, a, b) => match (operator, of(a), of(b)) {
                (_, Integer(a), Integer(b)) => Integer(on_integers(*operator, a, b)),
                (Operator::And, a, b) if is_boolean => Boolean(Bool::and(&[a.boolean(), b.boolean()])),
                (Operator::Or, a, b) if is_boolean => Boolean(Bool::or(&[a.boolean(), b.boolean()])),
                (Operator::Xor, a, b) if is_boolean => Boolean(a.boolean().xor(b.boolean())),
                (_, left, right) => Bits(
                    (formulas.as_constant(*b).and_then(|divisor| halving(*operator, &left.bits(), divisor)))
                        .unwrap_or_else(|| on_bits(*operator, &left.bits(), &right.bits())),
                ),
            },
            Node::Overflows(operator, a, b) => {
                Boolean(match (operator, formulas.as_constant(*a), formulas.as_constant(*b)) {
                    (Operator::Multiply, Some(factor), _) => scaling_overflows(&of(b).bits(), factor),
                    (Operator::Multiply, _, Some(factor)) => scaling_overflows(&of(a).bits(), factor),
                    _ => overflows(*operator, &of(a).bits(), &of(b).bits()),
                })
            }
            // `make` leaves only `Equal` and the strict orders.
            Node::Compare(comparison, a, b) => Boolean(match (comparison, of(a), of(b)) {
                (Comparison::Equal, Integer(a), Integer(b)) => a.eq(b),
                (Comparison::Equal, Boolean(a), Boolean(b)) => a.eq(b),
                (Comparison::Equal, a, b) => a.bits().eq(b.bits()),
                (_, Integer(a), Integer(b)) => a.lt(b),
                (Comparison::SignedLess, a, b) => a.bits().bvslt(b.bits()),
                (_, a, b) => a.bits().bvult(b.bits()),
            }),
            Node::Convert(conversion, a, to) => {
                let (from, to, bits) = (formulas.width(*a) as u32, *to as u32, of(a).bits());
                Bits(match conversion {
                    Conversion::ZeroExtend => bits.zero_ext(to - from),
                    Conversion::SignExtend => bits.sign_ext(to - from),
                    Conversion::Truncate => bits.extract(to - 1, 0),
                })
            }
            Node::Not(a) if is_boolean => Boolean(of(a).boolean().not()),
            Node::Not(a) => Bits(of(a).bits().bvnot()),
            Node::IfThenElse(condition, a, b) => match (of(condition).boolean(), of(a), of(b)) {
                (condition, Integer(a), Integer(b)) => Integer(condition.ite(a, b)),
                (condition, a, b) if is_boolean => Boolean(condition.ite(&a.boolean(), &b.boolean())),
                (condition, a, b) => Bits(condition.ite(&a.bits(), &b.bits())),
            },
            Node::ToInteger(a) => Integer(of(a).bits().to_int(true)),
            Node::ToBits(a, width) => match of(a) {
                Integer(number) => Bits(BV::from_int(number, *width as u32)),
                _ => unreachable!("`make` lets only integers come here"),
            },
        }
    }
}

/// Reads a value as Z3 prints it.
pub(crate) fn numeral(text: &str) -> Option<IBig> {
    let digits = text.replace(['(', ')', ' ', '\n'], "").replace('#', "0");
    IBig::from_str_with_radix_prefix(&digits).ok().map(|(value, _)| value)
}

fn pattern(value: &IBig, width: usize) -> BV {
    BV::from_str(width as u32, &unsigned(value, width).to_string()).expect("it is a numeral")
}

fn on_integers(operator: Operator, a: &Int, b: &Int) -> Int {
    let zero = Int::from_i64(0);
    // Z3's remainder is never negative, so its quotient is the truncated one only for a dividend that is not.
    let quotient = || b.eq(&zero).ite(&zero, &a.ge(&zero).ite(&a.div(b), &a.unary_minus().div(b).unary_minus()));
    match operator {
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply => a * b,
        Operator::SignedDivide => quotient(),
        _ => a - quotient() * b,
    }
}

fn on_bits(operator: Operator, a: &BV, b: &BV) -> BV {
    match operator {
        Operator::Add => a.bvadd(b),
        Operator::Subtract => a.bvsub(b),
        Operator::Multiply => a.bvmul(b),
        Operator::SignedDivide => a.bvsdiv(b),
        Operator::SignedRemainder => a.bvsrem(b),
        Operator::UnsignedDivide => a.bvudiv(b),
        Operator::UnsignedRemainder => a.bvurem(b),
        Operator::ShiftLeft => a.bvshl(b),
        Operator::SignedShiftRight => a.bvashr(b),
        Operator::UnsignedShiftRight => a.bvlshr(b),
        Operator::And => a.bvand(b),
        Operator::Or => a.bvor(b),
        Operator::Xor => a.bvxor(b),
    }
}

/// A signed division or remainder by a power of two, for which Z3 would build a whole divider.
fn halving(operator: Operator, a: &BV, divisor: &IBig) -> Option<BV> {
    let (width, amount) = (a.get_size() as usize, divisor.trailing_zeros()?);
    if !matches!(operator, Operator::SignedDivide | Operator::SignedRemainder) || *divisor != IBig::ONE << amount {
        return None;
    }
    let (zero, mask) = (pattern(&IBig::ZERO, width), pattern(&(divisor - IBig::ONE), width));
    let (is_negative, low) = (a.bvslt(&zero), a.bvand(&mask));
    Some(match operator {
        Operator::SignedDivide => is_negative.ite(&a.bvadd(&mask), a).bvashr(pattern(&amount.into(), width)),
        _ => Bool::and(&[is_negative, low.ne(&zero)]).ite(&low.bvor(mask.bvnot()), &low),
    })
}

/// In standard SMT-LIB, without Z3's own overflow tests.
fn overflows(operator: Operator, a: &BV, b: &BV) -> Bool {
    let width = a.get_size();
    let constant = |value: IBig| pattern(&value, width as usize);
    let is_negative = |bits: &BV| bits.extract(width - 1, width - 1).eq(BV::from_u64(1, 1));
    let sign_changes = || is_negative(&on_bits(operator, a, b)).xor(is_negative(a));
    match operator {
        Operator::Add => Bool::and(&[is_negative(a).eq(is_negative(b)), sign_changes()]),
        Operator::Subtract => Bool::and(&[is_negative(a).xor(is_negative(b)), sign_changes()]),
        Operator::Multiply => a.sign_ext(width).bvmul(b.sign_ext(width)).ne(a.bvmul(b).sign_ext(width)),
        Operator::SignedDivide | Operator::SignedRemainder => {
            Bool::and(&[a.eq(constant(signed_limits(width as usize).0)), b.eq(constant(IBig::NEG_ONE))])
        }
        Operator::ShiftLeft => Bool::and(&[b.bvult(constant(width.into())), a.bvshl(b).bvashr(b).ne(a)]),
        _ => Bool::from_bool(false),
    }
}

/// Two comparisons are far cheaper than a multiplier.
fn scaling_overflows(a: &BV, factor: &IBig) -> Bool {
    if factor.is_zero() {
        return Bool::from_bool(false);
    }
    let width = a.get_size() as usize;
    let (least, greatest) = signed_limits(width);
    let (first, second) = (least / factor, &greatest / factor);
    let (low, high) = (first.clone().min(second.clone()), first.max(second).min(greatest));
    Bool::or(&[a.bvslt(pattern(&low, width)), a.bvsgt(pattern(&high, width))])
}
