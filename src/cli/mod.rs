//! The `sdvi` command.

mod arguments;
mod new;
mod run;
mod show;
mod slurm;
mod submit;
mod terminal;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use self::arguments::{Arguments, Command};
use crate::engine::Workers;
use crate::error::{Error, ErrorKind, Result};
use crate::study::Plan;

/// Runs the command with the process's arguments.
pub fn main() -> ExitCode {
    let command = Arguments::parse().command;
    let outcome = terminal::without_panic_output(|| dispatch(command));
    outcome.unwrap_or_else(|error: Error| {
        terminal::note(&format!("error: {error}"));
        ExitCode::from(if error.kind() == ErrorKind::Input { 2 } else { 1 })
    })
}

fn dispatch(command: Command) -> Result<ExitCode> {
    match command {
        Command::Run(arguments) => return run::run(&arguments),
        Command::Merge(arguments) => return run::merge(&arguments),
        Command::Simulate(arguments) => run::simulate(&arguments)?,
        Command::Check(arguments) => {
            let study = arguments.open()?;
            let plan = Plan::new(&study)?;
            terminal::print(&crate::study::describe(
                &plan,
                &Workers::new(study.threads, Default::default())?,
            )?)?;
            terminal::warn(&crate::study::model_warnings(&plan));
        }
        Command::New { name, from } => new::write(&name, &from)?,
        Command::Show { path, format } => show::show(&path, format)?,
        Command::Report { folder } => terminal::note(&format!(
            "Wrote {} in {}",
            crate::study::job::redraw(&folder)?.join(", "),
            folder.display()
        )),
        Command::Submit(arguments) => submit::submit(&arguments)?,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "sdvi", &mut script);
            terminal::print(&String::from_utf8_lossy(&script))?;
        }
    }
    Ok(ExitCode::SUCCESS)
}
