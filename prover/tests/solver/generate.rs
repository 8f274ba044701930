//! Seeded random formulas over a chosen mix of theories.

use absmc_logic::{Function, Sort, Term};
use fastrand::Rng;

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Theory {
    Differences,
    Linear,
    Division,
    Functions,
    Arrays,
    NestedArrays,
    Products,
    Bits,
    ArrayProperties,
}

pub struct Generator {
    pub rng: Rng,
    theory: Theory,
    pub variables: Vec<Term>,
    pub functions: Vec<Function>,
}

const ELEMENT: Sort = Sort::Uninterpreted("U");
const MATRIX: Sort = Sort::Array(&Sort::Int, &Sort::INT_ARRAY);
const TABLE: Sort = Sort::Array(&ELEMENT, &Sort::Int);
const KEYS: Sort = Sort::Array(&ELEMENT, &Sort::Bool);
const FLAGS: Sort = Sort::Array(&Sort::Int, &Sort::Bool);

impl Generator {
    pub fn new(theory: Theory, seed: u64) -> Generator {
        let mut sorts = vec![Sort::Bool, Sort::Int, Sort::Int, Sort::Int, Sort::Int];
        let mut signatures = Vec::new();
        match theory {
            Theory::Functions => {
                sorts.extend([ELEMENT; 3]);
                signatures = vec![
                    (vec![Sort::Int], Sort::Int),
                    (vec![ELEMENT, Sort::Bool], ELEMENT),
                    (vec![Sort::Int, ELEMENT], Sort::Bool),
                ];
            }
            Theory::Arrays => sorts.extend([Sort::INT_ARRAY, Sort::INT_ARRAY, FLAGS]),
            Theory::ArrayProperties => {
                sorts.extend([Sort::INT_ARRAY, Sort::INT_ARRAY, ELEMENT, ELEMENT, TABLE, KEYS]);
            }
            Theory::NestedArrays => {
                sorts.extend([Sort::INT_ARRAY, MATRIX, MATRIX]);
                signatures =
                    vec![(vec![Sort::INT_ARRAY], Sort::Int), (vec![Sort::Int], Sort::INT_ARRAY)];
            }
            _ => {}
        }
        Generator {
            rng: Rng::with_seed(seed),
            theory,
            variables: sorts.into_iter().map(|sort| Term::var("x", sort)).collect(),
            functions: signatures
                .into_iter()
                .map(|(from, to)| Function::new("f", from, to))
                .collect(),
        }
    }

    /// Small ranges for the variables where Z3 needs them.
    pub fn ranges(&self) -> Term {
        let bounded = matches!(self.theory, Theory::Products | Theory::Bits);
        let numbers = self.variables.iter().filter(|x| bounded && x.sort() == Sort::Int);
        Term::all(numbers.map(|x| x.between(Term::int(-6), Term::int(9))))
    }

    pub fn formula(&mut self, depth: u32) -> Term {
        let formula = match self.rng.u32(..if depth == 0 { 1 } else { 8 }) {
            0..3 if self.theory == Theory::ArrayProperties && self.rng.bool() => self.property(),
            0..3 => self.atom(2),
            3 | 4 => self.formula(depth - 1) & self.formula(depth - 1),
            5 => self.formula(depth - 1) | self.formula(depth - 1),
            6 => self.formula(depth - 1).equals(self.formula(depth - 1)),
            _ => Term::ite(self.formula(depth - 1), self.formula(depth - 1), self.atom(2)),
        };
        formula.with_sign(self.rng.u32(..3) > 0)
    }

    /// A property of a range of cells, of ordered pairs of cells, or of a hashtable's entries.
    fn property(&mut self) -> Term {
        let (j, k, key) =
            (Term::var("j", Sort::Int), Term::var("k", Sort::Int), Term::var("key", ELEMENT));
        let [low, high, limit] = [(); 3].map(|()| self.term(Sort::Int, 1));
        let [a, b] = [(); 2].map(|()| self.term(Sort::INT_ARRAY, 1));
        let body = match self.rng.u32(..4) {
            0 => k
                .between(low, high)
                .implies(a.select(k).less_than(limit).with_sign(self.rng.bool())),
            1 => (k.at_least(low) & !k.equals(high)).implies(a.select(k).equals(b.select(k))),
            2 => (j.between(low, k) & k.at_most(high)).implies(a.select(j).at_most(b.select(k))),
            _ => {
                let present = self.term(KEYS, 1).select(key) | !key.equals(self.term(ELEMENT, 0));
                present.implies(
                    self.term(TABLE, 1).select(key).at_most(limit).with_sign(self.rng.bool()),
                )
            }
        };
        Term::forall(&[j, k, key], body)
    }

    fn atom(&mut self, depth: u32) -> Term {
        let sort = self.variables[self.rng.usize(..self.variables.len())].sort();
        let (a, b) = (self.term(sort, depth), self.term(sort, depth));
        match sort {
            Sort::Bool => a,
            Sort::Int if self.rng.bool() => a.at_most(b),
            _ => a.equals(b),
        }
    }

    fn constant(&mut self, limit: i64) -> Term {
        Term::int(self.rng.i64(-limit..=limit))
    }

    fn term(&mut self, sort: Sort, depth: u32) -> Term {
        let of_sort: Vec<Term> =
            self.variables.iter().copied().filter(|x| x.sort() == sort).collect();
        let variable = of_sort[self.rng.usize(..of_sort.len())];
        let Some(depth) = depth.checked_sub(1) else { return variable };
        let holds_it = |x: &Term| x.sort().array_parts().is_some_and(|parts| parts.1 == sort);
        let container = self.variables.iter().copied().find(holds_it);
        let function = self.functions.iter().copied().find(|f| f.result() == sort);
        match (self.rng.u32(..10), sort, container, function) {
            (0, ..) => Term::ite(self.atom(depth), self.term(sort, depth), self.term(sort, depth)),
            (1..4, _, Some(array), _) => {
                let (index, _) = array.sort().array_parts().unwrap();
                self.term(array.sort(), depth + 1).select(self.term(index, depth))
            }
            (3..6, _, _, Some(function)) => {
                let args: Vec<Term> =
                    function.parameters().iter().map(|&s| self.term(s, depth)).collect();
                function.apply(&args)
            }
            (4..8, Sort::Array(index, element), ..) => {
                self.term(sort, depth).store(self.term(*index, depth), self.term(*element, depth))
            }
            (8, Sort::Array(index @ Sort::Int, element), ..) => {
                Term::const_array(*index, self.term(*element, 0))
            }
            (1..8, Sort::Int, ..) => self.operation(depth),
            (8, Sort::Int, ..) => self.constant(4),
            _ => variable,
        }
    }

    fn operation(&mut self, depth: u32) -> Term {
        let (a, b) = (self.term(Sort::Int, depth), self.term(Sort::Int, depth));
        let divisor = Term::int([2, 3, 4, -5, 8, 12, 1i64 << 32][self.rng.usize(..7)]);
        match (self.theory, self.rng.u32(..6)) {
            (Theory::Division | Theory::Bits, 0) => a.div_euclid(divisor),
            (Theory::Division, 1 | 2) => a.rem_euclid(divisor),
            (Theory::Linear | Theory::Division, 0..5) => {
                a * self.constant(7) + b * self.constant(3)
            }
            (Theory::Products, 0 | 1) => a * b,
            (Theory::Products, 2) => a.div_euclid(b),
            (Theory::Products, 3) => a.rem_euclid(b),
            (Theory::Bits, 1..4) => Term::bit_and(4, a, b),
            _ => a + self.constant(2),
        }
    }
}
