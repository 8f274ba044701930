//! A deadline and a cancellation flag, polled by every loop that may run for long.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Permission to keep working. Clones share their cancellation; the default never runs out.
#[derive(Clone, Debug, Default)]
pub struct Budget {
    deadline: Option<Instant>,
    cancellation: Arc<Cancellation>,
}

#[derive(Debug, Default)]
struct Cancellation {
    requested: AtomicBool,
    parent: Option<Arc<Cancellation>>,
}

impl Budget {
    pub fn unlimited() -> Self {
        Self::default()
    }

    /// A budget that ends with this one, but can be cancelled on its own.
    pub fn child(&self) -> Self {
        let parent = Some(self.cancellation.clone());
        let cancellation = Arc::new(Cancellation { requested: AtomicBool::new(false), parent });
        Self { deadline: self.deadline, cancellation }
    }

    /// A child that also ends after `limit`.
    pub fn limited_to(&self, limit: Duration) -> Self {
        let deadline = Instant::now().checked_add(limit).into_iter().chain(self.deadline).min();
        Self { deadline, ..self.child() }
    }

    pub fn cancel(&self) {
        self.cancellation.requested.store(true, Ordering::Relaxed);
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.deadline
    }

    pub fn exhausted(&self) -> bool {
        std::iter::successors(Some(&self.cancellation), |link| link.parent.as_ref())
            .any(|link| link.requested.load(Ordering::Relaxed))
            || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}
