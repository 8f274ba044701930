//! Sparse integer vectors over the columns of the arithmetic solver.

use absmc_logic::Int;

/// A variable, or a name for a combination of variables.
pub(crate) type Column = usize;

/// Sorted by column, with no zero coefficient.
#[derive(Clone, Default, Debug)]
pub(crate) struct Combination(Vec<(Column, Int)>);

impl Combination {
    pub fn new(entries: impl IntoIterator<Item = (Column, Int)>) -> Combination {
        let mut entries: Vec<(Column, Int)> = entries.into_iter().collect();
        entries.sort_unstable_by_key(|entry| entry.0);
        entries.dedup_by(|later, earlier| {
            let same = later.0 == earlier.0;
            if same {
                earlier.1 += &later.1;
            }
            same
        });
        entries.retain(|entry| !entry.1.is_zero());
        Combination(entries)
    }

    #[inline]
    pub fn entries(&self) -> &[(Column, Int)] {
        &self.0
    }

    pub fn columns(&self) -> impl Iterator<Item = Column> {
        self.0.iter().map(|entry| entry.0)
    }

    /// The two columns of `plus - minus`.
    #[inline]
    pub fn as_difference(&self) -> Option<(Column, Column)> {
        match &self.0[..] {
            [(a, x), (b, y)] if x.is_unit() && *x == -y => {
                Some(if x.is_one() { (*a, *b) } else { (*b, *a) })
            }
            _ => None,
        }
    }

    #[inline]
    pub fn coefficient(&self, column: Column) -> &Int {
        static ZERO: Int = Int::ZERO;
        self.position(column).map_or(&ZERO, |position| &self.0[position].1)
    }

    /// Removes a column and returns its coefficient.
    pub fn take(&mut self, column: Column) -> Int {
        self.position(column).map_or(Int::ZERO, |position| self.0.remove(position).1)
    }

    /// Adds a column that is absent.
    pub fn insert(&mut self, column: Column, coefficient: Int) {
        if let Err(position) = self.position(column) {
            self.0.insert(position, (column, coefficient));
        }
    }

    #[inline]
    fn position(&self, column: Column) -> Result<usize, usize> {
        self.0.binary_search_by_key(&column, |entry| entry.0)
    }

    /// The greatest common divisor of `start` and the coefficients.
    pub fn content(&self, start: &Int) -> Int {
        let mut divisor = start.abs();
        for (_, coefficient) in &self.0 {
            if divisor.is_one() {
                break;
            }
            divisor = divisor.gcd(coefficient);
        }
        divisor
    }

    pub fn scale(&mut self, factor: &Int) {
        if !factor.is_one() {
            self.0.iter_mut().for_each(|entry| entry.1 *= factor);
        }
    }

    pub fn divide_exactly(&mut self, divisor: &Int) {
        if !divisor.is_one() {
            self.0.iter_mut().for_each(|entry| entry.1 = entry.1.div_euclid(divisor));
        }
    }

    pub fn dot<'a>(&self, value: impl Fn(Column) -> &'a Int) -> Int {
        self.0.iter().fold(Int::ZERO, |sum, (column, factor)| sum + factor * value(*column))
    }

    pub fn add_scaled(&mut self, other: &Combination, factor: &Int) {
        self.merge(other, factor, &mut Combination::default(), |_, _| {});
    }

    /// Adds `factor · other`, telling `changed` of each column that appears (true) or cancels.
    /// `spare` lends its memory.
    #[inline]
    pub fn merge(
        &mut self,
        other: &Combination,
        factor: &Int,
        spare: &mut Combination,
        mut changed: impl FnMut(Column, bool),
    ) {
        std::mem::swap(self, spare);
        self.0.reserve(spare.0.len() + other.0.len());
        let mut own = spare.0.drain(..).peekable();
        for (column, coefficient) in &other.0 {
            while let Some(entry) = own.next_if(|entry| entry.0 < *column) {
                self.0.push(entry);
            }
            let mut sum = coefficient * factor;
            match own.next_if(|entry| entry.0 == *column) {
                Some(entry) => sum += entry.1,
                None => changed(*column, true),
            }
            if sum.is_zero() {
                changed(*column, false);
            } else {
                self.0.push((*column, sum));
            }
        }
        self.0.extend(own);
    }
}
