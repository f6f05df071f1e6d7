//! A key's upstream and limits, as flags and in words.

use crate::admin::keys::Key;
use crate::field::Quota;
use crate::store::KeyLimits;

#[derive(clap::Args)]
#[command(next_help_heading = None)]
pub(in crate::cli) struct Terms {
    /// Send its requests only to the upstream of this name; "" takes the pin off
    #[arg(long, value_name = "NAME")]
    upstream: Option<String>,
    /// On each replica; 0 takes the limit off
    #[arg(long, value_name = "N", value_parser = 0..=1_000_000_000)]
    requests_per_minute: Option<i64>,
    /// The most requests in progress on each replica; 0 takes the limit off
    #[arg(long, value_name = "N", value_parser = 0..=1_000_000_000)]
    concurrency: Option<i64>,
}

impl Terms {
    /// `None` if the flag was not given.
    pub fn upstream(&self) -> Option<Option<String>> {
        self.upstream.clone().map(|name| Some(name).filter(|name| !name.is_empty()))
    }

    /// `limits`, with those that were given in their places.
    pub fn over(&self, limits: KeyLimits) -> KeyLimits {
        let or = |given: Option<i64>, kept| given.map_or(kept, |count| Quota::try_from(count).ok());
        KeyLimits {
            requests_per_minute: or(self.requests_per_minute, limits.requests_per_minute),
            concurrency: or(self.concurrency, limits.concurrency),
        }
    }

    /// Empty for a key that has none.
    pub fn of(Key { upstream, limits, .. }: &Key) -> String {
        let terms = [
            upstream.as_ref().map(|name| format!("pinned to {name}")),
            limits.requests_per_minute.map(|Quota(count)| format!("{count} a minute")),
            limits.concurrency.map(|Quota(count)| format!("{count} at once")),
        ];
        Vec::from_iter(terms.into_iter().flatten()).join(", ")
    }
}
