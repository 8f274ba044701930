//! RELAX: the chain of finite languages, and the search for the first that refutes a path.
//!
//! Each `L_k` has two halves: difference bounds, which the split prover handles, and linear forms
//! with bounded coefficients. A small language cannot count a loop's iterations, so its interpolants
//! must generalise; as the languages grow without end, any predicate is admitted in time.

use absmc_logic::Term;
use absmc_logic::horn::PredicateId;
use absmc_prover::interpolation::{
    LinearLanguage, Step, Transition, bounded_linear, partial_sums, unrestricted,
};
use absmc_prover::split::{self, Language};

use super::atoms::{Atoms, Rank};
use super::path::Trace;
use crate::Context;

/// The effort that one language may take for each step of a path.
pub const ROUNDS_PER_STEP: usize = 40;
const QUERIES_PER_STEP: usize = 1000;

/// A location that a path visits this often suggests that its loop is being counted.
const SUSPICIOUS_VISITS: usize = 3;

#[derive(Clone, Copy, PartialEq, Debug)]
enum Stage {
    /// Differences and bounds with no constant but zero.
    Signs,
    /// Signs of linear forms, and the invariants of the path's loops.
    Invariants(u32),
    Differences(u32),
    /// Differences near the program's constants too.
    LargeDifferences(u32),
    Linear(u32),
}

/// Formulas at locations, and how small their language was.
pub struct Interpolant {
    pub parts: Vec<(PredicateId, Term)>,
    pub rank: Rank,
}

#[derive(Default)]
pub struct Relax {
    /// The largest `k` that a path has needed so far.
    k: u32,
    /// How often in a row loop invariants have not helped, and how many paths are to go without.
    futile_invariants: (u32, u32),
}

impl Relax {
    /// An interpolant of the trace in the smallest language found to have one. If raising `k` once
    /// does not help, it is unrestricted.
    pub fn interpolate(
        &mut self,
        transitions: &mut [Transition],
        trace: &Trace,
        atoms: &Atoms,
        context: &Context,
    ) -> Option<Interpolant> {
        let constants = trace.unfolding.constants();
        let mut k = 0;
        for stage in self.stages(trace) {
            let (level, rank) = match stage {
                Stage::Signs => (0, Rank::General),
                Stage::Invariants(k) => (k, Rank::General),
                Stage::Differences(k) => (k, Rank::Restricted),
                Stage::LargeDifferences(k) | Stage::Linear(k) => (k, Rank::Special),
            };
            k = level;
            let attempt = Attempt { transitions, trace, context };
            let found = match stage {
                Stage::Signs => attempt.split(&Language::level(k, &[])),
                Stage::Differences(_) => attempt.split(&Language::level(k, &constants)),
                Stage::LargeDifferences(_) => {
                    attempt.split(&Language::level(k, &constants).with_large_differences())
                }
                Stage::Invariants(_) => {
                    let language = LinearLanguage::level(k, &constants).without_counting();
                    let found =
                        attempt.linear(&trace.covering_steps(), &language, &atoms.up_to(rank));
                    let failures = if found.is_some() { 0 } else { self.futile_invariants.0 + 1 };
                    self.futile_invariants = (failures, failures / 2);
                    found
                }
                Stage::Linear(_) => attempt.linear(
                    &trace.steps,
                    &LinearLanguage::level(k, &constants),
                    &atoms.up_to(rank),
                ),
            };
            if std::env::var_os("LZ").is_some() {
                eprintln!(
                    "  {stage:?} {:?} {:?}",
                    found.is_some(),
                    std::time::SystemTime::UNIX_EPOCH.elapsed().unwrap().as_micros() % 100_000_000
                );
            } //DBG
            if let Some(parts) = found {
                self.raise(k, context);
                return Some(Interpolant { parts, rank });
            }
        }
        self.raise(k, context);
        context.statistics.add("lazy.interpolants.unrestricted", 1);
        let parts =
            trace.at_locations(transitions, &unrestricted(&trace.unfolding, &context.budget)?);
        Some(Interpolant { parts, rank: Rank::Special })
    }

    fn stages(&mut self, trace: &Trace) -> Vec<Stage> {
        let (current, next) = (self.k.max(1), self.k.max(1).saturating_mul(2));
        let counting = trace.most_visits >= SUSPICIOUS_VISITS;
        let due = self.futile_invariants.1 == 0;
        self.futile_invariants.1 = self.futile_invariants.1.saturating_sub(1);
        let invariants = Stage::Invariants(current);
        let mut stages = vec![Stage::Signs];
        stages.extend((counting && due).then_some(invariants));
        stages.extend([Stage::Differences(0), Stage::Differences(1)]);
        stages.extend((!counting && due).then_some(invariants));
        stages.extend([Stage::LargeDifferences(1), Stage::Linear(1)]);
        stages.extend((current > 1).then_some(Stage::LargeDifferences(current)));
        stages.extend([Stage::LargeDifferences(next), Stage::Linear(next)]);
        stages
    }

    fn raise(&mut self, k: u32, context: &Context) {
        self.k = self.k.max(k);
        context.statistics.record_max("lazy.k", k.into());
    }
}

struct Attempt<'a> {
    transitions: &'a mut [Transition],
    trace: &'a Trace<'a>,
    context: &'a Context,
}

impl Attempt<'_> {
    fn split(self, language: &Language) -> Option<Vec<(PredicateId, Term)>> {
        let Attempt { transitions, trace, context } = self;
        let rounds = ROUNDS_PER_STEP * trace.steps.len();
        let found = split::interpolate(&trace.unfolding, language, rounds, &context.budget)?;
        context.statistics.add("lazy.interpolants.split", 1);
        Some(trace.at_locations(transitions, &found))
    }

    fn linear(
        self,
        steps: &[Step],
        language: &LinearLanguage,
        atoms: &[Vec<Term>],
    ) -> Option<Vec<(PredicateId, Term)>> {
        let Attempt { transitions, trace, context } = self;
        let hints =
            trace.at_locations(transitions, &partial_sums(&trace.unfolding).unwrap_or_default());
        let (path, queries) = ((steps, &trace.models[..]), QUERIES_PER_STEP * trace.steps.len());
        let clauses = bounded_linear(transitions, path, atoms, &hints, language, queries)?;
        context.statistics.add("lazy.interpolants.linear", 1);
        let ports = trace.steps.iter().flat_map(|step| &transitions[step.transition].output);
        Some(ports.zip(clauses).map(|(port, own)| (port.location, Term::all(own))).collect())
    }
}
