//! Ghost indices: where an earlier loop stopped, or a terminator was written.
//!
//! A loop over a string is often safe because of a terminator at an index that the program has since
//! forgotten. Here such indices are passed on as extra parameters, for as long as their array is; in
//! the solution they are existentially quantified.

use absmc_logic::horn::{Clause, PredicateId, Solution, System};
use absmc_logic::{Kind, Sort, Term};

use super::view::{View, alternatives, steps};
use crate::transform::components;

const MOST_GHOSTS: usize = 3;

pub(super) struct History {
    pub system: System,
    /// By predicate: its extra parameters, which come last.
    ghosts: Vec<Vec<Term>>,
}

/// Where a ghost gets its value.
#[derive(Clone, Copy, PartialEq)]
enum Origin {
    /// A loop's counter, by position, on leaving the loop.
    Scan(PredicateId, usize),
    /// The index of a store in the clause with this number.
    Store(usize, Term),
}

/// A ghost, and the position of the array that it points into.
type Mark = (Origin, usize);

impl History {
    /// `None` if no index is worth remembering.
    pub fn of(system: &System) -> Option<History> {
        let marks = system.is_linear().then(|| carried_marks(system))?;
        if marks.iter().all(Vec::is_empty) {
            return None;
        }
        let ghosts: Vec<Vec<Term>> = marks
            .iter()
            .map(|marks| marks.iter().map(|_| Term::var("end", Sort::Int)).collect())
            .collect();
        let mut system = system.clone();
        for (predicate, ghosts) in system.predicates.iter_mut().zip(&ghosts) {
            predicate.parameters.extend(ghosts);
        }
        for (number, clause) in system.clauses.iter_mut().enumerate() {
            let mut inherited = Vec::new();
            for atom in &mut clause.body {
                inherited.extend(
                    marks[atom.predicate.0]
                        .iter()
                        .map(|mark| (mark.0, Term::var("end", Sort::Int))),
                );
                atom.args.extend(inherited.iter().map(|ghost| ghost.1));
            }
            let value = |&(origin, _): &Mark| match (origin, clause.body.first()) {
                (Origin::Store(at, index), _) if at == number => index,
                (Origin::Scan(at, counter), Some(atom)) if at == atom.predicate => {
                    atom.args[counter]
                }
                _ => inherited
                    .iter()
                    .find(|ghost| ghost.0 == origin)
                    .map_or(Term::int(0), |ghost| ghost.1),
            };
            if let Some(head) = &mut clause.head {
                head.args.extend(marks[head.predicate.0].iter().map(value));
            }
        }
        Some(History { system, ghosts })
    }

    pub fn forget(&self, solution: Solution) -> Solution {
        let hide = |(formula, ghosts): (Term, &Vec<Term>)| {
            let haunted = |conjunct: &Term| ghosts.iter().any(|&ghost| conjunct.contains(ghost));
            let (with, without): (Vec<Term>, Vec<Term>) =
                formula.conjuncts().into_iter().partition(haunted);
            Term::all(without) & Term::exists(ghosts, Term::all(with))
        };
        Solution { formulas: solution.formulas.into_iter().zip(&self.ghosts).map(hide).collect() }
    }
}

/// By predicate: the marks in arrays that it still has, latest first.
fn carried_marks(system: &System) -> Vec<Vec<Mark>> {
    let views: Vec<View> = system.clauses.iter().map(View::of).collect();
    let count = system.predicates.len();
    let (mut own, mut carried) = (vec![Vec::new(); count], vec![Vec::<Mark>::new(); count]);
    for (clause, view) in system.clauses.iter().zip(&views) {
        clause.body.iter().for_each(|atom| own[atom.predicate.0].extend(scans(clause, view)));
    }
    for predicate in components(count, &system.clauses).into_iter().flatten() {
        for (number, (clause, view)) in system.clauses.iter().zip(&views).enumerate() {
            let source = clause.body.first();
            if clause.head.as_ref().is_none_or(|head| head.predicate != predicate)
                || source.is_some_and(|atom| atom.predicate == predicate)
            {
                continue;
            }
            let mut marks = terminators(number, view);
            if let Some(atom) = source {
                let follow = |&(origin, array): &Mark| {
                    let passes = |&output: &Term| alternatives(output).contains(&atom.args[array]);
                    Some((origin, view.outputs.iter().position(passes)?))
                };
                marks.extend(
                    own[atom.predicate.0]
                        .iter()
                        .chain(&carried[atom.predicate.0])
                        .filter_map(follow),
                );
            }
            let ghosts = &mut carried[predicate.0];
            for mark in marks {
                let is_own = matches!(mark.0, Origin::Scan(at, _) if at == predicate);
                if !is_own
                    && ghosts.len() < MOST_GHOSTS
                    && ghosts.iter().all(|known| known.0 != mark.0)
                {
                    ghosts.push(mark);
                }
            }
        }
    }
    carried
}

/// For a loop: its counters, each with an array whose contents there are tested for equality.
fn scans(clause: &Clause, view: &View) -> Vec<Mark> {
    let ([atom], Some(head)) = (&clause.body[..], &clause.head) else { return Vec::new() };
    let position = |term: Term| atom.args.iter().position(|&arg| arg == term);
    let stepped = view.outputs.iter().flat_map(|&output| steps(output));
    let counters: Vec<Term> = stepped.filter(|step| step.1 != 0).map(|step| step.0).collect();
    let tests = view
        .atoms
        .iter()
        .filter(|test| atom.predicate == head.predicate && matches!(test.kind(), Kind::Eq(..)));
    let mark = |read: Term| {
        let Kind::Select(array, index) = read.kind() else { return None };
        let counter = counters
            .iter()
            .copied()
            .filter(|&counter| index.contains(counter))
            .find_map(position)?;
        Some((Origin::Scan(atom.predicate, counter), position(array)?))
    };
    Term::post_order(tests.copied(), |_| true).into_iter().filter_map(mark).collect()
}

/// Stores of a constant at an index that the head's arguments do not give.
fn terminators(number: usize, view: &View) -> Vec<Mark> {
    let is_kept = |index: Term| {
        view.outputs.iter().any(|&x| x.sort() == Sort::Int && (x - index).as_int().is_some())
    };
    let mark = |(position, array): (usize, &Term)| match array.kind() {
        Kind::Store(_, index, value) if index.sort() == Sort::Int && value.as_int().is_some() => {
            (index.as_int().is_none() && !is_kept(index))
                .then_some((Origin::Store(number, index), position))
        }
        _ => None,
    };
    view.outputs.iter().enumerate().filter_map(mark).collect()
}
