//! The command line. Results go to stdout; progress and logs go to stderr.

mod check;
mod completions;
mod devices;
mod emulate;
mod framing;
mod init;
mod plan;
mod profile;
mod progress_bar;
mod tools;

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
    /// Plan a part, verify the program, and write it with its report and set-up sheet
    Plan(plan::Arguments),
    /// List the devices that can compute maps, or say why there is no GPU
    Devices(devices::Arguments),
    /// Run an emulated Haas control on a pseudo-terminal
    Emulate(emulate::Arguments),
    /// Writes a working shop folder: daemon file, crib, machine profile and drop folder
    Init(init::Arguments),
    /// Check an existing program as the control would read it, and against its part
    Check(check::Arguments),
    /// Show the machine that profiles and control backups describe, and where each value came from
    Profile(profile::Arguments),
    /// Works with tool libraries
    #[command(subcommand, after_help = "Example:\n  dripmill tools import shop.tools --out crib.yaml")]
    Tools(tools::Command),
    /// Prints a completion script for a shell
    Completions(completions::Arguments),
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
        Command::Plan(arguments) => plan::run(arguments),
        Command::Devices(arguments) => devices::run(arguments),
        Command::Emulate(arguments) => emulate::run(arguments),
        Command::Init(arguments) => init::run(arguments),
        Command::Check(arguments) => check::run(arguments),
        Command::Profile(arguments) => profile::run(arguments),
        Command::Tools(command) => tools::run(command),
        Command::Completions(arguments) => completions::run(arguments),
    }
}
