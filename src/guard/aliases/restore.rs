//! Puts the values back in a reply, wherever it has their aliases.

use std::borrow::Cow;
use std::sync::Arc;

use super::Aliases;
use super::escaping::{CutOff, Escaping, FIRST_SIGNS, Written, read_alias};
use super::nesting::{Nesting, Spelling};
use crate::guard::check::{Check, Fed, Scene, Stage};
use crate::text::{Field, Origin, escape};

/// Runs after the output rules, so they judge what the model wrote.
pub(super) struct Restore;

impl Check for Restore {
    fn stage(&self, origin: Origin, scene: &mut Scene) -> Option<Box<dyn Stage>> {
        let aliases = aliases_for(origin, scene)?.clone();
        Some(Box::new(RestoreStage { aliases, origin, swap: Swap::new(origin.field) }))
    }
}

/// A whole text as the client is going to get it.
pub(in crate::guard) fn restored<'t>(text: &'t str, origin: Origin, scene: &Scene) -> Cow<'t, str> {
    match aliases_for(origin, scene) {
        Some(aliases) => Swap::new(origin.field).feed(aliases, text, true),
        None => text.into(),
    }
}

/// A value that holds the alias of one that an earlier rule found, with that put back.
pub(super) fn unfolded(Spelling { text, depth }: Spelling, aliases: &Aliases) -> Spelling {
    let mut swap = Swap { outer_depth: depth, ..Swap::new(Field::Other) };
    Spelling { text: swap.feed(aliases, &text, true).into_owned(), depth }
}

fn aliases_for<'a>(origin: Origin, scene: &'a Scene) -> Option<&'a Arc<Aliases>> {
    // What is signed has to go back to the upstream as it came.
    let is_kept = matches!(origin.field, Field::ToolName | Field::Sealed | Field::SignedReasoning);
    scene.facts.brief.aliases.as_ref().filter(|all| !all.values.is_empty() && !is_kept)
}

#[derive(Clone)]
struct RestoreStage {
    aliases: Arc<Aliases>,
    origin: Origin,
    swap: Swap,
}

impl Stage for RestoreStage {
    fn feed<'t>(&mut self, piece: &'t str, last: bool, scene: &mut Scene) -> Fed<'t> {
        let text = self.swap.feed(&self.aliases, piece, last);
        if self.swap.has_restored {
            scene.facts.edited.insert(self.origin.lane);
        }
        Ok(text)
    }

    fn fork(&self) -> Box<dyn Stage> {
        Box::new(self.clone())
    }

    fn bytes_held(&self) -> usize {
        self.swap.held.len()
    }
}

#[derive(Clone)]
struct Swap {
    /// What may be the start of an alias.
    held: String,
    nesting: Nesting,
    /// How many strings the whole text is in.
    outer_depth: u32,
    starts_word: bool,
    has_restored: bool,
}

impl Swap {
    fn new(field: Field) -> Self {
        Self {
            held: String::new(),
            nesting: Nesting::new(field == Field::Arguments),
            outer_depth: 0,
            starts_word: true,
            has_restored: false,
        }
    }

    fn feed<'t>(&mut self, aliases: &Aliases, piece: &'t str, last: bool) -> Cow<'t, str> {
        if self.held.is_empty() && !piece.contains(FIRST_SIGNS) {
            self.note(piece);
            return piece.into();
        }
        let text = std::mem::take(&mut self.held) + piece;
        let (mut rest, mut out) = (&*text, String::with_capacity(text.len()));
        while let Some(start) = rest.find(FIRST_SIGNS) {
            out.push_str(self.note(&rest[..start]));
            rest = &rest[start..];
            let written = match read_alias(rest, last, self.starts_word) {
                Ok(written) => written,
                Err(CutOff) => {
                    self.held = rest.to_owned();
                    return out.into();
                }
            };
            match written.and_then(|written| Some((self.value(aliases, &written)?, written.length)))
            {
                Some((value, length)) => {
                    out.push_str(&value);
                    (rest, self.has_restored, self.starts_word) = (&rest[length..], true, false);
                }
                // An escape is passed whole, so that the second half of `\\` starts none.
                None => {
                    let (char, length) = escape::first_char(rest);
                    out.push_str(self.note(&rest[..length]));
                    (rest, self.starts_word) = (&rest[length..], ends_word(char));
                }
            }
        }
        (out + self.note(rest)).into()
    }

    fn note<'t>(&mut self, passing: &'t str) -> &'t str {
        self.nesting.feed(passing);
        self.starts_word = passing.chars().next_back().map_or(self.starts_word, ends_word);
        passing
    }

    fn value(&self, aliases: &Aliases, written: &Written) -> Option<String> {
        let mut spelling = aliases.values[*aliases.by_name.get(&*written.name)?].spelling.clone();
        if written.escaping != Escaping::None {
            spelling = Spelling { text: written.escaping.apply(&spelling.at_depth(0)), depth: 0 };
        }
        Some(match self.outer_depth + self.nesting.depth() {
            0 if self.nesting.is_json => format!("\"{}\"", spelling.at_depth(1)),
            depth => spelling.at_depth(depth),
        })
    }
}

fn ends_word(char: char) -> bool {
    char.is_whitespace() || "(*\"".contains(char)
}
