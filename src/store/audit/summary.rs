//! Reads the counts. The cost grows with a tenant's keys, and not with the log.

use std::collections::{BTreeMap, HashMap};

use sqlx::AssertSqlSafe;

use super::counts::{Counts, Fresh, Step};
use super::tenants_of;
use crate::field::Timestamp;
use crate::store::{Error, Session, Viewer};

pub struct Survey<'a> {
    pub viewer: &'a Viewer,
    pub step: Step,
    /// The starts of the first step and of the last.
    pub starts: (Timestamp, Timestamp),
    pub key_id: Option<&'a str>,
    pub guardrail_id: Option<&'static str>,
}

/// The same evaluations, divided in three ways.
#[derive(Default)]
pub struct Summary {
    pub by_start: BTreeMap<Timestamp, Counts>,
    pub by_guardrail: BTreeMap<String, Counts>,
    /// Tests have no key.
    pub by_key: HashMap<Option<String>, Counts>,
}

#[derive(sqlx::FromRow)]
struct Slot {
    start: Timestamp,
    guardrail: String,
    #[sqlx(flatten)]
    counts: Columns,
}

#[derive(sqlx::FromRow)]
struct OfSubject {
    key_id: Option<String>,
    #[sqlx(flatten)]
    counts: Columns,
}

#[derive(sqlx::FromRow)]
struct Columns {
    pass: i64,
    flag: i64,
    redact: i64,
    truncate: i64,
    repair: i64,
    deny: i64,
}

impl Session {
    pub async fn summary(&mut self, survey: &Survey<'_>) -> Result<Summary, Error> {
        let Survey { viewer, step, starts: (first, last), key_id, guardrail_id } = *survey;
        let (minutes, wanted) = (step as i64, guardrail_id.unwrap_or_default());
        let owners = match key_id {
            Some(key_id) => Vec::from_iter(
                self.subjects_of_key(viewer, key_id).await?.into_iter().map(|(id, _)| id),
            ),
            None => tenants_of(viewer).collect(),
        };
        let mut summary = Summary::default();
        for owner in &owners {
            let sql = "SELECT * FROM audit_counts WHERE owner = $1 AND step = $2
                       AND start BETWEEN $3 AND $4 AND $5 IN ('', guardrail)";
            let add = |slot: Slot| summary.add(slot.start, slot.guardrail, slot.counts.into());
            self.each(sql, &[owner, &minutes, &first, &last, &wanted], add).await?;
        }

        match key_id {
            Some(key_id) => {
                for counts in summary.by_start.values() {
                    *summary.by_key.entry(Some(key_id.to_owned())).or_default() += *counts;
                }
            }
            None => summary.by_key = self.counts_by_key(survey).await?,
        }

        for Fresh { time, tenant, subject, key_id: key, guardrail, counts } in
            self.fresh_counts().await?
        {
            let start = step.start_of(Timestamp(time));
            if owners.contains(if key_id.is_some() { &subject } else { &tenant })
                && (first..=last).contains(&start)
                && guardrail_id.is_none_or(|wanted| wanted == guardrail)
            {
                summary.add(start, guardrail, counts);
                *summary.by_key.entry(key).or_default() += counts;
            }
        }
        Ok(summary)
    }

    async fn counts_by_key(
        &mut self,
        survey: &Survey<'_>,
    ) -> Result<HashMap<Option<String>, Counts>, Error> {
        let Survey { viewer: Viewer { user_id, org_id }, step, starts: (first, last), .. } = survey;
        let (minutes, wanted) = (*step as i64, survey.guardrail_id.unwrap_or_default());
        let sums =
            Counts::VERDICTS.map(|name| format!(r#"CAST(sum("{name}") AS BIGINT) AS "{name}""#));
        let sql = format!(
            "SELECT key_id, {} FROM audit_subjects CROSS JOIN audit_counts
             WHERE {} AND owner = id AND step = $3
             AND start BETWEEN $4 AND $5 AND $6 IN ('', guardrail) GROUP BY id",
            sums.join(", "),
            visible!(),
        );
        let mut all = HashMap::<_, Counts>::new();
        let add = |row: OfSubject| *all.entry(row.key_id).or_default() += row.counts.into();
        self.each(AssertSqlSafe(sql), &[user_id, org_id, &minutes, first, last, &wanted], add)
            .await?;
        Ok(all)
    }
}

impl Summary {
    fn add(&mut self, start: Timestamp, guardrail: String, counts: Counts) {
        *self.by_start.entry(start).or_default() += counts;
        *self.by_guardrail.entry(guardrail).or_default() += counts;
    }
}

impl From<Columns> for Counts {
    fn from(Columns { pass, flag, redact, truncate, repair, deny }: Columns) -> Self {
        Self([pass, flag, redact, truncate, repair, deny])
    }
}
