//! Rules that redact, flag or deny the spans a [`Scanner`] finds.
//!
//! The output is the same for every way of splitting the input. Only the
//! scanner's undecided tail is held, and a `flag` rule holds nothing.

use std::borrow::Cow;
use std::sync::Arc;

use serde::Deserialize;

use super::check::{Check, Denied, Fed, Scene, Stage};
use super::memo::Memo;
use super::splice::{Decoder, Splicer, Structure};
use super::{RuleSpec, Verdict};
use crate::detect::{Finding, LOOK_BEHIND, Reader, Scanner};
use crate::text::{Field, Origin, push_placeholder};

/// What a redacting rule does to reasoning that the upstream signs.
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum SignedReasoning {
    #[default]
    Redact,
    Pass,
}

pub(super) struct Spans {
    scanner: Arc<dyn Scanner>,
    verdict: Verdict,
    signed_reasoning: SignedReasoning,
    /// Only requests repeat themselves.
    memo: Option<Memo>,
}

impl Spans {
    pub fn rule(
        spec: &RuleSpec,
        scanner: impl Scanner + 'static,
        signed_reasoning: SignedReasoning,
    ) -> Box<dyn Check> {
        let (scanner, memo) = (Arc::new(scanner), spec.is_input().then(Memo::new));
        Box::new(Self { scanner, verdict: spec.verdict, signed_reasoning, memo })
    }
}

impl Check for Spans {
    fn stage(&self, origin: Origin, _: &mut Scene) -> Option<Box<dyn Stage>> {
        let spared = self.signed_reasoning == SignedReasoning::Pass;
        let verdict = match (self.verdict, origin.field) {
            (Verdict::Redact, Field::Sealed) => Verdict::Flag,
            (Verdict::Redact, Field::SignedReasoning) if spared => Verdict::Flag,
            // The model did not say this, so it is masked and the reply stands.
            (Verdict::Deny, Field::Echo) => Verdict::Redact,
            (verdict, _) => verdict,
        };
        Some(Box::new(SpanStage {
            scanner: self.scanner.clone(),
            memo: self.memo,
            origin,
            verdict,
            window: String::new(),
            decided: 0,
            begun: false,
            json: None,
        }))
    }
}

#[derive(Clone)]
struct SpanStage {
    scanner: Arc<dyn Scanner>,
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
        let mut scan = |findings: &mut Vec<Finding>| {
            self.decided = self.scanner.scan(&Reader::new(text, last), from, findings);
        };
        match self.memo.filter(|_| whole) {
            Some(memo) => findings = memo.findings(text, scan),
            None => scan(&mut findings),
        }
        let to = if whole { text.len() } else { self.decided };

        findings.iter().for_each(|finding| scene.tally.add(self.verdict, finding.kind));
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
        Ok(Cow::Owned(match &mut self.json {
            Some((_, splicer)) => splicer.splice(piece, from..to, &findings, last),
            None => redact(&text[..to], from, &findings),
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
            self.json = Some((Decoder::default(), splicer));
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

fn redact(text: &str, mut from: usize, findings: &[Finding]) -> String {
    let mut out = String::with_capacity(text.len() - from + findings.len() * 16);
    for finding in findings {
        out.push_str(&text[from..finding.start]);
        push_placeholder(finding.kind, &mut out);
        from = finding.end;
    }
    out + &text[from..]
}
