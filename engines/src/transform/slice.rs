//! Removes the predicates, clauses and arguments on which no query depends.

use std::collections::VecDeque;

use absmc_logic::horn::{Atom, Clause, ClauseId, PredicateId};
use absmc_logic::{Term, TermSet};

use super::Work;
use super::origin::Origin;
use super::restore::Change;

#[derive(Clone, Copy)]
enum Flow {
    ToHead,
    ToBody,
}

impl Work {
    /// Keeps the clauses that lie on some way from facts to a query.
    pub(super) fn prune(&mut self) {
        self.rules.retain(|rule| rule.clause.constraint != Term::FALSE);
        let count = self.signature.predicates.len();
        let mut derivable = vec![false; count];
        let fires = |clause: &Clause, derivable: &[bool]| {
            clause.body.iter().all(|atom| derivable[atom.predicate.0])
        };
        self.saturate(Flow::ToHead, |clause| {
            let head = clause.head.iter().filter(|_| fires(clause, &derivable));
            mark(head.collect::<Vec<_>>(), &mut derivable)
        });
        let empty = self.signature.predicate_ids().filter(|id| !derivable[id.0]);
        let used = self.used_predicates();
        self.changes
            .extend(empty.filter(|id| used[id.0]).map(|id| Change::Assumed(id, Term::FALSE)));
        self.rules.retain(|rule| fires(&rule.clause, &derivable));

        let mut needed = vec![false; count];
        let matters = |clause: &Clause, needed: &[bool]| {
            clause.head.as_ref().is_none_or(|head| needed[head.predicate.0])
        };
        self.saturate(Flow::ToBody, |clause| {
            matters(clause, &needed) && mark(&clause.body, &mut needed)
        });
        self.rules.retain(|rule| matters(&rule.clause, &needed));
    }

    pub(super) fn used_predicates(&self) -> Vec<bool> {
        let mut used = vec![false; self.signature.predicates.len()];
        mark(self.rules.iter().flat_map(|rule| &rule.clause.body), &mut used);
        used
    }

    /// Applies `step` to the clauses until it reports no change. It may change what is known of the
    /// predicates at the end of the clause that `flow` points to.
    fn saturate(&self, flow: Flow, mut step: impl FnMut(&Clause) -> bool) {
        let links = self.links();
        let mut pending: VecDeque<usize> = match flow {
            Flow::ToHead => (0..self.rules.len()).collect(),
            Flow::ToBody => (0..self.rules.len()).rev().collect(),
        };
        let mut is_pending = vec![true; pending.len()];
        while let Some(number) = pending.pop_front() {
            is_pending[number] = false;
            let clause = &self.rules[number].clause;
            if !step(clause) {
                continue;
            }
            let affected: Vec<&ClauseId> = match flow {
                Flow::ToHead => {
                    clause.head.iter().flat_map(|atom| &links[atom.predicate.0].uses).collect()
                }
                Flow::ToBody => clause
                    .body
                    .iter()
                    .flat_map(|atom| &links[atom.predicate.0].definitions)
                    .collect(),
            };
            for &ClauseId(other) in affected {
                if !std::mem::replace(&mut is_pending[other], true) {
                    pending.push_back(other);
                }
            }
        }
    }

    /// Drops the parameters whose values flow into no constraint.
    pub(super) fn slice(&mut self) {
        let predicates = self.signature.predicates.iter();
        let mut relevant: Vec<Vec<bool>> =
            predicates.map(|predicate| vec![false; predicate.parameters.len()]).collect();
        self.saturate(Flow::ToBody, |clause| {
            let outputs = clause.head.iter().flat_map(|head| {
                head.args.iter().zip(&relevant[head.predicate.0]).filter(|pair| *pair.1)
            });
            let roots = outputs.map(|pair| *pair.0).chain([clause.constraint]);
            let read: TermSet = Term::vars_of(roots).into_iter().collect();
            let mut changed = false;
            for atom in &clause.body {
                for (arg, flag) in atom.args.iter().zip(&mut relevant[atom.predicate.0]) {
                    changed |= read.contains(arg) && !std::mem::replace(flag, true);
                }
            }
            changed
        });
        for rule in &mut self.rules {
            let mut dropped = Vec::new();
            for (number, atom) in rule.clause.body.iter().enumerate() {
                let (id, all) = (atom.predicate, &self.input[atom.predicate].parameters);
                for (at, parameter) in self.signature[id].parameters.iter().enumerate() {
                    if !relevant[id.0][at] {
                        let position = all.iter().position(|other| other == parameter);
                        dropped.extend(position.map(|position| (atom.args[at], number, position)));
                    }
                }
            }
            if !dropped.is_empty() {
                rule.origin = self.origins.add(Origin::Sliced { inner: rule.origin, dropped });
            }
        }
        self.retain_parameters(&relevant);
    }

    pub(super) fn retain_parameters(&mut self, kept: &[Vec<bool>]) {
        let retain = |terms: &mut Vec<Term>, id: PredicateId| {
            let mut flags = kept[id.0].iter();
            terms.retain(|_| flags.next() == Some(&true));
        };
        for id in self.signature.predicate_ids().filter(|id| kept[id.0].contains(&false)) {
            self.changes.push(Change::Parameters(id, self.signature[id].parameters.clone()));
            retain(&mut self.signature[id].parameters, id);
        }
        for clause in self.rules.iter_mut().map(|rule| &mut rule.clause) {
            for atom in clause.body.iter_mut().chain(&mut clause.head) {
                retain(&mut atom.args, atom.predicate);
            }
        }
    }
}

/// Marks the atoms' predicates, and says whether any was unmarked.
fn mark<'a>(atoms: impl IntoIterator<Item = &'a Atom>, marks: &mut [bool]) -> bool {
    let fresh = |atom: &Atom| !std::mem::replace(&mut marks[atom.predicate.0], true);
    atoms.into_iter().map(fresh).fold(false, |any, fresh| any | fresh)
}
