//! Constructors for arrays, which resolve reads over writes wherever the indices visibly differ.

use super::store::{Op, intern};
use super::{Kind, Term};
use crate::{Linear, Sort};

impl Term {
    /// The array that holds `value` at every index.
    pub fn const_array(index: Sort, value: Term) -> Term {
        intern(Op::ConstArray, &[value], Sort::array(index, value.sort()))
    }

    pub fn select(self, index: Term) -> Term {
        let Some((index_sort, element_sort)) = self.sort().array_parts() else {
            panic!("only an array can be read, not {self}")
        };
        debug_assert_eq!(index.sort(), index_sort);
        let mut array = self;
        loop {
            match array.kind() {
                Kind::Store(_, written, value) if written == index => return value,
                Kind::Store(base, written, _) if visibly_distinct(written, index) => array = base,
                Kind::ConstArray(value) => return value,
                _ => return intern(Op::Select, &[array, index], element_sort),
            }
        }
    }

    pub fn store(self, index: Term, value: Term) -> Term {
        debug_assert_eq!(self.sort().array_parts(), Some((index.sort(), value.sort())));
        match (self.kind(), value.kind()) {
            (Kind::Store(base, written, _), _) if written == index => base.store(index, value),
            (Kind::ConstArray(default), _) if default == value => self,
            (_, Kind::Select(array, read)) if array == self && read == index => self,
            _ => intern(Op::Store, &[self, index, value], self.sort()),
        }
    }
}

/// Whether two different terms differ by a constant.
fn visibly_distinct(a: Term, b: Term) -> bool {
    match (a.as_int(), b.as_int()) {
        (Some(_), Some(_)) => true,
        (None, None) => a.sort() == Sort::Int && Linear::of(a).terms() == Linear::of(b).terms(),
        _ => false,
    }
}
