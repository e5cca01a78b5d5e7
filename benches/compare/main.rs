//! The comparisons in docs/performance.md. Each section prints Markdown tables.

mod clock;
mod direct;
mod drop_cutter;
mod maps;
mod opencamlib;
mod parts;
mod planning;

use clap::{Parser, ValueEnum};
use clock::Clock;
use parts::Part;
use std::path::PathBuf;
use std::process::ExitCode;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

#[derive(Parser)]
#[command(name = "cargo bench --features unstable-internals --bench compare --")]
struct Arguments {
    /// What to run; by default, everything
    sections: Vec<Section>,
    /// Use this mesh in place of the built-in 50 mm part, in all but `scaling`
    #[arg(long)]
    part: Option<PathBuf>,
    /// The mesh's job file, if it is not beside the mesh
    #[arg(long, requires = "part")]
    job: Option<PathBuf>,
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

#[derive(Clone, Copy, ValueEnum)]
enum Section {
    /// The four maps of the dissertation's Table 3.2, on each back end and by the direct formula
    Maps,
    /// Exact drop-cutter points against OpenCAMLib's
    Drop,
    /// A whole plan against the drop-cutter points of one OpenCAMLib raster
    Plan,
    /// Time and memory of whole plans as the area, the triangles and the crib grow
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
    let sections = if arguments.sections.is_empty() { Section::value_variants() } else { &arguments.sections };
    sections.iter().try_for_each(|section| match section {
        Section::Maps => maps::compare(&part.load()?, arguments.patience, clock),
        Section::Drop => drop_cutter::compare(&part.load()?, folder.path(), clock),
        Section::Plan => planning::against_a_raster(&part, folder.path(), clock),
        Section::Scaling => planning::scaling(folder.path(), clock),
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
