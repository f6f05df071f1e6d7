//! Personal data: addresses, phone numbers, account and document numbers.
//!
//! Three searches run side by side, each skipping to the rare bytes it needs:
//! an `@`, an `http`, a digit. Where their matches overlap the longer wins,
//! and on a tie the kind listed first.

mod account;
mod country;
mod date;
mod digits;
mod email;
mod ip;
mod kind;
mod label;
mod mailbox;
mod number;
mod phone;
mod surroundings;
#[cfg(test)]
mod tests;
mod url;
mod version;

use std::cmp::Reverse;

pub use kind::{Kind, Kinds};

use super::unescape::{self, Escapes};
use super::{Finding, Reader, Scanner};

pub struct Pii {
    kinds: Kinds,
}

impl Pii {
    pub fn new(kinds: Kinds) -> Self {
        label::prepare();
        Self { kinds }
    }

    fn search(&self, which: usize, text: &Reader, from: usize) -> Option<Lead> {
        match which {
            0 => number::search(text, from, self.kinds),
            1 if self.kinds.has(Kind::Email) => email::search(text, from),
            2 if self.kinds.has(Kind::Url) => url::search(text, from),
            _ => None,
        }
    }

    fn scan_plain(&self, text: &Reader, from: usize, findings: &mut Vec<Finding>) -> usize {
        let mut leads = [0, 1, 2].map(|which| self.search(which, text, from));
        loop {
            let first = leads.iter().flatten().min_by_key(|lead| (lead.start, lead.rank()));
            let Some(&first) = first else { return text.text.len() };
            let Some((kind, end)) = first.found else { return first.start };

            let rivals = leads.iter().flatten().filter(|lead| lead.start < end);
            let resume = match rivals.min_by_key(|lead| lead.rank()) {
                Some(Lead { found: None, .. }) => return first.start,
                Some(winner) if winner.start > first.start => winner.start,
                _ => {
                    if self.kinds.has(kind) {
                        findings.push(Finding { start: first.start, end, kind: kind.name() });
                    }
                    end
                }
            };
            for (which, lead) in leads.iter_mut().enumerate() {
                if lead.is_some_and(|lead| lead.start < resume) {
                    *lead = self.search(which, text, resume);
                }
            }
        }
    }
}

impl Scanner for Pii {
    fn scan(&self, text: &Reader, from: usize, findings: &mut Vec<Finding>) -> usize {
        unescape::scan(text, from, findings, Escapes::TerminalAndWeb, |text, from, findings| {
            self.scan_plain(text, from, findings)
        })
    }

    fn reads_percent_encoding(&self) -> bool {
        true
    }
}

/// The next place where one search found a match, or cannot yet rule one out.
#[derive(Clone, Copy)]
struct Lead {
    start: usize,
    /// The kind and the end; `None` while undecided.
    found: Option<(Kind, usize)>,
}

impl Lead {
    fn undecided(start: usize) -> Self {
        Self { start, found: None }
    }

    fn found(start: usize, end: usize, kind: Kind) -> Self {
        Self { start, found: Some((kind, end)) }
    }

    /// Lower is stronger. An undecided lead might beat anything.
    fn rank(&self) -> Option<(Reverse<usize>, Kind)> {
        self.found.map(|(kind, end)| (Reverse(end - self.start), kind))
    }
}
