//! The oracle for Boolean machines: a SAT solver for each frame, with each query confined to the
//! cone of influence of its target.

use absmc_logic::Budget;
use absmc_prover::sat::{Domain, Lit, SatSolver, Var};

use super::gates::Gates;
use super::oracle::{Decided, Inputs, Oracle, decided};

/// The cones that are remembered take at most this many bits.
const MOST_CONE_BITS: usize = 1 << 31;

pub struct Propositional<'a> {
    gates: &'a Gates,
    budget: Budget,
    /// The gates alone, as each frame starts.
    blank: SatSolver,
    lifter: SatSolver,
    /// Each with the latches that its lemmas mention.
    frames: Vec<(SatSolver, Domain)>,
    /// By latch, once asked for: the variables that its next value depends on.
    cones: Vec<Option<Domain>>,
    cone_bits: usize,
    last_frame: usize,
    domain: Domain,
    assumptions: Vec<Lit>,
    clause: Vec<Lit>,
}

impl<'a> Propositional<'a> {
    pub fn new(gates: &'a Gates, budget: &Budget) -> Self {
        let mut blank = SatSolver::new();
        for clauses in &gates.definitions {
            blank.new_undecidable_var();
            clauses.iter().for_each(|clause| blank.add_clause(clause));
        }
        Propositional {
            gates,
            budget: budget.clone(),
            lifter: blank.clone(),
            blank,
            frames: Vec::new(),
            cones: vec![None; gates.next.len()],
            cone_bits: 0,
            last_frame: 0,
            domain: Domain::empty(gates.definitions.len()),
            assumptions: Vec::new(),
            clause: Vec::new(),
        }
    }

    fn next(&self, literal: Lit) -> Lit {
        self.gates.next[literal.var().index()].with_sign(literal.is_positive())
    }

    fn set_domain_to_cone(&mut self, target: &[Lit]) {
        self.domain.clear();
        for latch in target.iter().map(|literal| literal.var().index()) {
            if self.cones[latch].is_none() {
                self.cone_bits += self.gates.definitions.len();
                if self.cone_bits > MOST_CONE_BITS {
                    self.cones.fill(None);
                    self.cone_bits = 0;
                }
            }
            self.domain.add_all(self.cones[latch].get_or_insert_with(|| cone(self.gates, latch)));
        }
    }

    fn true_literal(&self, variable: usize) -> Option<Lit> {
        let variable = Var(variable as u32);
        self.value(variable.lit(true)).map(|value| variable.lit(value))
    }
}

fn cone(gates: &Gates, latch: usize) -> Domain {
    let mut cone = Domain::empty(gates.definitions.len());
    let mut pending = vec![gates.next[latch].var()];
    cone.insert(pending[0]);
    while let Some(gate) = pending.pop() {
        let operands = gates.operands(gate.index()).map(|operand| Var(operand as u32));
        pending.extend(operands.filter(|&operand| cone.insert(operand)));
    }
    cone
}

impl Oracle for Propositional<'_> {
    fn add_frame(&mut self) {
        self.frames.push((self.blank.clone(), Domain::empty(self.gates.definitions.len())));
    }

    fn exclude(&mut self, frame: usize, cube: &[Lit]) {
        let (solver, mentioned) = &mut self.frames[frame];
        self.clause.clear();
        for &literal in cube {
            mentioned.insert(literal.var());
            self.clause.push(!literal);
        }
        solver.retain_assumptions(&[]);
        solver.add_clause(&self.clause);
    }

    fn reaches(&mut self, frame: usize, target: &[Lit], avoid: Option<&[Lit]>) -> Decided<bool> {
        self.last_frame = frame;
        self.set_domain_to_cone(target);
        self.assumptions.clear();
        for &literal in target {
            self.assumptions.push(self.next(literal));
        }
        self.clause.clear();
        for &literal in avoid.unwrap_or_default() {
            self.domain.insert(literal.var());
            self.clause.push(!literal);
        }
        let (solver, mentioned) = &mut self.frames[frame];
        self.domain.add_all(mentioned);
        solver.confine(&self.domain);
        decided(match avoid {
            Some(_) => solver.solve_with_clause(&self.clause, &self.assumptions, &self.budget),
            None => solver.solve(&self.assumptions, &self.budget),
        })
    }

    fn is_needed(&self, literal: Lit) -> bool {
        self.frames[self.last_frame].0.core().contains(&self.next(literal))
    }

    fn value(&self, literal: Lit) -> Option<bool> {
        self.frames[self.last_frame].0.confined_value(literal)
    }

    fn inputs(&self) -> Inputs {
        let inputs = self.gates.inputs.iter().zip(self.gates.next.len() as u32..);
        let high = inputs.filter(|&(_, number)| self.value(Var(number).lit(true)) == Some(true));
        high.map(|(&input, _)| (input, true.into())).collect()
    }

    /// Assumes the inputs and then the latches, and sees which of those the target follows from.
    fn lift(&mut self, target: &[Lit], priority: &[f32]) -> Decided<Vec<Lit>> {
        self.set_domain_to_cone(target);
        let (latches, inputs) = (self.gates.next.len(), self.gates.inputs.len());
        let in_cone = |&literal: &Lit| self.domain.contains(literal.var());
        let values = |range: std::ops::Range<usize>| -> Vec<Lit> {
            range.filter_map(|variable| self.true_literal(variable)).filter(in_cone).collect()
        };
        let (mut state, inputs) = (values(0..latches), values(latches..latches + inputs));
        state.sort_by(|a, b| priority[b.var().index()].total_cmp(&priority[a.var().index()]));
        let missed: Vec<Lit> = target.iter().map(|&literal| !self.next(literal)).collect();
        self.lifter.confine(&self.domain);
        // The second round, in the opposite order, drops latches that later ones made needless.
        for _ in 0..2 {
            let assumptions = [&inputs[..], &state].concat();
            if !decided(self.lifter.solve_with_clause(&missed, &assumptions, &self.budget))? {
                self.domain.clear();
                self.lifter.core().iter().for_each(|literal| _ = self.domain.insert(literal.var()));
                state.retain(|literal| self.domain.contains(literal.var()));
            }
            state.reverse();
        }
        Ok(state)
    }
}
