//! How low a tool's tip may go before its shank or holder comes too near to anything.

use crate::contact::MeshIndex;
use crate::cutter::{Body, Tool};
use crate::geometry::{Box3, Grid, Map, Point2, Point3, index_within, larger, within};
use crate::job::Job;
use crate::maps::{Backend, ToolMap};
use crate::plan::stock::model::Stock;
use crate::refusal::Refusal;
use rayon::prelude::*;
use std::sync::Arc;

/// Room kept around a shank or holder.
#[derive(Clone, Copy)]
struct Clearance {
    beside_mm: f64,
    below_mm: f64,
}

const FROM_STOCK: Clearance = Clearance { beside_mm: 0.3, below_mm: 0.5 };
/// Wider, so that what counts as within reach still is with a skin of stock on the part.
const FROM_PART: Clearance = Clearance { beside_mm: 0.9, below_mm: 1.5 };

/// The part and the keep-out boxes on a grid that suits shanks and holders.
pub struct Obstacles<'a> {
    backend: &'a dyn Backend,
    /// Absent when no tool has a shank or holder to keep clear.
    crest: Option<Map<f32>>,
    highest_mm: f64,
    floor_mm: f64,
}

impl<'a> Obstacles<'a> {
    /// `bounds` holds all that `index` holds.
    pub fn new(job: &Job, index: &MeshIndex, bounds: Box3, backend: &'a dyn Backend) -> Obstacles<'a> {
        const FINEST_STEP_MM: f64 = 0.25;
        const MOST_NODES: f64 = 4e6;
        let tools = &job.crib.tools;
        let tip_mm = 2.0 * tools.iter().map(Tool::radius_mm).fold(0.0, f64::max) + 2.0 + job.saw_allowance_mm;
        let widest_mm = tools.iter().flat_map(Tool::bodies).map(|body| body.radius_mm).reduce(f64::max);
        let crest = widest_mm.map(|body_mm| {
            let edge = |stock: f64, other: f64, sign: f64| {
                stock + sign * (sign * (other - stock) + 1.0).clamp(tip_mm, tip_mm + body_mm + 2.0)
            };
            let min = Point2::new(edge(job.stock.min.x, bounds.min.x, -1.0), edge(job.stock.min.y, bounds.min.y, -1.0));
            let max = Point2::new(edge(job.stock.max.x, bounds.max.x, 1.0), edge(job.stock.max.y, bounds.max.y, 1.0));
            let step_mm = ((max.x - min.x) * (max.y - min.y) / MOST_NODES).sqrt().max(FINEST_STEP_MM);
            index.crest_map(&Grid::covering(min, max, step_mm), job.floor_mm)
        });
        Obstacles { backend, crest, highest_mm: bounds.max.z.max(job.stock.max.z), floor_mm: job.floor_mm }
    }

    /// Each tool's, over the finished part.
    pub fn headrooms_on_part(&self, tools: &[Tool]) -> Result<Vec<Headroom>, Refusal> {
        self.headrooms(tools, FROM_PART, None)
    }

    /// Over the stock as it stands. It stays safe as more is cut.
    pub fn headroom_on_stock(&self, tool: &Tool, stock: &Stock) -> Result<Headroom, Refusal> {
        Ok(self.headrooms(std::slice::from_ref(tool), FROM_STOCK, Some(stock))?.pop().unwrap_or_default())
    }

    fn headrooms(&self, tools: &[Tool], clearance: Clearance, stock: Option<&Stock>) -> Result<Vec<Headroom>, Refusal> {
        let can_touch = |body: &Body| self.highest_mm + clearance.below_mm - body.lift_mm > self.floor_mm;
        let bodies =
            Vec::from_iter(tools.iter().map(|tool| Vec::from_iter(tool.bodies().into_iter().filter(can_touch))));
        // Most tools share their holder's size, and many their shank's.
        let mut radii_mm = Vec::from_iter(bodies.iter().flatten().map(|body| body.radius_mm));
        radii_mm.sort_by(f64::total_cmp);
        radii_mm.dedup();
        let Some(crest) = self.crest.as_ref().filter(|_| !radii_mm.is_empty()) else {
            return Ok(vec![Headroom::default(); tools.len()]);
        };
        let (grid, mut tops) = (crest.grid, crest.clone());
        if let Some(stock) = stock {
            stock.raise(&mut tops);
        }
        let in_microns = |z: f32| {
            let whole = (z * 1000.0) as i32;
            whole.saturating_add(i32::from((whole as f32) < z * 1000.0))
        };
        let microns = Map { grid, values: tops.values.into_iter().map(in_microns).collect() };
        let resting_of = |radius_mm: &f64| {
            // Half a diagonal for the obstacle's cell, and a whole one so that a node speaks for its four cells.
            let radius_mm = radius_mm + clearance.beside_mm + 1.5 * std::f64::consts::SQRT_2 * grid.step_mm;
            self.backend.cutter_depth(&microns, &ToolMap::disc(radius_mm, grid.step_mm))
        };
        let resting: Vec<Map<i32>> = radii_mm.par_iter().map(resting_of).collect::<Result<_, _>>()?;
        let headroom_of = |bodies: &Vec<Body>| {
            if bodies.is_empty() {
                return Headroom::default();
            }
            let (mut lowest, mut highest_mm) =
                (Map::filled(grid, self.floor_mm as f32 - 1.0), self.floor_mm as f32 - 1.0);
            for body in bodies {
                let resting = &resting[radii_mm.partition_point(|radius_mm| *radius_mm < body.radius_mm)].values;
                let tip_mm = |rest_um: i32| rest_um as f32 / 1000.0 - (body.lift_mm - clearance.below_mm) as f32;
                lowest.values.iter_mut().zip(resting).for_each(|(z, rest_um)| *z = larger(tip_mm(*rest_um), *z));
                highest_mm = highest_mm.max(tip_mm(resting.iter().copied().fold(i32::MIN, i32::max)));
            }
            Headroom { lowest: Some(Arc::new((lowest, highest_mm.into()))) }
        };
        Ok(bodies.par_iter().map(headroom_of).collect())
    }
}

/// The lowest Z for one tool's tip at each place, and the highest of those. The default binds nowhere.
#[derive(Clone, Default)]
pub struct Headroom {
    lowest: Option<Arc<(Map<f32>, f64)>>,
}

impl Headroom {
    pub fn highest_mm(&self) -> f64 {
        self.lowest.as_ref().map_or(f64::MIN, |lowest| lowest.1)
    }

    /// No less than [`Headroom::lowest_mm`] anywhere within `reach_mm` of a point.
    pub fn highest_near_mm(&self, at: Point2, reach_mm: f64) -> f64 {
        let Some((map, _)) = self.lowest.as_deref() else { return f64::MIN };
        let reach_mm = reach_mm + map.grid.step_mm;
        let columns = map.grid.columns_between(at.x - reach_mm, at.x + reach_mm);
        let rows = map.grid.rows_between(at.y - reach_mm, at.y + reach_mm);
        let lines = rows.flat_map(|row| &map.values[row * map.grid.columns..][columns.clone()]);
        lines.copied().reduce(larger).map_or(self.highest_mm(), f64::from)
    }

    /// Whether the tip may go `by_mm` deeper anywhere than under `other`.
    pub fn is_roomier_than(&self, other: &Headroom, by_mm: f64) -> bool {
        let (Some(new), Some(old)) = (&self.lowest, &other.lowest) else { return false };
        new.0.values.iter().zip(&old.0.values).any(|(new, old)| f64::from(old - new) > by_mm)
    }

    /// The four nodes around a point, and the point's place between them.
    #[inline(always)]
    fn cell(map: &Map<f32>, at: Point2) -> ([f64; 4], Point2) {
        let place = (at - map.grid.origin) * (1.0 / map.grid.step_mm);
        let (column, row) = (index_within(place.x, map.grid.columns - 2), index_within(place.y, map.grid.rows - 2));
        let [front, back] = [
            &map.values[row * map.grid.columns + column..][..2],
            &map.values[(row + 1) * map.grid.columns + column..][..2],
        ];
        let corners = [front[0].into(), front[1].into(), back[0].into(), back[1].into()];
        let share = |cells: f64, whole: usize| within(cells - f64::from(whole as i32), 0.0, 1.0);
        (corners, Point2::new(share(place.x, column), share(place.y, row)))
    }

    /// A continuous surface for passes to follow.
    #[inline]
    pub fn lowest_mm(&self, at: Point2) -> f64 {
        let Some(lowest) = &self.lowest else { return f64::MIN };
        let ([a, b, c, d], share) = Headroom::cell(&lowest.0, at);
        let (near, far) = (a + (b - a) * share.x, c + (d - c) * share.x);
        near + (far - near) * share.y
    }

    /// How far a straight move dips under what is safe.
    pub fn shortfall_mm(&self, from: Point3, to: Point3) -> f64 {
        let Some(lowest) = self.lowest.as_ref().filter(|lowest| lowest.1 > from.z.min(to.z)) else { return 0.0 };
        let samples = (2.0 * from.xy().distance(to.xy()) / lowest.0.grid.step_mm).ceil().max(1.0);
        let shortfall_at =
            |tip: Point3| Headroom::cell(&lowest.0, tip.xy()).0.into_iter().fold(f64::MAX, f64::min) - tip.z;
        (0..=samples as usize).map(|sample| shortfall_at(from.lerp(to, sample as f64 / samples))).fold(0.0, f64::max)
    }
}
