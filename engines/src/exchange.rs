//! Lemmas that engines share while they race.
//!
//! Now and then an engine offers the formulas that it believes in. Those that induction proves go
//! on a board, and every engine may assume them of the bodies of its clauses. The one who offers
//! pays for the proof, so an easy task, which ends before the first offer, pays nothing.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use absmc_logic::horn::{Clause, PredicateId, Solution, System};
use absmc_logic::{Budget, Term, TermSet};
use absmc_prover::interpolation::Transition;

use crate::Context;
use crate::lemmas::{Lemma, inductive_part, trim};

const FIRST_OFFER: Duration = Duration::from_millis(200);
/// An engine works at least this many times longer than it spends on proving its offers.
const WORK_PER_OFFER: u32 = 10;
/// Of a longer offer only the smallest formulas are tried.
const LONGEST_OFFER: usize = 200;

/// The lemmas proved so far about one system.
#[derive(Debug)]
pub struct Board {
    system: System,
    opened: Instant,
    lemmas: Mutex<Vec<Lemma>>,
}

impl Board {
    pub(crate) fn new(system: &System) -> Arc<Board> {
        Arc::new(Board { system: system.clone(), opened: Instant::now(), lemmas: Mutex::default() })
    }

    fn lemmas(&self) -> MutexGuard<'_, Vec<Lemma>> {
        self.lemmas.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn by_predicate(&self) -> Vec<Vec<Term>> {
        let mut formulas = vec![Vec::new(); self.system.predicates.len()];
        self.lemmas().iter().for_each(|&(id, formula)| formulas[id.0].push(formula));
        formulas
    }

    /// Proves what it can of the candidates, and returns how many lemmas are new.
    fn consider(&self, mut candidates: Vec<Lemma>, budget: &Budget) -> usize {
        let known = self.by_predicate();
        candidates.retain(|&(id, formula)| {
            let parameters = &self.system[id].parameters;
            formula != Term::TRUE
                && !formula.has_quantifier()
                && !known[id.0].contains(&formula)
                && formula.vars().iter().all(|variable| parameters.contains(variable))
        });
        candidates.sort_by_cached_key(|&lemma| (lemma.1.subterms().len(), lemma));
        candidates.dedup();
        candidates.truncate(LONGEST_OFFER);
        let proved = inductive_part(&self.system, &known, &candidates, budget);
        self.lemmas().extend(&proved);
        proved.len()
    }

    /// Adds to an engine's solution the lemmas that it has relied on.
    pub(crate) fn complete(&self, solution: Solution, budget: &Budget) -> Solution {
        let mut conjuncts = self.by_predicate();
        if conjuncts.iter().all(Vec::is_empty) {
            return solution;
        }
        for (shared, own) in conjuncts.iter_mut().zip(&solution.formulas) {
            shared.splice(..0, own.conjuncts());
            let mut seen = TermSet::default();
            shared.retain(|&conjunct| seen.insert(conjunct));
        }
        let prepare = |clause| Transition::new(&self.system, clause, budget);
        let trimmed =
            solution.formulas.iter().all(|formula| !formula.has_quantifier()).then(|| {
                let mut transitions: Vec<_> = self.system.clauses.iter().map(prepare).collect();
                trim(&mut transitions, &conjuncts)
            });
        let whole = || Solution { formulas: conjuncts.into_iter().map(Term::all).collect() };
        trimmed.flatten().unwrap_or_else(whole)
    }
}

/// One engine's dealings with the board. It does nothing for an engine that runs alone.
pub(crate) struct Trader<'a> {
    context: &'a Context,
    board: Option<&'a Board>,
    next_offer: Instant,
    /// How many of the board's lemmas have been taken, and their conjunction for each predicate.
    taken: (usize, Vec<Term>),
}

impl<'a> Trader<'a> {
    /// `system` may have more parameters than the board's, such as ghosts.
    pub fn new(system: &System, context: &'a Context) -> Trader<'a> {
        let fits = |board: &&Board| {
            let mut pairs = system.predicates.iter().zip(&board.system.predicates);
            system.predicates.len() == board.system.predicates.len()
                && pairs.all(|(own, shared)| own.parameters.starts_with(&shared.parameters))
        };
        Trader {
            context,
            board: context.board.as_deref().filter(fits),
            next_offer: Instant::now() + FIRST_OFFER,
            taken: (0, vec![Term::TRUE; system.predicates.len()]),
        }
    }

    /// Makes an offer if one is due. Returns whether there are new lemmas to assume.
    pub fn trade(&mut self, offer: impl FnOnce() -> Vec<Lemma>) -> bool {
        let Some(board) = self.board else { return false };
        let start = Instant::now();
        if start >= self.next_offer {
            let age = board.opened.elapsed();
            let proved = board.consider(offer(), &self.context.budget.limited_to(age / 4));
            self.context.statistics.add("exchange.lemmas", proved as u64);
            self.next_offer = Instant::now() + age.max(start.elapsed() * WORK_PER_OFFER);
        }
        let news = board.lemmas()[self.taken.0..].to_vec();
        self.taken.0 += news.len();
        for &(id, formula) in &news {
            self.taken.1[id.0] = self.taken.1[id.0] & formula;
        }
        !news.is_empty()
    }

    /// All that may be assumed of a predicate, over its parameters.
    pub fn known(&self, predicate: PredicateId) -> Term {
        self.taken.1[predicate.0]
    }

    /// The clause, with the lemmas assumed of its body.
    pub fn strengthened(&self, system: &System, clause: &Clause) -> Clause {
        let known =
            clause.body.iter().map(|atom| system.instantiate(atom, self.known(atom.predicate)));
        Clause { constraint: Term::all(known) & clause.constraint, ..clause.clone() }
    }
}

#[cfg(test)]
mod tests {
    use absmc_logic::Sort;

    use super::*;
    use crate::examples::single_loop;
    use crate::{Answer, check};

    /// `sum` adds up `0..i`, and must equal the closed form.
    fn triangle() -> (System, [Term; 2]) {
        let state @ [i, sum] = ["i", "sum"].map(|name| Term::var(name, Sort::Int));
        let (zero, one) = (Term::int(0), Term::int(1));
        let step = (Term::TRUE, vec![i + one, sum + i]);
        (
            single_loop(&state, i.equals(zero) & sum.equals(zero), &[step], sum.less_than(zero)),
            state,
        )
    }

    #[test]
    fn only_the_inductive_part_of_an_offer_is_shared() {
        let (system, [i, sum]) = triangle();
        let (board, zero) = (Board::new(&system), Term::int(0));
        let offer = |formulas: &[Term]| {
            board.consider(
                formulas.iter().map(|&f| (PredicateId(0), f)).collect(),
                &Budget::unlimited(),
            )
        };
        // True, but not inductive alone; false; and about a variable that is no parameter.
        assert_eq!(
            offer(&[sum.at_least(zero), i.at_most(Term::int(5)), i.fresh_copy().at_least(zero)]),
            0
        );
        assert_eq!(offer(&[i.at_least(zero), sum.at_most(i)]), 1);
        assert_eq!(offer(&[sum.at_least(zero), i.at_least(zero)]), 1);
        assert_eq!(board.by_predicate(), [[i.at_least(zero), sum.at_least(zero)]]);
    }

    #[test]
    fn engines_use_shared_lemmas_and_their_solutions_are_completed() {
        let (mut system, [i, sum]) = triangle();
        let closed_form = (sum + sum).equals(i * (i - Term::int(1)));
        system.clauses[2].constraint = !closed_form;
        let board = Board::new(&system);
        let useless = i.at_least(Term::int(0));
        let lemmas = [closed_form, useless].map(|formula| (PredicateId(0), formula));
        assert_eq!(board.consider(lemmas.to_vec(), &Budget::unlimited()), 2);
        for engine in [crate::spacer::solve, crate::lazy::solve] {
            let budget = Budget::unlimited().limited_to(Duration::from_secs(60));
            let context = Context { board: Some(board.clone()), budget, ..Context::default() };
            let Answer::Safe(own) = engine(&system, &context) else { panic!("no proof") };
            let solution = board.complete(own, &context.budget);
            assert_eq!(check::solution(&system, &solution, &context.budget), Ok(()));
            assert_eq!(solution.formulas, [closed_form]);
        }
    }
}
