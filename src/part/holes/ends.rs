//! What lies at each end of a round wall.

use super::cylinder::Cylinder;
use super::walls::{Wall, normal};
use super::{Bottom, Countersink};
use crate::geometry::{Point2, Point3};
use crate::part::welded::Welded;
use std::collections::HashSet;
use std::f64::consts::TAU;

/// Lines along the wall, each of which is followed to both its ends.
const LINES: usize = 180;
/// Keeps the lines off the corners of regular polygons.
const FIRST_LINE: f64 = 0.381_966;
/// A rim that climbs more than this over the diameter is on a slope: two degrees.
const LEVEL_RISE: f64 = 0.035;
/// Half angles. The first facet of a fillet is steeper than these, and a floor flatter.
const CONES_DEG: std::ops::Range<f64> = 24.0..87.0;

/// Where one line leaves the wall.
#[derive(Clone, Copy)]
struct Rim {
    height_mm: f64,
    beyond: Option<usize>,
}

/// One end of a wall that goes all the way round.
pub struct End {
    /// Of the furthest point of the rim, along the cylinder's axis.
    pub height_mm: f64,
    /// How far the wall's inside is sure to be empty.
    pub clear_to_mm: f64,
    pub bottom: Bottom,
    pub countersink: Option<Countersink>,
    pub sloped: bool,
}

/// The lower end, the upper, and whether the wall has windows. `None` if it does not go all the way round.
pub fn of(mesh: &Welded, wall: &Wall) -> Option<([End; 2], bool)> {
    let mut lines = rims(mesh, wall);
    lines.retain(|line| line.len() >= 2);
    if lines.len() + 1 < LINES {
        return None;
    }
    lines.iter_mut().for_each(|line| line.sort_by(|a, b| a.height_mm.total_cmp(&b.height_mm)));
    let has_window = |line: &Vec<Rim>| {
        let mut gaps = line[1..line.len() - 1].chunks_exact(2);
        gaps.any(|gap| gap[1].height_mm - gap[0].height_mm > 10.0 * wall.cylinder.slack_mm())
    };
    let extent_mm = heights_mm(mesh, wall);
    let end = |outward: f64, height_mm: f64, rims: Vec<Rim>| {
        Ending { mesh, cylinder: &wall.cylinder, outward, rims }.describe(height_mm)
    };
    let lower = end(-1.0, extent_mm[0], lines.iter().map(|line| line[0]).collect());
    let upper = end(1.0, extent_mm[1], lines.iter().map(|line| line[line.len() - 1]).collect());
    Some(([lower, upper], lines.iter().any(has_window)))
}

pub fn heights_mm(mesh: &Welded, wall: &Wall) -> [f64; 2] {
    let corners = wall.triangles.iter().flat_map(|triangle| mesh.triangle(*triangle));
    range(corners.map(|corner| wall.cylinder.local(corner).z))
}

fn range(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::MAX, f64::MIN], |[least, most], value| [least.min(value), most.max(value)])
}

fn rims(mesh: &Welded, wall: &Wall) -> Vec<Vec<Rim>> {
    let members: HashSet<usize> = wall.triangles.iter().copied().collect();
    let mut lines = vec![Vec::new(); LINES];
    for (triangle, edge) in wall.triangles.iter().flat_map(|triangle| [0, 1, 2].map(|edge| (*triangle, edge))) {
        let beyond = mesh.neighbour(triangle, edge);
        if beyond.is_some_and(|other| members.contains(&other)) {
            continue;
        }
        let [from, to] = mesh.edge(triangle, edge).map(|corner| wall.cylinder.local(corner));
        let first = from.y.atan2(from.x) / TAU * LINES as f64 - FIRST_LINE;
        let last = first + from.xy().cross(to.xy()).atan2(from.xy().dot(to.xy())) / TAU * LINES as f64;
        for line in first.min(last).ceil() as i64..first.max(last).ceil() as i64 {
            let height_mm = from.lerp(to, (line as f64 - first) / (last - first)).z;
            lines[line.rem_euclid(LINES as i64) as usize].push(Rim { height_mm, beyond });
        }
    }
    lines
}

struct Ending<'a> {
    mesh: &'a Welded,
    cylinder: &'a Cylinder,
    /// 1 at the upper end and -1 at the lower.
    outward: f64,
    rims: Vec<Rim>,
}

/// A cone that starts at a rim.
struct Cone {
    angle_deg: f64,
    radii_mm: [f64; 2],
    /// It ends in a floor, as a chamfer in the corner of a pocket does.
    meets_floor: bool,
}

impl Ending<'_> {
    /// 1 where the next face looks straight out of this end, and -1 where it looks back along the hole.
    fn facing(&self, rim: &Rim) -> Option<f64> {
        Some(normal(self.mesh, rim.beyond?)?.dot(self.cylinder.axis) * self.outward)
    }

    fn describe(mut self, height_mm: f64) -> End {
        let [least, most] = range(self.rims.iter().map(|rim| rim.height_mm));
        let sloped = most - least > 2.0 * LEVEL_RISE * self.cylinder.radius_mm + self.cylinder.slack_mm();
        let closing: Vec<Rim> =
            self.rims.iter().copied().filter(|rim| self.facing(rim).is_some_and(|facing| facing < -0.005)).collect();
        // Where two holes of one size meet, a few facets of each look back.
        let is_open = 12 * closing.len() < LINES;
        if !is_open {
            self.rims = closing;
        }
        let [inmost, outmost] = range(self.rims.iter().map(|rim| rim.height_mm * self.outward));
        let cone = self.cone(is_open);
        let is_flat = |rim: &Rim| self.facing(rim).is_some_and(|facing| facing < -0.9998);
        let bottom = match &cone {
            _ if is_open => Bottom::Through,
            _ if self.rims.iter().all(is_flat) && outmost - inmost < 4.0 * self.cylinder.slack_mm() => Bottom::Flat,
            Some(cone) if !cone.meets_floor => Bottom::Cone { angle_deg: cone.angle_deg },
            _ => Bottom::Other,
        };
        let countersink = cone.filter(|_| is_open);
        let countersink =
            countersink.map(|cone| Countersink { diameter_mm: 2.0 * cone.radii_mm[1], angle_deg: cone.angle_deg });
        End { height_mm, clear_to_mm: inmost * self.outward, bottom, countersink, sloped }
    }

    /// As the distance from the axis, and the distance outward.
    fn profile(&self, corner: Point3) -> Point2 {
        let local = self.cylinder.local(corner);
        Point2::new(local.xy().length(), local.z * self.outward)
    }

    /// The cone that most of the rim leads on to. It widens at an open end, and narrows at a closed one.
    fn cone(&self, widens: bool) -> Option<Cone> {
        let start = |rim: &Rim| Point2::new(self.cylinder.radius_mm, rim.height_mm * self.outward);
        let slope = |rim: &Rim| {
            let corners = self.mesh.triangle(rim.beyond?).map(|corner| self.profile(corner) - start(rim));
            let furthest = corners.into_iter().max_by(|a, b| a.y.total_cmp(&b.y))?;
            let half_deg = (if widens { furthest.x } else { -furthest.x }).atan2(furthest.y).to_degrees();
            (furthest.y > self.cylinder.slack_mm() && CONES_DEG.contains(&half_deg)).then_some((half_deg, *rim))
        };
        let mut slopes: Vec<(f64, Rim)> = self.rims.iter().filter_map(slope).collect();
        slopes.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (half_deg, middle) = *slopes.get(slopes.len() / 2)?;
        let is_level = |rim: &Rim| (rim.height_mm - middle.height_mm).abs() < LEVEL_RISE * self.cylinder.radius_mm;
        slopes.retain(|(other_deg, rim)| (other_deg - half_deg).abs() < 3.0 && is_level(rim));
        if 3 * slopes.len() < 2 * self.rims.len() {
            return None;
        }
        let (sine, cosine) = half_deg.to_radians().sin_cos();
        let along = Point2::new(if widens { sine } else { -sine }, cosine);
        Some(self.follow_cone(slopes.iter().filter_map(|(_, rim)| rim.beyond), start(&middle), along))
    }

    fn follow_cone(&self, seeds: impl Iterator<Item = usize>, start: Point2, along: Point2) -> Cone {
        let lies_on = |triangle: usize| {
            let corners = self.mesh.triangle(triangle).map(|corner| self.profile(corner));
            let is_near =
                |corner: &Point2| (*corner - start).cross(along).abs() < 0.05 * corner.x + self.cylinder.slack_mm();
            let facing = normal(self.mesh, triangle).map(|normal| normal.dot(self.cylinder.axis) * self.outward);
            corners.iter().all(is_near) && facing.is_none_or(|facing| (facing.asin() - along.x.asin()).abs() < 0.1)
        };
        let mut members = HashSet::new();
        let mut found: Vec<usize> = seeds.filter(|seed| members.insert(*seed)).collect();
        let (mut next, mut floor_edges, mut other_edges) = (0, 0, 0);
        while let Some(&triangle) = found.get(next) {
            next += 1;
            for (edge, other) in (0..3).filter_map(|edge| Some((edge, self.mesh.neighbour(triangle, edge)?))) {
                if members.contains(&other) {
                    continue;
                }
                if lies_on(other) {
                    members.insert(other);
                    found.push(other);
                } else if self
                    .mesh
                    .edge(triangle, edge)
                    .iter()
                    .all(|end| self.profile(*end).y > start.y + self.cylinder.slack_mm())
                {
                    let facing = normal(self.mesh, other).unwrap_or_default().dot(self.cylinder.axis) * self.outward;
                    *(if facing < along.x { &mut floor_edges } else { &mut other_edges }) += 1;
                }
            }
        }
        let radii_mm =
            range(found.iter().flat_map(|triangle| self.mesh.triangle(*triangle)).map(|at| self.profile(at).x));
        let angle_deg = (20.0 * along.y.acos().to_degrees()).round() / 10.0;
        Cone { angle_deg, radii_mm, meets_floor: floor_edges > other_edges && radii_mm[0] > 0.1 * start.x }
    }
}
