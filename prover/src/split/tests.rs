//! The split prover on fixed and random paths: its interpolants are right, and in the language.

use absmc_logic::{Budget, Function, Int, Sort, Term};
use fastrand::Rng;

use super::{Constants, Language, interpolate};
use crate::interpolation::Unfolding;
use crate::interpolation::samples::{assert_interpolant, counters, is_satisfiable, random_tree};
use crate::{Outcome, Solver};

/// Checks whatever the split prover finds, and says whether it found anything.
fn refutes(unfolding: &Unfolding, language: &Language) -> bool {
    let found = interpolate(unfolding, language, usize::MAX, &Budget::unlimited());
    if let Some(interpolant) = &found {
        assert_interpolant(unfolding, interpolant);
        let outside = interpolant.iter().find(|formula| !language.contains(**formula));
        assert_eq!(outside, None, "not in {language:?}");
    }
    found.is_some()
}

fn integers<const N: usize>(names: [&str; N]) -> [Term; N] {
    names.map(|name| Term::var(name, Sort::Int))
}

#[test]
fn refutes_every_unrolling_of_the_counters_without_constants() {
    for iterations in [0, 1, 2, 50] {
        assert!(refutes(&counters(iterations), &Language::level(0, &[])));
    }
}

#[test]
fn weakens_a_bound_into_the_language_or_fails() {
    let [x, y] = integers(["x", "y"]);
    let against = |gap| {
        let (first, second) = (x.equals(y - Term::int(5)), x.at_least(y - Term::int(gap)));
        Unfolding::sequence([(first, vec![x, y]), (second, vec![])])
    };
    assert!(refutes(&against(0), &Language::level(0, &[])));
    assert!(!refutes(&against(3), &Language::level(2, &[])));
    assert!(refutes(&against(3), &Language::level(3, &[])));
}

#[test]
fn admits_differences_near_large_constants_on_request() {
    let [x, y] = integers(["x", "y"]);
    let close = x.at_most(y + Term::int(199));
    let unfolding = Unfolding::sequence([(close, vec![x, y]), (!close, vec![])]);
    let language = Language::level(1, &[Int::from(200)]);
    assert!(!refutes(&unfolding, &language));
    assert!(refutes(&unfolding, &language.with_large_differences()));
}

#[test]
fn congruence_makes_new_terms_up_to_the_nesting_bound() {
    let function = Function::new("f", vec![Sort::Int], Sort::Int);
    let twice = |term| function.apply(&[function.apply(&[term])]);
    let [a, b, c, d] = integers(["a", "b", "c", "d"]);
    let (first, second) = (a.equals(b) & twice(a).equals(c), d.equals(b) & !twice(d).equals(c));
    let unfolding = Unfolding::sequence([(first, vec![b, c]), (second, vec![])]);
    let nested = |nesting| Language { nesting, ..Language::level(0, &[]) };
    assert!(!refutes(&unfolding, &nested(1)));
    assert!(refutes(&unfolding, &nested(2)));
}

#[test]
fn splits_cases_on_the_cell_that_a_fill_loop_writes() {
    let state = || {
        let [i, k] = integers(["i", "k"]);
        [i, k, Term::var("a", Sort::INT_ARRAY)]
    };
    let zero = Term::int(0);
    let [mut i, mut k, mut a] = state();
    let mut steps = vec![(i.equals(zero) & k.at_least(zero), vec![i, k, a])];
    for _ in 0..12 {
        let next = state();
        let updates = next.iter().zip([i + Term::int(1), k, a.store(i, zero)]);
        steps.push((Term::all(updates.map(|(name, value)| name.equals(value))), next.to_vec()));
        [i, k, a] = next;
    }
    steps.push((k.less_than(i) & !a.select(k).equals(zero), vec![]));
    assert!(refutes(&Unfolding::sequence(steps), &Language::level(0, &[])));
}

#[test]
fn interpolants_of_random_paths_are_right_and_in_the_language() {
    let (mut unsatisfiable, mut refuted) = (0, 0);
    for seed in 0..1500 {
        let unfolding = random_tree(&mut Rng::with_seed(seed), false);
        let language = Language::level(seed as u32 % 3, &[Int::from(3)]);
        refuted += usize::from(refutes(&unfolding, &language));
        unsatisfiable += usize::from(!is_satisfiable(Term::all(unfolding.formulas())));
    }
    assert!(unsatisfiable > 200 && refuted * 10 > unsatisfiable * 8, "{refuted}/{unsatisfiable}");
}

/// With all constants multiples of this, there is room between any two for every variable of a
/// small path, so the integers behave like the rationals.
const SCALE: i64 = 16;

fn rational_frame(rng: &mut Rng, variables: &[Term]) -> Term {
    let literal = |_| {
        let mut operand = || *variables.get(rng.usize(..=variables.len())).unwrap_or(&Term::int(0));
        let (left, right) = (operand(), operand());
        let right = right + Term::int(SCALE * rng.i64(-2..=3));
        match rng.u8(..8) {
            _ if (left - right).as_int().is_some() => Term::TRUE,
            0..3 => left.at_most(right),
            3..5 => left.less_than(right),
            5..7 => left.equals(right),
            _ => !left.equals(right),
        }
    };
    Term::all((0..variables.len()).map(literal))
}

/// Whether the strongest postcondition over all atoms of the language, enumerated, ends in false.
fn has_interpolant(unfolding: &Unfolding, constants: &[Int]) -> bool {
    let mut solver = Solver::new(&Budget::unlimited());
    let mut reached = Term::TRUE;
    for frame in &unfolding.frames {
        let terms = [&frame.interface[..], &[Term::int(0)]].concat();
        let pairs = terms.iter().flat_map(|&a| terms.iter().map(move |&b| a - b));
        let atoms: Vec<Term> = pairs
            .flat_map(|pair| constants.iter().map(move |c| pair.at_most(Term::int(c))))
            .collect();
        let mut query = vec![reached, frame.formula];
        while solver.check(&query) == Outcome::Sat {
            let model = solver.model();
            query.push(!Term::all(atoms.iter().map(|&atom| atom.with_sign(model.holds(atom)))));
        }
        reached = !Term::all(query.drain(2..));
    }
    reached == Term::FALSE
}

#[test]
fn finds_an_interpolant_over_the_rationals_whenever_enumeration_does() {
    let (mut existing, mut out_of_reach) = (0, 0);
    for seed in 0..1500 {
        let mut rng = Rng::with_seed(seed);
        let mut before = Vec::new();
        let widths = if seed % 2 == 0 { vec![3, 0] } else { vec![2, 2, 0] };
        let unfolding = Unfolding::sequence(widths.into_iter().map(|width| {
            let after: Vec<Term> = (0..width).map(|_| Term::var("x", Sort::Int)).collect();
            let variables = [&std::mem::replace(&mut before, after.clone())[..], &after].concat();
            (rational_frame(&mut rng, &variables), after)
        }));
        if is_satisfiable(Term::all(unfolding.formulas())) {
            continue;
        }
        let k = rng.i64(0..=1);
        let constants: Vec<Int> = (-k..=k).map(|c| Int::from(SCALE * c)).collect();
        let near = Constants::near(&constants, 0);
        let language = Language { differences: near.clone(), bounds: near, offset: 0, nesting: 0 };
        let exists = has_interpolant(&unfolding, &constants);
        assert_eq!(refutes(&unfolding, &language), exists, "seed {seed}: {unfolding:?}");
        *if exists { &mut existing } else { &mut out_of_reach } += 1;
    }
    assert!(existing > 100 && out_of_reach > 20, "{existing} with, {out_of_reach} without");
}
