//! The facts of the instructions that end blocks.

use llvm_ir::{Name, Operand, Terminator};

use super::function::Writer;
use crate::facts::{Text, row};
use crate::notes::{Detail, Note};

impl Writer<'_> {
    fn target(&self, name: &Name) -> Text {
        self.blocks[self.outline.block(name) as usize]
    }

    pub(super) fn write_terminator(&mut self, terminator: &Terminator, note: &Note) {
        let (f, b) = (self.f, self.blocks[self.block as usize]);
        match (terminator, &note.detail) {
            (Terminator::CondBr(it), _) if it.true_dest != it.false_dest => {
                self.begin("branch", note);
                let (if_true, if_false) = (self.target(&it.true_dest), self.target(&it.false_dest));
                row!(self.facts, Branch(f, b, self.used(&it.condition), if_true, if_false));
            }
            (Terminator::Br(_) | Terminator::CondBr(_), _) => drop(self.begin("jump", note)),
            (Terminator::Unreachable(_), _) => drop(self.begin("stop", note)),
            (Terminator::Switch(it), Detail::Cases(labels)) => {
                self.begin("switch", note);
                row!(self.facts, Switch(f, b, self.used(&it.operand), self.target(&it.default_dest)));
                let width = self.shape_of(&it.operand).width;
                for (label, (_, to)) in labels.iter().zip(&it.dests) {
                    row!(self.facts, SwitchCase(f, b, self.integer(label, width), self.target(to)));
                }
            }
            (Terminator::IndirectBr(it), _) => {
                self.begin("computed_goto", note);
                row!(self.facts, ComputedGoto(f, b, self.used(&it.operand)));
            }
            (Terminator::Ret(it), _) => {
                self.begin("return", note);
                let result = it.return_operand.as_ref().map(|result| self.used(result));
                row!(self.facts, Return(f, b, result.unwrap_or_else(|| self.facts.text(""))));
            }
            (Terminator::CallBr(it), Detail::Successors(_, Some(notes))) => {
                let arguments: Vec<&Operand> = it.arguments.iter().map(|(argument, _)| argument).collect();
                self.write_real_call(None, &arguments, notes, note);
            }
            (Terminator::Invoke(it), _) => {
                // As an operand, the callee has its address taken, so that rules assume it may be called.
                let arguments = it.arguments.iter().map(|(argument, _)| argument);
                self.other("invoke", true, &arguments.chain(it.function.as_ref().right()).collect::<Vec<_>>(), note);
            }
            (Terminator::Resume(it), _) => drop(self.other("resume", true, &[&it.operand], note)),
            _ => drop(self.other("unknown", true, &[], note)),
        }
    }
}
