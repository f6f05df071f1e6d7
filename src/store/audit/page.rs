//! Reads a page of the log. Its cost does not depend on the log's size.

use std::sync::Arc;

use sqlx::AssertSqlSafe;

use super::{IDS_A_MILLISECOND, Outcome, Subject, digest, tenants_of};
use crate::field::Timestamp;
use crate::store::session::{Value, Values};
use crate::store::{Error, Session, Viewer};

/// An evaluation's position is its row's id times this, plus its place in the row.
const POSITIONS_A_ROW: i64 = 128;

/// No index has guardrails or verdicts, so a search by those reads this far and no further.
const LONGEST_SEARCH: i64 = 50_000;

pub struct Filter<'a> {
    pub viewer: &'a Viewer,
    pub key_id: Option<&'a str>,
    pub policy_id: Option<&'a str>,
    pub request_id: Option<&'a str>,
    /// A guardrail's id, and no other text.
    pub guardrail_id: Option<&'static str>,
    /// Any of these; with none, any at all.
    pub verdicts: &'a [&'static str],
    /// Only what is strictly later.
    pub since: Timestamp,
    /// Selects the oldest evaluations after this position, in place of the newest.
    pub after: Option<i64>,
    /// Only what is before this position.
    pub before: Option<i64>,
    /// At least one.
    pub limit: u32,
}

pub struct Page {
    /// Newest first.
    pub executions: Vec<Execution>,
    /// The position of the newest or, with none, the last that was looked at.
    pub next: i64,
    /// The position before which there may be more.
    pub older: Option<i64>,
    /// The search stopped at its limit.
    pub is_partial: bool,
}

pub struct Execution {
    pub position: i64,
    pub created_at: Timestamp,
    pub request_id: String,
    pub subject: Arc<Subject>,
    pub outcome: Outcome,
}

/// The rows that have one value in one indexed column.
type Run<'a> = (&'static str, Box<dyn Value + Send + 'a>);

#[derive(sqlx::FromRow)]
struct Row {
    row_id: i64,
    created_at: Timestamp,
    request_id: String,
    evaluations: String,
    #[sqlx(flatten)]
    subject: Subject,
}

impl Session {
    pub async fn executions(&mut self, filter: &Filter<'_>) -> Result<Page, Error> {
        // Read first, so that a row committed during the other queries is in none of them.
        let last = self.last_audit_id().await?;
        let first = (filter.since.0 + 1) * IDS_A_MILLISECOND;
        let wanted = (
            first.max(filter.after.unwrap_or(0) / POSITIONS_A_ROW),
            filter.before.map_or(last, |before| last.min(before / POSITIONS_A_ROW)),
        );
        let runs = self.runs(filter).await?;
        let searched = self.within_reach(&runs, wanted, filter).await?;
        let (mut ids, mut page, limit) = (searched, Vec::new(), filter.limit as usize);
        for run in &runs {
            for row in self.rows(run, ids, filter).await? {
                page.extend(row.expand()?.filter(|execution| filter.admits(execution)));
            }
            page.sort_by_key(|execution| -execution.position);
            // Once the page is full, the other runs are read only as far as its edge.
            match (page.len().checked_sub(limit), filter.after) {
                (None, _) => {}
                (Some(surplus), Some(_)) => {
                    page.drain(..surplus);
                    ids.1 = page[0].position / POSITIONS_A_ROW;
                }
                (Some(_), None) => {
                    page.truncate(limit);
                    ids.0 = page[limit - 1].position / POSITIONS_A_ROW;
                }
            }
        }
        let end = if searched.1 < wanted.1 { searched.1 } else { last };
        let next = page.first().map_or((end + 1) * POSITIONS_A_ROW - 1, |newest| newest.position);
        let older = match page.len() == limit || filter.after.is_some() {
            true => page.last().map(|oldest| oldest.position),
            false => (searched.0 > wanted.0).then(|| searched.0 * POSITIONS_A_ROW),
        };
        Ok(Page { executions: page, next, older, is_partial: searched != wanted })
    }

    /// As much of `ids` as one search may read, from the end that it starts at.
    async fn within_reach(
        &mut self,
        runs: &[Run<'_>],
        mut ids: (i64, i64),
        filter: &Filter<'_>,
    ) -> Result<(i64, i64), Error> {
        if filter.patterns().is_empty() {
            return Ok(ids);
        }
        let (id, order) = (self.indexed_audit_id(), filter.order());
        for (column, value) in runs {
            let sql = format!(
                "SELECT {id} FROM audit WHERE {column} = $1 AND {id} BETWEEN $2 AND $3
                 ORDER BY {id} {order} LIMIT 1 OFFSET {LONGEST_SEARCH}"
            );
            match (self.one(AssertSqlSafe(sql), &[&**value, &ids.0, &ids.1]).await?, filter.after) {
                (Some((edge,)), Some(_)) => ids.1 = edge,
                (Some((edge,)), None) => ids.0 = edge,
                (None, _) => {}
            }
        }
        Ok(ids)
    }

    /// Runs that together hold the rows that the filter's ids select.
    async fn runs<'a>(&mut self, filter: &Filter<'a>) -> Result<Vec<Run<'a>>, Error> {
        let Viewer { user_id, org_id } = filter.viewer;
        let run = |column, digest: i64| -> Run { (column, Box::new(digest)) };
        if let Some(request_id) = filter.request_id {
            return Ok(vec![("request_id", Box::new(request_id))]);
        }
        match (filter.key_id, filter.policy_id) {
            (None, None) => Ok(tenants_of(filter.viewer).map(|id| run("tenant", id)).collect()),
            // All of a policy's rows have one tenant, so one subject speaks for them.
            (None, Some(policy_id)) => {
                let sql = concat!(
                    "SELECT id FROM (SELECT * FROM audit_subjects WHERE policy_id = $3 LIMIT 1) AS one WHERE ",
                    visible!()
                );
                let seen = self.one::<()>(sql, &[user_id, org_id, &policy_id]).await?;
                Ok(seen.map(|()| run("policy", digest(&[policy_id]))).into_iter().collect())
            }
            (Some(key_id), wanted) => {
                let mut all = self.subjects_of_key(filter.viewer, key_id).await?;
                all.retain(|(_, policy_id)| wanted.is_none_or(|wanted| wanted == policy_id));
                Ok(all.into_iter().map(|(id, _)| run("subject", id)).collect())
            }
        }
    }

    /// A key has a subject for each policy that it has been under. Each is given with that policy.
    pub(super) async fn subjects_of_key(
        &mut self,
        Viewer { user_id, org_id }: &Viewer,
        key_id: &str,
    ) -> Result<Vec<(i64, String)>, Error> {
        let sql =
            concat!("SELECT id, policy_id FROM audit_subjects WHERE key_id = $3 AND ", visible!());
        self.all(sql, &[user_id, org_id, &key_id]).await
    }

    /// Digests only find rows. Who sees them rests on the ids themselves.
    async fn rows(
        &mut self,
        (column, value): &Run<'_>,
        (first, last): (i64, i64),
        filter: &Filter<'_>,
    ) -> Result<Vec<Row>, Error> {
        let (id, order) = (self.indexed_audit_id(), filter.order());
        let likes =
            filter.patterns().into_iter().map(|text| format!("evaluations LIKE '%{text}%'"));
        let likes = likes.reduce(|all, one| format!("{all} OR {one}")).unwrap_or("TRUE".into());
        let sql = format!(
            "SELECT page.id AS row_id, created_at, request_id, evaluations, audit_subjects.*
             FROM (SELECT * FROM audit
                   WHERE {column} = $3 AND {id} BETWEEN $4 AND $5 AND created_at > $6 AND ({likes})
                   ORDER BY {id} {order} LIMIT $7) AS page
             CROSS JOIN audit_subjects WHERE audit_subjects.id = subject AND {}",
            visible!()
        );
        // One more, as a cursor's own row may have nothing left.
        let (Viewer { user_id, org_id }, limit) = (filter.viewer, i64::from(filter.limit) + 1);
        let values: Values = &[user_id, org_id, &**value, &first, &last, &filter.since, &limit];
        self.all(AssertSqlSafe(sql), values).await
    }

    /// A row's id, as the indexes of subjects, tenants and policies have it.
    pub(super) fn indexed_audit_id(&self) -> &'static str {
        if self.is_postgres() { "id + 0" } else { "id" }
    }
}

impl Filter<'_> {
    fn order(&self) -> &'static str {
        if self.after.is_some() { "ASC" } else { "DESC" }
    }

    /// A row has an evaluation of the wanted guardrail and verdicts if its JSON holds one of these.
    fn patterns(&self) -> Vec<String> {
        let heads = match (self.guardrail_id, self.verdicts) {
            (Some(id), []) => return vec![format!(r#"["{id}","#)],
            (Some(id), _) => ["in", "out"].map(|phase| format!(r#"["{id}","{phase}"#)).into(),
            (None, _) => vec![String::new()],
        };
        let with_verdicts =
            |head| self.verdicts.iter().map(move |word| format!(r#"{head}put","{word}","#));
        heads.iter().flat_map(with_verdicts).collect()
    }

    fn admits(&self, Execution { position, subject, outcome, .. }: &Execution) -> bool {
        self.after.is_none_or(|after| *position > after)
            && self.before.is_none_or(|before| *position < before)
            && self.key_id.is_none_or(|id| subject.key_id.as_deref() == Some(id))
            && self.policy_id.is_none_or(|id| subject.policy_id == id)
            && self.guardrail_id.is_none_or(|id| outcome.guardrail_id == id)
            && (self.verdicts.is_empty() || self.verdicts.contains(&&*outcome.verdict))
    }
}

impl Row {
    fn expand(self) -> Result<impl Iterator<Item = Execution>, Error> {
        let Self { row_id, created_at, request_id, evaluations, subject } = self;
        let outcomes: Vec<Outcome> =
            serde_json::from_str(&evaluations).map_err(|error| Error::Decode(error.into()))?;
        let subject = Arc::new(subject);
        Ok((row_id * POSITIONS_A_ROW..).zip(outcomes).map(move |(position, outcome)| Execution {
            position,
            created_at,
            request_id: request_id.clone(),
            subject: subject.clone(),
            outcome,
        }))
    }
}
