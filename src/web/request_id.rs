//! The id that ties a response to its log lines and audit rows.

use std::fmt;
use std::time::SystemTime;

use http::HeaderValue;

const PREFIX: &[u8] = b"req_";
const LENGTH: usize = PREFIX.len() + 24;
const RANDOM_BITS: u32 = 52;

/// It begins with the time, so that the audit log's index of them grows at its end.
#[derive(Clone, Copy)]
pub struct RequestId([u8; LENGTH]);

impl RequestId {
    pub fn new() -> Self {
        let time = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis();
        let mut bits =
            time << RANDOM_BITS | u128::from(rand::random::<u64>() >> (64 - RANDOM_BITS));
        let mut id = [0; LENGTH];
        id[..PREFIX.len()].copy_from_slice(PREFIX);
        for digit in id[PREFIX.len()..].iter_mut().rev() {
            *digit = b"0123456789abcdef"[bits as usize % 16];
            bits >>= 4;
        }
        Self(id)
    }

    pub fn as_str(&self) -> &str {
        str::from_utf8(&self.0).expect("an id is ASCII")
    }

    pub fn header(&self) -> HeaderValue {
        HeaderValue::from_bytes(&self.0).expect("an id is ASCII")
    }
}

impl fmt::Display for RequestId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}
