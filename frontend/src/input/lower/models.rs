//! Which models a program needs, and the calls of models that depend on how they are written.

use llvm_ir::instruction::Call;

use super::body::Body;
use super::formatters::Formatter;
use super::{Lowered, Scalars, outside, unsupported};
use crate::input::Options;
use crate::input::llvm::Note;
use crate::program::{Comparison, Global, GlobalId, Operand, Site, Terminator, Type};

/// Runs the functions that were given to `atexit`.
pub const EXIT_HANDLERS: &str = "__absmc_run_exit_handlers";
const RECALLED_GETENV: &str = "getenv.recalled";

/// The functions that write a string to their first argument, each with the position of the one
/// that limits how many bytes. runtime/libc/members.c has a version of each.
const STRING_WRITERS: [(&str, Option<usize>); 13] = [
    ("strcpy", None),
    ("stpcpy", None),
    ("strcat", None),
    ("strncat", None),
    ("strncpy", Some(2)),
    ("stpncpy", Some(2)),
    ("strlcpy", Some(2)),
    ("strlcat", Some(2)),
    ("gets", None),
    ("fgets", Some(1)),
    ("getcwd", Some(1)),
    ("vsprintf", None),
    ("vsnprintf", Some(1)),
];

fn held_version(writer: &str) -> String {
    format!("{writer}.held")
}

/// The models that the lowering may call where the program calls the function `name`. `varies`
/// tells whether the argument at a position is ever anything but a constant.
pub fn models_behind(name: &str, options: &Options, varies: impl Fn(usize) -> bool) -> Vec<String> {
    let mut models = Formatter::models(name).to_vec();
    models.extend(Formatter::run_time_models(name, varies));
    models.extend(outside::argument_model(name));
    models.extend((name == "atexit").then_some(EXIT_HANDLERS));
    models.extend((name == "getenv").then_some(RECALLED_GETENV));
    let is_held = options.checks_inner_arrays() && STRING_WRITERS.iter().any(|it| it.0 == name);
    models.into_iter().map(String::from).chain(is_held.then(|| held_version(name))).collect()
}

impl<'m> Body<'_, 'm> {
    /// The results of a direct call of the model `name`, or `None` if it is to be called as it is.
    pub fn specialised_call(
        &mut self,
        name: &str,
        call: &'m Call,
        note: &Note,
    ) -> Lowered<Option<Scalars>> {
        if name.contains("printf") && !self.is_x86() {
            return unsupported(format!("`{name}` on this target"));
        }
        match (name, &call.arguments[..]) {
            ("getenv", [(variable, _)]) => self.recall_variable(variable),
            ("setbuf" | "setvbuf", [_, (buffer, _), ..]) => self.lend_buffer(buffer).map(|()| None),
            _ => self.hold_writer(name, call, note),
        }
    }

    /// Holds a function that writes a string to the array that its argument names.
    fn hold_writer(&mut self, name: &str, call: &'m Call, note: &Note) -> Lowered<Option<Scalars>> {
        let (Some(&(_, limit)), Some((destination, _))) =
            (STRING_WRITERS.iter().find(|it| it.0 == name), call.arguments.first())
        else {
            return Ok(None);
        };
        let Some(room) = self.room_at(destination, note)? else { return Ok(None) };
        let arguments = self.arguments(&call.arguments)?;
        if limit.and_then(|at| arguments.get(at)).is_some_and(|&limit| room.holds(limit)) {
            return Ok(None);
        }
        self.call_model(&held_version(name), &room.and(&arguments)).map(Some)
    }

    /// `getenv` gives one answer for one name, unless the program can change its environment.
    fn recall_variable(&mut self, name: &'m llvm_ir::Operand) -> Lowered<Option<Scalars>> {
        let changers = ["setenv", "unsetenv", "putenv", "clearenv"];
        let is_fixed = !changers.iter().any(|changer| self.unit.symbols.contains_key(changer));
        let name = self.scalar(name)?;
        let Some(text) = self.unit.constant_string(name).filter(|_| is_fixed) else {
            return Ok(None);
        };
        let (globals, word) = (&mut self.unit.program.globals, self.builder.pointer_width / 8);
        let global = *self.unit.environment.entry(text).or_insert_with(|| {
            globals.push(Global {
                name: format!("getenv.{}", globals.len()),
                size: (2 * word).into(),
                initializer: Some(Vec::new()),
                read_only: false,
                variable: None,
                site: Site(0),
            });
            GlobalId(globals.len() as u32 - 1)
        });
        self.call_model(RECALLED_GETENV, &[name, Operand::Global { global, offset: 0 }]).map(Some)
    }

    /// A stream uses its buffer until it is closed, perhaps after `main`. That is not modelled, so
    /// the buffer has to be one that never dies.
    fn lend_buffer(&mut self, buffer: &'m llvm_ir::Operand) -> Lowered<()> {
        let buffer = self.scalar(buffer)?;
        let buffer = self.builder.convert(buffer, Type::Pointer, false);
        if self.unit.options.checks.memory && buffer.as_value().is_some() {
            let is_given = self.builder.compare(Comparison::Ne, buffer, Operand::Null);
            let construct = "giving a stream a buffer that is not a static array".into();
            self.builder.when(is_given, |b| b.terminate(Terminator::Unsupported(construct)));
        }
        Ok(())
    }
}
