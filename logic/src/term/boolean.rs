//! Constructors for connectives, conditionals, equality and quantifiers.

use std::ops::{BitAnd, BitOr, Not};

use smallvec::SmallVec;

use super::store::{Op, intern};
use super::{Kind, Substitution, Term, TermSet};
use crate::{Linear, Sort};

/// A longer conjunction stays nested in another, so that a chain of path conditions is linear in size.
const LONGEST_FLATTENED: usize = 16;

impl Term {
    pub fn bool(value: bool) -> Term {
        if value { Term::TRUE } else { Term::FALSE }
    }

    /// Conjunction; also `a & b`.
    pub fn all(conjuncts: impl IntoIterator<Item = Term>) -> Term {
        junction(Op::And, Term::TRUE, &mut conjuncts.into_iter())
    }

    /// Disjunction; also `a | b`.
    pub fn any(disjuncts: impl IntoIterator<Item = Term>) -> Term {
        junction(Op::Or, Term::FALSE, &mut disjuncts.into_iter())
    }

    pub fn implies(self, conclusion: Term) -> Term {
        !self | conclusion
    }

    /// This formula if `positive`, else its negation.
    pub fn with_sign(self, positive: bool) -> Term {
        if positive { self } else { !self }
    }

    /// The formula without a leading negation, and whether it had none.
    #[inline]
    pub fn split_sign(self) -> (Term, bool) {
        match self.kind() {
            Kind::Not(atom) => (atom, false),
            _ => (self, true),
        }
    }

    pub fn ite(condition: Term, then: Term, otherwise: Term) -> Term {
        debug_assert!(condition.sort() == Sort::Bool && then.sort() == otherwise.sort());
        match condition.kind() {
            Kind::Bool(value) => return if value { then } else { otherwise },
            Kind::Not(inner) => return Term::ite(inner, otherwise, then),
            _ => {}
        }
        let branch = |term: Term, taken: bool| match term.kind() {
            Kind::Ite(inner, a, b) if inner == condition => [b, a][usize::from(taken)],
            _ if term == condition => Term::bool(taken),
            _ => term,
        };
        let (then, otherwise) = (branch(then, true), branch(otherwise, false));
        match (then.as_bool(), otherwise.as_bool()) {
            _ if then == otherwise => then,
            (Some(true), _) => condition | otherwise,
            (Some(false), _) => !condition & otherwise,
            (_, Some(true)) => !condition | then,
            (_, Some(false)) => condition & then,
            _ => intern(Op::Ite, &[condition, then, otherwise], then.sort()),
        }
    }

    /// Equality in any sort.
    pub fn equals(self, other: Term) -> Term {
        debug_assert_eq!(self.sort(), other.sort());
        if self == other {
            return Term::TRUE;
        }
        if self.sort() == Sort::Int {
            return Linear::difference(self, other).eq_zero();
        }
        let ((a, a_positive), (b, b_positive)) = (self.split_sign(), other.split_sign());
        let (a, b) = (a.min(b), a.max(b));
        let same = match (a.kind(), b.kind()) {
            _ if a == b => Term::TRUE,
            (Kind::Bool(value), _) => b.with_sign(value),
            (Kind::ConstArray(x), Kind::ConstArray(y)) => x.equals(y),
            _ => intern(Op::Same, &[a, b], Sort::Bool),
        };
        same.with_sign(a_positive == b_positive)
    }

    /// Binds `variables` in `body`. They are renamed to reserved ones, so that substitution cannot
    /// capture, and formulas that differ only in those names are one term.
    pub fn forall(variables: &[Term], body: Term) -> Term {
        let free: TermSet = body.vars().into_iter().collect();
        let used = variables.iter().filter(|variable| free.contains(variable));
        let renaming: Vec<(Term, Term)> = (body.0.binders..u16::MAX)
            .chain(std::iter::repeat(u16::MAX))
            .zip(used)
            .map(|(number, &variable)| (variable, intern(Op::Bound(number), &[], variable.sort())))
            .collect();
        let bound: Vec<Term> = renaming.iter().map(|pair| pair.1).collect();
        bind(&bound, Substitution::new(renaming).apply(body))
    }

    pub fn exists(variables: &[Term], body: Term) -> Term {
        !Term::forall(variables, !body)
    }

    /// The body of a `Forall` with `values` for its bound variables; any other term as it is.
    pub fn instantiate(self, values: &[Term]) -> Term {
        match self.kind() {
            Kind::Forall(bound, body) => Substitution::zip(bound, values).apply(body),
            _ => self,
        }
    }

    /// The instances of a `Forall` at all tuples of `values`.
    pub fn instances_over(self, values: &[Term]) -> Vec<Term> {
        let Kind::Forall(bound, _) = self.kind() else { return vec![self] };
        let extend = |tuples: Vec<Vec<Term>>, _| {
            tuples
                .iter()
                .flat_map(|tuple| values.iter().map(|&v| [tuple, &[v][..]].concat()))
                .collect()
        };
        bound
            .iter()
            .fold(vec![Vec::new()], extend)
            .iter()
            .map(|tuple| self.instantiate(tuple))
            .collect()
    }

    /// Expands the quantifiers over a sort that has no elements but these.
    pub fn over_domain(self, elements: &[Term]) -> Term {
        let sort = elements.first().map(|element| element.sort());
        self.rewrite(|part| match part.kind() {
            Kind::Forall(bound, _) if bound.iter().all(|x| Some(x.sort()) == sort) => {
                Term::all(part.instances_over(elements))
            }
            _ => part,
        })
    }

    /// That no two of the terms are equal.
    pub fn distinct(terms: &[Term]) -> Term {
        let pairs =
            terms.iter().enumerate().flat_map(|(at, &a)| terms[..at].iter().map(move |&b| (a, b)));
        Term::all(pairs.map(|(a, b)| !a.equals(b)))
    }

    /// The distinct top-level conjuncts, looking through nested conjunctions and negated disjunctions.
    pub fn conjuncts(self) -> Vec<Term> {
        let (mut found, mut seen, mut pending) = (Vec::new(), TermSet::default(), vec![self]);
        while let Some(term) = pending.pop() {
            if term == Term::TRUE || !seen.insert(term) {
                continue;
            }
            let (inner, positive) = term.split_sign();
            match (inner.kind(), positive) {
                (Kind::And(parts), true) | (Kind::Or(parts), false) => {
                    pending.extend(parts.iter().rev().map(|part| part.with_sign(positive)));
                }
                _ => found.push(term),
            }
        }
        found
    }

    /// The distinct top-level disjuncts.
    pub fn disjuncts(self) -> Vec<Term> {
        (!self).conjuncts().into_iter().map(Not::not).collect()
    }

    /// Whether this combines formulas: negation, conjunction, disjunction, conditional or iff.
    pub fn is_connective(self) -> bool {
        match self.kind() {
            Kind::Not(_) | Kind::And(_) | Kind::Or(_) => true,
            Kind::Ite(_, operand, _) | Kind::Same(operand, _) => operand.sort() == Sort::Bool,
            _ => false,
        }
    }
}

/// Quantifies `body` over variables that are already reserved ones.
pub(super) fn bind(bound: &[Term], body: Term) -> Term {
    if bound.is_empty() || body.as_bool().is_some() {
        return body;
    }
    intern(Op::Forall, &[bound, &[body]].concat(), Sort::Bool)
}

fn junction(op: Op, neutral: Term, operands: &mut dyn Iterator<Item = Term>) -> Term {
    let mut parts: SmallVec<[Term; 8]> = SmallVec::new();
    for operand in operands {
        debug_assert_eq!(operand.sort(), Sort::Bool);
        if operand.0.op == op && operand.args().len() <= LONGEST_FLATTENED {
            parts.extend_from_slice(operand.args());
        } else if operand.as_bool().is_none() {
            parts.push(operand);
        } else if operand != neutral {
            return operand;
        }
    }
    parts.sort_unstable_by_key(|part| part.split_sign());
    parts.dedup();
    if parts.windows(2).any(|pair| pair[0].split_sign().0 == pair[1].split_sign().0) {
        return !neutral;
    }
    match parts[..] {
        [] => neutral,
        [only] => only,
        _ => intern(op, &parts, Sort::Bool),
    }
}

impl Not for Term {
    type Output = Term;
    fn not(self) -> Term {
        debug_assert_eq!(self.sort(), Sort::Bool);
        match self.kind() {
            Kind::Bool(value) => Term::bool(!value),
            Kind::Not(inner) => inner,
            _ => intern(Op::Not, &[self], Sort::Bool),
        }
    }
}

impl BitAnd for Term {
    type Output = Term;
    fn bitand(self, other: Term) -> Term {
        Term::all([self, other])
    }
}

impl BitOr for Term {
    type Output = Term;
    fn bitor(self, other: Term) -> Term {
        Term::any([self, other])
    }
}
