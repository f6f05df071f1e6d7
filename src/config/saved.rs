//! Text files as editors and shells save them: UTF-8, with or without a
//! byte-order mark, or UTF-16 with one.

use std::io::{ErrorKind, Read};
use std::path::Path;

use encoding_rs_io::DecodeReaderBytesBuilder;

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
