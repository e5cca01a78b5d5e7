//! Which drill, spot and tap make a hole, and how deep each goes.

use super::clearance::{Obstacles, ring};
use super::practice::{APPROACH_MM, ROUNDING_MM, cycle, feed_mm_min, spot_depth_mm};
use super::threads::{self, BLIND_LEAD_PITCHES, OVERRUN_PITCHES, THROUGH_LEAD_PITCHES, Wanted};
use crate::cutter::{Profile, Shape, Tool};
use crate::gcode::toolpath::{Cycle, HoleCycle};
use crate::geometry::{Point2, Point3};
use crate::job::{Job, Setups};
use crate::part::{Bottom, Hole};
use crate::sim::timing::hole_seconds;

/// How far a drill's full diameter goes past the end of a through hole.
const BREAK_THROUGH_MM: f64 = 0.5;
/// A drill that stands out further than this many diameters wanders as it starts, unless the hole is spotted.
const STIFFEST_UNSPOTTED: f64 = 5.0;

/// A way to make one hole.
#[derive(Clone, Debug, PartialEq)]
pub struct Offer {
    /// Its place among the job's holes.
    pub hole: usize,
    pub at: Point2,
    /// The drill's.
    pub radius_mm: f64,
    /// Of the drill's point.
    pub bottom_z_mm: f64,
    pub drill: u32,
    pub spot: Option<u32>,
    pub tap: Option<u32>,
    /// Without tool changes.
    pub seconds: f64,
    /// The hole is tapped, or has a coned bottom, or no end mill can make it.
    pub must_drill: bool,
    /// The drill leaves nothing that an end mill could finish, so the hole is capped.
    pub finishes: bool,
    /// As it opens to the spindle.
    pub(super) upright: Hole,
    pub(super) tap_bottom_z_mm: f64,
    point_mm: f64,
}

impl Offer {
    /// The top of the stock over a point, once this hole is drilled.
    pub(super) fn lowered_mm(&self, at: Point2, top_mm: f64) -> f64 {
        let share = at.distance(self.at) / self.radius_mm;
        if share < 1.0 { top_mm.min(self.bottom_z_mm + share * self.point_mm) } else { top_mm }
    }
}

/// The hole as entered from the spindle, if it can be.
pub fn upright(job: &Job, hole: &Hole) -> Option<Hole> {
    let leans_mm = |hole: &Hole| hole.axis.xy().length() * hole.depth_mm.max(hole.diameter_mm);
    [Some(*hole), hole.reversed()]
        .into_iter()
        .flatten()
        .find(|it| it.axis.z < 0.0 && leans_mm(it) < 0.2 * job.tolerance_mm)
}

/// Whether a drill is of a size for the hole, or for its thread. It may not enter the mesh by more than the
/// tolerance, and the mesh's polygon lies inside the true circle.
pub fn suits(job: &Job, hole: &Hole, thread: Option<Wanted>, drill: &Tool) -> bool {
    let over_mm = drill.diameter_mm() - hole.diameter_mm;
    let is_of_size = match thread {
        Some(Wanted { size, .. }) => size.holes_mm().contains(&drill.diameter_mm()),
        None => over_mm.abs() <= job.tolerance_mm + 1e-4,
    };
    drill.shape == Shape::Drill && is_of_size && over_mm / 2.0 + hole.facet_gap_mm < job.tolerance_mm - ROUNDING_MM
}

pub fn all(job: &Job, obstacles: &Obstacles, has_stock: &dyn Fn(Point3) -> bool) -> Vec<Offer> {
    let offer = |(index, hole): (usize, &Hole)| {
        let hole = upright(job, hole)?;
        let thread = threads::wanted(job, index);
        let site = Site { job, obstacles, has_stock, index, hole, at: hole.at.lerp(hole.end(), 0.5).xy(), thread };
        // With no drill for its thread, a hole can still be made as it is drawn.
        site.best().or_else(|| thread.and_then(|_| Site { thread: None, ..site }.best()))
    };
    job.holes.iter().enumerate().filter_map(offer).collect()
}

#[derive(Clone, Copy)]
struct Site<'a> {
    job: &'a Job,
    obstacles: &'a Obstacles,
    has_stock: &'a dyn Fn(Point3) -> bool,
    index: usize,
    hole: Hole,
    at: Point2,
    thread: Option<Wanted>,
}

impl Site<'_> {
    /// The drill that goes deepest, then the truest to size, then the quickest.
    fn best(&self) -> Option<Offer> {
        let drills = self.job.crib.tools.iter().filter(|tool| suits(self.job, &self.hole, self.thread, tool));
        let true_mm = self.thread.map_or(self.hole.diameter_mm, |thread| thread.size.tap_drill_mm());
        let rank = |offer: &Offer| {
            let short_mm = (offer.bottom_z_mm + offer.point_mm - self.hole.end().z).max(0.0);
            [2.0 * short_mm, 200.0 * (2.0 * offer.radius_mm - true_mm).abs(), 100.0 * offer.seconds]
                .map(|it| it.round() as i64)
        };
        drills.filter_map(|drill| self.with(drill)).min_by_key(rank)
    }

    fn with(&self, drill: &Tool) -> Option<Offer> {
        let (job, hole) = (self.job, &self.hole);
        let point_mm = drill.profile.height_mm(drill.radius_mm());
        let to_depth_mm = hole.end().z - point_mm;
        let past_mm = match (hole.bottom, self.thread) {
            (Bottom::Through, Some(thread)) => (THROUGH_LEAD_PITCHES + OVERRUN_PITCHES) * thread.size.pitch_mm,
            (Bottom::Through, None) => BREAK_THROUGH_MM,
            _ => 0.0,
        };
        let bottom_z_mm = (to_depth_mm - past_mm).max(self.lowest_mm(drill));
        let shoulder_z_mm = bottom_z_mm + point_mm;
        let is_stock_above = |point: &Point3| {
            point.z > bottom_z_mm + drill.profile.height_mm(point.xy().distance(self.at)) + 2.0 * job.tolerance_mm
        };
        let stock: Vec<Point3> = self.probes().filter(|point| (self.has_stock)(*point)).collect();
        if shoulder_z_mm > hole.at.z - ROUNDING_MM || !stock.iter().any(is_stock_above) {
            return None;
        }
        let is_whole = match hole.bottom {
            // An earlier set-up may have drilled the far end.
            Bottom::Through => {
                shoulder_z_mm <= hole.end().z + ROUNDING_MM || stock.iter().all(|it| it.z > shoulder_z_mm + 1.0)
            }
            Bottom::Cone { angle_deg } => {
                let drawn_mm = hole.diameter_mm / 2.0 / (angle_deg / 2.0).to_radians().tan();
                bottom_z_mm.max(bottom_z_mm + point_mm - drawn_mm) <= hole.end().z - drawn_mm + job.tolerance_mm
            }
            Bottom::Flat | Bottom::Other => false,
        };
        // A later set-up will finish such a hole from its other end, and tap it then.
        let is_to_be_continued = !is_whole && hole.bottom == Bottom::Through && job.setups != Setups::Single;
        let tapping =
            self.thread.filter(|_| !is_to_be_continued).and_then(|thread| self.tapping(thread, shoulder_z_mm));
        let is_narrower_than_drawn = hole.diameter_mm - drill.diameter_mm() > 2.0 * job.tolerance_mm;
        if is_narrower_than_drawn && tapping.is_none() {
            return None;
        }
        let is_coned = matches!(hole.bottom, Bottom::Cone { .. });
        let end_z_mm = hole.end().z;
        let opens_on_face = match hole.bottom {
            Bottom::Through => self.face_to_mill_below(),
            _ => job.setups == Setups::Single && hole.crossed && self.dips_under(drill, bottom_z_mm),
        };
        let is_too_tight = !self.has_end_mill(0.2 + 2.0 * hole.facet_gap_mm, end_z_mm);
        let must_drill = tapping.is_some() || is_coned || is_too_tight;
        let mut offer = Offer {
            hole: self.index,
            at: self.at,
            radius_mm: drill.radius_mm(),
            bottom_z_mm,
            drill: drill.number,
            spot: self.spot(drill).map(|spot| spot.number),
            tap: tapping.map(|(tap, _)| tap.number),
            seconds: 0.0,
            must_drill,
            finishes: (is_whole && !opens_on_face) || is_narrower_than_drawn || !self.has_end_mill(0.0, end_z_mm),
            upright: *hole,
            tap_bottom_z_mm: tapping.map_or(hole.at.z, |(_, bottom_mm)| bottom_mm),
            point_mm,
        };
        offer.seconds = self.seconds(&offer, drill);
        (is_whole || must_drill).then_some(offer)
    }

    /// How deep the drill may go. Only a cone that is drawn for it may be entered, and by half the tolerance.
    fn lowest_mm(&self, drill: &Tool) -> f64 {
        let (job, hole) = (self.job, &self.hole);
        let inside_mm = hole.diameter_mm / 2.0 - hole.facet_gap_mm - hole.axis.xy().length() * hole.depth_mm;
        let core = Profile::cone(drill.radius_mm().min(inside_mm - 0.1 * job.tolerance_mm), drill.profile.cone_slope);
        let give_mm = if matches!(hole.bottom, Bottom::Cone { .. }) { job.tolerance_mm / 2.0 } else { -ROUNDING_MM };
        (self.obstacles.rest_mm(&core, self.at) - give_mm).max(self.obstacles.lowest_plunge_mm(job, drill, self.at))
    }

    /// Points down the hole, on its axis and well inside its wall.
    fn probes(&self) -> impl Iterator<Item = Point3> {
        const SPACING_MM: f64 = 0.5;
        let Site { hole, at, .. } = *self;
        let levels = (hole.depth_mm / SPACING_MM).ceil().clamp(2.0, 400.0) as usize;
        let heights = (0..levels).map(move |level| hole.at.z - hole.depth_mm * (level as f64 + 0.5) / levels as f64);
        heights.flat_map(move |z| ring(at, 0.25 * hole.diameter_mm, 3).chain([at]).map(move |point| point.at_z(z)))
    }

    /// Whether the part has stock on it under the hole, which an end mill can reach through the hole.
    fn face_to_mill_below(&self) -> bool {
        ring(self.at, 0.3 * self.hole.diameter_mm, 6).chain([self.at]).any(|at| {
            let z = self.obstacles.part_top_mm(at, 1e-3);
            z >= self.job.floor_mm && (self.has_stock)(at.at_z(z + 0.5)) && self.has_end_mill(0.0, z)
        })
    }

    /// Whether a crossing hole's wall lies under the cone that the drill leaves.
    fn dips_under(&self, drill: &Tool, bottom_z_mm: f64) -> bool {
        [0.5, 0.9].map(|share| share * drill.radius_mm()).into_iter().any(|out_mm| {
            let drilled_z_mm = bottom_z_mm + drill.profile.height_mm(out_mm) - self.job.tolerance_mm;
            ring(self.at, out_mm, 24).any(|at| self.obstacles.part_top_mm(at, 1e-3) < drilled_z_mm)
        })
    }

    /// Whether an end mill that is this much narrower than the hole reaches down it to `z`.
    fn has_end_mill(&self, narrower_mm: f64, z: f64) -> bool {
        let end = self.at.at_z(z.max(self.job.floor_mm));
        let fits = |tool: &&Tool| tool.diameter_mm() <= self.hole.diameter_mm - narrower_mm + 1e-4;
        // Room is kept round a holder, but it can be had as a last resort.
        let slack_mm = if narrower_mm > 0.0 { 0.0 } else { 1.0 };
        let mills = self.job.crib.tools.iter().filter(|tool| tool.shape.is_end_mill());
        mills.filter(fits).any(|tool| self.obstacles.lift_mm(tool, end, end) <= slack_mm)
    }

    /// The tap that goes deepest, and the height of its tip, if that makes a thread worth having.
    fn tapping(&self, thread: Wanted, shoulder_z_mm: f64) -> Option<(&Tool, f64)> {
        const FEWEST_PITCHES: f64 = 1.0;
        let (hole, pitch_mm) = (&self.hole, thread.size.pitch_mm);
        let is_from_listed_end = self.job.holes[self.index].axis.z < 0.0;
        let wanted_mm = match thread.depth_mm.filter(|mm| *mm < hole.depth_mm && is_from_listed_end) {
            Some(depth_mm) => hole.at.z - depth_mm - BLIND_LEAD_PITCHES * pitch_mm,
            None => hole.end().z - THROUGH_LEAD_PITCHES * pitch_mm,
        };
        let mouth_z_mm = hole.at.z + hole.countersink_depth_mm();
        let with = |tap| {
            let lowest_mm = self.obstacles.lowest_plunge_mm(self.job, tap, self.at);
            let bottom_mm = wanted_mm.max(shoulder_z_mm + OVERRUN_PITCHES * pitch_mm).max(lowest_mm);
            let has_room = self.obstacles.part_top_mm(self.at, thread.size.major_mm / 2.0) < mouth_z_mm + pitch_mm;
            (has_room && bottom_mm < hole.at.z - (BLIND_LEAD_PITCHES + FEWEST_PITCHES) * pitch_mm)
                .then_some((tap, bottom_mm))
        };
        threads::taps(self.job, thread.size).filter_map(with).min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// A spot that is at least as blunt as the drill meets the drill's centre first, and so is preferred.
    fn spot(&self, drill: &Tool) -> Option<&Tool> {
        let is_slender = drill.stickout_mm.unwrap_or(drill.flute_length_mm) > STIFFEST_UNSPOTTED * drill.diameter_mm();
        let suits = |tool: &&Tool| tool.shape == Shape::Spot && tool.profile.flat_end_mm < 0.4 * drill.radius_mm();
        let spots = self.job.crib.tools.iter().filter(suits).filter(|_| is_slender || self.hole.sloped_entry);
        spots.min_by_key(|spot| (spot.profile.cone_slope > drill.profile.cone_slope + 1e-3, spot.number))
    }

    /// With the stock level with the mouth, and a usual way to the hole.
    fn seconds(&self, offer: &Offer, drill: &Tool) -> f64 {
        let (job, top_mm) = (self.job, self.hole.at.z);
        let from = (self.at + Point2::new(20.0, 0.0)).at_z(job.stock.max.z + 5.0);
        let time = |number: Option<u32>, depth_mm: &dyn Fn(&Tool) -> f64, cycle: Cycle| {
            number.and_then(|number| job.crib.tool(number)).map_or(0.0, |tool| {
                let (retract_z_mm, bottom_z_mm) = (top_mm + APPROACH_MM, top_mm - depth_mm(tool));
                let hole =
                    HoleCycle { at: self.at, retract_z_mm, bottom_z_mm, feed_mm_min: feed_mm_min(job, tool), cycle };
                hole_seconds(from, &hole, &job.machine)
            })
        };
        let depth_mm = top_mm - offer.bottom_z_mm;
        time(offer.spot, &|spot| spot_depth_mm(spot, drill), Cycle::Drill)
            + time(Some(offer.drill), &|_| depth_mm, cycle(job, drill, depth_mm))
            + time(offer.tap, &|_| top_mm - offer.tap_bottom_z_mm, Cycle::Tap)
    }
}
