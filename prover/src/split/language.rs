//! The finite languages in which frames may speak to each other.

use absmc_logic::{Int, Kind, Linear, Sort, Term};

/// Larger numbers are outside the theory, so that sums of bounds fit a machine word pair.
const LARGEST_NUMBER: i128 = 1 << 100;

pub(super) fn small(number: &Int) -> Option<i128> {
    number.to_i128().filter(|number| number.unsigned_abs() < LARGEST_NUMBER as u128)
}

/// The numbers within `radius` of some centre. Zero is always a centre, and the set is symmetric.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Constants {
    centres: Vec<i128>,
    radius: i128,
}

impl Constants {
    pub fn near<'a>(centres: impl IntoIterator<Item = &'a Int>, radius: u32) -> Constants {
        let both_signs = centres.into_iter().filter_map(small).flat_map(|centre| [centre, -centre]);
        let mut centres: Vec<i128> = both_signs.chain([0]).collect();
        centres.sort_unstable();
        centres.dedup();
        Constants { centres, radius: radius.into() }
    }

    pub fn near_zero(radius: u32) -> Constants {
        Constants::near([], radius)
    }

    pub fn contains(&self, number: i128) -> bool {
        self.first_reaching(number).is_some_and(|centre| centre - self.radius <= number)
    }

    /// The weakening rule: the least `b >= bound` for which `t <= b` can be said, as `t <= c` or
    /// `t < c` with `c` in the set.
    pub fn weaken(&self, bound: i128) -> Option<i128> {
        self.first_reaching(bound).map(|centre| bound.max(centre - self.radius - 1))
    }

    /// Whether `t <= bound` can be said.
    pub fn admits(&self, bound: &Int) -> bool {
        small(bound).is_some_and(|bound| self.weaken(bound) == Some(bound))
    }

    fn first_reaching(&self, number: i128) -> Option<i128> {
        let position = self.centres.partition_point(|centre| centre + self.radius < number);
        self.centres.get(position).copied()
    }
}

/// Boolean combinations of Boolean variables, bounds `s <= c` and differences `s - t <= c`, where
/// `s` and `t` are variables, array reads or function applications.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Language {
    /// The constants of differences, which the paper calls `C_D`.
    pub differences: Constants,
    /// The constants of bounds and constant indices, `C_B`.
    pub bounds: Constants,
    /// An index or argument is a term plus at most this, in absolute value.
    pub offset: u32,
    /// How deep reads and applications may nest, `b_f`.
    pub nesting: u32,
}

impl Language {
    /// `L_k`: differences up to `k`, and bounds within `k` of zero or a constant of the program.
    pub fn level(k: u32, program_constants: &[Int]) -> Language {
        Language {
            differences: Constants::near_zero(k),
            bounds: Constants::near(program_constants, k),
            offset: k,
            nesting: 1 + (k + 1).ilog2() / 2,
        }
    }

    /// The same, but differences too may be near the program's constants.
    pub fn with_large_differences(self) -> Language {
        Language { differences: self.bounds.clone(), ..self }
    }

    pub fn contains(&self, formula: Term) -> bool {
        formula.atoms().into_iter().all(|atom| match atom.kind() {
            Kind::Var => true,
            Kind::Le(sum, bound) => {
                let sum = Linear::of(sum);
                let constants = match sum.terms() {
                    [_] => &self.bounds,
                    [(_, first), (_, second)] if (first + second).is_zero() => &self.differences,
                    _ => return false,
                };
                constants.admits(bound)
                    && sum.terms().iter().all(|(term, _)| self.contains_term(*term, self.nesting))
            }
            _ => false,
        })
    }

    pub(super) fn contains_term(&self, term: Term, nesting: u32) -> bool {
        let argument = |term: &Term| self.contains_argument(*term, nesting - 1);
        match term.kind() {
            Kind::Var => true,
            Kind::Select(array, index) => nesting > 0 && array.is_var() && argument(&index),
            Kind::Apply(_, args) => nesting > 0 && args.iter().all(argument),
            _ => false,
        }
    }

    fn contains_argument(&self, term: Term, nesting: u32) -> bool {
        if term.sort() != Sort::Int {
            return false;
        }
        let sum = Linear::of(term);
        small(sum.constant()).is_some_and(|constant| match sum.terms() {
            [] => self.bounds.contains(constant),
            [(base, factor)] => {
                factor.is_one()
                    && constant.abs() <= self.offset.into()
                    && self.contains_term(*base, nesting)
            }
            _ => false,
        })
    }
}
