//! The quick part of the stock-left check: passing the samples that lie close over a face.
//!
//! Each triangle is lifted along its normal by the limit and drawn over the samples. A sample under a lifted triangle
//! is certainly within the limit. Only the few that are left, at edges and walls, need a search of the mesh.

use crate::geometry::Point3;
use crate::job::Job;
use crate::maps::Backend;
use crate::maps::tiles::envelope::faces_over;
use crate::maps::tiles::stand_off::StandOff;
use crate::maps::tiles::{Band, in_order_of_place};
use crate::part::{Triangle, corners};
use crate::sim::stock::{Heights, Layout, Stock};

/// Steeper faces cover next to nothing from above.
const LEAST_NORMAL_Z: f64 = 0.02;
/// Single precision cannot tell the inside of a thinner triangle.
const THINNEST_MM: f64 = 1e-4;

pub struct Faces<'a> {
    job: &'a Job,
    stock: &'a Stock,
    limit_mm: f64,
    /// Each with the triangles that may cover it.
    pub bands: Vec<(Band, Vec<u32>)>,
}

fn lifted(triangle: &Triangle, by_mm: f64) -> Option<[Point3; 3]> {
    let [a, b, c] = corners(triangle);
    let area = (b - a).cross(c - a);
    let normal = area.unit() * area.z.signum();
    let is_wide = area.z.abs() > THINNEST_MM * ((b - a).xy().length() + (c - a).xy().length());
    (is_wide && normal.z > LEAST_NORMAL_Z).then(|| [a, b, c].map(|at| at + normal * by_mm))
}

impl<'a> Faces<'a> {
    pub fn new(job: &'a Job, stock: &'a Stock, limit_mm: f64, band_rows: usize) -> Faces<'a> {
        let mut bands =
            Vec::from_iter(Band::all(stock.layout.tiles(), band_rows).into_iter().map(|band| (band, vec![])));
        let (lift_mm, band_rows) = (limit_mm + job.stock_to_leave_mm, bands[0].0.rows.len());
        for (number, [a, b, c]) in job.mesh.triangles.iter().enumerate() {
            if f64::from(a[2].max(b[2]).max(c[2])) > job.floor_mm {
                let (low_y, high_y) = (f64::from(a[1].min(b[1]).min(c[1])), f64::from(a[1].max(b[1]).max(c[1])));
                let rows = stock.layout.rows_over(low_y - lift_mm, high_y + lift_mm);
                let over = &mut bands[rows.start / band_rows..rows.end.div_ceil(band_rows)];
                over.iter_mut().for_each(|(_, triangles)| triangles.push(number as u32));
            }
        }
        Faces { job, stock, limit_mm, bands }
    }

    /// For one of the bands, each sample's distance from the floor or from the plane of a face that it is over, less
    /// the stock to leave. A value past the limit proves nothing.
    pub fn standoffs(&self, (band, triangles): &(Band, Vec<u32>), backend: &dyn Backend) -> Vec<Heights> {
        let (layout, leave_mm) = (&self.stock.layout, self.job.stock_to_leave_mm);
        let faces = triangles
            .iter()
            .filter_map(|number| lifted(&self.job.mesh.triangles[*number as usize], self.limit_mm + leave_mm));
        let (facets, patches) = faces_over(band, faces.map(|face| face.map(|at| at.with_z(at.z - layout.datum_mm))));
        let task = StandOff {
            facets: &facets,
            limit: self.limit_mm as f32,
            patches: &patches,
            tile_mm: layout.tile_mm() as f32,
            patterns: &layout.patterns,
            pattern_of: &Vec::from_iter(band.tile_range().map(Layout::pattern_of)),
            heights: &self.stock.tiles[band.tile_range()],
            floor: (self.job.floor_mm + leave_mm - layout.datum_mm) as f32,
            bottom: (layout.bounds.min.z - layout.datum_mm) as f32,
        };
        in_order_of_place(&patches, backend.stand_off(&task))
    }
}
