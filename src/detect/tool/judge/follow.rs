//! What each command runs, and what it writes out.

use std::rc::Rc;

use super::Judge;
use crate::detect::tool::call::Call;
use crate::detect::tool::interpreters::{self, Source};
use crate::detect::tool::paths::Folder;
use crate::detect::tool::programs::{Program, file_name};
use crate::detect::tool::shell::{self, Command, Dialect, Flow, Word};
use crate::detect::tool::{Attack, credentials, destruction, typing};

const MOST_WRITTEN_FILES: usize = 16;

impl Judge<'_> {
    /// Reads what the command runs, and gives its output.
    pub(super) fn follow(&mut self, command: &Command, call: &Call, depth: usize) -> Flow {
        let Command { words, input, .. } = command;
        // What a substitution prints in a program's place is run, as is a file by its path.
        if let Some(first) = words.first() {
            self.run(&first.flow, depth);
            if let Some(text) = first.text.contains('/').then(|| self.take_written(first)).flatten()
            {
                self.guess(&text, depth);
            }
        }
        if let Some(entered) = typing::entered_by(words) {
            self.guess(&entered, depth);
        } else {
            self.suspect(call.unknown_words(), depth);
        }
        if call.program == Some(Program::Finder) && !call.action().is_empty() {
            // It ends at its `;` or `+`, or else where another would start.
            let action = call.action().iter().map(|word| &*word.text);
            let action = shell::command_line(
                action.take_while(|word| !matches!(*word, ";" | "+" | "-exec")),
            );
            self.script(&action, Dialect::Posix, Flow::Unknown, depth);
        }
        let Some(program) = call.program else {
            return match input {
                Flow::Text(text) => self.guess(text, depth),
                flow => flow.clone(),
            };
        };
        match program {
            Program::Shell | Program::WindowsShell | Program::Interpreter | Program::Evaluator => {
                self.interpret(command, call, depth)
            }
            Program::Downloader => Flow::Download,
            Program::KeyTool if call.has_word(&["s_client"]) => self.connect(call, input),
            Program::Decoder | Program::KeyTool if call.decodes() => Flow::Decoded,
            Program::Socket => self.connect(call, input),
            Program::Printer => call.printed(),
            Program::FolderChanger => {
                let target = destruction::targets(call).last().unwrap_or("~");
                let goes_back = call.has_word(&["-"]);
                self.folder =
                    Folder::new(&if goes_back { String::new() } else { self.folder.join(target) });
                Flow::Unknown
            }
            Program::Finder | Program::Lister => match () {
                () if destruction::lists_all_of_a_vital_folder(call, &self.folder) => {
                    Flow::VitalPaths
                }
                () if credentials::lists_secrets(call) => Flow::SecretPaths,
                () => Flow::Unknown,
            },
            Program::Filter if *input == Flow::VitalPaths => Flow::Unknown,
            Program::Remover | Program::Formatter | Program::Patcher => Flow::Unknown,
            _ => input.clone(),
        }
    }

    fn interpret(&mut self, command: &Command, call: &Call, depth: usize) -> Flow {
        let is_shell = call.program == Some(Program::Shell);
        let is_socket = |file: &str| file.starts_with("/dev/tcp/") || file.starts_with("/dev/udp/");
        if is_shell && command.files.iter().any(|file| is_socket(file)) {
            self.hazards.note(Attack::ReverseShell);
        }
        let (program, input) = match interpreters::source(call) {
            Source::Input if matches!(command.input, Flow::Text(_)) || !is_shell => {
                (command.input.clone(), Flow::Unknown)
            }
            Source::Input => {
                self.run(&command.input, depth);
                return Flow::Shell;
            }
            Source::Inline(word, text) => {
                self.run(&word.flow, depth);
                (Flow::Text(text.into()), command.input.clone())
            }
            Source::File(word) => {
                let written = self.take_written(word);
                (written.map_or_else(|| word.flow.clone(), Flow::Text), command.input.clone())
            }
            Source::Encoded => (Flow::Decoded, Flow::Unknown),
            Source::Elsewhere => return Flow::Unknown,
        };
        let Flow::Text(text) = &program else {
            self.run(&program, depth);
            return Flow::Unknown;
        };
        let dialect = match call.program {
            Some(Program::Interpreter) => {
                self.code(text, call.name, &input, depth);
                return Flow::Unknown;
            }
            Some(Program::Shell) => self.first_dialect,
            Some(Program::WindowsShell) => Dialect::Windows,
            _ => self.dialect,
        };
        self.script(text, dialect, input, depth)
    }

    fn connect(&mut self, call: &Call, input: &Flow) -> Flow {
        let runs =
            |word: &str| ["exec:", "system:"].iter().any(|s| word.to_lowercase().starts_with(s));
        if call.has_flag(&['e', 'c'], &["--exec", "--sh-exec"]) && call.name != "openssl"
            || call.texts().any(runs)
            || *input == Flow::Shell
        {
            self.hazards.note(Attack::ReverseShell);
        }
        Flow::Socket
    }

    /// Words that are given to something unknown, which may run any of them.
    fn suspect(&mut self, words: &[Word], depth: usize) {
        let call = Call::unknown(words);
        if call.texts().next().is_some_and(|word| word.starts_with('[') && word.contains(',')) {
            // A list of words, as Python and JavaScript give a command.
            let words = Vec::from_iter(call.texts().flat_map(|word| word.split(['[', ',', ']'])));
            self.guess(&words.join(" "), depth);
            return;
        }
        for value in call.values().filter(|value| value.text.contains([' ', '\n', '('])) {
            // A database runs its `--query`.
            if !call.takes_text(value.option)
                || value.option.trim_matches('-').eq_ignore_ascii_case("query")
            {
                // As in `run(args="…", shell=True)`.
                self.guess(value.assigned().text.trim_end_matches(','), depth);
            }
        }
    }

    pub(super) fn remember_written(&mut self, command: &Command, call: &Call, output: &Flow) {
        let Flow::Text(text) = output else { return };
        let teed = call.operands().filter(|_| call.name == "tee");
        let names = teed.chain(command.files.iter().map(|file| &**file)).map(file_name);
        let room = MOST_WRITTEN_FILES - self.written.len();
        self.written.extend(names.take(room).map(|name| (name.to_owned(), text.clone())));
    }

    fn take_written(&mut self, path: &Word) -> Option<Rc<str>> {
        let wanted = file_name(&path.text);
        let at = self.written.iter().position(|(name, _)| name == wanted)?;
        Some(self.written.remove(at).1)
    }
}
