//! A script or a program without the text that it only carries.

use std::ops::Range;

#[derive(Default)]
pub struct Outline(Vec<u8>);

impl Outline {
    pub fn new(text: &str) -> Self {
        Self(text.into())
    }

    pub fn blank(&mut self, range: Range<usize>) {
        self.0[range].fill(b' ');
    }

    /// For a quoted string. Paths and short commands stay, since idioms name them. Code is
    /// read by itself if anything runs it.
    pub fn blank_if_code(&mut self, range: Range<usize>) {
        if memchr::memchr2(b'(', b'\n', &self.0[range.clone()]).is_some() {
            self.blank(range);
        }
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }
}
