//! Loads the default policies and the operator's, and refuses any that could not work.
//!
//! Cedar's validator accepts `context has misspelt`, as a test that is always false.
//! So every key that a policy names, and every word that it compares one with, is also
//! looked up in the schema.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Arc, LazyLock};

use cedar_policy::{
    PolicySet, Schema, SchemaFragment, ValidationMode, ValidationWarning, Validator,
};
use miette::Diagnostic;

use super::{NAMESPACE, Policies, Policy};
use crate::config::{self, saved};
use crate::field;

const SCHEMA: &str = include_str!("../../policies/cedar/guardrails.cedarschema");
const DEFAULT_FILES: [&str; 3] = [
    include_str!("../../policies/cedar/baseline.cedar"),
    include_str!("../../policies/cedar/content.cedar"),
    include_str!("../../policies/cedar/agents.cedar"),
];

static DEFAULTS: LazyLock<Vec<Arc<Policy>>> = LazyLock::new(|| {
    DEFAULT_FILES.iter().flat_map(|text| read(text).expect("valid default policies")).collect()
});

static ONLY_DEFAULTS: LazyLock<Policies> = LazyLock::new(|| Policies::new(DEFAULTS.clone()));

/// The validator, and each key of the context with the values it can have, if those are few.
static RULES: LazyLock<(Validator, BTreeMap<String, Option<String>>)> = LazyLock::new(|| {
    let (fragment, _) = SchemaFragment::from_cedarschema_str(SCHEMA).expect("a valid schema");
    let json = fragment.clone().to_json_value().expect("a valid schema");
    let facts = json[NAMESPACE]["commonTypes"]["Facts"]["attributes"].as_object();
    let keys = facts.into_iter().flatten().map(|(key, fact)| {
        (key.clone(), fact["annotations"]["values"].as_str().map(str::to_owned))
    });
    let schema = Schema::from_schema_fragments([fragment]).expect("a valid schema");
    (Validator::new(schema), keys.collect())
});

/// Every policy that this gateway has.
#[derive(Clone, Default)]
pub struct Library {
    /// Absent if there are only the defaults. Those are parsed when first needed, which
    /// spares a gateway that never asks Cedar several megabytes.
    configured: Option<Arc<Policies>>,
}

impl Library {
    pub fn load(settings: &config::Shield) -> Result<Self, String> {
        if settings.default_policies && settings.policies.is_empty() {
            return Ok(Self::default());
        }
        let mut all = if settings.default_policies { DEFAULTS.clone() } else { Vec::new() };
        for path in files(&settings.policies)? {
            let within = |problem| format!("{}: {problem}", path.display());
            for policy in read(&saved::read_text(&path)?).map_err(within)? {
                if let Some(other) = all.iter().find(|other| other.id == policy.id) {
                    let is_default = DEFAULTS.iter().any(|default| Arc::ptr_eq(default, other));
                    let which = if is_default { "a default" } else { "another" };
                    return Err(within(format!("{which} policy has the @id {}", policy.id)));
                }
                all.push(policy);
            }
        }
        if all.iter().all(|policy| policy.forbids) {
            tracing::warn!("no Cedar policy is a permit, so Shield will deny everything");
        }
        Ok(Self { configured: Some(Arc::new(Policies::new(all))) })
    }

    /// Those that Shield decides by.
    pub fn active(&self) -> &Policies {
        self.configured.as_deref().unwrap_or_else(|| &ONLY_DEFAULTS)
    }

    /// What a rule can choose from: the defaults too, though Shield goes without them.
    pub fn choices(&self) -> impl Iterator<Item = &Arc<Policy>> {
        let is_unused = |policy: &&Arc<Policy>| self.active().all().all(|own| own.id != policy.id);
        self.active().all.iter().chain(DEFAULTS.iter().filter(is_unused))
    }

    /// The permit of everything.
    pub fn baseline() -> Arc<Policy> {
        DEFAULTS[0].clone()
    }
}

fn files(paths: &[PathBuf]) -> Result<Vec<PathBuf>, String> {
    let found = paths.iter().map(|path| saved::files_at(path, &["cedar"]));
    Ok(found.collect::<Result<Vec<_>, _>>()?.concat())
}

/// The error is one line.
fn read(text: &str) -> Result<Vec<Arc<Policy>>, String> {
    let set: PolicySet =
        text.parse().map_err(|error| describe(&error, text) + &saved::hint(text))?;
    if set.num_of_templates() > 0 {
        return Err("a template is never linked, so write ?principal and ?resource out".to_owned());
    }
    let policies = set.policies().map(|policy| Policy::new(policy).map(Arc::new));
    let policies = policies.collect::<Result<Vec<_>, _>>()?;
    for policy in &policies {
        check_spelling(policy).map_err(|problem| format!("{}: {problem}", policy.id))?;
        let alone = PolicySet::from_policies([policy.cedar.clone()]).expect("a static policy");
        let result = RULES.0.validate(&alone, ValidationMode::Strict);
        if let Some(error) = result.validation_errors().next() {
            return Err(describe(error, text));
        }
        if result.validation_warnings().any(|w| matches!(w, ValidationWarning::ImpossiblePolicy(_)))
        {
            return Err(format!("{}: it can never match", policy.id));
        }
    }
    Ok(policies)
}

fn check_spelling(Policy { conditions, .. }: &Policy) -> Result<(), String> {
    let keys = &RULES.1;
    if let Some(key) = conditions.keys.iter().find(|key| !keys.contains_key(*key)) {
        let nearest = field::nearest(key, keys.keys().map(String::as_str));
        return Err(format!("no context key is called `{key}`; did you mean `{nearest}`?"));
    }
    for comparison in conditions.comparisons.iter().filter(|one| one.operator != "like") {
        let Some(Some(values)) = keys.get(&comparison.key) else { continue };
        let all =
            comparison.expected.as_array().into_iter().flatten().chain([&comparison.expected]);
        let is_unknown = |word: &&str| values.split_whitespace().all(|value| value != *word);
        if let Some(word) = all.filter_map(|one| one.as_str()).find(is_unknown) {
            let known = field::listed(values.split_whitespace());
            return Err(format!(
                "{} never holds `{word}`; expected one of {known}",
                comparison.key
            ));
        }
    }
    Ok(())
}

fn describe(error: &dyn Diagnostic, text: &str) -> String {
    let label = error.labels().and_then(|mut labels| labels.next());
    let before = label.as_ref().and_then(|label| text.get(..label.offset()));
    let line = before.map(|before| format!("line {}: ", before.matches('\n').count() + 1));
    let help = error.help().map(|help| help.to_string());
    let advice =
        help.or_else(|| Some(label?.label()?.to_owned())).map(|advice| format!("; {advice}"));
    format!("{}{error}{}", line.unwrap_or_default(), advice.unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cedar::inquiry::action_uid;
    use crate::cedar::{Action, DETECTORS, Kind, Subject, Value};
    use crate::detect::{pii, secrets};
    use crate::field::Timestamp;

    /// Asked for a kind that there is not, each detector lists its own. Shield leaves three out.
    #[test]
    fn the_schema_has_every_kind_of_personal_data_and_secret() {
        let pii = field::read::<pii::Kind>(&"".into()).err().unwrap();
        let secrets = field::read::<secrets::Kind>(&"".into()).err().unwrap();
        let pii = pii.problem.replace(", siret, siren, url", "");
        for (key, kinds) in [("pii_types", pii), ("secret_types", secrets.problem)] {
            for key in [key, &format!("session_{key}")] {
                let values = field::listed(RULES.1[key].as_ref().unwrap().split_whitespace());
                assert_eq!(kinds, format!("expected one of {values}"));
            }
        }
    }

    #[test]
    fn the_schema_has_each_detectors_keys_with_their_types() {
        let subject = Subject::default();
        let mut context = subject.context("req_1", Timestamp::now(), 0);
        for detector in &DETECTORS {
            assert_eq!((detector.detect)(&subject).len(), detector.keys.len(), "{}", detector.name);
            for (key, value) in detector.run(&subject).0 {
                let kind = match value {
                    Value::Bool(_) => Kind::Bool,
                    Value::Long(_) => Kind::Long,
                    Value::Text(_) => Kind::String,
                    Value::Set(_) => Kind::Set,
                };
                assert_eq!(Kind::of(key), kind, "{key}");
                assert_eq!(
                    RULES.1[key].is_some(),
                    matches!(kind, Kind::String | Kind::Set),
                    "{key}"
                );
                context.add(key, value);
            }
        }
        context.for_cedar().validate(RULES.0.schema(), &action_uid(Action::CallTool)).unwrap();
    }
}
