//! Small questions about terms that several engines ask.

use absmc_logic::{Int, Kind, Sort, Term};

/// From this many bits on, a constant most likely stems from the limit of a C type.
pub const LIMIT_BITS: u64 = 31;

pub fn is_read(term: Term) -> bool {
    matches!(term.kind(), Kind::Select(..))
}

pub fn has_read(term: Term) -> bool {
    term.subterms().into_iter().any(is_read)
}

/// The array and the index of each distinct read at an integer index.
pub fn reads(terms: &[Term]) -> Vec<(Term, Term)> {
    let read = |term: Term| match term.kind() {
        Kind::Select(array, index) if index.sort() == Sort::Int => Some((array, index)),
        _ => None,
    };
    Term::post_order(terms.iter().copied(), |_| true).into_iter().filter_map(read).collect()
}

/// The index of each distinct read or write. An index may come more than once.
pub fn accessed_indices(terms: impl IntoIterator<Item = Term>) -> Vec<Term> {
    let index = |term: Term| match term.kind() {
        Kind::Select(_, index) | Kind::Store(_, index, _) => Some(index),
        _ => None,
    };
    Term::post_order(terms, |_| true).into_iter().filter_map(index).collect()
}

/// Whether the term multiplies or divides by a variable.
pub fn is_nonlinear(term: Term) -> bool {
    match term.kind() {
        Kind::Mul(_) => true,
        Kind::Div(_, divisor) | Kind::Mod(_, divisor) => divisor.as_int().is_none(),
        _ => false,
    }
}

/// Whether variables are multiplied anywhere in the term.
pub fn has_product(term: Term) -> bool {
    term.subterms().iter().any(|part| matches!(part.kind(), Kind::Mul(_)))
}

/// The sum and the constant that an integer literal compares.
pub fn comparison(literal: Term) -> Option<(Term, &'static Int)> {
    match literal.split_sign().0.kind() {
        Kind::Le(sum, constant) | Kind::Eq(sum, constant) => Some((sum, constant)),
        _ => None,
    }
}

/// Whether a literal is the other one, or a tighter bound on the same sum.
pub fn entails(literal: Term, weaker: Term) -> bool {
    let ((atom, sign), (other, other_sign)) = (literal.split_sign(), weaker.split_sign());
    match (atom.kind(), other.kind()) {
        _ if literal == weaker => true,
        (Kind::Le(x, c), Kind::Le(y, d)) if x == y && sign == other_sign => (c <= d) == sign,
        _ => false,
    }
}
