//! A YAML or JSON document, and the line on which each of its fields stands.
//!
//! No message quotes a line, which may hold a secret by mistake.

use std::path::Path;
use std::sync::Arc;

use serde::de::IgnoredAny;
use serde_json::Value;
use serde_saphyr::granit_parser::{Event, Parser};
use serde_saphyr::{MessageFormatter, Spanned, UserMessageFormatter};

use crate::field::{Invalid, join};

pub(super) struct Document {
    pub value: Value,
    file: String,
    /// Of the whole file.
    text: Arc<str>,
    first_line: usize,
}

/// A list or an object that has begun and not ended.
struct Open {
    path: String,
    is_object: bool,
    /// Keys count too.
    children: usize,
    key: String,
}

impl Document {
    pub fn all_in(path: &Path, text: &str) -> Result<Vec<Self>, String> {
        let file = path.display().to_string();
        // JSON is YAML, but what is broken as JSON might mean something else as YAML.
        if has_extension(path, "json")
            && let Err(error) = serde_json::from_str::<IgnoredAny>(text)
        {
            let message = error.to_string();
            let problem = message.split(" at line ").next().unwrap_or_default();
            return Err(format!("{file}:{}: not valid JSON: {problem}", error.line().max(1)));
        }
        // As YAML 1.2 has it, `no` and `007` are text. The operator's files need no size limit.
        let options = serde_saphyr::options! {
            strict_booleans: true,
            leading_zero_numbers_as_strings: true,
            with_snippet: false,
            budget: serde_saphyr::budget! {
                max_nodes: usize::MAX,
                max_events: usize::MAX,
                max_documents: usize::MAX,
                enforce_alias_anchor_ratio: false,
            },
        };
        let roots: Vec<Spanned<Value>> = serde_saphyr::from_multiple_with_options(text, options)
            .map_err(|error| format!("{file}:{}", syntax_fault(text, &error)))?;
        if roots.is_empty() {
            return Err(format!("{file} is empty; expected a policy, or `policies` and `keys`"));
        }
        let text: Arc<str> = text.into();
        let document = |root: Spanned<Value>| Self {
            first_line: root.referenced.line() as usize,
            value: root.value,
            file: file.clone(),
            text: text.clone(),
        };
        Ok(roots.into_iter().map(document).collect())
    }

    pub fn explain(&self, invalid: &Invalid) -> String {
        format!("{}:{}: {invalid}", self.file, self.line_of(&invalid.path))
    }

    /// The line of the field at `target` or, if it is not written, of what would hold it.
    fn line_of(&self, target: &str) -> usize {
        let (mut open, mut found) = (Vec::<Open>::new(), (0, self.first_line));
        let events = Parser::new_from_str(&self.text).map_while(Result::ok);
        let events = events.map(|(event, span)| (event, span.start.line()));
        for (event, line) in events.filter(|(_, line)| *line >= self.first_line) {
            let key = match &event {
                Event::Scalar { value, .. } => value,
                Event::MappingStart { .. } | Event::SequenceStart { .. } | Event::Alias { .. } => {
                    ""
                }
                Event::MappingEnd { .. } | Event::SequenceEnd { .. } => {
                    if open.pop().is_some() && open.is_empty() {
                        break;
                    }
                    continue;
                }
                _ => continue,
            };
            let path = open.last_mut().map(|parent| parent.next_child(key)).unwrap_or_default();
            let rest = target.strip_prefix(&path);
            let leads_there = rest.is_some_and(|r| r.is_empty() || r.starts_with(['.', '[']));
            if leads_there && path.len() > found.0 {
                found = (path.len(), line);
            }
            let is_object = matches!(event, Event::MappingStart { .. });
            if is_object || matches!(event, Event::SequenceStart { .. }) {
                open.push(Open { path, is_object, children: 0, key: String::new() });
            }
        }
        found.1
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

/// The line and the problem. For a tab, the parser names the value before it.
fn syntax_fault(text: &str, error: &serde_saphyr::Error) -> String {
    let line = error.location().map_or(1, |location| location.line() as usize);
    let problem = UserMessageFormatter.format_message(error);
    let mut later = (1..).zip(text.lines()).skip(line.saturating_sub(1));
    match later.find(|(_, text)| text.trim_start_matches(' ').starts_with('\t')) {
        Some((line, _)) if problem.contains(" tab") || problem.starts_with("tab") => {
            format!("{line}: YAML is indented with spaces, not tabs")
        }
        _ => format!("{line}: {problem}"),
    }
}

pub(super) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}
