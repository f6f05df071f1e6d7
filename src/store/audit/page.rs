//! Reads a page of the log. Its cost does not depend on the log's size.

use std::sync::Arc;

use sqlx::AssertSqlSafe;

use super::{IDS_A_MILLISECOND, Outcome, Subject, digest, tenant_digest};
use crate::field::Timestamp;
use crate::store::session::Values;
use crate::store::{Error, Session, Viewer};

/// An evaluation's position is its row's id times this, plus its place in the row.
const POSITIONS_A_ROW: i64 = 128;

pub struct Filter<'a> {
    pub viewer: &'a Viewer,
    pub key_id: Option<&'a str>,
    pub policy_id: Option<&'a str>,
    /// Only what is strictly later.
    pub since: Timestamp,
    /// Selects the oldest evaluations after this position, in place of the newest.
    pub after: Option<i64>,
    /// At least one.
    pub limit: u32,
}

pub struct Execution {
    pub position: i64,
    pub created_at: Timestamp,
    pub request_id: String,
    pub subject: Arc<Subject>,
    pub outcome: Outcome,
}

/// The rows that have one value in one indexed column.
type Run = (&'static str, i64);

/// True of a subject that the viewer, given as `$1` and `$2`, may see.
macro_rules! visible {
    () => {
        "(org_id IS NULL AND user_id = $1 OR org_id = $2)"
    };
}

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
    /// Newest first, and then the position of the newest or, with none, of the log's end.
    pub async fn executions(
        &mut self,
        filter: &Filter<'_>,
    ) -> Result<(Vec<Execution>, i64), Error> {
        // Read first, so that a row committed during the other queries is in none of them.
        let last = self.last_audit_id().await?;
        let first = (filter.since.0 + 1) * IDS_A_MILLISECOND;
        let mut ids = (first.max(filter.after.unwrap_or(0) / POSITIONS_A_ROW), last);
        let (mut page, limit) = (Vec::new(), filter.limit as usize);
        for run in self.runs(filter).await? {
            for row in self.rows(run, ids, filter).await? {
                let is_due = |e: &Execution| filter.after.is_none_or(|after| e.position > after);
                page.extend(row.expand()?.filter(is_due));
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
        let end = (last + 1) * POSITIONS_A_ROW - 1;
        let next = page.first().map_or(end, |newest| newest.position);
        Ok((page, next))
    }

    /// Runs that together hold just the rows that the filter's ids select.
    async fn runs(&mut self, filter: &Filter<'_>) -> Result<Vec<Run>, Error> {
        let Viewer { user_id, org_id } = filter.viewer;
        match (filter.key_id, filter.policy_id) {
            (None, None) => {
                let scopes = [None].into_iter().chain(org_id.as_deref().map(Some));
                Ok(scopes.map(|org_id| ("tenant", tenant_digest(user_id, org_id))).collect())
            }
            // All of a policy's rows have one tenant, so one subject speaks for them.
            (None, Some(policy_id)) => {
                let sql = concat!(
                    "SELECT id FROM (SELECT * FROM audit_subjects WHERE policy_id = $3 LIMIT 1) AS one WHERE ",
                    visible!()
                );
                let seen = self.one::<()>(sql, &[user_id, org_id, &policy_id]).await?;
                Ok(seen.map(|()| ("policy", digest(&[policy_id]))).into_iter().collect())
            }
            // A key has a subject for each policy that it has been under.
            (Some(key_id), wanted) => {
                let sql = concat!(
                    "SELECT id, policy_id FROM audit_subjects WHERE key_id = $3 AND ",
                    visible!()
                );
                let mut all: Vec<(i64, String)> =
                    self.all(sql, &[user_id, org_id, &key_id]).await?;
                all.retain(|(_, policy_id)| wanted.is_none_or(|wanted| wanted == policy_id));
                Ok(all.into_iter().map(|(id, _)| ("subject", id)).collect())
            }
        }
    }

    /// Digests only find rows. Who sees them rests on the ids themselves.
    async fn rows(
        &mut self,
        (column, value): Run,
        (first, last): (i64, i64),
        filter: &Filter<'_>,
    ) -> Result<Vec<Row>, Error> {
        let (id, order) =
            (self.indexed_audit_id(), if filter.after.is_some() { "ASC" } else { "DESC" });
        let sql = format!(
            "SELECT page.id AS row_id, created_at, request_id, evaluations, audit_subjects.*
             FROM (SELECT * FROM audit
                   WHERE {column} = $3 AND {id} BETWEEN $4 AND $5 AND created_at > $6
                   ORDER BY {id} {order} LIMIT $7) AS page
             CROSS JOIN audit_subjects WHERE audit_subjects.id = subject AND {}",
            visible!()
        );
        // One more, as the cursor's own row may have nothing left.
        let (Viewer { user_id, org_id }, limit) = (filter.viewer, i64::from(filter.limit) + 1);
        let values: Values = &[user_id, org_id, &value, &first, &last, &filter.since, &limit];
        self.all(AssertSqlSafe(sql), values).await
    }

    /// A row's id, as the indexes of subjects, tenants and policies have it.
    pub(super) fn indexed_audit_id(&self) -> &'static str {
        if self.is_postgres() { "id + 0" } else { "id" }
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
