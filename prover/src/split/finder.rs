//! The consequence finder of one time frame.
//!
//! It knows that frame's literals and what the neighbours sent, and closes them under the rules for
//! difference bounds, congruence, arrays and integers. An equality is a pair of bounds, which
//! combines the theories in the manner of Nelson and Oppen. Anything else, such as a product or a
//! sum of three variables, is an opaque term.

use absmc_logic::{Kind, Linear, Sort, Term, TermMap};
use smallvec::{SmallVec, smallvec};

use super::bounds::{Bound, Bounds, Node, Point, ZERO};
use super::language::small;

/// Why a bound holds.
#[derive(Clone)]
pub(super) enum Reason {
    /// It follows from a literal of this frame, earlier bounds, or both.
    Local { literal: Option<Term>, premises: SmallVec<[Bound; 2]> },
    /// A neighbour knew it at that moment of its own, over its own nodes.
    Received { channel: usize, bound: Bound, moment: usize },
}

impl Reason {
    fn literal(literal: Term) -> Reason {
        Reason::Local { literal: Some(literal), premises: SmallVec::new() }
    }

    fn bounds(premises: impl IntoIterator<Item = Bound>) -> Reason {
        Reason::Local { literal: None, premises: premises.into_iter().collect() }
    }
}

/// An array read or a function application.
#[derive(Clone)]
pub(super) struct Application {
    pub term: Term,
    pub node: Node,
    /// The identity of the array or the function.
    head: u32,
    pub args: SmallVec<[Point; 2]>,
}

/// `select(store(base, written, value), index)`, until it is known which axiom applies.
#[derive(Clone, Copy)]
struct ReadOverWrite {
    read: Point,
    index: Point,
    written: Point,
    value: Point,
    below: Point,
}

#[derive(Clone)]
pub(super) struct Finder {
    pub bounds: Bounds,
    /// By the position of the bound.
    pub reasons: Vec<Reason>,
    pub applications: Vec<Application>,
    terms: Vec<Term>,
    nodes: TermMap<Node>,
    /// The literal and its sides; open as long as they are not known to be apart.
    disequalities: Vec<(Term, Point, Point)>,
    open_reads: Vec<ReadOverWrite>,
    /// Literals `a' = store(.. store(a, ..) ..)`, with their sides.
    array_equations: Vec<(Term, [Term; 2])>,
}

impl Finder {
    pub fn new(literals: &[Term]) -> Finder {
        let mut finder = Finder {
            bounds: Bounds::default(),
            reasons: Vec::new(),
            applications: Vec::new(),
            terms: vec![Term::int(0)],
            nodes: TermMap::default(),
            disequalities: Vec::new(),
            open_reads: Vec::new(),
            array_equations: Vec::new(),
        };
        finder.bounds.add_node();
        for &literal in literals {
            if let Kind::Same(a, b) = literal.kind()
                && a.sort().array_parts() == Some((Sort::Int, Sort::Int))
            {
                finder.array_equations.push((literal, [a, b]));
            }
        }
        for (literal, sides) in finder.array_equations.clone() {
            for (_, index) in sides.into_iter().flat_map(writes) {
                finder.equate_cells(literal, sides, index);
            }
        }
        literals.iter().for_each(|&literal| finder.assume(literal));
        finder
    }

    pub fn is_refuted(&self) -> bool {
        self.bounds.contradiction().is_some()
    }

    pub fn known_node(&self, term: Term) -> Option<Node> {
        self.nodes.get(&term).copied()
    }

    pub fn term(&self, node: Node) -> Term {
        self.terms[node]
    }

    pub fn formula(&self, bound: Bound) -> Term {
        self.terms[bound.left].at_most(self.terms[bound.right] + Term::int(bound.limit))
    }

    pub fn add(&mut self, bound: Bound, reason: Reason) {
        if self.bounds.add(bound) {
            self.reasons.push(reason);
        }
    }

    /// Takes one side of a case split.
    pub fn decide(&mut self, bound: Bound) {
        self.add(bound, Reason::literal(self.formula(bound)));
    }

    fn assume(&mut self, literal: Term) {
        let (atom, positive) = literal.split_sign();
        let (Kind::Le(sum, constant) | Kind::Eq(sum, constant)) = atom.kind() else { return };
        let Some(offset) = small(constant) else { return };
        let (left, node) = match Linear::of(sum).terms() {
            [(a, first), (b, second)] if (first + second).is_zero() => {
                (self.node(*a), self.node(*b))
            }
            _ => (self.node(sum), ZERO),
        };
        let (left, right) = (Point::at(left), Point { node, offset });
        match (atom.kind(), positive) {
            (Kind::Le(..), true) => self.add(left.at_most(right), Reason::literal(literal)),
            (Kind::Le(..), false) => self.add(right.below(left), Reason::literal(literal)),
            (_, true) => self.equate(left, right, Reason::literal(literal)),
            (_, false) => self.disequalities.push((literal, left, right)),
        }
    }

    fn equate(&mut self, a: Point, b: Point, reason: Reason) {
        if a != b {
            a.equals(b).into_iter().for_each(|bound| self.add(bound, reason.clone()));
        }
    }

    fn equate_cells(&mut self, literal: Term, sides: [Term; 2], index: Term) {
        let [a, b] = sides.map(|side| self.point(side.select(index)));
        if !self.bounds.equal(a, b) {
            self.equate(a, b, Reason::literal(literal));
        }
    }

    fn point(&mut self, term: Term) -> Point {
        let mut sum = Linear::of(term);
        let Some(offset) = small(&sum.take_constant()) else { return Point::at(self.node(term)) };
        Point { node: if sum.is_constant() { ZERO } else { self.node(sum.to_term()) }, offset }
    }

    /// The node of an integer term, with the array axioms instantiated at its index if it is new.
    pub fn node(&mut self, term: Term) -> Node {
        if let Some(node) = self.known_node(term) {
            return node;
        }
        let node = self.bounds.add_node();
        self.terms.push(term);
        self.nodes.insert(term, node);
        match term.kind() {
            Kind::Select(array, index) if index.sort() == Sort::Int => {
                self.read(node, array, index)
            }
            Kind::Apply(function, args) if args.iter().all(|arg| arg.sort() == Sort::Int) => {
                let args = args.iter().map(|&arg| self.point(arg)).collect();
                self.applications.push(Application { term, node, head: function.id(), args });
            }
            _ => {}
        }
        node
    }

    fn read(&mut self, node: Node, array: Term, index: Term) {
        let point = self.point(index);
        if let Kind::Store(base, written, value) = array.kind() {
            let [written, value, below] =
                [written, value, base.select(index)].map(|t| self.point(t));
            let read = Point::at(node);
            self.open_reads.push(ReadOverWrite { read, index: point, written, value, below });
            return;
        }
        let term = self.terms[node];
        self.applications.push(Application {
            term,
            node,
            head: array.id(),
            args: smallvec![point],
        });
        for position in 0..self.array_equations.len() {
            let (literal, sides) = self.array_equations[position];
            if sides.into_iter().any(|side| root(side) == array) {
                self.equate_cells(literal, sides, index);
            }
        }
    }

    /// Applies the rules until nothing new follows.
    pub fn saturate(&mut self) {
        loop {
            let before = self.bounds.now();
            self.sharpen_disequalities();
            self.resolve_reads();
            self.apply_congruence();
            if self.bounds.now() == before {
                return;
            }
        }
    }

    /// Over the integers, `a <= b` and `a != b` give `a < b`.
    fn sharpen_disequalities(&mut self) {
        let mut open = std::mem::take(&mut self.disequalities);
        open.retain(|&(literal, a, b)| {
            for (low, high) in [(a, b), (b, a)] {
                let weak = low.at_most(high);
                if self.bounds.apart(a, b).is_none() && self.bounds.implies(weak) {
                    let reason =
                        Reason::Local { literal: Some(literal), premises: smallvec![weak] };
                    self.add(low.below(high), reason);
                }
            }
            self.bounds.apart(a, b).is_none()
        });
        self.disequalities = open;
    }

    fn resolve_reads(&mut self) {
        let mut open = std::mem::take(&mut self.open_reads);
        open.retain(|&ReadOverWrite { read, index, written, value, below }| {
            if self.bounds.equal(index, written) {
                self.equate(read, value, Reason::bounds(index.equals(written)));
            } else if let Some(apart) = self.bounds.apart(index, written) {
                self.equate(read, below, Reason::bounds([apart]));
            } else {
                return true;
            }
            false
        });
        self.open_reads = open;
    }

    fn apply_congruence(&mut self) {
        let applications = std::mem::take(&mut self.applications);
        for (a, b) in similar_pairs(&applications) {
            let (left, right) = (Point::at(a.node), Point::at(b.node));
            let args = || a.args.iter().zip(&b.args);
            if !self.bounds.equal(left, right) && args().all(|(x, y)| self.bounds.equal(*x, *y)) {
                self.equate(left, right, Reason::bounds(args().flat_map(|(x, y)| x.equals(*y))));
            }
        }
        self.applications = applications;
    }

    /// A bound to split cases on, because a rule is waiting to learn whether two terms are equal.
    pub fn open_case(&self) -> Option<Bound> {
        let reads = self.open_reads.iter().map(|read| (read.index, read.written));
        let disequalities = self.disequalities.iter().map(|&(_, a, b)| (a, b));
        let arguments = similar_pairs(&self.applications)
            .filter(|(a, b)| !self.bounds.equal(Point::at(a.node), Point::at(b.node)))
            .flat_map(|(a, b)| a.args.iter().copied().zip(b.args.iter().copied()));
        let open = |&(a, b): &(Point, Point)| {
            self.bounds.apart(a, b).is_none() && !self.bounds.equal(a, b)
        };
        let (a, b) = reads.chain(disequalities).chain(arguments).find(open)?;
        Some(if self.bounds.implies(b.at_most(a)) { b.below(a) } else { a.below(b) })
    }
}

fn similar_pairs(all: &[Application]) -> impl Iterator<Item = (&Application, &Application)> {
    all.iter().enumerate().flat_map(move |(position, later)| {
        let similar = all[..position].iter().filter(|earlier| earlier.head == later.head);
        similar.map(move |earlier| (earlier, later))
    })
}

/// The stores at the top of an array term, outermost first: each one's base and index.
fn writes(array: Term) -> impl Iterator<Item = (Term, Term)> {
    let parts = |array: Term| match array.kind() {
        Kind::Store(base, index, _) => Some((base, index)),
        _ => None,
    };
    std::iter::successors(parts(array), move |&(base, _)| parts(base))
}

fn root(array: Term) -> Term {
    writes(array).last().map_or(array, |(base, _)| base)
}
