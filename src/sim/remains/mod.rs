//! The stock between set-ups, and how much of the part it has become.

mod imprint;

use super::stock::Stock;
use crate::geometry::{Box3, Point3};
use crate::job::Job;
use crate::part::Up;
use imprint::Imprint;
use std::sync::Arc;

/// The blank under all the cuts so far. Cheap to clone.
#[derive(Clone)]
pub struct Remains {
    block: Box3,
    imprints: Vec<Arc<Imprint>>,
}

/// The whole surface of the part against the stock that remains. Places are in the work frame of the job that asked.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Finished {
    /// Of the surface, underside and holes included, the share that is within tolerance.
    pub share: f64,
    pub surface_mm2: f64,
    /// Largest first.
    pub unfinished: Vec<Unfinished>,
    /// Stock that the part itself hides from this job's spindle, by the side that reaches it. Most first.
    pub hidden: Vec<Hidden>,
}

/// A connected stretch of the surface with stock still on it.
#[derive(Clone, Debug, PartialEq)]
pub struct Unfinished {
    pub area_mm2: f64,
    /// A point of it, near its middle.
    pub at: Point3,
    pub bounds: Box3,
    /// The mean of its outward normals: of length 1 for a flat face, and next to nothing for a bore.
    pub facing: Point3,
    /// The `up` from which most of it can be seen, if any.
    pub side: Option<Up>,
    /// An index of the job's holes.
    pub hole: Option<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Hidden {
    pub volume_mm3: f64,
    pub bounds: Box3,
    /// The `up` from which it can be seen, if any.
    pub side: Option<Up>,
}

impl Remains {
    pub fn blank(job: &Job) -> Remains {
        Remains { block: job.stock, imprints: Vec::new() }
    }

    pub(super) fn after(&self, stock: &Stock) -> Remains {
        let mut remains = self.clone();
        remains.imprints.push(Arc::new(Imprint::of(stock)));
        remains
    }

    /// `point` is in the part's frame.
    pub fn contains(&self, point: Point3) -> bool {
        self.block.including(point) == self.block
            && self.imprints.iter().all(|imprint| point.z < imprint.height_mm(point.xy()))
    }

    pub fn finished(&self, job: &Job) -> Finished {
        let (mut surface_mm2, mut finished_mm2) = (0.0, 0.0);
        for triangle in &job.mesh.triangles {
            let [a, b, c] = triangle.map(|[x, y, z]| Point3::new(x.into(), y.into(), z.into()));
            let (area, middle) = ((b - a).cross(c - a) * 0.5, (a + b + c) * (1.0 / 3.0));
            let off = area.unit() * job.tolerance_mm;
            surface_mm2 += area.length();
            finished_mm2 +=
                if self.contains(middle + off) && self.contains(middle - off) { 0.0 } else { area.length() };
        }
        Finished { share: finished_mm2 / surface_mm2.max(1e-12), surface_mm2, ..Finished::default() }
    }
}
