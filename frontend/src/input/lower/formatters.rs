//! The functions of the `printf` and `scanf` families, and the models that their calls need.

use llvm_ir::function::FunctionDeclaration;

#[derive(Clone, Copy)]
pub struct Formatter {
    pub action: Action,
    /// Of the format, among the arguments.
    pub position: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Action {
    /// To a stream, which the first argument may give.
    Print { has_stream: bool },
    /// A diagnostic, whose format may be NULL.
    Report { exits: bool },
    /// To a buffer, whose size the second argument may give.
    Write { is_bounded: bool },
    /// From a stream, which the first argument may give.
    Scan { has_stream: bool },
    /// From a string.
    Read,
    /// What it would write can't be worked out here, and isn't arbitrary.
    Refused,
}

impl Formatter {
    pub fn named(name: &str) -> Option<Formatter> {
        Formatter::any_named(name).filter(|it| !matches!(it.action, Action::Report { .. }))
    }

    /// Also those such as `warn`, whose names a program may use for something else.
    pub fn declared(function: &FunctionDeclaration) -> Option<Formatter> {
        let has_format =
            |it: &Formatter| function.is_var_arg && function.parameters.len() == it.position + 1;
        Formatter::named(&function.name).or(Formatter::any_named(&function.name).filter(has_format))
    }

    fn any_named(name: &str) -> Option<Formatter> {
        let name =
            name.strip_prefix("__isoc99_").or(name.strip_prefix("__isoc23_")).unwrap_or(name);
        let (action, position) = match name {
            "printf" => (Action::Print { has_stream: false }, 0),
            "dprintf" | "__printf_chk" => (Action::Print { has_stream: false }, 1),
            "fprintf" => (Action::Print { has_stream: true }, 1),
            "__fprintf_chk" => (Action::Print { has_stream: true }, 2),
            "warn" | "warnx" => (Action::Report { exits: false }, 0),
            "syslog" => (Action::Report { exits: false }, 1),
            "err" | "errx" => (Action::Report { exits: true }, 1),
            "sprintf" => (Action::Write { is_bounded: false }, 1),
            "__sprintf_chk" => (Action::Write { is_bounded: false }, 3),
            "snprintf" => (Action::Write { is_bounded: true }, 2),
            "__snprintf_chk" => (Action::Write { is_bounded: true }, 4),
            "scanf" => (Action::Scan { has_stream: false }, 0),
            "fscanf" => (Action::Scan { has_stream: true }, 1),
            "sscanf" => (Action::Read, 1),
            "vsscanf" | "vscanf" | "vfscanf" => (Action::Refused, 0),
            _ => return None,
        };
        Some(Formatter { action, position })
    }

    /// Those that a call of a function of this name may be expanded into.
    pub fn models(name: &str) -> &'static [&'static str] {
        match Formatter::any_named(name).map(|it| it.action) {
            Some(Action::Print { .. } | Action::Report { .. }) => {
                &["__absmc_measure", "__absmc_use_stream"]
            }
            Some(Action::Write { .. }) => &[
                "__absmc_measure",
                "__absmc_put_text",
                "__absmc_put_number",
                "__absmc_put_byte",
                "__absmc_put_any",
                "__absmc_put_end",
                "__absmc_keep_apart",
                "__absmc_hold_count",
            ],
            Some(Action::Scan { .. }) => &[
                "__absmc_scan_bytes",
                "__absmc_scan_word",
                "__absmc_scan_set",
                "__absmc_use_stream",
                "__absmc_hold_string",
            ],
            Some(Action::Read) => &[
                "__absmc_measure",
                "__absmc_read_text",
                "__absmc_read_count",
                "__absmc_read_number",
                "__absmc_read_float",
                "__absmc_read_characters",
                "__absmc_read_word",
                "__absmc_read_set",
                "__absmc_hold_string",
            ],
            Some(Action::Refused) | None => &[],
        }
    }

    /// Those that it needs besides if a format isn't a constant, as `varies` tells by its position.
    pub fn run_time_models(name: &str, varies: impl Fn(usize) -> bool) -> &'static [&'static str] {
        match Formatter::any_named(name) {
            Some(it) if !it.scans() && it.action != Action::Refused && varies(it.position) => {
                &["__absmc_format", "__absmc_print_alone"]
            }
            _ => &[],
        }
    }

    pub fn scans(self) -> bool {
        matches!(self.action, Action::Scan { .. } | Action::Read)
    }
}
