//! Whether a model lies in a cube: a search for points at which all of its literals hold.

use absmc_logic::{Model, Term, TermMap, Value};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::cube::Cube;
use super::indices::Indices;

/// Looks for instances of cubes that hold in one model.
pub(super) struct Matcher<'a> {
    indices: &'a Indices,
    model: Model,
    /// With distinct values.
    points: Vec<(Term, Value)>,
    /// By literal and by the points chosen for the indices in it.
    truths: TermMap<FxHashMap<SmallVec<[u8; 8]>, bool>>,
}

impl<'a> Matcher<'a> {
    pub fn new(indices: &'a Indices, points: &[Term], model: &Model) -> Matcher<'a> {
        let mut seen = FxHashSet::default();
        let valued = points.iter().map(|&point| (point, model.value(point)));
        let points = valued
            .filter(|point| seen.insert(point.1.clone()))
            .take(usize::from(u8::MAX))
            .collect();
        Matcher { indices, model: model.clone(), points, truths: TermMap::default() }
    }

    pub fn instance(&mut self, cube: &Cube) -> Option<Term> {
        let mut chosen = Vec::new();
        self.extend(cube, &mut chosen).then(|| {
            let points: Vec<Term> =
                chosen.iter().map(|&point| self.points[usize::from(point)].0).collect();
            cube.instance(self.indices, &points)
        })
    }

    /// Checks the literals that the last choice completes, and chooses the remaining indices.
    fn extend(&mut self, cube: &Cube, chosen: &mut Vec<u8>) -> bool {
        let depth = chosen.len();
        let completed = cube
            .literals
            .iter()
            .filter(|literal| (u32::BITS - literal.1.leading_zeros()) as usize == depth);
        for &(literal, mask) in completed {
            let key = chosen
                .iter()
                .enumerate()
                .filter(|(bit, _)| mask >> bit & 1 == 1)
                .map(|pair| *pair.1)
                .collect();
            if !*self
                .truths
                .entry(literal)
                .or_default()
                .entry(key)
                .or_insert_with(|| self.model.holds(self.indices.witnessed(literal)))
            {
                return false;
            }
        }
        depth == cube.arity
            || (0..self.points.len() as u8).any(|point| {
                if self.indices.are_processes() && chosen.contains(&point) {
                    return false;
                }
                self.model
                    .set(self.indices.variables[depth], self.points[usize::from(point)].1.clone());
                chosen.push(point);
                self.extend(cube, chosen) || chosen.pop().is_none()
            })
    }
}
