//! `json_repair`: replies and tool arguments that are meant as JSON and do not parse.

use std::borrow::Cow;

use serde::Deserialize;

use super::{Compiled, Guardrail, Setting, Shape};
use crate::detect::json::Mender;
use crate::guard::check::{Brief, Check, Denied, Fed, Scene, Stage};
use crate::guard::{Facilities, Phase, RuleSpec, Verdict};
use crate::text::{Field, Origin};

pub(super) const GUARDRAIL: Guardrail = Guardrail {
    id: "json_repair",
    name: "JSON repair",
    summary: "Finds replies and tool arguments that are meant as JSON and do not parse.",
    phases: &[Phase::Output],
    verdicts: &[Verdict::Repair, Verdict::Flag, Verdict::Deny],
    is_external: false,
    settings,
    compile,
};

const PATTERN: &str = "invalid_json";

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Config {
    always: bool,
}

fn settings(_: &Facilities) -> Vec<Setting> {
    vec![
        Setting::new("always", "Always expect JSON", Shape::Boolean)
            .help("Even when the request does not ask for it.")
            .default(Config::default().always),
    ]
}

fn compile(spec: &RuleSpec, _: &Facilities) -> Compiled {
    let Config { always } = spec.config()?;
    Ok(Box::new(Rule { always, verdict: spec.verdict }))
}

struct Rule {
    always: bool,
    verdict: Verdict,
}

impl Check for Rule {
    fn stage(&self, origin: Origin, scene: &mut Scene) -> Option<Box<dyn Stage>> {
        let expected = match origin.field {
            Field::Content => self.always || scene.facts.brief.json_expected,
            Field::Arguments => true,
            _ => return None,
        };
        Some(Box::new(JsonStage { mender: Mender::new(expected), origin, verdict: self.verdict }))
    }

    fn minds_ending(&self, origin: Origin, _: &Brief) -> bool {
        origin.field == Field::Arguments
    }
}

#[derive(Clone)]
struct JsonStage {
    mender: Mender,
    origin: Origin,
    verdict: Verdict,
}

impl Stage for JsonStage {
    fn feed<'t>(&mut self, piece: &'t str, last: bool, scene: &mut Scene) -> Fed<'t> {
        let mut out = String::new();
        self.mender.feed(piece, &mut out);
        if last {
            let repaired = self.judge(scene)?;
            out.push_str(repaired.as_deref().unwrap_or(self.mender.held()));
        }
        Ok(if self.verdict == Verdict::Flag { Cow::Borrowed(piece) } else { Cow::Owned(out) })
    }

    fn fork(&self) -> Box<dyn Stage> {
        Box::new(self.clone())
    }

    fn bytes_held(&self) -> usize {
        self.mender.bytes_held()
    }
}

impl JsonStage {
    /// Gives the verdict on the whole text, and the repaired rest if there is one.
    fn judge(&self, scene: &mut Scene) -> Result<Option<String>, Denied> {
        // Closing a call that was cut off would invent one the model never made.
        let cut_off = scene.facts.cut_short.contains(&self.origin.lane.choice);
        if !self.mender.is_broken() || (self.origin.field == Field::Arguments && cut_off) {
            return Ok(None);
        }
        if self.verdict == Verdict::Deny {
            scene.tally.add(Verdict::Deny, PATTERN);
            return Err(Denied);
        }
        let repaired = (self.verdict == Verdict::Repair).then(|| self.mender.repaired()).flatten();
        if let Some(repaired) = &repaired {
            scene.facts.edited.insert(self.origin.lane);
            if !self.mender.only_unwraps(repaired) {
                scene.facts.mended.insert(self.origin.lane);
            }
        }
        scene.tally.add(if repaired.is_some() { Verdict::Repair } else { Verdict::Flag }, PATTERN);
        Ok(repaired)
    }
}
