//! The questions that the algorithms ask about one step of a machine.

use std::sync::Arc;

use absmc_logic::{Model, Term, Value};
use absmc_prover::sat::{Lit, Outcome};

use super::cube::Cube;
use super::machine::{FAILED, Machine};

/// The budget ran out, or the prover could not answer.
pub struct Undecided;

pub type Decided<T> = Result<T, Undecided>;

/// Whether the formula is satisfiable.
pub fn decided(outcome: Outcome) -> Decided<bool> {
    if outcome == Outcome::Unknown { Err(Undecided) } else { Ok(outcome == Outcome::Sat) }
}

/// Values of inputs. What is not listed is false.
pub type Inputs = Vec<(Term, Value)>;

/// Holds frames, which are sets of states, and knows their successors.
pub trait Oracle {
    /// A new last frame, with every state in it.
    fn add_frame(&mut self);

    fn exclude(&mut self, frame: usize, cube: &[Lit]);

    /// Whether a state of the frame, outside `avoid` if that is given, has a successor in `target`.
    fn reaches(&mut self, frame: usize, target: &[Lit], avoid: Option<&[Lit]>) -> Decided<bool>;

    /// After "no": whether the proof used this literal of the target.
    fn is_needed(&self, literal: Lit) -> bool;

    /// After "yes": the value in the state found, unless it has no bearing.
    fn value(&self, literal: Lit) -> Option<bool>;

    /// After "yes": the inputs found.
    fn inputs(&self) -> Inputs;

    /// After "yes": a cube around the state found, all of whose states reach `target`. It prefers
    /// latches with a high `priority`. The state itself can still be read afterwards.
    fn lift(&mut self, target: &[Lit], priority: &[f32]) -> Decided<Vec<Lit>>;

    /// After "no": the needed part of `target`, which must not be initial and still is not.
    fn core(&self, machine: &Machine, target: &[Lit]) -> Vec<Lit> {
        let needed = |&literal: &Lit| self.is_needed(literal);
        let mut excluding = target.iter().copied().filter(|&lit| machine.contradicts_reset(lit));
        let witness = excluding.clone().find(needed).or(excluding.next());
        target.iter().copied().filter(|lit| needed(lit) || Some(*lit) == witness).collect()
    }
}

/// States that are known to lead to `FAILED`, and how.
pub struct Goal {
    pub cube: Cube,
    /// The number of steps to `FAILED`.
    pub distance: usize,
    successor: Option<(Inputs, Arc<Goal>)>,
}

impl Goal {
    pub fn failure() -> Arc<Goal> {
        Arc::new(Goal { cube: Cube::new(vec![FAILED]), distance: 0, successor: None })
    }

    /// States that are known to be unreachable by some other argument than plain induction. They
    /// are a goal only so that their predecessors get excluded too.
    pub fn unreachable(states: Vec<Lit>) -> Arc<Goal> {
        Arc::new(Goal { cube: Cube::new(states), distance: 1, successor: None })
    }

    pub fn before(successor: &Arc<Goal>, states: Vec<Lit>, inputs: Inputs) -> Arc<Goal> {
        let (cube, distance) = (Cube::new(states), successor.distance + 1);
        Arc::new(Goal { cube, distance, successor: Some((inputs, successor.clone())) })
    }

    /// The inputs of each step from here to `FAILED`.
    pub fn steps(&self) -> Vec<Model> {
        let links =
            std::iter::successors(self.successor.as_ref(), |link| link.1.successor.as_ref());
        links.map(|(inputs, _)| inputs.iter().cloned().collect()).collect()
    }
}

pub enum Conclusion {
    /// The states outside these cubes are an inductive invariant, and none has `FAILED`.
    Invariant(Vec<Cube>),
    /// The goal has an initial state.
    Reachable(Arc<Goal>),
}
