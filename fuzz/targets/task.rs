//! Task definitions, property files and compilation databases.
#![no_main]

use absmc::{Form, Task, emit};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Paths in the input must stay inside the scratch folder.
    if bytes.contains(&b'/') || bytes.contains(&b'\\') || bytes.windows(2).any(|pair| pair == b"..")
    {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    // Not C, so that no compiler is started.
    std::fs::write(folder.path().join("test.bc"), "none").unwrap();
    for name in ["task.yml", "claim.prp", "compile_commands.json"] {
        let file = folder.path().join(name);
        std::fs::write(&file, bytes).unwrap();
        drop(absmc::internal::questions(&file));
        let program = name.ends_with(".prp").then(|| folder.path().join("test.bc"));
        drop(emit(&Task::new([file].into_iter().chain(program)), Form::Cfg));
    }
});
