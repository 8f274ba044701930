//! Regenerates Table 1 and Figure 1 of Jhala and McMillan's paper into `results/`.
//!
//! `cargo bench --bench paper` uses the programs in `test-programs/paper`. Further C files after
//! `--` add their paths to the figure.

mod figure;
mod table;

use std::path::{Path, PathBuf};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

const STACK_SIZE: usize = 1 << 29;

fn main() -> Result<()> {
    // `cargo test --all-targets` runs benchmarks too, but without this flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }
    let work = std::thread::Builder::new().stack_size(STACK_SIZE).spawn(regenerate)?;
    work.join().map_err(|_| "the benchmark panicked")?
}

fn regenerate() -> Result<()> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let results = root.join("results");
    std::fs::create_dir_all(&results)?;
    let entries = std::fs::read_dir(root.join("test-programs/paper"))?;
    let mut programs = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<PathBuf>>>()?;
    programs.sort();

    let table = table::render(&programs)?;
    println!("{table}");
    std::fs::write(results.join("table1.md"), table)?;

    let extra = std::env::args().skip(1).filter(|argument| !argument.starts_with("--"));
    programs.extend(extra.map(PathBuf::from));
    figure::write(&programs, &results)
}
