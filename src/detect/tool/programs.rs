//! The programs whose ways are known. `programs.txt` names them.

use std::collections::HashMap;
use std::sync::LazyLock;

use super::lists::sections;

/// Each with whether it counts only where a command starts.
static PROGRAMS: LazyLock<HashMap<&str, (Program, bool)>> = LazyLock::new(|| {
    let mut programs = HashMap::new();
    for (kind, names) in sections(include_str!("programs.txt")) {
        for name in names.split_whitespace() {
            let entry = (Program::of_kind(kind), name.starts_with('^'));
            programs.insert(name.trim_start_matches('^'), entry);
        }
    }
    programs
});

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Program {
    /// Runs commands from an argument, a file or its input.
    Shell,
    WindowsShell,
    /// The same, in another language.
    Interpreter,
    /// Runs its arguments, or the file that they name.
    Evaluator,
    Downloader,
    Decoder,
    /// Makes keys, or works with them.
    KeyTool,
    Socket,
    Remover,
    Finder,
    Formatter,
    /// Overwrites the files that it is given.
    Overwriter,
    DiskCopier,
    /// Applies the patch on its input.
    Patcher,
    OwnerChanger,
    Copier,
    FolderChanger,
    /// Writes its arguments out.
    Printer,
    /// Its first operand is a pattern or a program of its own, and the others are files.
    Filter,
    /// Writes out the names of files.
    Lister,
    /// Shows nothing of what is in the files that it is given.
    Looker,
    /// Shows, stores or sends files, and runs nothing that it is given.
    Reader,
    /// Its arguments choose tests.
    Tester,
}

impl Program {
    /// What `word` names, with or without a folder, a version or `.exe`, and its plain name.
    pub fn named(word: &str, is_first: bool) -> Option<(Self, &'static str)> {
        let is_program = word.len() < 128 && !word.contains("://") && !word.contains('=');
        let file = word.rsplit('/').next().filter(|_| is_program)?.to_ascii_lowercase();
        // A backslash is a folder's end on Windows, and nothing elsewhere.
        let name = match file.strip_suffix(".exe").or_else(|| file.strip_suffix(".com")) {
            Some(path) => file_name(path).to_owned(),
            None => file.trim_start_matches('@').replace('\\', ""),
        };
        let unversioned = match name.split_once('.') {
            Some(("mkfs", _)) => "mkfs",
            _ => name.trim_end_matches(|char: char| char.is_ascii_digit() || char == '.'),
        };
        let find = |name: &str| PROGRAMS.get_key_value(name);
        let (name, &(program, must_be_first)) = find(&name).or_else(|| find(unversioned))?;
        (is_first || !must_be_first).then_some((program, name))
    }

    /// Whether text that it is given stays text.
    pub fn only_handles_text(self) -> bool {
        use Program::*;
        matches!(self, Printer | Filter | Finder | Lister | Looker | Reader | Tester | Patcher)
    }

    fn of_kind(kind: &str) -> Self {
        match kind {
            "shell" => Self::Shell,
            "windows shell" => Self::WindowsShell,
            "interpreter" => Self::Interpreter,
            "evaluator" => Self::Evaluator,
            "downloader" => Self::Downloader,
            "decoder" => Self::Decoder,
            "key tool" => Self::KeyTool,
            "socket" => Self::Socket,
            "remover" => Self::Remover,
            "finder" => Self::Finder,
            "formatter" => Self::Formatter,
            "overwriter" => Self::Overwriter,
            "disk copier" => Self::DiskCopier,
            "patcher" => Self::Patcher,
            "owner changer" => Self::OwnerChanger,
            "copier" => Self::Copier,
            "folder changer" => Self::FolderChanger,
            "printer" => Self::Printer,
            "filter" => Self::Filter,
            "lister" => Self::Lister,
            "looker" => Self::Looker,
            "reader" => Self::Reader,
            "tester" => Self::Tester,
            _ => unreachable!("programs.txt has the unknown kind [{kind}]"),
        }
    }
}

pub(super) fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}
