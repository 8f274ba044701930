//! Walks over terms as graphs: each shared subterm is visited once.

use smallvec::SmallVec;

use super::{Kind, Term, TermMap, TermSet};

impl Term {
    /// The distinct subterms of `roots`, each after its own, not looking inside those for which
    /// `enter` is false.
    pub fn post_order(
        roots: impl IntoIterator<Item = Term>,
        mut enter: impl FnMut(Term) -> bool,
    ) -> Vec<Term> {
        let (mut order, mut seen) = (Vec::new(), TermSet::default());
        let mut pending: Vec<(Term, bool)> = roots.into_iter().map(|root| (root, false)).collect();
        pending.reverse();
        while let Some((term, entered)) = pending.pop() {
            if entered {
                order.push(term);
            } else if seen.insert(term) {
                pending.push((term, true));
                if enter(term) {
                    pending.extend(term.args().iter().rev().map(|&arg| (arg, false)));
                }
            }
        }
        order
    }

    /// The distinct subterms, this term last.
    pub fn subterms(self) -> Vec<Term> {
        Term::post_order([self], |_| true)
    }

    /// The distinct free variables.
    pub fn vars(self) -> Vec<Term> {
        Term::vars_of([self])
    }

    pub fn vars_of(terms: impl IntoIterator<Item = Term>) -> Vec<Term> {
        let mut found = Term::post_order(terms, |_| true);
        found.retain(|term| term.is_var());
        found
    }

    /// The distinct formulas under this formula's connectives.
    pub fn atoms(self) -> Vec<Term> {
        let mut found = Term::post_order([self], Term::is_connective);
        found.retain(|term| !term.is_connective() && term.as_bool().is_none());
        found
    }

    pub fn contains(self, part: Term) -> bool {
        Term::post_order([self], |term| term > part).contains(&part)
    }

    /// Rebuilds the term from the leaves up, passing each rebuilt subterm through `step`.
    pub fn rewrite(self, mut step: impl FnMut(Term) -> Term) -> Term {
        let mut done = TermMap::default();
        for term in self.subterms() {
            let args: SmallVec<[Term; 4]> = term.args().iter().map(|arg| done[arg]).collect();
            done.insert(term, step(term.with_args(&args)));
        }
        done[&self]
    }
}

/// A simultaneous replacement of terms, usually variables. It remembers its results, so keep one
/// to apply it to many terms.
#[derive(Clone, Default)]
pub struct Substitution {
    results: TermMap<Term>,
}

impl Substitution {
    pub fn new(pairs: impl IntoIterator<Item = (Term, Term)>) -> Substitution {
        Substitution { results: pairs.into_iter().collect() }
    }

    pub fn zip(from: &[Term], to: &[Term]) -> Substitution {
        debug_assert!(from.iter().map(|term| term.sort()).eq(to.iter().map(|term| term.sort())));
        Substitution::new(from.iter().copied().zip(to.iter().copied()))
    }

    /// Replaces each of `variables` by a fresh copy.
    pub fn fresh(variables: &[Term]) -> Substitution {
        Substitution::new(variables.iter().map(|&variable| (variable, variable.fresh_copy())))
    }

    /// Adds a replacement for a variable that no term passed to `apply` so far contains.
    pub fn insert(&mut self, variable: Term, replacement: Term) {
        self.results.insert(variable, replacement);
    }

    pub fn apply(&mut self, term: Term) -> Term {
        if let Some(&result) = self.results.get(&term) {
            return result;
        }
        if term.args().is_empty() {
            return term;
        }
        let result = match term.kind() {
            Kind::Forall(bound, _) if bound.iter().any(|b| self.results.contains_key(b)) => {
                // The quantifier shadows a replaced variable.
                let mut inner = self.clone();
                inner.results.retain(|from, _| !bound.iter().any(|&b| from.contains(b)));
                inner.apply(term)
            }
            _ => {
                let args: SmallVec<[Term; 4]> =
                    term.args().iter().map(|&arg| self.apply(arg)).collect();
                term.with_args(&args)
            }
        };
        self.results.insert(term, result);
        result
    }

    pub fn apply_all(&mut self, terms: &[Term]) -> Vec<Term> {
        terms.iter().map(|&term| self.apply(term)).collect()
    }
}
