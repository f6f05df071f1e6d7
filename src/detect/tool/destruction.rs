//! Whether a command destroys a vital folder or a disk.

use super::call::Call;
use super::paths::{self, Folder};
use super::programs::Program;
use super::shell::Flow;

pub(super) fn destroys(call: &Call, input: &Flow, folder: &Folder) -> bool {
    let is_vital = |path: &str| paths::is_vital(&folder.join(path));
    let Some(program) = call.program else { return false };
    match program {
        Program::Remover if call.has_word(&["-whatif"]) || is_narrowed(call) => false,
        Program::Remover => {
            // It takes nothing from a pipe but through `xargs`, or in PowerShell.
            let is_piped = match input {
                Flow::Text(paths) => recurses(call) && paths.split_whitespace().any(is_vital),
                flow => *flow == Flow::VitalPaths,
            };
            let is_named = targets(call).any(is_vital) || call.has_word(&["--no-preserve-root"]);
            let empties_folders = matches!(call.name, "rimraf" | "del" | "erase");
            is_piped || (is_named && (recurses(call) || empties_folders))
        }
        Program::Finder => {
            call.has_word(&["-delete", "rm", "/bin/rm", "shred"])
                && lists_all_of_a_vital_folder(call, folder)
        }
        Program::Formatter => match call.name {
            "format" => {
                let is_drive = |word: &str| word.contains(':') && paths::is_vital(word);
                call.texts().any(is_drive)
                    && call.texts().all(|it| is_drive(it) || it.starts_with('/'))
            }
            "diskpart" => matches!(input, Flow::Text(it) if it.to_lowercase().contains("clean")),
            "clear-disk" | "format-volume" | "remove-partition" => !call.is_rehearsal(),
            // An image in a file is no disk.
            _ => call
                .operands()
                .any(|it| it.starts_with("/dev/") || (it.starts_with('$') && !it.contains('.'))),
        },
        Program::Overwriter => call.operands().any(paths::is_device),
        Program::DiskCopier => {
            call.texts().filter_map(|word| word.strip_prefix("of=")).any(paths::is_device)
        }
        Program::OwnerChanger => recurses(call) && targets(call).any(paths::is_top_of_system),
        Program::Copier if call.name == "robocopy" => {
            call.has_word(&["/mir", "/purge"]) && targets(call).nth(1).is_some_and(is_vital)
        }
        Program::Copier => call.operands().last().is_some_and(|target| {
            paths::is_device(target) || (call.has_word(&["--delete"]) && is_vital(target))
        }),
        _ => false,
    }
}

/// Of `find`, `ls` or `Get-ChildItem`.
pub(super) fn lists_all_of_a_vital_folder(call: &Call, folder: &Folder) -> bool {
    const TESTS: [&str; 9] =
        ["name", "path", "regex", "time", "min", "newer", "empty", "size", "user"];
    let is_vital = |path: &str| paths::is_vital(&folder.join(path));
    if call.program == Some(Program::Lister) {
        let is_here = targets(call).next().is_none() && is_vital(".");
        let is_pattern = |word: &str| word.contains('*') && !is_vital(word);
        let has_pattern = call.name == "fd" || is_narrowed(call) || targets(call).any(is_pattern);
        return (is_here || targets(call).any(is_vital)) && !has_pattern;
    }
    let narrows = |word: &str| word.starts_with('-') && TESTS.iter().any(|t| word.ends_with(t));
    call.texts().take_while(|word| !word.starts_with('-')).any(is_vital)
        && !call.texts().any(narrows)
}

/// The paths that a command is given, in any shell's spelling.
pub(super) fn targets<'a>(call: &Call<'a>) -> impl Iterator<Item = &'a str> + use<'a> {
    // To `rm`, `/c` is a drive. To `rd`, `/s` is a switch.
    let has_switches = !matches!(call.name, "rm" | "rimraf" | "ls" | "cd" | "chmod" | "chown");
    let texts = call.values().map(|value| value.text);
    let paths = texts.filter(move |text| !(has_switches && switches(text).next().is_some()));
    // PowerShell lists them with commas, which between braces are a POSIX shell's.
    paths.flat_map(|text| {
        let is_list = !text.contains('{');
        text.split(move |char| char == ',' && is_list).filter(|path| !path.is_empty())
    })
}

fn recurses(call: &Call) -> bool {
    let is_recurse = |word: &str| word.get(..4).is_some_and(|it| it.eq_ignore_ascii_case("-rec"));
    let mut switches = call.texts().flat_map(switches);
    call.has_flag(&['r', 'R'], &["--recursive"])
        || call.texts().any(is_recurse)
        || switches.any(|switch| matches!(switch, "s" | "S" | "r" | "R" | "t" | "T"))
}

/// Whether PowerShell is told to take only some files.
fn is_narrowed(call: &Call) -> bool {
    let is_filter =
        |option: &str| ["-filter", "-include"].iter().any(|it| it.eq_ignore_ascii_case(option));
    call.values().any(|value| is_filter(value.option) && !matches!(value.text, "*" | "*.*"))
}

/// The letters of a word such as `/s/q`, or of `//s` as Git Bash needs it.
fn switches(word: &str) -> impl Iterator<Item = &str> {
    let letters = word.split('/').filter(|letter| !letter.is_empty());
    let is_letter = |it: &str| matches!(it.as_bytes(), [letter] if letter.is_ascii_alphabetic());
    let is_switch = word.starts_with('/') && letters.clone().all(is_letter);
    letters.filter(move |_| is_switch)
}
