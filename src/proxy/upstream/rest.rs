//! Sends a failing upstream to the back of the line for a while.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::metrics::Gauge;

/// The most that an upstream's `retry-after` is heeded.
const LONGEST_ASKED: Duration = Duration::from_secs(300);

pub(super) struct Rest {
    usual: Duration,
    /// Set from a failure to the next success.
    until: Mutex<Option<Instant>>,
    gauge: Gauge,
}

impl Rest {
    pub fn new(usual: Duration, gauge: Gauge) -> Self {
        Self { usual, until: Mutex::default(), gauge }
    }

    pub fn is_resting(&self) -> bool {
        self.until().is_some_and(|end| Instant::now() < end)
    }

    /// The first request after a rest goes alone, so that only it waits if the upstream is still down.
    pub fn note_try(&self) {
        if let Some(end) = self.until().as_mut().filter(|end| **end <= Instant::now()) {
            *end = Instant::now() + self.usual;
        }
    }

    pub fn note_success(&self) {
        if self.until().take().is_some() {
            self.gauge.set(0);
        }
    }

    pub fn note_failure(&self, asked: Option<Duration>) {
        let period = asked.map_or(self.usual, |asked| asked.min(LONGEST_ASKED));
        *self.until() = Some(Instant::now() + period);
        self.gauge.set(1);
    }

    fn until(&self) -> MutexGuard<'_, Option<Instant>> {
        self.until.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
