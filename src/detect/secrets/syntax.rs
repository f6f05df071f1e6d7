//! The ways in which files, commands and code give a value to a name.

use std::ops::Range;

use crate::detect::Reader;

/// How far after its name the value of a pair may start.
const LONGEST_PAIR: usize = 120;

/// How the SQL starts that gives a user a password.
#[rustfmt::skip]
const STATEMENTS: &[&str] = &[
    "create user ", "alter user ", "create role ", "alter role ", "create login ", "alter login ",
    "grant all", "set password ",
];

/// The end of the word `value`, and the sign after it.
pub(super) const ANCHORS: [&str; 3] = ["ue=", "ue\"", "ue:"];

/// What is known of a value from how it is given.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Link {
    /// It may be code, a setting or a word, so its shape has to tell.
    Plain,
    /// It is a setting, or only the next word of a sentence, unless it is random.
    Loose,
    /// It is a user's password in SQL or in `.netrc`, whatever its shape.
    Login,
}

/// Where the value starts that is given to `name`, which ends the word at `span`.
pub(super) fn value_of(text: &Reader, name: &str, span: Range<usize>) -> Option<(usize, Link)> {
    let opened = |at| quotes(text, spaces(text, quotes(text, at)));
    if let Some(at) = in_sql(text, name, span.clone()) {
        return Some((at, Link::Login));
    }
    if name == "identified" {
        return None;
    }
    let plain = in_pair(text, span.clone())
        .or_else(|| after_sign(text, span.end))
        .or_else(|| in_element(text, span.clone()))
        .or_else(|| in_call(text, span.clone()));
    match plain {
        Some(at) if name == "authorization" => Some((past_scheme(text, opened(at)), Link::Plain)),
        Some(at) => Some((opened(nested(text, at).unwrap_or(at)), Link::Plain)),
        None => after_space(text, name, span.clone()).map(|link| (opened(span.end), link)),
    }
}

/// `name = value`, `"name": value`, `name: str = value` or `name is value`.
fn after_sign(text: &Reader, end: usize) -> Option<usize> {
    let sign = spaces(text, quotes(text, end));
    let at = take_any(text, sign, &["=>", ":=", "=", ":", "is:", "is "])?;
    Some(take_any(text, spaces(text, at), &["str =", "string =", "&str ="]).unwrap_or(at))
}

/// `{"value": …}`, or the line after YAML's `|` or `>-`.
fn nested(text: &Reader, at: usize) -> Option<usize> {
    match text.next(spaces(text, at)) {
        ('{', after) => after_sign(text, text.take(quotes(text, blanks(text, after)), "value")?),
        ('|' | '>', after) => {
            let end = text.take(after, "-").unwrap_or(after);
            matches!(text.peek(end), '\r' | '\n').then(|| past_margin(text, blanks(text, end)))
        }
        _ => None,
    }
}

/// Passes the line's number or a diff's sign, which an agent's tools put before a file's lines.
fn past_margin(text: &Reader, at: usize) -> usize {
    let (_, end) = text.run(at, 7, |char| char.is_ascii_digit());
    let signs: &[&str] = if end > at { &["\t", "→", ": ", "- ", "| ", " | "] } else { &["+ "] };
    take_any(text, end, signs).map_or(at, |end| spaces(text, end))
}

/// Passes the `ApiKey` of `Authorization: ApiKey value`.
fn past_scheme(text: &Reader, at: usize) -> usize {
    text.take(text.run(at, 12, |char| char.is_ascii_alphabetic()).1, " ").unwrap_or(at)
}

/// `<name>value`, `<name type="…">value` or `<entry key="name">value`.
fn in_element(text: &Reader, span: Range<usize>) -> Option<usize> {
    let is_tag = || text.before(span.start).trim_end_matches(is_in_name).ends_with('<');
    let end = match text.next(span.end) {
        ('>', _) => span.end,
        ('"' | '\'', after) => after,
        (' ', _) if is_tag() => text.run(span.end, LONGEST_PAIR, |char| !"<>\n".contains(char)).1,
        _ => return None,
    };
    let content = blanks(text, text.take(end, ">")?);
    Some(text.take(content, "<![CDATA[").unwrap_or(content))
}

/// A name that is itself given to `name` or `key`, with a `value` beside it: in XML's
/// attributes or elements, in JSON, or in YAML as Kubernetes has it.
fn in_pair(text: &Reader, span: Range<usize>) -> Option<usize> {
    // Only now and then is a name followed by what would close a string, a tag or a line.
    if !matches!(text.peek(span.end), '"' | '\'' | '\\' | '<' | ',' | ' ' | '\r' | '\n') {
        return None;
    }
    let signs = text.before(span.start).trim_end_matches(is_in_name);
    let field = signs.trim_end_matches(|char| "\"'\\ :=>".contains(char)).as_bytes();
    let is_field = |word: &&str| {
        field
            .len()
            .checked_sub(word.len())
            .is_some_and(|start| field[start..].eq_ignore_ascii_case(word.as_bytes()))
    };
    let is_given = signs[field.len()..].contains([':', '=', '>']) || signs.ends_with("--name ");
    if !(is_given && ["name", "key", "id"].iter().any(is_field)) {
        return None;
    }

    // Other fields may come between, but no other object, element or name.
    let (mut at, mut budget) = (span.end, LONGEST_PAIR);
    loop {
        let (gap, start) =
            text.run(at, budget, |char| !char.is_alphabetic() && !"{}\0".contains(char));
        let (length, end) = text.run(start, budget - gap, char::is_alphabetic);
        let word = text.text[start..end].to_ascii_lowercase();
        let signs = &text.text[at..start];
        if length == 0 || signs.contains("/>") {
            return None;
        }
        if word.ends_with("value") || (word == "string" && signs.ends_with('<')) {
            let option = signs.ends_with("--").then_some(end);
            return text.take(end, ">").or_else(|| after_sign(text, end)).or(option);
        }
        if signs.ends_with('<') || (["name", "key"].contains(&&*word) && !signs.ends_with("</")) {
            return None;
        }
        (at, budget) = (end, budget - gap - length);
    }
}

/// A pair the other way round, from one of [`ANCHORS`]: where its value starts, and its name.
pub(super) fn value_then_name(text: &Reader, at: usize) -> Option<(usize, Range<usize>)> {
    if !text.ends_with(at, |before| matches!(before, [.., b'v' | b'V', b'a', b'l'])) {
        return None;
    }
    ANCHORS.iter().find_map(|anchor| text.take_exact(at, anchor))?;
    let opened = |at| quotes(text, spaces(text, at));
    let value = opened(after_sign(text, at + 2)?);
    let is_in_value = |char: char| char.is_ascii_graphic() && !"\"'".contains(char);
    let (8.., end) = text.run(value, LONGEST_PAIR, is_in_value) else { return None };
    let (_, field) = text.run(end, 32, |char| char.is_ascii_whitespace() || "\"',".contains(char));
    let name = opened(after_sign(text, take_any(text, field, &["name", "key"])?)?);
    Some((value, name..text.run(name, 64, is_in_name).1))
}

/// `setPassword("value")`, or `define('NAME', 'value')`.
fn in_call(text: &Reader, span: Range<usize>) -> Option<usize> {
    let name = &text.text[span.clone()];
    let signs = || text.before(span.start).trim_end_matches(is_in_name);
    let at = match text.next(span.end) {
        ('(', after)
            if name.starts_with(char::is_uppercase) || text.previous(span.start).0 == '.' =>
        {
            let before = text.before(span.start);
            let verb = &before[before.trim_end_matches(char::is_alphanumeric).len()..];
            let gives = ["set", "with", "api", "access", "client", "secret"];
            (verb.is_empty() || gives.iter().any(|start| verb.starts_with(start)))
                .then_some(after)?
        }
        ('"' | '\'', after) => {
            let at = text.take(after, ",")?;
            let is_first = signs().trim_end_matches(['"', '\'']).ends_with('(');
            return (is_first || !name.contains(char::is_lowercase)).then_some(at);
        }
        _ => return None,
    };
    matches!(text.peek(at), '"' | '\'').then_some(at)
}

/// `--name value`, `Bearer value`, `X-Api-Key value`, or `password value` in `.netrc`.
fn after_space(text: &Reader, name: &str, span: Range<usize>) -> Option<Link> {
    if !matches!(text.peek(span.end), ' ' | '\t') && !text.follows_code(span.end) {
        return None;
    }
    let before = text.before(span.start);
    if before.ends_with(['-', '_']) || ["token", "bearer", "basic"].contains(&name) {
        return Some(Link::Plain);
    }
    if name == "pass" || name == "passwd" {
        return Some(Link::Plain).filter(|_| before.ends_with(char::is_alphabetic));
    }
    if name != "password" {
        return (name == "secret").then_some(Link::Loose);
    }
    let is_margin = |word: &str| word.chars().all(|char| matches!(char, '0'..='9' | ':' | '+'));
    let words = before.rsplit(|char: char| char.is_whitespace() || char == '→');
    let mut fields = words.filter(|word| !is_margin(word));
    let words: [_; 4] = std::array::from_fn(|_| fields.next().unwrap_or_default());
    let opens_line = |text: &str| {
        let line = text.rsplit('\n').next().unwrap_or_default().trim_matches([' ', '\t']);
        !line.ends_with(char::is_alphanumeric) || is_margin(line)
    };
    let value = spaces(text, span.end);
    let ends_line = || {
        let (_, end) = text.run(value, LONGEST_PAIR, |char| char.is_ascii_graphic());
        !text.peek(spaces(text, end)).is_alphabetic()
    };
    let opens_entry = |word| before.rsplit_once(word).is_some_and(|(text, _)| opens_line(text));
    Some(match words {
        [_, "login", _, word] if word.ends_with("machine") && opens_entry("machine") => Link::Login,
        [_, "login", "default", _] if opens_entry("default") => Link::Login,
        [_, "login" | "machine" | "user" | "username", ..] => Link::Plain,
        _ if matches!(text.peek(value), '\'' | '"') => Link::Plain,
        _ if opens_line(before) && ends_line() => Link::Plain,
        _ => Link::Loose,
    })
}

/// `PASSWORD 'value'`, `IDENTIFIED BY 'value'`, `SET PASSWORD FOR … = 'value'` and their kin.
fn in_sql(text: &Reader, name: &str, span: Range<usize>) -> Option<usize> {
    let word = |at, word: &str| text.take(blanks(text, at), word);
    let any_word = |at| text.run(blanks(text, at), 64, |char| char.is_ascii_graphic()).1;
    let at = match name {
        "identified" => {
            let plugin = word(span.end, "with ").map(any_word);
            let by = word(plugin.unwrap_or(span.end), "by ")?;
            word(by, "password ").unwrap_or(by)
        }
        "password" if matches!(text.peek(span.end), ' ' | '=' | '(') => {
            match word(span.end, "for ") {
                Some(user) => word(any_word(user), "=")?,
                None => word(span.end, "=").or_else(|| word(span.end, "(")).unwrap_or(span.end),
            }
        }
        _ => return None,
    };
    let at = spaces(text, at);
    let quoted = take_any(text, at, &["'", "\"", "N'", "E'"]);
    // Oracle needs no quotes.
    let start = quoted.or_else(|| (name == "identified").then_some(at))?;

    let before = text.before(span.start);
    let statement = before.rsplit(';').next().unwrap_or_default();
    let is_keyword = !text.text[span.clone()].contains(char::is_lowercase)
        && statement.ends_with(' ')
        && text.previous(start).0 == '\''
        && (name == "identified" || !text.text[span.end..at].contains('='));
    let statement = [statement, &text.text[span.start..at]].concat().to_ascii_lowercase();
    (is_keyword || STATEMENTS.iter().any(|words| has_words(&statement, words))).then_some(start)
}

fn has_words(text: &str, words: &str) -> bool {
    text.match_indices(words).any(|(at, _)| !text[..at].ends_with(char::is_alphabetic))
}

fn is_in_name(char: char) -> bool {
    char.is_ascii_alphanumeric() || matches!(char, '_' | '-' | '.' | ':' | '/')
}

fn take_any(text: &Reader, at: usize, words: &[&str]) -> Option<usize> {
    words.iter().find_map(|word| text.take(at, word))
}

fn spaces(text: &Reader, at: usize) -> usize {
    text.run(at, 32, |char| matches!(char, ' ' | '\t')).1
}

fn blanks(text: &Reader, at: usize) -> usize {
    text.run(at, 32, |char| char.is_ascii_whitespace()).1
}

fn quotes(text: &Reader, at: usize) -> usize {
    text.run(at, 3, |char| "\"'`]*\\".contains(char)).1
}
