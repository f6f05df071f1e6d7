//! Sends a failing upstream to the back of the line for a while.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use http::HeaderMap;
use http::header::{DATE, RETRY_AFTER};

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

/// How long a reply asks to be left alone. As in the providers' SDKs, milliseconds come first.
pub(super) fn asked_wait(headers: &HeaderMap) -> Option<Duration> {
    let text = |name: &str| headers.get(name)?.to_str().ok().map(str::trim);
    let number = |name, per_second: f64| {
        let count = text(name)?.parse::<f64>().ok().filter(|n| n.is_finite() && *n >= 0.0)?;
        Some(Duration::from_secs_f64((count / per_second).min(LONGEST_ASKED.as_secs_f64())))
    };
    let date = |name| httpdate::parse_http_date(text(name)?).ok();
    let until_date = || {
        // By the upstream's own clock, which may differ from this one.
        let now = date(DATE.as_str()).unwrap_or_else(SystemTime::now);
        Some(date(RETRY_AFTER.as_str())?.duration_since(now).unwrap_or_default())
    };
    number("retry-after-ms", 1000.0)
        .or_else(|| number("x-ms-retry-after-ms", 1000.0))
        .or_else(|| number(RETRY_AFTER.as_str(), 1.0))
        .or_else(until_date)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wait_is_read_in_each_form_that_servers_use() {
        let sent = ("date", "Sun, 06 Nov 1994 08:49:00 GMT");
        for (headers, milliseconds) in [
            (&[("retry-after", "7")][..], Some(7000)),
            (&[("retry-after", "1.5")], Some(1500)),
            (&[("retry-after", "1e99")], Some(300_000)),
            (&[("retry-after", "9"), ("retry-after-ms", "250")], Some(250)),
            (&[("retry-after", "9"), ("retry-after-ms", "soon")], Some(9000)),
            (&[("x-ms-retry-after-ms", "40")], Some(40)),
            (&[sent, ("retry-after", "Sun, 06 Nov 1994 08:49:37 GMT")], Some(37_000)),
            (&[sent, ("retry-after", "Sunday, 06-Nov-94 08:50:00 GMT")], Some(60_000)),
            (&[("retry-after", "Sun, 06 Nov 1994 08:49:37 GMT")], Some(0)),
            (&[("retry-after", "-3")], None),
            (&[("retry-after", "NaN")], None),
            (&[sent], None),
        ] {
            let map =
                headers.iter().map(|(name, value)| (name.parse().unwrap(), value.parse().unwrap()));
            assert_eq!(
                asked_wait(&map.collect()),
                milliseconds.map(Duration::from_millis),
                "{headers:?}"
            );
        }
    }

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
