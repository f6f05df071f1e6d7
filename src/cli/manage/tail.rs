//! `weir tail`.

use std::collections::HashMap;
use std::time::Duration;

use super::{Access, Api, moment};
use crate::admin::executions::{Page, Row};
use crate::cli::output::{plain, remark, try_print};
use crate::cli::remote::Fault;
use crate::field::Timestamp;

const LARGEST_PAGE: usize = 200;
const RETRY: Duration = Duration::from_secs(1);

#[derive(clap::Args)]
pub(in crate::cli) struct Args {
    /// Only this key's evaluations; its name, id or prefix
    #[arg(long)]
    key: Option<String>,
    /// Only this policy's; its name or id
    #[arg(long)]
    policy: Option<String>,
    /// Begin with this many of the latest rows, up to 200; for more, see --since
    #[arg(short = 'n', long, default_value = "20", value_parser = clap::value_parser!(u8).range(..=200))]
    rows: u8,
    /// Begin with all rows since then; a period such as 1h, or an RFC 3339 time
    #[arg(long, value_name = "WHEN", value_parser = moment(Timestamp::ago), conflicts_with = "rows")]
    since: Option<Timestamp>,
    /// Of those rows and the later ones, leave out the passes
    #[arg(long)]
    matched: bool,
    /// Stop at the end of the log
    #[arg(long)]
    no_follow: bool,
    #[command(flatten)]
    access: Access,
}

pub(in crate::cli) async fn run(args: Args) -> Result<(), String> {
    let api = args.access.connect()?;
    let route = format!("guardrail-executions?{}", filters(&api, &args).await?);
    let mut lines = Lines { api: &api, args: &args, key_names: HashMap::new() };

    let mut page: Page = match args.since {
        Some(_) => api.get(&format!("{route}limit={LARGEST_PAGE}&cursor=0")).await?,
        None => api.get(&format!("{route}limit={}", args.rows.max(1))).await?,
    };
    if args.since.is_none() {
        page.executions.truncate(args.rows.into());
    }
    let mut is_behind = args.since.is_some();
    while try_print(&lines.of(&page).await)? {
        is_behind &= page.executions.len() == LARGEST_PAGE;
        let next = format!("{route}limit={LARGEST_PAGE}&cursor={}", page.next_cursor);
        page = match args.no_follow {
            false => await_rows(&api, &format!("{next}&wait=30")).await?,
            true if is_behind => api.get(&next).await?,
            true => break,
        };
    }
    Ok(())
}

/// Each ends in an ampersand.
async fn filters(api: &Api, args: &Args) -> Result<String, String> {
    let mut filters = args.since.map(|time| format!("since={time}&")).unwrap_or_default();
    if let Some(words) = &args.key {
        filters += &format!("key_id={}&", api.key(words).await?.id);
    }
    if let Some(words) = &args.policy {
        // The rows of a deleted policy can still be had by its id.
        let id = match uuid::Uuid::try_parse(words) {
            Ok(id) => id.to_string(),
            Err(_) => api.policy(words).await?.id,
        };
        filters += &format!("policy_id={id}&");
    }
    Ok(filters)
}

/// Outlasts a restart of the gateway. The cursor sees to it that no row is missed.
async fn await_rows(api: &Api, path: &str) -> Result<Page, String> {
    let mut has_warned = false;
    loop {
        match api.get(path).await {
            Err(Fault { status, message, .. }) if status.is_none_or(|s| s.is_server_error()) => {
                if !std::mem::replace(&mut has_warned, true) {
                    remark(&format!("weir: trying again: {message}"));
                }
                tokio::time::sleep(RETRY).await;
            }
            result => return Ok(result?),
        }
    }
}

struct Lines<'a> {
    api: &'a Api,
    args: &'a Args,
    key_names: HashMap<String, String>,
}

impl Lines<'_> {
    /// Oldest first.
    async fn of(&mut self, page: &Page) -> String {
        let is_wanted = |row: &&Row| !self.args.matched || row.verdict != "pass";
        let rows: Vec<&Row> = page.executions.iter().rev().filter(is_wanted).collect();
        if self.args.access.json {
            let line = |row| serde_json::to_string(row).expect("plain values") + "\n";
            return rows.iter().map(line).collect();
        }
        let mut ids = rows.iter().flat_map(|row| &row.key_id);
        if ids.any(|id| !self.key_names.contains_key(id))
            && let Ok(list) = self.api.keys().await
        {
            self.key_names = list.keys.into_iter().map(|key| (key.id, key.name)).collect();
        }
        rows.into_iter().map(|row| self.line(row)).collect()
    }

    fn line(&self, row: &Row) -> String {
        let Row { created_at, request_id, policy_name, guardrail_id, phase, verdict, .. } = row;
        let key = row.key_id.as_ref().map_or("(test)", |id| self.key_names.get(id).unwrap_or(id));
        let (key, policy) = (plain(key), plain(policy_name));
        let pattern = plain(row.matched_pattern.as_deref().unwrap_or_default());
        let line = format!(
            "{created_at}  {request_id}  {key:12}  {policy:18}  {guardrail_id:16}  {phase:6}  \
             {verdict:8}  {pattern}"
        );
        line.trim_end().to_owned() + "\n"
    }
}
