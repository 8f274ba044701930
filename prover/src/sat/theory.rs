//! The hook through which a theory rules out assignments while the search builds them.

use super::{Lit, Var};

/// The literals that are true, in the order in which they were assigned.
pub struct Trail<'a> {
    pub literals: &'a [Lit],
    /// This many are as they were at the theory's last check.
    pub unchanged: usize,
    /// This many hold under no assumption or decision, and stay for good.
    pub fixed: usize,
}

pub enum TheoryCheck {
    Consistent,
    /// A valid clause whose literals are all false, and its tag for the proof.
    Conflict(Vec<Lit>, u32),
    /// The theory ran out of budget.
    Unknown,
}

/// A theory that needs whole assignments, or new variables, instead waits for `Sat`, adds its
/// clauses, and solves again: the search goes on from where it stood.
pub trait Theory {
    /// Called whenever unit propagation is done.
    fn check(&mut self, trail: Trail<'_>) -> TheoryCheck;

    /// The value to try first for a variable; by default its last one.
    fn phase(&self, _: Var) -> Option<bool> {
        None
    }
}

/// The theory in which variables mean nothing.
pub(super) struct Propositional;

impl Theory for Propositional {
    #[inline]
    fn check(&mut self, _: Trail<'_>) -> TheoryCheck {
        TheoryCheck::Consistent
    }
}
