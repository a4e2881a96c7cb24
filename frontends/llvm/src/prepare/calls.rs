//! Takes out of calls what says nothing about the program: hints, and the places that it reports.

use rustc_hash::FxHashMap;

use super::editor::{Editor, Invention};
use super::llvm::{Module, Opcode, Value, ValueKind};

/// Replaces `__builtin_expect(x, …)` and its like by `x`, so that conditions stay visible.
pub(super) fn remove_hints(module: &Module) {
    let identities = ["llvm.expect.", "llvm.annotation.", "llvm.ptr.annotation.", "llvm.threadlocal.address."];
    let is_hint = |name: &str| {
        (identities.iter().any(|it| name.starts_with(it)) || name.starts_with("llvm.var.annotation")).then_some(())
    };
    for (call, ()) in Editor::calls_of(module, is_hint) {
        if !call.is_unused() {
            call.replace_uses(call.operand(0));
        }
        call.erase();
    }
}

/// Drops the arguments of calls that report a failed `assert`, and returns each call's expression.
pub(super) fn strip_assertions(editor: &mut Editor) -> FxHashMap<Value, String> {
    let expression_position = |name: &str| match name {
        "__assert_fail" | "__assert" | "_assert" | "__assert_perror_fail" => Some(0),
        "__assert_rtn" | "__assert_func" | "__assert2" | "__assert13" => Some(3),
        _ => None,
    };
    let mut expressions = FxHashMap::default();
    for (call, position) in Editor::calls_of(editor.module, expression_position) {
        let Some(callee) = call.callee().filter(|_| position < call.argument_count()) else { continue };
        let text = call.operand(position).initialiser().and_then(Value::string).unwrap_or_default();
        let bare = editor.builder.before(call).call(callee, call.type_of(), &[]);
        if !call.is_unused() {
            call.replace_uses(bare);
        }
        call.erase();
        expressions.insert(bare, String::from_utf8_lossy(&text).trim_end_matches('\0').into());
    }
    expressions
}

/// Makes `__LINE__` an unknown number where it is passed to a function, so that moving a line changes no fact.
///
/// The IR does not say where a constant came from. A parameter is taken for a line number if every constant passed
/// for it is the line of its call, and chance is no explanation: they differ, or they are large. Being wrong
/// would cost precision, never soundness.
pub(super) fn hide_line_numbers(editor: &mut Editor) {
    // The place of a call that spans lines is the first of them.
    const LONGEST_CALL: i64 = 8;
    const LARGE: i64 = 10_000;
    for function in editor.module.functions().filter(|function| !function.is_intrinsic()) {
        let is_call = |user: &Value| user.is_instruction(Opcode::LLVMCall) && user.callee() == Some(function);
        let calls: Vec<Value> = function.users().filter(is_call).collect();
        for position in 0..calls.iter().map(|call| call.argument_count()).max().unwrap_or(0) {
            let passed = |call: &Value| {
                let argument = (position < call.argument_count()).then(|| call.operand(position))?;
                let line = call.location().map_or(0, |location| location.position().1);
                (argument.kind() == ValueKind::LLVMConstantIntValueKind)
                    .then(|| (*call, argument.small_integer().unwrap_or(-1), i64::from(line)))
            };
            let constants = || calls.iter().filter_map(passed);
            let follows_the_lines = || {
                constants().any(|(_, number, line)| number == line)
                    && constants().zip(constants().skip(1)).any(|(one, next)| one.1 != next.1)
            };
            if constants().all(|(_, number, line)| (line..=line + LONGEST_CALL).contains(&number))
                && (constants().any(|(_, number, _)| number >= LARGE) || follows_the_lines())
            {
                let symbol = editor.symbol(Invention::LineNumber);
                for (call, ..) in constants() {
                    call.set_operand(position, symbol.address_as(call.operand(position).type_of()));
                }
            }
        }
    }
}

/// Whether a call may return a second time. Under `-ffreestanding`, only its name tells.
pub(super) fn returns_twice(call: Value) -> bool {
    let is_known = |callee: Value| {
        callee.kind() == ValueKind::LLVMFunctionValueKind
            && callee.is_declaration()
            && matches!(
                callee.name().trim_start_matches('_'),
                "setjmp" | "sigsetjmp" | "savectx" | "vfork" | "getcontext" | "llvm.eh.sjlj.setjmp"
            )
    };
    call.callee().is_some_and(|callee| {
        call.has_attribute("returns_twice")
            || callee.is_global() && callee.has_attribute("returns_twice")
            || is_known(callee)
    })
}
