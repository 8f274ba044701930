//! Projection of one array variable from literals that have no read over a write.
//!
//! An equality `store(a, i, v) = t` says that `a` is `t` except at `i`, and so gives a term to
//! substitute. Without one, disequalities can always be satisfied far from every index in sight,
//! and reads become variables, tied together by the order that the model gives their indices.

use std::collections::BTreeMap;

use absmc_logic::{Kind, Sort, Substitution, Term, Value};

use super::Projection;

/// The array under a chain of writes, and the indices written.
pub(super) fn peel(mut array: Term) -> (Term, Vec<Term>) {
    let mut indices = Vec::new();
    while let Kind::Store(base, index, _) = array.kind() {
        indices.push(index);
        array = base;
    }
    (array, indices)
}

/// The sides of an equality or disequality, the first of them `array` under writes.
fn sides(literal: Term, array: Term) -> Option<(Term, Term)> {
    let Kind::Same(a, b) = literal.split_sign().0.kind() else { return None };
    [(a, b), (b, a)].into_iter().find(|(own, _)| peel(*own).0 == array)
}

impl Projection<'_> {
    /// Removes `array`, or simplifies a literal that stands in the way.
    pub(super) fn eliminate_array(&mut self, array: Term) {
        let mut equalities = Vec::new();
        for position in 0..self.literals.len() {
            let literal = self.literals[position];
            let Some((own, other)) = sides(literal, array) else { continue };
            let (positive, (other_base, other_indices)) = (literal.split_sign().1, peel(other));
            if other_base == array {
                let indices = peel(own).1.into_iter().chain(other_indices);
                let cells = indices.map(|index| own.select(index).equals(other.select(index)));
                self.literals[position] = Term::all(cells).with_sign(positive);
                return;
            }
            if positive && !other_base.contains(array) {
                equalities.push((position, own, other));
            }
        }
        match equalities.into_iter().min_by_key(|(_, own, _)| peel(*own).1.len()) {
            Some((position, own, other)) => self.substitute_equal(array, position, own, other),
            None => self.replace_reads(array),
        }
    }

    fn substitute_equal(&mut self, array: Term, position: usize, own: Term, other: Term) {
        let indices = peel(own).1;
        let cells = indices.iter().map(|&index| own.select(index).equals(other.select(index)));
        self.literals[position] = Term::all(cells);
        let mut replacement = self.without(other, array);
        for index in indices {
            let cell = array.select(index);
            let value = self.fresh(cell.sort(), self.model.value(cell));
            replacement = replacement.store(self.without(index, array), value);
        }
        self.substitute([(array, replacement)]);
    }

    /// A term equal to `term` and free of `array`, in which new variables stand for parts.
    fn without(&mut self, term: Term, array: Term) -> Term {
        if !term.contains(array) {
            return term;
        }
        if let Kind::Store(base, index, value) = term.kind() {
            let [base, index, value] = [base, index, value].map(|part| self.without(part, array));
            return base.store(index, value);
        }
        let name = self.fresh(term.sort(), self.model.value(term));
        self.literals.push(name.equals(term));
        name
    }

    /// Ackermann's reduction, with a chain of inequalities in place of all pairs.
    fn replace_reads(&mut self, array: Term) {
        let mut cells = BTreeMap::<Value, (Term, Term)>::new();
        let (mut reads, mut literals) = (Vec::new(), self.literals.clone());
        for term in Term::post_order(self.literals.clone(), |term| term > array) {
            let Kind::Select(read, index) = term.kind() else { continue };
            if read == array {
                let (first, cell) = *cells
                    .entry(self.model.value(index))
                    .or_insert_with(|| (index, self.fresh(term.sort(), self.model.value(term))));
                literals.push(first.equals(index));
                reads.push((term, cell));
            }
        }
        let indices: Vec<Term> = cells.into_values().map(|(index, _)| index).collect();
        for (position, &index) in indices.iter().enumerate().skip(1) {
            if index.sort() == Sort::Int {
                literals.push(indices[position - 1].less_than(index));
            } else {
                literals.extend(indices[..position].iter().map(|earlier| !earlier.equals(index)));
            }
        }
        let mut literals = Substitution::new(reads).apply_all(&literals);
        literals.retain(|&literal| {
            let is_disequality = !literal.split_sign().1;
            !sides(literal, array)
                .is_some_and(|(_, other)| is_disequality && !other.contains(array))
        });
        if Term::vars_of(literals.iter().copied()).contains(&array) {
            self.fix(&[array]);
        } else {
            self.literals = literals;
        }
    }
}
