//! `tool_policy`: each tool call of a reply, put to Cedar policies.

use std::sync::Arc;

use serde::Deserialize;

use super::{Compiled, Guardrail, Setting, Shape};
use crate::cedar::{
    Action, Asker, ContentType, DETECTORS, Detector, Inquiry, Library, Mode, Policies, Policy,
    Subject, Tool,
};
use crate::field::{Invalid, Timestamp, listed};
use crate::guard::calls::{EachCall, Judge};
use crate::guard::check::{Denied, Scene};
use crate::guard::{Facilities, Phase, RuleSpec, Verdict};

pub(super) const GUARDRAIL: Guardrail = Guardrail {
    id: "tool_policy",
    name: "Tool policy",
    summary: "Puts each tool call to Cedar policies before the client can run it.",
    phases: &[Phase::Output],
    verdicts: &[Verdict::Deny, Verdict::Flag],
    is_external: false,
    settings,
    compile,
};

/// Those of Shield's defaults that leave ordinary work alone.
const USUAL: [&str; 2] = ["block-dangerous-tool", "block-command-injection"];

/// How the keys begin that a reply has nothing to fill with.
#[rustfmt::skip]
const ONLY_IN_SHIELD: [&str; 6] =
    ["session_", "conversation_", "loop_", "budget_", "mcp_", "tool_poisoning_"];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Config {
    policies: Option<Vec<String>>,
}

fn settings(facilities: &Facilities) -> Vec<Setting> {
    let choices = usable(&facilities.cedar).map(str::to_owned).collect();
    vec![Setting::new("policies", "Cedar policies", Shape::Choices { choices }).default(USUAL)]
}

fn compile(spec: &RuleSpec, facilities: &Facilities) -> Compiled {
    let Config { policies } = spec.config()?;
    let ids = super::not_empty("policies", policies.unwrap_or(USUAL.map(str::to_owned).into()))?;
    let mut chosen: Vec<Arc<Policy>> = Vec::new();
    for (index, id) in ids.iter().enumerate().filter(|(at, id)| !ids[..*at].contains(id)) {
        let at_fault = |problem| Invalid::new(format!("config.policies[{index}]"), problem);
        chosen.push(choose(id, &facilities.cedar).map_err(at_fault)?);
    }
    let baseline = Library::baseline();
    if chosen.iter().all(|policy| policy.forbids && policy.id != baseline.id) {
        chosen.push(baseline);
    }
    let policies = Policies::new(chosen);
    let keys = policies.keys_read(Action::CallTool);
    let detectors = DETECTORS.iter().filter(|detector| keys.needs(detector)).collect();
    Ok(Box::new(EachCall::new(spec.verdict, Rule { policies, detectors, verdict: spec.verdict })))
}

fn choose(id: &str, library: &Library) -> Result<Arc<Policy>, String> {
    let Some(policy) = library.choices().find(|policy| policy.id == id) else {
        return Err(format!("expected one of {}", listed(usable(library))));
    };
    unfitness(policy).map_or_else(|| Ok(policy.clone()), Err)
}

fn usable(library: &Library) -> impl Iterator<Item = &str> {
    library.choices().filter(|policy| unfitness(policy).is_none()).map(|policy| &*policy.id)
}

/// Why a policy would not work here as it does in Shield.
fn unfitness(policy: &Policy) -> Option<String> {
    if !policy.covers(Action::CallTool) {
        return Some(format!("{} does not apply to call_tool", policy.id));
    }
    let is_absent =
        |key: &&String| *key == "path" || ONLY_IN_SHIELD.iter().any(|start| key.starts_with(start));
    let key = policy.conditions.keys.iter().find(is_absent)?;
    Some(format!("{} reads {key}, which only a request to Shield has", policy.id))
}

struct Rule {
    policies: Policies,
    detectors: Vec<&'static Detector>,
    verdict: Verdict,
}

impl Judge for Rule {
    fn judge(&self, name: &str, input: &str, scene: &mut Scene) -> Result<(), Denied> {
        let call = Subject {
            content: input,
            content_type: ContentType::ToolCall,
            tool: Some(Tool { name, is_builtin: false, arguments: None, description: None }),
            spares_documents: true,
            ..Subject::default()
        };
        let mut context = call.context("", Timestamp::now(), self.detectors.len());
        context.0.extend(self.detectors.iter().flat_map(|detector| detector.run(&call).0));
        let asker = scene.facts.brief.subject.as_deref().map(|subject| Asker {
            owner: &subject.user_id,
            key_id: subject.key_id.as_deref().unwrap_or_default(),
            session: None,
        });
        let decision = self.policies.decide(&Inquiry::new(
            asker.unwrap_or_default(),
            Action::CallTool,
            &context,
        ));

        let Some(mode) = decision.denial else { return Ok(()) };
        let verdict = if mode == Mode::Enforce { self.verdict } else { Verdict::Flag };
        let ids = decision.forbids().map(|policy| &*policy.id);
        let unpermitted = decision.forbids().next().is_none().then_some("no_permit");
        ids.chain(unpermitted).for_each(|pattern| scene.tally.add(verdict, pattern));
        scene.tally.reason = Some(decision.reason().into());
        if verdict == Verdict::Deny { Err(Denied) } else { Ok(()) }
    }
}
