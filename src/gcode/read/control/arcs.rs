//! G02 and G03.

use super::{AXIS_LETTERS, Axes, Control, point};
use crate::gcode::motion::{Move, Path, Plane};
use crate::gcode::read::block::Block;
use crate::geometry::{MM_PER_INCH, Point2, Units};
use std::f64::consts::TAU;

const CENTRE_LETTERS: [u8; 3] = *b"IJK";
/// Far below the control's least digit, and far above the noise of adding up increments.
const SAME_POINT_MM: f64 = 1e-6;

impl Control<'_> {
    /// L repeats the block, which under G91 makes a helix of many turns.
    pub(super) fn arcs(&mut self, block: &Block, to: Axes, start_assumed: [bool; 3]) {
        let repeats = if matches!(block.count(b'M'), Some(97 | 98)) { 1 } else { self.repeats(block) };
        if repeats == 0 {
            self.log.hazard("L0 on an arc is taken as one turn");
        }
        self.arc(block, to, start_assumed);
        for _ in 1..repeats {
            if !self.spend(1) {
                break;
            }
            let to = self.target(block, &AXIS_LETTERS);
            self.arc(block, to, start_assumed);
        }
    }

    fn arc(&mut self, block: &Block, to: Axes, start_assumed: [bool; 3]) {
        let plane = self.modal.plane;
        let [u, v, normal] = plane.axes();
        if self.modal.compensation.is_some() && plane != Plane::Xy {
            self.log.alarm(344, "cutter compensation works only in G17");
        }
        if block.get(CENTRE_LETTERS[normal]).is_some_and(|value| value != 0.0) {
            let letter = char::from(CENTRE_LETTERS[normal]);
            self.log.hazard(format_args!("{letter} is no part of an arc in this plane; check G17, G18 and G19"));
        }
        let (start, end) = (Point2::new(self.at[u], self.at[v]), Point2::new(to[u], to[v]));
        let turn = if self.modal.motion == 3 { 1.0 } else { -1.0 };
        let centre = match (block.has_any(&[CENTRE_LETTERS[u], CENTRE_LETTERS[v]]), self.length(block, b'R')) {
            (true, None) => {
                let [i, j] = [u, v].map(|axis| self.length(block, CENTRE_LETTERS[axis]).unwrap_or(0.0));
                self.checked_centre(start, end, start + Point2::new(i, j))
            }
            (false, Some(radius)) => self.centre_from_radius(start, end, radius, turn),
            (true, Some(_)) => Err((None, "an arc takes R or a centre, not both".into())),
            (false, None) => Err((None, "an arc needs R or a centre in its plane".into())),
        };
        match centre {
            Ok(centre) => self.arc_about(plane, centre, turn, to),
            Err((alarm, problem)) => {
                match alarm {
                    Some(_) if start_assumed[u] || start_assumed[v] => {
                        self.log.not_simulated("an arc that starts where the program has not said");
                    }
                    Some(alarm) => self.log.alarm(alarm, problem),
                    None => self.log.error(problem),
                }
                self.flush();
                self.at = to;
            }
        }
    }

    /// `turn` is 1 for counter-clockwise and -1 for clockwise. An arc that ends where it starts is a full circle.
    pub(super) fn arc_about(&mut self, plane: Plane, centre: Point2, turn: f64, to: Axes) {
        let (start, end) = (plane.local(point(self.at)), plane.local(point(to)));
        let (out, back) = (start.xy() - centre, end.xy() - centre);
        let mut sweep = (turn * out.cross(back)).atan2(out.dot(back));
        if sweep * out.length() < SAME_POINT_MM {
            sweep += TAU;
        }
        let (centre, sweep_radians) = (plane.global(centre.at_z(start.z)), turn * sweep.min(TAU));
        let (from, path) = (point(self.at), |feed_mm_min| Path::Arc { feed_mm_min, centre, plane, sweep_radians });
        let shape = Move { from, to: point(to), path: path(1.0), tool: None, spindle_rpm: 0.0, line: 0 };
        let feed_mm_min = self.feed_rate(|| shape.length_mm());
        self.go(to, path(feed_mm_min));
    }

    fn radius_tolerance_mm(&self) -> f64 {
        SAME_POINT_MM + if self.modal.units == Units::Inch { 0.001 * MM_PER_INCH } else { 0.01 }
    }

    fn checked_centre(&self, start: Point2, end: Point2, centre: Point2) -> Result<Point2, (Option<u16>, String)> {
        let (out, back) = (start.distance(centre), end.distance(centre));
        if out < SAME_POINT_MM {
            return Err((Some(304), "the arc's centre is at its start".into()));
        }
        if (out - back).abs() > self.radius_tolerance_mm() {
            let [out, back] = [out, back].map(|mm| mm / self.modal.units.mm_per_unit());
            return Err((Some(304), format!("the arc's radius is {out:.4} at its start but {back:.4} at its end")));
        }
        Ok(centre)
    }

    /// A positive radius takes the short way round.
    fn centre_from_radius(
        &self,
        start: Point2,
        end: Point2,
        radius: f64,
        turn: f64,
    ) -> Result<Point2, (Option<u16>, String)> {
        let half_chord = start.distance(end) / 2.0;
        if half_chord < SAME_POINT_MM {
            return Err((Some(302), "a full circle needs a centre, not R".into()));
        }
        if half_chord > radius.abs() + self.radius_tolerance_mm() {
            let half_chord = half_chord / self.modal.units.mm_per_unit();
            return Err((Some(302), format!("R is less than {half_chord:.4}, which is half the way to the arc's end")));
        }
        let aside = if half_chord >= radius.abs() { 0.0 } else { (radius * radius - half_chord * half_chord).sqrt() };
        Ok(start.lerp(end, 0.5) + (end - start).unit().left() * (aside * turn * radius.signum()))
    }
}
