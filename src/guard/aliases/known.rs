//! A detector's findings in a whole text, and its values wherever else they stand.
//!
//! A reply may have had a value put back where no label announces it, or with escapes in it,
//! and the client sends that reply again with the next turn.

use std::cmp::Reverse;

use aho_corasick::{AhoCorasick, AhoCorasickKind, Input, MatchKind};

use super::Aliases;
use crate::detect::{Finding, Reader, Scanner};
use crate::guard::spans::Spans;

/// A shorter value, or one of letters alone, turns up inside other words by chance.
const DISTINCTIVE: usize = 8;

pub(super) struct Known {
    /// Its memo has the findings in most texts, from when their values got aliases.
    rule: Spans,
    texts: AhoCorasick,
    kinds: Vec<&'static str>,
}

impl Known {
    /// Of the values from the `first` on, if there are any.
    pub fn new(aliases: &Aliases, first: usize, rule: &Spans) -> Option<Self> {
        let own = aliases.by_text.iter().filter(|(_, (index, _))| *index >= first);
        let (texts, kinds): (Vec<&str>, Vec<_>) =
            own.map(|(text, (index, _))| (&**text, aliases.values[*index].kind)).unzip();
        let mut builder = AhoCorasick::builder();
        builder.match_kind(MatchKind::LeftmostLongest);
        builder.kind(Some(AhoCorasickKind::NoncontiguousNFA));
        let texts = (!texts.is_empty()).then(|| builder.build(texts).ok())??;
        Some(Self { rule: rule.clone(), texts, kinds })
    }
}

impl Scanner for Known {
    fn scan(&self, reader: &Reader, from: usize, findings: &mut Vec<Finding>) -> usize {
        let (text, detected) = (reader.text, self.rule.findings(reader.text));
        let splits_a_finding = |at: usize| {
            detected
                .get(detected.partition_point(|found| found.end <= at))
                .is_some_and(|found| found.start < at)
        };
        for hit in self.texts.find_iter(Input::new(text).range(from..)) {
            let (start, end) = (hit.start(), hit.end());
            let is_distinctive =
                hit.len() >= DISTINCTIVE && !text[start..end].chars().all(char::is_alphabetic);
            let joins = if is_distinctive { char::is_numeric } else { char::is_alphanumeric };
            let is_amid = |at: usize| text[..at].ends_with(joins) && text[at..].starts_with(joins);
            if ![start, end].into_iter().any(|at| is_amid(at) || splits_a_finding(at)) {
                findings.push(Finding { start, end, kind: self.kinds[hit.pattern()] });
            }
        }
        // Of two that overlap, one now holds the other.
        findings.extend(detected);
        findings.sort_by_key(|found| (found.start, Reverse(found.end)));
        findings.dedup_by(|inner, outer| inner.start < outer.end);
        text.len()
    }

    fn wants_string_edges(&self) -> bool {
        self.rule.scanner().wants_string_edges()
    }
}
