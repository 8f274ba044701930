//! The affine equalities that hold when a path's branches repeat in any order, any number of times.
//!
//! Such an equality, say `x + y = n`, survives every unrolling of the loops that the path takes,
//! which an interpolant of one unrolling has no reason to do.

use std::collections::BTreeMap;

use absmc_logic::horn::PredicateId;
use absmc_logic::{Int, Linear, Model, Sort, Term};
use rustc_hash::FxHashSet;

use super::{Step, Transition};
use crate::Outcome;

/// For each location that the path program reaches, sums over its parameters that are always zero.
pub(super) fn equalities(
    transitions: &mut [Transition],
    steps: &[Step],
) -> BTreeMap<PredicateId, Vec<Linear>> {
    let mut seen = FxHashSet::default();
    let distinct: Vec<&Step> =
        steps.iter().filter(|step| seen.insert((step.transition, &step.branch))).collect();
    let mut hulls: BTreeMap<PredicateId, Vec<Linear>> = BTreeMap::new();
    let formula = |hull: &Vec<Linear>| Term::all(hull.iter().cloned().map(Linear::eq_zero));
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for step in &distinct {
            let transition = &mut transitions[step.transition];
            let Some(output) = &mut transition.output else { continue };
            let escapes = hulls.get(&output.location).map(|hull| !output.apply(formula(hull)));
            let before = (transition.inputs.iter_mut())
                .map(|port| hulls.get(&port.location).map(|hull| port.apply(formula(hull))));
            let Some(before) = before.collect::<Option<Vec<Term>>>() else { continue };
            let query = [&step.branch, &before, escapes.as_slice()].concat();
            if transition.solver().check(&query) != Outcome::Sat {
                continue;
            }
            let model = transition.solver().model();
            let Some(output) = &transition.output else { continue };
            let point = output.state(&model);
            if let Some(hull) = hulls.get_mut(&output.location) {
                changed |= include(hull, &point);
            } else {
                let integers = output.parameters.iter().filter(|name| name.sort() == Sort::Int);
                let pinned = |&name: &Term| Linear::new([(name, Int::ONE)], -point.int(name));
                hulls.insert(output.location, integers.map(pinned).collect());
                changed = true;
            }
        }
    }
    hulls
}

/// Spends the shortest equation that the point violates on correcting the others.
fn include(hull: &mut Vec<Linear>, point: &Model) -> bool {
    let error = |sum: &Linear| point.int(sum.to_term());
    let violated = (0..hull.len()).filter(|&position| !error(&hull[position]).is_zero());
    let Some(position) = violated.min_by_key(|&position| hull[position].terms().len()) else {
        return false;
    };
    let pivot = hull.remove(position);
    let pivot_error = error(&pivot);
    for sum in hull {
        let own_error = error(sum);
        sum.scale(&pivot_error);
        sum.add_scaled(&pivot, &-own_error);
        sum.divide_exactly(&sum.content().gcd(sum.constant()));
    }
    true
}
