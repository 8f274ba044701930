//! Files of results: one JSON object to a line, only ever appended to.

use std::collections::HashMap;
use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use absmc::Error;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::basis::{Basis, Disk};

/// Changes when a field is removed or changes its meaning.
const VERSION: u32 = 1;
const LINE_START: &[u8] = b"{\"version\":";

#[derive(Serialize, Deserialize)]
pub struct Record {
    version: u32,
    absmc: String,
    arguments: Vec<String>,
    pub verdict: Outcome,
    pub seconds: f64,
    #[serde(flatten)]
    basis: Basis,
    pub error: Option<String>,
    pub report: Value,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Outcome {
    Safe,
    Unsafe,
    Unknown,
    Error,
}

/// What a task's process has printed.
pub struct Answer {
    pub verdict: Outcome,
    pub report: Value,
    /// Those in which clang looked for headers.
    pub folders: Vec<String>,
}

impl Record {
    /// Of a run that began at `start` and has just ended, with an answer or a message.
    pub fn new(arguments: &[String], start: SystemTime, result: Result<Answer, String>) -> Record {
        let seconds = start.elapsed().unwrap_or_default().as_millis() as f64 / 1000.0;
        let error = result.as_ref().err().cloned();
        let none = Answer { verdict: Outcome::Error, report: Value::Null, folders: Vec::new() };
        let Answer { verdict, report, folders } = result.unwrap_or(none);
        let files = report["files"].as_array().into_iter().flatten().filter_map(Value::as_str);
        Record {
            version: VERSION,
            absmc: env!("CARGO_PKG_VERSION").into(),
            arguments: arguments.to_vec(),
            verdict,
            seconds,
            basis: Basis::new(files, folders, start),
            error,
            report,
        }
    }

    pub fn is_error(&self) -> bool {
        self.verdict == Outcome::Error
    }
}

/// Earlier results by their arguments: for each task that has any, the latest that is still
/// current, and a verdict rather than an error.
pub struct Earlier(HashMap<Vec<String>, Option<Record>>);

impl Earlier {
    pub fn new(records: Vec<Record>, disk: &mut Disk) -> Earlier {
        let mut latest = HashMap::<_, Option<Record>>::new();
        for record in records {
            let kept = latest.entry(record.arguments.clone()).or_default();
            let is_worse = record.is_error() && kept.as_ref().is_some_and(|it| !it.is_error());
            if !is_worse && record.basis.is_current(disk) {
                *kept = Some(record);
            }
        }
        Earlier(latest)
    }

    pub fn take(&mut self, arguments: &[String]) -> Option<Record> {
        self.0.get_mut(arguments)?.take()
    }

    /// Whether there was a result, current or not.
    pub fn knows(&self, arguments: &[String]) -> bool {
        self.0.contains_key(arguments)
    }
}

pub struct ResultFile {
    path: PathBuf,
    file: File,
}

impl ResultFile {
    /// Also returns what it holds. A last line that was cut short is taken off.
    pub fn open(path: &Path) -> Result<(ResultFile, Vec<Record>), Error> {
        let failure = unwritable(path);
        let mut file =
            File::options().read(true).append(true).create(true).open(path).map_err(&failure)?;
        if !file.metadata().map_err(&failure)?.is_file() {
            return Ok((ResultFile { path: path.into(), file }, Vec::new()));
        }
        // Some network file systems have no locks.
        if matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
            let advice = "give each batch or shard a file of its own";
            return Err(Error::Usage(format!("{} is in use: {advice}", path.display())));
        }
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).map_err(unreadable(path))?;
        let (records, whole) = parse(path, &bytes)?;
        file.set_len(whole as u64).map_err(&failure)?;
        Ok((ResultFile { path: path.into(), file }, records))
    }

    pub fn append(&mut self, record: &Record) -> Result<(), Error> {
        let line = serde_json::to_string(record).expect("a record holds only what JSON can") + "\n";
        self.file.write_all(line.as_bytes()).map_err(unwritable(&self.path))
    }
}

fn unreadable(path: &Path) -> impl Fn(io::Error) -> Error {
    |source| Error::Read { path: path.into(), source }
}

fn unwritable(path: &Path) -> impl Fn(io::Error) -> Error {
    |source| Error::Write { target: path.display().to_string(), source }
}

/// Of files, and of the `.jsonl` files in folders.
pub fn read_all(paths: &[PathBuf]) -> Result<Vec<Record>, Error> {
    let mut records = Vec::new();
    for path in paths {
        let mut files = vec![path.clone()];
        if let Ok(entries) = fs::read_dir(path) {
            files = entries.flatten().map(|entry| entry.path()).collect();
            files.retain(|file| file.extension().is_some_and(|end| end == "jsonl"));
            files.sort();
        }
        for path in files {
            // Results may be larger than any input, but a pipe or a device must have an end.
            let bytes = match path.is_file() {
                true => fs::read(&path).map_err(unreadable(&path))?,
                false => absmc::internal::read_bytes(&path)?,
            };
            records.extend(parse(&path, &bytes)?.0);
        }
    }
    Ok(records)
}

/// The records, and the length of the whole lines that hold them.
fn parse(path: &Path, bytes: &[u8]) -> Result<(Vec<Record>, usize), Error> {
    #[derive(Deserialize)]
    struct Versioned {
        version: u32,
    }
    let (mut records, mut whole) = (Vec::new(), 0);
    for (number, line) in (1..).zip(bytes.split_inclusive(|&byte| byte == b'\n')) {
        // After a power cut, a file may end in zeros.
        let starts_well = line.iter().zip(LINE_START).all(|(byte, due)| byte == due || *byte == 0);
        if !line.ends_with(b"\n") && starts_well {
            break;
        }
        whole += line.len();
        if line.trim_ascii().is_empty() {
            continue;
        }
        let fault = |fault: String| Error::Input(format!("{}:{number}: {fault}", path.display()));
        let foreign = |error| fault(format!("this is not a result of `absmc batch`: {error}"));
        match serde_json::from_slice::<Versioned>(line).map_err(foreign)?.version {
            VERSION if !line.ends_with(b"\n") => return Err(fault("the line has no end".into())),
            VERSION => records.push(serde_json::from_slice(line).map_err(foreign)?),
            other => return Err(fault(format!("this absmc reads version {VERSION}, not {other}"))),
        }
    }
    Ok((records, whole))
}
