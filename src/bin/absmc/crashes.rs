//! Ends a run in UNKNOWN when one of its threads overflows its stack or can allocate no more.
//!
//! Unlike a panic, neither can be caught, and either would kill the process without a report. So
//! the thread is put to sleep for good in its signal handler, and the run is interrupted. The main
//! thread only watches and reports, so it can still say what was known by then.

// Only a handler of our own can keep a faulting thread from going on.
#![allow(unsafe_code)]

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use absmc::Report;
use absmc::report::{Reason, ReasonKind};

/// If the sleeping thread holds a lock that the report needs, the process dies after this long.
const SECONDS_TO_REPORT: u32 = 10;
const CRASH: &str = "a thread overflowed its stack, ran out of memory or crashed";

struct Run {
    interrupt: Arc<AtomicBool>,
    /// By `ulimit -v`, in bytes.
    cap: Option<u64>,
}

static RUN: OnceLock<Run> = OnceLock::new();
static HAS_CRASHED: AtomicBool = AtomicBool::new(false);

/// From now on, a crash of any thread but the main one sets `interrupt`.
pub fn contain(interrupt: Arc<AtomicBool>) {
    RUN.get_or_init(|| Run { interrupt, cap: absmc::internal::address_space_cap() });
    // SAFETY: zeros are a valid `sigaction`, and the handler is safe in any context. It runs on the
    // spare stack that Rust gives each thread.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = on_crash as extern "C" fn(libc::c_int) as usize;
        action.sa_flags = libc::SA_ONSTACK;
        for signal in [libc::SIGSEGV, libc::SIGABRT] {
            libc::sigaction(signal, &action, std::ptr::null_mut());
        }
    }
}

extern "C" fn on_crash(signal: libc::c_int) {
    // SAFETY: only atomics and system calls that a signal handler may make.
    unsafe {
        // The one thread of a forked child is a main thread too.
        let is_main = libc::gettid() == libc::getpid();
        match RUN.get() {
            Some(run) if !is_main => {
                HAS_CRASHED.store(true, Ordering::SeqCst);
                run.interrupt.store(true, Ordering::SeqCst);
                libc::alarm(SECONDS_TO_REPORT);
                loop {
                    libc::pause();
                }
            }
            // Rust has said which allocation failed.
            Some(Run { cap: Some(_), .. }) if signal == libc::SIGABRT => {
                libc::_exit(crate::UNKNOWN.into())
            }
            _ => {
                libc::signal(signal, libc::SIG_DFL);
                libc::raise(signal);
            }
        }
    }
}

/// Makes the report tell of a crash, if there was one. A verdict that came before it stands.
pub fn disclose(report: &mut Report) {
    let is_capped = RUN.get().is_some_and(|run| run.cap.is_some());
    match &mut report.reason {
        Some(reason) => explain(reason),
        None if HAS_CRASHED.load(Ordering::SeqCst) && !is_capped => {
            report.faults.push(CRASH.into())
        }
        None => {}
    }
}

/// If the interruption that `reason` tells of was a crash, makes it say so.
pub fn explain(reason: &mut Reason) {
    if reason.kind != ReasonKind::Interrupted || !HAS_CRASHED.load(Ordering::SeqCst) {
        return;
    }
    (reason.kind, reason.message) = match RUN.get().and_then(|run| run.cap) {
        Some(cap) => {
            (ReasonKind::Memory, format!("the {} MiB that `ulimit` allows ran out", cap >> 20))
        }
        None => (ReasonKind::Internal, format!("internal error: {CRASH}")),
    };
}
