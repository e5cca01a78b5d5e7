//! One run of `dripmill plan`, measured from outside.

use crate::parts::Part;
use crate::{Clock, Outcome};
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

/// dripmill starts OpenCL on a thread of this name, which the driver's threads inherit.
const DRIVER_THREAD: &str = "opencl";

#[derive(Clone, Copy)]
pub struct Planner<'a> {
    pub program: &'a Path,
    pub device: &'a str,
    pub folder: &'a Path,
    pub reuse_folder: Option<&'a Path>,
    pub clock: Clock,
}

pub struct Cost {
    pub seconds: f64,
    pub megabytes: f64,
    /// Processor time in the OpenCL driver's threads, and in all others.
    pub driver_seconds: f64,
    pub host_seconds: f64,
    /// The machine's time for the planned programs.
    pub cycle_seconds: f64,
    pub first_program: Vec<u8>,
}

impl Planner<'_> {
    pub fn plan(&self, part: &Part) -> Outcome<Cost> {
        let (log, out) = (self.folder.join("plan.log"), self.folder.join("planned"));
        let mut command = Command::new(self.program);
        command.arg("plan").arg(&part.mesh).args(["--device", self.device, "--out"]).arg(&out);
        command.args(part.job.iter().flat_map(|job| ["--job".as_ref(), job.as_os_str()]));
        command.args(self.reuse_folder.iter().flat_map(|folder| ["--reuse".as_ref(), folder.as_os_str()]));
        let (start, used_before) = (self.clock.seconds(), (Clock::Cpu.seconds(), own_seconds()));
        let mut child = command.stdout(Stdio::null()).stderr(File::create(&log)?).spawn()?;
        let (mut megabytes, mut drivers) = (0.0, BTreeMap::new());
        let status = loop {
            if let Some(status) = child.try_wait()? {
                break status;
            }
            megabytes = peak_megabytes(child.id()).unwrap_or(megabytes);
            if self.device != "cpu" {
                drivers.extend(driver_threads(child.id()));
            }
            std::thread::sleep(Duration::from_millis(5));
        };
        if !status.success() {
            let log = fs::read_to_string(log)?;
            return Err(format!("dripmill plan ended with {status}: {}", log.lines().last().unwrap_or_default()).into());
        }
        // Watching the run is no part of it.
        let watching_s = own_seconds() - used_before.1;
        let (used_s, driver_seconds) = (
            Clock::Cpu.seconds() - used_before.0 - watching_s,
            drivers.values().fold(0.0, |sum, seconds| sum + seconds),
        );
        let seconds = if let Clock::Cpu = self.clock { used_s } else { self.clock.seconds() - start };
        let report: serde_json::Value = serde_json::from_slice(&fs::read(out.join("report.json"))?)?;
        Ok(Cost {
            seconds,
            megabytes,
            driver_seconds,
            host_seconds: used_s - driver_seconds,
            cycle_seconds: report["seconds"].as_f64().ok_or("report.json gives no seconds")?,
            first_program: fs::read(out.join("program.nc"))?,
        })
    }
}

/// The kernel's high-water mark. The one in `getrusage` would start from this benchmark's own.
fn peak_megabytes(process: u32) -> Option<f64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kibibytes: f64 = status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes * 1024e-6)
}

/// A thread's processor time, from its folder in /proc.
fn thread_seconds(thread: &Path) -> Option<f64> {
    let nanoseconds: f64 = fs::read_to_string(thread.join("schedstat")).ok()?.split(' ').next()?.parse().ok()?;
    Some(nanoseconds * 1e-9)
}

fn own_seconds() -> f64 {
    thread_seconds(Path::new("/proc/thread-self")).unwrap_or(0.0)
}

/// Each one's number, and its processor time so far.
fn driver_threads(process: u32) -> impl Iterator<Item = (std::ffi::OsString, f64)> {
    fs::read_dir(format!("/proc/{process}/task")).into_iter().flatten().flatten().filter_map(|thread| {
        let name = fs::read_to_string(thread.path().join("comm")).ok()?;
        (name.trim() == DRIVER_THREAD).then(|| Some((thread.file_name(), thread_seconds(&thread.path())?)))?
    })
}
