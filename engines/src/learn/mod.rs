//! Learns invariants from sampled runs: ranges of array cells, polynomial equations and bounds.
//!
//! The engine runs the system on small inputs, and proves the queries on demand. Whenever a proof
//! attempt yields a state that no run resembles, the simplest lemma that tells the two apart is
//! assumed, and must be proved in turn. A lemma that fails leaves one more example to respect. So
//! the search ends with a proof if the lemmas' language holds one, and uses few lemmas for it.

mod attempt;
mod hull;
mod language;
mod sample;
mod search;
mod separate;
mod sizes;
mod study;
mod table;
mod view;
mod vocabulary;

use std::cell::OnceCell;

use absmc_logic::horn::System;

use crate::clauses::with_distinct_bodies;
use crate::transform::Terminators;
use crate::{Answer, Context, Reason};
use language::Tier;
use search::{Search, Stop};
pub(crate) use study::Study;

/// How many models one language may exclude before another gets its turn; each round allows more.
const FIRST_PATIENCE: usize = 400;
/// One lemma that holds by accident can mislead a search for long, while a lucky search is short. So
/// between turns, one of the poorest languages starts afresh on other runs, with this much patience.
const RESTART_PATIENCE: usize = 120;
const RESTARTED_TIERS: usize = 3;

pub fn solve(system: &System, context: &Context) -> Answer {
    let system = &with_distinct_bodies(system);
    if system.clauses.iter().any(|clause| clause.constraint.has_quantifier()) {
        return Answer::Unknown(Reason::Unsupported("a quantified constraint".into()));
    }
    let tiers = Tier::sequence(system);
    // Other engines' lemmas make the models of array clauses odd, which misleads the search.
    let board = context.board.clone().filter(|_| tiers[0].indices == 0);
    let context = &Context { board, ..context.clone() };
    let study = Study::new(system, context);
    if study.samples.reach_error {
        return Answer::Unknown(Reason::Incomplete("a sampled run fails".into()));
    }
    let (ghosts, ghost_study) = (Terminators::of(system), OnceCell::new());
    let mut plans: Vec<(Tier, Option<&Terminators>, Option<Search>)> = Vec::new();
    for &tier in &tiers {
        plans.push((tier, None, None));
        // Ghosts come with a guard, since a path may skip the loop that sets them.
        plans.extend(
            ghosts
                .iter()
                .filter(|_| tier.guards > 0 && tier.indices == 1)
                .map(|h| (tier, Some(h), None)),
        );
    }
    let restarted = if tiers[0].indices == 2 { 1 } else { RESTARTED_TIERS * tiers[0].indices };
    let mut restarts = tiers[..restarted].iter().cycle().zip(2..);
    let mut patience = FIRST_PATIENCE;
    while !plans.is_empty() {
        for (tier, ghosts, search) in std::mem::take(&mut plans) {
            let mut search = search.unwrap_or_else(|| match ghosts {
                Some(Terminators { system, .. }) => Search::new(
                    system,
                    ghost_study.get_or_init(|| Study::new(system, context)),
                    tier,
                    context,
                ),
                None => Search::new(system, &study, tier, context),
            });
            match (search.advance(patience), ghosts) {
                (Ok(solution), Some(ghosts)) => return Answer::Safe(ghosts.forget(solution)),
                (Ok(solution), None) => return Answer::Safe(solution),
                (Err(Stop::OutOfBudget), _) => return Answer::Unknown(Reason::Exhausted),
                (Err(Stop::OutOfPatience), _) => plans.push((tier, ghosts, Some(search))),
                (Err(Stop::Inexpressible), _) => continue,
            }
            if let Some((&tier, seed)) = restarts.next()
                && let Ok(solution) =
                    Search::new(system, &Study::seeded(system, context, seed), tier, context)
                        .advance(RESTART_PATIENCE)
            {
                return Answer::Safe(solution);
            }
        }
        patience *= 2;
    }
    Answer::Unknown(Reason::Incomplete("no invariant of the known shapes fits the runs".into()))
}
