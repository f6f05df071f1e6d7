//! Which upstreams a request may go to, and in what order.

use super::server::Server;
use crate::config::{Config, ModelPattern};
use crate::proxy::Refusal;
use crate::registry::Key;

pub struct Upstreams(Vec<Server>);

impl Upstreams {
    /// The error is one line that says what to change.
    pub fn new(config: &Config) -> Result<Self, String> {
        let servers =
            config.all_upstreams().into_iter().map(|one| Server::new(one, &config.limits));
        servers.collect::<Result<_, _>>().map(Self)
    }

    /// Refuses a key that has nowhere to go.
    pub(in crate::proxy) fn admit(&self, key: &Key) -> Result<(), Refusal> {
        self.sole(key).map(drop)
    }

    /// The one that all of this key's requests go to, if there is such a one.
    pub(super) fn sole(&self, key: &Key) -> Result<Option<&Server>, Refusal> {
        let (name, provider) = (key.upstream.as_ref(), key.provider_url.as_ref());
        match &*self.0 {
            [] => Err(Refusal::NoUpstream),
            [only] if name.is_none() && provider.is_none() && only.settings.models.is_none() => {
                Ok(Some(only))
            }
            _ if name.is_none() && provider.is_none() => Ok(None),
            all => {
                let fits = |server: &&Server| {
                    name.is_none_or(|name| *name == server.settings.name)
                        && provider.is_none_or(|url| *url == server.identity)
                };
                let gone = if provider.is_some() {
                    Refusal::KeyOfOtherUpstream
                } else {
                    Refusal::PinnedUpstreamGone
                };
                all.iter().find(fits).map(Some).ok_or(gone)
            }
        }
    }

    pub(super) fn go_by_model(&self) -> bool {
        self.0
            .iter()
            .flat_map(|server| &server.settings.models)
            .flatten()
            .any(|one| !one.matches_all())
    }

    /// The one for all requests that name no model.
    pub(super) fn home(&self) -> Option<&Server> {
        self.fitting(None).first().copied()
    }

    /// In the configuration's order, with the resting ones last.
    pub(super) fn line_for(&self, model: Option<&str>) -> Vec<&Server> {
        let mut line = self.fitting(model);
        line.sort_by_cached_key(|server| server.rest.is_resting());
        line
    }

    /// An upstream with no list does not stand in for one that names the model, so a
    /// prompt never moves to a provider that was not chosen for it.
    fn fitting(&self, model: Option<&str>) -> Vec<&Server> {
        let lists = |server: &Server, fits: &dyn Fn(&ModelPattern) -> bool| {
            server.settings.models.iter().flatten().any(fits)
        };
        let names_it = |server: &Server| {
            lists(server, &|one| {
                !one.matches_all() && model.is_some_and(|model| one.matches(model))
            })
        };
        let is_named = self.0.iter().any(names_it);
        let mut line = Vec::from_iter(self.0.iter().filter(|server| {
            names_it(server)
                || lists(server, &ModelPattern::matches_all)
                || (!is_named && server.settings.models.is_none())
        }));
        if line.is_empty() && model.is_none() {
            line.extend(self.0.iter().find(|server| lists(server, &|_| true)));
        }
        line
    }
}
