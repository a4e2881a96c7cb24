//! The language's own functors: arithmetic, conversions and strings.

use dashu_int::IBig;
use latlog_syntax::ir::Primitive;
use regex::Regex;

use super::{Fault, Machine, arithmetic, exceed, refuse};
use crate::values::{Kind, Object, Word};

const MAX_SYMBOL_BYTES: usize = 1 << 28;

impl Machine {
    pub(super) fn primitive(&mut self, operator: Primitive, kind: Kind, words: &[Word]) -> Result<Word, Fault> {
        let order = |left: &&Word, right: &&Word| self.heap.compare(**left, **right, kind);
        Ok(match operator {
            Primitive::Counter => self.shared.control.count(),
            Primitive::Round => self.round,
            Primitive::Ordinal => self.heap.promote(words[0], kind),
            Primitive::Min => *words.iter().min_by(order).unwrap_or(&words[0]),
            Primitive::Max => *words.iter().max_by(order).unwrap_or(&words[0]),
            Primitive::Length => self.heap.symbol(words[0]).chars().count() as Word,
            Primitive::Substring => self.substring(words[0], words[1] as i32, words[2] as i32),
            Primitive::Concatenate => {
                let parts = || words.iter().map(|&word| self.heap.symbol(word));
                if parts().map(str::len).sum::<usize>() > MAX_SYMBOL_BYTES {
                    return exceed(format!("a symbol would be longer than {MAX_SYMBOL_BYTES} bytes"));
                }
                let text: String = parts().collect();
                self.heap.new_symbol(&text)
            }
            Primitive::ToString => self.spell(words[0], kind),
            Primitive::ToFloat => self.convert_to_float(words[0], kind)?.to_bits(),
            Primitive::ToNumber | Primitive::ToUnsigned => self.convert_to_word(words[0], kind, operator)?,
            Primitive::ToInteger => {
                let number = self.convert_to_integer(words[0], kind)?;
                self.heap.new_integer(number)
            }
            _ => self.calculate(operator, kind, words[0], words[words.len() - 1])?,
        })
    }

    fn calculate(&mut self, operator: Primitive, kind: Kind, a: Word, b: Word) -> Result<Word, Fault> {
        Ok(match kind {
            Kind::Number => arithmetic::signed(operator, a as i32, b as i32)? as Word,
            Kind::Unsigned => arithmetic::unsigned(operator, a, b)?,
            Kind::Float => arithmetic::float(operator, f32::from_bits(a), f32::from_bits(b)).to_bits(),
            Kind::Object => {
                let number = arithmetic::integer(operator, self.heap.integer(a), self.heap.integer(b))?;
                self.heap.new_integer(number)
            }
        })
    }

    fn substring(&mut self, symbol: Word, start: i32, length: i32) -> Word {
        let text = self.heap.symbol(symbol);
        let part: String = match usize::try_from(start) {
            // A negative length reaches to the end.
            Ok(start) if start <= text.chars().count() => text.chars().skip(start).take(length as usize).collect(),
            _ => {
                self.warn(format!(
                    "substr({}, {start}, {length}) starts outside the text",
                    self.show(symbol, Kind::Object)
                ));
                String::new()
            }
        };
        self.heap.new_symbol(&part)
    }

    fn spell(&mut self, word: Word, kind: Kind) -> Word {
        let text = match kind {
            Kind::Float => format!("{:.6}", f32::from_bits(word)).to_lowercase(),
            Kind::Object if matches!(self.heap.get(word), Object::Symbol(_)) => return word,
            _ => self.heap.decode(word, kind).to_string(),
        };
        self.heap.new_symbol(&text)
    }

    pub(super) fn as_float(&self, word: Word, kind: Kind) -> f32 {
        match kind {
            Kind::Number => word as i32 as f32,
            Kind::Unsigned => word as f32,
            Kind::Float => f32::from_bits(word),
            Kind::Object => self.heap.integer(word).to_f32().value(),
        }
    }

    fn text_of(&self, word: Word, kind: Kind) -> Option<&str> {
        match (kind == Kind::Object).then(|| self.heap.get(word))? {
            Object::Symbol(text) => Some(text.trim()),
            _ => None,
        }
    }

    fn not_a<T>(&self, word: Word, kind: Kind, wanted: &str) -> Result<T, Fault> {
        refuse(format!("{} is not {wanted}", self.show(word, kind)))
    }

    fn convert_to_float(&self, word: Word, kind: Kind) -> Result<f32, Fault> {
        match self.text_of(word, kind) {
            Some(text) => text.parse().or_else(|_| self.not_a(word, kind, "a float")),
            None => Ok(self.as_float(word, kind)),
        }
    }

    fn convert_to_integer(&self, word: Word, kind: Kind) -> Result<IBig, Fault> {
        let number = match (kind, self.text_of(word, kind)) {
            (_, Some(text)) if text.contains('_') => None,
            (_, Some(text)) => IBig::from_str_with_radix_prefix(text).ok().map(|(number, _)| number),
            (Kind::Number, _) => Some((word as i32).into()),
            (Kind::Unsigned, _) => Some(word.into()),
            (Kind::Float, _) => format!("{:.0}", f32::from_bits(word).trunc()).parse().ok(),
            (Kind::Object, _) => Some(self.heap.integer(word).clone()),
        };
        number.map_or_else(|| self.not_a(word, kind, "a whole number"), Ok)
    }

    /// Numbers wrap, as in C; a text must name a value of the type.
    fn convert_to_word(&self, word: Word, kind: Kind, operator: Primitive) -> Result<Word, Fault> {
        match kind {
            Kind::Number | Kind::Unsigned => return Ok(word),
            Kind::Float => return Ok(f32::from_bits(word) as i64 as Word),
            Kind::Object => {}
        }
        let number = self.convert_to_integer(word, kind)?;
        if self.text_of(word, kind).is_none() {
            Ok(Word::try_from(number & IBig::from(Word::MAX)).unwrap_or_default())
        } else if operator == Primitive::ToNumber {
            i32::try_from(number).map(|number| number as Word).or_else(|_| self.not_a(word, kind, "a 32-bit `number`"))
        } else {
            Word::try_from(number).or_else(|_| self.not_a(word, kind, "a 32-bit `unsigned`"))
        }
    }

    /// Whether the pattern matches the whole text; `None`, with a warning, if it is no pattern.
    pub(super) fn regex_matches(&mut self, pattern: Word, text: Word) -> Option<bool> {
        if !self.patterns.contains_key(&pattern) {
            let source = self.heap.symbol(pattern);
            // Checked alone first, since a stray bracket could pair with the ones added here.
            let regex = Regex::new(source).and_then(|_| Regex::new(&format!("^(?:{source})$"))).ok();
            if regex.is_none() {
                self.warn(format!("{} is not a regular expression", self.show(pattern, Kind::Object)));
            }
            self.patterns.insert(pattern, regex);
        }
        Some(self.patterns[&pattern].as_ref()?.is_match(self.heap.symbol(text)))
    }
}
