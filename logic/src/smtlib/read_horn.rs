//! Reads Horn clauses, as CHC-COMP assertions or as Z3's `declare-rel`, `rule` and `query`.

use rustc_hash::FxHashMap;

use super::scope::{Meaning, Scope};
use super::sexp::{Read, ReadError, Sexp, Sexps};
use super::{Printer, quote};
use crate::horn::{Atom, Clause, Derivation, PredicateId, Solution, System};
use crate::{Function, Kind, Sort, Term, TermMap};

/// Disjunctions over predicates are multiplied out, into at most this many clauses a command.
const MOST_CASES: usize = 10_000;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Dialect {
    /// `assert` and `check-sat`: `sat` means that the clauses have a solution.
    Assertions,
    /// `rule` and `query`: `sat` means that the query is reachable.
    Rules,
}

impl Dialect {
    /// The line with which this dialect reports a safe or an unsafe system.
    pub fn answer(self, safe: bool) -> &'static str {
        if safe == (self == Dialect::Assertions) { "sat" } else { "unsat" }
    }
}

#[derive(Clone, Debug)]
pub struct HornProblem {
    pub system: System,
    pub dialect: Dialect,
    /// Whether the script has a `get-model`, or a query with `:print-certificate`.
    pub wants_model: bool,
    /// The clauses again, with the results of division by zero left without a value.
    undetermined: Vec<Clause>,
}

impl HornProblem {
    /// SMT-LIB leaves division by zero open, and `system` picks results for it. Its solutions are
    /// therefore models of the script, but a derivation for which this is true refutes nothing.
    pub fn rests_on_division_by_zero(&self, derivation: &Derivation) -> bool {
        derivation.steps.iter().any(|step| {
            let (clause, mut values) = (&self.undetermined[step.clause.0], step.model.evaluator());
            *clause != self.system[step.clause]
                && clause.terms().any(|term| values.try_value(term).is_none())
        })
    }

    /// A `define-fun` for each predicate.
    pub fn model_text(&self, solution: &Solution) -> String {
        let mut text = "(\n".to_string();
        for (predicate, &formula) in self.system.predicates.iter().zip(&solution.formulas) {
            let mut printer = Printer::default();
            let parameters = printer.sorted_variables(&predicate.parameters);
            let (name, body) = (quote(&predicate.name), printer.term(formula));
            text += &format!("  (define-fun {name} {parameters} Bool\n    {body})\n");
        }
        text + ")"
    }
}

pub fn read_horn(text: &str) -> Result<HornProblem, ReadError> {
    let mut reader = Reader {
        scope: Scope::new(),
        system: System::default(),
        predicates: FxHashMap::default(),
        constraints: TermMap::default(),
        dialect: None,
        asked: false,
        wants_model: false,
    };
    reader.read(text).map_err(|fault| fault.locate(text))?;
    Ok(reader.finish())
}

struct Reader<'a> {
    scope: Scope<'a>,
    system: System,
    predicates: FxHashMap<Function, PredicateId>,
    /// For each term examined, whether it is free of predicates and quantifiers.
    constraints: TermMap<bool>,
    dialect: Option<Dialect>,
    /// Whether the `check-sat` or `query` has been read.
    asked: bool,
    wants_model: bool,
}

impl<'a> Reader<'a> {
    fn read(&mut self, text: &'a str) -> Read<'a, ()> {
        let mut sexps = Sexps::new(text);
        while let Some(command) = sexps.read()? {
            if matches!(command.application(), Some(("exit", []))) {
                break;
            }
            self.command(&command)?;
        }
        match self.dialect {
            None => super::sexp::fault(text, "there are no Horn clauses here"),
            Some(Dialect::Rules) if !self.asked => {
                super::sexp::fault(&text[text.len()..], "there are rules but no `query`")
            }
            Some(_) => Ok(()),
        }
    }

    fn command(&mut self, command: &Sexp<'a>) -> Read<'a, ()> {
        match command.application().unwrap_or(("", &[])) {
            ("declare-rel", [name, sorts, ..]) => self.declare(name, self.scope.sort_list(sorts)?),
            ("declare-fun", [name, sorts, result]) => {
                let sorts = self.scope.sort_list(sorts)?;
                self.expect_boolean(result)?;
                self.declare(name, sorts)
            }
            ("declare-const", [name, sort]) => {
                self.expect_boolean(sort)?;
                self.declare(name, Vec::new())
            }
            ("declare-sort", _) => command.unsupported("uninterpreted sorts in Horn clauses"),
            ("declare-var", [name, sort]) => self.scope.declare_constant(name, sort).map(drop),
            ("assert", [formula]) => self.rule(command, formula, Dialect::Assertions),
            ("rule", [formula, ..]) => self.rule(command, formula, Dialect::Rules),
            ("check-sat", []) => {
                self.enter(command, Dialect::Assertions)?;
                self.asked = true;
                Ok(())
            }
            ("query", [goal, options @ ..]) => {
                self.enter(command, Dialect::Rules)?;
                self.asked = true;
                let asks =
                    |pair: &[Sexp]| pair[0].text == ":print-certificate" && pair[1].text == "true";
                self.wants_model |= options.windows(2).any(asks);
                let reached = match self.scope.symbols.get(goal.text.trim_matches('|')) {
                    Some(Meaning::Function(function)) => function.apply(&parameters(*function)),
                    _ => self.scope.term_of_sort(goal, Sort::Bool)?,
                };
                self.forbid(goal, reached)
            }
            ("get-model", []) => {
                self.wants_model = true;
                Ok(())
            }
            ("get-info" | "get-proof" | "echo", _) => Ok(()),
            _ => self.scope.common_command(command),
        }
    }

    fn expect_boolean(&self, result: &Sexp<'a>) -> Read<'a, ()> {
        if self.scope.sort(result)? == Sort::Bool {
            return Ok(());
        }
        result.unsupported("uninterpreted functions or constants in Horn clauses")
    }

    fn declare(&mut self, name: &Sexp<'a>, sorts: Vec<Sort>) -> Read<'a, ()> {
        let function = self.scope.declare_function(name, sorts, Sort::Bool)?;
        let predicate = self.system.add_predicate(function.name(), parameters(function));
        self.predicates.insert(function, predicate);
        Ok(())
    }

    fn enter(&mut self, command: &Sexp<'a>, dialect: Dialect) -> Read<'a, ()> {
        if *self.dialect.get_or_insert(dialect) != dialect {
            return command.unsupported("`assert` or `check-sat` together with `rule` or `query`");
        }
        if self.asked {
            return command.unsupported("clauses or questions after the first question");
        }
        Ok(())
    }

    fn rule(&mut self, command: &Sexp<'a>, formula: &Sexp<'a>, dialect: Dialect) -> Read<'a, ()> {
        self.enter(command, dialect)?;
        // The outer quantifiers are opened here, which keeps their variables' names.
        let (mark, mut matrix) = (self.scope.symbols.mark(), formula);
        while let Some(("forall", [variables, body])) = matrix.application() {
            self.scope.bind_variables(variables)?;
            matrix = body;
        }
        let matrix = self.scope.term_of_sort(matrix, Sort::Bool)?;
        self.scope.symbols.restore(mark);
        self.forbid(command, !matrix)
    }

    /// Adds the clauses which say that `situation` is false, for all values of its variables.
    fn forbid(&mut self, at: &Sexp<'a>, situation: Term) -> Read<'a, ()> {
        let mut cases = vec![situation];
        for _ in 0..MOST_CASES {
            let Some(case) = cases.pop() else { return Ok(()) };
            let mut conjuncts = case.conjuncts();
            let (mut body, mut heads, mut compound) = (Vec::new(), Vec::new(), None);
            for (position, &conjunct) in conjuncts.iter().enumerate() {
                let (inner, positive) = conjunct.split_sign();
                match self.atom(inner) {
                    Some(atom) if atom.args.iter().all(|&arg| self.is_constraint(arg)) => {
                        if positive { &mut body } else { &mut heads }.push(atom);
                    }
                    None if self.is_constraint(inner) => {}
                    _ => compound = Some(position),
                }
            }
            if let Some(position) = compound {
                let alternatives = alternatives(at, conjuncts.swap_remove(position))?;
                let others = Term::all(conjuncts);
                cases.extend(alternatives.into_iter().rev().map(|choice| others & choice));
            } else if heads.len() > 1 {
                return at.fault("not a Horn clause: it has more than one head");
            } else {
                conjuncts.retain(|conjunct| self.atom(conjunct.split_sign().0).is_none());
                let constraint = Term::all(conjuncts);
                self.system.add_clause(Clause { body, constraint, head: heads.pop() });
            }
        }
        at.unsupported(format!("a formula with more than {MOST_CASES} cases over predicates"))
    }

    fn atom(&self, term: Term) -> Option<Atom> {
        let Kind::Apply(function, args) = term.kind() else { return None };
        Some(Atom { predicate: *self.predicates.get(&function)?, args: args.to_vec() })
    }

    fn is_constraint(&mut self, term: Term) -> bool {
        for part in Term::post_order([term], |part| !self.constraints.contains_key(&part)) {
            if self.constraints.contains_key(&part) {
                continue;
            }
            let is_plain = !part.has_quantifier()
                && self.atom(part).is_none()
                && part.args().iter().all(|arg| self.constraints[arg]);
            self.constraints.insert(part, is_plain);
        }
        self.constraints[&term]
    }

    fn finish(mut self) -> HornProblem {
        let unknown = Term::var("k", Sort::Int);
        let undecided = Term::forall(&[unknown], unknown.at_most(Term::int(0)));
        let by_zero = [self.scope.quotient_by_zero, self.scope.remainder_by_zero];
        let resolve = |clause: &Clause, result: &dyn Fn(Function, Term) -> Term| {
            let mut clause = clause.clone();
            let args = clause.body.iter_mut().chain(&mut clause.head).flat_map(|a| &mut a.args);
            for term in args.chain([&mut clause.constraint]) {
                *term = term.rewrite(|part| match part.kind() {
                    Kind::Apply(function, &[dividend]) => result(function, dividend),
                    _ => part,
                });
            }
            clause
        };
        let mut undetermined = self.system.clauses.clone();
        for (clause, open) in self.system.clauses.iter_mut().zip(&mut undetermined) {
            let parts = Term::post_order(clause.terms(), |_| true);
            if parts.iter().any(|part| matches!(part.kind(), Kind::Apply(..))) {
                // Evaluation gives no value to what depends on a quantifier.
                *open = resolve(clause, &|_, _| Term::ite(undecided, unknown, -unknown));
                *clause = resolve(clause, &|function, dividend| {
                    if function == by_zero[0] { Term::int(0) } else { dividend }
                });
            }
        }
        let dialect = self.dialect.unwrap_or(Dialect::Assertions);
        HornProblem { system: self.system, dialect, wants_model: self.wants_model, undetermined }
    }
}

fn parameters(function: Function) -> Vec<Term> {
    let sorts = function.parameters().iter().enumerate();
    sorts.map(|(position, &sort)| Term::var(&format!("x{position}"), sort)).collect()
}

/// Simpler formulas, one of which is satisfiable exactly if the premise `formula` is.
fn alternatives<'a>(at: &Sexp<'a>, formula: Term) -> Read<'a, Vec<Term>> {
    let (inner, positive) = formula.split_sign();
    match inner.kind() {
        Kind::And(_) | Kind::Or(_) => Ok(formula.disjuncts()),
        Kind::Ite(condition, then, otherwise) => Ok(vec![
            condition & then.with_sign(positive),
            !condition & otherwise.with_sign(positive),
        ]),
        Kind::Same(a, b) if inner.is_connective() => {
            Ok(vec![a & b.with_sign(positive), !a & b.with_sign(!positive)])
        }
        Kind::Forall(bound, _) if !positive => {
            let witnesses: Vec<Term> = bound.iter().map(|variable| variable.fresh_copy()).collect();
            Ok(vec![!inner.instantiate(&witnesses)])
        }
        _ if inner.has_quantifier() => at.unsupported("quantifiers in a clause's constraint"),
        _ => at.fault("not a Horn clause: a predicate is used inside a term"),
    }
}
