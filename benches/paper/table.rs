//! Table 1: the three refiners on the same programs, with no other source of invariants.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use crate::Result;

const REFINERS: [&str; 3] = ["wp", "interpolant", "split"];
/// In seconds. A refinement that converges on these programs needs a small part of it.
const TIMEOUT: u64 = 5;

#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Verified,
    Refuted,
    RefinementFailed,
    Unfinished,
}

struct Run {
    outcome: Outcome,
    seconds: f64,
}

fn run(program: &Path, refiner: &str) -> Result<Run> {
    let start = Instant::now();
    let output = Command::new(env!("CARGO_BIN_EXE_absmc"))
        .arg(program)
        .args(["--assert", "--engine", "lazy", "--no-analysis", "--threads", "1"])
        .args(["--refine", refiner, "--timeout", &TIMEOUT.to_string()])
        .output()?;
    let elapsed = start.elapsed();
    let outcome = match (output.status.code(), is_safe(program)) {
        (Some(0), true) => Outcome::Verified,
        (Some(1), false) => Outcome::Refuted,
        (Some(3), _) if elapsed.as_secs() >= TIMEOUT => Outcome::Unfinished,
        (Some(3), _) => Outcome::RefinementFailed,
        _ => return Err(format!("{} with {refiner}: {}", program.display(), output.status).into()),
    };
    Ok(Run { outcome, seconds: elapsed.as_secs_f64() })
}

fn is_safe(program: &Path) -> bool {
    program.to_string_lossy().ends_with("_safe.c")
}

pub fn render(programs: &[PathBuf]) -> Result<String> {
    let mut rows = Vec::new();
    for program in programs {
        eprintln!("{}", program.display());
        let runs: Result<Vec<Run>> = REFINERS.iter().map(|refiner| run(program, refiner)).collect();
        rows.push((program, runs?));
    }
    let header = format!("{} |\n|---|--:|--:|--:|", REFINERS.join(" | "));
    let mut text = format!(
        "# Table 1\n\n`absmc FILE --assert --engine lazy --no-analysis --refine METHOD --timeout \
         {TIMEOUT}` on `test-programs/paper`.\nWritten by `cargo bench --bench paper`.\n\n\
         | outcome | {header}\n"
    );
    for (label, safe, outcome) in [
        ("Verified", true, Outcome::Verified),
        ("Refinement failed", true, Outcome::RefinementFailed),
        ("Did not finish", true, Outcome::Unfinished),
        ("Buggy twins refuted", false, Outcome::Refuted),
    ] {
        let chosen = || rows.iter().filter(|row| is_safe(row.0) == safe);
        let count = |column: usize| chosen().filter(|row| row.1[column].outcome == outcome).count();
        writeln!(text, "| {label} | {} | {} | {} |", count(0), count(1), count(2))?;
    }
    writeln!(
        text,
        "\nSeconds, with compilation and the check of the answer:\n\n| program | {header}"
    )?;
    for (program, runs) in &rows {
        let cell = |run: &Run| match run.outcome {
            Outcome::Verified | Outcome::Refuted => format!("{:.2}", run.seconds),
            Outcome::RefinementFailed => "failed".into(),
            Outcome::Unfinished => "timeout".into(),
        };
        let name = program.file_stem().unwrap_or_default().display();
        writeln!(text, "| {name} | {} |", runs.iter().map(cell).collect::<Vec<_>>().join(" | "))?;
    }
    Ok(text)
}
