//! Tells the kinds of input file apart, and reads text as people save it.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use absmc_logic::smtlib::ReadError;

use crate::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Language {
    /// Whatever the C front end takes: source, LLVM IR, objects and archives.
    C,
    Horn,
    Aiger,
    Cubicle,
}

impl Language {
    pub fn of_all(files: &[PathBuf]) -> Result<Language, Error> {
        let languages =
            files.iter().map(|file| Language::of(file)).collect::<Result<Vec<_>, _>>()?;
        match languages[..] {
            [] => Err(Error::Usage("there is no input file".into())),
            [only] => Ok(only),
            _ if languages.iter().all(|&language| language == Language::C) => Ok(Language::C),
            _ => Err(Error::Usage("only the files of a program can be checked together".into())),
        }
    }

    /// By the extension in either case or, without a known one, by the first bytes.
    fn of(file: &Path) -> Result<Language, Error> {
        let metadata = fs::metadata(file).map_err(unreadable(file))?;
        if metadata.is_dir() {
            return Err(unreadable(file)(io::ErrorKind::IsADirectory.into()));
        }
        let extension = file.extension().unwrap_or_default().to_ascii_lowercase();
        match extension.to_str() {
            Some("smt2") => return Ok(Language::Horn),
            Some("cub") => return Ok(Language::Cubicle),
            Some("aig" | "aag") => return Ok(Language::Aiger),
            Some("c" | "i" | "ll" | "bc" | "o" | "a") => return Ok(Language::C),
            // A pipe can be read only once.
            _ if !metadata.is_file() => return Ok(Language::C),
            _ => {}
        }
        let mut start = Vec::new();
        let read = File::open(file).and_then(|file| file.take(1 << 16).read_to_end(&mut start));
        read.map_err(unreadable(file))?;
        let start = decode(start);
        let mut lines = start.lines().map(str::trim_start);
        Ok(match lines.find(|line| !line.is_empty() && !line.starts_with(';')) {
            Some(line) if line.starts_with('(') => Language::Horn,
            Some(line) if line.starts_with("aig ") || line.starts_with("aag ") => Language::Aiger,
            _ => Language::C,
        })
    }
}

fn unreadable(path: &Path) -> impl FnOnce(io::Error) -> Error {
    |source| Error::Read { path: path.into(), source }
}

pub(crate) fn malformed(path: &Path, error: ReadError) -> Error {
    Error::Input(format!("{}:{}:{}: {}", path.display(), error.line, error.column, error.message))
}

pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>, Error> {
    fs::read(path).map_err(unreadable(path))
}

pub(crate) fn read_text(path: &Path) -> Result<String, Error> {
    read_bytes(path).map(decode)
}

/// UTF-16 if a byte-order mark says so, else UTF-8 if it is valid, else Latin-1.
fn decode(bytes: Vec<u8>) -> String {
    let wide = |pairs: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&pairs.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    match &bytes[..] {
        [0xff, 0xfe, rest @ ..] => wide(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => wide(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] => String::from_utf8_lossy(rest).into_owned(),
        _ => String::from_utf8(bytes)
            .unwrap_or_else(|error| error.as_bytes().iter().copied().map(char::from).collect()),
    }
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
            assert_eq!(super::decode(bytes.to_vec()), "(é");
        }
    }
}
