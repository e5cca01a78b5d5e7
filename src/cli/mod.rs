//! The command line. Results go to stdout; progress and logs go to stderr.

mod emulate;
mod framing;

use crate::refusal::Refusal;
use clap::{Parser, Subcommand};
use std::process::ExitCode;

/// Plans, verifies and drip-feeds 3-axis milling programs for a Haas mill.
#[derive(Parser)]
#[command(name = "dripmill", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run an emulated Haas control on a pseudo-terminal
    Emulate(emulate::Arguments),
}

/// Exits with 0 when done, 1 when refused or unsafe, and 2 on wrong usage.
pub fn run() -> ExitCode {
    env_logger::Builder::from_env(env_logger::Env::default().default_filter_or("info")).init();
    dispatch(Arguments::parse().command).unwrap_or_else(|refusal| {
        eprintln!("dripmill: {refusal}");
        ExitCode::FAILURE
    })
}

fn dispatch(command: Command) -> Result<ExitCode, Refusal> {
    match command {
        Command::Emulate(arguments) => emulate::run(arguments),
    }
}
