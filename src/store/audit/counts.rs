//! Counts of verdicts, kept beside the log so that a summary reads none of its rows.
//!
//! Each tenant and each subject has a ring of minutes, one of hours and one of
//! days, so its counts take bounded space. A batch of the log does not touch
//! the rings: it leaves its counts in one row of `audit_fresh_counts`, and many
//! of those are folded in at once. All of that is in the batch's transaction,
//! so the counts are exact.

use std::collections::BTreeMap;
use std::ops::AddAssign;

use serde::{Deserialize, Serialize};

use super::AuditRecord;
use super::write::Filed;
use crate::field::Timestamp;
use crate::store::session::Value;
use crate::store::{Error, Session};

/// Every summary reads all the fresh counts, so they are folded at either of these.
const MOST_FRESH_ROWS: i64 = 64;
const MOST_FRESH_BYTES: i64 = 2 << 20;

/// How many evaluations had each of [`Counts::VERDICTS`].
#[derive(Default, Clone, Copy, Serialize, Deserialize)]
pub struct Counts(pub [i64; 6]);

/// The length in minutes is part of the storage format.
#[derive(Clone, Copy)]
pub enum Step {
    Minute = 1,
    Hour = 60,
    Day = 1440,
}

/// One guardrail's counts for one subject in one minute. It is stored as an array.
#[derive(Deserialize)]
pub(super) struct Fresh {
    pub time: i64,
    pub tenant: i64,
    pub subject: i64,
    pub key_id: Option<String>,
    pub guardrail: String,
    pub counts: Counts,
}

impl Counts {
    /// In the order of their columns.
    pub const VERDICTS: [&str; 6] = ["pass", "flag", "redact", "truncate", "repair", "deny"];

    pub fn total(&self) -> i64 {
        self.0.iter().sum()
    }
}

impl AddAssign for Counts {
    fn add_assign(&mut self, more: Self) {
        self.0.iter_mut().zip(more.0).for_each(|(count, more)| *count += more);
    }
}

impl Step {
    pub fn milliseconds(self) -> i64 {
        self as i64 * 60_000
    }

    /// Steps are counted from the Unix epoch, so days are those of UTC.
    pub fn start_of(self, Timestamp(time): Timestamp) -> Timestamp {
        Timestamp(time - time.rem_euclid(self.milliseconds()))
    }

    /// One more than a summary shows, for a replica whose clock is ahead.
    fn slots(self) -> i64 {
        match self {
            Self::Minute => 61,
            Self::Hour => 25,
            Self::Day => 91,
        }
    }
}

impl Session {
    pub(super) async fn count(
        &mut self,
        records: Vec<(&AuditRecord, &Filed<'_>)>,
    ) -> Result<(), Error> {
        let mut all = BTreeMap::<_, (&Filed, Counts)>::new();
        for (record, filed) in records {
            let Timestamp(minute) = Step::Minute.start_of(record.created_at);
            for outcome in &record.outcomes {
                let place = (minute, filed.id, &outcome.guardrail_id);
                let (_, Counts(counts)) = all.entry(place).or_insert((filed, Counts::default()));
                let column = Counts::VERDICTS.iter().position(|word| *word == outcome.verdict);
                column.into_iter().for_each(|column| counts[column] += 1);
            }
        }
        let fresh = all.into_iter().map(|((minute, subject, guardrail), (filed, counts))| {
            (minute, filed.tenant, subject, &filed.subject.key_id, guardrail, counts)
        });
        let json = serde_json::to_string(&Vec::from_iter(fresh)).expect("plain values");
        self.run("INSERT INTO audit_fresh_counts (counts) VALUES ($1)", &[&json]).await?;

        let sql = "SELECT count(*) FROM audit_fresh_counts
                   HAVING count(*) >= $1 OR sum(octet_length(counts)) >= $2";
        match self.one::<()>(sql, &[&MOST_FRESH_ROWS, &MOST_FRESH_BYTES]).await? {
            Some(()) => self.fold_counts().await,
            None => Ok(()),
        }
    }

    pub(super) async fn fresh_counts(&mut self) -> Result<Vec<Fresh>, Error> {
        let mut all = Vec::new();
        for (json,) in self.all::<(String,)>("SELECT counts FROM audit_fresh_counts", &[]).await? {
            let batch: Vec<Fresh> =
                serde_json::from_str(&json).map_err(|error| Error::Decode(error.into()))?;
            all.extend(batch);
        }
        Ok(all)
    }

    /// Deletes the counts of subjects that have left the log.
    pub(super) async fn forget_counts(&mut self, subjects: &[(i64,)]) -> Result<(), Error> {
        if subjects.is_empty() {
            return Ok(());
        }
        self.fold_counts().await?;
        let ids = Vec::from_iter(subjects.iter().map(|(id,)| id.to_string())).join(",");
        let sql = format!("DELETE FROM audit_counts WHERE owner IN ({ids})");
        self.run(sqlx::AssertSqlSafe(sql), &[]).await.map(drop)
    }

    async fn fold_counts(&mut self) -> Result<(), Error> {
        let mut fresh = self.fresh_counts().await?;
        fresh.sort_by_key(|one| one.time);
        for step in [Step::Minute, Step::Hour, Step::Day] {
            let mut slots = BTreeMap::<_, (Timestamp, Counts)>::new();
            for Fresh { time, tenant, subject, guardrail, counts, .. } in &fresh {
                let start = step.start_of(Timestamp(*time));
                let slot = start.0 / step.milliseconds() % step.slots();
                for owner in [*tenant, *subject] {
                    let held = slots
                        .entry((owner, slot, &**guardrail))
                        .or_insert((start, Counts::default()));
                    if held.0 < start {
                        *held = (start, Counts::default());
                    }
                    held.1 += *counts;
                }
            }
            let step = step as i64;
            let rows = slots.iter().map(
                |((owner, slot, guardrail), (start, counts))| -> [&dyn Value; _] {
                    let Counts([pass, flag, redact, truncate, repair, deny]) = counts;
                    [
                        owner, &step, slot, guardrail, start, pass, flag, redact, truncate, repair,
                        deny,
                    ]
                },
            );
            self.insert("audit_counts AS held", &Vec::from_iter(rows), &add_or_replace()).await?;
        }
        self.run("DELETE FROM audit_fresh_counts", &[]).await.map(drop)
    }
}

/// A slot that holds an earlier step starts again, and one that holds a later step stays.
fn add_or_replace() -> String {
    let sums = Counts::VERDICTS.map(|column| {
        format!(
            r#""{column}" = excluded."{column}"
               + CASE WHEN held.start = excluded.start THEN held."{column}" ELSE 0 END"#
        )
    });
    format!(
        "ON CONFLICT (owner, step, slot, guardrail) DO UPDATE SET start = excluded.start, {}
         WHERE held.start <= excluded.start",
        sums.join(", ")
    )
}
