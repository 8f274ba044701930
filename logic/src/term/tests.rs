//! The constructors simplify, and are trusted. Here each random term is built beside its value,
//! which plain machine arithmetic computes, and must evaluate to it before and after substitution.

use fastrand::Rng;

use crate::{ArrayValue, Int, Model, Sort, Substitution, Term, Value};

struct Builder {
    rng: Rng,
    numbers: Vec<(Term, i128)>,
    array: Term,
}

/// An array's value: its stores, latest last. Elsewhere the array variable holds 7.
type Stores = Vec<(i128, i128)>;

impl Builder {
    fn constant(&mut self) -> (Term, i128) {
        let value = [0, 1, -1, 2, 3, 4, -4, 6, 8, 12, 255, 256][self.rng.usize(..12)];
        (Term::int(value), value)
    }

    fn number(&mut self, depth: u32) -> (Term, i128) {
        if depth == 0 {
            return if self.rng.u32(..3) == 0 {
                self.constant()
            } else {
                self.numbers[self.rng.usize(..3)]
            };
        }
        let (a, x) = self.number(depth - 1);
        let (b, y) = if self.rng.bool() { self.constant() } else { self.number(depth - 1) };
        match self.rng.u32(..9) {
            0 => (a + b, x + y),
            1 => (a - b, x - y),
            2 | 3 => (a * b, x * y),
            4 => (a.div_euclid(b), x.checked_div_euclid(y).unwrap_or(0)),
            5 => (a.rem_euclid(b), x.checked_rem_euclid(y).unwrap_or(x)),
            6 => (Term::bit_and(5, a, b), x & y & 31),
            7 => {
                let (condition, holds) = self.formula(depth - 1);
                (Term::ite(condition, a, b), if holds { x } else { y })
            }
            _ => {
                let (array, stores) = self.array(depth - 1);
                (
                    array.select(a),
                    stores.iter().rfind(|store| store.0 == x).map_or(7, |store| store.1),
                )
            }
        }
    }

    fn array(&mut self, depth: u32) -> (Term, Stores) {
        (0..self.rng.u32(..4)).fold((self.array, Vec::new()), |(array, stores), _| {
            let ((index, at), (value, held)) = (self.number(depth.min(1)), self.number(0));
            (array.store(index, value), [stores, vec![(at, held)]].concat())
        })
    }

    fn formula(&mut self, depth: u32) -> (Term, bool) {
        if depth == 0 || self.rng.bool() {
            let ((a, x), (b, y)) = (self.number(depth), self.number(depth / 2));
            return [(a.at_most(b), x <= y), (a.less_than(b), x < y), (a.equals(b), x == y)]
                [self.rng.usize(..3)];
        }
        let [(a, x), (b, y), (c, z)] = [(); 3].map(|()| self.formula(depth - 1));
        let choice = (Term::ite(a, b, c), if x { y } else { z });
        [(a & !b, x && !y), (a | b, x || y), (a.equals(b), x == y), choice][self.rng.usize(..4)]
    }
}

#[test]
fn simplification_and_substitution_keep_values() {
    let variables = [(); 3].map(|()| Term::var("x", Sort::Int));
    let array = Term::var("a", Sort::INT_ARRAY);
    for seed in 0..20_000 {
        let mut rng = Rng::with_seed(seed);
        let numbers: Vec<(Term, i128)> = variables.iter().map(|&x| (x, rng.i128(-9..10))).collect();
        let mut model: Model =
            numbers.iter().map(|&(x, value)| (x, Int::from(value).into())).collect();
        model.set(array, ArrayValue::constant(Int::from(7).into()));
        let mut partly = Substitution::new([(numbers[0].0, Term::int(numbers[0].1))]);
        let mut builder = Builder { rng, numbers, array };
        let ((number, value), (formula, holds)) = (builder.number(3), builder.formula(3));
        for (term, expected) in [(number, Value::from(Int::from(value))), (formula, holds.into())] {
            assert_eq!(model.value(term), expected, "seed {seed}: {term}");
            assert_eq!(model.value(partly.apply(term)), expected, "seed {seed}: {term}");
        }
    }
}

#[test]
fn bound_variables_are_never_captured() {
    let [x, y, k] = ["x", "y", "k"].map(|name| Term::var(name, Sort::Int));
    let above = |bound: Term, free: Term| Term::exists(&[bound], bound.greater_than(free));
    assert_eq!(above(k, x), above(y, x));
    assert_eq!(Substitution::new([(x, k)]).apply(above(k, x)), above(y, k));
    assert_eq!(Term::forall(&[x], above(k, x)).instantiate(&[k]), above(y, k));
    assert_eq!(above(k, x).vars(), [x]);
}
