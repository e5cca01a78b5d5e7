//! How the tool gets from free air to the start of a pass: from above, from the side, or down a ramp or helix.

use super::feeds::too_deep;
use super::pass::{Pass, length_mm, subdivided};
use super::run::Run;
use crate::geometry::{Point2, Point3};
use crate::plan::stock::sweep::Sweep;

pub struct Entry {
    /// From a door, which the tool can come straight down to, to the pass's start.
    pub points: Vec<Point3>,
    /// A loop may start somewhere new.
    pub pass: Pass,
}

impl Run<'_> {
    /// How much stock the middle of the cutter would plunge through to reach `tip`, unless that is a mere skin.
    pub fn buried_mm(&self, tip: Point3) -> Option<f64> {
        let depth_mm = self.stock.lift_to_clear_mm(&Sweep::new(&self.tool.profile, tip, tip).core(0.6), 0.0);
        (depth_mm > (2.0 * self.job.tolerance_mm).max(0.04 * self.tool.diameter_mm())).then_some(depth_mm)
    }

    pub fn entry(&mut self, pass: Pass) -> Entry {
        let start = pass.start();
        let plunge_seconds = (self.fast_height_mm(start) - start.z) / self.rating.plunge_mm_min * 60.0;
        let ramp = self.buried_mm(start).and_then(|depth_mm| self.ramp(&pass, depth_mm));
        let ramp_seconds = ramp.as_ref().map_or(0.0, |ramp| length_mm(&ramp.points) / self.rating.feed_mm_min * 60.0);
        match self.side_door(&pass, plunge_seconds + ramp_seconds) {
            Some(points) => Entry { points, pass },
            // With no room for a ramp, the plunge feed and the layers keep a straight plunge safe.
            None => ramp.unwrap_or(Entry { points: vec![start], pass }),
        }
    }

    /// A level approach from open space beside the start, if one takes less than `most_seconds`.
    fn side_door(&mut self, pass: &Pass, most_seconds: f64) -> Option<Vec<Point3>> {
        const WORTH_LOOKING_SECONDS: f64 = 0.08;
        let (start, radius_mm) = (pass.start(), self.tool.radius_mm());
        let ahead = (pass.points[1] - start).xy();
        let ahead = if ahead.length() > 1e-6 { ahead.unit() } else { Point2::new(1.0, 0.0) };
        let (mut best, mut best_seconds) = (None, most_seconds - WORTH_LOOKING_SECONDS);
        let least_mm = 2.0 * self.margin_mm();
        for distance_mm in [0.0, 0.3, 0.7, 1.1, 1.5, 2.0].map(|radii| least_mm + radii * radius_mm) {
            let across_seconds = distance_mm / self.rating.feed_mm_min * 60.0;
            // Behind and to the left first, where the stock has gone.
            for (back, left) in
                [(1.0, 1.0), (1.0, 0.0), (0.0, 1.0), (-1.0, 1.0), (1.0, -1.0), (0.0, -1.0), (-1.0, 0.0), (-1.0, -1.0)]
            {
                if across_seconds >= best_seconds {
                    return best;
                }
                let at = start.xy() + (ahead.left() * left - ahead * back).unit() * distance_mm;
                let door = at.at_z(self.probe.height_mm(at).max(start.z));
                if door.z > start.z + distance_mm {
                    continue;
                }
                let seconds = across_seconds + (self.fast_height_mm(door) - door.z) / self.rating.plunge_mm_min * 60.0;
                if seconds < best_seconds - 0.02 && self.buried_mm(door).is_none() && self.probe.is_clear(door, start) {
                    let points = subdivided(&[door, start], radius_mm / 2.0);
                    if !too_deep(&self.survey(&points), self.tool, &self.rating, 0.3).contains(&true) {
                        (best, best_seconds) = (Some(points), seconds);
                    }
                }
            }
        }
        best
    }

    /// Descends above the pass itself, so it cannot gouge: a helix on a loop, a zigzag otherwise.
    fn ramp(&mut self, pass: &Pass, depth_mm: f64) -> Option<Entry> {
        let diameter_mm = self.tool.diameter_mm();
        if pass.points.iter().all(|point| point.xy().distance(pass.start().xy()) < 0.1 * diameter_mm) {
            return None;
        }
        let run_mm = depth_mm / self.rating.ramp_slope;
        let (mut track, mut pass) = (vec![pass.start()], pass.clone());
        let segments = pass.points.len() - 1;
        if pass.is_loop() {
            let mut travelled_mm = 0.0;
            while travelled_mm < run_mm {
                let next = pass.points[track.len() % segments];
                travelled_mm += next.distance(track[track.len() - 1]);
                track.push(next);
            }
            pass = pass.part(track.len() - 1..track.len() - 1 + segments);
        } else {
            let leg_mm = (run_mm / 2.0).min(2.0 * diameter_mm);
            let last = (1..segments).find(|last| length_mm(&pass.points[..=*last]) >= leg_mm).unwrap_or(segments);
            let leg = &pass.points[..=last];
            for _ in 0..(run_mm / (2.0 * length_mm(leg))).ceil() as usize {
                track.extend(leg[1..].iter().chain(leg[..last].iter().rev()));
            }
        }
        let (total_mm, mut travelled_mm) = (length_mm(&track), 0.0);
        let mut points = vec![track[0].with_z(track[0].z + depth_mm)];
        for pair in track.windows(2) {
            travelled_mm += pair[0].distance(pair[1]);
            points.push(pair[1].with_z(pair[1].z + depth_mm * (1.0 - travelled_mm / total_mm).max(0.0)));
        }
        *points.last_mut()? = pass.start();
        Some(Entry { points, pass })
    }
}
