//! Spells values as C expressions, for messages.

use llvm_ir::{Constant, Operand};

use super::function::Writer;
use super::{outline, values};
use crate::facts::row;
use crate::notes::SourceName;

/// A longer expression would not help a reader.
const LONGEST: usize = 48;

/// How to write a value. Without text, it has no name.
#[derive(Clone, Default)]
pub(super) struct Spelling {
    text: String,
    /// Of the value, or of what it points to if it is an address.
    sign: &'static str,
    form: Form,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Form {
    /// The text may stand anywhere.
    #[default]
    Simple,
    /// The text needs parentheses as an operand.
    Compound,
    /// The value is the address of the text.
    Address,
}

impl Spelling {
    fn new(text: String, sign: &'static str, form: Form) -> Self {
        if text.len() > LONGEST { Self::default() } else { Self { text, sign, form } }
    }

    fn of(source: &SourceName, form: Form) -> Self {
        Self { text: source.name.clone(), sign: source.sign, form }
    }

    fn plain(&self) -> String {
        if self.form == Form::Address { format!("&{}", self.text) } else { self.text.clone() }
    }

    fn operand(&self) -> String {
        if self.form == Form::Simple { self.plain() } else { format!("({})", self.plain()) }
    }

    /// The address of an element: of the array that this points to, or counted from this pointer.
    pub(super) fn element(&self, index: &Spelling, is_array: bool) -> Self {
        let array = match (self.form, is_array) {
            _ if self.text.is_empty() => return Self::default(),
            (Form::Address, true) => self.text.clone(),
            // An array that has decayed to a pointer.
            (Form::Address, false) => self.text.strip_suffix("[0]").map_or_else(|| self.operand(), str::to_owned),
            (_, true) => format!("(*{})", self.operand()),
            (_, false) => self.operand(),
        };
        let index = if index.text.is_empty() { "...".into() } else { index.plain() };
        Self::new(format!("{array}[{index}]"), if self.form == Form::Address { self.sign } else { "" }, Form::Address)
    }

    pub(super) fn field(&self, field: &SourceName) -> Self {
        let text = match self.form {
            _ if self.text.is_empty() || field.name.is_empty() => return Self::default(),
            Form::Address => format!("{}.{}", self.text, field.name),
            _ => format!("{}->{}", self.operand(), field.name),
        };
        Self::new(text, field.sign, Form::Address)
    }
}

/// The spellings of a function's locals.
pub(super) struct Names<'a> {
    variables: &'a [SourceName],
    spellings: Vec<Spelling>,
    /// Whether a local is called after a variable, which beats any expression.
    is_variable: Vec<bool>,
}

impl<'a> Names<'a> {
    pub(super) fn new(variables: &'a [SourceName], locals: usize) -> Self {
        Self { variables, spellings: vec![Spelling::default(); locals], is_variable: vec![false; locals] }
    }

    /// A value is called after the first variable that holds it.
    pub(super) fn assign(&mut self, local: Option<usize>, variable: Option<usize>) {
        if let (Some(local), Some(variable)) = (local, variable)
            && !std::mem::replace(&mut self.is_variable[local], true)
        {
            self.spellings[local] = Spelling::of(&self.variables[variable], Form::Simple);
        }
    }

    pub(super) fn object(&mut self, local: usize, variable: Option<usize>) {
        if let Some(variable) = variable {
            self.spellings[local] = Spelling::of(&self.variables[variable], Form::Address);
            self.is_variable[local] = true;
        }
    }

    pub(super) fn derive(&mut self, local: usize, spelling: Spelling) {
        if !self.is_variable[local] {
            self.spellings[local] = spelling;
        }
    }
}

/// Each `name_` method names the instruction that was begun last.
impl Writer<'_> {
    pub(super) fn name_of(&self, operand: &Operand) -> Spelling {
        match (self.local(operand), operand.as_constant()) {
            (Some(local), _) => self.names.spellings[local].clone(),
            (_, Some(Constant::Int { bits, value })) => {
                Spelling::new(values::readings(&(*value).into(), *bits).0.to_string(), "", Form::Simple)
            }
            (_, constant) => match constant.and_then(|it| outline::symbol(it, self.module)) {
                Some(symbol) => Spelling::of(&symbol.source, Form::Address),
                None => Spelling::default(),
            },
        }
    }

    pub(super) fn name_load(&mut self, address: &Operand) {
        let address = self.name_of(address);
        let spelling = match address.form {
            _ if address.text.is_empty() => return,
            Form::Address => Spelling { form: Form::Simple, ..address },
            _ => Spelling::new(format!("*{}", address.operand()), "", Form::Compound),
        };
        self.names.derive(self.current(), spelling);
    }

    pub(super) fn name_cast(&mut self, op: &str, source: &Operand) {
        let source = self.name_of(source);
        let sign = match op {
            "sext" => "signed",
            "zext" => "unsigned",
            "copy" => source.sign,
            _ => return,
        };
        self.names.derive(self.current(), Spelling { sign, ..source });
    }

    pub(super) fn name_binary(&mut self, op: &str, left: &Operand, right: &Operand, is_signed: bool) {
        let operator = match op {
            "add" => "+",
            "sub" => "-",
            "mul" => "*",
            "sdiv" | "udiv" => "/",
            "srem" | "urem" => "%",
            "shl" => "<<",
            "lshr" | "ashr" => ">>",
            "and" => "&",
            "or" => "|",
            _ => "^",
        };
        let (left, right) = (self.name_of(left), self.name_of(right));
        if !left.text.is_empty() && !right.text.is_empty() {
            let text = format!("{} {operator} {}", left.operand(), right.operand());
            self.names.derive(
                self.current(),
                Spelling::new(text, if is_signed { "signed" } else { left.sign }, Form::Compound),
            );
        }
    }

    pub(super) fn name_call(&mut self, callee: &str, has_no_arguments: bool) {
        let text = format!("{callee}({})", if has_no_arguments { "" } else { "..." });
        self.names.derive(self.current(), Spelling::new(text, "", Form::Simple));
    }

    pub(super) fn write_names(&mut self) {
        for (v, spelling) in self.locals.iter().zip(&self.names.spellings).filter(|(_, it)| !it.text.is_empty()) {
            let name = spelling.plain();
            row!(
                self.facts,
                ValueName(self.f, *v, &name, if spelling.form == Form::Address { "" } else { spelling.sign })
            );
        }
    }
}
