//! One device: its program and buffers.

use super::discovery::DeviceInfo;
use crate::maps::backend::{ABSENT_UM, HEIGHT_LIMIT_UM};
use ocl::{Buffer, Context, Program, Queue};
use std::ops::Range;

const SOURCE: &str = include_str!("../../../kernels/maps.cl");
/// Four maps, and the bounds.
const BYTES_PER_NODE: u64 = 24;
/// The bounds, which are the largest buffer.
const BOUNDS_BYTES_PER_NODE: u64 = 8;
/// Larger tiles gain nothing, and on a device that shares the host's memory they take it from the planner.
const LARGEST_TILE_NODES: u64 = 1 << 23;

pub struct Device {
    pub(super) queue: Queue,
    pub(super) program: Program,
    /// Work-groups are this many items square.
    pub(super) side: usize,
    pub(super) compute_units: usize,
    /// The most nodes in a tile, its halo included.
    pub(super) tile_nodes: usize,
    /// Kept from task to task, because drivers are slow to allocate.
    buffers: [Option<Buffer<i32>>; 7],
}

/// A buffer's job.
#[derive(Clone, Copy)]
pub enum Slot {
    Surface,
    Depth,
    Performance,
    Out,
    Bounds,
    Pieces,
    Cells,
}

/// A rectangle of nodes.
#[derive(Clone)]
pub struct Region {
    pub columns: Range<usize>,
    pub rows: Range<usize>,
}

impl Region {
    /// Grown by `margin` on each side, as far as a map of `columns` by `rows` allows.
    pub fn grown(&self, margin: usize, [columns, rows]: [usize; 2]) -> Region {
        let grow = |range: &Range<usize>, all: usize| range.start.saturating_sub(margin)..all.min(range.end + margin);
        Region { columns: grow(&self.columns, columns), rows: grow(&self.rows, rows) }
    }
}

impl Device {
    pub fn open(info: &DeviceInfo) -> ocl::Result<Device> {
        let (platform, device) = info.handles;
        let context = Context::builder().platform(platform).devices(device).build()?;
        let side = [16, 8, 4, 2].into_iter().find(|side| side * side <= info.largest_group).unwrap_or(1);
        let options = format!("-cl-std=CL1.2 -D SIDE={side} -D HEIGHT_LIMIT={HEIGHT_LIMIT_UM} -D ABSENT={ABSENT_UM}");
        let program = Program::builder().src(SOURCE).devices(device).cmplr_opt(options).build(&context)?;
        // Half the memory is left for the display and for other programs.
        let nodes = (info.largest_buffer_bytes / BOUNDS_BYTES_PER_NODE).min(info.memory_bytes / 2 / BYTES_PER_NODE);
        Ok(Device {
            queue: Queue::new(&context, device, None)?,
            program,
            side,
            compute_units: info.compute_units.max(1) as usize,
            tile_nodes: nodes.min(LARGEST_TILE_NODES) as usize,
            buffers: Default::default(),
        })
    }

    /// A buffer of at least `length` values, with whatever it last held.
    pub fn buffer(&mut self, slot: Slot, length: usize) -> ocl::Result<Buffer<i32>> {
        let kept = &mut self.buffers[slot as usize];
        let buffer = match kept.take().filter(|buffer| buffer.len() >= length) {
            Some(buffer) => buffer,
            None => Buffer::builder().queue(self.queue.clone()).len(length.max(1)).build()?,
        };
        Ok(kept.insert(buffer).clone())
    }

    pub fn upload(&mut self, slot: Slot, values: &[i32]) -> ocl::Result<Buffer<i32>> {
        let buffer = self.buffer(slot, values.len())?;
        if !values.is_empty() {
            buffer.write(values).enq()?;
        }
        Ok(buffer)
    }
}
