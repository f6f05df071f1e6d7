//! Tells which tool call a chat delta belongs to.
//!
//! By the book its `index` says so. Servers leave that out, or give every call
//! the same one; they repeat names, reuse ids, or make a new id for each delta.
//! What can be relied on is that arguments go on until their brackets close.

use crate::text::Brackets;
use crate::wire::event::number_for;
use crate::wire::json::Value;

/// Later calls are all taken for one.
const MOST_CALLS: usize = 1024;

#[derive(Default)]
pub(super) struct ToolCalls {
    calls: Vec<Call>,
}

struct Call {
    choice: u32,
    index: Option<u32>,
    id: Option<u32>,
    is_named: bool,
    brackets: Brackets,
}

impl ToolCalls {
    /// The call's number, counting from 1, and that of a finished call whose
    /// index it takes over.
    pub fn identify(&mut self, choice: u32, delta: Value) -> (u32, Option<u32>) {
        let (index, id) =
            (delta.number("index"), delta.filled("id").map(|id| number_for(id.raw())));
        let function = delta.get("function").or_else(|| delta.get("custom"));
        let named = function.is_some_and(|function| function.filled("name").is_some());
        let arguments = function.map(|function| function.tag("arguments")).unwrap_or_default();
        let opens = arguments.trim_start().starts_with(['{', '[']);

        let latest = |fits: &dyn Fn(&Call) -> bool| {
            self.calls.iter().rposition(|call| call.choice == choice && fits(call))
        };
        let same_index = |call: &Call| index.is_none() || call.index == index;
        let stray = !named && !opens && id.is_none();
        let known = id
            .and_then(|id| latest(&|call| call.id == Some(id) && same_index(call)))
            .or_else(|| latest(&same_index))
            .or_else(|| latest(&|_| stray).filter(|&at| self.calls[at].brackets.depth > 0));

        let is_another = |call: &Call| {
            let new_id = id.is_some() && id != call.id;
            // A client joins what has one index, so the rules must read it joined.
            let may_be_over = call.brackets.depth == 0 || index.is_none();
            match call.brackets.closed {
                true => {
                    (named && (call.is_named || opens || new_id))
                        || (opens && (index.is_none() || new_id))
                }
                false => may_be_over && named && new_id && (opens || arguments.is_empty()),
            }
        };
        let (at, ended) = match known {
            Some(at) if !is_another(&self.calls[at]) => (at, None),
            _ if self.calls.len() == MOST_CALLS => (MOST_CALLS - 1, None),
            _ => {
                self.calls.push(Call {
                    choice,
                    index,
                    id,
                    is_named: false,
                    brackets: Brackets::default(),
                });
                (self.calls.len() - 1, known.filter(|&at| self.calls[at].brackets.closed))
            }
        };
        self.calls[at].is_named |= named;
        self.calls[at].brackets.feed(&arguments);
        (at as u32 + 1, ended.map(|at| at as u32 + 1))
    }
}
