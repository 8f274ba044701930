//! Reachable states to test guesses on: a protocol with few processes, or sampled runs of a program.

use std::rc::Rc;

use absmc_logic::horn::{PredicateId, System};
use absmc_logic::{Model, Substitution, Term};
use rustc_hash::FxHashMap;

use super::cube::{Cube, Indices};
use super::finite::Instance;
use super::rule::Rule;
use crate::Context;
use crate::learn::Study;

const FEWEST_PROCESSES: usize = 2;
const MOST_PROCESSES: usize = 3;

enum Source {
    Instance(Instance),
    /// By predicate: states with values for the study's two indices.
    Runs(Box<Study>, FxHashMap<PredicateId, Vec<Model>>),
    Nothing,
}

pub(super) struct Oracle {
    source: Source,
    variables: Vec<Term>,
    /// For each literal: where it holds, among the states with each choice of indices.
    rows: FxHashMap<(PredicateId, Term), Option<Rc<[u64]>>>,
    rejected: Vec<Cube>,
}

impl Oracle {
    pub fn new(system: &System, rules: &[Rule], indices: &Indices, context: &Context) -> Oracle {
        let source = if indices.are_processes() {
            let explore =
                |processes| Instance::explore(system, rules, indices, processes, &context.budget);
            (FEWEST_PROCESSES..=MOST_PROCESSES)
                .find_map(explore)
                .map_or(Source::Nothing, Source::Instance)
        } else {
            Source::Runs(Box::new(Study::new(system, context)), FxHashMap::default())
        };
        Oracle {
            source,
            variables: indices.variables.clone(),
            rows: FxHashMap::default(),
            rejected: Vec::new(),
        }
    }

    /// The most indices that a guess may have.
    pub fn arity(&self) -> usize {
        match &self.source {
            Source::Instance(instance) => instance.processes,
            Source::Runs(..) => 2,
            Source::Nothing => 0,
        }
    }

    /// Takes an instance with one more process, if a run needed more than it has.
    pub fn enlarge(
        &mut self,
        needed: usize,
        system: &System,
        rules: &[Rule],
        indices: &Indices,
        context: &Context,
    ) -> bool {
        let processes = self.arity() + 1;
        if !matches!(self.source, Source::Instance(_)) || processes > needed.min(MOST_PROCESSES) {
            return false;
        }
        let Some(instance) = Instance::explore(system, rules, indices, processes, &context.budget)
        else {
            return false;
        };
        self.source = Source::Instance(instance);
        self.rows.clear();
        true
    }

    pub fn rows(&mut self, predicate: PredicateId, literal: Term) -> Option<Rc<[u64]>> {
        let compute = || match &mut self.source {
            Source::Instance(instance) => Some(pack(instance.truths(literal, &self.variables)?)),
            Source::Runs(study, points) => {
                let points =
                    points.entry(predicate).or_insert_with(|| study.points(predicate, 2).collect());
                let literal = Substitution::zip(&self.variables[..2], &study.indices())
                    .apply(study.generalise(literal));
                Some(pack(points.iter().map(|point| point.holds(literal))))
            }
            Source::Nothing => None,
        };
        self.rows.entry((predicate, literal)).or_insert_with(compute).clone()
    }

    pub fn reaches(&mut self, cube: &Cube) -> bool {
        let rows: Option<Vec<Rc<[u64]>>> =
            cube.literals.iter().map(|literal| self.rows(cube.predicate, literal.0)).collect();
        let rows = rows.filter(|_| cube.arity <= self.arity()).unwrap_or_default();
        let words = rows.first().map_or(0, |first| first.len());
        (0..words).any(|word| rows.iter().fold(u64::MAX, |common, row| common & row[word]) != 0)
    }

    pub fn failures(&self) -> usize {
        self.rejected.len()
    }

    pub fn reject(&mut self, guess: Cube) {
        self.rejected.push(guess);
    }

    /// Whether the cube is part of a failed guess, and so holds its states too.
    pub fn has_rejected(&self, cube: &Cube, indices: &Indices) -> bool {
        self.rejected.iter().any(|old| cube.subsumes(old, indices))
    }
}

fn pack(truths: impl Iterator<Item = bool>) -> Rc<[u64]> {
    let mut words = Vec::new();
    for (position, truth) in truths.enumerate() {
        if position % 64 == 0 {
            words.push(0);
        }
        words[position / 64] |= u64::from(truth) << (position % 64);
    }
    words.into()
}
