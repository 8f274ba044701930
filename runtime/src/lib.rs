//! Internal to absmc: the C header and library models, embedded.
