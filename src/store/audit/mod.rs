//! The audit log: one row a request, standing for all of its evaluations.
//!
//! Rows are kept small by naming their subject, tenant and policy with 64-bit
//! digests. Every filter is then a range of one index, or a few such ranges.

/// True of a subject that the viewer, given as `$1` and `$2`, may see.
macro_rules! visible {
    () => {
        "(org_id IS NULL AND user_id = $1 OR org_id = $2)"
    };
}

mod counts;
mod page;
mod queue;
mod summary;
mod write;

use std::borrow::Cow;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

pub use counts::{Counts, Step};
pub use page::{Execution, Filter};
pub use queue::{AuditQueue, AuditUnavailable};
pub use summary::Survey;

use super::Viewer;
use crate::field::Timestamp;

/// A row's id is at least its time in milliseconds times this. So a time is a
/// place in every index, and no id is used twice, even after all are purged.
const IDS_A_MILLISECOND: i64 = 1024;

struct AuditRecord {
    created_at: Timestamp,
    request_id: String,
    subject: Arc<Subject>,
    outcomes: Vec<Outcome>,
}

/// Whose request it was, and under which policy.
#[derive(sqlx::FromRow)]
pub struct Subject {
    pub user_id: String,
    /// The policy's.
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

impl Subject {
    fn digest(&self) -> i64 {
        let Self { user_id, org_id, key_id, policy_id, policy_name } = self;
        let [org_id, key_id] = [org_id, key_id].map(|id| id.as_deref().unwrap_or_default());
        digest(&[user_id, org_id, key_id, policy_id, policy_name])
    }
}

/// Those who see a row: its policy's org or, for a personal policy, its user.
fn tenant_digest(user_id: &str, org_id: Option<&str>) -> i64 {
    digest(&org_id.map_or(["user", user_id], |org_id| ["org", org_id]))
}

fn tenants_of(Viewer { user_id, org_id }: &Viewer) -> impl Iterator<Item = i64> {
    let scopes = [None].into_iter().chain(org_id.as_deref().map(Some));
    scopes.map(|org_id| tenant_digest(user_id, org_id))
}

/// Part of the storage format. No part holds a NUL.
fn digest(parts: &[&str]) -> i64 {
    let hash =
        parts.iter().fold(Sha256::new(), |hash, part| hash.chain_update(part).chain_update([0]));
    i64::from_be_bytes(*hash.finalize().first_chunk().expect("a hash has 32 bytes"))
}

#[cfg(test)]
mod tests {
    #[test]
    fn digests_stay_as_databases_have_them() {
        // printf 'user\0ana\0' | sha256sum
        assert_eq!(format!("{:016x}", super::tenant_digest("ana", None)), "a63cc4a70b09f71f");
    }
}
