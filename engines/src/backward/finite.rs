//! The reachable states of a protocol with a few processes, explored breadth first.
//!
//! A state is a vector with a slot for each variable and cell, and the rules are compiled to
//! expressions over slots. This only informs guesses, so it may stop early and wrap its numbers.

use absmc_logic::horn::System;
use absmc_logic::{Budget, Int, Kind, Linear, Sort, Substitution, Term, TermMap};
use absmc_prover::{Outcome, Solver};
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::cube::Indices;
use super::rule::Rule;

const MOST_STATES: usize = 60_000;
const INITIAL_DRAWS: usize = 24;
const MOST_MOVES_OF_A_RULE: usize = 2000;
/// Inputs that a guard constrains, such as members of an enumeration, are tried up to here.
const LARGEST_INPUT: usize = 11;

enum Expression {
    Constant(i32),
    Slot(usize),
    Not(Box<Expression>),
    All(Vec<Expression>),
    Choice(Box<[Expression; 3]>),
    /// Whether the expression lies between two numbers.
    Within(Box<Expression>, i32, i32),
    Sum(Vec<(i32, Expression)>),
}
use Expression::{All, Choice, Constant, Not, Slot, Sum, Within};

impl Expression {
    fn value(&self, state: &[i32]) -> i32 {
        match self {
            Constant(value) => *value,
            Slot(slot) => state[*slot],
            Not(inner) => i32::from(inner.value(state) == 0),
            All(parts) => i32::from(parts.iter().all(|part| part.value(state) != 0)),
            Choice(parts) => parts[if parts[0].value(state) != 0 { 1 } else { 2 }].value(state),
            Within(inner, low, high) => i32::from((*low..=*high).contains(&inner.value(state))),
            Sum(parts) => parts.iter().fold(0, |sum, (factor, part)| {
                sum.wrapping_add(factor.wrapping_mul(part.value(state)))
            }),
        }
    }
}

struct Move {
    guard: Expression,
    assignments: Vec<(usize, Expression)>,
}

pub(super) struct Instance {
    pub processes: usize,
    /// A variable for each process.
    elements: Vec<Term>,
    /// The term that each slot holds.
    slots: IndexSet<Term, FxBuildHasher>,
    states: IndexSet<Box<[i32]>, FxBuildHasher>,
}

impl Instance {
    /// `None` if the system is not one of integers and processes, or has no state of this size.
    pub fn explore(
        system: &System,
        rules: &[Rule],
        indices: &Indices,
        processes: usize,
        budget: &Budget,
    ) -> Option<Instance> {
        let [predicate] = &system.predicates[..] else { return None };
        let elements: Vec<Term> = (0..processes).map(|_| Term::var("p", indices.sort)).collect();
        let mut instance = Instance {
            processes,
            elements,
            slots: IndexSet::default(),
            states: IndexSet::default(),
        };
        // Parameters that are processes name the first ones.
        let (named, data): (Vec<Term>, Vec<Term>) =
            predicate.parameters.iter().partition(|x| x.sort() == indices.sort);
        instance.elements.get_mut(..named.len())?.copy_from_slice(&named);
        instance.slots = data.iter().flat_map(|&parameter| instance.cells(parameter)).collect();

        let steps =
            || rules.iter().filter(|rule| rule.source.is_some() && !rule.outputs.is_empty());
        let moves: Vec<Vec<Move>> = steps()
            .map(|rule| instance.moves(rule, &predicate.parameters))
            .collect::<Option<_>>()?;
        let moves: Vec<Move> = moves.into_iter().flatten().collect();
        let mut is_written = vec![false; instance.slots.len()];
        moves
            .iter()
            .flat_map(|step| &step.assignments)
            .for_each(|assignment| is_written[assignment.0] = true);
        rules
            .iter()
            .filter(|rule| rule.source.is_none())
            .for_each(|fact| instance.add_initial_states(fact, &is_written, budget));

        let mut next = 0;
        while let Some(state) = instance.states.get_index(next).cloned() {
            if instance.states.len() > MOST_STATES || (next % 1024 == 0 && budget.exhausted()) {
                break;
            }
            next += 1;
            for step in moves.iter().filter(|step| step.guard.value(&state) != 0) {
                let mut successor = state.clone();
                step.assignments
                    .iter()
                    .for_each(|(slot, value)| successor[*slot] = value.value(&state));
                instance.states.insert(successor);
            }
        }
        (!instance.states.is_empty()).then_some(instance)
    }

    /// A literal's truth in each state, with each order of the processes for `variables`.
    pub fn truths(&self, literal: Term, variables: &[Term]) -> Option<impl Iterator<Item = bool>> {
        let compile =
            |processes: Vec<Term>| {
                self.compile(self.decide(
                    Substitution::zip(&variables[..self.processes], &processes).apply(literal),
                ))
            };
        let versions: Vec<Expression> = self
            .elements
            .iter()
            .copied()
            .permutations(self.processes)
            .map(compile)
            .collect::<Option<_>>()?;
        Some(
            versions
                .into_iter()
                .flat_map(|version| self.states.iter().map(move |state| version.value(state) != 0)),
        )
    }

    fn cells(&self, term: Term) -> Vec<Term> {
        match term.sort() {
            Sort::Array(index, _) if *index == self.elements[0].sort() => {
                self.elements.iter().flat_map(|&element| self.cells(term.select(element))).collect()
            }
            _ => vec![term],
        }
    }

    /// Expands quantifiers, and settles what the distinctness of the processes does.
    fn decide(&self, term: Term) -> Term {
        term.over_domain(&self.elements).rewrite(|part| match part.kind() {
            Kind::Same(a, b) if self.elements.contains(&a) && self.elements.contains(&b) => {
                Term::FALSE
            }
            Kind::Select(mut array, index) => {
                while let Kind::Store(base, written, _) = array.kind()
                    && written != index
                {
                    array = base;
                }
                array.select(index)
            }
            _ => part,
        })
    }

    /// One move for each choice of the rule's processes and inputs that its guard may allow.
    fn moves(&self, rule: &Rule, parameters: &[Term]) -> Option<Vec<Move>> {
        let mut choices: Vec<TermMap<Term>> = vec![TermMap::default()];
        for local in
            rule.variables().into_iter().filter(|x| !parameters.contains(x) && !x.sort().is_array())
        {
            let largest = if rule.guard.contains(local) { LARGEST_INPUT } else { self.processes };
            let values: Vec<Term> = match local.sort() {
                Sort::Int => (0..=largest).map(Term::int).collect(),
                sort => {
                    self.elements.iter().copied().filter(|element| element.sort() == sort).collect()
                }
            };
            let extend = |choice: &TermMap<Term>| {
                let with =
                    |&value: &Term| choice.clone().into_iter().chain([(local, value)]).collect();
                values.iter().map(with).collect::<Vec<_>>()
            };
            choices = choices.iter().flat_map(extend).take(MOST_MOVES_OF_A_RULE).collect();
        }
        let mut moves = Vec::new();
        for mut choice in choices.into_iter().map(Substitution::new) {
            let guard = self.decide(choice.apply(rule.guard));
            if guard == Term::FALSE {
                continue;
            }
            let mut next = Substitution::new(rule.outputs.iter().copied());
            let mut assignments = Vec::new();
            for (slot, &cell) in self.slots.iter().enumerate() {
                let value = self.decide(choice.apply(rule.resolve(next.apply(cell))));
                if value != cell {
                    assignments.push((slot, self.compile(value)?));
                }
            }
            moves.push(Move { guard: self.compile(guard)?, assignments });
        }
        Some(moves)
    }

    /// Solutions of a fact that are as near as may be to random states.
    fn add_initial_states(&mut self, fact: &Rule, is_written: &[bool], budget: &Budget) {
        let (mut solver, mut rng) = (Solver::new(budget), fastrand::Rng::with_seed(1));
        solver.assert(self.decide(fact.guard) & Term::distinct(&self.elements));
        let mut initial = Substitution::new(fact.outputs.iter().copied());
        let cells: Vec<Term> = self.slots.iter().map(|&slot| initial.apply(slot)).collect();
        if cells.iter().any(|cell| cell.sort() != Sort::Int) {
            return;
        }
        for _ in 0..INITIAL_DRAWS {
            let mut wish = |(&cell, &is_written): (&Term, &bool)| {
                // Constants get one value each, or the states would come in many copies.
                let own =
                    self.elements.iter().position(|element| cell.args().last() == Some(element));
                cell.equals(Term::int(if is_written {
                    rng.usize(..=self.processes) << rng.u32(..8).saturating_sub(5)
                } else {
                    own.unwrap_or(1)
                }))
            };
            let mut wishes: Vec<Term> = cells.iter().zip(is_written).map(&mut wish).collect();
            wishes.reverse();
            while solver.check(&wishes) != Outcome::Sat {
                let Some(&unmet) = solver.core().last() else { return };
                wishes.retain(|&wish| wish != unmet);
            }
            let model = solver.model();
            self.states.extend(
                cells.iter().map(|&cell| small(&model.int(cell))).collect::<Option<Box<[i32]>>>(),
            );
        }
    }

    fn compile(&self, term: Term) -> Option<Expression> {
        if let Some(slot) = self.slots.get_index_of(&term) {
            return Some(Slot(slot));
        }
        let boxed = |inner: Term| self.compile(inner).map(Box::new);
        let all = |parts: &[Term], sign| {
            parts.iter().map(|part| self.compile(part.with_sign(sign))).collect::<Option<_>>()
        };
        Some(match term.kind() {
            Kind::Bool(value) => Constant(value.into()),
            Kind::Int(value) => Constant(small(value)?),
            Kind::Not(inner) => Not(boxed(inner)?),
            Kind::And(parts) => All(all(parts, true)?),
            Kind::Or(parts) => Not(Box::new(All(all(parts, false)?))),
            Kind::Ite(c, a, b) => {
                Choice(Box::new([self.compile(c)?, self.compile(a)?, self.compile(b)?]))
            }
            Kind::Le(sum, limit) => Within(boxed(sum)?, i32::MIN, small(limit)?),
            Kind::Eq(sum, value) => Within(boxed(sum)?, small(value)?, small(value)?),
            Kind::Sum => {
                let sum = Linear::of(term);
                let summands = sum
                    .terms()
                    .iter()
                    .map(|(part, factor)| Some((small(factor)?, self.compile(*part)?)));
                Sum(summands
                    .chain([small(sum.constant()).map(|constant| (constant, Constant(1)))])
                    .collect::<Option<_>>()?)
            }
            _ => return None,
        })
    }
}

fn small(number: &Int) -> Option<i32> {
    number.to_i64()?.try_into().ok()
}
