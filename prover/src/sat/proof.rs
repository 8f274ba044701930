//! Resolution proofs, recorded on demand so that interpolants can be read from them.

use super::Lit;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Default, Debug)]
pub struct ProofId(pub u32);

#[derive(Clone, Debug)]
pub enum ProofStep {
    /// A clause that the caller or the theory gave, with the tag it came with.
    Given { literals: Vec<Lit>, tag: u32 },
    /// `first`, resolved with each clause in turn. The pivot is given as that clause has it.
    Chain { first: ProofId, resolutions: Vec<(Lit, ProofId)> },
}

/// Steps refer to earlier steps only.
#[derive(Clone, Default, Debug)]
pub struct Proof {
    steps: Vec<ProofStep>,
    pub(super) refutation: Option<ProofId>,
}

impl Proof {
    pub fn step(&self, id: ProofId) -> &ProofStep {
        &self.steps[id.0 as usize]
    }

    /// The steps that lead to the empty clause, in order, that one last. None unless the clauses
    /// were refuted without assumptions.
    pub fn refutation(&self) -> Option<Vec<ProofId>> {
        let last = self.refutation?.0 as usize;
        let mut needed = vec![false; last + 1];
        needed[last] = true;
        for id in (0..=last).rev() {
            if let (true, ProofStep::Chain { first, resolutions }) = (needed[id], &self.steps[id]) {
                needed[first.0 as usize] = true;
                resolutions.iter().for_each(|(_, clause)| needed[clause.0 as usize] = true);
            }
        }
        Some((0..=last).filter(|&id| needed[id]).map(|id| ProofId(id as u32)).collect())
    }

    pub(super) fn given(&mut self, literals: &[Lit], tag: u32) -> ProofId {
        self.add(ProofStep::Given { literals: literals.to_vec(), tag })
    }

    pub(super) fn chain(&mut self, first: ProofId, resolutions: Vec<(Lit, ProofId)>) -> ProofId {
        if resolutions.is_empty() {
            first
        } else {
            self.add(ProofStep::Chain { first, resolutions })
        }
    }

    fn add(&mut self, step: ProofStep) -> ProofId {
        self.steps.push(step);
        ProofId(self.steps.len() as u32 - 1)
    }
}
