//! Exact questions about where one tool may be, and lines that follow from the answers.

use super::headroom::Headroom;
use super::surface::Surface;
use crate::contact::{Dropper, MeshIndex};
use crate::cutter::{Profile, ProfileKind};
use crate::geometry::{Point2, Point3};

/// Heights that differ by less than this are the same level; meshes hold single precision.
pub const LEVEL_MM: f64 = 0.0005;

pub struct Probe<'a> {
    /// The cutter grown by its allowance; passes are placed with it.
    grown: Dropper<'a>,
    /// How far the real tip is above the grown one.
    tip_lift_mm: f64,
    /// The real cutter, for the last word on a move.
    real: Dropper<'a>,
    pub headroom: Headroom,
    chord_mm: f64,
    index: &'a MeshIndex,
    radius_mm: f64,
    floor_mm: f64,
}

impl<'a> Probe<'a> {
    pub fn new(surface: &Surface<'a>, headroom: &Headroom) -> Probe<'a> {
        Probe::with_room(surface, headroom, 0.0)
    }

    /// A probe that keeps `room_mm` further from walls.
    pub fn with_room(surface: &Surface<'a>, headroom: &Headroom, room_mm: f64) -> Probe<'a> {
        let (profile, allowance_mm) = (&surface.tool.profile, surface.rating.allowance_mm);
        let (grown, tip_lift_mm) = match profile.kind() {
            ProfileKind::Ball if room_mm == 0.0 => (Profile::ball(profile.radius_mm + allowance_mm), allowance_mm),
            // Widened only, so that floors come out at their exact depth.
            _ => (profile.widened(allowance_mm + room_mm), 0.0),
        };
        Probe {
            grown: surface.index.dropper(&grown, surface.floor_mm - tip_lift_mm),
            tip_lift_mm,
            real: surface.index.dropper(profile, surface.floor_mm),
            headroom: headroom.clone(),
            chord_mm: surface.rating.budget.chord_mm,
            index: surface.index,
            radius_mm: grown.radius_mm,
            floor_mm: surface.floor_mm,
        }
    }

    /// With the allowance.
    pub fn radius_mm(&self) -> f64 {
        self.radius_mm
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

    pub fn is_free(&mut self, tip: Point3) -> bool {
        let z = tip.z + LEVEL_MM;
        self.headroom.lowest_mm(tip.xy()) <= z && !self.grown.blocks(tip.with_z(z - self.tip_lift_mm))
    }

    /// How far a straight move would have to rise to be safe.
    pub fn shortfall_mm(&mut self, from: Point3, to: Point3) -> f64 {
        let [from, to] = [from, to].map(|tip| tip.with_z(tip.z + self.chord_mm / 2.0 + LEVEL_MM));
        let gouge_mm = self.real.deepest_along(from, to).map_or(0.0, |(depth_mm, _)| depth_mm);
        gouge_mm.max(self.headroom.shortfall_mm(from, to) - 0.1)
    }

    pub fn is_clear(&mut self, from: Point3, to: Point3) -> bool {
        self.shortfall_mm(from, to) <= 0.0
    }

    /// Appends the points after `from`, up to `to`, of a line that lies on the surface within `stray_mm`.
    pub fn follow(&mut self, from: Point3, to: Point3, stray_mm: f64, line: &mut Vec<Point3>) {
        if from.xy().distance(to.xy()) > stray_mm {
            let middle = self.rest(from.xy().lerp(to.xy(), 0.5));
            if middle.distance_to_segment(from, to) > stray_mm {
                self.follow(from, middle, stray_mm, line);
                return self.follow(middle, to, stray_mm, line);
            }
        }
        line.push(to);
    }

    /// Lays a line onto the surface.
    pub fn drape(&mut self, plan: &[Point2]) -> Vec<Point3> {
        let mut line = vec![self.rest(plan[0])];
        for at in &plan[1..] {
            let (from, to) = (line[line.len() - 1], self.rest(*at));
            self.follow(from, to, self.chord_mm * 0.75, &mut line);
        }
        line
    }

    /// The same line, led around or over whatever its segments would cut into. Its points must be free.
    pub fn secured(&mut self, points: &[Point3]) -> Vec<Point3> {
        let mut line = vec![points[0]];
        points.windows(2).for_each(|pair| self.connect(pair[0], pair[1], 12, &mut line));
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
