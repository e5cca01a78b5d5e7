//! The quick part of the stock-left check: passing the samples that lie close over a face.
//!
//! Each triangle is lifted along its normal by the limit and drawn over the samples. A sample under a lifted triangle
//! is certainly within the limit. Only the few that are left, at edges and walls, need a search of the mesh.

use crate::geometry::{Point2, Point3, larger, smaller};
use crate::job::Job;
use crate::maps::tiles::span_between;
use crate::part::{Triangle, corners};
use crate::sim::stock::{Lanes, Layout, SIDE, Stock, cells_over};
use multiversion::multiversion;

/// Steeper faces cover next to nothing from above.
const LEAST_NORMAL_Z: f64 = 0.02;
/// Single precision cannot tell the inside of a thinner triangle.
const THINNEST_MM: f64 = 1e-4;

pub struct Faces<'a> {
    job: &'a Job,
    stock: &'a Stock,
    /// With the stock to leave.
    limit_mm: f64,
    /// For each row of tiles, the triangles that may cover it.
    by_row: Vec<Vec<u32>>,
}

/// Anticlockwise from above.
struct Lifted {
    corners: [Point3; 3],
    normal: Point3,
}

fn lifted(triangle: &Triangle, by_mm: f64) -> Option<Lifted> {
    let [a, b, c] = corners(triangle);
    let area = (b - a).cross(c - a);
    let (corners, normal) = if area.z > 0.0 { ([a, b, c], area.unit()) } else { ([a, c, b], area.unit() * -1.0) };
    let is_wide = area.z.abs() > THINNEST_MM * ((b - a).xy().length() + (c - a).xy().length());
    (is_wide && normal.z > LEAST_NORMAL_Z).then(|| Lifted { corners: corners.map(|at| at + normal * by_mm), normal })
}

impl<'a> Faces<'a> {
    pub fn new(job: &'a Job, stock: &'a Stock, limit_mm: f64) -> Faces<'a> {
        let limit_mm = limit_mm + job.stock_to_leave_mm;
        let mut by_row = vec![Vec::new(); stock.layout.rows];
        for (number, [a, b, c]) in job.mesh.triangles.iter().enumerate() {
            if f64::from(a[2].max(b[2]).max(c[2])) > job.floor_mm {
                let (low_y, high_y) = (f64::from(a[1].min(b[1]).min(c[1])), f64::from(a[1].max(b[1]).max(c[1])));
                let rows = stock.layout.rows_over(low_y - limit_mm, high_y + limit_mm);
                by_row[rows].iter_mut().for_each(|triangles| triangles.push(number as u32));
            }
        }
        Faces { job, stock, limit_mm, by_row }
    }

    /// For a row of tiles, each sample's distance from the floor or from the plane of a face that it is over.
    /// A value past the limit proves nothing.
    pub fn standoffs(&self, row: usize) -> Vec<Lanes> {
        let layout = &self.stock.layout;
        let heights = &self.stock.tiles[row * layout.columns..][..layout.columns];
        // Under the stock's bottom there is nothing left to stand off.
        let [floor, bottom] = [self.job.floor_mm, layout.bounds.min.z].map(|mm| (mm - layout.datum_mm) as f32);
        let over_floor = |height: f32| if height > bottom { larger(height - floor, 0.0) } else { 0.0 };
        let mut standoffs: Vec<Lanes> = heights.iter().map(|tile| Lanes(tile.0.map(over_floor))).collect();
        for number in &self.by_row[row] {
            if let Some(face) = lifted(&self.job.mesh.triangles[*number as usize], self.limit_mm) {
                draw(&face, self.limit_mm, (layout, row), heights, &mut standoffs);
            }
        }
        let leave = self.job.stock_to_leave_mm as f32;
        if leave > 0.0 {
            standoffs.iter_mut().for_each(|tile| tile.0 = tile.0.map(|standoff| larger(standoff - leave, 0.0)));
        }
        standoffs
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn draw(face: &Lifted, limit_mm: f64, place: (&Layout, usize), heights: &[Lanes], standoffs: &mut [Lanes]) {
    let ((layout, row), [a, b, c]) = (place, face.corners);
    let low_y = layout.centre(0, row).y - layout.tile_mm() / 2.0;
    let (least_x, most_x) = span_between(&face.corners.map(Point3::xy), low_y, low_y + layout.tile_mm());
    let lines = cells_over(a.y.min(b.y).min(c.y) - low_y, a.y.max(b.y).max(c.y) - low_y, layout.step_mm, SIDE);
    let samples = lines.start * SIDE..lines.end * SIDE;
    let inward = [(a, b), (b, c), (c, a)].map(|(from, to)| (from.xy(), (to - from).xy().unit().left()));
    let (normal, normal_z) = (face.normal, face.normal.z as f32);
    for column in layout.columns_over(least_x, most_x) {
        let (centre, pattern) = (layout.centre(column, row), layout.pattern(column, row));
        let linear = |gradient: Point2, at_centre: f64| [gradient.x as f32, gradient.y as f32, at_centre as f32];
        let edges = inward.map(|(from, inward)| linear(inward, (centre - from).dot(inward)));
        let plane = linear(normal.xy(), (centre.at_z(layout.datum_mm) - a).dot(normal) + limit_mm);
        let points = pattern.x.0[samples.clone()].iter().zip(&pattern.y.0[samples.clone()]);
        let values = heights[column].0[samples.clone()].iter().zip(&mut standoffs[column].0[samples.clone()]);
        for ((x, y), (height, standoff)) in points.zip(values) {
            let at = |[per_x, per_y, at_centre]: [f32; 3]| per_x * x + per_y * y + at_centre;
            let inside = smaller(smaller(at(edges[0]), at(edges[1])), at(edges[2])) >= 0.0;
            let from_plane = if inside { larger(at(plane) + normal_z * height, 0.0) } else { f32::MAX };
            *standoff = smaller(*standoff, from_plane);
        }
    }
}
