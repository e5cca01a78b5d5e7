//! Which of the part's surface still has stock on it.

use super::Finished;
use super::interior::Interior;
use crate::geometry::{Box3, Point3};
use crate::job::Job;
use crate::part::{Hole, corners};
use rayon::prelude::*;
use std::collections::BTreeMap;

const POINTS: f64 = 200_000.0;
/// Points are joined into regions through cubes this many times their spacing.
const CUBE_SPACINGS: f64 = 2.5;
/// Fewer points are a speck, which counts against the share but is no place to send anyone to.
const LEAST_POINTS: usize = 3;
/// A face with the part this near on both its sides is where two shells meet, and is no surface.
const SEAM_MM: f64 = 0.005;

/// A connected stretch of the surface with stock still on it.
#[derive(Clone, Debug, PartialEq)]
pub struct Unfinished {
    pub area_mm2: f64,
    /// A point of it, near its middle.
    pub at: Point3,
    /// An index of the job's holes.
    pub hole: Option<usize>,
}

#[derive(Clone, Copy)]
struct Facet {
    at: Point3,
    normal: Point3,
}

pub fn survey(job: &Job, blank: Box3, is_stock: &(impl Fn(Point3) -> bool + Sync)) -> Finished {
    let (mut facets, each_mm2) = spread(job);
    let off_mm = job.tolerance_mm + job.stock_to_leave_mm;
    // A sheet may run on past the stock.
    let room = Point3::new(off_mm, off_mm, off_mm);
    let blank = Box3 { min: blank.min - room, max: blank.max + room };
    facets.retain(|facet| blank.including(facet.at) == blank);
    // Asking of both sides makes the winding of no account.
    let is_covered = |facet: &&Facet| [off_mm, -off_mm].iter().all(|by_mm| is_stock(facet.at + facet.normal * *by_mm));
    let covered: Vec<Facet> = facets.par_iter().filter(is_covered).copied().collect();
    let interior = Interior::new(&job.mesh);
    let is_seam = |facet: &Facet| {
        let is_inside =
            |by_mm: &f64| interior.as_ref().is_some_and(|part| part.contains(facet.at + facet.normal * *by_mm));
        [SEAM_MM, -SEAM_MM].iter().all(is_inside)
    };
    let (seams, covered): (Vec<Facet>, Vec<Facet>) = covered.into_par_iter().partition(is_seam);
    let points = (facets.len() - seams.len()) as f64;

    let holes: Vec<_> =
        covered.par_iter().map(|facet| job.holes.iter().position(|hole| is_in(hole, facet.at, off_mm))).collect();
    let cube_mm = CUBE_SPACINGS * each_mm2.sqrt();
    let mut cubes: BTreeMap<_, Vec<Facet>> = BTreeMap::new();
    for (facet, hole) in covered.iter().zip(holes) {
        let cube = [facet.at.x, facet.at.y, facet.at.z]
            .map(|mm| if hole.is_some() { 0 } else { (mm / cube_mm).floor() as i64 });
        cubes.entry((hole, cube)).or_default().push(*facet);
    }
    let mut unfinished = Vec::new();
    while let Some(((hole, first), mut group)) = cubes.pop_first() {
        let mut open = vec![first];
        while let Some([x, y, z]) = open.pop() {
            for near in (0..27).map(|index| [x + index % 3 - 1, y + index / 3 % 3 - 1, z + index / 9 - 1]) {
                if let Some(facets) = cubes.remove(&(hole, near)) {
                    group.extend(facets);
                    open.push(near);
                }
            }
        }
        unfinished.extend(region(&group, each_mm2, hole).filter(|_| group.len() >= LEAST_POINTS));
    }
    unfinished.sort_by(|a, b| b.area_mm2.total_cmp(&a.area_mm2));
    let share = if points > 0.0 { 1.0 - covered.len() as f64 / points } else { 0.0 };
    Finished { share, surface_mm2: points * each_mm2, unfinished }
}

/// Points spread evenly over the mesh, and the area that each stands for.
fn spread(job: &Job) -> (Vec<Facet>, f64) {
    const GOLDEN: f64 = 0.618_033_988_749_895;
    let areas = || job.mesh.triangles.iter().map(corners).map(|[a, b, c]| ([a, b, c], (b - a).cross(c - a) * 0.5));
    let each_mm2 = (areas().map(|(_, area)| area.length()).sum::<f64>() / POINTS).max(1e-12);
    // The volume over a level below the mesh is positive for a solid that faces out, and for a sheet that faces up.
    let base_mm = job.mesh.bounds().map_or(0.0, |bounds| bounds.min.z - 1.0);
    let outward = areas().map(|([a, b, c], area)| area.z * (a.z + b.z + c.z - 3.0 * base_mm)).sum::<f64>().signum();
    let (mut facets, mut owed) = (Vec::with_capacity(POINTS as usize + 1), 0.5);
    for ([a, b, c], area) in areas() {
        owed += area.length() / each_mm2;
        let count = owed.floor();
        owed -= count;
        for index in 0..count as usize {
            let (out, across) = (((index as f64 + 0.5) / count).sqrt(), (facets.len() as f64 * GOLDEN + 0.5).fract());
            facets.push(Facet { at: a.lerp(b.lerp(c, across), out), normal: area.unit() * outward });
        }
    }
    (facets, each_mm2)
}

/// Whether a point is on a hole's wall or its bottom, a drill's point included.
fn is_in(hole: &Hole, point: Point3, slack_mm: f64) -> bool {
    let (radius_mm, down_mm) = (hole.diameter_mm / 2.0, (point - hole.at).dot(hole.axis));
    let out_mm = (point - hole.at).cross(hole.axis).length();
    out_mm <= radius_mm + 1e-3 && (0.0..=hole.depth_mm + (radius_mm - out_mm) + slack_mm).contains(&down_mm)
}

fn region(group: &[Facet], each_mm2: f64, hole: Option<usize>) -> Option<Unfinished> {
    let middle = group.iter().fold(Point3::default(), |sum, facet| sum + facet.at) * (1.0 / group.len() as f64);
    let at = group.iter().map(|facet| facet.at).min_by(|a, b| a.distance(middle).total_cmp(&b.distance(middle)))?;
    Some(Unfinished { area_mm2: group.len() as f64 * each_mm2, at, hole })
}
