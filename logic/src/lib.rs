//! Internal to absmc: terms, exact numbers, Horn systems and SMT-LIB text.
