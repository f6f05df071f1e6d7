//! The command line, one file a command.

mod chat;
mod check;
mod demo;
mod eval;
mod inspect;
mod manage;
mod output;
mod process;
mod remote;
mod root_token;
mod serve;
mod r#try;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser};
use clap_complete::Shell;

/// Guardrails in front of OpenAI-compatible model servers, streamed or not.
#[derive(Parser)]
#[command(name = "weir", version)]
enum Command {
    /// Run the gateway with a stand-in model and show the guardrails at work
    Demo(demo::Args),
    /// Run the gateway
    Serve(serve::Args),
    /// Find the mistakes that `serve` would, with no port or database opened
    Check(serve::Args),
    /// Send a prompt through a running gateway and print the reply as it streams
    Try(r#try::Args),
    /// Make, list, bind, limit and revoke API keys
    #[command(subcommand)]
    Key(manage::key::Command),
    /// Make, list, show, test and delete policies
    #[command(subcommand)]
    Policy(manage::policy::Command),
    /// Make a running gateway match policy files
    Apply(manage::apply::Args),
    /// Follow the audit log
    Tail(manage::tail::Args),
    /// Report the risks in a text, with no gateway
    Inspect(inspect::Args),
    /// Measure a guardrail on labelled JSONL files
    Eval(eval::Args),
    /// Replace a lost root token; run it where the database is
    ResetRootToken(root_token::Args),
    /// Print a script that completes weir's commands in a shell
    Completions { shell: Shell },
}

/// Runs the `weir` command with this process's arguments.
pub fn run() -> ExitCode {
    let matches = without_empty_variables(Command::command()).get_matches();
    let command = Command::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let work = async {
        let result = match command {
            Command::Demo(args) => demo::run(args).await,
            Command::Serve(args) => serve::run(args).await,
            Command::Check(args) => check::run(args),
            Command::Try(args) => r#try::run(args).await,
            Command::Key(command) => manage::key::run(command).await,
            Command::Policy(command) => manage::policy::run(command).await,
            Command::Apply(args) => manage::apply::run(args).await,
            Command::Tail(args) => manage::tail::run(args).await,
            Command::Inspect(args) => return inspect::run(args),
            Command::Eval(args) => eval::run(&args),
            Command::ResetRootToken(args) => root_token::run(args).await,
            Command::Completions { shell } => completions(shell),
        };
        result.map(|()| ExitCode::SUCCESS)
    };
    match process::runtime().and_then(|runtime| runtime.block_on(work)) {
        Ok(code) => code,
        Err(problem) => {
            output::remark(&format!("weir: {problem}"));
            ExitCode::FAILURE
        }
    }
}

/// Templates set a variable to nothing where they mean it to be unset.
fn without_empty_variables(command: clap::Command) -> clap::Command {
    let is_empty = |name| std::env::var_os(name).is_some_and(|value| value.is_empty());
    let unset = |arg: clap::Arg| {
        if arg.get_env().map(ToOwned::to_owned).is_some_and(is_empty) { arg.env(None) } else { arg }
    };
    command.mut_args(unset).mut_subcommands(without_empty_variables)
}

fn completions(shell: Shell) -> Result<(), String> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "weir", &mut script);
    output::print(&String::from_utf8_lossy(&script))
}
