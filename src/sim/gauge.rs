//! Exact questions about one solid of a tool, moving against one mesh.

use super::outline::{grown, shrunk};
use crate::contact::{Dropper, MeshIndex};
use crate::cutter::{Body, Profile};
use crate::geometry::{Box3, Point3};
use crate::job::Job;
use crate::part::Mesh;

/// How far anything may enter the part, or the tip go under the floor.
pub const MOST_GOUGE_MM: f64 = 0.0095;
pub const PRECISION_MM: f64 = 0.0001;
/// The floor has a check of its own.
pub const NO_FLOOR_MM: f64 = -1e6;

pub struct Obstacle {
    pub index: MeshIndex,
    pub top_mm: f64,
}

pub struct Obstacles {
    pub part: Obstacle,
    pub spare: Option<Obstacle>,
    pub keep_out: Option<Obstacle>,
}

impl Obstacles {
    pub fn new(job: &Job) -> Obstacles {
        let under = |mesh: &Mesh, most_mm: f64, bounds: Option<Box3>| Obstacle {
            index: MeshIndex::new(mesh),
            top_mm: bounds.map_or(NO_FLOOR_MM, |bounds| bounds.max.z.min(most_mm)),
        };
        let any = |mesh: &Mesh, most_mm| mesh.bounds().map(|bounds| under(mesh, most_mm, Some(bounds)));
        let mut boxes = Mesh::default();
        job.keep_out.iter().chain(job.jaws.iter().flatten()).for_each(|solid| boxes.add_box(*solid));
        // A sheet may run on above the stock, where there is nothing to hit.
        Obstacles {
            part: under(&job.mesh, job.stock.max.z, job.mesh.bounds()),
            spare: any(&job.spare, job.stock.max.z),
            keep_out: any(&boxes, f64::INFINITY),
        }
    }
}

/// A cutter, shank or holder, whose own lowest point is `lift_mm` above the tool's tip.
#[derive(Clone, Copy)]
pub struct Solid {
    pub profile: Profile,
    pub lift_mm: f64,
}

impl Solid {
    /// With `by_mm` added all round.
    pub fn around(profile: &Profile, by_mm: f64) -> Solid {
        Solid { profile: if by_mm > 0.0 { grown(profile, by_mm) } else { *profile }, lift_mm: -by_mm }
    }

    /// The deepest entry that can be measured by shrinking it.
    fn most_depth_mm(&self) -> f64 {
        0.9 * self.profile.radius_mm
    }
}

impl From<Body> for Solid {
    fn from(body: Body) -> Solid {
        Solid { profile: Profile::flat(body.radius_mm), lift_mm: body.lift_mm }
    }
}

/// Tells whether a solid goes more than a set depth into an obstacle.
pub struct Gauge<'a> {
    dropper: Dropper<'a>,
    lift_mm: f64,
    /// The height of the tool's tip at which the solid clears everything.
    clear_mm: f64,
}

impl<'a> Gauge<'a> {
    pub fn new(obstacle: &'a Obstacle, solid: &Solid, depth_mm: f64) -> Gauge<'a> {
        let depth_mm = depth_mm.min(solid.most_depth_mm());
        let (profile, raised_mm) = if depth_mm > 0.0 { shrunk(&solid.profile, depth_mm) } else { (solid.profile, 0.0) };
        Gauge {
            dropper: obstacle.index.dropper(&profile, NO_FLOOR_MM),
            lift_mm: solid.lift_mm + raised_mm,
            clear_mm: obstacle.top_mm - solid.lift_mm,
        }
    }

    /// How far the tool would have to rise to pass between these two positions, and where its tip then is.
    pub fn hit(&mut self, from: Point3, to: Point3) -> Option<(f64, Point3)> {
        let (low, high) = if from.z <= to.z { (from, to) } else { (to, from) };
        if low.z >= self.clear_mm {
            return None;
        }
        let high =
            if high.z > self.clear_mm { low.lerp(high, (self.clear_mm - low.z) / (high.z - low.z)) } else { high };
        let up = Point3::new(0.0, 0.0, self.lift_mm);
        self.dropper.deepest_along(low + up, high + up).map(|(rise_mm, share)| (rise_mm, low.lerp(high, share)))
    }

    pub fn blocks(&mut self, tip: Point3) -> bool {
        tip.z < self.clear_mm && self.dropper.blocks(tip.with_z(tip.z + self.lift_mm))
    }
}

/// Keeps the deepest entry of one solid after another into an obstacle.
pub struct Deepest<'a> {
    pub obstacle: &'a Obstacle,
    pub limit_mm: f64,
    pub worst_mm: f64,
}

impl<'a> Deepest<'a> {
    /// Set to the worst so far or the limit, whichever is less, so that most moves need this one test.
    pub fn gauge(&self, solid: &Solid) -> Gauge<'a> {
        Gauge::new(self.obstacle, solid, self.worst_mm.min(self.limit_mm))
    }

    /// For a move that the gauge has caught. Only a new worst case is measured: any other is just past the limit.
    pub fn depth_mm(&mut self, solid: &Solid, from: Point3, to: Point3) -> f64 {
        let hit = |depth_mm: f64| Gauge::new(self.obstacle, solid, depth_mm).hit(from, to);
        if self.worst_mm > self.limit_mm && hit(self.worst_mm).is_none() {
            return self.limit_mm + PRECISION_MM / 2.0;
        }
        // Bisects for the least shrinking that frees the solid, never answering with less than that.
        let (mut caught_mm, mut free_mm) = (self.worst_mm, self.limit_mm);
        if caught_mm > free_mm || hit(free_mm).is_some() {
            (caught_mm, free_mm) = (caught_mm.max(self.limit_mm), solid.most_depth_mm());
            if let Some((rise_mm, _)) = hit(free_mm) {
                free_mm = (free_mm + rise_mm).max(self.limit_mm + PRECISION_MM);
                caught_mm = free_mm;
            }
        }
        while free_mm - caught_mm > PRECISION_MM {
            let middle_mm = (caught_mm + free_mm) / 2.0;
            if hit(middle_mm).is_some() { caught_mm = middle_mm } else { free_mm = middle_mm }
        }
        self.worst_mm = self.worst_mm.max(free_mm);
        free_mm
    }
}
