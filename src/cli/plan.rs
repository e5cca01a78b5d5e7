//! `dripmill plan`.

use super::progress_bar::Bar;
use super::shop::Shop;
use crate::job;
use crate::maps::DeviceChoice;
use crate::pipeline::{self, Report};
use crate::progress::Progress;
use crate::refusal::{Refusal, printable};
use crate::text::{duration_in_words, rounded};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  dripmill plan bracket.stl --out bracket
  dripmill plan mould.stl --job fine.yaml --config shop/dripmill.yaml --out mould --json

A program that fails verification is written as rejected.txt, never as program.nc.")]
pub struct Arguments {
    /// The mesh: STL, OBJ or 3MF
    part: PathBuf,
    /// The folder for program.nc, report.json, setup.html and the pictures. Earlier results in it are removed
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The job file [default: the part's name with .yaml, if there is one]
    #[arg(long, value_name = "FILE")]
    job: Option<PathBuf>,
    #[command(flatten)]
    shop: Shop,
    /// Where depth maps are computed. The program is the same on all
    #[arg(long, default_value = "auto")]
    device: DeviceChoice,
    /// Print report.json in place of the summary
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: Arguments) -> Result<ExitCode, Refusal> {
    let Arguments { part, out, job: job_file, shop, device, json } = arguments;
    // First, so that however this run ends, nobody takes the last job's program for this one's.
    pipeline::clear_results(&out)?;
    let defaults = shop.find_aloud()?.map(|config| config.job_defaults()).unwrap_or_default();
    let job = job::load(&part, job_file.as_deref(), &defaults)?;
    let bar = Bar::start();
    let outcome = pipeline::make(&job, device, &bar).map_err(|refusal| refusal.in_file(&part))?;
    bar.checkpoint("writing the results", 0.0)?;
    let written = outcome.write_to(&out);
    drop(bar);

    let report = &outcome.report;
    // A closed pipe loses only this copy: the results are in their files.
    let print = |text: String| drop(writeln!(std::io::stdout(), "{text}"));
    if json && (written.is_ok() || !report.verified) {
        print(report.to_json());
    } else if written.is_ok() {
        print(summary(report, &out));
    }
    for fault in report.verification.faults.iter().skip(1) {
        log::error!("{}{}", fault.line.map(|line| format!("line {line}: ")).unwrap_or_default(), fault.message);
    }
    written.map(|()| ExitCode::SUCCESS)
}

fn summary(report: &Report, out: &Path) -> String {
    let mut lines = vec![format!(
        "{}: verified to {} mm, cycle time {}",
        printable(&report.part),
        rounded(report.tolerance_mm, 4),
        duration_in_words(report.seconds)
    )];
    lines.extend(report.tool_details.iter().map(|tool| {
        let roles = tool.seconds_by_role;
        format!(
            "  {:<22} {:>7.1} s: roughing {:.1}, finishing {:.1}, entries {:.1}, links {:.1}",
            tool.label, tool.seconds, roles.roughing, roles.finishing, roles.entry, roles.link
        )
    }));
    lines.push(format!("  {:<22} {:>7.1} s", "tool changes", report.tool_change_seconds));
    let left = &report.unreachable;
    if left.region_count > 0 {
        let (area, depth, count) = (rounded(left.area_mm2, 2), rounded(left.depth_mm, 2), left.region_count);
        let places = if count == 1 { "1 place".into() } else { format!("{count} places") };
        lines.push(format!("No tool can finish {area} mm² in {places}, where stock stays up to {depth} mm deep."));
    }
    for (region, tool) in left.regions.iter().filter_map(|region| Some((region, region.longer_tool?))).take(3) {
        let [x, y, stickout] = [region.at.x, region.at.y, tool.stickout_mm].map(|mm| rounded(mm, 1));
        lines.push(format!("  Near X{x} Y{y}, T{} would reach with a stickout of {stickout} mm.", tool.tool_number));
    }
    lines.extend(report.notes.iter().map(|note| printable(note)));
    let program = printable(&out.join("program.nc").to_string_lossy());
    lines.push(format!("Wrote {program} ({} lines). The set-up sheet is setup.html, beside it.", report.program.lines));
    lines.join("\n")
}
