//! Uninterpreted function symbols.

use std::hash::{Hash, Hasher};

use super::Term;
use super::store::{self, Op};
use crate::Sort;

#[derive(Clone, Copy, Debug)]
pub struct Function(&'static Declaration);

#[derive(Debug)]
struct Declaration {
    id: u32,
    name: &'static str,
    parameters: Vec<Sort>,
    result: Sort,
}

impl Function {
    /// A new symbol, distinct from all others whatever its name.
    pub fn new(name: &str, parameters: Vec<Sort>, result: Sort) -> Function {
        let (id, name) = (store::next_id(), store::keep_name(name));
        Function(Box::leak(Box::new(Declaration { id, name, parameters, result })))
    }

    /// Unique among functions and terms.
    pub fn id(self) -> u32 {
        self.0.id
    }

    pub fn name(self) -> &'static str {
        self.0.name
    }

    pub fn parameters(self) -> &'static [Sort] {
        &self.0.parameters
    }

    pub fn result(self) -> Sort {
        self.0.result
    }

    pub fn apply(self, args: &[Term]) -> Term {
        debug_assert!(args.iter().map(|arg| arg.sort()).eq(self.parameters().iter().copied()));
        store::intern(Op::Apply(self), args, self.result())
    }
}

impl PartialEq for Function {
    fn eq(&self, other: &Function) -> bool {
        self.id() == other.id()
    }
}

impl Eq for Function {}

impl Hash for Function {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u32(self.id());
    }
}
