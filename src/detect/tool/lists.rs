//! The lists of words in this folder's data files.

use std::collections::HashSet;
use std::sync::OnceLock;

use crate::detect::entries;

/// A section of `words.txt`.
pub(super) struct List {
    section: &'static str,
    words: OnceLock<HashSet<&'static str>>,
}

impl List {
    pub const fn new(section: &'static str) -> Self {
        Self { section, words: OnceLock::new() }
    }

    /// Whatever its case.
    pub fn has(&self, word: &str) -> bool {
        match word {
            _ if word.len() > 64 => false,
            _ if word.bytes().any(|byte| byte.is_ascii_uppercase()) => {
                self.words().contains(&*word.to_ascii_lowercase())
            }
            _ => self.words().contains(word),
        }
    }

    pub fn has_part_of(&self, name: &str) -> bool {
        self.has(name) || parts(name).any(|part| self.has(part))
    }

    pub fn has_last_part_of(&self, name: &str) -> bool {
        parts(name).last().is_some_and(|part| self.has(part))
    }

    pub fn words(&self) -> &HashSet<&'static str> {
        self.words.get_or_init(|| {
            let own = sections(include_str!("words.txt")).filter(|(name, _)| *name == self.section);
            let words = HashSet::from_iter(own.flat_map(|(_, line)| line.split_whitespace()));
            debug_assert!(!words.is_empty(), "words.txt has no [{}]", self.section);
            words
        })
    }
}

/// Each line of a file, after the name of the `[section]` that it stands in.
pub(super) fn sections(file: &'static str) -> impl Iterator<Item = (&'static str, &'static str)> {
    let mut section = "";
    entries(file).filter_map(move |line| {
        let heading = line.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
        section = heading.unwrap_or(section);
        heading.is_none().then_some((section, line))
    })
}

/// The words in a name such as `run_shell`, `runShell` or `--ssl-key`.
fn parts(name: &str) -> impl Iterator<Item = &str> {
    let runs = name.split(|char: char| !char.is_ascii_alphabetic());
    runs.flat_map(|run| {
        let same_word = |a: &u8, b: &u8| !(a.is_ascii_lowercase() && b.is_ascii_uppercase());
        run.as_bytes().chunk_by(same_word).flat_map(str::from_utf8)
    })
}
