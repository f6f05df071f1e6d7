//! One program with its arguments.
//!
//! A command's program is its first word that names a known one, which sees through
//! `sudo`, `xargs`, `docker exec` and any other wrapper.

use super::lists::List;
use super::programs::{Program, file_name};
use super::shell::{Flow, Word};

static PRELUDES: List = List::new("preludes");
static BUILDERS: List = List::new("builders");
static REHEARSALS: List = List::new("rehearsals");
static TEXT_OPTIONS: List = List::new("text options");
static TEXT_OPTIONS_OF_PROGRAMS: List = List::new("text options of programs");

pub(super) struct Call<'a> {
    pub program: Option<Program>,
    pub name: &'static str,
    /// The words before the program's name.
    pub wrapper: &'a [Word],
    /// Whether those are only such as `sudo` and `LANG=C`.
    pub is_first: bool,
    /// The words after the program's name, or all of them if it is not known.
    pub words: &'a [Word],
}

/// A word that is no option, or what follows the `=` of one.
#[derive(Clone, Copy)]
pub(super) struct Value<'a> {
    /// The option before it, which may be one that takes no value. Empty if there is none.
    pub option: &'a str,
    pub text: &'a str,
}

impl<'a> Call<'a> {
    pub fn of(words: &'a [Word]) -> Self {
        let is_prelude = |word: &&Word| PRELUDES.has(&word.text) || is_assignment(&word.text);
        let start = words.iter().take_while(is_prelude).count();
        let text = |at: usize| words.get(at).map_or("", |word| &word.text);
        let builds = |at: usize| BUILDERS.has(file_name(text(at)));
        let is_builder = builds(start) || (text(start) == "npx" && builds(start + 1));
        let named = |at: usize| match text(at).split(':').next() {
            Some("test") if is_builder && !text(at).contains("db") => {
                Some((Program::Tester, "test"))
            }
            _ => Program::named(text(at), at == start),
        };
        let found = (start..words.len()).find_map(|at| match named(at)? {
            // A user, as in `sudo -u git`.
            _ if at > 0 && text(at - 1) == "-u" => None,
            // A container, as in `docker exec php rm`.
            (Program::Interpreter, _) if at > start && named(at + 1).is_some() => None,
            (program, name) => Some((at, program, name)),
        });
        let Some((at, program, name)) = found else { return Self::unknown(words) };
        let (wrapper, words) = (&words[..at], &words[at + 1..]);
        Self { program: Some(program), name, wrapper, is_first: at == start, words }
    }

    pub fn unknown(words: &'a [Word]) -> Self {
        Self { program: None, name: "", wrapper: &[], is_first: false, words }
    }

    /// The words that belong to no known program.
    pub fn unknown_words(&self) -> &'a [Word] {
        if self.program.is_some() { self.wrapper } else { self.words }
    }

    pub fn texts(&self) -> impl Iterator<Item = &'a str> + Clone + use<'a> {
        self.words.iter().map(|word| &*word.text)
    }

    pub fn operands(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.texts().filter(|text| !text.starts_with('-'))
    }

    pub fn values(&self) -> impl Iterator<Item = Value<'a>> + use<'a> {
        let (mut pending, is_zip) = ("", self.name == "zip");
        self.texts().filter_map(move |text| {
            let option = std::mem::take(&mut pending);
            if !text.starts_with('-') {
                // It takes any number of values.
                if is_zip && option == "-x" {
                    pending = option;
                }
                return Some(Value { option, text });
            }
            // As in `--file=a`, `-Path:a`, `-d@a` and `-e"a b"`.
            let attached = match text.split_once(['=', ':', '@']) {
                Some((option, value)) if !option.contains(' ') => Some((option, value)),
                _ => text.split_at_checked(2).filter(|_| text.contains(' ')),
            };
            if attached.is_none() && text != "--" && text != "-" {
                pending = text;
            }
            attached.map(|(option, text)| Value { option, text })
        })
    }

    /// Whether the value of `option` is a pattern, a message or the like.
    pub fn takes_text(&self, option: &str) -> bool {
        let name = option.trim_start_matches('-');
        let is_own = |option: &str| TEXT_OPTIONS_OF_PROGRAMS.has(&[self.name, option].join(":"));
        let last_letter = match name.chars().last() {
            None => return false,
            Some(letter) if letter.is_uppercase() => format!("^{letter}"),
            Some(letter) => letter.to_string(),
        };
        // Of `-am`, the last letter takes the value.
        is_own(if option.starts_with("--") { name } else { &last_letter })
            || (TEXT_OPTIONS.has_last_part_of(name) && !name.starts_with("no-"))
    }

    pub fn has_word(&self, any: &[&str]) -> bool {
        self.texts().any(|text| any.iter().any(|word| word.eq_ignore_ascii_case(text)))
    }

    /// A short flag may be one of several, as in `-rf`.
    pub fn has_flag(&self, short: &[char], long: &[&str]) -> bool {
        let is_cluster = |flags: &&str| flags.len() <= 5 && flags.chars().all(char::is_alphabetic);
        let mut clusters =
            self.texts().filter_map(|text| text.strip_prefix('-').filter(is_cluster));
        clusters.any(|flags| flags.contains(short)) || self.has_word(long)
    }

    /// Whether it only says what it would do.
    pub fn is_rehearsal(&self) -> bool {
        self.texts().any(|text| REHEARSALS.has(text))
    }

    /// The command that `find` runs on each file.
    pub fn action(&self) -> &'a [Word] {
        let start = self.texts().position(|word| matches!(word, "-exec" | "-execdir" | "-ok"));
        start.map_or(&[], |at| &self.words[at + 1..])
    }

    pub fn decodes(&self) -> bool {
        matches!(self.name, "rev" | "uudecode") || self.has_flag(&['d', 'D', 'r'], &["--decode"])
    }

    /// What `echo` or `printf` writes.
    pub fn printed(&self) -> Flow {
        let made = self.words.iter().map(|word| &word.flow).find(|flow| **flow != Flow::Unknown);
        let text = Vec::from_iter(self.texts().skip_while(|text| text.starts_with('-'))).join(" ");
        match made {
            Some(flow) => flow.clone(),
            None if text.matches("\\x").count() >= 4 && !text.contains("\\x1b") => Flow::Decoded,
            None => Flow::Text(text.replace("\\n", "\n").into()),
        }
    }
}

impl Value<'_> {
    /// `NAME=a` as if it were `--NAME a`.
    pub fn assigned(self) -> Self {
        match self.text.split_once('=') {
            Some((option, text)) if is_assignment(self.text) => Self { option, text },
            _ => self,
        }
    }
}

/// Whether a command is such as `export LANG=C`, which holds for those after it.
pub(super) fn only_sets_variables(words: &[Word]) -> bool {
    words.iter().all(|word| is_assignment(&word.text) || matches!(&*word.text, "export" | "set"))
}

/// Such as `LANG=C`, or PowerShell's `$env:LANG=C`.
fn is_assignment(word: &str) -> bool {
    let is_of_name = |char: char| char.is_ascii_alphanumeric() || "_$:".contains(char);
    !word.starts_with('=') && word.trim_start_matches(is_of_name).starts_with('=')
}
