//! The propositional side of the split prover, and the interpolants read from its proof.
//!
//! Every clause belongs to one frame: the frame's own connectives, and the steps that it took in
//! split proofs. Frames have no variable in common but those for exchanged facts and shared Boolean
//! variables, so an interpolant of the resolution proof has no other atoms.

use absmc_logic::{Budget, Kind, Sort, Term, TermSet};
use rustc_hash::FxHashMap;

use super::exchange::{Deduction, Scope};
use crate::interpolation::Unfolding;
use crate::sat::{Lit, Outcome, ProofStep, SatSolver, Var};

pub(super) struct Skeleton<'a> {
    unfolding: &'a Unfolding,
    solver: SatSolver,
    variables: FxHashMap<(Scope, Term), Var>,
    /// By variable.
    meanings: Vec<(Scope, Term)>,
    /// Each frame's conjuncts.
    asserted: Vec<Vec<Term>>,
}

impl<'a> Skeleton<'a> {
    pub fn new(unfolding: &'a Unfolding) -> Self {
        let mut skeleton = Skeleton {
            unfolding,
            solver: SatSolver::with_proof(),
            variables: FxHashMap::default(),
            meanings: Vec::new(),
            asserted: Vec::new(),
        };
        for (frame, formula) in unfolding.formulas().enumerate() {
            let conjuncts = without_conditional_terms(formula).conjuncts();
            for &conjunct in &conjuncts {
                let literal = skeleton.encode(frame, conjunct);
                skeleton.add(frame, &[literal]);
            }
            skeleton.asserted.push(conjuncts);
        }
        skeleton
    }

    pub fn solve(&mut self, budget: &Budget) -> Outcome {
        self.solver.solve(&[], budget)
    }

    pub fn learn(&mut self, Deduction { frame, clause }: Deduction) {
        let literals: Vec<Lit> = clause.iter().map(|&(scope, t)| self.literal(scope, t)).collect();
        self.add(frame, &literals);
    }

    /// The value of a frame's formula in the model, unless the solver has never met it.
    pub fn value(&self, frame: usize, formula: Term) -> Option<bool> {
        let (atom, positive) = formula.split_sign();
        self.solver.value(self.variables.get(&(self.scope(frame, atom), atom))?.lit(positive))
    }

    /// For each frame, literals of the model that make its formula true.
    pub fn implicants(&self) -> Vec<Vec<Term>> {
        (0..self.asserted.len()).map(|frame| self.implicant(frame)).collect()
    }

    fn implicant(&self, frame: usize) -> Vec<Term> {
        let holds = |formula: Term| self.value(frame, formula) == Some(true);
        let (mut literals, mut seen) = (Vec::new(), TermSet::default());
        let mut pending: Vec<Term> = self.asserted[frame].iter().rev().copied().collect();
        while let Some(formula) = pending.pop() {
            let formula = formula.split_sign().0;
            let value = holds(formula);
            match formula.kind() {
                _ if !seen.insert(formula) => {}
                _ if !formula.is_connective() => literals.push(formula.with_sign(value)),
                Kind::And(parts) if !value => pending.extend(parts.iter().find(|&&p| !holds(p))),
                Kind::Or(parts) if value => pending.extend(parts.iter().find(|&&p| holds(p))),
                Kind::Ite(condition, then, otherwise) => {
                    pending.extend([condition, if holds(condition) { then } else { otherwise }]);
                }
                _ => pending.extend(formula.args()),
            }
        }
        literals
    }

    fn add(&mut self, frame: usize, clause: &[Lit]) {
        self.solver.add_tagged_clause(clause, frame as u32);
    }

    fn scope(&self, frame: usize, atom: Term) -> Scope {
        let frames = &self.unfolding.frames;
        let mut adjacent = frames[frame].children.iter().copied().chain([frame]);
        (adjacent.find(|&other| atom.is_var() && frames[other].interface.contains(&atom)))
            .map_or(Scope::Frame(frame), Scope::Interface)
    }

    fn literal(&mut self, scope: Scope, formula: Term) -> Lit {
        let (atom, positive) = formula.split_sign();
        let variable = self.variables.entry((scope, atom)).or_insert_with(|| {
            self.meanings.push((scope, atom));
            self.solver.new_var()
        });
        variable.lit(positive)
    }

    /// Tseitin's encoding.
    fn encode(&mut self, frame: usize, formula: Term) -> Lit {
        let (atom, positive) = formula.split_sign();
        let count = self.meanings.len();
        let own = self.literal(self.scope(frame, atom), atom);
        if let Some(value) = atom.as_bool() {
            self.add(frame, &[own.with_sign(value)]);
        } else if self.meanings.len() > count && atom.is_connective() {
            let parts: Vec<Lit> = atom.args().iter().map(|&arg| self.encode(frame, arg)).collect();
            match atom.kind() {
                Kind::And(_) => self.define_conjunction(frame, own, parts),
                Kind::Or(_) => {
                    self.define_conjunction(frame, !own, parts.iter().map(|&p| !p).collect());
                }
                Kind::Ite(..) => self.define_choice(frame, own, [parts[0], parts[1], parts[2]]),
                _ => self.define_choice(frame, own, [parts[0], parts[1], !parts[1]]),
            }
        }
        own.with_sign(positive)
    }

    fn define_conjunction(&mut self, frame: usize, own: Lit, parts: Vec<Lit>) {
        parts.iter().for_each(|&part| self.add(frame, &[!own, part]));
        self.add(frame, &parts.iter().map(|&part| !part).chain([own]).collect::<Vec<_>>());
    }

    fn define_choice(&mut self, frame: usize, own: Lit, [condition, then, otherwise]: [Lit; 3]) {
        for (taken, branch) in [(condition, then), (!condition, otherwise)] {
            self.add(frame, &[!taken, !branch, own]);
            self.add(frame, &[!taken, branch, !own]);
        }
    }

    /// McMillan's rules, applied to the refutation once for each frame's subtree.
    pub fn interpolant(&self) -> Option<Vec<Term>> {
        let proof = self.solver.proof()?;
        let steps = proof.refutation()?;
        let last = steps.last()?.0 as usize;
        let mut partial = vec![Term::TRUE; last + 1];
        let cut = |(root, start): (usize, usize)| {
            let meaning = |literal: &Lit| self.meanings[literal.var().index()];
            let inside = |pivot: Lit| match meaning(&pivot).0 {
                Scope::Frame(frame) => (start..=root).contains(&frame),
                Scope::Interface(frame) => (start..root).contains(&frame),
            };
            for &id in &steps {
                partial[id.0 as usize] = match proof.step(id) {
                    ProofStep::Given { literals, tag }
                        if (start..=root).contains(&(*tag as usize)) =>
                    {
                        let shared =
                            literals.iter().filter(|l| meaning(l).0 == Scope::Interface(root));
                        Term::any(shared.map(|l| meaning(l).1.with_sign(l.is_positive())))
                    }
                    ProofStep::Given { .. } => Term::TRUE,
                    ProofStep::Chain { first, resolutions } => resolutions.iter().fold(
                        partial[first.0 as usize],
                        |so_far, &(pivot, other)| {
                            let other = partial[other.0 as usize];
                            if inside(pivot) { so_far | other } else { so_far & other }
                        },
                    ),
                };
            }
            partial[last]
        };
        Some(self.unfolding.subtree_starts().into_iter().enumerate().map(cut).collect())
    }
}

/// Names each conditional that is not a formula by a new variable, and defines that by cases.
fn without_conditional_terms(formula: Term) -> Term {
    let is_conditional =
        |term: Term| matches!(term.kind(), Kind::Ite(..)) && term.sort() != Sort::Bool;
    if !formula.subterms().into_iter().any(is_conditional) {
        return formula;
    }
    let mut definitions = Vec::new();
    let named = formula.rewrite(|term| match term.kind() {
        Kind::Ite(condition, then, otherwise) if is_conditional(term) => {
            let name = term.fresh_copy();
            definitions.push(Term::ite(condition, name.equals(then), name.equals(otherwise)));
            name
        }
        _ => term,
    });
    named & Term::all(definitions)
}
