//! Internal to absmc: decision procedures, interpolation and projection.

pub mod sat;

pub use sat::Outcome;

pub mod projection;
