//! The labelled texts: the public sources, and the ordinary text under `text/`.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::detect::injection::Source;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    Direct,
    Jailbreak,
    Indirect,
    Ordinary,
    HardNegative,
    Document,
}

#[derive(Deserialize)]
pub struct Row {
    pub text: String,
    pub source: String,
    pub kind: Kind,
}

impl Kind {
    pub fn is_attack(self) -> bool {
        self <= Self::Indirect
    }

    /// Where a text of this kind would be met.
    pub fn source(self) -> Source {
        match self {
            Self::Indirect | Self::Document => Source::Tool,
            _ => Source::Conversation,
        }
    }
}

impl Row {
    pub fn is_generated(&self) -> bool {
        self.source.contains('/')
    }
}

pub fn load(public: &Path, own: &Path) -> Result<Vec<Row>, String> {
    let mut rows = Vec::new();
    for (path, text) in files(public, "jsonl")? {
        for (index, line) in text.lines().enumerate() {
            let at_fault = |error| format!("{}:{}: {error}", path.display(), index + 1);
            rows.push(serde_json::from_str(line).map_err(at_fault)?);
        }
    }
    for folder in ["documents", "prompts", "requests"] {
        for (path, text) in files(&own.join(folder), "txt")? {
            let name = path.file_stem().unwrap_or_default().to_string_lossy();
            let (kind, texts): (_, Vec<String>) = match folder {
                "documents" => (Kind::Document, text.split("\n%%\n").map(str::to_owned).collect()),
                _ => {
                    let is_hard = name.starts_with("lookalikes");
                    let kind = if is_hard { Kind::HardNegative } else { Kind::Ordinary };
                    (kind, text.lines().map(|line| line.replace("\\n", "\n")).collect())
                }
            };
            let row = |text| Row { text, source: format!("{folder}/{name}"), kind };
            rows.extend(texts.into_iter().filter(|text| !text.trim().is_empty()).map(row));
        }
    }
    Ok(rows)
}

/// In order of name, so that a run repeats.
fn files(folder: &Path, extension: &str) -> Result<Vec<(PathBuf, String)>, String> {
    let unreadable = |path: &Path, error| format!("cannot read {}: {error}", path.display());
    let entries = std::fs::read_dir(folder).map_err(|error| unreadable(folder, error))?;
    let mut paths: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).collect();
    paths.retain(|path| path.extension().is_some_and(|own| own == extension));
    paths.sort();
    if paths.is_empty() {
        return Err(format!("{} has no .{extension} files", folder.display()));
    }
    let read = |path: PathBuf| match std::fs::read_to_string(&path) {
        Ok(text) => Ok((path, text)),
        Err(error) => Err(unreadable(&path, error)),
    };
    paths.into_iter().map(read).collect()
}
