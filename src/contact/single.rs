//! The mesh as a back end sees it, in single precision only.

use super::MeshIndex;
use crate::part::{Triangle, corners};
use xxhash_rust::xxh3::xxh3_128;

#[derive(Clone, Copy)]
pub struct Single<'a> {
    pub triangles: &'a [Triangle],
    /// Each triangle's rise for a mm of X and of Y. Single precision could not work that out for a sliver.
    pub rises: &'a [[f32; 2]],
    pub nodes: &'a [i32],
    pub centre: [f32; 2],
    pub height_slack_mm: f32,
}

impl MeshIndex {
    pub fn in_single_precision(&self) -> Single<'_> {
        const UPRIGHT: f64 = 1e9;
        let rise = |triangle: &Triangle| {
            let [a, b, c] = corners(triangle);
            let normal = (b - a).cross(c - a);
            if normal.z.abs() * UPRIGHT <= normal.xy().length() {
                return [UPRIGHT as f32, 0.0];
            }
            // A device may take a very small number for zero.
            [normal.x, normal.y]
                .map(|tilt| -tilt / normal.z)
                .map(|rise| if rise.abs() < 1e-9 { 0.0 } else { rise as f32 })
        };
        Single {
            triangles: &self.triangles,
            rises: self.rises.get_or_init(|| self.triangles.iter().map(rise).collect()),
            nodes: bytemuck::cast_slice(&self.nodes),
            centre: [self.centre.x as f32, self.centre.y as f32],
            height_slack_mm: self.height_slack_mm,
        }
    }

    /// Equal only for equal indexes.
    pub fn digest(&self) -> u128 {
        let of_both = || xxh3_128(bytemuck::cast_slice(&self.triangles)) ^ xxh3_128(bytemuck::cast_slice(&self.nodes));
        *self.digest.get_or_init(of_both)
    }
}
