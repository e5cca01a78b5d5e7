//! Placing the small bridges that hold a part to its frame, or a slug to the part, until they are cut by hand.

use super::grip::Span;
use super::spare::edges;
use crate::geometry::{Box3, Placement, Point2, Point3};
use crate::part::{Mesh, corners};

/// The longest stretch of a side that one tab holds.
const PITCH_MM: f64 = 100.0;
const MOST_TABS_A_SIDE: f64 = 6.0;
const LANES_A_TAB: usize = 15;
const MOST_LEVELS: f64 = 40.0;
/// How far a tab runs into what it joins, so that the two are one solid.
const ROOT_MM: f64 = 0.1;
/// A wall thinner than this would bend at its tab.
const STOUT_WALL_MM: f64 = 2.0;

/// Toward +X, -X, +Y and -Y.
pub const DIRECTIONS: [Point2; 4] =
    [Point2::new(1.0, 0.0), Point2::new(-1.0, 0.0), Point2::new(0.0, 1.0), Point2::new(0.0, -1.0)];

/// A tab's width and height. They grow with the part, and shrink on one so small that they would cover much of it.
fn section_mm(part_size: Point3) -> [f64; 2] {
    let length_mm = part_size.x.max(part_size.y);
    let width_mm = (length_mm / 30.0).clamp(3.0, 6.0).min(length_mm / 8.0).max(1.5);
    [width_mm, (0.25 * part_size.z).clamp(1.0, width_mm.min(4.0)).min(0.8 * part_size.z)]
}

/// The part, cut at evenly spaced levels.
pub struct Sections {
    levels: Vec<(f64, Vec<[Point2; 2]>)>,
    bounds: Box3,
    width_mm: f64,
    height_mm: f64,
    /// Where nothing is cut from below, the stock under a tab stays, so tabs lie at the bottom.
    is_one_sided: bool,
}

/// Spare stock that tabs start from.
pub struct Anchor<'a> {
    /// The edge that faces the part.
    pub edge: &'a [Point2],
    /// A box whose sides lie in the anchor, so that a line inward from a frame's or outward from a slug's meets the edge.
    pub behind: Box3,
    /// Tabs lie within its sides.
    pub between: Box3,
    pub is_slug: bool,
}

impl Sections {
    pub fn new(mesh: &Mesh, turn: &Placement, bounds: Box3, is_one_sided: bool) -> Sections {
        let [width_mm, height_mm] = section_mm(bounds.size());
        let (first_z, span_mm) = (bounds.min.z + 0.013 * height_mm, bounds.size().z - 0.03 * height_mm);
        let step_mm = (height_mm / 2.0).max(if is_one_sided { 0.0 } else { span_mm / MOST_LEVELS }).max(1e-3);
        let count = ((span_mm / step_mm) as usize).min(MOST_LEVELS as usize) + 1;
        let mut levels: Vec<_> = (0..count).map(|level| (first_z + level as f64 * step_mm, Vec::new())).collect();
        for [a, b, c] in mesh.triangles.iter().map(|triangle| corners(triangle).map(|at| turn.apply(at))) {
            let (low_z, high_z) = (a.z.min(b.z).min(c.z), a.z.max(b.z).max(c.z));
            let first = ((low_z - first_z) / step_mm).max(0.0) as usize;
            for (z, segments) in levels.iter_mut().skip(first).take_while(|(z, _)| *z < high_z) {
                let crossed = [[a, b], [b, c], [c, a]].into_iter().filter(|[from, to]| (from.z <= *z) != (to.z <= *z));
                let mut ends = crossed.map(|[from, to]| from.lerp(to, (*z - from.z) / (to.z - from.z)).xy());
                segments.extend(ends.next().zip(ends.next()).map(|(from, to)| [from, to]));
            }
        }
        Sections { levels, bounds, width_mm, height_mm, is_one_sided }
    }

    pub fn height_mm(&self) -> f64 {
        self.height_mm
    }

    /// For a part that also stands on its side, where the cut bears on its tabs' width.
    pub fn widened(self) -> Sections {
        Sections { width_mm: 1.5 * self.width_mm, ..self }
    }

    /// At least `fewest` tabs that run in one direction from the anchor to the part, where the part has room for them.
    pub fn tabs(&self, anchor: &Anchor, direction: Point2, fewest: usize) -> Vec<Box3> {
        let across = |solid: Box3| {
            let [one, other] = [solid.min, solid.max].map(|at| at.xy().dot(direction.left()));
            [one.min(other), one.max(other)]
        };
        let [left, right] = across(anchor.between);
        let most = ((right - left) / (2.0 * self.width_mm)).clamp(1.0, MOST_TABS_A_SIDE);
        let count = ((right - left) / PITCH_MM).ceil().max(fewest as f64).min(most) as usize;
        let stretch_mm = (right - left) / count as f64;
        let best_in = |stretch: usize| {
            let middle = left + (stretch as f64 + 0.5) * stretch_mm;
            let free_mm = (stretch_mm - self.width_mm).max(0.0);
            let lanes = (0..LANES_A_TAB).map(|lane| free_mm * (lane as f64 / (LANES_A_TAB - 1) as f64 - 0.5));
            let priced = lanes.filter_map(|off_mm| {
                let (cost, tab) = self.best_in_lane(anchor, direction, middle + off_mm)?;
                Some((cost + 0.15 * off_mm.abs(), tab))
            });
            priced.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, tab)| tab)
        };
        (0..count).filter_map(best_in).collect()
    }

    /// A short tab on a stout, upright wall that nothing overhangs costs least.
    fn best_in_lane(&self, anchor: &Anchor, direction: Point2, lane: f64) -> Option<(f64, Box3)> {
        let [one, other] = [anchor.behind.min, anchor.behind.max].map(|at| at.xy().dot(direction));
        let start = if anchor.is_slug { (one + other) / 2.0 } else { one.min(other) };
        let lines = [-0.5, 0.0, 0.5].map(|share| lane + share * self.width_mm);
        let roots = lines.map(|line| first_wall(edges(anchor.edge), direction, line, start)[0]);
        let root = roots.into_iter().fold(f64::INFINITY, f64::min);
        let walls_of =
            |segments: &[[Point2; 2]]| lines.map(|line| first_wall(segments.iter().copied(), direction, line, start));
        let walls: Vec<[Span; 3]> = self.levels.iter().map(|(_, segments)| walls_of(segments)).collect();
        let outermost = walls.iter().flatten().map(|wall| wall[0]).fold(f64::INFINITY, f64::min);
        let priced = walls.windows(3).enumerate().filter_map(|(level, walls)| {
            let faces = || walls.iter().flatten().map(|wall| wall[0]);
            let (nearest, end) = (faces().fold(f64::INFINITY, f64::min), faces().fold(f64::NEG_INFINITY, f64::max));
            let behind_mm = walls.iter().flatten().map(|wall| wall[1]).fold(f64::INFINITY, f64::min) - end;
            if !(root < nearest && end.is_finite() && end - nearest <= 2.0 * self.width_mm && behind_mm > 2.0 * ROOT_MM)
            {
                return None;
            }
            let z = self.levels[level + 1].0;
            let best_z =
                if self.is_one_sided { self.bounds.min.z } else { (self.bounds.min.z + self.bounds.max.z) / 2.0 };
            let cost = 2.0 * (end - outermost)
                + 0.5 * (nearest - root)
                + 3.0 * (STOUT_WALL_MM - behind_mm).max(0.0)
                + if self.is_one_sided { 3.0 } else { 0.05 } * (z - best_z).abs();
            let low_z = if self.is_one_sided { self.bounds.min.z - 1.0 } else { z - self.height_mm / 2.0 };
            let corner = |along: f64, line: f64, z: f64| (direction * along + direction.left() * line).at_z(z);
            let ends = [corner(root - 1.0, lines[0], low_z), corner(end + ROOT_MM, lines[2], z + self.height_mm / 2.0)];
            Some((cost, Box3::around(ends)?))
        });
        priced.min_by(|a, b| a.0.total_cmp(&b.0))
    }
}

/// How far along `direction` a line from `start` first crosses the segments, and then next. Infinite if it does not.
fn first_wall(segments: impl Iterator<Item = [Point2; 2]>, direction: Point2, line: f64, start: f64) -> Span {
    let mut wall = [f64::INFINITY; 2];
    for [from, to] in segments {
        let [one, other] = [from, to].map(|at| at.dot(direction.left()) - line);
        if (one <= 0.0) != (other <= 0.0) {
            let along = from.lerp(to, one / (one - other)).dot(direction);
            if along > start {
                wall = [wall[0].min(along), wall[1].min(wall[0].max(along))];
            }
        }
    }
    wall
}
