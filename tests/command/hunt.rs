//! A slice of each hunt for wrong verdicts; see docs/hunting.md.

use crate::{Folder, in_repository};

/// Returns how many of the inputs `solver` decided, none of them wrongly.
fn hunt(name: &str, count: &str, solver: &str) -> u64 {
    let script = in_repository("benches/hunt/hunt.py");
    let absmc = env!("CARGO_BIN_EXE_absmc");
    let mut arguments = vec!["-B", script.to_str().unwrap(), name, "--absmc", absmc];
    arguments.extend(["--count", count, "--engines=1", "--cpu-limit=0.5", "--folder=."]);
    let output = Folder::with(&[]).run("python3", &arguments);
    assert_eq!(output.status, Some(0), "{output:?}");
    output.json()[name]["engines"][solver]["agrees"].as_u64().unwrap()
}

#[test]
fn generated_programs_get_the_verdicts_of_their_native_runs() {
    assert!(hunt("programs", "27", "auto") > 9);
}

#[test]
fn random_horn_systems_get_the_verdicts_of_z3() {
    assert!(hunt("horn", "30", "auto") > 10);
}

#[test]
fn random_formulas_get_the_answers_of_z3() {
    assert!(hunt("formulas", "330", "prover") > 250);
}
