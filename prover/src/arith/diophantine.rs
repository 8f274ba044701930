//! Solves linear equations over the integers, by unimodular changes of variables.
//!
//! When equations that hold at a rational point have no integer solution, the proof is a
//! combination with whole coefficients that is fractional there. Branching on it cuts off the whole
//! face (Dillig, Dillig and Aiken), where branching on one variable could wander for ever.

use absmc_logic::{Int, Rational};
use rustc_hash::FxHashMap;

use super::{Column, Combination};

/// Constants ride along as coefficients of this column, whose value is 1.
const UNIT: Column = Column::MAX;

pub(super) struct Lattice {
    /// Each eliminated column, as a combination of those that were left at the time.
    solved: Vec<(Column, Combination)>,
    solved_position: FxHashMap<Column, usize>,
    /// What each parameter stands for, over the original variables.
    parameters: Vec<Combination>,
    first_parameter: Column,
}

impl Lattice {
    /// All integer points over variables below `column_count`.
    pub fn new(column_count: usize) -> Lattice {
        Lattice {
            solved: Vec::new(),
            solved_position: FxHashMap::default(),
            parameters: Vec::new(),
            first_parameter: column_count,
        }
    }

    /// Keeps the points where `sum = value`. If none is left, returns a combination of variables
    /// that the equations so far force to be a fraction.
    pub fn restrict(&mut self, sum: &Combination, value: &Int) -> Result<(), Combination> {
        let mut equation = sum.clone();
        equation.insert(UNIT, -value);
        while let Some(&position) =
            equation.columns().filter_map(|column| self.solved_position.get(&column)).min()
        {
            let (column, replacement) = &self.solved[position];
            let coefficient = equation.take(*column);
            equation.add_scaled(replacement, &coefficient);
        }
        let constant = equation.take(UNIT);
        let content = equation.content(&Int::ZERO);
        if content.is_zero() {
            return Ok(());
        }
        equation.divide_exactly(&content);
        if !content.divides(&constant) {
            return Err(self.over_variables(&equation));
        }
        self.solve(equation, constant.div_euclid(&content));
        Ok(())
    }

    /// Euclid's algorithm on `equation + constant = 0`, whose coefficients are coprime.
    fn solve(&mut self, mut equation: Combination, constant: Int) {
        while let Some((pivot, _)) = equation.entries().iter().min_by_key(|entry| entry.1.abs()) {
            let pivot = *pivot;
            let coefficient = equation.take(pivot);
            if coefficient.is_unit() {
                if !constant.is_zero() {
                    equation.insert(UNIT, constant);
                }
                equation.scale(&-coefficient);
                return self.record(pivot, equation);
            }
            let nearest = |other: &Int| nearest(&Rational::new(other.clone(), coefficient.clone()));
            let mut replacement =
                Combination::new(equation.entries().iter().map(|(c, other)| (*c, -nearest(other))));
            let mut meaning = replacement.clone();
            meaning.scale(&Int::MINUS_ONE);
            meaning.insert(pivot, Int::ONE);
            replacement.insert(self.first_parameter + self.parameters.len(), Int::ONE);
            self.parameters.push(self.over_variables(&meaning));
            equation.add_scaled(&replacement, &coefficient);
            self.record(pivot, replacement);
        }
    }

    fn record(&mut self, column: Column, replacement: Combination) {
        self.solved_position.insert(column, self.solved.len());
        self.solved.push((column, replacement));
    }

    fn over_variables(&self, sum: &Combination) -> Combination {
        let expand = |(column, factor): &(Column, Int)| match self.meaning(*column) {
            Some(meaning) => meaning.entries().iter().map(|(c, x)| (*c, x * factor)).collect(),
            None => vec![(*column, factor.clone())],
        };
        Combination::new(sum.entries().iter().flat_map(expand))
    }

    fn meaning(&self, column: Column) -> Option<&Combination> {
        self.parameters.get(column.checked_sub(self.first_parameter)?)
    }

    /// A point of the lattice near a rational one, on `variables` at least.
    pub fn round(
        &self,
        variables: &[Column],
        value: impl Fn(&Combination) -> Rational,
    ) -> FxHashMap<Column, Int> {
        let mut point = FxHashMap::from_iter([(UNIT, Int::ONE)]);
        for &variable in variables {
            point.insert(variable, nearest(&value(&Combination::new([(variable, Int::ONE)]))));
        }
        for (parameter, meaning) in (self.first_parameter..).zip(&self.parameters) {
            point.insert(parameter, nearest(&value(meaning)));
        }
        for (column, replacement) in self.solved.iter().rev() {
            point.insert(*column, replacement.dot(|other| &point[&other]));
        }
        point
    }
}

fn nearest(value: &Rational) -> Int {
    (value + &Rational::new(Int::ONE, Int::from(2))).floor()
}
