//! How low a tool may go at one place, for the part, the clamps and the stock.

use crate::contact::MeshIndex;
use crate::cutter::{Body, Profile, Tool};
use crate::geometry::{Point2, Point3};
use crate::job::Job;
use crate::part::Mesh;
use std::f64::consts::TAU;

/// The height of the stock over a point. It is very low where there is none.
pub type StockTop<'a> = &'a dyn Fn(Point2) -> f64;

pub const NO_FLOOR_MM: f64 = -1e5;
/// Kept between a shank or holder and anything else, and between a cutter and a keep-out box.
const ROOM_MM: f64 = 0.5;
/// Chips need this much flute above the stock, and this far round the tool.
const CHIP_ROOM_MM: f64 = 0.5;

pub struct Obstacles {
    pub part: MeshIndex,
    keep_out: Option<MeshIndex>,
    spare: Option<MeshIndex>,
}

impl Obstacles {
    pub fn new(job: &Job) -> Obstacles {
        let mut boxes = Mesh::default();
        job.keep_out.iter().for_each(|solid| boxes.add_box(*solid));
        let index = |mesh: &Mesh| (!mesh.triangles.is_empty()).then(|| MeshIndex::new(mesh));
        Obstacles { part: MeshIndex::new(&job.mesh), keep_out: index(&boxes), spare: index(&job.spare) }
    }

    /// Where a cutter of this outline comes to rest on the part.
    pub fn rest_mm(&self, profile: &Profile, at: Point2) -> f64 {
        self.part.dropper(profile, NO_FLOOR_MM).at(at)
    }

    /// The part's highest point within a radius.
    pub fn part_top_mm(&self, at: Point2, radius_mm: f64) -> f64 {
        self.rest_mm(&Profile::flat(radius_mm), at)
    }

    /// How far a move must be raised for all but the cutter against the part: the shank and holder against
    /// everything, and the cutter against the keep-out boxes. A tool that mills keeps off spare stock too.
    pub fn lift_mm(&self, tool: &Tool, from: Point3, to: Point3) -> f64 {
        let lift_mm = |index: &MeshIndex, profile: &Profile, up_mm: f64| {
            let [from, to] = [from, to].map(|tip| tip.with_z(tip.z + up_mm - ROOM_MM));
            let mut dropper = index.dropper(profile, NO_FLOOR_MM);
            if from == to {
                dropper.at(from.xy()) - from.z
            } else {
                dropper.deepest_along(from, to).map_or(0.0, |hit| hit.0)
            }
        };
        let guarded = self.keep_out.iter().chain(self.spare.iter().filter(|_| tool.shape.mills()));
        let mut most_mm = guarded.map(|index| lift_mm(index, &tool.profile.widened(ROOM_MM), 0.0)).fold(0.0, f64::max);
        for body in tool.bodies() {
            for index in [&self.part].into_iter().chain(&self.keep_out).chain(&self.spare) {
                most_mm = most_mm.max(lift_mm(index, &Profile::flat(body.radius_mm + ROOM_MM), body.lift_mm));
            }
        }
        most_mm
    }

    /// The lowest tip of a tool that only plunges, for all but its cutter against the part. The part's walls must
    /// not bury its flutes.
    pub fn lowest_plunge_mm(&self, job: &Job, tool: &Tool, at: Point2) -> f64 {
        let floor = at.at_z(job.drill_floor_mm.min(job.floor_mm));
        let buried_mm = self.part_top_mm(at, tool.radius_mm() + CHIP_ROOM_MM) + CHIP_ROOM_MM - tool.flute_length_mm;
        buried_mm.max(floor.z + self.lift_mm(tool, floor, floor))
    }
}

/// `count` points round a circle.
pub fn ring(centre: Point2, radius_mm: f64, count: usize) -> impl Iterator<Item = Point2> {
    let angles = (0..count).map(move |step| TAU * step as f64 / count as f64);
    angles.map(move |angle| centre + Point2::new(angle.cos(), angle.sin()) * radius_mm)
}

/// The stock's highest point within a radius, from samples that are closer together in a small disc.
pub fn highest_mm(stock_top_mm: StockTop, centre: Point2, radius_mm: f64) -> f64 {
    let rings = (radius_mm / (radius_mm / 8.0).clamp(0.3, 1.0)).ceil() as usize;
    let points = (1..=rings).flat_map(|step| ring(centre, radius_mm * step as f64 / rings as f64, 6 * step));
    points.map(stock_top_mm).fold(stock_top_mm(centre), f64::max)
}

/// The lowest tip at which the stock as it stands clears the shank and holder.
pub fn lowest_for_bodies_mm(tool: &Tool, at: Point2, stock_top_mm: StockTop) -> f64 {
    let lowest_mm = |body: &Body| highest_mm(stock_top_mm, at, body.radius_mm + ROOM_MM) + ROOM_MM - body.lift_mm;
    tool.bodies().iter().map(lowest_mm).fold(NO_FLOOR_MM, f64::max)
}

/// The same for a tool that only plunges, whose flutes must also stand clear of the stock.
pub fn lowest_in_stock_mm(tool: &Tool, at: Point2, stock_top_mm: StockTop) -> f64 {
    let buried_mm = highest_mm(stock_top_mm, at, tool.radius_mm() + CHIP_ROOM_MM) + CHIP_ROOM_MM - tool.flute_length_mm;
    buried_mm.max(lowest_for_bodies_mm(tool, at, stock_top_mm))
}
