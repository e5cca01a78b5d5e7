//! The dissertation's performance maps, on a coarse grid: they only rank tools.

use crate::contact::MeshIndex;
use crate::geometry::{Grid, Map, Point2};
use crate::job::Job;
use crate::maps::{Backend, ToolMap, best_tool, tolerance_surface};
use crate::plan::reach::goal::{ToolSet, members};
use crate::plan::reach::surface::Surface;
use crate::refusal::Refusal;
use rayon::prelude::*;

pub struct Performance {
    grid: Grid,
    /// For each tool, the largest area, in cells, that it finishes at once while finishing each node.
    /// All zero for a tool too small for the grid.
    finished_cells: Vec<Map<u32>>,
    feeds_mm_min: Vec<f64>,
    /// How fast each tool would rough this part.
    pub roughing_mm3_min: Vec<f64>,
}

impl Performance {
    pub fn new(
        job: &Job,
        index: &MeshIndex,
        surfaces: &[Surface],
        backend: &dyn Backend,
    ) -> Result<Performance, Refusal> {
        const NODES: f64 = 30e3;
        const WIDEST_TOOL_CELLS: f64 = 20.0;
        let (size, widest_mm) =
            (job.stock.size(), surfaces.iter().map(|surface| surface.tool.radius_mm()).fold(0.0, f64::max));
        let step_mm = (size.x * size.y / NODES).sqrt().max(widest_mm / WIDEST_TOOL_CELLS);
        let grid = Grid::covering(job.stock.min.xy(), job.stock.max.xy(), step_mm);
        let part = Map {
            grid,
            values: index.top_map(&grid, job.floor_mm).values.iter().map(|z| (z * 1000.0).ceil() as i32).collect(),
        };
        let tolerance = tolerance_surface(backend, &part, job.tolerance_mm)?;
        let least_stock_mm = surfaces.iter().map(|surface| surface.rating.layer_mm).fold(f64::MAX, f64::min);
        let rough = tolerance_surface(backend, &part, least_stock_mm.min(WIDEST_TOOL_CELLS * step_mm))?;
        let of_tool = |Surface { tool, rating, .. }: &Surface| {
            let (mut finished, mut depth_mm) = (Map::filled(grid, 0), rating.layer_mm);
            if tool.radius_mm() >= 3.0 * step_mm {
                let map = ToolMap::new(&tool.profile, step_mm);
                let depth = backend.cutter_depth(&part, &map)?;
                finished = backend.finishing_maps(&depth, &tolerance, &map)?;
                let volumes = backend.roughed_volume(
                    &backend.roughing_depth(&depth, &rough, &map)?,
                    &rough,
                    (rating.layer_mm * 1000.0) as i32,
                    &map,
                )?;
                let best_um =
                    volumes.values.iter().max().map_or(0.0, |volume| f64::from(*volume) / map.cell_count() as f64);
                depth_mm = (best_um / 1000.0).clamp(0.5 * depth_mm, depth_mm);
            }
            Ok((finished, depth_mm * rating.roughing_step_mm * rating.feed_mm_min))
        };
        let (finished_cells, roughing_mm3_min) = surfaces.par_iter().map(of_tool).collect::<Result<_, Refusal>>()?;
        let feeds_mm_min = surfaces.iter().map(|surface| surface.rating.feed_mm_min).collect();
        Ok(Performance { grid, finished_cells, feeds_mm_min, roughing_mm3_min })
    }

    /// The width of the patch that a tool finishes near a point, where the grid is fine enough to say.
    pub fn strip_mm(&self, tool: usize, at: Point2) -> Option<f64> {
        const LEAST_CELLS: u32 = 9;
        let cells = self.finished_cells[tool][self.grid.nearest(at)];
        (cells >= LEAST_CELLS).then(|| 2.0 * self.grid.step_mm * (f64::from(cells) / std::f64::consts::PI).sqrt())
    }

    /// A look-up of the set's best tool at a point.
    pub fn best_of(&self, set: ToolSet) -> impl Fn(Point2) -> Option<usize> {
        let tools: Vec<usize> = members(set).collect();
        let maps: Vec<(&Map<u32>, f64)> =
            tools.iter().map(|tool| (&self.finished_cells[*tool], self.feeds_mm_min[*tool])).collect();
        let best = best_tool(self.grid, &maps);
        move |at| best[self.grid.nearest(at)].map(|place| tools[usize::from(place)])
    }
}
