//! The facts of instructions other than calls and terminators.

use dashu_int::IBig;
use llvm_ir::instruction::{GetElementPtr, ICmp, Phi};
use llvm_ir::{FPPredicate, Instruction, IntPredicate, Operand};
use rustc_hash::FxHashSet;

use super::function::Writer;
use crate::facts::{Cell::Integer, Text, row};
use crate::notes::{Detail, Note, Step};

impl Writer<'_> {
    pub(super) fn write_instruction(&mut self, instruction: &Instruction, note: &Note) {
        use Instruction::*;
        macro_rules! binary {
            ($op:literal, $it:ident $(, $flag:ident)*) => {
                self.binary($op, &$it.operand0, &$it.operand1, &[$((stringify!($flag), $it.$flag)),*], note)
            };
        }
        let f = self.f;
        match (instruction, &note.detail) {
            (Add(it), _) => binary!("add", it, nsw, nuw),
            (Sub(it), _) => binary!("sub", it, nsw, nuw),
            (Mul(it), _) => binary!("mul", it, nsw, nuw),
            (Shl(it), _) => binary!("shl", it, nsw, nuw),
            (UDiv(it), _) => binary!("udiv", it, exact),
            (SDiv(it), _) => binary!("sdiv", it, exact),
            (LShr(it), _) => binary!("lshr", it, exact),
            (AShr(it), _) => binary!("ashr", it, exact),
            (URem(it), _) => binary!("urem", it),
            (SRem(it), _) => binary!("srem", it),
            (And(it), _) => binary!("and", it),
            (Or(it), _) => binary!("or", it),
            (Xor(it), _) => binary!("xor", it),
            (ICmp(it), _) => self.compare(it, note),
            (Trunc(it), _) => self.cast("trunc", &it.operand, note),
            (ZExt(it), _) => self.cast("zext", &it.operand, note),
            (SExt(it), _) => self.cast("sext", &it.operand, note),
            (PtrToInt(it), _) => self.cast("ptrtoint", &it.operand, note),
            (IntToPtr(it), _) => self.cast("inttoptr", &it.operand, note),
            (BitCast(it), _) => self.copy("bitcast", &it.operand, note),
            (AddrSpaceCast(it), _) => self.copy("addrspacecast", &it.operand, note),
            (Freeze(it), _) => self.copy("freeze", &it.operand, note),
            (Phi(it), _) => self.phi(it, note),
            (Call(it), _) => self.write_call(it, note),
            (Select(it), _) if self.shape_of(&it.condition).kind == "int" => {
                let i = self.begin("select", note);
                row!(
                    self.facts,
                    Select(f, i, self.used(&it.condition), self.used(&it.true_value), self.used(&it.false_value))
                );
            }
            (Alloca(it), Detail::Alloca { size, variable }) => {
                let i = self.begin("alloca", note);
                let local = self.current();
                self.is_fixed[local] = self.block == 0;
                self.names.object(local, *variable);
                row!(self.facts, Alloca(f, i, Integer(size), self.used(&it.num_elements), self.variable(*variable)));
            }
            (Load(it), Detail::Size(size)) => {
                let i = self.begin("load", note);
                row!(self.facts, Load(f, i, self.used(&it.address), Integer(size)));
                self.flags(i, &[("volatile", it.volatile), ("atomic", it.atomicity.is_some())]);
                self.name_load(&it.address);
            }
            (Store(it), Detail::Size(size)) => {
                let i = self.begin("store", note);
                row!(self.facts, Store(f, i, self.used(&it.address), Integer(size), self.used(&it.value)));
                self.flags(i, &[("volatile", it.volatile), ("atomic", it.atomicity.is_some())]);
            }
            (GetElementPtr(it), Detail::Address(steps)) => self.address(it, steps, note),
            (ExtractValue(it), Detail::Offset(offset)) => {
                let i = self.begin("extract", note);
                row!(self.facts, Extract(f, i, self.used(&it.aggregate), Integer(offset)));
            }
            (InsertValue(it), Detail::Offset(offset)) => {
                let i = self.begin("insert", note);
                row!(self.facts, Insert(f, i, self.used(&it.aggregate), Integer(offset), self.used(&it.element)));
            }
            _ => {
                let (opcode, touches_memory, operands) = unmodelled(instruction);
                let i = self.other(opcode, touches_memory, &operands, note);
                self.flags(i, &[("atomic", matches!(instruction, CmpXchg(_) | AtomicRMW(_) | Fence(_)))]);
                if let FCmp(compare) = instruction {
                    outcomes(compare.predicate).iter().for_each(|outcome| self.flags(i, &[(outcome, true)]));
                }
            }
        }
    }

    pub(super) fn variable(&mut self, variable: Option<usize>) -> Text {
        variable.map_or_else(|| self.facts.text(""), |index| self.variables[index])
    }

    fn flags(&mut self, i: Text, flags: &[(&str, bool)]) {
        for (flag, _) in flags.iter().filter(|(_, holds)| *holds) {
            row!(self.facts, Flag(self.f, i, *flag));
        }
    }

    pub(super) fn other(&mut self, opcode: &str, touches_memory: bool, operands: &[&Operand], note: &Note) -> Text {
        let i = self.begin("other", note);
        row!(self.facts, Other(self.f, i, opcode, touches_memory));
        self.arguments(i, operands.iter().copied());
        i
    }

    fn binary(&mut self, op: &str, left: &Operand, right: &Operand, flags: &[(&str, bool)], note: &Note) {
        let shift = self.pending.shift.take();
        let Some(shape) = note.result.filter(|shape| shape.kind == "int") else {
            self.other(op, false, &[left, right], note);
            return;
        };
        let (f, i) = (self.f, self.begin("binary", note));
        let is_signed_left = shift.is_some_and(|(_, is_signed_left)| is_signed_left);
        let is_signed = is_signed_left || flags.contains(&("nsw", true)) || matches!(op, "sdiv" | "srem");
        let (left_id, right_id) = (self.used(left), self.used(right));
        row!(self.facts, Binary(f, i, op, shape.width, left_id, right_id, is_signed));
        self.flags(i, flags);
        self.flags(i, &[("signed", is_signed_left)]);
        if matches!(op, "shl" | "lshr" | "ashr") {
            row!(self.facts, ShiftCount(f, i, shift.map_or(right_id, |(count, _)| count)));
        }
        self.name_binary(op, left, right, is_signed);
    }

    fn compare(&mut self, compare: &ICmp, note: &Note) {
        let (left, right) = (&compare.operand0, &compare.operand1);
        let shape = self.shape_of(left);
        if shape.kind == "other" {
            self.other("icmp", false, &[left, right], note);
            return;
        }
        let op = match compare.predicate {
            IntPredicate::EQ => "eq",
            IntPredicate::NE => "ne",
            IntPredicate::SLT => "slt",
            IntPredicate::SLE => "sle",
            IntPredicate::SGT => "sgt",
            IntPredicate::SGE => "sge",
            IntPredicate::ULT => "ult",
            IntPredicate::ULE => "ule",
            IntPredicate::UGT => "ugt",
            IntPredicate::UGE => "uge",
        };
        let i = self.begin("compare", note);
        row!(self.facts, Compare(self.f, i, op, shape.width, self.used(left), self.used(right)));
    }

    fn cast(&mut self, op: &str, source: &Operand, note: &Note) {
        let Some(to) = note.result.filter(|shape| shape.kind != "other") else {
            self.other(op, false, &[source], note);
            return;
        };
        let i = self.begin("cast", note);
        row!(self.facts, Cast(self.f, i, op, self.shape_of(source).width, to.width, self.used(source)));
        self.name_cast(op, source);
    }

    /// An instruction that is a copy when it keeps the kind and width of a scalar.
    fn copy(&mut self, opcode: &str, source: &Operand, note: &Note) {
        if note.result == Some(self.shape_of(source)) && self.shape_of(source).kind != "other" {
            self.cast("copy", source, note);
        } else {
            self.other(opcode, false, &[source], note);
        }
    }

    fn phi(&mut self, phi: &Phi, note: &Note) {
        let i = self.begin("phi", note);
        let mut seen = FxHashSet::default();
        for (source, from) in &phi.incoming_values {
            let from = self.outline.block(from);
            if seen.insert(from) {
                let (from_id, to) = (self.blocks[from as usize], self.blocks[self.block as usize]);
                row!(self.facts, Phi(self.f, i, from_id, to, self.used_in(from, source)));
            }
        }
    }

    fn address(&mut self, address: &GetElementPtr, steps: &[Step], note: &Note) {
        let f = self.f;
        let mut base = self.used(&address.address);
        let mut base_name = self.name_of(&address.address);
        for step in steps {
            let i = self.begin("address", note);
            match step {
                Step::Index { position, stride, array_length } => {
                    let index = &address.indices[*position];
                    row!(self.facts, Address(f, i, base, Integer(&0), self.used(index), Integer(stride)));
                    if let Some(length) = array_length {
                        row!(self.facts, ArrayElement(f, i, Integer(length)));
                    }
                    base_name = base_name.element(&self.name_of(index), array_length.is_some());
                }
                Step::Field { offset, size, is_last, source } => {
                    let zero = self.integer(&IBig::ZERO, self.module.pointer_width);
                    row!(self.facts, Address(f, i, base, Integer(offset), zero, Integer(&0)));
                    row!(self.facts, Field(f, i, &source.name, Integer(size), *is_last));
                    base_name = base_name.field(source);
                }
            }
            self.flags(i, &[("inbounds", address.in_bounds)]);
            self.names.derive(self.current(), base_name.clone());
            base = i;
        }
    }
}

/// The ways in which two floating-point numbers can compare that make the predicate true.
fn outcomes(predicate: FPPredicate) -> &'static [&'static str] {
    use FPPredicate::*;
    match predicate {
        False => &[],
        OEQ => &["="],
        OGT => &[">"],
        OGE => &["=", ">"],
        OLT => &["<"],
        OLE => &["<", "="],
        ONE => &["<", ">"],
        ORD => &["<", "=", ">"],
        UNO => &["?"],
        UEQ => &["=", "?"],
        UGT => &[">", "?"],
        UGE => &["=", ">", "?"],
        ULT => &["<", "?"],
        ULE => &["<", "=", "?"],
        UNE => &["<", ">", "?"],
        True => &["<", "=", ">", "?"],
    }
}

/// The opcode, whether memory is touched, and the operands of an instruction that has no relation of its own.
fn unmodelled(instruction: &Instruction) -> (&'static str, bool, Vec<&Operand>) {
    use Instruction::*;
    let (opcode, operands) = match instruction {
        FAdd(it) => ("fadd", vec![&it.operand0, &it.operand1]),
        FSub(it) => ("fsub", vec![&it.operand0, &it.operand1]),
        FMul(it) => ("fmul", vec![&it.operand0, &it.operand1]),
        FDiv(it) => ("fdiv", vec![&it.operand0, &it.operand1]),
        FRem(it) => ("frem", vec![&it.operand0, &it.operand1]),
        FCmp(it) => ("fcmp", vec![&it.operand0, &it.operand1]),
        FNeg(it) => ("fneg", vec![&it.operand]),
        FPTrunc(it) => ("fptrunc", vec![&it.operand]),
        FPExt(it) => ("fpext", vec![&it.operand]),
        FPToUI(it) => ("fptoui", vec![&it.operand]),
        FPToSI(it) => ("fptosi", vec![&it.operand]),
        UIToFP(it) => ("uitofp", vec![&it.operand]),
        SIToFP(it) => ("sitofp", vec![&it.operand]),
        ExtractElement(it) => ("extractelement", vec![&it.vector, &it.index]),
        InsertElement(it) => ("insertelement", vec![&it.vector, &it.element, &it.index]),
        ShuffleVector(it) => ("shufflevector", vec![&it.operand0, &it.operand1]),
        Select(it) => ("select", vec![&it.condition, &it.true_value, &it.false_value]),
        GetElementPtr(it) => ("getelementptr", [&it.address].into_iter().chain(&it.indices).collect()),
        Alloca(it) => ("alloca", vec![&it.num_elements]),
        Load(it) => return ("load", true, vec![&it.address]),
        Store(it) => return ("store", true, vec![&it.address, &it.value]),
        CmpXchg(it) => return ("cmpxchg", true, vec![&it.address, &it.expected, &it.replacement]),
        AtomicRMW(it) => return ("atomicrmw", true, vec![&it.address, &it.value]),
        VAArg(it) => return ("va_arg", true, vec![&it.arg_list]),
        Fence(_) => return ("fence", true, Vec::new()),
        LandingPad(_) => return ("landingpad", true, Vec::new()),
        _ => return ("unknown", true, Vec::new()),
    };
    (opcode, false, operands)
}
