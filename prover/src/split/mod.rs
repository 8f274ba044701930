//! The split prover of Jhala and McMillan: interpolants restricted to a finite language.
//!
//! Each time frame has its own consequence finder, and neighbours exchange only formulas of the
//! language. A refutation found that way cannot rest on a fact such as "the counter is 17", which
//! forces the interpolants to generalise. A SAT solver picks the literals to refute and decides the
//! case splits; the steps of each split proof go back to it as clauses.

mod bounds;
mod exchange;
mod finder;
mod language;
mod skeleton;
#[cfg(test)]
mod tests;

use absmc_logic::{Budget, Term};

use crate::interpolation::Unfolding;
use crate::sat::Outcome;
use exchange::Exchange;
pub use language::{Constants, Language};
use skeleton::Skeleton;

/// An interpolant within `language`. None if the rules find no such refutation, or if the budget
/// or the number of `rounds`, each refuting one propositional model, runs out first.
pub fn interpolate(
    unfolding: &Unfolding,
    language: &Language,
    rounds: usize,
    budget: &Budget,
) -> Option<Vec<Term>> {
    let mut skeleton = Skeleton::new(unfolding);
    // Models often differ only in their case splits, and then share the work done before those.
    let mut unsplit: Option<(Vec<Vec<Term>>, Exchange)> = None;
    for _ in 0..=rounds {
        match skeleton.solve(budget) {
            Outcome::Sat => {}
            Outcome::Unsat => return skeleton.interpolant(),
            Outcome::Unknown => return None,
        }
        let literals = skeleton.implicants();
        let mut exchange = unsplit
            .take()
            .filter(|old| old.0 == literals)
            .map_or_else(|| Exchange::new(unfolding, language, &literals), |old| old.1);
        exchange.propagate(budget);
        if !exchange.is_refuted() {
            unsplit = Some((literals, exchange.clone()));
        }
        while !exchange.is_refuted() {
            if budget.exhausted()
                || !exchange.split_cases(|frame, case| skeleton.value(frame, case))
            {
                return None;
            }
            exchange.propagate(budget);
        }
        exchange.proof().into_iter().for_each(|deduction| skeleton.learn(deduction));
    }
    None
}
