//! Cubes: how they come from a model, and whether a model lies in one.

use absmc_logic::horn::{PredicateId, System};
use absmc_logic::{Kind, Model, Sort, Substitution, Term, TermMap, TermSet, Value};
use absmc_prover::projection::project_partly;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::rule::{Query, Rule, root_and_indices};
use super::universal::Universal;
use crate::clauses::subterms;

const MOST_INDICES: usize = 10;
const MOST_MATCHED_INDICES: usize = 4;

/// The variables that cubes quantify: processes if the system has them, and else integers.
pub(super) struct Indices {
    pub sort: Sort,
    pub variables: Vec<Term>,
    /// The parameters that no step changes.
    pub constants: TermSet,
    /// The other parameters that are ordered or added to, such as clocks and tickets.
    pub numbers: TermSet,
    /// The universal formulas that may be literals.
    pub universals: Vec<Universal>,
}

impl Indices {
    pub fn of(system: &System) -> Indices {
        let terms = subterms(system);
        let mut sorts =
            terms.iter().map(|term| term.sort().array_parts().map_or(term.sort(), |parts| parts.0));
        let sort = sorts.find(|sort| matches!(sort, Sort::Uninterpreted(_))).unwrap_or(Sort::Int);
        Indices {
            sort,
            variables: (0..MOST_INDICES).map(|_| Term::var("z", sort)).collect(),
            constants: TermSet::default(),
            numbers: TermSet::default(),
            universals: Vec::new(),
        }
    }

    /// Finds the constants and the numbers.
    pub fn classify(&mut self, rules: &[Rule]) {
        let steps = || rules.iter().filter(|rule| rule.source.is_some());
        let outputs = || steps().flat_map(|rule| &rule.outputs);
        self.constants = outputs().map(|output| output.0).collect();
        for (parameter, _) in outputs().filter(|(parameter, value)| parameter != value) {
            self.constants.remove(parameter);
        }
        let values = steps().flat_map(Rule::terms).collect_vec();
        let inner = Term::post_order(values.iter().copied(), |_| true);
        let operands = inner.iter().filter(|term| !matches!(term.kind(), Kind::Eq(..)));
        let sums = operands.flat_map(|term| term.args()).chain(&values).copied();
        let sums = sums.filter(|term| matches!(term.kind(), Kind::Sum));
        let orders = inner.iter().copied().filter(|term| matches!(term.kind(), Kind::Le(..)));
        let summands = sums.chain(orders).flat_map(|term| term.args());
        self.numbers = summands.map(|&summand| root_and_indices(summand).0).collect();
        self.numbers.retain(|root| !self.constants.contains(root));
    }

    /// A cube's literal as a query states it, without a quantifier.
    pub fn witnessed(&self, literal: Term) -> Term {
        let universal = self.universals.iter().find(|universal| universal.formula == literal);
        universal.map_or(literal, Universal::at_witness)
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

    /// The same without quantifiers, to be assumed false in a query.
    pub fn instance(&self, indices: &Indices, points: &[Term]) -> Term {
        let universals = indices.universals.iter().map(|own| (own.formula, own.at_witness()));
        Substitution::new(universals).apply(self.at(indices, points))
    }

    /// That no state is in the cube.
    pub fn lemma(&self, indices: &Indices) -> Term {
        let (closed, literals) = self.literals.iter().partition(|own| own.0.has_quantifier());
        let (closed, rest): (Vec<(Term, u32)>, _) = (closed, Cube { literals, ..*self });
        let variables = &indices.variables[..self.arity];
        !Term::all(closed.iter().map(|own| own.0))
            | Term::forall(variables, !rest.at(indices, variables))
    }
}

/// The part of a query's pre-image around a model, as a cube over the predicate's parameters.
/// `None` if that needs too many indices.
pub(super) fn project(
    system: &System,
    predicate: PredicateId,
    query: &Query,
    model: &mut Model,
    indices: &Indices,
) -> Option<Placed> {
    let formulas = &query.formulas;
    let is_witness = |x: &Term| indices.universals.iter().any(|own| own.witness == *x);
    let parameters: TermSet = system[predicate].parameters.iter().copied().collect();
    // Processes that are equal in the model become one; the others are distinct.
    let mut processes = Term::vars_of(formulas.iter().copied());
    processes.retain(|variable| indices.are_processes() && variable.sort() == indices.sort);
    processes.sort_by_key(|process| (!parameters.contains(process), is_witness(process)));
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
    if query.is_universal {
        literals.retain(|literal| !literal.vars().iter().any(is_witness));
        let holding = indices.universals.iter().filter(|own| model.holds(own.at_witness()));
        literals.extend(holding.map(|own| own.formula));
    }
    let mut points = Term::vars_of(literals.iter().copied());
    points.retain(|variable| !parameters.contains(variable));
    (points.len() <= MOST_INDICES && points.iter().all(is_free))
        .then(|| Cube::over(predicate, &literals, &points, indices))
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
