//! The `visearch` command: flags in, report out.

mod campaign;
mod collector;
mod flags;
mod help;
mod input;
mod interrupt;
mod output;
mod pipeline;
mod settings;
mod source_totals;
mod status;
mod verify;
mod watch;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use clap_complete::Shell;
use visearch::wording::inert;

use crate::flags::{Command, Flags};
use crate::status::{Failure, Status};

fn main() -> ExitCode {
    let ended = match parse_flags().command {
        Command::Measure(flags) => campaign::run(&flags, true),
        Command::Check(flags) => campaign::run(&flags, false),
        Command::Watch(flags) => watch::run(&flags),
        Command::Verify(flags) => verify::run(&flags),
        Command::Completions { shell } => print_completions(shell),
    };
    ExitCode::from(ended.unwrap_or_else(Failure::report) as u8)
}

fn parse_flags() -> Flags {
    Flags::try_parse().unwrap_or_else(|error| {
        // The message quotes the offending argument, which may be a file's name from a glob.
        if std::env::args_os()
            .all(|argument| inert(&argument.to_string_lossy()) == argument.to_string_lossy())
        {
            error.exit();
        }
        let _ = error.to_string().lines().try_for_each(|line| writeln!(io::stderr(), "{}", inert(line)));
        std::process::exit(error.exit_code())
    })
}

fn print_completions(shell: Shell) -> Result<Status, Failure> {
    // The generator panics when a write fails, so it gets a buffer.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Flags::command(), "visearch", &mut script);
    io::stdout().write_all(&script)?;
    Ok(Status::Holds)
}
