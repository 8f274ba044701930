//! The C front end and the interpreter, against native runs and against stated outcomes.

mod csmith;
mod differential;
mod files;
mod replay;
mod support;
mod violations;
