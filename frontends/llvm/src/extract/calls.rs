//! The facts of calls, and of the markers that `prepare` disguised as calls.

use llvm_ir::instruction::Call;
use llvm_ir::{Constant, Operand};

use super::function::Writer;
use super::outline;
use crate::facts::{Cell::Integer, Text, row};
use crate::notes::{CallNotes, Detail, Event, Marker, Note, SymbolKind};

impl Writer<'_> {
    pub(super) fn write_call(&mut self, call: &Call, note: &Note) {
        let arguments: Vec<&Operand> = call.arguments.iter().map(|(argument, _)| argument).collect();
        match (outline::marker(call, self.module), &note.detail) {
            (Some(marker), _) => self.write_marker(marker, &arguments, note),
            (None, Detail::Call(notes)) => {
                self.write_real_call(call.function.as_ref().right(), &arguments, notes, note)
            }
            (None, _) => drop(self.other("call", true, &arguments, note)),
        }
    }

    /// `callee` is `None` for inline assembly.
    pub(super) fn write_real_call(
        &mut self,
        callee: Option<&Operand>,
        arguments: &[&Operand],
        notes: &CallNotes,
        note: &Note,
    ) {
        let f = self.f;
        let symbol = callee.and_then(Operand::as_constant).and_then(|it| outline::symbol(it, self.module));
        let i;
        match (symbol, callee) {
            (Some(symbol), _) if matches!(symbol.kind, SymbolKind::Intrinsic) => {
                i = self.begin("intrinsic", note);
                row!(self.facts, Intrinsic(f, i, without_types(&symbol.id), notes.touches_memory));
            }
            (Some(symbol), _) => {
                i = self.begin("call", note);
                row!(self.facts, Call(f, i, &symbol.id));
                if note.result.is_some() {
                    self.name_call(&symbol.source.name, arguments.is_empty());
                }
            }
            (None, Some(pointer)) => {
                i = self.begin("indirect_call", note);
                row!(self.facts, IndirectCall(f, i, self.used(pointer)));
            }
            (None, None) => {
                i = self.begin("assembly", note);
                let (text, constraints) = notes.assembly.clone().unwrap_or_default();
                row!(self.facts, Assembly(f, i, &text, &constraints));
            }
        }
        self.arguments(i, arguments.iter().copied());
        for flag in &notes.flags {
            row!(self.facts, Flag(f, i, *flag));
        }
        for passed in &notes.memory {
            row!(self.facts, ArgumentMemory(f, i, passed.position, passed.kind, Integer(&passed.size)));
        }
        if let Some(expression) = &notes.failed_assertion {
            row!(self.facts, AssertionFailure(f, i, expression));
        }
    }

    pub(super) fn arguments<'a>(&mut self, i: Text, arguments: impl Iterator<Item = &'a Operand>) {
        for (position, argument) in arguments.enumerate() {
            row!(self.facts, Argument(self.f, i, position, self.used(argument)));
        }
    }

    fn write_marker(&mut self, marker: Marker, arguments: &[&Operand], note: &Note) {
        let f = self.f;
        let variable = match arguments[0].as_constant() {
            Some(Constant::Int { value, .. }) => usize::try_from(*value).ok().filter(|it| *it < self.variables.len()),
            _ => None,
        };
        match marker {
            Marker::Arbitrary => {
                let i = self.begin("arbitrary", note);
                row!(self.facts, Arbitrary(f, i, self.variable(variable)));
                self.names.assign(Some(self.current()), variable);
            }
            Marker::Read => {
                let i = self.begin("read", note);
                row!(
                    self.facts,
                    Read(f, i, self.variable(variable), self.mentioned(arguments[1]), self.used(arguments[2]))
                );
            }
            Marker::Declare => self.note_assignment(variable, None, note.place),
            Marker::ReadParameter => {
                let (x, v) = (self.variable(variable), self.mentioned(arguments[1]));
                self.access(x, "read", v, note);
            }
            Marker::Assign | Marker::Receive | Marker::Define | Marker::Merge => {
                let assignment = (self.variable(variable), self.mentioned(arguments[1]));
                if marker != Marker::Merge {
                    let how = match marker {
                        Marker::Receive => "receive",
                        Marker::Define => "define",
                        _ => "assign",
                    };
                    self.access(assignment.0, how, assignment.1, note);
                }
                self.note_assignment(variable, Some(assignment.1), note.place.filter(|_| marker != Marker::Merge));
                self.pending.assign(assignment);
                self.names.assign(self.local(arguments[1]), variable);
            }
            Marker::Expire => {
                let assignment = (self.variable(variable), self.mentioned(arguments[1]));
                self.pending.assign(assignment);
            }
            Marker::Lifetime(event) => {
                let home = variable.and_then(|variable| self.outline.objects.get(&variable).copied());
                let Some(object) = home.or(self.local(arguments[0])).map(|local| self.locals[local]) else { return };
                // The facts put leaving last, so a departure that is followed by a return must go.
                let is_superseded = |earlier: Event| earlier == event || earlier == Event::Leave;
                self.pending.events.retain(|(it, earlier)| *it != object || !is_superseded(*earlier));
                self.pending.events.push((object, event));
            }
            Marker::Shift { is_signed_left } => self.pending.shift = Some((self.used(arguments[0]), is_signed_left)),
            Marker::Pin => {}
        }
    }
}

/// `llvm.memcpy.p0.p0.i64` is `llvm.memcpy`.
fn without_types(name: &str) -> &str {
    let is_type = |part: &str| {
        let size = ["nxv", "bf", "ppcf", "p", "i", "f", "v", "a"].iter().find_map(|prefix| part.strip_prefix(prefix));
        size.is_some_and(|size| size.starts_with(|c: char| c.is_ascii_digit()))
    };
    let mut name = name;
    while let Some((stem, _)) = name.rsplit_once('.').filter(|(_, last)| is_type(last)) {
        name = stem;
    }
    name
}
