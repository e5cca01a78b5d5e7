//! What each piece of a move asks of its tool, against the tool's ratings.

use super::Check;
use super::clearance::{Chord, MOST_GOUGE_MM};
use super::findings::Findings;
use super::stock::{GRAZE_MM, Layout, Tally};
use crate::job::Job;
use std::collections::VecDeque;

/// Each is a multiple of the tool's rating.
const MOST_FEED: f64 = 1.01;
const MOST_PLUNGE: f64 = 1.02;
const MOST_LOAD: f64 = 1.2;
/// Above the depth of cut, a tool may skim this share of its diameter, or the tolerance if that is more.
const SKIM_SHARE: f64 = 0.05;

/// How the machine runs a piece.
#[derive(Clone, Copy)]
pub struct Drive {
    /// `None` for a rapid.
    pub feed_mm_min: Option<f64>,
    pub spindle_forward: bool,
}

#[derive(Clone, Copy, Default)]
struct Work {
    length_mm: f64,
    minutes: f64,
    volume_mm3: f64,
    too_deep_mm2: f64,
    above_flutes_mm2: f64,
}

impl Work {
    fn add(&mut self, other: &Work, sign: f64) {
        self.length_mm += sign * other.length_mm;
        self.minutes += sign * other.minutes;
        self.volume_mm3 += sign * other.volume_mm3;
        self.too_deep_mm2 += sign * other.too_deep_mm2;
        self.above_flutes_mm2 += sign * other.above_flutes_mm2;
    }
}

#[derive(Default)]
pub struct LoadMeter {
    /// The fewest latest pieces that make up one diameter of travel, since the last rapid.
    recent: VecDeque<Work>,
    recent_sum: Work,
    pub removed_mm3: f64,
    minutes: f64,
    air_minutes: f64,
}

impl LoadMeter {
    pub fn air_share(&self) -> f64 {
        self.air_minutes / self.minutes.max(1e-12)
    }

    pub fn judge(
        &mut self,
        (piece, drive, tally): (&Chord, &Drive, &Tally),
        job: &Job,
        layout: &Layout,
        findings: &mut Findings,
    ) {
        let tool = &job.crib.tools[piece.tool];
        let mut note = |check, value, limit| findings.note(check, value, limit, Some(piece.line), Some(piece.to));
        let length_mm = piece.from.distance(piece.to);
        let work = Work {
            length_mm,
            minutes: length_mm / drive.feed_mm_min.unwrap_or(job.machine.rapid_feed_mm_min).max(1e-9),
            volume_mm3: tally.volume_mm3(layout),
            too_deep_mm2: f64::from(tally.too_deep) * layout.sample_area_mm2(),
            above_flutes_mm2: f64::from(tally.above_flutes) * layout.sample_area_mm2(),
        };
        self.removed_mm3 += work.volume_mm3;
        self.minutes += work.minutes;
        self.air_minutes += if tally.thickest_mm > 0.0 { 0.0 } else { work.minutes };
        if tally.body_mm > 0.0 {
            note(Check::BodyIntoStock, tally.body_mm.into(), MOST_GOUGE_MM);
        }
        let Some(feed_mm_min) = drive.feed_mm_min else {
            self.recent.clear();
            self.recent_sum = Work::default();
            return note(Check::RapidIntoStock, tally.thickest_mm.into(), MOST_GOUGE_MM);
        };
        if f64::from(tally.thickest_mm) > GRAZE_MM {
            note(Check::Feed, feed_mm_min / tool.feed_mm_min, MOST_FEED);
            if !drive.spindle_forward {
                note(Check::SpindleStopped, length_mm, 0.0);
            }
        }
        if tally.at_centre {
            note(Check::Plunge, (piece.from.z - piece.to.z) / work.minutes / tool.plunge_feed_mm_min, MOST_PLUNGE);
        }

        let (sum, diameter_mm) = (&mut self.recent_sum, tool.diameter_mm());
        sum.add(&work, 1.0);
        self.recent.push_back(work);
        while let Some(oldest) = self.recent.front().filter(|oldest| sum.length_mm - oldest.length_mm >= diameter_mm) {
            sum.add(oldest, -1.0);
            self.recent.pop_front();
        }
        // Less than a diameter of travel is spread over a whole one.
        let travel_mm = sum.length_mm.max(diameter_mm);
        let rate_mm3_min = sum.volume_mm3 / travel_mm * sum.length_mm / sum.minutes.max(1e-15);
        note(Check::Load, rate_mm3_min / tool.rated_removal_mm3_min(), MOST_LOAD);
        note(Check::TooDeep, sum.too_deep_mm2 / travel_mm, job.tolerance_mm.max(SKIM_SHARE * diameter_mm));
        note(Check::AboveFlutes, sum.above_flutes_mm2 / travel_mm, job.tolerance_mm);
    }
}
