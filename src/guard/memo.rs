//! Findings in texts seen before, so that a conversation's turn pays only for
//! its new messages.
//!
//! The table has a fixed size and holds no text: its keys are 128-bit hashes
//! under a secret that is drawn anew for each process.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{LazyLock, Mutex};

use highway::{HighwayHash, HighwayHasher, Key};

use crate::detect::Finding;

const SLOTS: usize = 1 << 15;

/// Shorter texts are scanned about as quickly as they are looked up.
const SHORTEST_TEXT: usize = 512;
const MOST_FINDINGS: usize = 16;

struct Table {
    secret: Key,
    slots: Box<[Mutex<Option<Entry>>]>,
}

struct Entry {
    hash: [u64; 2],
    findings: Box<[Finding]>,
}

static TABLE: LazyLock<Table> = LazyLock::new(|| Table {
    secret: Key(rand::random()),
    slots: (0..SLOTS).map(|_| Mutex::default()).collect(),
});

/// One rule's share of the table. A changed policy gets new shares.
#[derive(Clone, Copy)]
pub(super) struct Memo(u64);

impl Memo {
    pub fn new() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        LazyLock::force(&TABLE);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }

    /// What `scan` finds in `text`, now or when last asked.
    pub fn findings(self, text: &str, scan: impl FnOnce(&mut Vec<Finding>)) -> Vec<Finding> {
        let mut findings = Vec::new();
        if text.len() < SHORTEST_TEXT {
            scan(&mut findings);
            return findings;
        }
        let mut secret = TABLE.secret;
        secret.0[0] ^= self.0;
        let hash = HighwayHasher::new(secret).hash128(text.as_bytes());
        let slot = &TABLE.slots[hash[0] as usize % SLOTS];

        // A slot in use is not waited for.
        if let Ok(slot) = slot.try_lock()
            && let Some(entry) = slot.as_ref().filter(|entry| entry.hash == hash)
        {
            return entry.findings.to_vec();
        }
        scan(&mut findings);
        if findings.len() <= MOST_FINDINGS
            && let Ok(mut slot) = slot.try_lock()
        {
            *slot = Some(Entry { hash, findings: findings.as_slice().into() });
        }
        findings
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_is_scanned_once_for_each_rule() {
        let (rule, other_rule) = (Memo::new(), Memo::new());
        let text = "x".repeat(SHORTEST_TEXT);
        let finding = Finding { start: 1, end: 2, kind: "email" };

        assert_eq!(rule.findings(&text, |found| found.push(finding)), [finding]);
        assert_eq!(rule.findings(&text, |_| {}), [finding]);
        assert_eq!(other_rule.findings(&text, |_| {}), []);
        assert_eq!(rule.findings(&format!("{text}y"), |_| {}), []);
    }
}
