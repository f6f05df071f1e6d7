//! A made-up day of traffic, so that the dashboard has something to show.
//!
//! Only the texts and their times are made up: the verdicts are those of the real rules.

use std::time::Duration;

use http::Method;
use rand::seq::IndexedRandom;
use serde::Deserialize;
use serde_json::json;

use crate::admin::keys::Key;
use crate::cli::manage::Api;
use crate::field::Timestamp;
use crate::gateway::Gateway;
use crate::guard::Rehearsal;
use crate::registry::Scope;
use crate::store::Outcome;
use crate::text::Role;
use crate::web::RequestId;

const MINUTES: u32 = 24 * 60;

#[derive(Deserialize)]
struct Application {
    name: String,
    /// With none, its key is left unguarded.
    preset: Option<String>,
    /// At the busiest time of day, the chance of a request in each minute.
    #[serde(default)]
    load: f64,
    /// How often each comes, then a prompt and the reply to it.
    #[serde(default)]
    exchanges: Vec<(u32, String, String)>,
}

pub(super) async fn make(gateway: &Gateway, api: &Api) -> Result<(), String> {
    let applications: Vec<Application> =
        serde_saphyr::from_str(include_str!("history.yaml")).expect("the demo is tested");
    let mut guarded = Vec::new();
    for application in applications {
        let policy_id = match &application.preset {
            Some(id) => Some(api.create_policy(&api.preset(id).await?, Scope::Personal).await?.id),
            None => None,
        };
        let key = json!({"name": application.name, "policy_id": policy_id});
        let Key { key, .. } = api.send(Method::POST, "keys", &key).await?;
        let guard =
            gateway.registry.key(&key.unwrap_or_default()).and_then(|key| key.guard.clone());
        guarded.extend(guard.map(|guard| (application, guard)));
    }

    for minutes_ago in (1..MINUTES).rev() {
        // Busy now and twenty hours ago, with a night in between.
        let liveliness = 0.6 + 0.4 * (f64::from(minutes_ago) / 190.0).cos();
        let time = Timestamp::ago(Duration::from_mins(minutes_ago.into()));
        for (Application { load, exchanges, .. }, guard) in &guarded {
            let exchange = exchanges.choose_weighted(&mut rand::rng(), |(weight, ..)| *weight).ok();
            let Some((_, prompt, reply)) =
                exchange.filter(|_| rand::random_bool(load * liveliness))
            else {
                continue;
            };
            let id = RequestId::new();
            let mut rehearsal = Rehearsal::new(guard.rules.clone(), id);
            let mut result = rehearsal.prompt(prompt, Role::User).await;
            if result.denial.is_none() {
                result.evaluations.extend(rehearsal.reply(reply).await.evaluations);
            }
            let outcomes = result.evaluations.into_iter().map(Outcome::from).collect();
            gateway.audit.record_at(time, &guard.subject, id, outcomes);
        }
    }
    Ok(())
}
