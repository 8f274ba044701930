//! Reads `compile_commands.json`, for the flags that decide what each C file means.
//!
//! Only flags that are known here reach clang, so a database cannot make it load or write anything.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;
use serde::Deserialize;

use crate::{Check, Error, Task, source};

/// Each takes a path, joined to it or as the next argument.
const PATH_FLAGS: [&str; 8] =
    ["-I", "-isystem", "-iquote", "-idirafter", "-include", "-imacros", "-isysroot", "--sysroot"];
/// Each takes some other value in the same way.
const VALUE_FLAGS: [&str; 4] = ["-D", "-U", "-target", "--target"];
/// They reach clang as they are. In these lists, a final `*` stands for any ending.
const KEPT: &str = "-std=* -ansi -m32 -m64 -pthread -nostdinc -trigraphs -fsigned-char \
    -funsigned-char -fno-signed-char -fno-unsigned-char -fshort-enums -fno-short-enums \
    -fshort-wchar -fpack-struct* -fms-extensions -fgnu89-inline -ffreestanding -fno-builtin*";
/// They make signed arithmetic wrap.
const WRAPPING: &str = "-fwrapv -fno-strict-overflow";
/// They change the code that is made, but not what the program means.
const IRRELEVANT: &str = "-c -S -w -pipe -pedantic* -O* -g* -W* -M* -o* -xc -fPIC -fpic -fPIE -fpie \
    -fno-pie -fno-pic -fno-plt -flto* -fvisibility* -fdiagnostics* -fcolor-diagnostics -fcommon \
    -fno-common -fstack-* -fno-stack-* -fcf-protection* -fomit-frame-pointer -fno-omit-frame-pointer \
    -ffunction-sections -fdata-sections -fstrict-aliasing -fno-strict-aliasing -ffile-prefix-map=* \
    -fdebug-prefix-map=* -mtune=*";
const IRRELEVANT_WITH_VALUE: &str = "-o -MF -MT -MQ -MJ -x";

#[derive(Deserialize)]
struct Entry {
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

pub(crate) struct Database {
    path: PathBuf,
    /// The first entry for each C file, with absolute paths.
    entries: Vec<Entry>,
    other_files: usize,
}

impl Database {
    /// `path` is the database, or the folder that holds it.
    pub fn read(path: &Path, task: &Task) -> Result<Database, Error> {
        let path = if path.is_dir() { path.join("compile_commands.json") } else { path.into() };
        let mut entries: Vec<Entry> =
            serde_json::from_str(&task.read_text(&path)?).map_err(|error| {
                Error::Input(format!("{} is not a compilation database: {error}", path.display()))
            })?;
        let home = resolved(&path);
        for entry in &mut entries {
            entry.directory = home.parent().unwrap_or(&home).join(&entry.directory);
            entry.file = resolved(&entry.directory.join(&entry.file));
        }
        let mut seen = FxHashSet::default();
        entries.retain(|entry| seen.insert(entry.file.clone()));
        entries.retain(|entry| entry.file.extension().is_some_and(|end| end == "c" || end == "i"));
        if entries.is_empty() {
            return Err(Error::Input(format!("{} lists no C file", path.display())));
        }
        Ok(Database { path, other_files: seen.len() - entries.len(), entries })
    }

    /// Gives each file of the task its flags, and adds the other files if `links_project`.
    pub fn apply(&self, links_project: bool, task: &mut Task) -> Result<(), Error> {
        let named: Vec<_> = task.files.iter().map(|file| resolved(file)).collect();
        let mut files: Vec<_> = (task.files.iter().zip(&named))
            .map(|(file, absolute)| (file.clone(), self.nearest(absolute), false))
            .collect();
        if links_project {
            for entry in self.entries.iter().filter(|entry| !named.contains(&entry.file)) {
                let file = task.open(shortened(&entry.file))?;
                task.files.push(file.clone());
                files.push((file, entry, true));
            }
        }
        let checks_assertions = task.checks.is_empty() || task.checks.contains(&Check::Assert);
        let mut reader = FlagReader { checks_assertions, ..FlagReader::default() };
        for (file, entry, on_demand) in files {
            let flags = reader.flags(&self.arguments(entry)?, &entry.directory);
            let source = task.prepared.sources.entry(file).or_default();
            (source.flags, source.on_demand) = (flags, on_demand);
        }
        task.prepared.header_folders = std::mem::take(&mut reader.header_folders);
        let notes = &mut task.prepared.assumptions;
        notes.extend(reader.assumptions());
        if links_project {
            notes.push("a file of the project is linked only if it defines what is needed".into());
        }
        if links_project && self.other_files > 0 {
            notes.push(format!("files that are not C are left out ({})", self.other_files));
        }
        task.prepared.descriptions.push(self.path.clone());
        Ok(())
    }

    /// The file's own entry, or else the first of those that share the most folders with it.
    fn nearest(&self, file: &Path) -> &Entry {
        let shared =
            |entry: &&Entry| entry.file.iter().zip(file).take_while(|(a, b)| a == b).count();
        self.entries.iter().rev().max_by_key(shared).expect("there is an entry")
    }

    /// With response files and `-Wp,` lists opened.
    fn arguments(&self, entry: &Entry) -> Result<Vec<String>, Error> {
        let split = |text: &str| {
            shlex::split(text)
                .ok_or_else(|| self.malformed(entry, "has a quote that is not closed"))
        };
        let words = match (&entry.arguments, &entry.command) {
            (Some(arguments), _) => arguments.clone(),
            (None, Some(command)) => split(command)?,
            (None, None) => return Err(self.malformed(entry, "has no `arguments` or `command`")),
        };
        let mut arguments = Vec::new();
        for word in words {
            if let Some(file) = word.strip_prefix('@') {
                arguments.extend(split(&source::read_text(&entry.directory.join(file))?)?);
            } else if let Some(list) = word.strip_prefix("-Wp,") {
                arguments.extend(list.split(',').map(String::from));
            } else {
                arguments.push(word);
            }
        }
        Ok(arguments)
    }

    fn malformed(&self, entry: &Entry, fault: &str) -> Error {
        let (path, file) = (self.path.display(), entry.file.display());
        Error::Input(format!("{path}: the entry for {file} {fault}"))
    }
}

/// Picks the flags for clang from command lines, and notes what the report must say of the others.
#[derive(Default)]
struct FlagReader {
    checks_assertions: bool,
    dropped_ndebug: bool,
    wraps: bool,
    ignored: BTreeSet<String>,
    cross_compilers: BTreeSet<String>,
    header_folders: BTreeSet<PathBuf>,
}

impl FlagReader {
    fn flags(&mut self, arguments: &[String], directory: &Path) -> Vec<OsString> {
        let compiler =
            arguments.first().and_then(|path| path.rsplit('/').next()).unwrap_or_default();
        if compiler.matches('-').count() >= 3 && !compiler.starts_with(std::env::consts::ARCH) {
            self.cross_compilers.insert(compiler.into());
        }
        let mut flags = Vec::<OsString>::new();
        let mut words = arguments.iter().skip(1).map(String::as_str);
        while let Some(word) = words.next() {
            let known = PATH_FLAGS.iter().chain(&VALUE_FLAGS).find(|&flag| word.starts_with(flag));
            if let Some(&flag) = known.filter(|_| word != "-include-pch") {
                let value = match &word[flag.len()..] {
                    "" => words.find(|&next| next != "-Xclang").unwrap_or_default(),
                    joined => joined.strip_prefix('=').unwrap_or(joined),
                };
                flags.extend(self.with_value(flag, value, directory));
            } else if is_among(KEPT, word) {
                flags.push(word.into());
            } else if is_among(WRAPPING, word) {
                self.wraps = true;
                flags.extend(["-fwrapv", "-fno-sanitize=signed-integer-overflow"].map(Into::into));
            } else if is_among(IRRELEVANT_WITH_VALUE, word) {
                words.next();
            } else if word.starts_with(['-', '@']) && !is_among(IRRELEVANT, word) {
                self.ignored.insert(word.into());
            }
        }
        flags
    }

    fn with_value(&mut self, flag: &str, value: &str, directory: &Path) -> Vec<OsString> {
        let (name, path) = (value.split('=').next(), directory.join(value));
        match flag {
            // Clang would take `@name` for a file of more arguments.
            _ if value.is_empty() || value.starts_with('@') => {
                self.ignored.insert(format!("{flag}{value}"));
                Vec::new()
            }
            "-D" if name == Some("_FORTIFY_SOURCE") => Vec::new(),
            "-D" if name == Some("NDEBUG") && self.checks_assertions => {
                self.dropped_ndebug = true;
                Vec::new()
            }
            "-D" | "-U" => vec![format!("{flag}{value}").into()],
            "-target" | "--target" => vec![format!("--target={value}").into()],
            // It is then looked for among the headers.
            "-include" | "-imacros" if !path.exists() => vec![format!("-{flag}={value}").into()],
            _ => {
                let path = shortened(&resolved(&path));
                if !["-include", "-imacros"].contains(&flag) {
                    self.header_folders.insert(path.clone());
                }
                let is_plain = !path.as_os_str().as_encoded_bytes().starts_with(b"@");
                vec![flag.into(), if is_plain { path } else { Path::new(".").join(path) }.into()]
            }
        }
    }

    fn assumptions(self) -> impl Iterator<Item = String> {
        let list = |words: BTreeSet<String>| {
            (!words.is_empty()).then(|| words.into_iter().collect::<Vec<_>>().join(" "))
        };
        let notes = [
            self.dropped_ndebug.then(|| "-DNDEBUG is left out, so that assertions count".into()),
            self.wraps.then(|| "signed arithmetic wraps in files built with -fwrapv".into()),
            list(self.ignored).map(|flags| format!("these flags change nothing: {flags}")),
            list(self.cross_compilers)
                .map(|names| format!("the target of {names} has the types of the one checked")),
        ];
        notes.into_iter().flatten()
    }
}

fn is_among(patterns: &str, word: &str) -> bool {
    let matches = |pattern: &str| match pattern.strip_suffix('*') {
        Some(start) => word.starts_with(start),
        None => word == pattern,
    };
    patterns.split_whitespace().any(matches)
}

fn resolved(path: &Path) -> PathBuf {
    fs::canonicalize(path).or_else(|_| std::path::absolute(path)).unwrap_or_else(|_| path.into())
}

/// Relative to the current folder, if it is inside that.
fn shortened(path: &Path) -> PathBuf {
    match path.strip_prefix(resolved(Path::new("."))) {
        Ok(inside) if inside == "" => ".".into(),
        Ok(inside) => inside.into(),
        Err(_) => path.into(),
    }
}
