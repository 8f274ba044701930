//! A harness, compiled with its program, must fail natively as the run did.

use absmc_frontend::harness;
use absmc_frontend::input::{DataModel, Options};
use absmc_frontend::interpreter::Outcome;

use crate::support::*;

/// `symptom` is part of what the native run prints.
fn replays(source: &str, entry: &str, model: DataModel, symptom: &str) {
    let folder = Folder::new();
    let headers =
        "#include <absmc.h>\n#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>\n";
    let file = folder.write("test.c", format!("{headers}void reach_error(void);\n{source}"));
    let program = load(
        &[file],
        &Options { entry: entry.into(), data_model: Some(model), ..Options::default() },
    );
    let run = search(&program);
    assert!(matches!(run.outcome, Outcome::Violation(_)), "{:?}", run.outcome);
    let harness = harness::write(&program, &run);
    assert_eq!(harness.caveats, Vec::<String>::new());
    folder.write("harness.c", &harness.source);
    folder.write("absmc.h", absmc_runtime::HEADER);
    let sanitizers = "-fsanitize=address,undefined -fno-sanitize-recover=all";
    folder.run(&format!(
        "{CLANG} -w -I. {} {sanitizers} test.c harness.c -o replay",
        model_flag(model)
    ));
    let printed = String::from_utf8_lossy(&folder.output("./replay").stderr).into_owned();
    assert!(printed.contains(symptom), "{printed}\n{}", harness.source);
}

#[test]
fn inputs_unknown_functions_and_declared_globals() {
    let source =
        "extern short level; void sense(int unit, int *out); char *name(void); void unused(void);
        void never(void) { unused(); }
        int main(void) {
          int reading = 0;
          sense(1, &reading);
          char *text = name();
          if (reading > 0 && level > 0 && absmc_char() < 0 && text && text[0]) reach_error();
        }";
    replays(source, "main", DataModel::Ilp32, "reach_error was called");
}

#[test]
fn a_failed_allocation_and_uninitialised_heap() {
    let source = r#"int main(void) {
          printf("the C library allocates too\n");
          int *first = malloc(8);
          if (!first || !(first = realloc(first, 16)) || first[3] != 3) return 0;
          if (!strdup("second")) reach_error();
        }"#;
    replays(source, "main", DataModel::Lp64, "reach_error was called");
}

#[test]
fn input_from_the_c_library() {
    let source = r#"int main(void) {
          char line[8], word[4]; int index;
          FILE *file = fopen("missing", "r");
          if (!file || !fgets(line, sizeof line, file) || fclose(file)) return 0;
          fprintf(stderr, "%s", line);
          if (scanf("%3s %d", word, &index) == 2 && rand() > 0 && index == 8) return line[index];
        }"#;
    replays(source, "main", DataModel::Lp64, "index 8 out of bounds");
}

#[test]
fn an_overrun_of_an_empty_block() {
    let source = "int main(void) { char *s = absmc_string(), *copy = malloc(strlen(s)); if (copy) strcpy(copy, s); }";
    replays(source, "main", DataModel::Lp64, "ERROR: AddressSanitizer");
}

#[test]
fn command_line_arguments() {
    let source =
        "int main(int argc, char **argv) { char name[4]; if (argc > 2) strcpy(name, argv[2]); }";
    replays(source, "main", DataModel::Lp64, "stack-buffer-overflow");
}

#[test]
fn arguments_of_another_entry() {
    let source = "void put(char *cells, short at, double weight) { if (cells && at > 0 && weight > 0) cells[at] = 1; }";
    replays(source, "put", DataModel::Lp64, "WRITE of size 1");
}
