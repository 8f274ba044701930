//! Constructors for integer terms and comparisons, and their normal forms.

use std::ops::{Add, Mul, Neg, Sub};

use smallvec::SmallVec;

use super::store::{Op, intern};
use super::{Kind, Term};
use crate::{Int, Linear, Sort};

/// Products are multiplied out into polynomials up to this many monomials, of this degree.
const MOST_MONOMIALS: usize = 64;
const HIGHEST_DEGREE: usize = 8;

impl Term {
    pub fn int(value: impl Into<Int>) -> Term {
        intern(Op::Int(value.into()), &[], Sort::Int)
    }

    /// `self <= other`.
    pub fn at_most(self, other: Term) -> Term {
        Linear::difference(self, other).le_zero()
    }

    /// `self >= other`.
    pub fn at_least(self, other: Term) -> Term {
        other.at_most(self)
    }

    /// `self < other`.
    pub fn less_than(self, other: Term) -> Term {
        !other.at_most(self)
    }

    /// `self > other`.
    pub fn greater_than(self, other: Term) -> Term {
        !self.at_most(other)
    }

    /// `low <= self <= high`.
    pub fn between(self, low: Term, high: Term) -> Term {
        low.at_most(self) & self.at_most(high)
    }

    pub fn div_euclid(self, divisor: Term) -> Term {
        let Some(d) = divisor.as_int() else {
            return intern(Op::Div, &[self, divisor], Sort::Int);
        };
        if d.is_zero() {
            return divisor;
        }
        if d.is_negative() {
            return -self.div_euclid(-divisor);
        }
        let (multiple, rest, d) = separate_multiples(&Linear::of(self), d);
        let quotient = match rest.kind() {
            Kind::Int(value) => Term::int(value.div_euclid(&d)),
            Kind::Div(inner, first) if first.as_int().is_some() => {
                inner.div_euclid(first * Term::int(d))
            }
            _ => intern(Op::Div, &[rest, Term::int(d)], Sort::Int),
        };
        multiple + quotient
    }

    pub fn rem_euclid(self, divisor: Term) -> Term {
        let Some(d) = divisor.as_int().map(Int::abs) else {
            return intern(Op::Mod, &[self, divisor], Sort::Int);
        };
        if d.is_zero() {
            return self;
        }
        if let Kind::Mod(_, inner) = self.kind()
            && inner.as_int().is_some_and(|inner| *inner <= d)
        {
            return self;
        }
        // A remainder by a multiple of the divisor does not change the result.
        let dividend = Linear::of(self).map_terms(|term| match term.kind() {
            Kind::Mod(inner, modulus) if modulus.as_int().is_some_and(|m| d.divides(m)) => inner,
            _ => term,
        });
        let (_, rest, reduced) = separate_multiples(&dividend, &d);
        let remainder = match rest.as_int() {
            Some(value) => Term::int(value.rem_euclid(&reduced)),
            None => intern(Op::Mod, &[rest, Term::int(&reduced)], Sort::Int),
        };
        remainder * Term::int(d.div_euclid(&reduced))
    }

    /// The bitwise and of the low `width` bits of `a` and `b`, read as unsigned. For operands in
    /// that range, `a | b` is `a + b - (a & b)` and `a ^ b` is `a + b - 2 * (a & b)`.
    pub fn bit_and(width: u32, a: Term, b: Term) -> Term {
        match (a.as_int(), b.as_int()) {
            (Some(mask), _) => b.masked(width, mask),
            (_, Some(mask)) => a.masked(width, mask),
            _ if a == b => a.bits(0, width),
            _ => intern(Op::BitAnd(width), &[a.min(b), a.max(b)], Sort::Int),
        }
    }

    /// The unsigned number in `count` bits from bit `low` up.
    pub fn bits(self, low: u32, count: u32) -> Term {
        let power = |exponent| Term::int(Int::power_of_two(exponent));
        self.div_euclid(power(low)).rem_euclid(power(count))
    }

    /// One summand for each run of ones in the mask.
    fn masked(self, width: u32, mask: &Int) -> Term {
        let mut sum = Linear::default();
        let mut low = 0;
        while low < width {
            let run = (low..width).take_while(|&bit| mask.bit(bit)).count() as u32;
            if run > 0 {
                sum.add_term(self.bits(low, run), &Int::power_of_two(low));
            }
            low += run + 1;
        }
        sum.to_term()
    }

    /// A sum's coefficients, in the order of its arguments, and its constant.
    pub(crate) fn sum_parts(self) -> Option<(&'static [Int], &'static Int)> {
        match &self.0.op {
            Op::Sum(numbers) => numbers.split_last().map(|(constant, rest)| (rest, constant)),
            _ => None,
        }
    }
}

/// Rewrites `dividend / divisor` as `multiple + rest / reduced`, for a positive divisor.
fn separate_multiples(dividend: &Linear, divisor: &Int) -> (Term, Term, Int) {
    let (whole, rest): (Vec<_>, Vec<_>) =
        dividend.terms().iter().cloned().partition(|(_, factor)| divisor.divides(factor));
    let constant = dividend.constant();
    let carried = if constant.abs() < *divisor { Int::ZERO } else { constant.div_euclid(divisor) };
    let mut multiple = Linear::new(whole, &carried * divisor);
    let mut rest = Linear::new(rest, constant - &carried * divisor);
    let common = rest.content().gcd(rest.constant()).gcd(divisor);
    multiple.divide_exactly(divisor);
    rest.divide_exactly(&common);
    (multiple.to_term(), rest.to_term(), divisor.div_euclid(&common))
}

pub(super) fn weighted_sum(terms: &[Term], numbers: &[Int]) -> Term {
    let summands = terms.iter().copied().zip(numbers.iter().cloned());
    Linear::new(summands, numbers[terms.len()].clone()).to_term()
}

impl Linear {
    pub fn to_term(&self) -> Term {
        match self.terms() {
            [] => Term::int(self.constant()),
            [(term, factor)] if factor.is_one() && self.constant().is_zero() => *term,
            summands => {
                let args: SmallVec<[Term; 4]> = summands.iter().map(|pair| pair.0).collect();
                let numbers = summands.iter().map(|pair| &pair.1).chain([self.constant()]);
                intern(Op::Sum(numbers.cloned().collect()), &args, Sort::Int)
            }
        }
    }

    /// The literal `self <= 0`.
    pub fn le_zero(mut self) -> Term {
        let Some((_, first)) = self.terms().first() else {
            return Term::bool(!self.constant().is_positive());
        };
        if first.is_negative() {
            self.scale(&Int::MINUS_ONE);
            self.add_constant(&Int::ONE);
            return !self.le_zero();
        }
        let content = self.content();
        let bound = (-self.take_constant()).div_euclid(&content);
        self.divide_exactly(&content);
        compare(self.to_term(), Op::Le(bound.clone()), |value| *value <= bound)
    }

    /// The literal `self = 0`.
    pub fn eq_zero(mut self) -> Term {
        let Some((_, first)) = self.terms().first() else {
            return Term::bool(self.constant().is_zero());
        };
        let content = if first.is_negative() { -self.content() } else { self.content() };
        if !content.divides(self.constant()) {
            return Term::FALSE;
        }
        self.divide_exactly(&content);
        let target = -self.take_constant();
        compare(self.to_term(), Op::Eq(target.clone()), |value| *value == target)
    }
}

/// An atom; but a choice between two constants, such as a C truth value, turns into its condition.
fn compare(term: Term, op: Op, holds: impl Fn(&Int) -> bool) -> Term {
    if let Kind::Ite(condition, then, otherwise) = term.kind()
        && let (Some(then), Some(otherwise)) = (then.as_int(), otherwise.as_int())
    {
        return Term::ite(condition, Term::bool(holds(then)), Term::bool(holds(otherwise)));
    }
    intern(op, &[term], Sort::Bool)
}

fn monomial(a: Term, b: Term) -> Term {
    let factors = |term: Term| match term.kind() {
        Kind::Mul(factors) => factors.to_vec(),
        _ => vec![term],
    };
    let mut merged = [factors(a), factors(b)].concat();
    if merged.len() > HIGHEST_DEGREE {
        merged = vec![a, b];
    }
    merged.sort_unstable();
    intern(Op::Mul, &merged, Sort::Int)
}

impl Add for Term {
    type Output = Term;
    fn add(self, other: Term) -> Term {
        let mut sum = Linear::of(self);
        sum.add_term(other, &Int::ONE);
        sum.to_term()
    }
}

impl Sub for Term {
    type Output = Term;
    fn sub(self, other: Term) -> Term {
        Linear::difference(self, other).to_term()
    }
}

impl Neg for Term {
    type Output = Term;
    fn neg(self) -> Term {
        Linear::new([(self, Int::MINUS_ONE)], Int::ZERO).to_term()
    }
}

impl Mul for Term {
    type Output = Term;
    fn mul(self, other: Term) -> Term {
        let (left, right) = (Linear::of(self), Linear::of(other));
        if left.terms().len() * right.terms().len() > MOST_MONOMIALS {
            return monomial(self, other);
        }
        let mut summands = vec![(other, left.constant().clone())];
        for (a, x) in left.terms() {
            summands.push((*a, x * right.constant()));
            summands.extend(right.terms().iter().map(|(b, y)| (monomial(*a, *b), x * y)));
        }
        Linear::new(summands, Int::ZERO).to_term()
    }
}
