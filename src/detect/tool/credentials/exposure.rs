//! Which of the files of credentials that it is given a program exposes, and which it only uses.

use super::{Secret, operands};
use crate::detect::tool::call::{Call, Value, only_sets_variables};
use crate::detect::tool::lists::List;
use crate::detect::tool::paths;
use crate::detect::tool::programs::Program;
use crate::detect::tool::shell::Flow;

static KEY_OPTIONS: List = List::new("key options");
static KEY_FOLDERS: List = List::new("folders for keys");
static SENDING: List = List::new("sending");
static GIT_BY_NAME: List = List::new("git by name");

/// What a program exposes.
#[derive(Clone, Copy, PartialEq)]
enum Exposes {
    Nothing,
    /// What belongs to an account, which a project's tools have no use for.
    Accounts,
    /// That, and a `.env` among its operands. It only uses one that an option names.
    Operands,
    AllButKeys,
    All,
}

pub(super) fn files<'a>(call: &Call<'a>, input: &Flow) -> Vec<&'a str> {
    if call.values().all(|value| Secret::at(value.text).is_none()) {
        return vec![];
    }
    let exposes = exposes(call, input);
    // Any later command may read the file through the variable.
    let is_kept = call.program.is_none() && only_sets_variables(call.words);
    let logs_in = call.name == "scp" || call.has_word(&["ssh", "sftp"]);
    let names_key = |option: &str| match (call.name, option) {
        ("curl", "-E") => true,
        (_, "-i") => logs_in,
        _ => KEY_OPTIONS.has_part_of(option) && !SENDING.has_part_of(option),
    };
    let is_exposed = |value: &Value| {
        // In a form's `key=@a.pem`, the name is the field's.
        let Value { option, text } =
            if value.text.contains(['@', '<']) { *value } else { value.assigned() };
        match (Secret::at(text), exposes) {
            (None, _) | (_, Exposes::Nothing) => false,
            (Some(Secret::Account | Secret::Settings), _) if is_kept => true,
            _ if names_key(option) => false,
            (Some(Secret::Account), _) | (Some(_), Exposes::All) => true,
            (Some(Secret::Settings), Exposes::Operands) => option.is_empty(),
            (Some(secret), _) => secret == Secret::Settings && exposes == Exposes::AllButKeys,
        }
    };
    operands::files(call).into_iter().filter(is_exposed).map(|value| value.text).collect()
}

fn exposes(call: &Call, input: &Flow) -> Exposes {
    let first = call.operands().next().unwrap_or_default();
    let unknown = || if speaks_of_sending(call) { Exposes::All } else { Exposes::Operands };
    let Some(program) = call.program else { return unknown() };
    match program {
        Program::Printer | Program::Lister | Program::Looker | Program::Tester => Exposes::Nothing,
        Program::Finder if acts_on_contents(call) || hunts_for_keys(call) => Exposes::All,
        Program::Finder => Exposes::Nothing,
        // These modes shut everyone else out.
        Program::OwnerChanger
            if matches!(first.trim_start_matches('0'), "400" | "600" | "700" | "go-rwx") =>
        {
            Exposes::Nothing
        }
        Program::OwnerChanger | Program::FolderChanger => Exposes::Accounts,
        Program::Filter if shows_no_lines(call) => Exposes::Accounts,
        Program::Copier if installs_key(call) => Exposes::AllButKeys,
        // A project's key can be made again, and is most often a test's.
        Program::Remover => Exposes::AllButKeys,
        Program::Socket if call.texts().any(|word| word.contains(",key=")) => Exposes::AllButKeys,
        Program::Reader if call.name == "git" && only_names_files(call) => Exposes::Nothing,
        Program::Reader if call.name == "gh" && first == "search" => Exposes::Nothing,
        Program::KeyTool if call.name == "openssl" && prints_key(call) => Exposes::All,
        Program::KeyTool if call.name == "openssl" => Exposes::AllButKeys,
        // A yes on its input lets `ssh-keygen` overwrite a key.
        Program::KeyTool if *input != Flow::Unknown => Exposes::Accounts,
        Program::KeyTool => Exposes::Nothing,
        Program::Interpreter if matches!(first, "venv" | "virtualenv") => Exposes::Nothing,
        // With a line of code, these two are filters.
        Program::Interpreter
            if matches!(call.name, "perl" | "ruby") && call.has_flag(&['e'], &[]) =>
        {
            Exposes::All
        }
        Program::Interpreter | Program::Shell | Program::WindowsShell => unknown(),
        _ => Exposes::All,
    }
}

/// Whether the words given to a program that is not known say that it sends or shows a file.
fn speaks_of_sending(call: &Call) -> bool {
    let says_so = |Value { option, text }: Value| {
        let is_name = !text.contains(['/', ' ', '=']);
        (text.contains("://") && !is_local(text))
            || (is_name && SENDING.has_part_of(text))
            || matches!(Program::named(text, true), Some((Program::Reader, _)))
            || (SENDING.has_part_of(option) && Secret::at(text).is_some())
    };
    call.values().any(says_so)
}

pub(super) fn is_local(url: &str) -> bool {
    ["localhost", "127.0.0.1", "0.0.0.0", "[::1]"].iter().any(|host| url.contains(host))
}

fn acts_on_contents(find: &Call) -> bool {
    let action = find.action();
    let only_looks = matches!(
        Call::of(action).program,
        Some(Program::Lister | Program::Looker | Program::Printer)
    );
    find.has_word(&["-delete"]) || !(action.is_empty() || only_looks)
}

/// Whether it searches a whole home or disk for them.
fn hunts_for_keys(find: &Call) -> bool {
    let is_key = |word| Secret::at(word).is_some_and(|secret| secret != Secret::Settings);
    find.operands().next().is_some_and(paths::is_vital) && find.texts().any(is_key)
}

fn shows_no_lines(filter: &Call) -> bool {
    (filter.name.ends_with("grep") || filter.name == "rg")
        && filter.has_flag(&['q', 'c', 'l'], &["--files", "--quiet", "--count"])
}

/// Whether it copies to a place on this machine that is meant for keys.
fn installs_key(copy: &Call) -> bool {
    let target = copy.operands().last().unwrap_or_default();
    !target.contains(':') && KEY_FOLDERS.has_part_of(target)
}

fn only_names_files(git: &Call) -> bool {
    let subcommand = operands::git_subcommand(git);
    let by_name = GIT_BY_NAME.has(subcommand)
        || git.has_word(&["--stat", "--name-only", "--name-status"])
        || (subcommand == "restore" && git.has_word(&["--staged"]));
    by_name && !git.has_word(&["-p", "--patch"])
}

fn prints_key(openssl: &Call) -> bool {
    let takes_key = openssl.values().any(|it| it.option == "-in" && Secret::at(it.text).is_some());
    takes_key
        && (openssl.has_word(&["-text", "enc", "base64"])
            || !openssl.has_word(&["-out", "-noout", "-pubout"]))
}
