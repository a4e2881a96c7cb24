//! What the steps of the preparation share: a builder, and the symbols that they invent.

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use super::llvm::{Builder, Layout, Module, Type, Value};
use crate::notes::Marker;

/// What an invented symbol stands for.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Invention {
    Marker(Marker),
    WideConstant(IBig),
    LineNumber,
}

pub(super) struct Editor<'a> {
    pub(super) module: &'a Module,
    pub(super) builder: Builder,
    pub(super) layout: Layout,
    symbols: FxHashMap<Invention, Value>,
    inventions: FxHashMap<Value, Invention>,
}

impl<'a> Editor<'a> {
    pub(super) fn new(module: &'a Module) -> Self {
        let (builder, layout) = (Builder::new(module), module.layout());
        Self { module, builder, layout, symbols: FxHashMap::default(), inventions: FxHashMap::default() }
    }

    pub(super) fn symbol(&mut self, invention: Invention) -> Value {
        *self.symbols.entry(invention).or_insert_with_key(|invention| {
            let symbol = self.module.add_function();
            self.inventions.insert(symbol, invention.clone());
            symbol
        })
    }

    pub(super) fn invention(&self, symbol: Value) -> Option<&Invention> {
        self.inventions.get(&symbol)
    }

    /// The marker that an instruction is, if any.
    pub(super) fn marker(&self, instruction: Value) -> Option<Marker> {
        match self.invention(instruction.callee()?)? {
            Invention::Marker(marker) => Some(*marker),
            _ => None,
        }
    }

    /// Adds a marker before an instruction.
    pub(super) fn mark(&mut self, before: Value, marker: Marker, arguments: &[Value]) -> Value {
        self.mark_with_result(before, marker, self.module.void_type(), arguments)
    }

    pub(super) fn mark_with_result(
        &mut self,
        before: Value,
        marker: Marker,
        result: Type,
        arguments: &[Value],
    ) -> Value {
        let symbol = self.symbol(Invention::Marker(marker));
        self.builder.before(before).call(symbol, result, arguments)
    }

    /// How a marker names a variable.
    pub(super) fn variable_argument(&self, variable: Option<usize>) -> Value {
        self.module.integer_type(32).constant(variable.map_or(-1, |index| index as i64))
    }

    /// The calls of each function whose name `select` accepts, with its answer.
    pub(super) fn calls_of<T: Clone>(module: &Module, select: impl Fn(&str) -> Option<T>) -> Vec<(Value, T)> {
        let mut calls = Vec::new();
        for function in module.functions().filter(|function| function.is_declaration()) {
            let Some(answer) = select(&function.name()) else { continue };
            let is_call = |user: &Value| {
                user.is_instruction(super::llvm::Opcode::LLVMCall)
                    && user.callee() == Some(function)
                    && user.operands().filter(|operand| *operand == function).count() == 1
            };
            calls.extend(function.users().filter(is_call).map(|call| (call, answer.clone())));
        }
        calls
    }
}
