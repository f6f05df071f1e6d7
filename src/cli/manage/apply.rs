//! `weir apply`.

use std::collections::HashMap;
use std::path::PathBuf;

use http::Method;

use super::{Access, describe};
use crate::cli::output::{counted, remark};
use crate::cli::remote::Fault;
use crate::field::Invalid;
use crate::policy_file::PolicyFiles;
use crate::registry::{Applied, Setup};

#[derive(clap::Args)]
pub(in crate::cli) struct Args {
    /// YAML or JSON files, or folders of them
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Show the difference and change nothing
    #[arg(long)]
    dry_run: bool,
    /// Also delete the policies and revoke the keys that you applied before and are not in PATH
    #[arg(long)]
    prune: bool,
    #[command(flatten)]
    access: Access,
}

pub(in crate::cli) async fn run(args: Args) -> Result<(), String> {
    let Args { paths, dry_run, prune, access } = args;
    let files = PolicyFiles::load(&paths)?;
    let api = access.connect()?;
    let known = api.policies().await?.policies;
    let setup = Setup { dry_run, prune, ..files.setup.clone() };
    let applied = api.send(Method::POST, "apply", &setup).await;
    let applied: Applied = applied.map_err(|Fault { message, param, .. }| {
        let path = param.unwrap_or_default();
        files.explain(&Invalid::new(&path, message.trim_start_matches(&format!("{path}: "))))
    })?;

    access.print(&applied, |Applied { changes, .. }| {
        let known = known.iter().map(|policy| (&*policy.id, &*policy.name));
        let changed = changes.iter().map(|change| (&*change.object_id, &*change.object_name));
        let names: HashMap<_, _> = known.chain(changed).collect();
        let entries = describe::differences(changes, &names);
        let ending = match (entries.len(), dry_run) {
            (0, _) => "Nothing to change.\n".to_owned(),
            (count, true) => format!("Would make {}.\n", counted(count, "change")),
            (count, false) => format!("Made {}.\n", counted(count, "change")),
        };
        entries.concat() + &ending
    })?;
    applied.notices.iter().for_each(|notice| remark(notice));
    Ok(())
}
