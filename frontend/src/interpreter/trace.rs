//! The story of a run, in bounded space.
//!
//! Each place in the program is told the first few times that it runs, and the end of the run is
//! told in full. So a loop shows its first rounds, a count of what is left out, and its last.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::code::{Code, Place};
use super::machine::Machine;
use super::memory::split;
use crate::program::{CType, InputSource, Instruction, Location, Op, VariableId};

const REPEATS_TOLD: u32 = 3;
const MAX_EARLY_STEPS: usize = 1000;
const LAST_STEPS: usize = 24;
/// Keeping the last steps slows a run, so past this many only new places are told.
const MAX_FOLLOWED_STEPS: u64 = 1 << 22;
const MAX_INPUTS: usize = 200;
/// So that the contents of one array don't crowd out the other inputs.
const MAX_INPUTS_OF_ONE_SITE: u32 = 32;

#[derive(Clone, Debug, Default)]
pub struct Trace {
    pub inputs: Vec<InputValue>,
    pub omitted_inputs: u64,
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InputValue {
    pub location: Location,
    /// The variable or the memory that received it, or else the function that returned it.
    pub name: String,
    pub value: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub location: Location,
    pub function: String,
    /// The calls on the stack.
    pub depth: usize,
    /// Such as `i = 3`, `line[2] = 'x'`, `call copy` or `go to line 12`.
    pub text: String,
    /// How many steps are left out just before this one.
    pub omitted_before: u64,
}

#[derive(Clone, Copy)]
pub struct Event<'p> {
    pub place: Place<'p>,
    /// The first two operands.
    pub values: [u128; 2],
    number: u64,
    depth: usize,
}

#[derive(Default)]
pub struct Tracer<'p> {
    trace: Trace,
    early: Vec<Event<'p>>,
    last: VecDeque<Event<'p>>,
    count: u64,
    /// Of those, how many passed through `last`.
    followed: u64,
    /// How often each command has been told.
    told: Vec<u32>,
    inputs_told: FxHashMap<u32, u32>,
    /// A block without a name takes that of the first pointer to it, and a number if that is taken.
    pub block_names: FxHashMap<usize, (VariableId, u32)>,
    names_given: FxHashMap<VariableId, u32>,
}

impl Tracer<'_> {
    pub fn new(code: &Code) -> Self {
        Tracer {
            told: vec![0; if code.traced { code.commands.len() } else { 0 }],
            ..Tracer::default()
        }
    }

    pub fn omit(&mut self, steps: u64) {
        // Far below the limit, so that counting on can't overflow.
        self.count = self.count.saturating_add(steps).min(self.count.max(u64::MAX / 2));
    }

    /// Counts the step at this position, if that is all there is to do.
    #[inline(always)]
    pub fn skips(&mut self, position: usize) -> bool {
        let skips = self.followed >= MAX_FOLLOWED_STEPS && self.told[position] == REPEATS_TOLD;
        self.count += u64::from(skips);
        skips
    }
}

impl<'p> Machine<'_, 'p> {
    #[inline(never)]
    pub(super) fn note(&mut self) {
        let (place, mut values, mut filled) = (self.place(), [0; 2], 0);
        let mut keep = |operand| {
            if let Some(value) = values.get_mut(filled) {
                *value = self.value(operand);
            }
            filled += 1;
        };
        match place.instruction {
            Some(instruction) => instruction.op.for_each_operand(keep),
            None => place.block.terminator.operands().iter().for_each(|&operand| keep(operand)),
        }
        let tracer = &mut self.tracer;
        let event = Event { place, values, number: tracer.count, depth: self.frames.len() };
        tracer.count += 1;
        tracer.followed += 1;
        if tracer.told[self.position] < REPEATS_TOLD {
            tracer.told[self.position] += 1;
            tracer.early.extend((tracer.early.len() < MAX_EARLY_STEPS).then_some(event));
        }
        if let Some(&Instruction { op: Op::Bind { variable, .. }, .. }) = place.instruction
            && let CType::Pointer(target) = self.program.c_type(self.program.variable(variable).ty)
            && let (object @ 1.., 0) = split(values[0])
            && self.program.size_of_c_type(*target).is_some()
        {
            tracer.block_names.entry(object).or_insert_with(|| {
                let given = tracer.names_given.entry(variable).or_default();
                *given += 1;
                (variable, *given)
            });
        }
        if tracer.last.len() == LAST_STEPS {
            tracer.last.pop_front();
        }
        tracer.last.push_back(event);
    }

    /// `describe` gives the input's name and value.
    pub(super) fn note_input(
        &mut self,
        origin: &Instruction,
        describe: impl FnOnce(&Self) -> (String, String),
    ) {
        // The result of a function that ends without `return` is seldom looked at.
        let is_nameless =
            matches!(origin.op, Op::Nondet { source: InputSource::Uninitialized(None), .. });
        if !self.code.traced || is_nameless {
            return;
        }
        let told = self.tracer.inputs_told.entry(origin.site.0).or_default();
        if *told == MAX_INPUTS_OF_ONE_SITE || self.tracer.trace.inputs.len() == MAX_INPUTS {
            self.tracer.trace.omitted_inputs += 1;
            return;
        }
        *told += 1;
        let (name, value) = describe(self);
        let location = match origin.op {
            Op::Nondet { source: InputSource::Uninitialized(Some(variable)), .. } => {
                self.program.variable(variable).location
            }
            _ => self.user_place().location(),
        };
        self.tracer.trace.inputs.push(InputValue { location, name, value });
    }

    pub(super) fn finish_trace(&mut self) -> Trace {
        let mut trace = std::mem::take(&mut self.tracer.trace);
        let ending = self.tracer.last.front().map_or(0, |event| event.number);
        let early = self.tracer.early.iter().filter(|event| event.number < ending);
        let outermost = usize::from(self.program.function(self.program.entry).is_model);
        let (mut expected, mut omitted) = (0, 0);
        for event in early.chain(&self.tracer.last) {
            omitted += event.number - std::mem::replace(&mut expected, event.number + 1);
            trace.steps.extend(self.describe_event(event).map(|text| Step {
                location: event.place.location(),
                function: event.place.function.name.clone(),
                depth: event.depth - outermost,
                text,
                omitted_before: std::mem::take(&mut omitted),
            }));
        }
        trace
    }
}
