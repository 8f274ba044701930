//! Internal to absmc: from programs and circuits to Horn systems.

pub mod aiger;
pub mod cubicle;
pub mod encode;
pub mod harness;
pub mod input;
pub mod interpreter;
pub mod program;
