//! Turns terms over machine integers into linear forms over integers, after Miné, "Symbolic methods to enhance the
//! precision of numerical abstract domains" (2006), and Simon and King, "Taming the wrapping of integer arithmetic"
//! (2007).
//!
//! Wrapping arithmetic is linear modulo 2^width. Where a reading is needed, bounds must show which multiple of the
//! modulus to take off, or there is one case for each of a few. What is not linear becomes a temporary dimension
//! with the range that the box gives it.

use std::sync::Arc;

use super::Settings;
use super::integer::{Integer, MINUS_ONE, ONE, ZERO};
use super::linear::{Constraint, Dimension, Empty, Linear, RELATED_WIDTHS, Range, signed_range};
use super::region::Region;
use super::simplex::Simplex;
use crate::boxes::BoxState;
use crate::domain::Domain;
use crate::term::{Conversion, Operator, Shape, Term};

/// Wider arithmetic is left to the box.
const MAX_LINEAR_WIDTH: usize = 1024;
/// How many parts of terms one operation looks at, and how often it may split a case.
const MAX_PARTS: usize = 400;
const MAX_SPLITS: usize = 8;

/// Some of the region's executions: those within a smaller box in which some more constraints hold.
#[derive(Clone)]
pub(super) struct Case {
    pub(super) bounds: BoxState,
    pub(super) facts: Vec<Constraint>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reading {
    Signed,
    Unsigned,
    /// Any integer that equals the term modulo 2^width.
    Modular,
}

/// Together the cases cover every execution in which the term has a value.
pub(super) type Forms = Vec<(Case, Linear)>;

/// The state of one operation.
pub(super) struct Lineariser<'a> {
    settings: &'a Settings,
    region: &'a Region,
    /// Cases for wrap-arounds and flags can refute a condition, but are seldom worth the join after an assignment.
    splits_freely: bool,
    parts_left: usize,
    splits_left: usize,
    temporaries: usize,
    /// How many of the splits so far were between outcomes of a condition.
    pub(super) branchings: usize,
}

impl<'a> Lineariser<'a> {
    pub(super) fn new(settings: &'a Settings, region: &'a Region, splits_freely: bool) -> Self {
        let (parts_left, splits_left) = (MAX_PARTS, MAX_SPLITS);
        Lineariser { settings, region, splits_freely, parts_left, splits_left, temporaries: 0, branchings: 0 }
    }

    pub(super) fn whole(&self) -> Case {
        Case { bounds: self.region.bounds.clone(), facts: Vec::new() }
    }

    pub(super) fn take_part(&mut self) -> bool {
        self.parts_left.checked_sub(1).map(|left| self.parts_left = left).is_some()
    }

    fn take_split(&mut self) -> bool {
        self.splits_left.checked_sub(1).map(|left| self.splits_left = left).is_some()
    }

    /// Both lists of cases, if that needs no split or one is left.
    pub(super) fn either<T>(&mut self, mut first: Vec<T>, second: Vec<T>) -> Option<Vec<T>> {
        if !first.is_empty() && !second.is_empty() {
            self.take_split().then_some(())?;
            self.branchings += 1;
        }
        first.extend(second);
        Some(first)
    }

    pub(super) fn temporary(&mut self, width: usize, range: Range) -> Dimension {
        self.temporaries += 1;
        Dimension::Temporary { number: self.temporaries, width, range: Arc::new(range) }
    }

    /// Decides questions about the form in this case.
    pub(super) fn problem(&self, case: &Case, form: &Linear) -> Result<Simplex, Empty> {
        let variables = case.facts.iter().flat_map(|fact| fact.form.variables()).chain(form.variables());
        let constraints = [self.region.constraints_on(variables), case.facts.clone()].concat();
        Simplex::new(&case.bounds, &constraints, self.settings.steps)
    }

    /// Forms for the term's value under the reading.
    pub(super) fn forms(&mut self, case: Case, term: &Term, reading: Reading) -> Forms {
        let Some(range) = range_in_box(&case.bounds, term, reading) else { return Vec::new() };
        if range.0 == range.1 {
            return vec![(case, Linear::constant(range.0))];
        }
        let is_tractable = term.width() <= MAX_LINEAR_WIDTH && self.take_part();
        let Some((forms, own_reading)) = is_tractable.then(|| self.by_shape(&case, term)).flatten() else {
            return vec![(case, Linear::of(self.temporary(term.width(), range)))];
        };
        if reading == own_reading || reading == Reading::Modular {
            return forms;
        }
        let mut converted = Vec::new();
        for (case, form) in forms {
            let known = (own_reading != Reading::Modular).then(|| range_in_box(&case.bounds, term, own_reading));
            match self.wrap(&case, &form, known.flatten(), term.width(), reading) {
                Some(forms) => converted.extend(forms),
                None => converted.push((case, Linear::of(self.temporary(term.width(), range.clone())))),
            }
        }
        converted
    }

    pub(super) fn operands(&mut self, case: &Case, terms: [&Term; 2], reading: Reading) -> Vec<(Case, [Linear; 2])> {
        let mut pairs = Vec::new();
        for (case, left) in self.forms(case.clone(), terms[0], reading) {
            let rights = self.forms(case, terms[1], reading);
            pairs.extend(rights.into_iter().map(|(case, right)| (case, [left.clone(), right])));
        }
        pairs
    }

    /// Takes multiples of 2^width off the form, which is known to lie in `known`, to make it a reading.
    fn wrap(&mut self, case: &Case, form: &Linear, known: Option<Range>, width: usize, to: Reading) -> Option<Forms> {
        let modulus = Integer::power_of_two(width);
        let least = if to == Reading::Signed { signed_range(width).0 } else { ZERO };
        let turns = |range: Range| {
            let (low, high) = known.clone().map_or(range.clone(), |known| intersection(known, range));
            [low, high].map(|bound| (&bound - &least).divide_down(&modulus))
        };
        let [mut first, mut last] = turns(form.range(&case.bounds));
        if first != last {
            let Ok(mut problem) = self.problem(case, form) else { return Some(Vec::new()) };
            [first, last] = turns(problem.range(form));
        }
        let unwound = |turn: &Integer| form.clone().offset(&-&(turn * &modulus));
        if first == last {
            return Some(vec![(case.clone(), unwound(&first))]);
        }
        (self.splits_freely && &last - &first <= Integer::Small(2) && self.take_split()).then_some(())?;
        let limits = [least.clone(), &(&least + &modulus) - &ONE].map(Linear::constant);
        let each_turn = std::iter::successors(Some(first), |turn| Some(turn + &ONE)).take_while(|turn| *turn <= last);
        let forms = each_turn.map(|turn| unwound(&turn)).filter_map(|form| {
            let within = [Constraint::at_most(&limits[0], &form), Constraint::at_most(&form, &limits[1])];
            Some((self.narrowed(case.clone(), within)?, form))
        });
        Some(forms.collect())
    }

    /// Forms for the term under whichever reading comes easiest, or `None` if there are none.
    fn by_shape(&mut self, case: &Case, term: &Term) -> Option<(Forms, Reading)> {
        let width = term.width();
        if width == 1 {
            return Some((self.truth_values(case, term)?, Reading::Signed));
        }
        Some(match term.shape() {
            Shape::Variable(variable, _) => {
                let is_readable = self.region.width_of(variable).is_none_or(|known| known == width);
                (is_readable && RELATED_WIDTHS.contains(&width)).then_some(())?;
                (vec![(case.clone(), Linear::of(Dimension::Variable(variable.clone(), width)))], Reading::Signed)
            }
            Shape::Convert(conversion, operand, _) => {
                let (given, result) = match conversion {
                    Conversion::SignExtend => (Reading::Signed, Reading::Signed),
                    Conversion::ZeroExtend if operand.width() < width => (Reading::Unsigned, Reading::Signed),
                    Conversion::ZeroExtend | Conversion::Truncate => (Reading::Modular, Reading::Modular),
                };
                (self.forms(case.clone(), operand, given), result)
            }
            Shape::Not(operand) => {
                let forms = self.forms(case.clone(), operand, Reading::Modular).into_iter();
                (forms.map(|(case, form)| (case, form.negated().offset(&MINUS_ONE))).collect(), Reading::Modular)
            }
            Shape::Binary(operator, left, right) => self.operation(case, *operator, [left, right], false)?,
            Shape::Exact(operator, left, right) => self.operation(case, *operator, [left, right], true)?,
            Shape::IfThenElse(condition, if_true, if_false) => {
                let [first, second] = [(true, if_true), (false, if_false)].map(|(truth, branch)| {
                    let cases = self.cases(case.clone(), condition, truth);
                    cases.into_iter().flat_map(|case| self.forms(case, branch, Reading::Signed)).collect()
                });
                (self.either(first, second)?, Reading::Signed)
            }
            Shape::Constant(..) | Shape::Any(_) | Shape::Overflows(..) | Shape::Compare(..) => return None,
        })
    }

    /// The signed reading of true is -1.
    fn truth_values(&mut self, case: &Case, condition: &Term) -> Option<Forms> {
        let [holds, fails] = [(true, MINUS_ONE), (false, ZERO)].map(|(truth, value)| {
            let cases = self.cases(case.clone(), condition, truth).into_iter();
            cases.map(|case| (case, Linear::constant(value.clone()))).collect::<Forms>()
        });
        (self.splits_freely || holds.is_empty() || fails.is_empty()).then(|| self.either(holds, fails))?
    }

    fn operation(
        &mut self,
        case: &Case,
        operator: Operator,
        terms: [&Term; 2],
        exact: bool,
    ) -> Option<(Forms, Reading)> {
        use Operator::*;
        let (given, result) = match operator {
            Add | Subtract | Multiply | ShiftLeft | SignedDivide if exact => (Reading::Signed, Reading::Signed),
            Add | Subtract | Multiply | ShiftLeft | Xor => (Reading::Modular, Reading::Modular),
            SignedDivide => (Reading::Signed, Reading::Modular),
            SignedRemainder | SignedShiftRight | And => (Reading::Signed, Reading::Signed),
            UnsignedDivide | UnsignedRemainder | UnsignedShiftRight => (Reading::Unsigned, Reading::Unsigned),
            Or => return None,
        };
        let mut forms = Vec::new();
        for (mut case, operands) in self.operands(case, terms, given) {
            let form = self.result(&mut case, operator, &operands, terms[0].width())?;
            forms.push((case, form));
        }
        Some((forms, result))
    }

    /// The result in exact arithmetic. Facts about the temporaries that it needs go into the case.
    pub(super) fn result(
        &mut self,
        case: &mut Case,
        operator: Operator,
        of: &[Linear; 2],
        width: usize,
    ) -> Option<Linear> {
        use Operator::*;
        let [left, right] = of;
        let with_constant = || right.as_constant().map(|it| (left, it)).or(left.as_constant().map(|it| (right, it)));
        let shift_factor = || {
            let count = usize::try_from(right.as_constant()?.to_big()).ok().filter(|&count| count < width)?;
            Some(Integer::power_of_two(count))
        };
        let divisor = right.as_constant().filter(|divisor| !divisor.is_zero());
        match operator {
            Add => Some(left.plus(right)),
            Subtract => Some(left.minus(right)),
            Multiply => with_constant().map(|(form, factor)| form.times(factor)),
            ShiftLeft => Some(left.times(&shift_factor()?)),
            SignedShiftRight | UnsignedShiftRight => self.quotient(case, left, &shift_factor()?, width, false),
            SignedDivide | UnsignedDivide => {
                let quotient = self.quotient(case, left, &divisor?.abs(), width, operator == SignedDivide)?;
                Some(if divisor?.is_negative() { quotient.negated() } else { quotient })
            }
            SignedRemainder | UnsignedRemainder => match divisor.map(Integer::abs) {
                Some(divisor) => {
                    let quotient = self.quotient(case, left, &divisor, width, operator == SignedRemainder)?;
                    Some(left.minus(&quotient.times(&divisor)))
                }
                None => self.remainder(case, left, right, width),
            },
            And => match with_constant() {
                Some((form, mask)) => self.masked(case, form, mask, width),
                None => self.below_operands(case, of, width),
            },
            Xor => with_constant().filter(|it| *it.1 == MINUS_ONE).map(|(form, _)| form.negated().offset(&MINUS_ONE)),
            Or => None,
        }
    }

    fn range(&self, case: &Case, form: &Linear) -> Option<Range> {
        self.problem(case, form).ok().map(|mut problem| problem.range(form)).filter(|range| range.0 <= range.1)
    }

    /// A temporary `q` with `divisor * q <= dividend < divisor * (q + 1)`, or the like for rounding towards zero.
    fn quotient(
        &mut self,
        case: &mut Case,
        dividend: &Linear,
        divisor: &Integer,
        width: usize,
        towards_zero: bool,
    ) -> Option<Linear> {
        let (low, high) = self.range(case, dividend)?;
        let rounds_up = |value: &Integer| towards_zero && value.is_negative();
        let divide = |it: &Integer| if rounds_up(it) { it.divide_up(divisor) } else { it.divide_down(divisor) };
        let range = (divide(&low), divide(&high));
        if range.0 == range.1 {
            return Some(Linear::constant(range.0));
        }
        let quotient = Linear::of(self.temporary(width, range));
        let (rest, slack) = (dividend.minus(&quotient.times(divisor)), divisor - &ONE);
        let below = if rounds_up(&low) { &slack } else { &ZERO };
        let above = if towards_zero && !high.is_positive() { &ZERO } else { &slack };
        case.facts.extend([rest.negated().offset(above), rest.offset(below)].map(Constraint::not_negative));
        Some(quotient)
    }

    /// A remainder is nearer to zero than a positive divisor.
    fn remainder(&mut self, case: &mut Case, dividend: &Linear, divisor: &Linear, width: usize) -> Option<Linear> {
        let largest = &self.range(case, divisor).filter(|range| range.0.is_positive())?.1 - &ONE;
        let (low, high) = self.range(case, dividend)?;
        let range = intersection((low.min(ZERO), high.max(ZERO)), (-&largest, largest));
        let rest = Linear::of(self.temporary(width, range));
        case.facts.push(Constraint::at_most(&rest.clone().offset(&ONE), divisor));
        Some(rest)
    }

    fn masked(&mut self, case: &mut Case, form: &Linear, mask: &Integer, width: usize) -> Option<Linear> {
        let unit = if mask.is_negative() { -mask } else { mask + &ONE };
        (unit == Integer::power_of_two(unit.bits() - 1)).then_some(())?;
        if mask.is_negative() {
            return Some(self.quotient(case, form, &unit, width, false)?.times(&unit));
        }
        // The low bits are a useful form only where the high bits are fixed.
        let (low, high) = self.range(case, form)?;
        let high_bits = low.divide_down(&unit);
        (high_bits == high.divide_down(&unit)).then(|| form.clone().offset(&-&(&high_bits * &unit)))
    }

    /// Clearing bits of a value that is not negative lowers it.
    fn below_operands(&mut self, case: &mut Case, operands: &[Linear; 2], width: usize) -> Option<Linear> {
        let ranges = operands.iter().filter_map(|form| Some((form, self.range(case, form)?)));
        let ceilings: Vec<_> = ranges.filter(|(_, range)| !range.0.is_negative()).collect();
        let highest = ceilings.iter().map(|(_, range)| range.1.clone()).min()?;
        let result = Linear::of(self.temporary(width, (ZERO, highest)));
        case.facts.extend(ceilings.iter().map(|(form, _)| Constraint::at_most(&result, form)));
        Some(result)
    }
}

pub(super) fn intersection(first: Range, second: Range) -> Range {
    (first.0.max(second.0), first.1.min(second.1))
}

fn range_in_box(bounds: &BoxState, term: &Term, reading: Reading) -> Option<Range> {
    let (low, high) = if reading == Reading::Unsigned { bounds.unsigned_bounds(term) } else { bounds.bounds(term) }?;
    Some((low.into(), high.into()))
}
