//! `dripmill devices`: where the data-parallel work can be done.

use crate::maps::{self, Cpu, DeviceInfo, Timing, Work};
use crate::refusal::{Refusal, printable};
use serde::Serialize;
use std::io::Write;
use std::process::ExitCode;

const PASSED: &str = "passed";

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  dripmill devices\n  dripmill devices --bench\n  dripmill devices --test --json")]
pub struct Arguments {
    /// Run every kernel on each device, and compare its results with the plain formulas
    #[arg(long)]
    test: bool,
    /// Time a built-in part on each device
    #[arg(long)]
    bench: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Listing {
    /// What `--device auto` takes. Without `--bench`, every GPU is taken to be sound and fast.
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
    /// For each kind of work on the built-in part.
    #[serde(skip_serializing_if = "Option::is_none")]
    seconds: Option<Timing>,
    /// The kinds of work at which it beats the CPU.
    #[serde(skip_serializing_if = "Option::is_none")]
    faster_at: Option<Vec<Work>>,
}

pub fn run(arguments: Arguments) -> Result<ExitCode, Refusal> {
    let found = maps::discover();
    let devices = found.clone().unwrap_or_default();
    let verdict =
        |outcome: Result<(), Refusal>| outcome.map_or_else(|refusal| format!("failed: {refusal}"), |()| PASSED.into());
    let cpu = Tested {
        device: Processor { threads: rayon::current_num_threads(), simd: Cpu::simd() },
        test: arguments.test.then(|| verdict(maps::self_test(&Cpu))),
        seconds: arguments.bench.then(maps::time_cpu),
        faster_at: None,
    };
    let tested = |device| {
        let test = (arguments.test || arguments.bench).then(|| maps::test_device(device));
        let timed = test.clone().filter(|_| arguments.bench).map(|test| test.and_then(|()| maps::time_device(device)));
        let seconds = timed.clone().and_then(Result::ok);
        let faster_at = seconds.as_ref().zip(cpu.seconds.as_ref()).map(|(own, cpu)| maps::faster_than_cpu(own, cpu));
        Tested { device, test: timed.map(|timed| timed.map(drop)).or(test).map(verdict), seconds, faster_at }
    };
    let opencl: Vec<_> = devices.iter().map(tested).collect();
    let has_passed = |test: &Option<String>| test.as_ref().is_none_or(|test| test == PASSED);
    let all_passed = has_passed(&cpu.test) && opencl.iter().all(|device| has_passed(&device.test));
    let is_used = |tested: &Tested<&DeviceInfo>| {
        tested.device.gpu && has_passed(&tested.test) && tested.faster_at.as_ref().is_none_or(|work| !work.is_empty())
    };
    let auto = if opencl.iter().any(is_used) { "opencl" } else { "cpu" };
    let listing = Listing { auto, cpu, opencl, no_opencl: found.err().map(|refusal| refusal.to_string()) };
    let text = if arguments.json { format!("{:#}", serde_json::json!(listing)) } else { in_words(&listing) };
    // A reader that has gone away is no failure of the devices.
    drop(writeln!(std::io::stdout(), "{text}"));
    Ok(if all_passed { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn in_words(listing: &Listing) -> String {
    let verdict = |test: &Option<String>| test.as_ref().map_or(String::new(), |test| format!("; test {test}"));
    let Processor { threads, simd } = listing.cpu.device;
    let mut lines = vec![format!("cpu     {threads} threads, {simd}{}", verdict(&listing.cpu.test))];
    lines.extend(listing.cpu.seconds.iter().map(|seconds| timing_in_words(seconds, &[])));
    for Tested { device, test, seconds, faster_at } in &listing.opencl {
        lines.push(format!(
            "opencl  {} ({}): {}, {} compute units, {} MiB{}",
            printable(&device.name),
            printable(&device.driver),
            if device.gpu { "GPU" } else { "not a GPU" },
            device.compute_units,
            device.memory_bytes >> 20,
            verdict(test),
        ));
        lines.extend(seconds.iter().zip(faster_at).map(|(seconds, faster_at)| timing_in_words(seconds, faster_at)));
    }
    lines.extend(listing.no_opencl.iter().map(|reason| format!("opencl  no device: {reason}")));
    let choice = match listing.auto {
        "opencl" => "every GPU that passes the test, for the work at which it is faster",
        _ if listing.opencl.iter().any(|tested| tested.device.gpu) => {
            "the CPU, because no GPU is both sound and faster"
        }
        _ => "the CPU, because OpenCL offers no GPU",
    };
    lines.push(format!("--device auto uses {choice}"));
    lines.join("\n")
}

fn timing_in_words(timing: &Timing, faster_at: &[Work]) -> String {
    let words = |(work, seconds): (&Work, &f64)| {
        format!("{} {:.0} ms{}", work.name(), seconds * 1e3, if faster_at.contains(work) { " (faster)" } else { "" })
    };
    format!("        {}", Vec::from_iter(timing.iter().map(words)).join(", "))
}
