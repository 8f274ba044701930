//! Drops from an invariant what the rest of it implies, so that people can read it.

use absmc_logic::{Budget, Term};
use absmc_prover::{Outcome, Solver};

/// Nobody reads a longer invariant, polished or not.
const MOST_LITERALS: usize = 80;
const EFFORT: u64 = 300;

/// An equivalent formula.
pub(super) fn polish(invariant: Term, budget: &Budget) -> Term {
    let (quantified, plain): (Vec<Term>, Vec<Term>) =
        invariant.conjuncts().into_iter().partition(|conjunct| conjunct.has_quantifier());
    let mut clauses: Vec<Vec<Term>> = plain.into_iter().map(Term::disjuncts).collect();
    if clauses.iter().map(Vec::len).sum::<usize>() > MOST_LITERALS {
        return invariant;
    }
    let mut solver = Solver::new(budget);
    solver.limit_effort(EFFORT);
    let formula = |clause: &Vec<Term>| Term::any(clause.iter().copied());
    let mut implies = |premises: &[Vec<Term>], conclusion: &Vec<Term>| {
        let assumptions: Vec<Term> =
            premises.iter().map(formula).chain([!formula(conclusion)]).collect();
        solver.check(&assumptions) == Outcome::Unsat
    };
    clauses.sort_by_key(|clause| formula(clause).subterms().len());
    for position in (0..clauses.len()).rev() {
        let clause = clauses.remove(position);
        if implies(&clauses, &clause) {
            continue;
        }
        clauses.insert(position, clause);
        for literal in (0..clauses[position].len()).rev() {
            let mut shorter = clauses[position].clone();
            shorter.remove(literal);
            if !shorter.is_empty() && implies(&clauses, &shorter) {
                clauses[position] = shorter;
            }
        }
    }
    Term::all(clauses.iter().map(formula).chain(quantified))
}

#[cfg(test)]
mod tests {
    use absmc_logic::Sort;

    use super::*;

    #[test]
    fn implied_conjuncts_and_impossible_disjuncts_go() {
        let [i, n, k] = ["i", "n", "k"].map(|name| Term::var(name, Sort::Int));
        let wordy =
            Term::all([i.at_most(n), i.at_most(n + Term::int(1)), n.less_than(i) | k.equals(i)]);
        assert_eq!(polish(wordy, &Budget::unlimited()), i.at_most(n) & k.equals(i));
    }
}
