//! Writes the definition of a variable with the operations, types and casts that the program used for it.

use latlog_syntax::Value;

use super::terms::{Term, Type, Variables};

/// From the loosest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Shift,
    Sum,
    Product,
    Operand,
}

#[derive(Clone)]
struct Expression {
    text: String,
    binding: Binding,
    /// After promotion.
    ty: Type,
}

impl Expression {
    fn within(&self, binding: Binding) -> String {
        if self.binding < binding { format!("({})", self.text) } else { self.text.clone() }
    }
}

/// `name == term`, where the variable has the bits of the term.
pub(super) fn equation(name: &str, term: &Value, variables: &Variables) -> Option<String> {
    let value = read(term, variables.type_of(name)?.is_unsigned, variables)?;
    Some(format!("{name} == {}", value.within(Binding::Sum)))
}

/// An expression whose value is the signed or the unsigned reading of the term.
fn read(term: &Value, is_unsigned: bool, variables: &Variables) -> Option<Expression> {
    let wanted = Type { width: width(term)?, is_unsigned };
    match Term::of(term) {
        Term::Constant(value, _) => {
            let (text, ty) = variables.numeral(if is_unsigned { value & wanted.limits().1 } else { value })?;
            Some(Expression { text, binding: Binding::Operand, ty })
        }
        Term::Convert("ZeroExtend", operand, _) => read(operand, true, variables),
        Term::Convert("Truncate", operand, _) => cast(&natural(operand, variables)?.0, wanted, variables),
        _ => match natural(term, variables)? {
            (expression, reading) if reading == is_unsigned => Some(expression),
            (expression, _) => cast(&expression, wanted, variables),
        },
    }
}

/// The reading that takes the fewest casts, and whether it is the unsigned one.
fn natural(term: &Value, variables: &Variables) -> Option<(Expression, bool)> {
    match Term::of(term) {
        Term::Variable(name, _) => {
            let ty = variables.type_of(name)?;
            Some((
                Expression { text: name.into(), binding: Binding::Operand, ty: variables.promoted(ty) },
                ty.is_unsigned,
            ))
        }
        Term::Convert("SignExtend", operand, _) => Some((read(operand, false, variables)?, false)),
        Term::Constant(..) | Term::Convert("ZeroExtend" | "Truncate", ..) => {
            Some((read(term, false, variables)?, false))
        }
        Term::Arithmetic { operator, left, right, is_exact } => {
            let ty = Type { width: width(term)?, is_unsigned: !is_exact || operator == "UnsignedDivide" };
            Some((arithmetic(operator, [left, right], ty, variables)?, ty.is_unsigned))
        }
        Term::Convert(..) | Term::Compare(..) | Term::Other => None,
    }
}

fn arithmetic(operator: &str, [left, right]: [&Value; 2], ty: Type, variables: &Variables) -> Option<Expression> {
    let (mut sign, binding) = match operator {
        _ if ty.width < variables.int().width => return None,
        "Add" => ("+", Binding::Sum),
        "Subtract" => ("-", Binding::Sum),
        "Multiply" => ("*", Binding::Product),
        "SignedDivide" | "UnsignedDivide" => ("/", Binding::Product),
        "ShiftLeft" => ("<<", Binding::Shift),
        _ => return None,
    };
    // Arithmetic that wraps round needs only the bits of its operands.
    let operand = |term| match ty.is_unsigned && sign != "/" {
        true => Some(natural(term, variables)?.0),
        false => read(term, ty.is_unsigned, variables),
    };
    let (mut first, mut second) = (operand(left)?, operand(right)?);
    if let ("+", Term::Constant(value @ -0x7fff..0, _)) = (sign, Term::of(right)) {
        (sign, second.text) = ("-", (-value).to_string());
    }
    if first.ty != ty && (binding == Binding::Shift || first.ty.common(second.ty) != ty) {
        first = cast(&first, ty, variables)?;
    }
    if first.ty.common(second.ty) != ty {
        second = cast(&second, ty, variables)?;
    }
    let (first, second) = match binding {
        Binding::Sum => (first.within(Binding::Sum), second.within(Binding::Product)),
        _ => (first.within(Binding::Product), second.within(Binding::Operand)),
    };
    Some(Expression { text: format!("{first} {sign} {second}"), binding, ty })
}

fn cast(expression: &Expression, ty: Type, variables: &Variables) -> Option<Expression> {
    let text = variables.cast(ty)? + &expression.within(Binding::Operand);
    Some(Expression { text, binding: Binding::Operand, ty: variables.promoted(ty) })
}

fn width(term: &Value) -> Option<u32> {
    let width = match Term::of(term) {
        Term::Variable(_, width) | Term::Constant(_, width) | Term::Convert(_, _, width) => width,
        Term::Arithmetic { left, .. } => width(left)?,
        Term::Compare(..) | Term::Other => return None,
    };
    matches!(width, 8 | 16 | 32 | 64).then_some(width)
}
