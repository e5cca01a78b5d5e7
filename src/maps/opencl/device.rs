//! One device: its program, its buffers and its launches.

use super::discovery::DeviceInfo;
use crate::maps::backend::{HEIGHT_LIMIT_UM, Work};
use ocl::{Buffer, Context, Kernel, Program, Queue};
use std::collections::BTreeMap;
use std::ops::Range;

pub const SOURCE: &str = concat!(
    include_str!("../../../kernels/maps.cl"),
    include_str!("../../../kernels/tiles.cl"),
    include_str!("../../../kernels/sweep.cl"),
    include_str!("../../../kernels/envelope.cl"),
    include_str!("../../../kernels/cut.cl"),
    include_str!("../../../kernels/drop.cl"),
    include_str!("../../../kernels/price.cl"),
);
/// Four maps and six windows.
const BYTES_PER_NODE: u64 = 40;
/// Larger tiles gain nothing, and on a device that shares the host's memory they take it from the planner.
const LARGEST_TILE_NODES: u64 = 5 << 20;
/// The most simple operations that each compute unit is given between two waits: some tens of milliseconds on a slow
/// GPU. So a display on the same GPU gets its turn.
const LAUNCH_WORK: usize = 200_000_000;
const GROUP_ITEMS: usize = 64;

pub struct Device {
    queue: Queue,
    program: Program,
    /// The nodes of a map that one work-item makes.
    pub(super) width: usize,
    /// The cells of stock, or tool sets, that one takes.
    pub(super) share: usize,
    group_items: usize,
    launch_work: usize,
    /// Given to the device since the last wait.
    pending_work: usize,
    /// The most nodes in a tile, its halo included.
    pub(super) tile_nodes: usize,
    /// Kept from task to task, because drivers are slow to allocate.
    buffers: [Option<Buffer<i32>>; Slot::Changes as usize + 1],
    /// The tables that the last task of each kind read, with their digest.
    tables: BTreeMap<Work, (u128, [Buffer<i32>; 3])>,
}

/// A buffer's job.
#[derive(Clone, Copy)]
pub enum Slot {
    Surface,
    Depth,
    Performance,
    Out,
    Around,
    Centre,
    Scores,
    Crests,
    Others,
    Spare,
    Pieces,
    Cells,
    Words,
    Made,
    Packed,
    Tallies,
    Changes,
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
        // A GPU's lanes are its work-items, and a processor's are those of a vector.
        let (width, share) = if info.gpu { (4, 1) } else { (16, 16) };
        let rounding = match info.rounds_correctly {
            true => "-D ROUNDS_CORRECTLY=1 -cl-fp32-correctly-rounded-divide-sqrt",
            false => "-D ROUNDS_CORRECTLY=0",
        };
        let options =
            format!("-cl-std=CL1.2 -w -D WIDTH={width} -D SHARE={share} -D HEIGHT_LIMIT={HEIGHT_LIMIT_UM} {rounding}");
        let program = Program::builder().src(SOURCE).devices(device).cmplr_opt(options).build(&context)?;
        // Half the memory is left for the display and for other programs.
        let nodes = (info.largest_buffer_bytes / 4).min(info.memory_bytes / 2 / BYTES_PER_NODE);
        Ok(Device {
            queue: Queue::new(&context, device, None)?,
            program,
            width,
            share,
            group_items: GROUP_ITEMS.min(info.largest_group).max(1),
            launch_work: LAUNCH_WORK * info.compute_units.max(1) as usize,
            pending_work: 0,
            tile_nodes: nodes.min(LARGEST_TILE_NODES) as usize,
            buffers: Default::default(),
            tables: BTreeMap::new(),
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

    /// A buffer whose first `zeros` are zero.
    pub fn zeroed(&mut self, slot: Slot, length: usize, zeros: usize) -> ocl::Result<Buffer<i32>> {
        let buffer = self.buffer(slot, length)?;
        buffer.cmd().fill(0, Some(zeros.max(1))).enq()?;
        Ok(buffer)
    }

    /// Tables that stay on the device for as long as tasks of this kind read them.
    pub fn kept(&mut self, work: Work, tables: [&[i32]; 3], digest: u128) -> ocl::Result<[Buffer<i32>; 3]> {
        let send = |table: &[i32]| {
            let table = if table.is_empty() { &[0] } else { table };
            Buffer::builder().queue(self.queue.clone()).len(table.len()).copy_host_slice(table).build()
        };
        let buffers = match self.tables.remove(&work).filter(|(known, _)| *known == digest) {
            Some((_, buffers)) => buffers,
            None => [send(tables[0])?, send(tables[1])?, send(tables[2])?],
        };
        self.tables.insert(work, (digest, buffers.clone()));
        Ok(buffers)
    }

    /// Runs a kernel's items in short launches. `runs` are consecutive counts of items, each with what one costs.
    pub fn launch(
        &mut self,
        name: &str,
        buffers: &[&Buffer<i32>],
        numbers: &[i32],
        runs: impl IntoIterator<Item = (usize, usize)>,
    ) -> ocl::Result<()> {
        let mut builder = Kernel::builder();
        for buffer in buffers {
            builder.arg(*buffer);
        }
        for number in numbers.iter().chain(&[0, 0]) {
            builder.arg(*number);
        }
        builder.program(&self.program).name(name).queue(self.queue.clone());
        // SAFETY: buffers of int are read as floats or as structs, which ocl's check of argument types would refuse.
        let kernel = unsafe { builder.disable_arg_type_check() }.build()?;
        let (mut items, first_item) = (0..0, (buffers.len() + numbers.len()) as u32);
        let enqueue = |items: &Range<usize>| {
            kernel.set_arg(first_item, items.start as i32)?;
            kernel.set_arg(first_item + 1, items.end as i32)?;
            let command = kernel.cmd().global_work_size(items.len().next_multiple_of(self.group_items));
            // SAFETY: every kernel stays within the sizes that it is given, and the buffers are at least that large.
            unsafe { command.local_work_size(self.group_items).enq() }
        };
        for (mut count, work) in runs {
            while count > 0 {
                let room = (self.launch_work.saturating_sub(self.pending_work) / work.max(1)).max(self.group_items);
                let taken = count.min(room);
                (count, items.end, self.pending_work) =
                    (count - taken, items.end + taken, self.pending_work + taken * work);
                if self.pending_work >= self.launch_work {
                    enqueue(&items)?;
                    self.queue.finish()?;
                    (items.start, self.pending_work) = (items.end, 0);
                }
            }
        }
        if items.is_empty() { Ok(()) } else { enqueue(&items) }
    }

    pub fn fetch(&mut self, buffer: &Buffer<i32>, words: Range<usize>) -> ocl::Result<Vec<i32>> {
        let mut out = vec![0; words.len()];
        self.download(buffer, words.start, &mut out).map(|()| out)
    }

    /// Waits for the launches so far.
    pub fn download(&mut self, buffer: &Buffer<i32>, first: usize, out: &mut [i32]) -> ocl::Result<()> {
        self.pending_work = 0;
        if out.is_empty() { Ok(()) } else { buffer.read(out).offset(first).enq() }
    }
}
