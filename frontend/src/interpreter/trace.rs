//! The story of a run, in bounded space.
//!
//! Each place in the program is told the first few times that it runs, and the end of the run is
//! told in full. So a loop shows its first rounds, a count of what is left out, and its last.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::code::Place;
use super::machine::Machine;
use crate::program::{InputSource, Instruction, Location, Op};

const REPEATS_TOLD: u32 = 3;
const MAX_EARLY_STEPS: usize = 1000;
const LAST_STEPS: usize = 24;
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
    /// How often each command has been told.
    told: Vec<u32>,
    inputs_told: FxHashMap<u32, u32>,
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
        tracer.told.resize(self.code.commands.len(), 0);
        if tracer.told[self.position] < REPEATS_TOLD && tracer.early.len() < MAX_EARLY_STEPS {
            tracer.told[self.position] += 1;
            tracer.early.push(event);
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
        let Tracer { mut trace, early, last, .. } = std::mem::take(&mut self.tracer);
        let ending = last.front().map_or(0, |event| event.number);
        let outermost = usize::from(self.program.function(self.program.entry).is_model);
        let mut expected = 0;
        for event in early.into_iter().filter(|event| event.number < ending).chain(last) {
            trace.steps.push(Step {
                location: event.place.location(),
                function: event.place.function.name.clone(),
                depth: event.depth - outermost,
                text: self.describe_event(&event),
                omitted_before: event.number - expected,
            });
            expected = event.number + 1;
        }
        trace
    }
}
