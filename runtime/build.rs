//! Compiles the libc models to bitcode for both data models, so that no check waits for them.

use std::path::PathBuf;
use std::process::Command;

/// Those whose bitcode LLVM 19 reads.
const COMPILERS: [&str; 7] =
    ["clang-19", "clang-18", "clang-17", "clang-16", "clang-15", "clang-14", "clang"];

/// `-O1` without its passes marks scopes and optimises nothing.
const FLAGS: &str = "-c -emit-llvm -std=gnu11 -g -fdebug-compilation-dir=. -ffreestanding \
    -fno-strict-aliasing -O1 -Xclang -disable-llvm-passes libc/all.c -o";

fn main() {
    println!("cargo::rerun-if-changed=libc");
    let out = PathBuf::from(std::env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    for (target, file) in [("i386-linux-gnu", "libc32.bc"), ("x86_64-linux-gnu", "libc64.bc")] {
        let status = COMPILERS.iter().find_map(|clang| {
            let mut command = Command::new(clang);
            command.args(["-target", target]).args(FLAGS.split_whitespace()).arg(out.join(file));
            command.status().ok()
        });
        let status = status.expect("building absmc needs clang-19");
        assert!(status.success(), "the libc models don't compile");
    }
}
