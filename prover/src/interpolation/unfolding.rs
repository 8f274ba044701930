//! The formula of a program path, cut into time frames.

use absmc_logic::{Int, Kind, Term};

/// One step of a path. It shares variables only with its parent and its children.
#[derive(Clone, Debug)]
pub struct Frame {
    pub formula: Term,
    /// The variables shared with the parent.
    pub interface: Vec<Term>,
    pub children: Vec<usize>,
}

/// A tree of frames in post-order: every subtree is a contiguous range that ends with its root.
/// A path without procedure summaries is a sequence.
///
/// An *interpolant* gives each frame a formula over its interface, implied by the frame and its
/// children's formulas. The root's is false.
#[derive(Clone, Default, Debug)]
pub struct Unfolding {
    pub frames: Vec<Frame>,
}

impl Unfolding {
    /// Frames in a row, each given with the variables that it shares with the next.
    pub fn sequence(steps: impl IntoIterator<Item = (Term, Vec<Term>)>) -> Unfolding {
        let frame = |(position, (formula, interface)): (usize, _)| Frame {
            formula,
            interface,
            children: position.checked_sub(1).into_iter().collect(),
        };
        Unfolding { frames: steps.into_iter().enumerate().map(frame).collect() }
    }

    pub fn formulas(&self) -> impl Iterator<Item = Term> {
        self.frames.iter().map(|frame| frame.formula)
    }

    /// The numbers that the frames compare with or index by.
    pub fn constants(&self) -> Vec<Int> {
        let mut found = Vec::new();
        for term in Term::post_order(self.formulas(), |_| true) {
            match term.kind() {
                Kind::Int(number) | Kind::Eq(_, number) => found.push(number.clone()),
                // The normal form does not tell `x <= c` from `x < c + 1`.
                Kind::Le(_, number) => found.extend([number.clone(), number + Int::ONE]),
                _ => {}
            }
        }
        found
    }

    /// The same tree with other formulas.
    pub fn with_formulas(&self, formulas: impl IntoIterator<Item = Term>) -> Unfolding {
        let replace = |(frame, formula): (&Frame, Term)| Frame { formula, ..frame.clone() };
        Unfolding { frames: self.frames.iter().zip(formulas).map(replace).collect() }
    }

    /// For each frame, the first frame of its subtree.
    pub fn subtree_starts(&self) -> Vec<usize> {
        let mut starts: Vec<usize> = Vec::new();
        for (position, frame) in self.frames.iter().enumerate() {
            starts
                .push(frame.children.iter().map(|&child| starts[child]).min().unwrap_or(position));
        }
        starts
    }
}
