//! Finds the source variable in each stack object, and marks where its life starts and ends.

use rustc_hash::{FxHashMap, FxHashSet};

use super::debug_info::DebugInfo;
use super::declarations::{self, ScopeEnds};
use super::editor::Editor;
use super::llvm::{Block, Metadata, Opcode, Value};
use super::registers::{Register, Slot, after, is_scalar, promote};
use super::{calls, promotion, scopes};
use crate::flow::MANY_BLOCKS;
use crate::notes::{Event, Marker, SourceName};
use crate::variables::Declared;

/// The source variables of one function.
#[derive(Default)]
pub(super) struct Locals {
    pub(super) variables: Vec<SourceName>,
    /// One for each of `variables`.
    pub(super) declared: Vec<Declared>,
    /// The variable in each stack object that stays in memory, and where it is declared.
    pub(super) homes: FxHashMap<Value, (usize, Option<Metadata>)>,
    pub(super) calls_returns_twice: bool,
    pub(super) mentions: Vec<Value>,
}

/// A local whose scope matters.
#[derive(Clone, Copy)]
enum Local {
    /// As markers name it.
    InMemory(Value),
    /// At the end of its scope a pointer `expires`. It `forgets` its value there if a later jump might enter the
    /// scope behind its declaration.
    Promoted { register: Register, expires: bool, forgets: bool },
}

impl Local {
    fn cross(self, event: Event, before: Value, editor: &mut Editor) {
        match self {
            Self::InMemory(subject) => drop(editor.mark(before, Marker::Lifetime(event), &[subject])),
            Self::Promoted { register, expires, forgets } if event == Event::Leave => {
                if forgets {
                    register.unassign(before, editor);
                }
                if expires {
                    register.expire(before, editor);
                }
            }
            Self::Promoted { .. } => {}
        }
    }
}

impl Locals {
    /// Prepares a function for mem2reg. `has_scopes` says that its lexical scopes are as clang's front end left them.
    pub(super) fn mark(function: Value, editor: &mut Editor, debug_info: &mut DebugInfo, has_scopes: bool) -> Self {
        function.remove_attribute("optnone");
        let mut locals = Self::default();
        let mut objects = Vec::new();
        let mut slots: FxHashMap<Value, Slot> = FxHashMap::default();
        let (mut bookkeeping, mut labels) = (Vec::new(), Vec::new());
        for instruction in function.instructions() {
            if instruction.is_instruction(Opcode::LLVMAlloca) {
                objects.push(instruction);
            }
            let Some(callee) = instruction.callee() else { continue };
            locals.calls_returns_twice |= calls::returns_twice(instruction);
            let name = if callee.is_intrinsic() { callee.name() } else { continue };
            if name == "llvm.dbg.declare" {
                locals.declare(instruction, &mut slots, debug_info);
            } else if let Some(end) = name.strip_prefix("llvm.lifetime.") {
                let event = if end.starts_with("start") { Event::Declare } else { Event::Leave };
                slots.entry(instruction.operand(1)).or_default().events.push((instruction, event));
            } else if scopes::is_label(instruction) {
                labels.push(instruction);
                continue;
            } else if !name.starts_with("llvm.dbg.") {
                continue;
            }
            bookkeeping.push(instruction);
        }

        let entry = function.blocks().next();
        let scope_ends = ScopeEnds::of(function, editor.module, debug_info);
        let is_switch = |block: Block| block.terminator().is_instruction(Opcode::LLVMSwitch);
        let may_skip_declarations = !labels.is_empty() || function.blocks().any(is_switch);
        let mut scoped = Vec::new();
        for object in objects {
            let mut slot = slots.remove(&object).unwrap_or_default();
            let is_promoted = !locals.calls_returns_twice && Some(object.block()) == entry && is_scalar(object, &slot);
            if slot.variable.is_none() {
                locals.name_without_debug_info(object, &mut slot, is_promoted, function.description().is_some());
            }
            if let Some(variable) = slot.variable {
                locals.declared[variable] = Declared {
                    scalar: declarations::scalar(
                        object.allocated_type(),
                        locals.variables[variable].sign,
                        &editor.layout,
                    )
                    .filter(|_| object.operand(0).small_integer() == Some(1)),
                    scope: slot.location.and_then(|location| scope_ends.scope(location, editor.module, debug_info)),
                };
            }
            let declared_in = slot.location.map(|it| it.position().0);
            if is_promoted {
                let scope = declared_in.or_else(|| slot.variable.and_then(|_| scopes::of_uses(object, editor.module)));
                let register = promote(object, &slot, editor);
                let expires = declared_in.is_some() && register.is_pointer();
                let forgets = may_skip_declarations && slot.variable.is_some();
                let local = Local::Promoted { register, expires, forgets };
                scoped.extend(scope.filter(|_| expires || forgets).map(|scope| (local, scope)));
                continue;
            }
            let (subject, scope) = match slot.variable {
                Some(_) => (editor.variable_argument(slot.variable), declared_in),
                None => (object, scopes::of_literal(object, editor.module)),
            };
            scoped.extend(scope.map(|scope| (Local::InMemory(subject), scope)));
            // Without this, mem2reg would promote an object whose address is only ever held by a promoted local.
            editor.mark(after(object), Marker::Pin, &[object]);
            for (call, event) in &slot.events {
                if *event == Event::Declare && !has_scopes {
                    editor.mark(*call, Marker::Lifetime(Event::Enter), &[object]);
                }
                editor.mark(*call, Marker::Lifetime(*event), &[object]);
            }
            locals.homes.extend(slot.variable.map(|variable| (object, (variable, slot.location))));
        }
        bookkeeping.into_iter().for_each(Value::erase);
        if has_scopes {
            for (local, event, place) in scopes::crossings(function, &scoped, editor.module) {
                local.cross(event, place, editor);
            }
        }
        labels.into_iter().for_each(Value::erase);
        if let Some(entry) = entry.filter(|_| function.blocks().count() > MANY_BLOCKS) {
            let is_free = |it: &Value| it.is_instruction(Opcode::LLVMAlloca) && is_scalar(*it, &Slot::default());
            promotion::promote(function, &Vec::from_iter(entry.instructions().filter(is_free)), &editor.builder);
        }
        locals
    }

    fn add(&mut self, variable: SourceName) -> Option<usize> {
        self.variables.push(variable);
        self.declared.push(Declared::default());
        Some(self.variables.len() - 1)
    }

    fn declare(&mut self, call: Value, slots: &mut FxHashMap<Value, Slot>, debug_info: &mut DebugInfo) {
        let object = call.operand(0).wrapped_value().filter(|it| it.is_instruction(Opcode::LLVMAlloca));
        let (Some(object), Some(description)) = (object, call.operand(1).as_metadata()) else { return };
        let slot = slots.entry(object).or_default();
        if slot.variable.is_none() {
            slot.variable = self.add(debug_info.variable(description));
            slot.location = call.location();
            slot.is_constant = debug_info.is_constant(description);
            let is_start = |user: &Value| slot.events.iter().any(|(start, _)| start == user);
            let nearby: Vec<Value> = object.users().filter(|it| it.block() == call.block() && !is_start(it)).collect();
            // Uses before the declaration are those that are not after it; the search stops once it has seen them all.
            let later = std::iter::successors(call.next(), |it| it.next()).filter(|it| nearby.contains(it));
            let distinct = nearby.iter().collect::<FxHashSet<_>>().len();
            slot.is_parameter = later.take(distinct).count() < distinct;
        }
        if !slot.is_parameter {
            slot.events.push((call, Event::Declare));
        }
    }

    /// A slot has no description if the IR has none, if clang made it up, or if a jump always skips its declaration.
    fn name_without_debug_info(&mut self, object: Value, slot: &mut Slot, is_promoted: bool, has_debug_info: bool) {
        let name = object.name();
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
        let is_made_up = matches!(stem, "retval" | "tmp" | "coerce" | "saved_stack") || name.contains(['.', '-']);
        if let Some(parameter) = name.strip_suffix(".addr") {
            slot.is_parameter = true;
            slot.variable = self.add(SourceName { name: parameter.into(), sign: "" });
        } else if !is_made_up && (!name.is_empty() || is_promoted && !has_debug_info) {
            slot.variable = self.add(SourceName { name, sign: "" });
        }
    }
}
