//! Writes the conditions of a box or a polyhedron as C that means the same and cannot overflow.
//!
//! Bounds come first. A relation relies on them to need fewer casts, so the clauses must be evaluated in their order.

use std::collections::BTreeMap;

use latlog_llvm::Scalar;
use latlog_syntax::Value;

use super::definitions;
use super::terms::{Linear, Term, Type, Variables};

type Range = (i128, i128);

/// An inequality whose factors are all larger is an edge of some hull, and tells a reader nothing.
const PLAIN_FACTOR: u128 = 16;

enum Fact<'a> {
    /// The form compares so with zero: `<=`, `==` or `!=`.
    Compared(Linear<'a>, &'static str),
    /// A variable, the divisor and the remainder.
    Remainder(&'a str, i128, i128),
    Either(Box<[Fact<'a>; 2]>),
}

impl<'a> Fact<'a> {
    fn of(condition: &'a Value) -> Option<Fact<'a>> {
        let (comparison, left, right) = match Term::of(condition) {
            Term::Arithmetic { operator: "Or", left, right, .. } => {
                return Some(Fact::Either(Box::new([Fact::of(left)?, Fact::of(right)?])));
            }
            Term::Compare(comparison, left, right) => (comparison, left, right),
            _ => return None,
        };
        if let Term::Arithmetic { operator: "SignedRemainder", left, right: divisor, .. } = Term::of(left) {
            return match (comparison, Term::of(left), Term::of(divisor), Term::of(right)) {
                ("Equal", Term::Variable(name, _), Term::Constant(divisor @ 1.., _), Term::Constant(rest, _)) => {
                    Some(Fact::Remainder(name, divisor, rest))
                }
                _ => None,
            };
        }
        let form = Linear::of(left)?.plus(-1, &Linear::of(right)?)?;
        Some(match comparison {
            "SignedLess" => Fact::Compared(form.plus(1, &Linear::constant(1))?, "<="),
            "SignedLessOrEqual" => Fact::Compared(form, "<="),
            "Equal" => Fact::Compared(form, "=="),
            "NotEqual" => Fact::Compared(form, "!="),
            _ => return None,
        })
    }

    /// The one variable that it is about.
    fn subject(&self) -> Option<&'a str> {
        match self {
            Fact::Compared(form, _) => form.factors.keys().next().copied().filter(|_| form.factors.len() == 1),
            Fact::Remainder(name, ..) => Some(name),
            Fact::Either(facts) => facts[0].subject().filter(|name| facts[1].subject() == Some(name)),
        }
    }

    /// The values that it leaves its subject, if that is all it says.
    fn range(&self) -> Option<Range> {
        let Fact::Compared(form, sign) = self else { return None };
        match (form.factors[self.subject()?], *sign) {
            (1, "<=") => Some((i128::MIN, form.constant.checked_neg()?)),
            (-1, "<=") => Some((form.constant, i128::MAX)),
            (factor @ (1 | -1), "==") => form.constant.checked_mul(-factor).map(|value| (value, value)),
            _ => None,
        }
    }
}

/// The conditions of each case as clauses, with the definitions, which hold in all. What C cannot say is left out.
///
/// An unsigned variable stands in them for its value, and a pointer for whether it is not null.
pub(super) fn cases(cases: &[Vec<Value>], defined: &[(String, Value)], variables: &Variables) -> Vec<Vec<String>> {
    let cases: Vec<Vec<Fact>> = cases.iter().map(|case| case.iter().filter_map(Fact::of).collect()).collect();
    let is_constant = |name: &str| {
        let fixes = |fact: &Fact| fact.subject() == Some(name) && fact.range().is_some_and(|(low, high)| low == high);
        cases.iter().all(|facts| facts.iter().any(fixes))
    };
    let defined: Vec<Definition> = (defined.iter().filter(|(name, _)| !is_constant(name)))
        .filter_map(|(name, term)| Some(Definition { name, term, text: definitions::equation(name, term, variables)? }))
        .collect();
    cases.iter().map(|facts| case(facts, &defined, variables)).collect()
}

struct Definition<'a> {
    name: &'a str,
    term: &'a Value,
    text: String,
}

fn case(facts: &[Fact], defined: &[Definition], variables: &Variables) -> Vec<String> {
    let mut writer = Writer { variables, ranges: BTreeMap::new() };
    let mut clauses = Vec::new();
    for (name, scalar) in &variables.scalars {
        let own: Vec<&Fact> = facts.iter().filter(|fact| fact.subject() == Some(name)).collect();
        clauses.extend(match scalar {
            Scalar::Pointer(_) => own.iter().find_map(|fact| match fact.range()? {
                (0, 0) => Some(format!("{name} == NULL")),
                (_, ..0) => Some(format!("{name} != NULL")),
                _ => None,
            }),
            _ => writer.variable(name, &own, defined.iter().any(|definition| definition.name == name)),
        });
    }
    clauses.extend(defined.iter().map(|definition| definition.text.clone()));

    let mut known: BTreeMap<_, _> = defined.iter().filter_map(|it| Some((it.name, Linear::of(it.term)?))).collect();
    let constants = writer.ranges.iter().filter(|(_, (low, high))| low == high);
    known.extend(constants.map(|(name, (value, _))| (*name, Linear::constant(*value))));
    let relations = facts.iter().filter_map(|fact| match fact {
        Fact::Compared(form, sign) if fact.subject().is_none() => Some((form, *sign)),
        _ => None,
    });
    let (equalities, inequalities): (Vec<_>, Vec<_>) = relations.partition(|(_, sign)| *sign == "==");
    let mut add =
        |form: &Linear, sign| clauses.extend(writer.comparison(form, sign).filter(|it| !clauses.contains(it)));
    for (form, sign) in equalities.iter().filter(|(form, _)| substituted(form, &known) != Some(Linear::default())) {
        add(form, sign);
    }
    for (form, sign) in inequalities.into_iter().filter(|(_, sign)| *sign == "<=") {
        let form = equalities.iter().fold(form.clone(), |form, (zero, _)| simplified(form, zero));
        if form.factors.values().any(|factor| factor.unsigned_abs() <= PLAIN_FACTOR) {
            add(&form, sign);
        }
    }
    clauses
}

/// The plainest form that is at most zero just where this one is, given that `zero` is zero. So `4*i == j` turns
/// `j + 4 <= 4*n` into `i < n`.
fn simplified<'a>(form: Linear<'a>, zero: &Linear<'a>) -> Linear<'a> {
    let without = |(name, factor): (&&str, &i128)| {
        let times = form.factors.get(name)?.checked_mul(-factor.signum())?;
        let mut form = Linear::default().plus(factor.checked_abs()?, &form)?.plus(times, zero)?;
        let divisor = form.factors.values().map(|factor| factor.saturating_abs()).reduce(common_divisor)?;
        form.factors.values_mut().for_each(|factor| *factor /= divisor);
        form.constant = -form.constant.checked_neg()?.div_euclid(divisor);
        Some(form).filter(|form| form.factors.len() > 1)
    };
    let weight = |form: &Linear| form.factors.values().fold(0, |sum, it| it.unsigned_abs().saturating_add(sum));
    [form.clone()].into_iter().chain(zero.factors.iter().filter_map(without)).min_by_key(weight).unwrap_or_default()
}

fn common_divisor(a: i128, b: i128) -> i128 {
    if b == 0 { a } else { common_divisor(b, a % b) }
}

/// In SSA form no definition leads back to itself.
fn substituted<'a>(form: &Linear<'a>, known: &BTreeMap<&str, Linear<'a>>) -> Option<Linear<'a>> {
    form.factors.iter().try_fold(Linear::constant(form.constant), |sum, (name, factor)| match known.get(name) {
        Some(definition) => sum.plus(*factor, &substituted(definition, known)?),
        None => sum.plus(*factor, &Linear { factors: [(*name, 1)].into(), constant: 0 }),
    })
}

/// A sum in C, with its type and its values.
struct Sum {
    text: String,
    ty: Type,
    range: Range,
}

impl Sum {
    /// The type in which the two meet, unless that would change a value.
    fn meeting(&self, other: &Sum) -> Option<Type> {
        Some(self.ty.common(other.ty)).filter(|ty| ty.holds(self.range) && ty.holds(other.range))
    }

    fn combined(self, sign: &str, other: Sum) -> Option<Sum> {
        let ((a, b), (c, d)) = (self.range, other.range);
        let range = match sign {
            "+" => (a.checked_add(c)?, b.checked_add(d)?),
            "-" => (a.checked_sub(d)?, b.checked_sub(c)?),
            // By a positive constant.
            _ => (a.checked_mul(c)?, a.checked_mul(d)?),
        };
        let ty = self.meeting(&other).filter(|ty| ty.holds(range))?;
        Some(Sum { text: format!("{} {sign} {}", self.text, other.text), ty, range })
    }
}

struct Writer<'a> {
    variables: &'a Variables,
    /// What the clauses so far have said of each integer variable.
    ranges: BTreeMap<&'a str, Range>,
}

impl<'a> Writer<'a> {
    fn variable(&mut self, name: &'a str, facts: &[&Fact], is_defined: bool) -> Option<String> {
        let (least, greatest) = self.variables.type_of(name)?.limits();
        let narrowed = |(low, high): Range, (other_low, other_high): Range| (low.max(other_low), high.min(other_high));
        let (mut low, mut high) = facts.iter().filter_map(|fact| fact.range()).fold((least, greatest), narrowed);
        // So far out, a bound only says that the definition did not overflow.
        if is_defined && low < high && greatest >= i32::MAX.into() {
            low = if low < least / 2 { least } else { low };
            high = if high >= greatest / 2 { greatest } else { high };
        }
        let [low_text, high_text] = [low, high].map(|value| self.variables.numeral(value).map(|(text, _)| text));
        let (low_text, high_text) = (low_text?, high_text?);
        self.ranges.insert(name, (low, high));
        let are_ends = |fact: &&Fact| match fact {
            Fact::Remainder(_, divisor, rest) => high - low == *divisor && low % divisor == *rest,
            Fact::Either(sides) => {
                sides.each_ref().map(Fact::range) == [Some((i128::MIN, low)), Some((high, i128::MAX))]
            }
            Fact::Compared(form, sign) => *sign == "!=" && high - low == 2 && form.constant == 0 && low == -1,
        };
        if low == high {
            return Some(format!("{name} == {low_text}"));
        } else if facts.iter().any(are_ends) {
            return Some(format!("({name} == {low_text} || {name} == {high_text})"));
        }
        let mut parts = Vec::new();
        match (low > least, high < greatest) {
            (true, true) => parts.push(format!("{low_text} <= {name} && {name} <= {high_text}")),
            (true, false) => parts.push(format!("{name} >= {low_text}")),
            (false, true) => parts.push(format!("{name} <= {high_text}")),
            (false, false) => {}
        }
        parts.extend(facts.iter().filter(|fact| fact.range().is_none()).filter_map(|fact| self.fact(fact)));
        (!parts.is_empty()).then(|| parts.join(" && "))
    }

    fn fact(&self, fact: &Fact) -> Option<String> {
        match fact {
            Fact::Either(facts) => Some(format!("({} || {})", self.fact(&facts[0])?, self.fact(&facts[1])?)),
            Fact::Remainder(name, divisor, rest) => {
                let (dividend, divisor) = (self.product(name, 1, None)?, self.numeral(*divisor)?);
                dividend.meeting(&divisor).filter(|ty| ty.holds((*rest, *rest)))?;
                Some(format!("{name} % {} == {}", divisor.text, self.numeral(*rest)?.text))
            }
            Fact::Compared(form, sign) => self.comparison(form, sign),
        }
    }

    /// Of the ways to write it, the first with the narrowest casts.
    fn comparison(&self, form: &Linear, sign: &str) -> Option<String> {
        let side = |is_left: bool| -> Vec<(&str, i128)> {
            let own = form.factors.iter().filter(|(_, factor)| factor.is_positive() == is_left);
            own.map(|(name, factor)| (*name, factor.saturating_abs())).collect()
        };
        let (mut left, mut right, mut constant, mut sign) = (side(true), side(false), form.constant, sign);
        if left.is_empty() || sign != "<=" && right.len() == 1 && right[0].1 == 1 && (left.len() > 1 || left[0].1 > 1) {
            (left, right, constant) = (right, left, constant.checked_neg()?);
            sign = if sign == "<=" { ">=" } else { sign };
        } else if sign == "<=" && constant == 1 && !right.is_empty() {
            (sign, constant) = ("<", 0);
        }
        let mut constants = vec![(0, constant.checked_neg()?)];
        if !right.is_empty() {
            constants.insert(usize::from(constant <= 0 || sign != "<="), (constant, 0));
        }
        let (wide, wider) = (Some(Type::signed(64)), Some(Type::signed(128)));
        let casts =
            [(None, None), (None, wide), (wide, None), (wide, wide), (None, wider), (wider, None), (wider, wider)];
        casts.iter().flat_map(|casts| constants.iter().map(move |constants| (casts, constants))).find_map(
            |(casts, constants)| {
                let (left, right) = (self.sum(&left, constants.0, casts.0)?, self.sum(&right, constants.1, casts.1)?);
                left.meeting(&right).map(|_| format!("{} {sign} {}", left.text, right.text))
            },
        )
    }

    fn sum(&self, products: &[(&str, i128)], constant: i128, cast: Option<Type>) -> Option<Sum> {
        let Some(((name, factor), others)) = products.split_first() else { return self.numeral(constant) };
        let mut sum = self.product(name, *factor, cast)?;
        for (name, factor) in others {
            let product = self.product(name, *factor, None).or_else(|| self.product(name, *factor, cast))?;
            sum = sum.combined("+", product)?;
        }
        match constant {
            0 => Some(sum),
            _ => sum.combined(if constant < 0 { "-" } else { "+" }, self.numeral(constant.checked_abs()?)?),
        }
    }

    fn product(&self, name: &str, factor: i128, cast: Option<Type>) -> Option<Sum> {
        let (ty, range) = (self.variables.promoted(self.variables.type_of(name)?), *self.ranges.get(name)?);
        let variable = match cast.filter(|cast| *cast != ty) {
            Some(ty) => Sum { text: self.variables.cast(ty).filter(|_| ty.holds(range))? + name, ty, range },
            None => Sum { text: name.into(), ty, range },
        };
        if factor == 1 { Some(variable) } else { self.numeral(factor)?.combined("*", variable) }
    }

    fn numeral(&self, value: i128) -> Option<Sum> {
        self.variables.numeral(value).map(|(text, ty)| Sum { text, ty, range: (value, value) })
    }
}
