//! The corner that the tool cuts when a move starts before the rapid ahead of it has arrived.
//!
//! A control counts a rapid as done once each axis is within its in-position limit. The rapid then brakes over what is
//! left while the next moves gather speed, and the tool follows the sum of the two.

use crate::gcode::motion::{Move, Path, longest_axis_mm};
use crate::geometry::Point3;
use crate::machine::Machine;

/// The pieces are chords on the inner side of the curve, so fewer would only err toward caution.
const PIECES: f64 = 8.0;
const MOST_TRAIL_POINTS: usize = 32;
/// Below this, two moves are in line and the tool stays on their path.
const IN_LINE_MM2: f64 = 1e-9;

#[derive(Default)]
pub struct Overlap {
    /// The corners of the latest rapids, back to the overlap's distance from their end. Empty after a feed or a stop.
    trail: Vec<Point3>,
    turn: Option<Turn>,
}

/// A rapid that is still braking.
struct Turn {
    trail: Vec<Point3>,
    lag_mm: f64,
    braking_seconds: f64,
    elapsed_seconds: f64,
    /// Of the moves that follow it, and where they have got to.
    speed_mm_s: f64,
    programmed: Point3,
}

impl Overlap {
    pub fn stop(&mut self) {
        self.trail.clear();
        self.turn = None;
    }

    /// Visits the pieces of the corner that the tool may cut during `made`.
    #[inline]
    pub fn follow(&mut self, made: &Move, machine: &Machine, visit: impl FnMut(Move)) {
        let (reach_mm, is_rapid) = (machine.blending.rapid_overlap_mm, made.feed_mm_min().is_none());
        if (self.trail.is_empty() && self.turn.is_none() && !is_rapid) || reach_mm == 0.0 {
            return;
        }
        if self.trail.last() == Some(&made.from) {
            let lag_mm = length_mm(&self.trail).min(reach_mm);
            self.turn = Some(Turn {
                trail: self.trail.clone(),
                lag_mm,
                braking_seconds: (2.0 * lag_mm / machine.acceleration_mm_s2).sqrt(),
                elapsed_seconds: 0.0,
                speed_mm_s: 0.0,
                programmed: made.from,
            });
        } else {
            self.trail = vec![made.from];
        }
        self.turn = self
            .turn
            .take()
            .filter(|turn| turn.programmed == made.from)
            .and_then(|turn| turn.run(made, machine, visit));
        if !is_rapid {
            return self.trail.clear();
        }
        made.for_each_segment(0.0, |_, to| self.trail.push(to));
        while self.trail.len() > MOST_TRAIL_POINTS || length_mm(&self.trail[1..]) >= reach_mm {
            self.trail.remove(0);
        }
    }
}

impl Turn {
    /// Gives itself back if the rapid is still braking at the end of the move.
    fn run(mut self, made: &Move, machine: &Machine, mut visit: impl FnMut(Move)) -> Option<Turn> {
        let (path, feed_mm_min) = match made.feed_mm_min() {
            Some(feed_mm_min) => (Path::Line { feed_mm_min }, feed_mm_min),
            None => (Path::StraightRapid, machine.rapid_feed_mm_min),
        };
        let (corner, length_mm) = (*self.trail.last()?, made.paced_length_mm());
        let mut along_mm = 0.0;
        while self.elapsed_seconds < self.braking_seconds * (1.0 - 1e-9) {
            if along_mm >= length_mm {
                return Some(self);
            }
            let (before, lag) = (self.programmed, self.lag());
            let seconds = (self.braking_seconds / PIECES).min(self.braking_seconds - self.elapsed_seconds);
            let speed_mm_s = (self.speed_mm_s + machine.acceleration_mm_s2 * seconds).min(feed_mm_min / 60.0);
            let stride_mm = seconds * (self.speed_mm_s + speed_mm_s) / 2.0;
            let share = ((length_mm - along_mm) / stride_mm).min(1.0);
            along_mm = if share < 1.0 { length_mm } else { along_mm + stride_mm };
            self.elapsed_seconds += share * seconds;
            self.speed_mm_s += share * (speed_mm_s - self.speed_mm_s);
            self.programmed = made.point_after(along_mm);
            if lag.cross(self.programmed - corner).length() > IN_LINE_MM2 {
                visit(Move { from: before + lag, to: self.programmed + self.lag(), path, ..*made });
            }
        }
        None
    }

    /// From the rapid's end to where it has got to.
    fn lag(&self) -> Point3 {
        let mut left_mm = self.lag_mm * (1.0 - self.elapsed_seconds / self.braking_seconds).powi(2);
        let mut lag = Point3::default();
        for leg in self.trail.windows(2).rev().map(|ends| ends[0] - ends[1]) {
            let taken_mm = left_mm.min(longest_axis_mm(leg));
            (lag, left_mm) = (lag + leg * (taken_mm / longest_axis_mm(leg)), left_mm - taken_mm);
        }
        lag
    }
}

fn length_mm(trail: &[Point3]) -> f64 {
    trail.windows(2).map(|ends| longest_axis_mm(ends[1] - ends[0])).sum()
}
