//! Linear combinations of integer terms: the working form of sums and comparisons.

use smallvec::SmallVec;

use crate::{Int, Kind, Sort, Term};

/// `constant + Σ coefficient · term`, sorted by term. No coefficient is zero, and no term is a sum
/// or a constant.
#[derive(Clone, Default, PartialEq, Eq, Hash, Debug)]
pub struct Linear {
    terms: SmallVec<[(Term, Int); 4]>,
    constant: Int,
}

impl Linear {
    /// The sum of any integer terms with coefficients.
    pub fn new(summands: impl IntoIterator<Item = (Term, Int)>, constant: Int) -> Linear {
        let mut sum = Linear { terms: SmallVec::new(), constant };
        summands.into_iter().for_each(|(term, coefficient)| sum.push(term, &coefficient));
        sum.normalise();
        sum
    }

    pub fn of(term: Term) -> Linear {
        let mut sum = Linear::default();
        sum.push(term, &Int::ONE);
        sum
    }

    pub fn difference(left: Term, right: Term) -> Linear {
        Linear::new([(left, Int::ONE), (right, Int::MINUS_ONE)], Int::ZERO)
    }

    /// Reads a bound or a negated bound as `sum <= 0`.
    pub fn of_inequality(literal: Term) -> Option<Linear> {
        let (atom, positive) = literal.split_sign();
        let Kind::Le(term, bound) = atom.kind() else { return None };
        Some(if positive {
            Linear::new([(term, Int::ONE)], -bound)
        } else {
            Linear::new([(term, Int::MINUS_ONE)], bound + Int::ONE)
        })
    }

    /// Reads an integer equation as `sum = 0`.
    pub fn of_equation(atom: Term) -> Option<Linear> {
        let Kind::Eq(term, value) = atom.kind() else { return None };
        Some(Linear::new([(term, Int::ONE)], -value))
    }

    pub fn terms(&self) -> &[(Term, Int)] {
        &self.terms
    }

    pub fn constant(&self) -> &Int {
        &self.constant
    }

    pub fn is_constant(&self) -> bool {
        self.terms.is_empty()
    }

    /// Zero if the term is absent.
    pub fn coefficient(&self, term: Term) -> Int {
        let position = self.terms.binary_search_by_key(&term, |pair| pair.0);
        position.map_or(Int::ZERO, |position| self.terms[position].1.clone())
    }

    /// The greatest common divisor of the coefficients; zero for a constant.
    pub fn content(&self) -> Int {
        if self.terms.iter().any(|(_, coefficient)| coefficient.is_unit()) {
            return Int::ONE;
        }
        self.terms.iter().fold(Int::ZERO, |divisor, (_, coefficient)| divisor.gcd(coefficient))
    }

    /// The value of the sum, given those of its terms.
    pub fn evaluate(&self, mut value: impl FnMut(Term) -> Int) -> Int {
        let summands = self.terms.iter().map(|(term, factor)| value(*term) * factor);
        summands.fold(self.constant.clone(), |total, summand| total + summand)
    }

    /// Adds `coefficient · term`, for any integer term.
    pub fn add_term(&mut self, term: Term, coefficient: &Int) {
        self.push(term, coefficient);
        self.normalise();
    }

    /// Adds `factor · other`.
    pub fn add_scaled(&mut self, other: &Linear, factor: &Int) {
        self.terms.extend(other.terms.iter().map(|(term, own)| (*term, own * factor)));
        self.constant += &other.constant * factor;
        self.normalise();
    }

    pub fn add_constant(&mut self, amount: &Int) {
        self.constant += amount;
    }

    /// Removes the constant and returns it.
    pub fn take_constant(&mut self) -> Int {
        std::mem::take(&mut self.constant)
    }

    /// Removes a term and returns its coefficient.
    pub fn take_term(&mut self, term: Term) -> Int {
        let position = self.terms.binary_search_by_key(&term, |pair| pair.0);
        position.map_or(Int::ZERO, |position| self.terms.remove(position).1)
    }

    pub fn scale(&mut self, factor: &Int) {
        if factor.is_zero() {
            self.terms.clear();
        }
        self.numbers().for_each(|number| *number *= factor);
    }

    /// Divides by a common divisor of the coefficients and the constant.
    pub fn divide_exactly(&mut self, divisor: &Int) {
        if !divisor.is_one() {
            self.numbers().for_each(|number| *number = number.div_euclid(divisor));
        }
    }

    /// The same combination of other terms.
    pub fn map_terms(&self, mut replace: impl FnMut(Term) -> Term) -> Linear {
        let summands = self.terms.iter().map(|(term, factor)| (replace(*term), factor.clone()));
        Linear::new(summands, self.constant.clone())
    }

    fn numbers(&mut self) -> impl Iterator<Item = &mut Int> {
        self.terms.iter_mut().map(|pair| &mut pair.1).chain([&mut self.constant])
    }

    fn push(&mut self, term: Term, factor: &Int) {
        debug_assert_eq!(term.sort(), Sort::Int);
        if let Some(value) = term.as_int() {
            self.constant += value * factor;
        } else if let Some((coefficients, constant)) = term.sum_parts() {
            let scaled = coefficients.iter().map(|coefficient| coefficient * factor);
            self.terms.extend(term.args().iter().copied().zip(scaled));
            self.constant += constant * factor;
        } else {
            self.terms.push((term, factor.clone()));
        }
    }

    fn normalise(&mut self) {
        self.terms.sort_by_key(|pair| pair.0);
        self.terms.dedup_by(|later, earlier| {
            let same = later.0 == earlier.0;
            if same {
                earlier.1 += &later.1;
            }
            same
        });
        self.terms.retain(|pair| !pair.1.is_zero());
    }
}
