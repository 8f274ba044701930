//! Takes back out the checks that we asked clang's sanitizer for.
//!
//! Plain clang folds `INT_MAX + 1` and `1 << 32` away, narrows a shift count before it is used,
//! and writes signed and unsigned `<<` alike. With the sanitizer it keeps all this visible, at the
//! price of a branch around every operation. Where the operation itself says as much as its check,
//! the branch is dropped; any other check stays as it is. For indices see `bounds.rs`.

use llvm_ir::Terminator as IrTerminator;
use llvm_ir::instruction::{Call, Shl};
use llvm_ir::terminator::CondBr;
use llvm_ir::{Constant, Instruction, IntPredicate, Name, Operand as IrOperand};

use super::body::Body;
use super::calls::callee_name;
use super::locals::local_name;
use super::{Lowered, Scalars};
use crate::program::{BinaryOp, Terminator, ViolationKind};

/// What a call of `llvm.ubsantrap` means; its argument is clang's number for the check.
pub fn trap_ending(call: &Call) -> Terminator {
    const ADDITION: u64 = 0;
    const DIVISION: u64 = 3;
    const MULTIPLICATION: u64 = 12;
    const NEGATION: u64 = 13;
    const INDEX: u64 = 18;
    const SHIFT: u64 = 20;
    const SUBTRACTION: u64 = 21;
    let check = match call.arguments.first().and_then(|argument| argument.0.as_constant()) {
        Some(&Constant::Int { value, .. }) => Some(value),
        _ => None,
    };
    Terminator::Fail(match check {
        Some(ADDITION | SUBTRACTION | MULTIPLICATION | NEGATION) => ViolationKind::SignedOverflow,
        Some(DIVISION) => ViolationKind::DivisionByZero,
        Some(INDEX) => ViolationKind::IndexOutOfBounds,
        Some(SHIFT) => ViolationKind::InvalidShift,
        _ => return Terminator::Unsupported("a sanitizer's check".into()),
    })
}

impl<'m> Body<'_, 'm> {
    fn trap_in(&self, block: &Name) -> Option<Terminator> {
        match &self.block_named(block).instrs[..] {
            [Instruction::Call(call)] if callee_name(call) == Some("llvm.ubsantrap") => {
                Some(trap_ending(call))
            }
            _ => None,
        }
    }

    /// The terminator for a branch that belongs to a check.
    pub fn sanitizer_branch(&mut self, branch: &'m CondBr) -> Lowered<Option<Terminator>> {
        if !self.is_ours {
            return Ok(None);
        }
        if let Some((shift, block)) = self.checked_signed_shift(branch) {
            self.signed_shifts.insert(&shift.dest);
            return Ok(Some(Terminator::Jump(self.target(block))));
        }
        let Some(failure) = self.trap_in(&branch.false_dest) else { return Ok(None) };
        let condition = self.scalar(&branch.condition)?;
        let next = &self.block_named(&branch.true_dest).instrs;
        let is_index = matches!(failure, Terminator::Fail(ViolationKind::IndexOutOfBounds));
        let is_division = matches!(failure, Terminator::Fail(ViolationKind::DivisionByZero));
        let is_repeated = match next.first() {
            _ if is_index => condition.as_bits() == Some(1) || self.indexes_whole_object(next),
            _ if condition.as_bits().is_some() => condition.as_bits() == Some(1),
            Some(Instruction::UDiv(_) | Instruction::SDiv(_)) => is_division,
            Some(Instruction::URem(_) | Instruction::SRem(_)) => is_division,
            Some(Instruction::Shl(shift)) => self.bounds(&branch.condition, &shift.operand1),
            Some(Instruction::LShr(shift)) => self.bounds(&branch.condition, &shift.operand1),
            Some(Instruction::AShr(shift)) => self.bounds(&branch.condition, &shift.operand1),
            _ => false,
        };
        Ok(Some(match condition.as_bits() {
            _ if is_repeated => Terminator::Jump(self.target(&branch.true_dest)),
            Some(_) => failure,
            // Checks share their traps; one each keeps the line.
            None => {
                let (then, otherwise) = (self.target(&branch.true_dest), self.ending(failure));
                Terminator::Branch { condition, then, otherwise }
            }
        }))
    }

    /// Whether `condition` is the last thing this block computes, the range check of `count`.
    fn bounds(&self, condition: &IrOperand, count: &IrOperand) -> bool {
        matches!(self.last_instruction, Some(Instruction::ICmp(test))
            if Some(&test.dest) == local_name(condition)
                && test.predicate == IntPredicate::ULE
                && test.operand0 == *count)
    }

    /// Recognises `if (count in range) { test the bits shifted out }; trap unless both; shift`.
    fn checked_signed_shift(&self, branch: &'m CondBr) -> Option<(&'m Shl, &'m Name)> {
        let join = self.block_named(&branch.false_dest);
        let IrTerminator::CondBr(verdict) = &join.term else { return None };
        let [Instruction::Phi(_), Instruction::And(_)] = join.instrs[..] else { return None };
        self.trap_in(&verdict.false_dest)?;
        let Instruction::Shl(shift) = self.block_named(&verdict.true_dest).instrs.first()? else {
            return None;
        };
        let tests_value = self.block_named(&branch.true_dest).instrs.iter().any(|instruction| {
            matches!(instruction, Instruction::LShr(test) if test.operand0 == shift.operand0)
        });
        let tests_count = match branch.condition.as_constant() {
            Some(known) => matches!(known, Constant::Int { value: 1, .. }),
            None => self.bounds(&branch.condition, &shift.operand1),
        };
        (tests_value && tests_count).then_some((shift, &verdict.true_dest))
    }

    /// LLVM's `nsw` on a shift allows a negative value, so it is not C's rule and is ignored.
    pub fn shift_left(&mut self, shift: &'m Shl) -> Lowered<Scalars> {
        self.binary(BinaryOp::Shl, shift, self.signed_shifts.contains(&shift.dest))
    }
}
