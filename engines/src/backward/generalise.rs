//! Guesses a larger cube that still holds no reachable state: with fewer literals, and so fewer
//! symbols and processes, and in a program with an index variable in place of a counter.

use std::rc::Rc;

use absmc_logic::horn::System;
use absmc_logic::{Kind, Model, Sort, Substitution, Term};
use itertools::Itertools;

use super::cube::{Cube, Indices, Placed};
use super::oracle::Oracle;

const MOST_LITERALS: usize = 5;
/// After so many failed guesses none is made any more, and none about unbounded numbers.
const MOST_FAILURES: [usize; 2] = [80, 20];
const MOST_SUBSETS: usize = 20_000;

/// A guess that holds in `model`, as the exact cube does.
pub(super) fn generalise(
    system: &System,
    exact: &Placed,
    model: &Model,
    indices: &Indices,
    oracle: &mut Oracle,
) -> Option<Placed> {
    let (cube, points) = exact;
    if oracle.arity() == 0 {
        // The oracle found no state, so perhaps there is none.
        let everything = Cube::over(cube.predicate, &[], &[], indices);
        return (oracle.failures() == 0).then_some(everything);
    }
    let mut placing = Substitution::zip(&indices.variables[..cube.arity], points);
    let literals: Vec<Term> =
        cube.literals.iter().map(|literal| placing.apply(literal.0)).collect();
    if indices.are_processes() {
        let limit = (literals.len().saturating_sub(1)).min(MOST_LITERALS);
        let arity = oracle.arity();
        // Signature abstraction: unbounded numbers, which the oracle knows least, are dropped first.
        let trusted = MOST_FAILURES.iter().filter(|&&most| oracle.failures() < most).count();
        return [&indices.unbounded[..], &[]].into_iter().take(trusted).dedup().find_map(
            |hidden| {
                let pool = |kept: Vec<Term>| {
                    let dropped =
                        |x: &Term| hidden.contains(x) || (points.contains(x) && !kept.contains(x));
                    let rest = literals
                        .iter()
                        .copied()
                        .filter(|literal| !literal.vars().iter().any(dropped));
                    Cube::over(cube.predicate, &rest.collect::<Vec<_>>(), &kept, indices)
                };
                let subsets =
                    points.iter().copied().powerset().take_while(|kept| kept.len() <= arity);
                let pools: Vec<Placed> = subsets.map(pool).collect();
                (1..=limit).find_map(|size| {
                    pools.iter().find_map(|pool| unreached_part(pool, size, indices, oracle))
                })
            },
        );
    }
    if points.len() > oracle.arity() {
        return None;
    }
    let mut numbers = system[cube.predicate].parameters.clone();
    numbers.retain(|parameter| parameter.sort() == Sort::Int);
    let has_room = points.len() < oracle.arity();
    let counters = counters(&literals, &numbers).into_iter().filter(|_| has_room);
    counters.map(Some).chain([None]).find_map(|counter| {
        let (mut model, mut points, mut pool) = (model.clone(), points.clone(), literals.clone());
        let index = Term::var("z", Sort::Int);
        if let Some(counter) = counter {
            model.set(index, model.value(counter));
            points.push(index);
            pool = Substitution::new([(counter, index)]).apply_all(&pool);
            pool.extend(literals.iter().filter(|&&literal| counters_in(literal).is_empty()));
        }
        for (&point, other) in points.iter().flat_map(|p| {
            [Term::int(0)]
                .into_iter()
                .chain(numbers.iter().chain(&points).copied())
                .map(move |x| (p, x))
        }) {
            let orders = [point.less_than(other), point.at_most(other)];
            pool.extend(
                orders
                    .map(|order| order.with_sign(model.holds(order)))
                    .into_iter()
                    .filter(|order| order.as_bool().is_none()),
            );
        }
        let pool = Cube::over(cube.predicate, &pool, &points, indices);
        let (guess, points) =
            (1..=MOST_LITERALS).find_map(|size| unreached_part(&pool, size, indices, oracle))?;
        let restore = |point: Term| counter.filter(|_| point == index).unwrap_or(point);
        Some((guess, points.into_iter().map(restore).collect()))
    })
}

/// The variables in the indices of a literal's reads.
fn counters_in(literal: Term) -> Vec<Term> {
    let index =
        |term: Term| if let Kind::Select(_, index) = term.kind() { Some(index) } else { None };
    Term::vars_of(literal.subterms().into_iter().filter_map(index))
}

fn counters(literals: &[Term], numbers: &[Term]) -> Vec<Term> {
    let indexing = counters_in(Term::all(literals.iter().copied()));
    numbers.iter().rev().copied().filter(|number| indexing.contains(number)).collect()
}

/// `size` literals of the pool that together hold in no state of the oracle.
fn unreached_part(
    (pool, points): &Placed,
    size: usize,
    indices: &Indices,
    oracle: &mut Oracle,
) -> Option<Placed> {
    let known = |literal: &(Term, u32)| Some((literal.0, oracle.rows(pool.predicate, literal.0)?));
    let literals: Vec<(Term, Rc<[u64]>)> = pool.literals.iter().filter_map(known).collect();
    let variables = &indices.variables[..pool.arity];
    let mut accept = |chosen: &[Term]| {
        let (cube, kept) = Cube::over(pool.predicate, chosen, variables, indices);
        (!oracle.has_rejected(&cube, indices))
            .then(|| (cube, Substitution::zip(variables, points).apply_all(&kept)))
    };
    let everything = vec![u64::MAX; literals.first()?.1.len()];
    choose(&literals, size, &everything, &mut Vec::new(), &mut MOST_SUBSETS.clone(), &mut accept)
}

fn choose(
    literals: &[(Term, Rc<[u64]>)],
    size: usize,
    left: &[u64],
    chosen: &mut Vec<Term>,
    effort: &mut usize,
    accept: &mut dyn FnMut(&[Term]) -> Option<Placed>,
) -> Option<Placed> {
    for (position, (literal, rows)) in literals.iter().enumerate() {
        *effort = effort.checked_sub(1)?;
        let mut common = left.iter().zip(rows.iter()).map(|(a, b)| a & b);
        chosen.push(*literal);
        let found = if size == 1 {
            common.all(|word| word == 0).then(|| accept(chosen)).flatten()
        } else {
            let common: Vec<u64> = common.collect();
            (common != left)
                .then(|| {
                    choose(&literals[position + 1..], size - 1, &common, chosen, effort, accept)
                })
                .flatten()
        };
        chosen.pop();
        if found.is_some() {
            return found;
        }
    }
    None
}
