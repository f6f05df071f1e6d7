//! The search for every kind that holds a digit.

use std::cmp::Reverse;

use super::digits::Digits;
use super::label::{Label, Labels};
use super::{Kind, Kinds, Lead, account, date, ip, phone, surroundings};
use crate::detect::reader::{Reader, Undecided};

/// How far before its first digit a match can start. IPv6 goes furthest.
const REACH: usize = 40;

/// The first byte of every full-width character.
const WIDE_LEAD: u8 = 0xef;

pub(super) fn search(text: &Reader, mut from: usize, kinds: Kinds) -> Option<Lead> {
    let length = text.text.len();
    while from < length {
        let anchor = match find_digit(&text.text.as_bytes()[from..]) {
            Some(offset) => from + offset,
            None if text.complete => return None,
            // The next thing to arrive may be a digit.
            None => length,
        };
        if let Some(end) = lone_number(text, anchor) {
            from = end;
            continue;
        }
        let mut start = earliest_start(text, from, anchor);
        while start <= anchor && start < length {
            match text.decide(|| best_match(text, start, kinds)) {
                Ok(Some((kind, end))) => return Some(Lead::found(start, end, kind)),
                Ok(None) => start = next_start(text, start),
                Err(Undecided) => return Some(Lead::undecided(start)),
            }
        }
        from = start;
    }
    None
}

/// The end of the number at `at`, if it is short and no match could go on from it, as
/// in `rows[0]` or `f(1, "a")`. Most numbers in code are such, and need no closer look.
fn lone_number(text: &Reader, at: usize) -> Option<usize> {
    let bytes = &text.text.as_bytes()[at..];
    let digits = bytes.iter().take(4).take_while(|byte| byte.is_ascii_digit()).count();
    let is_gap = |byte: &u8| matches!(byte, b' ' | b',' | b'.' | b')' | b'/' | b'-');
    let next = bytes[digits..].iter().take(4).find(|byte| !is_gap(byte))?;
    let stops = next.is_ascii() && !next.is_ascii_alphanumeric() && !b"(+:".contains(next);
    // An IPv6 address may end with its only digit.
    let may_end_address =
        || text.previous(text.run_back(at, 0, 3, |char| char.is_ascii_hexdigit())).0 == ':';
    ((1..4).contains(&digits) && stops && !may_end_address()).then_some(at + digits)
}

/// Nothing starts inside a word, unless that begins with the end of an escape, or
/// changes its colour.
fn next_start(text: &Reader, at: usize) -> usize {
    let end = text.next_escape(at + 1).map_or(text.text.len(), |escape| escape.plain_end);
    let rest = &text.text.as_bytes()[at..end];
    match rest.iter().take_while(|byte| byte.is_ascii_alphanumeric()).count() {
        length @ 1.. if !text.inside_escape(at) => at + length,
        _ => text.next(at).1,
    }
}

/// Tests whole blocks without branching, which the compiler vectorises.
fn find_digit(bytes: &[u8]) -> Option<usize> {
    let wanted = |byte: &u8| byte.is_ascii_digit() | (*byte == WIDE_LEAD);
    if bytes.first().is_some_and(wanted) {
        return Some(0);
    }
    let blocks = bytes.as_chunks::<32>().0.iter();
    let clear = blocks.take_while(|block| !block.iter().fold(false, |any, b| any | wanted(b)));
    let skipped = clear.count() * 32;
    bytes[skipped..].iter().position(wanted).map(|offset| skipped + offset)
}

fn earliest_start(text: &Reader, floor: usize, digit: usize) -> usize {
    let fits = |char: char| char.is_ascii_alphabetic() || matches!(char, ':' | '+' | '(' | '-');
    match text.run_back(digit, floor, REACH, fits) {
        start if start < digit => start,
        _ => date::month_before(text, floor, digit).unwrap_or(digit),
    }
}

/// Whether four digits come before the number or the code at `start` ends. Most
/// do not, and then only an IPv6 address, an IBAN or a date in words is left.
fn has_four_digits(text: &Reader, start: usize) -> bool {
    let (mut at, mut digits, mut after_sign) = (start, 0, false);
    for _ in 0..REACH {
        let (char, after) = text.next(at);
        match char {
            '0'..='9' if digits == 3 => return true,
            '0'..='9' => (digits, after_sign) = (digits + 1, false),
            'a'..='z' | 'A'..='Z' if !after_sign => {}
            '-' => {}
            '+' | '(' => after_sign = true,
            ' ' | '.' | '/' | ')' if digits > 0 => after_sign = true,
            _ => return false,
        }
        at = after;
    }
    false
}

/// `stat` says when a file was born too, but to a fraction of a second.
fn is_birth(text: &Reader, end: usize, labels: &Labels) -> bool {
    let is_in_time = |char| matches!(char, '0'..='9' | ':' | '.');
    let time = || text.take(end, " ").map(|start| text.run(start, 18, is_in_time).0);
    labels.has(Label::Birth) && time() != Some(18)
}

/// The longest match that starts exactly at `start`.
fn best_match(text: &Reader, start: usize, kinds: Kinds) -> Option<(Kind, usize)> {
    let first = text.peek(start);
    if !(first.is_ascii_alphanumeric() || matches!(first, '+' | '(' | ':')) {
        return None;
    }
    let (previous, before) = text.previous(start);
    let inside_word = previous.is_ascii_alphanumeric()
        && !(text.follows_escape(start) || text.follows_code(start));
    if inside_word || text.inside_escape(start) {
        return None;
    }
    let continues_number = matches!(previous, '.' | '-')
        && first.is_ascii_digit()
        && text.previous(before).0.is_ascii_digit();

    let labels = Labels::before(text, start);
    let mut best: Option<(Kind, usize)> = None;
    let mut offer = |kind: Kind, end: Option<usize>| {
        // Cards and IBANs claim their digits even when they are not wanted,
        // so that no part of one passes for a phone number.
        let counts = kinds.has(kind) || matches!(kind, Kind::CreditCard | Kind::Iban);
        let found = end.filter(|_| counts).map(|end| (kind, end));
        best = best.into_iter().chain(found).max_by_key(|&(kind, end)| (end, Reverse(kind)));
    };

    if continues_number {
        // The far end of a range such as 10.0.0.1-10.0.0.9 is an address still.
        offer(Kind::IpAddress, ip::v4(text, start, &labels).filter(|_| previous == '-'));
        return best;
    }
    offer(Kind::IpAddress, ip::v6(text, start));
    if first.is_ascii_alphabetic() {
        offer(Kind::Iban, account::iban(text, start));
    }
    let date = date::date(text, start);
    offer(Kind::DateOfBirth, date.filter(|&end| is_birth(text, end, &labels)));
    if !has_four_digits(text, start) {
        return best;
    }

    offer(Kind::IpAddress, ip::v4(text, start, &labels));
    offer(Kind::Nir, account::nir(text, start));
    if date.is_none() {
        offer(Kind::Passport, account::passport(text, start, &labels));
        offer(Kind::DriversLicense, account::drivers_license(text, start, &labels));
    }
    if let Some(digits) = Digits::read(text, start) {
        offer(Kind::CreditCard, account::card(&digits, || labels.has(Label::Card)));
        offer(Kind::Ssn, account::ssn(&digits, &labels));
        offer(Kind::Siret, account::company(&digits, 14).filter(|_| labels.has(Label::Siret)));
        offer(Kind::Siren, account::company(&digits, 9).filter(|_| labels.has(Label::Siren)));
        // The plus sign that starts a line may be a diff's.
        let is_signed = previous == '+' && !surroundings::starts_line(text, before);
        if date.is_none() {
            offer(Kind::Phone, phone::phone(&digits, &labels).filter(|_| !is_signed));
        }
    }
    best
}
