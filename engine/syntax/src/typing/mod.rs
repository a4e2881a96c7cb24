//! Type checking in two layers: unification finds how each value is represented, which settles the overloaded
//! operators and numerals, and a second pass checks the declared subtypes.

mod solver;
mod subtypes;

use dashu_int::IBig;

use self::solver::{Node, Shape, Solver};
use crate::ast::Numeral;
use crate::clause::{Aggregator, Clause, Goal, Kind, Op, Role, Term, Variables};
use crate::diagnostics::{Diagnostic, Report};
use crate::ir::{Comparison, Primitive, RelationId, Test, Type, TypeId};
use crate::library::Parameter;
use crate::operators;
use crate::schema::{OPERATIONS, Schema};
use crate::source::{Sources, Span};
use crate::types::{DeclaredId, FLOAT, INTEGER, Kinds, NUMBER, SYMBOL, UNSIGNED};
use crate::value::{Float, Value};

/// Gives every term and variable its type, and says whether that worked.
pub(crate) fn check(clause: &mut Clause, schema: &mut Schema, sources: &Sources, report: &mut Report) -> bool {
    let solver = Solver::new(clause.variables.len());
    let variables = &clause.variables;
    let mut typer =
        Typer { schema, sources, variables, solver, numerals: Vec::new(), casts: Vec::new(), errors: Vec::new() };
    for (parameter, declared) in parameter_types(clause.role, typer.schema).into_iter().enumerate() {
        typer.solver.set(parameter, Shape::Known(typer.schema.types.representation(declared)));
    }
    // Atoms go first, so that a clash is blamed on a use and not on a source.
    typer.body(&mut clause.body, true);
    for (index, term) in clause.head.iter_mut().enumerate() {
        let (declared, place) = result_type(clause.role, index, typer.schema);
        typer.expect_declared(term, declared, place);
    }
    typer.body(&mut clause.body, false);
    let has_casts = !typer.casts.is_empty();
    typer.settle_casts_and_numerals();
    if typer.errors.is_empty() {
        clause.head.iter_mut().for_each(|term| typer.settle(term));
        clause.body.iter_mut().for_each(|goal| goal.for_all_terms(&mut |term| typer.settle(term)));
    }
    let types: Vec<_> =
        (0..variables.len()).map(|variable| typer.solver.settle(variable, &mut typer.schema.types)).collect();
    let mut errors = typer.errors;
    clause.variables.0.iter_mut().zip(types).for_each(|(variable, ty)| variable.ty = ty.unwrap_or(NUMBER));
    if errors.is_empty() {
        errors = subtypes::check(clause, schema);
    }
    if errors.is_empty() {
        if has_casts {
            clause.head.iter_mut().for_each(erase_casts);
            clause.body.iter_mut().for_each(|goal| goal.for_all_terms(&mut erase_casts));
        }
        for goal in &mut clause.body {
            goal.walk_mut(&mut |goal| errors.extend(settle_goal(goal, schema)));
        }
    }
    let is_typed = errors.is_empty();
    errors.into_iter().for_each(|error| report.add(error));
    is_typed
}

/// What asks for a type.
#[derive(Clone, Copy)]
enum Place {
    Column(RelationId, usize),
    Field(usize, usize),
    Argument(usize),
    Result(usize),
    Operator(&'static str),
    Functor(usize),
    Described(&'static str),
}

impl Place {
    fn describe(self, schema: &Schema) -> String {
        let function = |id: usize| schema.functions[id].name.replace('@', "`'s `");
        match self {
            Place::Column(id, column) => {
                format!("the column `{}` of `{}`", schema.columns(id)[column].name, schema.name(id))
            }
            Place::Field(id, field) => {
                let constructor = &schema.types.constructors[id];
                format!("the field `{}` of `{}`", constructor.fields[field].0, constructor.name)
            }
            Place::Argument(id) => format!("`@{}`", function(id)),
            Place::Result(id) => format!("the result of `{}`", function(id)),
            Place::Operator(spelling) => format!("`{spelling}`"),
            Place::Functor(id) => format!("`@{}`", schema.library.functors[id].name),
            Place::Described(text) => text.into(),
        }
    }
}

fn parameter_types(role: Role, schema: &Schema) -> Vec<DeclaredId> {
    match role {
        Role::Rule(_) | Role::Subsumption(_) => Vec::new(),
        Role::Function(id) => schema.functions[id].parameters.clone(),
        Role::Order(id) => {
            let plain = schema.columns(id).iter().filter(|column| column.lattice.is_none()).count();
            schema.relations[id].declared[..plain].to_vec()
        }
        Role::Widening(id) => {
            let declared = &schema.relations[id].declared;
            declared.iter().chain(declared.last()).copied().collect()
        }
    }
}

fn result_type(role: Role, index: usize, schema: &Schema) -> (DeclaredId, Place) {
    let column = |id: RelationId, column: usize| (schema.relations[id].declared[column], Place::Column(id, column));
    match role {
        Role::Rule(id) | Role::Subsumption(id) => column(id, index % schema.columns(id).len()),
        Role::Function(id) => (schema.functions[id].result, Place::Result(id)),
        Role::Order(_) => (NUMBER, Place::Described("a rank")),
        Role::Widening(_) if index == 0 => (NUMBER, Place::Described("a delay")),
        Role::Widening(id) => column(id, schema.columns(id).len() - 1),
    }
}

/// Until a term is settled, its `ty` is a node of the solver. The first nodes are the variables.
struct Typer<'a, 'b> {
    schema: &'a mut Schema<'b>,
    sources: &'a Sources,
    variables: &'a Variables,
    solver: Solver,
    /// Whole numerals that do not fit a `number`, with the type to fall back on.
    numerals: Vec<(Node, TypeId)>,
    casts: Vec<(Node, TypeId, Span)>,
    errors: Vec<Diagnostic>,
}

impl Typer<'_, '_> {
    fn body(&mut self, body: &mut [Goal], atoms: bool) {
        for goal in body {
            match (goal.relation(), &mut goal.inner) {
                (Some(relation), _) if atoms => {
                    for (column, term) in goal.terms.iter_mut().enumerate() {
                        self.expect_declared(
                            term,
                            self.schema.relations[relation].declared[column],
                            Place::Column(relation, column),
                        );
                    }
                }
                (_, Some(inner)) if atoms && goal.kind != Kind::Not => self.body(&mut inner.body, true),
                (_, Some(inner)) if !atoms => {
                    if goal.kind == Kind::Not {
                        self.body(&mut inner.body, true);
                    }
                    self.body(&mut inner.body, false);
                    self.constraint(goal);
                }
                (None, None) if !atoms => self.constraint(goal),
                _ => {}
            }
        }
    }

    fn constraint(&mut self, goal: &mut Goal) {
        let value = goal.inner.as_mut().and_then(|inner| inner.value.as_mut());
        let (kinds, place) = match goal.kind {
            Kind::Atom(_) | Kind::Not => return,
            Kind::Unify | Kind::Compare(Comparison::Equal | Comparison::NotEqual) => (Kinds::ANY, "the other side"),
            Kind::Compare(_) => (Kinds::ORDERED, "this comparison"),
            Kind::Range => (Kinds::NUMERIC, "`range`"),
            Kind::Test { test: Test::Builtin(functor), .. } => {
                self.builtin(functor, &mut goal.terms, goal.span);
                return;
            }
            Kind::Test { test, .. } => (Kinds::SYMBOL, if test == Test::Match { "`match`" } else { "`contains`" }),
            Kind::Aggregate(aggregator) => return self.aggregate(aggregator, &mut goal.terms, value),
        };
        let shared = self.solver.add(Shape::Open(kinds));
        goal.terms.iter_mut().for_each(|term| self.expect(term, shared, Place::Described(place)));
    }

    fn aggregate(&mut self, aggregator: Aggregator, terms: &mut [Term], value: Option<&mut Term>) {
        let place = Place::Described("the aggregate");
        let known = |declared: DeclaredId| Shape::Known(self.schema.types.representation(declared));
        let (result, of_value) = match aggregator {
            Aggregator::Count => (Shape::Known(NUMBER), None),
            Aggregator::Sum => (Shape::Open(Kinds::NUMERIC), None),
            Aggregator::Min | Aggregator::Max => (Shape::Open(Kinds::ORDERED), None),
            Aggregator::Mean => (Shape::Known(FLOAT), Some(Shape::Open(Kinds::NUMERIC))),
            Aggregator::Fold(id) => {
                let function = &self.schema.functions[id];
                if known(function.parameters[0]) != known(function.result) {
                    let message = format!(
                        "`{}` cannot fold, as its result and its first parameter differ in type",
                        function.name
                    );
                    self.errors.push(Diagnostic::error(terms[0].span, message));
                }
                (known(function.result), Some(known(function.parameters[1])))
            }
        };
        let result = self.solver.add(result);
        let of_value = of_value.map_or(result, |shape| self.solver.add(shape));
        value.into_iter().for_each(|value| self.expect(value, of_value, place));

        terms.iter_mut().skip(1).for_each(|term| self.expect(term, result, place));
        terms[0].ty = self.infer(&mut terms[0]);
        if let Err((used, given)) = self.solver.unify(terms[0].ty, result, terms[0].span, &self.schema.types) {
            self.errors.push(Diagnostic::error(
                terms[0].span,
                format!("this aggregate has {given}, but its place needs {used}"),
            ));
        }
    }

    fn expect_declared(&mut self, term: &mut Term, declared: DeclaredId, place: Place) {
        let ty = self.schema.types.representation(declared);
        if let Some(variable) = term.variable().filter(|&variable| self.solver.take_type(variable, ty, term.span)) {
            term.ty = variable;
            return;
        }
        let wanted = self.solver.add(Shape::Known(ty));
        self.expect(term, wanted, place);
    }

    fn expect(&mut self, term: &mut Term, wanted: Node, place: Place) {
        // Going into a record of a known type puts the blame on the field at fault.
        if let (Op::Record, Shape::Known(ty)) = (&term.op, self.solver.shape(wanted))
            && let Type::Record(constructor) = self.schema.types.representations[ty]
            && self.schema.types.signatures[constructor].1.len() == term.arguments.len()
        {
            term.ty = wanted;
            return self.fields(constructor, &mut term.arguments);
        }
        term.ty = self.infer(term);
        let reason = self.solver.reason(term.ty);
        if let Err((found, needed)) = self.solver.unify(term.ty, wanted, term.span, &self.schema.types) {
            let (subject, place) = (self.variables.describe(term), place.describe(self.schema));
            let verb = if place == "the other side" { "has" } else { "needs" };
            let mut error = Diagnostic::error(term.span, format!("{subject} has {found}, but {place} {verb} {needed}"));
            if let Some(reason) = reason.filter(|reason| term.variable().is_some() && *reason != term.span) {
                error = error.note(reason, "it gets its type here");
            }
            if let (Shape::Known(NUMBER..=INTEGER), Shape::Known(ty @ NUMBER..=INTEGER)) =
                (self.solver.shape(term.ty), self.solver.shape(wanted))
            {
                let name = if ty == SYMBOL { "string" } else { self.schema.types.name(ty) };
                error = error.help(format!("`to_{name}(...)` converts a value"));
            }
            self.errors.push(error);
        }
    }

    fn fields(&mut self, constructor: usize, terms: &mut [Term]) {
        for (field, term) in terms.iter_mut().enumerate() {
            self.expect_declared(
                term,
                self.schema.types.signatures[constructor].1[field],
                Place::Field(constructor, field),
            );
        }
    }

    fn infer(&mut self, term: &mut Term) -> Node {
        let shape = match &term.op {
            Op::Variable(variable) => return *variable,
            Op::Wildcard => Shape::Open(Kinds::ANY),
            Op::Constant(Value::Nil) => Shape::Open(Kinds::RECORD),
            Op::Constant(Value::Symbol(_)) => Shape::Known(SYMBOL),
            Op::Constant(_) => Shape::Known(NUMBER),
            Op::Numeral(Numeral::Float(_)) => Shape::Known(FLOAT),
            Op::Numeral(Numeral::Unsigned(_)) => Shape::Known(UNSIGNED),
            Op::Numeral(Numeral::Address(_)) => Shape::Open(Kinds::WHOLE),
            Op::Numeral(Numeral::Whole(value)) => {
                let node = self.solver.add(Shape::Open(Kinds::NUMERIC));
                if i32::try_from(value).is_err() {
                    self.numerals.push((node, if u32::try_from(value).is_ok() { UNSIGNED } else { INTEGER }));
                }
                return node;
            }
            Op::Record => {
                term.arguments.iter_mut().for_each(|field| field.ty = self.infer(field));
                Shape::Fields(term.arguments.iter().map(|field| field.ty).collect())
            }
            &Op::Construct(constructor) => {
                self.fields(constructor, &mut term.arguments);
                Shape::Known(self.schema.types.signatures[constructor].0)
            }
            &Op::Cast(declared) => {
                let ty = self.schema.types.representation(declared);
                term.arguments[0].ty = self.infer(&mut term.arguments[0]);
                self.casts.push((term.arguments[0].ty, ty, term.span));
                Shape::Known(ty)
            }
            &Op::Call(id) => {
                for (index, argument) in term.arguments.iter_mut().enumerate() {
                    self.expect_declared(argument, self.schema.functions[id].parameters[index], Place::Argument(id));
                }
                Shape::Known(self.schema.types.representation(self.schema.functions[id].result))
            }
            &Op::Builtin(functor) => return self.builtin(functor, &mut term.arguments, term.span),
            &Op::Primitive(primitive) => {
                let operator = operators::of(primitive);
                let result = self.solver.add(Shape::Open(operator.gives.unwrap_or_else(|| operator.takes[0])));
                for (index, argument) in term.arguments.iter_mut().enumerate() {
                    let own = operator.gives.map(|_| self.solver.add(Shape::Open(operator.takes[index])));
                    self.expect(argument, own.unwrap_or(result), Place::Operator(operator.spelling));
                }
                return result;
            }
        };
        self.solver.add(shape)
    }

    fn builtin(&mut self, functor: usize, arguments: &mut [Term], span: Span) -> Node {
        let signature = self.schema.library.functors[functor];
        let lattice = self.solver.add(Shape::Open(Kinds::ANY));
        let node = |typer: &mut Self, parameter: Parameter| match parameter {
            Parameter::Lattice | Parameter::Compound => lattice,
            Parameter::Named(name) => {
                let shape = typer.library_type(name).map(Shape::Known).unwrap_or_else(|| {
                    let message = format!("`@{}` needs the library's type `{name}`", signature.name);
                    let help = format!("add `.include \"{}\"`", typer.schema.library.file_of(name));
                    typer.errors.push(Diagnostic::error(span, message).help(help));
                    Shape::Open(Kinds::ANY)
                });
                typer.solver.add(shape)
            }
        };
        for (argument, &parameter) in arguments.iter_mut().zip(signature.parameters) {
            let wanted = node(self, parameter);
            self.expect(argument, wanted, Place::Functor(functor));
        }
        signature.result.map_or(lattice, |result| node(self, result))
    }

    /// A type of the program's own with the same name would not have the shape that the functor takes apart.
    fn library_type(&self, name: &str) -> Option<TypeId> {
        let Schema { types, library, .. } = &*self.schema;
        let predefined = types.declared.iter().take_while(|declared| declared.span == Span::default());
        if let Some(declared) = predefined.into_iter().find(|declared| declared.name == name) {
            return Some(declared.representation);
        }
        let declared = &types.declared[*types.by_name.get(name)?];
        let (own, mut shipped) = (&self.sources.file(declared.span)?.text, library.files.iter().map(|file| file.1));
        let is_shipped = shipped.clone().any(|text| text == own) || shipped.any(|text| text.lines().eq(own.lines()));
        is_shipped.then_some(declared.representation)
    }

    fn settle_casts_and_numerals(&mut self) {
        for (value, ty, span) in std::mem::take(&mut self.casts) {
            let wanted = self.solver.add(Shape::Known(ty));
            if matches!((self.solver.shape(value), ty), (Shape::Known(NUMBER | UNSIGNED), NUMBER | UNSIGNED)) {
                continue;
            }
            if let Err((found, needed)) = self.solver.unify(value, wanted, span, &self.schema.types) {
                let error =
                    Diagnostic::error(span, format!("`as` cannot turn a value of {found} into one of {needed}"));
                self.errors
                    .push(error.help("`to_number`, `to_unsigned`, `to_float`, `to_integer` and `to_string` convert"));
            }
        }
        self.numerals.sort_by_key(|numeral| std::cmp::Reverse(numeral.1));
        for (node, ty) in std::mem::take(&mut self.numerals) {
            if matches!(self.solver.shape(node), Shape::Open(_)) {
                self.solver.set(node, Shape::Known(ty));
            }
        }
    }

    fn settle(&mut self, term: &mut Term) {
        term.walk_mut(&mut |term| {
            let settled = self.solver.settle(term.ty, &mut self.schema.types);
            term.ty = settled.unwrap_or(NUMBER);
            let outcome = match (&term.op, &self.schema.types.representations[term.ty]) {
                (Op::Record, _) if settled.is_none() => {
                    Err("this record holds itself or is nested too deeply; declare its type".into())
                }
                (Op::Numeral(numeral), _) => constant(numeral, term.ty).map(Op::Constant),
                (Op::Primitive(Primitive::Add), Type::Symbol) => Ok(Op::Primitive(Primitive::Concatenate)),
                (Op::Record, Type::Record(constructor)) => Ok(Op::Construct(*constructor)),
                (&Op::Builtin(functor), _) => lattice_functor(functor, &term.arguments, term.ty, self.schema),
                _ => return,
            };
            match outcome {
                Ok(op) => term.op = op,
                Err(message) => self.errors.push(Diagnostic::error(term.span, message)),
            }
        });
    }
}

fn constant(numeral: &Numeral, ty: TypeId) -> Result<Value, String> {
    let value = match numeral {
        Numeral::Float(value) => return Ok(Value::Float(Float(*value))),
        Numeral::Address(bits) if ty == NUMBER => return Ok(Value::Number(*bits as i32)),
        Numeral::Address(bits) => &IBig::from(*bits),
        Numeral::Whole(value) | Numeral::Unsigned(value) => value,
    };
    let (converted, name) = match ty {
        NUMBER => (value.try_into().ok().map(Value::Number), "a `number`, which has 32 bits"),
        UNSIGNED => (value.try_into().ok().map(Value::Unsigned), "an `unsigned`, which has 32 bits"),
        FLOAT => {
            (Some(value.to_f32().value()).filter(|float| float.is_finite()).map(Float).map(Value::Float), "a `float`")
        }
        _ => return Ok(Value::Integer(value.clone())),
    };
    converted.ok_or_else(|| format!("this does not fit {name}; an `integer` has no bounds"))
}

/// Checks the lattice that a library functor is used on. The basic operations also serve declared lattices.
fn lattice_functor(functor: usize, arguments: &[Term], result: TypeId, schema: &Schema) -> Result<Op, String> {
    let signature = &schema.library.functors[functor];
    if let Some(at) = signature.parameters.iter().position(|parameter| *parameter == Parameter::Compound)
        && !matches!(schema.types.representations[arguments[at].ty], Type::Record(_) | Type::Adt { .. })
    {
        let (name, type_name) = (signature.name, schema.types.name(arguments[at].ty));
        return Err(format!("`@{name}` works on records and branches, but here it has type `{type_name}`"));
    }
    let from_arguments = signature.parameters.iter().position(|parameter| *parameter == Parameter::Lattice);
    let from_result = (signature.result == Some(Parameter::Lattice)).then_some(result);
    let Some(ty) = from_arguments.map(|at| arguments[at].ty).or(from_result) else { return Ok(Op::Builtin(functor)) };
    if matches!(schema.types.representations[ty], Type::Builtin(_)) {
        return Ok(Op::Builtin(functor));
    }
    let (name, type_name) = (signature.name, schema.types.name(ty));
    let lattices: Vec<_> =
        schema.lattices.iter().filter(|lattice| schema.types.representation(lattice.ty) == ty).collect();
    match (OPERATIONS.iter().find(|operation| operation.1 == name), lattices.as_slice()) {
        (Some(operation), [lattice]) => {
            let missing = || format!("`@{name}` needs `{}` in the lattice `{type_name}`", operation.0);
            lattice.function(name).map(Op::Call).ok_or_else(missing)
        }
        (Some(_), [_, ..]) => Err(format!("`@{name}` is ambiguous, as several lattices are of type `{type_name}`")),
        (Some(_), []) => Err(format!("`@{name}` works on a lattice, but here it has type `{type_name}`")),
        (None, _) => Err(format!("`@{name}` works on a built-in lattice, but here it has type `{type_name}`")),
    }
}

fn erase_casts(term: &mut Term) {
    term.walk_mut(&mut |term| match term.op {
        Op::Cast(_) if term.arguments[0].ty == term.ty => *term = term.arguments.remove(0),
        Op::Cast(_) if term.ty == NUMBER => term.op = Op::Primitive(Primitive::ToNumber),
        Op::Cast(_) => term.op = Op::Primitive(Primitive::ToUnsigned),
        _ => {}
    });
}

fn settle_goal(goal: &mut Goal, schema: &Schema) -> Option<Diagnostic> {
    match goal.kind {
        Kind::Compare(Comparison::Equal) if goal.terms[0].ty != FLOAT || goal.terms.iter().any(Term::is_wildcard) => {
            goal.kind = Kind::Unify;
            None
        }
        Kind::Test { test: Test::Builtin(functor), .. } => lattice_functor(functor, &goal.terms, NUMBER, schema)
            .err()
            .map(|message| Diagnostic::error(goal.span, message)),
        _ => None,
    }
}
