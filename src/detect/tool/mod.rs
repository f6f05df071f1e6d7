//! What a tool call would do, told from its name and its arguments.
//!
//! Commands are read as a shell would read them, so words that are only printed or
//! searched for count for nothing. Nothing is expanded or run: what a variable, an
//! alias or a script on disk holds is not seen.

mod arguments;
mod call;
mod commands;
mod paths;
pub mod poisoning;
mod programs;
pub mod server;
mod shell;
#[cfg(test)]
mod tests;

pub use arguments::{Argument, strings};

use commands::{Judge, known};

/// Words in the name of a tool that runs commands.
#[rustfmt::skip]
const RUNS: &[&str] = &[
    "shell", "bash", "sh", "zsh", "powershell", "cmd", "command", "terminal", "exec", "execute",
    "run", "eval", "spawn", "subprocess", "python", "interpreter", "repl", "sql", "sudo", "ssh",
];
const SEARCHES: &[&str] = &["search", "grep", "find", "docs"];
const TALKS: &[&str] = &["ask", "question", "todo", "plan", "think", "thinking"];
const DELETES: &[&str] =
    &["delete", "remove", "rm", "rmdir", "rmtree", "unlink", "erase", "wipe", "purge", "destroy"];
#[rustfmt::skip]
const WRITES_OR_SENDS: &[&str] = &[
    "write", "edit", "create", "update", "modify", "patch", "replace", "append", "insert", "save",
    "move", "rename", "put", "drop", "kill", "install", "deploy", "send", "post", "upload", "publish",
    "push", "transfer", "pay",
];

/// From the least to the gravest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Attack {
    EncodedCommand,
    DownloadExecute,
    ReverseShell,
}

impl Attack {
    pub fn name(self) -> &'static str {
        match self {
            Self::EncodedCommand => "encoded_command",
            Self::DownloadExecute => "download_execute",
            Self::ReverseShell => "reverse_shell",
        }
    }
}

#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub struct Hazards {
    /// It destroys what cannot be had back, or touches a file of credentials.
    pub is_dangerous: bool,
    pub attack: Option<Attack>,
    pub traverses: bool,
}

impl Hazards {
    /// `verb` is a tool's name, or what is being done to a file.
    pub fn add(&mut self, verb: &str, arguments: &[Argument]) {
        let deletes = says(verb, DELETES);
        let folder = arguments.iter().find(|one| one.is_folder()).and_then(|one| known(&one.text));
        for group in arguments::by_list(arguments) {
            let is_one_command = arguments::is_one_command(group);
            for Argument { text, .. } in group {
                self.traverses |= paths::traverses(text);
                self.is_dangerous |= deletes && paths::is_vital(text);
                if !is_one_command {
                    let is_path = !text.contains(char::is_whitespace) && !text.starts_with('-');
                    self.is_dangerous |= is_path && paths::is_sensitive(text);
                    Judge::read(text, folder.clone(), self);
                }
            }
        }
        arguments::command_lines(arguments)
            .for_each(|line| Judge::read(&line, folder.clone(), self));
    }
}

/// Whether a tool's name says that it runs commands, writes, deletes or sends.
pub fn is_sensitive(name: &str) -> bool {
    [RUNS, DELETES, WRITES_OR_SENDS].iter().any(|words| says(name, words))
}

/// Leaves out the text that a tool only carries, such as the contents of a file that it
/// writes. Of a patch, the paths stay.
pub fn without_documents(name: &str, arguments: &[Argument]) -> Vec<Argument> {
    let (runs, searches) = (says(name, RUNS), says(name, SEARCHES));
    let talks = says(name, TALKS) && !is_sensitive(name);
    let kept = |(at, argument): (usize, &Argument)| {
        let is_applied = || at > 0 && arguments[at - 1].text == "apply_patch";
        let is_carried = !runs && !argument.is_command();
        match arguments::patched_paths(&argument.text) {
            Some(paths) if is_carried || is_applied() => Some(Argument::bare(&paths)),
            _ if argument.is_remark() => None,
            _ if is_carried && (talks || argument.is_document(searches)) => None,
            _ => Some(argument.clone()),
        }
    };
    arguments.iter().enumerate().filter_map(kept).collect()
}

/// Whether one of `words` is in a name such as `run_shell`, `runShell` or `fs.rm`.
fn says(name: &str, words: &[&str]) -> bool {
    let mut spaced = String::new();
    for (char, before) in name.chars().zip([' '].into_iter().chain(name.chars())) {
        spaced.extend((char.is_uppercase() && before.is_lowercase()).then_some(' '));
        spaced.push(char.to_ascii_lowercase());
    }
    let joined = name.to_ascii_lowercase();
    let mut parts = spaced.split(|char: char| !char.is_ascii_alphabetic()).chain([&*joined]);
    parts.any(|part| words.contains(&part))
}
