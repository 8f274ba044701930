//! Internal to absmc: solvers for Horn systems, and the checker of their answers.
