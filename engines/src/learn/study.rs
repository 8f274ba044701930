//! What is known of a system before any proof: its large constants, its words and its runs.

use absmc_logic::horn::{PredicateId, System};
use absmc_logic::{Int, Kind, Model, Term, Value};

use super::language::{Language, Role, Tier};
use super::sample;
use super::sizes::Sizes;
use super::vocabulary::Vocabulary;
use crate::Context;

/// The most points that the runs give with one index, and with two.
const MOST_ROWS: [usize; 2] = [1500, 4000];
const FARTHEST_INDEX: i64 = 24;
/// The most that a likely claim costs, by its number of indices.
const LIKELY_COSTS: [u32; 3] = [3, 2, 3];

pub(crate) struct Study {
    pub(super) sizes: Sizes,
    pub(super) vocabulary: Vocabulary,
    pub(super) samples: sample::Samples,
}

impl Study {
    pub fn new(system: &System, context: &Context) -> Study {
        Study::seeded(system, context, 1)
    }

    pub(super) fn seeded(system: &System, context: &Context, seed: u64) -> Study {
        let with = |sizes: Sizes| {
            let general = sizes.generalise(system);
            let vocabulary = Vocabulary::of(&general, &sizes, &context.budget);
            let samples = sample::collect(&general, &sizes, &vocabulary, seed, &context.budget);
            Study { sizes, vocabulary, samples }
        };
        let study = with(Sizes::of(system));
        if study.samples.reach_error && !study.sizes.is_empty() {
            with(Sizes::default())
        } else {
            study
        }
    }

    pub fn sizes(&self) -> &Sizes {
        &self.sizes
    }

    pub fn has_failing_run(&self) -> bool {
        self.samples.reach_error
    }

    /// The likeliest atoms of lemmas with up to so many indices, the likeliest first.
    pub fn atoms(&self, system: &System, predicate: PredicateId, indices: usize) -> Vec<Term> {
        let is_remainder = |term: Term| matches!(term.kind(), Kind::Mod(..));
        let tier = Tier { indices, guards: 0, degree: 1, is_wide: false, is_lean: false };
        let mut atoms = Vec::new();
        for (arity, &most) in LIKELY_COSTS[..=indices].iter().enumerate() {
            let is_likely = |&(atom, role, cost): &(Term, Role, u32)| match role {
                Role::Range => cost <= 1 || atom.subterms().into_iter().any(is_remainder),
                _ => cost <= most,
            };
            let language = Language::new(system, self, predicate, tier, arity);
            atoms.extend(language.atoms.into_iter().filter(is_likely));
        }
        atoms.sort_by_key(|atom| atom.2);
        atoms.into_iter().map(|atom| atom.0).collect()
    }

    /// The variables that stand for indices in [`Self::points`].
    pub fn indices(&self) -> [Term; 2] {
        self.vocabulary.indices
    }

    /// Reachable states, each with several values for the first `arity` indices.
    pub fn points(&self, predicate: PredicateId, arity: usize) -> impl Iterator<Item = Model> {
        let (states, indices) =
            (&self.samples.states[predicate.0], &self.vocabulary.indices[..arity]);
        let reach = if self.vocabulary.has_matrix { FARTHEST_INDEX } else { 3 };
        states.iter().flat_map(move |state| with_indices(state, indices, reach, states.len()))
    }

    /// A term as it must be put to the points, whose sizes are small.
    pub fn generalise(&self, term: Term) -> Term {
        self.sizes.generalise_term(term)
    }
}

/// A state with indices at and around its small numbers, and at least up to `reach`.
fn with_indices(state: &Model, indices: &[Term], reach: i64, state_count: usize) -> Vec<Model> {
    let numbers = state.variables().filter_map(|(_, value)| value.as_int()?.to_i64());
    let last = numbers.filter(|&number| number <= FARTHEST_INDEX).max().unwrap_or(0).max(reach) + 2;
    let mut tuples: Vec<Vec<i64>> = vec![Vec::new()];
    for _ in indices {
        tuples = tuples
            .iter()
            .flat_map(|tuple| (-2..=last).map(move |at| [tuple, &[at][..]].concat()))
            .collect();
    }
    if let Some(most) = indices.len().checked_sub(1).map(|arity| MOST_ROWS[arity] / state_count) {
        let seed = state
            .variables()
            .filter_map(|(_, value)| value.as_int()?.to_i64())
            .fold(0, |a: u64, b| a.rotate_left(7) ^ b as u64);
        fastrand::Rng::with_seed(seed).shuffle(&mut tuples);
        tuples.truncate(most);
    }
    let place = |tuple: Vec<i64>| {
        let mut point = state.clone();
        indices
            .iter()
            .zip(tuple)
            .for_each(|(&index, at)| point.set(index, Value::Int(Int::from(at))));
        point
    };
    tuples.into_iter().map(place).collect()
}
