//! The clauses that the labels of one location are made of.
//!
//! They are clauses over the location's atoms, added as spurious paths need them. The Boolean
//! abstraction is thus computed only as far as it matters.

use absmc_logic::Term;
use indexmap::IndexMap;

use super::tree::Label;
use crate::terms::entails;

#[derive(Clone, Default)]
pub struct Predicates {
    clauses: IndexMap<Term, Clause>,
}

#[derive(Clone)]
struct Clause {
    literals: Vec<Term>,
    /// The positions of the clauses that visibly imply this one.
    stronger: Vec<usize>,
}

impl Predicates {
    /// The clause's position, which never changes.
    pub fn insert(&mut self, formula: Term) -> usize {
        if let Some(position) = self.clauses.get_index_of(&formula) {
            return position;
        }
        let position = self.clauses.len();
        let mut new = Clause { literals: formula.disjuncts(), stronger: Vec::new() };
        for (other, old) in self.clauses.values_mut().enumerate() {
            if old.implies(&new) {
                new.stronger.push(other);
            } else if new.implies(old) {
                old.stronger.push(position);
            }
        }
        self.clauses.insert(formula, new);
        position
    }

    pub fn all(&self) -> Label {
        (0..self.clauses.len()).collect()
    }

    pub fn formula(&self, position: usize) -> Term {
        self.clauses.get_index(position).map_or(Term::TRUE, |entry| *entry.0)
    }

    pub fn stronger(&self, position: usize) -> &[usize] {
        &self.clauses[position].stronger
    }

    /// The clauses of a label that no other one of it implies.
    pub fn formulas(&self, label: &Label) -> Vec<Term> {
        let is_redundant =
            |own: usize| self.stronger(own).iter().any(|p| label.binary_search(p).is_ok());
        label.iter().filter(|&&own| !is_redundant(own)).map(|&own| self.formula(own)).collect()
    }
}

impl Clause {
    fn implies(&self, other: &Clause) -> bool {
        self.literals.iter().all(|&own| other.literals.iter().any(|&weaker| entails(own, weaker)))
    }
}
