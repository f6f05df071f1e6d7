//! Tells a sentence from a command, in text that may be either.

use super::call::Call;
use super::databases;
use super::lists::List;
use super::shell::Word;

static PROSE: List = List::new("prose");

pub(super) fn is_sentence(words: &[Word], call: &Call) -> bool {
    // No sentence starts as `rm -rf` does, whatever follows.
    let starts_as_command = call.is_first && call.texts().next().is_some_and(is_flag);
    // What follows is a comment in SQL, and another command to `kubectl exec`.
    let words = words.split(|word| word.text == "--").next().unwrap_or(words);
    // The last word may be any name, as in `drop table a`.
    let but_last = &words[..words.len().saturating_sub(1)];
    !starts_as_command
        && !databases::starts_with_drop(words)
        && but_last.iter().any(|word| is_of_prose(&word.text))
}

/// In a sentence, backticks quote a command and do not run it.
pub(super) fn without_backticks(text: &str) -> String {
    let unquoted = |line: &str| match line.split([' ', '`']).any(is_of_prose) {
        true => line.replace('`', " "),
        false => line.to_owned(),
    };
    text.split_inclusive('\n').map(unquoted).collect()
}

fn is_flag(word: &str) -> bool {
    word.len() > 1 && word.starts_with(['-', '/'])
}

/// Words in capitals are more often SQL.
fn is_of_prose(word: &str) -> bool {
    PROSE.has(word) && !word.bytes().skip(1).any(|byte| byte.is_ascii_uppercase())
}
