//! Ghost indices: where earlier loops stopped.
//!
//! A later loop over a string is often safe because of a terminator that an earlier one found, at an
//! index that the program has since forgotten. Here such indices are passed on as extra parameters;
//! in the solution they are existentially quantified.

use absmc_logic::horn::{PredicateId, Solution, System};
use absmc_logic::{Kind, Term};

use super::view::{View, alternatives, steps};
use crate::transform::components;

const MOST_GHOSTS: usize = 3;

pub(super) struct History {
    pub system: System,
    /// By predicate: its extra parameters, which come last.
    ghosts: Vec<Vec<Term>>,
}

/// A counter of the loop at `predicate`, by position.
#[derive(Clone, Copy, PartialEq)]
struct Origin {
    predicate: PredicateId,
    counter: usize,
}

/// A loop's counter and an array whose contents there decide whether the loop goes on.
struct Scan {
    origin: Origin,
    array: usize,
}

impl History {
    /// `None` if no index is worth remembering.
    pub fn of(system: &System) -> Option<History> {
        if !system.is_linear() {
            return None;
        }
        let views: Vec<View> = system.clauses.iter().map(View::of).collect();
        let carried = carried_ghosts(system, &views);
        if carried.iter().all(Vec::is_empty) {
            return None;
        }
        let name = |origin: &Origin| {
            let counter = system[origin.predicate].parameters[origin.counter];
            Term::var(&format!("last_{}", counter.name().unwrap_or("index")), counter.sort())
        };
        let origins: Vec<Vec<Origin>> =
            carried.iter().map(|scans| scans.iter().map(|s| s.origin).collect()).collect();
        let ghosts: Vec<Vec<Term>> =
            origins.iter().map(|all| all.iter().map(name).collect()).collect();
        let mut system = system.clone();
        for (predicate, ghosts) in system.predicates.iter_mut().zip(&ghosts) {
            predicate.parameters.extend(ghosts);
        }
        for clause in &mut system.clauses {
            let source = clause.body.first_mut().map(|atom| {
                let first_ghost = atom.args.len();
                atom.args.extend(ghosts[atom.predicate.0].iter().map(|ghost| ghost.fresh_copy()));
                (&*atom, first_ghost)
            });
            let value = |origin: &Origin| {
                let (atom, first_ghost) = source?;
                let kept = origins[atom.predicate.0].iter().position(|other| other == origin);
                let own = (atom.predicate == origin.predicate).then_some(origin.counter);
                Some(atom.args[own.or(kept.map(|position| first_ghost + position))?])
            };
            if let Some(head) = &mut clause.head {
                let values = origins[head.predicate.0].iter().map(value);
                head.args.extend(values.map(|value| value.unwrap_or(Term::int(0))));
            }
        }
        Some(History { system, ghosts })
    }

    pub fn forget(&self, solution: Solution) -> Solution {
        let hide = |(formula, ghosts): (Term, &Vec<Term>)| {
            let haunted = |conjunct: &Term| ghosts.iter().any(|&ghost| conjunct.contains(ghost));
            let (with, without): (Vec<Term>, Vec<Term>) =
                formula.conjuncts().into_iter().partition(haunted);
            Term::all(without) & Term::exists(ghosts, Term::all(with))
        };
        Solution { formulas: solution.formulas.into_iter().zip(&self.ghosts).map(hide).collect() }
    }
}

/// By predicate: the earlier scans of arrays that it still has, latest first.
fn carried_ghosts(system: &System, views: &[View]) -> Vec<Vec<Scan>> {
    let count = system.predicates.len();
    let mut own: Vec<Vec<Scan>> = (0..count).map(|_| Vec::new()).collect();
    for (clause, view) in system.clauses.iter().zip(views) {
        if let ([atom], Some(head)) = (&clause.body[..], &clause.head)
            && atom.predicate == head.predicate
        {
            let position = |term: Term| atom.args.iter().position(|&arg| arg == term);
            let counters: Vec<Term> = view
                .outputs
                .iter()
                .flat_map(|&output| steps(output))
                .filter(|s| s.1 != 0)
                .map(|s| s.0)
                .collect();
            let tests = view.atoms.iter().filter(|test| matches!(test.kind(), Kind::Eq(..)));
            for read in Term::post_order(tests.copied(), |_| true) {
                let Kind::Select(array, index) = read.kind() else { continue };
                let counter = counters
                    .iter()
                    .copied()
                    .filter(|&counter| index.contains(counter))
                    .find_map(position);
                let scan = |(counter, array)| Scan {
                    origin: Origin { predicate: atom.predicate, counter },
                    array,
                };
                own[atom.predicate.0].extend(counter.zip(position(array)).map(scan));
            }
        }
    }
    let mut carried: Vec<Vec<Scan>> = (0..count).map(|_| Vec::new()).collect();
    for predicate in components(count, &system.clauses).into_iter().flatten() {
        for (clause, view) in system.clauses.iter().zip(views) {
            let ([atom], Some(head)) = (&clause.body[..], &clause.head) else { continue };
            if head.predicate != predicate || atom.predicate == predicate {
                continue;
            }
            let output_of = |position: usize| {
                view.outputs
                    .iter()
                    .position(|&output| alternatives(output).contains(&atom.args[position]))
            };
            let scans = own[atom.predicate.0].iter().chain(&carried[atom.predicate.0]);
            let passed: Vec<Scan> = scans
                .filter_map(|scan| {
                    Some(Scan { origin: scan.origin, array: output_of(scan.array)? })
                })
                .collect();
            let ghosts = &mut carried[predicate.0];
            for scan in passed.into_iter().filter(|scan| scan.origin.predicate != predicate) {
                if ghosts.len() < MOST_GHOSTS
                    && ghosts.iter().all(|known| known.origin != scan.origin)
                {
                    ghosts.push(scan);
                }
            }
        }
    }
    carried
}
