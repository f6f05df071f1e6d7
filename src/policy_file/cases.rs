//! A policy's own tests: a text in, and the verdict or the text that should come out.

use std::sync::Arc;

use serde::Deserialize;
use serde_json::{Map, Value};

use crate::guard::{Rehearsal, Rehearsed, Rules, Verdict};
use crate::text::Role;
use crate::web::RequestId;

#[derive(Deserialize)]
#[serde(try_from = "Written")]
pub struct Case(Written);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    name: Option<String>,
    prompt: Option<String>,
    /// Whose the prompt is.
    role: Option<Role>,
    /// If there is one, it is what is judged.
    reply: Option<String>,
    /// In place of a reply.
    tool_call: Option<ToolCall>,
    verdict: Option<Verdict>,
    output: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ToolCall {
    name: String,
    #[serde(default)]
    arguments: Map<String, Value>,
}

impl TryFrom<Written> for Case {
    type Error = &'static str;

    fn try_from(case: Written) -> Result<Self, Self::Error> {
        match case {
            Written { prompt: None, reply: None, tool_call: None, .. } => {
                Err("a test needs a `prompt` or a `reply`, or a `tool_call`")
            }
            Written { reply: Some(_), tool_call: Some(_), .. } => {
                Err("a test has a `reply` or a `tool_call`, not both")
            }
            Written { verdict: None, output: None, .. } => {
                Err("a test needs the `verdict` or the `output` to expect")
            }
            Written { prompt: None, role: Some(_), .. } => Err("only a `prompt` has a `role`"),
            _ => Ok(Self(case)),
        }
    }
}

impl Case {
    pub fn name(&self) -> Option<&str> {
        self.0.name.as_deref()
    }

    /// The error says how the result differs from what was expected.
    pub async fn run(&self, rules: Arc<Rules>) -> Result<(), String> {
        let Written { prompt, role, reply, tool_call, .. } = &self.0;
        let mut rehearsal = Rehearsal::new(rules, RequestId::new());
        if let Some(prompt) = prompt {
            let result = rehearsal.prompt(prompt, role.unwrap_or(Role::User)).await;
            if reply.is_none() && tool_call.is_none() {
                return self.judge(&result);
            }
            if result.denial.is_some() {
                return Err(format!("expected a reply, but the prompt got {}", summary(&result)));
            }
        }
        self.judge(&match tool_call {
            Some(call) => {
                rehearsal.call(&call.name, &Value::from(call.arguments.clone()).to_string()).await
            }
            None => rehearsal.reply(reply.as_deref().unwrap_or_default()).await,
        })
    }

    fn judge(&self, result: &Rehearsed) -> Result<(), String> {
        // A checker that is down denies everything, and must not pass for one that works.
        if result.lacks_an_answer() {
            return Err(format!("a checker gave no answer: {}", summary(result)));
        }
        match &self.0 {
            Written { verdict: Some(verdict), .. } if *verdict != result.worst_verdict() => {
                Err(format!("expected {}, got {}", verdict.name(), summary(result)))
            }
            Written { verdict: None, .. } if result.denial.is_some() => {
                Err(format!("expected an output, got {}", summary(result)))
            }
            Written { output: Some(output), .. } if *output != result.text => {
                Err(format!("expected {output:?}, got {:?}", result.text))
            }
            _ => Ok(()),
        }
    }
}

/// Such as `deny from prompt_injection (jailbreak)`.
fn summary(result: &Rehearsed) -> String {
    let worst = result.worst_verdict();
    let cause = result.evaluations.iter().find(|evaluation| evaluation.verdict == worst);
    let cause = cause.and_then(|cause| {
        Some(format!(" from {} ({})", cause.guardrail, cause.matched_pattern.as_ref()?))
    });
    format!("{}{}", worst.name(), cause.unwrap_or_default())
}
