//! Cubes as the search keeps them: with every integer comparison a bound.

use absmc_logic::{Linear, Term};
use absmc_prover::projection::tidy;

use super::Cube;
use crate::terms::entails;

/// The tightest bounds, with two for each equation, since either half may be all that matters.
pub(super) fn as_bounds(literals: &[Term]) -> Cube {
    let mut cube = Vec::new();
    for literal in tidy(literals) {
        match Linear::of_equation(literal).map(|sum| sum.to_term()) {
            Some(sum) => cube.extend([sum.at_most(Term::int(0)), sum.at_least(Term::int(0))]),
            None => cube.push(literal),
        }
    }
    cube
}

/// Whether every state of `inner` is plainly one of `outer`.
pub(super) fn covers(outer: &[Term], inner: &[Term]) -> bool {
    outer.len() <= inner.len()
        && outer.iter().all(|&wanted| inner.iter().any(|&given| entails(given, wanted)))
}

/// Fourier-Motzkin: a cube that the given one implies, in which no bound has `x` as a summand.
pub(super) fn shadow(cube: &[Term], x: Term) -> Cube {
    let (mut result, mut lower, mut upper) = (Vec::new(), Vec::new(), Vec::new());
    for &literal in cube {
        match Linear::of_inequality(literal) {
            Some(sum) if sum.coefficient(x).is_positive() => upper.push(sum),
            Some(sum) if sum.coefficient(x).is_negative() => lower.push(sum),
            _ => result.push(literal),
        }
    }
    for (low, high) in lower.iter().flat_map(|low| upper.iter().map(move |high| (low, high))) {
        let mut sum = low.clone();
        sum.scale(&high.coefficient(x));
        sum.add_scaled(high, &-low.coefficient(x));
        result.push(sum.le_zero());
    }
    as_bounds(&result)
}
