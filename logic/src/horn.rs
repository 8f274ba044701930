//! Constrained Horn clauses: the one form in which engines see every input, and their two answers.

use std::ops::{Index, IndexMut};

use crate::{Model, Substitution, Term};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Debug)]
pub struct PredicateId(pub usize);

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Debug)]
pub struct ClauseId(pub usize);

#[derive(Clone, Debug)]
pub struct Predicate {
    pub name: String,
    /// Distinct variables, over which a solution states this predicate's formula.
    pub parameters: Vec<Term>,
}

/// A predicate applied to any terms.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub struct Atom {
    pub predicate: PredicateId,
    pub args: Vec<Term>,
}

/// `body ∧ constraint → head`, for all values of its variables. Clauses may share variables with
/// each other and with predicates' parameters; that has no meaning, so rename before combining.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub struct Clause {
    pub body: Vec<Atom>,
    pub constraint: Term,
    /// `None` is false: the clause is a query.
    pub head: Option<Atom>,
}

#[derive(Clone, Default, Debug)]
pub struct System {
    pub predicates: Vec<Predicate>,
    pub clauses: Vec<Clause>,
}

/// A formula for each predicate, over its parameters, that makes every clause valid: the system is safe.
#[derive(Clone, Default, Debug)]
pub struct Solution {
    pub formulas: Vec<Term>,
}

/// Ground instances of clauses that lead to false: the system is unsafe. Premises come before the
/// steps that use them, and may be shared; the last step is a query.
#[derive(Clone, Default, Debug)]
pub struct Derivation {
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug)]
pub struct Step {
    pub clause: ClauseId,
    /// Values for the clause's variables, which satisfy its constraint.
    pub model: Model,
    /// For each body atom, the position of the step whose head has the same values.
    pub premises: Vec<usize>,
}

impl Clause {
    pub fn is_query(&self) -> bool {
        self.head.is_none()
    }

    /// The body atoms, then the head.
    pub fn atoms(&self) -> impl Iterator<Item = &Atom> {
        self.body.iter().chain(&self.head)
    }

    /// The constraint and every argument.
    pub fn terms(&self) -> impl Iterator<Item = Term> {
        self.atoms().flat_map(|atom| &atom.args).copied().chain([self.constraint])
    }

    pub fn vars(&self) -> Vec<Term> {
        Term::vars_of(self.terms())
    }

    pub fn substitute(&self, substitution: &mut Substitution) -> Clause {
        let constraint = substitution.apply(self.constraint);
        let mut map = |atom: &Atom| Atom {
            predicate: atom.predicate,
            args: substitution.apply_all(&atom.args),
        };
        let body = self.body.iter().map(&mut map).collect();
        Clause { body, constraint, head: self.head.as_ref().map(map) }
    }
}

impl System {
    pub fn add_predicate(&mut self, name: impl Into<String>, parameters: Vec<Term>) -> PredicateId {
        self.predicates.push(Predicate { name: name.into(), parameters });
        PredicateId(self.predicates.len() - 1)
    }

    pub fn add_clause(&mut self, clause: Clause) -> ClauseId {
        self.clauses.push(clause);
        ClauseId(self.clauses.len() - 1)
    }

    pub fn predicate_ids(&self) -> impl Iterator<Item = PredicateId> + use<> {
        (0..self.predicates.len()).map(PredicateId)
    }

    pub fn clause_ids(&self) -> impl Iterator<Item = ClauseId> + use<> {
        (0..self.clauses.len()).map(ClauseId)
    }

    /// Whether no clause has more than one body atom.
    pub fn is_linear(&self) -> bool {
        self.clauses.iter().all(|clause| clause.body.len() <= 1)
    }

    /// A formula over the parameters of the atom's predicate, restated over its arguments.
    pub fn instantiate(&self, atom: &Atom, formula: Term) -> Term {
        Substitution::zip(&self[atom.predicate].parameters, &atom.args).apply(formula)
    }

    /// The formula that is unsatisfiable exactly when `solution` makes `clause` valid.
    pub fn violation(&self, clause: &Clause, solution: &Solution) -> Term {
        let holds = |atom: &Atom| self.instantiate(atom, solution[atom.predicate]);
        let head = clause.head.iter().map(|atom| !holds(atom));
        Term::all(clause.body.iter().map(holds).chain([clause.constraint]).chain(head))
    }
}

macro_rules! index_by {
    ($container:ident.$field:ident[$id:ty]: $item:ty) => {
        impl Index<$id> for $container {
            type Output = $item;
            fn index(&self, id: $id) -> &$item {
                &self.$field[id.0]
            }
        }

        impl IndexMut<$id> for $container {
            fn index_mut(&mut self, id: $id) -> &mut $item {
                &mut self.$field[id.0]
            }
        }
    };
}
index_by!(System.predicates[PredicateId]: Predicate);
index_by!(System.clauses[ClauseId]: Clause);
index_by!(Solution.formulas[PredicateId]: Term);
