//! Calls of `printf` and `scanf`. A constant format is read here, once, and the call becomes
//! one step for each conversion, so that no proof has to reason about parsing it.

use llvm_ir::instruction::Call;
use llvm_ir::types::{FPType, Type as IrType};
use smallvec::smallvec;

use super::body::Body;
use super::calls::Argument;
use super::conversions::{Amount, Conversion, Passed, Piece, conversions, parse};
use super::formatters::{Action, Formatter};
use super::members::Room;
use super::primitives::Outcome;
use super::{Lowered, unsupported};
use crate::input::llvm::Note;
use crate::program::{Operand, Terminator, Type, ViolationKind};

/// The arguments after the format that have not been taken yet.
pub struct Arguments<'m> {
    rest: std::slice::Iter<'m, Argument>,
    /// Of the call.
    note: Note,
}

impl<'m> Arguments<'m> {
    fn take(&mut self) -> Lowered<&'m llvm_ir::Operand> {
        self.rest
            .next()
            .map_or_else(|| unsupported("a format with too few arguments"), |it| Ok(&it.0))
    }
}

impl<'m> Body<'_, 'm> {
    pub fn format(
        &mut self,
        formatter: Formatter,
        name: &str,
        call: &'m Call,
        note: &Note,
    ) -> Lowered<Outcome> {
        let Formatter { action, position } = formatter;
        let split = call.arguments.split_at_checked(position + 1);
        let Some((leading, rest)) = split.filter(|_| action != Action::Refused) else {
            return unsupported(format!("`{name}`"));
        };
        self.disturb_errno(name)?;
        let fixed: Vec<_> = leading.iter().map(|it| self.scalar(&it.0)).collect::<Lowered<_>>()?;
        let format = fixed[position];
        if let Action::Print { has_stream: true } | Action::Scan { has_stream: true } = action {
            self.call_model("__absmc_use_stream", &fixed[..1])?;
        }
        let text = match action {
            Action::Report { .. } if format == Operand::Null => Some(Vec::new()),
            _ => self.unit.constant_string(format),
        };
        let pieces = text.map(|text| parse(&text, formatter.scans())).transpose()?;
        if let Some(fault) = pieces.as_ref().and_then(|it| self.bad_argument(formatter, it, rest)) {
            if self.unit.options.checks.memory {
                return Ok(Outcome::Ends(Terminator::Fail(fault)));
            }
            if let Action::Write { .. } = action {
                return unsupported(format!("a {fault} of `{name}`"));
            }
        }
        let arguments = &mut Arguments { rest: rest.iter(), note: *note };
        let result = match (action, pieces) {
            (Action::Read, Some(pieces)) => {
                self.read_string(fixed[0], format, &pieces, arguments)?
            }
            (Action::Scan { .. }, Some(pieces)) => self.scan(format, &pieces, arguments)?,
            (_, None) if formatter.scans() => {
                return unsupported(format!("`{name}` with a format that isn't a constant"));
            }
            (Action::Write { is_bounded }, pieces) => {
                let capacity = if is_bounded { fixed[1] } else { self.builder.size(u64::MAX) };
                let count = match pieces {
                    Some(it) => {
                        self.write_formatted([fixed[0], capacity], format, &it, arguments)?
                    }
                    None => self.format_as_it_runs(Some([fixed[0], capacity]), format, rest)?,
                };
                if let Some(room) =
                    self.room_at(&leading[0].0, note)?.filter(|it| !it.holds(capacity))
                {
                    self.call_model("__absmc_hold_count", &room.and(&[capacity, count]))?;
                }
                count
            }
            (_, pieces) => {
                match pieces {
                    Some(pieces) => self.print(&pieces, arguments)?,
                    None if rest.is_empty() => {
                        _ = self.call_model("__absmc_print_alone", &[format])?
                    }
                    None => _ = self.format_as_it_runs(None, format, rest)?,
                }
                // Output can fail.
                self.builder.arbitrary(Type::Int(32))
            }
        };
        match action {
            Action::Report { exits: true } => self.exit(),
            _ => Ok(Outcome::Returns(smallvec![result])),
        }
    }

    /// Whether some conversion would look for its argument where none is passed. Integers that
    /// take as many words stand for each other, as they do in every calling convention.
    fn bad_argument(
        &self,
        formatter: Formatter,
        pieces: &[Piece],
        given: &[Argument],
    ) -> Option<ViolationKind> {
        let word = self.builder.pointer_width;
        let wanted = conversions(pieces).flat_map(|it| it.parameters(formatter.scans(), word));
        let mut given = given.iter().map(|argument| self.unit.module.type_of(&argument.0));
        for wanted in wanted {
            let Some(ty) = given.next() else { return Some(ViolationKind::MissingArgument) };
            let fits = match (wanted, ty.as_ref()) {
                (Passed::Integer(width), IrType::PointerType { .. }) => width <= word,
                (Passed::Integer(width), IrType::IntegerType { bits }) => {
                    width.div_ceil(word) == bits.div_ceil(word)
                }
                // Some targets have no longer type.
                (Passed::Float { is_long }, IrType::FPType(FPType::Double)) => {
                    !is_long || !self.is_x86()
                }
                (Passed::Float { is_long }, IrType::FPType(_)) => is_long,
                _ => false,
            };
            if !fits {
                return Some(ViolationKind::MismatchedArgument);
            }
        }
        None
    }

    pub fn next_argument(&mut self, arguments: &mut Arguments<'m>) -> Lowered<Operand> {
        self.scalar(arguments.take()?)
    }

    /// The next argument, and the room in the array that it names.
    pub fn next_destination(
        &mut self,
        arguments: &mut Arguments<'m>,
    ) -> Lowered<(Operand, Option<Room>)> {
        let destination = arguments.take()?;
        Ok((self.scalar(destination)?, self.room_at(destination, &arguments.note)?))
    }

    /// A width or a precision; `absent` if there is none.
    fn amount(
        &mut self,
        amount: Amount,
        absent: i32,
        rest: &mut Arguments<'m>,
    ) -> Lowered<Operand> {
        match amount {
            Amount::Absent => Ok(Operand::int(32, absent as u128)),
            Amount::Given(amount) => Ok(Operand::int(32, amount.into())),
            Amount::Star => self.next_argument(rest),
        }
    }

    /// Only checks the strings.
    fn print(&mut self, pieces: &[Piece], rest: &mut Arguments<'m>) -> Lowered<()> {
        for conversion in conversions(pieces) {
            self.amount(conversion.width, 0, rest)?;
            let precision = self.amount(conversion.precision, -1, rest)?;
            match (conversion.letter, conversion.length.as_str()) {
                (b's', "") => {
                    let text = self.next_argument(rest)?;
                    if self.unit.constant_string(text).is_none() {
                        self.call_model("__absmc_measure", &[text, precision])?;
                    }
                }
                (b'm', _) => {}
                (b'c' | b'p', _) => drop(rest.take()),
                _ if conversion.is_integer() || conversion.is_float() => drop(rest.take()),
                _ => return conversion.refuse(),
            }
        }
        Ok(())
    }

    /// Into a buffer of some capacity, or to a stream.
    fn format_as_it_runs(
        &mut self,
        buffer: Option<[Operand; 2]>,
        format: Operand,
        rest: &'m [Argument],
    ) -> Lowered<Operand> {
        if !self.is_x86() {
            return unsupported("a format that isn't a constant, on this target");
        }
        let only_reads = Operand::int(1, buffer.is_none().into());
        let [buffer, capacity] = buffer.unwrap_or([Operand::Null, self.builder.size(0)]);
        let (model, rest) = (self.linked_model("__absmc_format")?, self.pack(rest)?);
        Ok(self.call_function(model, &[buffer, capacity, only_reads, format], Some(rest))?[0])
    }

    fn write_formatted(
        &mut self,
        [buffer, capacity]: [Operand; 2],
        format: Operand,
        pieces: &[Piece],
        rest: &mut Arguments<'m>,
    ) -> Lowered<Operand> {
        let int = |value: u32| Operand::int(32, value.into());
        let (mut count, mut sources) = (self.builder.size(0), Vec::new());
        for piece in pieces {
            let (model, details) = match piece {
                &Piece::Text(start, end) => {
                    let [text, length] = self.part(format, (start, end));
                    ("__absmc_put_text", vec![int(0), int(0), text, length])
                }
                Piece::Conversion(conversion) => self.conversion(conversion, rest, &mut sources)?,
            };
            count =
                self.call_model(model, &[&[buffer, capacity, count], &details[..]].concat())?[0];
        }
        let checks_memory = self.unit.options.checks.memory;
        for source in sources.iter().filter(|_| checks_memory) {
            self.call_model("__absmc_keep_apart", &[[buffer, capacity, count], *source].concat())?;
        }
        Ok(self.call_model("__absmc_put_end", &[buffer, capacity, count])?[0])
    }

    /// The start and the length of a range of the format.
    pub fn part(&mut self, format: Operand, (start, end): (usize, usize)) -> [Operand; 2] {
        let length = self.builder.size((end - start) as u64);
        [self.builder.offset(format, start as i64, Vec::new()), length]
    }

    /// The model that writes one conversion, and its particular arguments. A string is added to
    /// `sources`, with its length and precision.
    fn conversion(
        &mut self,
        c: &Conversion,
        rest: &mut Arguments<'m>,
        sources: &mut Vec<[Operand; 3]>,
    ) -> Lowered<(&'static str, Vec<Operand>)> {
        let mut details = vec![Operand::int(32, c.flags.into()), self.amount(c.width, 0, rest)?];
        let (precision, value) = (self.amount(c.precision, -1, rest)?, self.next_argument(rest)?);
        let letter = Operand::int(32, c.letter.into());
        let model = match (c.letter, c.length.as_str()) {
            (b's', "") => {
                let length = self.call_model("__absmc_measure", &[value, precision])?[0];
                details.extend([value, length]);
                sources.push([value, length, precision]);
                "__absmc_put_text"
            }
            (b'c', "") => {
                details.push(value);
                "__absmc_put_byte"
            }
            _ if c.is_integer() => {
                let width = c.integer_width(self.builder.pointer_width);
                if self.builder.width_of(value) < width {
                    return unsupported("a conversion that is wider than its argument");
                }
                let value = self.builder.resize(value, width, true);
                let value = self.builder.resize(value, 64, matches!(c.letter, b'd' | b'i'));
                details.extend([precision, letter, value]);
                "__absmc_put_number"
            }
            (_, "" | "l") if c.is_float() || c.letter == b'p' => {
                details.extend([precision, letter]);
                "__absmc_put_any"
            }
            _ => return c.refuse(),
        };
        Ok((model, details))
    }
}
