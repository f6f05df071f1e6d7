//! Sends a failing upstream to the back of the line for a while.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::metrics::Gauge;

/// The most that an upstream's `retry-after` is heeded.
const LONGEST_ASKED: Duration = Duration::from_secs(300);

pub(super) struct Rest {
    usual: Duration,
    /// Set from a failure to the next success.
    period: Mutex<Option<Range<Instant>>>,
    gauge: Gauge,
}

impl Rest {
    pub fn new(usual: Duration, gauge: Gauge) -> Self {
        Self { usual, period: Mutex::default(), gauge }
    }

    pub fn is_resting(&self) -> bool {
        self.period().as_ref().is_some_and(|period| Instant::now() < period.end)
    }

    /// The first request after a rest goes alone, so that only it waits if the upstream is still down.
    pub fn note_try(&self) {
        if let Some(period) = self.period().as_mut().filter(|period| period.end <= Instant::now()) {
            period.end = Instant::now() + self.usual;
        }
    }

    /// A request that was sent before the failure says nothing of a recovery.
    pub fn note_success(&self, sent: Instant) {
        let mut period = self.period();
        if period.take_if(|period| period.start <= sent).is_some() {
            self.gauge.set(0);
        }
    }

    pub fn note_failure(&self, asked: Option<Duration>) {
        let (mut period, now) = (self.period(), Instant::now());
        *period = Some(now..now + asked.map_or(self.usual, |asked| asked.min(LONGEST_ASKED)));
        self.gauge.set(1);
    }

    fn period(&self) -> MutexGuard<'_, Option<Range<Instant>>> {
        self.period.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_request_sent_after_the_failure_ends_a_rest() {
        let rest = Rest::new(Duration::from_hours(1), Gauge::default());
        let early = Instant::now() - Duration::from_millis(1);
        rest.note_failure(None);
        rest.note_success(early);
        assert!(rest.is_resting());
        rest.note_success(Instant::now());
        assert!(!rest.is_resting());
    }
}
