//! The search for a proof in one language: which lemmas are needed, and which of them still lack
//! a proof for some clause.

use absmc_logic::horn::{ClauseId, PredicateId, Solution, System};
use absmc_logic::{Int, Kind, Model, Substitution, Term, Value};
use absmc_prover::solve_for;
use rustc_hash::FxHashMap;

use super::Study;
use super::language::{Language, Tier};
use super::obligation::{Attempt, Verdict, Workbench};
use super::separate::Separator;
use super::table::Table;
use crate::Context;

/// The most rows that the runs give a table with one index, and with two.
const MOST_ROWS: [usize; 2] = [1500, 4000];
const FARTHEST_INDEX: i64 = 24;

pub(super) enum Stop {
    /// A query fails although all lemmas that fit the examples hold.
    Inexpressible,
    OutOfPatience,
    OutOfBudget,
}

pub(super) type LemmaId = usize;

pub(super) struct Lemma {
    pub predicate: PredicateId,
    pub arity: usize,
    /// Over the predicate's parameters and the first `arity` indices.
    pub formula: Term,
    pub cost: u32,
    claim: Option<usize>,
    is_refuted: bool,
    /// The proof of the queries, as it stands, rests on it.
    pub is_needed: bool,
}

/// The lemmas and examples of all predicates.
pub(super) struct Knowledge<'a> {
    pub system: &'a System,
    pub study: &'a Study,
    pub tier: Tier,
    pub lemmas: Vec<Lemma>,
    known: FxHashMap<(PredicateId, Term), LemmaId>,
    tables: FxHashMap<(PredicateId, usize), Table>,
}

/// A clause, and the lemma that its head must keep; none for a query.
type Obligation = (ClauseId, Option<LemmaId>);

pub(super) struct Search<'a> {
    context: &'a Context,
    knowledge: Knowledge<'a>,
    workbenches: FxHashMap<ClauseId, Workbench>,
    /// The lemmas from which each obligation has been proved.
    proofs: FxHashMap<Obligation, Vec<LemmaId>>,
}

impl<'a> Search<'a> {
    pub fn new(
        system: &'a System,
        study: &'a Study,
        tier: Tier,
        context: &'a Context,
    ) -> Search<'a> {
        let (known, tables) = Default::default();
        let knowledge = Knowledge { system, study, tier, lemmas: Vec::new(), known, tables };
        Search {
            context,
            knowledge,
            workbenches: FxHashMap::default(),
            proofs: FxHashMap::default(),
        }
    }

    /// Works until it has a proof, or `patience` lemmas have failed.
    pub fn advance(&mut self, mut patience: usize) -> Result<Solution, Stop> {
        while let Some((clause, goal)) = self.open_obligation() {
            if patience == 0 {
                return Err(Stop::OutOfPatience);
            }
            let (system, budget) = (self.knowledge.system, &self.context.budget);
            let workbench = self
                .workbenches
                .entry(clause)
                .or_insert_with(|| Workbench::new(&system[clause], budget));
            let verdict = Attempt::new(&mut self.knowledge, workbench, &system[clause], goal).run();
            self.context.statistics.add("learn.obligations", 1);
            if std::env::var("LEARN").is_ok() {
                eprintln!(
                    "{:?} {clause:?} {} => {}",
                    self.knowledge.tier,
                    goal.map_or(Term::FALSE, |g| self.knowledge.lemmas[g].formula),
                    match &verdict {
                        Verdict::Proved(s) => format!("proved {s:?}"),
                        Verdict::Refuted(m) => format!(
                            "refuted {:?}",
                            m.variables()
                                .filter(|v| v.1.as_int().is_some())
                                .map(|(x, v)| format!("{x}={}", v.as_int().unwrap()))
                                .collect::<Vec<_>>()
                        ),
                        _ => "undecided".into(),
                    }
                );
            } //DEBUG
            match (verdict, goal) {
                (Verdict::Proved(support), _) => _ = self.proofs.insert((clause, goal), support),
                _ if budget.exhausted() => return Err(Stop::OutOfBudget),
                (_, None) => return Err(Stop::Inexpressible),
                (Verdict::Refuted(example), Some(goal)) => {
                    self.knowledge.add_example(goal, &example);
                    patience -= 1;
                }
                (Verdict::Undecided, Some(goal)) => {
                    self.knowledge.abandon(goal);
                    patience = patience.saturating_sub(10);
                }
            }
        }
        Ok(self.knowledge.solution())
    }

    /// Marks the lemmas that the queries need, and returns the obligation without a proof that is
    /// farthest from them: a wrong lemma is best found out before more is built on it.
    fn open_obligation(&mut self) -> Option<Obligation> {
        let (system, lemmas) = (self.knowledge.system, &mut self.knowledge.lemmas);
        self.proofs.retain(|_, support| support.iter().all(|&lemma| !lemmas[lemma].is_refuted));
        lemmas.iter_mut().for_each(|lemma| lemma.is_needed = false);
        let deriving = |predicate: Option<PredicateId>| {
            system
                .clause_ids()
                .filter(move |&id| system[id].head.as_ref().map(|head| head.predicate) == predicate)
        };
        let mut pending: Vec<Obligation> = deriving(None).map(|query| (query, None)).collect();
        let (mut open, mut next) = (Vec::new(), 0);
        while let Some(&obligation) = pending.get(next) {
            next += 1;
            let Some(support) = self.proofs.get(&obligation) else {
                open.push(obligation);
                continue;
            };
            for &lemma in support {
                if !std::mem::replace(&mut lemmas[lemma].is_needed, true) {
                    pending.extend(
                        deriving(Some(lemmas[lemma].predicate)).map(|clause| (clause, Some(lemma))),
                    );
                }
            }
        }
        let is_entry = |&(clause, goal): &Obligation| {
            goal.is_some_and(|goal| {
                system[clause].body.iter().all(|atom| atom.predicate != lemmas[goal].predicate)
            })
        };
        open.into_iter()
            .rev()
            .max_by_key(|obligation| (obligation.1.is_some(), !is_entry(obligation)))
    }
}

impl Knowledge<'_> {
    pub fn table(&mut self, predicate: PredicateId, arity: usize) -> &mut Table {
        self.tables.entry((predicate, arity)).or_insert_with(|| {
            let language = Language::new(self.system, self.study, predicate, self.tier, arity);
            let states = &self.study.samples.states[predicate.0];
            let indices = &self.study.vocabulary.indices[..arity];
            Table::new(
                language,
                arity > 0,
                states.iter().flat_map(|state| with_indices(state, indices, states.len())),
            )
        })
    }

    /// The lemma that a separator states, unless it was given up.
    pub fn adopt(
        &mut self,
        predicate: PredicateId,
        arity: usize,
        separator: Separator,
    ) -> Option<LemmaId> {
        let formula = self.study.sizes.specialise(separator.formula);
        let id = *self.known.entry((predicate, formula)).or_insert_with(|| {
            let Separator { cost, claim, .. } = separator;
            self.lemmas.push(Lemma {
                predicate,
                arity,
                formula,
                cost,
                claim,
                is_refuted: false,
                is_needed: false,
            });
            self.lemmas.len() - 1
        });
        (!self.lemmas[id].is_refuted).then_some(id)
    }

    /// Records a state, with indices, that the lemma `failed` wrongly excludes.
    fn add_example(&mut self, failed: LemmaId, example: &Model) {
        let Lemma { predicate, arity, .. } = self.lemmas[failed];
        let arities = if arity == 0 { vec![0] } else { vec![0, arity] };
        arities.iter().for_each(|&arity| self.table(predicate, arity).add_example(example));
        let mut evaluator = example.evaluator();
        for lemma in &mut self.lemmas {
            let is_concerned = lemma.predicate == predicate && arities.contains(&lemma.arity);
            lemma.is_refuted |= is_concerned && !evaluator.holds(lemma.formula);
        }
        self.lemmas[failed].is_refuted = true;
    }

    /// Gives up a lemma that the prover cannot decide.
    fn abandon(&mut self, id: LemmaId) {
        self.lemmas[id].is_refuted = true;
        let Lemma { predicate, arity, claim, .. } = self.lemmas[id];
        claim.into_iter().for_each(|claim| self.table(predicate, arity).withdraw(claim));
    }

    fn solution(&self) -> Solution {
        let mut solution = Solution { formulas: vec![Term::TRUE; self.system.predicates.len()] };
        let indices = self.study.vocabulary.indices;
        for lemma in self.lemmas.iter().filter(|lemma| lemma.is_needed) {
            let formula = indices.into_iter().fold(lemma.formula, without_pinned_index);
            solution[lemma.predicate] = solution[lemma.predicate] & Term::forall(&indices, formula);
        }
        solution
    }
}

/// Turns `index = e → p(index)` into `p(e)`.
fn without_pinned_index(formula: Term, index: Term) -> Term {
    let pin = formula.disjuncts().into_iter().find_map(|disjunct| match (!disjunct).kind() {
        Kind::Eq(sum, value) if absmc_logic::Linear::of(sum).coefficient(index).is_unit() => {
            solve_for(index, sum, Term::int(value))
        }
        _ => None,
    });
    pin.map_or(formula, |value| Substitution::new([(index, value)]).apply(formula))
}

/// A state with indices at and around its small numbers.
fn with_indices(state: &Model, indices: &[Term], state_count: usize) -> Vec<Model> {
    let numbers = state.variables().filter_map(|(_, value)| value.as_int()?.to_i64());
    let last = numbers.filter(|&number| number <= FARTHEST_INDEX).max().unwrap_or(0).max(3) + 2;
    let mut tuples: Vec<Vec<i64>> = vec![Vec::new()];
    for _ in indices {
        tuples = tuples
            .iter()
            .flat_map(|tuple| (-2..=last).map(move |at| [tuple, &[at][..]].concat()))
            .collect();
    }
    if let Some(most) = indices.len().checked_sub(1).map(|arity| MOST_ROWS[arity] / state_count) {
        let seed = state
            .variables()
            .filter_map(|(_, value)| value.as_int()?.to_i64())
            .fold(0, |a: u64, b| a.rotate_left(7) ^ b as u64);
        fastrand::Rng::with_seed(seed).shuffle(&mut tuples);
        tuples.truncate(most);
    }
    let place = |tuple: Vec<i64>| {
        let mut point = state.clone();
        indices
            .iter()
            .zip(tuple)
            .for_each(|(&index, at)| point.set(index, Value::Int(Int::from(at))));
        point
    };
    tuples.into_iter().map(place).collect()
}
