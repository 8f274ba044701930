//! Internal to absmc: decision procedures, interpolation and projection.
