//! Clauses, laid out one after another in a single vector, each behind a small header.

use super::{Lit, ProofId};

/// A clause's offset in the arena.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub(super) struct ClauseRef(pub u32);

impl ClauseRef {
    pub const NONE: ClauseRef = ClauseRef(u32::MAX);
}

const LENGTH: usize = 0;
/// The number of the conflict in which the clause last took part, or `REMOVED`.
const LAST_USE: usize = 1;
const PROOF: usize = 2;
const HEADER: usize = 3;
const REMOVED: u32 = u32::MAX;

/// Header words are stored as literals, so that a clause is a plain slice.
#[derive(Clone, Default)]
pub(super) struct Arena {
    words: Vec<Lit>,
    wasted: usize,
}

impl Arena {
    pub fn add(&mut self, literals: &[Lit], proof: ProofId) -> ClauseRef {
        let clause = ClauseRef(self.words.len() as u32);
        self.words.extend([Lit(literals.len() as u32), Lit(0), Lit(proof.0)]);
        self.words.extend_from_slice(literals);
        clause
    }

    #[inline]
    fn field(&self, clause: ClauseRef, field: usize) -> u32 {
        self.words[clause.0 as usize + field].0
    }

    #[inline]
    pub fn literals(&self, clause: ClauseRef) -> &[Lit] {
        let start = clause.0 as usize + HEADER;
        &self.words[start..start + self.field(clause, LENGTH) as usize]
    }

    #[inline]
    pub fn literals_mut(&mut self, clause: ClauseRef) -> &mut [Lit] {
        let (start, length) = (clause.0 as usize + HEADER, self.field(clause, LENGTH) as usize);
        &mut self.words[start..start + length]
    }

    pub fn proof(&self, clause: ClauseRef) -> ProofId {
        ProofId(self.field(clause, PROOF))
    }

    pub fn last_use(&self, clause: ClauseRef) -> u32 {
        self.field(clause, LAST_USE)
    }

    #[inline]
    pub fn touch(&mut self, clause: ClauseRef, conflict_number: u64) {
        self.words[clause.0 as usize + LAST_USE] = Lit(conflict_number as u32 & (REMOVED >> 1));
    }

    pub fn is_removed(&self, clause: ClauseRef) -> bool {
        self.last_use(clause) == REMOVED
    }

    pub fn remove(&mut self, clause: ClauseRef) {
        self.wasted += HEADER + self.literals(clause).len();
        self.words[clause.0 as usize + LAST_USE] = Lit(REMOVED);
    }

    pub fn is_wasteful(&self) -> bool {
        self.wasted > 4096 && self.wasted * 2 > self.words.len()
    }

    /// Drops removed clauses, and returns the map from old references to new ones.
    pub fn compact(&mut self) -> impl Fn(ClauseRef) -> ClauseRef + use<> {
        let mut old = std::mem::take(self);
        let mut start = 0;
        while start < old.words.len() {
            let clause = ClauseRef(start as u32);
            let end = start + HEADER + old.literals(clause).len();
            let mut moved = ClauseRef::NONE;
            if !old.is_removed(clause) {
                moved = ClauseRef(self.words.len() as u32);
                self.words.extend_from_slice(&old.words[start..end]);
            }
            old.words[start + PROOF] = Lit(moved.0);
            start = end;
        }
        move |clause| ClauseRef(old.field(clause, PROOF))
    }
}
