//! The linear equations that a growing set of points satisfies.
//!
//! Unlike [`absmc_logic::AffineHull`], this hull works on a table's rows and builds no terms, and it
//! keeps its equations triangular. A table has many hulls, and its lemmas need that form.

use absmc_logic::Int;

/// Coefficients by coordinate, the constant first. The last is not zero.
pub(super) type Equation = Vec<Int>;

/// Each equation gives a different coordinate in terms of earlier ones, so simple features first
/// make simple equations.
pub(super) struct Hull {
    equations: Vec<Equation>,
}

impl Hull {
    /// The hull of no points.
    pub fn empty(dimension: usize) -> Hull {
        let unit = |last: usize| (0..=last).map(|at| Int::from(i32::from(at == last))).collect();
        Hull { equations: (0..=dimension).map(unit).collect() }
    }

    pub fn equations(&self) -> &[Equation] {
        &self.equations
    }

    /// Returns whether the hull grew.
    pub fn include<'a>(&mut self, coordinate: impl Fn(usize) -> &'a Int) -> bool {
        let error = |equation: &Equation| {
            let summands = equation[1..].iter().enumerate().filter(|summand| !summand.1.is_zero());
            summands.fold(equation[0].clone(), |sum, (at, factor)| sum + factor * coordinate(at))
        };
        let Some(first) = self.equations.iter().position(|equation| !error(equation).is_zero())
        else {
            return false;
        };
        let pivot = self.equations.remove(first);
        let pivot_error = error(&pivot);
        for equation in &mut self.equations[first..] {
            let own_error = error(equation);
            if own_error.is_zero() {
                continue;
            }
            equation.iter_mut().for_each(|factor| *factor *= &pivot_error);
            equation
                .iter_mut()
                .zip(&pivot)
                .for_each(|(factor, other)| *factor -= other * &own_error);
            let content = equation.iter().fold(Int::ZERO, |divisor, factor| divisor.gcd(factor));
            equation.iter_mut().for_each(|factor| *factor = factor.div_euclid(&content));
        }
        true
    }
}
