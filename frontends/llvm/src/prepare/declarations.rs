//! The types and scopes of source variables.

use rustc_hash::FxHashMap;

use super::debug_info::DebugInfo;
use super::llvm::{Layout, Metadata, Module, Type, TypeKind, Value};
use super::scopes::lexical_blocks;
use crate::notes::Place;
use crate::variables::{Position, Scalar};

pub(super) fn scalar(of: Type, sign: &str, layout: &Layout) -> Option<Scalar> {
    match (of.integer_width(), sign) {
        (Some(width), "signed") => Some(Scalar::Signed(width)),
        (Some(width), "unsigned") => Some(Scalar::Unsigned(width)),
        _ => (of.kind() == TypeKind::LLVMPointerTypeKind).then(|| Scalar::Pointer(layout.pointer_width())),
    }
}

/// Where the last code of each pair of braces in a function stands. `None` is the function's own.
pub(super) struct ScopeEnds {
    definition: Option<Place>,
    ends: FxHashMap<Option<Metadata>, Position>,
}

impl ScopeEnds {
    /// Call it before any load or store is gone.
    pub(super) fn of(function: Value, module: &Module, debug_info: &mut DebugInfo) -> Self {
        let definition = debug_info.definition(function);
        let mut own_ends: FxHashMap<Metadata, Position> = FxHashMap::default();
        for location in function.instructions().filter_map(Value::location) {
            if let Some(position) = debug_info.place(location).and_then(|place| place.position_in(definition)) {
                let end = own_ends.entry(location.position().0).or_default();
                *end = position.max(*end);
            }
        }
        let mut ends: FxHashMap<_, Position> = FxHashMap::default();
        for (scope, position) in own_ends {
            for around in lexical_blocks(scope, module).into_iter().map(Some).chain([None]) {
                let end = ends.entry(around).or_default();
                *end = position.max(*end);
            }
        }
        Self { definition, ends }
    }

    pub(super) fn scope(
        &self,
        declaration: Metadata,
        module: &Module,
        debug_info: &mut DebugInfo,
    ) -> Option<(Position, Position)> {
        let start = debug_info.place(declaration)?.position_in(self.definition)?;
        let braces = lexical_blocks(declaration.position().0, module).first().copied();
        Some((start, *self.ends.get(&braces)?))
    }
}
