//! Programs that work on the bits of their numbers, solved as circuits. See docs/bits.md.
//!
//! The reachable states are first computed exactly, as decision diagrams. If those grow too large,
//! the circuit goes to the clausal engine.

mod circuit;
mod reach;

use absmc_logic::horn::{Derivation, System};
use circuit::Circuit;
use reach::Reach;

use crate::clauses::with_distinct_bodies;
use crate::derive::derive_like;
use crate::{Answer, Context, Reason, check};

pub fn solve(system: &System, context: &Context) -> Answer {
    if !system.is_linear() {
        return Answer::Unknown(Reason::Unsupported("recursion".into()));
    }
    let plain = with_distinct_bodies(system);
    let Some(mut circuit) = Circuit::new(&plain, &context.budget) else {
        return Answer::Unknown(Reason::Exhausted);
    };
    let answer = match reach::explore(&circuit.system, &circuit.positions, &context.budget) {
        Some(Reach::Safe(solution)) => Answer::Safe(solution),
        Some(Reach::Error) => crate::bmc::solve(&circuit.system, context),
        None if context.budget.exhausted() => Answer::Unknown(Reason::Exhausted),
        None => {
            context.statistics.add("bits.abandoned_diagrams", 1);
            crate::clausal::solve(&circuit.system, context)
        }
    };
    match answer {
        Answer::Safe(solution) => Answer::Safe(circuit.solution(&solution)),
        Answer::Unsafe(run) => {
            let run = circuit.derivation(run).and_then(|run| complete(system, run, context));
            let excuse = || Reason::Incomplete("some numbers have no bounds".into());
            run.map_or_else(|| Answer::Unknown(excuse()), Answer::Unsafe)
        }
        unknown => unknown,
    }
}

/// The run, or if it lacks values that matter, another through the same clauses.
fn complete(system: &System, run: Derivation, context: &Context) -> Option<Derivation> {
    if check::derivation(system, &run, &context.budget).is_ok() {
        return Some(run);
    }
    derive_like(system, run, &context.budget)
}
