//! One phase of one request: the rules in order, each on the text that the one
//! before it left.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;

use super::check::{Brief, Facts, Scene, Stage};
use super::consultation::Answer;
use super::spec::Rule;
use super::tally::Tally;
use super::{Evaluation, Phase, Rules, Verdict};
use crate::detect::json::Validator;
use crate::text::{Lane, Origin, Passage};
use crate::web::RequestId;

/// A generous estimate of what one stage, or one fact about a lane, takes up.
const BOOKKEEPING_BYTES: usize = 256;

pub struct Review {
    rules: Arc<Rules>,
    phase: Phase,
    tallies: Vec<Tally>,
    facts: Facts,
    lanes: BTreeMap<Lane, Running>,
    bytes_held: usize,
}

/// One text that is arriving in pieces.
struct Running {
    /// The rules that read it: each one's position and its state.
    stages: Vec<(usize, Box<dyn Stage>)>,
    /// Follows the text as it came, if a rule minds how it ends. The rule itself could not
    /// tell, since one before it may be holding the text back.
    json: Option<Validator>,
}

impl Running {
    fn bytes_held(&self) -> usize {
        let stages = self.stages.iter().map(|(_, stage)| stage.bytes_held());
        stages.chain(self.json.as_ref().map(Validator::depth)).sum()
    }
}

#[derive(Debug, PartialEq, Eq)]
pub struct Denial {
    pub guardrail: &'static str,
    pub phase: Phase,
    /// The `place` of the passage at fault.
    pub place: u32,
    pub reason: Option<Cow<'static, str>>,
}

impl Denial {
    fn by(rule: &Rule, tally: &Tally, phase: Phase, place: u32) -> Self {
        Self { guardrail: rule.guardrail, phase, place, reason: tally.reason.clone() }
    }

    pub fn describe(&self, place: Option<&str>) -> String {
        let place = place.map(|place| format!(" at {place}")).unwrap_or_default();
        let reason = self.reason.as_ref().map(|reason| format!(": {reason}")).unwrap_or_default();
        format!("Blocked by {} ({}){place}{reason}.", self.guardrail, self.phase.name())
    }
}

#[derive(PartialEq, Eq)]
#[must_use]
pub enum Consulted {
    Settled,
    RunAgain,
}

impl Review {
    pub fn new(rules: Arc<Rules>, phase: Phase, brief: Brief) -> Self {
        let tallies = rules.of(phase).iter().map(|_| Tally::default()).collect();
        let facts = Facts { brief, ..Facts::default() };
        Self { rules, phase, tallies, facts, lanes: BTreeMap::new(), bytes_held: 0 }
    }

    /// The output phase that follows this input phase.
    pub fn of_reply(&self) -> Self {
        Self::new(self.rules.clone(), Phase::Output, self.facts.brief.clone())
    }

    /// Judges and edits those of `passages` that are whole texts. The result
    /// stands only if [`Self::consult`] then says so.
    pub fn whole(&mut self, passages: &mut [Passage]) -> Result<(), Denial> {
        if passages.iter().all(|passage| passage.origin.running) {
            return Ok(());
        }
        let mut clock = Instant::now();
        let rules = self.rules.of(self.phase).iter().zip(&mut self.tallies);
        for (index, (rule, tally)) in rules.enumerate() {
            let mut scene = Scene { rule: index, tally, facts: &mut self.facts };
            let result = rule.check.run(passages, &mut scene);
            tally.latency += lap(&mut clock);
            result.map_err(|place| Denial::by(rule, tally, self.phase, place))?;
        }
        Ok(())
    }

    /// Like [`Self::whole`], for texts that may repeat earlier ones. They get
    /// the same edits, which are not counted again.
    pub fn copies(&mut self, passages: &mut [Passage]) -> Result<(), Denial> {
        let counts: Vec<u64> = self.tallies.iter_mut().map(Tally::restart_count).collect();
        let result = self.whole(passages);
        self.tallies.iter_mut().zip(counts).for_each(|(tally, count)| tally.count_at_least(count));
        result
    }

    /// Feeds the next piece of a running text, and replaces it with what may
    /// now be sent. The `last` piece brings out all that was held.
    pub fn piece(&mut self, passage: &mut Passage, last: bool) -> Result<(), Denial> {
        let Self { rules, phase, tallies, facts, lanes, bytes_held } = self;
        let (rules, origin) = (rules.of(*phase), passage.origin);
        let running = lanes.entry(origin.lane).or_insert_with(|| {
            let json = minds_ending(rules, origin, &facts.brief).then(Validator::default);
            *bytes_held += BOOKKEEPING_BYTES * (rules.len() + 1);
            let stage = |(rule, tally): (usize, &mut Tally)| {
                Some((rule, rules[rule].check.stage(origin, &mut Scene { rule, tally, facts })?))
            };
            Running { stages: tallies.iter_mut().enumerate().filter_map(stage).collect(), json }
        });
        if let Some(json) = &mut running.json {
            *bytes_held -= json.depth();
            json.feed(&passage.text);
            *bytes_held += json.depth();
        }

        let mut clock = Instant::now();
        let mut text = Cow::Borrowed(&*passage.text);
        for (rule, stage) in &mut running.stages {
            let tally = &mut tallies[*rule];
            *bytes_held -= stage.bytes_held();
            let fed = stage.feed(&text, last, &mut Scene { rule: *rule, tally, facts });
            *bytes_held += stage.bytes_held();
            tally.latency += lap(&mut clock);
            let denial = |_| Denial::by(&rules[*rule], tally, *phase, passage.place);
            if let Cow::Owned(changed) = fed.map_err(denial)? {
                text = Cow::Owned(changed);
            }
        }
        if let Cow::Owned(text) = text
            && text != passage.text
        {
            passage.replace(text);
        }
        if last && let Some(running) = lanes.remove(&origin.lane) {
            *bytes_held -= BOOKKEEPING_BYTES * (rules.len() + 1);
            *bytes_held -= running.bytes_held();
        }
        Ok(())
    }

    /// What ending `lane` now would bring out, if no rule holds more than `most_bytes`
    /// or would deny. The lane stays as it is.
    pub fn try_ending(&self, lane: Lane, most_bytes: usize) -> Option<String> {
        let mut tally = Tally::default();
        let mut facts = Facts { brief: self.facts.brief.clone(), ..Facts::default() };
        let rules = self.rules.of(self.phase);
        let stages = self.lanes.get(&lane)?.stages.iter();
        let mut editing = stages.filter(|(rule, _)| rules[*rule].verdict != Verdict::Flag);
        editing.try_fold(String::new(), |text, (rule, stage)| {
            let mut scene = Scene { rule: *rule, tally: &mut tally, facts: &mut facts };
            let mut stage = (stage.bytes_held() <= most_bytes).then(|| stage.fork())?;
            Some(stage.feed(&text, true, &mut scene).ok()?.into_owned())
        })
    }

    /// Whether a tool call has begun that a rule may yet deny.
    pub fn awaits_call(&self) -> bool {
        self.facts.calls.any_is_awaited()
    }

    /// Whether none of the reply may be sent before a checker has seen all of it.
    pub fn reply_awaits_checker(&self) -> bool {
        let mut consultants =
            self.rules.of(Phase::Output).iter().flat_map(|r| r.check.consultant());
        consultants.any(|consultant| consultant.verdict != Verdict::Flag)
    }

    /// Asks checkers what the rules have left open. If that could change the
    /// result, the review starts afresh and has to be run again.
    pub async fn consult(&mut self, id: RequestId) -> Consulted {
        while let Some(rule) = self.facts.consultation.next_rule() {
            let Some(consultant) = self.rules.of(self.phase)[rule].check.consultant() else {
                break;
            };
            let (tally, mut clock) = (&mut self.tallies[rule], Instant::now());
            let note = |answer: &Answer| {
                let outcome = consultant.outcome(answer.as_ref().map_err(|failure| *failure));
                outcome.into_iter().for_each(|(verdict, pattern)| tally.add(verdict, pattern));
            };
            Box::pin(self.facts.consultation.ask(rule, consultant, self.phase, id, note)).await;
            tally.latency += lap(&mut clock);
            if consultant.verdict != Verdict::Flag {
                self.restart();
                return Consulted::RunAgain;
            }
        }
        Consulted::Settled
    }

    /// Forgets all but the brief, the checkers' answers and the time spent.
    pub fn restart(&mut self) {
        let Facts { mut brief, mut consultation, .. } = std::mem::take(&mut self.facts);
        consultation.withdraw();
        brief.aliases.take_if(|_| self.phase == Phase::Input);
        self.facts = Facts { brief, consultation, ..Facts::default() };
        for tally in &mut self.tallies {
            tally.restart();
        }
        (self.lanes, self.bytes_held) = Default::default();
    }

    /// Says that the whole reply is about to be given again, so that its length
    /// is counted from the start.
    pub fn start_over(&mut self) {
        self.facts.choice_lengths.clear();
        self.facts.lane_starts.clear();
    }

    /// Says that the model was not let finish `choice`, before its texts end.
    pub fn cut_short(&mut self, choice: u32) {
        self.facts.cut_short.insert(choice);
    }

    /// Whether ending `lane` now would need to know if the model was cut short.
    pub fn lane_depends_on_ending(&self, lane: Lane) -> bool {
        self.lanes
            .get(&lane)
            .and_then(|running| running.json.as_ref())
            .is_some_and(Validator::may_be_cut)
    }

    /// The same question of a text that no rule has been fed.
    pub fn text_depends_on_ending(&self, Passage { text, origin, .. }: &Passage) -> bool {
        minds_ending(self.rules.of(self.phase), *origin, &self.facts.brief)
            && Validator::of(text).may_be_cut()
    }

    /// Whether any rule is there to keep text from the client.
    pub fn can_withhold(&self) -> bool {
        self.rules
            .of(self.phase)
            .iter()
            .any(|rule| matches!(rule.verdict, Verdict::Redact | Verdict::Truncate | Verdict::Deny))
    }

    pub fn truncated(&self, choice: u32) -> bool {
        self.facts.truncated.contains(&choice)
    }

    pub fn edited(&self, lane: Lane) -> bool {
        self.facts.edited.contains(&lane)
    }

    pub fn bytes_held(&self) -> usize {
        let Facts { brief, consultation, .. } = &self.facts;
        self.bytes_held
            + self.facts.entries() * BOOKKEEPING_BYTES
            + consultation.bytes_held()
            + brief.aliases.as_ref().map_or(0, |aliases| aliases.bytes_held())
    }

    /// One for each rule, up to the first that denied or is still waiting for its checker.
    pub fn evaluations(&self) -> impl Iterator<Item = Evaluation> {
        self.ran().map(|(rule, tally)| tally.evaluation(rule.guardrail, self.phase))
    }

    /// The phase, the guardrail and the verdict of those that did not pass.
    pub fn interventions(&self) -> impl Iterator<Item = (Phase, &'static str, Verdict)> {
        let all = self.ran().map(|(rule, tally)| (self.phase, rule.guardrail, tally.verdict));
        all.filter(|(.., verdict)| *verdict != Verdict::Pass)
    }

    fn ran(&self) -> impl Iterator<Item = (&Rule, &Tally)> {
        let denied = self.tallies.iter().position(|tally| tally.verdict == Verdict::Deny);
        let rules = self.rules.of(self.phase).iter().zip(&self.tallies);
        rules
            .take(denied.map_or(usize::MAX, |index| index + 1))
            .take(self.facts.consultation.next_rule().unwrap_or(usize::MAX))
            .filter(|(rule, _)| !rule.is_sequel)
    }
}

fn minds_ending(rules: &[Rule], origin: Origin, brief: &Brief) -> bool {
    rules.iter().any(|rule| rule.check.minds_ending(origin, brief))
}

fn lap(clock: &mut Instant) -> std::time::Duration {
    let start = std::mem::replace(clock, Instant::now());
    *clock - start
}
