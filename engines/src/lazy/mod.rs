//! Lazy predicate abstraction.
//!
//! An abstract reachability tree grows breadth first until every leaf is covered or an error is
//! reached. A spurious error path yields predicates for the locations on it, and only the subtree
//! under the first node that they change is built again.

mod atoms;
mod cells;
mod indexed;
mod language;
mod path;
mod post;
mod predicates;
mod pumping;
mod refiner;
mod schedule;
mod search;
#[cfg(test)]
mod tests;
mod trace;
mod tree;

use absmc_logic::horn::System;
pub use refiner::{Diagnosis, Refiner};
use search::Search;

use crate::{Answer, Context};

pub fn solve(system: &System, context: &Context) -> Answer {
    schedule::solve(system, context).unwrap_or_else(Answer::Unknown)
}

/// Solves with a refiner of the caller's, which can be inspected afterwards.
pub fn solve_with(system: &System, context: &Context, refiner: &mut Refiner) -> Answer {
    Search::new(system, context, refiner).finish().unwrap_or_else(Answer::Unknown)
}
