//! The part as seen along each axis of the work frame, on a coarse grid.

use crate::geometry::{Box3, Buckets, Point2, Point3, larger, smaller};
use crate::job::Job;
use crate::part::{Triangle, Up, corners};

/// Over the largest side of the part.
const LINES: f64 = 160_000.0;
/// Keeps the lines off the round numbers at which a part has its edges.
const OFFSETS: [f64; 2] = [0.513_71, 0.478_29];
/// The work frame's +Z, -Z, +X, -X, +Y and -Y, each as an axis and a sign.
const SIDES: [(usize, f64); 6] = [(2, 1.0), (2, -1.0), (0, 1.0), (0, -1.0), (1, 1.0), (1, -1.0)];

/// Which of the six sides see a point: one bit for each.
#[derive(Clone, Copy)]
pub struct Sides(u8);

/// A count for each side.
#[derive(Clone, Copy, Default)]
pub struct Votes([usize; 6]);

/// Where a line meets the surface.
#[derive(Clone, Copy, Default)]
pub struct Crossing {
    pub line: u32,
    pub z_mm: f32,
    /// Whether the triangle is wound anticlockwise from above.
    pub faces_up: bool,
}

pub struct Sight {
    bounds: Box3,
    pub step_mm: f64,
    /// Lines along X, Y and Z.
    counts: [usize; 3],
    /// For each axis, the least and greatest coordinate of the part on each line along it.
    extremes: [Vec<[f32; 2]>; 3],
    /// Of the vertical lines, in order of line and then upward.
    pub crossings: Vec<Crossing>,
    /// The job file's name for each side.
    ups: [Up; 6],
}

/// With `axis` as Z.
fn along(axis: usize, point: Point3) -> Point3 {
    let [x, y, z] = [1, 2, 0].map(|after| [point.x, point.y, point.z][(axis + after) % 3]);
    Point3::new(x, y, z)
}

impl Sight {
    pub fn new(job: &Job) -> Option<Sight> {
        let bounds = job.mesh.bounds()?;
        let size = bounds.size();
        let largest_mm2 = (size.x * size.y).max(size.y * size.z).max(size.z * size.x);
        let step_mm = (largest_mm2 / LINES).sqrt().max(size.length() / LINES).max(1e-3);
        let up = |(axis, sign): (usize, f64)| {
            let height = |up: &Up| up.turn(job.part_to_work.axes[axis] * sign).z;
            Up::ALL.into_iter().max_by(|a, b| height(a).total_cmp(&height(b))).unwrap_or_default()
        };
        let counts = [size.x, size.y, size.z].map(|span_mm| (span_mm / step_mm) as usize + 1);
        let mut sight =
            Sight { bounds, step_mm, counts, extremes: Default::default(), crossings: Vec::new(), ups: SIDES.map(up) };
        let look = |axis: usize| {
            let mut extremes = vec![[f32::MAX, f32::MIN]; counts[(axis + 1) % 3] * counts[(axis + 2) % 3]];
            let mut crossings = Vec::new();
            for triangle in &job.mesh.triangles {
                sight.pierce(axis, triangle, |crossing| {
                    let [least, most] = &mut extremes[crossing.line as usize];
                    (*least, *most) = (smaller(crossing.z_mm, *least), larger(crossing.z_mm, *most));
                    if axis == 2 {
                        crossings.push(crossing);
                    }
                });
            }
            (extremes, crossings)
        };
        let ([x, y], (z, crossings)) = rayon::join(|| [look(0).0, look(1).0], || look(2));
        let mut lines = Buckets::new(z.len(), crossings.iter().map(|crossing| (crossing.line as usize, *crossing)));
        (0..z.len()).for_each(|line| lines.bucket_mut(line).sort_by(|a, b| a.z_mm.total_cmp(&b.z_mm)));
        (sight.extremes, sight.crossings) = ([x, y, z], lines.items);
        Some(sight)
    }

    /// In steps from the first line, with `axis` as Z.
    fn in_steps(&self, axis: usize, point: Point3) -> Point2 {
        along(axis, point - self.bounds.min).xy() * (1.0 / self.step_mm) - Point2::new(OFFSETS[0], OFFSETS[1])
    }

    /// Where a vertical line is.
    pub fn place(&self, line: u32) -> Point2 {
        let (column, row) = (line as usize % self.counts[0], line as usize / self.counts[0]);
        self.bounds.min.xy() + Point2::new(column as f64 + OFFSETS[0], row as f64 + OFFSETS[1]) * self.step_mm
    }

    fn pierce(&self, axis: usize, triangle: &Triangle, mut visit: impl FnMut(Crossing)) {
        let [a, b, c] = corners(triangle).map(|corner| self.in_steps(axis, corner).at_z(along(axis, corner).z));
        let (normal, [columns, rows]) = ((b - a).cross(c - a), [1, 2].map(|after| self.counts[(axis + after) % 3]));
        let between = |low: f64, high: f64, count: usize| low.ceil() as usize..(high.ceil() as usize).min(count);
        if normal.z == 0.0 {
            return;
        }
        for row in between(a.y.min(b.y).min(c.y), a.y.max(b.y).max(c.y), rows) {
            let (y, mut left, mut right) = (row as f64, f64::INFINITY, f64::NEG_INFINITY);
            for (one, other) in [(a, b), (b, c), (c, a)] {
                // Both triangles of an edge must find the same X, so that no line is counted twice or missed.
                let (low, high) = if one.y < other.y { (one, other) } else { (other, one) };
                if (low.y..high.y).contains(&y) {
                    let x = low.x + (high.x - low.x) * (y - low.y) / (high.y - low.y);
                    (left, right) = (left.min(x), right.max(x));
                }
            }
            for column in between(left, right, columns) {
                let z_mm = a.z - (normal.x * (column as f64 - a.x) + normal.y * (y - a.y)) / normal.z;
                visit(Crossing { line: (row * columns + column) as u32, z_mm: z_mm as f32, faces_up: normal.z > 0.0 });
            }
        }
    }

    pub fn sides_that_see(&self, point: Point3) -> Sides {
        let sees = |(axis, sign): (usize, f64)| {
            let (steps, [columns, rows]) =
                (self.in_steps(axis, point), [1, 2].map(|after| self.counts[(axis + after) % 3]));
            let (column, row) = (steps.x.round(), steps.y.round());
            if !((0.0..columns as f64).contains(&column) && (0.0..rows as f64).contains(&row)) {
                return true;
            }
            let [least, most] = self.extremes[axis][row as usize * columns + column as usize].map(f64::from);
            if sign > 0.0 { along(axis, point).z > most } else { along(axis, point).z < least }
        };
        Sides(SIDES.into_iter().enumerate().fold(0, |bits, (bit, side)| bits | u8::from(sees(side)) << bit))
    }

    /// The side that sees the most, by number and by name.
    pub fn best_side(&self, votes: Votes) -> Option<(usize, Up)> {
        let side = (0..SIDES.len()).rev().max_by_key(|side| votes.0[*side])?;
        (votes.0[side] > 0).then_some((side, self.ups[side]))
    }
}

impl Sides {
    pub fn has(self, side: usize) -> bool {
        self.0 >> side & 1 == 1
    }
}

impl Votes {
    pub fn of(all: impl Iterator<Item = Sides>) -> Votes {
        all.fold(Votes::default(), |votes, sides| {
            Votes(std::array::from_fn(|side| votes.0[side] + usize::from(sides.has(side))))
        })
    }
}
