//! The model servers, and which models each is for.

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::{Config, Period, UpstreamUrl};
use crate::text::{NAME_RULE, is_name};

/// The name of the one that `--upstream` gives.
const DEFAULT: &str = "default";

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Upstream {
    pub name: String,
    pub url: UpstreamUrl,
    /// Without it, the models that no other upstream lists.
    pub models: Option<Vec<ModelPattern>>,
    /// What this upstream calls a model, by the name that clients send.
    #[serde(default)]
    pub rename: BTreeMap<String, String>,
    #[serde(default)]
    pub style: HeaderStyle,
    /// `upstream_key`, for the default one.
    #[serde(skip)]
    pub key: Option<String>,
    pub key_env: Option<String>,
    pub key_file: Option<PathBuf>,
    pub ca: Option<PathBuf>,
    pub connect_timeout: Option<Period>,
    pub silence_timeout: Option<Period>,
    /// How long it goes to the back of the line after a failure.
    #[serde(default = "usual_rest")]
    pub rest: Period,
}

/// Which header carries the credential.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum HeaderStyle {
    #[default]
    Openai,
    Azure,
    Anthropic,
}

/// A model's name or, with a closing `*`, the start of some.
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct ModelPattern(String);

impl ModelPattern {
    pub fn matches(&self, model: &str) -> bool {
        self.0.strip_suffix('*').map_or(model == self.0, |start| model.starts_with(start))
    }

    pub fn matches_all(&self) -> bool {
        self.0 == "*"
    }
}

impl TryFrom<String> for ModelPattern {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        if text.is_empty() || text.strip_suffix('*').unwrap_or(&text).contains('*') {
            return Err("expected a model's name, or the start of one and then *");
        }
        Ok(Self(text))
    }
}

impl Upstream {
    pub fn is_default(&self) -> bool {
        self.name == DEFAULT
    }
}

impl Config {
    /// The named ones in their order, and then that of `--upstream`.
    pub fn all_upstreams(&self) -> Vec<Upstream> {
        let default = self.upstream.clone().map(|url| Upstream {
            name: DEFAULT.to_owned(),
            url,
            models: None,
            rename: BTreeMap::new(),
            style: HeaderStyle::Openai,
            key: self.upstream_key.clone().filter(|key| !key.trim().is_empty()),
            key_env: None,
            key_file: None,
            ca: self.upstream_ca.clone(),
            connect_timeout: None,
            silence_timeout: None,
            rest: usual_rest(),
        });
        self.upstreams.iter().cloned().chain(default).collect()
    }

    pub(super) fn check_upstreams(&self) -> Result<(), String> {
        let mut names = HashSet::new();
        for (index, upstream) in self.upstreams.iter().enumerate() {
            let problem = match upstream {
                _ if !is_name(&upstream.name) => format!("name: {NAME_RULE}"),
                _ if upstream.is_default() => "name: that is the name of --upstream".to_owned(),
                _ if !names.insert(&upstream.name) => "name: an earlier one has it too".to_owned(),
                Upstream { key_env: Some(_), key_file: Some(_), .. } => {
                    "key_file: expected this or key_env, not both".to_owned()
                }
                _ => continue,
            };
            return Err(format!("upstreams[{index}].{problem}"));
        }
        Ok(())
    }
}

fn usual_rest() -> Period {
    Period::seconds(30)
}
