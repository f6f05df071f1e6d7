//! Passwords that are known by their place, and have no name: after a program's
//! one-letter option, or in the last field of a `.pgpass` line.

use super::{Kind, Secret, is_stand_in, shape};
use crate::detect::Reader;

const LONGEST_PASSWORD: usize = 256;
const LONGEST_FIELD: usize = 64;

/// How a password is given to its option.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    /// `-pVALUE`. With a space, the word is something else.
    Attached,
    /// `-p VALUE` or `-pVALUE`.
    Argument,
    /// `-u user:VALUE`.
    AfterUser,
}

/// An option, its form, and the programs to which it gives a password.
#[rustfmt::skip]
const OPTIONS: &[(&str, Form, &[&str])] = &[
    ("--user", Form::AfterUser, &["curl"]),
    ("--proxy-user", Form::AfterUser, &["curl"]),
    ("-su", Form::AfterUser, &["curl"]),
    ("-u", Form::AfterUser, &["curl"]),
    ("-U", Form::AfterUser, &["curl"]),
    ("-p", Form::Attached, &["mysql", "mysqldump", "mysqladmin", "mariadb", "mariadb-dump", "7z"]),
    ("-p", Form::Argument, &["sshpass", "mongo", "mongosh", "mongodump", "mongorestore"]),
    ("-p", Form::Argument, &["docker login", "podman login", "registry login", "az login", "oc login"]),
    ("-P", Form::Argument, &["sqlcmd", "bcp", "mosquitto_pub", "mosquitto_sub"]),
    ("-a", Form::Argument, &["redis-cli", "valkey-cli"]),
    ("-w", Form::Argument, &["ldapsearch", "ldapadd", "ldapmodify", "ldapwhoami"]),
];

/// How the usual ports of PostgreSQL, its poolers and Redshift end, and any port.
const PORTS: [&str; 6] = ["5432", "5433", "5439", "6432", "6543", ":*:"];

/// An option has the space before it, as two bytes would make a slow anchor.
pub(super) fn anchors() -> impl Iterator<Item = String> {
    OPTIONS.iter().map(|option| format!(" {}", option.0)).chain(PORTS.map(str::to_owned))
}

pub(super) fn at(text: &Reader, at: usize) -> Option<Secret> {
    let (start, end) = match text.text.as_bytes().get(at)? {
        b'-' if text.previous(at).0 == ' ' => option(text, at),
        b':' | b'5' | b'6' => pgpass(text, at),
        _ => None,
    }?;
    let value = &text.text[start..end];
    // `docker run mongo -p 27017:27017`.
    let is_ports = value.contains(':') && !value.contains(char::is_alphabetic);
    let is_other =
        is_ports || value.starts_with(['$', '-']) || is_stand_in(value) || shape::is_label(value);
    (value.len() >= 4 && !is_other).then_some(Secret { start, end, kind: Kind::GenericSecret })
}

fn option(text: &Reader, at: usize) -> Option<(usize, usize)> {
    OPTIONS.iter().find_map(|option| text.take_exact(at, option.0))?;
    let command = last_command(text.before(at));
    let mut options =
        OPTIONS.iter().filter(|option| option.2.iter().any(|name| runs(command, name)));
    let (form, end) =
        options.find_map(|(name, form, _)| Some((*form, text.take_exact(at, name)?)))?;
    let argument = match text.next(end) {
        (' ' | '=', _) if form == Form::Attached => return None,
        (' ' | '=', after) => after,
        _ => end,
    };
    let (quote, mut start) = match text.next(argument) {
        (quote @ ('"' | '\''), after) => (Some(quote), after),
        _ => (None, argument),
    };
    let fits = |char: char| match quote {
        Some(quote) => char != quote && char != '\\' && !char.is_control(),
        None => char.is_ascii_graphic() && !"\"'`\\;|<>)".contains(char),
    };
    if form == Form::AfterUser {
        let (_, colon) = text.run(start, LONGEST_PASSWORD, |char| fits(char) && char != ':');
        let password = text.take(colon, ":")?;
        // Some APIs take their key as the user, with no password.
        if !fits(text.peek(password)) && shape::is_random(&text.text[start..colon]) {
            return Some((start, colon));
        }
        start = password;
    }
    Some((start, text.run(start, LONGEST_PASSWORD, fits).1))
}

/// The command that `before` ends in. It may go on over several lines.
fn last_command(before: &str) -> &str {
    let mut breaks = before.rmatch_indices(['\n', '|', ';']).map(|(at, _)| at);
    let start = breaks.find(|&at| !before[..at].trim_end_matches('\r').ends_with('\\'));
    // `sshpass` is followed by a program with a `-p` of its own.
    let shorten = |command: &'_ str, end: &str| command.rfind(end).map_or(0, |at| at + end.len());
    let command = &before[start.unwrap_or(0)..];
    let start = ["&& ", " ssh ", " scp ", " sftp "].map(|end| shorten(command, end));
    &command[start.into_iter().max().unwrap_or(0)..]
}

/// Whether `program` is a word of the command, and not a folder or an option's value.
fn runs(command: &str, program: &str) -> bool {
    command.match_indices(program).any(|(at, _)| {
        let (before, after) = (&command[..at], &command[at + program.len()..]);
        let is_in_word =
            before.ends_with(|char: char| char.is_alphanumeric() || "/._-".contains(char));
        let word_before = before.strip_suffix(' ').and_then(|words| words.rsplit(' ').next());
        let is_value = word_before
            .is_some_and(|word| word.starts_with('-') && word.contains(char::is_alphabetic));
        after.starts_with(' ') && !is_value && (!is_in_word || before.ends_with("bin/"))
    })
}

/// `host:port:database:user:password`, from one of [`PORTS`].
fn pgpass(text: &Reader, at: usize) -> Option<(usize, usize)> {
    let is_in_field = |char: char| char.is_ascii_alphanumeric() || "*_-.@".contains(char);
    let before = text.before(at);
    let host = match text.peek(at) {
        ':' => before,
        _ => before.trim_end_matches(|char: char| char.is_ascii_digit()).strip_suffix(':')?,
    };
    let others = host.strip_suffix(is_in_field)?.trim_end_matches(is_in_field);
    let port = PORTS.iter().find_map(|port| text.take_exact(at, port.trim_end_matches(':')))?;
    let field = |at| match text.run(text.take(at, ":")?, LONGEST_FIELD, is_in_field) {
        (0, _) => None,
        (_, end) => Some(end),
    };
    let start = text.take(field(field(port)?)?, ":")?;
    let fits = |char: char| char.is_ascii_graphic() && !"\"'`".contains(char);
    let (_, end) = text.run(start, LONGEST_PASSWORD, fits);
    // Else it is part of an IPv6 address, an ARN, or a line that `grep -n` found.
    let is_in_path = others.ends_with('/') || (others.ends_with(':') && !others.contains("pgpass"));
    let goes_on = text.peek(end) == ' '
        && text.take(end, " >").is_none()
        && !shape::is_random(&text.text[start..end]);
    (!is_in_path && !goes_on).then_some((start, end))
}
