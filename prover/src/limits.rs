//! The least and the greatest value that a conjunction of literals allows an integer term.

use absmc_logic::{Int, Kind, Term};

/// `None` where there is no limit. The low one may be above the high one.
pub type Limits = (Option<Int>, Option<Int>);

/// The term that a literal compares with a constant, unless that is by a disequality.
pub(crate) fn of_literal(literal: Term) -> Option<(Term, Limits)> {
    let (atom, positive) = literal.split_sign();
    match (atom.kind(), positive) {
        (Kind::Le(term, bound), true) => Some((term, (None, Some(bound.clone())))),
        (Kind::Le(term, bound), false) => Some((term, (Some(bound + Int::ONE), None))),
        (Kind::Eq(term, value), true) => Some((term, (Some(value.clone()), Some(value.clone())))),
        _ => None,
    }
}

pub(crate) fn narrow(limits: &mut Limits, (low, high): Limits) {
    *limits = (limits.0.take().max(low), limits.1.take().into_iter().chain(high).min());
}
