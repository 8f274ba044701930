//! The values that terms take in a model.

use std::sync::Arc;

use rpds::RedBlackTreeMapSync;

use crate::{Int, Sort, Term};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub enum Value {
    Bool(bool),
    /// An integer, or the number of an element of an uninterpreted sort.
    Int(Int),
    Array(Arc<ArrayValue>),
}

/// A default and finitely many exceptions to it. Copies share their structure, so a long trace can
/// keep every version of an array.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct ArrayValue {
    default: Value,
    exceptions: RedBlackTreeMapSync<Int, Value>,
}

impl Value {
    /// False, zero, or an array of those.
    pub fn default_of(sort: Sort) -> Value {
        match sort {
            Sort::Bool => Value::Bool(false),
            Sort::Int | Sort::Uninterpreted(_) => Value::Int(Int::ZERO),
            Sort::Array(_, element) => ArrayValue::constant(Value::default_of(*element)).into(),
        }
    }

    pub fn as_bool(&self) -> Option<bool> {
        if let Value::Bool(value) = self { Some(*value) } else { None }
    }

    pub fn as_int(&self) -> Option<&Int> {
        if let Value::Int(value) = self { Some(value) } else { None }
    }

    pub fn as_array(&self) -> Option<&ArrayValue> {
        if let Value::Array(value) = self { Some(value) } else { None }
    }

    /// The constant term with this value, for sorts built from Booleans and integers.
    pub fn to_term(&self) -> Term {
        match self {
            Value::Bool(value) => Term::bool(*value),
            Value::Int(value) => Term::int(value),
            Value::Array(array) => array.exceptions().fold(
                Term::const_array(Sort::Int, array.default.to_term()),
                |term, (index, value)| term.store(Term::int(index), value.to_term()),
            ),
        }
    }
}

impl ArrayValue {
    pub fn constant(default: Value) -> ArrayValue {
        ArrayValue { default, exceptions: RedBlackTreeMapSync::new_sync() }
    }

    pub fn default(&self) -> &Value {
        &self.default
    }

    /// The cells that differ from the default, by increasing index.
    pub fn exceptions(&self) -> impl Iterator<Item = (&Int, &Value)> {
        self.exceptions.iter()
    }

    pub fn get(&self, index: &Int) -> &Value {
        self.exceptions.get(index).unwrap_or(&self.default)
    }

    pub fn set(&mut self, index: Int, value: Value) {
        if value == self.default {
            self.exceptions.remove_mut(&index);
        } else {
            self.exceptions.insert_mut(index, value);
        }
    }
}

impl From<bool> for Value {
    fn from(value: bool) -> Value {
        Value::Bool(value)
    }
}

impl From<Int> for Value {
    fn from(value: Int) -> Value {
        Value::Int(value)
    }
}

impl From<ArrayValue> for Value {
    fn from(value: ArrayValue) -> Value {
        Value::Array(Arc::new(value))
    }
}
