//! The spindle, and cuts that are made while it stands still.

use super::{Control, Spindle};
use crate::gcode::read::diagnostic::{Gravity, Whereabouts};

/// This much more on each tooth can break a cutter.
const CRUSHING_CHIP_RATIO: f64 = 1.25;
/// From below the thread of a watch screw to above that of a 4 inch bolt.
const PITCHES_MM: std::ops::RangeInclusive<f64> = 0.15..=6.5;

/// Feeds with a still spindle are held back until the tool is done, since a later block may show it to be a probe.
#[derive(Default)]
pub struct Watch {
    /// An operator or an unknown macro may have started it, or M19 has stopped it on purpose.
    is_excused: bool,
    is_probe: bool,
    first_feed: Option<Whereabouts>,
    first_cut: Option<(Whereabouts, &'static str)>,
}

impl Control<'_> {
    pub(super) fn set_speed(&mut self, speed: f64) {
        let most = self.machine.max_spindle_rpm;
        if speed < 0.0 {
            return self.log.alarm(242, "S cannot be negative");
        }
        if speed > most {
            let gravity = if speed > CRUSHING_CHIP_RATIO * most { Gravity::Hazard } else { Gravity::Warning };
            self.log.add(gravity, None, || {
                format!("S{speed} is above the spindle's {most} rpm, so each tooth will cut more")
            });
        }
        self.modal.speed_rpm = Some(speed);
    }

    pub(super) fn start_spindle(&mut self, direction: Spindle) {
        if self.modal.speed_rpm.is_none() {
            self.log.add(Gravity::ErrorInMainProgram, Some(390), || "the spindle is started with no speed".into());
        }
        self.report_still_feeds();
        self.modal.spindle = direction;
    }

    pub(super) fn stop_spindle(&mut self, is_excused: bool) {
        (self.modal.spindle, self.watch.is_excused) = (Spindle::Stopped, is_excused);
    }

    /// After code that could not be followed.
    pub fn excuse_still_spindle(&mut self) {
        self.watch.is_excused = true;
    }

    /// The tool in the spindle is a probe, which moves with the spindle stopped.
    pub fn note_probe(&mut self) {
        self.watch = Watch { is_probe: true, ..Watch::default() };
    }

    /// Feeding up to the work with a still spindle is usual, and an operator may have started it by hand.
    #[inline]
    pub(super) fn check_spindle_for_feed(&mut self, is_cutting: bool) {
        let cause = match self.modal.spindle {
            Spindle::Stopped if is_cutting && self.has_changed_tool && !self.watch.is_excused => {
                Some("the tool feeds sideways below Z0, but the spindle has not been started")
            }
            Spindle::Stopped => None,
            _ if self.modal.speed_rpm == Some(0.0) => Some("the tool feeds at S0, so the spindle is not turning"),
            _ => return,
        };
        match cause {
            _ if self.watch.is_probe => {}
            Some(cause) => _ = self.watch.first_cut.get_or_insert_with(|| (self.log.whereabouts(), cause)),
            None => _ = self.watch.first_feed.get_or_insert_with(|| self.log.whereabouts()),
        }
    }

    /// Once for each cycle, since its later holes add nothing. A tapping cycle starts the spindle itself.
    pub(super) fn check_spindle_for_cycle(&mut self, code: u16) {
        let is_tapping = matches!(code, 74 | 84);
        if self.modal.speed_rpm == Some(0.0) {
            self.log.error(format_args!("G{code} runs at S0, so the spindle is not turning"));
        } else if self.modal.spindle == Spindle::Stopped && !is_tapping {
            let gravity = if self.watch.is_excused { Gravity::Hazard } else { Gravity::ErrorInMainProgram };
            self.log.add(gravity, None, || format!("G{code} drills while the spindle is stopped"));
        }
    }

    /// The usual slip is to give the pitch itself as F, without G95.
    pub(super) fn check_pitch(&mut self, code: u16) {
        let pitch_mm = self.feed_rate(|| f64::NAN) / self.modal.spindle_rpm().abs();
        if pitch_mm.is_finite()
            && self.modal.feed_mode != super::FeedMode::InverseTime
            && !PITCHES_MM.contains(&pitch_mm)
        {
            let pitch = self.modal.units.length(pitch_mm);
            self.log.hazard(format_args!(
                "G{code} taps at a pitch of {pitch}, which no tap has; F must be S times the pitch"
            ));
        }
    }

    /// When the spindle starts, the tool is changed or the program ends.
    pub(super) fn report_still_feeds(&mut self) {
        let watch = std::mem::take(&mut self.watch);
        match (watch.first_cut, watch.first_feed) {
            (Some((place, cause)), _) => self.log.back_at(place, |log| log.error(cause)),
            (None, Some(place)) => {
                self.log.back_at(place, |log| log.hazard("the tool feeds while the spindle is stopped"))
            }
            (None, None) => {}
        }
    }
}
