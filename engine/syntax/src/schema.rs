//! All that a program declares: relations, functions and lattices.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use crate::Library;
use crate::ast::{self, Expr, Field, Identifier, Item};
use crate::clause::Op;
use crate::components::{Placed, Scope};
use crate::diagnostics::{Diagnostic, Report};
use crate::ir::{self, Column, Directive, DirectiveKind, FunctionId, LatticeId, RelationId, Type};
use crate::source::Span;
use crate::types::{self, DeclaredId, INTEGER, Types};

pub(crate) struct Relation {
    pub(crate) checked: ir::Relation,
    /// The declared type of each column. Relations made by rewrites need none.
    pub(crate) declared: Vec<DeclaredId>,
    pub(crate) is_equivalence: bool,
    pub(crate) is_inline: bool,
    /// `magic` or `no_magic`.
    pub(crate) magic: Option<bool>,
    pub(crate) delta_of: Option<RelationId>,
}

impl Relation {
    pub(crate) fn new(name: String, columns: Vec<Column>, span: Span) -> Self {
        let checked = ir::Relation {
            name,
            columns,
            choice_domains: Vec::new(),
            size_limit: None,
            order: None,
            widenings: Vec::new(),
            narrowing_passes: 0,
            receiver: None,
            span,
        };
        Relation { checked, declared: Vec::new(), is_equivalence: false, is_inline: false, magic: None, delta_of: None }
    }

    pub(crate) fn has_lattice(&self) -> bool {
        self.checked.columns.last().is_some_and(|column| column.lattice.is_some())
    }

    /// Whether it holds just what its rules derive.
    pub(crate) fn is_plain(&self) -> bool {
        let ir::Relation { choice_domains, size_limit, .. } = &self.checked;
        !self.has_lattice() && !self.is_equivalence && choice_domains.is_empty() && size_limit.is_none()
    }
}

pub(crate) struct Function {
    pub(crate) name: String,
    pub(crate) parameters: Vec<DeclaredId>,
    pub(crate) result: DeclaredId,
    pub(crate) span: Span,
}

pub(crate) struct Lattice {
    pub(crate) ty: DeclaredId,
    /// In the order of `OPERATIONS`. A built-in lattice has none.
    operations: Option<[Option<FunctionId>; 5]>,
}

/// Each as `.lattice` calls it, as the library does, and with its number of parameters.
pub(crate) const OPERATIONS: [(&str, &str, usize); 5] =
    [("Bottom", "bottom", 0), ("Lub", "join", 2), ("Glb", "meet", 2), ("Widen", "widen", 2), ("Top", "top", 0)];

impl Lattice {
    /// The function that stands for a library functor in a lattice that the program defines.
    pub(crate) fn function(&self, functor: &str) -> Option<FunctionId> {
        self.operations?[OPERATIONS.iter().position(|operation| operation.1 == functor)?]
    }
}

/// The text of a function, to be resolved once all names are known.
pub(crate) enum Body<'a> {
    Clauses(&'a ast::Function),
    Operation(&'a Expr),
}

pub(crate) struct Schema<'a> {
    pub(crate) library: &'a Library,
    pub(crate) types: Types,
    pub(crate) relations: Vec<Relation>,
    pub(crate) relation_names: FxHashMap<String, RelationId>,
    pub(crate) functions: Vec<Function>,
    pub(crate) function_names: FxHashMap<String, FunctionId>,
    /// Each `.functor` that has no `.function`.
    pub(crate) foreign: FxHashMap<String, Span>,
    pub(crate) lattices: Vec<Lattice>,
    lattice_of: FxHashMap<DeclaredId, LatticeId>,
    pub(crate) directives: Vec<Directive>,
}

impl<'a> Schema<'a> {
    /// Also gives the body of each function, in the order of their ids.
    pub(crate) fn declare<'b>(
        items: &'b [Placed],
        library: &'a Library,
        report: &mut Report,
    ) -> (Self, Vec<(Body<'b>, &'b Scope)>) {
        let types = Types::declare(items, library, report);
        let is_lattice = |ty: &DeclaredId| matches!(types.representations[*ty], Type::Builtin(_));
        let builtin = (0..INTEGER + 1 + library.lattices.len()).filter(is_lattice);
        let lattices: Vec<_> = builtin.map(|ty| Lattice { ty, operations: None }).collect();
        let mut schema = Schema {
            library,
            types,
            relations: Vec::new(),
            relation_names: FxHashMap::default(),
            functions: Vec::new(),
            function_names: FxHashMap::default(),
            foreign: FxHashMap::default(),
            lattice_of: lattices.iter().enumerate().map(|(id, lattice)| (lattice.ty, id)).collect(),
            lattices,
            directives: Vec::new(),
        };
        let mut bodies = Vec::new();
        for Placed { item, scope, .. } in items {
            match item {
                Item::Function(function) if function.clauses.is_some() => {
                    schema.add_function(function, scope, report);
                    bodies.push((Body::Clauses(function), &**scope));
                }
                Item::Lattice(ty, operations) => schema.add_lattice(ty, operations, scope, &mut bodies, report),
                _ => {}
            }
        }
        let mut deltas = Vec::new();
        for Placed { item, scope, .. } in items {
            match item {
                Item::Function(functor) if functor.clauses.is_none() => schema.add_functor(functor, scope, report),
                Item::Relation(relation) => {
                    for name in &relation.names {
                        let id = schema.add_relation(name, relation, scope, report);
                        deltas.extend(id.zip(relation.delta_of.as_ref()).map(|(id, of)| (id, of, scope)));
                    }
                }
                _ => {}
            }
        }
        for (id, original, scope) in deltas {
            schema.make_delta(id, original, scope, report);
        }
        (schema, bodies)
    }

    pub(crate) fn find_relation(&self, name: &Identifier, scope: &Scope) -> Result<RelationId, Diagnostic> {
        scope.find(&self.relation_names, &name.text).ok_or_else(|| {
            Diagnostic::error(scope.span(name.span), format!("unknown relation `{}`", name.text))
                .help("a relation is declared with `.decl`")
                .suggest(&name.text, scope.names(&self.relation_names))
        })
    }

    pub(crate) fn name(&self, relation: RelationId) -> &str {
        &self.relations[relation].checked.name
    }

    pub(crate) fn columns(&self, relation: RelationId) -> &[Column] {
        &self.relations[relation].checked.columns
    }

    pub(crate) fn find_column(
        &self,
        relation: RelationId,
        name: &Identifier,
        scope: &Scope,
    ) -> Result<usize, Diagnostic> {
        let names = || self.columns(relation).iter().map(|column| column.name.as_str());
        names().position(|column| column == &*name.text).ok_or_else(|| {
            let message = format!("`{}` has no column `{}`", self.name(relation), name.text);
            Diagnostic::error(scope.span(name.span), message).suggest(&name.text, names())
        })
    }

    /// The function or library functor that performs a lattice's operation, named as the library does.
    pub(crate) fn operation(&self, lattice: LatticeId, functor: &str) -> Option<Op> {
        match &self.lattices[lattice] {
            Lattice { operations: None, .. } => self.library_functor(functor).map(Op::Builtin),
            defined => defined.function(functor).map(Op::Call),
        }
    }

    pub(crate) fn library_functor(&self, name: &str) -> Option<usize> {
        self.library.functors.iter().position(|functor| functor.name == name)
    }

    /// Adds a relation that a rewrite makes for the sake of `original`.
    pub(crate) fn add_hidden(&mut self, original: RelationId, purpose: &str, columns: Vec<Column>) -> RelationId {
        let mut name = format!("{}@{purpose}", self.name(original));
        if self.relation_names.contains_key(&name) {
            name = format!("{name}@{}", self.relations.len());
        }
        self.relation_names.insert(name.clone(), self.relations.len());
        self.relations.push(Relation::new(name, columns, self.relations[original].checked.span));
        self.relations.len() - 1
    }

    pub(crate) fn checked_lattices(&self) -> Vec<ir::Lattice> {
        let checked = |lattice: &Lattice| match lattice.operations {
            Some([Some(bottom), Some(lub), glb, widen, _]) => ir::Lattice::Defined { bottom, lub, glb, widen },
            _ => ir::Lattice::Builtin(lattice.ty),
        };
        self.lattices.iter().map(checked).collect()
    }

    fn signature(&mut self, function: &ast::Function, scope: &Scope, report: &mut Report) -> Function {
        Function {
            name: scope.qualify(&function.name.text),
            parameters: function.parameters.iter().map(|field| self.types.resolve(&field.ty, scope, report)).collect(),
            result: self.types.resolve(&function.result, scope, report),
            span: scope.span(function.name.span),
        }
    }

    fn add_function(&mut self, written: &ast::Function, scope: &Scope, report: &mut Report) {
        types::check_distinct(&written.parameters, "parameter", scope, report);
        let function = self.signature(written, scope, report);
        if let Some(earlier) = self.function_names.insert(function.name.clone(), self.functions.len()) {
            let error = Diagnostic::error(function.span, format!("the function `{}` is defined twice", function.name));
            report.add(error.note(self.functions[earlier].span, "first defined here"));
        }
        self.functions.push(function);
    }

    fn add_functor(&mut self, written: &ast::Function, scope: &Scope, report: &mut Report) {
        let functor = self.signature(written, scope, report);
        let Some(&defined) = self.function_names.get(&functor.name) else {
            self.foreign.insert(functor.name, functor.span);
            return;
        };
        let representations = |function: &Function| -> Vec<_> {
            function.parameters.iter().chain([&function.result]).map(|&ty| self.types.representation(ty)).collect()
        };
        if representations(&functor) != representations(&self.functions[defined]) && !self.types.is_unreliable {
            let message = format!("the functor `{}` and its function have different types", functor.name);
            report.add(Diagnostic::error(functor.span, message).note(self.functions[defined].span, "the function"));
        }
    }

    fn add_lattice<'b>(
        &mut self,
        name: &Identifier,
        written: &'b [(Identifier, Expr)],
        scope: &'b Scope,
        bodies: &mut Vec<(Body<'b>, &'b Scope)>,
        report: &mut Report,
    ) {
        let ty = self.types.resolve(name, scope, report);
        self.adopt_builtin_lattices();
        let mut operations = [None; 5];
        for (operation, value) in written {
            let (text, span) = (&*operation.text, scope.span(operation.span));
            let Some(index) = OPERATIONS.iter().position(|known| known.0 == text) else {
                let error = Diagnostic::error(span, format!("unknown lattice operation `{text}`"));
                let error = error.help("there are `Bottom`, `Top`, `Lub`, `Glb` and `Widen`");
                report.add(error.suggest(text, OPERATIONS.map(|known| known.0)));
                continue;
            };
            if operations[index].replace(self.functions.len()).is_some() {
                report.error(span, format!("`{text}` is given twice"));
            }
            let name = format!("{}@{text}", self.types.declared[ty].name);
            self.functions.push(Function { name, parameters: vec![ty; OPERATIONS[index].2], result: ty, span });
            bodies.push((Body::Operation(value), scope));
        }
        let span = scope.span(name.span);
        if let Some(missing) = operations[..2].iter().position(Option::is_none) {
            report.error(span, format!("the lattice `{}` needs `{}`", name.text, OPERATIONS[missing].0));
        }
        if self.lattice_of.insert(ty, self.lattices.len()).is_some() && !self.types.is_unreliable {
            report.error(span, format!("`{}` is a lattice already", self.types.declared[ty].name));
        }
        self.lattices.push(Lattice { ty, operations: Some(operations) });
    }

    /// A built-in type with arguments comes into being where it is first written.
    fn adopt_builtin_lattices(&mut self) {
        for &ty in &self.types.combined {
            if let Entry::Vacant(entry) = self.lattice_of.entry(ty) {
                entry.insert(self.lattices.len());
                self.lattices.push(Lattice { ty, operations: None });
            }
        }
    }

    fn column(&mut self, field: &Field, scope: &Scope, report: &mut Report) -> (Column, DeclaredId) {
        let declared = self.types.resolve(&field.ty, scope, report);
        self.adopt_builtin_lattices();
        let mut aliases = std::iter::successors(Some(declared), |&ty| self.types.declared[ty].alias_of);
        let lattice = aliases.find_map(|ty| self.lattice_of.get(&ty).copied()).filter(|_| field.is_lattice);
        if field.is_lattice && lattice.is_none() && !self.types.is_unreliable {
            let name = &self.types.declared[declared].name;
            report.add(
                Diagnostic::error(scope.span(field.ty.span), format!("`{name}` is not a lattice"))
                    .help(format!("declare it with `.lattice {name}<> {{ Bottom -> ..., Lub -> ... }}`")),
            );
        }
        (Column { name: field.name.text.to_string(), ty: self.types.representation(declared), lattice }, declared)
    }

    fn add_relation(
        &mut self,
        name: &Identifier,
        written: &ast::Relation,
        scope: &Scope,
        report: &mut Report,
    ) -> Option<RelationId> {
        let (qualified, span, id) = (scope.qualify(&name.text), scope.span(name.span), self.relations.len());
        if let Some(&earlier) = self.relation_names.get(&qualified) {
            let error = Diagnostic::error(span, format!("the relation `{qualified}` is declared twice"));
            report.add(error.note(self.relations[earlier].checked.span, "first declared here"));
            return None;
        }
        if let Some(ty) = self.types.by_name.get(&qualified).map(|&ty| &self.types.declared[ty])
            && ty.span != Span::default()
        {
            report.add(
                Diagnostic::error(span, format!("`{qualified}` already names a type")).note(ty.span, "declared here"),
            );
        }
        types::check_distinct(&written.columns, "column", scope, report);
        if let Some([_, late]) =
            written.columns.array_windows().find(|[left, right]| left.is_lattice && !right.is_lattice)
        {
            report.error(scope.span(late.name.span), "lattice columns must come after all the others");
        }
        let (columns, declared) = written.columns.iter().map(|field| self.column(field, scope, report)).unzip();
        let has = |qualifier: &str| written.qualifiers.iter().any(|word| &*word.text == qualifier);
        self.relation_names.insert(qualified.clone(), id);
        self.relations.push(Relation {
            declared,
            is_equivalence: has("eqrel"),
            is_inline: has("inline") && !has("no_inline"),
            magic: (has("magic") || has("no_magic")).then(|| !has("no_magic")),
            ..Relation::new(qualified, columns, span)
        });
        for (word, kind) in [
            ("input", DirectiveKind::Input),
            ("output", DirectiveKind::Output),
            ("printsize", DirectiveKind::PrintSize),
        ] {
            self.directives.extend(has(word).then(|| Directive { kind, relation: id, parameters: Vec::new(), span }));
        }
        for domain in &written.choice_domains {
            let mut columns: Vec<_> =
                domain.iter().filter_map(|name| report.take(self.find_column(id, name, scope))).collect();
            columns.sort_unstable();
            columns.dedup();
            let domains = &mut self.relations[id].checked.choice_domains;
            domains.extend((!domains.contains(&columns)).then_some(columns));
        }
        self.check_qualifiers(id, report);
        Some(id)
    }

    fn check_qualifiers(&self, id: RelationId, report: &mut Report) {
        let relation = &self.relations[id];
        let ir::Relation { name, span, choice_domains, .. } = &relation.checked;
        let members = |column: usize| &self.types.declared[relation.declared[column]].members;
        if relation.is_equivalence && (relation.declared.len() != 2 || members(0) != members(1)) {
            report.error(*span, format!("the equivalence relation `{name}` must have two columns of the same type"));
        }
        if [relation.is_equivalence, relation.has_lattice(), !choice_domains.is_empty()]
            .iter()
            .filter(|is| **is)
            .count()
            > 1
        {
            report.error(*span, format!("`{name}` can have only one of `eqrel`, `choice-domain` and lattice columns"));
        }
    }

    /// Gives a `debug_delta` relation the columns of its original, and one for the round.
    fn make_delta(&mut self, id: RelationId, original: &Identifier, scope: &Scope, report: &mut Report) {
        let Some(original) = report.take(self.find_relation(original, scope)) else { return };
        let plain = self.columns(original).iter().map(|column| Column { lattice: None, ..column.clone() });
        let round = Column { name: "iteration".into(), ty: types::UNSIGNED, lattice: None };
        let columns: Vec<_> = plain.chain([round]).collect();
        let declared = [self.relations[original].declared.as_slice(), &[types::UNSIGNED]].concat();
        let delta = &mut self.relations[id];
        if original >= id && columns.len() == 1 {
            report.error(delta.checked.span, "`debug_delta` needs a relation that has columns of its own");
        }
        delta.checked.choice_domains = vec![(0..columns.len() - 1).collect()];
        (delta.checked.columns, delta.declared, delta.delta_of) = (columns, declared, Some(original));
    }
}
