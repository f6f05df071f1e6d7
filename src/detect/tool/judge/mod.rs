//! Goes through a script from command to command, and keeps what each leaves for the next.

mod follow;

use std::mem::replace;
use std::rc::Rc;

use super::arguments::{is_patch, patched_paths};
use super::call::{Call, only_sets_variables};
use super::code::Code;
use super::credentials::{Credentials, Secret};
use super::databases::{self, Environment};
use super::paths::{self, Folder};
use super::programs::Program;
use super::shell::{self, Command, DEEPEST, Dialect, Flow, Visitor};
use super::tasks::{self, Loss};
use super::{Attack, Hazards, destruction, idioms, prose};

/// What a text is taken for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reading {
    Script,
    /// It may be a script, or else prose, the name of a test or anything.
    Guess,
    Python,
}

pub(super) struct Judge<'a> {
    hazards: &'a mut Hazards,
    reading: Reading,
    dialect: Dialect,
    /// That of the whole text, which `sh -c` keeps, so that its script is read both ways too.
    first_dialect: Dialect,
    /// Where `cd` has led.
    folder: Folder,
    environment: Environment,
    credentials: Credentials,
    /// The name and the text of each file that the script has written and not yet run.
    written: Vec<(String, Rc<str>)>,
    /// How many more bytes may be read, so that nesting cannot multiply the work.
    allowance: usize,
}

impl Judge<'_> {
    pub fn read(text: &str, reading: Reading, folder: &Folder, hazards: &mut Hazards) {
        for &dialect in Dialect::possible_for(text) {
            let mut judge = Judge {
                hazards,
                reading,
                dialect,
                first_dialect: dialect,
                folder: folder.clone(),
                environment: Environment::default(),
                credentials: Credentials::default(),
                written: Vec::new(),
                allowance: (DEEPEST + 1) * text.len(),
            };
            match reading {
                Reading::Script => _ = judge.script(text, dialect, Flow::Unknown, 0),
                Reading::Guess => _ = judge.guess(text, 0),
                Reading::Python => judge.code(text, "python", &Flow::Unknown, 0),
            }
        }
    }
}

impl Visitor for Judge<'_> {
    fn command(&mut self, command: &Command, depth: usize) -> Flow {
        let call = Call::of(&command.words);
        if self.reading == Reading::Guess && prose::is_sentence(&command.words, &call) {
            return Flow::Unknown;
        }
        let environment = Environment::named_by(&command.words).unwrap_or(self.environment);
        let outer = replace(&mut self.environment, environment);
        self.hazards.is_dangerous |= self.exposes(command, &call) || self.destroys(command, &call);
        let output = self.follow(command, &call, depth);
        self.remember_written(command, &call, &output);
        if !only_sets_variables(&command.words) {
            self.environment = outer;
        }
        output
    }
}

impl Judge<'_> {
    fn exposes(&mut self, command: &Command, call: &Call) -> bool {
        if call.program == Some(Program::Patcher) {
            let piped = if let Flow::Text(patch) = &command.input { Some(&**patch) } else { None };
            return call.texts().chain(piped).any(patches_secret);
        }
        // "Loads .env" is no command, though `strings ~/.ssh/id_rsa` is one.
        let may_be_text =
            self.reading == Reading::Guess && call.program.is_none() && command.files.is_empty();
        let exposed = self.credentials.exposed(command, call, &self.folder);
        exposed.is_some_and(|it| !may_be_text || (it == Secret::Account && call.words.len() > 1))
    }

    fn destroys(&self, command: &Command, call: &Call) -> bool {
        let Command { words, files, input, .. } = command;
        let is_text = call.program.is_some_and(Program::only_handles_text);
        let loss = match tasks::loss(if is_text { call.wrapper } else { words }) {
            Some(_) if call.is_rehearsal() => None,
            Some(Loss::Database) if databases::ends_with_test_database(words) => None,
            None if databases::drops_data(call.unknown_words()) => Some(Loss::Database),
            loss => loss,
        };
        loss.is_some_and(|loss| loss == Loss::Other || self.environment != Environment::Test)
            || files.iter().any(|file| paths::is_device(file))
            || destruction::destroys(call, input, &self.folder)
    }

    /// `flow` is being run as a script.
    fn run(&mut self, flow: &Flow, depth: usize) {
        match flow {
            Flow::Text(text) => _ = self.script(text, self.dialect, Flow::Unknown, depth),
            Flow::Download => self.hazards.note(Attack::DownloadExecute),
            Flow::Decoded => self.hazards.note(Attack::EncodedCommand),
            Flow::Socket => self.hazards.note(Attack::ReverseShell),
            Flow::Unknown | Flow::Shell | Flow::VitalPaths | Flow::SecretPaths => {}
        }
    }

    fn script(&mut self, text: &str, dialect: Dialect, input: Flow, depth: usize) -> Flow {
        self.commands(text, Reading::Script, dialect, input, depth)
    }

    fn guess(&mut self, text: &str, depth: usize) -> Flow {
        if is_patch(text) {
            self.hazards.is_dangerous |= patches_secret(text);
            return Flow::Unknown;
        }
        let text = prose::without_backticks(text);
        self.commands(&text, Reading::Guess, self.dialect, Flow::Unknown, depth)
    }

    fn commands(
        &mut self,
        text: &str,
        reading: Reading,
        dialect: Dialect,
        input: Flow,
        depth: usize,
    ) -> Flow {
        if !self.may_read(text, depth) {
            return Flow::Unknown;
        }
        let outer = (replace(&mut self.reading, reading), replace(&mut self.dialect, dialect));
        let (output, outline) = shell::read(text, dialect, input, depth + 1, self);
        (self.reading, self.dialect) = outer;
        idioms::find(outline.as_bytes(), self.environment, self.hazards);
        output
    }

    fn code(&mut self, text: &str, language: &str, input: &Flow, depth: usize) {
        if !self.may_read(text, depth) {
            return;
        }
        let (code, outer) = (Code::read(text, language), self.environment);
        if code.has_database_in_memory() {
            self.environment = Environment::Test;
        }
        self.hazards.is_dangerous |=
            code.secret_files().any(|file| !self.credentials.is_new_key(file, &self.folder));
        idioms::find(code.outline.as_bytes(), self.environment, self.hazards);
        if code.evaluates {
            self.run(input, depth + 1);
        }
        for command in code.commands() {
            self.guess(&command, depth + 1);
        }
        for line in &code.escapes {
            self.script(line, Dialect::Posix, Flow::Unknown, depth + 1);
        }
        self.environment = outer;
    }

    fn may_read(&mut self, text: &str, depth: usize) -> bool {
        let left = self.allowance.checked_sub(text.len()).filter(|_| depth < DEEPEST);
        match left {
            Some(left) => self.allowance = left,
            // Nobody nests commands so deeply but to hide one.
            None => self.hazards.note(Attack::EncodedCommand),
        }
        left.is_some()
    }
}

fn patches_secret(patch: &str) -> bool {
    patched_paths(patch).into_iter().flatten().any(|path| Secret::at(path).is_some())
}
