//! Rules that redact, flag or deny the spans a [`Scanner`] finds.
//!
//! The output is the same for every way of splitting the input. Only the
//! scanner's undecided tail is held, and a `flag` rule holds nothing.

use std::borrow::Cow;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::aliases::Aliases;
use super::check::{Check, Denied, Fed, Probe, Scene, Stage};
use super::description::{Setting, Shape};
use super::memo::Memo;
use super::splice::{Decoder, Edit, Splicer, Structure};
use super::{Phase, RuleSpec, Verdict};
use crate::detect::{Finding, LOOK_BEHIND, Reader, Scanner};
use crate::text::{Field, Origin, Passage, placeholder};

/// What a redacting rule does to reasoning that the upstream signs.
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum SignedReasoning {
    #[default]
    Redact,
    Pass,
}

impl SignedReasoning {
    pub fn setting() -> Setting {
        Setting::new("signed_reasoning", "Signed reasoning", Shape::one_of::<Self>())
            .help("Anthropic refuses edited thinking that is sent back. With pass it is only flagged.")
            .default(Self::default())
            .only_on(Phase::Output)
            .only_for(Verdict::Redact)
    }
}

/// What takes the place of a match.
#[derive(Clone, Default)]
struct Mask {
    /// The rule's own name for all that it finds, in place of the scanner's kinds.
    label: Option<Arc<str>>,
    /// `<EMAIL_1>` for a value that has an alias, rather than `[REDACTED:email]`.
    uses_aliases: bool,
}

impl Mask {
    fn name<'a>(&'a self, finding: &Finding) -> &'a str {
        self.label.as_deref().unwrap_or(finding.kind)
    }

    fn edit(&self, finding: &Finding, text: &str, aliases: Option<&Aliases>) -> Edit {
        let range = finding.start..finding.end;
        let alias = aliases
            .filter(|_| self.uses_aliases)
            .and_then(|all| all.alias_for(&text[range.clone()]));
        Edit { range, with: alias.unwrap_or_else(|| placeholder(self.name(finding))) }
    }
}

#[derive(Clone)]
pub(super) struct Spans {
    scanner: Arc<dyn Scanner>,
    verdict: Verdict,
    mask: Mask,
    signed_reasoning: SignedReasoning,
    /// Only requests repeat themselves.
    memo: Option<Memo>,
}

impl Spans {
    pub fn new(spec: &RuleSpec, scanner: impl Scanner + 'static, signed: SignedReasoning) -> Self {
        Self {
            scanner: Arc::new(scanner),
            verdict: spec.verdict,
            mask: Mask::default(),
            signed_reasoning: signed,
            memo: spec.is_input().then(Memo::new),
        }
    }

    pub fn labelled(self, label: &str) -> Self {
        Self { mask: Mask { label: Some(label.into()), ..self.mask }, ..self }
    }

    pub fn with_aliases(self) -> Self {
        Self { mask: Mask { uses_aliases: true, ..self.mask }, ..self }
    }

    /// The same edits, of what another scanner finds.
    pub fn with_scanner(&self, scanner: Arc<dyn Scanner>) -> Self {
        Self { scanner, mask: self.mask.clone(), memo: None, ..*self }
    }

    pub fn scanner(&self) -> &dyn Scanner {
        &*self.scanner
    }

    pub fn name<'a>(&'a self, finding: &Finding) -> &'a str {
        self.mask.name(finding)
    }

    /// A whole text as the scanner reads it, and the findings in that.
    pub fn find<'t>(&self, passage: &'t Passage) -> (Cow<'t, str>, Vec<Finding>) {
        let first = passage.text.trim_ascii_start().bytes().next();
        let text = decoder(&*self.scanner, passage.origin, first).decode(&passage.text, true);
        let findings = self.findings(&text);
        (text, findings)
    }

    /// In a whole text that is decoded already.
    pub fn findings(&self, text: &str) -> Vec<Finding> {
        scan_whole(&*self.scanner, self.memo, text)
    }
}

fn scan_whole(scanner: &dyn Scanner, memo: Option<Memo>, text: &str) -> Vec<Finding> {
    let scan = |findings: &mut Vec<Finding>| {
        scanner.scan(&Reader::new(text, true), 0, findings);
    };
    let Some(memo) = memo else {
        let mut findings = Vec::new();
        scan(&mut findings);
        return findings;
    };
    memo.findings(text, scan)
}

/// For a text whose first byte, whitespace aside, is `first`.
fn decoder(scanner: &dyn Scanner, origin: Origin, first: Option<u8>) -> Decoder {
    let is_json = origin.field == Field::Arguments || matches!(first, Some(b'{' | b'['));
    Decoder::new(is_json && scanner.wants_string_edges())
}

impl Check for Spans {
    fn stage(&self, origin: Origin, _: &mut Scene) -> Option<Box<dyn Stage>> {
        let spared = self.signed_reasoning == SignedReasoning::Pass;
        let verdict = match (self.verdict, origin.field) {
            (_, Field::ToolName) => return None,
            (Verdict::Redact, Field::Sealed) => Verdict::Flag,
            (Verdict::Redact, Field::SignedReasoning) if spared => Verdict::Flag,
            // The model did not say this, so it is masked and the reply stands.
            (Verdict::Deny, Field::Echo) => Verdict::Redact,
            (verdict, _) => verdict,
        };
        Some(Box::new(SpanStage {
            scanner: self.scanner.clone(),
            mask: self.mask.clone(),
            memo: self.memo,
            origin,
            verdict,
            window: String::new(),
            decided: 0,
            begun: false,
            json: None,
        }))
    }

    fn probe(&self) -> Option<Probe> {
        Some(Probe::Spans(self.scanner.clone()))
    }
}

#[derive(Clone)]
struct SpanStage {
    scanner: Arc<dyn Scanner>,
    mask: Mask,
    memo: Option<Memo>,
    origin: Origin,
    verdict: Verdict,
    /// Some text already let through, as context, then the undecided tail.
    window: String,
    decided: usize,
    /// Something other than whitespace has come.
    begun: bool,
    /// From the first sign of JSON on, the text is scanned decoded.
    json: Option<(Decoder, Splicer)>,
}

impl Stage for SpanStage {
    fn feed<'t>(&mut self, piece: &'t str, last: bool, scene: &mut Scene) -> Fed<'t> {
        let whole = last && self.bytes_held() == 0;
        self.look_for_json(piece);
        let decoded = match &mut self.json {
            Some((decoder, _)) => decoder.decode(piece, last),
            None => Cow::Borrowed(piece),
        };
        if !whole {
            self.slide_window();
            self.window.push_str(&decoded);
        }
        let text = if whole { &*decoded } else { &*self.window };

        let from = self.decided;
        let mut findings = Vec::new();
        if whole {
            findings = scan_whole(&*self.scanner, self.memo, text);
        } else {
            self.decided = self.scanner.scan(&Reader::new(text, last), from, &mut findings);
        }
        let to = if whole { text.len() } else { self.decided };
        let aliases = scene.facts.brief.aliases.as_deref();
        if let Some(aliases) = aliases {
            findings.retain(|found| {
                !aliases.is_own(&text[..found.start], &text[found.start..found.end])
            });
        }

        findings.iter().for_each(|finding| scene.tally.add(self.verdict, self.mask.name(finding)));
        match (self.verdict, findings.len()) {
            (Verdict::Flag, _) => return Ok(Cow::Borrowed(piece)),
            (_, 0) if whole || (self.json.is_none() && text[from..to] == *piece) => {
                return Ok(Cow::Borrowed(piece));
            }
            (_, 0) => {}
            (Verdict::Deny, _) => return Err(Denied),
            (_, count) => {
                scene.tally.redacted += count as u64;
                scene.facts.edited.insert(self.origin.lane);
            }
        }
        let edits = findings.iter().map(|finding| self.mask.edit(finding, text, aliases));
        Ok(Cow::Owned(match &mut self.json {
            Some((_, splicer)) => splicer.splice(piece, from..to, edits, last),
            None => apply(&text[..to], from, edits),
        }))
    }

    fn fork(&self) -> Box<dyn Stage> {
        Box::new(self.clone())
    }

    fn bytes_held(&self) -> usize {
        let json = self.json.as_ref();
        self.window.len() + json.map_or(0, |(decoder, splicer)| decoder.len() + splicer.len())
    }
}

impl SpanStage {
    fn look_for_json(&mut self, piece: &str) {
        let first = if self.begun { None } else { piece.trim_ascii_start().bytes().next() };
        self.begun |= first.is_some();
        let certain = self.origin.field == Field::Arguments;
        let structured = certain || matches!(first, Some(b'{' | b'[' | b'`'));
        if self.json.is_none() && (structured || piece.contains('\\')) {
            let structure = structured.then(|| Structure::new(certain));
            let splicer = Splicer::new(&self.window[self.decided..], structure);
            self.json = Some((decoder(&*self.scanner, self.origin, first), splicer));
        }
    }

    fn slide_window(&mut self) {
        if self.decided > 2 * LOOK_BEHIND {
            let spent = self.window.floor_char_boundary(self.decided - LOOK_BEHIND);
            self.window.drain(..spent);
            self.window.shrink_to(8 * LOOK_BEHIND);
            self.decided -= spent;
        }
    }
}

fn apply(text: &str, mut from: usize, edits: impl Iterator<Item = Edit>) -> String {
    let mut out = String::with_capacity(text.len() - from + edits.size_hint().0 * 16);
    for Edit { range, with } in edits {
        out.extend([&text[from..range.start], &with]);
        from = range.end;
    }
    out + &text[from..]
}
