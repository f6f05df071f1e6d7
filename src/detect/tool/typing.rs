//! What a terminal makes of the keys that are sent to it.

use super::lists::List;
use super::programs;
use super::shell::Word;

static TYPISTS: List = List::new("typists");
static MODIFIERS: List = List::new("modifier keys");
static SUBCOMMANDS: List = List::new("typing subcommands");

/// The lines that `pieces` enter. Each is a text, or the name of a key.
pub(super) fn entered<'a>(pieces: impl IntoIterator<Item = &'a str>) -> String {
    let (mut lines, mut is_modified) = (String::new(), false);
    let texts = pieces.into_iter().map(|piece| {
        // A shortcut, in one piece or in several, types nothing and may change the window.
        let is_shortcut = MODIFIERS.has(piece.split('+').next().unwrap_or(piece));
        let follows_modifier = std::mem::replace(&mut is_modified, MODIFIERS.has(piece));
        if is_shortcut || (follows_modifier && piece.len() == 1) {
            "\n"
        } else {
            key(piece).unwrap_or(piece)
        }
    });
    for char in texts.flat_map(str::chars) {
        match char {
            '\u{8}' | '\u{7f}' => _ = lines.pop(),
            '\t' => lines.push(char),
            // Return ends a line, and Ctrl-C, Ctrl-U and Escape give one up.
            _ if char.is_control() => lines.push('\n'),
            _ => lines.push(char),
        }
    }
    lines
}

fn key(name: &str) -> Option<&'static str> {
    match &*name.get(..name.len().min(16))?.to_ascii_lowercase() {
        "enter" | "return" | "kp_enter" | "c-m" | "c-j" | "c-c" | "c-u" | "escape" => Some("\n"),
        "space" => Some(" "),
        "backspace" | "bspace" => Some("\u{8}"),
        _ => None,
    }
}

/// What a command such as `tmux send-keys` enters.
pub(super) fn entered_by(words: &[Word]) -> Option<String> {
    let mut texts = words.iter().map(|word| &*word.text).peekable();
    texts.find(|text| TYPISTS.has(programs::file_name(text)))?;
    texts.find(|text| SUBCOMMANDS.has(text))?;
    while let Some(option) = texts.next_if(|text| text.starts_with('-')) {
        if matches!(option, "-t" | "--delay" | "--window" | "--pane-id" | "--match") {
            texts.next();
        }
    }
    // As `screen` and `kitty` spell Return.
    Some(entered(texts).replace("\\n", "\n").replace("\\r", "\n").replace("^M", "\n"))
}
