//! The lemmas of all frames, each stored once, at the last frame that it holds in.

use std::ops::RangeInclusive;

use crate::clausal::cube::Cube;

/// Frame 0 is the initial states, and has no lemmas.
pub struct Frames {
    lemmas: Vec<Vec<Cube>>,
    /// Lemmas of earlier frames than this cannot have become pushable.
    first_changed: usize,
}

impl Frames {
    pub fn new() -> Frames {
        Frames { lemmas: vec![Vec::new()], first_changed: 1 }
    }

    pub fn last(&self) -> usize {
        self.lemmas.len() - 1
    }

    pub fn open(&mut self) {
        self.lemmas.push(Vec::new());
    }

    /// The lemmas that hold in this frame and no later one.
    pub fn at(&self, frame: usize) -> &[Cube] {
        &self.lemmas[frame]
    }

    /// All the lemmas that hold in this frame.
    pub fn from(&self, frame: usize) -> impl Iterator<Item = &Cube> {
        self.lemmas.iter().skip(frame).flatten()
    }

    /// The last frame, `first` or later, in which one lemma excludes the whole cube.
    pub fn last_excluding(&self, cube: &Cube, first: usize) -> Option<usize> {
        (first..=self.last()).rfind(|&frame| self.at(frame).iter().any(|lemma| lemma.covers(cube)))
    }

    /// Adds a lemma in place of those that it subsumes. Returns the frames to which it is news.
    pub fn add(&mut self, cube: &Cube, last: usize) -> RangeInclusive<usize> {
        let first = self.last_excluding(cube, 1).unwrap_or(0) + 1;
        if first <= last {
            for lemmas in &mut self.lemmas[first - 1..=last] {
                lemmas.retain(|lemma| !cube.covers(lemma));
            }
            self.lemmas[last].push(cube.clone());
            self.first_changed = self.first_changed.min(first);
        }
        first..=last
    }

    pub fn take_first_changed(&mut self) -> usize {
        let last = self.last();
        std::mem::replace(&mut self.first_changed, last)
    }
}
