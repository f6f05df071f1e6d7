//! Scanning a text as it would be shown: without a terminal's colour codes and,
//! if asked, with `%40` and `&#64;` read as `@`.
//!
//! Findings are carried back to the text as it is spelled. A value with codes
//! inside it becomes one finding for each piece, so that the codes stay.

use memchr::{memchr2_iter, memchr3_iter};

use super::{Finding, LOOK_BEHIND, Reader};
use crate::text::letters::fold;

const LONGEST_CODE: usize = 48;
/// Past this many bytes of codes in a row, each is read as a space. Else there
/// would be no bound to what a stream holds between two letters.
const LONGEST_RUN: usize = 56;
/// A stream's window may open amid codes, and so misread this many bytes.
pub(super) const MARGIN: usize = LONGEST_CODE + LONGEST_RUN;

/// The escape character, and how source code, JSON and `cat -v` spell it.
const INTRODUCERS: [&str; 8] =
    ["\x1b", r"\u001b", r"\x1b", r"\033", r"\33", r"\e", r"\u{1b}", "^["];

#[rustfmt::skip]
const ENTITIES: &[(&str, char)] = &[
    ("amp;", '&'), ("lt;", '<'), ("gt;", '>'), ("quot;", '"'), ("apos;", '\''), ("nbsp;", ' '),
    ("commat;", '@'), ("period;", '.'), ("plus;", '+'), ("ndash;", '-'), ("lpar;", '('), ("rpar;", ')'),
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Escapes {
    Terminal,
    TerminalAndWeb,
}

/// A range of the spelled text, and what the plain one has for it.
pub(super) struct Escape {
    start: usize,
    end: usize,
    /// Always ASCII. A colour code shows as nothing.
    pub shown: Option<char>,
    /// The offset in the plain text after what is shown.
    pub plain_end: usize,
}

/// [`Scanner::scan`](super::Scanner::scan), by one that knows only plain text.
pub(super) fn scan(
    text: &Reader,
    from: usize,
    findings: &mut Vec<Finding>,
    which: Escapes,
    scan_plain: impl FnOnce(&Reader, usize, &mut Vec<Finding>) -> usize,
) -> usize {
    let start = text.text.floor_char_boundary(from.saturating_sub(LOOK_BEHIND));
    let spelled = &text.text[start..];
    let (mut escapes, end) = find(&Reader::new(spelled, text.complete), which);
    if escapes.is_empty() {
        return scan_plain(&Reader::new(&text.text[..start + end], text.complete), from, findings);
    }
    let plain = plain_text(&spelled[..end], &mut escapes);
    let reader = Reader::unescaped(&plain, text.complete, &escapes);
    let mut found = Vec::new();
    let decided = scan_plain(&reader, plain_offset(&escapes, from - start), &mut found);

    for finding in found {
        let mut keep = |from: usize, to: usize| {
            if from < to {
                findings.push(Finding { start: start + from, end: start + to, ..finding });
            }
        };
        let mut at = spelled_offset(&escapes, finding.start);
        let end = spelled_offset(&escapes, finding.end);
        let inside = escapes[escapes.partition_point(|escape| escape.start < at)..].iter();
        for code in inside.take_while(|escape| escape.end <= end).filter(|e| e.shown.is_none()) {
            keep(at, code.start);
            at = code.end;
        }
        keep(at, end);
    }
    start + spelled_offset(&escapes, decided)
}

/// Where the plain text's character at `at` is spelled, after any codes before it.
pub(super) fn spelled_offset(escapes: &[Escape], at: usize) -> usize {
    let before = &escapes[..escapes.partition_point(|escape| escape.plain_end <= at)];
    before.last().map_or(at, |escape| escape.end + at - escape.plain_end)
}

/// The reverse. An offset inside an escape counts as its end.
pub(super) fn plain_offset(escapes: &[Escape], at: usize) -> usize {
    let before = &escapes[..escapes.partition_point(|escape| escape.start < at)];
    before.last().map_or(at, |escape| escape.plain_end + at.saturating_sub(escape.end))
}

/// The escapes in order, and where the text ends or an unfinished one starts.
fn find(text: &Reader, which: Escapes) -> (Vec<Escape>, usize) {
    let bytes = text.text.as_bytes();
    let (mut escapes, mut end) = (Vec::new(), bytes.len());
    let mut note = |start: usize, escape| match escape {
        Ok(Some((shown, end))) => escapes.push(Escape { start, end, shown, plain_end: 0 }),
        Ok(None) => {}
        Err(_) => end = end.min(start),
    };
    // Most of these bytes start nothing, which the next one shows.
    let goes_on = |at: usize, fits: fn(&u8) -> bool| bytes.get(at + 1).is_none_or(fits);
    let in_code = |byte: &u8| matches!(byte, b'[' | b'(' | b'u' | b'x' | b'0' | b'3' | b'e');
    for at in memchr3_iter(0x1b, b'\\', b'^', bytes).filter(|&at| goes_on(at, in_code)) {
        note(at, text.decide(|| terminal_code(text, at)));
    }
    let in_web = |byte: &u8| matches!(byte, b'#' | b'0'..=b'7' | b'a' | b'c' | b'g' | b'l' | b'n' | b'p'..=b'r');
    if which == Escapes::TerminalAndWeb {
        for at in memchr2_iter(b'%', b'&', bytes).filter(|&at| goes_on(at, in_web)) {
            let read = || if bytes[at] == b'%' { percent(text, at) } else { entity(text, at) };
            note(at, text.decide(|| read().map(|(char, end)| (Some(char), end))));
        }
        escapes.sort_by_key(|escape| escape.start);
    }
    (escapes, end)
}

/// Also notes where in the result each escape ends.
fn plain_text(spelled: &str, escapes: &mut [Escape]) -> String {
    let mut plain = String::with_capacity(spelled.len());
    let (mut at, mut run_start) = (0, 0);
    for escape in escapes {
        plain.push_str(&spelled[at..escape.start]);
        if escape.start > at {
            run_start = escape.start;
        }
        if escape.shown.is_some() {
            run_start = escape.end;
        } else if escape.end - run_start > LONGEST_RUN {
            escape.shown = Some(' ');
        }
        plain.extend(escape.shown);
        (escape.plain_end, at) = (plain.len(), escape.end);
    }
    plain + &spelled[at..]
}

/// Colours and erasures show as nothing. A code that moves the cursor parts words.
fn terminal_code(text: &Reader, start: usize) -> Option<(Option<char>, usize)> {
    let at = INTRODUCERS.iter().find_map(|introducer| text.take(start, introducer))?;
    let (shown, end) = match text.take(at, "(B") {
        Some(end) => (None, end),
        None => {
            let is_parameter = |char| matches!(char, '0'..='?');
            match text.next(text.run(text.take(at, "[")?, LONGEST_CODE, is_parameter).1) {
                ('m' | 'K', end) => (None, end),
                (last, end) => (Some(' '), last.is_ascii_alphabetic().then_some(end)?),
            }
        }
    };
    (end - start <= LONGEST_CODE).then_some((shown, end))
}

/// `%40`, or `%2540` in a URL inside a URL. No encoder escapes a letter or a digit.
fn percent(text: &Reader, start: usize) -> Option<(char, usize)> {
    let pair = |at| {
        let (2, end) = text.run(at, 2, |char| char.is_ascii_hexdigit()) else { return None };
        Some((char::from(u8::from_str_radix(&text.text[at..end], 16).ok()?), end))
    };
    let (char, end) = match pair(start + 1)? {
        ('%', end) => pair(end)?,
        once => once,
    };
    // SQL's `LIKE '%202-555-0132%'`.
    let is_wildcard =
        text.text[..start].ends_with('\'') && text.text[start + 1..end].parse::<u16>().is_ok();
    let is_sign = char.is_ascii_punctuation() || char.is_ascii_whitespace();
    (is_sign && !is_wildcard).then_some((char, end))
}

/// `&commat;`, `&#64;` or `&#x40;`.
fn entity(text: &Reader, start: usize) -> Option<(char, usize)> {
    let Some(number) = text.take(start, "&#") else {
        let named = |&(name, char)| Some((char, text.take_exact(start + 1, name)?));
        return ENTITIES.iter().find_map(named);
    };
    let (radix, digits) = text.take(number, "x").map_or((10, number), |digits| (16, digits));
    let (_, end) = text.run(digits, 6, |char| char.is_digit(radix));
    let char = fold(char::from_u32(u32::from_str_radix(&text.text[digits..end], radix).ok()?)?);
    Some((char, text.take(end, ";").filter(|_| char.is_ascii())?))
}
