//! The sorts of terms.

use std::fmt;
use std::sync::{Mutex, PoisonError};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Debug)]
pub enum Sort {
    Bool,
    Int,
    /// Index and element sorts. The index is `Int` or uninterpreted; elements may be arrays.
    Array(&'static Sort, &'static Sort),
    /// A non-empty set with equality. Models number its elements.
    Uninterpreted(&'static str),
}

impl Sort {
    pub const INT_ARRAY: Sort = Sort::Array(&Sort::Int, &Sort::Int);

    pub fn array(index: Sort, element: Sort) -> Sort {
        Sort::Array(index.intern(), element.intern())
    }

    pub fn uninterpreted(name: &str) -> Sort {
        Sort::Uninterpreted(Box::leak(name.into()))
    }

    pub fn is_array(self) -> bool {
        matches!(self, Sort::Array(..))
    }

    /// The index and element sorts of an array sort.
    pub fn array_parts(self) -> Option<(Sort, Sort)> {
        match self {
            Sort::Array(index, element) => Some((*index, *element)),
            _ => None,
        }
    }

    pub(crate) fn intern(self) -> &'static Sort {
        static KNOWN: Mutex<Vec<&'static Sort>> = Mutex::new(Vec::new());
        match self {
            Sort::Bool => &Sort::Bool,
            Sort::Int => &Sort::Int,
            _ => {
                let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
                known.iter().copied().find(|sort| **sort == self).unwrap_or_else(|| {
                    let sort = &*Box::leak(Box::new(self));
                    known.push(sort);
                    sort
                })
            }
        }
    }
}

impl fmt::Display for Sort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Sort::Bool => f.write_str("Bool"),
            Sort::Int => f.write_str("Int"),
            Sort::Array(index, element) => write!(f, "(Array {index} {element})"),
            Sort::Uninterpreted(name) => f.write_str(&crate::smtlib::quote(name)),
        }
    }
}
