//! The largest set of candidate lemmas that every clause preserves (Houdini).

use absmc_logic::horn::{PredicateId, System};
use absmc_logic::{Budget, Term};
use absmc_prover::{Outcome, Solver};

/// A formula over the predicate's parameters.
pub type Lemma = (PredicateId, Term);

/// A clause that takes more effort than this loses its candidates.
const EFFORT: u64 = 10_000;

/// `known` are invariants, by predicate. Nothing is proved if the budget runs out.
pub fn inductive_part(
    system: &System,
    known: &[Vec<Term>],
    candidates: &[Lemma],
    budget: &Budget,
) -> Vec<Lemma> {
    let mut alive = vec![Vec::new(); system.predicates.len()];
    candidates.iter().for_each(|&(id, formula)| alive[id.0].push(formula));
    let mut solvers: Vec<Option<Solver>> = system.clauses.iter().map(|_| None).collect();
    let mut stale = vec![true; system.clauses.len()];
    while let Some(position) = stale.iter().position(|&is_stale| is_stale) {
        stale[position] = false;
        let clause = &system.clauses[position];
        let Some(head) = clause.head.as_ref().filter(|head| !alive[head.predicate.0].is_empty())
        else {
            continue;
        };
        let assumed = |formulas: &[Vec<Term>]| {
            let all = |id: usize| Term::all(formulas[id].iter().copied());
            Term::all(
                clause.body.iter().map(|atom| system.instantiate(atom, all(atom.predicate.0))),
            )
        };
        let solver = solvers[position].get_or_insert_with(|| {
            let mut solver = Solver::new(budget);
            solver.limit_effort(EFFORT);
            solver.assert(clause.constraint & assumed(known));
            solver
        });
        let premise = assumed(&alive);
        let own = &mut alive[head.predicate.0];
        let goals: Vec<Term> = own.iter().map(|&lemma| system.instantiate(head, lemma)).collect();
        let count = own.len();
        match solver.check(&[premise, !Term::all(goals.iter().copied())]) {
            Outcome::Unsat => continue,
            _ if budget.exhausted() => return Vec::new(),
            Outcome::Unknown => {}
            Outcome::Sat => {
                let model = solver.model();
                let (mut values, mut goals) = (model.evaluator(), goals.into_iter());
                own.retain(|_| goals.next().is_some_and(|goal| values.holds(goal)));
            }
        }
        if own.len() == count {
            own.clear();
        }
        for (is_stale, user) in stale.iter_mut().zip(&system.clauses) {
            *is_stale |= user.body.iter().any(|atom| atom.predicate == head.predicate);
        }
        stale[position] = true;
    }
    let survives = |(id, formula): &Lemma| alive[id.0].contains(formula);
    candidates.iter().copied().filter(survives).collect()
}
