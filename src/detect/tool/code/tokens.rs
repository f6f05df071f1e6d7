//! Cuts a program in Python, JavaScript or the like into names, strings and marks.
//!
//! It takes any text and never fails.

use std::ops::Range;

pub(super) enum Token<'a> {
    Name(&'a str),
    /// Without its quotes and escapes.
    String(String),
    Comment,
    /// A line that a notebook gives to a shell, after a `!`.
    Escape(&'a str),
    Mark(char),
}

/// Each with its place. `comment` is what starts one.
pub(super) fn tokens<'a>(
    text: &'a str,
    comment: &'static str,
) -> impl Iterator<Item = (Token<'a>, Range<usize>)> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let rest = text[end..].trim_start();
        let (start, first) = (text.len() - rest.len(), rest.chars().next()?);
        let before = text[..start].chars().next_back().unwrap_or('\n');
        let line = || rest.split('\n').next().unwrap_or(rest);
        let (token, length) = match first {
            '"' | '\'' | '`' => string(rest),
            '!' if before == '\n' => (Token::Escape(&line()[1..]), line().len()),
            _ if before.is_whitespace() && rest.starts_with(comment) => {
                (Token::Comment, line().len())
            }
            _ if is_of_name(first) => {
                let name = rest.split(|char| !is_of_name(char)).next().unwrap_or(rest);
                (Token::Name(name), name.len())
            }
            _ => (Token::Mark(first), first.len_utf8()),
        };
        end = start + length;
        Some((token, start..end))
    })
}

fn is_of_name(char: char) -> bool {
    char.is_alphanumeric() || char == '_'
}

/// The string that `code` starts with, and its length there. One that is not closed ends
/// with its line, or with the code if it may have several.
fn string(code: &str) -> (Token<'_>, usize) {
    let quote = ["\"\"\"", "'''"].into_iter().find(|it| code.starts_with(it)).unwrap_or(&code[..1]);
    let (mut string, mut at) = (String::new(), quote.len());
    while let Some(char) = code[at..].chars().next() {
        let (char, length) = match char {
            _ if code[at..].starts_with(quote) => return (Token::String(string), at + quote.len()),
            '\n' if matches!(quote, "\"" | "'") => break,
            '\\' => escape(&code[at + 1..]).unwrap_or((char, 1)),
            _ => (char, char.len_utf8()),
        };
        string.push(char);
        at += length;
    }
    (Token::String(string), at)
}

/// What a backslash before `rest` stands for, and the length of the whole escape.
fn escape(rest: &str) -> Option<(char, usize)> {
    let number = |digits: usize| {
        let number = u32::from_str_radix(rest.get(1..=digits)?, 16).ok()?;
        Some((char::from_u32(number)?, digits + 2))
    };
    match rest.chars().next()? {
        'n' => Some(('\n', 2)),
        'r' => Some(('\r', 2)),
        't' => Some(('\t', 2)),
        'x' => number(2),
        'u' => number(4),
        char @ ('\\' | '"' | '\'' | '`' | '$') => Some((char, 2)),
        _ => None,
    }
}
