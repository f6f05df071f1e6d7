//! Rules that judge a reply's tool calls, each by its name and its input together.
//!
//! The two are separate texts of one item. On a stream the input is held until it is
//! whole: when its brackets close, or else when it ends. Whatever follows the closing
//! bracket is held to the end, and judged with all that came before it.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::check::{Check, Denied, Fed, Scene, Stage};
use super::{Verdict, aliases};
use crate::text::{Brackets, Field, Origin, Passage};

/// Providers allow a quarter of this.
const LONGEST_NAME: usize = 256;

pub(super) trait Judge: Send + Sync + 'static {
    fn judge(&self, name: &str, input: &str, scene: &mut Scene) -> Result<(), Denied>;
}

/// A rule, a choice and an item.
type CallId = (usize, u32, u32);

/// What each rule knows of the calls in a stream.
#[derive(Default)]
pub(super) struct Calls {
    names: BTreeMap<CallId, String>,
    /// Those with something new since they were last judged.
    unjudged: BTreeSet<CallId>,
    /// Those of them that may be denied.
    awaited: BTreeSet<CallId>,
}

impl Calls {
    pub fn any_is_awaited(&self) -> bool {
        !self.awaited.is_empty()
    }

    pub fn len(&self) -> usize {
        self.names.len()
    }
}

#[derive(Clone)]
pub(super) struct EachCall {
    judge: Arc<dyn Judge>,
    holds: bool,
}

impl EachCall {
    pub fn new(verdict: Verdict, judge: impl Judge) -> Self {
        Self { judge: Arc::new(judge), holds: verdict != Verdict::Flag }
    }

    fn begin(&self, id: CallId, scene: &mut Scene) {
        let calls = &mut scene.facts.calls;
        calls.unjudged.insert(id);
        calls.awaited.extend(self.holds.then_some(id));
    }

    /// Without a `name`, the one that the stream has given.
    fn settle(
        &self,
        at: Origin,
        name: Option<&str>,
        input: &str,
        scene: &mut Scene,
    ) -> Result<(), Denied> {
        let (id, calls) = (call_id(at, scene), &mut scene.facts.calls);
        calls.unjudged.remove(&id);
        calls.awaited.remove(&id);
        let name = name.map(|name| name[..name.floor_char_boundary(LONGEST_NAME)].to_owned());
        let name = name.or_else(|| calls.names.get(&id).cloned());
        self.judge.judge(&name.unwrap_or_default(), &aliases::restored(input, at, scene), scene)
    }
}

impl Check for EachCall {
    fn stage(&self, origin: Origin, _: &mut Scene) -> Option<Box<dyn Stage>> {
        let (rule, (text, brackets)) = (self.clone(), Default::default());
        match origin.field {
            Field::ToolName => Some(Box::new(Name { rule, origin })),
            _ if origin.is_of_call() => {
                Some(Box::new(Input { rule, origin, text, brackets, judged: 0 }))
            }
            _ => None,
        }
    }

    fn run(&self, passages: &mut [Passage], scene: &mut Scene) -> Result<(), u32> {
        let mut calls = BTreeMap::<_, (Option<&Passage>, Vec<&Passage>)>::new();
        for passage in passages.iter().filter(|p| p.origin.is_of_call() && !p.origin.running) {
            let (name, inputs) = calls.entry(call_id(passage.origin, scene)).or_default();
            match passage.origin.field {
                Field::ToolName => *name = Some(passage),
                _ => inputs.push(passage),
            }
        }
        for (name, inputs) in calls.into_values() {
            let without_input = name.filter(|_| inputs.is_empty()).map(|name| (name, ""));
            for (at, input) in
                inputs.iter().map(|input| (*input, &*input.text)).chain(without_input)
            {
                let name = name.map(|name| &*name.text);
                self.settle(at.origin, name, input, scene).map_err(|Denied| at.place)?;
            }
        }
        Ok(())
    }
}

fn call_id(origin: Origin, scene: &Scene) -> CallId {
    (scene.rule, origin.lane.choice, origin.lane.item)
}

#[derive(Clone)]
struct Name {
    rule: EachCall,
    origin: Origin,
}

impl Stage for Name {
    fn feed<'t>(&mut self, piece: &'t str, last: bool, scene: &mut Scene) -> Fed<'t> {
        let id = call_id(self.origin, scene);
        let name = scene.facts.calls.names.entry(id).or_default();
        // Some servers repeat the name with every delta.
        if !piece.is_empty() && name != piece {
            name.push_str(&piece[..piece.floor_char_boundary(LONGEST_NAME - name.len())]);
            self.rule.begin(id, scene);
        }
        if last && scene.facts.calls.unjudged.contains(&id) {
            self.rule.settle(self.origin, None, "", scene)?;
        }
        Ok(Cow::Borrowed(piece))
    }

    fn fork(&self) -> Box<dyn Stage> {
        Box::new(self.clone())
    }
}

#[derive(Clone)]
struct Input {
    rule: EachCall,
    origin: Origin,
    text: String,
    brackets: Brackets,
    /// How much of the text has been judged, and let go.
    judged: usize,
}

impl Stage for Input {
    fn feed<'t>(&mut self, piece: &'t str, last: bool, scene: &mut Scene) -> Fed<'t> {
        let id = call_id(self.origin, scene);
        self.text.push_str(piece);
        self.brackets.feed(piece);
        if !piece.trim().is_empty() {
            self.rule.begin(id, scene);
        }
        let calls = &scene.facts.calls;
        let is_whole = self.origin.field == Field::Arguments
            && self.brackets.closed
            && self.judged == 0
            && calls.names.contains_key(&id);
        let mut released = "";
        if is_whole || last {
            if calls.unjudged.contains(&id) || self.judged < self.text.len() {
                self.rule.settle(self.origin, None, &self.text, scene)?;
            }
            released = &self.text[std::mem::replace(&mut self.judged, self.text.len())..];
        }
        let is_unchanged = !self.rule.holds || released == piece;
        Ok(if is_unchanged { Cow::Borrowed(piece) } else { Cow::Owned(released.to_owned()) })
    }

    fn fork(&self) -> Box<dyn Stage> {
        Box::new(self.clone())
    }

    fn bytes_held(&self) -> usize {
        self.text.len()
    }
}
