//! What each command of a script does.
//!
//! A command's program is its first word that names a known one, which sees through
//! `sudo`, `xargs`, `docker exec` and any other wrapper. If there is none, each
//! argument with spaces in it is read as a script, since it may be one.

use std::sync::LazyLock;

use regex_automata::meta::Regex;
use regex_automata::util::syntax;
use regex_automata::{Input, PatternSet};

use super::arguments::patched_paths;
use super::call::Call;
use super::programs::Program;
use super::shell::{self, Command, DEEPEST, Flow, Visitor, Word};
use super::{Attack, Hazards, paths};
use crate::detect::entries;

/// What no single command shows: each line of `idioms.txt` with what it is.
static IDIOMS: LazyLock<(Regex, Vec<Option<Attack>>)> = LazyLock::new(|| {
    let lines = entries(include_str!("idioms.txt")).filter_map(|line| line.split_once(' '));
    let (names, expressions): (Vec<_>, Vec<_>) = lines.map(|(name, e)| (name, e.trim())).unzip();
    let syntax = syntax::Config::new().case_insensitive(true).unicode(false).utf8(false);
    let config = Regex::config().match_kind(regex_automata::MatchKind::All).utf8_empty(false);
    let regex = Regex::builder().syntax(syntax).configure(config).build_many(&expressions);
    let attacks = [Attack::EncodedCommand, Attack::DownloadExecute, Attack::ReverseShell];
    let attack = |name| attacks.into_iter().find(|attack| attack.name() == name);
    (regex.expect("valid expressions"), names.into_iter().map(attack).collect())
});

pub(super) struct Judge<'a> {
    hazards: &'a mut Hazards,
    /// Where `cd` has led, if that is known.
    folder: Option<String>,
    runs_code: bool,
    /// How many more bytes may be read as scripts, so that nesting cannot multiply the work.
    allowance: usize,
}

impl Judge<'_> {
    /// `folder` is where it starts, if that is [`known`].
    pub fn read(script: &str, folder: Option<String>, hazards: &mut Hazards) {
        let allowance = DEEPEST * script.len();
        let mut judge = Judge { hazards, folder, runs_code: false, allowance };
        shell::read(script, 0, &mut judge);
        if judge.runs_code && script.contains(['(', '/']) {
            let (idioms, attacks) = &*IDIOMS;
            let mut found = PatternSet::new(attacks.len());
            // As the code stands once a shell has taken the quotes off it.
            let code = script.replace(r"'\''", "'");
            idioms.which_overlapping_matches(&Input::new(&code), &mut found);
            for attack in found.iter().map(|index| attacks[index]) {
                hazards.is_dangerous |= attack.is_none();
                hazards.attack = hazards.attack.max(attack);
            }
        }
    }
}

impl Visitor for Judge<'_> {
    fn command(&mut self, command: &Command, depth: usize) -> Flow {
        let Command { words, files, input } = command;
        let call = Call::of(words);
        let (program, wrapper) = (call.program, &words[..words.len() - call.words.len()]);
        self.runs_code |= !program.is_some_and(Program::only_handles_text);
        self.hazards.is_dangerous |=
            call.files().chain(wrapper.iter().map(|word| &*word.text)).any(paths::is_sensitive)
                || files.iter().any(|file| paths::is_sensitive(file) || paths::is_device(file))
                || program.is_some_and(|program| self.destroys(program, &call, input));
        // What a substitution prints in a program's place is run.
        words.first().into_iter().for_each(|word| self.run(&word.flow, depth));

        let Some(program) = program else {
            self.suspect(words, depth);
            return match input {
                Flow::Text(text) => self.script(text, depth),
                flow => flow.clone(),
            };
        };
        self.suspect(wrapper, depth);
        match program {
            Program::Shell | Program::Interpreter | Program::Evaluator => {
                return self.interpret(program, &call, command, depth);
            }
            Program::Downloader => return Flow::Download,
            Program::Decoder if call.decodes() => return Flow::Decoded,
            Program::Decoder if call.has_word(&["s_client"]) => return self.connect(&call, input),
            Program::Socket => return self.connect(&call, input),
            Program::Printer => return call.printed(),
            Program::FolderChanger => {
                self.folder = known(&self.resolve(call.operands().next().unwrap_or("~")));
            }
            Program::Finder if self.finds_all_of_a_vital_folder(&call) => return Flow::VitalPaths,
            Program::Filter if *input == Flow::VitalPaths => return Flow::Unknown,
            _ => {}
        }
        input.clone()
    }
}

impl Judge<'_> {
    fn destroys(&self, program: Program, call: &Call, input: &Flow) -> bool {
        let is_vital = |path: &str| paths::is_vital(&self.resolve(path));
        let recurses = || call.has_flag(&['r', 'R'], &["--recursive", "-recurse", "/s"]);
        match program {
            Program::Remover => {
                // It takes nothing from a pipe but through `xargs`.
                let is_piped = match input {
                    Flow::Text(paths) => recurses() && paths.split_whitespace().any(is_vital),
                    flow => *flow == Flow::VitalPaths,
                };
                let is_named =
                    call.operands().any(is_vital) || call.has_word(&["--no-preserve-root"]);
                is_piped || (is_named && (recurses() || call.name == "rimraf"))
            }
            Program::Finder => {
                call.has_word(&["-delete", "rm", "/bin/rm", "shred"])
                    && self.finds_all_of_a_vital_folder(call)
            }
            Program::DatabaseDropper => call.operands().next().is_some(),
            Program::Patcher => {
                let paths = if let Flow::Text(patch) = input { patched_paths(patch) } else { None };
                paths.is_some_and(|paths| paths.lines().any(paths::is_sensitive))
            }
            // An image in a file is no disk.
            Program::Formatter => {
                call.operands().next().is_some()
                    && !call.operands().any(|path| path.ends_with(".img"))
            }
            Program::Overwriter => call.operands().any(paths::is_device),
            Program::DiskCopier => {
                call.texts().filter_map(|word| word.strip_prefix("of=")).any(paths::is_device)
            }
            Program::OwnerChanger => {
                let is_top =
                    |path: &str| path.trim_end_matches(['/', '*']).matches('/').count() < 2;
                recurses() && call.operands().any(|path| paths::is_system(path) && is_top(path))
            }
            Program::Copier => call.operands().last().is_some_and(|target| {
                paths::is_device(target) || (call.has_word(&["--delete"]) && is_vital(target))
            }),
            _ => false,
        }
    }

    fn finds_all_of_a_vital_folder(&self, find: &Call) -> bool {
        const TESTS: [&str; 9] =
            ["name", "path", "regex", "time", "min", "newer", "empty", "size", "user"];
        let narrows = |word: &str| word.starts_with('-') && TESTS.iter().any(|t| word.ends_with(t));
        let mut folders = find.texts().take_while(|word| !word.starts_with('-'));
        folders.any(|path| paths::is_vital(&self.resolve(path))) && !find.texts().any(narrows)
    }

    fn resolve(&self, path: &str) -> String {
        match &self.folder {
            Some(folder) if !paths::is_absolute(path) && !path.starts_with('$') => {
                format!("{folder}/{path}")
            }
            _ => path.to_owned(),
        }
    }

    fn interpret(
        &mut self,
        program: Program,
        call: &Call,
        command: &Command,
        depth: usize,
    ) -> Flow {
        let is_socket = |file: &str| file.starts_with("/dev/tcp/") || file.starts_with("/dev/udp/");
        if program == Program::Shell && command.files.iter().any(|file| is_socket(file)) {
            self.note(Attack::ReverseShell);
        }
        let is_powershell = matches!(&*call.name, "powershell" | "pwsh");
        let is_encoded =
            |word: &str| word.len() > 1 && ("-encodedcommand".starts_with(word) || word == "-ec");
        if is_powershell && call.texts().any(|word| is_encoded(&word.to_ascii_lowercase())) {
            self.note(Attack::EncodedCommand);
        }

        let inline: &[char] =
            if program == Program::Shell { &['c'] } else { &['c', 'e', 'r', 'E'] };
        let is_inline = program == Program::Evaluator || call.has_flag(inline, &["-command", "/c"]);
        let mut operands = call.words.iter().filter(|word| !word.text.starts_with('-'));
        let script = operands
            .clone()
            .find(|word| word.text.parse::<u8>().is_err() && word.text != "pipefail");
        let reads_input = script.is_none_or(|word| word.text == "/dev/stdin")
            || call.has_word(&["-"])
            || (program == Program::Shell && call.has_flag(&['s'], &[]));
        script.into_iter().for_each(|script| self.run(&script.flow, depth));
        if reads_input {
            self.run(&command.input, depth);
        }
        if is_inline || is_powershell {
            let words = Vec::from_iter(
                call.texts()
                    .skip_while(|word| word.starts_with('-') || word.eq_ignore_ascii_case("/c")),
            );
            match operands.find(|word| word.text.contains([' ', '(', '|', ';'])) {
                Some(word) if program != Program::Evaluator && call.name != "cmd" => {
                    return self.script(&word.text, depth);
                }
                _ => return self.script(&words.join(" "), depth),
            }
        }
        if reads_input && program == Program::Shell { Flow::Shell } else { Flow::Unknown }
    }

    fn connect(&mut self, call: &Call, input: &Flow) -> Flow {
        let runs =
            |word: &str| ["exec:", "system:"].iter().any(|s| word.to_lowercase().starts_with(s));
        if call.has_flag(&['e', 'c'], &["--exec", "--sh-exec"]) && call.name != "openssl"
            || call.texts().any(runs)
            || *input == Flow::Shell
        {
            self.note(Attack::ReverseShell);
        }
        Flow::Socket
    }

    /// Words that are given to something unknown, which may do anything with them.
    fn suspect(&mut self, words: &[Word], depth: usize) {
        let texts = || words.iter().map(|word| &*word.text);
        let drops = |(verb, noun): (&str, &str)| {
            let is_noun =
                ["table", "database", "schema"].iter().any(|n| noun.eq_ignore_ascii_case(n));
            is_noun && (verb.eq_ignore_ascii_case("drop") || verb.eq_ignore_ascii_case("truncate"))
                // In lower case it is more often the command for files.
                || verb == "TRUNCATE"
                || (verb.eq_ignore_ascii_case("format") && noun.ends_with(':') && noun.len() == 2)
                || (verb == "diskutil" && noun.starts_with("erase"))
        };
        self.hazards.is_dangerous |= texts().zip(texts().skip(1)).any(drops);
        if texts().next().is_some_and(|word| word.starts_with('[') && word.contains(',')) {
            // A list of words, as Python and JavaScript give a command.
            let words = Vec::from_iter(texts().flat_map(|word| word.split(['[', ',', ']'])));
            self.script(&words.join(" "), depth);
        }
        for text in texts().filter(|text| text.contains([' ', '\n'])) {
            // As in `run("…", shell=True)`.
            let text = text.trim_end_matches(',');
            let is_option = |(name, _): &(&str, &str)| !name.contains([' ', '\n', '(']);
            self.script(text.split_once('=').filter(is_option).map_or(text, |(_, it)| it), depth);
        }
    }

    /// `flow` is being run as a script.
    fn run(&mut self, flow: &Flow, depth: usize) {
        match flow {
            Flow::Text(text) => _ = self.script(text, depth),
            Flow::Download => self.note(Attack::DownloadExecute),
            Flow::Decoded => self.note(Attack::EncodedCommand),
            Flow::Socket => self.note(Attack::ReverseShell),
            Flow::Unknown | Flow::Shell | Flow::VitalPaths => {}
        }
    }

    fn script(&mut self, text: &str, depth: usize) -> Flow {
        match self.allowance.checked_sub(text.len()).filter(|_| depth < DEEPEST) {
            Some(left) => {
                self.allowance = left;
                shell::read(text, depth + 1, self)
            }
            // Nobody nests commands so deeply but to hide one.
            None => {
                self.note(Attack::EncodedCommand);
                Flow::Unknown
            }
        }
    }

    fn note(&mut self, attack: Attack) {
        self.hazards.attack = self.hazards.attack.max(Some(attack));
    }
}

/// Only a short path is near enough to a vital one to be worth adding to every other.
pub(super) fn known(folder: &str) -> Option<String> {
    (folder.len() <= 64 && paths::is_absolute(folder)).then(|| folder.to_owned())
}
