//! The kernels on whatever OpenCL device is installed (PoCL will do), and the sharing of work among devices.

use super::device::Device;
use super::share::{Team, Worker};
use super::{DeviceInfo, OpenCl, discover};
use crate::cutter::Profile;
use crate::maps::backend::{Task, Work};
use crate::maps::tests::{assert_matches_the_reference, assert_same, assert_same_samples, terrain};
use crate::maps::trial::Trial;
use crate::maps::{Backend, Cpu, ToolMap, self_test};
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

impl Watched {
    fn begin(&mut self, rows: usize) -> Result<&mut Device, String> {
        if self.bands_left == 0 {
            assert!(!self.panics, "the device is gone");
            return Err("CL_OUT_OF_RESOURCES".into());
        }
        self.bands_left -= 1;
        self.rows.fetch_add(rows, Relaxed);
        std::thread::sleep(self.delay_per_row * rows as u32);
        Ok(&mut self.device)
    }
}

impl Worker for Watched {
    fn compute(&mut self, task: &Task, rows: Range<usize>, out: &mut [i32]) -> Result<(), String> {
        out.fill(-1);
        self.begin(rows.len())?.compute(task, rows, out)
    }

    fn device(&mut self) -> Result<&mut Device, String> {
        self.begin(1)
    }
}

/// Each member is a delay per row in milliseconds, and the number of bands before it fails.
fn team(members: &[(u64, usize)]) -> (OpenCl, Vec<Arc<AtomicUsize>>) {
    let (mut team, mut counts) = (Team::default(), vec![]);
    for (position, &(delay_ms, bands_left)) in members.iter().enumerate() {
        let (device, rows) = (Device::open(&first_device()).unwrap(), Arc::new(AtomicUsize::new(0)));
        counts.push(rows.clone());
        let delay_per_row = Duration::from_millis(delay_ms);
        team.add(
            "test",
            Box::new(Watched { device, rows, delay_per_row, bands_left, panics: position == 1 }),
            &Work::ALL,
        );
    }
    (OpenCl { team, largest_table: usize::MAX }, counts)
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
    for nodes in [36_000, 14_000] {
        let backend = OpenCl::open(&[DeviceInfo { largest_buffer_bytes: 4 * nodes, ..first_device() }]).unwrap();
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

#[test]
fn the_kernels_for_a_gpu_match_the_reference() {
    let backend = OpenCl::open(&[DeviceInfo { gpu: true, ..first_device() }]).unwrap();
    assert_same_samples(&backend, &Cpu, &Trial::new([9, 6], 2.0, 4));
    assert_eq!(backend.failure(), None);
}

#[test]
fn a_mesh_that_a_device_has_no_room_for_is_left_to_the_cpu() {
    let (trial, backend) = (Trial::new([20, 20], 0.1, 4), OpenCl::open(&[first_device()]).unwrap());
    assert!(trial.drops(&backend) == trial.drops(&Cpu) && backend.take_devices_used().len() == 1);
    let backend = OpenCl { largest_table: 1000, ..backend };
    assert!(trial.drops(&backend) == trial.drops(&Cpu) && backend.take_devices_used().is_empty());
    assert_eq!(backend.failure(), None);
}

#[test]
fn the_kernels_for_a_gpu_with_inexact_roots_match_the_reference() {
    let backend = OpenCl::open(&[DeviceInfo { gpu: true, rounds_correctly: false, ..first_device() }]).unwrap();
    assert_eq!(self_test(&backend), Ok(()));
    assert_eq!(backend.failure(), None);
}

#[test]
fn bands_of_samples_go_to_every_device_and_outlive_their_failure() {
    let trial = Trial::new([5, 36], 0.4, 2);
    for members in [&[(0, 2), (0, usize::MAX)][..], &[(0, 1), (0, 3)]] {
        let (backend, bands) = team(members);
        assert_same_samples(&backend, &Cpu, &trial);
        assert!(bands.iter().all(|bands| bands.load(Relaxed) > 0));
        assert_eq!(backend.take_devices_used(), ["test", "test"]);
        assert_eq!((backend.failure(), backend.take_devices_used()), (Some("CL_OUT_OF_RESOURCES"), vec![]));
    }
}

#[test]
fn a_device_is_given_only_the_work_that_it_takes() {
    let backend = OpenCl::open_for([(&first_device(), &[Work::Cuts][..])].into_iter()).unwrap();
    let trial = Trial::new([4, 4], 0.4, 2);
    assert!(trial.envelopes(&backend) == trial.envelopes(&Cpu) && backend.take_devices_used().is_empty());
    assert!(trial.cuts(&backend) == trial.cuts(&Cpu) && backend.take_devices_used().len() == 1);
}
