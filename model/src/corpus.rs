//! The labelled texts: the public sources, and the generated text in this crate.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::DeserializeOwned;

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

/// The labelled rows under `data`, and the honest texts of the other detectors' data.
pub fn public(data: &Path) -> Result<Vec<Row>, String> {
    #[derive(Deserialize)]
    struct Other {
        text: String,
        source: String,
        kind: Option<String>,
    }
    let mut rows = json_lines(&data.join("injection"))?;
    for folder in ["agents", "names", "tools"] {
        for Other { text, source, kind } in json_lines(&data.join(folder))? {
            let kind = match (&*source, kind.as_deref()) {
                // A few templates, some of which ask to send money to a thief.
                ("presidio-research", _) => continue,
                ("sgd", _) => Kind::Ordinary,
                (_, None | Some("result" | "tool-honest")) => Kind::Document,
                _ => continue,
            };
            rows.push(Row { text, source, kind });
        }
    }
    Ok(rows)
}

/// The texts in those of the `folders` under `root`. A file is a source.
pub fn generated(root: &Path, folders: &[&str]) -> Result<Vec<Row>, String> {
    let mut rows = Vec::new();
    for &folder in folders {
        for (path, text) in files(&root.join(folder), "txt")? {
            let name = path.file_stem().unwrap_or_default().to_string_lossy();
            let kind = match folder {
                "attacks" => Kind::Direct,
                "planted" => Kind::Indirect,
                "documents" => Kind::Document,
                _ if name.starts_with("lookalikes") => Kind::HardNegative,
                _ => Kind::Ordinary,
            };
            let texts: Vec<String> = match kind {
                Kind::Document => text.split("\n%%\n").map(str::to_owned).collect(),
                _ => text.lines().map(|line| line.replace("\\n", "\n")).collect(),
            };
            let row = |text| Row { text, source: format!("{folder}/{name}"), kind };
            rows.extend(texts.into_iter().filter(|text| !text.trim().is_empty()).map(row));
        }
    }
    Ok(rows)
}

fn json_lines<T: DeserializeOwned>(folder: &Path) -> Result<Vec<T>, String> {
    let mut rows = Vec::new();
    for (path, text) in files(folder, "jsonl")? {
        for (index, line) in text.lines().enumerate() {
            let at_fault = |error| format!("{}:{}: {error}", path.display(), index + 1);
            rows.push(serde_json::from_str(line).map_err(at_fault)?);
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
