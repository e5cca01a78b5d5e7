//! Choosing a back end.

use super::backend::{Backend, Work};
use super::checked::Checked;
use super::cpu::Cpu;
use super::driver_crash;
use super::opencl::{DeviceInfo, OpenCl, discover};
use super::reuse::Reusing;
use super::self_test::test_device;
use super::trial::Trial;
use crate::refusal::{Refusal, printable};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::Path;

/// The seconds that each kind of work takes on the built-in part.
pub type Timing = BTreeMap<Work, f64>;

/// Where the data-parallel work is done. The program is the same on all of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DeviceChoice {
    /// Every GPU that passes a self-test, for the work at which it is faster than the CPU
    #[default]
    Auto,
    /// Every core of the CPU
    Cpu,
    /// Every OpenCL device, GPU or not
    Opencl,
}

/// What a plan is made with. Nothing here changes the program.
#[derive(Clone, Copy)]
pub struct Means<'a> {
    pub device: DeviceChoice,
    /// Where results are kept for later plans.
    pub reuse_folder: Option<&'a Path>,
}

impl Means<'_> {
    pub fn only(device: DeviceChoice) -> Means<'static> {
        Means { device, reuse_folder: None }
    }

    pub fn open(self) -> Result<Box<dyn Backend>, Refusal> {
        let backend = open(self.device)?;
        Ok(match self.reuse_folder {
            Some(folder) => Box::new(Reusing::new(backend, folder)),
            None => backend,
        })
    }
}

pub fn open(choice: DeviceChoice) -> Result<Box<dyn Backend>, Refusal> {
    match choice {
        DeviceChoice::Cpu => Ok(Box::new(Cpu)),
        DeviceChoice::Opencl => Ok(Box::new(Checked::new(OpenCl::open(discover()?)?))),
        DeviceChoice::Auto if driver_crash::has_happened() => {
            log::warn!("Planning crashed while a GPU's driver was loaded, so it has begun again on the CPU.");
            Ok(Box::new(Cpu))
        }
        DeviceChoice::Auto => {
            driver_crash::watch(true);
            let time = |gpu: &DeviceInfo| test_device(gpu).and_then(|()| time_device(gpu));
            let gpus = discover().and_then(|devices| useful_gpus(devices, time, time_cpu));
            match gpus.and_then(|gpus| OpenCl::open_for(gpus.iter().map(|(gpu, takes)| (*gpu, &takes[..])))) {
                Ok(backend) => Ok(Box::new(Checked::new(backend))),
                Err(refusal) => {
                    driver_crash::watch(false);
                    log::info!("The CPU does all the work, because {}.", printable(&refusal.problem));
                    Ok(Box::new(Cpu))
                }
            }
        }
    }
}

/// Does the work on a back end, and all of it again on the CPU if that back end is caught in a wrong result.
pub fn until_trusted<T: Send>(backend: &dyn Backend, work: impl Fn(&dyn Backend) -> T + Sync) -> T {
    // From inside the pool, a parallel loop begins at once, with no other thread to wake and wait for.
    let work = |backend: &dyn Backend| rayon::scope(|_| work(backend));
    let result = work(backend);
    if !backend.has_erred() {
        return result;
    }
    drop(result);
    log::warn!("The work begins again on the CPU, because an earlier result may have been wrong too.");
    work(&Cpu)
}

fn timing(backend: &dyn Backend) -> Timing {
    let trial = Trial::for_timing();
    Work::ALL.into_iter().map(|work| (work, trial.seconds(backend, work))).collect()
}

pub fn time_cpu() -> Timing {
    timing(&Cpu)
}

/// With the transfers, and the CPU's check of a sample.
pub fn time_device(device: &DeviceInfo) -> Result<Timing, Refusal> {
    let backend = Checked::new(OpenCl::open(std::slice::from_ref(device))?);
    let timing = timing(&backend);
    match backend.inner().failure().or(backend.has_erred().then_some("a wrong result")) {
        Some(failure) => Err(Refusal::new(
            format!("it stopped with {failure}"),
            "update the device's driver, or plan with --device cpu",
        )),
        None => Ok(timing),
    }
}

pub fn faster_than_cpu(device: &Timing, cpu: &Timing) -> Vec<Work> {
    Work::ALL
        .into_iter()
        .filter(|work| device.get(work).zip(cpu.get(work)).is_some_and(|(own, cpu)| own < cpu))
        .collect()
}

/// At least one, each with the work that it is to take.
fn useful_gpus(
    devices: &[DeviceInfo],
    time: impl Fn(&DeviceInfo) -> Result<Timing, Refusal>,
    time_cpu: impl Fn() -> Timing,
) -> Result<Vec<(&DeviceInfo, Vec<Work>)>, Refusal> {
    let (cpu, mut useful, mut problem) = (std::cell::LazyCell::new(time_cpu), vec![], "OpenCL offers no GPU");
    for gpu in devices.iter().filter(|device| device.gpu) {
        problem = "no GPU both passes its self-test and is faster";
        match time(gpu).map(|timing| faster_than_cpu(&timing, &cpu)) {
            Ok(takes) if takes.is_empty() => log::debug!("the GPU {} is slower than the CPU", printable(&gpu.name)),
            Ok(takes) => useful.push((gpu, takes)),
            Err(refusal) => log::warn!("The GPU {} is passed over: {refusal}.", printable(&gpu.name)),
        }
    }
    if useful.is_empty() { Err(Refusal::new(problem, "see `dripmill devices --test --bench`")) } else { Ok(useful) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gpu_is_used_only_if_it_passes_its_test_and_only_where_it_is_faster() {
        let installed = &discover().expect("this test needs an OpenCL driver (Debian: pocl-opencl-icd)")[0];
        let device = |name: &str, gpu| {
            let mut device = installed.clone();
            (device.name, device.gpu) = (name.into(), gpu);
            device
        };
        let devices = [device("processor", false), device("wrong", true), device("slow", true), device("mixed", true)];
        let timing = |seconds: [f64; 6]| Timing::from_iter(Work::ALL.into_iter().zip(seconds));
        let time = |gpu: &DeviceInfo| match gpu.name.as_str() {
            "wrong" => Err(Refusal::new("it differs", "")),
            "slow" => Ok(timing([2.0; 6])),
            _ => Ok(timing([3.0, 1.0, 0.5, 2.0, 0.1, 1.5])),
        };
        let uses = |devices| {
            let gpus = useful_gpus(devices, time, || timing([1.0; 6]));
            gpus.map(|gpus| Vec::from_iter(gpus.into_iter().map(|(gpu, takes)| (gpu.name.as_str(), takes))))
        };
        assert_eq!(uses(&devices).unwrap(), [("mixed", vec![Work::Surfaces, Work::Cuts])]);
        assert!(uses(&devices[..3]).unwrap_err().problem.contains("is faster"));
        assert!(uses(&devices[..1]).unwrap_err().problem.contains("offers no GPU"));
    }
}
