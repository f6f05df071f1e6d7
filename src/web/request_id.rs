//! The id that ties a response to its log lines and audit rows.

use std::fmt;

use http::HeaderValue;

const PREFIX: &[u8] = b"req_";
const LENGTH: usize = PREFIX.len() + 24;

#[derive(Clone, Copy)]
pub struct RequestId([u8; LENGTH]);

impl RequestId {
    pub fn new() -> Self {
        let mut bits: u128 = rand::random();
        let mut id = [0; LENGTH];
        id[..PREFIX.len()].copy_from_slice(PREFIX);
        for digit in &mut id[PREFIX.len()..] {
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
