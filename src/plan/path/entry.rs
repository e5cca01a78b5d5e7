//! How the tool gets from free air to the start of a pass: along a lead-in, from the side, or down a ramp or helix.

use super::lead::Way;
use super::motion::Motion;
use super::pass::Pass;
use crate::geometry::{Box3, Point2, Point3};
use crate::plan::field::line::{length_mm, subdivided};
use crate::plan::reach::probe::UP;
use crate::plan::stock::sweep::Sweep;
use std::f64::consts::PI;

pub struct Entry {
    /// From a door, which the tool can come straight down to, to the pass's start.
    pub points: Vec<Point3>,
    /// A loop may start somewhere new.
    pub pass: Pass,
}

impl Motion<'_> {
    /// How much stock the middle of the cutter would plunge through to reach `tip`, unless that is a mere skin.
    pub fn buried_mm(&self, tip: Point3) -> Option<f64> {
        let depth_mm = self.material.stock.lift_to_clear_mm(&Sweep::new(&self.tool.profile, tip, tip).core(0.6), 0.0);
        (depth_mm > (2.0 * self.job.tolerance_mm).max(0.04 * self.tool.diameter_mm())).then_some(depth_mm)
    }

    /// Whether the crib lets the tool go down as fast as along.
    fn plunges_freely(&self) -> bool {
        self.rating.may_reverse && self.rating.plunge_mm_min >= self.rating.feed_mm_min
    }

    pub fn may_come_down_to(&self, door: Point3) -> bool {
        let dip_mm = if self.rating.makes_floors { 0.0 } else { 0.25 * self.tool.radius_mm() };
        self.plunges_freely() || self.buried_mm(door).is_none_or(|depth_mm| depth_mm <= dip_mm)
    }

    pub fn entry(&mut self, pass: Pass) -> Entry {
        let start = pass.start();
        if self.is_on_part(start)
            && let Some(points) = self.lead(start, pass.heading(), Way::In)
        {
            return Entry { points, pass };
        }
        if let Some(points) = self.down_the_middle(&pass) {
            return Entry { points, pass };
        }
        let plunge_seconds = (self.fast_height_mm(start) - start.z) / self.rating.plunge_mm_min * 60.0;
        let ramp =
            self.buried_mm(start).filter(|_| !self.plunges_freely()).and_then(|depth_mm| self.ramp(&pass, depth_mm));
        let ramp_seconds = ramp.as_ref().map_or(0.0, |ramp| length_mm(&ramp.points) / self.rating.feed_mm_min * 60.0);
        match self.side_door(&pass, plunge_seconds + ramp_seconds) {
            Some(points) => Entry { points, pass },
            // With no room for a ramp, the plunge feed and the layers keep a straight plunge safe.
            None => ramp.unwrap_or(Entry { points: vec![start], pass }),
        }
    }

    /// In a hole that is hardly wider than the tool, a helix would crawl. A plunge clear of the wall does better.
    fn down_the_middle(&mut self, pass: &Pass) -> Option<Vec<Point3>> {
        const TIGHT_DIAMETERS: f64 = 0.12;
        let bounds = Box3::around(pass.points.iter().copied()).filter(|_| pass.is_loop())?;
        let middle = bounds.min.lerp(bounds.max, 0.5);
        let is_tight = bounds.size().length() < TIGHT_DIAMETERS * self.tool.diameter_mm();
        (is_tight
            && !self.is_on_part(middle + UP * (2.0 * self.job.tolerance_mm))
            && self.probe.is_clear(middle, pass.start()))
        .then(|| vec![middle, pass.start()])
    }

    /// A level approach from open space beside the start, if one takes less than `most_seconds`.
    fn side_door(&mut self, pass: &Pass, most_seconds: f64) -> Option<Vec<Point3>> {
        const WORTH_LOOKING_SECONDS: f64 = 0.08;
        let (start, radius_mm, ahead) = (pass.start(), self.tool.radius_mm(), pass.heading().xy());
        let ahead = if ahead.length() > 1e-6 { ahead.unit() } else { Point2::new(1.0, 0.0) };
        let (mut best, mut best_seconds) = (None, most_seconds - WORTH_LOOKING_SECONDS);
        let least_mm = 4.0 * self.material.stock.narrowing_mm;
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
                if door.z > start.z + distance_mm || self.buried_mm(door).is_some() {
                    continue;
                }
                let seconds = across_seconds + (self.fast_height_mm(door) - door.z) / self.rating.plunge_mm_min * 60.0;
                if seconds < best_seconds - 0.02 && self.probe.is_clear(door, start) {
                    let points = subdivided(&[door, start], radius_mm / 2.0);
                    if self.is_light(&points, 0.5) {
                        (best, best_seconds) = (Some(points), seconds);
                    }
                }
            }
        }
        best
    }

    /// Descends above the pass itself, so it cannot gouge: a helix on a loop, a zigzag otherwise.
    fn ramp(&mut self, pass: &Pass, depth_mm: f64) -> Option<Entry> {
        const TIGHTEST_DIAMETERS: f64 = 0.02;
        let (diameter_mm, start) = (self.tool.diameter_mm(), pass.start());
        if pass.points.iter().all(|point| point.xy().distance(start.xy()) < TIGHTEST_DIAMETERS * diameter_mm) {
            return None;
        }
        // Against a finished wall the ramp itself is a last cut, and the whole end of the tool goes down it.
        let is_last_cut = self.is_on_part(start.with_z(start.z + depth_mm / 2.0));
        let forces = self.rating.forces.filter(|_| is_last_cut);
        let lightest =
            forces.map_or(f64::MAX, |forces| 0.7 * forces.finishing_section_mm2 / (PI * diameter_mm.powi(2) / 4.0));
        let run_mm = depth_mm / self.rating.ramp_slope.min(lightest);
        let (mut track, mut pass) = (vec![start], pass.clone());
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
