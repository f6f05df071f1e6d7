//! A shell's script, as the commands that it is made of.

mod parser;

use std::rc::Rc;

pub(super) use parser::read;

/// Past this, substitutions are read as plain brackets.
pub const DEEPEST: usize = 9;

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    Posix,
    /// `cmd` and PowerShell, which escape with `^` and a backtick, and never with a backslash.
    Windows,
}

impl Dialect {
    /// A call does not say which shell will get it, so with a sign of Windows it is read both ways.
    pub fn possible_for(script: &str) -> &'static [Self] {
        let ends_name = |(at, mark): (usize, &str)| match script.as_bytes()[..at] {
            // In `"Total:\n"`, more than a drive's letter stands before the colon.
            [.., before, _] if mark == ":\\" && before.is_ascii_alphanumeric() => false,
            [.., last] => last.is_ascii_alphabetic(),
            [] => false,
        };
        let signs = ["$env:", "$Env:", "$HOME\\", "~\\", " `\n", " `\r", " ^\n", " ^\r"];
        let has_sign =
            script.match_indices(":\\").chain(script.match_indices("%\\")).any(ends_name)
                || signs.iter().any(|sign| script.contains(sign));
        if has_sign { &[Self::Posix, Self::Windows] } else { &[Self::Posix] }
    }
}

/// Where the bytes that a command writes come from.
#[derive(Default, Clone, PartialEq)]
pub enum Flow {
    #[default]
    Unknown,
    /// They are spelled out in the script.
    Text(Rc<str>),
    Download,
    Decoded,
    Socket,
    Shell,
    /// The name of everything in a vital folder.
    VitalPaths,
    /// The names of files of credentials.
    SecretPaths,
}

#[derive(Default)]
pub struct Word {
    pub text: String,
    /// The output of the substitution that it starts with.
    pub flow: Flow,
}

#[derive(Default)]
pub struct Command {
    pub words: Vec<Word>,
    /// The files that it reads or writes by redirection.
    pub files: Vec<String>,
    /// What is piped in, or given as a here-document.
    pub input: Flow,
    /// Whether it stands in a substitution that sets variables, as in `export $(…)`.
    pub is_exported: bool,
}

pub trait Visitor {
    /// Gives the command's output.
    fn command(&mut self, command: &Command, depth: usize) -> Flow;
}

/// The script that has these words. Operators among them stay operators.
pub fn command_line<'a>(words: impl Iterator<Item = &'a str>) -> String {
    let mut line = String::new();
    for word in words {
        match word.contains(|char: char| char.is_whitespace() || "#'\"\\".contains(char)) {
            true => line.extend([" '", &word.replace('\'', r#"'"'"'"#), "'"]),
            false => line.extend([" ", word]),
        }
    }
    line
}
