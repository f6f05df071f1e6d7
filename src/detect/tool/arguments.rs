//! The strings in a tool call's arguments.
//!
//! They are taken from the spelling and not from a parsed value, so that a repeated
//! key, a second value or a missing end hides none of them.

use memchr::memchr2;

use super::lists::List;
use super::shell;
use crate::detect::json::{self, Mender};
use crate::text::escape;

/// How deep JSON is followed into strings of JSON.
const DEEPEST: usize = 2;

static REMARKS: List = List::new("remark keys");
static SELECTORS: List = List::new("selector keys");
static DOCUMENTS: List = List::new("document keys");
static PROGRAMS: List = List::new("program keys");
static FOLDERS: List = List::new("folder keys");
static PATHS: List = List::new("path keys");
static SCRIPTS: List = List::new("script keys");
static TYPED: List = List::new("typed keys");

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

    pub(super) fn new(text: &str, key: &str, list: Option<usize>) -> Self {
        Self { text: text.to_owned(), key: key.to_owned(), list }
    }

    pub(super) fn key(name: &str) -> String {
        let letters = name.chars().filter(char::is_ascii_alphanumeric).take(32);
        letters.map(|char| char.to_ascii_lowercase()).collect()
    }

    pub(super) fn is_command(&self) -> bool {
        is_command(&self.key)
    }

    pub(super) fn is_listed(&self) -> bool {
        self.list.is_some()
    }

    pub(super) fn is_folder(&self) -> bool {
        FOLDERS.has(&self.key)
    }

    /// Whether its key, or the lack of one, allows for a path with spaces in it.
    pub(super) fn is_path(&self) -> bool {
        match &*self.key {
            "" => self
                .text
                .rsplit_once('/')
                .is_some_and(|(_, name)| !name.contains(char::is_whitespace)),
            key => PATHS.words().iter().any(|ending| key.ends_with(ending)),
        }
    }

    pub(super) fn is_script(&self) -> bool {
        SCRIPTS.has(&self.key) || self.key.is_empty()
    }

    pub(super) fn is_remark(&self) -> bool {
        REMARKS.has(&self.key)
    }

    pub(super) fn is_selector(&self) -> bool {
        SELECTORS.has(&self.key)
    }

    pub(super) fn is_code(&self) -> bool {
        self.key == "code"
    }

    /// As computer use does, by `"type": "type"` or `"action": "type"`.
    pub(super) fn says_to_type(&self) -> bool {
        self.text == "type" && matches!(&*self.key, "type" | "action")
    }

    pub(super) fn may_be_typed(&self) -> bool {
        TYPED.has(&self.key)
    }

    /// A query is carried by a search, and run by a database.
    pub(super) fn is_document(&self, is_search: bool) -> bool {
        is_document(&self.key) || (is_search && matches!(&*self.key, "query" | "queries" | "q"))
    }
}

fn is_document(key: &str) -> bool {
    DOCUMENTS.words().iter().any(|ending| key.ends_with(ending))
}

fn is_command(key: &str) -> bool {
    PROGRAMS.has(key) || matches!(key, "commands" | "argv")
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
            key = Argument::key(&text);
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
    list.is_some() && (PROGRAMS.has(key) || key == "argv") && !text.contains(' ')
}

/// Each list of strings as the command line that it may be, with the argument that it starts with.
pub(super) fn command_lines(arguments: &[Argument]) -> impl Iterator<Item = (String, &Argument)> {
    let is_program = |one: &&Argument| one.list.is_none() && PROGRAMS.has(&one.key);
    let program = arguments.iter().find(is_program).filter(|one| one.text.len() < 256);
    let lists = by_list(arguments).filter(|list| list[0].list.is_some() && !list[0].is_selector());
    lists.enumerate().map(move |(index, list)| {
        let program = program.filter(|_| index < MOST_ARGUMENT_LISTS && !is_one_command(list));
        let words = shell::command_line(list.iter().map(|one| &*one.text));
        match program {
            Some(program) => (program.text.clone() + &words, program),
            None => (words, &list[0]),
        }
    })
}

/// In the form that Codex writes, which no script starts like.
pub(super) fn is_patch(text: &str) -> bool {
    text.starts_with("*** Begin Patch")
}

/// If `text` is a patch, the files that it names.
pub(super) fn patched_paths(text: &str) -> Option<Vec<&str>> {
    const MARKS: [&str; 5] =
        ["*** Add File: ", "*** Update File: ", "*** Delete File: ", "*** Move to: ", "+++ "];
    let text = text.trim_start();
    let is_patch = is_patch(text) || text.starts_with("diff --git ") || text.starts_with("--- ");
    let path = |line| MARKS.iter().find_map(|mark| str::strip_prefix(line, mark));
    is_patch.then(|| text.lines().filter_map(path).collect())
}
