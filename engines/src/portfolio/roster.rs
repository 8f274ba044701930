//! The portfolio as data: every engine, and its share of the time for each kind of system.

use super::Features;
use crate::{Engine, affine, backward, bits, bmc, clausal, lazy, learn, opaque, spacer};

#[derive(Clone, Copy, Debug)]
pub struct Member {
    /// As `--engine` and reports spell it.
    pub name: &'static str,
    pub(super) engine: Engine,
    /// Its weight under `auto`, where 10 is a main engine's. With 0 it is left out.
    pub(super) share: fn(&Features) -> u32,
    /// Whether it has a worker for each core that it is given.
    pub(super) is_parallel: bool,
    /// Whether it gets the system before simplification.
    pub(super) takes_original: bool,
}

impl Member {
    /// A member with one thread, which gets the simplified system.
    pub const fn new(name: &'static str, engine: Engine, share: fn(&Features) -> u32) -> Member {
        Member { name, engine, share, is_parallel: false, takes_original: false }
    }

    const fn parallel(self) -> Member {
        Member { is_parallel: true, ..self }
    }

    pub(super) const fn unsimplified(self) -> Member {
        Member { takes_original: true, ..self }
    }
}

/// Members start in this order, so those that answer or give up quickly come first.
#[rustfmt::skip]
pub const ROSTER: &[Member] = &[
    Member::new("clausal", clausal::solve, |f| if f.boolean && f.linear { 12 } else { 0 }).parallel(),
    Member::new("spacer", spacer::solve, |f| if f.boolean && f.linear || f.processes { 0 } else { 15 }),
    Member::new("bmc", bmc::solve, |f| if f.processes { 0 } else { 3 }),
    Member::new("affine", affine::solve, |_| 0),
    Member::new("learn", learn::solve, |f| if f.boolean || f.processes { 0 } else if f.arrays { 20 } else { 6 }),
    Member::new("lazy", lazy::solve, |f| if f.boolean || f.processes { 0 } else if f.linear { 10 } else { 3 }),
    // The interpolants that undo simplification cannot speak of bits.
    Member::new("bits", bits::solve, |f| if f.linear && !f.arrays { f.bitwise.min(32) as u32 } else { 0 }).unsimplified(),
    Member::new("opaque", opaque::solve, |f| if f.products && !f.arrays { 50 } else { 0 }),
    Member::new("backward", backward::solve, |f| if f.processes { 10 } else { 0 }),
];
