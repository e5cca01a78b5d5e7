//! `dripmill tools`.

use crate::cutter::Material;
use crate::cutter::import::{self, Import, ImportedTool, Options};
use crate::geometry::Units;
use crate::refusal::Refusal;
use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Makes a crib file from a Fusion, FreeCAD, LinuxCNC or CSV tool library
    #[command(after_help = "Examples:
  dripmill tools import shop.tools --out crib.yaml
  dripmill tools import Library/Default.fctl --material aluminium > crib.yaml
  dripmill tools import tool.tbl --units inch --json")]
    Import {
        /// A .tools, .json, .fctl, .fctb, .tbl or .csv file
        library: PathBuf,
        /// Write the crib to this new file instead of printing it
        #[arg(long, value_name = "FILE")]
        out: Option<PathBuf>,
        /// The units of values for which the library states none
        #[arg(long)]
        units: Option<ShopUnits>,
        /// Estimate missing feeds and speeds for this material, and mark them, instead of leaving blanks
        #[arg(long)]
        material: Option<Material>,
        /// Print the crib, and what was assumed, left blank and skipped, as JSON
        #[arg(long)]
        json: bool,
    },
    #[command(flatten)]
    Crib(super::crib::Command),
}

/// The units that tools and controls come in.
#[derive(Clone, Copy, clap::ValueEnum)]
pub enum ShopUnits {
    Mm,
    Inch,
}

impl From<ShopUnits> for Units {
    fn from(units: ShopUnits) -> Units {
        match units {
            ShopUnits::Mm => Units::Mm,
            ShopUnits::Inch => Units::Inch,
        }
    }
}

pub fn run(command: Command) -> Result<ExitCode, Refusal> {
    let (library, out, units, material, json) = match command {
        Command::Import { library, out, units, material, json } => (library, out, units, material, json),
        Command::Crib(command) => return super::crib::run(command),
    };
    let import = import::import(&library, Options { units: units.map(Units::from), material })?;
    if let Some(path) = &out {
        write_new(path, &import.crib)?;
    }
    let printed = match (json, out) {
        (true, _) => writeln!(std::io::stdout(), "{:#}", serde_json::json!(import)),
        (false, None) => write!(std::io::stdout(), "{}", import.crib),
        (false, Some(_)) => Ok(()),
    };
    printed.map_err(|error| Refusal::new(format!("cannot print the crib: {error}"), "write it with --out"))?;
    tell(&import);
    Ok(ExitCode::SUCCESS)
}

/// Writes a file that must not exist yet.
pub fn write_new(path: &Path, text: &str) -> Result<(), Refusal> {
    std::fs::File::create_new(path).and_then(|mut file| file.write_all(text.as_bytes())).map_err(|error| {
        let refusal = match error.kind() {
            std::io::ErrorKind::AlreadyExists => Refusal::new("this file exists", "move it away, or use another name"),
            _ => Refusal::new(format!("cannot write the file: {error}"), "check its folder and the free space"),
        };
        refusal.in_file(path)
    })
}

fn tell(import: &Import) {
    for skipped in &import.skipped {
        eprintln!("Skipped {}: {}.", skipped.tool, skipped.reason);
    }
    for note in &import.notes {
        eprintln!("{}", crate::refusal::printable(note));
    }
    let list = |heading: &str, keys: fn(&ImportedTool) -> &[&'static str]| {
        let mut groups = BTreeMap::<_, Vec<String>>::new();
        for tool in import.tools.iter().filter(|tool| !keys(tool).is_empty()) {
            groups.entry(keys(tool)).or_default().push(format!("T{}", tool.number));
        }
        for (keys, tools) in groups {
            eprintln!("{heading}: {} of {}.", keys.join(", "), tools.join(" "));
        }
    };
    list("Assumed, so check", |tool| &tool.assumed);
    list("Missing from the library, so fill in", |tool| &tool.missing);
    eprintln!("Tools imported: {}. Entries skipped: {}.", import.tools.len(), import.skipped.len());
    if import.tools.iter().any(|tool| !tool.missing.is_empty()) {
        eprintln!("The crib will not load until its blanks are filled in.");
    }
    if import.tools.iter().any(|tool| tool.missing.contains(&"feed")) {
        eprintln!("To start from marked estimates of the feeds and speeds, add --material.");
    }
}
