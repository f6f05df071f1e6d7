//! Bytes from the upstream in, bytes for the client out.
//!
//! Most events are dealt with as they come. Two kinds wait for the end of the
//! stream, with whatever must stay behind them:
//!
//! - One that finishes a choice. A deny may still follow, and some servers send
//!   more text after it.
//! - One that ends broken tool arguments, which are mended only if the model was
//!   not cut short. The stream says that later.
//!
//! If the stream fails, what waits and what the rules hold back is discarded.

use serde_json::json;

use super::editor::{Dealt, Editor, Moment, Precedent};
use super::failure::UpstreamError;
use super::incoming::Incoming;
use super::waiting::Waiting;
use crate::config::Limits;
use crate::guard::Review;
use crate::proxy::Refusal;
use crate::web::aside_if_large;
use crate::wire::json::Surrogates;
use crate::wire::sse::{self, Frame, Framer};
use crate::wire::{Dialect, Document, Ending};

pub(super) struct Pump {
    framer: Framer,
    events: Events,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Progress {
    Flowing,
    /// The terminal event has been sent.
    Complete,
    /// The upstream's own error has been sent.
    Failed,
}

impl Pump {
    pub fn new(dialect: Box<dyn Dialect>, limits: Limits) -> Self {
        let (editor, waiting) = (Editor::new(dialect), Waiting::default());
        Self {
            framer: Framer::default(),
            events: Events {
                editor,
                waiting,
                precedent: None,
                upstream_error: None,
                limits,
                progress: Progress::Flowing,
            },
        }
    }

    /// One with the same limits that has seen nothing.
    pub fn afresh(&self, dialect: Box<dyn Dialect>) -> Self {
        Self::new(dialect, self.events.limits)
    }

    pub fn push(
        &mut self,
        bytes: &[u8],
        review: &mut Review,
        out: &mut Vec<u8>,
    ) -> Result<(), Refusal> {
        self.framer.push(bytes);
        out.reserve(bytes.len());
        self.drain(review, out)?;
        match self.events.progress {
            Progress::Flowing => self.events.check_event_size(self.framer.bytes_held()),
            _ if self.framer.bytes_held() > 1024 => {
                self.framer = Framer::default();
                Ok(())
            }
            _ => Ok(()),
        }
    }

    /// The upstream has closed the stream in good order.
    pub fn finish(&mut self, review: &mut Review, out: &mut Vec<u8>) -> Result<(), Refusal> {
        self.framer.finish();
        self.drain(review, out).map_err(|refusal| match refusal {
            Refusal::ReplyUnreadable(_) => Refusal::EndedEarly,
            refusal => refusal,
        })?;
        match self.events.progress {
            Progress::Flowing if self.events.waiting.every_choice_finished() => {
                self.events.complete(None, review, out)
            }
            Progress::Flowing => Err(Refusal::EndedEarly),
            _ => Ok(()),
        }
    }

    fn drain(&mut self, review: &mut Review, out: &mut Vec<u8>) -> Result<(), Refusal> {
        while let Some(raw) = self.framer.next_frame() {
            let sent = out.len();
            aside_if_large(raw.len(), || self.events.take(raw, review, out)).inspect_err(
                |refusal| {
                    if !matches!(refusal, Refusal::UpstreamFailed) {
                        out.truncate(sent);
                    }
                },
            )?;
        }
        Ok(())
    }

    pub fn progress(&self) -> Progress {
        self.events.progress
    }

    pub fn dialect(&self) -> &dyn Dialect {
        &*self.events.editor.dialect
    }

    pub fn take_upstream_error(&mut self) -> Option<UpstreamError> {
        self.events.upstream_error.take().map(|error| *error)
    }

    pub fn next_sequence_number(&self) -> u32 {
        self.events.editor.sequence_sent().next_number()
    }

    pub fn bytes_held(&self, review: &Review) -> usize {
        self.framer.bytes_held() + self.events.bytes_held(review)
    }
}

struct Events {
    editor: Editor,
    waiting: Waiting,
    /// Set only by the very last frame.
    precedent: Option<Precedent>,
    /// Boxed, as few streams have one.
    upstream_error: Option<Box<UpstreamError>>,
    limits: Limits,
    progress: Progress,
}

impl Events {
    fn take(&mut self, raw: &[u8], review: &mut Review, out: &mut Vec<u8>) -> Result<(), Refusal> {
        if let Some(precedent) = &self.precedent {
            self.check_event_size(raw.len())?;
            if self.editor.follow(precedent, raw, review, out)? {
                return self.check_held(review);
            }
            self.precedent = None;
        }
        let frame = Frame::parse(raw);
        let is_done = frame.data.trim_ascii() == b"[DONE]";
        if self.progress != Progress::Flowing {
            if is_done
                && self.progress == Progress::Complete
                && !self.editor.dialect.ends_with_done()
            {
                sse::write_event(b"", b"[DONE]", out);
            }
            return Ok(());
        }
        self.check_event_size(raw.len())?;
        for comment in &frame.comments {
            self.editor.comment(comment, review, out)?;
        }
        if let Some(error) = frame.error {
            return self.take(&error_frame(error), review, out);
        }
        if frame.data.trim_ascii().is_empty() {
            return Ok(());
        }
        if is_done {
            if !self.editor.dialect.ends_with_done() {
                return Err(Refusal::EndedEarly);
            }
            self.complete(None, review, out)?;
            sse::write_event(b"", b"[DONE]", out);
            return Ok(());
        }
        let document = self.parse(&frame)?;
        self.event(&Incoming::new(raw, &frame, &document)?, review, out)?;
        self.check_held(review)
    }

    fn event(
        &mut self,
        event: &Incoming,
        review: &mut Review,
        out: &mut Vec<u8>,
    ) -> Result<(), Refusal> {
        let root = event.document.root();
        let glance = self.editor.dialect.glance(event.name, root);
        glance.cut_short.iter().for_each(|&choice| review.cut_short(choice));
        match glance.ending {
            Some(Ending::Success) => self.complete(Some(event), review, out),
            Some(Ending::Failure) => {
                self.editor.abandon();
                self.editor.deal(event, &[], Moment::AtTheEnd(&[]), review, out)?;
                self.upstream_error = Some(Box::new(UpstreamError::last_in(out)));
                // Unless it has both of these, some SDK will take it for a chunk.
                if event.name != "error"
                    || !root.get("error").is_some_and(|error| error.is_object())
                {
                    return Err(Refusal::UpstreamFailed);
                }
                self.progress = Progress::Failed;
                Ok(())
            }
            None if self.waiting.must_wait(&glance.choices) => {
                self.waiting.add(event.raw, glance.choices);
                Ok(())
            }
            None => {
                match self.editor.deal(event, &glance.choices, Moment::Midway, review, out)? {
                    Dealt::Now(precedent) => self.precedent = precedent,
                    Dealt::NotYet => {
                        self.waiting.everything = true;
                        self.waiting.add(event.raw, glance.choices);
                    }
                }
                Ok(())
            }
        }
    }

    /// Ends every text, then sends all that waited and the terminal event; or,
    /// if a rule denies, none of it.
    fn complete(
        &mut self,
        terminal: Option<&Incoming>,
        review: &mut Review,
        out: &mut Vec<u8>,
    ) -> Result<(), Refusal> {
        self.precedent = None;
        let (sent, sequence) = (out.len(), self.editor.sequence_sent());
        let result = aside_if_large(self.bytes_held(review), || {
            for (raw, mentions, last_of) in std::mem::take(&mut self.waiting).into_events() {
                let frame = Frame::parse(&raw);
                let document = self.parse(&frame)?;
                let event = Incoming::new(&raw, &frame, &document)?;
                self.editor.deal(&event, &mentions, Moment::AtTheEnd(&last_of), review, out)?;
            }
            self.editor.close_all(review, out)?;
            let deal = |event| self.editor.deal(event, &[], Moment::AtTheEnd(&[]), review, out);
            terminal.map(deal).transpose()
        });
        if result.is_err() {
            out.truncate(sent);
            self.editor.abandon();
            self.editor.sequence = sequence;
        }
        result.map(|_| self.progress = Progress::Complete)
    }

    fn parse<'a>(&self, frame: &'a Frame) -> Result<Document<'a>, Refusal> {
        Document::parse(&frame.data, self.limits.json_depth, Surrogates::Allow)
            .map_err(|why| Refusal::unreadable(format!("an event is not JSON ({why})")))
    }

    fn check_event_size(&self, bytes: usize) -> Result<(), Refusal> {
        if bytes as u64 > self.limits.event.as_u64() {
            return Err(Refusal::ReplyTooLarge("event", self.limits.event));
        }
        Ok(())
    }

    fn check_held(&self, review: &Review) -> Result<(), Refusal> {
        let is_over = self.bytes_held(review) as u64 > self.limits.held.as_u64();
        if is_over && self.progress == Progress::Flowing {
            return Err(Refusal::ReplyTooLarge("held", self.limits.held));
        }
        Ok(())
    }

    fn bytes_held(&self, review: &Review) -> usize {
        review.bytes_held() + self.editor.bytes_held() + self.waiting.bytes_held()
    }
}

/// An `error:` line, which no SDK reads, as the event that all of them do.
fn error_frame(line: &[u8]) -> Vec<u8> {
    let error = serde_json::from_slice(line).ok().filter(serde_json::Value::is_object);
    let error = error.unwrap_or_else(|| json!({"message": String::from_utf8_lossy(line)}));
    format!("event: error\ndata: {}", json!({"type": "error", "error": error})).into_bytes()
}
