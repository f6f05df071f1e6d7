//! What a guardrail implements.
//!
//! One that can judge text piece by piece writes a [`Stage`] and nothing else:
//! a whole text is then a stream of one piece, so the two cannot disagree.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::aliases::Aliases;
use super::calls::Calls;
use super::consultation::{Consultant, Consultation};
use super::tally::Tally;
use crate::detect::Scanner;
use crate::detect::injection::Sensitivity;
use crate::detect::schema::{Schema, Unusable};
use crate::store::Subject;
use crate::text::{Lane, Origin, Passage};

/// A compiled rule.
pub(super) trait Check: Send + Sync {
    /// The state for reading one text; `None` if the rule does not read it.
    fn stage(&self, _origin: Origin, _scene: &mut Scene) -> Option<Box<dyn Stage>> {
        None
    }

    /// Judges whole texts. A denial gives the place of the one at fault.
    fn run(&self, passages: &mut [Passage], scene: &mut Scene) -> Result<(), u32> {
        for passage in passages.iter_mut().filter(|passage| !passage.origin.running) {
            let Some(mut stage) = self.stage(passage.origin, scene) else { continue };
            let text = stage.feed(&passage.text, true, scene).map_err(|Denied| passage.place)?;
            if let Cow::Owned(text) = text
                && text != passage.text
            {
                passage.replace(text);
            }
        }
        Ok(())
    }

    /// Whether it reads [`Facts::cut_short`] when such a text ends and is not whole JSON.
    fn minds_ending(&self, _origin: Origin, _brief: &Brief) -> bool {
        false
    }

    /// Takes in the schema that a request wants its reply to fit. An error
    /// refuses the request before a model has been paid to answer it.
    fn prepare(&self, _schema: &str, _brief: &mut Brief) -> Result<(), String> {
        Ok(())
    }

    /// What an input rule has to do to the reply, after the output rules.
    fn sequel(&self) -> Option<Box<dyn Check>> {
        None
    }

    /// Who answers the questions that the rule leaves in [`Facts::consultation`].
    fn consultant(&self) -> Option<&Consultant> {
        None
    }

    /// What an input rule looks for in a user's text, if that can be done without a checker.
    fn probe(&self) -> Option<Probe> {
        None
    }
}

/// A rule's detector as the rule has set it up, for a report on a text.
pub enum Probe {
    Spans(Arc<dyn Scanner>),
    Injection(Sensitivity),
    LongerThan(Length),
}

/// One rule at work on one text.
pub(super) trait Stage: Send {
    /// Takes the next piece and gives what may now go on. A borrowed result is
    /// the piece itself. After the `last` piece nothing stays held.
    fn feed<'t>(&mut self, piece: &'t str, last: bool, scene: &mut Scene) -> Fed<'t>;

    /// A copy to try an ending on.
    fn fork(&self) -> Box<dyn Stage>;

    fn bytes_held(&self) -> usize {
        0
    }
}

pub(super) type Fed<'t> = Result<Cow<'t, str>, Denied>;

pub(super) struct Denied;

/// What a rule can see and leave behind, besides the text.
pub(super) struct Scene<'a> {
    /// The rule's position in its phase.
    pub rule: usize,
    pub tally: &'a mut Tally,
    pub facts: &'a mut Facts,
}

/// What the rules know of a request when they come to its reply.
#[derive(Default, Clone)]
pub struct Brief {
    /// It asked for JSON.
    pub(super) json_expected: bool,
    /// It follows on from turns that only the upstream can read.
    pub(super) continues: bool,
    /// Its own schema, if it has one and a rule reads it.
    pub(super) schema: Option<Result<Arc<Schema>, Unusable>>,
    pub(super) aliases: Option<Arc<Aliases>>,
    /// Whose request it is. A rehearsal is nobody's.
    pub(super) subject: Option<Arc<Subject>>,
}

impl Brief {
    pub fn new(json_expected: bool, continues: bool, subject: Arc<Subject>) -> Self {
        Self { json_expected, continues, subject: Some(subject), ..Self::default() }
    }
}

/// What is known of a request or a reply as a whole.
#[derive(Default)]
pub(super) struct Facts {
    pub brief: Brief,
    pub consultation: Consultation,
    pub calls: Calls,
    /// Choices that the upstream did not let the model finish.
    pub cut_short: BTreeSet<u32>,
    /// Choices that a rule truncated.
    pub truncated: BTreeSet<u32>,
    /// Texts whose JSON a repair had to close or rewrite, so that it may lack its end.
    pub mended: BTreeSet<Lane>,
    /// Texts that a rule changed.
    pub edited: BTreeSet<Lane>,
    /// How much content each rule has seen of each choice.
    pub choice_lengths: BTreeMap<(usize, u32), Length>,
    /// How much of its choice came before each text, so that a later copy of
    /// that text is cut at the same place.
    pub lane_starts: BTreeMap<(usize, Lane), Length>,
}

impl Facts {
    /// Whether the upstream or a rule ended `choice` before the model did.
    pub fn is_unfinished(&self, choice: u32) -> bool {
        self.cut_short.contains(&choice) || self.truncated.contains(&choice)
    }

    pub fn entries(&self) -> usize {
        self.cut_short.len()
            + self.mended.len()
            + self.edited.len()
            + self.lane_starts.len()
            + self.calls.len()
    }
}

#[derive(Debug, Default, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Length {
    pub bytes: usize,
    pub chars: usize,
}
