//! Leaps over the rounds of a loop that only counts, so that a billion of them take no time.
//!
//! Suppose that a round takes the same path twice, through operations that are affine, and changes
//! the registers by the same amounts both times. Then every value on the path is a linear function
//! of the round's number, for as long as none crosses a sign boundary and no comparison changes its
//! outcome. The first round at which that could happen follows from the two that were watched, and
//! the registers can be set to what they are just before it. A round may hold calls and short
//! inner loops, but no store, allocation or input.

use super::code::Command;
use super::machine::{Machine, Stop};
use crate::program::{BinaryOp, Type};

/// How many commands are watched to find the length of a round; it must come up twice in them.
const WINDOW: usize = 512;
const MAX_REGISTERS: usize = 4096;
/// The steps until the next try: few after a success, and ever more after failures.
const SOON: u64 = 64;
pub const FIRST_PAUSE: u64 = 1 << 12;
const MAX_PAUSE: u64 = 1 << 17;

/// A command as it ran: its operands, then its result.
struct Sample {
    position: usize,
    values: [u128; 3],
}

/// A value in the two watched rounds.
#[derive(Clone, Copy)]
struct Line {
    first: i128,
    slope: i128,
}

impl Line {
    /// The last round in which the value is still in `low..=high`, given that it is in the first.
    fn last_within(self, low: i128, high: i128) -> u64 {
        let room = if self.slope > 0 { high - self.first } else { low - self.first };
        room.checked_div(self.slope)
            .map_or(u64::MAX, |rounds| rounds.try_into().unwrap_or(u64::MAX - 1))
    }

    /// The last round in which neither its signed nor its unsigned reading has wrapped.
    fn last_unwrapped(self, width: u8) -> u64 {
        let half = 1i128 << (width - 1);
        let low = self.first / half * half;
        self.last_within(low, low + half - 1)
    }

    /// The last round in which it compares with `other` as it does in the first.
    fn last_in_order(self, other: Line) -> u64 {
        let gap = Line { first: self.first - other.first, slope: self.slope - other.slope };
        match gap.first.signum() {
            _ if gap.slope.signum() == gap.first.signum() => u64::MAX,
            0 => 0,
            sign => gap.last_within(sign, sign),
        }
    }
}

impl Machine<'_, '_> {
    /// Runs some commands, and leaps if they turn out to repeat.
    #[cold]
    #[inline(never)]
    pub(super) fn try_to_leap(&mut self) -> Result<(), Stop> {
        let has_leapt = self.leap()?.is_some();
        self.pause = if has_leapt { SOON } else { (2 * self.pause).min(MAX_PAUSE) };
        self.next_leap = self.steps.saturating_add(self.pause);
        Ok(())
    }

    fn leap(&mut self) -> Result<Option<()>, Stop> {
        let Some(length) = self.watch(WINDOW)?.and_then(|samples| period(&samples)) else {
            return Ok(None);
        };
        let mut states = Vec::from_iter(self.state());
        let mut rounds = Vec::new();
        for _ in 0..2 {
            rounds.extend(self.watch(length)?);
            states.extend(self.state());
        }
        let (Ok(rounds), Ok(states)) = (<[_; 2]>::try_from(rounds), <[_; 3]>::try_from(states))
        else {
            return Ok(None);
        };
        let Some((slopes, last)) = steady_slopes(&states).zip(self.last_alike(&rounds)) else {
            return Ok(None);
        };
        if last == u64::MAX {
            // Nothing will ever change its path.
            return Err(Stop::Exhausted);
        }
        // Rounds 0 and 1 have been run.
        let skipped = last.saturating_sub(1);
        let first = self.code.constants.len();
        for (register, slope) in self.registers[first..].iter_mut().zip(slopes) {
            *register = register.wrapping_add(slope.wrapping_mul(skipped.into()));
        }
        let notes = rounds[0]
            .iter()
            .filter(|each| matches!(self.code.commands[each.position], Command::Note));
        self.tracer.omit(skipped.saturating_mul(notes.count() as u64));
        Ok((skipped.saturating_mul(length as u64) > WINDOW as u64).then_some(()))
    }

    /// Where the run is, from its outermost call in, and all its registers.
    fn state(&self) -> Option<State> {
        let registers = Some(&self.registers[self.code.constants.len()..self.top])
            .filter(|all| all.len() <= MAX_REGISTERS)?;
        Some((
            self.frames.iter().map(|frame| frame.call).chain([self.position]).collect(),
            registers.to_vec(),
        ))
    }

    /// Runs `count` commands, or stops before one that rules a leap out.
    fn watch(&mut self, count: usize) -> Result<Option<Vec<Sample>>, Stop> {
        let mut samples = Vec::new();
        while samples.len() < count {
            let position = self.position;
            let (operands, result) = match self.code.commands[position] {
                Command::Add { to, left, right, .. }
                | Command::AddSigned { to, left, right, .. }
                | Command::Binary { to, left, right, width: ..=64, .. } => {
                    (Some([left, right]), Some(to))
                }
                Command::Equal { left, right, .. } | Command::Less { left, right, .. } => {
                    (Some([left, right]), None)
                }
                Command::SignExtend { to, from, .. } => (Some([from, from]), Some(to)),
                Command::Index { base, index, .. } => (Some([base, index]), None),
                Command::Select { condition: value, .. }
                | Command::Branch { condition: value, .. }
                | Command::Switch { value, .. }
                | Command::Load { pointer: value, ty: Type::Int(_), .. } => {
                    (Some([value, value]), None)
                }
                Command::Call { first, .. } => {
                    (Some([self.code.operands[first as usize]; 2]), None)
                }
                Command::Move { .. }
                | Command::Jump(_)
                | Command::Return { .. }
                | Command::Note => (None, None),
                _ => return Ok(None),
            };
            let [left, right] =
                operands.map_or([0; 2], |operands| operands.map(|each| self.get(each)));
            self.step_once()?;
            samples.push(Sample {
                position,
                values: [left, right, result.map_or(0, |to| self.get(to))],
            });
        }
        Ok(Some(samples))
    }

    /// The last round that is sure to go as the two watched ones did; `u64::MAX` if all will.
    fn last_alike(&self, [first, second]: &[Vec<Sample>; 2]) -> Option<u64> {
        let mut last = u64::MAX;
        for (before, after) in first.iter().zip(second) {
            if before.position != after.position {
                return None;
            }
            if before.values == after.values {
                continue;
            }
            let line = |index: usize| {
                let [first, second] = [before, after]
                    .map(|sample| u64::try_from(sample.values[index]).map(i128::from));
                Some(Line { first: first.ok()?, slope: second.ok()? - first.ok()? })
            };
            let lines @ [left, right, result] = [line(0)?, line(1)?, line(2)?];
            let unwrapped = |width| lines.iter().map(|line| line.last_unwrapped(width)).min();
            last = last.min(match self.code.commands[before.position] {
                Command::Add { spare, .. } | Command::AddSigned { spare, .. } => {
                    unwrapped(64 - spare)?
                }
                Command::Binary { op, width, .. } if is_affine(op, width, left, right) => {
                    unwrapped(width)?
                }
                Command::SignExtend { from_spare, to_spare, .. } => {
                    left.last_unwrapped(64 - from_spare).min(result.last_unwrapped(64 - to_spare))
                }
                Command::Less { spare, .. } => {
                    unwrapped(64 - spare)?.min(left.last_in_order(right))
                }
                Command::Equal { .. } => left.last_in_order(right),
                _ => return None,
            });
        }
        Some(last)
    }
}

type State = (Vec<usize>, Vec<u128>);

/// Whether the result is linear in the round, or constant, while nothing wraps.
fn is_affine(op: BinaryOp, width: u8, left: Line, right: Line) -> bool {
    let strides_by = |modulus: i128| left.slope.checked_rem(modulus) == Some(0);
    match op {
        BinaryOp::Mul => left.slope == 0 || right.slope == 0,
        _ if right.slope != 0 => false,
        BinaryOp::Shl => true,
        BinaryOp::URem => strides_by(right.first),
        BinaryOp::SRem => right.first >> (width - 1) == 0 && strides_by(right.first),
        BinaryOp::And => strides_by((right.first as u128 + 1).next_power_of_two() as i128),
        _ => false,
    }
}

/// What a round adds to each register, if both added the same and ended where they began.
fn steady_slopes([first, second, third]: &[State; 3]) -> Option<Vec<u128>> {
    let slopes = |from: &State, to: &State| -> Option<Vec<u128>> {
        (from.0 == to.0)
            .then(|| from.1.iter().zip(&to.1).map(|(old, new)| new.wrapping_sub(*old)).collect())
    };
    slopes(first, second).filter(|earlier| Some(earlier) == slopes(second, third).as_ref())
}

/// The shortest length at which the positions repeat throughout, by Knuth, Morris and Pratt's table.
fn period(samples: &[Sample]) -> Option<usize> {
    let mut border = vec![0; samples.len()];
    for end in 1..samples.len() {
        let mut length = border[end - 1];
        while length > 0 && samples[length].position != samples[end].position {
            length = border[length - 1];
        }
        border[end] = length + usize::from(samples[length].position == samples[end].position);
    }
    Some(samples.len() - border.last()?).filter(|period| 2 * period <= samples.len())
}
