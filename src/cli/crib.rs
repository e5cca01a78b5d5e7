//! The `dripmill tools` commands that work on the shop's own crib.

use super::change::key_and_value;
use super::shop::ShopAndFormat;
use crate::cutter::edit::{self, Edit};
use crate::cutter::import::{self, Options};
use crate::daemon::{self, CribChange, CribView, Request};
use crate::geometry::Units;
use crate::refusal::Refusal;
use serde_json::Value;
use std::path::PathBuf;
use std::process::ExitCode;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Lists the shop's tools, and the waiting jobs that use each
    #[command(after_help = "Example:\n  dripmill tools list --config shop/dripmill.yaml")]
    List(ShopAndFormat),
    /// Adds a tool to the shop's crib, changes it, or marks it as broken. The file keeps its comments
    #[command(after_help = "Examples:\n  dripmill tools set 3 stickout=1.5 feed=40\n  \
                            dripmill tools set 3 broken=true\n  dripmill tools set 3 broken=")]
    Set {
        /// The tool's number
        number: u32,
        /// A key of the crib file and its value, in that file's units. With no value, the key is removed
        #[arg(value_name = "KEY=VALUE", value_parser = key_and_value, required = true)]
        keys: Vec<(String, Value)>,
        #[command(flatten)]
        options: ShopAndFormat,
    },
    /// Takes a tool out of the shop's crib
    #[command(after_help = "Example:\n  dripmill tools remove 3")]
    Remove {
        /// The tool's number
        number: u32,
        #[command(flatten)]
        options: ShopAndFormat,
    },
    /// Adds the tools of a library to the shop's crib, with estimates for the feeds and speeds that it lacks
    #[command(after_help = "Example:\n  dripmill tools add shop.tools --replace")]
    Add {
        /// Any file that `dripmill tools import` reads
        library: PathBuf,
        /// The units of values for which the library states none
        #[arg(long, value_parser = ["mm", "inch"])]
        units: Option<String>,
        /// Replace a tool of the same number, instead of taking a free pocket
        #[arg(long)]
        replace: bool,
        #[command(flatten)]
        options: ShopAndFormat,
    },
}

pub fn run(command: Command) -> Result<ExitCode, Refusal> {
    let (edit, remarks, options) = match command {
        Command::List(options) => return options.print(&daemon::ask(&options.shop.load()?, Request::Crib)?, listing),
        Command::Set { number, keys, options } => {
            (Edit::Set { number, keys: keys.into_iter().collect() }, vec![], options)
        }
        Command::Remove { number, options } => (Edit::Remove { number }, vec![], options),
        Command::Add { library, units, replace, options } => {
            let crib: CribView = daemon::ask(&options.shop.load()?, Request::Crib)?;
            let units = units.map(|units| if units == "inch" { Units::Inch } else { Units::Mm });
            let import =
                import::import(&library, Options { units, material: Some(crib.material.unwrap_or_default()) })?;
            let name = library.file_name().unwrap_or_default().to_string_lossy();
            (Edit::merging(&import, &name, replace), edit::remarks(&import), options)
        }
    };
    let mut change: CribChange = daemon::ask(&options.shop.load()?, Request::EditCrib(edit))?;
    change.notes.extend(remarks);
    options.print(&change, |change| change.notes.iter().chain([&change.message]).cloned().collect())
}

fn listing(crib: &CribView) -> Vec<String> {
    let lines = crib.tools.iter().map(|tool| {
        let jobs: String = tool.jobs.iter().map(|job| format!("; used by job {}", job.id)).collect();
        format!("T{:<4}{}{jobs}", edit::number_of(&tool.keys).unwrap_or(0), edit::in_words(&tool.keys, crib.units))
    });
    lines.chain(crib.trouble.clone()).collect()
}
