//! Exact questions about where one tool may be, and lines that follow from the answers.

use super::headroom::Headroom;
use crate::contact::{Dropper, MeshIndex};
use crate::cutter::{Profile, ProfileKind};
use crate::geometry::{Point2, Point3};
use crate::maps::Backend;
use crate::maps::drops::{Drops, Sounding};

/// Heights that differ by less than this are the same level; meshes hold single precision.
pub const LEVEL_MM: f64 = 0.0005;
pub const UP: Point3 = Point3::new(0.0, 0.0, 1.0);

/// How far a tool keeps from the part: all round, and then further at its side and under its tip.
#[derive(Clone, Copy)]
pub struct Clearance {
    pub round_mm: f64,
    pub beside_mm: f64,
    pub below_mm: f64,
}

impl Clearance {
    /// A cutter that just touches the part when the real one keeps this clearance, and how far its tip is under the
    /// real tip. Only a ball has no way to keep nearer under its tip than at its side.
    fn around(self, profile: &Profile) -> (Profile, f64) {
        let (wider_mm, lower_mm) = (self.round_mm + self.beside_mm, self.round_mm + self.below_mm);
        match profile.kind() {
            ProfileKind::Ball => (Profile::ball(profile.radius_mm + wider_mm), wider_mm),
            ProfileKind::General => (profile.widened(wider_mm), lower_mm),
            _ => (Profile::bull(profile.radius_mm + wider_mm, profile.arc_radius_mm + self.round_mm), lower_mm),
        }
    }
}

pub struct Probe<'a> {
    /// The cutter grown by the clearance that is wanted; passes are placed with it.
    grown: Dropper<'a>,
    pub outline: Profile,
    /// How far the real tip is above the grown one.
    pub tip_lift_mm: f64,
    /// The cutter grown by the least clearance, for the last word on a move.
    guard: Dropper<'a>,
    guard_lift_mm: f64,
    pub headroom: Headroom,
    chord_mm: f64,
    index: &'a MeshIndex,
    floor_mm: f64,
}

impl<'a> Probe<'a> {
    pub fn new(
        index: &'a MeshIndex,
        profile: &Profile,
        wanted_and_least: [Clearance; 2],
        floor_mm: f64,
        chord_mm: f64,
        headroom: &Headroom,
    ) -> Probe<'a> {
        let [(outline, tip_lift_mm), (guard, guard_lift_mm)] =
            wanted_and_least.map(|clearance| clearance.around(profile));
        Probe {
            grown: index.dropper(&outline, floor_mm - tip_lift_mm),
            outline,
            tip_lift_mm,
            guard: index.dropper(&guard, floor_mm - guard_lift_mm),
            guard_lift_mm,
            headroom: headroom.clone(),
            chord_mm,
            index,
            floor_mm,
        }
    }

    /// With the clearance.
    pub fn radius_mm(&self) -> f64 {
        self.outline.radius_mm
    }

    /// A flat end of another size, over the same part.
    pub fn disc(&self, radius_mm: f64) -> Dropper<'a> {
        self.index.dropper(&Profile::flat(radius_mm.max(LEVEL_MM)), self.floor_mm)
    }

    /// The lowest Z for the tip.
    pub fn height_mm(&mut self, at: Point2) -> f64 {
        self.height_from_mm(at, f64::MIN)
    }

    fn height_from_mm(&mut self, at: Point2, at_least_mm: f64) -> f64 {
        let lowest_mm = self.headroom.lowest_mm(at).max(at_least_mm).max(-1e6);
        self.grown.at_least(at, lowest_mm - self.tip_lift_mm) + self.tip_lift_mm
    }

    pub fn rest(&mut self, at: Point2) -> Point3 {
        at.at_z(self.height_mm(at))
    }

    /// [`Probe::height_mm`] at many places, in single precision. Each comes with a triangle that may hold the tool
    /// there, and is given the one that does.
    pub fn rests(&self, places: impl Iterator<Item = (Point2, u32)>, backend: &dyn Backend) -> Vec<(f64, u32)> {
        let sounding = |(at, hint): (Point2, u32)| {
            let lowest_mm = self.headroom.lowest_mm(at).max(self.floor_mm) - self.tip_lift_mm;
            Sounding { at: self.index.centred(at), lowest: lowest_mm as f32, hint }
        };
        let soundings = &Vec::from_iter(places.map(sounding));
        let rests = backend.drop_cutter(&Drops {
            index: self.index,
            profile: &self.outline,
            soundings,
            first_is_enough: false,
        });
        rests.into_iter().map(|rest| (f64::from(rest.z) + self.tip_lift_mm, rest.support)).collect()
    }

    pub fn is_free(&mut self, tip: Point3) -> bool {
        let z = tip.z + LEVEL_MM;
        (self.headroom.highest_mm() <= z || self.headroom.lowest_mm(tip.xy()) <= z)
            && !self.grown.blocks(tip.with_z(z - self.tip_lift_mm))
    }

    /// How far a straight move would have to rise to be safe.
    pub fn shortfall_mm(&mut self, from: Point3, to: Point3) -> f64 {
        let [from, to] = [from, to].map(|tip| tip.with_z(tip.z + self.chord_mm / 2.0 + LEVEL_MM));
        let [low_from, low_to] = [from, to].map(|tip| tip.with_z(tip.z - self.guard_lift_mm));
        let gouge_mm = self.guard.deepest_along(low_from, low_to).map_or(0.0, |(depth_mm, _)| depth_mm);
        gouge_mm.max(self.headroom.shortfall_mm(from, to) - 0.1)
    }

    pub fn is_clear(&mut self, from: Point3, to: Point3) -> bool {
        self.shortfall_mm(from, to) <= 0.0
    }

    /// The outward normal between a free position and a blocked one beside it. The floor and the holder face up.
    pub fn normal_between(&mut self, free: Point3, blocked: Point3) -> Point3 {
        self.grown.normal_between(free.xy(), blocked.with_z(blocked.z - self.tip_lift_mm)).unwrap_or(UP)
    }

    /// The outward normal at a position that [`Probe::settle`] found along `outward`.
    pub fn normal_at(&mut self, tip: Point3, outward: Point3) -> Point3 {
        self.normal_between(tip, tip - outward * self.chord_mm - UP * (2.0 * LEVEL_MM))
    }

    /// The position on the surface that is straight in or out from `near`, if there is one within `reach_mm`.
    pub fn settle(&mut self, near: Point3, outward: Point3, reach_mm: f64) -> Option<Point3> {
        // On gentle ground one drop does as well as a search.
        const GENTLE_COSINE: f64 = 0.55;
        if outward.z > GENTLE_COSINE {
            let tip = self.rest(near.xy());
            if (tip.z - near.z).abs() <= reach_mm || outward == UP {
                return Some(tip);
            }
        }
        let is_free = self.is_free(near);
        let (onward, mut same_mm, mut other_mm) =
            (outward * if is_free { -1.0 } else { 1.0 }, 0.0, self.chord_mm * 0.6);
        while self.is_free(near + onward * other_mm) == is_free {
            if other_mm >= reach_mm {
                return None;
            }
            (same_mm, other_mm) = (other_mm, (4.0 * other_mm).min(reach_mm));
        }
        while other_mm - same_mm > self.chord_mm / 3.0 {
            let middle_mm = (same_mm + other_mm) / 2.0;
            *(if self.is_free(near + onward * middle_mm) == is_free { &mut same_mm } else { &mut other_mm }) =
                middle_mm;
        }
        Some(near + onward * if is_free { same_mm } else { other_mm })
    }

    /// Lays a line onto the surface. Each point comes with the way out there, and is within `reach_mm` of it.
    pub fn lay(&mut self, near: &[(Point3, Point3)], reach_mm: f64) -> Vec<Point3> {
        let (mut line, mut last_outward): (Vec<Point3>, Point3) = (vec![], UP);
        for &(point, outward) in near {
            let Some(tip) = self.settle(point, outward, reach_mm) else { continue };
            match line.last() {
                Some(&last) => self.lay_between(last, tip, (last_outward + outward).unit(), 7, &mut line),
                None => line.push(tip),
            }
            last_outward = outward;
        }
        line
    }

    fn lay_between(&mut self, from: Point3, to: Point3, outward: Point3, halvings_left: u32, line: &mut Vec<Point3>) {
        let span_mm = from.distance(to);
        if halvings_left > 0
            && span_mm > 4.0 * self.chord_mm
            && let Some(middle) = self.settle(from.lerp(to, 0.5), outward, span_mm)
            && middle.distance_to_segment(from, to) > 0.75 * self.chord_mm
        {
            self.lay_between(from, middle, outward, halvings_left - 1, line);
            return self.lay_between(middle, to, outward, halvings_left - 1, line);
        }
        line.push(to);
    }

    /// Moves each point of a line that is in the part to a free place nearby. False if one had to go over `most_mm`.
    pub fn free_all(&mut self, line: &mut [Point3], most_mm: f64) -> bool {
        (0..line.len()).all(|index| {
            let (point, ahead) = (line[index], line[(index + 1).min(line.len() - 1)] - line[index.saturating_sub(1)]);
            if !self.is_free(point) {
                line[index] = self.nearest_free(point, ahead.xy().left().unit(), most_mm);
            }
            line[index].distance(point) <= most_mm
        })
    }

    /// The same line, led around or over whatever it would cut into.
    pub fn secured(&mut self, points: &[Point3]) -> Vec<Point3> {
        let mut line: Vec<Point3> = vec![];
        for (index, &point) in points.iter().enumerate() {
            if line.last().is_some_and(|last| self.is_clear(*last, point)) {
                line.push(point);
                continue;
            }
            let ahead = points[(index + 1).min(points.len() - 1)] - points[index.saturating_sub(1)];
            let free = if self.is_clear(point, point) {
                point
            } else {
                self.nearest_free(point, ahead.xy().left().unit(), ahead.length())
            };
            match line.last() {
                Some(&last) => self.connect(last, free, 12, &mut line),
                None => line.push(free),
            }
        }
        line
    }

    fn connect(&mut self, from: Point3, to: Point3, halvings_left: u32, line: &mut Vec<Point3>) {
        let shortfall_mm = self.shortfall_mm(from, to);
        let span_mm = from.xy().distance(to.xy());
        if shortfall_mm <= 0.0 {
            line.push(to);
        } else if halvings_left == 0 || span_mm < self.chord_mm {
            let top_mm = from.z.max(to.z);
            let top_mm = top_mm + self.shortfall_mm(from.with_z(top_mm), to.with_z(top_mm));
            line.extend([from.with_z(top_mm), to.with_z(top_mm), to]);
        } else {
            let middle = self.nearest_free(from.lerp(to, 0.5), (to - from).xy().left().unit(), span_mm / 2.0);
            self.connect(from, middle, halvings_left - 1, line);
            self.connect(middle, to, halvings_left - 1, line);
        }
    }

    /// The free point near `tip` that is above it or up to `most_mm` to either side.
    fn nearest_free(&mut self, tip: Point3, side: Point2, most_mm: f64) -> Point3 {
        let mut best = tip.with_z(self.height_from_mm(tip.xy(), tip.z));
        let mut aside_mm = self.chord_mm;
        while aside_mm < most_mm.min(best.distance(tip)) {
            for at in [tip.xy() + side * aside_mm, tip.xy() - side * aside_mm] {
                let other = at.at_z(self.height_from_mm(at, tip.z));
                if other.distance(tip) < best.distance(tip) {
                    best = other;
                }
            }
            aside_mm *= 1.7;
        }
        best
    }
}
