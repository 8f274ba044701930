//! Internal to absmc: from programs and circuits to Horn systems.

pub mod program;
