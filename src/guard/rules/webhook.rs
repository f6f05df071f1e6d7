//! `webhook`: the word of an outside checker that the operator has named.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Compiled, Guardrail, Setting, Shape};
use crate::checker::{Action, Failure};
use crate::detect::json::is_valid;
use crate::field::{Invalid, listed};
use crate::guard::check::{Check, Denied, Scene, Stage};
use crate::guard::consultation::Consultant;
use crate::guard::{Facilities, Phase, RuleSpec, Verdict, whole};
use crate::text::{Field, Origin, Role};

pub(super) const GUARDRAIL: Guardrail = Guardrail {
    id: "webhook",
    name: "Outside checker",
    summary: "Asks a service of your own, which may pass, deny or rewrite each text.",
    phases: &[Phase::Input, Phase::Output],
    verdicts: &[Verdict::Deny, Verdict::Flag],
    is_external: true,
    settings,
    compile,
};

const LONGEST_TIMEOUT_MS: u64 = 60_000;
const USUAL_ROLES: [Role; 4] = [Role::System, Role::User, Role::Assistant, Role::Tool];

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Config {
    checker: String,
    timeout_ms: u64,
    on_failure: OnFailure,
    roles: Option<Vec<Role>>,
}

impl Default for Config {
    fn default() -> Self {
        Self { checker: String::new(), timeout_ms: 2000, on_failure: OnFailure::Deny, roles: None }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum OnFailure {
    Deny,
    Pass,
}

fn settings(facilities: &Facilities) -> Vec<Setting> {
    let (usual, choices) =
        (Config::default(), facilities.checkers.names().map(str::to_owned).collect());
    vec![
        Setting::new("checker", "Checker", Shape::Choice { choices })
            .help("One of those under [checkers] in the gateway's configuration.")
            .required(),
        Setting::new("timeout_ms", "Timeout in milliseconds", Shape::up_to(LONGEST_TIMEOUT_MS))
            .default(usual.timeout_ms),
        Setting::new("on_failure", "If it fails or times out", Shape::one_of::<OnFailure>())
            .default(usual.on_failure),
        Setting::new("roles", "Whose text is sent", Shape::some_of::<Role>())
            .default(USUAL_ROLES)
            .only_on(Phase::Input),
    ]
}

fn compile(spec: &RuleSpec, Facilities { checkers, .. }: &Facilities) -> Compiled {
    let config: Config = spec.config()?;
    let checker = checkers.get(&config.checker).ok_or_else(|| {
        let problem = match listed(checkers.names()) {
            none if none.is_empty() => "the server's configuration has no [checkers]".to_owned(),
            names => format!("expected one of the server's checkers: {names}"),
        };
        Invalid::new("config.checker", problem)
    })?;
    if !(1..=LONGEST_TIMEOUT_MS).contains(&config.timeout_ms) {
        let problem = format!("expected a number from 1 to {LONGEST_TIMEOUT_MS}");
        return Err(Invalid::new("config.timeout_ms", problem));
    }
    let roles = match (config.roles, spec.is_input()) {
        (None, true) => Some(USUAL_ROLES.into()),
        (Some(_), false) => {
            return Err(Invalid::new("config.roles", "only an input rule has roles"));
        }
        (roles, _) => roles.map(|roles| super::not_empty("roles", roles)).transpose()?,
    };
    let on_failure = match config.on_failure {
        OnFailure::Deny => Verdict::Deny,
        OnFailure::Pass => Verdict::Flag,
    };
    let timeout = Duration::from_millis(config.timeout_ms);
    let consultant = Consultant { checker, timeout, verdict: spec.verdict, on_failure };
    Ok(Box::new(Rule { consultant, roles }))
}

struct Rule {
    consultant: Consultant,
    /// Absent on output, where only what the model wrote is read.
    roles: Option<Vec<Role>>,
}

impl Check for Rule {
    fn stage(&self, origin: Origin, _: &mut Scene) -> Option<Box<dyn Stage>> {
        let reads = match &self.roles {
            Some(roles) => roles.contains(&origin.role) && origin.field != Field::Stop,
            None => origin.is_models_text(),
        };
        reads.then(|| {
            let consultant = self.consultant.clone();
            let judge =
                move |text: &str, scene: &mut Scene| judge(&consultant, origin, text, scene);
            whole::stage(self.consultant.verdict, judge)
        })
    }

    fn consultant(&self) -> Option<&Consultant> {
        Some(&self.consultant)
    }
}

fn judge(
    consultant: &Consultant,
    origin: Origin,
    text: &str,
    scene: &mut Scene,
) -> Result<Option<String>, Denied> {
    let Some(answer) = scene.facts.consultation.answer(scene.rule, origin.role, text) else {
        return Ok(Some(String::new()));
    };
    let answer = match answer {
        Ok(Action::Rewrite { text: new }) if new == text => return Ok(None),
        // Arguments may be spliced into the body as they are.
        Ok(Action::Rewrite { text: new })
            if origin.field == Field::Arguments
                && !(is_valid(new) && new.trim_start().starts_with('{')) =>
        {
            Err(Failure::BrokenArguments)
        }
        answer => answer.as_ref().map_err(|failure| *failure),
    };
    let Some((verdict, pattern)) = consultant.outcome(answer) else { return Ok(None) };
    let sealed = verdict == Verdict::Redact && origin.field == Field::Sealed;
    let verdict = if sealed { Verdict::Flag } else { verdict };
    scene.tally.add(verdict, pattern);
    match (verdict, answer) {
        (Verdict::Deny, _) => {
            scene.tally.reason = answer.err().map(|failure| failure.describe().into());
            Err(Denied)
        }
        (Verdict::Redact, Ok(Action::Rewrite { text })) => {
            scene.tally.redacted += 1;
            scene.facts.edited.insert(origin.lane);
            Ok(Some(text.clone()))
        }
        _ => Ok(None),
    }
}
