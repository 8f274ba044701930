//! Bounds inside an object: an array that is a field, a row or a member of a union.
//!
//! Clang's sanitizer checks the index of every array whose length it knows, except for one at the
//! end of a structure, which may be flexible. Where the array is a whole object the access itself
//! says as much, and says it better, so that check is dropped. `members.rs` adds what it lacks.

use llvm_ir::instruction::GetElementPtr;
use llvm_ir::{Constant, Instruction, Operand as IrOperand};

use super::body::Body;
use super::locals::local_name;
use crate::program::Operand;

impl<'m> Body<'_, 'm> {
    /// Whether the check that ends this block, and is followed by `next`, is of a whole object,
    /// or of an array that may reach to the end of one.
    pub fn indexes_whole_object(&mut self, next: &'m [Instruction]) -> bool {
        use Instruction as I;
        let is_index = |each: &&I| matches!(each, I::SExt(_) | I::ZExt(_) | I::Mul(_));
        match next.iter().find(|each| !is_index(each)) {
            Some(I::GetElementPtr(element)) => self.is_in_whole_object(element).unwrap_or(false),
            // A constant index into a global has been folded into the address.
            Some(I::Load(load)) => self.is_outside_global(&load.address),
            Some(I::Store(store)) => self.is_outside_global(&store.address),
            _ => false,
        }
    }

    fn is_in_whole_object(&mut self, element: &'m GetElementPtr) -> Option<bool> {
        if self.indexes_flexible_array(element) {
            return Some(true);
        }
        let size = self.unit.layout.size(&element.source_element_type).ok()?;
        // Pointer arithmetic has one index, and only its check tells the length.
        let extent = match (&element.indices[..], self.last_instruction) {
            ([_, _], _) => Some(size),
            (_, Some(Instruction::ICmp(test))) => match test.operand1.as_constant() {
                Some(Constant::Int { value, .. }) => value.checked_mul(size),
                _ => None,
            },
            _ => None,
        };
        if let Some((0, whole)) = self.place_in_global(&element.address) {
            return Some(extent? == whole);
        }
        match self.definitions.get(local_name(&element.address)?).copied()? {
            Instruction::Alloca(alloca) => Some(
                alloca.num_elements.as_constant().is_none()
                    || extent == self.unit.layout.size(&alloca.allocated_type).ok(),
            ),
            Instruction::GetElementPtr(decay) if element.indices.len() == 1 && is_decay(decay) => {
                self.is_in_whole_object(decay)
            }
            _ => None,
        }
    }

    fn is_outside_global(&mut self, address: &'m IrOperand) -> bool {
        self.place_in_global(address).is_some_and(|(offset, size)| offset as u64 >= size)
    }

    /// The offset of a constant address, and the size of its global.
    fn place_in_global(&mut self, address: &'m IrOperand) -> Option<(i64, u64)> {
        match self.unit.simple_constant(address.as_constant()?) {
            Ok(Some(Operand::Global { global, offset })) => {
                Some((offset, self.unit.program.global(global).size))
            }
            _ => None,
        }
    }
}

/// Whether this is an array's conversion to a pointer to its first element.
fn is_decay(element: &GetElementPtr) -> bool {
    matches!(*element.source_element_type, llvm_ir::Type::ArrayType { .. })
        && element.indices.len() == 2
        && element.indices.iter().all(is_zero)
}

pub fn is_zero(index: &IrOperand) -> bool {
    matches!(index.as_constant(), Some(Constant::Int { value: 0, .. }))
}
