//! Input past a limit is refused by name, and a cap on memory ends no run without a report.

use std::fs;

use crate::terminal::{LENGTH, OVERRUN};
use crate::{Folder, TIMEOUT};

/// 1 GB of address space, and more processor time than any of these runs needs.
const CAPS: &str = "ulimit -v 1000000 -t 120";

fn nested(open: &str, close: &str, depth: usize) -> String {
    format!("{}1{}", open.repeat(depth), close.repeat(depth))
}

#[test]
fn what_is_too_large_or_too_deep_is_refused_under_a_cap() {
    let deep = |open, close| nested(open, close, 30_000);
    let folder = Folder::with(&[
        ("deep.c", &format!("int main(void) {{ return {}; }}", deep("(", ")"))),
        ("deep.smt2", &deep("(", ")")),
        ("deep.cub", &format!("unsafe () {{ {} }}", deep("(", ")"))),
        ("deep.yml", &deep("[", "]")),
        ("deep.json", &format!("[{{\"file\": {}}}]", deep("[", "]"))),
        ("wide.aag", "aag 99999999 0 0 1 0\n0\n"),
    ]);
    fs::File::create(folder.path("huge.c")).unwrap().set_len(1 << 30).unwrap();
    for (arguments, message) in [
        ("huge.c", "limit of 512 MiB"),
        ("/dev/zero", "limit of 100 MiB"),
        ("deep.c", "bracket nesting level exceeded maximum of 500"),
        ("deep.smt2", "nested deeper than 20000"),
        ("smt deep.smt2", "nested deeper than 20000"),
        ("deep.cub", "nest more than 200"),
        ("deep.yml", "1000 brackets"),
        ("deep.json", "not a compilation database"),
        ("wide.aag", "16777216"),
    ] {
        let output = folder.shell(&format!("{CAPS}; absmc {arguments}"));
        let is_refused = output.status == Some(2) && output.stderr.contains(message);
        assert!(is_refused, "{arguments}: {output:?}");
    }
}

#[test]
fn a_cap_on_the_address_space_changes_no_verdict() {
    let folder = Folder::with(&[("safe.c", LENGTH), ("failing.c", OVERRUN)]);
    for (command, status) in [
        (format!("{CAPS}; absmc safe.c {TIMEOUT}"), 0),
        (format!("{CAPS}; absmc - {TIMEOUT} <failing.c"), 1),
        (format!("{CAPS}; absmc batch safe.c"), 0),
        (format!("ulimit -d 1000000; absmc safe.c {TIMEOUT}"), 0),
    ] {
        let output = folder.shell(&command);
        assert_eq!((output.status, &*output.stderr), (Some(status), ""), "{command}: {output:?}");
    }
}

#[test]
fn running_out_of_stack_or_heap_under_a_cap_is_unknown() {
    let sum = nested("(+ x (abs ", "))", 9_900);
    let folder = Folder::with(&[
        (
            "deep.smt2",
            &format!("(declare-rel p (Int)) (declare-var x Int) (rule (p {sum})) (query p)"),
        ),
        ("long.smt2", &format!("({}", "(a) ".repeat(2 << 20))),
    ]);
    for file in ["deep.smt2", "long.smt2"] {
        let output =
            folder.shell(&format!("ulimit -v 130000; absmc {file} --format json {TIMEOUT}"));
        // Which comes first, the supervisor's look at the memory or the abort, is up to the clock.
        let said = format!("{}{}", output.stdout, output.stderr);
        let names_the_cause = said.contains("memory") || said.contains("stack");
        assert!(output.status == Some(3) && names_the_cause, "{file}: {output:?}");
    }
}
