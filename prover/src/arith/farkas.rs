//! Farkas' lemma: the weights that sum inconsistent inequalities to a contradiction.

use absmc_logic::{Budget, Int, Linear, TermMap};

use super::simplex::Simplex;
use super::{Combination, Failure, Side};

/// For inequalities `sum <= 0` with no rational solution: a weight for each, none negative, such that
/// the weighted sum is a positive constant. Terms that are not sums count as variables.
/// `None` if they have a solution, or the budget runs out.
pub fn farkas(inequalities: &[Linear], budget: &Budget) -> Option<Vec<Int>> {
    let mut weights = vec![Int::ZERO; inequalities.len()];
    let is_absurd = |sum: &Linear| sum.is_constant() && sum.constant().is_positive();
    if let Some(position) = inequalities.iter().position(is_absurd) {
        weights[position] = Int::ONE;
        return Some(weights);
    }
    let (mut simplex, mut columns) = (Simplex::default(), TermMap::default());
    for (reason, sum) in (0..).zip(inequalities) {
        let definition = Combination::new(sum.terms().iter().map(|(term, coefficient)| {
            (*columns.entry(*term).or_insert_with(|| simplex.add_column(None)), coefficient.clone())
        }));
        let column = simplex.add_column(Some(definition));
        simplex.assert_bound(column, Side::Upper, -sum.constant(), reason).ok()?;
    }
    let Err(Failure::Conflict(used)) = simplex.check(budget) else { return None };
    used.into_iter().for_each(|(reason, weight)| weights[reason as usize] = weight);
    Some(weights)
}
