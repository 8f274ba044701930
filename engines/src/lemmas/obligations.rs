//! The bookkeeping of a proof that is built on demand from lemmas that may yet fail.
//!
//! The queries are proved from lemmas, and each of those from lemmas in turn, for every clause that
//! derives its predicate. When a lemma fails, only the proofs that used it are lost.

use absmc_logic::horn::{ClauseId, PredicateId, System};
use rustc_hash::FxHashMap;

use crate::clauses::{Links, links};

pub type LemmaId = usize;

/// A clause, and the lemma that its head must keep; none for a query.
pub type Obligation = (ClauseId, Option<LemmaId>);

struct Status {
    predicate: PredicateId,
    is_refuted: bool,
    is_needed: bool,
}

pub struct Obligations {
    queries: Vec<ClauseId>,
    /// By predicate.
    links: Vec<Links>,
    lemmas: Vec<Status>,
    /// The lemmas from which each obligation has been proved.
    proofs: FxHashMap<Obligation, Vec<LemmaId>>,
}

impl Obligations {
    pub fn new(system: &System) -> Obligations {
        Obligations {
            queries: system.clause_ids().filter(|&id| system[id].is_query()).collect(),
            links: links(system.predicates.len(), &system.clauses),
            lemmas: Vec::new(),
            proofs: FxHashMap::default(),
        }
    }

    /// Lemmas are numbered from zero.
    pub fn add_lemma(&mut self, predicate: PredicateId) -> LemmaId {
        self.lemmas.push(Status { predicate, is_refuted: false, is_needed: false });
        self.lemmas.len() - 1
    }

    pub fn refute(&mut self, lemma: LemmaId) {
        self.lemmas[lemma].is_refuted = true;
    }

    pub fn is_refuted(&self, lemma: LemmaId) -> bool {
        self.lemmas[lemma].is_refuted
    }

    /// Whether the queries rested on the lemma at the last call of [`Self::open`].
    pub fn is_needed(&self, lemma: LemmaId) -> bool {
        self.lemmas[lemma].is_needed
    }

    pub fn record_proof(&mut self, obligation: Obligation, support: Vec<LemmaId>) {
        self.proofs.insert(obligation, support);
    }

    /// The obligations that the queries rest on and that lack a proof, nearest to the queries first.
    /// If there is none, the needed lemmas are a solution.
    pub fn open(&mut self) -> Vec<Obligation> {
        let lemmas = &mut self.lemmas;
        self.proofs.retain(|_, support| support.iter().all(|&lemma| !lemmas[lemma].is_refuted));
        lemmas.iter_mut().for_each(|lemma| lemma.is_needed = false);
        let mut pending: Vec<Obligation> = self.queries.iter().map(|&id| (id, None)).collect();
        let (mut open, mut next) = (Vec::new(), 0);
        while let Some(&obligation) = pending.get(next) {
            next += 1;
            let Some(support) = self.proofs.get(&obligation) else {
                open.push(obligation);
                continue;
            };
            for &lemma in support {
                if !std::mem::replace(&mut lemmas[lemma].is_needed, true) {
                    let definitions = &self.links[lemmas[lemma].predicate.0].definitions;
                    pending.extend(definitions.iter().map(|&id| (id, Some(lemma))));
                }
            }
        }
        open
    }
}
