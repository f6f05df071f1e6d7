//! Numbered stand-ins such as `<EMAIL_1>`, and the values they stand for.
//!
//! Values are numbered in the order a conversation first mentions them, so a
//! client that resends its history gets the same aliases each turn, and nothing
//! has to outlive the request.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use aho_corasick::{AhoCorasick, AhoCorasickKind, Input, MatchKind};
use memchr::memchr_iter;

use super::check::{Check, Probe, Scene, Stage};
use super::spans::{Mask, SignedReasoning, Spans};
use super::tally::Tally;
use crate::detect::{Finding, Reader, Scanner};
use crate::text::{Field, Origin, Passage, Role};

/// Values past this many get the plain placeholder, and do not come back.
const MOST_VALUES: usize = 10_000;
const LONGEST_ALIAS: usize = 32;

#[derive(Default, Clone)]
pub(super) struct Aliases {
    by_value: HashMap<Arc<str>, (Arc<str>, &'static str)>,
    by_alias: HashMap<Arc<str>, Arc<str>>,
    /// Text of this shape that the request had already, and that must stay text.
    taken: HashSet<String>,
    counts: BTreeMap<&'static str, u32>,
    first_number: u32,
}

impl Aliases {
    fn new(passages: &[Passage], continues: bool) -> Self {
        // Signed reasoning holds the aliases of earlier turns, in the same sense.
        let texts = passages.iter().filter(|p| p.origin.field != Field::Sealed).map(|p| &*p.text);
        let taken = texts.flat_map(|text| {
            memchr_iter(b'<', text.as_bytes()).filter_map(|at| alias_shape(&text[at..]).ok()?)
        });
        Self {
            taken: taken.take(MOST_VALUES).map(str::to_owned).collect(),
            // The upstream remembers aliases whose values this request does not hold.
            first_number: if continues { rand::random_range(100_000..900_000) } else { 1 },
            ..Self::default()
        }
    }

    pub fn alias(&mut self, kind: &'static str, value: &str) -> Option<&str> {
        if !self.by_value.contains_key(value) && self.by_value.len() < MOST_VALUES {
            let next = self.counts.entry(kind).or_insert(self.first_number);
            let alias: Arc<str> = loop {
                let alias = format!("<{}_{next}>", kind.to_ascii_uppercase());
                *next += 1;
                if !self.taken.contains(&alias) {
                    break alias.into();
                }
            };
            let value: Arc<str> = value.into();
            self.by_alias.insert(alias.clone(), value.clone());
            self.by_value.insert(value, (alias, kind));
        }
        self.by_value.get(value).map(|(alias, _)| &**alias)
    }

    pub fn value(&self, alias: &str) -> Option<&str> {
        self.by_alias.get(alias).map(|value| &**value)
    }

    pub fn bytes_held(&self) -> usize {
        (self.by_value.len() + self.taken.len()) * 256
    }
}

/// The text ends inside what could still become an alias.
struct CutOff;

/// The `<NAME_1>` that `text` starts with, its first byte being the bracket.
fn alias_shape(text: &str) -> Result<Option<&str>, CutOff> {
    let fits = |byte: &u8| byte.is_ascii_uppercase() || byte.is_ascii_digit() || *byte == b'_';
    let end = 1 + text.bytes().skip(1).take(LONGEST_ALIAS).take_while(fits).count();
    match text.as_bytes().get(end) {
        Some(byte) => Ok((*byte == b'>').then(|| &text[..=end])),
        None => Err(CutOff),
    }
}

/// Finds the aliases in a reply.
impl Scanner for Aliases {
    fn scan(&self, reader: &Reader, from: usize, findings: &mut Vec<Finding>) -> usize {
        let text = reader.text;
        for start in memchr_iter(b'<', &text.as_bytes()[from..]).map(|offset| from + offset) {
            match alias_shape(&text[start..]) {
                Ok(Some(alias)) if self.by_alias.contains_key(alias) => {
                    findings.push(Finding { start, end: start + alias.len(), kind: "alias" });
                }
                Err(CutOff) if !reader.complete => return start,
                _ => {}
            }
        }
        text.len()
    }
}

/// The input rule: each value that `Spans` finds becomes its alias.
pub(super) struct Conceal(pub Spans);

impl Check for Conceal {
    fn run(&self, passages: &mut [Passage], scene: &mut Scene) -> Result<(), u32> {
        let brief = &mut scene.facts.brief;
        brief.aliases.get_or_insert_with(|| Arc::new(Aliases::new(passages, brief.continues)));

        // What every turn repeats comes first, wherever the body has it.
        let mut order: Vec<usize> = (0..passages.len()).collect();
        order.sort_by_key(|&index| match passages[index].origin {
            origin if origin.lane.item == Origin::APART => None,
            origin if origin.role == Role::ToolDefinition => None,
            origin => Some(origin.lane.item),
        });
        for index in order {
            self.0.run(&mut passages[index..=index], scene)?;
        }
        // A reply may have had a value put back where no label announces it.
        match scene.facts.brief.aliases.as_deref().and_then(Known::new) {
            Some(known) => self.0.with_scanner(Arc::new(known)).run(passages, scene),
            None => Ok(()),
        }
    }

    fn sequel(&self) -> Option<Box<dyn Check>> {
        Some(Box::new(Restore))
    }

    fn probe(&self) -> Option<Probe> {
        self.0.probe()
    }
}

/// The values found so far, wherever else they stand in a whole text.
struct Known {
    values: AhoCorasick,
    kinds: Vec<&'static str>,
}

impl Known {
    fn new(aliases: &Aliases) -> Option<Self> {
        let (values, kinds): (Vec<&str>, Vec<_>) =
            aliases.by_value.iter().map(|(value, (_, kind))| (&**value, *kind)).unzip();
        let mut builder = AhoCorasick::builder();
        builder.match_kind(MatchKind::LeftmostLongest);
        builder.kind(Some(AhoCorasickKind::NoncontiguousNFA));
        let values = (!values.is_empty()).then(|| builder.build(values).ok())??;
        Some(Self { values, kinds })
    }
}

impl Scanner for Known {
    fn scan(&self, reader: &Reader, from: usize, findings: &mut Vec<Finding>) -> usize {
        let text = reader.text;
        let is_amid_digits = |at: usize| {
            text[..at].ends_with(char::is_numeric) && text[at..].starts_with(char::is_numeric)
        };
        for hit in self.values.find_iter(Input::new(text).range(from..)) {
            let (start, end) = (hit.start(), hit.end());
            if !is_amid_digits(start) && !is_amid_digits(end) {
                findings.push(Finding { start, end, kind: self.kinds[hit.pattern()] });
            }
        }
        text.len()
    }
}

/// A whole text as the client is going to get it.
pub(super) fn restored<'t>(text: &'t str, origin: Origin, scene: &mut Scene) -> Cow<'t, str> {
    let mut scene = Scene { tally: &mut Tally::default(), rule: scene.rule, facts: scene.facts };
    let stage = Restore.stage(origin, &mut scene);
    stage.and_then(|mut stage| stage.feed(text, true, &mut scene).ok()).unwrap_or(text.into())
}

/// Runs after the output rules, so they judge what the model wrote.
struct Restore;

impl Check for Restore {
    fn stage(&self, origin: Origin, scene: &mut Scene) -> Option<Box<dyn Stage>> {
        let aliases = scene.facts.brief.aliases.clone().filter(|all| !all.by_alias.is_empty())?;
        // Signed reasoning has to go back to the upstream as it came.
        Spans::editing(aliases.clone(), Mask::Value(aliases), SignedReasoning::Pass)
            .stage(origin, scene)
    }
}
