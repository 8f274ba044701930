//! Internal to absmc: solvers for Horn systems, and the checker of their answers.

mod engine;
pub mod transform;

pub use engine::{Answer, Context, Engine, Options, Reason, Refinement, Statistics};
