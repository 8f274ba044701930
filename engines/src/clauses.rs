//! Views of a system's clauses that several engines need.

use absmc_logic::horn::{Atom, Clause, ClauseId, PredicateId, Solution, System};
use absmc_logic::{Substitution, Term, TermSet};
use petgraph::graph::{DiGraph, NodeIndex};

/// The distinct subterms of all clauses, each after its own.
pub fn subterms(system: &System) -> Vec<Term> {
    Term::post_order(system.clauses.iter().flat_map(Clause::terms), |_| true)
}

/// The parameters of all predicates.
pub fn parameters(system: &System) -> impl Iterator<Item = Term> {
    system.predicates.iter().flat_map(|predicate| &predicate.parameters).copied()
}

pub fn has_array_parameter(system: &System) -> bool {
    parameters(system).any(|parameter| parameter.sort().is_array())
}

/// True for every predicate.
pub fn trivial_solution(system: &System) -> Solution {
    Solution { formulas: vec![Term::TRUE; system.predicates.len()] }
}

/// From an atom's arguments to its predicate's parameters: the inverse of [`System::instantiate`].
pub fn to_parameters(system: &System, atom: &Atom) -> Substitution {
    Substitution::zip(&atom.args, &system[atom.predicate].parameters)
}

/// The same clause with a variable of its own for each argument in its body.
pub fn with_distinct_body_variables(clause: &Clause) -> Clause {
    let (mut clause, mut seen) = (clause.clone(), TermSet::default());
    let mut conjuncts = vec![clause.constraint];
    for arg in clause.body.iter_mut().flat_map(|atom| &mut atom.args) {
        if !arg.is_var() || !seen.insert(*arg) {
            let variable = arg.fresh_copy();
            conjuncts.push(variable.equals(*arg));
            *arg = variable;
        }
    }
    Clause { constraint: Term::all(conjuncts), ..clause }
}

/// The same system, in which that holds of every clause.
pub fn with_distinct_bodies(system: &System) -> System {
    let clauses = system.clauses.iter().map(with_distinct_body_variables).collect();
    System { predicates: system.predicates.clone(), clauses }
}

/// The clauses in which a predicate occurs, in their order.
#[derive(Clone, Default)]
pub struct Links {
    /// Those that have it as their head.
    pub definitions: Vec<ClauseId>,
    /// Those that have it in their body, once for each atom.
    pub uses: Vec<ClauseId>,
}

impl Links {
    /// Whether one clause both uses and defines the predicate.
    pub fn is_loop(&self) -> bool {
        self.definitions.iter().any(|clause| self.uses.binary_search(clause).is_ok())
    }
}

/// By predicate.
pub fn links<'a>(predicates: usize, clauses: impl IntoIterator<Item = &'a Clause>) -> Vec<Links> {
    let mut links = vec![Links::default(); predicates];
    for (clause, id) in clauses.into_iter().zip((0..).map(ClauseId)) {
        clause.head.iter().for_each(|head| links[head.predicate.0].definitions.push(id));
        clause.body.iter().for_each(|atom| links[atom.predicate.0].uses.push(id));
    }
    links
}

/// The groups of mutually dependent predicates, each after those that it depends on.
pub fn components<'a>(
    predicates: usize,
    clauses: impl IntoIterator<Item = &'a Clause>,
) -> Vec<Vec<PredicateId>> {
    let mut graph = DiGraph::<PredicateId, ()>::new();
    let nodes: Vec<NodeIndex> = (0..predicates).map(|id| graph.add_node(PredicateId(id))).collect();
    for clause in clauses {
        let Some(head) = &clause.head else { continue };
        for atom in &clause.body {
            graph.add_edge(nodes[head.predicate.0], nodes[atom.predicate.0], ());
        }
    }
    let members = |component: Vec<NodeIndex>| component.iter().map(|&node| graph[node]).collect();
    petgraph::algo::kosaraju_scc(&graph).into_iter().map(members).collect()
}

/// By predicate, the position of its group among the [`components`].
pub fn component_numbers(system: &System) -> Vec<usize> {
    let mut numbers = vec![0; system.predicates.len()];
    for (number, members) in components(numbers.len(), &system.clauses).iter().enumerate() {
        members.iter().for_each(|member| numbers[member.0] = number);
    }
    numbers
}
