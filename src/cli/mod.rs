//! The command line, one file a command.

mod chat;
mod demo;
mod eval;
mod process;
mod serve;
mod r#try;

use std::process::ExitCode;

use clap::Parser;

/// Guardrails in front of OpenAI-compatible model servers, streamed or not.
#[derive(Parser)]
#[command(name = "weir", version)]
enum Command {
    /// Run the gateway with a stand-in model and show the guardrails at work
    Demo(demo::Args),
    /// Run the gateway
    Serve(serve::Args),
    /// Send a prompt through a running gateway and print the reply as it streams
    Try(r#try::Args),
    /// Measure a guardrail on labelled JSONL files
    Eval(eval::Args),
}

/// Runs the `weir` command with this process's arguments.
pub fn run() -> ExitCode {
    let command = Command::parse();
    let work = async {
        match command {
            Command::Demo(args) => demo::run(args).await,
            Command::Serve(args) => serve::run(args).await,
            Command::Try(args) => r#try::run(args).await,
            Command::Eval(args) => eval::run(&args),
        }
    };
    let runtime =
        tokio::runtime::Runtime::new().map_err(|error| format!("cannot start threads: {error}"));
    match runtime.and_then(|runtime| runtime.block_on(work)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(problem) => {
            eprintln!("weir: {problem}");
            ExitCode::FAILURE
        }
    }
}
