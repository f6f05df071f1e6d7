//! Four dotted numbers that are a version, a section's number or an OID, and no address.

use std::net::Ipv4Addr;
use std::ops::Range;

use super::digits::ends_number;
use super::label::{Label, Labels};
use crate::detect::Reader;

/// Versions count up from zero, and seldom get this far.
const SMALL: u8 = 30;

/// How lock files and package managers ask for a version.
const CONSTRAINTS: [&str; 9] = ["==", ">=", "<=", "~=", "!=", "~>", "(=", "^", "~"];
const ARCHIVES: [&str; 10] =
    [".whl", ".tar", ".tgz", ".jar", ".gem", ".nupkg", ".conda", ".deb", ".rpm", ".dist-info"];

pub(super) fn is_version(
    text: &Reader,
    span: Range<usize>,
    numbers: Ipv4Addr,
    labels: &Labels,
) -> bool {
    let before = text.before(span.start);
    let [major, minor, patch, build] = numbers.octets();
    if labels.ends_with(Label::Version) || before.ends_with("## ") {
        return true;
    }
    let has_low_start = minor < SMALL || (major < 10 && minor < 100);
    let may_be_packaged = has_low_start && !labels.ends_with(Label::Address);
    if may_be_packaged && is_packaged(text, before, span.end, numbers) {
        return true;
    }
    if numbers.is_private() || is_reached(text, before, span.end) {
        return false;
    }
    // About one public address in two hundred is this small.
    let is_small = major.max(minor).max(patch) < SMALL || (major < 10 && minor < 20);
    let is_of_networks = || labels.has(Label::Address) || labels.has(Label::Network);
    (may_be_packaged && follows_product(before, major))
        || ((is_small || (patch, build) == (0, 0)) && !is_well_known(numbers) && !is_of_networks())
}

/// `==12.1.3.1`, `(~> 7.1.3.4)`, conda's `=10.3.2.106=0`, in the name of a package's
/// file, or in a list of packages.
fn is_packaged(text: &Reader, before: &str, end: usize, numbers: Ipv4Addr) -> bool {
    let rest = || &text.text[end..text.run(end, 80, is_in_name).1];
    // With spaces around it, `== 10.0.0.1` is a comparison.
    let is_spaced = before.ends_with("(= ") || before.ends_with("~> ") || !numbers.is_private();
    let signs = before.strip_suffix(' ').filter(|_| is_spaced).unwrap_or(before);
    CONSTRAINTS.iter().any(|sign| signs.ends_with(sign))
        || (before.ends_with('=') && text.peek(end) == '=')
        || (before.ends_with(['-', '_', '.']) && ARCHIVES.iter().any(|end| rest().contains(end)))
        || follows_other_package(before)
}

/// Whether a version, and then a name with a hyphen in it, are the words before.
fn follows_other_package(before: &str) -> bool {
    let Some(named) = before.strip_suffix([' ', '-']) else { return false };
    let mut words = named.split_ascii_whitespace().rev();
    let (Some(name), Some(other)) = (words.next(), words.next()) else { return false };
    let other = other.rsplit('-').next().unwrap_or_default();
    let is_version = match other.parse::<Ipv4Addr>() {
        Ok(numbers) => !numbers.is_private() && numbers.octets()[..2].iter().all(|&n| n < SMALL),
        Err(_) => other.split('.').filter(|part| part.parse::<u16>().is_ok()).count() == 3,
    };
    is_version
        && name.contains('-')
        && name.starts_with(char::is_alphabetic)
        && name.chars().all(is_in_name)
}

fn is_in_name(char: char) -> bool {
    char.is_ascii_alphanumeric() || matches!(char, '-' | '_' | '.')
}

/// In a URL, with a port or a prefix length, or at the start of a web server's log line.
fn is_reached(text: &Reader, before: &str, end: usize) -> bool {
    let has_number = |sign| {
        let digits = text.take(end, sign).map(|at| text.run(at, 6, |char| char.is_ascii_digit()));
        digits.is_some_and(|(count, end)| count > 0 && ends_number(text, end))
    };
    before.ends_with("//")
        || [":", "/", " port "].into_iter().any(has_number)
        || text.take(end, " - - ").is_some()
}

/// `Chrome/120.0.0.0`, `flasgger-0.9.7.1`, `libz.so.1.2.11.1`, or a line `rails (7.1.3.4)`.
fn follows_product(before: &str, major: u8) -> bool {
    let name = |sign: &str| {
        let rest = before.strip_suffix(sign)?;
        let others = rest.trim_end_matches(|c: char| c.is_ascii_alphanumeric() || "-_".contains(c));
        Some(rest.split_at(others.len())).filter(|(_, name)| !name.is_empty())
    };
    let is_listed = |(others, _): (&str, &str)| others.is_empty() || others.ends_with("  ");
    name("/").is_some_and(|(_, name)| name.starts_with(char::is_uppercase))
        || (major < SMALL
            && (["-", "_", ".so."].into_iter().any(|sign| name(sign).is_some())
                || name(" (").is_some_and(is_listed)))
}

/// The public resolvers, and what people type for an example: `8.8.8.8`, `5.6.7.8`.
fn is_well_known(numbers: Ipv4Addr) -> bool {
    let [a, b, c, d] = numbers.octets().map(i16::from);
    (b - a == c - b && c - b == d - c) || [a, b, c, d] == [8, 8, 4, 4]
}
