//! Points spread over a part's whole surface, and groups of them that lie together.

use crate::geometry::Point3;
use crate::part::{Hole, Mesh, corners};
use std::collections::HashMap;

const AREA_PER_SAMPLE_MM2: f64 = 1.0;
const FEWEST_SAMPLES: f64 = 4000.0;
const MOST_SAMPLES: f64 = 20_000.0;
/// A hole's own samples lie at these shares of its depth, so that the smallest hole has some.
const HOLE_DEPTHS: [f64; 4] = [0.1, 0.4, 0.7, 0.95];

#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub at: Point3,
    /// By the mesh's winding until the survey has seen which way is out.
    pub normal: Point3,
    /// Zero for a hole's own samples, which stand beside the surface's.
    pub area_mm2: f64,
    /// The hole whose wall or point it lies on.
    pub hole: Option<usize>,
}

/// The same number for each unit of area, then those of the holes.
pub fn scatter(mesh: &Mesh, holes: &[Hole]) -> Vec<Sample> {
    let triangles = || mesh.triangles.iter().map(corners).map(|[a, b, c]| ([a, b, c], (b - a).cross(c - a) * 0.5));
    let total_mm2: f64 = triangles().map(|(_, vector)| vector.length()).sum();
    let area_mm2 = total_mm2 / (total_mm2 / AREA_PER_SAMPLE_MM2).clamp(FEWEST_SAMPLES, MOST_SAMPLES);
    let (mut samples, mut owed_mm2, mut random) = (Vec::new(), 0.5 * area_mm2, fastrand::Rng::with_seed(1));
    for ([a, b, c], vector) in triangles().filter(|_| area_mm2 > 0.0) {
        owed_mm2 += vector.length();
        let count = (owed_mm2 / area_mm2).floor();
        owed_mm2 -= count * area_mm2;
        let start = random.f64();
        for number in 0..count as usize {
            let out = ((number as f64 + random.f64()) / count).sqrt();
            let across = (start + number as f64 * (5.0_f64.sqrt() - 1.0) / 2.0).fract();
            let at = a.lerp(b.lerp(c, across), out);
            let hole = holes.iter().position(|hole| is_in(hole, at, vector.unit()));
            samples.push(Sample { at, normal: vector.unit(), area_mm2, hole });
        }
    }
    for (index, hole) in holes.iter().enumerate() {
        let one = hole.axis.cross(Point3::new(0.36, 0.48, 0.8)).unit();
        let other = hole.axis.cross(one);
        for (share, out) in
            HOLE_DEPTHS.iter().flat_map(|at| [one, other, one * -1.0, other * -1.0].map(|out| (at, out)))
        {
            let at = hole.at + hole.axis * (share * hole.depth_mm) + out * (hole.diameter_mm / 2.0 - hole.facet_gap_mm);
            samples.push(Sample { at, normal: out * -1.0, area_mm2: 0.0, hole: Some(index) });
        }
    }
    samples
}

fn is_in(hole: &Hole, at: Point3, normal: Point3) -> bool {
    let (down_mm, out_mm) = ((at - hole.at).dot(hole.axis), (at - hole.at).cross(hole.axis).length());
    let radius_mm = hole.diameter_mm / 2.0;
    let point_mm = match hole.bottom {
        crate::part::Bottom::Cone { angle_deg } => radius_mm / (angle_deg / 2.0).to_radians().tan(),
        _ => 0.0,
    };
    let is_floor = normal.dot(hole.axis).abs() > 0.999;
    out_mm <= radius_mm + 0.01 && (0.0..=hole.depth_mm + point_mm + 0.01).contains(&down_mm) && !is_floor
}

/// Divides the chosen samples into groups, in each of which every sample is near another.
pub fn clusters(samples: &[Sample], chosen: impl Iterator<Item = usize>) -> Vec<Vec<usize>> {
    let cell_mm = 2.0 * samples.first().map_or(1.0, |sample| sample.area_mm2.sqrt().max(1e-3));
    let cell_of = |index: usize| {
        let at = samples[index].at;
        [at.x, at.y, at.z].map(|mm| (mm / cell_mm).floor() as i32)
    };
    let chosen: Vec<usize> = chosen.collect();
    let mut cells: HashMap<[i32; 3], Vec<usize>> = HashMap::new();
    chosen.iter().for_each(|index| cells.entry(cell_of(*index)).or_default().push(*index));
    let mut groups = Vec::new();
    for seed in chosen {
        let (mut group, mut open) = (Vec::new(), vec![cell_of(seed)]);
        while let Some([x, y, z]) = open.pop() {
            if let Some(members) = cells.remove(&[x, y, z]) {
                group.extend(members);
                open.extend((0..27).map(|step| [x + step % 3 - 1, y + step / 3 % 3 - 1, z + step / 9 - 1]));
            }
        }
        groups.extend((!group.is_empty()).then_some(group));
    }
    groups
}
