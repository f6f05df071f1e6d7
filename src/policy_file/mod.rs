//! Policies and keys as YAML or JSON files.
//!
//! A document is one policy, or lists of `policies` and `keys`. Unlike in a
//! request, an unknown field is a mistake. Each is told by its file and line.

mod cases;
mod document;
mod outline;
mod presets;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Deserialize;
use serde_json::Value;
use utoipa::PartialSchema;
use utoipa::openapi::{RefOr, Schema};

pub use cases::Case;
pub use presets::{PRESETS, Preset};

use document::Document;

use crate::config::saved;
use crate::field::{self, Invalid, join, listed};
use crate::guard::RuleSpec;
use crate::registry::{KeyEntry, PolicySpec, Setup};

const LISTS: [&str; 2] = ["policies", "keys"];

/// Passed over, so that a preset, or a policy as the API gives it, is a valid file.
const IGNORED: [&str; 6] = ["tagline", "id", "user_id", "org_id", "created_at", "updated_at"];

#[derive(Default)]
pub struct PolicyFiles {
    pub setup: Setup,
    /// For each policy of the setup.
    pub cases: Vec<Vec<Case>>,
    /// For each policy and then each key: its document, and its path there.
    sources: [Vec<(Arc<Document>, String)>; 2],
}

impl PolicyFiles {
    /// Each path is a file, or a folder to search.
    pub fn load(paths: &[PathBuf]) -> Result<Self, String> {
        let mut files = Self::default();
        for path in paths {
            for file in saved::files_at(path, &["yaml", "yml", "json"])? {
                let text = saved::read_text(&file)?;
                files.add_file(&file, &text).map_err(|problem| problem + &saved::hint(&text))?;
            }
        }
        files.setup.check().map_err(|invalid| files.explain(&invalid))?;
        Ok(files)
    }

    /// Tells a fault whose path is within the setup by its file and line.
    pub fn explain(&self, invalid: &Invalid) -> String {
        let in_file = || {
            let (list, rest) = invalid.path.split_once('[')?;
            let (index, rest) = rest.split_once(']')?;
            let sources = &self.sources[LISTS.iter().position(|name| *name == list)?];
            let (document, root) = sources.get(index.parse::<usize>().ok()?)?;
            let path = join(root, rest.trim_start_matches('.'));
            Some(document.explain(&Invalid::new(path, &invalid.problem)))
        };
        in_file().unwrap_or_else(|| invalid.to_string())
    }

    fn add_file(&mut self, path: &Path, text: &str) -> Result<(), String> {
        let mut documents = Document::all_in(path, text)?.into_iter().map(Arc::new);
        documents.try_for_each(|one| self.add(&one).map_err(|invalid| one.explain(&invalid)))
    }

    fn add(&mut self, document: &Arc<Document>) -> Result<(), Invalid> {
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        struct Lists {
            #[serde(default)]
            policies: Vec<Value>,
            #[serde(default)]
            keys: Vec<Value>,
        }
        let source = |path: &str| (document.clone(), path.to_owned());
        document.check_filled()?;
        let has = |name: &str| document.value.get(name).is_some();
        match (has("name") || has("rules"), LISTS.into_iter().any(has)) {
            (false, true) => {}
            (true, false) => {
                self.sources[0].push(source(""));
                return self.add_policy(&document.value);
            }
            _ => {
                let problem = "expected either one policy, with its `name` and `rules`, or lists \
                               under `policies` and `keys`";
                return Err(Invalid::new("", problem));
            }
        }
        let Lists { policies, keys } = field::read(&document.value)?;
        for (path, policy) in items("policies", &policies) {
            self.add_policy(policy).map_err(|invalid| invalid.within(&path))?;
            self.sources[0].push(source(&path));
        }
        for (path, key) in items("keys", &keys) {
            let key = check_fields::<KeyEntry>(key, &[], &[]).and_then(|()| field::read(key));
            self.setup.keys.push(key.map_err(|invalid| invalid.within(&path))?);
            self.sources[1].push(source(&path));
        }
        Ok(())
    }

    fn add_policy(&mut self, policy: &Value) -> Result<(), Invalid> {
        check_fields::<PolicySpec>(policy, &["tests"], &IGNORED)?;
        for (path, rule) in items("rules", policy["rules"].as_array().map_or(&[], Vec::as_slice)) {
            check_fields::<RuleSpec>(rule, &[], &[]).map_err(|invalid| invalid.within(&path))?;
        }
        self.setup.policies.push(field::read(policy)?);
        let cases = policy.get("tests").map(field::read).transpose();
        self.cases.push(cases.map_err(|invalid| invalid.within("tests"))?.unwrap_or_default());
        Ok(())
    }
}

fn items<'a>(name: &str, list: &'a [Value]) -> impl Iterator<Item = (String, &'a Value)> {
    list.iter().enumerate().map(move |(index, item)| (format!("{name}[{index}]"), item))
}

/// Allows the fields that the API's description gives `T`, and some more.
fn check_fields<T: PartialSchema>(
    value: &Value,
    more: &[&str],
    ignored: &[&str],
) -> Result<(), Invalid> {
    let RefOr::T(Schema::Object(schema)) = T::schema() else { return Ok(()) };
    let known = || schema.properties.keys().map(String::as_str).chain(more.iter().copied());
    let object = value.as_object().ok_or_else(|| {
        Invalid::new("", format!("expected an object with fields out of {}", listed(known())))
    })?;
    let is_unknown = |name: &&String| known().chain(ignored.iter().copied()).all(|k| k != *name);
    object.keys().find(is_unknown).map_or(Ok(()), |name| {
        Err(Invalid::new(name, format!("unknown field; expected one of {}", listed(known()))))
    })
}
