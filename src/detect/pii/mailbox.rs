//! Whether `name@dotted.name` is a mailbox. Files, packages, systemd's units, logins
//! and matrix products are written that way too.

use std::ops::Range;
use std::sync::LazyLock;

use crate::detect::{Reader, listed_words};

static LOOK_ALIKES: LazyLock<Vec<&str>> =
    LazyLock::new(|| listed_words(include_str!("not_mailboxes.txt")).collect());

/// Programs that take `user@host`.
const SHELLS: [&str; 5] = ["ssh", "sftp", "mosh", "autossh", "ssh-copy-id"];

pub(super) fn is_mailbox(text: &Reader, local: Range<usize>, domain: Range<usize>) -> bool {
    let (before, end) = (text.before(local.start), domain.end);
    let (whole, domain) = (&text.text[local.start..end], &text.text[domain]);
    let local = &text.text[local];
    let is_listed = |entry: &&str| match entry.as_bytes() {
        [b'@', .., b'.'] => domain.starts_with(&entry[1..]),
        [.., b'@'] => whole.starts_with(entry),
        [b'*', ..] => domain.ends_with(&entry[1..]) && !is_named_after_mailbox(domain),
        _ => whole.ends_with(entry),
    };
    !(LOOK_ALIKES.iter().any(is_listed)
        || is_version(domain)
        || is_product(text, local, domain, end)
        || is_login(text, before, end)
        || is_password(before))
}

/// `nora@example.org.pdf`.
fn is_named_after_mailbox(domain: &str) -> bool {
    [".com.", ".org.", ".net.", ".edu."].iter().any(|ending| domain.contains(ending))
}

/// `1.0.0-beta.rc` or `v0.3.7.mod`, where `163.com` is a mail host.
fn is_version(domain: &str) -> bool {
    let mut labels = domain.strip_prefix('v').unwrap_or(domain).split('.');
    labels.next().is_some_and(|major| major.parse::<u16>().is_ok())
        && labels.next().is_some_and(|minor| minor.starts_with(char::is_numeric))
}

/// `q@k.transpose(1, 2)`, `x@layer.weight_ih` or `X.T@X.values`. An ending of two or
/// three letters is far more often a domain's.
fn is_product(text: &Reader, local: &str, domain: &str, end: usize) -> bool {
    let (name, member) = domain.rsplit_once('.').unwrap_or_default();
    let goes_on = match text.next(end) {
        ('(' | '[', _) => true,
        ('_', after) => text.peek(after).is_ascii_alphabetic(),
        _ => false,
    };
    let is_method = member.len() > 3 || member == "dot" || local.len() + name.len() == 2;
    (goes_on && is_method) || local.ends_with(".T") && member.len() > 3
}

/// `ssh://user@host`, `user@host:/path`, `user@host:team/repo` or `ssh -p 22 user@host`.
fn is_login(text: &Reader, before: &str, end: usize) -> bool {
    let has_path = text.take(end, ":").is_some_and(|at| {
        let is_in_name = |char: char| char.is_ascii_alphanumeric() || "-_.".contains(char);
        text.peek(at) == '~' || text.peek(text.run(at, 40, is_in_name).1) == '/'
    });
    // In `smtp://nora@example.org:password@host`, the user is a mailbox all the same.
    let is_in_password = |char: char| char.is_ascii_graphic() && !matches!(char, '@' | '/');
    let is_url = before.ends_with("://")
        && !before.ends_with("mailto://")
        && text.peek(text.run(end, 64, is_in_password).1) != '@';
    has_path || is_url || follows_shell(before)
}

/// Whether `scheme://user:` is before, so that what follows is a password and a host. To
/// take them for an address would hide the `@` by which a connection string is known.
fn is_password(before: &str) -> bool {
    let is_in_user = |char: char| char.is_ascii_alphanumeric() || "._-%+@".contains(char);
    let is_in_password = |char: char| char.is_ascii_graphic() && !"/,;|\"'<>\\".contains(char);
    let authority = before.rsplit_once("://").and_then(|(_, rest)| rest.split_once(':'));
    authority.is_some_and(|(user, password)| {
        let is_port = password
            .split(['?', '#', '&', ')'])
            .next()
            .is_some_and(|port| port.len() < password.len() && port.parse::<u16>().is_ok());
        user.chars().all(is_in_user) && password.chars().all(is_in_password) && !is_port
    })
}

/// Whether the words before are one of [`SHELLS`] and its options.
fn follows_shell(before: &str) -> bool {
    let Some(line) = before.strip_suffix(' ') else { return false };
    let mut words = line.rsplit([' ', '\n', '"', '`']).peekable();
    while let Some(word) = words.next() {
        if SHELLS.contains(&word) {
            return true;
        }
        let is_option = |word: &&str| word.len() > 1 && word.starts_with('-');
        if !is_option(&word) && words.next_if(is_option).is_none() {
            return false;
        }
    }
    false
}
