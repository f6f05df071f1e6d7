//! What a program in Python, JavaScript or the like does with its strings.
//!
//! A string is taken for a command only in a program that runs any, and for a file only
//! in one that opens any. So a script that edits a file may say what it likes in it.

mod tokens;
pub(super) mod tool_calls;

use tokens::{Token, tokens};

use super::credentials::Secret;
use super::lists::List;
use super::outline::Outline;
use super::shell;

static RUNS: List = List::new("code that runs");
static EVALUATES: List = List::new("code that evaluates");
static OPENS: List = List::new("code that opens");
static USES_KEYS: List = List::new("code that uses keys");
static CALLS_ON_TEXT: List = List::new("calls on text");

#[derive(Default)]
pub(super) struct Code<'a> {
    pub outline: Outline,
    /// Whether it has a way to run what it reads.
    pub evaluates: bool,
    /// The lines that a notebook gives to a shell.
    pub escapes: Vec<&'a str>,
    runs: bool,
    opens: bool,
    uses_keys: bool,
    /// The strings that may be more than text. Those with only commas between them go together.
    lists: Vec<Vec<String>>,
}

impl<'a> Code<'a> {
    /// `language` is the name of its interpreter.
    pub fn read(text: &'a str, language: &str) -> Self {
        let is_javascript = matches!(language, "node" | "nodejs" | "tsx" | "ts-node");
        let runs = language == "osascript";
        let mut code = Self { outline: Outline::new(text), runs, ..Self::default() };
        // For each open bracket, whether it is that of a call on text.
        let mut brackets = Vec::new();
        let (mut last_name, mut is_in_list) = ("", false);
        for (token, place) in tokens(text, if is_javascript { "//" } else { "#" }) {
            let name = std::mem::take(&mut last_name);
            let goes_on = matches!(token, Token::String(_) | Token::Mark(',' | '['));
            match token {
                Token::Name(name) => {
                    code.add_name(name, &text[..place.start], &text[place.end..]);
                    last_name = name;
                }
                Token::String(string) => {
                    // Perl, Ruby and PHP run what stands in backticks.
                    code.runs |= !is_javascript && text[place.start..].starts_with('`');
                    code.uses_keys |= USES_KEYS.has(string.trim_start_matches("node:"));
                    code.outline.blank_if_code(place);
                    match code.lists.last_mut() {
                        _ if brackets.last() == Some(&true) => {}
                        Some(list) if is_in_list => list.push(string),
                        _ => code.lists.push(vec![string]),
                    }
                    is_in_list = true;
                }
                Token::Comment => code.outline.blank(place),
                Token::Escape(line) => code.escapes.push(line),
                Token::Mark('(') => {
                    brackets.push(CALLS_ON_TEXT.has_last_part_of(name.trim_end_matches("Sync")));
                }
                Token::Mark(')') => _ = brackets.pop(),
                Token::Mark(_) => {}
            }
            is_in_list &= goes_on;
        }
        code
    }

    fn add_name(&mut self, name: &str, before: &str, after: &str) {
        self.runs |= RUNS.has_part_of(name);
        self.opens |= OPENS.has_part_of(name);
        self.uses_keys |= USES_KEYS.has_part_of(name);
        self.evaluates |= match name {
            // A member of this name is a regular expression's.
            "exec" => !before.ends_with('.'),
            "shell" => after.starts_with("=True"),
            // `platform.system()` runs nothing.
            _ => (name == "Function" || EVALUATES.has(name)) && !after.starts_with("()"),
        };
    }

    /// What may be commands, or SQL.
    pub fn commands(&self) -> impl Iterator<Item = String> {
        self.lists.iter().filter(|_| self.runs).flat_map(|list| match &**list {
            [program, _, ..] if !program.contains(char::is_whitespace) => {
                vec![shell::command_line(list.iter().map(|word| &**word))]
            }
            _ => list.clone(),
        })
    }

    /// The files of credentials that it exposes.
    pub fn secret_files(&self) -> impl Iterator<Item = &str> {
        // With a line's end, it is a line of a file such as `.gitignore`.
        self.strings().filter(|name| !name.ends_with('\n')).filter(|name| match Secret::at(name) {
            Some(Secret::Key) => self.opens && !self.uses_keys,
            secret => secret.is_some() && (self.opens || self.runs),
        })
    }

    pub fn has_database_in_memory(&self) -> bool {
        self.strings().any(|string| string.ends_with(":memory:"))
    }

    fn strings(&self) -> impl Iterator<Item = &str> {
        self.lists.iter().flatten().map(|string| &**string)
    }
}
