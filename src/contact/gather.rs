//! The triangles over a rectangle, and their edges.

use super::node::{SLACK, Shed};
use super::walk::{Pending, Search};
use super::{MeshIndex, corners};
use crate::geometry::{Point2, Point3};
use crate::part::Triangle;

/// Edges remembered so as not to give one twice. Neighbours arrive close together, so few are needed.
const RECENT_EDGES: usize = 1024;

impl MeshIndex {
    /// At least those that come within `margin_mm` of a rectangle and rise above `lowest_mm`, the higher mostly first.
    pub fn triangles_over(&self, [min, max]: [Point2; 2], margin_mm: f64, lowest_mm: f64) -> Vec<&Triangle> {
        let (middle, half) = (min.lerp(max, 0.5), (max - min) * 0.5);
        let margin_mm = margin_mm + f64::from(SLACK) * (middle.distance(self.centre) + half.length());
        let reach_mm = [(half.x + margin_mm) as f32, (half.y + margin_mm) as f32];
        let mut search = Over { index: self, reach_mm, lowest_mm: lowest_mm as f32, found: vec![] };
        self.walk(middle, &mut search, &mut Pending::default());
        search.found
    }
}

struct Over<'a> {
    index: &'a MeshIndex,
    reach_mm: [f32; 2],
    lowest_mm: f32,
    found: Vec<&'a Triangle>,
}

impl Search for Over<'_> {
    #[inline(always)]
    fn ceiling(&self, shed: &Shed) -> f32 {
        let [x, y] = shed.uphill;
        let near = |[low, high]: [f32; 2], reach_mm: f32| (low <= reach_mm) & (high >= -reach_mm);
        let meets = near(shed.extent(x, -y), self.reach_mm[0]) & near(shed.extent(y, x), self.reach_mm[1]);
        if meets { shed.top } else { f32::NEG_INFINITY }
    }

    #[inline(always)]
    fn threshold(&self) -> f32 {
        self.lowest_mm
    }

    #[inline(always)]
    fn measure(&mut self, triangle: u32) {
        self.found.push(&self.index.triangles[triangle as usize]);
    }
}

/// Every edge of some triangles, most of them only once. An edge always runs the same way.
pub fn edges_of<'a>(triangles: &'a [&Triangle]) -> impl Iterator<Item = [Point3; 2]> + 'a {
    let mut recent = vec![[[f32::NAN; 3]; 2]; RECENT_EDGES];
    let edges = triangles.iter().flat_map(|&&[a, b, c]| [[a, b], [b, c], [c, a]]);
    edges.filter_map(move |[one, other]| {
        let edge = if one <= other { [one, other] } else { [other, one] };
        let sum = |axis: usize| one[axis].to_bits().wrapping_add(other[axis].to_bits());
        let hash = (sum(0) ^ sum(1).rotate_left(11) ^ sum(2).rotate_left(22)).wrapping_mul(0x9e37_79b1);
        let [from, to, _] = corners(&[edge[0], edge[1], edge[1]]);
        (std::mem::replace(&mut recent[(hash >> 20) as usize % RECENT_EDGES], edge) != edge).then_some([from, to])
    })
}
