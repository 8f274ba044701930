//! The restricted composition of consequence finders.
//!
//! Neighbouring frames are joined by a channel that carries only formulas of the language, over
//! the variables they share. Facts flow both ways until a frame derives false or none is new.

use absmc_logic::{Budget, Kind, Sort, Term};
use rustc_hash::FxHashSet;

use super::bounds::{Bound, Node, Point, ZERO};
use super::finder::{Application, Finder, Reason};
use super::language::Language;
use crate::interpolation::Unfolding;

/// Who may mention an atom.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(super) enum Scope {
    Frame(usize),
    /// This frame and its parent.
    Interface(usize),
}

/// A step of a split proof, as a clause that is valid in the theory.
pub(super) struct Deduction {
    pub frame: usize,
    pub clause: Vec<(Scope, Term)>,
}

const CHILD: usize = 0;
const PARENT: usize = 1;

#[derive(Clone)]
struct Channel {
    frames: [usize; 2],
    /// The terms that both frames can speak of, as the node in each. Zero comes first.
    terms: Vec<[Node; 2]>,
    /// For each sender, how many bounds, applications and shared terms it had when it last sent.
    progress: [(usize, usize, usize); 2],
}

#[derive(Clone)]
pub(super) struct Exchange<'a> {
    unfolding: &'a Unfolding,
    language: &'a Language,
    finders: Vec<Finder>,
    /// By the position of the child.
    channels: Vec<Channel>,
    refuted: Option<usize>,
}

impl<'a> Exchange<'a> {
    /// Takes the literals that hold in each frame.
    pub fn new(unfolding: &'a Unfolding, language: &'a Language, literals: &[Vec<Term>]) -> Self {
        let mut finders: Vec<Finder> = literals.iter().map(|own| Finder::new(own)).collect();
        finders.iter_mut().for_each(Finder::saturate);
        let mut pairs: Vec<[usize; 2]> = (unfolding.frames.iter().enumerate())
            .flat_map(|(parent, frame)| frame.children.iter().map(move |&child| [child, parent]))
            .collect();
        pairs.sort_unstable();
        let connect = |frames: [usize; 2]| {
            let mut terms = vec![[ZERO; 2]];
            for &variable in &unfolding.frames[frames[CHILD]].interface {
                if frames.iter().any(|&frame| finders[frame].known_node(variable).is_some()) {
                    terms.push(frames.map(|frame| finders[frame].node(variable)));
                }
            }
            Channel { frames, terms, progress: Default::default() }
        };
        let channels = pairs.into_iter().map(connect).collect();
        let refuted = finders.iter().position(Finder::is_refuted);
        Exchange { unfolding, language, finders, channels, refuted }
    }

    pub fn is_refuted(&self) -> bool {
        self.refuted.is_some()
    }

    /// Sweeps towards the root and back until a frame is refuted or nothing changes.
    pub fn propagate(&mut self, budget: &Budget) {
        let count = self.channels.len();
        let mut changed = true;
        while std::mem::take(&mut changed) && !budget.exhausted() {
            let up = (0..count).map(|channel| (channel, CHILD));
            for (channel, sender) in up.chain((0..count).rev().map(|channel| (channel, PARENT))) {
                if self.is_refuted() {
                    return;
                }
                changed |= self.send(channel, sender);
            }
        }
    }

    /// Takes a side of every open case split of the last frame that has any. `chosen` gives the
    /// truth value that a frame's literal has in the propositional model. False if none was open.
    pub fn split_cases(&mut self, chosen: impl Fn(usize, Term) -> Option<bool>) -> bool {
        let Some(frame) = self.finders.iter().rposition(|finder| finder.open_case().is_some())
        else {
            return false;
        };
        while !self.is_refuted()
            && let Some(bound) = self.finders[frame].open_case()
        {
            let side = chosen(frame, self.finders[frame].formula(bound)).unwrap_or(true);
            self.finders[frame].decide(if side { bound } else { bound.negated() });
            self.saturate(frame);
        }
        true
    }

    fn saturate(&mut self, frame: usize) {
        self.finders[frame].saturate();
        if self.finders[frame].is_refuted() {
            self.refuted.get_or_insert(frame);
        }
    }

    fn progress(&self, channel: usize, sender: usize) -> (usize, usize, usize) {
        let channel = &self.channels[channel];
        let finder = &self.finders[channel.frames[sender]];
        (finder.bounds.now(), finder.applications.len(), channel.terms.len())
    }

    /// Sends the strongest bounds of the language that the receiver lacks. False if the sender
    /// has learnt nothing since it last sent.
    fn send(&mut self, channel: usize, sender: usize) -> bool {
        let progress = self.progress(channel, sender);
        if std::mem::replace(&mut self.channels[channel].progress[sender], progress) == progress {
            return false;
        }
        self.share_applications(channel, sender);
        let Channel { frames, ref terms, .. } = self.channels[channel];
        let receiver = 1 - sender;
        let (from, to) = (&self.finders[frames[sender]], &self.finders[frames[receiver]]);
        let moment = from.bounds.now();
        let mut news = Vec::new();
        for (left, right) in terms.iter().flat_map(|a| terms.iter().map(move |b| (a, b))) {
            let between = |end: usize, limit| Bound { left: left[end], right: right[end], limit };
            let is_news = |limit: &i128| !to.bounds.implies(between(receiver, *limit));
            let absolute = left[sender] == ZERO || right[sender] == ZERO;
            let constants =
                if absolute { &self.language.bounds } else { &self.language.differences };
            let known = from.bounds.limit(left[sender], right[sender]).filter(is_news);
            if let Some(limit) = known.and_then(|limit| constants.weaken(limit)).filter(is_news) {
                news.push((between(receiver, limit), between(sender, limit)));
            }
        }
        for (received, bound) in news {
            self.finders[frames[receiver]]
                .add(received, Reason::Received { channel, bound, moment });
        }
        self.saturate(frames[receiver]);
        true
    }

    /// Congruence beyond the terms at hand: restates the sender's reads and applications over
    /// shared terms equal to their arguments, as far as the language reaches.
    fn share_applications(&mut self, channel: usize, sender: usize) {
        let frames = self.channels[channel].frames;
        let applications = &self.finders[frames[sender]].applications;
        let restated: Vec<Term> =
            applications.iter().flat_map(|found| self.restate(found, channel, sender)).collect();
        let before = self.channels[channel].terms.len();
        for term in restated {
            let nodes = frames.map(|frame| self.finders[frame].node(term));
            if !self.channels[channel].terms.contains(&nodes) {
                self.channels[channel].terms.push(nodes);
            }
        }
        if self.channels[channel].terms.len() > before {
            frames.into_iter().for_each(|frame| self.saturate(frame));
        }
    }

    fn restate(&self, application: &Application, channel: usize, sender: usize) -> Vec<Term> {
        let Application { term, args, .. } = application;
        let head = match term.kind() {
            Kind::Select(array, _)
                if !self.unfolding.frames[channel].interface.contains(&array) =>
            {
                return Vec::new();
            }
            Kind::Select(array, _) => vec![array],
            _ => Vec::new(),
        };
        let mut tuples = vec![head];
        for &argument in args {
            let names = self.shared_names(argument, channel, sender);
            let extend = |start: &Vec<Term>| -> Vec<Vec<Term>> {
                names.iter().map(|&name| [&start[..], &[name]].concat()).collect()
            };
            tuples = tuples.iter().flat_map(extend).collect();
        }
        let in_language = |term: &Term| {
            term.sort() == Sort::Int && self.language.contains_term(*term, self.language.nesting)
        };
        tuples.iter().map(|tuple| term.with_args(tuple)).filter(in_language).collect()
    }

    /// The simplest ways to write a value with a shared term and an offset.
    fn shared_names(&self, value: Point, channel: usize, sender: usize) -> Vec<Term> {
        let channel = &self.channels[channel];
        let finder = &self.finders[channel.frames[sender]];
        let named = |nodes: &[Node; 2]| {
            let node = nodes[sender];
            let offset = finder.bounds.limit(value.node, node)? + value.offset;
            let allowed = match node {
                ZERO => self.language.bounds.contains(offset),
                _ => offset.abs() <= self.language.offset.into(),
            };
            Some(Point { node, offset }).filter(|&name| allowed && finder.bounds.equal(name, value))
        };
        let mut names: Vec<Point> = channel.terms.iter().filter_map(named).collect();
        let complexity = |name: &Point| (*name != value, name.node == ZERO, name.offset.abs());
        let least = names.iter().map(complexity).min();
        names.retain(|name| Some(complexity(name)) == least);
        names.iter().map(|name| finder.term(name.node) + Term::int(name.offset)).collect()
    }

    /// The split proof of the refutation, with the steps inside each frame merged.
    pub fn proof(&self) -> Vec<Deduction> {
        let Some(frame) = self.refuted else { return Vec::new() };
        let bounds = &self.finders[frame].bounds;
        let Some(last) = bounds.contradiction() else { return Vec::new() };
        let mut cycle = bounds.explain(last.negated(), bounds.now() - 1);
        cycle.push(bounds.now() - 1);

        let (mut proof, mut seen) = (Vec::new(), FxHashSet::default());
        let mut goals = vec![(frame, cycle, None)];
        while let Some((frame, mut used, conclusion)) = goals.pop() {
            let finder = &self.finders[frame];
            let mut clause: Vec<(Scope, Term)> = Vec::from_iter(conclusion);
            let mut visited = FxHashSet::default();
            while let Some(position) = used.pop() {
                match finder.reasons[position] {
                    _ if !visited.insert(position) => {}
                    Reason::Local { literal, ref premises } => {
                        clause.extend(literal.map(|literal| (Scope::Frame(frame), !literal)));
                        used.extend(
                            premises.iter().flat_map(|&p| finder.bounds.explain(p, position)),
                        );
                    }
                    Reason::Received { channel, bound, moment } => {
                        let [child, parent] = self.channels[channel].frames;
                        let sender = if frame == child { parent } else { child };
                        let fact = (Scope::Interface(channel), self.finders[sender].formula(bound));
                        clause.push((fact.0, !fact.1));
                        if seen.insert((frame, position)) {
                            let premises = self.finders[sender].bounds.explain(bound, moment);
                            goals.push((sender, premises, Some(fact)));
                        }
                    }
                }
            }
            proof.push(Deduction { frame, clause });
        }
        proof
    }
}
