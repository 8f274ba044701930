//! Programs that `observe` values: the interpreter must see the same ones as a native run.

use absmc_frontend::input::{DataModel, Options};
use absmc_frontend::interpreter::Outcome;

use crate::support::*;

pub struct Subject {
    pub folder: Folder,
    model: DataModel,
    flags: String,
}

impl Subject {
    /// Runs `source` natively, and leaves what it observed in `expected.inc`.
    pub fn new(source: &[u8], model: DataModel, flags: &str) -> Subject {
        let folder = Folder::new();
        folder.write("test.c", source);
        folder.write("observe.h", std::fs::read(program_path("observe.h")).unwrap());
        let flags = format!("{} -Wno-everything -std=gnu11 -I. {flags}", model_flag(model));
        folder.run(&format!("{CLANG} {flags} -DNATIVE -fno-builtin test.c -o native"));
        let observed = folder.run("./native");
        assert!(observed.lines().count() > 0);
        folder.write("expected.inc", observed);
        Subject { folder, model, flags }
    }

    fn from_file(name: &str, model: DataModel) -> Subject {
        Subject::new(&std::fs::read(program_path(name)).unwrap(), model, "")
    }

    /// `file` is the source, or compiled from it. Only a run that saw every value gets to `reach_error`.
    pub fn check(&self, file: &str, what: &str) {
        let include_dirs = self.flags.split(' ').filter_map(|flag| flag.strip_prefix("-I"));
        let include_dirs = include_dirs.map(|directory| self.folder.path(directory)).collect();
        let options = Options { data_model: Some(self.model), include_dirs, ..Options::default() };
        let run = run(&load(&[self.folder.path(file)], &options));
        let is_complete =
            matches!(&run.outcome, Outcome::Violation(end) if end.function == "observed_all");
        let ending: Vec<_> = run
            .trace
            .steps
            .iter()
            .rev()
            .take(12)
            .map(|step| (step.location.line, &step.text))
            .collect();
        assert!(
            is_complete,
            "{what} {:?}: {}, after {ending:?}",
            self.model,
            summary(&run.outcome)
        );
    }

    pub fn check_compiled(&self, compiler: &str, output: &str) {
        self.folder.run(&format!("{compiler} {} -emit-llvm test.c -o {output}", self.flags));
        self.check(output, compiler);
    }
}

#[test]
fn integer_operations_at_the_boundaries_of_every_width() {
    Subject::from_file("integers.c", DataModel::Lp64).check("test.c", "integers");
}

#[test]
fn libc_models_agree_with_the_real_library() {
    for model in DATA_MODELS {
        let subject = Subject::from_file("libc.c", model);
        subject.check("test.c", "libc");
        subject.check_compiled("clang-19 -c -O1 -fno-builtin", "test.bc");
    }
}

#[test]
fn the_language_in_both_data_models() {
    for model in DATA_MODELS {
        let subject = Subject::from_file("language.c", model);
        subject.check("test.c", "language");
        subject.check_compiled("clang-19 -S -g -O0", "test.ll");
        subject.check_compiled("clang-19 -c -O2", "test.bc");
    }
}

#[test]
fn text_and_bitcode_of_old_and_new_clangs() {
    let subject = Subject::from_file("language.c", DataModel::Lp64);
    for clang in ["clang-14", "clang-22"].into_iter().filter(|clang| is_installed(clang)) {
        subject.check_compiled(&format!("{clang} -S -g -O0"), "test.ll");
        subject.check_compiled(&format!("{clang} -S -O1"), "test.ll");
        subject.check_compiled(&format!("{clang} -c -g -O2"), "test.bc");
    }
}
