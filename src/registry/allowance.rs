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
    /// The key's own and the gateway's. They are kept apart, so that an owner who changes
    /// the one does not start the other afresh.
    rates: [Option<Arc<Rate>>; 2],
    concurrency: Option<Quota>,
    in_progress: Arc<AtomicI64>,
}

/// A minute's requests may come at once, and are then earned back evenly.
struct Rate {
    per_minute: Quota,
    limiter: DefaultDirectRateLimiter,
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
    /// `None` if there is no limit. A reload must not wipe the slate, so this goes on from `earlier`.
    pub(super) fn new(
        own: KeyLimits,
        gateway: KeyLimits,
        earlier: Option<Arc<Self>>,
    ) -> Option<Arc<Self>> {
        if own.is_none() && gateway.is_none() {
            return None;
        }
        let rates = std::array::from_fn(|place| {
            let per_minute = [own, gateway][place].requests_per_minute?;
            let kept = earlier.as_ref().and_then(|earlier| earlier.rates[place].clone());
            kept.filter(|rate| rate.per_minute == per_minute).or_else(|| Rate::new(per_minute))
        });
        Some(Arc::new(Self {
            rates,
            concurrency: own.concurrency.into_iter().chain(gateway.concurrency).min(),
            in_progress: earlier.map(|earlier| earlier.in_progress.clone()).unwrap_or_default(),
        }))
    }

    /// A request that a limit refuses does not count against it.
    pub fn admit(&self) -> Result<Pass, Throttled> {
        let most = self.concurrency.map_or(i64::MAX, |Quota(most)| most);
        let one_more = |count| (count < most).then_some(count + 1);
        let taken = self.in_progress.fetch_update(Ordering::Relaxed, Ordering::Relaxed, one_more);
        taken.map_err(|_| Throttled::Concurrency(most))?;
        let pass = Pass(self.in_progress.clone());
        self.rates.iter().flatten().try_for_each(|rate| rate.admit()).map(|()| pass)
    }
}

impl Rate {
    fn new(per_minute: Quota) -> Option<Arc<Self>> {
        let quota = governor::Quota::per_minute(NonZeroU32::new(per_minute.0 as u32)?);
        Some(Arc::new(Self { per_minute, limiter: RateLimiter::direct(quota) }))
    }

    fn admit(&self) -> Result<(), Throttled> {
        self.limiter.check().map_err(|next| {
            Throttled::Rate(self.per_minute.0, next.wait_time_from(self.limiter.clock().now()))
        })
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
