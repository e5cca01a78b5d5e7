//! Speeds through a chain of moves, as high as acceleration and corners allow.

use crate::gcode::motion::longest_axis_mm;
use crate::geometry::Point3;
use crate::machine::{Blending, Machine, Smoothness};

/// Moves held at once. The older half is timed when it fills, so the rest is what is seen ahead.
const WINDOW: usize = 2048;

pub enum Stroke {
    /// It starts and ends at rest, and takes as long as its longest axis.
    Rapid { longest_axis_mm: f64 },
    /// `headings` are unit vectors at the two ends. A line has an infinite radius.
    Feed { length_mm: f64, feed_mm_min: f64, radius_mm: f64, headings: [Point3; 2] },
}

impl Stroke {
    /// `None` if it goes nowhere.
    pub fn straight(from: Point3, to: Point3, feed_mm_min: Option<f64>) -> Option<Stroke> {
        let span = to - from;
        let length_mm = span.length();
        (length_mm > 0.0).then(|| match feed_mm_min {
            None => Stroke::Rapid { longest_axis_mm: longest_axis_mm(span) },
            Some(feed_mm_min) => {
                let headings = [span * (1.0 / length_mm); 2];
                Stroke::Feed { length_mm, feed_mm_min, radius_mm: f64::INFINITY, headings }
            }
        })
    }
}

/// Speeds are squared, in mm²/s², which makes acceleration over a distance an addition.
struct Waiting<T> {
    length_mm: f64,
    cruise: f64,
    /// The most that the corner at its start allows.
    corner: f64,
    /// The most at its end from which the machine can still stop in time.
    exit: f64,
    tag: T,
}

pub struct LookAhead<T> {
    blending: Blending,
    axis_acceleration: f64,
    /// Of feeds, at the smoothness in force.
    acceleration: f64,
    /// A corner is taken at the speed of an arc that passes this near to it.
    rounding_mm: f64,
    max_feed_mm_min: f64,
    rapid_mm_s: f64,
    waiting: Vec<Waiting<T>>,
    /// Squared, at the start of the oldest waiting move.
    speed: f64,
    heading: Point3,
}

impl<T> LookAhead<T> {
    pub fn new(machine: &Machine, rounding_mm: f64) -> LookAhead<T> {
        LookAhead {
            blending: machine.blending,
            axis_acceleration: machine.acceleration_mm_s2,
            acceleration: machine.acceleration_mm_s2,
            rounding_mm,
            max_feed_mm_min: machine.max_feed_mm_min,
            rapid_mm_s: machine.rapid_feed_mm_min / 60.0,
            waiting: Vec::new(),
            speed: 0.0,
            heading: Point3::default(),
        }
    }

    pub fn set_corners(&mut self, rounding_mm: f64, smoothness: Smoothness, spend: impl FnMut(T, f64)) {
        let acceleration = smoothness.scale(self.axis_acceleration, self.blending.smoothness_acceleration);
        if acceleration != self.acceleration {
            self.halt(spend);
        }
        (self.rounding_mm, self.acceleration) = (rounding_mm, acceleration);
    }

    /// How much sooner the next move starts, if nothing makes it wait for this rapid.
    pub fn overlap_seconds(&self, longest_axis_mm: f64) -> f64 {
        (2.0 * self.blending.rapid_overlap_mm.min(longest_axis_mm / 2.0) / self.axis_acceleration).sqrt()
    }

    /// `spend` hears the tag and seconds of each stroke, in order, once its speeds are settled.
    pub fn push(&mut self, stroke: Stroke, tag: T, mut spend: impl FnMut(T, f64)) {
        match stroke {
            Stroke::Rapid { longest_axis_mm } => {
                self.halt(&mut spend);
                spend(tag, seconds(longest_axis_mm, [0.0, self.rapid_mm_s.powi(2), 0.0], self.axis_acceleration));
            }
            Stroke::Feed { length_mm, feed_mm_min, radius_mm, headings } => {
                let cruise = (feed_mm_min.min(self.max_feed_mm_min) / 60.0).powi(2);
                let cruise = cruise.min(self.acceleration * radius_mm).max(1e-12);
                let corner = self.waiting.last().map_or(0.0, |before| {
                    let radius_mm =
                        self.corner_radius_mm(self.heading.dot(headings[0]), length_mm.min(before.length_mm));
                    (self.acceleration * radius_mm).min(cruise).min(before.cruise)
                });
                self.heading = headings[1];
                self.waiting.push(Waiting { length_mm, cruise, corner, exit: 0.0, tag });
                if self.waiting.len() == WINDOW {
                    self.settle(WINDOW / 2, spend);
                }
            }
        }
    }

    pub fn halt(&mut self, spend: impl FnMut(T, f64)) {
        self.settle(self.waiting.len(), spend);
    }

    /// Beyond the least rounding that is timed, the arc may take up no more than half of the shorter move.
    fn corner_radius_mm(&self, cosine: f64, shorter_mm: f64) -> f64 {
        let Blending { exact_stop_rounding_mm, least_timed_rounding_mm, .. } = self.blending;
        if self.rounding_mm <= exact_stop_rounding_mm {
            return 0.0;
        }
        let half_cosine = ((1.0 + cosine) / 2.0).max(0.0).sqrt();
        let radius_per_mm = half_cosine / (1.0 - half_cosine).max(1e-12);
        let least_mm = least_timed_rounding_mm * radius_per_mm;
        if self.rounding_mm <= least_timed_rounding_mm {
            return least_mm;
        }
        let half_sine = ((1.0 - cosine) / 2.0).max(1e-24).sqrt();
        (self.rounding_mm * radius_per_mm).min(shorter_mm / 2.0 * half_cosine / half_sine).max(least_mm)
    }

    fn settle(&mut self, count: usize, mut spend: impl FnMut(T, f64)) {
        let gain_per_mm = 2.0 * self.acceleration;
        let mut allowed = 0.0;
        for stroke in self.waiting.iter_mut().rev() {
            stroke.exit = allowed;
            allowed = stroke.corner.min(allowed + gain_per_mm * stroke.length_mm);
        }
        for stroke in self.waiting.drain(..count) {
            let exit = stroke.exit.min(self.speed + gain_per_mm * stroke.length_mm);
            spend(stroke.tag, seconds(stroke.length_mm, [self.speed, stroke.cruise, exit], self.acceleration));
            self.speed = exit;
        }
    }
}

/// Speeds up, holds and slows down. Each ramp loses time against running the whole way at the peak.
fn seconds(length_mm: f64, [entry, cruise, exit]: [f64; 3], acceleration: f64) -> f64 {
    if entry == cruise && exit == cruise {
        return length_mm / cruise.sqrt();
    }
    let peak = cruise.min(acceleration * length_mm + (entry + exit) / 2.0).sqrt();
    let lost = (peak - entry.sqrt()).powi(2) + (peak - exit.sqrt()).powi(2);
    (length_mm + lost / (2.0 * acceleration)) / peak
}
