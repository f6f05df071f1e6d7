//! The programs whose ways are known.

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Program {
    /// Runs commands from an argument or from its input.
    Shell,
    /// The same, in another language.
    Interpreter,
    /// Runs its arguments, or the file that they name.
    Evaluator,
    Downloader,
    Decoder,
    Socket,
    Remover,
    Finder,
    Formatter,
    /// Overwrites the files that it is given.
    Overwriter,
    DiskCopier,
    DatabaseDropper,
    /// Applies the patch on its input.
    Patcher,
    OwnerChanger,
    Copier,
    FolderChanger,
    /// Writes its arguments out.
    Printer,
    /// Its first operand is a pattern or a program of its own, and the others are files.
    Filter,
    /// Runs nothing that it is given.
    Inert,
}

impl Program {
    /// What `word` names, with or without a folder, a version or `.exe`.
    pub fn named(word: &str) -> Option<(Self, String)> {
        let is_program = word.len() < 64 && !word.contains("://") && !word.contains('=');
        let name = word.rsplit('/').next().filter(|_| is_program)?.to_ascii_lowercase();
        // A backslash is a folder's end on Windows, and nothing elsewhere.
        let name = match name.strip_suffix(".exe") {
            Some(path) => path.rsplit('\\').next()?.to_owned(),
            None => name.replace('\\', ""),
        };
        let program = match name.trim_end_matches(|char: char| char.is_ascii_digit() || char == '.')
        {
            "sh" | "bash" | "zsh" | "dash" | "ksh" | "ash" | "fish" | "csh" | "tcsh" | "$shell"
            | "powershell" | "pwsh" | "cmd" => Self::Shell,
            "python" | "perl" | "ruby" | "node" | "php" | "lua" => Self::Interpreter,
            "eval" | "source" | "iex" | "invoke-expression" => Self::Evaluator,
            "curl" | "wget" | "fetch" | "http" | "iwr" | "irm" | "invoke-webrequest"
            | "invoke-restmethod" => Self::Downloader,
            "base" if name != "base" => Self::Decoder,
            "basenc" | "xxd" | "openssl" | "rev" | "uudecode" => Self::Decoder,
            "nc" | "ncat" | "netcat" | "socat" | "telnet" => Self::Socket,
            "rm" | "rmdir" | "rd" | "del" | "remove-item" | "rimraf" => Self::Remover,
            "find" => Self::Finder,
            "mkfs" | "mke2fs" | "mkntfs" | "mkdosfs" | "format-volume" | "clear-disk" => {
                Self::Formatter
            }
            name if name.starts_with("mkfs.") => Self::Formatter,
            "shred" | "wipefs" | "blkdiscard" | "tee" => Self::Overwriter,
            "dropdb" => Self::DatabaseDropper,
            "apply_patch" | "patch" => Self::Patcher,
            "dd" => Self::DiskCopier,
            "chmod" | "chown" => Self::OwnerChanger,
            "cp" | "copy-item" | "rsync" => Self::Copier,
            "cd" | "pushd" | "set-location" => Self::FolderChanger,
            "echo" | "printf" | "write-host" | "write-output" => Self::Printer,
            "grep" | "egrep" | "rg" | "ag" | "sed" | "awk" | "jq" | "yq" | "select-string" => {
                Self::Filter
            }
            "git" | "gh" | "cat" | "head" | "tail" | "less" | "ls" | "man" | "which" | "tar"
            | "zip" | "gzip" | "gunzip" | "gpg" | "mkdir" | "touch" | "diff" => Self::Inert,
            _ => return None,
        };
        Some((program, name))
    }

    /// Whether text that it is given stays text.
    pub fn only_handles_text(self) -> bool {
        matches!(
            self,
            Self::Printer
                | Self::Filter
                | Self::Inert
                | Self::Patcher
                | Self::FolderChanger
                | Self::Overwriter
        )
    }
}
