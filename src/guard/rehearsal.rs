//! A policy's rules on a prompt and a reply that are given, with no model.

use std::sync::Arc;

use super::consultation::{FAILED, TIMED_OUT};
use super::{Brief, Consulted, Denial, Evaluation, Phase, Review, Rules, Verdict};
use crate::text::{Field, Origin, Passage, Role};
use crate::web::RequestId;

const MODEL: Origin = Origin::of(Role::Assistant);

pub struct Rehearsal {
    rules: Arc<Rules>,
    input: Review,
    /// What checkers are told.
    id: RequestId,
}

/// What one phase made of its text.
pub struct Rehearsed {
    /// As the rules left it, up to any deny.
    pub text: String,
    pub evaluations: Vec<Evaluation>,
    pub denial: Option<Denial>,
    /// A `repair` rule matched, whether or not it could mend the text.
    pub repair_attempted: bool,
}

impl Rehearsal {
    pub fn new(rules: Arc<Rules>, id: RequestId) -> Self {
        Self { input: Review::new(rules.clone(), Phase::Input, Brief::default()), rules, id }
    }

    pub async fn prompt(&mut self, text: &str, role: Role) -> Rehearsed {
        run(&mut self.input, &[(text, Origin::of(role).field(Field::Content))], self.id).await
    }

    pub async fn reply(self, text: &str) -> Rehearsed {
        self.output(&[(text, MODEL.field(Field::Content))]).await
    }

    /// A reply that is one tool call. The result's text is its arguments.
    pub async fn call(self, name: &str, arguments: &str) -> Rehearsed {
        self.output(&[
            (arguments, MODEL.field(Field::Arguments)),
            (name, MODEL.field(Field::ToolName)),
        ])
        .await
    }

    async fn output(self, texts: &[(&str, Origin)]) -> Rehearsed {
        let result = run(&mut self.input.of_reply(), texts, self.id).await;
        let mut ran = self.rules.of(Phase::Output).iter().zip(&result.evaluations);
        let repair_attempted =
            ran.any(|(rule, did)| rule.verdict == Verdict::Repair && did.verdict != Verdict::Pass);
        Rehearsed { repair_attempted, ..result }
    }
}

impl Rehearsed {
    pub fn lacks_an_answer(&self) -> bool {
        let mut patterns = self.evaluations.iter().flat_map(|e| e.matched_pattern.as_deref());
        patterns.any(|pattern| matches!(pattern, FAILED | TIMED_OUT))
    }

    pub fn worst_verdict(&self) -> Verdict {
        self.evaluations.iter().map(|evaluation| evaluation.verdict).max().unwrap_or_default()
    }
}

/// The result has the first of `texts`.
async fn run(review: &mut Review, texts: &[(&str, Origin)], id: RequestId) -> Rehearsed {
    loop {
        let mut passages =
            Vec::from_iter(texts.iter().map(|&(text, at)| Passage::new(text, at, 0)));
        let denial = review.whole(&mut passages).err();
        if review.consult(id).await == Consulted::Settled {
            let text = passages.swap_remove(0).text;
            let evaluations = review.evaluations().collect();
            return Rehearsed { text: text.into(), evaluations, denial, repair_attempted: false };
        }
    }
}
