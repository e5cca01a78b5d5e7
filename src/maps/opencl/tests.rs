//! The kernels on whatever OpenCL device is installed (PoCL will do), and the sharing of work among devices.

use super::device::Device;
use super::share::{Team, Worker};
use super::{DeviceInfo, OpenCl, discover};
use crate::cutter::Profile;
use crate::maps::backend::Task;
use crate::maps::tests::{assert_matches_the_reference, assert_same, terrain};
use crate::maps::{Backend, Cpu, ToolMap};
use fastrand::Rng;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

fn first_device() -> DeviceInfo {
    discover().expect("these tests need an OpenCL driver (Debian: pocl-opencl-icd)")[0].clone()
}

/// A real device that counts its rows, dawdles over each, and fails once it has done `bands_left` bands.
struct Watched {
    device: Device,
    rows: Arc<AtomicUsize>,
    delay_per_row: Duration,
    bands_left: usize,
    panics: bool,
}

impl Worker for Watched {
    fn compute(&mut self, task: &Task, rows: Range<usize>, out: &mut [i32]) -> Result<(), String> {
        if self.bands_left == 0 {
            out.fill(-1);
            assert!(!self.panics, "the device is gone");
            return Err("CL_OUT_OF_RESOURCES".into());
        }
        self.bands_left -= 1;
        self.rows.fetch_add(rows.len(), Relaxed);
        std::thread::sleep(self.delay_per_row * rows.len() as u32);
        self.device.compute(task, rows, out)
    }
}

/// Each member is a delay per row in milliseconds, and the number of bands before it fails.
fn team(members: &[(u64, usize)]) -> (OpenCl, Vec<Arc<AtomicUsize>>) {
    let (mut team, mut counts) = (Team::default(), vec![]);
    for (position, &(delay_ms, bands_left)) in members.iter().enumerate() {
        let (device, rows) = (Device::open(&first_device()).unwrap(), Arc::new(AtomicUsize::new(0)));
        counts.push(rows.clone());
        let delay_per_row = Duration::from_millis(delay_ms);
        team.add("test", Box::new(Watched { device, rows, delay_per_row, bands_left, panics: position == 1 }));
    }
    (OpenCl { team }, counts)
}

#[test]
fn opencl_matches_the_reference() {
    let backend = OpenCl::open(&[first_device()]).unwrap();
    assert_matches_the_reference(&backend);
    assert_eq!(backend.failure(), None);
}

#[test]
fn a_device_with_little_memory_works_in_tiles() {
    let part = terrain(&mut Rng::with_seed(1), 150, 170, 3000);
    // Bands of whole rows, and then squares.
    for nodes in [24_000, 6400] {
        let backend = OpenCl::open(&[DeviceInfo { largest_buffer_bytes: 8 * nodes, ..first_device() }]).unwrap();
        assert_same(&backend, &Cpu, &part, &Profile::flat(0.85), 1000);
        assert_same(&backend, &Cpu, &part, &Profile::ball(0.4), 1000);
        assert_eq!(backend.failure(), None);
    }
}

#[test]
fn two_devices_share_the_rows_and_the_faster_takes_more() {
    let part = terrain(&mut Rng::with_seed(2), 400, 1600, 3000);
    let tool = ToolMap::disc(3.0, 0.1);
    // The first launch of a kernel compiles it, which would pass for slowness.
    team(&[(0, usize::MAX)]).0.cutter_depth(&part, &tool).unwrap();
    let (backend, rows) = team(&[(1, usize::MAX), (20, usize::MAX)]);
    assert!(backend.cutter_depth(&part, &tool) == Cpu.cutter_depth(&part, &tool));
    let (fast, slow) = (rows[0].load(Relaxed), rows[1].load(Relaxed));
    assert!(fast + slow == 1600 && slow > 0 && fast > slow, "{fast} {slow}");
}

#[test]
fn a_failed_device_hands_its_rows_to_the_others_and_then_to_the_cpu() {
    let part = terrain(&mut Rng::with_seed(3), 260, 400, 3000);
    for members in [&[(1, 1), (1, usize::MAX)][..], &[(1, 2), (1, 1)], &[(0, 3)]] {
        let (backend, _) = team(members);
        assert_same(&backend, &Cpu, &part, &Profile::bull(1.5, 0.5), 1000);
        assert_eq!(backend.failure(), Some("CL_OUT_OF_RESOURCES"));
    }
}
