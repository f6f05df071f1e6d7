//! Adds to the end of the log, and takes from its start.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use sqlx::AssertSqlSafe;

use super::{AuditRecord, IDS_A_MILLISECOND, Subject, digest, tenant_digest};
use crate::field::Timestamp;
use crate::store::session::Value;
use crate::store::{Error, Purpose, Session, Store};

/// A subject, with what its rows are filed under.
pub(super) struct Filed<'a> {
    pub subject: &'a Subject,
    pub id: i64,
    pub tenant: i64,
    policy: i64,
}

/// Rows to write, all or none, exactly once however many tries that takes.
pub(super) struct Batch {
    pub records: Vec<AuditRecord>,
    /// The id that the last row had in a try whose commit got no answer.
    in_doubt: Option<i64>,
}

impl Batch {
    pub fn new(records: Vec<AuditRecord>) -> Self {
        Self { records, in_doubt: None }
    }
}

impl Store {
    pub(super) async fn append_audit(&self, batch: &mut Batch) -> Result<(), Error> {
        // With the lock in hand, an earlier try has ended one way or the other.
        let mut session = self.session(Purpose::Audit).await?;
        if let Some((id, last)) = batch.in_doubt.zip(batch.records.last()) {
            let sql = "SELECT count(*) FROM audit WHERE id = $1 AND request_id = $2";
            if session.number(sql, &[&id, &last.request_id]).await? > 0 {
                return Ok(());
            }
        }
        batch.in_doubt = Some(session.insert_audit(&batch.records).await?);
        self.appended.fetch_add(batch.records.len() as u32, Ordering::Relaxed);
        session.commit().await
    }
}

impl Session {
    pub(super) async fn last_audit_id(&mut self) -> Result<i64, Error> {
        self.number("SELECT max(id) FROM audit", &[]).await
    }

    /// Gives the id of the last row.
    async fn insert_audit(&mut self, records: &[AuditRecord]) -> Result<i64, Error> {
        let mut subjects = HashMap::new();
        let address = |record: &AuditRecord| Arc::as_ptr(&record.subject).addr();
        for record in records {
            subjects.entry(address(record)).or_insert_with(|| Filed::new(&record.subject));
        }
        let rows = subjects.values().map(|Filed { id, subject, .. }| -> [&dyn Value; _] {
            let Subject { user_id, org_id, key_id, policy_id, policy_name } = subject;
            [id, user_id, org_id, key_id, policy_id, policy_name]
        });
        let (into, rows) = (
            "audit_subjects (id, user_id, org_id, key_id, policy_id, policy_name)",
            Vec::from_iter(rows),
        );
        self.insert(into, &rows, "ON CONFLICT DO NOTHING").await?;

        let mut last = self.last_audit_id().await?;
        let made = Vec::from_iter(records.iter().map(|record| {
            last = (last + 1).max(record.created_at.0 * IDS_A_MILLISECOND);
            (last, serde_json::to_string(&record.outcomes).expect("plain values"))
        }));
        let rows = records.iter().zip(&made).map(|(record, (id, outcomes))| -> [&dyn Value; _] {
            let Filed { id: subject, tenant, policy, .. } = &subjects[&address(record)];
            [id, &record.created_at, subject, tenant, policy, &record.request_id, outcomes]
        });
        let (into, rows) = (
            "audit (id, created_at, subject, tenant, policy, request_id, evaluations)",
            Vec::from_iter(rows),
        );
        self.insert(into, &rows, "").await?;
        let filed = records.iter().map(|record| (record, &subjects[&address(record)]));
        self.count(Vec::from_iter(filed)).await.map(|()| last)
    }

    /// In runs whose lengths are powers of two, so that a few prepared statements serve
    /// every batch. The runs are longer where each costs a round trip.
    pub(super) async fn insert<const COLUMNS: usize>(
        &mut self,
        into: &'static str,
        mut rows: &[[&dyn Value; COLUMNS]],
        ending: &str,
    ) -> Result<(), Error> {
        let (longest, is_numbered) = if self.is_postgres() { (512, true) } else { (64, false) };
        while let Some(power) = rows.len().min(longest).checked_ilog2() {
            let values = rows.split_off(..1 << power).unwrap_or_default().as_flattened();
            let mut sql = format!("INSERT INTO {into} VALUES (");
            for place in 1..=values.len() {
                match is_numbered {
                    true => sql.extend(["$", &place.to_string()]),
                    false => sql.push('?'),
                }
                sql.push_str(if place % COLUMNS == 0 && place < values.len() {
                    "),("
                } else {
                    ","
                });
            }
            sql.pop();
            sql.extend([") ", ending]);
            self.run(AssertSqlSafe(sql), values).await?;
        }
        Ok(())
    }

    /// Deletes those of the `most` oldest rows that were made by `until`, and the
    /// subjects that this leaves with none. Gives the number of rows.
    pub(in crate::store) async fn purge_audit(
        &mut self,
        until: Timestamp,
        most: i64,
    ) -> Result<u64, Error> {
        let edge = "SELECT max(id) FROM (SELECT id FROM audit ORDER BY id LIMIT $1) AS oldest";
        let edge = self.number(edge, &[&most]).await?;
        let subjects = format!(
            "DELETE FROM audit_subjects
            WHERE id IN (SELECT subject FROM audit WHERE id <= $1 AND created_at <= $2)
            AND (SELECT 1 FROM audit WHERE subject = audit_subjects.id
                 AND (id > $1 OR created_at > $2) ORDER BY {} DESC LIMIT 1) IS NULL
            RETURNING id",
            self.indexed_audit_id()
        );
        let subjects = self.all(AssertSqlSafe(subjects), &[&edge, &until]).await?;
        self.forget_counts(&subjects).await?;
        self.run("DELETE FROM audit WHERE id <= $1 AND created_at <= $2", &[&edge, &until]).await
    }
}

impl<'a> Filed<'a> {
    fn new(subject: &'a Subject) -> Self {
        let tenant = tenant_digest(&subject.user_id, subject.org_id.as_deref());
        Self { subject, id: subject.digest(), tenant, policy: digest(&[&subject.policy_id]) }
    }
}
