//! Bounds inside an object that clang's sanitizer does not check (for those it does, see `bounds.rs`).
//!
//! - A function that writes a string is held to the array that its argument names, as
//!   `_FORTIFY_SOURCE=2` holds it: `strcpy(user.name, text)` may not reach the next field.
//! - An array at the end of a structure may be flexible, but not if something follows the structure.
//!
//! Unoptimised IR has one address computation for each `.`, `[]` and decay, so the path to an array
//! can be read back. A constant path into a global is folded, and is found again in its C type.

use llvm_ir::instruction::GetElementPtr;
use llvm_ir::{Constant, Instruction, Operand as IrOperand, Type as IrType, TypeRef};

use super::Lowered;
use super::body::Body;
use super::bounds::is_zero;
use super::locals::local_name;
use crate::input::llvm::Note;
use crate::program::{
    BinaryOp, CType, Comparison, Field, Op, Operand, Terminator, Type, ViolationKind,
};

/// What lies between a pointer and the end of its array.
#[derive(Clone, Copy)]
pub struct Room {
    /// Signed.
    bytes: Operand,
    /// If not, the pointer may have been cast from one to something larger.
    is_certain: bool,
}

impl Room {
    /// Whether so many bytes are known to fit.
    pub fn holds(self, count: Operand) -> bool {
        self.bytes.as_bits().zip(count.as_bits()).is_some_and(|(room, count)| count <= room)
    }

    /// The arguments for a function of runtime/libc/members.c.
    pub fn and(self, others: &[Operand]) -> Vec<Operand> {
        [&[self.bytes, Operand::int(1, self.is_certain.into())], others].concat()
    }
}

/// A global, or a member or an element of it at any depth.
struct Layer {
    /// How far into it an address is.
    offset: u64,
    size: u64,
    is_array: bool,
    is_last_field: bool,
    /// More of the global comes after it.
    is_followed: bool,
}

/// Arrays of no more elements are how old C writes a flexible member, or marks a place.
const PLACEHOLDER_LENGTH: usize = 1;

fn array_of(ty: &IrType) -> Option<(&TypeRef, usize)> {
    match ty {
        IrType::ArrayType { element_type, num_elements } => Some((element_type, *num_elements)),
        _ => None,
    }
}

fn is_byte(ty: &IrType) -> bool {
    matches!(ty, IrType::IntegerType { bits: 8 })
}

fn is_union(fields: &[Field]) -> bool {
    fields.windows(2).any(|pair| pair[0].offset == pair[1].offset)
}

impl<'m> Body<'_, 'm> {
    fn checks_members(&self) -> bool {
        self.is_ours && self.unit.options.checks_inner_arrays()
    }

    /// If `pointer` is written as one into an array of characters that is only a part of an object.
    pub fn room_at(&mut self, pointer: &'m IrOperand, call: &Note) -> Lowered<Option<Room>> {
        if !self.checks_members() {
            return Ok(None);
        }
        let mut base = pointer;
        while let Some(step) = self.computation_of(base)
            && is_byte(&step.source_element_type)
        {
            base = &step.address;
        }
        let (start, size, is_certain) = match self.computation_of(base) {
            Some(element) => match array_of(&element.source_element_type) {
                Some((cell, length))
                    if is_byte(cell)
                        && element.indices.len() == 2
                        && length > PLACEHOLDER_LENGTH
                        && self.is_enclosed(&element.address, &element.source_element_type) =>
                {
                    (&element.address, length as u64, true)
                }
                _ => return Ok(None),
            },
            None => match &self.layers_at(base)[..] {
                // The first member of a structure has the address of the structure.
                [.., outer, array, cell]
                    if array.is_array && array.is_followed && cell.size == 1 =>
                {
                    let is_named = outer.offset > 0 && array.offset == 0 && !call.has_byte_address;
                    (base, array.size - array.offset, is_named)
                }
                _ => return Ok(None),
            },
        };
        let (left, right) = (self.scalar(pointer)?, self.scalar(start)?);
        let b = &mut self.builder;
        let mut bytes = b.size(size);
        if left != right {
            let used = b.emit(Op::PointerDifference { left, right }, Type::Int(b.pointer_width));
            bytes = b.binary(BinaryOp::Sub, bytes, used);
        }
        Ok(Some(Room { bytes, is_certain }))
    }

    /// Before an access: checks each index into an array that ends a structure and is not flexible.
    pub fn check_last_members(&mut self, mut address: &'m IrOperand) -> Lowered<()> {
        while self.checks_members()
            && let Some(element) = self.computation_of(address)
            && let [_, index] = &element.indices[..]
        {
            address = &element.address;
            let ty = &element.source_element_type;
            if let Some((_, length)) = array_of(ty).filter(|it| it.1 > PLACEHOLDER_LENGTH)
                && self.is_last_field(address, ty)
                && self.is_enclosed(address, ty)
            {
                let (index, b) = (self.scalar(index)?, &mut self.builder);
                let is_outside = b.compare(Comparison::ULe, b.like(index, length as u128), index);
                if is_outside.as_bits() != Some(0) {
                    b.when(is_outside, |b| {
                        b.terminate(Terminator::Fail(ViolationKind::ArrayOverrun))
                    });
                }
            }
        }
        Ok(())
    }

    /// Whether this indexes an array that may be flexible. Before version 16, clang checks most of those.
    pub fn indexes_flexible_array(&mut self, element: &'m GetElementPtr) -> bool {
        let (array, ty) = (&element.address, &element.source_element_type);
        let field = self.computation_of(array).and_then(|step| self.field_of(step, ty));
        matches!((array_of(ty), field), (Some(_), Some((_, None))))
            && element.indices.len() == 2
            && !self.is_enclosed(array, ty)
    }

    fn computation_of(&self, address: &IrOperand) -> Option<&'m GetElementPtr> {
        match self.definitions.get(local_name(address)?)? {
            Instruction::GetElementPtr(element) => Some(element),
            _ => None,
        }
    }

    /// Whether the `ty` at `address` is a part of something that leaves it no room to grow.
    fn is_enclosed(&mut self, address: &'m IrOperand, ty: &TypeRef) -> bool {
        let Some(step) = self.computation_of(address) else {
            return self.layer_of(address, ty).is_some_and(|layer| layer.is_followed);
        };
        let outer = &step.source_element_type;
        match (&step.indices[..], array_of(outer)) {
            ([index], _) => outer == ty && (array_of(ty).is_some() || !is_zero(index)),
            ([_, _], Some((element, _))) => element == ty,
            _ => match self.ends_structure(step, ty) {
                Some(true) => self.is_enclosed(&step.address, outer),
                is_last => is_last.is_some(),
            },
        }
    }

    fn is_last_field(&mut self, address: &'m IrOperand, ty: &TypeRef) -> bool {
        match self.computation_of(address) {
            Some(step) => self.ends_structure(step, ty) == Some(true),
            None => self.layer_of(address, ty).is_some_and(|layer| layer.is_last_field),
        }
    }

    /// If `step` selects a field of type `ty`: its index, and the type of the next one.
    fn field_of(&self, step: &GetElementPtr, ty: &TypeRef) -> Option<(u64, Option<TypeRef>)> {
        let (layout, structure) = (&self.unit.layout, &step.source_element_type);
        let ([_, index], None) = (&step.indices[..], array_of(structure)) else { return None };
        let &Constant::Int { value: index, .. } = index.as_constant()? else { return None };
        layout.member(structure, index).ok().filter(|field| field.1 == *ty)?;
        Some((index, layout.member(structure, index + 1).ok().map(|next| next.1)))
    }

    /// If `step` selects a field of type `ty`: whether that is the last one in C.
    fn ends_structure(&self, step: &GetElementPtr, ty: &TypeRef) -> Option<bool> {
        let (layout, structure) = (&self.unit.layout, &step.source_element_type);
        let (index, Some(next)) = self.field_of(step, ty)? else { return Some(true) };
        let offset = layout.member(structure, index).ok()?.0;
        // Clang may write the padding at the end as one more field, which the C type doesn't have.
        let may_be_padding = is_byte(array_of(&next).map_or(&next, |array| array.0))
            && layout.member(structure, index + 2).is_err();
        let (program, sizes) =
            (&self.unit.program, [layout.size(structure).ok(), layout.size(ty).ok()]);
        let ends_so = |record: &CType| match record {
            CType::Record { size, fields, .. } if !is_union(fields) => {
                fields.last().is_some_and(|last| {
                    last.offset == offset && [Some(*size), program.size_of_c_type(last.ty)] == sizes
                })
            }
            _ => false,
        };
        Some(may_be_padding && program.types.iter().any(ends_so))
    }

    /// The part of a global that starts at a constant `address` and is as large as `ty`.
    fn layer_of(&mut self, address: &'m IrOperand, ty: &TypeRef) -> Option<Layer> {
        let (size, is_array) = (self.unit.layout.size(ty).ok()?, array_of(ty).is_some());
        let mut layers = self.layers_at(address).into_iter();
        layers.find(|layer| (layer.offset, layer.size, layer.is_array) == (0, size, is_array))
    }

    /// What a constant address is inside of, from its global down to a scalar. A union has none.
    fn layers_at(&mut self, address: &'m IrOperand) -> Vec<Layer> {
        let constant = address.as_constant().and_then(|it| self.unit.simple_constant(it).ok()?);
        let Some(Operand::Global { global, offset }) = constant else { return Vec::new() };
        let program = &self.unit.program;
        let (global, start) = (program.global(global), offset as u64);
        let mut place = global.variable.map(|id| (program.variable(id).ty, start, false));
        let mut layers = Vec::new();
        while let Some((ty, offset, is_last_field)) = place {
            let Some(size) = program.size_of_c_type(ty).filter(|&size| offset < size) else {
                return Vec::new();
            };
            let is_array = matches!(program.c_type(ty), CType::Array { .. });
            let is_followed = size - offset < global.size.saturating_sub(start);
            layers.push(Layer { offset, size, is_array, is_last_field, is_followed });
            place = match program.c_type(ty) {
                &CType::Array { element, .. } => {
                    program.size_of_c_type(element).map(|each| (element, offset % each, false))
                }
                CType::Record { fields, .. } => {
                    match fields.iter().rposition(|field| field.offset <= offset) {
                        Some(at) if !is_union(fields) => Some((
                            fields[at].ty,
                            offset - fields[at].offset,
                            at + 1 == fields.len(),
                        )),
                        _ => return Vec::new(),
                    }
                }
                _ => None,
            };
        }
        layers
    }
}
