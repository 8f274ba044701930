//! Why a task could not be started, or an output not be made.

use std::io;
use std::path::PathBuf;

use crate::report::Reason;

/// Why there is no report. `Display` gives a message for the user.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The task contradicts itself or its files.
    #[error("{0}")]
    Usage(String),
    /// An input is missing, or is not a readable file.
    #[error("cannot read {}: {source}", path.display())]
    Read {
        /// As the task names it.
        path: PathBuf,
        /// What the system said.
        source: io::Error,
    },
    /// A file is malformed or does not compile. The message says where.
    #[error("{0}")]
    Input(String),
    /// An output is on a full disk, a closed pipe or the like.
    #[error("cannot write {target}: {source}")]
    Write {
        /// A path, or words for a stream.
        target: String,
        /// What the system said.
        source: io::Error,
    },
    /// A limit or a fault stopped work that has no UNKNOWN to end in.
    #[error("{}", .0.message)]
    Stopped(Reason),
}
