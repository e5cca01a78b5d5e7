//! `dripmill devices`: where maps can be computed.

use crate::maps::{self, Cpu, DeviceInfo};
use crate::refusal::{Refusal, printable};
use serde::Serialize;
use std::io::Write;
use std::process::ExitCode;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  dripmill devices\n  dripmill devices --test --json")]
pub struct Arguments {
    /// Compute every map on each device, and compare it with the plain formulas
    #[arg(long)]
    test: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Listing {
    /// What `--device auto` takes.
    auto: &'static str,
    cpu: Tested<Processor>,
    opencl: Vec<Tested<&'static DeviceInfo>>,
    /// Why there is no OpenCL device.
    no_opencl: Option<String>,
}

#[derive(Serialize)]
struct Processor {
    threads: usize,
    simd: &'static str,
}

#[derive(Serialize)]
struct Tested<T> {
    #[serde(flatten)]
    device: T,
    /// `passed`, or what went wrong.
    #[serde(skip_serializing_if = "Option::is_none")]
    test: Option<String>,
}

pub fn run(arguments: Arguments) -> Result<ExitCode, Refusal> {
    let found = maps::discover();
    let devices = found.clone().unwrap_or_default();
    let mut all_passed = true;
    let mut test = |run: &dyn Fn() -> Result<(), Refusal>| {
        let outcome = arguments.test.then(run)?;
        all_passed &= outcome.is_ok();
        Some(outcome.map_or_else(|refusal| format!("failed: {refusal}"), |()| "passed".into()))
    };
    let processor = Processor { threads: rayon::current_num_threads(), simd: Cpu::simd() };
    let listing = Listing {
        auto: if devices.iter().any(|device| device.gpu) { "opencl" } else { "cpu" },
        cpu: Tested { device: processor, test: test(&|| maps::self_test(&Cpu)) },
        opencl: devices.iter().map(|device| Tested { device, test: test(&|| maps::test_device(device)) }).collect(),
        no_opencl: found.err().map(|refusal| refusal.to_string()),
    };
    let text = if arguments.json { format!("{:#}", serde_json::json!(listing)) } else { in_words(&listing) };
    // A reader that has gone away is no failure of the devices.
    drop(writeln!(std::io::stdout(), "{text}"));
    Ok(if all_passed { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn in_words(listing: &Listing) -> String {
    let verdict = |test: &Option<String>| test.as_ref().map_or(String::new(), |test| format!("; test {test}"));
    let Processor { threads, simd } = listing.cpu.device;
    let mut lines = vec![format!("cpu     {threads} threads, {simd}{}", verdict(&listing.cpu.test))];
    for Tested { device, test } in &listing.opencl {
        lines.push(format!(
            "opencl  {} ({}): {}, {} compute units, {} MiB{}",
            printable(&device.name),
            printable(&device.driver),
            if device.gpu { "GPU" } else { "not a GPU" },
            device.compute_units,
            device.memory_bytes >> 20,
            verdict(test),
        ));
    }
    lines.extend(listing.no_opencl.iter().map(|reason| format!("opencl  no device: {reason}")));
    let choice =
        if listing.auto == "cpu" { "the CPU, because OpenCL offers no GPU" } else { "every GPU that passes the test" };
    lines.push(format!("--device auto uses {choice}"));
    lines.join("\n")
}
