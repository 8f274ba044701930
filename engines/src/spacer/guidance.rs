//! Global guidance: notices when lemmas form a series, and breaks out of it.
//!
//! - Subsume: for lemmas that differ in their constants, guess the one that covers the whole line.
//! - Conjecture: for lemmas that push one bound ever further, guess the obligation without it.
//! - Concretise: for lemmas that differ in their coefficients, split obligations into plain bounds.

use absmc_logic::{Int, Kind, Linear, Model, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use super::obligations::as_bounds;
use super::rules::Premise;
use super::{Cube, Spacer, tune};

/// How many directions over the same summands make a series.
const FEWEST_DIRECTIONS: usize = 5;

#[derive(Default)]
pub(super) struct Clusters {
    /// By the literals of a cube with their constants taken out: the constants of each lemma.
    parallel: FxHashMap<Vec<Term>, Vec<Vec<Int>>>,
    /// By the summands of a bound: the sums of them that lemmas have bounded.
    fans: FxHashMap<Vec<Term>, Fan>,
    /// How often each cube has been guessed.
    guessed: FxHashMap<Term, u32>,
}

#[derive(Default)]
struct Fan {
    directions: FxHashSet<Term>,
    /// How many obligations may still be split on its account.
    fuel: usize,
}

/// A bound as `sum <= constant`; any other literal as itself.
fn separate(literal: Term) -> (Term, Int) {
    let Some(mut sum) = Linear::of_inequality(literal) else { return (literal, Int::ZERO) };
    let constant = -sum.take_constant();
    (sum.to_term(), constant)
}

/// The sum that a literal bounds and its summands, if there are several.
fn compound_sum(literal: Term) -> Option<(Term, Vec<Term>)> {
    let Kind::Le(sum, _) = literal.split_sign().0.kind() else { return None };
    matches!(sum.kind(), Kind::Sum).then(|| (sum, sum.args().to_vec()))
}

impl Clusters {
    /// Whether an interpolant stays out of the series that are being broken.
    pub fn admits(&self, cube: &[Term]) -> bool {
        cube.iter().filter_map(|&literal| compound_sum(literal)).all(|(sum, summands)| {
            self.fans
                .get(&summands)
                .is_none_or(|fan| fan.fuel == 0 || fan.directions.contains(&sum))
        })
    }
}

impl Spacer<'_> {
    /// Records a lemma that blocked `obligation`, and returns cubes that are worth trying to block.
    pub(super) fn guesses(
        &mut self,
        predicate: usize,
        lemma: &[Term],
        obligation: &[Term],
    ) -> Vec<Cube> {
        let clusters = &mut self.summaries[predicate].clusters;
        for (sum, summands) in lemma.iter().filter_map(|&literal| compound_sum(literal)) {
            let fan = clusters.fans.entry(summands).or_default();
            if fan.directions.insert(sum) && fan.directions.len() >= FEWEST_DIRECTIONS {
                fan.fuel = tune("CONCRETISE", 5);
            }
        }
        let mut parts: Vec<(Term, Int)> = lemma.iter().map(|&literal| separate(literal)).collect();
        parts.sort();
        let (shape, point): (Vec<Term>, Vec<Int>) = parts.into_iter().unzip();
        let points = clusters.parallel.entry(shape.clone()).or_default();
        points.retain(|other| *other != point);
        let mut guesses = Vec::new();
        if let Some(previous) = points.last().filter(|_| points.len() >= tune("CLUSTER", 1)) {
            let step: Vec<Int> = point.iter().zip(previous).map(|(a, b)| a - b).collect();
            let mut moving = shape.iter().zip(&step).filter(|(_, change)| !change.is_zero());
            match (moving.next(), moving.next()) {
                (Some((&sum, _)), None) if tune("CONJECTURE", 1) == 1 => {
                    guesses.extend(conjecture(obligation, sum));
                }
                (Some(_), Some(_)) if tune("SUBSUME", 1) == 1 => {
                    guesses.extend(subsume(&shape, points, &point, step));
                }
                _ => {}
            }
        }
        points.push(point);
        // A guess that keeps coming up is tried again ever more rarely.
        guesses.retain(|cube| {
            let count = clusters.guessed.entry(Term::all(cube.iter().copied())).or_default();
            *count += 1;
            count.is_power_of_two()
        });
        guesses
    }

    /// A part of `cube` around the model, in which sums that form a series are bounded by summand.
    pub(super) fn concretise(&mut self, premise: Premise, cube: Cube, model: &Model) -> Cube {
        let fans = &mut self.summaries[premise.predicate].clusters.fans;
        let mut literals = Vec::new();
        for literal in cube {
            let fan = compound_sum(literal).and_then(|(_, summands)| fans.get_mut(&summands));
            match fan.filter(|fan| fan.fuel > 0).zip(Linear::of_inequality(literal)) {
                Some((fan, sum)) => {
                    fan.fuel -= 1;
                    literals.extend(sum.terms().iter().map(|(summand, factor)| {
                        let value = Term::int(model.int(*summand));
                        if factor.is_positive() {
                            summand.at_most(value)
                        } else {
                            summand.at_least(value)
                        }
                    }));
                }
                None => literals.push(literal),
            }
        }
        as_bounds(&literals)
    }
}

/// The obligation without its bound on `sum`, or else without what it says of the summands.
fn conjecture(obligation: &[Term], sum: Term) -> Option<Cube> {
    let mut rest: Cube = obligation.iter().copied().filter(|&l| separate(l).0 != sum).collect();
    if rest.len() == obligation.len() {
        let variables = sum.vars();
        rest.retain(|literal| literal.vars().iter().all(|variable| !variables.contains(variable)));
    }
    (!rest.is_empty() && rest.len() < obligation.len()).then_some(rest)
}

/// The cubes `shape <= point + t * step`, for all `t` from the first lemma on that line onwards.
/// `t` is eliminated over the rationals; a second guess keeps the divisibility that this loses.
fn subsume(shape: &[Term], earlier: &[Vec<Int>], point: &[Int], mut step: Vec<Int>) -> Vec<Cube> {
    let common = step.iter().fold(Int::ZERO, |common, change| common.gcd(change));
    let stride: Vec<Int> = step.clone();
    step.iter_mut().for_each(|change| *change = change.div_euclid(&common));
    let Some(lead) = step.iter().position(|change| !change.is_zero()) else { return Vec::new() };
    let offsets = earlier.iter().filter_map(|other| {
        let t = (&other[lead] - &point[lead]).div_euclid(&step[lead]);
        (0..step.len()).all(|at| other[at] == &point[at] + &t * &step[at]).then_some(t)
    });
    let first = offsets.min().unwrap_or_default();
    // Each is at most `t * step`.
    let excess = |at: usize| shape[at] - Term::int(&point[at]);
    let (mut cube, mut congruences) = (Vec::new(), Vec::new());
    for (at, change) in step.iter().enumerate() {
        if shape[at].sort() == absmc_logic::Sort::Bool {
            cube.push(shape[at]);
        } else if !change.is_positive() {
            cube.push(excess(at).at_most(Term::int(&first * change)));
        }
        for other in (0..step.len()).filter(|&o| change.is_positive() && step[o].is_negative()) {
            let sum = excess(at) * Term::int(-&step[other]) + excess(other) * Term::int(change);
            cube.push(sum.at_most(Term::int(0)));
            if sum == Term::int(0) && !stride[at].is_one() {
                congruences.push(excess(at).rem_euclid(Term::int(&stride[at])).at_most(sum));
            }
        }
    }
    let cube = as_bounds(&cube);
    if cube.is_empty() && congruences.is_empty() || cube.contains(&Term::FALSE) {
        return Vec::new();
    }
    let narrower = (!congruences.is_empty()).then(|| [&cube[..], &congruences].concat());
    narrower.into_iter().chain([cube]).filter(|cube| !cube.is_empty()).collect()
}
