//! Choosing a back end.

use super::{Backend, Cpu, OpenCl, discover};
use crate::refusal::Refusal;
use serde::{Deserialize, Serialize};

/// Where maps are computed. The program is the same on all of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DeviceChoice {
    /// Every GPU if there is one, and otherwise the CPU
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
        DeviceChoice::Auto => {
            let gpus: Vec<_> = discover().unwrap_or_default().iter().filter(|device| device.gpu).cloned().collect();
            if gpus.is_empty() {
                return Ok(Box::new(Cpu));
            }
            Ok(match OpenCl::open(&gpus) {
                Ok(backend) => Box::new(backend),
                Err(refusal) => {
                    log::warn!("using the CPU, because {}", crate::refusal::printable(&refusal.problem));
                    Box::new(Cpu)
                }
            })
        }
    }
}
