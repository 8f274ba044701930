//! Difference bounds `x - y <= c`, by incremental detection of negative cycles.
//!
//! The graph keeps values that satisfy all its edges. A new edge that they violate moves one of its
//! ends, and whatever that forces, largest move first (Cotton and Maler). If the other end would
//! have to follow, the edges on the way form a negative cycle.

use std::collections::BinaryHeap;

use absmc_logic::Int;

use super::{Failure, Reason};

/// `ends[0] - ends[1] <= limit`.
struct Edge {
    ends: [usize; 2],
    limit: Int,
    reason: Reason,
}

#[derive(Default)]
struct Node {
    value: Int,
    /// The edges that have this node as their first end, and as their second.
    edges: [Vec<usize>; 2],
    /// During a repair: how far the value must move, and the edge that says so.
    shift: Int,
    cause: usize,
}

pub(super) struct DifferenceGraph {
    nodes: Vec<Node>,
    edges: Vec<Edge>,
    queue: BinaryHeap<(Int, usize)>,
    shifted: Vec<usize>,
}

impl Default for DifferenceGraph {
    fn default() -> DifferenceGraph {
        let nodes = vec![Node::default()];
        DifferenceGraph { nodes, edges: Vec::new(), queue: BinaryHeap::new(), shifted: Vec::new() }
    }
}

impl DifferenceGraph {
    pub fn add_node(&mut self, initial: &Int) {
        let value = &self.nodes[0].value + initial;
        self.nodes.push(Node { value, ..Node::default() });
    }

    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }

    pub fn difference(&self, plus: usize, minus: usize) -> Int {
        &self.nodes[plus].value - &self.nodes[minus].value
    }

    pub fn retract_to(&mut self, count: usize) {
        for edge in self.edges.drain(count..) {
            self.nodes[edge.ends[0]].edges[0].pop();
            self.nodes[edge.ends[1]].edges[1].pop();
        }
    }

    /// Adds `plus - minus <= limit`, unless that is a conflict.
    pub fn assert(
        &mut self,
        plus: usize,
        minus: usize,
        limit: Int,
        reason: Reason,
    ) -> Result<(), Failure> {
        let excess = self.difference(plus, minus) - &limit;
        let ends = [plus, minus];
        if excess.is_positive() {
            // Moving the end with fewer dependants is cheaper, and moving zero would move everything.
            let dependants = |end: usize| self.nodes[ends[end]].edges[1 - end].len();
            let moving = usize::from(plus == 0 || (minus != 0 && dependants(1) <= dependants(0)));
            self.repair(ends, moving, excess, reason)?;
        }
        self.nodes[plus].edges[0].push(self.edges.len());
        self.nodes[minus].edges[1].push(self.edges.len());
        self.edges.push(Edge { ends, limit, reason });
        Ok(())
    }

    /// Lowers first ends if `moving` is 0, and raises second ends if it is 1.
    fn repair(
        &mut self,
        ends: [usize; 2],
        moving: usize,
        excess: Int,
        reason: Reason,
    ) -> Result<(), Failure> {
        let (start, anchor) = (ends[moving], ends[1 - moving]);
        self.require_shift(start, excess, 0);
        while let Some((shift, node)) = self.queue.pop() {
            if self.nodes[anchor].shift.is_positive() {
                break;
            }
            if shift != self.nodes[node].shift {
                continue;
            }
            for position in 0..self.nodes[node].edges[1 - moving].len() {
                let index = self.nodes[node].edges[1 - moving][position];
                let edge = &self.edges[index];
                let needed = self.difference(edge.ends[0], edge.ends[1]) - &edge.limit + &shift;
                if needed > self.nodes[edge.ends[moving]].shift {
                    self.require_shift(edge.ends[moving], needed, index);
                }
            }
        }
        self.queue.clear();

        let mut cycle = Vec::new();
        if self.nodes[anchor].shift.is_positive() {
            cycle.push((reason, Int::ONE));
            let mut node = anchor;
            while node != start {
                let edge = &self.edges[self.nodes[node].cause];
                cycle.push((edge.reason, Int::ONE));
                node = edge.ends[1 - moving];
            }
        }
        for node in self.shifted.drain(..) {
            let shift = std::mem::take(&mut self.nodes[node].shift);
            if cycle.is_empty() {
                self.nodes[node].value += if moving == 0 { -shift } else { shift };
            }
        }
        if cycle.is_empty() { Ok(()) } else { Err(Failure::Conflict(cycle)) }
    }

    fn require_shift(&mut self, node: usize, shift: Int, cause: usize) {
        self.queue.push((shift.clone(), node));
        self.shifted.push(node);
        (self.nodes[node].shift, self.nodes[node].cause) = (shift, cause);
    }
}
