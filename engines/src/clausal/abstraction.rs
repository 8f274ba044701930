//! Systems that are not Boolean, solved over the truth values of predicates.
//!
//! The lazy engine's refiner supplies more predicates whenever a counterexample is spurious, and the
//! search starts again.

use absmc_logic::horn::{Atom, Clause, Solution, System};
use absmc_logic::{Sort, Substitution, Term};

use super::machine::Machine;
use super::modulo::ModuloTheories;
use super::strengthen;
use crate::lazy::{Diagnosis, Refiner};
use crate::{Answer, Context, Reason};

pub fn solve(system: &System, context: &Context) -> Answer {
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
