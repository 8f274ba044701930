//! Drops from an invariant what the rest of it implies, so that people can read it.

use std::cell::Cell;

use absmc_logic::{Budget, Kind, Term, TermMap};
use absmc_prover::{Outcome, Solver};

/// Nobody reads a longer invariant, polished or not.
const MOST_LITERALS: usize = 600;
/// Trying each literal against all the others takes longer.
const MOST_COMPARED_LITERALS: usize = 80;
/// At how many of the cells that a conclusion reads a quantified premise is taken.
const MOST_INDICES: usize = 4;
/// The prover's steps for one question.
const EFFORT: u64 = 300;
/// For all the invariants of a report: the literals in the questions, and the prover's steps.
const MOST_WORK: usize = 20_000;

/// Literals, of which one holds.
type Clause = Vec<Term>;

/// Its work is counted and not timed, so the result is the same on any machine.
pub(super) struct Polisher {
    budget: Budget,
    work: Cell<usize>,
}

impl Polisher {
    pub fn new(budget: &Budget) -> Polisher {
        Polisher { budget: budget.clone(), work: Cell::new(0) }
    }

    /// An equivalent formula.
    pub fn polish(&self, invariant: Term) -> Term {
        let once = self.prune(invariant);
        // A clause that is down to one conjunction has become several.
        if once.conjuncts().len() > 1 && once != invariant { self.prune(once) } else { once }
    }

    fn is_spent(&self) -> bool {
        self.work.get() >= MOST_WORK || self.budget.exhausted()
    }

    /// `false` if that is not shown within the effort and the work that are left.
    fn implies(&self, solver: &mut Solver, premises: &[Clause], conclusion: &Clause) -> bool {
        if self.is_spent() {
            return false;
        }
        let formulas: Vec<Term> = premises.iter().map(formula).collect();
        let outcome = solver.check(&counterexample(&formulas, formula(conclusion)));
        let steps = solver.effort_spent() as usize;
        self.work.update(|work| work + size(premises) + conclusion.len() + steps);
        outcome == Outcome::Unsat
    }

    fn prune(&self, invariant: Term) -> Term {
        let mut clauses: Vec<Clause> =
            invariant.conjuncts().into_iter().map(Term::disjuncts).collect();
        if size(&clauses) > MOST_LITERALS || self.is_spent() {
            return invariant;
        }
        let mut solver = Solver::new(&self.budget);
        solver.limit_effort(EFFORT);
        let mut implies = |premises: &[Clause], conclusion: &Clause| {
            self.implies(&mut solver, premises, conclusion)
        };
        // First what takes only one question for each literal, however often that occurs.
        let facts: Vec<Clause> =
            clauses.iter().filter(|clause| clause.len() == 1).cloned().collect();
        let mut is_possible = TermMap::default();
        for clause in clauses.iter_mut().filter(|clause| clause.len() > 1) {
            clause.retain(|&literal| {
                *is_possible.entry(literal).or_insert_with(|| !implies(&facts, &vec![!literal]))
            });
        }
        if size(&clauses) > MOST_COMPARED_LITERALS {
            return Term::all(clauses.iter().map(formula));
        }
        // The largest are the first to go, and a quantifier says more than its instances.
        clauses.sort_by_key(|clause| {
            let is_instance = !formula(clause).has_quantifier() && clause.len() > 1;
            (is_instance, formula(clause).subterms().len())
        });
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
        Term::all(clauses.iter().map(formula))
    }
}

fn formula(clause: &Clause) -> Term {
    Term::any(clause.iter().copied())
}

fn size(clauses: &[Clause]) -> usize {
    clauses.iter().map(Vec::len).sum()
}

/// Formulas without quantifiers that a counterexample to the implication would satisfy. A premise
/// about all elements is taken at those that the conclusion reads.
fn counterexample(premises: &[Term], conclusion: Term) -> Vec<Term> {
    let conclusion = match conclusion.kind() {
        Kind::Forall(bound, _) => {
            conclusion.instantiate(&bound.iter().map(|it| it.fresh_copy()).collect::<Vec<_>>())
        }
        _ => conclusion,
    };
    let index =
        |term: Term| if let Kind::Select(_, index) = term.kind() { Some(index) } else { None };
    let mut indices: Vec<Term> = conclusion.subterms().into_iter().filter_map(index).collect();
    indices.sort_unstable();
    indices.dedup();
    indices.truncate(if conclusion.has_quantifier() { 0 } else { MOST_INDICES });
    let instances = |&premise: &Term| match premise.kind() {
        Kind::Forall(..) => premise.instances_over(&indices),
        _ => vec![premise],
    };
    let all = premises.iter().flat_map(instances).chain([!conclusion]);
    all.filter(|formula| !formula.has_quantifier()).collect()
}

#[cfg(test)]
mod tests {
    use absmc_logic::{Sort, Substitution};

    use super::*;

    fn polish(invariant: Term) -> Term {
        Polisher::new(&Budget::unlimited()).polish(invariant)
    }

    #[test]
    fn implied_conjuncts_and_impossible_disjuncts_go() {
        let [i, n, k] = ["i", "n", "k"].map(|name| Term::var(name, Sort::Int));
        let wordy =
            Term::all([i.at_most(n), i.at_most(n + Term::int(1)), n.less_than(i) | k.equals(i)]);
        assert_eq!(polish(wordy), i.at_most(n) & k.equals(i));
    }

    #[test]
    fn random_formulas_keep_their_meaning() {
        let [x, y] = ["x", "y"].map(|name| Term::var(name, Sort::Int));
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..300 {
            let mut clause = || {
                let count = random.usize(1..4);
                Term::any((0..count).map(|_| {
                    let (term, limit) =
                        ([x, y, x - y][random.usize(..3)], Term::int(random.i64(-2..3)));
                    let atom = if random.bool() { term.at_most(limit) } else { term.equals(limit) };
                    atom.with_sign(random.bool())
                }))
            };
            let formula = Term::all((0..5).map(|_| clause()));
            let polished = polish(formula);
            for point in (-6..=6i64).flat_map(|a| (-6..=6i64).map(move |b| [a, b].map(Term::int))) {
                let mut at = Substitution::zip(&[x, y], &point);
                assert_eq!(at.apply(polished), at.apply(formula), "{formula} became {polished}");
            }
        }
    }

    #[test]
    fn a_quantifier_stays_and_what_it_covers_goes() {
        let [i, n, k] = ["i", "n", "k"].map(|name| Term::var(name, Sort::Int));
        let cells = Term::var("a", Sort::INT_ARRAY);
        let zero_below =
            |end: Term, at: Term| at.less_than(end).implies(cells.select(at).equals(Term::int(0)));
        let all_below = |end| Term::forall(&[k], zero_below(end, k));
        let needed = i.at_most(n) & all_below(n);
        let wordy = needed & all_below(i) & zero_below(n, i);
        assert_eq!(polish(wordy), needed);
    }
}
