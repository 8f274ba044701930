//! `absmc batch`: many tasks, each in a process of its own, with results that survive a crash.

mod basis;
mod plan;
mod results;
mod runner;
mod summary;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use absmc::Error;
use clap::Args;

use crate::output::print;
use crate::progress::StatusLine;
use crate::signals::Signals;
use basis::Disk;
use plan::Shard;
use results::{Earlier, Record, ResultFile};
pub use runner::postscript;
use summary::Summary;

#[derive(Args)]
pub struct BatchArguments {
    /// Each file is a task; an SV-COMP task definition is one for each of its properties
    #[arg(value_name = "FILE", required_unless_present = "list")]
    files: Vec<String>,
    /// Each line of this file is a task: the arguments of one run, quoted as for a shell
    #[arg(long, value_name = "FILE")]
    list: Vec<PathBuf>,
    /// Append each result to this file of JSON Lines, and skip the tasks that it answers
    #[arg(long, value_name = "FILE")]
    results: Option<PathBuf>,
    /// Run this many tasks at a time [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Take only every Nth task, from the Ith; I counts from 1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Run nothing: take the results from this file, or from the .jsonl files in this folder
    #[arg(long, value_name = "PATH", conflicts_with = "jobs")]
    merge: Vec<PathBuf>,
    /// Options for every task [default: --timeout 60 --threads 1]
    #[arg(last = true, value_name = "OPTIONS")]
    options: Vec<String>,
}

pub fn run(arguments: &BatchArguments, signals: &Signals) -> Result<u8, Error> {
    let jobs = plan::jobs(arguments)?;
    let (mut file, recorded) = match &arguments.results {
        Some(path) => ResultFile::open(path).map(|(file, records)| (Some(file), records))?,
        None => (None, Vec::new()),
    };
    let mut disk = Disk::default();
    let mut recorded = Earlier::new(recorded, &mut disk);
    let mut merged = Earlier::new(results::read_all(&arguments.merge)?, &mut disk);
    let is_merge = !arguments.merge.is_empty();

    let interrupt = signals.catch();
    let (status, mut summary) = (StatusLine::new("starting"), Summary::new(jobs.len()));
    let mut accept = |job: &plan::Job, record: &Record, is_recorded: bool| {
        if let Some(file) = file.as_mut().filter(|_| !is_recorded) {
            file.append(record)?;
        }
        let line = summary.add(job, record, is_recorded);
        status.set(summary.progress());
        status.without(|| print(&line))
    };
    let mut open = Vec::new();
    for job in &jobs {
        // An error may have been the machine's, so a run tries again.
        match (recorded.take(&job.arguments), merged.take(&job.arguments)) {
            (Some(record), _) if !record.is_error() => accept(job, &record, true)?,
            (_, Some(record)) => accept(job, &record, false)?,
            _ => open.push(job),
        }
    }
    if !is_merge {
        let cores = arguments.jobs.or_else(|| std::thread::available_parallelism().ok());
        let width = cores.map_or(1, NonZeroUsize::get);
        runner::run(&open, width, &interrupt, |job, record| accept(job, &record, false))?;
    }
    drop(status);
    signals.release();
    if is_merge {
        for job in open {
            print(&summary::missing(job, merged.knows(&job.arguments)))?;
        }
    }
    print(&summary.to_string()).map(|()| summary.status())
}
