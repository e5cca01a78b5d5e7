//! `dripmill init`.

use super::tools::{ShopUnits, write_new};
use crate::cutter::{Crib, Material, starter_crib};
use crate::geometry::MM_PER_INCH;
use crate::refusal::{Refusal, printable};
use crate::text::rounded;
use std::path::PathBuf;
use std::process::ExitCode;

const PROFILE: &str = include_str!("../../config/haas-vf5.profile");
const JOB_FILE: &str = include_str!("../../config/job.yaml");
const INCH_JOB_FILE: &str = include_str!("../../config/job-inch.yaml");

#[derive(clap::Args)]
#[command(after_help = "Examples:
  dripmill init shop
  dripmill init shop --units inch --material mild-steel --port /dev/ttyS0")]
pub struct Arguments {
    /// It is made if need be. No file in it is ever replaced
    #[arg(default_value = ".")]
    folder: PathBuf,
    /// What the control is set to (setting 9), what parts are drawn in, and the sizes of the starter tools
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
    let (profile, job_file, units_key) = match units {
        ShopUnits::Mm => (PROFILE.to_owned(), JOB_FILE, "mm"),
        ShopUnits::Inch => (PROFILE.lines().map(in_inches).collect(), INCH_JOB_FILE, "inch"),
    };
    let mut defaults = format!("  units: {units_key}\n  setups: auto\n");
    if Crib::starter(material, units.into())?.material != Some(material) {
        defaults +=
            &format!("  material: {}  # crib.yaml is the nearest starter crib: rate it for this\n", material.name());
    }
    let files = [
        (
            "dripmill.yaml",
            "the folders, the defaults of every job, the console and the serial link",
            daemon_file(&port, &defaults),
        ),
        (
            "crib.yaml",
            "starter tools: make them match yours before cutting",
            starter_crib(material, units.into()).into(),
        ),
        ("haas-vf5.profile", "the machine: check its units and limits", profile),
        ("example-job.yaml", "copy it beside a mesh to set units, stock or tolerance", job_file.into()),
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

/// A line of the shipped profile, for a control that is set to inches.
fn in_inches(line: &str) -> String {
    let (setting, comment) = line.split_once('#').unwrap_or((line, ""));
    let setting = match setting.split_whitespace().collect::<Vec<_>>()[..] {
        ["units", ..] => "units = inch".to_owned(),
        [key, "=", value, unit, ref rest @ ..] if unit.starts_with("mm") => {
            let places = if unit == "mm" { 4 } else { 1 };
            let inches = value.parse().map_or_else(|_| value.into(), |mm: f64| rounded(mm / MM_PER_INCH, places));
            [&[key, "=", &inches, &unit.replace("mm", "in")], rest].concat().join(" ")
        }
        [] if comment.contains("change this one line") => return "# Setting 9.\n".into(),
        _ => return format!("{line}\n"),
    };
    if comment.is_empty() { setting + "\n" } else { format!("{setting:43} #{comment}\n") }
}

fn daemon_file(port: &str, defaults: &str) -> String {
    // A JSON string is also a YAML one, whatever it holds.
    let port = serde_json::Value::from(port);
    format!(
        "# Paths are relative to this file.
drop_folder: drop
state_folder: state
tools: crib.yaml
profile: haas-vf5.profile

# Any keys of a job file, for every job that does not set them. `setups: auto` makes the whole part.
defaults:
{defaults}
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::daemon::Config;
    use crate::geometry::Units;
    use crate::job::{self, Setups};

    /// A 12 unit wedge in a new shop, with its example job file's lines switched on or not.
    fn job_in_new_shop(units: ShopUnits, material: Material, with_example: bool) -> (job::Job, String) {
        let folder = tempfile::tempdir().unwrap();
        let at = |name: &str| folder.path().join(name);
        run(Arguments { folder: at(""), units, material, port: "tty".into() }).unwrap();
        std::fs::write(at("a.obj"), "v 0 0 0\nv 12 0 0\nv 0 5 0\nv 0 0 2\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4\n")
            .unwrap();
        let read = |name: &str| std::fs::read_to_string(at(name)).unwrap();
        if with_example {
            let keys = read("example-job.yaml").split("\n\n").nth(1).unwrap().replace("\n# ", "\n");
            std::fs::write(at("a.yaml"), &keys[2..]).unwrap();
        }
        let job = job::load(&at("a.obj"), None, &Config::load(&at("dripmill.yaml")).unwrap().job_defaults()).unwrap();
        (job, ["dripmill.yaml", "crib.yaml", "haas-vf5.profile"].map(read).concat())
    }

    #[test]
    fn an_inch_shop_reads_parts_in_inches_and_has_no_millimetre_in_its_files() {
        let (job, files) = job_in_new_shop(ShopUnits::Inch, Material::StainlessSteel, false);
        assert!((job.mesh.bounds().unwrap().size().x - 304.8).abs() < 1e-3);
        assert_eq!((job.machine.units, job.shown_units, job.setups), (Units::Inch, Units::Inch, Setups::Auto));
        assert!(job.material == Material::StainlessSteel && job.warnings.is_empty());
        assert!(job.machine.travel_mm.distance(crate::machine::Machine::shipped().travel_mm) < 0.005);
        assert!(!files.split(|letter: char| !letter.is_alphabetic()).any(|word| word == "mm"), "{files}");
    }

    #[test]
    fn the_example_job_file_loads_in_either_units() {
        for (units, length_mm) in [(ShopUnits::Mm, 12.0), (ShopUnits::Inch, 304.8)] {
            let (job, _) = job_in_new_shop(units, Material::Brass, true);
            assert!((job.mesh.bounds().unwrap().size().x - length_mm).abs() < 1e-3 && job.material == Material::Brass);
        }
    }
}
