//! How each working clause came from the input's, and with that the unfolding of derivations.

use absmc_logic::horn::{Atom, Clause, ClauseId, Derivation, PredicateId, Step, System};
use absmc_logic::{Budget, Model, Term, Value};
use rustc_hash::FxHashMap;

use super::Work;

#[derive(Clone, Copy)]
pub(super) struct OriginId(usize);

pub(super) enum Origin {
    /// A clause of the input, and its variables.
    Input(ClauseId, Vec<Term>),
    /// Variables of `inner` that became terms.
    Substituted { inner: OriginId, definitions: Vec<(Term, Term)> },
    /// The body atom of `outer` at `position` was replaced by the `width` atoms of `inner`. If there
    /// are none, `fact` is the head of `inner`.
    Resolved { outer: OriginId, position: usize, inner: OriginId, width: usize, fact: Option<Atom> },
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
        let mut unfolding = Unfolding {
            input: &self.input,
            origins: &self.origins,
            budget,
            steps: Vec::new(),
            facts: FxHashMap::default(),
        };
        let mut positions = Vec::new();
        for step in &derivation.steps {
            let premises = step.premises.iter().map(|&premise| positions[premise]).collect();
            let origin = self.rules[step.clause.0].origin;
            positions.push(unfolding.unfold(origin, step.model.clone(), premises)?);
        }
        Some(Derivation { steps: unfolding.steps })
    }
}

struct Unfolding<'a> {
    input: &'a System,
    origins: &'a Origins,
    budget: &'a Budget,
    steps: Vec<Step>,
    /// The step that derives each inlined fact. Without this sharing, a function that calls another
    /// one twice would double the derivation.
    facts: FxHashMap<(PredicateId, Vec<Value>), usize>,
}

impl Unfolding<'_> {
    /// Appends the steps of one ground instance, and returns the position of its conclusion.
    fn unfold(
        &mut self,
        mut origin: OriginId,
        mut model: Model,
        mut premises: Vec<usize>,
    ) -> Option<usize> {
        loop {
            origin = match &self.origins.0[origin.0] {
                Origin::Input(clause, variables) => {
                    let model = variables.iter().map(|&v| (v, model.value(v))).collect();
                    self.steps.push(Step { clause: *clause, model, premises });
                    return (!self.budget.exhausted()).then(|| self.steps.len() - 1);
                }
                Origin::Substituted { inner, definitions } => {
                    let mut evaluator = model.evaluator();
                    let values: Vec<_> = definitions.iter().map(|d| evaluator.value(d.1)).collect();
                    definitions.iter().zip(values).for_each(|(d, value)| model.set(d.0, value));
                    *inner
                }
                &Origin::Resolved { outer, position, inner, width, ref fact } => {
                    let own = position..position + width;
                    let step = match fact {
                        Some(fact) => self.unfold_fact(inner, fact, &model)?,
                        None => {
                            self.unfold(inner, model.clone(), premises[own.clone()].to_vec())?
                        }
                    };
                    premises.splice(own, [step]);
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

    fn unfold_fact(&mut self, origin: OriginId, fact: &Atom, model: &Model) -> Option<usize> {
        let mut values = model.evaluator();
        let key = (fact.predicate, fact.args.iter().map(|&arg| values.value(arg)).collect());
        if let Some(&known) = self.facts.get(&key) {
            return Some(known);
        }
        let step = self.unfold(origin, model.clone(), Vec::new())?;
        self.facts.insert(key, step);
        Some(step)
    }
}
