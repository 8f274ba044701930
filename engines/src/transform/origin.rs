//! How each working clause came from the input's, and with that the unfolding of derivations.

use absmc_logic::horn::{Clause, ClauseId, Derivation, Step, System};
use absmc_logic::{Budget, Model, Term};

use super::Work;

#[derive(Clone, Copy)]
pub(super) struct OriginId(usize);

pub(super) enum Origin {
    /// A clause of the input, and its variables.
    Input(ClauseId, Vec<Term>),
    /// Variables of `inner` that became terms.
    Substituted { inner: OriginId, definitions: Vec<(Term, Term)> },
    /// The body atom of `outer` at `position` was replaced by the `width` atoms of `inner`.
    Resolved { outer: OriginId, position: usize, inner: OriginId, width: usize },
    /// One of two clauses with the same predicates, as `selector` says.
    Merged { selector: Term, then: OriginId, otherwise: OriginId },
    /// Body variables that were dropped: each with its atom and its position in the input's.
    Sliced { inner: OriginId, dropped: Vec<(Term, usize, usize)> },
}

#[derive(Default)]
pub(super) struct Origins(Vec<Origin>);

impl Origins {
    pub fn add(&mut self, origin: Origin) -> OriginId {
        self.0.push(origin);
        OriginId(self.0.len() - 1)
    }

    pub fn input(&mut self, id: ClauseId, clause: &Clause) -> OriginId {
        self.add(Origin::Input(id, clause.vars()))
    }
}

impl Work {
    /// The input's derivation for one over the rules; `None` if the budget runs out.
    pub(super) fn unfold(&self, derivation: &Derivation, budget: &Budget) -> Option<Derivation> {
        let mut unfolding = Unfolding { input: &self.input, origins: &self.origins, steps: vec![] };
        let mut positions = Vec::new();
        for step in &derivation.steps {
            if budget.exhausted() {
                return None;
            }
            let premises = step.premises.iter().map(|&premise| positions[premise]).collect();
            unfolding.unfold(self.rules[step.clause.0].origin, step.model.clone(), premises);
            positions.push(unfolding.steps.len() - 1);
        }
        Some(Derivation { steps: unfolding.steps })
    }
}

struct Unfolding<'a> {
    input: &'a System,
    origins: &'a Origins,
    steps: Vec<Step>,
}

impl Unfolding<'_> {
    /// Appends the steps of one ground instance, its conclusion last.
    fn unfold(&mut self, mut origin: OriginId, mut model: Model, mut premises: Vec<usize>) {
        loop {
            origin = match &self.origins.0[origin.0] {
                Origin::Input(clause, variables) => {
                    let model = variables.iter().map(|&v| (v, model.value(v))).collect();
                    return self.steps.push(Step { clause: *clause, model, premises });
                }
                Origin::Substituted { inner, definitions } => {
                    let mut evaluator = model.evaluator();
                    let values: Vec<_> = definitions.iter().map(|d| evaluator.value(d.1)).collect();
                    definitions.iter().zip(values).for_each(|(d, value)| model.set(d.0, value));
                    *inner
                }
                &Origin::Resolved { outer, position, inner, width } => {
                    self.unfold(inner, model.clone(), premises[position..][..width].to_vec());
                    premises.splice(position..position + width, [self.steps.len() - 1]);
                    outer
                }
                &Origin::Merged { selector, then, otherwise } => {
                    if model.holds(selector) {
                        then
                    } else {
                        otherwise
                    }
                }
                Origin::Sliced { inner, dropped } => {
                    for &(variable, atom, position) in dropped {
                        let premise = &self.steps[premises[atom]];
                        if let Some(head) = &self.input[premise.clause].head {
                            model.set(variable, premise.model.value(head.args[position]));
                        }
                    }
                    *inner
                }
            };
        }
    }
}
