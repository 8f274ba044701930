//! Abstract interpretation with intervals, residues and a few linear relations. It removes the
//! wrap-arounds that can't happen, the branches that aren't taken and the checks that plainly hold.
//!
//! What it finds is true of the C program's runs, which end at undefined behaviour. So it stays
//! true of them when the conditions for being defined are later left out.

mod evaluate;
pub mod interval;
mod residue;
mod state;
mod widening;

use absmc_logic::Term;

use self::evaluate::Evaluator;
use self::interval::Interval;
use self::state::State;
use self::widening::Widening;
use super::flow::liveness::{Effects, Liveness, VariableSet, effects, written, written_in};
use super::flow::{Block, Exit, Flow, Procedure, Statement, Variables};
use super::interrupt::poll;
use super::order::{Element, Loop, Order};

/// A loop that isn't stable after this many gets the cheapest treatment: all it writes is unknown.
const MOST_WIDENINGS: usize = 24;
/// What the analysis may spend on a procedure, and how much more for each block and statement.
const LEAST_FUEL: usize = 30_000;
const FUEL_PER_STEP: usize = 12;

#[derive(Clone, Copy)]
pub struct Rewriting {
    /// Otherwise only wrap-arounds are removed.
    pub decides: bool,
    /// The last time: spells out wrap-arounds and, if it decides, notes what holds at loop heads.
    pub is_last: bool,
}

struct Analysis<'a> {
    procedure: &'a Procedure,
    order: &'a Order,
    variables: &'a Variables,
    effects: &'a [Effects],
    /// On each edge, by its source: the numbers of the variables that are no longer needed.
    dying: Vec<Vec<Vec<usize>>>,
    widening: Widening,
    /// At the start of each block.
    before: Vec<Option<State>>,
    /// On each edge, by its source.
    after: Vec<[Option<State>; 2]>,
    /// Statements that may still be run before loops get the cheapest treatment.
    fuel: usize,
}

pub fn simplify(flow: &mut Flow, rewriting: Rewriting) {
    let (effects, variables) = (effects(flow), &flow.variables);
    for (index, procedure) in flow.procedures.iter_mut().enumerate() {
        let order = procedure.order();
        let live = Liveness::new(procedure, index, &order, variables, &effects).before;
        let mut analysis = Analysis {
            procedure,
            order: &order,
            variables,
            effects: &effects,
            dying: procedure
                .blocks
                .iter()
                .zip(&live)
                .map(|(block, before)| dying(block, before, &live, variables, &effects))
                .collect(),
            widening: Widening::new(procedure, &effects),
            before: vec![None; procedure.blocks.len()],
            after: vec![[None, None]; procedure.blocks.len()],
            fuel: LEAST_FUEL
                + FUEL_PER_STEP * (procedure.statements().count() + procedure.blocks.len()),
        };
        let mut start = State::default();
        for &input in procedure.parameters.iter().chain(&effects[index].touched) {
            start.reset(variables, input, variables.of(input).range);
        }
        analysis.run_block(0, Some(start));
        analysis.elements(&order.elements[1..]);
        for (index, state) in analysis.before.into_iter().enumerate() {
            let block = &mut procedure.blocks[index];
            match state {
                Some(state) => {
                    if rewriting.is_last && rewriting.decides && order.is_head[index] {
                        block.known = state.clone().describe(variables, &live[index]);
                    }
                    rewrite(block, state, variables, &effects, rewriting);
                }
                None if rewriting.decides => *block = Block::default(),
                None => {}
            }
        }
    }
}

impl Analysis<'_> {
    fn elements(&mut self, elements: &[Element]) {
        for element in elements {
            match element {
                Element::Block(index) => self.run_block(*index, self.arriving(*index, |_| true)),
                Element::Loop(inner) => self.run_loop(inner),
            }
        }
    }

    /// The join over the edges into a block from those that are `counted`.
    fn arriving(&self, index: usize, counted: impl Fn(usize) -> bool) -> Option<State> {
        let mut joined: Option<State> = None;
        for &from in self.order.predecessors[index].iter().filter(|&&from| counted(from)) {
            for (target, state) in
                self.procedure.blocks[from].exit.successors().into_iter().zip(&self.after[from])
            {
                if let Some(state) = state.as_ref().filter(|_| target == index) {
                    joined = Some(joined.map_or_else(
                        || state.clone(),
                        |old| old.join(state, self.variables, false),
                    ));
                }
            }
        }
        joined
    }

    fn run_block(&mut self, index: usize, state: Option<State>) {
        let (block, variables) = (&self.procedure.blocks[index], self.variables);
        self.fuel = self.fuel.saturating_sub(block.statements.len() + 1);
        poll();
        self.before[index].clone_from(&state);
        self.after[index] = [None, None];
        let Some(mut state) = state else { return };
        for statement in &block.statements {
            if step(&mut state, statement, variables, self.effects).is_none() {
                return;
            }
        }
        let condition = block
            .exit
            .condition()
            .map_or(Term::TRUE, |term| Evaluator::new(&state, variables, true).simplify(term));
        for side in 0..block.exit.successors().len() {
            let mut taken = state.clone();
            if taken.assume(condition.with_sign(side == 0), variables).is_some() {
                self.dying[index][side].iter().for_each(|&number| taken.unset(variables, number));
                self.after[index][side] = Some(taken);
            }
        }
    }

    /// One pass through the loop. Returns what comes back to its head.
    fn run_round(&mut self, inner: &Loop, head: Option<State>) -> Option<State> {
        self.run_block(inner.head, head);
        self.elements(&inner.body);
        self.arriving(inner.head, |from| self.order.contains(inner, from))
    }

    fn run_loop(&mut self, inner: &Loop) {
        let variables = self.variables;
        let entry = self.arriving(inner.head, |from| !self.order.contains(inner, from));
        let with_entry = |back: State| {
            entry.as_ref().map_or_else(|| back.clone(), |entry| entry.join(&back, variables, true))
        };
        if self.fuel > 0 {
            let Some(mut head) = self.run_round(inner, entry.clone()).map(with_entry) else {
                return;
            };
            for _ in 0..MOST_WIDENINGS {
                let Some(back) = self.run_round(inner, Some(head.clone())) else { return };
                let widened = head.widen(&back, variables, &self.widening);
                if widened == head {
                    // The head covers all runs; so does one more step from it, and that is tighter.
                    self.run_round(inner, Some(with_entry(back)));
                    return;
                }
                head = widened;
                if self.fuel == 0 {
                    break;
                }
            }
        }
        let entries = inner
            .blocks
            .iter()
            .filter_map(|&block| self.arriving(block, |from| !self.order.contains(inner, from)));
        let mut head = entries.reduce(|ours, theirs| ours.join(&theirs, variables, false));
        for variable in written_in(self.procedure, &inner.blocks, self.effects) {
            head.iter_mut()
                .for_each(|state| state.reset(variables, variable, variables.of(variable).range));
        }
        self.run_round(inner, head);
    }
}

/// For each edge out of the block, the numbers of the variables that are not needed beyond it.
fn dying(
    block: &Block,
    before: &VariableSet,
    live: &[VariableSet],
    variables: &Variables,
    effects: &[Effects],
) -> Vec<Vec<usize>> {
    let on_edge = |target: usize| {
        poll();
        let written = block.statements.iter().flat_map(|statement| written(statement, effects));
        let mut dying: Vec<usize> = written.map(|variable| variables.number(variable)).collect();
        before.differences(&live[target], &mut |number, _, _| dying.push(number));
        dying.retain(|&number| !live[target].contains(number));
        dying
    };
    block.exit.successors().into_iter().map(on_edge).collect()
}

/// Runs a statement. `None` if no run gets past it.
fn step(
    state: &mut State,
    statement: &Statement,
    variables: &Variables,
    effects: &[Effects],
) -> Option<()> {
    poll();
    if matches!(statement, Statement::Choose { .. } | Statement::Call(_) | Statement::Spread(_)) {
        return state.execute(statement, variables, effects);
    }
    let (mut simplified, mut evaluator) =
        (statement.clone(), Evaluator::new(state, variables, true));
    simplified.map_terms(|term| evaluator.simplify(term));
    state.execute(&simplified, variables, effects)
}

/// Simplifies the terms of a block that starts in this state.
fn rewrite(
    block: &mut Block,
    mut state: State,
    variables: &Variables,
    effects: &[Effects],
    how: Rewriting,
) {
    let improved = |state: &State, term: Term| {
        let mut evaluator = Evaluator::new(state, variables, how.decides);
        let simplified = evaluator.simplify(term);
        if how.is_last { evaluator.split_remainders(simplified) } else { simplified }
    };
    for index in 0..block.statements.len() {
        let (original, statement) = (block.statements[index].clone(), &mut block.statements[index]);
        if let Statement::Spread(spread) = statement {
            state.reset(variables, spread.index, Interval::ALL);
        }
        statement.map_terms(|term| improved(&state, term));
        if step(&mut state, &original, variables, effects).is_none() {
            if how.decides {
                block.statements.truncate(index + 1);
                block.exit = Exit::Stop;
            }
            return;
        }
    }
    block.exit = block.exit.map_condition(|condition| improved(&state, condition));
}

/// The formulas that keep a term in an interval.
pub fn bounds(term: Term, interval: Interval) -> Vec<Term> {
    if let Some(value) = interval.constant() {
        return vec![term.equals(Term::int(value))];
    }
    let low = interval.finite_low().map(|low| term.at_least(Term::int(low)));
    low.into_iter()
        .chain(interval.finite_high().map(|high| term.at_most(Term::int(high))))
        .collect()
}
