//! Turns a proof by k-induction into plain invariants.
//!
//! If safety is k-inductive, every state that can fail can do so within `k` steps. So collecting the
//! states that can fail, cube by cube and backwards, comes to an end, and the rest is an invariant.

use absmc_logic::Term;
use absmc_logic::horn::{Solution, System};
use absmc_logic::{Substitution, TermSet};
use absmc_prover::projection::project;
use absmc_prover::{Outcome, Solver};

use crate::clauses::with_distinct_body_variables;
use crate::features::beyond_projection;
use crate::{Context, Reason};

pub(super) const LARGEST_K: u64 = 32;
const MOST_CUBES: usize = 2000;

/// For a linear system that is known to be safe.
pub(super) fn invariants(system: &System, context: &Context) -> Result<Solution, Reason> {
    let too_large =
        || Reason::Incomplete("no small invariant follows from the bounded proof".into());
    if beyond_projection(system).is_some() {
        return Err(too_large());
    }
    let clauses = system.clauses.iter().filter(|clause| !clause.body.is_empty());
    let mut clauses: Vec<_> = (clauses.map(with_distinct_body_variables))
        .map(|clause| (clause, Solver::new(&context.budget)))
        .collect();
    clauses.iter_mut().for_each(|(clause, solver)| solver.assert(clause.constraint));
    // Cubes of states that can fail, in the order found; failure itself has no predicate.
    let mut doomed = vec![(None, Term::TRUE)];
    let mut solution = Solution { formulas: vec![Term::TRUE; system.predicates.len()] };
    let mut next = 0;
    while let Some(&(predicate, cube)) = doomed.get(next) {
        next += 1;
        for number in 0..clauses.len() {
            let clause = clauses[number].0.clone();
            if clause.head.as_ref().map(|head| head.predicate) != predicate {
                continue;
            }
            let goal = clause.head.as_ref().map_or(cube, |head| system.instantiate(head, cube));
            let source = &clause.body[0];
            let inputs: TermSet = source.args.iter().copied().collect();
            loop {
                let solver = &mut clauses[number].1;
                match solver.check(&[goal]) {
                    Outcome::Unsat => break,
                    Outcome::Unknown => return Err(context.undecided()),
                    Outcome::Sat if doomed.len() > MOST_CUBES => return Err(too_large()),
                    Outcome::Sat => {}
                }
                let formulas = [clause.constraint, goal];
                let found = Term::all(project(&formulas, &solver.model(), |v| inputs.contains(&v)));
                let parameters = &system[source.predicate].parameters;
                let found = Substitution::zip(&source.args, parameters).apply(found);
                doomed.push((Some(source.predicate), found));
                solution[source.predicate] = solution[source.predicate] & !found;
                for (user, solver) in &mut clauses {
                    if user.body[0].predicate == source.predicate {
                        solver.assert(system.instantiate(&user.body[0], !found));
                    }
                }
            }
        }
    }
    Ok(solution)
}
