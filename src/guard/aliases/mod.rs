//! Numbered stand-ins such as `<EMAIL_1>`, and the values they stand for.
//!
//! [`Conceal`] swaps a request's values for aliases, and its sequel swaps them back in the
//! reply. The same conversation gets the same aliases each turn, so nothing has to outlive
//! the request.

mod conceal;
mod escaping;
mod known;
mod nesting;
mod restore;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::Bound::{Included, Unbounded};
use std::sync::Arc;

use memchr::{memchr3_iter, memmem};
use sha2::{Digest, Sha256};

pub(super) use conceal::Conceal;
pub(super) use restore::restored;

use escaping::{Escaping, read_alias};
use nesting::Spelling;

use super::check::Brief;
use crate::text::{LONGEST_ALIAS, escape, is_in_alias};

/// Values past this many, or past this many bytes in all their spellings, get the plain
/// placeholder and do not come back.
const MOST_VALUES: usize = 10_000;
const MOST_BYTES: usize = 4 << 20;

#[derive(Clone)]
pub(super) struct Aliases {
    values: Vec<Value>,
    /// By the alias's name, such as `EMAIL_1`.
    by_name: BTreeMap<Arc<str>, usize>,
    /// By each way that a value may be written, as a scanner sees it.
    by_text: HashMap<Box<str>, (usize, Escaping)>,
    /// Names that mean something else in this conversation, and that must stay text.
    taken: HashSet<String>,
    numbering: Numbering,
    bytes: usize,
}

#[derive(Clone)]
struct Value {
    name: Arc<str>,
    kind: &'static str,
    spelling: Spelling,
}

#[derive(Clone)]
enum Numbering {
    /// In the order of first mention. It holds the last number under each label.
    Counted(HashMap<String, u32>),
    /// By a hash of the value, under this secret. The upstream remembers turns that the request
    /// does not show, and counting would give their aliases to other values.
    Hashed(String),
}

impl Aliases {
    fn new(brief: &Brief) -> Self {
        let numbering = match brief.continues {
            false => Numbering::Counted(HashMap::new()),
            // A key's id is random, the same on every replica, and never sent upstream.
            true => Numbering::Hashed(
                brief.subject.as_ref().and_then(|it| it.key_id.clone()).unwrap_or_default(),
            ),
        };
        let (values, by_name, by_text, taken) = Default::default();
        Self { values, by_name, by_text, taken, numbering, bytes: 0 }
    }

    /// Keeps the aliases in `text` from being given to any value that has none yet.
    fn reserve_those_in(&mut self, text: &str) {
        let signs = memchr3_iter(b'<', b'&', b'%', text.as_bytes());
        for at in signs.chain(memmem::find_iter(text.as_bytes(), "\\u003")) {
            if let Ok(Some(alias)) = read_alias(&text[at..], true, true)
                && self.taken.len() < MOST_VALUES
            {
                self.taken.insert(alias.name);
            }
        }
    }

    /// Gives an alias to what a scanner found as `text`, unless it has one.
    fn add(
        &mut self,
        text: &str,
        kind: &'static str,
        label: &str,
        spelling: impl FnOnce(&Self) -> Spelling,
    ) {
        if self.by_text.contains_key(text)
            || self.values.len() == MOST_VALUES
            || self.bytes > MOST_BYTES
        {
            return;
        }
        let (index, spelling) = (self.values.len(), spelling(self));
        let plain = spelling.at_depth(0);
        // However it is restored, the client may send it back that way.
        let nested = (0..=3).map(|depth| (spelling.at_depth(depth), Escaping::None));
        let escaped = Escaping::ALL.map(|escaping| (escaping.apply(&plain), escaping));
        let others = nested.chain(escaped).map(|(text, how)| (escape::decode(&text).into(), how));
        for (text, escaping) in [(Box::<str>::from(text), Escaping::None)].into_iter().chain(others)
        {
            if !self.by_text.contains_key(&text) {
                self.bytes += text.len();
                self.by_text.insert(text, (index, escaping));
            }
        }
        let name = self.free_name(label, &plain);
        self.by_name.insert(name.clone(), index);
        self.values.push(Value { name, kind, spelling });
    }

    fn free_name(&mut self, label: &str, value: &str) -> Arc<str> {
        let label = label.to_ascii_uppercase().replace('-', "_");
        let mut hashed;
        let (number, taken) = match &mut self.numbering {
            Numbering::Counted(last) => (last.entry(label.clone()).or_default(), Some(&self.taken)),
            // Where a hashed alias is in the text, it is there for this very value.
            Numbering::Hashed(secret) => {
                let hash = Sha256::new().chain_update(&*secret).chain_update(value).finalize();
                hashed = 100_000_000
                    + u32::from_le_bytes(std::array::from_fn(|at| hash[at])) % 800_000_000;
                (&mut hashed, None)
            }
        };
        loop {
            *number += 1;
            let name = format!("{label}_{number}");
            if !self.by_name.contains_key(&*name) && !taken.is_some_and(|all| all.contains(&name)) {
                return name.into();
            }
        }
    }

    /// What takes the place of `text`, if that is one of the values.
    pub fn alias_for(&self, text: &str) -> Option<String> {
        let &(index, escaping) = self.by_text.get(text)?;
        Some(escaping.apply(&format!("<{}>", self.values[index].name)))
    }

    /// Whether `found`, which follows `before`, is an alias or lies in one. The number of
    /// `<PHONE_482910374>` would otherwise be redacted by the next rule. What follows is not
    /// read, since on a stream it may not have come.
    pub fn is_own(&self, before: &str, found: &str) -> bool {
        if let Ok(Some(alias)) = read_alias(found, true, true) {
            return alias.length == found.len() && self.by_name.contains_key(&*alias.name);
        }
        let is_part = |byte: &u8| is_in_alias((*byte).into()) || *byte == b'\\';
        if found.len() > LONGEST_ALIAS || !found.bytes().all(|byte| is_part(&byte)) {
            return false;
        }
        let begun = before.bytes().rev().take(LONGEST_ALIAS).take_while(is_part).count();
        let (outside, begun) = before.split_at(before.len() - begun);
        let name = [begun, found].concat().replace('\\', "");
        let name = match outside.chars().next_back() {
            Some('<' | ';') => Some(&*name),
            Some('%') => name.strip_prefix("3C"),
            _ => None,
        };
        name.is_some_and(|name| {
            let mut from_it = self.by_name.range::<str, _>((Included(name), Unbounded));
            from_it.next().is_some_and(|(whole, _)| whole.starts_with(name))
        })
    }

    pub fn bytes_held(&self) -> usize {
        2 * self.bytes + (self.by_text.len() + self.taken.len()) * 128
    }
}
