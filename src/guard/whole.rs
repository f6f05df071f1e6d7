//! Rules that can judge a text only once it is whole.

use std::borrow::Cow;

use super::Verdict;
use super::check::{Denied, Fed, Scene, Stage};

/// Gathers a text for `judge`, which gives the text to send in its place, if
/// any. Until then all of it might be a match, so only a `flag` rule lets it by.
pub(super) fn stage<J>(verdict: Verdict, judge: J) -> Box<dyn Stage>
where
    J: Fn(&str, &mut Scene) -> Result<Option<String>, Denied> + Clone + Send + 'static,
{
    Box::new(Whole { text: String::new(), holds: verdict != Verdict::Flag, judge })
}

#[derive(Clone)]
struct Whole<J> {
    text: String,
    holds: bool,
    judge: J,
}

impl<J> Stage for Whole<J>
where
    J: Fn(&str, &mut Scene) -> Result<Option<String>, Denied> + Clone + Send + 'static,
{
    fn feed<'t>(&mut self, piece: &'t str, last: bool, scene: &mut Scene) -> Fed<'t> {
        let settled = if last {
            let text = match std::mem::take(&mut self.text) {
                before if before.is_empty() => Cow::Borrowed(piece),
                before => Cow::Owned(before + piece),
            };
            // A reply that only calls a tool has a blank text, or none.
            let changed = if text.trim().is_empty() { None } else { (self.judge)(&text, scene)? };
            changed.map_or(text, Cow::Owned)
        } else {
            self.text.push_str(piece);
            Cow::Owned(String::new())
        };
        Ok(if self.holds { settled } else { Cow::Borrowed(piece) })
    }

    fn fork(&self) -> Box<dyn Stage> {
        Box::new(self.clone())
    }

    fn bytes_held(&self) -> usize {
        self.text.len()
    }
}
