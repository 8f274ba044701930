//! Exact elimination of an array quantifier, in exchange for quantifiers over its cells.
//!
//! Reads of the array and equalities with it are first named by new variables. Then either one of
//! the equalities holds, and gives a term to substitute, or none does, and the reads need only
//! agree where their indices do.

use absmc_logic::{Kind, Substitution, Term, TermMap};

use super::arrays::peel;

/// New variables `v` and a formula `ψ` without `array` such that `∃v. ψ` is `∃array. formula`.
/// `None` if the array is an element of another, or an argument of a function.
pub fn eliminate_array(array: Term, formula: Term) -> Option<(Vec<Term>, Term)> {
    let mut names = Names { array, known: TermMap::default(), reads: vec![], equalities: vec![] };
    let skeleton = formula.rewrite(|term| names.name(term));
    let Names { reads, equalities, .. } = names;
    let operands = reads.iter().map(|read| read.1).chain(equalities.iter().flat_map(|equality| {
        let own = Term::post_order([equality.1], |_| true).into_iter().filter_map(move |term| {
            let Kind::Store(_, index, value) = term.kind() else { return None };
            Some([index, value])
        });
        own.flatten().chain([equality.2])
    }));
    if Term::vars_of(operands.chain([skeleton])).contains(&array) {
        return None;
    }
    let definitions = Term::all(
        (reads.iter().map(|&(name, index)| name.equals(array.select(index))))
            .chain(equalities.iter().map(|&(name, own, other)| name.equals(own.equals(other)))),
    );
    let mut unrelated: Vec<Term> = equalities.iter().map(|equality| !equality.0).collect();
    for (position, &(name, index)) in reads.iter().enumerate() {
        let agree = |&(other, at): &(Term, Term)| at.equals(index).implies(other.equals(name));
        unrelated.extend(reads[..position].iter().map(agree));
    }
    let mut cases = vec![Term::all(unrelated)];
    for &(_, own, other) in &equalities {
        let overwrite = |term: Term, index| term.store(index, array.select(index).fresh_copy());
        let replacement = peel(own).1.into_iter().fold(other, overwrite);
        cases.push(Substitution::new([(array, replacement)]).apply(definitions));
    }
    let (result, old) = (skeleton & Term::any(cases), formula.vars());
    Some((result.vars().into_iter().filter(|variable| !old.contains(variable)).collect(), result))
}

struct Names {
    array: Term,
    known: TermMap<Term>,
    /// Each name with its index.
    reads: Vec<(Term, Term)>,
    /// Each name with the side that is the array under writes, and the other side.
    equalities: Vec<(Term, Term, Term)>,
}

impl Names {
    /// Rewrites a read or an equality whose operands have been rewritten.
    fn name(&mut self, term: Term) -> Term {
        if let Some(&known) = self.known.get(&term) {
            return known;
        }
        let result = match term.kind() {
            Kind::Select(array, index) if array.contains(self.array) => match array.kind() {
                Kind::Store(base, written, value) => {
                    Term::ite(written.equals(index), value, self.name(base.select(index)))
                }
                Kind::Ite(condition, a, b) => {
                    Term::ite(condition, self.name(a.select(index)), self.name(b.select(index)))
                }
                _ if array == self.array => {
                    self.reads.push((term.fresh_copy(), index));
                    self.reads[self.reads.len() - 1].0
                }
                _ => term,
            },
            Kind::Same(a, b) if a.sort().is_array() => self.equality(a, b),
            Kind::Not(inner) => !self.name(inner),
            _ => term,
        };
        self.known.insert(term, result);
        result
    }

    fn equality(&mut self, a: Term, b: Term) -> Term {
        for (own, other) in [(a, b), (b, a)] {
            let base = peel(own).0;
            if let Kind::Ite(condition, then, otherwise) = base.kind() {
                let [then, otherwise] =
                    [then, otherwise].map(|branch| self.name(rebase(own, branch).equals(other)));
                return Term::ite(condition, then, otherwise);
            }
        }
        let (own, other) = if peel(a).0 == self.array { (a, b) } else { (b, a) };
        let ((base, indices), (other_base, other_indices)) = (peel(own), peel(other));
        if base != self.array {
            return a.equals(b);
        }
        if other_base == base {
            let cell = |index| self.name(own.select(index)).equals(self.name(other.select(index)));
            return Term::all(indices.into_iter().chain(other_indices).map(cell));
        }
        let name = Term::TRUE.fresh_copy();
        self.equalities.push((name, own, other));
        name
    }
}

/// The same writes over another array.
fn rebase(writes: Term, base: Term) -> Term {
    match writes.kind() {
        Kind::Store(inner, index, value) => rebase(inner, base).store(index, value),
        _ => base,
    }
}
