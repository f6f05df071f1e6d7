//! A request's `config`. A guard runs only if its section is there.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;
use utoipa::ToSchema;
use utoipa::openapi::RefOr;
use utoipa::openapi::schema::{ArrayBuilder, ObjectBuilder, OneOfBuilder, Schema, Type};

use super::pii::PiiType;
use crate::detect::content::Category;
use crate::detect::injection::Sensitivity;
use crate::field::{self, Invalid};

/// What other guardrail libraries take, and has no bearing on a prompt's report.
const IGNORED_SECTIONS: [&str; 5] = ["schema", "canary", "hallucination", "rateLimit", "onAudit"];
const IGNORED_OPTIONS: [&str; 4] = ["onOutput", "throwOnDetection", "replaceWith", "onWarning"];

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = InspectConfig)]
pub struct Options {
    pub(super) pii: Option<PiiOptions>,
    pub(super) injection: Option<InjectionOptions>,
    pub(super) content: Option<ContentOptions>,
    pub(super) budget: Option<BudgetOptions>,
}

#[derive(Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub(super) struct PiiOptions {
    pub enabled: Option<bool>,
    pub on_input: Option<bool>,
    /// All but `siret`, `siren` and `url` if left out.
    pub targets: Option<Vec<PiiType>>,
}

#[derive(Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub(super) struct InjectionOptions {
    pub enabled: Option<bool>,
    #[schema(schema_with = sensitivity)]
    pub sensitivity: Option<Sensitivity>,
    /// Regular expressions that ignore case. A match scores 0.8.
    #[schema(max_items = 32)]
    pub custom_patterns: Option<Vec<String>>,
}

#[derive(Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub(super) struct ContentOptions {
    pub enabled: Option<bool>,
    pub on_input: Option<bool>,
    #[schema(schema_with = sensitivity)]
    pub sensitivity: Option<Sensitivity>,
    #[schema(schema_with = categories)]
    categories: Option<Value>,
}

#[derive(Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub(super) struct BudgetOptions {
    pub enabled: Option<bool>,
    /// `gpt-4o-mini` if left out.
    pub model: Option<String>,
    #[serde(rename = "maxCostUSD")]
    #[schema(minimum = 0)]
    pub max_cost_usd: Option<f64>,
    #[schema(format = "uint64")]
    pub max_tokens: Option<u64>,
    /// In dollars, in place of the gateway's price.
    #[schema(minimum = 0)]
    pub input_price_per_million: Option<f64>,
}

impl Options {
    pub fn read(mut config: Value) -> Result<Self, Invalid> {
        fn keep_known(object: &mut Value, sections: &[&str]) {
            let is_ignored =
                |name: &str| sections.contains(&name) || IGNORED_OPTIONS.contains(&name);
            if let Value::Object(members) = object {
                members.retain(|name, value| !value.is_null() && !is_ignored(name));
            }
        }
        keep_known(&mut config, &IGNORED_SECTIONS);
        for section in config.as_object_mut().into_iter().flat_map(|all| all.values_mut()) {
            keep_known(section, &[]);
        }
        field::read(&config)
    }

    /// Every guard, at its defaults.
    pub fn all() -> Self {
        let (pii, injection, content, budget) = Default::default();
        Self {
            pii: Some(pii),
            injection: Some(injection),
            content: Some(content),
            budget: Some(budget),
        }
    }
}

impl ContentOptions {
    pub fn categories(&self) -> Result<Vec<Category>, Invalid> {
        let switches: BTreeMap<String, Option<bool>> = match &self.categories {
            Some(list @ Value::Array(_)) => return field::read(list),
            Some(object @ Value::Object(_)) => field::read(object)?,
            Some(_) => return Err(Invalid::new("", "expected a list, or an object of switches")),
            None => BTreeMap::new(),
        };
        for name in switches.keys() {
            field::read::<Category>(&name.as_str().into()).map_err(|fault| fault.within(name))?;
        }
        let is_on = |one: &Category| {
            switches.get(one.name()).copied().flatten().unwrap_or(*one != Category::Sexual)
        };
        Ok(Category::ALL.into_iter().filter(is_on).collect())
    }
}

fn sensitivity() -> Schema {
    let choices = or_null().item(field::one_of(["low", "medium", "high"]));
    choices
        .description(Some("Scores from 0.95, 0.75 or 0.5 are findings. `medium` if left out."))
        .into()
}

fn categories() -> Schema {
    let names = Category::ALL.map(Category::name);
    let switch = || or_null().item(ObjectBuilder::new().schema_type(Type::Boolean));
    let switches =
        names.iter().fold(ObjectBuilder::new(), |all, name| all.property(*name, switch()));
    let closed = utoipa::openapi::schema::AdditionalProperties::<Schema>::FreeForm(false);
    or_null()
        .item(ArrayBuilder::new().items(field::one_of(names)))
        .item(switches.additional_properties(Some(closed)))
        .description(Some("Only those listed, or switches over the default of all but `sexual`."))
        .into()
}

fn or_null() -> OneOfBuilder {
    OneOfBuilder::new().item(RefOr::<Schema>::from(ObjectBuilder::new().schema_type(Type::Null)))
}
