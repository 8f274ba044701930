//! Interpolants of random paths, each held to the definition by the solver.

use absmc_logic::{Budget, Term};
use fastrand::Rng;

use super::samples::{assert_interpolant, counters, is_satisfiable, random_tree};
use super::{partial_sums, preconditions, unrestricted};

#[test]
fn interpolants_and_preconditions_of_random_paths_are_right() {
    let mut unsatisfiable = 0;
    for seed in 0..600 {
        let unfolding = random_tree(&mut Rng::with_seed(seed), true);
        let expected = !is_satisfiable(Term::all(unfolding.formulas()));
        unsatisfiable += usize::from(expected);
        for method in [unrestricted, preconditions] {
            let found = method(&unfolding, &Budget::unlimited());
            assert_eq!(found.is_some(), expected, "seed {seed}");
            found.inspect(|interpolant| assert_interpolant(&unfolding, interpolant));
        }
    }
    assert!(unsatisfiable > 80, "{unsatisfiable}");
}

#[test]
fn a_disequality_has_no_farkas_combination_but_an_interpolant() {
    let unfolding = counters(3);
    assert_eq!(partial_sums(&unfolding, &Budget::unlimited()), None);
    assert_interpolant(&unfolding, &unrestricted(&unfolding, &Budget::unlimited()).unwrap());
}
