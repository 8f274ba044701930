//! The C names of values, objects and cells. They only affect how clauses and invariants read.

use super::values::Role;
use crate::encode::flow::Spelling;
use crate::encode::memory::Region;
use crate::encode::memory::layout::{Cell, Segment};
use crate::encode::memory::points_to::{Origin, PointsTo};
use crate::encode::memory::targets::{ObjectId, Targets};
use crate::program::{
    CType, CTypeId, Function, FunctionId, Op, Operand, Program, ValueId, VariableId,
};

pub struct Names<'a> {
    program: &'a Program,
    /// For each function and value, the first variable bound to it.
    values: Vec<Vec<Option<VariableId>>>,
    objects: Vec<ObjectName>,
}

#[derive(Clone, Default)]
pub struct ObjectName {
    pub name: String,
    ty: Option<CTypeId>,
    /// The name is that of a pointer to its start, and the type that of an element.
    through_pointer: bool,
}

impl<'a> Names<'a> {
    pub fn new(points_to: &PointsTo<'a>) -> Self {
        let program = points_to.program;
        let values = program.functions.iter().map(bound_variables).collect();
        let declared = |id: Option<VariableId>| {
            let variable = program.variable(id?);
            Some(ObjectName {
                name: variable.name.clone(),
                ty: Some(variable.ty),
                through_pointer: false,
            })
        };
        let plain = |name: &str| Some(ObjectName { name: name.into(), ..ObjectName::default() });
        let objects = points_to.objects.iter().map(|object| match object.origin {
            Origin::Global(id) => {
                declared(program.global(id).variable).or_else(|| plain(&program.global(id).name))
            }
            Origin::Allocation { variable, .. } => declared(variable),
            Origin::Function(id) => plain(&program.function(id).name),
            Origin::None => plain("nothing"),
        });
        let objects = objects.map(Option::unwrap_or_default).collect();
        let mut names = Names { program, values, objects };
        names.name_after_pointers(points_to);
        for (number, object) in names.objects.iter_mut().enumerate() {
            if object.name.is_empty() {
                object.name = format!("object{number}");
            }
        }
        names
    }

    /// An object without a name takes that of the outermost variable, or else of a field, that
    /// points to its start.
    fn name_after_pointers(&mut self, points_to: &PointsTo) {
        for (frame, description) in points_to.frames.iter().enumerate() {
            for value in (0..points_to.function(frame).values.len() as u32).map(ValueId) {
                if let Some(variable) = self.values[description.function.index()][value.index()]
                    && !points_to.function(frame).is_model
                {
                    let variable = self.program.variable(variable);
                    self.offer(
                        &points_to.nodes[points_to.node(frame, value)],
                        &variable.name,
                        variable.ty,
                    );
                }
            }
        }
        for (holder, object) in points_to.objects.iter().enumerate() {
            for ((place, _), targets) in &object.contents {
                if let Some((name, ty)) =
                    place.constant().and_then(|offset| self.member(holder, offset))
                {
                    self.offer(targets, &name, ty);
                }
            }
        }
    }

    fn offer(&mut self, targets: &Targets, name: &str, ty: CTypeId) {
        let CType::Pointer(element) = *self.program.c_type(ty) else { return };
        for (object, offsets) in targets.objects() {
            if offsets.constant() == Some(0) && self.objects[object].name.is_empty() {
                self.objects[object] =
                    ObjectName { name: name.into(), ty: Some(element), through_pointer: true };
            }
        }
    }

    pub fn of_value(&self, function: FunctionId, value: ValueId) -> Option<VariableId> {
        self.values[function.index()][value.index()]
    }

    pub fn of_object(&self, object: ObjectId) -> &ObjectName {
        &self.objects[object]
    }

    /// The expression for the scalar at this offset, and its type.
    fn member(&self, object: ObjectId, offset: i128) -> Option<(String, CTypeId)> {
        let ObjectName { name, ty, through_pointer } = &self.objects[object];
        let offset = u64::try_from(offset).ok()?;
        if !through_pointer {
            let (path, scalar) = self.program.member_at((*ty)?, offset)?;
            return Some((format!("{name}{path}"), scalar));
        }
        let size = self.program.size_of_c_type((*ty)?).filter(|&size| size > 0)?;
        let (path, scalar) = self.program.member_at((*ty)?, offset % size)?;
        Some((format!("{name}[{}]{path}", offset / size), scalar))
    }

    pub fn of_cell(&self, region: &Region, segment: &Segment, cell: &Cell) -> Spelling {
        let object = region.objects[0];
        let whole = |offset| {
            let (text, ty) = self.member(object, offset)?;
            (self.program.size_of_c_type(ty).map(i128::from) == Some(cell.size)).then_some(text)
        };
        let declared = match (whole(cell.offset), segment.stride) {
            (Some(text), 0) => Some(Spelling::plain(text.replacen(
                "[0].",
                "->",
                usize::from(self.objects[object].through_pointer),
            ))),
            // The index is the subscript that differs between two neighbours, if just one does.
            (Some(text), stride) => whole(cell.offset + stride).and_then(|next| {
                let at = text.bytes().zip(next.bytes()).position(|(a, b)| a != b)?;
                let (before, rest) = text.split_at_checked(at)?;
                let after =
                    rest.strip_prefix('0').filter(|after| next == format!("{before}1{after}"))?;
                (before.ends_with('[') && !before.contains("]["))
                    .then(|| Spelling { before: before.into(), after: after.into() })
            }),
            (None, _) => None,
        };
        let name = &self.objects[object].name;
        declared.unwrap_or_else(|| {
            let (bits, offset) = (8 * cell.size, cell.offset);
            let before = format!("*(int{bits}_t *)((char *)&{name} + {offset}");
            let before =
                before.replacen('&', "", usize::from(self.objects[object].through_pointer));
            match segment.stride {
                0 => Spelling::plain(before + ")"),
                stride => {
                    Spelling { before: format!("{before} + {stride} * ("), after: "))".into() }
                }
            }
        })
    }

    /// How to say the element that the pointer variable is at, when it counts in `stride` bytes.
    pub fn of_index(&self, pointer: VariableId, targets: &Targets) -> Option<Spelling> {
        let variable = self.program.variable(pointer);
        let CType::Pointer(element) = *self.program.c_type(variable.ty) else { return None };
        let (offsets, size) = (targets.offsets(), self.program.size_of_c_type(element)?);
        let mut objects = targets.objects();
        let base = &self.objects[objects.next().filter(|_| objects.next().is_none())?.0];
        let is_array =
            base.through_pointer || matches!(self.program.c_type(base.ty?), CType::Array { .. });
        let by_element = offsets.stride == i128::from(size) && offsets.rest == 0;
        (is_array && by_element && base.name != variable.name)
            .then(|| Spelling::plain(format!("({} - {})", variable.name, base.name)))
    }
}

/// The name in clauses and the C spelling of one variable of a value.
pub fn with_role(whole: &Spelling, role: Role) -> (String, Spelling) {
    let text = format!("{}{}", whole.before, whole.after).replace("[]", "").replace("->", ".");
    let words =
        text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty());
    let name = words.collect::<Vec<_>>().join(".");
    let part = match role {
        Role::Whole => return (name, whole.clone()),
        Role::Object => "object",
        Role::Index => "index",
    };
    let spelling = match whole.after.as_str() {
        "" => Spelling::plain(format!("{part}({})", whole.before)),
        after => {
            Spelling { before: format!("{part}({}", whole.before), after: format!("{after})") }
        }
    };
    (format!("{name}.{part}"), spelling)
}

fn bound_variables(function: &Function) -> Vec<Option<VariableId>> {
    let mut variables = vec![None; function.values.len()];
    for instruction in function.instructions() {
        if let Op::Bind { variable, value: Operand::Value(value) } = instruction.op {
            variables[value.index()].get_or_insert(variable);
        }
    }
    variables
}
