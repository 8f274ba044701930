//! Recognises the array property fragment.
//!
//! In it, a bound variable occurs only as the index of a ground array, in comparisons with ground
//! terms, and in guards `j <= k` or `j = k`. Then moving every index to the nearest one of the index
//! set keeps the formula true. Over an uninterpreted sort, the index set itself is the domain.

use absmc_logic::{Int, Kind, Linear, Sort, Term, TermSet};
use rustc_hash::FxHashSet;

use super::candidates::open_subterms;

pub(super) fn is_array_property(quantifier: Term) -> bool {
    let Kind::Forall(bound, body) = quantifier.kind() else { return false };
    let takes_array = |term: &Term| matches!(term.kind(), Kind::Apply(_, args) if args.iter().any(|arg| arg.sort().is_array()));
    let mut walk = Walk { open: open_subterms(quantifier), seen: FxHashSet::default() };
    !body.has_quantifier()
        && !bound.iter().any(|variable| variable.sort().is_array())
        && !body.subterms().iter().any(takes_array)
        && walk.formula(body, true)
}

struct Walk {
    open: TermSet,
    seen: FxHashSet<(Term, bool)>,
}

impl Walk {
    /// Whether a formula may occur with this sign.
    fn formula(&mut self, formula: Term, positive: bool) -> bool {
        if !self.open.contains(&formula) || !self.seen.insert((formula, positive)) {
            return true;
        }
        match formula.kind() {
            Kind::Var => true,
            Kind::Not(inner) => self.formula(inner, !positive),
            Kind::And(parts) | Kind::Or(parts) => parts.iter().all(|&p| self.formula(p, positive)),
            Kind::Le(sum, _) | Kind::Eq(sum, _) => {
                self.is_guard(formula, sum, positive) || self.value(sum)
            }
            Kind::Select(..) | Kind::Apply(..) => self.is_read(formula),
            _ => formula.args().iter().all(|&arg| self.value(arg)),
        }
    }

    fn is_guard(&self, atom: Term, sum: Term, positive: bool) -> bool {
        let linear = Linear::of(sum);
        let open: Vec<&(Term, Int)> =
            linear.terms().iter().filter(|summand| self.open.contains(&summand.0)).collect();
        if !open.iter().all(|(term, factor)| term.args().is_empty() && factor.is_unit()) {
            return false;
        }
        let is_difference = linear.terms().len() == 2 && open.len() == 2 && open[0].1 != open[1].1;
        match atom.kind() {
            _ if !is_difference => open.len() == 1,
            Kind::Le(_, limit) if positive => *limit == Int::MINUS_ONE,
            Kind::Le(_, limit) | Kind::Eq(_, limit) => !positive && limit.is_zero(),
            _ => false,
        }
    }

    /// Whether a term depends on integer bound variables only through what arrays hold there.
    fn value(&mut self, term: Term) -> bool {
        match (term.sort(), term.kind()) {
            _ if !self.open.contains(&term) => true,
            (Sort::Bool, _) => self.formula(term, true) && self.formula(term, false),
            (Sort::Array(..), _) | (Sort::Int, Kind::Var) => false,
            (_, Kind::Select(..) | Kind::Apply(..)) => self.is_read(term),
            _ => !self.seen.insert((term, true)) || term.args().iter().all(|&arg| self.value(arg)),
        }
    }

    /// A read of an uninterpreted element could leave the domain, so it is outside the fragment.
    fn is_read(&self, read: Term) -> bool {
        let is_plain = |arg: &Term| !self.open.contains(arg) || arg.args().is_empty();
        matches!(read.sort(), Sort::Int | Sort::Bool) && read.args().iter().all(is_plain)
    }
}
