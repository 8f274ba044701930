//! Tells the kinds of input file apart, and reads text as people save it.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use absmc_frontend::input::encoding::{is_wide, without_mark};
use absmc_logic::smtlib::ReadError;

use crate::{Error, Task};

/// What can be verified.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Language {
    /// Whatever the C front end takes: source, LLVM IR, objects and archives.
    C,
    Horn,
    Aiger,
    Cubicle,
}

const MOST_FILE_BYTES: u64 = 512 << 20;
/// It is lower, since a pipe or a device has to be read to find that it holds too much.
const MOST_PIPE_BYTES: u64 = 100 << 20;

/// What a file on the command line can be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Input(Language),
    /// An SV-COMP task definition.
    Definition,
    /// An SV-COMP property file.
    Property,
    /// A `compile_commands.json`.
    Database,
}

impl Language {
    pub fn of_all(languages: &[Language]) -> Result<Language, Error> {
        match *languages {
            [] => Err(Error::Usage("there is no input file".into())),
            [only] => Ok(only),
            _ if languages.iter().all(|&language| language == Language::C) => Ok(Language::C),
            _ => Err(Error::Usage("only the files of a program can be checked together".into())),
        }
    }

    /// As far as names tell, before anything has been read.
    pub fn expected(files: &[PathBuf]) -> Language {
        match files.first().and_then(|file| Kind::by_name(file)) {
            Some(Kind::Input(language)) => language,
            _ => Language::C,
        }
    }
}

impl Kind {
    /// By the extension in either case or, without a known one, by the first bytes.
    pub fn of(file: &Path, task: &Task) -> Result<Kind, Error> {
        match Kind::by_name(file) {
            Some(kind) => Ok(kind),
            None => Ok(Kind::by_text(&decode(&task.start_of(file)?))),
        }
    }

    fn by_name(file: &Path) -> Option<Kind> {
        Some(match file.extension()?.to_ascii_lowercase().to_str()? {
            "smt2" => Kind::Input(Language::Horn),
            "cub" => Kind::Input(Language::Cubicle),
            "aig" | "aag" => Kind::Input(Language::Aiger),
            "c" | "h" | "i" | "ll" | "bc" | "o" | "a" => Kind::Input(Language::C),
            "yml" | "yaml" => Kind::Definition,
            "prp" => Kind::Property,
            "json" => Kind::Database,
            _ => return None,
        })
    }

    fn by_text(start: &str) -> Kind {
        let lines = || start.lines().map(str::trim_start);
        let first = lines().find(|line| !line.is_empty() && !line.starts_with(';'));
        let opens = |word| first.is_some_and(|line| line.starts_with(word));
        let has = |word| lines().any(|line| line.starts_with(word));
        match () {
            _ if opens("aig ") || opens("aag ") => Kind::Input(Language::Aiger),
            _ if opens("(*") => Kind::Input(Language::Cubicle),
            _ if opens("(") => Kind::Input(Language::Horn),
            _ if opens("CHECK(") && start.contains("LTL") => Kind::Property,
            _ if opens("[") && start.contains("\"directory\"") => Kind::Database,
            _ if has("format_version:") && has("input_files:") => Kind::Definition,
            _ if has("unsafe") && has("init") && has("transition ") => {
                Kind::Input(Language::Cubicle)
            }
            _ => Kind::Input(Language::C),
        }
    }
}

fn unreadable(path: &Path) -> impl FnOnce(io::Error) -> Error {
    |source| Error::Read { path: path.into(), source }
}

pub(crate) fn malformed(path: &Path, error: ReadError) -> Error {
    Error::Input(format!("{}:{}:{}: {}", path.display(), error.line, error.column, error.message))
}

/// Whether it is a file and not a pipe or a device. A folder or too large a file is an error.
pub(crate) fn is_regular(path: &Path) -> Result<bool, Error> {
    if path == Path::new("-") {
        return Ok(false);
    }
    let metadata = fs::metadata(path).map_err(unreadable(path))?;
    if metadata.is_dir() {
        return Err(unreadable(path)(io::ErrorKind::IsADirectory.into()));
    }
    within_limit(path, metadata.len(), MOST_FILE_BYTES).map(|()| metadata.is_file())
}

fn within_limit(path: &Path, size: u64, limit: u64) -> Result<(), Error> {
    let message = || format!("{} is larger than the limit of {} MiB", path.display(), limit >> 20);
    if size > limit { Err(Error::Input(message())) } else { Ok(()) }
}

pub(crate) fn refuse_empty(path: &Path, contents: &[u8]) -> Result<(), Error> {
    let message = || format!("{} is empty", path.display());
    if contents.is_empty() { Err(Error::Input(message())) } else { Ok(()) }
}

/// The file `-` is standard input.
pub(crate) fn read_at_most(path: &Path, count: u64) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    let read = match path == Path::new("-") {
        true => io::stdin().take(count).read_to_end(&mut bytes),
        false => File::open(path).and_then(|file| file.take(count).read_to_end(&mut bytes)),
    };
    read.map(|_| bytes).map_err(unreadable(path))
}

/// All of a file, a pipe or standard input, unless it is over the limit.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>, Error> {
    let limit = if is_regular(path)? { MOST_FILE_BYTES } else { MOST_PIPE_BYTES };
    let bytes = read_at_most(path, limit + 1)?;
    within_limit(path, bytes.len() as u64, limit).map(|()| bytes)
}

/// The same, as text in any of the usual encodings.
pub fn read_text(path: &Path) -> Result<String, Error> {
    text_of(path, &read_bytes(path)?)
}

/// Refuses an encoding that it would have to guess.
pub(crate) fn text_of(path: &Path, saved: &[u8]) -> Result<String, Error> {
    let text = decode(saved);
    if is_wide(text.as_bytes()) {
        let error = absmc_frontend::input::Error::NulBytes(path.display().to_string());
        return Err(Error::Input(error.to_string()));
    }
    Ok(text)
}

/// UTF-16 if a byte-order mark says so, else UTF-8 if it is valid, else Latin-1. Every line end
/// becomes `\n`: after a lone `\r`, a comment would swallow what follows.
fn decode(saved: &[u8]) -> String {
    let text = String::from_utf8(without_mark(saved).into_owned())
        .unwrap_or_else(|error| error.as_bytes().iter().copied().map(char::from).collect());
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

/// Its SHA-256, in hexadecimal.
pub fn digest(bytes: &[u8]) -> String {
    hmac_sha256::Hash::hash(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_usual_encoding_gives_the_same_text() {
        let saved: [&[u8]; 5] = [
            b"(\xc3\xa9",
            b"\xef\xbb\xbf(\xc3\xa9",
            b"(\xe9",
            b"\xff\xfe(\0\xe9\0",
            b"\xfe\xff\0(\0\xe9",
        ];
        for bytes in saved {
            assert_eq!(super::decode(bytes), "(é");
        }
    }
}
