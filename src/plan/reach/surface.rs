//! The surface that one tool's tip rides on when it rests on the part, worked out only where needed.

use super::headroom::Headroom;
use super::probe::{Clearance, Probe};
use super::rating::{Allowance, Rating};
use super::strips::Strips;
use crate::contact::MeshIndex;
use crate::cutter::{Profile, Tool};
use crate::geometry::{Box3, Grid, Map, Point2};
use crate::job::Job;
use crate::maps::Backend;
use crate::maps::drops::NO_TRIANGLE;
use crate::plan::stock::dexels::Lattice;
use rayon::prelude::*;
use std::sync::OnceLock;

/// Nodes along the side of a block that is worked out at once.
const BLOCK: usize = 8;
const BLOCKS_AT_ONCE: usize = 256;

pub struct Surface<'a> {
    pub tool: &'a Tool,
    pub rating: Rating,
    pub strips: Strips,
    /// Zero for last cuts.
    pub allowance: Allowance,
    pub job: &'a Job,
    pub index: &'a MeshIndex,
    pub backend: &'a dyn Backend,
    pub grid: Grid,
    blocks: Vec<OnceLock<Box<[f32; BLOCK * BLOCK]>>>,
}

impl<'a> Surface<'a> {
    pub fn new(
        tool: &'a Tool,
        job: &'a Job,
        index: &'a MeshIndex,
        lattice: &Lattice,
        backend: &'a dyn Backend,
    ) -> Surface<'a> {
        let (radius_mm, tolerance_mm) = (tool.radius_mm(), job.tolerance_mm);
        // Passes this far apart leave a seventh of the tolerance, and find slots a tenth wider than the tool.
        let step_mm = (1.2 * radius_mm * tolerance_mm).sqrt().min(0.2 * radius_mm + 0.25 * tolerance_mm);
        let step_mm = step_mm.max(lattice.step_mm());
        let margin = Point2::new(1.0, 1.0) * (1.4 * radius_mm + 3.0 * step_mm + lattice.tiles.step_mm / 2.0);
        let last = lattice.centre(lattice.tiles.node_count() - 1);
        let grid = Grid::covering(lattice.centre(0) - margin, last + margin, step_mm);
        let (rating, allowance) = (Rating::new(tool, job), Allowance::default());
        Surface {
            tool,
            rating,
            strips: Strips::new(tool, &rating),
            allowance,
            job,
            index,
            backend,
            grid,
            blocks: unknown_blocks(&grid),
        }
    }

    /// The same tool's surface when it leaves an allowance.
    pub fn leaving(&self, allowance: Allowance) -> Surface<'a> {
        Surface { allowance, strips: self.strips.clone(), blocks: unknown_blocks(&self.grid), ..*self }
    }

    pub fn is_for_last_cuts(&self) -> bool {
        self.allowance == Allowance::default()
    }

    pub fn probe(&self, headroom: &Headroom) -> Probe<'a> {
        self.probe_with_room(headroom, 0.0)
    }

    /// A probe that keeps `room_mm` further from walls.
    pub fn probe_with_room(&self, headroom: &Headroom, room_mm: f64) -> Probe<'a> {
        // How far a roughing chord may cut into the allowance.
        const SLACK_MM: f64 = 0.015;
        let (Allowance { wall_mm, floor_mm }, round_mm) = (self.allowance, self.job.stock_to_leave_mm);
        let (wanted, least) = match self.is_for_last_cuts() {
            true => ([self.rating.margin_mm, 0.0], [0.0, 0.0]),
            false => ([wall_mm, floor_mm], [wall_mm - SLACK_MM, floor_mm - SLACK_MM]),
        };
        let clearances = [[wanted[0] + room_mm, wanted[1]], least].map(|[beside_mm, below_mm]| Clearance {
            round_mm,
            beside_mm,
            below_mm,
        });
        Probe::new(self.index, &self.tool.profile, clearances, self.job.floor_mm, self.rating.budget.chord_mm, headroom)
    }

    /// A probe for whether the tool is `gap_mm` or more from the part. It ignores the floor and the holder.
    pub fn gap_probe(&self, gap_mm: f64) -> Probe<'a> {
        let clearance = Clearance { round_mm: self.job.stock_to_leave_mm, beside_mm: gap_mm, below_mm: gap_mm };
        Probe::new(self.index, &self.tool.profile, [clearance; 2], -1e5, 0.0, &Headroom::default())
    }

    /// The top of the part and the floor at a point, both grown by a sphere of `offset_mm`.
    pub fn offset_height_mm(&self, at: Point2, offset_mm: f64) -> f64 {
        let radius_mm = offset_mm + self.job.stock_to_leave_mm;
        self.index.dropper(&Profile::ball(radius_mm), self.job.floor_mm - self.job.stock_to_leave_mm).at(at) + radius_mm
    }

    /// The tip's height at the nodes within about `reach_mm` of some tiles, and NaN at the other nodes between.
    pub fn window(&self, lattice: &Lattice, tiles: &[usize], reach_mm: f64, headroom: &Headroom) -> Map<f32> {
        let reach_mm = reach_mm + lattice.tiles.step_mm / 2.0 + self.grid.step_mm;
        let nodes_near = |min: Point2, max: Point2| {
            (
                self.grid.columns_between(min.x - reach_mm, max.x + reach_mm),
                self.grid.rows_between(min.y - reach_mm, max.y + reach_mm),
            )
        };
        let bounds = Box3::around(tiles.iter().map(|tile| lattice.centre(*tile).at_z(0.0)));
        let (columns, rows) = bounds.map_or((0..1, 0..1), |bounds| nodes_near(bounds.min.xy(), bounds.max.xy()));
        let grid = Grid {
            origin: self.grid.node(columns.start, rows.start),
            columns: columns.len().max(1),
            rows: rows.len().max(1),
            ..self.grid
        };
        let (first, width) = ((columns.start / BLOCK, rows.start / BLOCK), columns.len() / BLOCK + 2);
        let mut is_needed = vec![false; width * (rows.len() / BLOCK + 2)];
        for centre in tiles.iter().map(|tile| lattice.centre(*tile)) {
            let (columns, rows) = nodes_near(centre, centre);
            for row in rows.start / BLOCK..rows.end.div_ceil(BLOCK) {
                is_needed[(row - first.1) * width..]
                    [columns.start / BLOCK - first.0..columns.end.div_ceil(BLOCK) - first.0]
                    .fill(true);
            }
        }
        let needed = (0..is_needed.len()).filter(|block| is_needed[*block]);
        self.work_out(needed.map(|block| (first.0 + block % width, first.1 + block / width)));
        let mut window = Map::filled(grid, f32::NAN);
        let fill = |(line, heights): (usize, &mut [f32])| {
            let (row, held_under) = (rows.start + line, headroom.highest_mm() as f32);
            let is_needed = &is_needed[(row / BLOCK - first.1) * width..][..width];
            for across in (first.0..first.0 + width).filter(|across| is_needed[across - first.0]) {
                let Some(block) = self.block((across, row / BLOCK)).get() else { continue };
                for column in (across * BLOCK).max(columns.start)..((across + 1) * BLOCK).min(columns.end) {
                    let resting = block[row % BLOCK * BLOCK + column % BLOCK];
                    let held = || resting.max(headroom.lowest_mm(self.grid.node(column, row)) as f32);
                    heights[column - columns.start] = if resting < held_under { held() } else { resting };
                }
            }
        };
        window.values.par_chunks_mut(grid.columns).enumerate().with_min_len(8 * BLOCK).for_each(fill);
        window
    }

    fn block(&self, (column, row): (usize, usize)) -> &OnceLock<Box<[f32; BLOCK * BLOCK]>> {
        &self.blocks[row * self.grid.columns.div_ceil(BLOCK) + column]
    }

    /// Another thread may be at the same blocks, and then finds the same heights.
    fn work_out(&self, blocks: impl Iterator<Item = (usize, usize)>) {
        let unknown = Vec::from_iter(blocks.filter(|block| self.block(*block).get().is_none()));
        unknown.par_chunks(BLOCKS_AT_ONCE).for_each(|blocks| {
            let nodes = blocks.iter().flat_map(|(column, row)| {
                (0..BLOCK * BLOCK).map(move |n| self.grid.node(column * BLOCK + n % BLOCK, row * BLOCK + n / BLOCK))
            });
            let rests = self.probe(&Headroom::default()).rests(nodes.map(|at| (at, NO_TRIANGLE)), self.backend);
            for (block, rests) in blocks.iter().zip(rests.as_chunks::<{ BLOCK * BLOCK }>().0) {
                self.block(*block).get_or_init(|| Box::new(rests.map(|(z_mm, _)| z_mm as f32)));
            }
        });
    }
}

fn unknown_blocks(grid: &Grid) -> Vec<OnceLock<Box<[f32; BLOCK * BLOCK]>>> {
    (0..grid.columns.div_ceil(BLOCK) * grid.rows.div_ceil(BLOCK)).map(|_| OnceLock::new()).collect()
}

/// The steepest rise for each mm along the edges of a cell.
pub fn cell_slope(corners: [f32; 4], step_mm: f64) -> f64 {
    let [a, b, c, d] = corners;
    let (along_x, along_y) = ((b - a).abs().max((c - d).abs()), (d - a).abs().max((c - b).abs()));
    f64::from(along_x * along_x + along_y * along_y).sqrt() / step_mm
}
