//! The oracle for machines whose inputs are the atoms of a theory: an SMT solver for each frame.

use absmc_logic::{Budget, Model, Term, TermMap};
use absmc_prover::projection::implicant;
use absmc_prover::sat::{Lit, Var};
use absmc_prover::{Outcome, Solver};

use super::machine::Machine;
use super::oracle::{Decided, Inputs, Oracle, Undecided};

pub struct ModuloTheories<'a> {
    machine: &'a Machine<'a>,
    latches: TermMap<Var>,
    budget: Budget,
    frames: Vec<Solver>,
    model: Model,
    core: Vec<Term>,
}

impl<'a> ModuloTheories<'a> {
    pub fn new(machine: &'a Machine<'a>, budget: &Budget) -> Self {
        let latches =
            machine.variables().map(|var| (machine.current(var.lit(true)), var)).collect();
        let (frames, model, core) = Default::default();
        ModuloTheories { machine, latches, budget: budget.clone(), frames, model, core }
    }

    fn outside(&self, cube: &[Lit]) -> Term {
        Term::any(cube.iter().map(|&literal| self.machine.current(!literal)))
    }

    fn in_next_state(&self, cube: &[Lit]) -> Vec<Term> {
        cube.iter().map(|&literal| self.machine.next(literal)).collect()
    }
}

impl Oracle for ModuloTheories<'_> {
    fn add_frame(&mut self) {
        self.frames.push(Solver::new(&self.budget));
    }

    fn exclude(&mut self, frame: usize, cube: &[Lit]) {
        let lemma = self.outside(cube);
        self.frames[frame].assert(lemma);
    }

    fn reaches(&mut self, frame: usize, target: &[Lit], avoid: Option<&[Lit]>) -> Decided<bool> {
        let mut assumptions = self.in_next_state(target);
        assumptions.extend(avoid.map(|cube| self.outside(cube)));
        let solver = &mut self.frames[frame];
        let outcome = solver.check(&assumptions);
        match outcome {
            Outcome::Sat => self.model = solver.model(),
            Outcome::Unsat => self.core = solver.core(),
            Outcome::Unknown => return Err(Undecided),
        }
        Ok(outcome == Outcome::Sat)
    }

    fn is_needed(&self, literal: Lit) -> bool {
        self.core.contains(&self.machine.next(literal))
    }

    fn value(&self, literal: Lit) -> Option<bool> {
        Some(self.model.holds(self.machine.current(literal)))
    }

    fn inputs(&self) -> Inputs {
        let inputs = self.model.variables().filter(|(term, _)| !self.latches.contains_key(term));
        inputs.map(|(term, value)| (term, value.clone())).collect()
    }

    fn lift(&mut self, target: &[Lit], _: &[f32]) -> Decided<Vec<Lit>> {
        let reasons = Term::vars_of(implicant(&self.in_next_state(target), &self.model));
        let literal = |term: &Term| Some(self.latches.get(term)?.lit(self.model.holds(*term)));
        Ok(reasons.iter().filter_map(literal).collect())
    }
}
