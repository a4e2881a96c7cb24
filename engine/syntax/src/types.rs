//! Declared types: their names, how they are represented, and which are subtypes of which.

use std::ops::BitAnd;

use rustc_hash::FxHashMap;

use crate::ast::{Field, Identifier, Item, TypeDefinition};
use crate::components::{Placed, Scope};
use crate::diagnostics::{Diagnostic, Report};
use crate::ir::{Constructor, ConstructorId, Type, TypeId};
use crate::library::LatticeCheck;
use crate::source::Span;
use crate::{Library, lattice_types, limits};

/// An index into `Types::declared`. A primitive has the same index there as among the representations.
pub(crate) type DeclaredId = usize;

pub(crate) const NUMBER: TypeId = 0;
pub(crate) const UNSIGNED: TypeId = 1;
pub(crate) const FLOAT: TypeId = 2;
pub(crate) const SYMBOL: TypeId = 3;
pub(crate) const INTEGER: TypeId = 4;
const PRIMITIVES: [(&str, Type); 5] = [
    ("number", Type::Number),
    ("unsigned", Type::Unsigned),
    ("float", Type::Float),
    ("symbol", Type::Symbol),
    ("integer", Type::Integer),
];

/// A set of sorts of representation: one bit for each primitive, one for records and one for the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Kinds(u8);

impl Kinds {
    pub(crate) const NONE: Self = Self(0);
    pub(crate) const NUMBER: Self = Self(1 << NUMBER);
    pub(crate) const UNSIGNED: Self = Self(1 << UNSIGNED);
    pub(crate) const FLOAT: Self = Self(1 << FLOAT);
    pub(crate) const SYMBOL: Self = Self(1 << SYMBOL);
    pub(crate) const INTEGER: Self = Self(1 << INTEGER);
    pub(crate) const RECORD: Self = Self(1 << 5);
    const OTHER: Self = Self(1 << 6);
    pub(crate) const WHOLE: Self = Self(Self::NUMBER.0 | Self::UNSIGNED.0 | Self::INTEGER.0);
    pub(crate) const NUMERIC: Self = Self(Self::WHOLE.0 | Self::FLOAT.0);
    pub(crate) const ORDERED: Self = Self(Self::NUMERIC.0 | Self::SYMBOL.0);
    pub(crate) const ANY: Self = Self(0x7f);

    pub(crate) fn primitives(self) -> impl Iterator<Item = TypeId> {
        (0..PRIMITIVES.len()).filter(move |ty| self.0 & (1 << ty) != 0)
    }

    pub(crate) fn describe(self) -> String {
        let names: Vec<_> = self.primitives().map(|ty| format!("`{}`", PRIMITIVES[ty].0)).collect();
        match (self, names.as_slice()) {
            (Self::NUMERIC, _) => "a numeric type".into(),
            (_, [only]) => format!("type {only}"),
            (_, [others @ .., last]) => format!("type {} or {last}", others.join(", ")),
            _ => "a record type".into(),
        }
    }
}

impl BitAnd for Kinds {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Declared {
    pub(crate) name: String,
    pub(crate) span: Span,
    pub(crate) representation: TypeId,
    /// The type is the union of these, which are sorted and are neither unions nor aliases.
    pub(crate) members: Vec<DeclaredId>,
    pub(crate) alias_of: Option<DeclaredId>,
    parent: Option<DeclaredId>,
    depth: usize,
}

#[derive(Default)]
pub(crate) struct Types {
    pub(crate) declared: Vec<Declared>,
    pub(crate) by_name: FxHashMap<String, DeclaredId>,
    pub(crate) representations: Vec<Type>,
    pub(crate) constructors: Vec<Constructor>,
    /// For each constructor, the type that it makes and the declared types of its fields.
    pub(crate) signatures: Vec<(TypeId, Vec<DeclaredId>)>,
    pub(crate) branches: FxHashMap<String, ConstructorId>,
    anonymous: FxHashMap<Vec<TypeId>, TypeId>,
    /// The built-in lattice types with arguments that have been written so far.
    pub(crate) combined: Vec<DeclaredId>,
    pub(crate) check_lattice: Option<LatticeCheck>,
    /// Some type was faulty and `number` stands in for it, so checking rules against it would mislead.
    pub(crate) is_unreliable: bool,
}

type Written<'a> = (&'a TypeDefinition, &'a Scope);

impl Types {
    pub(crate) fn declare(items: &[Placed], library: &Library, report: &mut Report) -> Self {
        let mut types = Types { check_lattice: library.check_lattice, ..Types::default() };
        let lattices = library.lattices.iter().map(|name| (*name, Type::Builtin(name.to_string())));
        for (id, (name, representation)) in PRIMITIVES.into_iter().chain(lattices).enumerate() {
            types.representations.push(representation);
            types.by_name.insert(name.into(), id);
            let name = name.into();
            types.declared.push(Declared { name, representation: id, members: vec![id], ..Declared::default() });
        }
        let predefined = types.declared.len();
        let mut pending: Vec<Option<Written>> = vec![None; predefined];
        for Placed { item, scope, .. } in items {
            let Item::Type(name, definition) = item else { continue };
            let (qualified, span) = (scope.qualify(scope.substitute(&name.text)), scope.span(name.span));
            match types.by_name.get(&qualified) {
                Some(&earlier) if earlier <= SYMBOL => report.error(span, format!("`{qualified}` is a built-in type")),
                Some(&earlier) if earlier >= predefined => report.add(
                    Diagnostic::error(span, format!("the type `{qualified}` is declared twice"))
                        .note(types.declared[earlier].span, "first declared here"),
                ),
                _ => {
                    types.by_name.insert(qualified.clone(), types.declared.len());
                    types.declared.push(Declared { name: qualified, span, ..Declared::default() });
                    pending.push(Some((definition, scope)));
                }
            }
        }
        let written = pending.clone();
        let mut fields = Vec::new();
        for (id, written) in written.into_iter().enumerate() {
            if let Some((definition, scope)) = written {
                types.add_constructors(id, definition, scope, &mut fields, report);
            }
        }
        for id in 0..pending.len() {
            types.derive(id, &mut pending, 0, report);
        }
        for (constructor, (fields, scope)) in fields.into_iter().enumerate() {
            check_distinct(fields, "field", scope, report);
            for field in fields {
                let declared = types.resolve(&field.ty, scope, report);
                types.signatures[constructor].1.push(declared);
                let representation = types.representation(declared);
                types.constructors[constructor].fields.push((field.name.text.to_string(), representation));
            }
        }
        types
    }

    fn add_constructors<'a>(
        &mut self,
        id: DeclaredId,
        definition: &'a TypeDefinition,
        scope: &'a Scope,
        all_fields: &mut Vec<(&'a [Field], &'a Scope)>,
        report: &mut Report,
    ) {
        let (ty, name) = (self.representations.len(), self.declared[id].name.clone());
        let representation = match definition {
            TypeDefinition::Subset(_) | TypeDefinition::Union(_) => return,
            TypeDefinition::Record(fields) => {
                all_fields.push((fields, scope));
                Type::Record(self.add_constructor(name, false, ty))
            }
            TypeDefinition::Adt(written) => {
                let mut branches = Vec::new();
                for (branch, fields) in written {
                    let qualified = scope.qualify(scope.substitute(&branch.text));
                    if self.branches.insert(qualified.clone(), self.constructors.len()).is_some() {
                        self.is_unreliable = true;
                        let error = Diagnostic::error(
                            scope.span(branch.span),
                            format!("the branch `{qualified}` is declared twice"),
                        );
                        report.add(error.help("branches of different types need different names too"));
                    }
                    all_fields.push((fields, scope));
                    branches.push(self.add_constructor(qualified, true, ty));
                }
                Type::Adt { name, branches }
            }
        };
        self.representations.push(representation);
        (self.declared[id].representation, self.declared[id].members) = (ty, vec![id]);
    }

    fn add_constructor(&mut self, name: String, is_branch: bool, ty: TypeId) -> ConstructorId {
        self.constructors.push(Constructor { name, is_branch, fields: Vec::new() });
        self.signatures.push((ty, Vec::new()));
        self.constructors.len() - 1
    }

    /// Completes a subtype, union or alias after the types that it names. Until then it has no members.
    fn derive(&mut self, id: DeclaredId, pending: &mut [Option<Written>], depth: usize, report: &mut Report) {
        let (names, is_subset, scope) = match pending.get_mut(id).and_then(Option::take) {
            Some((TypeDefinition::Subset(base), scope)) => (std::slice::from_ref(base), true, scope),
            Some((TypeDefinition::Union(members), scope)) => (members.as_slice(), false, scope),
            _ => return,
        };
        let was_unreliable = std::mem::take(&mut self.is_unreliable);
        for word in names.iter().flat_map(|name| lattice_types::arguments(&name.text, scope)) {
            if let Some(argument) = scope.find(&self.by_name, &word).filter(|_| depth < limits::NESTING) {
                self.derive(argument, pending, depth + 1, report);
            }
        }
        let parts: Vec<_> = names.iter().map(|name| self.resolve(name, scope, report)).collect();
        for &part in parts.iter().filter(|_| depth < limits::NESTING) {
            self.derive(part, pending, depth + 1, report);
        }
        let outcome = self.combine(id, &parts, is_subset, depth);
        if let Err(message) = outcome {
            // A fault in a part has been reported already.
            if !self.is_unreliable {
                report.error(self.declared[id].span, format!("the type `{}` {message}", self.declared[id].name));
            }
            self.is_unreliable = true;
            self.declared[id].members = vec![NUMBER];
        }
        self.is_unreliable |= was_unreliable;
    }

    fn combine(&mut self, id: DeclaredId, parts: &[DeclaredId], is_subset: bool, nesting: usize) -> Result<(), String> {
        let all = || parts.iter().map(|&part| &self.declared[part]);
        let first = &self.declared[parts[0]];
        let (representation, depth) = (first.representation, 1 + all().map(|part| part.depth).max().unwrap_or(0));
        if depth.max(nesting) >= limits::NESTING {
            return Err(format!("is defined through more than {} others", limits::NESTING));
        }
        if all().any(|part| part.members.is_empty()) {
            return Err("is defined in terms of itself".into());
        }
        let is_alias = !is_subset && parts.len() == 1;
        if let Some(part) = all().find(|part| !is_alias && part.representation > INTEGER) {
            return Err(format!(
                "cannot be derived from `{}`, which is not a primitive type or a subtype of one",
                part.name
            ));
        }
        if let Some(other) = all().find(|part| part.representation != representation) {
            let (left, right) = (self.name(representation), self.name(other.representation));
            return Err(format!("unites `{left}` and `{right}`, but a union's members must share one primitive type"));
        }
        let mut members: Vec<_> = all().flat_map(|part| part.members.iter().copied()).collect();
        members.sort_unstable();
        members.dedup();
        if is_subset && members.len() > 1 {
            return Err(format!("cannot be a subtype of the union `{}`", first.name));
        }
        let parent = is_subset.then(|| std::mem::replace(&mut members[0], id));
        let (alias_of, declared) = (is_alias.then_some(parts[0]), std::mem::take(&mut self.declared[id]));
        self.declared[id] = Declared { representation, members, alias_of, parent, depth, ..declared };
        Ok(())
    }

    pub(crate) fn resolve(&mut self, name: &Identifier, scope: &Scope, report: &mut Report) -> DeclaredId {
        let text = scope.substitute(&name.text);
        let found = scope.find(&self.by_name, text);
        found.or_else(|| self.resolve_lattice(name, scope, report)).unwrap_or_else(|| {
            self.is_unreliable = true;
            if !report.is_full() {
                let error = Diagnostic::error(scope.span(name.span), format!("unknown type `{text}`"));
                report.add(error.suggest(text, scope.names(&self.by_name)));
            }
            NUMBER
        })
    }

    pub(crate) fn representation(&self, declared: DeclaredId) -> TypeId {
        self.declared[declared].representation
    }

    pub(crate) fn kind(&self, ty: TypeId) -> Kinds {
        match self.representations[ty] {
            Type::Record(_) => Kinds::RECORD,
            Type::Adt { .. } | Type::Builtin(_) => Kinds::OTHER,
            _ => Kinds(1 << ty),
        }
    }

    pub(crate) fn name(&self, ty: TypeId) -> &str {
        match &self.representations[ty] {
            Type::Record(constructor) => &self.constructors[*constructor].name,
            Type::Adt { name, .. } | Type::Builtin(name) => name,
            _ => PRIMITIVES[ty].0,
        }
    }

    /// The type of a record that never meets a declared one.
    pub(crate) fn anonymous_record(&mut self, fields: Vec<TypeId>) -> TypeId {
        if let Some(&known) = self.anonymous.get(&fields) {
            return known;
        }
        let ty = self.representations.len();
        let constructor = self.add_constructor(format!("@record{ty}"), false, ty);
        self.representations.push(Type::Record(constructor));
        self.constructors[constructor].fields =
            fields.iter().enumerate().map(|(at, ty)| (format!("@{at}"), *ty)).collect();
        self.anonymous.insert(fields, ty);
        ty
    }

    /// Whether every value of `member` lies in one of the sorted `members`.
    pub(crate) fn is_within(&self, member: DeclaredId, members: &[DeclaredId]) -> bool {
        std::iter::successors(Some(member), |&id| self.declared[id].parent).any(|id| members.binary_search(&id).is_ok())
    }
}

pub(crate) fn check_distinct(fields: &[Field], noun: &str, scope: &Scope, report: &mut Report) {
    let mut seen = FxHashMap::default();
    for Field { name, .. } in fields {
        if let Some(earlier) = seen.insert(&name.text, name.span) {
            let error = Diagnostic::error(scope.span(name.span), format!("two {noun}s are called `{}`", name.text));
            report.add(error.note(earlier, "the first"));
        }
    }
}
