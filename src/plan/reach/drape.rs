//! A mesh's top and its tolerance surfaces at the dexels of a band of tiles.

use crate::contact::{MeshIndex, edges_of};
use crate::cutter::Profile;
use crate::geometry::Point3;
use crate::maps::Backend;
use crate::maps::tiles::envelope::Gatherer;
use crate::maps::tiles::{Band, Lanes, Pattern, in_order_of_place};
use crate::part::corners;
use crate::plan::stock::dexels::{Heights, Lattice, OFFSETS};

pub fn pattern_of(lattice: &Lattice) -> Pattern {
    let [x, y] = OFFSETS.map(|offsets| Lanes(offsets.map(|steps| (f64::from(steps) * lattice.step_mm()) as f32)));
    Pattern::new(x, y)
}

#[derive(Clone, Copy)]
pub struct Drape<'a> {
    pub band: &'a Band,
    pub pattern: &'a Pattern,
    pub backend: &'a dyn Backend,
}

impl Drape<'_> {
    /// The top of a mesh and the floor, both grown by a sphere of `offset_mm`, for each tile of the band.
    pub fn over(&self, index: &MeshIndex, offset_mm: f64, floor_mm: f64) -> Vec<Heights> {
        let triangles = index.triangles_over(self.band.corners(), offset_mm, floor_mm);
        let tiles = Vec::from_iter(self.band.tile_range());
        // Upside down, the surface is the lowest of the lifted faces and of a ball swept along the edges.
        let inverted = |point: Point3| point.with_z(-point.z);
        let mut gatherer = Gatherer::new(self.band, &tiles, &Profile::ball(offset_mm.max(1e-6)), 1.0);
        for triangle in &triangles {
            let [a, b, c] = corners(triangle);
            let normal = (b - a).cross(c - a);
            let lift = normal.unit() * offset_mm.copysign(normal.z);
            gatherer.add_face([a, b, c].map(|corner| inverted(corner + lift)));
        }
        for ends in edges_of(if offset_mm > 0.0 { &triangles } else { &[] }) {
            gatherer.add_move(ends.map(|end| end.with_z(-(end.z + offset_mm))));
        }
        let floor = vec![Heights::level(-(floor_mm + offset_mm) as f32); tiles.len()];
        let task = gatherer.task(self.pattern, [&floor, &[]]);
        in_order_of_place(task.patches, self.backend.lower(&task))
            .iter()
            .map(|depths| depths.map(|depth| 0.0 - depth))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{relief, solid};
    use crate::maps::Cpu;
    use crate::plan::stock::dexels::DEXELS;

    #[test]
    fn a_draped_surface_is_where_a_ball_comes_to_rest() {
        let mut mesh = relief(9.0, 7.0, 0.7, |x, y| (x / 1.5).sin() * (y / 2.0).cos());
        mesh.add_box(solid([2.03, 1.51, -3.0], [4.2, 3.33, 2.5]));
        let (index, lattice) = (MeshIndex::new(&mesh), Lattice::for_stock(solid([-1.0; 3], [10.0, 8.0, 3.0]), 0.15));
        for (band, offset_mm) in Band::all(lattice.tiles, 4).iter().flat_map(|band| [(band, 0.0), (band, 0.3)]) {
            let drape = Drape { band, pattern: &pattern_of(&lattice), backend: &Cpu };
            let mut ball = index.dropper(&Profile::ball(offset_mm + 1e-9), -0.5);
            for (tile, heights) in band.tile_range().zip(drape.over(&index, offset_mm, -0.5)) {
                for dexel in 0..DEXELS {
                    let exact_mm = ball.at(lattice.dexel(tile, dexel)) + offset_mm;
                    assert!((f64::from(heights.at(dexel)) - exact_mm).abs() < 2e-3, "{tile} {dexel} {offset_mm}");
                }
            }
        }
    }
}
