//! The `sdvi` command. Each subcommand has a file with its options and its work.

mod check;
mod commands;
mod estimate;
mod new;
mod options;
mod progress;
mod report;
mod run;
mod show;
mod simulate;
mod submit;
mod terminal;
mod values;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use self::commands::{Command, CommandLine};
use crate::error::{ErrorKind, Result};

/// Runs the command with the process's arguments.
pub fn main() -> ExitCode {
    let command = CommandLine::parse().command;
    terminal::without_panic_output(|| dispatch(command)).unwrap_or_else(|error| {
        terminal::note(&format!("error: {error}"));
        ExitCode::from(if error.kind() == ErrorKind::Input { 2 } else { 1 })
    })
}

fn dispatch(command: Command) -> Result<ExitCode> {
    match command {
        Command::Run(arguments) => return run::run(&arguments),
        Command::Merge(arguments) => return run::merge(&arguments),
        Command::Estimate(arguments) => estimate::estimate(&arguments)?,
        Command::Simulate(arguments) => simulate::simulate(&arguments)?,
        Command::Check(arguments) => check::check(&arguments)?,
        Command::New(arguments) => new::new(&arguments)?,
        Command::Show(arguments) => show::show(&arguments)?,
        Command::Report(arguments) => report::report(&arguments)?,
        Command::Submit(arguments) => submit::submit(&arguments)?,
        Command::Completions { shell } => print_completions(shell)?,
    }
    Ok(ExitCode::SUCCESS)
}

fn print_completions(shell: clap_complete::Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut CommandLine::command(), "sdvi", &mut script);
    terminal::print(&String::from_utf8_lossy(&script))
}
