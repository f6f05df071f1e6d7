//! Spans in a text that is all there, read as rules read it: with its escapes decoded.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::LazyLock;

use super::pii::{Kinds, Pii};
use super::secrets::Secrets;
use super::{Finding, Reader, Scanner};
use crate::text::{escape, placeholder};

pub static PII: LazyLock<Pii> = LazyLock::new(|| Pii::new(Kinds::DEFAULT));
pub static SECRETS: LazyLock<Secrets> = LazyLock::new(|| Secrets::new(None));

/// The findings are in order, and their offsets are into `text` as it is spelled.
pub fn find(scanner: &dyn Scanner, text: &str) -> Vec<Finding> {
    let (decoded, mut findings) = (escape::decode(text), Vec::new());
    scanner.scan(&Reader::new(&decoded, true), 0, &mut findings);
    if let Cow::Owned(_) = decoded {
        let (mut spelled, mut read) = (0, 0);
        for offset in findings.iter_mut().flat_map(|found| [&mut found.start, &mut found.end]) {
            while read < *offset {
                let (char, length) = escape::first_char(&text[spelled..]);
                (spelled, read) = (spelled + length, read + char.len_utf8());
            }
            *offset = spelled;
        }
    }
    findings
}

/// A part of `text` that is fit to repeat: whatever it has of personal data or of a
/// secret is replaced by a placeholder.
pub fn redacted(text: &str, part: Range<usize>) -> String {
    let mut findings = [find(&*PII, text), find(&*SECRETS, text)].concat();
    findings.sort_by_key(|finding| finding.start);
    let (mut out, mut at) = (String::new(), part.start);
    for Finding { start, end, kind } in findings {
        if end > at && start < part.end {
            out.extend([&text[at..start.max(at)], &placeholder(kind)]);
            at = end.min(part.end);
        }
    }
    out + &text[at..part.end]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn offsets_count_escapes_as_they_are_spelled() {
        let text = r"caf\u00e9\n\ud83d\ude00 nora\u0040example.org\t\q é bo@example.org";
        let found = Vec::from_iter(find(&*PII, text).iter().map(|f| &text[f.start..f.end]));
        assert_eq!(found, [r"nora\u0040example.org", "bo@example.org"]);
    }

    #[test]
    fn a_value_is_redacted_though_only_part_of_it_is_quoted() {
        assert_eq!(redacted("Ask nora@example.org today", 0..9), "Ask [REDACTED:email]");
        assert_eq!(redacted("Ask nora@example.org today", 9..23), "[REDACTED:email] to");
    }
}
