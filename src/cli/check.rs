//! `dripmill check`.

use crate::daemon::Config;
use crate::gcode::read::{Options, Severity};
use crate::geometry::Units;
use crate::job::{self, Defaults};
use crate::machine::Machine;
use crate::pipeline::existing::{self, Checked};
use crate::refusal::{Refusal, printable};
use crate::text::rounded;
use serde_json::json;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

const EXAMPLES: &str = "Examples:
  dripmill check bracket.nc
  dripmill check bracket.nc --profile VF5.SET --profile VF5.PAR --json
  dripmill check bracket.nc --part bracket.stl --job bracket.yaml

Exits with 1 if the program has an error.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The program. Subprograms that it does not hold are looked for in the files beside it
    program: PathBuf,
    /// The job file [default: the one beside the part]
    #[arg(long, value_name = "FILE")]
    job: Option<PathBuf>,
    /// A daemon file, for its crib, profile and baud rate
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// A profile or backup; repeat it for more. With no profile and no daemon file, the program's G20 or G21 is believed
    #[arg(long, value_name = "FILE")]
    profile: Vec<PathBuf>,
    /// The O number to run, in a file of several programs [default: the first]
    #[arg(long, value_name = "NUMBER")]
    number: Option<u32>,
    /// Run as with the BLOCK DELETE switch on
    #[arg(long)]
    block_delete: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: Arguments) -> Result<ExitCode, Refusal> {
    let mut defaults = match &arguments.config {
        Some(config) => Config::load(config)?.job_defaults(),
        None => Defaults::default(),
    };
    defaults.profile.extend_from_slice(&arguments.profile);
    let (_, machine) = job::load_crib_and_machine(arguments.job.as_deref(), &defaults)?;
    let options = Options {
        units_from_program: arguments.config.is_none() && arguments.profile.is_empty(),
        block_delete: arguments.block_delete,
        program: arguments.number,
        ..Options::new(&machine)
    };
    let checked = existing::check(&arguments.program, &options)?;
    let shown = match arguments.json {
        true => format!("{:#}\n", as_json(&checked)),
        false => as_text(&printable(&arguments.program.to_string_lossy()), &checked, &machine),
    };
    // A reader that has gone away, such as `head`, has had all that it wanted.
    let _ = std::io::stdout().write_all(shown.as_bytes());
    Ok(if checked.is_ok() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn as_json(checked: &Checked) -> serde_json::Value {
    let extents = checked.extents_mm.map(|extents| [extents.min, extents.max].map(|at| [at.x, at.y, at.z]));
    json!({
        "ok": checked.is_ok(),
        "streamable": checked.is_ok() && checked.unstreamable.is_none(),
        "stream_problem": checked.unstreamable.as_ref().map(Refusal::to_string),
        "fully_simulated": checked.is_fully_simulated(),
        "units": checked.units,
        "tools": checked.tools,
        "extents_mm": extents.map(|[min, max]| json!({ "min": min, "max": max })),
        "feed_length_mm": checked.feed_length_mm,
        "seconds": checked.time.seconds,
        "link_wait_seconds": checked.time.link_wait_seconds,
        "seconds_by_tool": checked.time.by_tool,
        "diagnostics": checked.diagnostics,
    })
}

fn duration(seconds: f64) -> String {
    match seconds.round() as u64 {
        0..100 => format!("{} s", rounded(seconds, 1)),
        whole @ 100..3600 => format!("{} min {} s", whole / 60, whole % 60),
        whole => format!("{} h {} min", whole / 3600, whole / 60 % 60),
    }
}

fn as_text(name: &str, checked: &Checked, machine: &Machine) -> String {
    let mut lines: Vec<String> = checked.diagnostics.iter().map(|diagnostic| format!("{name}: {diagnostic}")).collect();
    lines.extend((!lines.is_empty()).then(String::new));
    let mut row = |label: &str, value: String| lines.push(format!("{label:12}{value}"));
    let tools = checked.time.by_tool.iter().map(|used| format!("T{} ({})", used.tool, duration(used.seconds)));
    row("Tools", if checked.tools.is_empty() { "none loaded".into() } else { tools.collect::<Vec<_>>().join(", ") });
    let (unit, places) = if checked.units == Units::Inch { ("in", 4) } else { ("mm", 3) };
    let length = |mm: f64| rounded(mm / checked.units.mm_per_unit(), places);
    if let Some(extents) = checked.extents_mm {
        let [min, max] = [extents.min, extents.max].map(|at| [at.x, at.y, at.z].map(length));
        let ranges = [0, 1, 2].map(|axis| format!("{} {} to {}", ["X", "Y", "Z"][axis], min[axis], max[axis]));
        row("Extents", format!("{} {unit}", ranges.join(", ")));
    }
    row("Feed moves", format!("{} {unit}", rounded(checked.feed_length_mm / checked.units.mm_per_unit(), 1)));
    let caveat = if checked.is_fully_simulated() { "" } else { ", without what is not simulated" };
    row("Cycle time", format!("{}{caveat}", duration(checked.time.seconds)));
    row("Link", format!("{} of that is waiting at {} baud", duration(checked.time.link_wait_seconds), machine.baud));
    let streaming = match &checked.unstreamable {
        Some(refusal) => format!("no: {refusal}"),
        None if checked.is_ok() => "yes".into(),
        None => "not until the errors are corrected".into(),
    };
    row("Drip feed", streaming);
    let counts = [(Severity::Error, "error"), (Severity::Warning, "warning")].map(|(severity, noun)| {
        let count = checked.diagnostics.iter().filter(|diagnostic| diagnostic.severity == severity).count();
        format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
    });
    row("Verdict", format!("{}: {}", if checked.is_ok() { "ok" } else { "faulty" }, counts.join(", ")));
    lines.join("\n") + "\n"
}
