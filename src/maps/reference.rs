//! The formulas as they are written, with nothing passed over. The other back ends are checked against this one.

use super::backend::{Backend, Formula, HEIGHT_LIMIT_UM, Task};
use super::drops::{self, Drops, Resting};
use super::prices::{self, Pricing};
use super::tiles::cut::{Change, Cut, Removal, Sums, overlap};
use super::tiles::envelope::{Envelope, REACHED};
use super::tiles::stand_off::StandOff;
use super::tiles::{Cell, Entry, Heights, LANES, Lanes, Patch, Tally, each, highest, lowest};

/// Plain, slow and single-threaded.
pub struct Reference;

impl Backend for Reference {
    fn name(&self) -> &str {
        "reference"
    }

    /// These two pass nothing over that a plainer form could check. Their own tests hold them to known figures.
    fn drop_cutter(&self, task: &Drops) -> Vec<Resting> {
        drops::rests(task)
    }

    fn price(&self, task: &Pricing) -> Vec<Vec<f32>> {
        task.runs.iter().map(|run| prices::seconds(task, &task.members(), *run)).collect()
    }

    fn lower(&self, task: &Envelope) -> Vec<Vec<Heights>> {
        cell_by_cell(task.patches, |patch, (slot, tile), cell| {
            let samples = &task.pattern.cells[cell];
            let facets = (patch.facets.iter())
                .map(|entry| task.facets[entry.item as usize].heights(entry.start_in(slot, task.tile_mm), samples));
            let sweeps = patch.sweeps.iter().map(|entry| {
                let sweep = task.sweeps[entry.item as usize].placed(entry.start).in_tile(slot, task.tile_mm);
                sweep.footprint(task.outline, samples).under
            });
            let low = facets.chain(sweeps).fold(task.start[tile].cell(cell), |low, next| each(|n| low[n].min(next[n])));
            let enough = task.enough(tile).cell(cell);
            each(|n| if low[n] <= enough[n] { REACHED } else { low[n] + 0.0 })
        })
    }

    fn cut(&self, task: &Cut) -> Vec<Removal> {
        let mut heights = Vec::from_iter(task.heights.iter().map(|tile| Lanes(tile.values())));
        let removal = |patch: &Patch| {
            let mut removal = Removal::default();
            patch.sweeps.iter().for_each(|entry| cut_patch(task, (patch, entry), &mut heights, &mut removal));
            let tiles = patch.slots().map(|(_, tile)| (tile, Heights::of(&heights[tile].0)));
            Removal { cut_tiles: tiles.filter(|(tile, left)| *left != task.heights[*tile]).collect(), ..removal }
        };
        task.patches.iter().map(removal).collect()
    }

    fn stand_off(&self, task: &StandOff) -> Vec<Vec<Heights>> {
        cell_by_cell(task.patches, |patch, (slot, tile), cell| {
            let (heights, pattern) =
                (task.heights[tile].cell(cell), &task.patterns[usize::from(task.pattern_of[tile])]);
            patch.facets.iter().fold(heights.map(|height| task.over_floor(height)), |standoffs, entry| {
                let facet = (&task.facets[entry.item as usize], entry.start_in(slot, task.tile_mm));
                task.lessened(facet, &pattern.cells[cell], [&heights, &standoffs])
            })
        })
    }

    fn run(&self, task: &Task) -> Vec<i32> {
        match task.formula {
            Formula::Finishing => task.chain(|step| self.run(step)),
            _ => (0..task.surface.len()).map(|node| value(task, node)).collect(),
        }
    }
}

fn cell_by_cell(patches: &[Patch], values: impl Fn(&Patch, (usize, usize), usize) -> Cell) -> Vec<Vec<Heights>> {
    let tile = |patch: &Patch, slot| Heights::of_cells(&std::array::from_fn(|cell| values(patch, slot, cell)));
    patches.iter().map(|patch| patch.slots().map(|slot| tile(patch, slot)).collect()).collect()
}

/// One node of a map.
pub fn value(task: &Task, node: usize) -> i32 {
    let surface = |node: usize| task.surface[node].clamp(-HEIGHT_LIMIT_UM, HEIGHT_LIMIT_UM);
    let depth = |node: usize| task.depth[node].clamp(-HEIGHT_LIMIT_UM, HEIGHT_LIMIT_UM);
    let covered = |node| under_tool(task, node).filter(move |&(other, tool)| depth(node) + tool <= surface(other));
    let cutters = under_tool(task, node).filter(|&(other, tool)| depth(other) + tool <= surface(node));
    match task.formula {
        Formula::CutterDepth => {
            under_tool(task, node).map(|(other, tool)| surface(other) - tool).fold(i32::MIN, i32::max)
        }
        Formula::FinishedArea => covered(node).count() as i32,
        Formula::SurfacePerformance => {
            cutters.map(|(other, _)| task.performance[other].cast_unsigned()).fold(0, u32::max).cast_signed()
        }
        Formula::Finishing => cutters.map(|(other, _)| covered(other).count() as i32).fold(0, i32::max),
        Formula::RoughingDepth => covered(node).map(|(other, tool)| surface(other) - tool).min().unwrap_or(depth(node)),
        Formula::RoughedVolume { depth_of_cut_um } => {
            let columns = covered(node).map(|(other, _)| (depth(node) + depth_of_cut_um - surface(other)).max(0));
            columns.map(i32::cast_unsigned).fold(0, u32::saturating_add).cast_signed()
        }
    }
}

fn cut_patch(task: &Cut, (patch, entry): (&Patch, &Entry), heights: &mut [Lanes], removal: &mut Removal) {
    let (stroke, mut sums, mut tally) = (&task.strokes[entry.item as usize], Sums::default(), Tally::default());
    let cutter = &task.cutters[stroke.cutter as usize];
    for (slot, tile) in patch.slots() {
        let (sweep, tool) = (stroke.sweep.placed(entry.start).in_tile(slot, task.tile_mm), (&cutter.outline, stroke));
        let (pattern, voids, before) =
            (&task.patterns[usize::from(task.pattern_of[tile])], &task.voids[tile], heights[tile]);
        let extremes = [&each(|cell| lowest(&before.cell(cell))), &each(|cell| highest(&before.cell(cell)))];
        let may_shave = stroke.removes && sweep.start[2] > voids.solid_from;
        let shaved = if may_shave { sums.shave(tool, &sweep, extremes, task.tile_mm) } else { 0 };
        for (cell, samples) in pattern.cells.iter().enumerate() {
            let (old, mut new, footprint) =
                (before.cell(cell), before.cell(cell), sweep.footprint(&cutter.outline, samples));
            if !stroke.removes {
                tally.thickest_mm = tally.thickest_mm.max(overlap(&cutter.outline, &footprint, &old));
            } else if shaved >> cell & 1 == 1 {
                new = [sweep.start[2]; LANES];
            } else {
                sums.remove(tool, &footprint, &mut new, Some((voids, cell)));
            }
            heights[tile].set_cell(cell, &new);

            if let Some(lane) = task.watched[cell].map(usize::from).filter(|lane| new[*lane] < old[*lane]) {
                removal.changes.0.push(Change::new(entry.item, slot, cell, old[lane]));
            }
            for body in &cutter.bodies {
                let footprint = sweep.lifted(body.lift_mm).footprint(&body.outline, samples);
                let deepest_mm = if body.is_buried { &mut tally.buried_mm } else { &mut tally.body_mm };
                *deepest_mm = deepest_mm.max(overlap(&body.outline, &footprint, &new));
            }
        }
    }
    tally.add(&sums.tally(stroke));
    removal.tallies.extend(tally.has_touched().then_some((entry.item, tally)));
}

/// Each node under a tool whose axis is at `node`, with the tool's height there.
fn under_tool<'a>(task: &'a Task, node: usize) -> impl Iterator<Item = (usize, i32)> + 'a {
    let (column, row, radius) = (node % task.columns, node / task.columns, task.tool.radius());
    let near = move |middle: usize, count: usize| middle.saturating_sub(radius)..count.min(middle + radius + 1);
    near(row, task.rows()).flat_map(move |y| {
        near(column, task.columns).filter_map(move |x| {
            let height = task.tool.height_um(x as isize - column as isize, y as isize - row as isize)?;
            Some((y * task.columns + x, height))
        })
    })
}
