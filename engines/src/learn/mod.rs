//! Learns invariants from sampled runs: ranges of array cells, polynomial equations and bounds.
//!
//! The engine runs the system on small inputs, and proves the queries on demand. Whenever a proof
//! attempt yields a state that no run resembles, the simplest lemma that tells the two apart is
//! assumed, and must be proved in turn. A lemma that fails leaves one more example to respect. So
//! the search ends with a proof if the lemmas' language holds one, and uses few lemmas for it.

mod hull;
mod language;
mod obligation;
mod sample;
mod search;
mod separate;
mod sizes;
mod table;
mod view;
mod vocabulary;

use absmc_logic::horn::System;

use crate::transform::with_distinct_body_variables;
use crate::{Answer, Context, Reason};
use language::Tier;
use search::{Search, Stop};
use sizes::Sizes;
use vocabulary::Vocabulary;

/// How many lemmas may fail before another language gets its turn; each round allows more.
const FIRST_PATIENCE: usize = 60;

/// The system as it is studied: its large constants, its words and its runs.
struct Study {
    sizes: Sizes,
    vocabulary: Vocabulary,
    samples: sample::Samples,
}

impl Study {
    fn new(system: &System, sizes: Sizes, context: &Context) -> Study {
        let general = sizes.generalise(system);
        let vocabulary = Vocabulary::of(&general, &sizes);
        let samples = sample::collect(&general, &sizes, &vocabulary, &context.budget);
        Study { sizes, vocabulary, samples }
    }
}

pub fn solve(system: &System, context: &Context) -> Answer {
    let clauses = system.clauses.iter().map(with_distinct_body_variables).collect();
    let system = &System { predicates: system.predicates.clone(), clauses };
    if system.clauses.iter().any(|clause| clause.constraint.has_quantifier()) {
        return Answer::Unknown(Reason::Unsupported("a quantified constraint".into()));
    }
    let mut study = Study::new(system, Sizes::of(system), context);
    if study.samples.reach_error && !study.sizes.is_empty() {
        study = Study::new(system, Sizes::default(), context);
    }
    let tiers = if study.samples.reach_error { Vec::new() } else { Tier::sequence(system) };
    let mut searches: Vec<Search> =
        tiers.iter().map(|&tier| Search::new(system, &study, tier, context)).collect();
    let mut patience = FIRST_PATIENCE;
    while !searches.is_empty() {
        let mut paused = Vec::new();
        for mut search in searches {
            match search.advance(patience) {
                Ok(solution) => return Answer::Safe(solution),
                Err(Stop::OutOfBudget) => return Answer::Unknown(Reason::Exhausted),
                Err(Stop::OutOfPatience) => paused.push(search),
                Err(Stop::Inexpressible) => {}
            }
        }
        (searches, patience) = (paused, patience * 2);
    }
    Answer::Unknown(Reason::Incomplete("no invariant of the known shapes fits the runs".into()))
}
