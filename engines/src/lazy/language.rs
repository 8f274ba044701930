//! RELAX: the chain of finite languages, and the search for the first that refutes a path.
//!
//! Each `L_k` has two halves: difference bounds, which the split prover handles, and linear forms
//! with bounded coefficients. A small language cannot count a loop's iterations, so its interpolants
//! must generalise; as the languages grow without end, any predicate is admitted in time.

use absmc_logic::horn::PredicateId;
use absmc_logic::{Int, Kind, Term};
use absmc_prover::interpolation::{
    LinearLanguage, Refutation, Transition, bounded_linear, partial_sums, unrestricted,
};
use absmc_prover::split::{self, Language};

use super::path::Trace;
use crate::Context;

/// The effort that one language may take for each step of a path.
const ROUNDS_PER_STEP: usize = 40;
const QUERIES_PER_STEP: usize = 1000;

#[derive(Clone, Copy, Debug)]
enum Stage {
    /// Comparisons with zero only.
    Signs,
    Differences(u32),
    /// Differences near the program's constants too.
    LargeDifferences(u32),
    Linear(u32),
}

#[derive(Default)]
pub struct Relax {
    /// The largest `k` that a path has needed so far.
    k: u32,
}

impl Relax {
    /// An interpolant of the trace, at its locations, in the smallest language found to have one.
    /// If raising `k` once does not help, it is unrestricted.
    pub fn interpolate(
        &mut self,
        transitions: &mut [Transition],
        trace: &Trace,
        atoms: &[Vec<Term>],
        context: &Context,
    ) -> Option<Vec<(PredicateId, Term)>> {
        let constants = constants(trace);
        let (current, next) = (self.k.max(1), self.k.max(1).saturating_mul(2));
        let mut stages = vec![Stage::Signs, Stage::Differences(0), Stage::Differences(1)];
        stages.extend([Stage::LargeDifferences(1), Stage::Linear(1)]);
        if current > 1 {
            stages.push(Stage::LargeDifferences(current));
        }
        stages.extend([Stage::LargeDifferences(next), Stage::Linear(next)]);
        for stage in stages {
            let by_split = |language: Language| {
                let rounds = ROUNDS_PER_STEP * trace.steps.len();
                let found =
                    split::interpolate(&trace.unfolding, &language, rounds, &context.budget)?;
                context.statistics.add("lazy.interpolants.split", 1);
                Some(trace.at_locations(transitions, &found))
            };
            let (k, found) = match stage {
                Stage::Signs => (0, by_split(Language::level(0, &[]))),
                Stage::Differences(k) => (k, by_split(Language::level(k, &constants))),
                Stage::LargeDifferences(k) => {
                    (k, by_split(Language::level(k, &constants).with_large_differences()))
                }
                Stage::Linear(k) => {
                    let language = LinearLanguage::level(k, &constants);
                    (k, linear(transitions, trace, atoms, &language, context))
                }
            };
            if std::env::var_os("LZ").is_some() {
                eprintln!(
                    "  {stage:?} {:?} {:?}",
                    found.is_some(),
                    std::time::SystemTime::UNIX_EPOCH.elapsed().unwrap().as_micros() % 100_000_000
                );
            } //DBG
            if found.is_some() {
                self.raise(k, context);
                return found;
            }
        }
        self.raise(next, context);
        context.statistics.add("lazy.interpolants.unrestricted", 1);
        Some(trace.at_locations(transitions, &unrestricted(&trace.unfolding, &context.budget)?))
    }

    fn raise(&mut self, k: u32, context: &Context) {
        self.k = self.k.max(k);
        context.statistics.record_max("lazy.k", k.into());
    }
}

fn linear(
    transitions: &mut [Transition],
    trace: &Trace,
    atoms: &[Vec<Term>],
    language: &LinearLanguage,
    context: &Context,
) -> Option<Vec<(PredicateId, Term)>> {
    let hints =
        trace.at_locations(transitions, &partial_sums(&trace.unfolding).unwrap_or_default());
    let (path, queries) =
        ((&trace.steps[..], &trace.models[..]), QUERIES_PER_STEP * trace.steps.len());
    let Refutation::Found(clauses) =
        bounded_linear(transitions, path, atoms, &hints, language, queries)
    else {
        return None;
    };
    context.statistics.add("lazy.interpolants.linear", 1);
    let locations =
        trace.steps.iter().filter_map(|step| transitions[step.transition].output.as_ref());
    Some(
        locations.zip(clauses).map(|(port, clauses)| (port.location, Term::all(clauses))).collect(),
    )
}

/// The numbers that the path mentions.
fn constants(trace: &Trace) -> Vec<Int> {
    let mut found = Vec::new();
    for term in Term::post_order(trace.unfolding.formulas(), |_| true) {
        match term.kind() {
            Kind::Int(number) | Kind::Eq(_, number) => found.push(number.clone()),
            Kind::Le(_, number) => found.extend([number.clone(), number + Int::ONE]),
            _ => {}
        }
    }
    found
}
