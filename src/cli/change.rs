//! The commands that change what a job is made from.

use super::operate::open;
use super::shop::ShopAndFormat;
use crate::daemon::{self, Done, Request};
use crate::refusal::Refusal;
use crate::store::JobId;
use crate::yaml::{Document, Keys};
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Plan a part again with other keys in its job file, as a new job that is held in its place
    #[command(after_help = "Examples:\n  dripmill change 12 units=inch\n  \
                            dripmill change 12 quantity=4 'stock={size: [4, 3, 1]}' tolerance=")]
    Change {
        /// The job's number
        id: JobId,
        /// A key of the job file and its value, in that file's units. With no value, the key is removed
        #[arg(value_name = "KEY=VALUE", value_parser = key_and_value)]
        keys: Vec<(String, Value)>,
        #[command(flatten)]
        options: ShopAndFormat,
    },
    /// Give a dropped program the part that it should make, for the console to simulate the cut on
    #[command(after_help = "Example:\n  dripmill give-part 12 bracket.stl")]
    GivePart {
        /// The job's number
        id: JobId,
        part: PathBuf,
        #[command(flatten)]
        options: ShopAndFormat,
    },
}

pub fn key_and_value(text: &str) -> Result<(String, Value), String> {
    let (key, value) = text.split_once('=').ok_or("write it as KEY=VALUE")?;
    let parsed = Document::new(Path::new(key), &format!("value: {value}")).parse::<Keys>();
    Ok((key.trim().into(), parsed.map_err(|refusal| refusal.problem)?.remove("value").unwrap_or_default()))
}

pub fn run(command: Command) -> Result<ExitCode, Refusal> {
    let (done, options): (Done, _) = match command {
        Command::Change { id, keys, options } => {
            (daemon::ask(&options.shop.load()?, Request::Change(id, keys.into_iter().collect()))?, options)
        }
        Command::GivePart { id, part, options } => {
            let request = Request::GivePart(id, part.file_name().unwrap_or_default().to_string_lossy().into_owned());
            (
                daemon::ask_with_files(&options.shop.load()?, request, Some(&open(&part)?), &mut std::io::sink())?,
                options,
            )
        }
    };
    options.print(&done, |done| vec![done.message.clone()])
}
