//! The linear equations that a growing set of states satisfies (Karr's domain).

use crate::{Int, Linear, Model, Term};

/// A basis of the sums that are zero in every state seen.
#[derive(Clone, Debug)]
pub struct AffineHull {
    sums: Vec<Linear>,
}

impl AffineHull {
    /// The hull of one state, in the space of these integer terms.
    pub fn at(terms: impl IntoIterator<Item = Term>, state: &Model) -> AffineHull {
        let pinned = |term: Term| Linear::new([(term, Int::ONE)], -state.int(term));
        AffineHull { sums: terms.into_iter().map(pinned).collect() }
    }

    pub fn sums(&self) -> &[Linear] {
        &self.sums
    }

    pub fn retain(&mut self, keep: impl FnMut(&Linear) -> bool) {
        self.sums.retain(keep);
    }

    /// Spends the simplest equation that the state breaks on repairing the other broken ones.
    pub fn include(&mut self, state: &Model) {
        let mut values = state.evaluator();
        let error = |sum: &Linear| sum.evaluate(|term| values.int(term));
        let errors: Vec<Int> = self.sums.iter().map(error).collect();
        let broken = (0..errors.len()).filter(|&at| !errors[at].is_zero());
        let simplest = |&at: &usize| (self.sums[at].terms().len(), errors[at].abs());
        let Some(at) = broken.min_by_key(simplest) else { return };
        let pivot = self.sums[at].clone();
        for (sum, error) in self.sums.iter_mut().zip(&errors).filter(|pair| !pair.1.is_zero()) {
            sum.scale(&errors[at]);
            sum.add_scaled(&pivot, &-error);
            if !sum.is_constant() {
                sum.divide_exactly(&sum.content());
            }
        }
        self.sums.retain(|sum| !sum.is_constant());
    }
}
