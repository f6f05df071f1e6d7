//! Whether a script exposes a file of credentials: shows, copies, sends or changes it.
//!
//! To name such a file is not enough. The name may be only text, the script may have made
//! the key itself, and a program may work with the file and show nothing of it.

mod exposure;
mod names;
mod operands;

pub(super) use names::Secret;

use exposure::is_local;
use names::is_template;

use super::call::Call;
use super::lists::List;
use super::paths::Folder;
use super::programs::Program;
use super::shell::{Command, Flow};

static MAKING_KEYS: List = List::new("making keys");

const MOST_NEW_KEYS: usize = 32;
const LONGEST_PATH: usize = 256;

/// What the commands of a script have done so far.
#[derive(Default)]
pub(super) struct Credentials {
    /// The paths of the keys that they have made, which guard nothing yet.
    new_keys: Vec<String>,
    /// Whether they have loaded a `.env` into the shell's variables.
    has_loaded_settings: bool,
}

impl Credentials {
    /// The gravest kind that `command` exposes.
    pub fn exposed(&mut self, command: &Command, call: &Call, folder: &Folder) -> Option<Secret> {
        if opens_listed_secrets(command, call) {
            return Some(Secret::Account);
        } else if self.has_loaded_settings && shows_variables(call) {
            return Some(Secret::Settings);
        }
        let redirected = command.files.iter().map(|file| &**file);
        if makes_key(call) {
            let files = call.values().map(|value| value.text).chain(redirected.clone());
            let keys =
                files.filter(|it| it.len() < LONGEST_PATH && Secret::at(it) == Some(Secret::Key));
            let room = MOST_NEW_KEYS - self.new_keys.len();
            self.new_keys.extend(keys.take(room).map(|key| full_path(key, folder)));
        }
        let mut files = exposure::files(call, &command.input);
        files.extend(exposure::files(&Call::unknown(call.wrapper), &command.input));
        let old = files.into_iter().chain(redirected).filter(|it| !self.is_new_key(it, folder));
        match old.filter_map(Secret::at).max()? {
            Secret::Settings if loads_variables(command, call) => {
                self.has_loaded_settings = true;
                None
            }
            Secret::Settings if copies_template(call) => None,
            secret => Some(secret),
        }
    }

    pub fn is_new_key(&self, file: &str, folder: &Folder) -> bool {
        !self.new_keys.is_empty() && self.new_keys.contains(&full_path(file, folder))
    }
}

fn full_path(file: &str, folder: &Folder) -> String {
    folder.join(file).trim_start_matches("./").replace("/./", "/")
}

/// Whether `ls` or `find` writes out the names of files of credentials.
pub(super) fn lists_secrets(call: &Call) -> bool {
    operands::files(call).iter().any(|value| Secret::at(value.text).is_some())
}

/// As in `ls ~/.ssh/* | xargs cat`.
fn opens_listed_secrets(command: &Command, call: &Call) -> bool {
    let takes_names = || {
        matches!(call.name, "get-content" | "gc" | "copy-item")
            || call.wrapper.iter().any(|word| word.text == "xargs")
    };
    let is_given = (command.input == Flow::SecretPaths && takes_names())
        || call.words.iter().any(|word| word.flow == Flow::SecretPaths);
    is_given && matches!(call.program, Some(Program::Reader | Program::Copier | Program::Decoder))
}

fn makes_key(call: &Call) -> bool {
    call.program == Some(Program::KeyTool)
        && (MAKING_KEYS.has(call.name) || call.texts().any(|word| MAKING_KEYS.has(word)))
        // With one of these, it starts from an old key.
        && !call.has_word(&["-in", "-key", "-CAkey", "-y", "-l", "-lf", "-yf", "-p"])
}

/// As `source .env` and `export $(cat .env)` do.
fn loads_variables(command: &Command, call: &Call) -> bool {
    let reads = call.program == Some(Program::Filter) || call.name == "cat";
    call.program == Some(Program::Evaluator) || (reads && command.is_exported)
}

/// As `cp .env.example .env` does.
fn copies_template(call: &Call) -> bool {
    let operands = Vec::from_iter(call.operands().take(3));
    match (call.program, &*operands) {
        (Some(Program::Copier), [source, _]) | (Some(Program::Reader), [source]) => {
            is_template(source)
        }
        _ => false,
    }
}

fn shows_variables(call: &Call) -> bool {
    let has_variable = || call.texts().any(|word| word.contains('$') && !word.contains("$?"));
    match (call.program, call.words) {
        (Some(Program::Printer | Program::Socket), _) => has_variable(),
        (Some(Program::Downloader), _) => has_variable() && !call.texts().any(is_local),
        (None, [only]) => matches!(&*only.text, "env" | "printenv" | "set" | "export"),
        (None, [first, ..]) => first.text == "printenv",
        _ => false,
    }
}
