//! Holds the time limit after the verdict, while a page is drawn or a pipe waits for its reader.

use std::io;
use std::path::Path;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::{Duration, Instant};

use absmc::Error;

/// A run that has used all its time still gets this much for each output.
const GRACE: Duration = Duration::from_millis(700);

/// Runs `work`, which makes the output `target`. If that takes too long, the process ends with an
/// error, so `work` must have nothing to clean up.
pub fn within<T>(deadline: Option<Instant>, target: &Path, work: impl FnOnce() -> T) -> T {
    let Some(deadline) = deadline else { return work() };
    let time = deadline.saturating_duration_since(Instant::now()).saturating_add(GRACE);
    let (_working, done) = channel::<()>();
    let source = io::Error::new(io::ErrorKind::TimedOut, "the time limit was reached");
    let error = Error::Write { target: target.display().to_string(), source };
    // If no thread can start, the output is still better late than never.
    let _ = thread::Builder::new().spawn(move || {
        if done.recv_timeout(time) == Err(RecvTimeoutError::Timeout) {
            std::process::exit(crate::complain(error).into());
        }
    });
    work()
}
