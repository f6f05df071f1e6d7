//! What a tool call would do, told from its name and its arguments.
//!
//! Commands are read as a shell would read them, so words that are only printed or
//! searched for count for nothing. Nothing is expanded or run: what a variable, an
//! alias or a script on disk holds is not seen.

mod arguments;
mod call;
mod code;
mod credentials;
mod databases;
mod destruction;
mod idioms;
mod interpreters;
mod judge;
mod lists;
mod outline;
mod paths;
pub mod poisoning;
mod programs;
mod prose;
pub mod server;
mod shell;
mod tasks;
#[cfg(test)]
mod tests;
mod tools;
mod typing;

pub use arguments::{Argument, strings};
pub use tools::{is_sensitive, without_documents};

use code::tool_calls;
use judge::{Judge, Reading};
use paths::Folder;
use tools::Tool;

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
    /// It destroys what cannot be had back, or exposes a file of credentials.
    pub is_dangerous: bool,
    pub attack: Option<Attack>,
    pub traverses: bool,
}

impl Hazards {
    /// `verb` is a tool's name, or what is being done to a file.
    pub fn add(&mut self, verb: &str, arguments: &[Argument]) {
        let tool = Tool::new(verb, arguments);
        let mut scripts = arguments.iter().filter(|argument| tool.may_call_tools(argument));
        let script = scripts.find_map(|script| Some((script, tool_calls::read(&script.text)?)));
        let Some((script, calls)) = script else { return self.add_call(&tool, arguments) };
        for (name, arguments) in calls {
            self.add_call(&Tool::new(name, &arguments), &without_documents(name, &arguments));
        }
        self.add_call(&tool, &Vec::from_iter(arguments.iter().filter(|it| *it != script).cloned()));
    }

    fn add_call(&mut self, tool: &Tool, arguments: &[Argument]) {
        let start = arguments.iter().find(|argument| argument.is_folder());
        let folder = start.map_or_else(Folder::default, |start| Folder::new(&start.text));
        for group in arguments::by_list(arguments) {
            let is_one_command = arguments::is_one_command(group);
            for argument @ Argument { text, .. } in group {
                self.traverses |= paths::traverses(text);
                self.is_dangerous |= tool.deletes && paths::is_vital(text);
                if is_one_command || argument.is_selector() {
                    continue;
                }
                if tool.types(argument) {
                    Judge::read(&typing::entered([&**text]), Reading::Guess, &folder, self);
                } else {
                    self.is_dangerous |= tool.is_given_secret(argument);
                    Judge::read(text, tool.reading(argument), &folder, self);
                }
            }
        }
        for (line, first) in arguments::command_lines(arguments) {
            Judge::read(&line, tool.reading(first), &folder, self);
        }
        // One command may be typed in several actions.
        let typed = arguments.iter().filter(|argument| tool.types(argument));
        if typed.clone().nth(1).is_some() {
            let entered = typing::entered(typed.map(|argument| &*argument.text));
            Judge::read(&entered, Reading::Guess, &folder, self);
        }
    }

    fn note(&mut self, attack: Attack) {
        self.attack = self.attack.max(Some(attack));
    }
}
