//! Finding the OpenCL devices, or the reason that there are none.

use super::loader;
use crate::refusal::Refusal;
use ocl::core::{self, DeviceFpConfig, DeviceInfo as Query, DeviceInfoResult as Answer, DeviceType};
use serde::Serialize;
use std::sync::OnceLock;

#[derive(Clone, Debug, Serialize)]
pub struct DeviceInfo {
    pub name: String,
    /// The OpenCL platform that offers it.
    pub driver: String,
    pub gpu: bool,
    pub compute_units: u32,
    pub memory_bytes: u64,
    #[serde(skip)]
    pub(super) largest_buffer_bytes: u64,
    #[serde(skip)]
    pub(super) largest_group: usize,
    /// Whether it offers IEEE's square roots and quotients.
    #[serde(skip)]
    pub(super) rounds_correctly: bool,
    #[serde(skip)]
    pub(super) handles: (ocl::Platform, ocl::Device),
}

/// At least one device. Drivers are asked once, because some cannot be asked from two threads.
pub fn discover() -> Result<&'static [DeviceInfo], Refusal> {
    static FOUND: OnceLock<Result<Vec<DeviceInfo>, Refusal>> = OnceLock::new();
    FOUND.get_or_init(|| on_driver_thread(search)).as_deref().map_err(Refusal::clone)
}

/// A driver's threads take their name from the one that starts them, so `top -H` can tell its work from dripmill's.
pub(super) fn on_driver_thread<T: Send>(work: impl Fn() -> T + Sync) -> T {
    // As much as a main thread has, for the driver's compiler.
    const STACK_BYTES: usize = 8 << 20;
    std::thread::scope(|scope| {
        match std::thread::Builder::new().name("opencl".into()).stack_size(STACK_BYTES).spawn_scoped(scope, &work) {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(_) => work(),
        }
    })
}

fn search() -> Result<Vec<DeviceInfo>, Refusal> {
    let platform_count = loader::platform_count().map_err(|reason| {
        Refusal::new(
            format!("no OpenCL library could be loaded ({reason})"),
            "install one (Debian: ocl-icd-libopencl1) and your GPU's OpenCL driver, or plan with --device cpu",
        )
    })?;
    if platform_count == 0 {
        return Err(Refusal::new(
            "the OpenCL library found no driver",
            "install your GPU's OpenCL driver, which adds a file to /etc/OpenCL/vendors, or plan with --device cpu",
        ));
    }
    let (mut devices, mut drivers) = (vec![], vec![]);
    for platform in core::get_platform_ids().unwrap_or_default().into_iter().map(ocl::Platform::new) {
        let driver = platform.name().unwrap_or_else(|_| "an unnamed driver".into());
        let listed = ocl::Device::list_all(platform).unwrap_or_default();
        devices.extend(listed.into_iter().filter_map(|device| describe(platform, device, &driver)));
        drivers.push(driver);
    }
    if devices.is_empty() {
        return Err(Refusal::new(
            format!("the OpenCL drivers ({}) offer no device that is available", drivers.join(", ")),
            "check that this user may open the GPU (often by the render or video group), or plan with --device cpu",
        ));
    }
    Ok(devices)
}

fn describe(platform: ocl::Platform, device: ocl::Device, driver: &str) -> Option<DeviceInfo> {
    macro_rules! ask {
        ($what:ident) => {
            match device.info(Query::$what) {
                Ok(Answer::$what(value)) => value,
                _ => return None,
            }
        };
    }
    (ask!(Available) && ask!(CompilerAvailable)).then_some(DeviceInfo {
        name: ask!(Name).trim().into(),
        driver: driver.into(),
        gpu: ask!(Type).contains(DeviceType::GPU),
        compute_units: ask!(MaxComputeUnits),
        memory_bytes: ask!(GlobalMemSize),
        largest_buffer_bytes: ask!(MaxMemAllocSize),
        largest_group: ask!(MaxWorkGroupSize),
        rounds_correctly: ask!(SingleFpConfig).contains(DeviceFpConfig::CORRECTLY_ROUNDED_DIVIDE_SQRT),
        handles: (platform, device),
    })
}
