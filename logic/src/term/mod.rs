//! Hash-consed terms over Booleans, integers, arrays and uninterpreted functions.
//!
//! Constructors fold constants and normalise, so that equal terms are mostly the same term:
//! `x < y` and `!(y <= x)` are one literal. Inspect a term with [`Term::kind`]. Sorts are the
//! caller's duty: readers check them, and constructors only assert them in debug builds.

mod arithmetic;
mod arrays;
mod boolean;
mod function;
mod store;
#[cfg(test)]
mod tests;
mod traverse;

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Int, Sort};
pub use function::Function;
use store::{Node, Op};
pub use traverse::Substitution;

/// Terms compare and hash by identity, and are ordered by age: a term follows its subterms.
#[derive(Clone, Copy)]
pub struct Term(&'static Node);

pub type TermMap<V> = FxHashMap<Term, V>;
pub type TermSet = FxHashSet<Term>;

/// The top operator of a term, with its operands.
#[derive(Clone, Copy, Debug)]
pub enum Kind {
    Bool(bool),
    Int(&'static Int),
    Var,
    Not(Term),
    And(&'static [Term]),
    Or(&'static [Term]),
    Ite(Term, Term, Term),
    /// Equality of Booleans, of arrays or in an uninterpreted sort; never of integers.
    Same(Term, Term),
    /// `term <= bound`. As a sum, the term has no constant and coprime coefficients, the first of
    /// them positive. Lower bounds are negations of these.
    Le(Term, &'static Int),
    /// `term = value`, with the term as in `Le`.
    Eq(Term, &'static Int),
    /// A linear combination of terms that are not sums; [`crate::Linear::of`] reads it.
    Sum,
    /// A product of two or more factors, none of them constant.
    Mul(&'static [Term]),
    /// Euclidean quotient; 0 for a zero divisor. A constant divisor is at least 2.
    Div(Term, Term),
    /// Euclidean remainder; the dividend for a zero divisor. A constant divisor is at least 2.
    Mod(Term, Term),
    /// The bitwise and of the operands' low `width` bits, read as unsigned. Neither is constant.
    BitAnd(u32, Term, Term),
    Select(Term, Term),
    Store(Term, Term, Term),
    ConstArray(Term),
    Apply(Function, &'static [Term]),
    /// Bound variables and body; see [`Term::instantiate`]. `exists` is a negated `Forall`.
    Forall(&'static [Term], Term),
}

impl Term {
    pub const TRUE: Term = Term(&store::TRUE);
    pub const FALSE: Term = Term(&store::FALSE);

    /// A new variable, distinct from all others whatever its name.
    pub fn var(name: &str, sort: Sort) -> Term {
        store::allocate(Op::Var(store::keep_name(name)), &[], sort)
    }

    /// A new variable with this term's sort and, if it has one, its name.
    pub fn fresh_copy(self) -> Term {
        store::allocate(Op::Var(self.name().unwrap_or("t")), &[], self.sort())
    }

    /// A variable's name.
    pub fn name(self) -> Option<&'static str> {
        match self.0.op {
            Op::Var(name) => Some(name),
            Op::Bound(_) => Some("k"),
            _ => None,
        }
    }

    #[inline]
    pub fn id(self) -> u32 {
        self.0.id
    }

    #[inline]
    pub fn sort(self) -> Sort {
        *self.0.sort
    }

    /// The direct subterms.
    #[inline]
    pub fn args(self) -> &'static [Term] {
        self.0.args
    }

    #[inline]
    pub fn kind(self) -> Kind {
        let args = self.0.args;
        match &self.0.op {
            Op::Bool(value) => Kind::Bool(*value),
            Op::Int(value) => Kind::Int(value),
            Op::Var(_) | Op::Bound(_) => Kind::Var,
            Op::Not => Kind::Not(args[0]),
            Op::And => Kind::And(args),
            Op::Or => Kind::Or(args),
            Op::Ite => Kind::Ite(args[0], args[1], args[2]),
            Op::Same => Kind::Same(args[0], args[1]),
            Op::Le(bound) => Kind::Le(args[0], bound),
            Op::Eq(value) => Kind::Eq(args[0], value),
            Op::Sum(_) => Kind::Sum,
            Op::Mul => Kind::Mul(args),
            Op::Div => Kind::Div(args[0], args[1]),
            Op::Mod => Kind::Mod(args[0], args[1]),
            Op::BitAnd(width) => Kind::BitAnd(*width, args[0], args[1]),
            Op::Select => Kind::Select(args[0], args[1]),
            Op::Store => Kind::Store(args[0], args[1], args[2]),
            Op::ConstArray => Kind::ConstArray(args[0]),
            Op::Apply(function) => Kind::Apply(*function, args),
            Op::Forall => Kind::Forall(&args[..args.len() - 1], args[args.len() - 1]),
        }
    }

    /// Whether this is a variable that no quantifier binds.
    #[inline]
    pub fn is_var(self) -> bool {
        matches!(self.0.op, Op::Var(_))
    }

    #[inline]
    pub fn as_int(self) -> Option<&'static Int> {
        match &self.0.op {
            Op::Int(value) => Some(value),
            _ => None,
        }
    }

    #[inline]
    pub fn as_bool(self) -> Option<bool> {
        match self.0.op {
            Op::Bool(value) => Some(value),
            _ => None,
        }
    }

    pub fn has_quantifier(self) -> bool {
        self.0.binders > 0
    }

    /// Whether it has 65,535 levels, or variables bound one within another. Readers must refuse
    /// such a term: walking it may overflow the stack, and its variables may be confused.
    pub fn is_too_deep(self) -> bool {
        self.0.height == u16::MAX || self.0.binders == u16::MAX
    }

    /// The same operator over other arguments, simplified again.
    pub fn with_args(self, args: &[Term]) -> Term {
        if args == self.args() {
            return self;
        }
        match &self.0.op {
            Op::Bool(_) | Op::Int(_) | Op::Var(_) | Op::Bound(_) => self,
            Op::Not => !args[0],
            Op::And => Term::all(args.iter().copied()),
            Op::Or => Term::any(args.iter().copied()),
            Op::Ite => Term::ite(args[0], args[1], args[2]),
            Op::Same => args[0].equals(args[1]),
            Op::Le(bound) => args[0].at_most(Term::int(bound)),
            Op::Eq(value) => args[0].equals(Term::int(value)),
            Op::Sum(numbers) => arithmetic::weighted_sum(args, numbers),
            Op::Mul => args.iter().fold(Term::int(1), |product, &factor| product * factor),
            Op::Div => args[0].div_euclid(args[1]),
            Op::Mod => args[0].rem_euclid(args[1]),
            Op::BitAnd(width) => Term::bit_and(*width, args[0], args[1]),
            Op::Select => args[0].select(args[1]),
            Op::Store => args[0].store(args[1], args[2]),
            Op::ConstArray => store::intern(Op::ConstArray, args, self.sort()),
            Op::Apply(function) => function.apply(args),
            Op::Forall => boolean::bind(&args[..args.len() - 1], args[args.len() - 1]),
        }
    }
}

impl PartialEq for Term {
    #[inline]
    fn eq(&self, other: &Term) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Term {}

impl Hash for Term {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u32(self.id());
    }
}

impl Ord for Term {
    #[inline]
    fn cmp(&self, other: &Term) -> Ordering {
        self.id().cmp(&other.id())
    }
}

impl PartialOrd for Term {
    #[inline]
    fn partial_cmp(&self, other: &Term) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
