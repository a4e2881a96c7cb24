//! A model program as rule text, with the literals of each body shuffled.

use fastrand::Rng;

use super::model::{Aggregate, Atom, Comparison, Lattice, Literal, Operator, Program, Sort, Term};

pub fn text(program: &Program, random: &mut Rng) -> String {
    let mut lines = vec![".type Pair = [first: number, second: number]".to_string()];
    for lattice in Lattice::ALL {
        let (bottom, top) = (lattice.bottom(), lattice.top());
        let join = term(&lattice.join().of(Term::Variable(0), Term::Variable(1)));
        lines.push(format!(
            ".type {lattice:?} <: number
.function join{lattice:?}(v0: {lattice:?}, v1: {lattice:?}): {lattice:?} = as({join}, {lattice:?}).
.function widen{lattice:?}(old: {lattice:?}, new: {lattice:?}): {lattice:?} {{ (a, a) -> a. (_, _) -> {top}. }}
.lattice {lattice:?}<> {{ Bottom -> {bottom}, Lub -> @join{lattice:?}(_, _), Widen -> @widen{lattice:?}(_, _) }}"
        ));
    }
    for relation in &program.relations {
        let sort = |sort: &Sort| if *sort == Sort::Pair { "Pair" } else { "number" };
        let columns = relation.columns.iter().enumerate().map(|(index, each)| format!("c{index}: {}", sort(each)));
        let columns = columns.chain(relation.lattice.map(|lattice| format!("value: {lattice:?}<>")));
        let input = if relation.takes_facts { format!(" .input {}", relation.name) } else { String::new() };
        lines.push(format!(".decl {}({}){input}", relation.name, list(columns)));
    }
    for group in &program.groups {
        lines.extend(group.hooks.iter().cloned());
        for rule in &group.rules {
            let arrow = if rule.body.is_empty() { "" } else { " :- " };
            lines.push(format!("{}{arrow}{}.", atom(program, &rule.head), body(program, &rule.body, random)));
        }
    }
    lines.join("\n")
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<_>>().join(", ")
}

fn atom(program: &Program, atom: &Atom) -> String {
    format!("{}({})", program.relations[atom.relation].name, list(atom.arguments.iter().map(term)))
}

fn body(program: &Program, literals: &[Literal], random: &mut Rng) -> String {
    let mut texts: Vec<_> = literals.iter().map(|each| literal(program, each, random)).collect();
    random.shuffle(&mut texts);
    list(texts)
}

fn literal(program: &Program, literal: &Literal, random: &mut Rng) -> String {
    match literal {
        Literal::Holds(inner) => atom(program, inner),
        Literal::Not(inner) => format!("!{}", atom(program, inner)),
        Literal::Compare(left, comparison, right) => {
            let sign = match comparison {
                Comparison::Equal => "=",
                Comparison::Unequal => "!=",
                Comparison::Less => "<",
                Comparison::AtLeast => ">=",
            };
            format!("{} {sign} {}", term(left), term(right))
        }
        Literal::Bind(pattern, value) => format!("{} = {}", term(pattern), term(value)),
        Literal::Range(result, from, to) => format!("v{result} = range({}, {})", term(from), term(to)),
        Literal::Aggregate { result, kind, value, body: inner } => {
            let operation = match kind {
                Aggregate::Count => "count".into(),
                Aggregate::Sum => format!("sum {}", term(value)),
                Aggregate::Min => format!("min {}", term(value)),
                Aggregate::Max => format!("max {}", term(value)),
            };
            format!("v{result} = {operation} : {{ {} }}", body(program, inner, random))
        }
    }
}

fn term(shown: &Term) -> String {
    match shown {
        Term::Variable(variable) => format!("v{variable}"),
        Term::Wildcard => "_".into(),
        Term::Number(number) => number.to_string(),
        Term::Nil => "nil".into(),
        Term::Pair(fields) => format!("[{}]", list(fields.iter().map(term))),
        Term::Cast(inner, None) => format!("as({}, number)", term(inner)),
        Term::Cast(inner, Some(lattice)) => format!("as({}, {lattice:?})", term(inner)),
        Term::Apply(operator, operands) => {
            let [left, right] = operands.each_ref().map(term);
            let sign = match operator {
                Operator::Min => return format!("min({left}, {right})"),
                Operator::Max => return format!("max({left}, {right})"),
                Operator::Union => return format!("@joinBits(as({left}, Bits), as({right}, Bits))"),
                Operator::Add => "+",
                Operator::Subtract => "-",
                Operator::Multiply => "*",
                Operator::Divide => "/",
                Operator::Remainder => "%",
                Operator::And => "band",
                Operator::Or => "bor",
            };
            format!("({left} {sign} {right})")
        }
    }
}
