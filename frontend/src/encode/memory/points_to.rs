//! Inclusion-based points-to analysis: sensitive to calling context and to offsets, not to flow.
//!
//! It also unfolds the call tree, since it is what resolves indirect calls. An integer made from a
//! pointer keeps that pointer's targets.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::targets::{
    FIRST_OBJECT, FOREIGN, GARBAGE, NOWHERE, NUMERIC, ObjectId, Offsets, Targets,
};
use crate::encode::order::{Order, Successors};
use crate::encode::{inlining, interrupt};
use crate::program::{
    BinaryOp, CType, CTypeId, CastOp, Function, FunctionId, GlobalId, InputSource, Instruction, Op,
    Operand, Program, Site, Storage, Terminator, Type, ValueId, VariableId, sign_extend,
};

pub type FrameId = usize;

/// Stands for the length of a copy that isn't constant.
pub const UNBOUNDED: i128 = 1 << 70;
/// An object with more places that hold pointers than this no longer tells new ones apart.
const MAX_PLACES: usize = 512;
/// Of a stored pointer that a replay can't follow.
const UNKNOWN_OFFSET: u64 = u64::MAX;

/// One inlined copy of a function, or the only copy of a summarised one. Frame 0 is the entry.
pub struct Frame {
    pub function: FunctionId,
    pub caller: Option<Position>,
    /// The frame that this one is inlined into, in the end.
    pub root: FrameId,
    /// Whether it may run more than once.
    pub repeats: bool,
    /// Numbers its values, and after them its results.
    pub first_node: usize,
}

#[derive(Clone, Copy)]
pub struct Position {
    pub frame: FrameId,
    pub block: usize,
    pub site: Site,
}

#[derive(Clone, Copy)]
pub enum Origin {
    /// One of the pseudo-objects.
    None,
    Function(FunctionId),
    Global(GlobalId),
    Allocation {
        at: Position,
        storage: Storage,
        variable: Option<VariableId>,
    },
}

pub struct Object {
    pub origin: Origin,
    /// The pointers stored in it, by place and size.
    pub contents: IndexMap<(Offsets, i128), Targets, FxBuildHasher>,
    /// Whether it starts out with arbitrary bytes.
    pub uninitialised: bool,
    /// Whether it is a `const` local.
    pub is_protected: bool,
    /// Whether unknown code made it. A pointer from there may really be any address at all.
    pub is_unknown: bool,
    /// The objects that the foreign pointers stored in it may lead into.
    linked: Targets,
}

impl Object {
    fn new(origin: Origin) -> Object {
        Object {
            origin,
            contents: IndexMap::default(),
            uninitialised: matches!(origin, Origin::Allocation { .. }),
            is_protected: false,
            is_unknown: false,
            linked: Targets::default(),
        }
    }
}

/// An object that a call of unknown code can get at.
pub struct Reached {
    pub object: ObjectId,
    /// The first argument that leads there.
    pub argument: usize,
    /// The offsets of the stored pointers on the way.
    pub through: Vec<u64>,
}

pub struct PointsTo<'a> {
    pub program: &'a Program,
    pub frames: Vec<Frame>,
    pub objects: Vec<Object>,
    pub nodes: Vec<Targets>,
    /// For each function and block, whether the block is in a loop.
    pub in_loop: Vec<Vec<bool>>,
    summarised: Vec<bool>,
    /// By calling frame and site; by function alone for a summary.
    callees: FxHashMap<(Option<(FrameId, Site)>, FunctionId), FrameId>,
    allocations: FxHashMap<(FrameId, Site), ObjectId>,
    /// The objects into which a pointer chosen by unknown code may lead.
    exposed: Targets,
    changed: bool,
}

impl<'a> PointsTo<'a> {
    pub fn analyse(program: &'a Program) -> Self {
        let functions = (0..program.functions.len() as u32).map(FunctionId).map(Origin::Function);
        let globals = (0..program.globals.len() as u32).map(GlobalId).map(Origin::Global);
        let origins = [Origin::None; FIRST_OBJECT].into_iter().chain(functions).chain(globals);
        let mut analysis = PointsTo {
            program,
            frames: Vec::new(),
            objects: origins.map(Object::new).collect(),
            nodes: Vec::new(),
            in_loop: program.functions.iter().map(blocks_in_loops).collect(),
            summarised: inlining::summarised(program),
            callees: FxHashMap::default(),
            allocations: FxHashMap::default(),
            exposed: Targets::default(),
            changed: true,
        };
        analysis.add_frame(program.entry, None);
        analysis.initialise_globals();
        while std::mem::take(&mut analysis.changed) {
            for frame in 0..analysis.frames.len() {
                if analysis.frames[frame].caller.is_none() {
                    analysis.visit_frame(frame);
                }
            }
        }
        analysis
    }

    pub fn function(&self, frame: FrameId) -> &'a Function {
        self.program.function(self.frames[frame].function)
    }

    pub fn instructions(&self) -> impl Iterator<Item = (FrameId, &'a Instruction)> + '_ {
        (0..self.frames.len()).flat_map(|frame| {
            self.function(frame).instructions().map(move |instruction| (frame, instruction))
        })
    }

    pub fn node(&self, frame: FrameId, value: ValueId) -> usize {
        self.frames[frame].first_node + value.index()
    }

    pub fn result_node(&self, frame: FrameId, index: usize) -> usize {
        self.frames[frame].first_node + self.function(frame).values.len() + index
    }

    pub fn function_object(&self, function: FunctionId) -> ObjectId {
        FIRST_OBJECT + function.index()
    }

    pub fn global_object(&self, global: GlobalId) -> ObjectId {
        FIRST_OBJECT + self.program.functions.len() + global.index()
    }

    pub fn allocation(&self, frame: FrameId, site: Site) -> Option<ObjectId> {
        self.allocations.get(&(frame, site)).copied()
    }

    /// The frame that a call runs, if it may call `function` and has its signature.
    pub fn callee(
        &self,
        frame: FrameId,
        call: &Instruction,
        function: FunctionId,
    ) -> Option<FrameId> {
        let caller = (!self.summarised[function.index()]).then_some((frame, call.site));
        self.callees.get(&(caller, function)).copied().filter(|_| self.fits(frame, call, function))
    }

    fn fits(&self, frame: FrameId, call: &Instruction, function: FunctionId) -> bool {
        let Op::Call { arguments, .. } = &call.op else { return false };
        let caller = self.function(frame);
        let results = call.results.iter().map(|value| caller.values[value.index()]);
        inlining::matches(caller, arguments, results, self.program.function(function))
    }

    pub fn functions(&self, targets: &Targets) -> Vec<FunctionId> {
        let function = |(object, _): (ObjectId, _)| match self.objects[object].origin {
            Origin::Function(function) => Some(function),
            _ => None,
        };
        targets.iter().filter_map(function).collect()
    }

    pub fn is_writable(&self, object: ObjectId) -> bool {
        match self.objects[object].origin {
            Origin::Global(global) => !self.program.global(global).read_only,
            Origin::Allocation { .. } => !self.objects[object].is_protected,
            Origin::None | Origin::Function(_) => false,
        }
    }

    /// Whether `at` may run more than once.
    pub fn repeats(&self, at: Position) -> bool {
        let frame = &self.frames[at.frame];
        frame.repeats || self.in_loop[frame.function.index()][at.block]
    }

    pub fn targets(&self, frame: FrameId, operand: Operand) -> Targets {
        match operand {
            Operand::Value(value) => self.nodes[self.node(frame, value)].clone(),
            Operand::Int { .. } => Targets::default(),
            Operand::Null => Targets::start_of(NOWHERE),
            Operand::Global { global, offset } => {
                Targets::one(self.global_object(global), Offsets::exactly(offset.into()))
            }
            Operand::Function(function) => Targets::start_of(self.function_object(function)),
        }
    }

    /// The targets of a value of type `ty` read from this place.
    pub fn stored(&self, object: ObjectId, at: Offsets, ty: Type) -> Targets {
        let (object, size) = (&self.objects[object], self.size_of(ty));
        let mut found = Targets::default();
        for (&(place, stored_size), targets) in &object.contents {
            if place.overlaps(stored_size, at, size) {
                let whole = stored_size == size;
                found.add(&targets.map(|offsets| if whole { offsets } else { offsets.stepped(1) }));
            }
        }
        match ty {
            Type::Pointer if object.uninitialised => found.with(NOWHERE).with(GARBAGE),
            Type::Pointer => found.with(NOWHERE),
            Type::Int(_) => found,
        }
    }

    /// The objects that the arguments of a call lead to.
    pub fn reachable(&self, frame: FrameId, arguments: &[Operand]) -> Vec<Reached> {
        let mut found: IndexMap<ObjectId, (usize, Vec<u64>), FxBuildHasher> = IndexMap::default();
        for (index, &argument) in arguments.iter().enumerate() {
            let ty = self.function(frame).type_of(argument);
            if self.program.width_of(ty) >= self.program.pointer_width {
                let mut targets = self.targets(frame, argument);
                if ty == Type::Pointer && targets.get(FOREIGN).is_some() {
                    targets.add(&self.exposed);
                }
                for (object, _) in targets.objects() {
                    found.entry(object).or_insert((index, Vec::new()));
                }
            }
        }
        let mut next = 0;
        while let Some((&holder, (argument, path))) = found.get_index(next) {
            let (argument, path) = (*argument, path.clone());
            let Object { contents, linked, .. } = &self.objects[holder];
            let stored = contents.iter().map(|((place, _), targets)| (place.rest as u64, targets));
            for (offset, targets) in stored.chain([(UNKNOWN_OFFSET, linked)]) {
                for (object, _) in targets.objects() {
                    found
                        .entry(object)
                        .or_insert_with(|| (argument, [&path[..], &[offset]].concat()));
                }
            }
            next += 1;
        }
        let reached = |(object, (argument, through))| Reached { object, argument, through };
        found.into_iter().map(reached).collect()
    }

    pub fn size_of(&self, ty: Type) -> i128 {
        self.program.width_of(ty).div_ceil(8).into()
    }

    fn initialise_globals(&mut self) {
        let program = self.program;
        for (index, global) in program.globals.iter().enumerate() {
            let object = self.global_object(GlobalId(index as u32));
            let Some(cells) = &global.initializer else {
                self.write_foreign(object);
                continue;
            };
            for &(offset, value) in cells {
                interrupt::poll();
                let place = (Offsets::exactly(offset.into()), self.size_of(Type::Pointer));
                self.write(object, place, &self.targets(0, value));
            }
        }
    }

    fn add_frame(&mut self, function: FunctionId, caller: Option<Position>) -> FrameId {
        let (id, body) = (self.frames.len(), self.program.function(function));
        let root = caller.map_or(id, |at| self.frames[at.frame].root);
        let repeats = caller.map_or(id > 0, |at| self.repeats(at));
        let first_node = self.nodes.len();
        self.frames.push(Frame { function, caller, root, repeats, first_node });
        self.nodes.resize(first_node + body.values.len() + body.returns.len(), Targets::default());
        self.changed = true;
        id
    }

    fn flow(&mut self, node: usize, targets: &Targets) {
        self.changed |= self.nodes[node].add(targets);
    }

    fn write(&mut self, object: ObjectId, mut place: (Offsets, i128), targets: &Targets) {
        if !targets.is_empty() {
            let contents = &mut self.objects[object].contents;
            if contents.len() >= MAX_PLACES && !contents.contains_key(&place) {
                place.0 = Offsets::ANY;
            }
            self.changed |= contents.entry(place).or_default().add(targets);
        }
    }

    fn write_foreign(&mut self, object: ObjectId) {
        let place = (Offsets::ANY, self.size_of(Type::Pointer));
        self.write(object, place, &Targets::start_of(FOREIGN));
    }

    fn copy(&mut self, destination: &Targets, source: &Targets, length: i128) {
        for (from, from_offsets) in source.objects() {
            let contents = self.objects[from].contents.clone();
            for (to, to_offsets) in destination.objects() {
                interrupt::poll();
                if self.objects[from].uninitialised && !self.objects[to].uninitialised {
                    (self.objects[to].uninitialised, self.changed) = (true, true);
                }
                let linked = self.objects[from].linked.clone();
                self.changed |= self.objects[to].linked.add(&linked);
                for (&(place, size), targets) in &contents {
                    if place.overlaps(size, from_offsets, length) {
                        // A copy within one object may move what it has moved before.
                        let shift =
                            if from == to { to_offsets.rest - from_offsets.rest } else { 0 };
                        let repeats = if shift.abs() < length { shift } else { 0 };
                        let landed = place.moved(from_offsets, to_offsets).stepped(repeats);
                        self.write(to, (landed, size), targets);
                    }
                }
            }
        }
    }

    fn allocate(
        &mut self,
        at: Position,
        storage: Storage,
        variable: Option<VariableId>,
    ) -> ObjectId {
        *self.allocations.entry((at.frame, at.site)).or_insert_with(|| {
            self.objects.push(Object::new(Origin::Allocation { at, storage, variable }));
            self.objects.len() - 1
        })
    }

    /// NULL, or a new object of which nothing is known.
    fn unknown_pointer(&mut self, at: Position) -> Targets {
        let object = self.allocate(at, Storage::Heap, None);
        self.objects[object].is_unknown = true;
        self.write_foreign(object);
        Targets::start_of(object).with(NOWHERE)
    }

    /// Whether unknown code may know the address of the object.
    pub fn is_known_outside(&self, object: ObjectId) -> bool {
        self.objects[object].is_unknown || self.exposed.get(object).is_some()
    }

    fn visit_external(&mut self, at: Position, call: &Instruction, arguments: &[Operand]) {
        let mut written = Targets::default();
        for Reached { object, .. } in self.reachable(at.frame, arguments) {
            if self.is_writable(object) {
                written = written.with(object);
            }
        }
        self.changed |= self.exposed.add(&written);
        for (object, _) in written.objects() {
            self.write_foreign(object);
            if self.may_be_given_pointers(object) {
                self.changed |= self.objects[object].linked.add(&written);
            }
        }
        for &result in &call.results {
            if self.function(at.frame).values[result.index()] == Type::Pointer {
                let own = self.unknown_pointer(at);
                let any = if written.is_empty() { own } else { own.with(FOREIGN) };
                self.flow(self.node(at.frame, result), &any);
            }
        }
    }

    /// Whether unknown code may leave a pointer in the object for a later call. It is taken to keep
    /// none in its own globals.
    fn may_be_given_pointers(&self, object: ObjectId) -> bool {
        let program = self.program;
        let variable = match self.objects[object].origin {
            Origin::Global(global) if program.global(global).is_outside() => return false,
            Origin::Global(global) => program.global(global).variable,
            Origin::Allocation { variable, .. } => variable,
            Origin::None | Origin::Function(_) => return false,
        };
        variable.is_none_or(|variable| has_pointers(program, program.variable(variable).ty))
    }

    fn visit_frame(&mut self, frame: FrameId) {
        for (index, block) in self.function(frame).blocks.iter().enumerate() {
            interrupt::poll();
            for phi in &block.phis {
                for &(_, value) in &phi.incoming {
                    self.flow(self.node(frame, phi.result), &self.targets(frame, value));
                }
            }
            for instruction in &block.instructions {
                interrupt::poll();
                let at = Position { frame, block: index, site: instruction.site };
                let targets = self.visit(at, instruction);
                if let Some(&result) = instruction.results.first() {
                    self.flow(self.node(frame, result), &targets);
                }
            }
            if let Terminator::Return(values) = &block.terminator {
                for (index, &value) in values.iter().enumerate() {
                    self.flow(self.result_node(frame, index), &self.targets(frame, value));
                }
            }
        }
    }

    /// Returns the targets of the first result.
    fn visit(&mut self, at: Position, instruction: &Instruction) -> Targets {
        let (frame, function) = (at.frame, self.function(at.frame));
        let result_type = instruction.results.first().map(|value| function.values[value.index()]);
        let of = |analysis: &Self, operand: &Operand| analysis.targets(frame, *operand);
        let mut found = Targets::default();
        match &instruction.op {
            Op::Binary { op, left, right, .. } => {
                found = of(self, left);
                found.add(&of(self, right));
                let constant = |bits, width| i128::from(sign_extend(bits, width) as i64);
                found = found.map(|offsets| match (op, *left, *right) {
                    (BinaryOp::Add, _, Operand::Int { width, bits })
                    | (BinaryOp::Add, Operand::Int { width, bits }, _) => {
                        offsets.plus(constant(bits, width))
                    }
                    (BinaryOp::Sub, _, Operand::Int { width, bits }) => {
                        offsets.plus(-constant(bits, width))
                    }
                    _ => offsets.stepped(1),
                });
            }
            Op::Cast { op, value } => {
                found = of(self, value);
                if *op == CastOp::IntToPointer {
                    let address = value.as_bits().map(|bits| Offsets::exactly(bits as i128));
                    found.add(&Targets::one(NOWHERE, address.unwrap_or(Offsets::ANY)));
                    if found.objects().next().is_none() && value.as_bits() != Some(0) {
                        found = found.with(NUMERIC);
                    }
                }
            }
            Op::Select { then, otherwise, .. } => {
                found = of(self, then);
                found.add(&of(self, otherwise));
            }
            Op::Offset { base, constant, indices } => {
                found = of(self, base).map(|offsets| {
                    let start = offsets.plus((*constant).into());
                    indices.iter().fold(start, |offsets, &(index, stride)| match index {
                        Operand::Int { width, bits } => offsets
                            .plus(i128::from(sign_extend(bits, width) as i64) * i128::from(stride)),
                        _ => offsets.stepped(stride.into()),
                    })
                });
            }
            Op::Load { pointer } => {
                for (object, offsets) in of(self, pointer).objects() {
                    found.add(&self.stored(object, offsets, result_type.unwrap_or(Type::Pointer)));
                }
            }
            Op::Store { pointer, value } => {
                let (size, stored) = (self.size_of(function.type_of(*value)), of(self, value));
                let is_foreign =
                    function.type_of(*value) == Type::Pointer && stored.get(FOREIGN).is_some();
                for (object, offsets) in of(self, pointer).objects() {
                    self.write(object, (offsets, size), &stored);
                    self.changed |= is_foreign && self.objects[object].linked.add(&self.exposed);
                }
            }
            Op::Alloc { storage, may_fail, variable, .. } => {
                found = Targets::start_of(self.allocate(at, *storage, *variable));
                found = if *may_fail { found.with(NOWHERE) } else { found };
            }
            Op::Realloc { pointer, may_fail, .. } => {
                found = Targets::start_of(self.allocate(at, Storage::Heap, None));
                self.copy(&found, &of(self, pointer).map(|_| Offsets::exactly(0)), UNBOUNDED);
                found = if *may_fail { found.with(NOWHERE) } else { found };
            }
            Op::Copy { destination, source, length, .. } => {
                self.copy(&of(self, destination), &of(self, source), length_of(*length));
            }
            Op::Protect { pointer, .. } => {
                of(self, pointer).objects().for_each(|it| self.objects[it.0].is_protected = true);
            }
            Op::Havoc { destination, .. } => {
                of(self, destination).objects().for_each(|target| self.write_foreign(target.0));
            }
            Op::Call { callee, arguments } => {
                for function in self.functions(&of(self, callee)) {
                    self.visit_call(at, instruction, arguments, function);
                }
            }
            Op::External { arguments, .. } => self.visit_external(at, instruction, arguments),
            Op::Nondet { source, .. } if result_type == Some(Type::Pointer) => {
                found = match source {
                    InputSource::Uninitialized(_) => Targets::start_of(NOWHERE).with(GARBAGE),
                    _ => self.unknown_pointer(at),
                };
            }
            _ => {}
        }
        found
    }

    fn visit_call(
        &mut self,
        at: Position,
        call: &Instruction,
        arguments: &[Operand],
        function: FunctionId,
    ) {
        if !self.fits(at.frame, call, function) {
            return;
        }
        let caller = (!self.summarised[function.index()]).then_some(at);
        let callee = self.callee(at.frame, call, function).unwrap_or_else(|| {
            let callee = self.add_frame(function, caller);
            self.callees.insert((caller.map(|at| (at.frame, at.site)), function), callee);
            callee
        });
        for (&parameter, &argument) in self.function(callee).parameters.iter().zip(arguments) {
            self.flow(self.node(callee, parameter), &self.targets(at.frame, argument));
        }
        if caller.is_some() {
            self.visit_frame(callee);
        }
        for (index, &result) in call.results.iter().enumerate() {
            let returned = self.nodes[self.result_node(callee, index)].clone();
            self.flow(self.node(at.frame, result), &returned);
        }
    }
}

pub fn length_of(length: Operand) -> i128 {
    length.as_bits().map_or(UNBOUNDED, |bits| bits.min(UNBOUNDED as u128) as i128)
}

fn has_pointers(program: &Program, ty: CTypeId) -> bool {
    match program.c_type(ty) {
        CType::Int { .. } | CType::Float { .. } => false,
        CType::Opaque | CType::Pointer(_) => true,
        CType::Array { element, .. } => has_pointers(program, *element),
        CType::Record { fields, .. } => fields.iter().any(|field| has_pointers(program, field.ty)),
    }
}

fn blocks_in_loops(function: &Function) -> Vec<bool> {
    let successors = function.blocks.iter().map(|block| block.terminator.successors());
    let successors: Vec<Successors> =
        successors.map(|next| next.iter().map(|block| block.index()).collect()).collect();
    Order::new(&successors).loop_end.iter().map(Option::is_some).collect()
}
