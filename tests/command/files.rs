//! Files as people save and name them get the verdicts of clean ones.

use crate::{Folder, TIMEOUT};

/// Each is UNSAFE.
const SAMPLES: [(&str, &str); 5] = [
    ("c", "// é\nint main(void) {\n  int *p = 0;\n  return *p;\n}\n"),
    ("ll", "; é\ndefine i32 @main() {\n  %v = load i32, ptr null\n  ret i32 %v\n}\n"),
    ("smt2", "; é\n(declare-rel bad ())\n(rule bad)\n(query bad)\n"),
    ("aag", "aag 1 1 0 1 0\n2\n2\nc\né\n"),
    ("cub", "(* é *)\nvar X : bool\ninit () { X = True }\nunsafe () { X = True }\n"),
];

#[test]
fn encodings_names_and_pipes_change_nothing() {
    // Clang must not take `@A.C` for the arguments in this file.
    let folder = Folder::with(&[("A.C", "-a -bad -option")]);
    for (extension, text) in SAMPLES {
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let saved: [(String, Vec<u8>); 4] = [
            (format!("-a b é.{extension}"), windows.clone().into()),
            (format!("@A.{}", extension.to_uppercase()), text.chars().map(|c| c as u8).collect()),
            ("wide".into(), windows.encode_utf16().flat_map(u16::to_le_bytes).collect()),
            ("saved.txt".into(), text.trim_end().replace('\n', "\r").into()),
        ];
        for (name, bytes) in &saved {
            folder.write(name, bytes);
            let output = folder.absmc(&[TIMEOUT, "--", name]);
            assert_eq!(output.status, Some(1), "{extension} as {name}: {output:?}");
        }
        for command in ["absmc - <wide", "absmc <(cat ./-a*.$1)"] {
            let output = folder.shell(&command.replace("$1", extension));
            assert_eq!(output.status, Some(1), "{extension}, {command}: {output:?}");
        }
    }
}

#[test]
fn standard_input_has_a_name_and_finds_local_headers() {
    let folder = Folder::with(&[("zero.h", "#define ZERO 0\n")]);
    let output =
        folder.shell(r#"printf '#include "zero.h"\nint main() { return 1 / ZERO; }' | absmc -"#);
    assert!(output.stdout.contains("division by zero at <stdin>:2"), "{output:?}");
    assert!(output.stdout.contains("2 | int main() {"), "{output:?}");
    assert_eq!(folder.shell("echo '(check-sat)' | absmc smt -").stdout, "sat\n");
}

#[test]
fn nothing_is_never_safe() {
    let folder = Folder::with(&[]);
    for extension in ["c", "i", "ll", "bc", "o", "smt2", "aag", "cub", "yml", "json", "txt"] {
        for (name, text) in [("empty", ""), ("blank", "\u{feff} \r\n")] {
            let file = format!("{name}.{extension}");
            folder.write(&file, text);
            let output = folder.absmc(&[&file]);
            assert!(output.status == Some(2) && output.stdout.is_empty(), "{file}: {output:?}");
        }
    }
    for command in ["absmc - </dev/null", "absmc smt blank.smt2"] {
        assert!(folder.shell(command).stderr.contains("is empty"), "{command}");
    }
    let idle = folder.shell("echo '(declare-fun p () Bool) (assert p) (check-sat)' | absmc -");
    assert!(idle.stdout.contains("nothing to check"), "{idle:?}");
}

#[test]
fn a_header_may_be_saved_in_any_way_too() {
    let main =
        "#include \"a.h\"\n#include \"sub/b.h\"\n#include \"a.h\"\nint main(void) { return f(); }";
    let folder = Folder::with(&[("main.c", main), ("sub/c.h", "\u{feff}#define ZERO 0\r\n")]);
    let wide = |text: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
        format!("\u{feff}{text}").encode_utf16().flat_map(bytes).collect()
    };
    folder.write("a.h", wide("#pragma once\r\nint one = 1;", u16::to_le_bytes));
    let second = "#include \"c.h\"\nint f(void) { return one / ZERO; }";
    folder.write("sub/b.h", wide(second, u16::to_be_bytes));
    let output = folder.absmc(&["main.c", TIMEOUT]);
    assert!(output.stdout.contains("2 | int f(void) { return one / ZERO; }"), "{output:?}");
}

#[test]
fn a_wide_encoding_that_would_have_to_be_guessed_is_named() {
    let folder = Folder::with(&[]);
    for (extension, text) in SAMPLES.into_iter().chain([("txt", "int x;"), ("json", "[]")]) {
        let unmarked: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let wider = format!("\u{feff}{text}");
        let wider = wider.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect();
        for bytes in [unmarked, wider] {
            folder.write(&format!("a.{extension}"), bytes);
            let output = folder.absmc(&[&format!("a.{extension}")]);
            assert!(output.stderr.contains("save it as UTF-8"), "{extension}: {output:?}");
        }
    }
}

#[test]
fn what_is_foreign_or_missing_is_named() {
    let folder = Folder::with(&[
        ("fine.c", "int main(void) { return 0; }"),
        ("empty.c", ""),
        ("notes", "Dear reader"),
        ("main.cpp", "int main() {}"),
    ]);
    for (command, message) in [
        ("absmc notes", "notes is not C"),
        ("absmc main.cpp", "main.cpp is not C"),
        ("absmc fine.c empty.c", "empty.c is empty"),
        ("TMPDIR=absent absmc fine.c", "can't write a temporary file"),
        ("a=$(command -v absmc); PATH=/nonexistent $a fine.c", "sudo apt-get install clang-19"),
        ("ABSMC_CLANG=absent absmc fine.c", "ABSMC_CLANG names absent"),
    ] {
        let output = folder.shell(command);
        assert!(
            output.status == Some(2) && output.stderr.contains(message),
            "{command}: {output:?}"
        );
    }
}

#[test]
fn an_odd_name_stays_text_in_every_output() {
    let name = "a*/ \"b\" $(c) |d\\\n(e).c";
    let source =
        "int __VERIFIER_nondet_int(void); int main(void) { int n = __VERIFIER_nondet_int(), i = 0;
        while (i < n) i++; return 1 / (i - BAD); }";
    let folder = Folder::with(&[(name, source)]);
    let run = |flags: &[&str]| folder.absmc(&[&[name, TIMEOUT], flags].concat());
    assert_eq!(run(&["-DBAD=2", "--harness=harness.c"]).status, Some(1));
    assert_eq!(folder.run("clang-19", &["-fsyntax-only", "harness.c"]).status, Some(0));
    assert_eq!(run(&["-DBAD=-1L", "--certificate=proof"]).status, Some(0));
    assert_eq!(folder.check_with_z3("proof"), Ok(()));
    folder.write("graph", run(&["-DBAD=2", "--emit=cfg"]).stdout);
    assert_eq!(folder.run("dot", &["-Tsvg", "graph"]).status, Some(0));
}

#[test]
fn an_odd_symbol_stays_text_in_a_harness() {
    let source = r#"int get(char *) __asm__("a*/ \"b;"); extern int level __asm__("c.d\\");
        int start(char *p) __asm__("e f");
        int start(char *p) { char c = 0; return get(&c) == 3 && level == 5 ? 1 / (c - 7) : 0; }"#;
    let folder = Folder::with(&[("a.c", source)]);
    assert_eq!(folder.absmc(&["a.c", "--entry=e f", "--harness=h.c", TIMEOUT]).status, Some(1));
    let native = folder.shell("clang-19 -w -fsanitize=undefined a.c h.c && ./a.out");
    assert!(native.stderr.contains("division by zero"), "{native:?}");
}

#[test]
fn a_name_that_is_not_utf8_still_gets_excerpts() {
    let script =
        r"name=$'caf\xe9.c'; echo 'int main(void) { return *(int *)0; }' >$name; absmc $name";
    let output = Folder::with(&[]).shell(script);
    assert!(output.stdout.contains("1 | int main(void)"), "{output:?}");
}
