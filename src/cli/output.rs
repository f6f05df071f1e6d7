//! What commands print. Results go to standard output, and remarks to standard error.

use std::io::{ErrorKind, Write};

use serde::Serialize;
use tabwriter::TabWriter;

/// Says whether anyone is still reading. A pipe that was closed is no failure.
pub(super) fn try_print(text: &str) -> Result<bool, String> {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(false),
        result => result.map(|()| true).map_err(|e| format!("cannot write the output: {e}")),
    }
}

pub(super) fn print(text: &str) -> Result<(), String> {
    try_print(text).map(drop)
}

/// For a secret that is shown once, and is lost if no one reads it.
pub(super) fn deliver(text: &str) -> Result<(), String> {
    try_print(text)?.then_some(()).ok_or_else(|| "nothing is reading the output".to_owned())
}

/// For text whose loss is no reason to stop.
pub(super) fn show(text: &str) {
    try_print(text).ok();
}

pub(super) fn remark(line: &str) {
    writeln!(std::io::stderr(), "{}", plain(line)).ok();
}

pub(super) fn json(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).expect("plain values") + "\n"
}

pub(super) fn table<const N: usize>(rows: impl IntoIterator<Item = [String; N]>) -> String {
    let mut table = TabWriter::new(Vec::new());
    for row in rows {
        writeln!(table, "{}", row.map(|cell| plain(&cell)).join("\t")).expect("written to memory");
    }
    let table = table.into_inner().expect("written to memory");
    String::from_utf8_lossy(&table).lines().flat_map(|line| [line.trim_end(), "\n"]).collect()
}

/// Spells out what could drive a terminal, break a line or turn the text around.
pub(super) fn plain(text: &str) -> String {
    let turns = |char| matches!(char, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let mut plain = String::new();
    for char in text.chars() {
        if char.is_control() || turns(char) {
            plain.extend(char.escape_default());
        } else {
            plain.push(char);
        }
    }
    plain
}

/// Such as `1 key` or `2 keys`.
pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
