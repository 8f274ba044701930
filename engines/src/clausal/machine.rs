//! A linear Horn system over Boolean parameters, as a machine of latches.
//!
//! Each predicate has a latch that says that a fact of it has just been derived, and a latch for
//! each parameter. In a step, inputs choose clauses and values for their variables. One more latch
//! records that a query has fired. A circuit comes out as the machine that it was.

use absmc_logic::horn::{Clause, ClauseId, Derivation, PredicateId, Solution, System};
use absmc_logic::{Budget, Model, Sort, Substitution, Term, TermMap, TermSet};
use absmc_prover::sat::{Lit, Var};

use super::cube::Cube;
use crate::derive::chain;

/// The first latch: a query has fired. No latch depends on it.
pub const FAILED: Lit = Lit(0);

#[derive(Clone, Copy)]
pub struct Latch {
    pub variable: Term,
    pub next: Term,
    /// `None` if it starts with any value.
    pub reset: Option<bool>,
}

/// A clause in terms of latches and inputs.
struct Transition {
    clause: ClauseId,
    taken: Term,
    /// The body's variables that are latches. All others are inputs.
    latched: Vec<(Term, Term)>,
}

pub struct Machine<'a> {
    system: &'a System,
    /// Those that `FAILED` depends on. Latch `i` is the variable `i` of cubes.
    pub latches: Vec<Latch>,
    /// The other latches, which only a derivation needs.
    bystanders: Vec<Latch>,
    /// For each predicate, its flag and the latches of its parameters.
    places: Vec<(Term, Vec<Term>)>,
    /// Of the clauses with one head, the first that is taken sets the latches.
    transitions: Vec<Transition>,
    /// The fact that the latches start with, if there is one.
    reset: Option<ClauseId>,
}

impl<'a> Machine<'a> {
    pub fn new(system: &'a System) -> Machine<'a> {
        let reset = reset_clause(system);
        let rules = || system.clause_ids().filter(move |&id| Some(id) != reset);
        let mut steps = rules().map(|id| &system[id]).filter(|clause| !clause.is_query());
        let lone_step = steps.next().filter(|_| reset.is_some() && steps.next().is_none());
        let never_stops = lone_step.is_some_and(is_total);
        let places = system.predicates.iter().map(|predicate| {
            let flag = if never_stops { Term::TRUE } else { Term::var("at", Sort::Bool) };
            (flag, predicate.parameters.iter().map(|p| p.fresh_copy()).collect())
        });
        let (latches, bystanders, transitions) = Default::default();
        let mut machine =
            Machine { system, latches, bystanders, places: places.collect(), transitions, reset };

        let mut arrivals = vec![Vec::new(); system.predicates.len()];
        let mut failures = Vec::new();
        for id in rules() {
            let (mut transition, args) = machine.transition(id);
            match &system[id].head {
                Some(head) => {
                    if lone_step.is_none() {
                        transition.taken = transition.taken & Term::var("choose", Sort::Bool);
                    }
                    arrivals[head.predicate.0].push((transition.taken, args));
                }
                None => failures.push(transition.taken),
            }
            machine.transitions.push(transition);
        }
        let variable = Term::var("failed", Sort::Bool);
        machine.latches.push(Latch { variable, next: Term::any(failures), reset: Some(false) });
        for (predicate, arrivals) in arrivals.iter().enumerate() {
            machine.add_latches(predicate, arrivals, lone_step.is_some());
        }
        machine.set_bystanders_aside();
        machine
    }

    /// With the arguments of the head.
    fn transition(&self, id: ClauseId) -> (Transition, Vec<Term>) {
        let clause = &self.system[id];
        let (mut latched, mut conditions) = (TermMap::default(), vec![clause.constraint]);
        if let Some(body) = clause.body.first() {
            let (flag, latches) = &self.places[body.predicate.0];
            conditions.push(*flag);
            for (&arg, &latch) in body.args.iter().zip(latches) {
                if !arg.is_var() || *latched.entry(arg).or_insert(latch) != latch {
                    conditions.push(arg.equals(latch));
                }
            }
        }
        let latched: Vec<_> = latched.into_iter().collect();
        let mut substitution = Substitution::new(latched.iter().copied());
        let taken = substitution.apply(Term::all(conditions));
        let args = clause.head.as_ref().map(|head| substitution.apply_all(&head.args));
        (Transition { clause: id, taken, latched }, args.unwrap_or_default())
    }

    /// Without a fact, a predicate's latches are all false, so that a solution can be read from
    /// the states that hold just one fact. A lone step leaves no other predicate to tell apart.
    fn add_latches(&mut self, predicate: usize, arrivals: &[(Term, Vec<Term>)], lone_step: bool) {
        let (flag, parameters) = &self.places[predicate];
        let initial = self.reset.and_then(|id| self.system[id].head.as_ref());
        if flag.is_var() {
            let next = Term::any(arrivals.iter().map(|&(taken, _)| taken));
            self.latches.push(Latch { variable: *flag, next, reset: Some(initial.is_some()) });
        }
        for (position, &variable) in parameters.iter().enumerate() {
            let next = arrivals.iter().rfold(Term::FALSE, |otherwise, (taken, args)| {
                if lone_step {
                    args[position]
                } else {
                    Term::ite(*taken, args[position], otherwise)
                }
            });
            let reset = initial.map_or(Some(false), |atom| atom.args[position].as_bool());
            self.latches.push(Latch { variable, next, reset });
        }
    }

    fn set_bystanders_aside(&mut self) {
        let next: TermMap<Term> = self.latches.iter().map(|l| (l.variable, l.next)).collect();
        let (mut cone, mut pending) = (TermSet::default(), vec![self.latches[0].variable]);
        while let Some(term) = pending.pop() {
            if cone.insert(term) {
                pending.extend(term.args().iter().chain(next.get(&term)));
            }
        }
        (self.latches, self.bystanders) =
            self.latches.iter().partition(|latch| cone.contains(&latch.variable));
    }

    /// Whether the literal is false in every initial state.
    pub fn contradicts_reset(&self, literal: Lit) -> bool {
        self.latches[literal.var().index()].reset == Some(!literal.is_positive())
    }

    /// The initial states.
    pub fn reset_cube(&self) -> Vec<Lit> {
        let resets = self.variables().zip(&self.latches);
        resets.filter_map(|(variable, latch)| Some(variable.lit(latch.reset?))).collect()
    }

    pub fn may_be_initial(&self, cube: &[Lit]) -> bool {
        !cube.iter().any(|&literal| self.contradicts_reset(literal))
    }

    pub fn variables(&self) -> impl Iterator<Item = Var> + use<> {
        (0..self.latches.len() as u32).map(Var)
    }

    pub fn current(&self, literal: Lit) -> Term {
        self.latches[literal.var().index()].variable.with_sign(literal.is_positive())
    }

    pub fn next(&self, literal: Lit) -> Term {
        self.latches[literal.var().index()].next.with_sign(literal.is_positive())
    }

    /// From the cubes outside an inductive invariant that excludes `FAILED`.
    pub fn solution(&self, excluded: &[Cube]) -> Solution {
        let formula = |((flag, latches), id): (&(Term, Vec<Term>), PredicateId)| {
            let parameters = self.system[id].parameters.iter().copied();
            let meaning: TermMap<Term> =
                latches.iter().copied().zip(parameters).chain([(*flag, Term::TRUE)]).collect();
            let deny = |&literal: &Lit| {
                let term = meaning.get(&self.latches[literal.var().index()].variable);
                term.unwrap_or(&Term::FALSE).with_sign(!literal.is_positive())
            };
            Term::all(excluded.iter().map(|cube| Term::any(cube.iter().map(deny))))
        };
        Solution {
            formulas: self.places.iter().zip(self.system.predicate_ids()).map(formula).collect(),
        }
    }

    /// Adds the values of the latches to the inputs of each step, starting within `start`. `None` if
    /// the budget runs out.
    pub fn simulate(
        &self,
        start: &[Lit],
        mut steps: Vec<Model>,
        budget: &Budget,
    ) -> Option<Vec<Model>> {
        let latches = || self.latches.iter().chain(&self.bystanders);
        let mut state: Vec<bool> = latches().map(|latch| latch.reset == Some(true)).collect();
        start.iter().for_each(|literal| state[literal.var().index()] = literal.is_positive());
        for step in &mut steps {
            if budget.exhausted() {
                return None;
            }
            latches().zip(state).for_each(|(latch, value)| step.set(latch.variable, value));
            let mut evaluator = step.evaluator();
            state = latches().map(|latch| evaluator.holds(latch.next)).collect();
        }
        Some(steps)
    }

    /// The chain of clauses that makes a query fire in the last of `steps`. Each step's model gives
    /// its latches and inputs.
    pub fn derivation(&self, steps: &[Model]) -> Option<Derivation> {
        let (mut taken, mut wanted) = (Vec::new(), None);
        for values in steps.iter().rev() {
            let mut evaluator = values.evaluator();
            let transition = self.transitions.iter().find(|transition| {
                let head = self.system[transition.clause].head.as_ref();
                head.map(|atom| atom.predicate) == wanted && evaluator.holds(transition.taken)
            })?;
            let mut model = values.clone();
            transition.latched.iter().for_each(|&(arg, latch)| model.set(arg, values.value(latch)));
            taken.push((transition.clause, model));
            wanted = self.system[transition.clause].body.first().map(|atom| atom.predicate);
            if wanted.is_none() {
                break;
            }
        }
        if wanted.is_some() {
            let args = self.system[self.reset?].head.as_ref()?.args.iter().zip(&self.places[0].1);
            let free = args.filter(|(arg, _)| arg.is_var());
            taken.push((self.reset?, free.map(|(&arg, &l)| (arg, steps[0].value(l))).collect()));
        }
        Some(chain(taken.into_iter().rev()))
    }
}

/// The only fact of the only predicate, if it just sets some parameters and leaves the others free.
fn reset_clause(system: &System) -> Option<ClauseId> {
    let is_fact = |&id: &ClauseId| system[id].body.is_empty() && !system[id].is_query();
    let [id] = system.clause_ids().filter(is_fact).collect::<Vec<_>>()[..] else { return None };
    let free = system[id].head.as_ref()?.args.iter().filter(|arg| arg.as_bool().is_none());
    let simple = system[id].constraint == Term::TRUE && are_distinct_variables(free);
    (simple && system.predicates.len() == 1).then_some(id)
}

/// Whether the clause applies to every fact of its body.
fn is_total(clause: &Clause) -> bool {
    clause.constraint == Term::TRUE && are_distinct_variables(&clause.body[0].args)
}

fn are_distinct_variables<'t>(terms: impl IntoIterator<Item = &'t Term>) -> bool {
    let mut seen = TermSet::default();
    terms.into_iter().all(|&term| term.is_var() && seen.insert(term))
}
