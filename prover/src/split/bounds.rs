//! The linear combination rule, applied exhaustively: all shortest paths among difference bounds.
//!
//! Only distances are maintained. A derivation is searched for afterwards, and only for the few
//! bounds that end up in a refutation.

pub(super) type Node = usize;

/// The node of the constant zero, which makes absolute bounds differences.
pub(super) const ZERO: Node = 0;
const UNBOUNDED: i128 = i128::MAX / 4;

/// `left - right <= limit`.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(super) struct Bound {
    pub left: Node,
    pub right: Node,
    pub limit: i128,
}

impl Bound {
    /// Over the integers, `not (a <= b)` is `b + 1 <= a`.
    pub fn negated(self) -> Bound {
        Bound { left: self.right, right: self.left, limit: -self.limit - 1 }
    }
}

/// A node plus a constant.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) struct Point {
    pub node: Node,
    pub offset: i128,
}

impl Point {
    pub fn at(node: Node) -> Point {
        Point { node, offset: 0 }
    }

    pub fn at_most(self, other: Point) -> Bound {
        Bound { left: self.node, right: other.node, limit: other.offset - self.offset }
    }

    pub fn below(self, other: Point) -> Bound {
        other.at_most(self).negated()
    }

    pub fn equals(self, other: Point) -> [Bound; 2] {
        [self.at_most(other), other.at_most(self)]
    }
}

#[derive(Clone, Default)]
pub(super) struct Bounds {
    /// The least known limit of `row - column`.
    limits: Vec<Vec<i128>>,
    /// Every bound given, oldest first. A position here is a moment in time.
    given: Vec<Bound>,
    /// The last bound given contradicts the others.
    contradictory: bool,
}

impl Bounds {
    pub fn add_node(&mut self) -> Node {
        let node = self.limits.len();
        self.limits.iter_mut().for_each(|row| row.push(UNBOUNDED));
        self.limits.push(vec![UNBOUNDED; node + 1]);
        self.limits[node][node] = 0;
        node
    }

    pub fn now(&self) -> usize {
        self.given.len()
    }

    /// The bound that contradicted the earlier ones, if one did.
    pub fn contradiction(&self) -> Option<Bound> {
        self.given.last().copied().filter(|_| self.contradictory)
    }

    pub fn limit(&self, left: Node, right: Node) -> Option<i128> {
        Some(self.limits[left][right]).filter(|&limit| limit != UNBOUNDED)
    }

    pub fn implies(&self, bound: Bound) -> bool {
        self.limits[bound.left][bound.right] <= bound.limit
    }

    pub fn equal(&self, a: Point, b: Point) -> bool {
        self.implies(a.at_most(b)) && self.implies(b.at_most(a))
    }

    /// The bound that separates two points, if one is known.
    pub fn apart(&self, a: Point, b: Point) -> Option<Bound> {
        [a.below(b), b.below(a)].into_iter().find(|&bound| self.implies(bound))
    }

    /// Records a bound, unless a contradiction has been found already.
    pub fn add(&mut self, bound: Bound) -> bool {
        if self.contradictory {
            return false;
        }
        self.given.push(bound);
        self.contradictory = self.implies(bound.negated());
        if !self.contradictory && !self.implies(bound) {
            self.close(bound);
        }
        true
    }

    fn close(&mut self, Bound { left, right, limit }: Bound) {
        let improved: Vec<(Node, i128)> = (self.limits[right].iter().enumerate())
            .filter(|&(column, &rest)| {
                rest != UNBOUNDED && limit + rest < self.limits[left][column]
            })
            .map(|(column, rest)| (column, limit + rest))
            .collect();
        for row in &mut self.limits {
            let start = row[left];
            if start != UNBOUNDED && start + limit < row[right] {
                for &(column, rest) in &improved {
                    row[column] = row[column].min(start + rest);
                }
            }
        }
    }

    /// The fewest bounds given before `moment` that add up to `goal`, which they must imply.
    pub fn explain(&self, goal: Bound, moment: usize) -> Vec<usize> {
        // Bellman-Ford, keeping each round: the limit of `goal.left - node` and the last bound used.
        let mut start = vec![(UNBOUNDED, None); self.limits.len()];
        start[goal.left].0 = 0;
        let mut rounds = vec![start];
        while let Some(last) = rounds.last().filter(|last| last[goal.right].0 > goal.limit) {
            assert!(rounds.len() <= self.limits.len(), "only an implied bound can be explained");
            let mut next: Vec<_> = last.iter().map(|&(limit, _)| (limit, None)).collect();
            for (position, bound) in self.given[..moment].iter().enumerate() {
                let reached = last[bound.left].0;
                if reached != UNBOUNDED && reached + bound.limit < next[bound.right].0 {
                    next[bound.right] = (reached + bound.limit, Some(position));
                }
            }
            rounds.push(next);
        }
        let mut node = goal.right;
        let step_back = |round: &Vec<(i128, Option<usize>)>| {
            round[node].1.inspect(|&position| node = self.given[position].left)
        };
        rounds.iter().rev().filter_map(step_back).collect()
    }
}
