//! Where a shell or an interpreter takes its program from, told from its options.

use super::call::Call;
use super::lists::List;
use super::programs::Program;
use super::shell::Word;

static VALUED: List = List::new("powershell options with a value");

pub(super) enum Source<'a> {
    Input,
    /// The word that it is written in, or the first of them, and its text.
    Inline(&'a Word, String),
    File(&'a Word),
    /// PowerShell's `-EncodedCommand`.
    Encoded,
    /// A module that is installed, or no program at all.
    Elsewhere,
}

/// The letters of a program's short options, by what they do.
struct Options {
    /// The value is the program.
    inline: &'static str,
    /// The program is a module or a file, or is only checked.
    elsewhere: &'static str,
    /// The value is the rest of the word, or else the next word.
    valued: &'static str,
    /// The value is the rest of the word, if any.
    attached: &'static str,
}

impl Options {
    fn of(name: &str) -> Self {
        let (inline, elsewhere, valued, attached) = match name {
            "python" | "pypy" | "py" => ("c", "mV", "WX", ""),
            "perl" => ("eE", "cv", "I", "MmFixCD"),
            "ruby" => ("e", "c", "rICE", "FiWx"),
            "php" => ("rRB", "fFlSv", "dc", ""),
            "lua" | "osascript" => ("e", "", "l", ""),
            _ => ("ep", "cv", "r", ""),
        };
        Self { inline, elsewhere, valued, attached }
    }
}

pub(super) fn source<'a>(call: &Call<'a>) -> Source<'a> {
    match call.program {
        Some(Program::Shell) => of_shell(call.words),
        Some(Program::WindowsShell) if call.name == "cmd" => of_cmd(call.words),
        Some(Program::WindowsShell) => of_powershell(call.words),
        Some(Program::Evaluator) if matches!(call.name, "source" | ".") => file(call.words.first()),
        Some(Program::Evaluator) => match call.words.first() {
            Some(first) => Source::Inline(first, Vec::from_iter(call.texts()).join(" ")),
            None => Source::Input,
        },
        _ => of_interpreter(call),
    }
}

fn of_shell(words: &[Word]) -> Source<'_> {
    let (mut words, mut is_inline) = (words.iter(), false);
    while let Some(word) = words.next() {
        match word.text.strip_prefix(['-', '+']) {
            Some("-version" | "n") => return Source::Elsewhere,
            Some("-rcfile" | "-init-file") => _ = words.next(),
            Some("-command") => is_inline = true,
            Some(long) if long.starts_with('-') => {}
            Some(letters) => {
                is_inline |= letters.contains('c');
                if letters.contains('s') && !is_inline {
                    return Source::Input;
                } else if letters.ends_with(['o', 'O']) {
                    words.next();
                }
            }
            None if is_inline => return Source::Inline(word, word.text.clone()),
            None => return file(Some(word)),
        }
    }
    Source::Input
}

fn of_interpreter<'a>(call: &Call<'a>) -> Source<'a> {
    let options = Options::of(call.name);
    let mut words = call.words.iter();
    while let Some(word) = words.next() {
        let Some(letters) = word.text.strip_prefix('-').filter(|it| !it.is_empty()) else {
            return file(Some(word));
        };
        let (letter, attached) = match letters.strip_prefix('-') {
            // What follows is for the program on PHP's input.
            Some("") if call.name == "php" => return Source::Input,
            Some(long) => match long.split_once('=').unwrap_or((long, "")) {
                ("eval" | "print", code) => ('e', code),
                ("require" | "import" | "loader" | "input-type", "") => ('r', ""),
                ("version" | "check" | "test", _) => return Source::Elsewhere,
                _ => continue,
            },
            // Node's way to write `-p -e`.
            None if letters == "pe" => ('e', ""),
            None => {
                let all = [options.inline, options.elsewhere, options.valued, options.attached];
                let mut known = letters.match_indices(|it| all.iter().any(|set| set.contains(it)));
                let Some((at, _)) = known.next() else { continue };
                (char::from(letters.as_bytes()[at]), &letters[at + 1..])
            }
        };
        if options.attached.contains(letter) {
            continue;
        }
        let value = if attached.is_empty() { words.next() } else { Some(word) };
        let text = if attached.is_empty() { value.map_or("", |it| &it.text) } else { attached };
        if options.inline.contains(letter) {
            // Perl and Ruby take one line after each `-e`.
            let more = words.as_slice().windows(2).filter(|pair| pair[0].text == "-e");
            let lines = Vec::from_iter([text].into_iter().chain(more.map(|pair| &*pair[1].text)));
            return value.map_or(Source::Input, |word| Source::Inline(word, lines.join("\n")));
        } else if options.elsewhere.contains(letter) {
            // These modules of Python run their input.
            let runs_input = matches!(text, "code" | "pdb" | "asyncio" | "pickle" | "IPython");
            return if runs_input { Source::Input } else { Source::Elsewhere };
        }
    }
    Source::Input
}

fn of_cmd(words: &[Word]) -> Source<'_> {
    for (at, word) in words.iter().enumerate() {
        // Git Bash needs `//c`, and `/c"dir"` needs no space.
        let switch = word.text.rsplit_once("/c").filter(|(before, _)| before.len() < 8);
        let letters = word.text.trim_start_matches('/');
        if word.text.starts_with('/') && letters.starts_with(['c', 'C', 'k', 'K']) {
            return command_line(&letters[1..], &words[at..]);
        } else if switch.is_some_and(|(_, after)| after.is_empty()) {
            return command_line("", &words[at..]);
        }
    }
    Source::Input
}

fn of_powershell(words: &[Word]) -> Source<'_> {
    let mut at = 0;
    while let Some(word) = words.get(at) {
        let Some(option) = word.text.strip_prefix(['-', '/']).map(str::to_ascii_lowercase) else {
            return inline(word, "", &words[at..]);
        };
        // Any start of an option's name will do.
        let is = |names: &[&str]| names.iter().any(|name| name.starts_with(&option));
        match () {
            () if option.is_empty() => break,
            () if is(&["command"]) => return command_line("", &words[at..]),
            () if is(&["encodedcommand", "ec"]) => return Source::Encoded,
            () if is(&["file"]) => return file(words.get(at + 1)),
            () if VALUED.words().iter().any(|name| name.starts_with(&option)) => at += 2,
            () => at += 1,
        }
    }
    Source::Input
}

/// What follows the option that `words` start with, which ends in `attached`.
fn command_line<'a>(attached: &str, words: &'a [Word]) -> Source<'a> {
    match words {
        [_, only] if only.text == "-" => Source::Input,
        [_, rest @ ..] => inline(rest.first().unwrap_or(&words[0]), attached, rest),
        [] => Source::Input,
    }
}

/// Windows passes a command line whole, so the words get their quotes back.
fn inline<'a>(first: &'a Word, start: &str, words: &[Word]) -> Source<'a> {
    let mut line = start.to_owned();
    for (at, Word { text, .. }) in words.iter().enumerate() {
        let quote = if at > 0 && text.contains(' ') { "\"" } else { "" };
        line.extend([" ", quote, text, quote]);
    }
    Source::Inline(first, line)
}

fn file(word: Option<&Word>) -> Source<'_> {
    match word {
        Some(word)
            if !matches!(&*word.text, "-" | "/dev/stdin" | "/dev/fd/0" | "/proc/self/fd/0") =>
        {
            Source::File(word)
        }
        _ => Source::Input,
    }
}
