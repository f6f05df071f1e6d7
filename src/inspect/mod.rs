//! The risk report: every guard examines a text, and nothing is stored or sent on.

mod budget;
mod guards;
mod options;
mod pii;
mod report;

use serde::Deserialize;
use serde_json::Value;
use utoipa::{OpenApi, ToSchema};

pub use budget::Prices;
pub use guards::Guards;
pub use options::Options;
pub use report::{Recommendation, Report};

use crate::config::Config;
use crate::field::{self, Invalid};
use crate::registry::{Key, Registry};

pub struct Inspector {
    registry: Registry,
    prices: Prices,
}

pub enum Error {
    Invalid(Invalid),
    NoPolicy,
}

#[derive(Deserialize, ToSchema)]
struct InspectRequest {
    text: String,
    /// With neither this nor `policy_id`: the key's policy, or else all four guards.
    #[schema(value_type = Option<Options>)]
    config: Option<Value>,
    /// A policy that could be bound to the key, be it disabled.
    policy_id: Option<String>,
}

#[derive(OpenApi)]
#[openapi(paths(inspect))]
pub struct Description;

impl Inspector {
    pub fn new(config: &Config, registry: Registry) -> Self {
        Self { registry, prices: Prices::new(config) }
    }
}

/// Such a request may be slow however small it is.
pub fn has_custom_patterns(body: &Value) -> bool {
    body["config"]["injection"]["customPatterns"].get(0).is_some()
}

/// Report the risks in a text
///
/// No model is called, and nothing is stored or logged.
#[utoipa::path(post, path = "/v1/inspect", tag = "inspect", request_body = InspectRequest, responses(
    (status = 200, body = Report, description = "The report, whatever it finds"),
    (status = 404, description = "There is no such policy that the key could be bound to")))]
pub fn inspect(
    Inspector { registry, prices }: &Inspector,
    body: &Value,
    key: &Key,
) -> Result<Report, Error> {
    let InspectRequest { text, config, policy_id } = field::read(body)?;
    let guards = match (config, policy_id, &key.guard) {
        (Some(_), Some(_), _) => {
            return Err(Invalid::new("policy_id", "give this or config, not both").into());
        }
        (Some(config), ..) => Options::read(config)
            .and_then(|options| Guards::of_options(options, prices, text.len()))
            .map_err(|invalid| invalid.within("config"))?,
        (_, Some(id), _) => {
            Guards::of_rules(&*registry.rules_for(key, &id).ok_or(Error::NoPolicy)?, prices)
        }
        (.., Some(guard)) => Guards::of_rules(&guard.rules, prices),
        _ => Guards::of_options(Options::all(), prices, text.len())?,
    };
    Ok(Report::of(&text, &guards))
}

impl From<Invalid> for Error {
    fn from(invalid: Invalid) -> Self {
        Self::Invalid(invalid)
    }
}
