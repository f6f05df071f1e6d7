//! Labelled rows, read a line at a time.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use indicatif::ProgressBar;
use serde::{Deserialize, Deserializer};
use serde_json::Value;

use crate::config::saved;
use crate::text::Role;

#[derive(Deserialize)]
pub(super) struct Row {
    #[serde(default)]
    pub source: String,
    pub text: Option<String>,
    #[serde(default, deserialize_with = "label")]
    pub label: Option<bool>,
    pub kind: Option<String>,
    pub role: Option<Role>,
    pub spans: Option<Vec<Span>>,
    pub only_type: Option<String>,
    pub input: Option<String>,
    pub expected: Option<Value>,
}

/// In Unicode code points, the end not included.
#[derive(Deserialize)]
pub(super) struct Span {
    pub start: usize,
    pub end: usize,
    #[serde(rename = "type")]
    pub kind: String,
}

fn label<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<bool>, D::Error> {
    match Value::deserialize(deserializer)? {
        Value::Null => Ok(None),
        Value::Bool(label) => Ok(Some(label)),
        number if number == 0.0 || number == 1.0 => Ok(Some(number == 1.0)),
        _ => Err(serde::de::Error::custom("expected 0, 1, true or false")),
    }
}

pub(super) struct Rows<'a> {
    path: &'a Path,
    file: File,
}

impl<'a> Rows<'a> {
    pub fn open(path: &'a Path) -> Result<Self, String> {
        let file = File::open(path).map_err(|error| saved::unreadable(path, &error))?;
        Ok(Self { path, file })
    }

    pub fn bytes(&self) -> u64 {
        self.file.metadata().map_or(0, |metadata| metadata.len())
    }

    pub fn stem(&self) -> &'a str {
        self.path.file_stem().and_then(|stem| stem.to_str()).unwrap_or("file")
    }

    /// Calls `take` with each row and its `file:line`, which any error is given too.
    pub fn for_each(
        self,
        progress: &ProgressBar,
        mut take: impl FnMut(Row, &str) -> Result<(), String>,
    ) -> Result<(), String> {
        let lines = BufReader::new(saved::decoded(progress.wrap_read(&self.file))).lines();
        let mut is_empty = true;
        for (index, line) in lines.enumerate() {
            let place = format!("{}:{}", self.path.display(), index + 1);
            let at_fault = |problem| format!("{place}: {problem}");
            let line = line.map_err(|error| saved::unreadable(self.path, &error))?;
            if line.trim().is_empty() {
                continue;
            }
            let mut row = parse(&line).map_err(at_fault)?;
            if row.source.is_empty() {
                row.source = self.stem().to_owned();
            }
            take(row, &place).map_err(at_fault)?;
            is_empty = false;
        }
        if is_empty { Err(format!("{} has no rows", self.path.display())) } else { Ok(()) }
    }
}

fn parse(line: &str) -> Result<Row, String> {
    let object = serde_json::from_str::<serde_json::Map<String, Value>>(line);
    let object = object.map_err(|error| {
        format!("expected one JSON object a line; see column {}", error.column().max(1))
    })?;
    crate::field::read(&object.into()).map_err(|error| error.to_string())
}
