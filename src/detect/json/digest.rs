//! A hash of a JSON value, whatever its spacing, by which a second copy of it is known.

#[derive(Default, Clone, Copy, PartialEq, Eq)]
pub(super) struct Digest {
    hash: u64,
    /// The value's first byte.
    pub opening: Option<u8>,
    in_string: bool,
    escaped: bool,
}

impl Digest {
    pub fn feed(&mut self, text: &str) {
        for byte in text.bytes() {
            if self.in_string || !byte.is_ascii_whitespace() {
                self.hash = (self.hash.rotate_left(5) ^ u64::from(byte))
                    .wrapping_mul(0x517c_c1b7_2722_0a95);
                self.opening.get_or_insert(byte);
            }
            self.in_string ^= byte == b'"' && !self.escaped;
            self.escaped = byte == b'\\' && !self.escaped;
        }
    }

    pub fn with(mut self, rest: &str) -> Self {
        self.feed(rest);
        self
    }
}
