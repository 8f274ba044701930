//! SMT-LIB text: writing terms and Horn systems, and reading scripts.

mod print;
mod print_horn;

pub use print::{Printer, quote};
pub use print_horn::horn_script;
