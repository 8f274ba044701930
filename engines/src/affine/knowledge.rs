//! What is assumed of each predicate so far, and a solver for each clause that assumes it too.

use absmc_logic::horn::{Clause, ClauseId, PredicateId, Solution, System};
use absmc_logic::{Model, Term};
use absmc_prover::{Outcome, Solver};

use crate::{Context, Reason};

pub struct Knowledge<'a> {
    pub system: &'a System,
    pub context: &'a Context,
    /// The invariants found, and the negations of the subgoals.
    pub assumed: Solution,
    solvers: Vec<Solver>,
}

impl<'a> Knowledge<'a> {
    pub fn new(system: &'a System, context: &'a Context) -> Self {
        let solver = |clause: &Clause| {
            let mut solver = Solver::new(&context.budget);
            solver.assert(clause.constraint);
            solver
        };
        let assumed = Solution { formulas: vec![Term::TRUE; system.predicates.len()] };
        Knowledge { system, context, assumed, solvers: system.clauses.iter().map(solver).collect() }
    }

    pub fn assume(&mut self, predicate: PredicateId, formula: Term) {
        self.assumed[predicate] = self.assumed[predicate] & formula;
        for (clause, solver) in self.system.clauses.iter().zip(&mut self.solvers) {
            for atom in clause.body.iter().filter(|atom| atom.predicate == predicate) {
                solver.assert(self.system.instantiate(atom, formula));
            }
        }
    }

    /// The constraint, and what is assumed of the body.
    pub fn premise(&self, clause: &Clause) -> Term {
        let body = clause.body.iter();
        let assumed = body.map(|atom| self.system.instantiate(atom, self.assumed[atom.predicate]));
        Term::all(assumed.chain([clause.constraint]))
    }

    /// A model of the clause's premise and of `condition`.
    pub fn instance(&mut self, clause: ClauseId, condition: Term) -> Result<Option<Model>, Reason> {
        let solver = &mut self.solvers[clause.0];
        match solver.check(&[condition]) {
            Outcome::Sat => Ok(Some(solver.model())),
            Outcome::Unsat => Ok(None),
            Outcome::Unknown => Err(self.context.undecided()),
        }
    }

    /// Why the candidate is not inductive relative to what is assumed, unless it is.
    pub fn violation(&mut self, candidate: &Solution) -> Result<Option<(ClauseId, Model)>, Reason> {
        let system = self.system;
        for id in system.clause_ids() {
            if system[id].head.as_ref().is_some_and(|head| candidate[head.predicate] != Term::TRUE)
                && let Some(model) = self.instance(id, system.violation(&system[id], candidate))?
            {
                return Ok(Some((id, model)));
            }
        }
        Ok(None)
    }
}
