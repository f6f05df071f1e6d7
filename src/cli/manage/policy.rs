//! `weir policy`.

use std::collections::HashMap;

use serde_json::Value;

use super::{Access, cases, describe, presets};
use crate::admin::policies::{Bindings, Policies, Policy, Template, Templates};
use crate::cli::output::{self, counted, plain, table};
use crate::field::listed;
use crate::registry::Scope;

#[derive(clap::Subcommand)]
pub(in crate::cli) enum Command {
    /// List the policies, each with the number of keys that it guards
    List(Access),
    /// Show a policy's rules and keys
    Show {
        /// Its name or id
        policy: String,
        /// Print it as a policy file
        #[arg(long, conflicts_with = "json")]
        yaml: bool,
        #[command(flatten)]
        access: Access,
    },
    /// Make a policy from a preset; for rules of your own, see `weir apply`
    Create {
        /// [default: the preset's]
        name: Option<String>,
        /// What to make it from; `weir policy presets` describes them
        #[arg(long, value_parser = presets::ids())]
        preset: String,
        /// Make it the policy of the token's org
        #[arg(long)]
        team: bool,
        #[command(flatten)]
        access: Access,
    },
    /// Delete a policy
    Delete {
        /// Its name or id
        policy: String,
        /// Though keys are bound to it, which leaves them unguarded
        #[arg(long)]
        force: bool,
        #[command(flatten)]
        access: Access,
    },
    /// List the presets
    Presets(Access),
    /// Check policy files and run their tests, with no gateway
    Test(cases::Args),
}

pub(in crate::cli) async fn run(command: Command) -> Result<(), String> {
    match command {
        Command::List(access) => list(&access).await,
        Command::Show { policy, yaml, access } => show(&access, &policy, yaml).await,
        Command::Create { name, preset, team, access } => {
            create(&access, name, &preset, team).await
        }
        Command::Delete { policy, force, access } => delete(&access, &policy, force).await,
        Command::Presets(access) => {
            let presets = access.connect()?.presets().await?;
            access.print(&presets, |Templates { presets }| {
                table(presets.iter().map(|preset| [preset.id.clone(), preset.description.clone()]))
            })
        }
        Command::Test(args) => cases::run(args).await,
    }
}

async fn list(access: &Access) -> Result<(), String> {
    let api = access.connect()?;
    let (policies, keys) = (api.policies().await?, api.keys().await?.keys);
    let mut counts = HashMap::<&str, usize>::new();
    for id in keys.iter().filter(|key| key.revoked_at.is_none()).flat_map(|key| &key.policy_id) {
        *counts.entry(id).or_default() += 1;
    }
    let row = |policy: &Policy| {
        let bound = counts.get(&*policy.id).unwrap_or(&0);
        let (scope, rules) = (policy.scope.name().to_owned(), policy.rules.len().to_string());
        [policy.id.clone(), policy.name.clone(), scope, state(policy), rules, bound.to_string()]
    };
    access.print(&policies, |Policies { policies }| {
        let heads = ["ID", "NAME", "SCOPE", "STATE", "RULES", "KEYS"].map(String::from);
        table([heads].into_iter().chain(policies.iter().map(row)))
    })
}

async fn show(access: &Access, words: &str, as_file: bool) -> Result<(), String> {
    let api = access.connect()?;
    let policy = api.policy(words).await?;
    if as_file {
        return output::print(&policy.to_file());
    }
    let bindings = api.get(&format!("guardrail-policies/{}/bindings", policy.id)).await?;
    access.print(&policy, |policy| {
        let facts = [
            ("Name", policy.name.clone()),
            ("Description", policy.description.clone().unwrap_or_default()),
            ("Id", policy.id.clone()),
            ("Scope", format!("{}, by {}", policy.scope.name(), policy.user_id)),
            ("State", state(policy)),
            ("Updated", policy.updated_at.to_string()),
            ("Keys", key_names(&bindings).unwrap_or("none, so it guards nothing".to_owned())),
        ];
        let facts = facts.into_iter().filter(|(_, fact)| !fact.is_empty());
        let heads = ["GUARDRAIL", "PHASE", "VERDICT", "CONFIG"].map(String::from);
        let rules = table([heads].into_iter().chain(policy.rules.iter().map(describe::rule)));
        format!("{}\n{rules}", table(facts.map(|(label, fact)| [label.to_owned(), fact])))
    })
}

async fn create(access: &Access, name: Option<String>, id: &str, team: bool) -> Result<(), String> {
    let api = access.connect()?;
    let preset = api.preset(id).await?;
    let preset = Template { name: name.unwrap_or(preset.name), ..preset };
    let scope = if team { Scope::Team } else { Scope::Personal };
    let is_twin = |policy: &Policy| policy.name == preset.name && policy.scope == scope;
    if api.policies().await?.policies.iter().any(is_twin) {
        return Err(format!(
            "there is a policy {:?} already; give this one another name",
            preset.name
        ));
    }
    access.print(&api.create_policy(&preset, scope).await?, |Policy { name, id, .. }| {
        format!("Made the policy {name:?} ({id}). It guards nothing until a key is bound to it.\n")
    })
}

async fn delete(access: &Access, words: &str, force: bool) -> Result<(), String> {
    let api = access.connect()?;
    let Policy { id, name, .. } = api.policy(words).await?;
    let bound: Bindings = api.get(&format!("guardrail-policies/{id}/bindings")).await?;
    let keys = key_names(&bound);
    if let Some(keys) = keys.as_ref().filter(|_| !force) {
        let count = counted(bound.bindings.len(), "key");
        return Err(format!(
            "deleting it would leave {count} unguarded ({keys}); to go on, add --force"
        ));
    }
    let answer: Value = api.delete(&format!("guardrail-policies/{id}")).await?;
    let loss = keys.map(|keys| format!(" Now unguarded: {}.", plain(&keys))).unwrap_or_default();
    access.print(&answer, |_| format!("Deleted the policy {name:?}.{loss}\n"))
}

fn state(policy: &Policy) -> String {
    let state = if policy.enabled { "enabled" } else { "disabled" };
    format!("{state}{}", if policy.is_default { ", default" } else { "" })
}

fn key_names(Bindings { bindings, .. }: &Bindings) -> Option<String> {
    Some(listed(bindings.iter().map(|key| &*key.key_name))).filter(|names| !names.is_empty())
}
