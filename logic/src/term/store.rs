//! The process-wide table that makes equal terms one object.
//!
//! Nodes are never freed. In exchange a term is a plain reference: it is read without a lock or a
//! context, and passes between engines' threads as it is. Only building a term takes a lock.

use std::hash::BuildHasher;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Mutex, PoisonError};

use bumpalo::Bump;
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::{Function, Term};
use crate::{Int, Sort};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Op {
    Bool(bool),
    Int(Int),
    Var(&'static str),
    /// A variable that only quantifiers bind, by number.
    Bound(u16),
    Not,
    And,
    Or,
    Ite,
    Same,
    Le(Int),
    Eq(Int),
    /// A coefficient for each argument, then the constant.
    Sum(Box<[Int]>),
    Mul,
    Div,
    Mod,
    BitAnd(u32),
    Select,
    Store,
    ConstArray,
    Apply(Function),
    /// The arguments are the bound variables, then the body.
    Forall,
}

pub(super) struct Node {
    pub id: u32,
    /// One more than the highest bound variable that a quantifier within binds; 0 if there is none.
    pub binders: u16,
    pub height: u16,
    pub sort: &'static Sort,
    pub op: Op,
    pub args: &'static [Term],
}

const fn boolean(value: bool) -> Node {
    Node {
        id: value as u32,
        binders: 0,
        height: 0,
        sort: &Sort::Bool,
        op: Op::Bool(value),
        args: &[],
    }
}

pub(super) static FALSE: Node = boolean(false);
pub(super) static TRUE: Node = boolean(true);

const SHARDS: usize = 16;
static TABLES: [Mutex<HashTable<(u64, Term)>>; SHARDS] =
    [const { Mutex::new(HashTable::new()) }; SHARDS];
static NEXT_ID: AtomicU32 = AtomicU32::new(2);

thread_local! {
    static ARENA: &'static Bump = Box::leak(Box::default());
}

pub(super) fn next_id() -> u32 {
    NEXT_ID.fetch_add(1, Ordering::Relaxed)
}

pub(super) fn keep_name(name: &str) -> &'static str {
    ARENA.with(|arena| &*arena.alloc_str(name))
}

/// A term that is distinct from all others.
pub(super) fn allocate(op: Op, args: &[Term], sort: Sort) -> Term {
    let binders = args.iter().fold(0, |highest, arg| match (&op, &arg.0.op) {
        (Op::Forall, Op::Bound(number)) => highest.max(number.saturating_add(1)),
        _ => highest.max(arg.0.binders),
    });
    let height = args.iter().map(|arg| arg.0.height.saturating_add(1)).max().unwrap_or(0);
    ARENA.with(|arena| {
        let args = &*arena.alloc_slice_copy(args);
        Term(arena.alloc(Node { id: next_id(), binders, height, sort: sort.intern(), op, args }))
    })
}

/// The one term with this operator, these arguments and this sort.
pub(super) fn intern(op: Op, args: &[Term], sort: Sort) -> Term {
    let hash = FxBuildHasher.hash_one((&op, args));
    let shard = &TABLES[(hash >> 40) as usize % SHARDS];
    let mut table = shard.lock().unwrap_or_else(PoisonError::into_inner);
    let matches = |(other, term): &(u64, Term)| {
        *other == hash && term.0.args == args && term.0.op == op && *term.0.sort == sort
    };
    if let Some((_, term)) = table.find(hash, matches) {
        return *term;
    }
    let term = allocate(op, args, sort);
    table.insert_unique(hash, (hash, term), |entry| entry.0);
    term
}
