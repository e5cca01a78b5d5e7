//! The uploads and kernel launches that compute one tile.

use super::device::{Device, Region, Slot};
use crate::maps::backend::{ABSENT_UM, Formula, Task};
use ocl::builders::KernelBuilder;
use ocl::prm::{Int2, Int4};
use ocl::{Buffer, Kernel};

/// The side of a patch of the tool, as in the kernels.
const PATCH: usize = 16;
/// The most cell visits that a launch gives each compute unit: some tens of milliseconds on a slow GPU. The host
/// waits for each launch, so a display on the same GPU gets its turn.
const LAUNCH_WORK: usize = 100_000_000;
/// Under this radius in cells, a flat tool is one patch and chords save nothing.
const CHORD_RADIUS: usize = 8;

/// A task whose tool is on the device.
pub struct Stages<'a> {
    device: &'a mut Device,
    task: &'a Task<'a>,
    /// Half chords, or else the cells of each patch.
    tool: Buffer<i32>,
    /// Each patch's description, and their number. None when working by chords.
    patches: Option<(Buffer<i32>, usize)>,
    /// Columns and rows of the tile with its halo.
    size: [usize; 2],
}

fn pair([first, second]: [usize; 2]) -> Int2 {
    Int2::new(first as i32, second as i32)
}

impl<'a> Stages<'a> {
    pub fn new(device: &'a mut Device, task: &'a Task<'a>) -> ocl::Result<Stages<'a>> {
        let radius = task.tool.radius();
        if task.formula == Formula::CutterDepth && radius >= CHORD_RADIUS && task.tool.rise_um() == 0 {
            let half_chords: Vec<_> = (0..=radius).map(|rows| task.tool.half_chord(rows) as i32).collect();
            let tool = device.upload(Slot::Tool, &half_chords)?;
            return Ok(Stages { device, task, tool, patches: None, size: [0; 2] });
        }
        let patches = task.tool.patches(PATCH);
        let (mut cells, mut descriptions) = (vec![-ABSENT_UM; patches.len() * PATCH * PATCH], vec![]);
        for (patch, cells) in patches.iter().zip(cells.chunks_mut(PATCH * PATCH)) {
            let (mut columns, mut rows) = (0, 0);
            for &(column, row, height_um) in &patch.cells {
                cells[row * PATCH + column] = height_um;
                (columns, rows) = (columns.max(column + 1), rows.max(row + 1));
            }
            descriptions.extend([patch.left as i32, patch.top as i32, patch.lowest_um, (columns + 256 * rows) as i32]);
        }
        let tool = device.upload(Slot::Tool, &cells)?;
        let patches = Some((device.upload(Slot::Patches, &descriptions)?, patches.len()));
        Ok(Stages { device, task, tool, patches, size: [0; 2] })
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
            Formula::CutterDepth if self.patches.is_none() => self.depth_by_chords(&result, surface, &wanted)?,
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
    fn slide(&self, name: &str, maps: [&Buffer<i32>; 4], region: &Region) -> ocl::Result<()> {
        let Some((patches, count)) = &self.patches else { return Err("the tool is not on the device".into()) };
        let depth_of_cut_um = match self.task.formula {
            Formula::RoughedVolume { depth_of_cut_um } => depth_of_cut_um,
            _ => 0,
        };
        let mut kernel = Kernel::builder();
        for buffer in maps.into_iter().chain([&self.tool, patches]) {
            kernel.arg(buffer);
        }
        kernel.arg(*count as i32).arg(depth_of_cut_um).arg(pair(self.size));
        self.launch(name, kernel, region, count * PATCH * PATCH)
    }

    fn depth_by_chords(&mut self, result: &Buffer<i32>, part: &Buffer<i32>, wanted: &Region) -> ocl::Result<()> {
        let (tool, radius) = (self.task.tool, self.task.tool.radius());
        let all = Region { columns: 0..self.size[0] + radius, rows: 0..self.size[1] };
        let mut runs = self.device.buffer(Slot::Depth, all.columns.len() * all.rows.len())?;
        let mut longer = self.device.buffer(Slot::Performance, all.columns.len() * all.rows.len())?;
        let mut kernel = Kernel::builder();
        kernel.arg(&runs).arg(part).arg(radius as i32).arg(pair(self.size));
        self.launch("start_runs", kernel, &all, 16)?;
        let (mut length, mut rows_left) = (1, radius + 1);
        loop {
            let first = (0..rows_left).find(|&rows| 2 * tool.half_chord(rows) < 2 * length).unwrap_or(rows_left);
            if first < rows_left {
                let mut kernel = Kernel::builder();
                kernel.arg(result).arg(&runs).arg(&self.tool).arg(pair([first, rows_left])).arg(length as i32);
                kernel.arg(i32::from(rows_left > radius)).arg(radius as i32).arg(pair(self.size));
                // Reads from global memory count for more than reads from local memory.
                self.launch("apply_chords", kernel, wanted, 32 * (rows_left - first))?;
                rows_left = first;
            }
            if rows_left == 0 {
                return Ok(());
            }
            let mut kernel = Kernel::builder();
            kernel.arg(&longer).arg(&runs).arg(length as i32);
            self.launch("double_runs", kernel, &all, 16)?;
            (runs, longer, length) = (longer, runs, 2 * length);
        }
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
        // SAFETY: the patches' buffer of int is read as int4, which ocl's check of argument types would refuse.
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
