//! The line on which each field of a YAML or JSON document stands.

use serde_saphyr::granit_parser::{Event, Parser};

use crate::field::join;

/// The keys and values of one document, in the order they are written.
#[derive(Default)]
pub(super) struct Outline(Vec<Node>);

struct Node {
    path: String,
    line: usize,
    is_blank: bool,
}

/// A list or an object that has begun and not ended.
struct Open {
    path: String,
    is_object: bool,
    /// Keys count too.
    children: usize,
    key: String,
}

impl Outline {
    /// One for each document that is a list or an object.
    pub fn all_in(text: &str) -> Vec<Self> {
        let (mut all, mut nodes, mut open) = (Vec::new(), Vec::new(), Vec::<Open>::new());
        for (event, span) in Parser::new_from_str(text).map_while(Result::ok) {
            let is_object = matches!(event, Event::MappingStart { .. });
            let opens = is_object || matches!(event, Event::SequenceStart { .. });
            let (key, is_blank) = match &event {
                Event::Scalar { value, .. } if !open.is_empty() => {
                    (&**value, span.start.index() == span.end.index())
                }
                Event::MappingEnd { .. } | Event::SequenceEnd { .. } => {
                    open.pop();
                    all.extend(open.is_empty().then(|| Self(std::mem::take(&mut nodes))));
                    continue;
                }
                _ if opens || matches!(event, Event::Alias { .. }) => ("", false),
                _ => continue,
            };
            let path = open.last_mut().map(|parent| parent.next_child(key)).unwrap_or_default();
            if opens {
                open.push(Open { path: path.clone(), is_object, children: 0, key: String::new() });
            }
            nodes.push(Node { path, line: span.start.line(), is_blank });
        }
        all
    }

    /// The path of a value that was left blank, which YAML takes for null.
    pub fn blank(&self) -> Option<&str> {
        self.0.iter().find(|node| node.is_blank).map(|node| &*node.path)
    }

    /// The line of the field at `path` or, if it is not written, of what would hold it.
    pub fn line_of(&self, path: &str) -> Option<usize> {
        let leads_there = |node: &&Node| {
            let rest = path.strip_prefix(&node.path);
            rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
        };
        // From the back, so that of a key and its value the key is taken.
        let nearest = self.0.iter().rev().filter(leads_there).max_by_key(|node| node.path.len());
        nearest.map(|node| node.line)
    }
}

impl Open {
    /// Its path. A key and its value have the same one.
    fn next_child(&mut self, text: &str) -> String {
        let index = self.children;
        self.children += 1;
        if !self.is_object {
            return format!("{}[{index}]", self.path);
        }
        if index.is_multiple_of(2) {
            self.key = text.to_owned();
        }
        join(&self.path, &self.key)
    }
}
