//! Compiling and running test programs, natively and in the interpreter.

use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use absmc_frontend::input::{self, DataModel, Options};
use absmc_frontend::interpreter::{self, Found, Limits, Outcome, Run, Search};
use absmc_frontend::program::{Checks, Inputs, Program};
use absmc_logic::Budget;

pub const CLANG: &str = "clang-19";
pub const DATA_MODELS: [DataModel; 2] = [DataModel::Lp64, DataModel::Ilp32];

pub fn program_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/c/programs").join(name)
}

pub fn model_flag(model: DataModel) -> &'static str {
    if model == DataModel::Ilp32 { "-m32" } else { "-m64" }
}

/// Says so if it isn't, as the caller then skips it.
pub fn is_installed(tool: &str) -> bool {
    let found = Command::new(tool).arg("--version").output().is_ok();
    if !found {
        eprintln!("skipping {tool}, which is not installed");
    }
    found
}

/// A temporary folder, in which commands run.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.path(name), contents).unwrap();
        self.path(name)
    }

    /// `line` is split at blanks.
    pub fn output(&self, line: &str) -> Output {
        let mut words = line.split_whitespace();
        let tool = words.next().unwrap();
        let tool = tool.strip_prefix("./").map_or(tool.into(), |local| self.path(local));
        let mut command = Command::new(tool);
        command.args(words).current_dir(self.0.path()).env("ASAN_OPTIONS", "symbolize=0");
        command.stdin(Stdio::null()).output().unwrap_or_else(|error| panic!("{line}: {error}"))
    }

    /// Returns what the command, which must succeed, printed.
    pub fn run(&self, line: &str) -> String {
        let output = self.output(line);
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8_lossy(&output.stdout).into_owned()
    }
}

pub fn load(files: &[PathBuf], options: &Options) -> Program {
    input::load(files, options).unwrap_or_else(|error| panic!("{error}"))
}

/// With all checks and no inputs.
pub fn run(program: &Program) -> Run {
    let limits = Limits { steps: 500_000_000, ..Limits::default() };
    interpreter::run(program, Checks::ALL, &Inputs::default(), &limits)
}

/// A run with a violation, or else the one without inputs.
pub fn search(program: &Program) -> Run {
    match Search::new(program, Checks::ALL).advance(1_000_000, &Budget::default()) {
        Found::Violation(run) | Found::OnlyRun(run) => run,
        Found::Nothing => run(program),
    }
}

/// Such as `12: use after free`.
pub fn summary(outcome: &Outcome) -> String {
    match outcome {
        Outcome::Violation(violation) => format!("{}: {violation}", violation.location.line),
        Outcome::Unsupported { construct, location } => {
            format!("{}: unsupported: {construct}", location.line)
        }
        other => format!("{other:?}"),
    }
}
