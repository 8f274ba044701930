//! Turns Ctrl-C and its kin into a request to stop, so that a run can say what it knows.
//!
//! The process then still dies of the signal, since that is what ends a shell's loop around it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::{fs, io, thread};

use signal_hook::consts::{SIGABRT, SIGHUP, SIGINT, SIGTERM, SIGXCPU, SIGXFSZ};
use signal_hook::flag;

pub struct Signals {
    interrupt: Arc<AtomicBool>,
    /// The number of the signal, or 0.
    caught: Arc<AtomicUsize>,
    released: Arc<AtomicBool>,
}

impl Signals {
    pub fn new() -> Signals {
        // Passing a limit on the size of files is then an error, like a full disk.
        let _ = flag::register(SIGXFSZ, Arc::default());
        if absmc::internal::address_space_cap().is_some() {
            // Rust aborts when it can allocate no more or a stack is full, and says which.
            let always = Arc::new(AtomicBool::new(true));
            let _ = flag::register_conditional_shutdown(SIGABRT, crate::UNKNOWN.into(), always);
        }
        Signals { interrupt: Arc::default(), caught: Arc::default(), released: Arc::default() }
    }

    /// Returns the flag that they set from now on. One that cannot get a handler just kills.
    pub fn catch(&self) -> Arc<AtomicBool> {
        let ignored = ignored_signals().unwrap_or(0);
        for signal in [SIGINT, SIGTERM, SIGHUP, SIGXCPU] {
            if (ignored >> (signal - 1)) & 1 == 0 {
                let _ = flag::register_conditional_default(signal, self.released.clone())
                    .and_then(|_| {
                        flag::register_usize(signal, self.caught.clone(), signal as usize)
                    })
                    .and_then(|_| flag::register(signal, self.interrupt.clone()));
            }
        }
        self.interrupt.clone()
    }

    pub fn interrupt_at_end_of_input(&self) {
        let interrupt = self.interrupt.clone();
        thread::spawn(move || {
            let _ = io::copy(&mut io::stdin(), &mut io::sink());
            interrupt.store(true, Ordering::Relaxed);
        });
    }

    /// Nothing is left to clean up, so a further signal kills, even while output is blocked.
    pub fn release(&self) {
        self.released.store(true, Ordering::SeqCst);
    }

    /// Dies of the signal that was caught, if any.
    pub fn pass_on(&self) {
        if let signal @ 1.. = self.caught.load(Ordering::SeqCst) {
            let _ = signal_hook::low_level::emulate_default_handler(signal as i32);
        }
    }
}

/// A bit for each. What `nohup` or a shell's `&` has set to be ignored must stay so.
fn ignored_signals() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    u64::from_str_radix(status.split_once("SigIgn:")?.1.split_whitespace().next()?, 16).ok()
}
