//! Sets of states, as conjunctions of literals over the latches.

use std::ops::Deref;
use std::sync::Arc;

use absmc_prover::sat::Lit;

/// Sorted literals. A lemma is the negation of a cube.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cube {
    literals: Arc<[Lit]>,
    /// A bit for each literal, modulo 127, which settles most subsumption tests.
    signature: u128,
}

impl Cube {
    pub fn new(mut literals: Vec<Lit>) -> Cube {
        literals.sort_unstable();
        let signature = literals.iter().fold(0, |bits, literal| bits | 1 << (literal.0 % 127));
        Cube { literals: literals.into(), signature }
    }

    /// Whether this cube has every state of `other`, since `other` has all its literals.
    #[inline]
    pub fn covers(&self, other: &Cube) -> bool {
        if self.signature & !other.signature != 0 || self.len() > other.len() {
            return false;
        }
        let mut rest = other.iter();
        self.iter().all(|literal| rest.find(|&other| other >= literal) == Some(literal))
    }
}

impl Deref for Cube {
    type Target = [Lit];
    #[inline]
    fn deref(&self) -> &[Lit] {
        &self.literals
    }
}
