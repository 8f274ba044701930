//! Unfoldings for tests, and the check of their interpolants.

use absmc_logic::{Budget, Sort, Term};
use fastrand::Rng;

use super::{Frame, Unfolding};
use crate::{Outcome, Solver};

pub fn is_satisfiable(formula: Term) -> bool {
    let outcome = Solver::new(&Budget::unlimited()).check(&[formula]);
    assert_ne!(outcome, Outcome::Unknown);
    outcome == Outcome::Sat
}

/// The three conditions: it ends in false, each part follows, and each speaks of its interface.
pub fn assert_interpolant(unfolding: &Unfolding, interpolant: &[Term]) {
    assert_eq!(interpolant.len(), unfolding.frames.len());
    assert_eq!(interpolant.last(), Some(&Term::FALSE));
    for (frame, &own) in unfolding.frames.iter().zip(interpolant) {
        let given = Term::all(frame.children.iter().map(|&child| interpolant[child]));
        assert!(
            !is_satisfiable(given & frame.formula & !own),
            "{own} does not follow in {frame:?}"
        );
        assert!(
            own.vars().iter().all(|name| frame.interface.contains(name)),
            "{own} is not shared"
        );
    }
}

/// `x = i; y = j; while (x != 0) { x--; y--; } if (i == j) assert(y == 0);`
pub fn counters(iterations: usize) -> Unfolding {
    let state = || ["x", "y", "i", "j"].map(|name| Term::var(name, Sort::Int));
    let (zero, one) = (Term::int(0), Term::int(1));
    let [mut x, mut y, mut i, mut j] = state();
    let mut steps = vec![(x.equals(i) & y.equals(j), vec![x, y, i, j])];
    for _ in 0..iterations {
        let next = state();
        let updates = next.iter().zip([x - one, y - one, i, j]).map(|(name, to)| name.equals(to));
        steps.push((!x.equals(zero) & Term::all(updates), next.to_vec()));
        [x, y, i, j] = next;
    }
    steps.push((x.equals(zero) & i.equals(j) & !y.equals(zero), vec![]));
    Unfolding::sequence(steps)
}

/// A small path, sometimes with calls, over integers, an array and a flag, with branches.
/// Only if `linear` does it go beyond difference bounds.
pub fn random_tree(rng: &mut Rng, linear: bool) -> Unfolding {
    let mut frames: Vec<Frame> = Vec::new();
    let mut roots: Vec<usize> = Vec::new();
    let count = rng.usize(2..6);
    for position in 0..count {
        let is_last = position + 1 == count;
        let first_child = if is_last || rng.u8(..4) > 0 { 0 } else { roots.len() };
        let children = roots.split_off(first_child);
        let fresh = || {
            let sorts = [Sort::Int, Sort::Int, Sort::INT_ARRAY, Sort::Bool];
            sorts.map(|sort| Term::var("v", sort)).to_vec()
        };
        let mut states: Vec<Vec<Term>> =
            children.iter().map(|&c| frames[c].interface.clone()).collect();
        if states.is_empty() {
            states.push(fresh());
        }
        let mut source = Source { rng, states, linear };
        let mut conjuncts = vec![source.formula(1), source.formula(0)];
        let interface = if is_last { Vec::new() } else { fresh() };
        for (slot, &name) in interface.iter().enumerate() {
            conjuncts.push(name.equals(source.update(slot)));
        }
        frames.push(Frame { formula: Term::all(conjuncts), interface, children });
        roots.push(position);
    }
    Unfolding { frames }
}

struct Source<'a> {
    rng: &'a mut Rng,
    /// Each has two integers, an array and a flag.
    states: Vec<Vec<Term>>,
    linear: bool,
}

impl Source<'_> {
    fn variable(&mut self, slot: usize) -> Term {
        self.states[self.rng.usize(..self.states.len())][slot]
    }

    fn index(&mut self) -> Term {
        let slot = self.rng.usize(..2);
        self.variable(slot) + Term::int([0, 0, 0, 1, -1][self.rng.usize(..5)])
    }

    fn number(&mut self) -> Term {
        match self.rng.u8(..if self.linear { 8 } else { 6 }) {
            0 => Term::int(self.rng.i64(-1..4)),
            1 | 2 => self.variable(2).select(self.index()),
            3..6 => self.index(),
            6 => self.index() + self.index(),
            _ => self.index().rem_euclid(Term::int(2)),
        }
    }

    fn formula(&mut self, depth: u32) -> Term {
        let formula = match self.rng.u8(..if depth == 0 { 6 } else { 8 }) {
            0 => self.variable(3),
            1 | 2 => self.number().equals(self.number()),
            3..6 => self.number().at_most(self.number()),
            _ => self.formula(depth - 1) | self.formula(depth - 1),
        };
        formula.with_sign(formula == Term::TRUE || formula != Term::FALSE && self.rng.bool())
    }

    fn update(&mut self, slot: usize) -> Term {
        match (slot, self.rng.u8(..4)) {
            (_, 0 | 1) => self.variable(slot),
            (2, _) => self.variable(slot).store(self.index(), self.number()),
            (3, _) => self.formula(0),
            (_, 2) => self.number(),
            _ => Term::ite(self.formula(0), self.index(), self.index()),
        }
    }
}
