//! `dripmill check`.

use super::progress_bar::Bar;
use super::shop::Shop;
use crate::daemon::subprogram_folder;
use crate::gcode::read::{Options, Severity};
use crate::geometry::Box3;
use crate::job::{self, Job};
use crate::machine::Machine;
use crate::maps::{DeviceChoice, Means};
use crate::pipeline::against_part::{self, Cut, Stated};
use crate::pipeline::existing::{self, Checked};
use crate::progress::Progress;
use crate::refusal::{Refusal, printable};
use crate::text::rounded;
use crate::{pipeline, sim};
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
    /// The program. Subprograms that it does not hold are looked for beside it, then in the shop's subprograms/
    program: PathBuf,
    /// The mesh that it should make: simulate the cut, and plan the same part for comparison
    #[arg(long, value_name = "MESH")]
    part: Option<PathBuf>,
    /// The job file [default: the one beside the part]
    #[arg(long, value_name = "FILE")]
    job: Option<PathBuf>,
    #[command(flatten)]
    shop: Shop,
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

struct Comparison<'a> {
    job: &'a Job,
    cut: Cut,
    own_seconds: Result<f64, Refusal>,
}

pub fn run(arguments: Arguments) -> Result<ExitCode, Refusal> {
    let config = arguments.shop.find_aloud()?;
    let mut defaults = config.as_ref().map(|config| config.job_defaults()).unwrap_or_default();
    let subprograms = config.as_ref().and_then(|config| subprogram_folder(&config.drop_folder));
    defaults.profile.extend_from_slice(&arguments.profile);
    let job_file = arguments.job.clone().or_else(|| job::file_beside(arguments.part.as_ref()?));
    let job = arguments.part.as_ref().map(|part| job::load(part, job_file.as_deref(), &defaults)).transpose()?;
    let (crib, machine) = match &job {
        Some(job) => (job.crib.clone(), job.machine.clone()),
        None => job::load_crib_and_machine(job_file.as_deref(), &defaults)?,
    };
    let stated =
        Stated { crib: job::crib_path(job_file.as_deref(), &defaults)?.is_some(), job_file: job_file.is_some() };
    let options = Options {
        units_from_program: config.is_none() && arguments.profile.is_empty(),
        block_delete: arguments.block_delete,
        program: arguments.number,
        zero_wear: false,
        subprogram_folders: subprograms.as_slice(),
        ..job.as_ref().map_or(Options::new(&machine), sim::reading_options)
    };
    let mut checked = existing::check(&arguments.program, &options)?;
    if stated.crib && job.is_none() {
        checked.compare_with_crib(&crib);
    }
    let mut comparison = None;
    if let Some(job) = &job {
        let bar = Bar::start();
        let cut = against_part::simulate(&arguments.program, &options, &mut checked, (job, stated), &bar)?;
        let own_seconds = own_seconds(job, &bar);
        bar.checkpoint("writing the results", 0.0)?;
        comparison = Some(Comparison { job, cut, own_seconds });
    }
    let shown = match arguments.json {
        true => format!("{:#}\n", as_json(&checked, comparison.as_ref())),
        false => as_text(&printable(&arguments.program.to_string_lossy()), &checked, &machine, comparison.as_ref()),
    };
    // A reader that has gone away, such as `head`, has had all that it wanted.
    let _ = std::io::stdout().write_all(shown.as_bytes());
    Ok(if checked.is_ok() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// The cycle time of dripmill's own program for the job, which counts only if it verifies.
fn own_seconds(job: &Job, progress: &dyn Progress) -> Result<f64, Refusal> {
    let report = pipeline::make(job, Means::only(DeviceChoice::Auto), progress)?.report;
    let unverified = || Refusal::new("the plan failed verification", "`dripmill plan` says why");
    report.verified.then_some(report.seconds).ok_or_else(unverified)
}

fn as_json(checked: &Checked, comparison: Option<&Comparison<'_>>) -> serde_json::Value {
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
        "cut": comparison.map(|comparison| &comparison.cut),
        "dripmill_seconds": comparison.and_then(|comparison| comparison.own_seconds.as_ref().ok()),
    })
}

fn duration(seconds: f64) -> String {
    match seconds.round() as u64 {
        0..100 => format!("{} s", rounded(seconds, 1)),
        whole @ 100..3600 => format!("{} min {} s", whole / 60, whole % 60),
        whole => format!("{} h {} min", whole / 3600, whole / 60 % 60),
    }
}

fn as_text(name: &str, checked: &Checked, machine: &Machine, comparison: Option<&Comparison<'_>>) -> String {
    let mut lines: Vec<String> = checked.diagnostics.iter().map(|diagnostic| format!("{name}: {diagnostic}")).collect();
    lines.extend((!lines.is_empty()).then(String::new));
    let mut row = |label: &str, value: String| lines.push(format!("{label:12}{value}"));
    let tools = checked.time.by_tool.iter().map(|used| format!("T{} ({})", used.tool, duration(used.seconds)));
    row("Tools", if checked.tools.is_empty() { "none loaded".into() } else { tools.collect::<Vec<_>>().join(", ") });
    let (units, unit) = (checked.units, checked.units.symbol());
    let length = |mm: f64| units.number(mm);
    let ranges = |solid: Box3| {
        let [min, max] = [solid.min, solid.max].map(|at| [at.x, at.y, at.z].map(length));
        let ranges = [0, 1, 2].map(|axis| format!("{} {} to {}", ["X", "Y", "Z"][axis], min[axis], max[axis]));
        format!("{} {unit}", ranges.join(", "))
    };
    row("Extents", checked.extents_mm.map_or("no moves".into(), ranges));
    row("Feed moves", format!("{} {unit}", rounded(checked.feed_length_mm / checked.units.mm_per_unit(), 1)));
    let caveat = if checked.is_fully_simulated() { "" } else { ", without what is not simulated" };
    row("Cycle time", format!("{}{caveat}", duration(checked.time.seconds)));
    row("Link", format!("{} of that is waiting at {} baud", duration(checked.time.link_wait_seconds), machine.baud));
    if let Some(Comparison { job, cut, own_seconds }) = comparison {
        row("Stock", ranges(job.stock));
        let tools = cut.tools.iter().map(|tool| format!("{} ({})", tool.label, tool.source));
        row("Cutters", if cut.tools.is_empty() { "none known".into() } else { tools.collect::<Vec<_>>().join(", ") });
        row(
            "Cut",
            format!(
                "{} removed; {:.0}% of the moving time is in air",
                units.volume(cut.removed_mm3),
                100.0 * cut.air_share
            ),
        );
        let planned = |seconds: &f64| {
            format!("{} to {}, with the crib's tools", duration(*seconds), units.length(job.whole_tolerance_mm()))
        };
        row("Own plan", own_seconds.as_ref().map_or_else(|refusal| format!("none: {refusal}"), planned));
    }
    let streaming = match &checked.unstreamable {
        Some(refusal) => format!("no: {refusal}"),
        None if checked.is_ok() && checked.hazards().next().is_some() => "yes, once someone has released it".into(),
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
