//! The comparisons in docs/performance.md. Each section prints Markdown tables.

mod clock;
mod direct;
mod drop_cutter;
mod jobs;
mod maps;
mod opencamlib;
mod parts;
mod planning;
mod reuse;
mod run;

use clap::{Parser, ValueEnum};
use clock::Clock;
use parts::Part;
use planning::Tenfold;
use run::Planner;
use std::path::PathBuf;
use std::process::ExitCode;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

#[derive(Parser)]
#[command(name = "cargo bench --features unstable-internals --bench compare --")]
struct Arguments {
    /// What to run; by default, everything once
    sections: Vec<Section>,
    /// Use this mesh in place of the built-in 50 mm part, in all but `reuse` and the tenfold sections
    #[arg(long)]
    part: Option<PathBuf>,
    /// The mesh's job file, if it is not beside the mesh
    #[arg(long, requires = "part")]
    job: Option<PathBuf>,
    /// For `jobs`: meshes, each with its job file beside it
    #[arg(long, num_args = 1..)]
    meshes: Vec<PathBuf>,
    /// For `jobs`: another dripmill, to plan the same jobs in turn with this one
    #[arg(long)]
    old: Option<PathBuf>,
    /// For `jobs`: a table with tabs that gives each job's `plan_seconds`
    #[arg(long)]
    budgets: Option<PathBuf>,
    /// For `area` and `triangles`: the share of the full area and triangles to use
    #[arg(long, default_value_t = 1.0)]
    size: f64,
    /// The dripmill that plans
    #[arg(long, default_value = env!("CARGO_BIN_EXE_dripmill"))]
    dripmill: PathBuf,
    /// Leave out a back end's map if the last step suggests that it would take longer than this many seconds
    #[arg(long, default_value_t = 120.0)]
    patience: f64,
    /// What to count
    #[arg(long, default_value = "wall")]
    clock: Clock,
    /// Cargo passes this to every benchmark
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Section {
    /// The four maps of the dissertation's Table 3.2, on each back end and by the direct formula
    Maps,
    /// Exact drop-cutter points against OpenCAMLib's
    Drop,
    /// A whole plan against the drop-cutter points of one OpenCAMLib raster
    Plan,
    /// A whole plan on the CPU and on OpenCL, and how much work each leaves to the host
    Devices,
    /// Whole plans of `--meshes`, against `--old` and `--budgets`
    Jobs,
    /// A whole plan at a tolerance of 0.01 mm
    Fine,
    /// Plans of the built-in part after a change of feeds, one tool or the stock, with `--reuse` and without
    Reuse,
    /// Time and memory of whole plans with ten times the area
    Area,
    /// The same with ten times the triangles
    Triangles,
    /// The same with ten times the tools
    Tools,
    /// All three of those
    Scaling,
}

fn main() -> ExitCode {
    run(Arguments::parse()).map_or_else(
        |error| {
            eprintln!("compare: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn run(arguments: Arguments) -> Outcome {
    let folder = tempfile::tempdir()?;
    let part = match arguments.part {
        Some(mesh) => Part { mesh, job: arguments.job },
        None => parts::sample(folder.path())?,
    };
    let name = part.mesh.file_name().unwrap_or_default().to_string_lossy();
    let clock = arguments.clock;
    println!("{} threads; {clock:?} clock; part {name}", rayon::current_num_threads());
    let every =
        Vec::from_iter(Section::value_variants().iter().copied().filter(|section| *section != Section::Scaling));
    let sections = if arguments.sections.is_empty() { every } else { arguments.sections };
    let planner =
        Planner { program: &arguments.dripmill, device: "cpu", folder: folder.path(), reuse_folder: None, clock };
    let mut parts = Vec::from_iter(arguments.meshes.iter().map(|mesh| Part::beside(mesh)));
    parts.extend(parts.is_empty().then(|| part.clone()));
    let scale = |tenfold| planning::scaling(planner, tenfold, arguments.size);
    sections.iter().try_for_each(|section| match section {
        Section::Maps => maps::compare(&part.load()?, arguments.patience, clock),
        Section::Drop => drop_cutter::compare(&part.load()?, folder.path(), clock),
        Section::Plan => planning::against_a_raster(planner, &part),
        Section::Devices => jobs::on_both_back_ends(planner, &part),
        Section::Jobs => jobs::against_another(planner, &parts, arguments.old.as_deref(), arguments.budgets.as_deref()),
        Section::Fine => planning::at_fine_tolerance(planner, &part),
        Section::Reuse => reuse::after_changes(planner),
        Section::Area => scale(Tenfold::Area),
        Section::Triangles => scale(Tenfold::Triangles),
        Section::Tools => scale(Tenfold::Tools),
        Section::Scaling => [Tenfold::Area, Tenfold::Triangles, Tenfold::Tools].into_iter().try_for_each(scale),
    })
}

/// To two significant figures, or to the unit if that is more.
fn figure(value: f64) -> String {
    format!("{value:.*}", (1.0 - value.abs().log10().floor()).clamp(0.0, 6.0) as usize)
}

fn print_head(title: &str, columns: &[&str]) {
    println!("\n{title}\n\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

fn print_row(cells: &[String]) {
    println!("| {} |", cells.join(" | "));
}
