//! Enumerates the states of a program's control variables, and drops the requirements that hold in
//! all of them.
//!
//! Intervals merge the states of a protocol or a scheduler into one. Here a state is the constants
//! that variables hold and the outcomes of conditions that are tested more than once; states are
//! never merged, and all else is unknown. The search gives up when they get too many.

use std::collections::{BTreeMap, VecDeque};

use absmc_logic::{Term, TermMap, TermSet};
use rustc_hash::FxHashSet;

use super::known::is_constant;
use super::liveness::{Effects, Liveness, effects, written};
use super::{Block, Flow, Statement, for_each_variable, mentions, substitute};
use crate::encode::interrupt::poll;

/// Storing one entry of a state costs 1 of this, and running a statement costs its price.
const EFFORT: usize = 1_500_000;
const STATEMENT_PRICE: usize = 4;
/// A variable that is computed to have more values than this is a counter, and becomes unknown.
const MOST_VALUES: usize = 24;

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct State {
    /// Constants for variables.
    values: BTreeMap<Term, Term>,
    /// Truth values for the other atoms.
    outcomes: BTreeMap<Term, Term>,
}

impl State {
    fn get(&self, key: Term) -> Option<Term> {
        if key.is_var() { &self.values } else { &self.outcomes }.get(&key).copied()
    }

    fn insert(&mut self, key: Term, value: Term) {
        if key.is_var() { &mut self.values } else { &mut self.outcomes }.insert(key, value);
    }

    fn forget(&mut self, variable: Term) {
        self.values.remove(&variable);
        self.outcomes.retain(|&atom, _| !mentions(atom, variable));
    }

    fn keep_only(&mut self, is_live: impl Fn(Term) -> bool) {
        self.values.retain(|&variable, _| is_live(variable));
        self.outcomes.retain(|&atom, _| {
            let mut all_live = true;
            for_each_variable(atom, &mut |variable| all_live &= is_live(variable));
            all_live
        });
    }

    fn len(&self) -> usize {
        self.values.len() + self.outcomes.len()
    }

    fn evaluate(&self, term: Term) -> Term {
        let (atom, holds) = term.split_sign();
        match self.get(atom) {
            Some(value) => value.with_sign(holds),
            None => substitute(term, &mut |variable| self.get(variable)),
        }
    }
}

struct Explorer<'a> {
    effects: &'a [Effects],
    repeated: TermSet,
    computed: TermMap<TermSet>,
    /// The requirements that have held so far, by block and position.
    holding: FxHashSet<(usize, usize)>,
}

/// Returns whether there were any.
pub fn drop_requirements_that_hold(flow: &mut Flow) -> bool {
    let holding = holding(flow).unwrap_or_default();
    for &(block, position) in &holding {
        flow.procedures[0].blocks[block].statements[position] = Statement::Assume(Term::TRUE);
    }
    !holding.is_empty()
}

fn holding(flow: &Flow) -> Option<FxHashSet<(usize, usize)>> {
    let (entry, effects) = (&flow.procedures[0], effects(flow));
    let order = entry.order();
    if !order.is_head.contains(&true) {
        return None;
    }
    let mut explorer = Explorer {
        effects: &effects,
        repeated: TermSet::default(),
        computed: TermMap::default(),
        holding: FxHashSet::default(),
    };
    let mut tested = TermSet::default();
    for (index, block) in entry.blocks.iter().enumerate() {
        let conditions =
            block.statements.iter().filter_map(Statement::condition).chain(block.exit.condition());
        let atoms = conditions.map(|condition| condition.split_sign().0);
        explorer.repeated.extend(atoms.filter(|atom| !tested.insert(*atom)));
        let requirements = block
            .statements
            .iter()
            .enumerate()
            .filter(|pair| matches!(pair.1, Statement::Require(..)));
        explorer.holding.extend(requirements.map(|pair| (index, pair.0)));
    }

    let live = Liveness::new(entry, 0, &order, &flow.variables, &effects).before;
    let (mut seen, mut pending) = (FxHashSet::default(), VecDeque::from([(0, State::default())]));
    let mut effort = EFFORT;
    while let Some((index, mut state)) =
        pending.pop_front().filter(|_| !explorer.holding.is_empty())
    {
        poll();
        let block = &entry.blocks[index];
        effort =
            effort.checked_sub(STATEMENT_PRICE * (block.statements.len() + 1) + state.len())?;
        if order.predecessors[index].len() > 1 {
            state.keep_only(|variable| live[index].contains(flow.variables.number(variable)));
            if !seen.insert((index, state.clone())) {
                continue;
            }
        }
        if explorer.run(index, block, &mut state).is_none() {
            continue;
        }
        let condition = block.exit.condition().unwrap_or(Term::TRUE);
        let exit = block.exit.map_condition(|_| state.evaluate(condition));
        if let [only] = exit.successors()[..] {
            pending.push_front((only, state));
            continue;
        }
        for (condition, target) in block.exit.edges() {
            let mut taken = state.clone();
            pending.extend(explorer.assume(&mut taken, condition).map(|()| (target, taken)));
        }
    }
    Some(explorer.holding)
}

impl Explorer<'_> {
    /// `None` if no run gets through.
    fn run(&mut self, index: usize, block: &Block, state: &mut State) -> Option<()> {
        for (position, statement) in block.statements.iter().enumerate() {
            poll();
            let constant = match *statement {
                Statement::Assign(variable, value) => {
                    self.constant(state, variable, value).map(|value| (variable, value))
                }
                Statement::Require(condition, _) if state.evaluate(condition) != Term::TRUE => {
                    self.holding.remove(&(index, position));
                    None
                }
                _ => None,
            };
            written(statement, self.effects).for_each(|variable| state.forget(variable));
            if let Some((variable, value)) = constant {
                state.insert(variable, value);
            }
            if let Some(condition) = statement.condition() {
                self.assume(state, condition)?;
            }
        }
        Some(())
    }

    fn constant(&mut self, state: &State, variable: Term, value: Term) -> Option<Term> {
        let constant = Some(state.evaluate(value)).filter(|value| is_constant(*value))?;
        let values = self.computed.entry(variable).or_default();
        if !value.args().is_empty() && values.len() <= MOST_VALUES {
            values.insert(constant);
        }
        (value.args().is_empty() || values.len() <= MOST_VALUES).then_some(constant)
    }

    fn assume(&self, state: &mut State, condition: Term) -> Option<()> {
        let (atom, holds) = condition.split_sign();
        let known = state.evaluate(condition).as_bool();
        if known.is_none() && self.repeated.contains(&atom) {
            state.insert(atom, Term::bool(holds));
        }
        (known != Some(false)).then_some(())
    }
}
