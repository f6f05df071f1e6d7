//! Where a key may be tied to: an upstream by its name, or a provider by its URL.

use super::{ChangeError, Objection};
use crate::config::{Config, UpstreamUrl};
use crate::field::listed;

/// Each upstream's name and [`UpstreamUrl::identity`].
pub struct Destinations(Vec<(String, String)>);

impl Destinations {
    pub fn new(config: &Config) -> Self {
        Self(config.all_upstreams().into_iter().map(|one| (one.name, one.url.identity())).collect())
    }

    /// `provider_url` is that of a provider's own key, which no pin may send elsewhere.
    pub fn check_pin(
        &self,
        name: Option<&str>,
        provider_url: Option<&str>,
    ) -> Result<(), ChangeError> {
        let Some(name) = name else { return Ok(()) };
        let fitting = || self.0.iter().filter(|(_, url)| provider_url.is_none_or(|own| own == url));
        if fitting().any(|(known, _)| known == name) {
            return Ok(());
        }
        let problem = match listed(fitting().map(|(name, _)| &**name)) {
            names if names.is_empty() => {
                "the gateway has no upstream that this key could go to".to_owned()
            }
            names => format!("expected an upstream that this key can go to: {names}"),
        };
        Err(Objection::Invalid.at("upstream", problem))
    }

    /// The URL that a provider's key belongs to: the stated one, else that of the
    /// upstream it is pinned to, else the only one that the gateway has.
    pub fn provider(
        &self,
        stated: Option<&UpstreamUrl>,
        pin: Option<&str>,
    ) -> Result<String, ChangeError> {
        self.check_pin(pin, None)?;
        let pinned = self.0.iter().filter(|(name, _)| pin.is_none_or(|pin| pin == name));
        let mut urls = Vec::from_iter(pinned.map(|(_, url)| &**url));
        urls.sort_unstable();
        urls.dedup();
        let problem = match (stated.map(UpstreamUrl::identity), &*urls) {
            (Some(url), _) if urls.contains(&&*url) => return Ok(url),
            (None, &[only]) => return Ok(only.to_owned()),
            (_, []) => "the gateway has no upstream for the key to belong to".to_owned(),
            (_, [only]) => format!("expected the gateway's upstream, {only}"),
            _ => format!("say whose key it is, by its `upstream` or by one of {}", listed(urls)),
        };
        Err(Objection::Invalid.at("provider_url", problem))
    }
}
