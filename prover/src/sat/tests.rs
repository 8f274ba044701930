//! Random sequences of calls, checked against truth tables.

use std::collections::{BTreeMap, BTreeSet};

use absmc_logic::Budget;
use fastrand::Rng;

use super::*;

const VARS: u32 = 10;

fn literals(rng: &mut Rng, count: usize) -> Vec<Lit> {
    (0..count).map(|_| Lit(rng.u32(..2 * VARS))).collect()
}

fn satisfiable(clauses: &[Vec<Lit>], units: &[Lit]) -> bool {
    (0..1u32 << VARS).any(|bits| {
        let holds = |lit: &Lit| (bits >> lit.var().0 & 1 == 1) == lit.is_positive();
        units.iter().all(holds) && clauses.iter().all(|clause| clause.iter().any(holds))
    })
}

fn with_vars(mut solver: SatSolver, count: u32) -> SatSolver {
    (0..count).for_each(|_| _ = solver.new_var());
    solver
}

fn assert_refutes(proof: &Proof, clauses: &[Vec<Lit>]) {
    let steps = proof.refutation().unwrap();
    let mut derived: BTreeMap<ProofId, BTreeSet<Lit>> = BTreeMap::new();
    for &id in &steps {
        let clause = match proof.step(id) {
            ProofStep::Given { tag, .. } => clauses[*tag as usize].iter().copied().collect(),
            ProofStep::Chain { first, resolutions } => {
                let mut clause = derived[first].clone();
                for (pivot, other) in resolutions {
                    assert!(clause.remove(&!*pivot) && derived[other].contains(pivot));
                    clause.extend(derived[other].iter().filter(|lit| *lit != pivot));
                }
                clause
            }
        };
        derived.insert(id, clause);
    }
    assert!(derived[steps.last().unwrap()].is_empty());
}

#[test]
fn models_cores_and_temporary_clauses_agree_with_truth_tables() {
    let (mut rng, budget) = (Rng::with_seed(1), Budget::unlimited());
    for _ in 0..150 {
        let mut solver = with_vars(SatSolver::new(), VARS);
        let (mut clauses, mut assumptions) = (Vec::new(), Vec::new());
        for _ in 0..50 {
            clauses.push(literals(&mut rng, 3));
            solver.add_clause(&clauses[clauses.len() - 1]);
            assumptions.truncate(rng.usize(..4));
            let (more, mut active) = (rng.usize(..2), clauses.clone());
            assumptions.extend(literals(&mut rng, more));
            let outcome = if rng.bool() {
                solver.solve(&assumptions, &budget)
            } else {
                active.push(literals(&mut rng, 2));
                solver.solve_with_clause(&active[clauses.len()], &assumptions, &budget)
            };
            let holds = |lit: &Lit| solver.value(*lit) == Some(true);
            if outcome == Outcome::Sat {
                assert!(assumptions.iter().all(holds));
                assert!(active.iter().all(|clause| clause.iter().any(holds)));
            } else {
                assert!(solver.core().iter().all(|lit| assumptions.contains(lit)));
                assert!(!satisfiable(&active, solver.core()));
            }
        }
    }
}

#[test]
fn recorded_proofs_derive_the_empty_clause() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..200 {
        let (mut solver, mut clauses) = (with_vars(SatSolver::with_proof(), VARS), Vec::new());
        while solver.solve(&[], &Budget::unlimited()) == Outcome::Sat {
            for _ in 0..rng.usize(1..20) {
                let clause = literals(&mut rng, 3);
                solver.add_tagged_clause(&clause, clauses.len() as u32);
                clauses.push(clause);
            }
        }
        assert_refutes(solver.proof().unwrap(), &clauses);
    }
}

#[test]
fn pigeonhole_proof_survives_restarts_and_forgetting() {
    let holes = 8;
    let sits = |pigeon: u32, hole: u32| Var(pigeon * holes + hole).lit(true);
    let mut clauses: Vec<Vec<Lit>> =
        (0..=holes).map(|pigeon| (0..holes).map(|hole| sits(pigeon, hole)).collect()).collect();
    for hole in 0..holes {
        for a in 0..=holes {
            clauses.extend((0..a).map(|b| vec![!sits(a, hole), !sits(b, hole)]));
        }
    }
    let mut solver = with_vars(SatSolver::with_proof(), holes * (holes + 1));
    (0..).zip(&clauses).for_each(|(tag, clause)| solver.add_tagged_clause(clause, tag));
    assert_eq!(solver.solve(&[], &Budget::unlimited()), Outcome::Unsat);
    assert!(solver.conflicts() > 4000);
    assert_refutes(solver.proof().unwrap(), &clauses);
}
