//! What the commands that work on a shop's jobs share.

use crate::daemon::Config;
use crate::refusal::{Refusal, printable};
use serde::Serialize;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

const LOCAL_FILE: &str = "dripmill.yaml";
const SYSTEM_FILE: &str = "/etc/dripmill/dripmill.yaml";

#[derive(clap::Args)]
pub struct Shop {
    /// The daemon file [default: ./dripmill.yaml if there is one, else /etc/dripmill/dripmill.yaml]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
}

impl Shop {
    /// The one rule by which every command finds the shop. `None` where there is no daemon file.
    fn find(&self) -> Result<Option<Config>, Refusal> {
        let default =
            || [LOCAL_FILE, SYSTEM_FILE].map(Path::new).into_iter().find(|path| path.try_exists().unwrap_or(true));
        self.config.as_deref().or_else(default).map(Config::load).transpose()
    }

    pub fn load(&self) -> Result<Config, Refusal> {
        let remedy = "name one with --config, or make one with `dripmill init`";
        self.find()?.ok_or_else(|| Refusal::new("there is no daemon file", remedy))
    }

    /// For a command that also works with no shop, and so says when it has come upon one.
    pub fn find_aloud(&self) -> Result<Option<Config>, Refusal> {
        let config = self.find()?;
        if let Some(config) = config.as_ref().filter(|_| self.config.is_none()) {
            log::info!("using the shop of {}", printable(&config.file.to_string_lossy()));
        }
        Ok(config)
    }
}

#[derive(clap::Args)]
pub struct ShopAndFormat {
    #[command(flatten)]
    pub shop: Shop,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

impl ShopAndFormat {
    /// Prints the result as JSON, or as lines in which users' text cannot drive the terminal.
    pub fn print<T: Serialize>(&self, result: &T, lines: impl FnOnce(&T) -> Vec<String>) -> Result<ExitCode, Refusal> {
        let text = if self.json {
            format!("{:#}\n", serde_json::json!(result))
        } else {
            lines(result).iter().map(|line| printable(line.trim_end()) + "\n").collect()
        };
        print_bytes(text.as_bytes())
    }
}

/// A reader that has seen enough, such as `head`, is no error.
pub fn print_bytes(bytes: &[u8]) -> Result<ExitCode, Refusal> {
    let mut out = std::io::stdout().lock();
    match out.write_all(bytes).and_then(|()| out.flush()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(crate::store::cannot_write(Path::new("the output"), error))
        }
        _ => Ok(ExitCode::SUCCESS),
    }
}
