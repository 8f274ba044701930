//! The checker that stands between every engine and the user.
//!
//! It is part of the trusted base, so it is small and shares no state with any engine: a solution
//! is proved clause by clause in fresh solvers, and a derivation is evaluated.

mod bitwise;
mod derivation;
mod ground;
mod solution;
mod sorts;
#[cfg(test)]
mod tests;

use absmc_logic::Budget;
use absmc_logic::horn::System;
pub use derivation::derivation;
pub(crate) use ground::ground;
pub(crate) use solution::premise_and_goals;
pub use solution::solution;

use crate::Answer;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Rejection {
    #[error("{0}")]
    Invalid(String),
    /// The prover ran out of budget or of methods; the answer may still be right.
    #[error("the prover could not decide clause {0}")]
    Undecided(usize),
}

/// Accepts `Unknown`, which claims nothing.
pub fn answer(system: &System, answer: &Answer, budget: &Budget) -> Result<(), Rejection> {
    match answer {
        Answer::Safe(claim) => solution(system, claim, budget),
        Answer::Unsafe(claim) => derivation(system, claim, budget),
        Answer::Unknown(_) => Ok(()),
    }
}

fn require(condition: bool, complaint: impl FnOnce() -> String) -> Result<(), Rejection> {
    if condition { Ok(()) } else { invalid(complaint()) }
}

fn invalid(complaint: String) -> Result<(), Rejection> {
    Err(Rejection::Invalid(complaint))
}
