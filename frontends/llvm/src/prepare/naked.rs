//! Gives a `naked` function an end that can be analysed.
//!
//! Its assembly finds the arguments and returns by itself, so in the IR it uses none and is followed by `unreachable`.

use super::editor::Editor;
use super::llvm::{Opcode, Value};

/// Makes it end by returning what an unknown function gives for its parameters.
pub(super) fn complete(function: Value, editor: &Editor) {
    if !function.has_attribute("naked") {
        return;
    }
    function.remove_attribute("naked");
    let unknown = editor.module.add_function();
    unknown.set_name(&format!("{}.assembly", function.name()));
    let parameters = Vec::from_iter(function.parameters());
    for end in function.blocks().map(|block| block.terminator()) {
        if end.is_instruction(Opcode::LLVMUnreachable) {
            let result = editor.builder.before(end).call(unknown, function.content_type().result(), &parameters);
            editor.builder.return_instead(end, result);
        }
    }
}
