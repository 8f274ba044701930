//! Decides whether an error path is real, and if not, finds the predicates that exclude it.
//!
//! The path is first tried with Boolean combinations of the atoms that its locations have already.
//! Only an abstract run that those admit calls for new atoms, and it shows which branches to blame.

use absmc_logic::horn::{ClauseId, Derivation, PredicateId, System};
use absmc_logic::{Budget, Term};
use absmc_prover::interpolation::{
    Refutation, Step, Transition, Unfolding, preconditions, refute, unrestricted,
};
use absmc_prover::split::{self, Language};
use rustc_hash::FxHashSet;

use super::atoms::{Atoms, Rank};
use super::language::{Interpolant, ROUNDS_PER_STEP, Relax};
use super::path::{Feasibility, Trace, feasibility};
use super::pumping::pump;
use crate::{Context, Reason, Refinement};

/// Shorter paths are left to refinement alone.
const FIRST_PUMPED: usize = 5;

pub enum Diagnosis {
    Real(Derivation),
    /// For each step, clauses over its location's parameters: an interpolant, with what was known.
    Spurious(Vec<Vec<Term>>),
}

/// The source of predicates for a system. It keeps the atoms found so far.
pub struct Refiner<'a> {
    context: &'a Context,
    /// By clause.
    pub(super) transitions: Vec<Transition>,
    atoms: Atoms,
    relax: Relax,
    /// Paths that no run takes, as their clauses in post-order.
    infeasible: FxHashSet<Vec<usize>>,
    /// The length from which a path is worth pumping again.
    next_pumped: usize,
    most_visits: usize,
    /// If set, receives every unfolding that has needed an interpolant.
    pub unfoldings: Option<Vec<Unfolding>>,
}

impl<'a> Refiner<'a> {
    pub fn new(system: &System, context: &'a Context) -> Self {
        let prepare = |clause| Transition::new(system, clause, &context.budget);
        Refiner {
            context,
            transitions: system.clauses.iter().map(prepare).collect(),
            atoms: Atoms::new(system.predicates.len()),
            relax: Relax::default(),
            infeasible: FxHashSet::default(),
            next_pumped: FIRST_PUMPED,
            most_visits: 0,
            unfoldings: None,
        }
    }

    /// The atomic predicates of a location, over its parameters.
    pub fn atoms(&self, location: PredicateId) -> impl Iterator<Item = Term> {
        self.atoms.at(location)
    }

    /// The most often that a path which needed new atoms has visited one location.
    pub(super) fn most_visits(&self) -> usize {
        self.most_visits
    }

    /// Diagnoses a row of linear clauses from a fact to a query. If it is spurious, the atoms of its
    /// locations suffice to refute it afterwards.
    pub fn diagnose_sequence(&mut self, clauses: &[ClauseId]) -> Result<Diagnosis, Reason> {
        let step = |(position, clause): (usize, &ClauseId)| Step {
            transition: clause.0,
            children: position.checked_sub(1).into_iter().collect(),
            ..Step::default()
        };
        self.diagnose(&clauses.iter().enumerate().map(step).collect::<Vec<_>>())
    }

    /// Diagnoses a path whose transitions are numbered as the clauses are.
    pub fn diagnose(&mut self, steps: &[Step]) -> Result<Diagnosis, Reason> {
        let too_large = || Reason::Incomplete("an error path has too many calls".into());
        loop {
            let visits = match refute(&mut self.transitions, steps, &mut self.atoms, usize::MAX) {
                Refutation::Found(clauses) => {
                    return Ok(Diagnosis::Spurious(clauses));
                }
                Refutation::Impossible(visits) => visits,
                Refutation::Unknown => return Err(self.context.undecided()),
            };
            let trace = Trace::new(&self.transitions, &visits).ok_or_else(too_large)?;
            if let Some(derivation) = self.run(&trace) {
                return Ok(Diagnosis::Real(derivation));
            }
            let steps = &trace.steps;
            if steps.len() >= self.next_pumped {
                self.next_pumped = steps.len() + steps.len() / 4;
                if let Some(derivation) = pump(&mut self.transitions, &trace, &self.context.budget)
                {
                    return Ok(Diagnosis::Real(derivation));
                }
            }
            let Interpolant { parts, rank } =
                self.interpolate(&trace).ok_or_else(|| self.context.undecided())?;
            let added: usize =
                parts.into_iter().map(|(at, own)| self.atoms.add(at, own, rank)).sum();
            self.context.statistics.add("lazy.atoms", added as u64);
            if added == 0 {
                return Err(Reason::Incomplete("refinement found no new predicate".into()));
            }
        }
    }

    /// A real run along the trace's clauses, through any of their branches.
    fn run(&mut self, trace: &Trace) -> Option<Derivation> {
        let clauses: Vec<usize> = trace.steps.iter().map(|step| step.transition).collect();
        if self.infeasible.contains(&clauses) {
            return None;
        }
        let decide = |steps: &[Step]| feasibility(&self.transitions, steps, &self.context.budget);
        let unconfined = |step: &Step| Step { branch: Vec::new(), ..step.clone() };
        match decide(&trace.steps.iter().map(unconfined).collect::<Vec<_>>()) {
            Feasibility::Infeasible => {
                self.infeasible.insert(clauses);
                None
            }
            // The trace's own branches are easier.
            Feasibility::Unknown => decide(&trace.steps).run(),
            feasible => feasible.run(),
        }
    }

    fn interpolate(&mut self, trace: &Trace) -> Option<Interpolant> {
        if let Some(unfoldings) = &mut self.unfoldings {
            unfoldings.push(trace.unfolding.clone());
        }
        self.most_visits = self.most_visits.max(trace.most_visits);
        let context = self.context;
        let interpolant = match context.options.refinement {
            Refinement::Split => {
                return self.relax.interpolate(&mut self.transitions, trace, &self.atoms, context);
            }
            Refinement::Interpolant => both_ways(&trace.unfolding, &context.budget),
            Refinement::WeakestPrecondition => preconditions(&trace.unfolding, &context.budget),
        };
        Some(Interpolant {
            parts: trace.at_locations(&self.transitions, &interpolant?),
            rank: Rank::Special,
        })
    }
}

/// The conjunction of two unrestricted interpolants: one that reasons back from the error, and one
/// read from a forward proof, in a language that grows with the path. Together they have the
/// right predicate much more often than either.
fn both_ways(unfolding: &Unfolding, budget: &Budget) -> Option<Vec<Term>> {
    let mut interpolant = unrestricted(unfolding, budget)?;
    let length = unfolding.frames.len();
    let language =
        Language::level(4 * length as u32, &unfolding.constants()).with_large_differences();
    let forward = split::interpolate(unfolding, &language, ROUNDS_PER_STEP * length, budget);
    for (own, other) in interpolant.iter_mut().zip(forward.unwrap_or_default()) {
        *own = *own & other;
    }
    Some(interpolant)
}
