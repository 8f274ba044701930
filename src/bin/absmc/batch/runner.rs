//! Runs tasks as child processes, so that a crash or a runaway costs only that task.
//!
//! Their standard input is one pipe that nothing is written to. When it closes, because the batch
//! is interrupted or even killed, each of them cleans up and ends.

use std::io::{self, PipeReader};
use std::process::{Command, Output};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::{Duration, SystemTime};

use absmc::{Error, Report};
use serde::Deserialize;
use serde_json::Value;

use super::basis::OWN_PROGRAM;
use super::plan::Job;
use super::results::{Answer, Outcome, Record};

/// A task's own arguments come later, and so override these.
const DEFAULTS: [&str; 4] = ["--in-batch", "--format=json", "--timeout=60", "--threads=1"];
const POLL: Duration = Duration::from_millis(25);

/// Passes each result to `accept` as it comes, until that fails or `interrupt` is set.
pub fn run(
    jobs: &[&Job],
    width: usize,
    interrupt: &AtomicBool,
    mut accept: impl FnMut(&Job, Record) -> Result<(), Error>,
) -> Result<(), Error> {
    let (lifeline, hold) =
        io::pipe().map_err(|source| Error::Write { target: "to a pipe".into(), source })?;
    let (next, (sender, results)) = (AtomicUsize::new(0), channel());
    let take = || {
        let job = jobs.get(next.fetch_add(1, Ordering::Relaxed));
        job.filter(|_| !interrupt.load(Ordering::Relaxed))
    };
    thread::scope(|scope| {
        for sender in vec![sender; width.min(jobs.len())] {
            let (lifeline, take) = (&lifeline, &take);
            scope.spawn(move || {
                while let Some(&job) = take() {
                    let _ = sender.send((job, attempt(job, lifeline)));
                }
            });
        }
        let (mut hold, mut result) = (Some(hold), Ok(()));
        loop {
            match results.recv_timeout(POLL) {
                Err(RecvTimeoutError::Disconnected) => return result,
                Ok((job, record)) if result.is_ok() => {
                    let is_cut_short = record.report["reason"]["kind"] == "interrupted"
                        || (record.is_error() && interrupt.load(Ordering::Relaxed));
                    result = if is_cut_short { Ok(()) } else { accept(job, record) };
                }
                _ => {}
            }
            if interrupt.fetch_or(result.is_err(), Ordering::Relaxed) {
                drop(hold.take());
            }
        }
    })
}

fn attempt(job: &Job, lifeline: &PipeReader) -> Record {
    let start = SystemTime::now();
    // By its name, so that `ps` shows that, unless a new build has taken it.
    let absmc = std::env::current_exe().ok().filter(|path| path.exists());
    let mut command = Command::new(absmc.unwrap_or(OWN_PROGRAM.into()));
    command.args(DEFAULTS).args(&job.arguments);
    let output = lifeline.try_clone().and_then(|lifeline| command.stdin(lifeline).output());
    let result = output.map_err(|error| format!("cannot start absmc: {error}")).and_then(answer);
    Record::new(&job.arguments, start, result)
}

/// The line that a task prints after its report, with what only a batch needs to know.
pub fn postscript(report: &Report) -> String {
    format!("{}\n", Value::from(absmc::internal::header_folders(report)))
}

fn answer(output: Output) -> Result<Answer, String> {
    let mut lines = output.stdout.split(|&byte| byte == b'\n');
    let mut line = || lines.next().unwrap_or_default();
    let report: Value = serde_json::from_slice(line()).unwrap_or_default();
    let folders = serde_json::from_slice(line());
    let message = String::from_utf8_lossy(&output.stderr);
    match (Outcome::deserialize(&report["verdict"]), folders, output.status.code()) {
        (Ok(verdict), Ok(folders), _) => Ok(Answer { verdict, report, folders }),
        (.., Some(2)) => Err(message.trim().trim_start_matches("error: ").into()),
        (.., Some(0 | 1 | 3)) if !output.stdout.is_empty() => {
            Err("its options ask for something other than a JSON report".into())
        }
        _ => Err(format!("absmc ended with {}\n{}", output.status, message).trim().into()),
    }
}
