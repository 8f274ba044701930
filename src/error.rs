//! Why a task could not be started, or an output not be made.

use std::io;
use std::path::PathBuf;

use crate::report::Reason;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The task contradicts itself or its files.
    #[error("{0}")]
    Usage(String),
    #[error("cannot read {}: {source}", path.display())]
    Read { path: PathBuf, source: io::Error },
    /// A file is malformed or does not compile. The message says where.
    #[error("{0}")]
    Input(String),
    #[error("cannot write {target}: {source}")]
    Write { target: String, source: io::Error },
    /// A limit or a fault stopped work that has no UNKNOWN to end in.
    #[error("{}", .0.message)]
    Stopped(Reason),
}
