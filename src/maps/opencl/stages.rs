//! The uploads and kernel launches that compute one tile.

use super::device::{Device, Region, Slot};
use crate::maps::backend::{ABSENT_UM, Formula, Task};
use crate::maps::disc::{Disc, shift};
use ocl::builders::KernelBuilder;
use ocl::prm::{Int2, Int4};
use ocl::{Buffer, Kernel};

/// The side of a patch of the tool, as in the kernels.
pub const PATCH: usize = 16;
/// The most cell visits that a launch gives each compute unit: some tens of milliseconds on a slow GPU. The host
/// waits for each launch, so a display on the same GPU gets its turn.
const LAUNCH_WORK: usize = 100_000_000;
/// What a node of a pass over global memory costs, in visits to cells in local memory.
const PASS_WORK: usize = 64;
/// Under this radius in cells, a flat tool is one patch and strokes save nothing.
const STROKE_RADIUS: usize = 8;

/// A task whose tool is on the device.
pub struct Stages<'a> {
    device: &'a mut Device,
    task: &'a Task<'a>,
    /// The tool, for a flat tool's depth.
    disc: Option<Disc>,
    /// The disc's strays, or else each patch's description.
    pieces: Buffer<i32>,
    piece_count: usize,
    /// The cells of each patch.
    cells: Buffer<i32>,
    /// Columns and rows of the tile with its halo.
    size: [usize; 2],
}

fn pair([first, second]: [usize; 2]) -> Int2 {
    Int2::new(first as i32, second as i32)
}

impl<'a> Stages<'a> {
    pub fn new(device: &'a mut Device, task: &'a Task<'a>) -> ocl::Result<Stages<'a>> {
        let radius = task.tool.radius();
        if task.formula == Formula::CutterDepth && radius >= STROKE_RADIUS && task.tool.rise_um() == 0 {
            let disc = Disc::of(task.tool);
            let places = disc.strays.iter().flat_map(|&(column, row)| [column, row]);
            let pieces = device.upload(Slot::Pieces, &Vec::from_iter(places.map(|at| at as i32 - radius as i32)))?;
            let (piece_count, cells) = (disc.strays.len(), device.upload(Slot::Cells, &[])?);
            return Ok(Stages { device, task, disc: Some(disc), pieces, piece_count, cells, size: [0; 2] });
        }
        let patches = task.tool.patches(PATCH);
        let (mut cells, mut descriptions) = (vec![-ABSENT_UM; patches.len() * PATCH * PATCH], vec![]);
        for (patch, cells) in patches.iter().zip(cells.chunks_mut(PATCH * PATCH)) {
            let (mut columns, mut rows) = (0, 0);
            for &(column, row, height_um) in &patch.cells {
                cells[row * PATCH + column] = height_um;
                (columns, rows) = (columns.max(column + 1), rows.max(row + 1));
            }
            // The fields of the kernels' `Patch`.
            descriptions.extend([patch.left as i32, patch.top as i32, columns as i32, rows as i32]);
            descriptions.extend([patch.cells.len() as i32, patch.lowest_um, patch.highest_um]);
        }
        let (pieces, cells) = (device.upload(Slot::Pieces, &descriptions)?, device.upload(Slot::Cells, &cells)?);
        Ok(Stages { device, task, disc: None, pieces, piece_count: patches.len(), cells, size: [0; 2] })
    }

    /// Writes the tile's results to `out`, which starts at the tile's corner and has the task's row length.
    pub fn compute(&mut self, tile: &Region, out: &mut [i32]) -> ocl::Result<()> {
        let task = self.task;
        let held = tile.grown(task.halo(), [task.columns, task.rows()]);
        self.size = [held.columns.len(), held.rows.len()];
        let wanted = Region {
            columns: tile.columns.start - held.columns.start..tile.columns.end - held.columns.start,
            rows: tile.rows.start - held.rows.start..tile.rows.end - held.rows.start,
        };
        let nodes = self.size[0] * self.size[1];
        let result = self.device.buffer(Slot::Out, nodes)?;
        let surface = &self.send(Slot::Surface, task.surface, &held)?;
        let depth = &self.send(Slot::Depth, task.depth, &held)?;
        match task.formula {
            Formula::CutterDepth if self.disc.is_some() => self.depth_by_strokes(&result, surface, &wanted)?,
            Formula::CutterDepth => self.slide("cutter_depth", [&result, surface, surface, surface], &wanted)?,
            Formula::FinishedArea => self.slide("finished_area", [&result, surface, depth, depth], &wanted)?,
            Formula::RoughingDepth => self.slide("roughing_depth", [&result, surface, depth, depth], &wanted)?,
            Formula::RoughedVolume { .. } => self.slide("roughed_volume", [&result, surface, depth, depth], &wanted)?,
            Formula::SurfacePerformance => {
                let performance = self.send(Slot::Performance, task.performance, &held)?;
                self.slide("surface_performance", [&result, depth, surface, &performance], &wanted)?;
            }
            Formula::Finishing => {
                let area = self.device.buffer(Slot::Performance, nodes)?;
                let cutters = wanted.grown(task.tool.radius(), self.size);
                self.slide("finished_area", [&area, surface, depth, depth], &cutters)?;
                self.slide("surface_performance", [&result, depth, surface, &area], &wanted)?;
            }
        }
        let (start, length) = (wanted.rows.start * self.size[0], wanted.rows.len() * self.size[0]);
        if tile.columns.len() == task.columns {
            return result.read(&mut out[..length]).offset(start).enq();
        }
        let mut rows = vec![0; length];
        result.read(&mut rows).offset(start).enq()?;
        for (row, out) in rows.chunks(self.size[0]).zip(out.chunks_mut(task.columns)) {
            out[..tile.columns.len()].copy_from_slice(&row[wanted.columns.clone()]);
        }
        Ok(())
    }

    fn send(&mut self, slot: Slot, map: &[i32], held: &Region) -> ocl::Result<Buffer<i32>> {
        let columns = self.task.columns;
        match map.get(held.rows.start * columns..held.rows.end * columns) {
            None => self.device.buffer(slot, 0),
            Some(rows) if held.columns.len() == columns => self.device.upload(slot, rows),
            Some(rows) => {
                let pieces: Vec<_> = rows.chunks(columns).map(|row| &row[held.columns.clone()]).collect();
                self.device.upload(slot, &pieces.concat())
            }
        }
    }

    /// `maps` are the result, the map under the tool, the map on its axis, and the performance.
    fn slide(&mut self, name: &str, maps: [&Buffer<i32>; 4], region: &Region) -> ocl::Result<()> {
        let depth_of_cut_um = match self.task.formula {
            Formula::RoughedVolume { depth_of_cut_um } => depth_of_cut_um,
            _ => 0,
        };
        let places = Region { columns: 0..self.size[0] + PATCH - 1, rows: 0..self.size[1] + PATCH - 1 };
        let bounds = self.device.buffer(Slot::Bounds, 2 * places.columns.len() * places.rows.len())?;
        let mut kernel = Kernel::builder();
        kernel
            .arg(&bounds)
            .arg(maps[1])
            .arg(maps[3])
            .arg(i32::from(name == "surface_performance"))
            .arg(pair(self.size));
        self.launch("find_bounds", kernel, &places, 2 * PASS_WORK)?;
        let mut kernel = Kernel::builder();
        for buffer in maps.into_iter().chain([&bounds, &self.cells, &self.pieces]) {
            kernel.arg(buffer);
        }
        kernel.arg(self.piece_count as i32).arg(depth_of_cut_um).arg(pair(self.size));
        self.launch(name, kernel, region, self.piece_count * PATCH * PATCH)
    }

    fn depth_by_strokes(&mut self, result: &Buffer<i32>, part: &Buffer<i32>, wanted: &Region) -> ocl::Result<()> {
        let Some(disc) = &self.disc else { return Ok(()) };
        let radius = self.task.tool.radius();
        let (stride, rows) = (wanted.columns.len() + 2 * radius, wanted.rows.len() + 2 * radius);
        let mut window = self.device.buffer(Slot::Depth, stride * rows)?;
        let mut spare = self.device.buffer(Slot::Performance, stride * rows)?;
        let mut filled = Region { columns: 0..stride, rows: 0..rows };
        let corner = pair([wanted.columns.start, wanted.rows.start]) - pair([radius; 2]);
        let mut kernel = Kernel::builder();
        kernel.arg(&window).arg(part).arg(corner).arg(pair(self.size));
        self.launch("fill_window", kernel, &filled, PASS_WORK)?;
        for strokes in disc.strokes.chunks(2) {
            let last = stride * filled.rows.end - 1;
            filled.rows.end -= strokes[0].1 + strokes[1].1;
            let shifts = pair([shift(strokes[0], stride), shift(strokes[1], stride)]);
            let mut kernel = Kernel::builder();
            kernel.arg(&spare).arg(&window).arg(shifts).arg(stride as i32).arg(last as i32);
            self.launch("spread", kernel, &filled, PASS_WORK)?;
            (window, spare) = (spare, window);
        }
        let mut kernel = Kernel::builder();
        kernel.arg(result).arg(&window).arg(part).arg(&self.pieces).arg(self.piece_count as i32);
        kernel.arg((disc.start.1 * stride + disc.start.0) as i32).arg(stride as i32).arg(pair(self.size));
        self.launch("collect_depth", kernel, wanted, PASS_WORK * (1 + self.piece_count))
    }

    /// Runs a kernel over a region in short launches. It adds the kernel's last two arguments.
    fn launch<'b>(
        &'b self,
        name: &str,
        mut kernel: KernelBuilder<'b>,
        region: &Region,
        work: usize,
    ) -> ocl::Result<()> {
        let Device { queue, program, side, compute_units, .. } = &*self.device;
        let Region { columns, rows } = region;
        kernel.arg(Int4::new(columns.start as i32, rows.start as i32, columns.end as i32, rows.end as i32));
        kernel.arg_named("first_group", 0i32).program(program).name(name).queue(queue.clone());
        // SAFETY: some buffers of int are read as pairs or structs of int, which ocl's check of argument types would refuse.
        let kernel = unsafe { kernel.disable_arg_type_check() }.build()?;
        let groups = columns.len().div_ceil(*side) * rows.len().div_ceil(*side);
        let batch = compute_units * (LAUNCH_WORK / (work * side * side)).max(1);
        for first in (0..groups).step_by(batch) {
            kernel.set_arg("first_group", first as i32)?;
            let items = [batch.min(groups - first) * side, *side];
            // SAFETY: every kernel stays within the sizes that it is given, and the buffers are at least that large.
            unsafe { kernel.cmd().global_work_size(items).local_work_size([*side, *side]).enq()? };
            queue.finish()?;
        }
        Ok(())
    }
}
