//! The uploads and kernel launches that compute one tile of a map. The kernels are in kernels/maps.cl.

use super::device::{Device, Region, Slot};
use crate::maps::backend::{ABSENT_UM, Formula, Task};
use crate::maps::disc::{Disc, Stroke, shift};
use crate::maps::tool_map::Patch;
use ocl::Buffer;

/// What a node of a pass over global memory costs, in simple operations.
const PASS_WORK: usize = 64;
/// And a visit to a cell of the tool.
const VISIT_WORK: usize = 4;
const STROKES_IN_A_PASS: usize = 3;

pub struct Stages<'a> {
    device: &'a mut Device,
    task: &'a Task<'a>,
    /// The tool, for a flat tool's depth. Other tasks use `patches`.
    disc: Option<Disc>,
    patches: Vec<Patch>,
    /// Spreading a window by these gives its highest under the disc, or under a patch.
    strokes: Vec<Stroke>,
    /// Columns and rows of the tile with its halo.
    size: [usize; 2],
}

/// The copies of the maps that the results for a region need, with a margin of the tool's radius.
struct Window {
    region: Region,
    stride: usize,
    cells: usize,
}

/// How [`Stages::fill`] copies a map: the kernel's `sign`, and what stands outside the map.
type Copying = [i32; 2];
const UPRIGHT: Copying = [1, ABSENT_UM];
const INVERTED: Copying = [-1, ABSENT_UM];
const INVERTED_FOR_TROUGHS: Copying = [-1, -ABSENT_UM];
const SCORES: Copying = [0, i32::MIN];

impl<'a> Stages<'a> {
    pub fn new(device: &'a mut Device, task: &'a Task<'a>) -> Stages<'a> {
        let disc = (task.formula == Formula::CutterDepth && task.tool.rise_um() == 0).then(|| Disc::of(task.tool));
        let side = task.tool.patch_side();
        let square = (0..side.ilog2()).flat_map(|doubling| [(1 << doubling, 0), (0, 1 << doubling)]);
        let (mut strokes, patches) = match &disc {
            Some(disc) => (disc.strokes.clone(), vec![]),
            None => (square.collect(), task.tool.patches(side)),
        };
        strokes.resize(strokes.len().max(1).next_multiple_of(STROKES_IN_A_PASS), (0, 0));
        Stages { device, task, disc, patches, strokes, size: [0; 2] }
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
        let result = &self.device.buffer(Slot::Out, nodes)?;
        let surface = &self.send(Slot::Surface, task.surface, &held)?;
        let depth = &self.send(Slot::Depth, task.depth, &held)?;
        match task.formula {
            Formula::CutterDepth if self.disc.is_some() => self.depth_by_strokes(result, surface, &wanted)?,
            Formula::SurfacePerformance => {
                let performance = &self.send(Slot::Performance, task.performance, &held)?;
                self.slide(task.formula, [result, depth, surface, performance], &wanted)?;
            }
            Formula::Finishing => {
                // Only the areas of cutters near the tile count, but the windows copy a little more.
                let area = &self.device.zeroed(Slot::Performance, nodes, nodes)?;
                let cutters = wanted.grown(task.tool.radius(), self.size);
                self.slide(Formula::FinishedArea, [area, surface, depth, depth], &cutters)?;
                self.slide(Formula::SurfacePerformance, [result, depth, surface, area], &wanted)?;
            }
            formula => self.slide(formula, [result, surface, depth, depth], &wanted)?,
        }
        let (start, length) = (wanted.rows.start * self.size[0], wanted.rows.len() * self.size[0]);
        if tile.columns.len() == task.columns {
            return self.device.download(result, start, &mut out[..length]);
        }
        let mut rows = vec![0; length];
        self.device.download(result, start, &mut rows)?;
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

    fn window(&self, region: &Region) -> Window {
        let (width, across) = (self.device.width, 2 * self.task.tool.radius());
        let side = if self.disc.is_some() { 1 } else { self.task.tool.patch_side() };
        let stride = (region.columns.len().next_multiple_of(width) + across + side).next_multiple_of(width);
        // Each pass of `spread` loses the cells that its strokes lead past, and a part of an item.
        let cells = (region.rows.len() + across + side) * stride + width * self.strokes.len();
        Window { region: region.clone(), stride, cells }
    }

    fn fill(
        &mut self,
        slot: Slot,
        map: &Buffer<i32>,
        window: &Window,
        [sign, outside]: Copying,
    ) -> ocl::Result<Buffer<i32>> {
        let (buffer, width) = (self.device.buffer(slot, window.cells)?, self.device.width);
        let [left, top] = [&window.region.columns, &window.region.rows]
            .map(|range| range.start as i32 - self.task.tool.radius() as i32);
        let numbers = [self.size[0] as i32, self.size[1] as i32, left, top, window.stride as i32, sign, outside];
        self.device.launch("fill_window", &[&buffer, map], &numbers, [(window.cells / width, PASS_WORK * width)])?;
        Ok(buffer)
    }

    /// `source` spread by all the strokes, in `slot`.
    fn spread(&mut self, slot: Slot, source: &Buffer<i32>, window: &Window) -> ocl::Result<Buffer<i32>> {
        let (mut source, mut cells, width) = (source.clone(), window.cells, self.device.width);
        for (pass, strokes) in self.strokes.chunks(STROKES_IN_A_PASS).enumerate() {
            let is_in_spare = (self.strokes.len() / STROKES_IN_A_PASS - pass).is_multiple_of(2);
            let out = self.device.buffer(if is_in_spare { Slot::Spare } else { slot }, window.cells)?;
            let shifts = Vec::from_iter(strokes.iter().map(|stroke| shift(*stroke, window.stride) as i32));
            cells = (cells - shifts.iter().sum::<i32>() as usize) / width * width;
            self.device.launch("spread", &[&out, &source], &shifts, [(cells / width, PASS_WORK * width)])?;
            source = out;
        }
        Ok(source)
    }

    /// Launches a kernel whose arguments end with the kernels' `PLACE`. `work` is for one node.
    fn finish(
        &mut self,
        name: &str,
        buffers: &[&Buffer<i32>],
        numbers: &[usize],
        window: &Window,
        work: usize,
    ) -> ocl::Result<()> {
        let (Region { columns, rows }, width) = (&window.region, self.device.width);
        let place = [rows.start * self.size[0] + columns.start, self.size[0], columns.len(), window.stride];
        let numbers = Vec::from_iter(numbers.iter().chain(&place).map(|number| *number as i32));
        self.device.launch(name, buffers, &numbers, [(columns.len().div_ceil(width) * rows.len(), work * width)])
    }

    /// `maps` are the result, the map under the tool, the map on its axis, and the performance.
    fn slide(&mut self, formula: Formula, maps: [&Buffer<i32>; 4], region: &Region) -> ocl::Result<()> {
        let (name, depth_of_cut_um) = match formula {
            Formula::CutterDepth => ("cutter_depth", 0),
            Formula::FinishedArea => ("finished_area", 0),
            Formula::SurfacePerformance | Formula::Finishing => ("surface_performance", 0),
            Formula::RoughingDepth => ("roughing_depth", 0),
            Formula::RoughedVolume { depth_of_cut_um } => ("roughed_volume", depth_of_cut_um as usize),
        };
        let (window, radius) = (&self.window(region), self.task.tool.radius());
        let copying = if formula == Formula::SurfacePerformance { INVERTED } else { UPRIGHT };
        let around = self.fill(Slot::Around, maps[1], window, copying)?;
        let crests = self.spread(Slot::Crests, &around, window)?;
        // A kernel is given `around` in place of any window that it does not read.
        let centre = match formula {
            Formula::CutterDepth => around.clone(),
            _ => self.fill(Slot::Centre, maps[2], window, [copying[0], -ABSENT_UM])?,
        };
        let scores = match formula {
            Formula::SurfacePerformance => Some(self.fill(Slot::Scores, maps[3], window, SCORES)?),
            Formula::FinishedArea | Formula::RoughingDepth => {
                Some(self.fill(Slot::Scores, maps[1], window, INVERTED_FOR_TROUGHS)?)
            }
            _ => None,
        };
        let others = scores.as_ref().map(|scores| self.spread(Slot::Others, scores, window)).transpose()?;
        let [scores, others] = [&scores, &others].map(|buffer| buffer.as_ref().unwrap_or(&around));

        let (mut patches, mut cells) = (vec![], vec![]);
        for patch in &self.patches {
            let offset = radius.wrapping_add_signed(patch.top) * window.stride + radius.wrapping_add_signed(patch.left);
            let [first, end] = [0, patch.cells.len()].map(|count| (cells.len() / 2 + count) as i32);
            // The fields of the kernels' `Patch`, and of each `ToolCell`.
            patches.extend([offset as i32, patch.lowest_um, patch.highest_um, first, end]);
            let cell = |&(column, row, height_um): &(usize, usize, i32)| {
                [(offset + row * window.stride + column) as i32, height_um]
            };
            cells.extend(patch.cells.iter().flat_map(cell));
        }
        let work = VISIT_WORK * cells.len() / 2;
        let (patches, cells) = (self.device.upload(Slot::Pieces, &patches)?, self.device.upload(Slot::Cells, &cells)?);
        let buffers = [maps[0], &around, &centre, scores, &crests, others, &patches, &cells];
        self.finish(
            name,
            &buffers,
            &[self.patches.len(), radius * window.stride + radius, depth_of_cut_um],
            window,
            work,
        )
    }

    fn depth_by_strokes(&mut self, result: &Buffer<i32>, part: &Buffer<i32>, wanted: &Region) -> ocl::Result<()> {
        let (window, Some(disc)) = (&self.window(wanted), &self.disc) else { return Ok(()) };
        let offset = |(column, row): (usize, usize)| row * window.stride + column;
        let (start, strays) =
            (offset(disc.start), Vec::from_iter(disc.strays.iter().map(|stray| offset(*stray) as i32)));
        let around = self.fill(Slot::Around, part, window, UPRIGHT)?;
        let buffers = [
            result,
            &around,
            &self.spread(Slot::Crests, &around, window)?,
            &self.device.upload(Slot::Pieces, &strays)?,
        ];
        self.finish("collect_depth", &buffers, &[strays.len(), start], window, PASS_WORK * (1 + strays.len()))
    }
}
