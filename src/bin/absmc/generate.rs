//! The files that go with the command. They come out of it, so they always match its version.

use std::io;

use clap::{CommandFactory, ValueEnum};
use clap_complete::Shell;
use clap_mangen::Man;

use crate::arguments::Arguments;

#[derive(Clone, Copy, ValueEnum)]
pub enum Artefact {
    /// absmc.h, to compile a harness with
    Header,
    /// The man page
    Man,
    /// Completions for Bash
    Bash,
    /// Completions for Zsh
    Zsh,
    /// Completions for fish
    Fish,
}

pub fn text(artefact: Artefact) -> String {
    let mut bytes = Vec::new();
    let mut complete =
        |shell| clap_complete::generate(shell, &mut Arguments::command(), "absmc", &mut bytes);
    match artefact {
        Artefact::Header => return absmc_runtime::HEADER.into(),
        Artefact::Man => manual(&mut bytes).expect("memory can be written"),
        Artefact::Bash => complete(Shell::Bash),
        Artefact::Zsh => complete(Shell::Zsh),
        Artefact::Fish => complete(Shell::Fish),
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

/// One page, with a section for each subcommand.
fn manual(page: &mut Vec<u8>) -> io::Result<()> {
    let mut command = Arguments::command();
    command.build();
    let main = Man::new(command.clone());
    main.render_title(page)?;
    main.render_name_section(page)?;
    main.render_synopsis_section(page)?;
    main.render_options_section(page)?;
    for subcommand in command.get_subcommands() {
        let (manual, mut section) = (Man::new(subcommand.clone()), Vec::new());
        manual.render_synopsis_section(&mut section)?;
        manual.render_description_section(&mut section)?;
        manual.render_options_section(&mut section)?;
        let name = subcommand.get_name().to_uppercase();
        let section = String::from_utf8_lossy(&section).replace("\n.SH ", "\n.SS ");
        page.extend(format!(".SH \"ABSMC {name}\"\n{section}").bytes());
    }
    page.extend(CLOSING.bytes());
    Ok(())
}

const CLOSING: &str = ".SH \"EXIT STATUS\"
0 SAFE, 1 UNSAFE, 2 bad input or usage, 3 UNKNOWN.
.SH ENVIRONMENT
.TP
.B ABSMC_CLANG
The clang that compiles C source.
.TP
.B NO_COLOR
Turns colour off.
.TP
.B TMPDIR
Where temporary files go.
.SH \"SEE ALSO\"
The manual, in /usr/share/doc/absmc.
";
