//! The command's allocator, and its settings for a process whose address space is capped.

use std::env;
use std::os::unix::process::CommandExt;
use std::process::Command;

/// The engines make many small, short-lived allocations.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Unless told otherwise, mimalloc reserves 1 GiB at once, and the C library 64 MiB for each thread.
const FRUGAL: [(&str, &str); 2] = [("MIMALLOC_ARENA_RESERVE", "32MiB"), ("MALLOC_ARENA_MAX", "1")];

/// Under `ulimit -v`, starts the command afresh with settings that reserve little. The allocators
/// read them before `main`, and what they have reserved by then cannot be given back.
pub fn fit_address_space() {
    let missing: Vec<_> = FRUGAL.into_iter().filter(|it| env::var_os(it.0).is_none()).collect();
    if !missing.is_empty()
        && absmc::internal::address_space_cap().is_some()
        && let Ok(absmc) = env::current_exe()
    {
        // It returns only if it fails, and then this process does what it can.
        let _ = Command::new(absmc).args(env::args_os().skip(1)).envs(missing).exec();
    }
}
