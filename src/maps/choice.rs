//! Choosing a back end.

use super::backend::Backend;
use super::cpu::Cpu;
use super::driver_crash;
use super::opencl::{DeviceInfo, OpenCl, discover};
use super::self_test::test_device;
use crate::refusal::{Refusal, printable};
use serde::{Deserialize, Serialize};

/// Where maps are computed. The program is the same on all of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DeviceChoice {
    /// Every GPU that passes a self-test, and otherwise the CPU
    #[default]
    Auto,
    /// Every core of the CPU
    Cpu,
    /// Every OpenCL device, GPU or not
    Opencl,
}

pub fn open(choice: DeviceChoice) -> Result<Box<dyn Backend>, Refusal> {
    match choice {
        DeviceChoice::Cpu => Ok(Box::new(Cpu)),
        DeviceChoice::Opencl => Ok(Box::new(OpenCl::open(discover()?)?)),
        DeviceChoice::Auto if driver_crash::has_happened() => {
            log::warn!("Planning crashed while a GPU's driver was loaded, so it has begun again on the CPU.");
            Ok(Box::new(Cpu))
        }
        DeviceChoice::Auto => {
            driver_crash::watch(true);
            match discover().and_then(|devices| OpenCl::open(&sound_gpus(devices, test_device)?)) {
                Ok(backend) => Ok(Box::new(backend)),
                Err(refusal) => {
                    driver_crash::watch(false);
                    log::info!("The maps are computed on the CPU, because {}.", printable(&refusal.problem));
                    Ok(Box::new(Cpu))
                }
            }
        }
    }
}

/// At least one.
fn sound_gpus(
    devices: &[DeviceInfo],
    test: impl Fn(&DeviceInfo) -> Result<(), Refusal>,
) -> Result<Vec<DeviceInfo>, Refusal> {
    let gpus = devices.iter().filter(|device| device.gpu);
    let passes = |gpu: &&DeviceInfo| {
        let warn = |refusal: &Refusal| log::warn!("The GPU {} is passed over: {refusal}.", printable(&gpu.name));
        test(gpu).inspect_err(warn).is_ok()
    };
    let sound = Vec::from_iter(gpus.clone().filter(passes).cloned());
    let problem = if gpus.count() == 0 { "OpenCL offers no GPU" } else { "no GPU passed its self-test" };
    if sound.is_empty() { Err(Refusal::new(problem, "see `dripmill devices --test`")) } else { Ok(sound) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_gpu_that_passes_its_test_is_used() {
        let installed = &discover().expect("this test needs an OpenCL driver (Debian: pocl-opencl-icd)")[0];
        let device = |name: &str, gpu| {
            let mut device = installed.clone();
            (device.name, device.gpu) = (name.into(), gpu);
            device
        };
        let devices = [device("processor", false), device("wrong", true), device("right", true)];
        let test = |gpu: &DeviceInfo| if gpu.name == "wrong" { Err(Refusal::new("it differs", "")) } else { Ok(()) };
        let names =
            |devices| sound_gpus(devices, test).map(|gpus| Vec::from_iter(gpus.into_iter().map(|gpu| gpu.name)));
        assert_eq!(names(&devices).unwrap(), ["right"]);
        assert!(names(&devices[..2]).unwrap_err().problem.contains("self-test"));
        assert!(names(&devices[..1]).unwrap_err().problem.contains("no GPU"));
    }
}
