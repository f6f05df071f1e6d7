//! Rules as users write them, and their compiled form.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::{Map, Value};
use utoipa::openapi::{RefOr, Schema};
use utoipa::{PartialSchema, ToSchema};

use super::Facilities;
use super::check::{Brief, Check, Probe};
use super::rules::{CATALOGUE, Guardrail};
use crate::field::{self, Invalid, listed};

const MOST_RULES: usize = 32;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = GuardrailPhase)]
pub enum Phase {
    Input,
    Output,
}

/// From the mildest to the gravest.
#[derive(
    Debug, Default, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema,
)]
#[serde(rename_all = "snake_case")]
#[schema(as = GuardrailVerdict)]
pub enum Verdict {
    #[default]
    Pass,
    Flag,
    Redact,
    Truncate,
    Repair,
    Deny,
}

impl Phase {
    pub fn name(self) -> &'static str {
        match self {
            Self::Input => "input",
            Self::Output => "output",
        }
    }
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Flag => "flag",
            Self::Redact => "redact",
            Self::Truncate => "truncate",
            Self::Repair => "repair",
            Self::Deny => "deny",
        }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[schema(as = GuardrailRuleInput)]
pub struct RuleSpec {
    #[schema(value_type = GuardrailId)]
    pub guardrail_id: String,
    pub phase: Phase,
    #[serde(deserialize_with = "verdict_or_pass")]
    pub verdict: Verdict,
    /// The guardrail's own settings. An unknown one is refused.
    #[serde(default)]
    #[schema(value_type = HashMap<String, Value>)]
    pub config: Map<String, Value>,
    /// True if left out.
    #[serde(default = "field::on")]
    pub enabled: bool,
    /// The rule's index in the list if left out.
    #[serde(default)]
    pub rule_order: Option<u64>,
}

/// No guardrail accepts `pass`, so an unknown word is answered with the guardrail's own choices.
fn verdict_or_pass<'de, D: Deserializer<'de>>(word: D) -> Result<Verdict, D::Error> {
    Ok(field::read(&Value::deserialize(word)?).unwrap_or(Verdict::Pass))
}

/// A string that names a guardrail.
#[derive(Clone, Copy)]
pub struct GuardrailId(pub &'static str);

impl<'de> Deserialize<'de> for GuardrailId {
    fn deserialize<D: Deserializer<'de>>(text: D) -> Result<Self, D::Error> {
        let guardrail = find(&String::deserialize(text)?).map_err(serde::de::Error::custom)?;
        Ok(Self(guardrail.id))
    }
}

fn find(id: &str) -> Result<&'static Guardrail, String> {
    CATALOGUE.iter().find(|guardrail| guardrail.id == id).ok_or_else(|| {
        format!("expected one of {}", listed(CATALOGUE.iter().map(|guardrail| guardrail.id)))
    })
}

impl ToSchema for GuardrailId {}

impl PartialSchema for GuardrailId {
    fn schema() -> RefOr<Schema> {
        field::one_of(CATALOGUE.iter().map(|guardrail| guardrail.id))
    }
}

/// A policy's enabled rules, in the order they run.
#[derive(Default)]
pub struct Rules {
    input: Vec<Rule>,
    output: Vec<Rule>,
}

pub(super) struct Rule {
    pub guardrail: &'static str,
    pub verdict: Verdict,
    pub check: Box<dyn Check>,
    /// The sequel of an input rule is not in the policy, nor in the log.
    pub is_sequel: bool,
}

impl Rules {
    /// Checks every rule, disabled ones too. Fills in each `rule_order` and
    /// sorts `specs` by it.
    pub fn compile(specs: &mut [RuleSpec], facilities: &Facilities) -> Result<Self, Invalid> {
        if specs.len() > MOST_RULES {
            return Err(Invalid::new("rules", format!("a policy has at most {MOST_RULES}")));
        }
        let mut compiled = Vec::new();
        for (index, spec) in specs.iter_mut().enumerate() {
            let order = *spec.rule_order.get_or_insert(index as u64);
            let rule =
                spec.compile(facilities).map_err(|e| e.within(&format!("rules[{index}]")))?;
            compiled.extend(spec.enabled.then_some((order, spec.phase, rule)));
        }
        specs.sort_by_key(|spec| spec.rule_order);
        compiled.sort_by_key(|(order, ..)| *order);

        let mut rules = Self::default();
        for (_, phase, rule) in compiled {
            match phase {
                Phase::Input => rules.input.push(rule),
                Phase::Output => rules.output.push(rule),
            }
        }
        let sequel = rules.input.iter().find_map(|rule| {
            let (guardrail, check) = (rule.guardrail, rule.check.sequel()?);
            Some(Rule { guardrail, verdict: Verdict::Pass, check, is_sequel: true })
        });
        rules.output.extend(sequel);
        Ok(rules)
    }

    /// Shows the output rules the schema that a request wants its reply to fit.
    /// The error says why one that must enforce it cannot.
    pub fn prepare(&self, schema: &str, brief: &mut Brief) -> Result<(), String> {
        self.output.iter().try_for_each(|rule| rule.check.prepare(schema, brief))
    }

    /// What the input rules look for in a user's text: each with its guardrail and verdict.
    pub fn probes(&self) -> impl Iterator<Item = (&'static str, Verdict, Probe)> {
        self.input
            .iter()
            .filter_map(|rule| Some((rule.guardrail, rule.verdict, rule.check.probe()?)))
    }

    pub(super) fn of(&self, phase: Phase) -> &[Rule] {
        match phase {
            Phase::Input => &self.input,
            Phase::Output => &self.output,
        }
    }
}

impl RuleSpec {
    fn compile(&self, facilities: &Facilities) -> Result<Rule, Invalid> {
        let Self { guardrail_id: id, phase, verdict, .. } = self;
        let guardrail = find(id).map_err(|problem| Invalid::new("guardrail_id", problem))?;
        if !guardrail.phases.contains(phase) {
            let valid = listed(guardrail.phases.iter().map(|phase| phase.name()));
            let problem = format!("{id} does not run on {}; it runs on {valid}", phase.name());
            return Err(Invalid::new("phase", problem));
        }
        if !guardrail.verdicts.contains(verdict) {
            let valid = listed(guardrail.verdicts.iter().map(|verdict| verdict.name()));
            let problem = match verdict {
                Verdict::Pass => format!("expected one that {id} accepts: {valid}"),
                _ => format!("{id} does not accept {}; it accepts {valid}", verdict.name()),
            };
            return Err(Invalid::new("verdict", problem));
        }
        let check = (guardrail.compile)(self, facilities)?;
        Ok(Rule { guardrail: guardrail.id, verdict: *verdict, check, is_sequel: false })
    }

    pub(super) fn is_input(&self) -> bool {
        self.phase == Phase::Input
    }

    /// The rule's `config` as a guardrail's own type.
    pub(super) fn config<T: DeserializeOwned>(&self) -> Result<T, Invalid> {
        field::read(&self.config.clone().into()).map_err(|invalid| invalid.within("config"))
    }
}
