//! Cuts a script into simple commands, as a shell would.
//!
//! It takes any text and never fails: a quote that is not closed stands for itself,
//! and brackets part commands, so calls in other languages come apart usefully too.

use std::mem::take;

use super::{Command, DEEPEST, Dialect, Flow, Visitor, Word};
use crate::detect::tool::outline::Outline;

/// A longer command is judged in parts, each with the words that it starts with.
const MOST_WORDS: usize = 1024;
const KEPT_WORDS: usize = 16;

/// Visits every command, inner ones first. The first gets `input`, and the last gives the output.
pub fn read(
    script: &str,
    dialect: Dialect,
    input: Flow,
    depth: usize,
    visitor: &mut dyn Visitor,
) -> (Flow, Outline) {
    let mut parser = Parser::new(script, dialect, visitor);
    (parser.commands(input, None, depth), parser.outline)
}

struct Parser<'a> {
    text: &'a str,
    dialect: Dialect,
    at: usize,
    outline: Outline,
    /// Where this line ends, and where to go on from there, past its here-documents.
    documents: Option<(usize, usize)>,
    /// Each search to the end of the text may fail only once, which keeps the work linear.
    lacks_delimiter: bool,
    is_in_export: bool,
    visitor: &'a mut dyn Visitor,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str, dialect: Dialect, visitor: &'a mut dyn Visitor) -> Self {
        let outline = Outline::new(text);
        Self {
            text,
            dialect,
            at: 0,
            outline,
            documents: None,
            lacks_delimiter: false,
            is_in_export: false,
            visitor,
        }
    }

    fn commands(&mut self, input: Flow, closer: Option<char>, depth: usize) -> Flow {
        let mut command = Command { input, ..Command::default() };
        let (mut output, mut brackets) = (Flow::Unknown, 0_usize);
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
                    let start = self.at;
                    self.at += self.rest().find('\n').unwrap_or(self.rest().len());
                    self.outline.blank(start..self.at);
                    continue;
                }
                '@' if let Some(text) = self.here_string() => {
                    // By itself or assigned, it is only a value.
                    if command.words.last().is_none_or(|word| word.text == "=") {
                        command.words.push(Word { text: "echo".into(), ..Word::default() });
                    }
                    command.words.push(Word { text: text.into(), ..Word::default() });
                    self.shorten(&mut command, depth);
                    continue;
                }
                '{' | '}' if self.dialect == Dialect::Windows => {}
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
                    self.add_word(&mut command, closer, depth);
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

    fn add_word(&mut self, command: &mut Command, closer: Option<char>, depth: usize) {
        let before = self.text[..self.at].trim_end_matches(' ');
        command.is_exported = self.is_in_export;
        self.is_in_export |= command.words.first().is_some_and(|word| word.text == "export");
        let mut word = self.word(closer, depth);
        self.is_in_export = command.is_exported;
        // In `a=( $(…) )` and `$(( $(…) + 1 ))` it is a value, and no program.
        if before.ends_with("=(") || before.ends_with("((") {
            word.flow = Flow::Unknown;
        }
        let is_brace = command.words.is_empty() && matches!(&*word.text, "{" | "}");
        // As in `2>`.
        let is_stream = self.rest().starts_with(['<', '>']) && word.text.parse::<u8>().is_ok();
        if !is_brace && !is_stream {
            command.words.push(word);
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
            command.input = Flow::Unknown;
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
                    let mut parser = Parser::new(body, self.dialect, self.visitor);
                    parser.quoted(None, &mut Word::default(), depth + 1);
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
        self.outline.blank(start..end);
        Some(&self.text[start..end - last.len()])
    }

    /// PowerShell's lines between `@'` and `'@`, which are then passed over.
    fn here_string(&mut self) -> Option<&'a str> {
        let (quote, rest) = self.rest()[1..].split_at_checked(1)?;
        let opens = matches!(quote, "'" | "\"") && rest.starts_with(['\r', '\n']);
        if !opens || std::mem::replace(&mut self.lacks_delimiter, true) {
            return None;
        }
        let (text, after) = rest.split_once(&format!("\n{quote}@"))?;
        let end = self.text.len() - after.len();
        self.outline.blank(self.at..end);
        (self.at, self.lacks_delimiter) = (end, false);
        Some(text.trim_start())
    }

    fn word(&mut self, closer: Option<char>, depth: usize) -> Word {
        let (mut word, is_posix) = (Word::default(), self.dialect == Dialect::Posix);
        while let Some(char) = self.rest().chars().next().filter(|&char| Some(char) != closer) {
            if self.substitution(&["$(", "<(", ">(", "`"], &mut word, depth) {
                continue;
            }
            let ends_block =
                !is_posix && char == '}' && word.text.len() > 1 && !word.text.starts_with("${");
            if " \t\r\n;&|()".contains(char) || ends_block || self.starts_redirection(&word) {
                break;
            }
            let start = self.at;
            self.at += char.len_utf8();
            match (char, self.rest().chars().next()) {
                ('\'', _) if let Some((inside, _)) = self.rest().split_once('\'') => {
                    word.text.push_str(inside);
                    self.at += inside.len() + 1;
                    self.outline.blank_if_code(start..self.at);
                }
                ('"', _) if self.rest().contains('"') => {
                    self.quoted(Some('"'), &mut word, depth);
                    self.outline.blank_if_code(start..self.at);
                }
                ('$', Some('\'')) if self.rest()[1..].contains('\'') => self.escaped(&mut word),
                ('$', Some('"')) => {}
                ('$', _) if self.skip("{IFS}") || self.skip("IFS") => break,
                (_, Some(next)) if self.escapes(char, next) => {
                    if !self.skip("\r\n") && !self.skip("\n") {
                        word.text.push(next);
                        self.at += next.len_utf8();
                    } else if word.text.is_empty() {
                        self.at =
                            self.text.len() - self.rest().trim_start_matches([' ', '\t']).len();
                    }
                }
                _ => word.text.push(char),
            }
        }
        word
    }

    /// Whether, outside quotes, `char` makes `next` stand for itself.
    fn escapes(&self, char: char, next: char) -> bool {
        match self.dialect {
            // A backslash stays where a Windows path would have it.
            Dialect::Posix => {
                char == '\\' && next.is_ascii() && !next.is_alphanumeric() && !"*.".contains(next)
            }
            Dialect::Windows => matches!(char, '^' | '`'),
        }
    }

    /// Reads the quotes of `$'a\n'`.
    fn escaped(&mut self, word: &mut Word) {
        let inside = self.rest()[1..].split('\'').next().unwrap_or_default();
        word.text.push_str(&inside.replace("\\n", "\n").replace("\\r", "\n"));
        self.at += inside.len() + 2;
    }

    fn starts_redirection(&self, word: &Word) -> bool {
        self.rest().starts_with(['<', '>'])
            && (!word.text.is_empty() || !self.rest()[1..].starts_with('('))
    }

    /// Reads text in which only substitutions and escapes are special.
    fn quoted(&mut self, closer: Option<char>, word: &mut Word, depth: usize) {
        let escape = if self.dialect == Dialect::Posix { '\\' } else { '`' };
        while let Some(char) = self.rest().chars().next() {
            if self.substitution(&["$(", "`"], word, depth) {
                continue;
            }
            self.at += char.len_utf8();
            match self.rest().chars().next() {
                _ if Some(char) == closer => return,
                Some(next @ ('"' | '\\' | '$' | '`')) if char == escape => {
                    word.text.push(next);
                    self.at += 1;
                }
                _ => word.text.push(char),
            }
        }
    }

    fn substitution(&mut self, openers: &[&str], word: &mut Word, depth: usize) -> bool {
        let is_backtick = self.dialect == Dialect::Posix && self.rest().starts_with('`');
        let might_open =
            (is_backtick || self.rest().starts_with(['$', '<', '>'])) && depth < DEEPEST;
        let Some(opener) = openers.iter().find(|opener| might_open && self.skip(opener)) else {
            return false;
        };
        match self.commands(Flow::Unknown, Some(if *opener == "`" { '`' } else { ')' }), depth + 1)
        {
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
