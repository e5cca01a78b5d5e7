//! What the numbers in a block mean, which depends on their decimal points and on settings 9, 77 and 162.

use super::Control;
use super::modal::FeedMode;
use crate::gcode::read::block::Block;
use crate::gcode::read::diagnostic::Gravity;
use crate::geometry::Units;

/// Past the control's eight digits.
const LARGEST_LENGTH: f64 = 100_000.0;
/// Longer than any axis in either unit.
const SURELY_LEAST_DIGITS: f64 = 1500.0;
const MOST_REPEATS: u32 = 32_767;
const LONGEST_DWELL_SECONDS: f64 = 1000.0;
/// No Haas mill feeds this many times faster than a typical one.
const BEYOND_DOUBT: f64 = 3.0;

impl Control<'_> {
    pub fn digits_per_unit(&self) -> f64 {
        if self.modal.units == Units::Inch { 10_000.0 } else { 1000.0 }
    }

    /// Without a point, a number counts least digits: `X1` is 0.0001 in or 0.001 mm.
    #[inline]
    fn in_program_units(&mut self, block: &Block, letter: u8, value: f64, gravity: Gravity) -> f64 {
        if !block.lacks_point(letter) || value == 0.0 {
            return value;
        }
        if self.machine.settings.integer_lengths_are_whole && b"ABCEIJKUWXYZ".contains(&letter) {
            return value;
        }
        let (letter, meant) = (char::from(letter), value / self.digits_per_unit());
        self.log.add(gravity, None, || {
            format!("{letter}{value} has no decimal point, so the control reads {letter}{meant}")
        });
        meant
    }

    /// A macro may well allow for the lack of a point.
    pub fn argument(&mut self, block: &Block, letter: u8, value: f64) -> f64 {
        self.in_program_units(block, letter, value, Gravity::Warning)
    }

    /// In mm.
    #[inline]
    pub(super) fn length(&mut self, block: &Block, letter: u8) -> Option<f64> {
        let written = block.get(letter)?;
        if letter >= b'X' && written != 0.0 {
            self.hindsight.writes_points |=
                !block.lacks_point(letter) || self.machine.settings.integer_lengths_are_whole;
            self.hindsight.writes_least_digits |= written.abs() >= SURELY_LEAST_DIGITS;
        }
        let value = self.in_program_units(block, letter, written, Gravity::ErrorIfPointsAreAllMissing);
        if value.abs() >= LARGEST_LENGTH {
            self.log.alarm(242, format_args!("{} is too large a number for the control", char::from(letter)));
            return Some(f64::NAN);
        }
        Some(value * self.modal.units.mm_per_unit())
    }

    /// In radians. Without a point, a number counts thousandths of a degree.
    pub(super) fn angle(&mut self, block: &Block, letter: u8) -> Option<f64> {
        let written = block.get(letter)?;
        let in_digits = self.in_program_units(block, letter, written, Gravity::Hazard) != written;
        Some(if in_digits { written / 1000.0 } else { written }.to_radians())
    }

    /// A word that must be a whole number up to `most`. `None` if it is absent, unknown or wrong.
    pub(super) fn index(&mut self, block: &Block, letter: u8, most: u32) -> Option<u32> {
        let value = block.get(letter).filter(|value| !value.is_nan())?;
        let index = block.count(letter).filter(|index| *index <= most);
        if index.is_none() {
            let letter = char::from(letter);
            self.log.error(format_args!("{letter}{value} is not a whole number from 0 to {most}"));
        }
        index
    }

    /// The L word, or 1.
    pub fn repeats(&mut self, block: &Block) -> u32 {
        self.index(block, b'L', MOST_REPEATS).unwrap_or(1)
    }

    /// `P1.` is a second and `P1` a millisecond.
    pub(super) fn dwell_seconds(&mut self, block: &Block) -> Option<f64> {
        let seconds = block.get(b'P')? / if block.lacks_point(b'P') { 1000.0 } else { 1.0 };
        if !seconds.is_nan() && !(0.0..LONGEST_DWELL_SECONDS).contains(&seconds) {
            self.log.alarm(324, format_args!("a dwell must be from 0 to under 1000 s, not {seconds} s"));
            return Some(f64::NAN);
        }
        Some(seconds)
    }

    pub(super) fn set_feed(&mut self, block: &Block) {
        let Some(written) = block.get(b'F') else { return };
        let mut feed = written;
        if block.lacks_point(b'F') && written != 0.0 {
            let step = self.machine.settings.integer_feed_step;
            feed = step.map_or(written / self.digits_per_unit(), |step| written * step);
            if step.is_none() {
                self.log.add(Gravity::ErrorIfPointsAreAllMissing, None, || {
                    format!("F{written} has no decimal point, so with setting 77 at its default it is F{feed}")
                });
            }
        }
        if self.modal.feed_mode != FeedMode::InverseTime {
            feed *= self.modal.units.mm_per_unit();
        }
        self.modal.feed = Some(feed);
        if self.modal.feed_mode == FeedMode::PerMinute {
            self.check_feed_limit(feed);
        }
    }

    fn check_feed_limit(&mut self, feed_mm_min: f64) {
        let limit = self.machine.max_feed_mm_min;
        if feed_mm_min > limit + 0.01 {
            let in_doubt = self.machine.unconfirmed.max_feed && feed_mm_min < BEYOND_DOUBT * limit;
            let (size, unit) =
                (self.modal.units.mm_per_unit(), if self.modal.units == Units::Inch { "ipm" } else { "mm/min" });
            let which = if in_doubt { "the profile's unconfirmed" } else { "the machine's" };
            self.log.add(Gravity::of_limit(in_doubt), Some(309), || {
                format!("a feed of {:.0} {unit} is above {which} limit of {:.0}", feed_mm_min / size, limit / size)
            });
        }
    }

    /// In mm/min, for a move whose length `length_mm` gives. NaN if the move cannot be timed.
    #[inline]
    pub(super) fn feed_rate(&mut self, length_mm: impl FnOnce() -> f64) -> f64 {
        let Some(feed) = self.modal.feed.filter(|feed| *feed > 0.0 || feed.is_nan()) else {
            if self.modal.feed_mode == FeedMode::InverseTime {
                self.log.alarm(320, "under G93 every feed move needs its own F");
            } else {
                self.log.add(Gravity::ErrorInMainProgram, Some(320), || "a feed move has no feed rate".into());
            }
            return f64::NAN;
        };
        match self.modal.feed_mode {
            FeedMode::PerMinute => feed,
            FeedMode::InverseTime => (feed * length_mm()).min(self.machine.max_feed_mm_min),
            FeedMode::PerRevolution if self.modal.spindle_rpm() == 0.0 => {
                self.log.add(Gravity::ErrorInMainProgram, None, || "G95 feeds per turn of a stopped spindle".into());
                f64::NAN
            }
            FeedMode::PerRevolution => {
                let feed_mm_min = feed * self.modal.spindle_rpm().abs();
                self.check_feed_limit(feed_mm_min);
                feed_mm_min
            }
        }
    }
}
