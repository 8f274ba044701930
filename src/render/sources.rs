//! The text of a program's files, read when a report first needs it.
//!
//! Debug information and `#line` can name any path, and reports get passed around. So a file is
//! read only if the user named it, or it is named as C source is.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use crate::report::Location;
use crate::{Report, source};

const EXTENSIONS: [&str; 10] = ["c", "h", "i", "inc", "def", "cc", "cpp", "hpp", "l", "y"];
const MOST_BYTES: u64 = 16 << 20;
/// Each place on a line has it searched again, which on a minified file would take quadratic time.
const LONGEST_EXCERPTED_LINE: usize = 4096;

pub(super) struct Sources<'a> {
    report: &'a Report,
    files: BTreeMap<&'a str, OnceCell<Vec<String>>>,
}

impl<'a> Sources<'a> {
    pub fn new(report: &'a Report) -> Self {
        let names = report.program.iter().flat_map(|program| &program.files);
        Sources { report, files: names.map(|name| (name.as_str(), OnceCell::new())).collect() }
    }

    /// Empty if the file cannot be shown.
    pub fn lines(&self, file: &str) -> &[String] {
        let read = || {
            let text = self.read(file).unwrap_or_default();
            text.lines().map(String::from).collect()
        };
        self.files.get(file).map_or(&[], |lines| lines.get_or_init(read))
    }

    /// For an excerpt.
    pub fn line(&self, location: &Location) -> Option<&str> {
        let line = self.lines(&location.file).get(location.line.checked_sub(1)? as usize)?;
        (line.len() <= LONGEST_EXCERPTED_LINE).then_some(line)
    }

    fn read(&self, name: &str) -> Option<String> {
        let task = &self.report.task;
        // A name that is not UTF-8 has lost some bytes on its way through the program.
        let named = task.files.iter().find(|input| Path::new(&*input.to_string_lossy()) == name);
        let path = named.map_or(Path::new(name), |input| input);
        if let Some(piped) = task.kept(path) {
            return (piped.len() as u64 <= MOST_BYTES)
                .then(|| source::text_of(path, piped).ok())?;
        }
        let path = fs::canonicalize(path).ok()?;
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let is_source = named.is_some() || EXTENSIONS.iter().any(|known| extension == *known);
        fs::metadata(&path)
            .ok()
            .filter(|it| is_source && it.is_file() && it.len() <= MOST_BYTES)?;
        source::read_text(&path).ok()
    }
}
