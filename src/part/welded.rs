//! Loose triangles joined along their edges and turned to face outward.

use super::Mesh;
use crate::geometry::{Box3, Point3};
use std::collections::HashMap;

const NONE: u32 = u32::MAX;
/// Corners of open edges are one if they agree to this share of the largest coordinate: six printed digits.
const ROUNDING_SHARE: f64 = 1e-5;
/// And to this share of the mesh's size, however far from zero it lies.
const WIDEST_CRACK_SHARE: f64 = 1e-4;
/// A surface has an inside if the openings in it, seen from any side, are less than this share of its area.
const LEAK_SHARE: f64 = 0.01;
const SCRAP_SHARE: f64 = 0.2;

/// Triangles keep their numbers. Edge `k` of one runs from corner `k` to the next.
pub struct Welded {
    points: Vec<[f32; 3]>,
    corners: Vec<[u32; 3]>,
    neighbours: Vec<[u32; 3]>,
    pub sheets: Vec<Sheet>,
    /// For each triangle. One that has collapsed into a line is in no sheet.
    sheet_of: Vec<u32>,
}

/// Triangles that hang together by edges which only two of them share.
pub struct Sheet {
    pub bounds: Box3,
    /// Negative where most of it was wound inward, as a cavity is.
    pub volume: f64,
    pub open_edges: usize,
    area: f64,
    area_vector: Point3,
}

impl Welded {
    pub fn of(mesh: &Mesh) -> Welded {
        let (points, corners) = share_equal_corners(mesh);
        let mut welded = Welded { points, corners, neighbours: vec![], sheets: vec![], sheet_of: vec![] };
        let Some(bounds) = mesh.bounds() else { return welded };
        let mut open = welded.pair_edges();
        if !open.is_empty() && welded.close_cracks(&open, bounds) {
            open = welded.pair_edges();
        }
        welded.orient(bounds.min.lerp(bounds.max, 0.5));
        for edge in open {
            welded.sheets[welded.sheet_of[edge as usize / 3] as usize].open_edges += 1;
        }
        welded
    }

    pub fn count(&self) -> usize {
        self.corners.len()
    }

    pub fn triangle(&self, triangle: usize) -> [Point3; 3] {
        self.corners[triangle].map(|corner| self.point(corner))
    }

    /// Outward, and twice as long as the triangle's area.
    pub fn area_vector(&self, triangle: usize) -> Point3 {
        let [a, b, c] = self.triangle(triangle);
        (b - a).cross(c - a)
    }

    pub fn edge(&self, triangle: usize, edge: usize) -> [Point3; 2] {
        self.ends(triangle, edge).map(|corner| self.point(corner))
    }

    pub fn neighbour(&self, triangle: usize, edge: usize) -> Option<usize> {
        Some(self.neighbours[triangle][edge]).filter(|other| *other != NONE).map(|other| other as usize)
    }

    /// The neighbour, and its own number for the edge.
    pub fn across(&self, triangle: usize, edge: usize) -> Option<(usize, usize)> {
        let (other, ends) = (self.neighbour(triangle, edge)?, self.ends(triangle, edge));
        let opposite = self.corners[other].iter().position(|corner| !ends.contains(corner))?;
        Some((other, (opposite + 1) % 3))
    }

    pub fn sheet_of(&self, triangle: usize) -> Option<usize> {
        Some(self.sheet_of[triangle]).filter(|sheet| *sheet != NONE).map(|sheet| sheet as usize)
    }

    fn point(&self, corner: u32) -> Point3 {
        let [x, y, z] = self.points[corner as usize];
        Point3::new(x.into(), y.into(), z.into())
    }

    fn ends(&self, triangle: usize, edge: usize) -> [u32; 2] {
        [self.corners[triangle][edge], self.corners[triangle][(edge + 1) % 3]]
    }

    fn has_collapsed(&self, triangle: usize) -> bool {
        let [a, b, c] = self.corners[triangle];
        a == b || b == c || c == a
    }

    /// Finds the neighbours, and returns the edges that an odd number of triangles share.
    fn pair_edges(&mut self) -> Vec<u32> {
        let edges = || (0..3 * self.count()).filter(|edge| !self.has_collapsed(edge / 3));
        let ends = |edge: usize| {
            let [from, to] = self.ends(edge / 3, edge % 3);
            (from.min(to) as usize, from.max(to))
        };
        // A counting sort by the lower corner leaves only a few edges to compare at each.
        let mut starts = vec![0u32; self.points.len() + 1];
        edges().for_each(|edge| starts[ends(edge).0] += 1);
        for corner in 1..starts.len() {
            starts[corner] += starts[corner - 1];
        }
        let mut sorted = vec![(0u32, 0u32); starts[self.points.len()] as usize];
        for edge in edges() {
            let (lower, higher) = ends(edge);
            starts[lower] -= 1;
            sorted[starts[lower] as usize] = (higher, edge as u32);
        }
        let (mut neighbours, mut open) = (vec![[NONE; 3]; self.count()], Vec::new());
        for range in starts.windows(2) {
            let at_corner = &mut sorted[range[0] as usize..range[1] as usize];
            at_corner.sort_unstable();
            for shared in at_corner.chunk_by(|a, b| a.0 == b.0) {
                if let [(_, one), (_, other)] = *shared {
                    neighbours.as_flattened_mut()[one as usize] = other / 3;
                    neighbours.as_flattened_mut()[other as usize] = one / 3;
                } else if shared.len() % 2 == 1 {
                    open.push(shared[0].1);
                }
            }
        }
        self.neighbours = neighbours;
        open
    }

    /// Joins corners of open edges that differ only by rounding, and says whether there were any.
    fn close_cracks(&mut self, open: &[u32], bounds: Box3) -> bool {
        let furthest = bounds.min.length().max(bounds.max.length());
        let crack = (ROUNDING_SHARE * furthest).min(WIDEST_CRACK_SHARE * bounds.size().length());
        let mut loose: Vec<u32> =
            open.iter().flat_map(|&edge| self.ends(edge as usize / 3, edge as usize % 3)).collect();
        loose.sort_unstable();
        loose.dedup();
        let mut kept: HashMap<[i64; 3], Vec<u32>> = HashMap::new();
        let mut same_as: Vec<u32> = (0..self.points.len() as u32).collect();
        let mut joined = false;
        for corner in loose {
            let at = self.point(corner);
            // With cells of two cracks, whatever is near lies in the eight cells about the nearest node.
            let place = [at.x, at.y, at.z].map(|along| along / (2.0 * crack));
            let node = place.map(|cells| cells.round() as i64);
            let cells = (0..8).map(|bits| [0, 1, 2].map(|axis| node[axis].wrapping_sub(bits >> axis & 1)));
            let near = cells.filter_map(|cell| kept.get(&cell)).flatten().copied();
            let gaps = near.map(|other| (self.point(other).distance(at), other)).filter(|(gap, _)| *gap <= crack);
            match gaps.min_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((_, other)) => (same_as[corner as usize], joined) = (other, true),
                None => kept.entry(place.map(|cells| cells.floor() as i64)).or_default().push(corner),
            }
        }
        self.corners.as_flattened_mut().iter_mut().for_each(|corner| *corner = same_as[*corner as usize]);
        joined
    }

    /// Winds each sheet one way: outward where it or the whole mesh has an inside, and else as most of it was.
    fn orient(&mut self, middle: Point3) {
        self.sheet_of = vec![NONE; self.count()];
        for seed in 0..self.count() {
            if self.sheet_of[seed] == NONE && !self.has_collapsed(seed) {
                self.gather_sheet(seed, middle);
            }
        }
        let encloses = |area_vector: Point3, area: f64| area_vector.length() <= LEAK_SHARE * area;
        let (area_vector, area, volume) = self.sheets.iter().fold((Point3::default(), 0.0, 0.0), |sums, sheet| {
            (sums.0 + sheet.area_vector, sums.1 + sheet.area, sums.2 + sheet.volume)
        });
        let is_inside_out = |sheet: &Sheet| {
            // A bare tube passes for closed, so a scrap of the mesh goes with the whole.
            let stands_alone = encloses(sheet.area_vector, sheet.area) && sheet.area > SCRAP_SHARE * area;
            if stands_alone { sheet.volume < 0.0 } else { volume < 0.0 && encloses(area_vector, area) }
        };
        let inside_out: Vec<bool> = self.sheets.iter().map(is_inside_out).collect();
        for triangle in 0..self.count() {
            if self.sheet_of(triangle).is_some_and(|sheet| inside_out[sheet]) {
                self.flip(triangle);
            }
        }
    }

    fn gather_sheet(&mut self, seed: usize, middle: Point3) {
        let number = self.sheets.len() as u32;
        let first = self.point(self.corners[seed][0]);
        let bounds = Box3 { min: first, max: first };
        let mut sheet = Sheet { bounds, volume: 0.0, open_edges: 0, area: 0.0, area_vector: Point3::default() };
        let (mut members, mut next, mut flipped) = (vec![seed as u32], 0, 0);
        self.sheet_of[seed] = number;
        while let Some(triangle) = members.get(next).map(|triangle| *triangle as usize) {
            next += 1;
            let (corners, area_vector) = (self.triangle(triangle), self.area_vector(triangle));
            sheet.bounds = corners.into_iter().fold(sheet.bounds, Box3::including);
            sheet.volume += (corners[0] - middle).dot(area_vector) / 6.0;
            sheet.area += area_vector.length();
            sheet.area_vector = sheet.area_vector + area_vector;
            for edge in 0..3 {
                let Some((other, its_edge)) = self.across(triangle, edge) else { continue };
                if self.sheet_of[other] == NONE {
                    self.sheet_of[other] = number;
                    members.push(other as u32);
                    if self.corners[other][its_edge] == self.corners[triangle][edge] {
                        self.flip(other);
                        flipped += 1;
                    }
                }
            }
        }
        if 2 * flipped > members.len() {
            members.iter().for_each(|triangle| self.flip(*triangle as usize));
            (sheet.volume, sheet.area_vector) = (-sheet.volume, sheet.area_vector * -1.0);
        }
        self.sheets.push(sheet);
    }

    fn flip(&mut self, triangle: usize) {
        self.corners[triangle].swap(1, 2);
        self.neighbours[triangle].swap(0, 2);
    }
}

/// The table holds only numbers, so that it is a fraction of the size of a map from points.
fn share_equal_corners(mesh: &Mesh) -> (Vec<[f32; 3]>, Vec<[u32; 3]>) {
    let mut table = vec![NONE; (4 * mesh.triangles.len()).next_power_of_two()];
    let mut points: Vec<[f32; 3]> = Vec::new();
    let mut number = |point: [f32; 3]| {
        // Adding zero turns -0 into 0.
        let bits = point.map(|along| (along + 0.0).to_bits());
        let mix = |hash: u64, bits: u32| (hash.rotate_left(29) ^ u64::from(bits)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let mut slot = (bits.into_iter().fold(0, mix) >> 32) as usize;
        loop {
            slot &= table.len() - 1;
            if table[slot] == NONE {
                table[slot] = points.len() as u32;
                points.push(point);
                return table[slot];
            }
            if points[table[slot] as usize] == point {
                return table[slot];
            }
            slot += 1;
        }
    };
    let corners = mesh.triangles.iter().map(|triangle| triangle.map(&mut number)).collect();
    (points, corners)
}
