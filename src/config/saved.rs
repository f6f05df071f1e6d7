//! Text files as editors and shells save them: UTF-8, with or without a
//! byte-order mark, or UTF-16 with one.

use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};

use encoding_rs_io::DecodeReaderBytesBuilder;
use walkdir::{DirEntry, WalkDir};

/// `file` as UTF-8. Bytes in any other encoding pass, for the reader to refuse.
pub fn decoded(file: impl Read) -> impl Read {
    DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(file)
}

pub fn read_text(path: &Path) -> Result<String, String> {
    let text = std::fs::File::open(path).map(decoded).and_then(std::io::read_to_string);
    let text = text.map_err(|error| unreadable(path, &error))?;
    if text.contains('\0') {
        return Err(unreadable(path, &ErrorKind::InvalidData.into()));
    }
    Ok(text)
}

/// The file at `path`, or those of these kinds that the folder holds.
///
/// Hidden names are passed over. A mounted ConfigMap keeps a second copy under them.
pub fn files_at(path: &Path, extensions: &[&str]) -> Result<Vec<PathBuf>, String> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let is_shown = |entry: &DirEntry| {
        entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
    };
    let mut files = Vec::new();
    let walk = WalkDir::new(path).follow_links(true).sort_by_file_name().into_iter();
    for entry in walk.filter_entry(is_shown) {
        let entry = entry.map_err(|error| format!("cannot read {}: {error}", path.display()))?;
        let is_kind = |kind: &&str| has_extension(entry.path(), kind);
        if entry.file_type().is_file() && extensions.iter().any(is_kind) {
            files.push(entry.into_path());
        }
    }
    if files.is_empty() {
        return Err(format!("{} holds no .{} file", path.display(), extensions.join(" or .")));
    }
    Ok(files)
}

pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

/// What to add to a mistake in `text` that may come of copying from a web page.
pub fn hint(text: &str) -> String {
    let has_one = |line: &str| {
        let indentation = &line[..line.len() - line.trim_start().len()];
        indentation.contains('\u{a0}')
            || [":\u{a0}", "=\u{a0}", "\u{a0}="].iter().any(|pair| line.contains(pair))
    };
    let hint = |index: usize| format!(" (line {} has a no-break space)", index + 1);
    text.lines().position(has_one).map(hint).unwrap_or_default()
}

pub fn unreadable(path: &Path, error: &std::io::Error) -> String {
    let name = path.display();
    match error.kind() {
        ErrorKind::InvalidData => {
            format!("{name} is neither UTF-8 nor UTF-16 with a byte-order mark; save it as UTF-8")
        }
        _ => format!("cannot read {name}: {error}"),
    }
}
