//! A cone's laps along a track: one if the cut is light, and otherwise heavier ones above a light last one.

use super::faces::Face;
use super::track::Track;
use crate::cutter::{Cutting, Tool};
use crate::gcode::toolpath::{Operation, OperationKind, Role, Step};
use crate::geometry::Point3;
use crate::job::Job;

/// Shares of the cone's rated section. Both leave a margin for inside bends, which load it more.
const ROUGHING_SHARE: f64 = 0.6;
const FINISHING_SHARE: f64 = 0.12;
/// From the top of the chamfer up to where the tip starts to feed.
const APPROACH_MM: f64 = 0.5;
/// A loop is entered and left on a ramp along itself, so that neither leaves a mark.
const RAMP_MM: f64 = 3.0;
const RAMP_OUT_SLOPE: f64 = 0.15;
const MOST_LAPS: f64 = 60.0;

pub struct Cut {
    /// Of the tip, on the last lap.
    pub track: Track,
    top_z_mm: f64,
    height_mm: f64,
    /// For each mm of the track: all the stock, and its area from above.
    section_mm2: f64,
    width_mm: f64,
}

impl Cut {
    /// `tracks` are all of the face's.
    pub fn of_face(track: Track, face: &Face, tracks: &[Track]) -> Cut {
        let length_mm = tracks.iter().map(Track::length_mm).sum::<f64>().max(1e-3);
        let (section_mm2, width_mm) = (face.stock_mm3() / length_mm, face.area_mm2() / length_mm);
        Cut { track, top_z_mm: face.top_z_mm, height_mm: face.height_mm(), section_mm2, width_mm }
    }

    pub fn of_edge(track: Track, edge: &Track, width_mm: f64, height_mm: f64) -> Cut {
        // Inside a hole the track is shorter than the edge.
        let crowding = if track.is_closed() { (edge.length_mm() / track.length_mm().max(1e-3)).max(1.0) } else { 1.0 };
        let width_mm = width_mm * crowding;
        Cut { track, top_z_mm: edge.z, height_mm, section_mm2: width_mm * height_mm / 2.0, width_mm }
    }

    /// How far above the last one each lap runs, and its role.
    fn laps(&self, job: &Job, cone: &Tool) -> Vec<(f64, Role)> {
        let rough_mm2 = ROUGHING_SHARE * cone.depth_of_cut_mm * cone.width_of_cut_mm;
        let finish_mm2 = if job.material.is_metal() { finishing_section_mm2(job, cone) } else { rough_mm2 };
        if self.section_mm2 <= finish_mm2 {
            return vec![(0.0, Role::Finishing)];
        }
        // Nearer than this, a lap touches the surface as it will be judged.
        let near_mm = 1.5 * job.tolerance_mm * cone.profile.cone_slope.hypot(1.0);
        let allowance_mm = (finish_mm2 / self.width_mm).min(0.3).max(near_mm).min(self.height_mm);
        let between = |from_mm: f64, to_mm: f64, section_mm2: f64, role: Role| {
            let count = ((from_mm - to_mm) * self.width_mm / section_mm2 - 1e-6).ceil().min(MOST_LAPS);
            (1..=count as usize).map(move |lap| (from_mm + (to_mm - from_mm) * lap as f64 / count, role))
        };
        let rough = between(self.height_mm, allowance_mm, rough_mm2, Role::Roughing);
        rough.chain(between(allowance_mm, 0.0, finish_mm2, Role::Finishing)).collect()
    }
}

/// Light enough for a last cut, and to bend the cone by a small share of the tolerance.
fn finishing_section_mm2(job: &Job, cone: &Tool) -> f64 {
    const THIN_CHIP: f64 = 0.3;
    let (cutting, light_mm2) =
        (Cutting::new(cone, job.material), FINISHING_SHARE * cone.depth_of_cut_mm * cone.width_of_cut_mm);
    let bend_mm = cutting.deflection_mm(cutting.force_n(light_mm2, THIN_CHIP, cone.feed_mm_min));
    light_mm2 * (0.25 * job.tolerance_mm / bend_mm).clamp(0.25, 1.0)
}

/// `None` if there are no cuts.
pub fn operation(job: &Job, cone: &Tool, cuts: &[Cut], safe_z_mm: f64) -> Option<Operation> {
    let start = cuts.first()?.track.points[0].at_z(safe_z_mm);
    let mut path = Path { cone, safe_z_mm, at: start, steps: Vec::new() };
    for cut in cuts {
        let laps = cut.laps(job, cone);
        if cut.track.is_closed() { path.round(cut, &laps) } else { path.along(cut, &laps) }
    }
    path.rapid(path.at.with_z(safe_z_mm));
    Some(Operation::milling(OperationKind::Chamfer, cone.number, start, path.steps))
}

struct Path<'a> {
    cone: &'a Tool,
    safe_z_mm: f64,
    at: Point3,
    steps: Vec<Step>,
}

impl Path<'_> {
    fn go(&mut self, to: Point3, feed_mm_min: Option<f64>, role: Role) {
        if to.distance(self.at) > 1e-9 {
            self.steps.push(Step::new(to, feed_mm_min, role));
            self.at = to;
        }
    }

    fn rapid(&mut self, to: Point3) {
        self.go(to, None, Role::Link);
    }

    /// No faster downward than the cone may plunge.
    fn feed(&mut self, to: Point3, role: Role) {
        let descent = (self.at.z - to.z) / to.distance(self.at).max(1e-9);
        self.go(to, Some(self.cone.feed_mm_min.min(self.cone.plunge_feed_mm_min / descent.max(1e-9))), role);
    }

    fn approach(&mut self, cut: &Cut) {
        let start = cut.track.points[0];
        self.rapid(self.at.with_z(self.safe_z_mm));
        self.rapid(start.at_z(self.safe_z_mm));
        self.rapid(start.at_z((cut.top_z_mm + APPROACH_MM).min(self.safe_z_mm)));
    }

    /// Each lap ramps down and then goes once round, so the next starts where that ramp ended.
    fn round(&mut self, cut: &Cut, laps: &[(f64, Role)]) {
        let (mut track, z) = (cut.track.clone(), cut.track.z);
        let ramp_mm = RAMP_MM.min(track.length_mm() / 2.0);
        self.approach(cut);
        self.feed(self.at.with_z(z + cut.height_mm + 0.05), Role::Entry);
        for &(up_mm, role) in laps {
            track = self.ramp(&track, ramp_mm, z + up_mm, role);
            track.points[1..].iter().for_each(|at| self.feed(at.at_z(z + up_mm), role));
        }
        self.ramp(&track, ramp_mm, z + RAMP_OUT_SLOPE * ramp_mm, Role::Link);
    }

    /// Along the start of a loop to height `z`. Gives the loop as it goes on from there.
    fn ramp(&mut self, track: &Track, length_mm: f64, z: f64, role: Role) -> Track {
        let (ramp, from_z) = (track.start(length_mm), self.at.z);
        for (at, along_mm) in &ramp {
            self.feed(at.at_z(from_z + (z - from_z) * along_mm / length_mm.max(1e-9)), role);
        }
        let (end, (passed, ahead)) = ([self.at.xy()], track.points.split_at(ramp.len()));
        Track { points: [&end, ahead, &passed[1..], &end].concat(), z: track.z }
    }

    fn along(&mut self, cut: &Cut, laps: &[(f64, Role)]) {
        for &(up_mm, role) in laps {
            self.approach(cut);
            self.feed(cut.track.points[0].at_z(cut.track.z + up_mm), Role::Entry);
            cut.track.points[1..].iter().for_each(|at| self.feed(at.at_z(cut.track.z + up_mm), role));
        }
    }
}
