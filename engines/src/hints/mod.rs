//! Proves a system with the help of the user's hints, which are some of its queries.
//!
//! A query about one predicate is read as a lemma about it. Those lemmas, and guesses made from
//! them, are proved by induction as far as the queries need them. The steps that fail are the gaps.
//! They form a system without quantifiers, which the engines may still solve.

mod carrying;
mod induction;
mod lemma;
mod plain;
mod reading;

use absmc_logic::horn::{Atom, Clause, ClauseId, PredicateId, Solution, System};
use absmc_logic::{Budget, Int, Kind, Model, Sort, Term, TermSet, Value};
use absmc_prover::Solver;
use induction::{EFFORT, Failure};
use lemma::Lemma;

use crate::Context;
use crate::clauses::trivial_solution;
use crate::terms::accessed_indices;

/// A state is easier to read if its numbers stay within these ranges.
const SMALL_NUMBERS: [(i64, i64); 3] = [(-99, 99), (0, 16), (0, 4)];

/// The hint that each clause tests, if any, by a number of the caller's choice.
pub type Claims<'a> = &'a dyn Fn(ClauseId) -> Option<usize>;

pub struct Induction {
    system: System,
    /// They are kept by every clause, but for the gaps.
    lemmas: Vec<Lemma>,
    pub gaps: Vec<Gap>,
}

/// A clause that may break a hint, or a query that the lemmas do not rule out.
pub struct Gap {
    pub clause: ClauseId,
    /// `None` for a query of the program's own.
    pub hint: Option<usize>,
    failure: Failure,
}

/// Values that satisfy all lemmas before a gap's clause and fall into the gap. No run need have them.
pub struct Counterexample {
    pub before: Vec<State>,
    pub after: Option<State>,
    /// Of the variables that the hint quantifies.
    pub indices: Vec<(Term, Value)>,
}

/// Values for the scalar parameters of a predicate, and for the cells of its arrays that matter.
pub struct State {
    pub predicate: PredicateId,
    pub values: Vec<(Term, Value)>,
}

/// The clauses have `assumed` in their constraints already. `None` if the budget runs out.
pub fn induce(
    system: &System,
    assumed: &Solution,
    claims: Claims,
    context: &Context,
) -> Option<Induction> {
    let stated = reading::lemmas(system, assumed, claims, &context.budget);
    let plain = plain::lemmas(system, &stated, &context.budget);
    let carry = |lemma| carrying::carry_forward(system, assumed, lemma, &context.budget);
    let carried = stated.iter().flat_map(carry).collect();
    let candidates = [stated, plain, carried].concat();
    let (lemmas, failures) = induction::prove(system, candidates, context)?;
    let gap = |failure: Failure| {
        let hint =
            failure.lemma.as_ref().map_or_else(|| claims(failure.clause), |lemma| lemma.hint);
        Gap { clause: failure.clause, hint, failure }
    };
    Some(Induction {
        system: system.clone(),
        lemmas,
        gaps: failures.into_iter().map(gap).collect(),
    })
}

impl Induction {
    /// The clauses, with the lemmas assumed and only the gaps for queries. Clauses keep their
    /// numbers, and after them comes one for each gap. A derivation reaches real states.
    pub fn remainder(&self) -> System {
        let strengthened = |clause: &Clause| Clause {
            constraint: match clause.head {
                Some(_) => self.assuming(clause, Term::TRUE, 1),
                None => Term::FALSE,
            },
            ..clause.clone()
        };
        let query = |gap: &Gap| {
            let clause = &self.system[gap.clause];
            let constraint = self.assuming(clause, gap.failure.formula, 1)
                & Term::all(gap.failure.instances.iter().copied());
            Clause { body: clause.body.clone(), constraint, head: None }
        };
        let clauses = self.system.clauses.iter().map(strengthened);
        let clauses = clauses.chain(self.gaps.iter().map(query)).collect();
        System { predicates: self.system.predicates.clone(), clauses }
    }

    /// The gap that a query of the remainder stands for.
    pub fn gap_of(&self, query: ClauseId) -> Option<&Gap> {
        self.gaps.get(query.0.checked_sub(self.system.clauses.len())?)
    }

    /// The lemmas, with a solution of the remainder if there is one.
    pub fn solution(&self, of_remainder: Option<Solution>) -> Solution {
        let mut solution = of_remainder.unwrap_or_else(|| trivial_solution(&self.system));
        for lemma in &self.lemmas {
            solution[lemma.predicate] = solution[lemma.predicate] & lemma.formula;
        }
        solution
    }

    /// The clause's constraint and `extra`, with the lemmas of its body that have at most
    /// `most_indices` variables, at the cells that those touch.
    fn assuming(&self, clause: &Clause, extra: Term, most_indices: usize) -> Term {
        let indices = indices(clause.terms().chain([extra]));
        let mut parts = vec![clause.constraint, extra];
        for atom in &clause.body {
            let own = self.lemmas.iter().filter(|lemma| lemma.predicate == atom.predicate);
            for lemma in own.filter(|lemma| lemma.variables.len() <= most_indices) {
                parts.extend(lemma.instances(&self.system, atom, &indices));
            }
        }
        Term::all(parts)
    }

    /// `None` if the prover finds none, as when it only could not decide the step.
    pub fn counterexample(&self, gap: &Gap, budget: &Budget) -> Option<Counterexample> {
        let (clause, failure) = (&self.system[gap.clause], &gap.failure);
        let mut solver = Solver::new(budget);
        solver.limit_effort(EFFORT);
        solver.assert(self.assuming(clause, failure.formula, usize::MAX));
        failure.instances.iter().for_each(|&instance| solver.assert(instance));
        let mut numbers = Term::post_order(clause.terms().chain([failure.formula]), |_| true);
        numbers.retain(|number| number.sort() == Sort::Int);
        numbers.retain(|number| matches!(number.kind(), Kind::Var | Kind::Select(..)));
        let within = |&(low, high): &(i64, i64)| {
            numbers.iter().map(move |x| x.between(Term::int(low), Term::int(high)))
        };
        let wishes: Vec<Term> = SMALL_NUMBERS.iter().flat_map(within).collect();
        let model = crate::wishes::grant(&mut solver, Term::TRUE, &wishes)?;
        let mut cells: Vec<Int> = indices(clause.terms().chain([failure.formula]))
            .iter()
            .map(|&i| model.int(i))
            .collect();
        cells.sort_unstable();
        cells.dedup();
        cells.retain(|cell| !cell.is_negative());
        let written = clause.head.iter().flat_map(|head| &head.args).filter(|arg| !arg.is_var());
        let touched = Term::vars_of(written.copied().chain([clause.constraint, failure.formula]));
        let state = |atom: &Atom| self.state(atom, &model, &touched, &cells);
        let after = failure.lemma.as_ref().zip(clause.head.as_ref());
        Some(Counterexample {
            before: clause.body.iter().map(state).collect(),
            after: after.map(|(lemma, head)| state(&lemma.place_from(&self.system, head))),
            indices: failure.witnesses.iter().map(|&index| (index, model.value(index))).collect(),
        })
    }

    /// Of the arrays, only those that are among the `touched` variables or built from them.
    fn state(&self, atom: &Atom, model: &Model, touched: &[Term], cells: &[Int]) -> State {
        let mut values = Vec::new();
        for (&parameter, &argument) in self.system[atom.predicate].parameters.iter().zip(&atom.args)
        {
            if parameter.sort() == Sort::INT_ARRAY
                && (!argument.is_var() || touched.contains(&argument))
            {
                let cell = |at| (parameter.select(at), model.value(argument.select(at)));
                values.extend(cells.iter().map(Term::int).map(cell));
            } else if !parameter.sort().is_array() {
                values.push((parameter, model.value(argument)));
            }
        }
        values.sort_by_key(|value| !value.0.is_var());
        State { predicate: atom.predicate, values }
    }
}

/// The distinct indices at which the terms read or write.
fn indices(terms: impl IntoIterator<Item = Term>) -> Vec<Term> {
    let mut found = accessed_indices(terms);
    found.sort_unstable();
    found.dedup();
    found
}

/// What the clauses take for granted wherever the atom is in their body.
fn assumed_of(system: &System, assumed: &Solution, atom: &Atom) -> TermSet {
    system.instantiate(atom, assumed[atom.predicate]).conjuncts().into_iter().collect()
}
