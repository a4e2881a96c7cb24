//! Splitting one state by cases.

use std::fmt;

use dashu_int::IBig;

use crate::action::Cases;
use crate::domain::Domain;
use crate::state::State;
use crate::term::Comparison::{Equal, SignedLess, SignedLessOrEqual};
use crate::term::Term;
use crate::text::Reader;

impl Cases {
    pub(super) fn term(&self) -> &Term {
        let (Cases::BySign(term) | Cases::ByValue(term)) = self;
        term
    }

    pub(super) fn map(&self, change: impl FnOnce(&Term) -> Option<Term>) -> Option<Cases> {
        Some(match self {
            Cases::BySign(term) => Cases::BySign(change(term)?),
            Cases::ByValue(term) => Cases::ByValue(change(term)?),
        })
    }

    /// The pieces with their labels, some perhaps bottom, or `None` if there are more than `limit` values. The term
    /// is determinate, so no execution is lost.
    pub(super) fn split(&self, state: &State, limit: usize) -> Option<Vec<(IBig, State)>> {
        let term = self.term();
        let within = |state: &State, comparison, value: &IBig, truth| {
            Some(state.clone().assume(&term.compared(comparison, value.clone())?, truth))
        };
        if let Cases::BySign(_) = self {
            let signs = [(-1, SignedLess, true), (0, Equal, true), (1, SignedLessOrEqual, false)].into_iter();
            return signs
                .map(|(sign, how, truth)| Some((sign.into(), within(state, how, &IBig::ZERO, truth)?)))
                .collect();
        }
        if term.width() == 1 {
            return Some([false, true].map(|truth| (truth.into(), state.clone().assume(term, truth))).into());
        }
        // Asking for the least value that is left steps over gaps.
        let (mut pieces, mut rest) = (Vec::<(IBig, State)>::new(), state.clone());
        while let Some((low, high)) = rest.bounds(term) {
            let least = pieces.last().map_or(low.clone(), |(last, _)| low.max(last + IBig::ONE));
            if least > high {
                break;
            }
            if pieces.len() == limit {
                return None;
            }
            let piece = within(&rest, Equal, &least, true)?;
            rest = within(&rest, SignedLessOrEqual, &least, false)?;
            pieces.push((least, piece));
        }
        Some(pieces)
    }

    pub(super) fn read(reader: &mut Reader) -> Result<Cases, String> {
        let by = match reader.word(|letter| letter.is_ascii_lowercase()) {
            "sign" => Cases::BySign,
            "value" => Cases::ByValue,
            _ => return Err("`sign` or `value`".into()),
        };
        reader.term()?.determinate().map(by).ok_or("a term with exactly one value".into())
    }
}

impl fmt::Display for Cases {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", if matches!(self, Cases::BySign(_)) { "sign" } else { "value" }, self.term())
    }
}
