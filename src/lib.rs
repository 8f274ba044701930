//! A software model checker for C.
