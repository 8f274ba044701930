//! Signals, limits and terminals: a run ends when told to, in any phase, and leaves nothing behind.

use std::fs;

use crate::Folder;

/// Whether every Collatz sequence below 2^60 is short: nobody will wait for that.
pub const ENDLESS: &str = "#include <absmc.h>\n#include <assert.h>\nint main(void) {
    unsigned long x = absmc_ulong(); absmc_assume(x > 0 && x < 1ul << 60);
    for (int steps = 0; x > 1 && x < 1ul << 61; steps++) {
      assert(steps < 100000); x = x % 2 ? 3 * x + 1 : x / 2; } }";

/// `await COMMAND` waits until it succeeds. `stuck` is a clang that tells its process and hangs.
/// With job control on, background commands don't ignore SIGINT.
const PRELUDE: &str = r#"set -m; mkdir tmp; export TMPDIR=$PWD/tmp
    await() { for _ in {1..2400}; do "$@" && return; sleep 0.05; done; exit 99; }
    is_gone() { ! grep -qs '^State:.[^Z]' /proc/$1/status; }
    is_clean() { [ -z "$(ls -A tmp)" ]; }
    printf '#!/bin/sh\necho $$ >clang.pid\nexec sleep 300\n' >stuck; chmod +x stuck
"#;

fn run(script: &str) -> (Folder, String) {
    let folder =
        Folder::with(&[("endless.c", ENDLESS), ("fine.c", "int main(void) { return 0; }")]);
    let output = folder.shell(&format!("{PRELUDE}\n{script}"));
    assert_eq!(output.status, Some(0), "{output:?}");
    assert_eq!(fs::read_dir(folder.path("tmp")).unwrap().count(), 0);
    (folder, output.stdout)
}

#[test]
fn a_signal_ends_clang_and_prints_the_report() {
    for (signal, status) in [("TERM", 143), ("HUP", 129), ("INT", 130)] {
        let (_, printed) = run(&format!(
            "ABSMC_CLANG=./stuck env --default-signal absmc fine.c --format json & set +m
             await test -s clang.pid; kill -{signal} $!; wait $!; echo status $?
             await is_gone $(<clang.pid)"
        ));
        assert!(printed.contains(r#""kind":"interrupted""#), "{printed}");
        assert!(printed.ends_with(&format!("status {status}\n")), "{printed}");
    }
}

#[test]
fn even_sigkill_leaves_no_process_and_no_file() {
    run("ABSMC_CLANG=./stuck absmc - <fine.c &
         await test -s clang.pid; kill -KILL $!; wait $!; await is_gone $(<clang.pid)");
}

#[test]
fn the_time_limit_ends_clang_and_a_silent_pipe() {
    let (_, printed) = run("ABSMC_CLANG=./stuck absmc fine.c --timeout 1; echo status $?
        ! test -s clang.pid || await is_gone $(<clang.pid)
        mkfifo silent; absmc silent --timeout 0.1; echo status $?
        absmc - --timeout 0.1 <>silent; echo status $?
        absmc smt silent --timeout 0.1; echo status $?
        echo '#include \"silent\"' >waits.c; absmc waits.c --timeout 0.3; echo status $?");
    assert_eq!(printed.matches("status 3").count(), 5, "{printed}");
}

#[test]
fn the_time_limit_ends_the_wait_for_a_reader() {
    let (_, printed) =
        run("mkfifo unread; absmc fine.c --timeout 0.2 --report unread 2>&1; echo status $?");
    assert!(printed.ends_with("the time limit was reached\nstatus 2\n"), "{printed}");
}

#[test]
fn an_interrupted_or_killed_batch_keeps_its_results_and_ends_its_tasks() {
    for signal in ["TERM", "KILL"] {
        let (folder, printed) = run(&format!(
            "printf '(declare-rel bad ()) (query bad)' >quick.smt2
             ABSMC_CLANG=./stuck absmc batch quick.smt2 fine.c -j1 --results r.jsonl &
             await test -s clang.pid; await test -s r.jsonl; kill -{signal} $!; wait $!
             await is_gone $(<clang.pid); await is_clean
             absmc batch quick.smt2 fine.c --results r.jsonl"
        ));
        assert_eq!(printed.contains("1 SAFE, 1 without a result"), signal == "TERM", "{printed}");
        assert!(printed.ends_with("2 tasks: 2 SAFE (1 from an earlier run)\n"), "{printed}");
        assert_eq!(fs::read_to_string(folder.path("r.jsonl")).unwrap().lines().count(), 2);
    }
}

#[test]
fn a_terminal_shows_progress_and_takes_ctrl_c_but_a_pipe_gets_none() {
    let (_, printed) = run(r#"export TERM=xterm NO_COLOR=1
        { await grep -qs 'checks proved' screen; printf '\3'; await grep -qs UNKNOWN screen; } |
          script -qfc 'env --default-signal absmc endless.c --threads 1 --timeout 120' screen
        ABSMC_CLANG=./stuck absmc fine.c --timeout 1.6 2>errors >/dev/null; ! test -s errors"#);
    let (before, report) = printed.rsplit_once("\r\x1b[K").unwrap();
    assert!(before.contains("checks proved (Ctrl-C"), "{printed:?}");
    assert!(report.starts_with("UNKNOWN") && report.contains("interrupted"), "{printed:?}");
}

#[test]
fn the_limits_end_a_compiler_that_runs_away() {
    let (_, printed) = run(r#"{ echo '#define A0 x++;'
          for i in {1..40}; do echo '#define' "A$i A$((i - 1)) A$((i - 1))"; done
          echo 'int main(int x) { A40 }'; } >bomb.c
        absmc bomb.c --memory-limit 120M --timeout 120; absmc bomb.c --emit horn --timeout 0.3 2>&1; echo status $?"#);
    for part in ["the memory limit", "the time limit", "status 3"] {
        assert!(printed.contains(part), "{printed}");
    }
}

#[test]
fn a_write_that_fails_is_an_error_and_keeps_the_older_file() {
    let (folder, printed) =
        run(r#"printf '(declare-rel bad ()) (query bad)' >quick.smt2; echo old >proof
        (ulimit -f 0; absmc quick.smt2 --certificate proof 2>&1; echo status $?) | cat
        absmc quick.smt2 --report /dev/full 2>&1; echo status $?
        absmc quick.smt2 --report /proc/page.html 2>&1; echo status $?
        absmc batch quick.smt2 --results /dev/full 2>&1; echo status $?
        mkfifo pipe; exec 3<>pipe 4>pipe 3<&-
        absmc quick.smt2 2>&1 >&4; echo status $?"#);
    for cause in ["cannot write", "File too large", "No space left", "Broken pipe"] {
        assert!(printed.contains(cause), "{printed}");
    }
    assert_eq!(printed.matches("status 2").count(), 5, "{printed}");
    assert_eq!(fs::read_to_string(folder.path("proof")).unwrap(), "old\n");
    assert!(!folder.shell("ls -A").stdout.contains(".tmp"));
}
