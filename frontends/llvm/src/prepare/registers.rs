//! Moves locals into registers without losing their names or their uninitialised reads.
//!
//! mem2reg may give an uninitialised variable whichever value suits it. So each variable is first assigned an explicit
//! arbitrary value, and gets a companion flag that says whether the program has assigned it. Markers record both.

use rustc_hash::FxHashSet;

use super::editor::Editor;
use super::llvm::{Metadata, Opcode, TypeKind, Value, ValueKind};
use crate::notes::{Event, Marker};

/// mem2reg names a phi after its slot, which is how [`tidy`] knows them. No C name holds a space.
const VARIABLE_PREFIX: &str = "latlog variable ";
const FLAG_NAME: &str = "latlog flag";

/// A stack object and what is known of it.
#[derive(Default)]
pub(super) struct Slot {
    pub(super) variable: Option<usize>,
    /// Where the source declares it.
    pub(super) location: Option<Metadata>,
    /// Whether it has its value before it is declared, as a parameter does.
    pub(super) is_parameter: bool,
    pub(super) is_constant: bool,
    /// The calls at which its life starts or ends. They are erased in the end.
    pub(super) events: Vec<(Value, Event)>,
}

/// A slot that mem2reg will promote.
#[derive(Clone, Copy)]
pub(super) struct Register {
    object: Value,
    /// As markers name it.
    variable: Value,
    /// The slot that says whether the program has assigned it.
    flag: Option<Value>,
}

impl Register {
    pub(super) fn unassign(self, before: Value, editor: &mut Editor) {
        let Self { object, variable, flag } = self;
        let unknown = editor.mark_with_result(before, Marker::Arbitrary, object.allocated_type(), &[variable]);
        editor.builder.store(unknown, object);
        flag.inspect(|flag| editor.builder.store(flag.allocated_type().zero(), *flag));
    }

    pub(super) fn is_pointer(self) -> bool {
        self.object.allocated_type().kind() == TypeKind::LLVMPointerTypeKind
    }

    /// Marks that a pointer variable holds nothing outside its scope.
    pub(super) fn expire(self, before: Value, editor: &mut Editor) {
        editor.mark(before, Marker::Expire, &[self.variable, self.object.allocated_type().undefined()]);
    }
}

pub(super) fn after(instruction: Value) -> Value {
    instruction.next().expect("only a terminator has no successor")
}

/// Whether an object holds one scalar and is only ever loaded and stored as a whole.
pub(super) fn is_scalar(object: Value, slot: &Slot) -> bool {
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

/// Prepares a scalar for mem2reg.
pub(super) fn promote(object: Value, slot: &Slot, editor: &mut Editor) -> Register {
    let truth = editor.module.integer_type(1);
    let variable = editor.variable_argument(slot.variable);
    let accesses: Vec<Value> = object.users().collect();
    let flag = (slot.variable.is_some() && !slot.is_parameter).then(|| editor.builder.before(object).alloca(truth));
    flag.inspect(|flag| flag.set_name(FLAG_NAME));
    object.set_name(&slot.variable.map(|index| format!("{VARIABLE_PREFIX}{index}")).unwrap_or_default());

    let register = Register { object, variable, flag };
    let declarations = slot.events.iter().filter(|(_, event)| *event == Event::Declare).map(|(call, _)| *call);
    for (index, start) in [after(object)].into_iter().chain(declarations).enumerate() {
        if index > 0 && slot.variable.is_some() {
            editor.mark(start, Marker::Declare, &[variable]);
        }
        register.unassign(start, editor);
    }
    if register.is_pointer() && slot.variable.is_some() {
        for (end, _) in slot.events.iter().filter(|(_, event)| *event == Event::Leave) {
            register.expire(*end, editor);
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
    register
}

/// After mem2reg: ties the phis to their variables and removes what turned out to be needless.
pub(super) fn tidy(function: Value, editor: &mut Editor) {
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
