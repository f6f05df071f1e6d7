//! Reads a page of the log. Its cost does not depend on the log's size.

use std::sync::Arc;

use sqlx::sqlite::SqliteRow;
use sqlx::{FromRow, QueryBuilder, Row, Sqlite};

use super::{IDS_A_MILLISECOND, Outcome, Subject, digest, tenant_digest};
use crate::field::Timestamp;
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
            for row in select(run, ids, filter).build().fetch_all(self.connection()).await? {
                let is_due = |e: &Execution| filter.after.is_none_or(|after| e.position > after);
                page.extend(expand(&row)?.filter(is_due));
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
        let mut subjects = QueryBuilder::new("SELECT id FROM audit_subjects WHERE ");
        push_visible(&mut subjects, filter.viewer);
        match (filter.key_id, filter.policy_id) {
            (None, None) => {
                let scopes = [None].into_iter().chain(org_id.as_deref().map(Some));
                Ok(scopes.map(|org_id| ("tenant", tenant_digest(user_id, org_id))).collect())
            }
            // All of a policy's rows have one tenant, so one subject speaks for them.
            (None, Some(policy_id)) => {
                subjects.push(" AND id = (SELECT min(id) FROM audit_subjects WHERE policy_id = ");
                let query = subjects.push_bind(policy_id).push(")").build();
                let seen = query.fetch_optional(self.connection()).await?;
                Ok(seen.map(|_| ("policy", digest(&[policy_id]))).into_iter().collect())
            }
            // A key has a subject for each policy that it has been under. The plus
            // sign keeps SQLite from going through all of the policy's keys instead.
            (Some(key_id), policy_id) => {
                subjects.push(" AND key_id = ").push_bind(key_id);
                if let Some(policy_id) = policy_id {
                    subjects.push(" AND +policy_id = ").push_bind(policy_id);
                }
                let ids = subjects.build_query_scalar().fetch_all(self.connection()).await?;
                Ok(ids.into_iter().map(|id| ("subject", id)).collect())
            }
        }
    }
}

fn select(
    (column, value): Run,
    (first, last): (i64, i64),
    filter: &Filter,
) -> QueryBuilder<Sqlite> {
    let mut query = QueryBuilder::new(
        "SELECT audit.id AS row, * FROM audit
         CROSS JOIN audit_subjects ON audit_subjects.id = subject WHERE ",
    );
    query.push(column).push(" = ").push_bind(value);
    query.push(" AND audit.id BETWEEN ").push_bind(first).push(" AND ").push_bind(last);
    // Digests only find rows. Who sees them rests on the ids themselves.
    push_visible(
        query.push(" AND created_at > ").push_bind(filter.since).push(" AND "),
        filter.viewer,
    );
    query.push(if filter.after.is_some() {
        " ORDER BY audit.id"
    } else {
        " ORDER BY audit.id DESC"
    });
    // One more, as the cursor's own row may have nothing left.
    query.push(" LIMIT ").push_bind(filter.limit + 1);
    query
}

fn push_visible(query: &mut QueryBuilder<Sqlite>, viewer: &Viewer) {
    query.push("(org_id IS NULL AND user_id = ").push_bind(&viewer.user_id);
    query.push(" OR org_id = ").push_bind(&viewer.org_id).push(")");
}

fn expand(row: &SqliteRow) -> Result<impl Iterator<Item = Execution> + use<>, Error> {
    let outcomes: Vec<Outcome> = serde_json::from_str(row.try_get("evaluations")?)
        .map_err(|error| Error::Decode(error.into()))?;
    let (id, created_at): (i64, _) = (row.try_get("row")?, row.try_get("created_at")?);
    let request_id: String = row.try_get("request_id")?;
    let subject = Arc::new(Subject::from_row(row)?);
    Ok((id * POSITIONS_A_ROW..).zip(outcomes).map(move |(position, outcome)| Execution {
        position,
        created_at,
        request_id: request_id.clone(),
        subject: subject.clone(),
        outcome,
    }))
}
