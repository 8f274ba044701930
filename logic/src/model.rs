//! Assignments of values to variables and functions, and the evaluation of terms under them.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::{ArrayValue, Function, Int, Kind, Term, TermMap, Value};

/// A total interpretation: whatever it does not list has the default value of its sort.
#[derive(Clone, Default, Debug)]
pub struct Model {
    variables: TermMap<Value>,
    functions: FxHashMap<Function, BTreeMap<Vec<Value>, Value>>,
    domain_size: Option<usize>,
}

impl Model {
    /// Says that an uninterpreted sort has just the elements below `size`. Evaluation ignores that.
    pub fn set_domain_size(&mut self, size: usize) {
        self.domain_size = Some(size);
    }

    pub fn domain_size(&self) -> Option<usize> {
        self.domain_size
    }

    pub fn set(&mut self, variable: Term, value: impl Into<Value>) {
        self.variables.insert(variable, value.into());
    }

    /// The value given to a variable, if any was.
    pub fn get(&self, variable: Term) -> Option<&Value> {
        self.variables.get(&variable)
    }

    pub fn variables(&self) -> impl Iterator<Item = (Term, &Value)> {
        self.variables.iter().map(|(variable, value)| (*variable, value))
    }

    pub fn set_application(&mut self, function: Function, args: Vec<Value>, result: Value) {
        self.functions.entry(function).or_default().insert(args, result);
    }

    /// The listed arguments and results of a function.
    pub fn applications(&self, function: Function) -> impl Iterator<Item = (&Vec<Value>, &Value)> {
        self.functions.get(&function).into_iter().flatten()
    }

    /// An evaluator that remembers its results; use one for many terms.
    pub fn evaluator(&self) -> Evaluator<'_> {
        Evaluator { model: self, known: TermMap::default() }
    }

    /// See [`Evaluator::value`].
    pub fn value(&self, term: Term) -> Value {
        self.evaluator().value(term)
    }

    /// See [`Evaluator::holds`].
    pub fn holds(&self, formula: Term) -> bool {
        self.evaluator().holds(formula)
    }

    /// See [`Evaluator::int`].
    pub fn int(&self, term: Term) -> Int {
        self.evaluator().int(term)
    }
}

impl FromIterator<(Term, Value)> for Model {
    fn from_iter<I: IntoIterator<Item = (Term, Value)>>(pairs: I) -> Model {
        Model { variables: pairs.into_iter().collect(), ..Model::default() }
    }
}

pub struct Evaluator<'a> {
    model: &'a Model,
    known: TermMap<Option<Value>>,
}

impl Evaluator<'_> {
    /// Whether the formula is true. If that depends on a quantifier, neither the formula nor its
    /// negation holds.
    pub fn holds(&mut self, formula: Term) -> bool {
        self.truth(formula) == Some(true)
    }

    /// The value of a quantifier-free term.
    pub fn value(&mut self, term: Term) -> Value {
        self.try_value(term).unwrap_or_else(|| Value::default_of(term.sort()))
    }

    /// The value of a quantifier-free integer term.
    pub fn int(&mut self, term: Term) -> Int {
        self.number(term).unwrap_or_default()
    }

    /// The value of a term, unless it depends on a quantifier.
    pub fn try_value(&mut self, term: Term) -> Option<Value> {
        if term.args().is_empty() {
            return self.compute(term);
        }
        if let Some(value) = self.known.get(&term) {
            return value.clone();
        }
        let value = self.compute(term);
        self.known.insert(term, value.clone());
        value
    }

    fn truth(&mut self, formula: Term) -> Option<bool> {
        self.try_value(formula)?.as_bool()
    }

    fn number(&mut self, term: Term) -> Option<Int> {
        self.try_value(term)?.as_int().cloned()
    }

    fn junction(&mut self, parts: &[Term], decisive: bool) -> Option<bool> {
        let mut result = Some(!decisive);
        for &part in parts {
            match self.truth(part) {
                Some(value) if value == decisive => return Some(decisive),
                Some(_) => {}
                None => result = None,
            }
        }
        result
    }

    fn compute(&mut self, term: Term) -> Option<Value> {
        let default = || Value::default_of(term.sort());
        Some(match term.kind() {
            Kind::Bool(value) => value.into(),
            Kind::Int(value) => value.clone().into(),
            Kind::Var => self.model.get(term).cloned().unwrap_or_else(default),
            Kind::Not(inner) => (!self.truth(inner)?).into(),
            Kind::And(parts) => self.junction(parts, false)?.into(),
            Kind::Or(parts) => self.junction(parts, true)?.into(),
            Kind::Ite(condition, then, otherwise) => {
                let branch = if self.truth(condition)? { then } else { otherwise };
                self.try_value(branch)?
            }
            Kind::Same(a, b) => (self.try_value(a)? == self.try_value(b)?).into(),
            Kind::Le(sum, bound) => (self.number(sum)? <= *bound).into(),
            Kind::Eq(sum, value) => (self.number(sum)? == *value).into(),
            Kind::Sum => {
                let (coefficients, constant) = term.sum_parts()?;
                let mut total = constant.clone();
                for (&summand, coefficient) in term.args().iter().zip(coefficients) {
                    total += self.number(summand)? * coefficient;
                }
                total.into()
            }
            Kind::Mul(factors) => {
                let multiply = |product: Int, &factor| Some(product * self.number(factor)?);
                factors.iter().try_fold(Int::ONE, multiply)?.into()
            }
            Kind::Div(a, b) => self.number(a)?.div_euclid(&self.number(b)?).into(),
            Kind::Mod(a, b) => self.number(a)?.rem_euclid(&self.number(b)?).into(),
            Kind::BitAnd(width, a, b) => {
                (self.number(a)? & self.number(b)?).rem_euclid(&Int::power_of_two(width)).into()
            }
            Kind::Select(array, index) => {
                self.try_value(array)?.as_array()?.get(&self.number(index)?).clone()
            }
            Kind::Store(array, index, value) => {
                let mut array = self.try_value(array)?.as_array()?.clone();
                array.set(self.number(index)?, self.try_value(value)?);
                array.into()
            }
            Kind::ConstArray(value) => ArrayValue::constant(self.try_value(value)?).into(),
            Kind::Apply(function, args) => {
                let args: Vec<Value> =
                    args.iter().map(|&arg| self.try_value(arg)).collect::<Option<_>>()?;
                let table = self.model.functions.get(&function);
                table.and_then(|table| table.get(&args)).cloned().unwrap_or_else(default)
            }
            Kind::Forall(..) => return None,
        })
    }
}
