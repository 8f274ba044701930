//! The kinds of input file, sound and damaged.

use absmc_frontend::input::{self, DataModel, Error, Options};

use crate::support::*;

const MAIN: &str = "int pick(int);\nstatic int local(void) { return 2; }\nint main(void) { return pick(local()); }\n";
const PICK: &str = "static int local[2];\nint pick(int i) {\n  return local[i];\n}\n";
const FAULT: &str = "3: out-of-bounds access: 4 bytes at offset 8 of `local`, which has 8 bytes";

fn two_files() -> Folder {
    let folder = Folder::new();
    folder.write("main.c", MAIN);
    folder.write("pick.c", PICK);
    folder
}

fn outcome(folder: &Folder, files: &[&str]) -> String {
    let files: Vec<_> = files.iter().map(|name| folder.path(name)).collect();
    match input::load(&files, &Options::default()) {
        Ok(program) => summary(&run(&program).outcome),
        Err(error) => error.to_string(),
    }
}

#[test]
fn files_objects_and_archives_are_linked() {
    let folder = two_files();
    assert_eq!(outcome(&folder, &["main.c", "pick.c"]), FAULT);
    folder.write("clash.c", "int main(void) { return 0; }");
    folder.run("clang-19 -g -c -fembed-bitcode main.c pick.c");
    folder.run("clang-19 -g -c -flto clash.c");
    folder.run("ar rc libpick.a clash.o pick.o");
    folder.run("clang-19 main.o pick.o -o linked");
    for files in [&["main.o", "pick.o"][..], &["libpick.a", "main.c"], &["linked"]] {
        assert_eq!(outcome(&folder, files), FAULT, "{files:?}");
    }
    assert!(outcome(&folder, &["main.o", "clash.o"]).contains("multiply defined"));
    folder.run("clang-19 -c pick.c -o plain.o");
    assert!(outcome(&folder, &["main.o", "plain.o"]).contains("-fembed-bitcode"));
}

#[test]
fn ir_needs_no_debug_information() {
    let folder = two_files();
    folder.run("clang-19 -S -emit-llvm main.c pick.c");
    assert_eq!(outcome(&folder, &["main.ll", "pick.ll"]), FAULT.replace("3:", "0:"));
}

#[test]
fn odd_encodings_and_paths() {
    let folder = two_files();
    let windows = format!("\u{feff}{}", PICK.replace('\n', "\r\n"));
    let units = || windows.encode_utf16();
    folder.write("-o @ \"é\".c", &windows);
    folder.write("little.c", units().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    folder.write("big \"end\".c", units().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
    for name in ["-o @ \"é\".c", "little.c", "big \"end\".c"] {
        let program = load(&[folder.path("main.c"), folder.path(name)], &Options::default());
        assert_eq!(summary(&run(&program).outcome), FAULT);
        assert!(program.files.iter().any(|file| file.ends_with(name)), "{:?}", program.files);
    }
}

#[test]
fn old_c_is_accepted() {
    let folder = Folder::new();
    let source = "count; int count;
        extern inline twice(x) { return 2 * x; }
        inline int thrice(int x) { return 3 * x; }
        void main() { char *p = malloc(1); count = add(twice(1), thrice(2), 0); assert(count != 8); }
        add(a, b) char a; { if (!a) return; return a + b; }";
    folder.write("old.c", source);
    assert_eq!(outcome(&folder, &["old.c"]), "4: assertion failure");
}

#[test]
fn c23_is_accepted() {
    let folder = Folder::new();
    folder.write("new.c", "int main() { bool *p = nullptr; return *p; }");
    assert_eq!(outcome(&folder, &["new.c"]), "1: NULL dereference");
}

#[test]
fn the_output_of_gccs_preprocessor_is_accepted() {
    let folder = Folder::new();
    let source = "void release(void *); void *get(void) __attribute__((__malloc__(release, 1)));
        extern _Float128 precise(void); int main(void) { return 1 / 0; }";
    folder.write("gcc.i", source);
    assert_eq!(outcome(&folder, &["gcc.i"]), "2: division by zero");
}

#[test]
fn a_definition_wins_over_a_model_but_not_inside_other_models() {
    let folder = Folder::new();
    let source = "#include <string.h>
        size_t strlen(const char *s) { return 7; }
        int main() { char b[3] = \"\"; strcat(b, \"ab\"); if (strlen(\"\") == 7 && b[1] == 'b') reach_error(); }";
    folder.write("own.c", source);
    assert_eq!(outcome(&folder, &["own.c"]), "3: assertion failure");
}

#[test]
fn bad_input_gets_a_message() {
    let folder = two_files();
    let cases = [
        ("syntax.c", "int main( {", "syntax.c:1:11: error"),
        ("empty.c", "", "no function `main`"),
        ("text.ll", "define i32 @main( {", "error: expected type"),
        (
            "unsound.ll",
            "define i32 @main() {\n  %a = add i32 %a, 1\n  ret i32 %a\n}",
            "not valid LLVM IR",
        ),
        ("endian.ll", "target datalayout = \"E\"", "little-endian"),
        ("short.bc", "BC", "not valid LLVM IR"),
        ("notes.txt", "hello", "is not C"),
    ];
    for (name, contents, expected) in cases {
        folder.write(name, contents);
        let message = outcome(&folder, &[name]);
        assert!(message.contains(expected), "{name}: {message}");
    }
    assert!(outcome(&folder, &["missing.c"]).contains("can't read"));
    folder.run("clang-19 -S -emit-llvm main.c");
    let options = Options { data_model: Some(DataModel::Ilp32), ..Options::default() };
    assert!(matches!(
        input::load(&[folder.path("main.ll")], &options),
        Err(Error::DataModel { .. })
    ));
}

#[test]
fn damaged_bitcode_never_ends_the_process() {
    let folder = two_files();
    folder.run("clang-19 -g -c -emit-llvm main.c");
    let sound = std::fs::read(folder.path("main.bc")).unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    let refused = (0..100).filter(|_| {
        let mut damaged = sound.clone();
        damaged[random.usize(4..sound.len())] ^= 1 << random.u8(..8);
        input::load(&[folder.write("damaged.bc", damaged)], &Options::default()).is_err()
    });
    assert!(refused.count() > 10);
}
