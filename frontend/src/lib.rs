//! Internal to absmc: from programs and circuits to Horn systems.

pub mod encode;
pub mod input;
pub mod program;
