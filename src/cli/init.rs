//! `dripmill init`.

use super::tools::{ShopUnits, write_new};
use crate::cutter::{Material, starter_crib};
use crate::refusal::{Refusal, printable};
use std::path::PathBuf;
use std::process::ExitCode;

const PROFILE: &str = include_str!("../../config/haas-vf5.profile");
const JOB_FILE: &str = include_str!("../../config/job.yaml");

#[derive(clap::Args)]
#[command(after_help = "Examples:
  dripmill init shop
  dripmill init shop --units inch --material mild-steel --port /dev/ttyS0")]
pub struct Arguments {
    /// It is made if need be. No file in it is ever replaced
    #[arg(default_value = ".")]
    folder: PathBuf,
    /// What the control is set to (setting 9), and the sizes of the starter tools
    #[arg(long, default_value = "mm")]
    units: ShopUnits,
    /// What the starter tools are rated for
    #[arg(long, default_value = "aluminium")]
    material: Material,
    /// The serial port that leads to the control
    #[arg(long, default_value = "/dev/ttyUSB0")]
    port: String,
}

pub fn run(Arguments { folder, units, material, port }: Arguments) -> Result<ExitCode, Refusal> {
    let profile = match units {
        ShopUnits::Mm => PROFILE.to_owned(),
        ShopUnits::Inch => PROFILE.replace("\nunits = mm", "\nunits = inch"),
    };
    let files = [
        ("dripmill.yaml", "the folders, the console and the serial link", daemon_file(&port)),
        (
            "crib.yaml",
            "starter tools: make them match yours before cutting",
            starter_crib(material, units.into()).into(),
        ),
        ("haas-vf5.profile", "the machine: check its units and limits", profile),
        ("example-job.yaml", "copy it beside a mesh to set units, stock or tolerance", JOB_FILE.into()),
    ];
    if let Some(taken) = files.iter().map(|(name, ..)| folder.join(name)).find(|path| path.symlink_metadata().is_ok()) {
        return Err(Refusal::new("this file exists, so nothing was written", "name a new folder").in_file(&taken));
    }
    std::fs::create_dir_all(folder.join("drop")).map_err(|error| {
        Refusal::new(format!("cannot make the folder: {error}"), "name one that you may write in").in_file(&folder)
    })?;
    let shown = |name: &str| printable(&folder.join(name).to_string_lossy());
    let mut summary = String::new();
    for (name, purpose, text) in &files {
        write_new(&folder.join(name), text)?;
        summary += &format!("{}: {purpose}\n", shown(name));
    }
    println!("{summary}\nStart it:  dripmill run --config {}", shown("dripmill.yaml"));
    println!("Then put a mesh in {}, or open http://127.0.0.1:8640", shown("drop"));
    Ok(ExitCode::SUCCESS)
}

fn daemon_file(port: &str) -> String {
    // A JSON string is also a YAML one, whatever it holds.
    let port = serde_json::Value::from(port);
    format!(
        "# Paths are relative to this file.
drop_folder: drop
state_folder: state
tools: crib.yaml
profile: haas-vf5.profile

# manual: a verified job waits as `held` until someone releases it. auto: it joins the queue.
release: manual

# Any other address also needs `console_password`.
console: 127.0.0.1:8640

# These must match the control's settings.
serial:
  port: {port}
  baud: 115200        # setting 11
  data_bits: 8        # setting 37
  parity: none        # setting 12
  stop_bits: 1        # setting 13
  protocol: xmodem    # setting 14: xmodem, xon-xoff, rts-cts or dc-codes
"
    )
}
