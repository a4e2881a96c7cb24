//! Moves locals into registers without losing their names or their uninitialised reads.
//!
//! mem2reg may give an uninitialised variable whichever value suits it. So each variable is first assigned an explicit
//! arbitrary value, and gets a companion flag that says whether the program has assigned it. Markers record both.

use rustc_hash::{FxHashMap, FxHashSet};

use super::debug_info::DebugInfo;
use super::declarations::{self, ScopeEnds};
use super::editor::Editor;
use super::llvm::{Metadata, Opcode, TypeKind, Value, ValueKind};
use super::scopes::Scoped;
use super::{calls, promotion, scopes};
use crate::flow::MANY_BLOCKS;
use crate::notes::{Event, Marker, SourceName};
use crate::variables::Declared;

/// mem2reg names a phi after its slot, which is how [`Locals::tidy`] knows them. No C name holds a space.
const VARIABLE_PREFIX: &str = "latlog variable ";
const FLAG_NAME: &str = "latlog flag";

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

/// A stack object and what is known of it.
#[derive(Default)]
struct Slot {
    variable: Option<usize>,
    /// Where the source declares it.
    location: Option<Metadata>,
    /// Whether it has its value before it is declared, as a parameter does.
    is_parameter: bool,
    is_constant: bool,
    /// The calls at which its life starts or ends. They are erased in the end.
    events: Vec<(Value, Event)>,
}

impl Locals {
    /// Prepares a function for mem2reg. `has_scopes` says that its lexical scopes are as clang's front end left them.
    pub(super) fn mark(function: Value, editor: &mut Editor, debug_info: &mut DebugInfo, has_scopes: bool) -> Self {
        function.remove_attribute("optnone");
        let mut locals = Self::default();
        let mut objects = Vec::new();
        let mut slots: FxHashMap<Value, Slot> = FxHashMap::default();
        let mut bookkeeping = Vec::new();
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
            } else if !name.starts_with("llvm.dbg.") {
                continue;
            }
            bookkeeping.push(instruction);
        }

        let entry = function.blocks().next();
        let scope_ends = ScopeEnds::of(function, editor.module, debug_info);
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
            let (subject, scope) = match slot.variable {
                Some(_) => (editor.variable_argument(slot.variable), slot.location.map(|it| it.position().0)),
                None => (object, scopes::of_literal(object).filter(|_| !is_promoted)),
            };
            let expired = expired_value(object).filter(|_| is_promoted);
            let scope = scope.filter(|_| has_scopes && (!is_promoted || expired.is_some()));
            scoped.extend(scope.map(|scope| Scoped { subject, scope, expired }));
            if is_promoted {
                promote(object, &slot, editor);
                continue;
            }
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
        scopes::mark(function, &scoped, editor);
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

    /// After mem2reg: ties the phis to their variables and removes what turned out to be needless.
    pub(super) fn tidy(&mut self, function: Value, editor: &mut Editor) {
        let mut flags = Vec::new();
        for block in function.blocks() {
            let phis: Vec<Value> = block.instructions().take_while(|it| it.is_instruction(Opcode::LLVMPHI)).collect();
            let Some(first_other) = phis.last().map(|phi| after(*phi)) else { continue };
            for phi in phis {
                let name = phi.name();
                if name.starts_with(FLAG_NAME) {
                    flags.push(phi);
                } else if let Some(variable) = name.strip_prefix(VARIABLE_PREFIX).and_then(|it| it.split('.').next()) {
                    editor.mark(first_other, Marker::Merge, &[editor.variable_argument(variable.parse().ok()), phi]);
                }
            }
        }
        settle_flags(&flags, editor);
        for instruction in function.instructions() {
            match editor.marker(instruction) {
                Some(Marker::Pin) => instruction.erase(),
                Some(Marker::Arbitrary) if instruction.is_unused() => instruction.erase(),
                _ => {}
            }
        }
    }
}

fn after(instruction: Value) -> Value {
    instruction.next().expect("only a terminator has no successor")
}

/// Whether an object holds one scalar and is only ever loaded and stored as a whole.
fn is_scalar(object: Value, slot: &Slot) -> bool {
    let held = object.allocated_type();
    let is_plain_access = |user: Value| match user.opcode() {
        Some(Opcode::LLVMLoad) => user.type_of() == held && !user.is_volatile_or_atomic(),
        Some(Opcode::LLVMStore) => {
            user.operand(0) != object && user.operand(0).type_of() == held && !user.is_volatile_or_atomic()
        }
        _ => slot.events.iter().any(|(call, _)| *call == user),
    };
    !matches!(held.kind(), TypeKind::LLVMStructTypeKind | TypeKind::LLVMArrayTypeKind)
        && object.operand(0).small_integer() == Some(1)
        && object.users().all(is_plain_access)
}

/// What a pointer variable holds outside its scope.
fn expired_value(object: Value) -> Option<Value> {
    let held = object.allocated_type();
    (held.kind() == TypeKind::LLVMPointerTypeKind).then(|| held.undefined())
}

fn promote(object: Value, slot: &Slot, editor: &mut Editor) {
    let truth = editor.module.integer_type(1);
    let variable = editor.variable_argument(slot.variable);
    let accesses: Vec<Value> = object.users().collect();
    let flag = (slot.variable.is_some() && !slot.is_parameter).then(|| editor.builder.before(object).alloca(truth));
    flag.inspect(|flag| flag.set_name(FLAG_NAME));
    object.set_name(&slot.variable.map(|index| format!("{VARIABLE_PREFIX}{index}")).unwrap_or_default());

    let declarations = slot.events.iter().filter(|(_, event)| *event == Event::Declare).map(|(call, _)| *call);
    for (index, start) in [after(object)].into_iter().chain(declarations).enumerate() {
        if index > 0 && slot.variable.is_some() {
            editor.mark(start, Marker::Declare, &[variable]);
        }
        let unknown = editor.mark_with_result(start, Marker::Arbitrary, object.allocated_type(), &[variable]);
        editor.builder.store(unknown, object);
        flag.inspect(|flag| editor.builder.store(truth.zero(), *flag));
    }
    if let Some(expired) = expired_value(object).filter(|_| slot.variable.is_some()) {
        for (end, _) in slot.events.iter().filter(|(_, event)| *event == Event::Leave) {
            editor.mark(*end, Marker::Expire, &[variable, expired]);
        }
    }
    let is_access = |it: &Value| it.is_instruction(Opcode::LLVMStore) && accesses.contains(it);
    let arrival =
        slot.is_parameter.then(|| std::iter::successors(object.next(), |it| it.next()).find(is_access)).flatten();
    for access in accesses.into_iter().filter(|_| slot.variable.is_some()) {
        match (access.opcode(), flag) {
            (Some(Opcode::LLVMStore), _) => {
                let marker = match () {
                    () if Some(access) == arrival => Marker::Receive,
                    () if slot.is_constant => Marker::Define,
                    () => Marker::Assign,
                };
                editor.mark(access, marker, &[variable, access.operand(0)]);
                flag.inspect(|flag| editor.builder.store(truth.constant(-1), *flag));
            }
            (Some(Opcode::LLVMLoad), Some(flag)) => {
                let builder = editor.builder.before(access);
                let (value, is_set) = (builder.load(access.type_of(), object), builder.load(truth, flag));
                editor.mark(access, Marker::Read, &[variable, value, is_set]);
            }
            (Some(Opcode::LLVMLoad), None) => {
                let value = editor.builder.before(access).load(access.type_of(), object);
                editor.mark(access, Marker::ReadParameter, &[variable, value]);
            }
            _ => {}
        }
    }
}

/// Replaces the flags' phis that no `false` can reach by `true`. mem2reg leaves those that form cycles.
fn settle_flags(phis: &[Value], editor: &Editor) {
    let is_false = |source: Value| source.kind() == ValueKind::LLVMConstantIntValueKind && source.is_zero();
    let mut pending: Vec<Value> = phis.iter().copied().filter(|phi| phi.operands().any(is_false)).collect();
    let mut doubtful: FxHashSet<Value> = pending.iter().copied().collect();
    while let Some(phi) = pending.pop() {
        pending.extend(phi.users().filter(|user| user.is_instruction(Opcode::LLVMPHI) && doubtful.insert(*user)));
    }
    for phi in phis.iter().filter(|phi| !doubtful.contains(phi)) {
        phi.replace_uses(editor.module.integer_type(1).constant(-1));
        phi.erase();
    }
}
