//! What a result rests on, so that a resumed batch never repeats a verdict that may have changed.
//!
//! That is the build of absmc, the contents of the files that were read, and the names of the
//! headers in the folders that clang searched, since a new header can hide an old one.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fs;
use std::hash::{DefaultHasher, Hasher};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::time::SystemTime;

use absmc::internal::digest;
use serde::{Deserialize, Serialize};

/// The running program, even if its file has been replaced since it started.
pub const OWN_PROGRAM: &str = "/proc/self/exe";
const HEADER_EXTENSIONS: [&str; 3] = ["h", "inc", "def"];

/// A quick checksum of the program, which is too large to take a digest of for each batch.
static BUILD: LazyLock<String> = LazyLock::new(|| {
    let mut hasher = DefaultHasher::new();
    hasher.write(&fs::read(OWN_PROGRAM).unwrap_or_default());
    format!("{:016x}", hasher.finish())
});

#[derive(Serialize, Deserialize)]
pub struct Basis {
    build: String,
    /// The digest of each; `None` if it changed during the run, or cannot be read.
    files: BTreeMap<String, Option<String>>,
    folders: Vec<String>,
    /// A digest of the names of the headers in those folders.
    headers: String,
}

/// Tasks share their headers, so each file and folder is read once.
#[derive(Default)]
pub struct Disk {
    digests: HashMap<String, Option<String>>,
    headers: HashMap<PathBuf, BTreeSet<String>>,
}

impl Basis {
    /// Of a run that began at `start` and has just ended.
    pub fn new<'a>(
        files: impl Iterator<Item = &'a str>,
        folders: Vec<String>,
        start: SystemTime,
    ) -> Basis {
        let settled_digest = |file: &str| {
            let found = digest_of(file);
            let changed = fs::metadata(file).and_then(|metadata| metadata.modified()).ok()?;
            found.filter(|_| !(start..SystemTime::now()).contains(&changed))
        };
        let files = files.map(|file| (file.to_string(), settled_digest(file))).collect();
        let mut basis = Basis { build: BUILD.clone(), files, folders, headers: String::new() };
        basis.headers = basis.headers_on(&mut Disk::default());
        basis
    }

    pub fn is_current(&self, disk: &mut Disk) -> bool {
        let is_same = |(file, then): (&String, &Option<String>)| {
            let now = disk.digests.entry(file.clone()).or_insert_with(|| digest_of(file));
            then.is_some() && now == then
        };
        self.build == *BUILD
            && self.files.iter().all(is_same)
            && self.headers == self.headers_on(disk)
    }

    /// If `lib/a.h` was found in one folder, then `lib` counts in all of them. So does `sys`.
    fn headers_on(&self, disk: &mut Disk) -> String {
        let mut subfolders = BTreeSet::from([Path::new(""), Path::new("sys")]);
        for home in self.files.keys().filter_map(|file| Path::new(file).parent()) {
            subfolders.extend(self.folders.iter().filter_map(|it| home.strip_prefix(it).ok()));
        }
        let mut names = Vec::new();
        for folder in &self.folders {
            for subfolder in &subfolders {
                let path = Path::new(folder).join(subfolder);
                let found = disk.headers.entry(path).or_insert_with_key(|path| headers_in(path));
                names.extend(found.iter().flat_map(|name| name.bytes().chain([0])));
            }
        }
        digest(&names)
    }
}

fn digest_of(file: &str) -> Option<String> {
    Some(digest(&Path::new(file).is_file().then(|| fs::read(file))?.ok()?))
}

fn headers_in(folder: &Path) -> BTreeSet<String> {
    let is_header = |path: &PathBuf| {
        let extension = path.extension().unwrap_or_default();
        HEADER_EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known))
    };
    let paths = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    paths.filter(is_header).map(|path| path.display().to_string()).collect()
}
