//! Sums over the last diameter of a tool's travel.

use std::collections::VecDeque;
use std::f64::consts::FRAC_PI_4;

#[derive(Clone, Copy, Default)]
pub struct Work {
    pub length_mm: f64,
    pub minutes: f64,
    pub volume_mm3: f64,
    pub too_deep_mm2: f64,
    pub above_flutes_mm2: f64,
    /// The volume times each chip's share of the feed a tooth, and that times the feed.
    pub chips_mm3: f64,
    pub fed_chips: f64,
}

impl Work {
    fn add(&mut self, other: &Work, sign: f64) {
        self.length_mm += sign * other.length_mm;
        self.minutes += sign * other.minutes;
        self.volume_mm3 += sign * other.volume_mm3;
        self.too_deep_mm2 += sign * other.too_deep_mm2;
        self.above_flutes_mm2 += sign * other.above_flutes_mm2;
        self.chips_mm3 += sign * other.chips_mm3;
        self.fed_chips += sign * other.fed_chips;
    }

    /// The same travel, with nothing cut.
    pub fn idle(&self) -> Work {
        Work { length_mm: self.length_mm, minutes: self.minutes, ..Work::default() }
    }

    pub fn feed_mm_min(&self) -> f64 {
        self.length_mm / self.minutes.max(1e-15)
    }

    pub fn chip_share(&self) -> f64 {
        if self.volume_mm3 > 1e-9 { (self.chips_mm3 / self.volume_mm3).clamp(0.0, 1.0) } else { FRAC_PI_4 }
    }
}

/// The fewest latest pieces that make up one diameter of travel, since the last rapid.
#[derive(Default)]
pub struct Window {
    recent: VecDeque<Work>,
    sum: Work,
}

impl Window {
    pub fn clear(&mut self) {
        self.recent.clear();
        self.sum = Work::default();
    }

    /// The new sum, and the travel that it is spread over: a whole diameter, even if there has been less.
    pub fn add(&mut self, work: Work, diameter_mm: f64) -> (Work, f64) {
        self.sum.add(&work, 1.0);
        self.recent.push_back(work);
        while let Some(old) = self.recent.front().filter(|old| self.sum.length_mm - old.length_mm >= diameter_mm) {
            self.sum.add(old, -1.0);
            self.recent.pop_front();
        }
        (self.sum, self.sum.length_mm.max(diameter_mm))
    }
}
