//! The command line. Results go to stdout; progress and logs go to stderr.

mod change;
mod check;
mod completions;
mod crib;
mod demo;
mod devices;
mod emulate;
mod framing;
mod init;
mod inspect;
mod jobs;
mod link_test;
mod operate;
mod plan;
mod profile;
mod profile_fit;
mod progress_bar;
mod run;
mod shop;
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
    /// Give a part's size, bodies, holes and sides, without planning it
    Inspect(inspect::Arguments),
    /// Take a built-in part through planning, verification and an emulated control
    Demo(demo::Arguments),
    /// Run the daemon: watch the drop folder, serve the console and feed the control
    Run(run::Arguments),
    #[command(flatten)]
    Query(jobs::Query),
    #[command(flatten)]
    Operation(operate::Operation),
    #[command(flatten)]
    Change(change::Command),
    /// Draws one job for the console
    #[command(hide = true)]
    Draw { folder: std::path::PathBuf },
    /// Does one task for the daemon
    #[command(hide = true)]
    Worker,
    /// List the devices that can compute maps, or say why there is no GPU
    Devices(devices::Arguments),
    /// Run an emulated Haas control, on a pseudo-terminal or on loopback
    Emulate(emulate::Arguments),
    /// Test the serial link, and name the likely fault
    LinkTest(link_test::Arguments),
    /// Write a working shop folder: daemon file, crib, machine profile and drop folder
    Init(init::Arguments),
    /// Check an existing program as the control would read it, and against its part
    Check(check::Arguments),
    /// Show the machine that profiles and control backups describe, and where each value came from
    Profile(profile::Arguments),
    /// Work with the shop's crib, and with tool libraries
    #[command(subcommand, after_help = "Example:\n  dripmill tools import shop.tools --out crib.yaml")]
    Tools(tools::Command),
    /// Print a completion script for a shell
    Completions(completions::Arguments),
}

/// Exits with 0 when done, 1 when refused or unsafe, and 2 on wrong usage.
pub fn run() -> ExitCode {
    let command = Arguments::parse().command;
    match command {
        // They answer to the daemon.
        Command::Worker | Command::Draw { .. } => {}
        // It shows the job's own log.
        Command::Demo(_) => start_logging("error,sled=off"),
        // The store reports sled's errors in its own words.
        _ => start_logging("info,sled=off"),
    }
    dispatch(command).unwrap_or_else(|refusal| {
        eprintln!("dripmill: {refusal}");
        ExitCode::FAILURE
    })
}

fn start_logging(default_level: &str) {
    env_logger::Builder::from_env(env_logger::Env::default().default_filter_or(default_level)).init();
}

fn dispatch(command: Command) -> Result<ExitCode, Refusal> {
    match command {
        Command::Plan(arguments) => {
            crate::maps::repeat_command_after_driver_crash();
            plan::run(arguments)
        }
        Command::Inspect(arguments) => inspect::run(arguments),
        Command::Demo(arguments) => demo::run(&arguments),
        Command::Run(arguments) => run::run(&arguments),
        Command::Query(query) => jobs::run(query),
        Command::Operation(operation) => operate::run(operation),
        Command::Change(command) => change::run(command),
        Command::Draw { folder } => Ok(crate::daemon::draw(&folder)),
        Command::Worker => Ok(crate::daemon::work()),
        Command::Devices(arguments) => devices::run(arguments),
        Command::Emulate(arguments) => emulate::run(arguments),
        Command::LinkTest(arguments) => link_test::run(&arguments),
        Command::Init(arguments) => init::run(arguments),
        Command::Check(arguments) => check::run(arguments),
        Command::Profile(arguments) => profile::run(arguments),
        Command::Tools(command) => tools::run(command),
        Command::Completions(arguments) => completions::run(arguments),
    }
}
