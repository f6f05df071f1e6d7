//! How often a key may call, and how many calls it may have in progress. Counted in this process.

use std::num::NonZeroU32;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};
use std::time::Duration;

use governor::clock::Clock;
use governor::{DefaultDirectRateLimiter, RateLimiter};

use crate::field::Quota;
use crate::store::KeyLimits;

pub struct Allowance {
    limits: KeyLimits,
    /// A minute's requests may come at once, and are then earned back evenly.
    rate: Option<DefaultDirectRateLimiter>,
    in_progress: Arc<AtomicI64>,
}

/// A place among a key's requests in progress, given back on drop.
pub struct Pass(Arc<AtomicI64>);

#[derive(Debug, thiserror::Error)]
pub enum Throttled {
    #[error("This key is over its limit of {0} requests a minute.")]
    Rate(i64, Duration),
    #[error("This key is at its limit of {0} requests in progress.")]
    Concurrency(i64),
}

impl Allowance {
    /// Under the lower of each limit; `None` if there is none. A reload must not wipe the
    /// slate, so this goes on from `earlier`.
    pub(super) fn new(
        own: KeyLimits,
        gateway: KeyLimits,
        earlier: Option<Arc<Self>>,
    ) -> Option<Arc<Self>> {
        let lower = |own: Option<Quota>, gateway| own.into_iter().chain(gateway).min();
        let limits = KeyLimits {
            requests_per_minute: lower(own.requests_per_minute, gateway.requests_per_minute),
            concurrency: lower(own.concurrency, gateway.concurrency),
        };
        if earlier.as_ref().is_some_and(|earlier| earlier.limits == limits) {
            return earlier;
        }
        let per_minute = limits.requests_per_minute.and_then(|Quota(n)| NonZeroU32::new(n as u32));
        (!limits.is_none()).then(|| {
            let rate = per_minute.map(governor::Quota::per_minute).map(RateLimiter::direct);
            let in_progress =
                earlier.map(|earlier| earlier.in_progress.clone()).unwrap_or_default();
            Arc::new(Self { limits, rate, in_progress })
        })
    }

    /// A request that is refused counts against neither limit.
    pub fn admit(&self) -> Result<Pass, Throttled> {
        let most = self.limits.concurrency.map_or(i64::MAX, |Quota(most)| most);
        let one_more = |count| (count < most).then_some(count + 1);
        let taken = self.in_progress.fetch_update(Ordering::Relaxed, Ordering::Relaxed, one_more);
        taken.map_err(|_| Throttled::Concurrency(most))?;
        let pass = Pass(self.in_progress.clone());
        if let Some((rate, Quota(most))) = self.rate.as_ref().zip(self.limits.requests_per_minute) {
            rate.check()
                .map_err(|next| Throttled::Rate(most, next.wait_time_from(rate.clock().now())))?;
        }
        Ok(pass)
    }
}

impl Throttled {
    pub fn wait(&self) -> Duration {
        match self {
            Self::Rate(_, wait) => *wait,
            Self::Concurrency(_) => Duration::from_secs(1),
        }
    }
}

impl Drop for Pass {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Ordering::Relaxed);
    }
}
