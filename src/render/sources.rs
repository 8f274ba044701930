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
            let text = self.read(Path::new(file)).unwrap_or_default();
            text.lines().map(String::from).collect()
        };
        self.files.get(file).map_or(&[], |lines| lines.get_or_init(read))
    }

    pub fn line(&self, location: &Location) -> Option<&str> {
        self.lines(&location.file).get(location.line.checked_sub(1)? as usize).map(String::as_str)
    }

    fn read(&self, path: &Path) -> Option<String> {
        let task = &self.report.task;
        if let Some(piped) = task.kept(path) {
            return (piped.len() as u64 <= MOST_BYTES)
                .then(|| source::text_of(path, piped).ok())?;
        }
        let is_named = task.files.iter().any(|input| input == path);
        let path = fs::canonicalize(path).ok()?;
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let is_source = is_named || EXTENSIONS.iter().any(|known| extension == *known);
        fs::metadata(&path)
            .ok()
            .filter(|it| is_source && it.is_file() && it.len() <= MOST_BYTES)?;
        source::read_text(&path).ok()
    }
}
