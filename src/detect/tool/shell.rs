//! Cuts a script into simple commands, as a POSIX shell would.
//!
//! It takes any text and never fails: a quote that is not closed stands for itself,
//! and brackets part commands, so calls in other languages come apart usefully too.

use std::mem::take;
use std::rc::Rc;

/// Past this, substitutions are read as plain brackets.
pub(super) const DEEPEST: usize = 8;

/// A longer command is judged in parts, each with the words that it starts with.
const MOST_WORDS: usize = 1024;
const KEPT_WORDS: usize = 16;

/// Where the bytes that a command writes come from.
#[derive(Default, Clone, PartialEq)]
pub(super) enum Flow {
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
}

#[derive(Default)]
pub(super) struct Word {
    pub text: String,
    /// The output of the substitution that it starts with.
    pub flow: Flow,
}

#[derive(Default)]
pub(super) struct Command {
    pub words: Vec<Word>,
    /// The files that it reads or writes by redirection.
    pub files: Vec<String>,
    /// What is piped in, or given as a here-document.
    pub input: Flow,
}

pub(super) trait Visitor {
    /// Gives the command's output.
    fn command(&mut self, command: &Command, depth: usize) -> Flow;
}

/// Visits every command, inner ones first, and gives the output of the last.
pub(super) fn read(script: &str, depth: usize, visitor: &mut dyn Visitor) -> Flow {
    Parser::new(script, visitor).commands(None, depth)
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    /// Where this line ends, and where to go on from there, past its here-documents.
    documents: Option<(usize, usize)>,
    /// Each search to the end of the text may fail only once, which keeps the work linear.
    lacks_delimiter: bool,
    visitor: &'a mut dyn Visitor,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str, visitor: &'a mut dyn Visitor) -> Self {
        Self { text, at: 0, documents: None, lacks_delimiter: false, visitor }
    }

    fn commands(&mut self, closer: Option<char>, depth: usize) -> Flow {
        let (mut command, mut output, mut brackets) = (Command::default(), Flow::Unknown, 0_usize);
        loop {
            let next = self.rest().chars().next();
            let ends = next.is_none() || (next == closer && (brackets == 0 || next == Some('`')));
            match next.unwrap_or(';') {
                _ if ends => {}
                ' ' | '\t' | '\r' => {
                    self.at += 1;
                    continue;
                }
                '#' => {
                    self.at += self.rest().find('\n').unwrap_or(self.rest().len());
                    continue;
                }
                '&' if self.rest().starts_with("&>") => {
                    self.at += 1;
                    continue;
                }
                '<' | '>' if !self.rest()[1..].starts_with('(') => {
                    self.redirection(&mut command, closer, depth);
                    self.shorten(&mut command, depth);
                    continue;
                }
                '(' => brackets += 1,
                ')' => brackets = brackets.saturating_sub(1),
                ';' | '&' | '|' | '\n' => {}
                _ => {
                    let word = self.word(closer, depth);
                    let is_grammar = command.words.is_empty() && matches!(&*word.text, "{" | "}");
                    command.words.extend((!is_grammar).then_some(word));
                    self.shorten(&mut command, depth);
                    continue;
                }
            }
            // With no command yet, a pipe stays open: over a line's end, or into brackets.
            if !command.words.is_empty() || !command.files.is_empty() {
                output = self.visitor.command(&take(&mut command), depth);
            }
            if ends {
                self.at += next.map_or(0, char::len_utf8);
                return output;
            }
            if !self.skip("||") && (self.skip("|&") || self.skip("|")) {
                command.input = take(&mut output);
            } else if next != Some('|') {
                let documents = self.documents.take_if(|(line_end, _)| *line_end <= self.at);
                self.at = documents.map_or(0, |(_, after)| after).max(self.at + 1);
            }
        }
    }

    fn shorten(&mut self, command: &mut Command, depth: usize) {
        if command.words.len() + command.files.len() >= MOST_WORDS {
            self.visitor.command(command, depth);
            command.words.truncate(KEPT_WORDS);
            command
                .words
                .iter_mut()
                .for_each(|word| word.text.truncate(word.text.floor_char_boundary(256)));
            command.files.clear();
        }
    }

    fn redirection(&mut self, command: &mut Command, closer: Option<char>, depth: usize) {
        let operator = ["<<<", "<<-", "<<", ">>", ">&", "<&", "<>", ">|"];
        let operator = operator.into_iter().find(|operator| self.skip(operator));
        self.at += usize::from(operator.is_none());
        self.at = self.text.len() - self.rest().trim_start_matches([' ', '\t']).len();
        let is_quoted = self.rest().starts_with(['\'', '"', '\\']);
        let word = self.word(closer, depth);
        match operator {
            Some("<<" | "<<-") => {
                let Some(body) = self.document(word.text.trim_start_matches('\\')) else { return };
                if !is_quoted && depth < DEEPEST {
                    Parser::new(body, self.visitor).quoted(None, &mut Word::default(), depth + 1);
                }
                command.input = Flow::Text(body.into());
            }
            _ if word.flow != Flow::Unknown => command.input = word.flow,
            Some("<<<") => command.input = Flow::Text(word.text.into()),
            _ => command.files.push(word.text),
        }
    }

    /// The lines up to `delimiter`, which are then passed over.
    fn document(&mut self, delimiter: &str) -> Option<&'a str> {
        if std::mem::replace(&mut self.lacks_delimiter, true) {
            return None;
        }
        let (line_end, start) = match self.documents {
            Some(documents) => documents,
            None => self.rest().find('\n').map(|end| (self.at + end, self.at + end + 1))?,
        };
        let mut end = start;
        let mut lines = self.text[start..].split_inclusive('\n');
        let last = lines.find(|line| {
            end += line.len();
            line.trim() == delimiter
        })?;
        (self.documents, self.lacks_delimiter) = (Some((line_end, end)), false);
        Some(&self.text[start..end - last.len()])
    }

    fn word(&mut self, closer: Option<char>, depth: usize) -> Word {
        let mut word = Word::default();
        while let Some(char) = self.rest().chars().next().filter(|&char| Some(char) != closer) {
            if self.substitution(&["$(", "<(", ">(", "`"], &mut word, depth) {
                continue;
            }
            if " \t\r\n;&|()".contains(char) || self.starts_redirection(&word) {
                break;
            }
            self.at += char.len_utf8();
            match (char, self.rest().chars().next()) {
                ('\'', _) if let Some((inside, _)) = self.rest().split_once('\'') => {
                    word.text.push_str(inside);
                    self.at += inside.len() + 1;
                }
                ('"', _) if self.rest().contains('"') => self.quoted(Some('"'), &mut word, depth),
                ('$', Some('\'' | '"')) => {}
                ('$', _) if self.skip("{IFS}") || self.skip("IFS") => break,
                // It stays where a Windows path would have it.
                ('\\', Some(next))
                    if next.is_ascii() && !next.is_alphanumeric() && !"*.".contains(next) =>
                {
                    word.text.extend(Some(next).filter(|&next| next != '\n'));
                    self.at += 1;
                }
                _ => word.text.push(char),
            }
        }
        word
    }

    fn starts_redirection(&self, word: &Word) -> bool {
        self.rest().starts_with(['<', '>'])
            && (!word.text.is_empty() || !self.rest()[1..].starts_with('('))
    }

    /// Reads text in which only substitutions and escapes are special.
    fn quoted(&mut self, closer: Option<char>, word: &mut Word, depth: usize) {
        while let Some(char) = self.rest().chars().next() {
            if self.substitution(&["$(", "`"], word, depth) {
                continue;
            }
            self.at += char.len_utf8();
            match self.rest().chars().next() {
                _ if Some(char) == closer => return,
                Some(next @ ('"' | '\\' | '$' | '`')) if char == '\\' => {
                    word.text.push(next);
                    self.at += 1;
                }
                _ => word.text.push(char),
            }
        }
    }

    fn substitution(&mut self, openers: &[&str], word: &mut Word, depth: usize) -> bool {
        let might_open = self.rest().starts_with(['$', '<', '>', '`']) && depth < DEEPEST;
        let Some(opener) = openers.iter().find(|opener| might_open && self.skip(opener)) else {
            return false;
        };
        match self.commands(Some(if *opener == "`" { '`' } else { ')' }), depth + 1) {
            Flow::Text(text) => word.text.push_str(&text),
            flow => {
                if word.text.is_empty() {
                    word.flow = flow;
                }
                word.text.push_str("$…");
            }
        }
        true
    }

    fn skip(&mut self, symbols: &str) -> bool {
        let is_there = self.rest().starts_with(symbols);
        self.at += if is_there { symbols.len() } else { 0 };
        is_there
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }
}
