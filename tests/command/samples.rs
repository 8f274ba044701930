//! What an earlier release has stored stays usable. The files in tests/samples are never rewritten:
//! a new version of a format adds its own.

use std::fs;

use serde_json::Value;

use crate::terminal::{LATE_BUG, LENGTH, OVERRUN};
use crate::{Folder, TIMEOUT, in_repository};

fn sample(name: &str) -> String {
    fs::read_to_string(in_repository("tests/samples").join(name)).unwrap()
}

/// Fields may have been added, but each old one is there and has its type.
fn assert_has_the_fields(new: &Value, old: &Value, path: &str) {
    match (new, old) {
        (Value::Object(new), Value::Object(old)) => {
            for (name, field) in old {
                let same = new.get(name).unwrap_or_else(|| panic!("{path}.{name} is gone"));
                assert_has_the_fields(same, field, &format!("{path}.{name}"));
            }
        }
        (Value::Array(new), Value::Array(old)) => {
            new.iter().zip(old).for_each(|(new, old)| assert_has_the_fields(new, old, path));
        }
        (Value::Null, _) | (_, Value::Null) => {}
        _ => assert_eq!(std::mem::discriminant(new), std::mem::discriminant(old), "{path}"),
    }
}

#[test]
fn a_report_has_every_field_of_version_1() {
    let folder = Folder::with(&[("safe.c", LENGTH), ("failing.c", OVERRUN), ("open.c", LATE_BUG)]);
    let runs = ["safe.c", "failing.c", "open.c --assert --engine=learn"];
    let stored = sample("reports-1.jsonl");
    assert_eq!(stored.lines().count(), runs.len());
    for (line, arguments) in stored.lines().zip(runs) {
        let old: Value = serde_json::from_str(line).unwrap();
        let new = folder.shell(&format!("absmc {arguments} --format=json {TIMEOUT}")).json();
        for fixed in ["/version", "/verdict", "/reason/kind", "/violation/kind"] {
            assert_eq!(new.pointer(fixed), old.pointer(fixed), "{arguments}");
        }
        assert_has_the_fields(&new, &old, arguments);
    }
}

#[test]
fn results_of_version_1_are_read_and_added_to() {
    let stored = sample("results-1.jsonl");
    let folder = Folder::with(&[("safe.c", LENGTH), ("results.jsonl", &stored)]);
    let merge = folder.absmc(&["batch", "safe.c", "--merge=results.jsonl"]);
    assert!(merge.stdout.contains("safe.c: absmc or the files have changed"), "{merge:?}");
    // Another build wrote them, so the task runs again.
    let resumed = folder.absmc(&["batch", "safe.c", "--results=results.jsonl"]);
    assert!(resumed.stdout.ends_with("1 task: 1 SAFE\n"), "{resumed:?}");
    let both = fs::read_to_string(folder.path("results.jsonl")).unwrap();
    let [new, old] = [both.strip_prefix(&stored).unwrap(), stored.lines().next().unwrap()]
        .map(|line| serde_json::from_str::<Value>(line).unwrap());
    assert_has_the_fields(&new, &old, "result");
}

#[test]
fn a_certificate_of_version_1_is_confirmed_and_is_what_absmc_writes() {
    let stored = sample("certificate-1.smt2");
    let folder = Folder::with(&[("safe.c", LENGTH), ("old.smt2", &stored)]);
    assert_eq!(folder.check_with_z3("old.smt2"), Ok(()));
    let answers = folder.absmc(&["smt", "old.smt2", TIMEOUT]).stdout;
    assert_eq!(answers, "unsat\n".repeat(stored.matches("(check-sat)").count()));
    folder.absmc(&["safe.c", "--certificate=new.smt2", TIMEOUT]);
    let new = fs::read_to_string(folder.path("new.smt2")).unwrap();
    assert_eq!(new.lines().next(), stored.lines().next());
}
