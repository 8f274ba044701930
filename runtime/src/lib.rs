//! Internal to absmc: the C header and library models, embedded.

/// `absmc.h`.
pub const HEADER: &str = include_str!("../include/absmc.h");

/// The bitcode of all the libc models, for pointers of 32 or 64 bits.
pub fn models(pointer_width: u32) -> &'static [u8] {
    match pointer_width {
        32 => include_bytes!(concat!(env!("OUT_DIR"), "/libc32.bc")),
        _ => include_bytes!(concat!(env!("OUT_DIR"), "/libc64.bc")),
    }
}
