//! A YAML or JSON document, whose mistakes are told by file and line.
//!
//! No message quotes a line, which may hold a secret by mistake.

use std::path::Path;

use serde_json::Value;
use serde_saphyr::{MessageFormatter, Spanned, UserMessageFormatter};

use super::outline::Outline;
use crate::config::saved;
use crate::field::Invalid;

pub(super) struct Document {
    pub value: Value,
    file: String,
    first_line: usize,
    outline: Outline,
}

impl Document {
    pub fn all_in(path: &Path, text: &str) -> Result<Vec<Self>, String> {
        let file = path.display().to_string();
        // JSON is YAML, but what is broken as JSON might mean something else as YAML.
        if saved::has_extension(path, "json")
            && let Err(error) = serde_json::from_str::<Value>(text)
        {
            return Err(format!("{file}:{}", json_fault(text, &error)));
        }
        // As YAML 1.2 has it, `no` and `007` are text. The operator's files need no size limit.
        let options = serde_saphyr::options! {
            strict_booleans: true,
            leading_zero_numbers_as_strings: true,
            reject_unsupported_tags: true,
            with_snippet: false,
            budget: serde_saphyr::budget! {
                max_nodes: usize::MAX,
                max_events: usize::MAX,
                max_documents: usize::MAX,
                enforce_alias_anchor_ratio: false,
            },
        };
        let roots: Vec<Spanned<Value>> = serde_saphyr::from_multiple_with_options(text, options)
            .map_err(|error| format!("{file}:{}", yaml_fault(text, &error)))?;
        if roots.is_empty() {
            return Err(format!("{file} is empty; expected a policy, or `policies` and `keys`"));
        }
        let mut outlines = Outline::all_in(text).into_iter();
        let document = |Spanned { value, referenced, .. }: Spanned<Value>| {
            let outline =
                if value.is_object() || value.is_array() { outlines.next() } else { None };
            let (file, first_line) = (file.clone(), referenced.line() as usize);
            Self { value, file, first_line, outline: outline.unwrap_or_default() }
        };
        Ok(roots.into_iter().map(document).collect())
    }

    pub fn explain(&self, invalid: &Invalid) -> String {
        let line = self.outline.line_of(&invalid.path).unwrap_or(self.first_line);
        format!("{}:{line}: {invalid}", self.file)
    }

    /// A template's unset variable leaves a blank, which must not unbind a key.
    pub fn check_filled(&self) -> Result<(), Invalid> {
        let problem = "it has no value; give one, or write null if that is meant";
        self.outline.blank().map_or(Ok(()), |path| Err(Invalid::new(path, problem)))
    }
}

/// The line and the problem.
fn json_fault(text: &str, error: &serde_json::Error) -> String {
    let (line, message) = (error.line().max(1), error.to_string());
    let rest = text.lines().nth(line - 1).and_then(|l| l.get(error.column().checked_sub(1)?..));
    let problem = match rest {
        Some(rest) if rest.starts_with(['/', '#']) => "it can have no comments, as YAML can",
        _ => message.split(" at line ").next().unwrap_or_default(),
    };
    format!("{line}: not valid JSON: {problem}")
}

/// The line and the problem. For a tab, the parser names the value before it.
fn yaml_fault(text: &str, error: &serde_saphyr::Error) -> String {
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
