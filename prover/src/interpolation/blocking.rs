//! Interpolants over a finite abstraction, found without unrolling the path.
//!
//! Going back from the error, each step is asked for a predecessor of an abstract state. Either the
//! chain reaches the start, and the abstraction admits the path, or the state is blocked by a clause
//! made from as few of its literals as possible. The clauses of each step are its interpolant.

use absmc_logic::{Model, Term, TermSet};
use rustc_hash::FxHashMap;

use super::{Port, Transition};
use crate::Outcome;

/// An application of a transition. Steps come after their children, and may share them.
#[derive(Clone, Debug, Default)]
pub struct Step {
    pub transition: usize,
    /// One for each input.
    pub children: Vec<usize>,
    /// Formulas over the head's parameters that are known to hold here.
    pub known: Vec<Term>,
    /// Literals over the transition's variables, which confine it to one of its branches.
    pub branch: Vec<Term>,
}

/// A step taken with some values. They agree with the children's values only abstractly.
#[derive(Clone, Debug)]
pub struct Visit {
    pub transition: usize,
    pub model: Model,
    pub children: Vec<usize>,
}

pub enum Refutation {
    /// For each step, clauses over the head's parameters that add to what was known.
    Found(Vec<Vec<Term>>),
    /// An abstract run: its visits come after their children, and the last one is the error.
    Impossible(Vec<Visit>),
    Unknown,
}

pub trait Abstraction {
    /// The abstract state of `port` in `model`, as literals over its parameters, the most welcome
    /// in a clause first. `query` is what the model satisfies besides the transition's constraint.
    fn cube(&mut self, port: &Port, model: &Model, query: &[Term]) -> Vec<Term>;

    /// Ever weaker literals that may stand for this one.
    fn weakenings(&self, _literal: Term) -> Vec<Term> {
        Vec::new()
    }
}

/// Looks for an interpolant of `steps`, whose last is a query, within a number of solver `queries`.
pub fn refute(
    transitions: &mut [Transition],
    steps: &[Step],
    abstraction: &mut dyn Abstraction,
    queries: usize,
) -> Refutation {
    let mut search = Search::new(transitions, steps, abstraction, queries);
    match search.reach(steps.len() - 1, Vec::new()) {
        Ok(Some(_)) => Refutation::Impossible(search.visits),
        Ok(None) => Refutation::Found(search.clauses),
        Err(Undecided) => Refutation::Unknown,
    }
}

/// The clauses that [`refute`] finds, without those that turn out not to be needed.
pub(super) fn refute_sparingly(
    transitions: &mut [Transition],
    steps: &[Step],
    abstraction: &mut dyn Abstraction,
    queries: usize,
) -> Option<Vec<Vec<Term>>> {
    let mut search = Search::new(transitions, steps, abstraction, queries);
    search.reach(steps.len() - 1, Vec::new()).ok()?.is_none().then_some(())?;
    search.queries = usize::MAX;
    search.prune().ok()
}

struct Undecided;

struct Search<'a> {
    transitions: &'a mut [Transition],
    steps: &'a [Step],
    abstraction: &'a mut dyn Abstraction,
    queries: usize,
    clauses: Vec<Vec<Term>>,
    visits: Vec<Visit>,
    reached: FxHashMap<(usize, Vec<Term>), usize>,
}

impl<'a> Search<'a> {
    fn new(
        transitions: &'a mut [Transition],
        steps: &'a [Step],
        abstraction: &'a mut dyn Abstraction,
        queries: usize,
    ) -> Self {
        let (clauses, reached) = (vec![Vec::new(); steps.len()], FxHashMap::default());
        Search { transitions, steps, abstraction, queries, clauses, visits: Vec::new(), reached }
    }

    /// Follows unsatisfiable cores back from the error.
    fn prune(mut self) -> Result<Vec<Vec<Term>>, Undecided> {
        let mut needed = vec![Vec::new(); self.steps.len()];
        needed[self.steps.len() - 1].push(Term::FALSE);
        for (position, step) in self.steps.iter().enumerate().rev() {
            let given = self.given(step);
            self.check(step, &given, &[!Term::all(needed[position].iter().copied())])?;
            let transition = &mut self.transitions[step.transition];
            let core: TermSet = transition.solver().core().into_iter().collect();
            for (port, &child) in transition.inputs.iter_mut().zip(&step.children) {
                let used = self.clauses[child].iter().filter(|&&c| core.contains(&port.apply(c)));
                needed[child].extend(used);
            }
        }
        Ok(needed)
    }

    /// A visit of the step that ends in `cube`; or none, and then the step has a clause against it.
    fn reach(&mut self, position: usize, cube: Vec<Term>) -> Result<Option<usize>, Undecided> {
        let key = (position, cube);
        if let Some(&visit) = self.reached.get(&key) {
            return Ok(Some(visit));
        }
        let step = &self.steps[position];
        'models: loop {
            let given = self.given(step);
            let (satisfiable, query) = self.check(step, &given, &key.1)?;
            if !satisfiable {
                let blocked = self.generalise(step, &given, key.1)?;
                self.clauses[position].push(Term::any(blocked.into_iter().map(|literal| !literal)));
                return Ok(None);
            }
            let model = self.transitions[step.transition].solver().model();
            let mut children = Vec::new();
            for (input, &child) in step.children.iter().enumerate() {
                let port = &self.transitions[step.transition].inputs[input];
                let cube = self.abstraction.cube(port, &model, &query);
                let Some(visit) = self.reach(child, cube)? else { continue 'models };
                children.push(visit);
            }
            self.visits.push(Visit { transition: step.transition, model, children });
            self.reached.insert(key, self.visits.len() - 1);
            return Ok(Some(self.visits.len() - 1));
        }
    }

    fn given(&mut self, step: &Step) -> Vec<Term> {
        let mut given = step.branch.clone();
        for (port, &child) in
            self.transitions[step.transition].inputs.iter_mut().zip(&step.children)
        {
            let facts = self.steps[child].known.iter().chain(&self.clauses[child]);
            given.extend(facts.map(|&fact| port.apply(fact)));
        }
        given
    }

    /// Whether the step can end in `cube`, and the assumptions of that query.
    fn check(
        &mut self,
        step: &Step,
        given: &[Term],
        cube: &[Term],
    ) -> Result<(bool, Vec<Term>), Undecided> {
        self.queries = self.queries.checked_sub(1).ok_or(Undecided)?;
        let transition = &mut self.transitions[step.transition];
        let mut query = given.to_vec();
        query.extend(cube.iter().map(|&literal| transition.after(literal)));
        match transition.solver().check(&query) {
            Outcome::Unknown => Err(Undecided),
            outcome => Ok((outcome == Outcome::Sat, query)),
        }
    }

    fn keep_core(&mut self, step: &Step, cube: &mut Vec<Term>) {
        let transition = &mut self.transitions[step.transition];
        let core: TermSet = transition.solver().core().into_iter().collect();
        cube.retain(|&literal| core.contains(&transition.after(literal)));
    }

    /// Drops and weakens literals of a cube that has just been found unreachable.
    fn generalise(
        &mut self,
        step: &Step,
        given: &[Term],
        mut cube: Vec<Term>,
    ) -> Result<Vec<Term>, Undecided> {
        self.keep_core(step, &mut cube);
        for literal in cube.clone().into_iter().rev() {
            let mut rest: Vec<Term> =
                cube.iter().copied().filter(|&kept| kept != literal).collect();
            if rest.len() < cube.len() && !self.check(step, given, &rest)?.0 {
                self.keep_core(step, &mut rest);
                cube = rest;
            }
        }
        for position in (0..cube.len()).rev() {
            let weakenings = self.abstraction.weakenings(cube[position]);
            let (mut low, mut high) = (0, weakenings.len());
            while low < high {
                let middle = (low + high) / 2;
                let mut weaker = cube.clone();
                weaker[position] = weakenings[middle];
                if self.check(step, given, &weaker)?.0 {
                    high = middle;
                } else {
                    (cube, low) = (weaker, middle + 1);
                }
            }
        }
        Ok(cube)
    }
}
