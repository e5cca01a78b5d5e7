//! The work on OpenCL devices, all at once. The kernels are in kernels/.

mod device;
mod discovery;
mod launches;
mod loader;
mod removals;
mod share;
mod stages;
#[cfg(test)]
mod tests;
mod worker;

pub use device::SOURCE;
pub use discovery::{DeviceInfo, discover};

use super::backend::{Backend, Task, Work};
use super::cpu::Cpu;
use super::drops::{Drops, Resting, Sounding};
use super::prices::Pricing;
use super::tiles::cut::{Cut, Removal};
use super::tiles::envelope::Envelope;
use super::tiles::stand_off::StandOff;
use super::tiles::{Heights, LANES};
use super::words::{Words, all_tiles};
use crate::refusal::{Refusal, printable};
use bytemuck::cast_slice;
use device::Device;
use share::Team;

/// A band of 60 tiles across is then 23,000 work-items.
const BAND_ROWS: usize = 24;

/// Fewer drops take less time than the way to a device and back.
pub const LEAST_DROPS: usize = 128;
/// The support of a drop that the kernel had no room to finish.
const TOO_BUSHY: u32 = u32::MAX - 1;

pub struct OpenCl {
    team: Team,
    /// The most words of one table that every device has room for.
    largest_table: usize,
}

impl OpenCl {
    /// Builds the kernels for each device. A device that cannot is left out, with a line in the log.
    pub fn open(devices: &[DeviceInfo]) -> Result<OpenCl, Refusal> {
        OpenCl::open_for(devices.iter().map(|device| (device, &Work::ALL[..])))
    }

    /// Each device takes only some kinds of work. The CPU does what none takes.
    pub fn open_for<'a>(devices: impl Iterator<Item = (&'a DeviceInfo, &'a [Work])>) -> Result<OpenCl, Refusal> {
        let (mut team, mut largest_table) = (Team::default(), usize::MAX);
        let mut problem = String::from("there is no OpenCL device");
        for (info, takes) in devices {
            match discovery::on_driver_thread(|| Device::open(info).map_err(|error| error.to_string())) {
                Ok(device) => {
                    log::debug!("computing on OpenCL device {}", printable(&info.name));
                    team.add(&info.name, Box::new(device), takes);
                    largest_table =
                        largest_table.min((info.largest_buffer_bytes.min(info.memory_bytes / 8) / 4) as usize);
                }
                Err(error) => {
                    problem = format!("OpenCL device {} cannot be used: {error}", info.name);
                    log::warn!("{}", printable(&problem));
                }
            }
        }
        if team.is_empty() {
            return Err(Refusal::new(problem, "update the device's driver, or plan with --device cpu"));
        }
        Ok(OpenCl { team, largest_table })
    }

    /// What went wrong, if a device has had to hand over its work.
    pub fn failure(&self) -> Option<&str> {
        self.team.failure()
    }
}

impl Backend for OpenCl {
    fn name(&self) -> &str {
        "opencl"
    }

    fn band_rows(&self) -> usize {
        BAND_ROWS
    }

    fn take_devices_used(&self) -> Vec<String> {
        self.team.take_devices_used()
    }

    fn drop_cutter(&self, task: &Drops) -> Vec<Resting> {
        let fits = || launches::tables(task).iter().all(|table| table.len() <= self.largest_table);
        if task.soundings.len() < LEAST_DROPS || !fits() {
            return Cpu.drop_cutter(task);
        }
        let triangles = task.index.in_single_precision().triangles.len();
        let finished = |(rest, sounding): (&Resting, &Sounding)| match rest.support {
            TOO_BUSHY => Cpu.drop_cutter(&Drops { soundings: &[*sounding], ..*task }).pop(),
            _ => rest.is_possible(triangles).then_some(*rest),
        };
        let read = |words: Vec<i32>| cast_slice(&words).iter().zip(task.soundings).map(finished).collect();
        let found = self.team.on_any(
            Work::Drops,
            || Words::of_drops(task),
            |device, words| device.drop_cutter(task, words),
            read,
        );
        found.unwrap_or_else(|| Cpu.drop_cutter(task))
    }

    fn lower(&self, task: &Envelope) -> Vec<Vec<Heights>> {
        let run = |device: &mut Device, words: &Words| device.on_cells("lower", words, task.patches);
        let read = |words: Vec<i32>| all_tiles(task.patches, task.start, &words);
        self.team.on_any(Work::Surfaces, || Words::of_envelope(task), run, read).unwrap_or_else(|| Cpu.lower(task))
    }

    fn price(&self, task: &Pricing) -> Vec<Vec<f32>> {
        let read = |words: Vec<i32>| {
            let (seconds, sets): (&[f32], usize) = (cast_slice(&words), task.sets.len());
            let runs = seconds.chunks(sets.next_multiple_of(LANES)).map(|run| run[..sets].to_vec());
            seconds.iter().all(|seconds| seconds.is_finite()).then(|| runs.collect())
        };
        let found =
            self.team.on_any(Work::Prices, || Words::of_pricing(task), |device, words| device.price(task, words), read);
        found.unwrap_or_else(|| Cpu.price(task))
    }

    fn cut(&self, task: &Cut) -> Vec<Removal> {
        let read = |words: launches::CutWords| removals::removals(task, &words);
        let found = self.team.on_any(Work::Cuts, || Words::of_cut(task), |device, words| device.cut(task, words), read);
        found.unwrap_or_else(|| Cpu.cut(task))
    }

    fn stand_off(&self, task: &StandOff) -> Vec<Vec<Heights>> {
        let run = |device: &mut Device, words: &Words| device.on_cells("stand_off", words, task.patches);
        let read = |words: Vec<i32>| all_tiles(task.patches, task.heights, &words);
        self.team
            .on_any(Work::Standoffs, || Words::of_stand_off(task), run, read)
            .unwrap_or_else(|| Cpu.stand_off(task))
    }

    fn run(&self, task: &Task) -> Vec<i32> {
        self.team.run(task)
    }
}
