//! `weir key`.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, IsTerminal};

use http::Method;
use serde_json::{Value, json};

use super::terms::Terms;
use super::{Access, moment, presets};
use crate::admin::keys::{Key, Keys};
use crate::admin::policies::Policy;
use crate::cli::output::{self, remark, table};
use crate::config::saved;
use crate::field::{Name, Timestamp};
use crate::registry::secret::{self, ForeignKey, KEY_PREFIX, Sha256};
use crate::registry::{KeyPatch, KeySpec};

#[derive(clap::Subcommand)]
pub(in crate::cli) enum Command {
    /// Make a key and print its secret, or register a provider's key
    Create(Creation),
    /// List the keys, each with its policy
    List(Access),
    /// Change a key's upstream or limits
    Set {
        #[command(flatten)]
        chosen: Chosen,
        #[command(flatten)]
        terms: Terms,
    },
    /// Refuse a key from now on
    Revoke(Chosen),
    /// Bind a key to a policy, in place of any other
    Bind {
        #[command(flatten)]
        chosen: Chosen,
        /// Its name or id
        #[arg(help_heading = None)]
        policy: String,
    },
    /// Take a key's policy off, which leaves it unguarded
    Unbind(Chosen),
    /// Print the sha256 that a policy file lists a key by; the key is read from standard input
    Hash {
        /// Make a new key, and print it too
        #[arg(long)]
        new: bool,
        /// Print JSON
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        stray: Stray,
    },
}

#[derive(clap::Args)]
pub(in crate::cli) struct Creation {
    /// What to call it
    #[arg(value_parser = |name: &str| Name::try_from(name.to_owned()))]
    name: Name,
    /// Bind it to the policy of this name or id
    #[arg(long)]
    policy: Option<String>,
    /// Bind it to a policy with this preset's rules, which is made if need be
    #[arg(long, value_parser = presets::ids(), conflicts_with = "policy")]
    preset: Option<String>,
    /// A period such as 30d, or an RFC 3339 time
    #[arg(long, value_name = "WHEN", value_parser = moment(Timestamp::ahead))]
    expires: Option<Timestamp>,
    /// Register the provider's key that is on standard input; requests with it go upstream with it
    #[arg(long)]
    provider_key: bool,
    #[command(flatten)]
    terms: Terms,
    #[command(flatten)]
    stray: Stray,
    #[command(flatten)]
    access: Access,
}

#[derive(clap::Args)]
pub(in crate::cli) struct Chosen {
    /// Its name, id or prefix
    key: String,
    #[command(flatten)]
    access: Access,
}

/// Catches a key that was given as an argument, which the usual error would repeat.
#[derive(clap::Args)]
pub(in crate::cli) struct Stray {
    #[arg(hide = true)]
    word: Option<String>,
}

pub(in crate::cli) async fn run(command: Command) -> Result<(), String> {
    match command {
        Command::Create(Creation { stray: Stray { word: Some(_) }, .. })
        | Command::Hash { stray: Stray { word: Some(_) }, .. } => {
            Err("there is one argument too many; a key goes on standard input, since other users \
                 can see a command line"
                .to_owned())
        }
        Command::Create(creation) => create(creation).await,
        Command::List(access) => list(&access).await,
        Command::Revoke(Chosen { key, access }) => {
            let api = access.connect()?;
            let Key { id, name, .. } = api.key(&key).await?;
            let answer: Value = api.delete(&format!("keys/{id}")).await?;
            access.print(&answer, |_| format!("The key {name:?} ({id}) is revoked.\n"))
        }
        Command::Set { chosen, terms } => set(chosen, terms).await,
        Command::Bind { chosen, policy } => bind(chosen, Some(&policy)).await,
        Command::Unbind(chosen) => bind(chosen, None).await,
        Command::Hash { new, json, .. } => hash(new, json),
    }
}

async fn create(creation: Creation) -> Result<(), String> {
    let Creation { name, policy, preset, expires, provider_key, terms, access, .. } = creation;
    if expires.is_some_and(|end| end <= Timestamp::now()) {
        return Err("--expires: expected a time that has yet to come".to_owned());
    }
    let api = access.connect()?;
    let provider_key = provider_key.then(read_key).transpose()?;
    let policy = match (policy, preset) {
        (Some(words), _) => Some(api.policy(&words).await?),
        (_, Some(id)) => Some(api.policy_of_preset(&id).await?),
        _ => None,
    };
    let policy_id = policy.as_ref().map(|policy| policy.id.clone());
    let (upstream, limits) = (terms.upstream().flatten(), terms.over(Default::default()));
    let spec = KeySpec {
        name,
        policy_id,
        policy: None,
        expires_at: expires,
        provider_key,
        provider_url: None,
        upstream,
        limits,
    };
    let key: Key = api.send(Method::POST, "keys", &spec).await?;
    let Key { name, id, .. } = &key;
    let standing = standing(policy.as_ref());
    let Some(secret) = &key.key else {
        let upstream = key.provider_url.as_deref().unwrap_or_default();
        return access.print(&key, |_| {
            format!("The key {name:?} ({id}) is registered for {upstream}, and {standing}.\n")
        });
    };
    let text = if access.json { output::json(&key) } else { format!("{secret}\n") };
    if let Err(problem) = output::deliver(&text) {
        api.delete::<Value>(&format!("keys/{id}")).await?;
        return Err(format!("{problem}, so the new key has been revoked"));
    }
    if !access.json {
        remark(&format!("The key {name:?} ({id}) is {standing}. Its secret is not shown again."));
    }
    Ok(())
}

async fn list(access: &Access) -> Result<(), String> {
    let api = access.connect()?;
    let (keys, policies) = (api.keys().await?, api.policies().await?.policies);
    let policies: HashMap<_, _> = policies.iter().map(|policy| (&policy.id, policy)).collect();
    let row = |key: &Key| {
        let policy = match key.policy_id.as_ref().map(|id| policies.get(id)) {
            None => "none (unguarded)".to_owned(),
            Some(None) => "(not yours to see)".to_owned(),
            Some(Some(policy)) if policy.enabled => policy.name.clone(),
            Some(Some(policy)) => format!("{} (disabled)", policy.name),
        };
        let state = match key.expires_at {
            _ if key.revoked_at.is_some() => "revoked".to_owned(),
            Some(end) if end <= Timestamp::now() => "expired".to_owned(),
            Some(end) => format!("until {end}"),
            None => "active".to_owned(),
        };
        let [id, name, prefix, owner] =
            [&key.id, &key.name, &key.key_prefix, &key.user_id].map(String::clone);
        [
            id,
            name,
            prefix,
            owner,
            policy,
            state,
            key.provider_url.clone().unwrap_or_default(),
            Terms::of(key),
        ]
    };
    access.print(&keys, |Keys { keys }| {
        let provider =
            if keys.iter().any(|key| key.provider_url.is_some()) { "PROVIDER" } else { "" };
        let terms = if keys.iter().all(|key| Terms::of(key).is_empty()) { "" } else { "TERMS" };
        let heads =
            ["ID", "NAME", "PREFIX", "OWNER", "POLICY", "STATE", provider, terms].map(String::from);
        table([heads].into_iter().chain(keys.iter().map(row)))
    })
}

async fn set(Chosen { key, access }: Chosen, terms: Terms) -> Result<(), String> {
    let api = access.connect()?;
    let Key { id, limits, .. } = api.key(&key).await?;
    let patch = KeyPatch { upstream: terms.upstream(), limits: Some(terms.over(limits)) };
    let key: Key = api.send(Method::PATCH, &format!("keys/{id}"), &patch).await?;
    access.print(&key, |key| match Terms::of(key) {
        terms if terms.is_empty() => {
            format!("The key {:?} has no pin, and no limits of its own.\n", key.name)
        }
        terms => format!("The key {:?}: {terms}.\n", key.name),
    })
}

async fn bind(Chosen { key, access }: Chosen, policy: Option<&str>) -> Result<(), String> {
    let api = access.connect()?;
    let Key { id, name, revoked_at, .. } = api.key(&key).await?;
    if revoked_at.is_some() {
        return Err(format!("the key {name:?} is revoked"));
    }
    let policy = match policy {
        Some(words) => Some(api.policy(words).await?),
        None => None,
    };
    let body = json!({"policy_id": policy.as_ref().map(|policy| &policy.id)});
    let answer: Value = api.send(Method::PUT, &format!("keys/{id}/guardrails"), &body).await?;
    access.print(&answer, |_| format!("The key {name:?} is {}.\n", standing(policy.as_ref())))
}

fn hash(new: bool, as_json: bool) -> Result<(), String> {
    let key = if new { secret::generate(KEY_PREFIX) } else { read_key()?.0 };
    let sha256 = String::from(Sha256(secret::hash(&key)));
    output::print(&match (new, as_json) {
        (true, true) => output::json(&json!({"key": key, "sha256": sha256})),
        (false, true) => output::json(&json!({"sha256": sha256})),
        (true, false) => format!("key: {key}\nsha256: {sha256}\n"),
        (false, false) => format!("{sha256}\n"),
    })
}

fn standing(policy: Option<&Policy>) -> String {
    match policy {
        Some(Policy { name, enabled: true, .. }) => format!("bound to {name:?}"),
        Some(Policy { name, .. }) => format!("bound to {name:?}, which is disabled"),
        None => "bound to no policy, so unguarded".to_owned(),
    }
}

fn read_key() -> Result<ForeignKey, String> {
    if std::io::stdin().is_terminal() {
        remark("Paste the key, and press Enter:");
    }
    let mut line = String::new();
    let read = BufReader::new(saved::decoded(std::io::stdin())).read_line(&mut line);
    read.map_err(|error| saved::unreadable("standard input".as_ref(), &error))?;
    line.trim().to_owned().try_into().map_err(|problem| format!("standard input: {problem}"))
}
