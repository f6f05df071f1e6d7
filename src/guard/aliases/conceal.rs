//! The input rule with `restore`: each value that its detector finds becomes an alias.

use std::sync::Arc;

use super::Aliases;
use super::escaping::percent_decoded;
use super::known::Known;
use super::nesting::{Nesting, Spelling};
use super::restore::{Restore, unfolded};
use crate::detect::Finding;
use crate::field::Invalid;
use crate::guard::check::{Check, Probe, Scene};
use crate::guard::description::{Setting, Shape};
use crate::guard::spans::Spans;
use crate::guard::{Phase, RuleSpec, Verdict};
use crate::text::{Field, Origin, Passage, Role, escape};

pub(in crate::guard) struct Conceal(Spans);

impl Conceal {
    pub fn setting() -> Setting {
        Setting::new("restore", "Restore values in the reply", Shape::Boolean)
            .help("The model sees a numbered alias for each value, and the client gets the values back.")
            .default(false)
            .only_on(Phase::Input)
            .only_for(Verdict::Redact)
    }

    /// `spans` as it is, or with aliases if the rule is to `restore`.
    pub fn if_asked(
        restore: bool,
        spans: Spans,
        spec: &RuleSpec,
    ) -> Result<Box<dyn Check>, Invalid> {
        if !restore {
            return Ok(Box::new(spans));
        }
        if !spec.is_input() || spec.verdict != Verdict::Redact {
            let problem = "only an input rule with the verdict redact can restore";
            return Err(Invalid::new("config.restore", problem));
        }
        Ok(Box::new(Self(spans.with_aliases())))
    }

    /// Gives an alias to each value in `passage`, and says whether there was any.
    fn register(&self, passage: &Passage, aliases: &mut Aliases) -> bool {
        let (decoded, findings) = self.0.find(passage);
        let mut original = Original::of(passage);
        for finding in findings.iter().filter(|_| !is_sealed(passage)) {
            let (before, text) = (&decoded[..finding.start], &decoded[finding.start..finding.end]);
            let spelling = original.of_finding(finding);
            let Some(spelling) = spelling.filter(|_| !aliases.is_own(before, text)) else {
                continue;
            };
            let (kind, label) = (finding.kind, self.0.name(finding));
            // The value is the decoded one, for use outside the URL. Here its alias gets encoded.
            match self.0.scanner().reads_percent_encoding().then(|| percent_decoded(text)).flatten()
            {
                Some(text) => {
                    aliases.add(&text, kind, label, |_| Spelling { text: text.clone(), depth: 0 })
                }
                None => aliases.add(text, kind, label, |all| unfolded(spelling, all)),
            }
        }
        !findings.is_empty()
    }
}

impl Check for Conceal {
    fn run(&self, passages: &mut [Passage], scene: &mut Scene) -> Result<(), u32> {
        let brief = &mut scene.facts.brief;
        let mut aliases = brief.aliases.take().map(Arc::unwrap_or_clone).unwrap_or_else(|| {
            let mut aliases = Aliases::new(brief);
            passages
                .iter()
                .filter(|p| !is_sealed(p))
                .for_each(|p| aliases.reserve_those_in(&p.text));
            aliases
        });
        let (known_before, mut has_findings) = (aliases.values.len(), false);
        for index in in_order_of_mention(passages) {
            // Signed reasoning holds the aliases of earlier turns, in the same sense. One that
            // no value has by now is of a message that the client has dropped.
            if is_sealed(&passages[index]) {
                aliases.reserve_those_in(&passages[index].text);
            }
            has_findings |= self.register(&passages[index], &mut aliases);
        }
        let known = Known::new(&aliases, known_before, &self.0);
        brief.aliases = Some(Arc::new(aliases));
        match known {
            Some(known) => self.0.with_scanner(Arc::new(known)).run(passages, scene),
            None if has_findings => self.0.run(passages, scene),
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

fn is_sealed(passage: &Passage) -> bool {
    passage.origin.field == Field::Sealed
}

/// What every turn repeats comes first, wherever the body has it.
fn in_order_of_mention(passages: &[Passage]) -> Vec<usize> {
    let mut order = Vec::from_iter(0..passages.len());
    order.sort_by_key(|&index| match passages[index].origin {
        origin if origin.lane.item == Origin::APART => None,
        origin if origin.role == Role::ToolDefinition => None,
        origin => Some(origin.lane.item),
    });
    order
}

/// Follows a passage as it was sent, from one finding in its decoded text to the next.
struct Original<'a> {
    rest: &'a str,
    decoded: usize,
    nesting: Nesting,
}

impl<'a> Original<'a> {
    fn of(passage: &'a Passage) -> Self {
        Self {
            rest: &passage.text,
            decoded: 0,
            nesting: Nesting::new(passage.origin.field == Field::Arguments),
        }
    }

    /// `None` if it runs out of its string and into the next, so that no one alias can stand for it.
    fn of_finding(&mut self, finding: &Finding) -> Option<Spelling> {
        self.advance_to(finding.start);
        let depth = self.nesting.depth();
        let text = self.advance_to(finding.end);
        let leaves_string = depth > 0 && text.replace("\\\"", "").contains('"');
        (!leaves_string).then(|| Spelling { text: text.to_owned(), depth })
    }

    fn advance_to(&mut self, decoded: usize) -> &'a str {
        let mut length = 0;
        while self.decoded < decoded {
            let (char, spelled) = escape::first_char(&self.rest[length..]);
            (self.decoded, length) = (self.decoded + char.len_utf8(), length + spelled);
        }
        let passed;
        (passed, self.rest) = self.rest.split_at(length);
        self.nesting.feed(passed);
        passed
    }
}
