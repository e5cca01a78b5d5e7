//! G12 and G13: round pockets.

use super::{Control, Z, point};
use crate::gcode::motion::Plane;
use crate::gcode::read::block::Block;
use crate::geometry::Point2;

impl Control<'_> {
    /// Feeds down at the centre, cuts circles of radius I, I + Q and so on up to K, and returns to the centre.
    pub(super) fn round_pocket(&mut self, block: &Block, code: u16) {
        let [first, last, step] = b"IKQ".map(|letter| self.length(block, letter));
        let Some(first) = first else { return self.log.error(format_args!("G{code} needs the first radius in I")) };
        let (last, step) = (last.unwrap_or(first), step.unwrap_or(0.0));
        if last < first || (last > first && step <= 0.0) {
            return self.log.error(format_args!("G{code} needs K to be at least I, and a step Q above zero"));
        }
        if self.modal.plane != Plane::Xy {
            return self.log.alarm(344, format_args!("G{code} works only in G17"));
        }
        let cutter = self.cutter_radius_mm();
        if first < cutter {
            return self.log.error(format_args!("the first radius of G{code} is less than the cutter's"));
        }
        self.check_spindle_for_feed(true);
        let compensation_mm = std::mem::take(&mut self.compensation_mm);
        for pass in 0..self.repeats(block) {
            let [x, y, z] = self.target(block, b"XYZ");
            if pass == 0 {
                self.rapid_to([x, y, self.at[Z]]);
            }
            if block.has_any(b"Z") && !self.modal.incremental {
                self.check_length_offset(f64::NAN);
            }
            self.feed_z(z);
            self.circles(first - cutter, last - cutter, step, if code == 13 { 1.0 } else { -1.0 });
            if !self.spend(1) {
                break;
            }
        }
        self.compensation_mm = compensation_mm;
    }

    /// Half circles lead from the centre to the first circle, from each to the next, and back.
    fn circles(&mut self, first: f64, last: f64, step: f64, turn: f64) {
        let centre = point(self.at).xy();
        let (mut radius, mut side) = (first, 1.0);
        loop {
            if radius > 0.0 {
                self.half_circle_to(centre + Point2::new(side * radius, 0.0), turn);
                self.arc_about(Plane::Xy, centre, turn, self.at);
            }
            if !(radius < last - 1e-9 && self.spend(2)) {
                break;
            }
            (radius, side) = ((radius + step).min(last), -side);
        }
        if radius > 0.0 {
            self.half_circle_to(centre, turn);
        }
    }

    fn half_circle_to(&mut self, end: Point2, turn: f64) {
        self.arc_about(Plane::Xy, point(self.at).xy().lerp(end, 0.5), turn, [end.x, end.y, self.at[Z]]);
    }
}
