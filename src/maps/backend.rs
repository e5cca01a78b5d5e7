//! What a back end computes: the dissertation's maps, drops, envelopes, prices, cuts and stand-offs.

use super::drops::{Drops, Resting};
use super::prices::Pricing;
use super::tiles::cut::{Cut, Removal};
use super::tiles::envelope::Envelope;
use super::tiles::stand_off::StandOff;
use super::tiles::{ACROSS, Heights};
use super::tool_map::ToolMap;
use crate::geometry::{Grid, Map};
use crate::refusal::Refusal;

/// Heights further from zero than this (134 m) count as this, which leaves every sum room in 32 bits.
pub const HEIGHT_LIMIT_UM: i32 = 1 << 27;
/// Stands for a node outside the grid: lower than any height less any tool's.
pub const ABSENT_UM: i32 = -(1 << 29);
/// Depths of cut are limited to this (8 m), so that 256 of them add up within 31 bits.
const CUT_LIMIT_UM: i32 = (1 << 23) - 1;

/// What to work out at each node. The numbers are the dissertation's equations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Formula {
    /// 3.7
    CutterDepth,
    /// 3.8
    FinishedArea,
    /// 3.10
    SurfacePerformance,
    /// 3.10 of 3.8
    Finishing,
    /// 5.2
    RoughingDepth,
    /// 5.4
    RoughedVolume { depth_of_cut_um: i32 },
}

/// The kinds of task. A device may be quick at one and slow at another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Work {
    Maps,
    Drops,
    Surfaces,
    Prices,
    Cuts,
    Standoffs,
}

impl Work {
    pub const ALL: [Work; 6] = [Work::Maps, Work::Drops, Work::Surfaces, Work::Prices, Work::Cuts, Work::Standoffs];

    pub fn name(self) -> &'static str {
        ["maps", "drops", "surfaces", "prices", "cuts", "standoffs"][self as usize]
    }
}

/// One formula over maps of the same size, row after row. Maps that the formula does not read are empty.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub formula: Formula,
    pub tool: &'a ToolMap,
    pub columns: usize,
    /// The part for [`Formula::CutterDepth`], and otherwise the tolerance surface.
    pub surface: &'a [i32],
    pub depth: &'a [i32],
    /// Unsigned values, bit for bit.
    pub performance: &'a [i32],
}

impl<'a> Task<'a> {
    pub fn rows(&self) -> usize {
        self.surface.len() / self.columns
    }

    /// How far from a node the inputs that decide it can lie, in cells.
    pub fn halo(&self) -> usize {
        self.tool.radius() * if self.formula == Formula::Finishing { 2 } else { 1 }
    }

    /// Splits [`Formula::Finishing`] into its two steps.
    pub fn chain(&self, run: impl Fn(&Task) -> Vec<i32>) -> Vec<i32> {
        let area = run(&Task { formula: Formula::FinishedArea, ..*self });
        run(&Task { formula: Formula::SurfacePerformance, performance: &area, ..*self })
    }

    /// The same task on some of its rows.
    pub fn cropped(&self, rows: std::ops::Range<usize>) -> Task<'a> {
        let crop = |map: &'a [i32]| map.get(rows.start * self.columns..rows.end * self.columns).unwrap_or_default();
        Task { surface: crop(self.surface), depth: crop(self.depth), performance: crop(self.performance), ..*self }
    }
}

/// Does the data-parallel work. Every back end gives the same values.
///
/// Maps hold heights in whole microns. Each is on the grid of the inputs, and nodes outside the grid count as absent. A cutter *covers* a node
/// where its surface is at or under the tolerance surface.
pub trait Backend: Send + Sync {
    /// `cpu`, `opencl` or `reference`.
    fn name(&self) -> &str;

    /// One value for each node of a task that has been checked. Unsigned values come back bit for bit.
    fn run(&self, task: &Task) -> Vec<i32>;

    /// Whether it has been caught giving a wrong result. Its earlier results are then suspect too.
    fn has_erred(&self) -> bool {
        false
    }

    /// The OpenCL devices that have worked since the last call.
    fn take_devices_used(&self) -> Vec<String> {
        Vec::new()
    }

    /// How many rows of tiles to put in one envelope or cut. Callers run their bands side by side.
    fn band_rows(&self) -> usize {
        ACROSS
    }

    /// Where the cutter comes to rest at each sounding.
    fn drop_cutter(&self, task: &Drops) -> Vec<Resting>;

    /// For each patch, its tiles with each sample lowered to the lowest move or face over it.
    fn lower(&self, task: &Envelope) -> Vec<Vec<Heights>>;

    /// For each run of tiles, each set's seconds.
    fn price(&self, task: &Pricing) -> Vec<Vec<f32>>;

    /// Cuts each of the task's patches with its strokes in turn.
    fn cut(&self, task: &Cut) -> Vec<Removal>;

    /// For each patch, its tiles with each sample's stand-off.
    fn stand_off(&self, task: &StandOff) -> Vec<Vec<Heights>>;

    /// The lowest tip height at each node that keeps the tool out of the part.
    fn cutter_depth(&self, part: &Map<i32>, tool: &ToolMap) -> Result<Map<i32>, Refusal> {
        compute(self, Formula::CutterDepth, tool, part, None, None)
    }

    /// How many nodes the cutter covers from each location.
    fn finished_area(&self, depth: &Map<i32>, tolerance: &Map<i32>, tool: &ToolMap) -> Result<Map<u32>, Refusal> {
        compute(self, Formula::FinishedArea, tool, tolerance, Some(depth), None).map(unsigned)
    }

    /// The best `performance` among the cutter locations that cover each node, or 0 if none does.
    fn surface_performance(
        &self,
        depth: &Map<i32>,
        tolerance: &Map<i32>,
        performance: &Map<u32>,
        tool: &ToolMap,
    ) -> Result<Map<u32>, Refusal> {
        let values = performance.values.iter().map(|value| value.cast_signed()).collect();
        let performance = Map { grid: performance.grid, values };
        compute(self, Formula::SurfacePerformance, tool, tolerance, Some(depth), Some(&performance)).map(unsigned)
    }

    /// The largest finished area among the cutter locations that cover each node, or 0 if none does.
    /// The areas never leave the device.
    fn finishing_maps(&self, depth: &Map<i32>, tolerance: &Map<i32>, tool: &ToolMap) -> Result<Map<u32>, Refusal> {
        compute(self, Formula::Finishing, tool, tolerance, Some(depth), None).map(unsigned)
    }

    /// The highest tip height that still covers all that `depth` covers; `depth` itself where that is nothing.
    fn roughing_depth(&self, depth: &Map<i32>, tolerance: &Map<i32>, tool: &ToolMap) -> Result<Map<i32>, Refusal> {
        compute(self, Formula::RoughingDepth, tool, tolerance, Some(depth), None)
    }

    /// The stock between the tolerance surface and the top of the cut, over the covered nodes, in cells times
    /// microns. It stops at `u32::MAX`.
    fn roughed_volume(
        &self,
        depth: &Map<i32>,
        tolerance: &Map<i32>,
        depth_of_cut_um: i32,
        tool: &ToolMap,
    ) -> Result<Map<u32>, Refusal> {
        let formula = Formula::RoughedVolume { depth_of_cut_um: depth_of_cut_um.clamp(0, CUT_LIMIT_UM) };
        compute(self, formula, tool, tolerance, Some(depth), None).map(unsigned)
    }
}

fn compute(
    backend: &(impl Backend + ?Sized),
    formula: Formula,
    tool: &ToolMap,
    surface: &Map<i32>,
    depth: Option<&Map<i32>>,
    performance: Option<&Map<i32>>,
) -> Result<Map<i32>, Refusal> {
    let grid = surface.grid;
    if tool.radius() > ToolMap::RADIUS_LIMIT {
        return Err(Refusal::new(
            format!("a tool or holder has a radius of over {} map cells of {} mm", ToolMap::RADIUS_LIMIT, grid.step_mm),
            "use a larger tolerance or a smaller tool",
        ));
    }
    let fits = |map: &Map<i32>| map.grid == grid && map.values.len() == grid.node_count();
    let same_step = (tool.step_mm() - grid.step_mm).abs() <= 1e-9 * grid.step_mm;
    if !same_step || ![Some(surface), depth, performance].into_iter().flatten().all(fits) {
        return Err(Refusal::new("the planner combined maps of different grids", "report this as a fault in dripmill"));
    }
    if grid.node_count() == 0 {
        return Ok(Map::filled(grid, 0));
    }
    let [depth, performance] = [depth, performance].map(|map| map.map_or(&[][..], |map| &map.values));
    let task = Task { formula, tool, columns: grid.columns, surface: &surface.values, depth, performance };
    Ok(Map { grid, values: backend.run(&task) })
}

fn unsigned(map: Map<i32>) -> Map<u32> {
    Map { grid: map.grid, values: map.values.into_iter().map(i32::cast_unsigned).collect() }
}

/// The part grown by a sphere of `tolerance_mm` about each node, rounded toward the part.
pub fn tolerance_surface(backend: &dyn Backend, part: &Map<i32>, tolerance_mm: f64) -> Result<Map<i32>, Refusal> {
    let mut surface = backend.cutter_depth(part, &ToolMap::dome(tolerance_mm, part.grid.step_mm))?;
    let tolerance_um = (tolerance_mm * 1000.0 + 1e-9) as i32;
    surface.values.iter_mut().for_each(|height_um| *height_um = height_um.saturating_add(tolerance_um));
    Ok(surface)
}

/// Equations 3.9 and 3.11: at each node, the position in `tools` of the one whose surface performance times its feed
/// is greatest. The earlier tool wins a tie, and a node that no tool covers gets None.
pub fn best_tool(grid: Grid, tools: &[(&Map<u32>, f64)]) -> Map<Option<u16>> {
    let best_at = |node: usize| {
        let mut best = (None, 0.0);
        for (position, (areas, feed)) in (0..=u16::MAX).zip(tools) {
            let performance = areas.values.get(node).map_or(0.0, |&area| f64::from(area) * feed);
            if performance > best.1 {
                best = (Some(position), performance);
            }
        }
        best.0
    };
    Map { grid, values: (0..grid.node_count()).map(best_at).collect() }
}
