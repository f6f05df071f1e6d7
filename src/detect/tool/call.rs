//! One program with its arguments.

use super::paths;
use super::programs::Program;
use super::shell::{Flow, Word};

pub(super) struct Call<'a> {
    pub program: Option<Program>,
    pub name: String,
    /// Those after the program's name, or all of them if it is not known.
    pub words: &'a [Word],
}

impl<'a> Call<'a> {
    pub fn of(words: &'a [Word]) -> Self {
        let named = |(at, word): (usize, &Word)| match &*word.text {
            "." if at == 0 => Some((at, (Program::Evaluator, String::new()))),
            // As in `sudo -u git`.
            _ if at > 0 && words[at - 1].text == "-u" => None,
            text => Some((at, Program::named(text)?)),
        };
        match words.iter().enumerate().find_map(named) {
            Some((at, (program, name))) => {
                Self { program: Some(program), name, words: &words[at + 1..] }
            }
            None => Self { program: None, name: String::new(), words },
        }
    }

    pub fn texts(&self) -> impl Iterator<Item = &'a str> + Clone + use<'a> {
        self.words.iter().map(|word| &*word.text)
    }

    pub fn operands(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.texts().filter(|text| !text.starts_with('-'))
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

    /// The arguments that may name a file whose contents are at stake.
    pub fn files(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let first = self.operands().next().unwrap_or_default();
        let has_none = match self.program {
            Some(Program::Printer) => true,
            Some(Program::Copier) => paths::is_template(first),
            _ => self.name == "git" && matches!(first, "check-ignore" | "commit" | "rm"),
        };
        let command = if self.program.is_some() { &self.name } else { first };
        let only_looks = matches!(command, "ls" | "test" | "[" | "[[" | "stat" | "chmod" | "touch")
            || (command == "find" && !self.has_word(&["-exec", "-execdir", "-delete"]))
            || matches!(first, "venv" | "virtualenv");
        let logs_in = matches!(command, "ssh" | "scp" | "sftp");
        let pattern = (self.program == Some(Program::Filter)).then_some(first.as_ptr());
        let after_flags = [""].into_iter().chain(self.texts()).zip(self.texts());
        let is_file = move |(before, text): &(&str, &str)| {
            let is_spared = |flag: &str| {
                ["--exclude", "--env-file", "--ignore"].iter().any(|f| flag.starts_with(f))
            };
            let is_prose = text.contains(char::is_whitespace) && !paths::is_absolute(text);
            !(has_none
                || is_prose
                || (only_looks && text.contains(".env"))
                || (logs_in && *before == "-i")
                || pattern == Some(text.as_ptr())
                || is_spared(text)
                || (is_spared(before) && !before.contains('=')))
        };
        after_flags.filter(is_file).map(|(_, text)| text)
    }

    pub fn decodes(&self) -> bool {
        self.name == "rev"
            || self.name == "uudecode"
            || self.has_flag(&['d', 'D', 'r'], &["--decode"])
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
