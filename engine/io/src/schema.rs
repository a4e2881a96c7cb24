//! A relation's columns, with the types that they refer to.

use std::sync::Arc;

use latlog_syntax::Value;
use latlog_syntax::ir::{Column, Constructor, ConstructorId, Program, Relation, RelationId, Type, TypeId};

use crate::error::excerpt;

pub(crate) struct Schema<'a> {
    program: &'a Program,
    pub relation: &'a Relation,
    /// Shared by every value that is read, so that a branch costs no copy of its name.
    constructor_names: Vec<Arc<str>>,
}

impl<'a> Schema<'a> {
    pub fn new(program: &'a Program, relation: RelationId) -> Self {
        let constructor_names = program.constructors.iter().map(|each| each.name.as_str().into()).collect();
        Self { program, relation: &program.relations[relation], constructor_names }
    }

    pub fn columns(&self) -> &'a [Column] {
        &self.relation.columns
    }

    pub fn column_names(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.columns().iter().map(|column| column.name.as_str())
    }

    pub fn ty(&self, ty: TypeId) -> &'a Type {
        &self.program.types[ty]
    }

    pub fn constructor(&self, constructor: ConstructorId) -> &'a Constructor {
        &self.program.constructors[constructor]
    }

    pub fn holds_only_symbols(&self) -> bool {
        self.columns().iter().all(|column| *self.ty(column.ty) == Type::Symbol)
    }

    /// The branch of the type `adt` that is called `name`.
    pub fn branch(&self, adt: &str, branches: &[ConstructorId], name: &str) -> Result<ConstructorId, String> {
        branches.iter().copied().find(|&branch| self.constructor(branch).name == name).ok_or_else(|| {
            let known: Vec<_> = branches.iter().map(|&branch| format!("${}", self.constructor(branch).name)).collect();
            format!("`{adt}` has no branch {}; it has {}", excerpt(name), known.join(", "))
        })
    }

    pub fn construct(&self, constructor: ConstructorId, fields: Vec<Value>) -> Value {
        if self.constructor(constructor).is_branch {
            Value::Branch(self.constructor_names[constructor].clone(), fields.into())
        } else {
            Value::Record(fields.into())
        }
    }

    /// Puts a cause in the terms of the declaration.
    pub fn in_column(&self, column: usize, cause: &str) -> String {
        format!("column `{}` of `{}`: {cause}", self.columns()[column].name, self.relation.name)
    }

    /// The remark for a source that has this relation's column names in another order.
    pub fn misordered(&self, found: &[impl AsRef<str>]) -> Option<String> {
        let place = |name| found.iter().position(|each| each.as_ref() == name);
        let places: Vec<usize> = self.column_names().map(place).collect::<Option<_>>()?;
        places.iter().enumerate().any(|(column, &place)| column != place).then(|| {
            let places: Vec<_> = places.iter().map(usize::to_string).collect();
            format!(
                "the columns of `{}` are named in another order, but are read by position; \
                 `columns=\"{}\"` reads them by their names",
                self.relation.name,
                places.join(":")
            )
        })
    }
}
