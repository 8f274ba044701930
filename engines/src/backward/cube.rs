//! Cubes: how they come from a model, and whether a model lies in one.

use absmc_logic::horn::{PredicateId, System};
use absmc_logic::{Kind, Model, Sort, Substitution, Term, TermMap, TermSet, Value};
use absmc_prover::projection::project_partly;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::Reason;

const MOST_INDICES: usize = 10;
const MOST_MATCHED_INDICES: usize = 3;

/// The variables that cubes quantify: processes if the system has them, and else integers.
pub(super) struct Indices {
    pub sort: Sort,
    pub variables: Vec<Term>,
    /// The parameters that are computed by arithmetic.
    pub unbounded: Vec<Term>,
}

impl Indices {
    pub fn of(system: &System) -> Indices {
        let terms =
            Term::post_order(system.clauses.iter().flat_map(|clause| clause.terms()), |_| true);
        let mut sorts =
            terms.iter().map(|term| term.sort().array_parts().map_or(term.sort(), |parts| parts.0));
        let sort = sorts.find(|sort| matches!(sort, Sort::Uninterpreted(_))).unwrap_or(Sort::Int);
        let heads = system.clauses.iter().filter_map(|clause| clause.head.as_ref());
        let outputs =
            heads.flat_map(|head| system[head.predicate].parameters.iter().zip(&head.args));
        let is_computed =
            |value: &Term| value.subterms().iter().any(|part| matches!(part.kind(), Kind::Sum));
        let unbounded =
            outputs.filter(|output| is_computed(output.1)).map(|output| *output.0).collect();
        Indices {
            sort,
            unbounded,
            variables: (0..MOST_INDICES).map(|_| Term::var("z", sort)).collect(),
        }
    }

    /// The processes of a cube are distinct; its integer indices need not be.
    pub fn are_processes(&self) -> bool {
        self.sort != Sort::Int
    }
}

/// `∃ z. literals`, over a predicate's parameters and the first `arity` index variables.
#[derive(Clone, PartialEq)]
pub(super) struct Cube {
    pub predicate: PredicateId,
    pub arity: usize,
    /// Each with the set of indices in it, as bits; those with only early indices first.
    pub literals: Vec<(Term, u32)>,
}

/// A cube, and terms for its indices.
pub(super) type Placed = (Cube, Vec<Term>);

impl Cube {
    /// Quantifies those of `points` that the literals mention.
    pub fn over(
        predicate: PredicateId,
        literals: &[Term],
        points: &[Term],
        indices: &Indices,
    ) -> Placed {
        let mentioned = Term::vars_of(literals.iter().copied());
        let points: Vec<Term> =
            points.iter().copied().filter(|point| mentioned.contains(point)).collect();
        let mut renaming = Substitution::zip(&points, &indices.variables[..points.len()]);
        let with_mask = |&literal: &Term| {
            let variables = literal.vars();
            let bits = points
                .iter()
                .enumerate()
                .map(|(bit, point)| u32::from(variables.contains(point)) << bit);
            (renaming.apply(literal), bits.sum())
        };
        let mut literals: Vec<(Term, u32)> = literals.iter().map(with_mask).collect();
        literals.sort_unstable_by_key(|&(literal, mask)| (mask, literal));
        literals.dedup();
        (Cube { predicate, arity: points.len(), literals }, points)
    }

    pub fn size(&self) -> (usize, usize) {
        (self.arity, self.literals.len())
    }

    /// Whether its literals are among the other's, under some choice of indices.
    pub fn subsumes(&self, other: &Cube, indices: &Indices) -> bool {
        let is_in_other = |literal: Term| other.literals.iter().any(|own| own.0 == literal);
        let fits = |chosen: &[Term]| {
            let mut renaming = Substitution::zip(&indices.variables[..self.arity], chosen);
            self.literals.iter().all(|literal| is_in_other(renaming.apply(literal.0)))
        };
        self.predicate == other.predicate
            && self.literals.len() <= other.literals.len()
            && self.literals.iter().all(|&(literal, mask)| mask != 0 || is_in_other(literal))
            && self.arity <= MOST_MATCHED_INDICES
            && indices.variables[..other.arity]
                .iter()
                .copied()
                .permutations(self.arity)
                .any(|chosen| fits(&chosen))
    }

    /// The cube's formula with these terms for its indices.
    pub fn at(&self, indices: &Indices, points: &[Term]) -> Term {
        let mut placing = Substitution::zip(&indices.variables[..self.arity], points);
        let literals = Term::all(self.literals.iter().map(|literal| placing.apply(literal.0)));
        if indices.are_processes() { literals & Term::distinct(points) } else { literals }
    }
}

/// The part of the pre-image `formulas` around a model, as a cube over the predicate's parameters.
pub(super) fn project(
    system: &System,
    predicate: PredicateId,
    formulas: &[Term],
    model: &mut Model,
    indices: &Indices,
) -> Result<Placed, Reason> {
    let parameters: TermSet = system[predicate].parameters.iter().copied().collect();
    // Processes that are equal in the model become one; the others are distinct.
    let mut processes = Term::vars_of(formulas.iter().copied());
    processes.retain(|variable| indices.are_processes() && variable.sort() == indices.sort);
    processes.sort_by_key(|process| !parameters.contains(process));
    let mut first: FxHashMap<Value, Term> = FxHashMap::default();
    let merged = processes
        .iter()
        .map(|&process| (process, *first.entry(model.value(process)).or_insert(process)));
    let formulas =
        Substitution::new(merged.filter(|pair| !parameters.contains(&pair.0))).apply_all(formulas);

    let mut literals = project_partly(&formulas, model, |variable| parameters.contains(&variable));
    let is_free =
        |term: &Term| term.sort() == indices.sort && term.is_var() && !parameters.contains(term);
    literals.retain(
        |&literal| !matches!((!literal).kind(), Kind::Same(a, b) if is_free(&a) && is_free(&b)),
    );
    let mut points = Term::vars_of(literals.iter().copied());
    points.retain(|variable| !parameters.contains(variable));
    if points.len() > MOST_INDICES || !points.iter().all(is_free) {
        return Err(Reason::Incomplete("a pre-image needs too many indices".into()));
    }
    Ok(Cube::over(predicate, &literals, &points, indices))
}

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
            cube.at(self.indices, &points)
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
                .or_insert_with(|| self.model.holds(literal))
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
