//! `weir check`.

use super::output::{print, table};
use super::process;
use super::serve::Args;
use crate::config::{LogFormat, LogLevel, Tls};
use crate::gateway::Plan;

pub(super) fn run(args: Args) -> Result<(), String> {
    process::start_logging(LogFormat::Text, LogLevel::Warn);
    let plan = Plan::new(args.into_config()?)?;
    plan.check_files()?;

    let config = &plan.config;
    let scheme = |tls: &Tls| if tls.cert.is_some() { "https" } else { "http" };
    let mut facts = vec![
        ("Listen", format!("{}://{}", scheme(&config.tls), config.listen)),
        ("Admin", format!("{}://{}", scheme(&config.admin_tls), config.admin_listen)),
        ("Database", format!("{} (not opened)", plan.database)),
    ];
    let upstreams = config.all_upstreams();
    facts.extend(
        upstreams
            .iter()
            .map(|one| ("Upstream", format!("{}, at {}", one.name, one.url.identity()))),
    );
    if upstreams.is_empty() {
        facts.push(("Upstream", "none, so model requests will get 503".to_owned()));
    }
    facts.extend(plan.files.iter().map(|files| {
        (
            "To apply",
            format!("policies: {}, keys: {}", files.setup.policies.len(), files.setup.keys.len()),
        )
    }));
    print(
        &(table(facts.into_iter().map(|(name, fact)| [name.to_owned(), fact]))
            + "The configuration is valid.\n"),
    )
}
