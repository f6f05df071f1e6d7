//! Finds token counts, and the first text, in a reply that is not parsed.
//!
//! A quote within a JSON string is escaped, so a model's words cannot pass for a field.
//! A member of a tool's input can, but the true counts come after it, and the last holds.

use std::sync::LazyLock;

use memchr::memmem::Finder;

/// A count may be split between chunks. None is longer than this, with its name.
const LONGEST: usize = 64;

/// How the name of each count begins, and what it is of.
const COUNTS: [(&[u8], Count); 6] = [
    (b"\"prompt", Count::AllInput),
    (b"\"input", Count::Input),
    (b"\"cache_read_input", Count::CacheRead),
    (b"\"cache_creation_input", Count::CacheCreation),
    (b"\"completion", Count::Output),
    (b"\"output", Count::Output),
];

/// Anthropic's API counts cached input apart, and OpenAI's within the rest.
#[derive(Clone, Copy)]
enum Count {
    AllInput,
    Input,
    CacheRead,
    CacheCreation,
    Output,
}

const TEXTS: [&[u8]; 9] = [
    b"\"content",
    b"\"text",
    b"\"delta",
    b"\"arguments",
    b"\"partial_json",
    b"\"thinking",
    b"\"reasoning",
    b"\"reasoning_content",
    b"\"refusal",
];

/// A stream may give a count again as it grows, so the last of each holds.
#[derive(Default)]
pub struct Usage {
    input: u64,
    /// Read and created.
    cached: [u64; 2],
    input_has_cached: bool,
    output: u64,
    /// The end of what has been read.
    tail: Vec<u8>,
}

impl Usage {
    pub fn read(&mut self, chunk: &[u8]) {
        let mut seam = std::mem::take(&mut self.tail);
        if !seam.is_empty() || chunk.len() < LONGEST {
            seam.extend_from_slice(&chunk[..chunk.len().min(LONGEST)]);
            self.scan(&seam);
        }
        if chunk.len() < LONGEST {
            seam.drain(..seam.len().saturating_sub(LONGEST));
        } else {
            self.scan(chunk);
            seam.clear();
            seam.extend_from_slice(&chunk[chunk.len() - LONGEST..]);
        }
        self.tail = seam;
    }

    pub fn input_and_output(&self) -> [u64; 2] {
        let apart = if self.input_has_cached { 0 } else { self.cached.iter().sum() };
        [self.input + apart, self.output]
    }

    fn scan(&mut self, bytes: &[u8]) {
        static ENDING: LazyLock<Finder> = LazyLock::new(|| Finder::new(b"_tokens\""));
        for at in ENDING.find_iter(bytes) {
            let kind = COUNTS.iter().find(|(name, _)| bytes[..at].ends_with(name));
            let value = value_after(&bytes[at + ENDING.needle().len()..]).unwrap_or_default();
            let digits = value.iter().position(|byte| !byte.is_ascii_digit()).unwrap_or(0);
            let count = str::from_utf8(&value[..digits]).ok().and_then(|n| n.parse::<u32>().ok());
            match kind.map(|&(_, kind)| kind).zip(count.map(u64::from)) {
                Some((Count::CacheRead, count)) => self.cached[0] = count,
                Some((Count::CacheCreation, count)) => self.cached[1] = count,
                // Some servers give another API's names too, with zeros.
                None | Some((_, 0)) => {}
                Some((Count::AllInput, count)) => {
                    (self.input, self.input_has_cached) = (count, true)
                }
                Some((Count::Input, count)) => (self.input, self.input_has_cached) = (count, false),
                Some((Count::Output, count)) => self.output = count,
            }
        }
    }
}

/// Whether events hold some of the model's output, and not only what comes before it.
pub fn has_text(events: &[u8]) -> bool {
    memchr::memchr_iter(b':', events).any(|colon| {
        let name = events[..colon].trim_ascii_end().strip_suffix(b"\"");
        name.is_some_and(|name| TEXTS.iter().any(|text| name.ends_with(text)))
            && matches!(value_after(&events[colon..]), Some([b'"', first, ..]) if *first != b'"')
    })
}

fn value_after(name_end: &[u8]) -> Option<&[u8]> {
    Some(name_end.trim_ascii_start().strip_prefix(b":")?.trim_ascii_start())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_apis_counts_are_found_wherever_the_reply_is_split() {
        for (reply, counts) in [
            (
                r#"{"usage":{"prompt_tokens":120,"completion_tokens": 34,"total_tokens":154,"completion_tokens_details":{"reasoning_tokens":9}}}"#,
                [120, 34],
            ),
            (
                r#"{"max_output_tokens":900,"usage":{"input_tokens":7,"input_tokens_details":{"cached_tokens":5},"output_tokens":2}}"#,
                [7, 2],
            ),
            (
                r#"{"usage":{"input_tokens":3,"cache_read_input_tokens":40,"output_tokens":1}} {"usage":{"output_tokens":15}}"#,
                [43, 15],
            ),
            (
                r#"{"input":{"prompt_tokens":9,"completion_tokens":9},"usage":{"input_tokens":3,"output_tokens":1}}"#,
                [3, 1],
            ),
            (
                r#"{"content":"I used \"prompt_tokens\": 999, \"output_tokens\":5,","usage":{"output_tokens":99999999999999999999}}"#,
                [0, 0],
            ),
        ] {
            for size in 1..=reply.len() {
                let mut usage = Usage::default();
                reply.as_bytes().chunks(size).for_each(|chunk| usage.read(chunk));
                assert_eq!(usage.input_and_output(), counts, "{reply} in pieces of {size}");
            }
        }
    }

    #[test]
    fn a_role_or_an_empty_opening_is_not_the_first_token() {
        for (event, is_text) in [
            (r#"data: {"choices":[{"delta":{"role":"assistant","content":""}}]}"#, false),
            (
                r#"data: {"type":"response.created","response":{"text":{"format":{"type":"text"}}}}"#,
                false,
            ),
            (r#"data: {"content_block":{"type":"text","text":""}}"#, false),
            (r#"data: {"choices":[{"delta":{"content": "Hi"}}]}"#, true),
            (r#"data: {"type":"response.output_text.delta","delta":"Hi"}"#, true),
        ] {
            assert_eq!(has_text(event.as_bytes()), is_text, "{event}");
        }
    }
}
