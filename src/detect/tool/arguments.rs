//! The strings in a tool call's arguments.
//!
//! They are taken from the spelling and not from a parsed value, so that a repeated
//! key, a second value or a missing end hides none of them.

use memchr::memchr2;

use crate::detect::json::{self, Mender};
use crate::text::escape;

/// How deep JSON is followed into strings of JSON.
const DEEPEST: usize = 2;

/// Keys of what is said about a call.
#[rustfmt::skip]
const REMARKS: &[&str] = &[
    "description", "explanation", "justification", "reason", "summary", "title", "thought", "comment",
    "taskprogress",
];

/// How the keys of carried text end, in lower case and without underscores.
#[rustfmt::skip]
const DOCUMENTS: &[&str] = &[
    "content", "contents", "text", "body", "string", "str", "source", "edit", "diff", "patch",
    "message", "prompt", "question", "plan", "step", "activeform", "replacement", "instructions",
    "pattern", "regex", "result", "response",
];

/// Keys of a program whose arguments are listed beside it.
const PROGRAMS: &[&str] = &["command", "cmd", "program", "executable"];

/// Keys of the folder that a command starts in.
const FOLDERS: &[&str] = &["workdir", "workingdirectory", "workingdir", "cwd", "directory"];

/// So many lists are tried as a program's arguments. Each costs a reading of its name.
const MOST_ARGUMENT_LISTS: usize = 4;

#[derive(Clone, PartialEq)]
pub struct Argument {
    pub text: String,
    /// The last key before it, in lower case and without underscores.
    key: String,
    /// Tells apart the lists of strings, for one that is in a list.
    list: Option<usize>,
}

impl Argument {
    /// A text that is no part of any JSON.
    pub fn bare(text: &str) -> Self {
        Self { text: text.to_owned(), key: String::new(), list: None }
    }

    pub(super) fn is_command(&self) -> bool {
        is_command(&self.key)
    }

    pub(super) fn is_folder(&self) -> bool {
        FOLDERS.contains(&&*self.key)
    }

    pub(super) fn is_remark(&self) -> bool {
        REMARKS.contains(&&*self.key)
    }

    /// A query is carried by a search, and run by a database.
    pub(super) fn is_document(&self, is_search: bool) -> bool {
        is_document(&self.key) || (is_search && matches!(&*self.key, "query" | "queries" | "q"))
    }
}

fn is_document(key: &str) -> bool {
    DOCUMENTS.iter().any(|ending| key.ends_with(ending))
}

fn is_command(key: &str) -> bool {
    PROGRAMS.contains(&key) || matches!(key, "commands" | "argv")
}

/// Input that is not JSON is one string. Broken JSON is read as it stands, as it would be
/// mended, and as one string too, since a script may start with a bracket.
pub fn strings(input: &str) -> Vec<Argument> {
    let mut all = Vec::new();
    if json::is_valid(input) && input.contains('"') {
        collect(input, DEEPEST, &mut all);
    } else if input.trim_start().starts_with(['{', '[', '`']) {
        collect(input, DEEPEST, &mut all);
        let mended = Mender::new(true).mend([input]);
        if mended != input {
            collect(&mended, DEEPEST, &mut all);
        }
        // What opens like an object is a script only to a tool that runs commands.
        // So it takes a document's key.
        let opens_object = input.trim_start_matches(['{', ' ', '\n']).starts_with('"');
        let key = if opens_object { "source" } else { "" }.to_owned();
        all.push(Argument { key, ..Argument::bare(input) });
    } else {
        all.push(Argument::bare(input));
    }
    all
}

fn collect(mut json: &str, depth: usize, all: &mut Vec<Argument>) {
    let (mut key, mut list) = (String::new(), None);
    while let Some((between, rest)) = json.split_once('"') {
        if let Some(bracket) = between.rfind(['[', ']', '{', '}']) {
            list = between[bracket..].starts_with('[').then_some(all.len());
        }
        if between.contains('}') {
            key.clear();
        }
        let end = string_length(rest.as_bytes());
        let text = escape::decode(&rest[..end]);
        json = rest.get(end + 1..).unwrap_or_default();
        if json.trim_start().starts_with(':') {
            let letters = text.chars().filter(char::is_ascii_alphanumeric).take(32);
            key = letters.map(|char| char.to_ascii_lowercase()).collect();
        } else if depth > 0 && text.starts_with(['{', '[']) && json::is_valid(&text) {
            let outer = all.len();
            collect(&text, depth - 1, all);
            // A file of JSON is carried whole, whatever its own keys say.
            if is_document(&key) {
                all[outer..].iter_mut().for_each(|inner| inner.key.clone_from(&key));
            } else if is_command(&key) {
                all.push(Argument { text: text.into_owned(), key: key.clone(), list });
            }
        } else if !text.is_empty() {
            all.push(Argument { text: text.into_owned(), key: key.clone(), list });
        }
    }
}

fn string_length(bytes: &[u8]) -> usize {
    let mut at = 0;
    while let Some(offset) = bytes.get(at..).and_then(|rest| memchr2(b'"', b'\\', rest)) {
        if bytes[at + offset] == b'"' {
            return at + offset;
        }
        at += offset + 2;
    }
    bytes.len()
}

pub(super) fn by_list(arguments: &[Argument]) -> impl Iterator<Item = &[Argument]> {
    arguments.chunk_by(|a, b| a.list == b.list)
}

/// Whether these are a program and its arguments, none of which is a command by itself.
pub(super) fn is_one_command(group: &[Argument]) -> bool {
    let Argument { text, key, list } = &group[0];
    list.is_some() && (PROGRAMS.contains(&&**key) || key == "argv") && !text.contains(' ')
}

/// Each list of strings as the command line that it may be.
pub(super) fn command_lines(arguments: &[Argument]) -> impl Iterator<Item = String> {
    let is_program = |one: &&Argument| one.list.is_none() && PROGRAMS.contains(&&*one.key);
    let program = arguments.iter().find(is_program).filter(|one| one.text.len() < 256);
    let lists = by_list(arguments).filter(|list| list[0].list.is_some());
    let line = move |(index, list): (usize, &[Argument])| {
        let program = program.filter(|_| index < MOST_ARGUMENT_LISTS && !is_one_command(list));
        let mut line = program.map_or_else(String::new, |program| program.text.clone());
        for Argument { text, .. } in list {
            match text.contains(|char: char| char.is_whitespace() || "#'\"\\".contains(char)) {
                true => line.extend([" '", &text.replace('\'', r"'\''"), "'"]),
                false => line.extend([" ", text]),
            }
        }
        line
    };
    lists.enumerate().map(line)
}

/// If `text` is a patch, the files that it names, one a line.
pub(super) fn patched_paths(text: &str) -> Option<String> {
    const MARKS: [&str; 5] =
        ["*** Add File: ", "*** Update File: ", "*** Delete File: ", "*** Move to: ", "+++ "];
    let is_patch = ["*** Begin Patch", "diff --git ", "--- "].iter().any(|m| text.starts_with(m));
    let path = |line| MARKS.iter().find_map(|mark| str::strip_prefix(line, mark));
    is_patch.then(|| Vec::from_iter(text.lines().filter_map(path)).join("\n"))
}
