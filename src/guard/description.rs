//! What a rule may say for each guardrail, for editors that know none of them.

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use utoipa::ToSchema;

use super::rules::{CATALOGUE, Guardrail};
use super::{Facilities, GuardrailId, Phase, Verdict};
use crate::field;

#[derive(Serialize, ToSchema)]
#[schema(as = GuardrailDescription)]
pub struct Description {
    #[schema(value_type = GuardrailId)]
    id: &'static str,
    name: &'static str,
    summary: &'static str,
    phases: &'static [Phase],
    /// The usual one is first.
    verdicts: &'static [Verdict],
    /// It sends texts to another service.
    external: bool,
    /// All that a rule's `config` may hold.
    settings: Vec<Setting>,
}

#[derive(Serialize, ToSchema)]
#[schema(as = GuardrailSetting)]
pub(super) struct Setting {
    /// Its key in `config`.
    name: &'static str,
    label: &'static str,
    help: &'static str,
    #[serde(flatten)]
    shape: Shape,
    /// What leaving it out means. Null if no one value stands for that.
    #[schema(value_type = Value)]
    default: Value,
    required: bool,
    /// If there, the setting is only for rules of this phase.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    phase: Option<Phase>,
    /// If there, the setting is only for rules with this verdict.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    verdict: Option<Verdict>,
}

#[derive(Serialize, ToSchema)]
#[serde(tag = "type", rename_all = "snake_case")]
#[schema(as = GuardrailSettingShape)]
pub(super) enum Shape {
    Boolean,
    Integer {
        minimum: u64,
        #[schema(required)]
        maximum: Option<u64>,
    },
    String,
    /// A list of any strings.
    Strings,
    /// One of `choices`.
    Choice {
        choices: Vec<String>,
    },
    /// A list of one or more of `choices`.
    Choices {
        choices: Vec<String>,
    },
    /// Any JSON value.
    Json,
}

impl Description {
    /// Some choices, such as checkers, are the server's own.
    pub fn all(facilities: &Facilities) -> Vec<Self> {
        let describe = |guardrail: &Guardrail| Self {
            id: guardrail.id,
            name: guardrail.name,
            summary: guardrail.summary,
            phases: guardrail.phases,
            verdicts: guardrail.verdicts,
            external: guardrail.is_external,
            settings: (guardrail.settings)(facilities),
        };
        CATALOGUE.iter().map(describe).collect()
    }
}

impl Shape {
    pub fn one_of<T: DeserializeOwned>() -> Self {
        Self::Choice { choices: words::<T>() }
    }

    pub fn some_of<T: DeserializeOwned>() -> Self {
        Self::Choices { choices: words::<T>() }
    }

    pub fn up_to(maximum: impl Into<Option<u64>>) -> Self {
        Self::Integer { minimum: 1, maximum: maximum.into() }
    }
}

fn words<T: DeserializeOwned>() -> Vec<String> {
    field::variants::<T>().iter().map(|&word| word.to_owned()).collect()
}

impl Setting {
    pub fn new(name: &'static str, label: &'static str, shape: Shape) -> Self {
        let (default, required) = (Value::Null, false);
        Self { name, label, help: "", shape, default, required, phase: None, verdict: None }
    }

    pub fn help(self, help: &'static str) -> Self {
        Self { help, ..self }
    }

    pub fn default(self, value: impl Serialize) -> Self {
        Self { default: serde_json::to_value(value).expect("plain values"), ..self }
    }

    pub fn required(self) -> Self {
        Self { required: true, ..self }
    }

    pub fn only_on(self, phase: Phase) -> Self {
        Self { phase: Some(phase), ..self }
    }

    pub fn only_for(self, verdict: Verdict) -> Self {
        Self { verdict: Some(verdict), ..self }
    }
}
