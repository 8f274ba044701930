//! Backward reachability for array-based systems (Ghilardi and Ranise), with guessed invariants.
//!
//! Sets of states are cubes: conjunctions of literals under existentially quantified indices. The
//! pre-image of each cube is covered, one model at a time, by instances of known cubes or by a new
//! one. Before a new cube is kept it is abstracted, in its indices and in its symbols, as far as an
//! oracle of reachable states allows; a guess that meets the initial states is taken back.

mod cube;
mod finite;
mod generalise;
mod oracle;
mod rule;
mod trace;

use absmc_logic::horn::{ClauseId, Solution, System};
use absmc_logic::{Model, Term, TermMap};
use absmc_prover::Outcome;

use crate::obligations::{LemmaId, Obligation, Obligations};
use crate::{Answer, Context, Reason};
use cube::{Cube, Indices};
use oracle::Oracle;
use rule::Rule;

struct Node {
    cube: Cube,
    /// The obligation whose pre-image this is part of; none for a guess.
    origin: Option<Obligation>,
}

struct Search<'a> {
    system: &'a System,
    context: &'a Context,
    indices: Indices,
    rules: Vec<Rule>,
    oracle: Oracle,
    nodes: Vec<Node>,
    obligations: Obligations,
}

pub fn solve(system: &System, context: &Context) -> Answer {
    if !system.is_linear() {
        return Answer::Unknown(Reason::Unsupported("recursion".into()));
    }
    let indices = Indices::of(system);
    let rules = match Rule::all(system, &indices, &context.budget) {
        Ok(rules) => rules,
        Err(reason) => return Answer::Unknown(reason),
    };
    let oracle = Oracle::new(system, &rules, &indices, context);
    let (nodes, obligations) = Default::default();
    Search { system, context, indices, rules, oracle, nodes, obligations }
        .run()
        .unwrap_or_else(Answer::Unknown)
}

impl Search<'_> {
    fn run(mut self) -> Result<Answer, Reason> {
        loop {
            let mut open = self.obligations.open(self.system);
            if open.is_empty() {
                return Ok(Answer::Safe(self.solution()));
            }
            open.sort_by_key(|&(clause, goal)| {
                (!self.system[clause].body.is_empty(), goal.map(|id| self.nodes[id].cube.size()))
            });
            // Small cubes go first, and may make the others needless.
            open.truncate((open.len() / 4).max(self.rules.len()));
            for obligation in open {
                let is_moot = obligation.1.is_some_and(|id| self.obligations.is_refuted(id));
                if is_moot || self.cover(obligation)? {
                    continue;
                }
                let (path, guess) = self.path_from(obligation);
                let processes = obligation.1.map_or(0, |id| self.nodes[id].cube.arity);
                let Some(guess) = guess else {
                    return trace::realise(
                        self.system,
                        &path,
                        &self.indices,
                        processes,
                        self.context,
                    )
                    .map(Answer::Unsafe);
                };
                self.retract(guess, processes);
                break;
            }
        }
    }

    /// Covers an obligation's pre-image with cubes; fails if the clause is a fact and reaches it.
    fn cover(&mut self, obligation: Obligation) -> Result<bool, Reason> {
        let (clause, goal) = obligation;
        let rule = &mut self.rules[clause.0];
        let query = rule.query(goal.map(|id| &self.nodes[id].cube), &self.indices);
        let mut assumptions = [&query.background[..], &query.formulas].concat();
        let mut sources = TermMap::<LemmaId>::default();
        loop {
            self.context.statistics.add("backward.queries", 1);
            let solver = &mut self.rules[clause.0].solver;
            match solver.check(&assumptions) {
                Outcome::Unknown => return Err(self.context.undecided()),
                Outcome::Unsat => {
                    let support = solver
                        .core()
                        .iter()
                        .filter_map(|formula| sources.get(formula).copied())
                        .collect();
                    self.obligations.record_proof(obligation, support);
                    return Ok(true);
                }
                Outcome::Sat => {}
            }
            let model = solver.model();
            let Some(predicate) = self.rules[clause.0].source else { return Ok(false) };
            let mut known: Vec<LemmaId> = (0..self.nodes.len()).collect();
            known.retain(|&id| {
                self.nodes[id].cube.predicate == predicate && !self.obligations.is_refuted(id)
            });
            known.sort_by_key(|&id| (self.nodes[id].cube.size(), !self.obligations.is_needed(id)));
            let mut matcher = cube::Matcher::new(&self.indices, &query.points, &model);
            let found = known
                .into_iter()
                .find_map(|id| Some((id, matcher.instance(&self.nodes[id].cube)?)));
            let (id, instance) = match found {
                Some(found) => found,
                None => self.add_node(obligation, &query.formulas, model)?,
            };
            if sources.insert(!instance, id).is_some() {
                return Err(Reason::Incomplete("a pre-image could not be expressed".into()));
            }
            assumptions.push(!instance);
        }
    }

    /// A new cube around the model, and its instance that holds there.
    fn add_node(
        &mut self,
        origin: Obligation,
        formulas: &[Term],
        mut model: Model,
    ) -> Result<(LemmaId, Term), Reason> {
        let predicate = self.rules[origin.0.0]
            .source
            .ok_or(Reason::Internal("a fact has no pre-image".into()))?;
        let exact = cube::project(self.system, predicate, formulas, &mut model, &self.indices)?;
        let guess =
            generalise::generalise(self.system, &exact, &model, &self.indices, &mut self.oracle);
        let origin = guess.is_none().then_some(origin);
        self.context
            .statistics
            .add(if origin.is_some() { "backward.cubes" } else { "backward.guesses" }, 1);
        let (cube, points) = guess.unwrap_or(exact);
        let instance = cube.at(&self.indices, &points);
        for (id, node) in self.nodes.iter().enumerate() {
            if !self.obligations.is_refuted(id) && cube.subsumes(&node.cube, &self.indices) {
                self.obligations.refute(id);
            }
        }
        self.nodes.push(Node { cube, origin });
        Ok((self.obligations.add_lemma(predicate), instance))
    }

    /// The clauses from an obligation on to a query, or to the guess that it descends from.
    fn path_from(&self, (mut clause, mut goal): Obligation) -> (Vec<ClauseId>, Option<LemmaId>) {
        let mut path = Vec::new();
        loop {
            path.push(clause);
            match goal.and_then(|id| self.nodes[id].origin) {
                Some(origin) => (clause, goal) = origin,
                None => return (path, goal),
            }
        }
    }

    /// Takes back a guess that a run of this many processes seems to reach, with its pre-images.
    fn retract(&mut self, guess: LemmaId, processes: usize) {
        self.context.statistics.add("backward.retractions", 1);
        self.obligations.refute(guess);
        self.oracle.reject(self.nodes[guess].cube.clone());
        if self.oracle.enlarge(processes, self.system, &self.rules, &self.indices, self.context) {
            for (id, node) in self.nodes.iter().enumerate() {
                if node.origin.is_none() && self.oracle.reaches(&node.cube) {
                    self.obligations.refute(id);
                }
            }
        }
        for (id, node) in self.nodes.iter().enumerate() {
            if node
                .origin
                .and_then(|origin| origin.1)
                .is_some_and(|parent| self.obligations.is_refuted(parent))
            {
                self.obligations.refute(id);
            }
        }
    }

    fn solution(&self) -> Solution {
        let mut lemmas = vec![Vec::new(); self.system.predicates.len()];
        for (_, node) in
            self.nodes.iter().enumerate().filter(|(id, _)| self.obligations.is_needed(*id))
        {
            let variables = &self.indices.variables[..node.cube.arity];
            let lemma = Term::forall(variables, !node.cube.at(&self.indices, variables));
            lemmas[node.cube.predicate.0].push(lemma);
        }
        Solution { formulas: lemmas.into_iter().map(Term::all).collect() }
    }
}
