//! Countersinks, modelled chamfers and broken edges, each cut by the flank of a cone.
//!
//! A face is taken only if one lap finishes all of it. Any other is left to the end mills.

mod edges;
mod faces;
mod laps;
mod track;

use super::clearance::{Obstacles, StockTop, lowest_for_bodies_mm};
use super::offer::{Offer, upright};
use super::practice::{APPROACH_MM, ROUNDING_MM, feed_mm_min};
use super::{cycles, route};
use crate::cutter::{Shape, Tool};
use crate::gcode::toolpath::{Cycle, HoleCycle, Operation, OperationKind};
use crate::geometry::Point3;
use crate::job::{ErrorBudget, Job};
use crate::part::welded::Welded;
use faces::Face;
use laps::Cut;
use track::Track;

/// The region of the operation that breaks edges.
pub const BROKEN_EDGES: &str = "broken edges";
/// How far under the chamfer's lower edge the tip may run, in order of choice. The tip itself cuts badly.
const TIP_DEPTHS_MM: [f64; 4] = [1.0, 0.5, 0.25, 0.05];
/// In a small hole, a track shorter than this share of the edge takes many tiny laps, so it is the last choice.
const CRAMPED_SHARE: f64 = 0.3;
/// The share of the tolerance that a cone may leave.
const MOST_LEFT: f64 = 0.8;

pub struct Chamfer {
    pub face: Face,
    tool: u32,
    way: Way,
}

enum Way {
    /// The last laps of a cone mill.
    Milled(Vec<Track>),
    /// Where the tip of a spot drill or countersink stops.
    Plunged(Point3),
}

/// Every face that a cone of the crib can finish, and that still has stock on it.
pub fn all(job: &Job, obstacles: &Obstacles, offers: &[Offer], has_stock: &dyn Fn(Point3) -> bool) -> Vec<Chamfer> {
    let of_shape = |shape| job.crib.tools.iter().filter(move |tool| tool.shape == shape);
    // With no end mill, the cones do all the milling.
    let has_end_mill = job.crib.tools.iter().any(|tool| tool.shape.is_end_mill());
    let has_countersink = job.holes.iter().any(|hole| hole.countersink.or(hole.far_countersink).is_some());
    let tools = of_shape(Shape::Cone).chain(of_shape(Shape::Spot).filter(|_| has_countersink));
    let tools: Vec<&Tool> = tools.filter(|_| has_end_mill && job.stock_to_leave_mm == 0.0).collect();
    if tools.is_empty() {
        return vec![];
    }
    let (mesh, site) = (Welded::of(&job.mesh), Site { job, obstacles, offers, has_stock });
    let mut chamfers: Vec<Chamfer> = Vec::new();
    for tool in tools {
        for face in faces::at_slope(&mesh, tool.profile.cone_slope) {
            let is_taken = chamfers.iter().any(|other| other.face.first_triangle == face.first_triangle);
            if !is_taken && site.has_stock_on(&face) {
                let way = if tool.shape == Shape::Cone { site.milled(tool, &face) } else { site.plunged(tool, &face) };
                chamfers.extend(way.map(|way| Chamfer { face, tool: tool.number, way }));
            }
        }
    }
    chamfers
}

struct Site<'a> {
    job: &'a Job,
    obstacles: &'a Obstacles,
    offers: &'a [Offer],
    has_stock: &'a dyn Fn(Point3) -> bool,
}

impl Site<'_> {
    fn has_stock_on(&self, face: &Face) -> bool {
        let over_mm = (2.0 * self.job.tolerance_mm).max(0.25 * face.height_mm());
        face.middles().any(|middle| (self.has_stock)(middle.with_z(middle.z + over_mm)))
    }

    fn milled(&self, cone: &Tool, face: &Face) -> Option<Way> {
        let (job, profile) = (self.job, &cone.profile);
        let budget = ErrorBudget::for_tolerance(job.tolerance_mm);
        let most_mm = profile.height_mm(profile.radius_mm).min(cone.depth_of_cut_mm) - 0.1;
        let tracks_at = |depth_mm: f64| {
            let out_mm = profile.flat_end_mm + depth_mm / profile.cone_slope;
            Vec::from_iter(face.feet.iter().map(|foot| foot.offset(out_mm, face.bottom_z_mm - depth_mm)))
        };
        let with_depth = |depth_mm: f64| {
            let (z, mut tracks) = (face.bottom_z_mm - depth_mm, tracks_at(depth_mm));
            let mut dropper = self.obstacles.part.dropper(profile, job.floor_mm);
            let hits = tracks.iter().flat_map(Track::segments).filter_map(|[from, to]| dropper.deepest_along(from, to));
            let lift_mm = hits.fold(0.0, |most_mm, (depth_mm, _)| depth_mm.max(most_mm));
            let lift_mm = lift_mm + (budget.fit_mm + budget.corner_mm) * profile.cone_slope.hypot(1.0) / 2.0;
            tracks.iter_mut().for_each(|track| track.z += lift_mm);
            let segments: Vec<[Point3; 2]> = tracks.iter().flat_map(Track::segments).collect();
            let is_good = lift_mm < depth_mm + job.tolerance_mm
                && face.is_finished_by(profile, &segments, MOST_LEFT * job.tolerance_mm)
                && segments.iter().all(|[from, to]| self.obstacles.lift_mm(cone, *from, *to) <= 0.0)
                && self.will_be_clear_under(face, z);
            is_good.then_some(Way::Milled(tracks))
        };
        let length_mm = |tracks: &[Track]| tracks.iter().map(Track::length_mm).sum::<f64>();
        let mut depths_mm = TIP_DEPTHS_MM;
        depths_mm.sort_by_cached_key(|mm| length_mm(&tracks_at(*mm)) < CRAMPED_SHARE * length_mm(&face.feet));
        depths_mm.into_iter().filter(|depth_mm| depth_mm + face.height_mm() <= most_mm).find_map(with_depth)
    }

    fn plunged(&self, tool: &Tool, face: &Face) -> Option<Way> {
        let holes = self.job.holes.iter().filter_map(|hole| upright(self.job, hole));
        let at = holes.into_iter().find(|hole| face.surrounds(hole))?.at.xy();
        let tip = at.at_z(self.obstacles.rest_mm(&tool.profile, at) + ROUNDING_MM);
        let is_good = face.is_finished_by(&tool.profile, &[[tip; 2]], MOST_LEFT * self.job.tolerance_mm)
            && tip.z >= self.obstacles.lowest_plunge_mm(self.job, tool, at)
            && self.will_be_clear_under(face, tip.z);
        is_good.then_some(Way::Plunged(tip))
    }

    /// Whether the wall under the face will have been made down to `z`: by a drill, an end mill or an earlier set-up.
    fn will_be_clear_under(&self, face: &Face, z: f64) -> bool {
        let is_drilled = |offer: &Offer| face.surrounds(&offer.upright) && offer.bottom_z_mm + offer.radius_mm < z;
        let is_milled_by = |tool: &Tool| {
            let (radius_mm, mut dropper) =
                (tool.radius_mm(), self.obstacles.part.dropper(&tool.profile, self.job.floor_mm));
            let tracks = face.feet.iter().map(|foot| foot.offset(radius_mm + self.job.tolerance_mm / 2.0, z));
            // The path turns short of each inside corner, so the middles of its sides say more than their ends.
            let middles: Vec<Point3> =
                tracks.flat_map(|it| Vec::from_iter(it.segments())).map(|[a, b]| a.lerp(b, 0.5)).collect();
            middles.into_iter().all(|tip| !dropper.blocks(tip) && self.obstacles.lift_mm(tool, tip, tip) <= 0.0)
        };
        let is_gone =
            || face.feet.iter().all(|foot| foot.offset(0.5, z).segments().all(|[at, _]| !(self.has_stock)(at)));
        let mut flats = self.job.crib.tools.iter().filter(|tool| tool.shape == Shape::Flat);
        self.offers.iter().any(is_drilled) || flats.any(is_milled_by) || is_gone()
    }
}

/// Each cone's chamfers and then, for one of them, the broken edges.
pub fn operations(
    job: &Job,
    obstacles: &Obstacles,
    chamfers: &[Chamfer],
    stock_top_mm: StockTop,
    safe_z_mm: f64,
) -> Vec<Operation> {
    const DWELL_TURNS: f64 = 5.0;
    let breaker = edges::tool(job);
    let mut operations = Vec::new();
    for tool in &job.crib.tools {
        let (mut cuts, mut plunges) = (Vec::new(), Vec::new());
        for Chamfer { face, way, .. } in chamfers.iter().filter(|chamfer| chamfer.tool == tool.number) {
            match way {
                Way::Milled(tracks) => {
                    cuts.extend(tracks.iter().map(|track| Cut::of_face(track.clone(), face, tracks)))
                }
                Way::Plunged(tip) if lowest_for_bodies_mm(tool, tip.xy(), stock_top_mm) <= tip.z => {
                    let (retract_z_mm, seconds) = (face.top_z_mm + APPROACH_MM, 60.0 * DWELL_TURNS / tool.spindle_rpm);
                    let (feed_mm_min, cycle) = (feed_mm_min(job, tool), Cycle::Dwell { seconds });
                    plunges.push(vec![HoleCycle {
                        at: tip.xy(),
                        retract_z_mm,
                        bottom_z_mm: tip.z,
                        feed_mm_min,
                        cycle,
                    }]);
                }
                Way::Plunged(_) => {}
            }
        }
        operations.extend(cycles::operations(job, [(OperationKind::Chamfer, tool, plunges)].into_iter(), safe_z_mm));
        let broken =
            breaker.filter(|it| it.number == tool.number).map(|_| edges::cuts(job, obstacles, tool, stock_top_mm));
        for (region, mut cuts) in [("chamfers and countersinks", cuts), (BROKEN_EDGES, broken.unwrap_or_default())] {
            route::order(job.stock.min.xy(), &mut cuts, |cut| cut.track.points[0]);
            operations.extend(
                laps::operation(job, tool, &cuts, safe_z_mm).map(|it| Operation { region: region.into(), ..it }),
            );
        }
    }
    operations
}
