//! The audit log: one row a request, standing for all of its evaluations.

use std::borrow::Cow;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sqlx::sqlite::SqliteRow;
use sqlx::{FromRow, QueryBuilder, Row};

use super::{Error, Store};

/// The most rows in one statement.
const WIDEST_INSERT: usize = 64;

pub struct AuditRecord {
    pub created_at: i64,
    pub request_id: String,
    pub subject: Arc<Subject>,
    pub outcomes: Vec<Outcome>,
}

/// Whose request it was, and under which policy.
#[derive(FromRow)]
pub struct Subject {
    pub user_id: String,
    pub org_id: Option<String>,
    pub key_id: Option<String>,
    pub policy_id: String,
    pub policy_name: String,
}

/// What one rule did. It is stored as an array, in this order.
#[derive(Deserialize)]
pub struct Outcome {
    pub guardrail_id: Cow<'static, str>,
    pub phase: Cow<'static, str>,
    pub verdict: Cow<'static, str>,
    pub matched_pattern: Option<String>,
    pub redacted_count: u64,
    pub latency_ms: u64,
}

impl Serialize for Outcome {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { guardrail_id, phase, verdict, matched_pattern, redacted_count, latency_ms } =
            self;
        (guardrail_id, phase, verdict, matched_pattern, redacted_count, latency_ms)
            .serialize(serializer)
    }
}

pub struct AuditFilter<'a> {
    pub key_id: Option<&'a str>,
    pub policy_id: Option<&'a str>,
    pub most_requests: u32,
}

impl Store {
    /// Writes all of `records` or none.
    pub(super) async fn append_audit(&self, mut records: &[AuditRecord]) -> Result<(), Error> {
        let mut transaction = self.writer.begin().await?;
        while !records.is_empty() {
            // Powers of two, so that a few prepared statements serve every batch.
            let (rows, rest) = records.split_at(1 << records.len().min(WIDEST_INSERT).ilog2());
            let mut insert = QueryBuilder::new(
                "INSERT INTO audit (created_at, request_id, user_id, org_id, key_id, policy_id,
                                    policy_name, evaluations) ",
            );
            insert.push_values(rows, |mut row, record| {
                let subject = &record.subject;
                row.push_bind(record.created_at).push_bind(&record.request_id);
                row.push_bind(&subject.user_id)
                    .push_bind(&subject.org_id)
                    .push_bind(&subject.key_id);
                row.push_bind(&subject.policy_id).push_bind(&subject.policy_name);
                row.push_bind(serde_json::to_string(&record.outcomes).expect("plain values"));
            });
            insert.build().execute(&mut *transaction).await?;
            records = rest;
        }
        transaction.commit().await
    }

    /// The newest requests first, each with its row's id.
    pub async fn audit(&self, filter: AuditFilter<'_>) -> Result<Vec<(i64, AuditRecord)>, Error> {
        let query = sqlx::query(
            "SELECT * FROM audit
             WHERE ($1 IS NULL OR key_id = $1) AND ($2 IS NULL OR policy_id = $2)
             ORDER BY id DESC LIMIT $3",
        );
        let query = query.bind(filter.key_id).bind(filter.policy_id).bind(filter.most_requests);
        query.try_map(|row| read_row(&row)).fetch_all(&self.readers).await
    }
}

fn read_row(row: &SqliteRow) -> Result<(i64, AuditRecord), Error> {
    let outcomes = serde_json::from_str(row.try_get("evaluations")?);
    let record = AuditRecord {
        created_at: row.try_get("created_at")?,
        request_id: row.try_get("request_id")?,
        subject: Arc::new(Subject::from_row(row)?),
        outcomes: outcomes.map_err(|error| Error::Decode(error.into()))?,
    };
    Ok((row.try_get("id")?, record))
}
