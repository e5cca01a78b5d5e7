//! Exact collisions of the cutter, shank and holder with the part and the keep-out boxes.

use super::Check;
use super::findings::Findings;
use super::outline::shrunk;
use crate::contact::{Dropper, MeshIndex};
use crate::cutter::{Profile, Tool};
use crate::geometry::Point3;
use crate::job::Job;
use crate::part::Mesh;
use rayon::prelude::*;

/// How far anything may enter the part, or the tip go under the floor.
pub const MOST_GOUGE_MM: f64 = 0.0095;
/// Anything less is rounding, and is not measured.
const LEAST_MM: f64 = 0.001;
const PRECISION_MM: f64 = 0.0001;
/// Fixed, so that the findings do not depend on the number of threads.
const CHORDS_PER_TASK: usize = 512;
/// The floor has a check of its own.
pub const NO_FLOOR_MM: f64 = -1e6;

/// A straight stretch of a move.
#[derive(Clone, Copy)]
pub struct Chord {
    pub from: Point3,
    pub to: Point3,
    /// An index of the crib.
    pub tool: usize,
    pub line: usize,
}

pub struct Obstacle {
    pub index: MeshIndex,
    pub top_mm: f64,
}

pub struct Obstacles {
    pub part: Obstacle,
    pub keep_out: Option<Obstacle>,
}

impl Obstacles {
    pub fn new(job: &Job) -> Obstacles {
        // A sheet may run on above the stock, where there is nothing to hit.
        let top_mm = job.mesh.bounds().map_or(NO_FLOOR_MM, |bounds| bounds.max.z.min(job.stock.max.z));
        let mut boxes = Mesh::default();
        job.keep_out.iter().for_each(|solid| boxes.add_box(*solid));
        Obstacles {
            part: Obstacle { index: MeshIndex::new(&job.mesh), top_mm },
            keep_out: boxes.bounds().map(|bounds| Obstacle { index: MeshIndex::new(&boxes), top_mm: bounds.max.z }),
        }
    }

    pub fn check(&self, chords: &[Chord], tools: &[Tool], findings: &mut Findings) {
        let tasks: Vec<&[Chord]> =
            chords.chunk_by(|a, b| a.tool == b.tool).flat_map(|run| run.chunks(CHORDS_PER_TASK)).collect();
        let known = &*findings;
        let found: Vec<Vec<Entry>> = (tasks.par_iter())
            .map(|chords| {
                let mut watches = self.watches(&tools[chords[0].tool], known);
                let mut entries = Vec::new();
                for chord in *chords {
                    entries.extend(watches.iter_mut().filter_map(|watch| watch.entry(chord)));
                }
                entries
            })
            .collect();
        for Entry { check, depth_mm, limit_mm, line, at } in found.into_iter().flatten() {
            findings.note(check, depth_mm, limit_mm, Some(line), Some(at));
        }
    }

    fn watches(&self, tool: &Tool, known: &Findings) -> Vec<Watch<'_>> {
        let bodies = tool.bodies().into_iter();
        let bodies = bodies.map(|body| (Check::BodyIntoPart, Profile::flat(body.radius_mm), body.lift_mm));
        let mut watches = Vec::new();
        for (check, profile, lift_mm) in std::iter::once((Check::Gouge, tool.profile, 0.0)).chain(bodies) {
            let part = (check, &self.part, MOST_GOUGE_MM);
            let boxes = self.keep_out.as_ref().map(|boxes| (Check::KeepOut, boxes, LEAST_MM));
            for (check, obstacle, limit_mm) in std::iter::once(part).chain(boxes) {
                let worst_mm = known.worst_value(check).max(LEAST_MM);
                let gauge = Gauge::new(obstacle, &profile, worst_mm.min(limit_mm));
                watches.push(Watch { check, obstacle, profile, lift_mm, limit_mm, worst_mm, gauge });
            }
        }
        watches
    }
}

struct Entry {
    check: Check,
    depth_mm: f64,
    limit_mm: f64,
    line: usize,
    at: Point3,
}

/// Tells whether a solid goes more than a set depth into an obstacle.
struct Gauge<'a> {
    dropper: Dropper<'a>,
    raised_mm: f64,
}

impl<'a> Gauge<'a> {
    fn new(obstacle: &'a Obstacle, profile: &Profile, depth_mm: f64) -> Gauge<'a> {
        let (profile, raised_mm) = shrunk(profile, depth_mm.min(deepest_gauge_mm(profile)));
        Gauge { dropper: obstacle.index.dropper(&profile, NO_FLOOR_MM), raised_mm }
    }

    /// How far the solid would have to rise, and at what share of the move.
    fn hit(&mut self, [from, to]: [Point3; 2]) -> Option<(f64, f64)> {
        let up = Point3::new(0.0, 0.0, self.raised_mm);
        self.dropper.deepest_along(from + up, to + up)
    }
}

fn deepest_gauge_mm(profile: &Profile) -> f64 {
    0.9 * profile.radius_mm
}

/// One solid of a tool against one obstacle.
struct Watch<'a> {
    check: Check,
    obstacle: &'a Obstacle,
    profile: Profile,
    lift_mm: f64,
    limit_mm: f64,
    worst_mm: f64,
    /// Set to the worst so far or the limit, whichever is less, so that most chords need this one test.
    gauge: Gauge<'a>,
}

impl Watch<'_> {
    /// Only a new worst case is measured. Any other fault is reported as just past the limit.
    fn entry(&mut self, chord: &Chord) -> Option<Entry> {
        let (up, top_mm) = (Point3::new(0.0, 0.0, self.lift_mm), self.obstacle.top_mm);
        let (low, high) = if chord.from.z <= chord.to.z { (chord.from, chord.to) } else { (chord.to, chord.from) };
        let (low, high) = (low + up, high + up);
        if low.z >= top_mm {
            return None;
        }
        let ends = [low, if high.z > top_mm { low.lerp(high, (top_mm - low.z) / (high.z - low.z)) } else { high }];
        let (_, share) = self.gauge.hit(ends)?;
        let mut depth_mm = self.limit_mm + PRECISION_MM / 2.0;
        if self.worst_mm <= self.limit_mm || Gauge::new(self.obstacle, &self.profile, self.worst_mm).hit(ends).is_some()
        {
            depth_mm = self.measure(ends);
            self.worst_mm = self.worst_mm.max(depth_mm);
            self.gauge = Gauge::new(self.obstacle, &self.profile, self.worst_mm.min(self.limit_mm));
        }
        let at = ends[0].lerp(ends[1], share) - up;
        Some(Entry { check: self.check, depth_mm, limit_mm: self.limit_mm, line: chord.line, at })
    }

    /// Bisects for the least shrinking that frees the solid, never answering with less than that.
    fn measure(&self, ends: [Point3; 2]) -> f64 {
        let hit = |depth_mm: f64| Gauge::new(self.obstacle, &self.profile, depth_mm).hit(ends);
        let (mut caught_mm, mut free_mm) = (self.worst_mm, self.limit_mm);
        if caught_mm > free_mm || hit(free_mm).is_some() {
            (caught_mm, free_mm) = (caught_mm.max(self.limit_mm), deepest_gauge_mm(&self.profile));
            if let Some((rise_mm, _)) = hit(free_mm) {
                return (free_mm + rise_mm).max(self.limit_mm + PRECISION_MM);
            }
        }
        while free_mm - caught_mm > PRECISION_MM {
            let middle_mm = (caught_mm + free_mm) / 2.0;
            if hit(middle_mm).is_some() { caught_mm = middle_mm } else { free_mm = middle_mm }
        }
        free_mm
    }
}
