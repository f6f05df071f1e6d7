//! Server-sent events, framed on bytes.
//!
//! Any line ending and any split is accepted, each byte is searched once, and
//! comments are kept. What comes out is safe for every SDK: line feeds only, no
//! byte-order mark, no `id:` or `retry:`, no empty `data:`, and always the
//! closing blank line. A frame that was so already keeps its bytes.

#[cfg(any(test, fuzzing))]
pub mod check;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

use memchr::{memchr, memchr_iter};

const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

/// Gathers bytes into frames.
#[derive(Default)]
pub struct Framer {
    /// With every line ending made a line feed.
    buffer: Vec<u8>,
    /// Where the next frame starts, and how far its end has been looked for.
    start: usize,
    searched: usize,
    after_carriage_return: bool,
    past_first_frame: bool,
}

impl Framer {
    pub fn push(&mut self, mut bytes: &[u8]) {
        if self.start > 0 {
            self.buffer.drain(..self.start);
            self.buffer.shrink_to((self.buffer.len() + bytes.len()).max(1024) * 2);
            self.searched -= std::mem::take(&mut self.start);
        }
        while let Some(&first) = bytes.first() {
            if std::mem::take(&mut self.after_carriage_return) && first == b'\n' {
                bytes = &bytes[1..];
            }
            let Some(at) = memchr(b'\r', bytes) else { break };
            self.buffer.extend_from_slice(&bytes[..at]);
            self.buffer.push(b'\n');
            (bytes, self.after_carriage_return) = (&bytes[at + 1..], true);
        }
        self.buffer.extend_from_slice(bytes);
    }

    /// Ends a last frame that lacks its blank line.
    pub fn finish(&mut self) {
        self.buffer.extend_from_slice(b"\n\n");
    }

    /// The next whole frame, without its closing blank line.
    pub fn next_frame(&mut self) -> Option<&[u8]> {
        let from = std::mem::replace(&mut self.searched, self.buffer.len());
        let ends_blank_line = |&at: &usize| at > self.start && self.buffer[at - 1] == b'\n';
        let end =
            memchr_iter(b'\n', &self.buffer[from..]).map(|at| from + at).find(ends_blank_line)?;
        let mut frame = &self.buffer[self.start..end - 1];
        (self.start, self.searched) = (end + 1, end + 1);
        if !std::mem::replace(&mut self.past_first_frame, true) {
            frame = frame.strip_prefix(BYTE_ORDER_MARK).unwrap_or(frame);
        }
        Some(frame)
    }

    /// The bytes of the frame still arriving.
    pub fn bytes_held(&self) -> usize {
        self.buffer.len() - self.start
    }
}

/// The fields of one frame.
#[derive(Default)]
pub struct Frame<'a> {
    pub name: &'a [u8],
    pub data: Cow<'a, [u8]>,
    pub comments: Vec<&'a [u8]>,
    /// The `error:` line that some servers report a failure in.
    pub error: Option<&'a [u8]>,
    /// Whether it is one event and nothing else, so that its bytes can go on.
    pub is_tidy: bool,
}

impl<'a> Frame<'a> {
    pub fn parse(raw: &'a [u8]) -> Self {
        let mut frame = Self { is_tidy: true, ..Self::default() };
        let (mut has_data, mut has_name) = (false, false);
        let mut from = 0;
        for end in memchr_iter(b'\n', raw).chain([raw.len()]) {
            let line = &raw[std::mem::replace(&mut from, end + 1)..end];
            let colon = line.iter().position(|&byte| byte == b':').unwrap_or(line.len());
            let rest = line.get(colon + 1..).unwrap_or_default();
            let value = rest.strip_prefix(b" ").unwrap_or(rest);
            match &line[..colon] {
                b"data" if has_data => frame.data.to_mut().extend(b"\n".iter().chain(value)),
                b"data" => (frame.data, has_data) = (Cow::Borrowed(value), true),
                b"event" => {
                    frame.is_tidy &= !has_name;
                    (frame.name, has_name) = (value, true);
                }
                field => {
                    frame.is_tidy = false;
                    match field {
                        b"" if !line.is_empty() => frame.comments.push(rest),
                        b"error" => frame.error = Some(value),
                        _ => {}
                    }
                }
            }
        }
        frame
    }
}

/// Appends one event. Neither part may hold a carriage return.
pub fn write_event(name: &[u8], data: &[u8], out: &mut Vec<u8>) {
    if !name.is_empty() {
        write_line(b"event: ", name, out);
    }
    let mut from = 0;
    for end in memchr_iter(b'\n', data).chain([data.len()]) {
        write_line(b"data: ", &data[std::mem::replace(&mut from, end + 1)..end], out);
    }
    out.push(b'\n');
}

/// Appends a frame that [`Framer::next_frame`] gave.
pub fn write_frame(raw: &[u8], out: &mut Vec<u8>) {
    write_line(raw, b"\n", out);
}

pub fn write_comment(text: &str, out: &mut Vec<u8>) {
    write_line(b":", text.as_bytes(), out);
    out.push(b'\n');
}

fn write_line(start: &[u8], rest: &[u8], out: &mut Vec<u8>) {
    out.extend_from_slice(start);
    out.extend_from_slice(rest);
    out.push(b'\n');
}
