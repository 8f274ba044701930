//! The Rust API, and its example.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use absmc::report::ReasonKind;
use absmc::{Task, Verdict};

use crate::signals::ENDLESS;
use crate::{Folder, in_repository};

#[allow(dead_code)]
#[path = "../../examples/check.rs"]
mod example;

#[test]
fn the_example_tells_a_proof_a_bug_and_an_error() {
    let run = |name: &str| {
        let mut text = Vec::new();
        let result =
            example::check(vec![in_repository("test-programs/examples").join(name)], &mut text);
        result.map_or_else(|error| error.to_string(), |()| String::from_utf8(text).unwrap())
    };
    assert!(run("string_length.c").starts_with("safe\nin length: "));
    assert!(run("off_by_one.c").contains(" in main\nwhen size = 4\n"));
    assert!(run("missing.c").starts_with("cannot read"));
}

#[test]
fn the_page_shows_the_examples_own_lines() {
    let read = |path| std::fs::read_to_string(in_repository(path)).unwrap();
    let (page, example) = (read("docs/library.md"), read("examples/check.rs"));
    let shown = page.split_once("```rust\n").unwrap().1.split_once("```").unwrap().0;
    assert!(shown.lines().all(|line| example.contains(line.trim())));
}

#[test]
fn tasks_reports_and_errors_may_cross_threads() {
    let task = Arc::new(Task::new(["missing.c"]));
    let result = std::thread::spawn(move || absmc::verify(&task).map(Arc::new).map_err(Arc::new));
    assert!(matches!(*result.join().unwrap().unwrap_err(), absmc::Error::Read { .. }));
}

#[test]
fn a_caller_sees_progress_and_may_interrupt() {
    let folder = Folder::with(&[("endless.c", ENDLESS)]);
    let (mut task, stop) =
        (Task::new([folder.path("endless.c")]), Arc::new(AtomicBool::new(false)));
    task.limits.interrupt = Some(stop.clone());
    let report = absmc::verify_with_progress(&task, |so_far| {
        stop.fetch_or(!so_far.checks.is_empty(), Ordering::Relaxed);
    });
    let report = report.unwrap();
    assert_eq!(
        (report.verdict, report.reason.unwrap().kind),
        (Verdict::Unknown, ReasonKind::Interrupted)
    );
    assert!(report.checks.iter().any(|check| check.verdict == Verdict::Unknown));
}
