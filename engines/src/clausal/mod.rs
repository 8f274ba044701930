//! Property-directed strengthening with clauses, for linear systems. See docs/clausal.md.
//!
//! A Boolean system goes straight to the SAT solver. Any other is abstracted to one whose
//! parameters are the truth values of predicates, which the split prover supplies whenever an
//! abstract counterexample turns out spurious.

mod cube;
mod gates;
mod ic3;
mod incremental;
mod machine;
mod modulo;
mod oracle;
mod propositional;
mod team;
#[cfg(test)]
mod tests;

use absmc_logic::horn::{Atom, Clause, Solution, System};
use absmc_logic::{Budget, Sort, Substitution, Term};
use gates::Gates;
use ic3::Ic3;
use incremental::Incremental;
use machine::Machine;
use modulo::ModuloTheories;
use oracle::{Conclusion, Oracle, Undecided};
use propositional::Propositional;

use crate::features::Features;
use crate::lazy::{Diagnosis, Refiner};
use crate::{Answer, Context, Reason, Strengthening};

pub fn solve(system: &System, context: &Context) -> Answer {
    if !system.is_linear() {
        return Answer::Unknown(Reason::Unsupported("a clause with two calls or premises".into()));
    }
    if !Features::of(system).boolean {
        return solve_over_predicates(system, context);
    }
    let machine = Machine::new(system);
    let gates = Gates::of(&machine, &context.budget);
    context.statistics.record_max("clausal.latches", machine.latches.len() as u64);
    context.statistics.record_max("clausal.variables", gates.definitions.len() as u64);
    strengthen(&machine, context, |budget| Propositional::new(&gates, budget))
}

fn strengthen<O: Oracle>(
    machine: &Machine,
    context: &Context,
    oracle: impl Fn(&Budget) -> O + Sync,
) -> Answer {
    let Context { budget, options, statistics, .. } = context;
    let conclusion = match options.strengthening {
        Strengthening::Ic3 => team::run(options.threads, budget, |team| {
            Ic3::new(machine, oracle(&team.budget), team).run(statistics)
        }),
        method => team::run(options.threads, budget, |team| {
            Incremental::new(machine, oracle(&team.budget), team, method).run(statistics)
        }),
    };
    match conclusion {
        Ok(Conclusion::Invariant(excluded)) => Answer::Safe(machine.solution(&excluded)),
        Ok(Conclusion::Reachable(goal)) => {
            let mut steps = goal.steps();
            machine.simulate(&goal.cube, &mut steps);
            let lost =
                || Answer::Unknown(Reason::Incomplete("a counterexample did not replay".into()));
            machine.derivation(&steps).map_or_else(lost, Answer::Unsafe)
        }
        Err(Undecided) => Answer::Unknown(context.undecided()),
    }
}

fn solve_over_predicates(system: &System, context: &Context) -> Answer {
    let mut refiner = Refiner::new(system, context);
    let mut previous = None;
    loop {
        let atoms: Vec<Vec<Term>> =
            system.predicate_ids().map(|id| refiner.atoms(id).collect()).collect();
        if previous.replace(atoms.clone()).as_ref() == Some(&atoms) {
            return Answer::Unknown(Reason::Incomplete("refinement found no new predicate".into()));
        }
        let abstraction = abstraction(system, &atoms);
        let machine = Machine::new(&abstraction);
        let path =
            match strengthen(&machine, context, |budget| ModuloTheories::new(&machine, budget)) {
                Answer::Unsafe(derivation) => derivation.steps,
                Answer::Safe(solution) => {
                    return Answer::Safe(concretise(&abstraction, solution, &atoms));
                }
                unknown => return unknown,
            };
        context.statistics.add("clausal.refinements", 1);
        match refiner.diagnose_sequence(&path.iter().map(|step| step.clause).collect::<Vec<_>>()) {
            Ok(Diagnosis::Real(derivation)) => return Answer::Unsafe(derivation),
            Ok(Diagnosis::Spurious(_)) => {}
            Err(reason) => return Answer::Unknown(reason),
        }
    }
}

/// The same clauses, in which each predicate is applied to its atoms instead of its parameters.
fn abstraction(system: &System, atoms: &[Vec<Term>]) -> System {
    let mut abstraction = System::default();
    for (predicate, atoms) in system.predicates.iter().zip(atoms) {
        let parameters = atoms.iter().map(|_| Term::var("holds", Sort::Bool)).collect();
        abstraction.add_predicate(&predicate.name, parameters);
    }
    let restate = |atom: &Atom| {
        let mut arguments = Substitution::zip(&system[atom.predicate].parameters, &atom.args);
        Atom { predicate: atom.predicate, args: arguments.apply_all(&atoms[atom.predicate.0]) }
    };
    for Clause { body, constraint, head } in &system.clauses {
        let (body, head) = (body.iter().map(restate).collect(), head.as_ref().map(restate));
        abstraction.add_clause(Clause { body, constraint: *constraint, head });
    }
    abstraction
}

fn concretise(abstraction: &System, mut solution: Solution, atoms: &[Vec<Term>]) -> Solution {
    for (id, atoms) in abstraction.predicate_ids().zip(atoms) {
        solution[id] = Substitution::zip(&abstraction[id].parameters, atoms).apply(solution[id]);
    }
    solution
}
