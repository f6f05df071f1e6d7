//! `json_schema`: replies that do not fit the rule's schema, or the request's own.

use std::sync::Arc;

use serde::Deserialize;
use serde_json::Value;

use super::{Compiled, Guardrail, Setting, Shape};
use crate::detect::json::Validator;
use crate::detect::schema::Schema;
use crate::field::Invalid;
use crate::guard::check::{Brief, Check, Denied, Scene, Stage};
use crate::guard::{Facilities, Phase, RuleSpec, Verdict, aliases, whole};
use crate::text::{Field, Origin};

pub(super) const GUARDRAIL: Guardrail = Guardrail {
    id: "json_schema",
    name: "JSON Schema",
    summary: "Finds replies that do not fit a schema.",
    phases: &[Phase::Output],
    verdicts: &[Verdict::Deny, Verdict::Flag],
    is_external: false,
    settings,
    compile,
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Config {
    schema: Option<Value>,
}

fn settings(_: &Facilities) -> Vec<Setting> {
    vec![
        Setting::new("schema", "Schema", Shape::Json)
            .help("Left empty, the request's own schema is used, and a request with none passes."),
    ]
}

fn compile(spec: &RuleSpec, _: &Facilities) -> Compiled {
    let Config { schema } = spec.config()?;
    // Such a wrapper is a valid schema, and one that anything fits.
    if schema
        .as_ref()
        .is_some_and(|schema| schema["schema"].is_object() || schema["json_schema"].is_object())
    {
        return Err(Invalid::new(
            "config.schema",
            "give the schema itself, not the response_format around it",
        ));
    }
    let schema = schema.map(|schema| Schema::parse(&schema.to_string())).transpose();
    let schema = schema.map_err(|unusable| Invalid::new("config.schema", unusable.in_full()))?;
    Ok(Box::new(Rule { schema: schema.map(Arc::new), verdict: spec.verdict }))
}

struct Rule {
    schema: Option<Arc<Schema>>,
    verdict: Verdict,
}

impl Check for Rule {
    fn prepare(&self, requested: &str, brief: &mut Brief) -> Result<(), String> {
        if self.schema.is_some() {
            return Ok(());
        }
        match brief.schema.get_or_insert_with(|| Schema::parse(requested).map(Arc::new)) {
            Err(unusable) if self.verdict == Verdict::Deny => Err(unusable.to_string()),
            _ => Ok(()),
        }
    }

    fn minds_ending(&self, origin: Origin, brief: &Brief) -> bool {
        origin.field == Field::Content && (self.schema.is_some() || brief.schema.is_some())
    }

    fn stage(&self, origin: Origin, scene: &mut Scene) -> Option<Box<dyn Stage>> {
        if origin.field != Field::Content {
            return None;
        }
        let schema = match &self.schema {
            Some(own) => Some(own.clone()),
            None => scene.facts.brief.schema.as_ref()?.as_ref().ok().cloned(),
        };
        let verdict = self.verdict;
        Some(whole::stage(verdict, move |text: &str, scene: &mut Scene| {
            let misfit = match &schema {
                Some(_) if lacks_its_end(text, origin, scene) => {
                    Some(("cut_short", "the reply was cut short before its JSON was complete"))
                }
                Some(schema) => schema
                    .check(&aliases::restored(text, origin, scene))
                    .err()
                    .map(|misfit| misfit.name_and_reason()),
                None => Some(("unusable_schema", "the request's schema cannot be used")),
            };
            let Some((pattern, reason)) = misfit else { return Ok(None) };
            scene.tally.add(verdict, pattern);
            scene.tally.reason = Some(reason.into());
            if verdict == Verdict::Deny { Err(Denied) } else { Ok(None) }
        }))
    }
}

/// Whether a text that parses does so only by luck or by repair: `84501` may have been `845012`.
fn lacks_its_end(text: &str, Origin { lane, .. }: Origin, scene: &Scene) -> bool {
    scene.facts.is_unfinished(lane.choice)
        && (scene.facts.mended.contains(&lane) || Validator::of(text).is_bare_number())
}
