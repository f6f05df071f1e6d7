//! Adds to the end of the log, and takes from its start.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use sqlx::QueryBuilder;

use super::{AuditRecord, IDS_A_MILLISECOND, Subject, digest, tenant_digest};
use crate::field::Timestamp;
use crate::store::{Error, Session, Store};

/// The most rows in one statement.
const WIDEST_INSERT: usize = 64;

/// A subject, with what its rows are filed under.
struct Filed<'a> {
    subject: &'a Subject,
    id: i64,
    tenant: i64,
    policy: i64,
}

impl Store {
    /// Writes all of `records` or none.
    pub(super) async fn append_audit(&self, records: &[AuditRecord]) -> Result<(), Error> {
        let mut subjects = HashMap::new();
        let address = |record: &AuditRecord| Arc::as_ptr(&record.subject).addr();
        for record in records {
            subjects.entry(address(record)).or_insert_with(|| Filed::new(&record.subject));
        }
        let mut session = self.write().await?;
        session.insert_subjects(&subjects.values().collect::<Vec<_>>()).await?;
        let mut id = session.last_audit_id().await?;
        for records in statements(records) {
            let mut insert = QueryBuilder::new(
                "INSERT INTO audit (id, created_at, subject, tenant, policy, request_id, evaluations) ",
            );
            insert.push_values(records, |mut row, record| {
                let filed = &subjects[&address(record)];
                id = (id + 1).max(record.created_at.0 * IDS_A_MILLISECOND);
                row.push_bind(id).push_bind(record.created_at);
                row.push_bind(filed.id).push_bind(filed.tenant).push_bind(filed.policy);
                row.push_bind(&record.request_id);
                row.push_bind(serde_json::to_string(&record.outcomes).expect("plain values"));
            });
            insert.build().execute(session.connection()).await?;
        }
        self.appended.fetch_add(records.len() as u32, Ordering::Relaxed);
        session.commit().await
    }
}

impl Session {
    pub(super) async fn last_audit_id(&mut self) -> Result<i64, Error> {
        let query = sqlx::query_scalar("SELECT coalesce(max(id), 0) FROM audit");
        query.fetch_one(self.connection()).await
    }

    async fn insert_subjects(&mut self, subjects: &[&Filed<'_>]) -> Result<(), Error> {
        for subjects in statements(subjects) {
            let mut insert = QueryBuilder::new(
                "INSERT INTO audit_subjects (id, user_id, org_id, key_id, policy_id, policy_name) ",
            );
            insert.push_values(subjects, |mut row, Filed { id, subject, .. }| {
                row.push_bind(id).push_bind(&subject.user_id).push_bind(&subject.org_id);
                row.push_bind(&subject.key_id).push_bind(&subject.policy_id);
                row.push_bind(&subject.policy_name);
            });
            insert.push(" ON CONFLICT DO NOTHING").build().execute(self.connection()).await?;
        }
        Ok(())
    }

    /// Deletes those of the `most` oldest rows that were made by `until`, and the
    /// subjects that this leaves with none. Gives the number of rows.
    pub(in crate::store) async fn purge_audit(
        &mut self,
        until: Timestamp,
        most: u32,
    ) -> Result<u64, Error> {
        let query =
            sqlx::query_scalar("SELECT max(id) FROM (SELECT id FROM audit ORDER BY id LIMIT $1)");
        let edge: Option<i64> = query.bind(most).fetch_one(self.connection()).await?;
        let subjects = sqlx::query(
            "DELETE FROM audit_subjects
             WHERE id IN (SELECT subject FROM audit WHERE id <= $1 AND created_at <= $2)
             AND NOT EXISTS (SELECT 1 FROM audit WHERE subject = audit_subjects.id
                             AND (id > $1 OR created_at > $2))",
        );
        subjects.bind(edge).bind(until).execute(self.connection()).await?;
        let rows = sqlx::query("DELETE FROM audit WHERE id <= $1 AND created_at <= $2");
        Ok(rows.bind(edge).bind(until).execute(self.connection()).await?.rows_affected())
    }
}

impl<'a> Filed<'a> {
    fn new(subject: &'a Subject) -> Self {
        let tenant = tenant_digest(&subject.user_id, subject.org_id.as_deref());
        Self { subject, id: subject.digest(), tenant, policy: digest(&[&subject.policy_id]) }
    }
}

/// Runs whose lengths are powers of two, so that a few prepared statements serve every batch.
fn statements<T>(mut rows: &[T]) -> impl Iterator<Item = &[T]> {
    std::iter::from_fn(move || {
        rows.split_off(..1 << rows.len().min(WIDEST_INSERT).checked_ilog2()?)
    })
}
