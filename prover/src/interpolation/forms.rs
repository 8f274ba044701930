//! The linear forms worth bounding at each location of a path.
//!
//! The language admits far more than can be tried, so forms are gathered from what the path itself
//! compares and computes, and carried along the variables that it passes on.

use std::collections::BTreeMap;

use absmc_logic::horn::PredicateId;
use absmc_logic::{Int, Kind, Linear, Sort, Substitution, Term, TermMap};
use indexmap::IndexSet;

use super::{LinearLanguage, Port, Transition};

/// Forms beyond this number at one location cost more than they are likely to bring.
const MOST_FORMS: usize = 64;
/// Remainders by larger numbers come from wrapping around, not from strides.
const LARGEST_MODULUS: i64 = 1024;

pub(super) struct Forms<'a> {
    language: &'a LinearLanguage,
    by_location: BTreeMap<PredicateId, IndexSet<Term>>,
}

impl<'a> Forms<'a> {
    pub fn new(language: &'a LinearLanguage) -> Self {
        Forms { language, by_location: BTreeMap::new() }
    }

    pub fn at(&self, location: PredicateId) -> impl Iterator<Item = Term> {
        self.by_location.get(&location).into_iter().flatten().copied()
    }

    /// Takes what the atoms of a formula compare.
    pub fn gather(&mut self, location: PredicateId, formula: Term) {
        for atom in formula.atoms() {
            if let Kind::Le(form, _) | Kind::Eq(form, _) = atom.kind() {
                self.insert(location, form);
            }
        }
    }

    fn insert(&mut self, location: PredicateId, form: Term) -> bool {
        let forms = self.by_location.entry(location).or_default();
        forms.len() < MOST_FORMS && self.language.admits_form(form) && forms.insert(form)
    }

    /// Remainders of the variables that a branch advances in strides, or whose remainder it takes.
    pub fn gather_remainders(&mut self, transition: &Transition, branch: &[Term]) {
        let Some(output) = &transition.output else { return };
        let small = |m: &Int| m.to_i64().is_some_and(|m| (2..=LARGEST_MODULUS).contains(&m));
        let terms = branch.iter().chain(&output.arguments).copied();
        let divisors: IndexSet<Int> = (Term::post_order(terms, |_| true).into_iter())
            .filter(|term| matches!(term.kind(), Kind::Mod(..) | Kind::Div(..)))
            .filter_map(|term| term.args()[1].as_int().cloned())
            .filter(small)
            .take(2)
            .collect();
        for (&name, &argument) in output.parameters.iter().zip(&output.arguments) {
            if name.sort() == Sort::Int {
                for modulus in strides(argument).iter().filter(|m| small(m)).chain(&divisors) {
                    self.insert(output.location, name.rem_euclid(Term::int(modulus)));
                }
            }
        }
    }

    /// Copies forms both ways between the ports of a transition. False if none was new.
    pub fn carry(&mut self, transition: &Transition) -> bool {
        let Some(output) = &transition.output else { return false };
        let mut changed = false;
        for input in transition.inputs.iter().filter(|input| input.location != output.location) {
            let pairs = successors(input, output);
            changed |= self.rename(input.location, output.location, pairs.iter().copied());
            changed |=
                self.rename(output.location, input.location, pairs.iter().map(|p| (p.1, p.0)));
        }
        changed
    }

    fn rename(
        &mut self,
        from: PredicateId,
        to: PredicateId,
        pairs: impl Iterator<Item = (Term, Term)>,
    ) -> bool {
        let pairs: TermMap<Term> = pairs.collect();
        let covered = |form: &Term| form.vars().iter().all(|name| pairs.contains_key(name));
        let forms: Vec<Term> = self.at(from).filter(covered).collect();
        let mut renaming = Substitution::new(pairs);
        let count = self.at(to).count();
        for form in forms {
            self.gather(to, renaming.apply(form).at_most(Term::int(0)));
        }
        self.at(to).count() > count
    }
}

/// The constants that an argument adds to a variable on its various branches, and their divisor.
fn strides(argument: Term) -> Vec<Int> {
    let is_choice = |term: Term| matches!(term.kind(), Kind::Ite(..) | Kind::Sum | Kind::Mod(..));
    let mut strides: Vec<Int> = (Term::post_order([argument], is_choice).into_iter())
        .filter(|term| matches!(term.kind(), Kind::Sum))
        .map(|sum| Linear::of(sum).constant().abs())
        .collect();
    strides.push(strides.iter().fold(Int::ZERO, |divisor, stride| divisor.gcd(stride)));
    strides
}

/// Pairs each input parameter with the output parameters that are updates of it.
fn successors(input: &Port, output: &Port) -> Vec<(Term, Term)> {
    let origin = |mut argument: Term| loop {
        argument = match (argument.kind(), argument.args()) {
            (Kind::Store(base, ..) | Kind::Ite(_, _, base), _) | (Kind::Sum, &[base]) => base,
            _ => return argument,
        };
    };
    let successor = |(&name, &argument): (&Term, &Term)| {
        let position = input.arguments.iter().position(|&given| given == origin(argument))?;
        Some((input.parameters[position], name))
    };
    output.parameters.iter().zip(&output.arguments).filter_map(successor).collect()
}
