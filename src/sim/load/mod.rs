//! What each piece of a move asks of its tool and the spindle, against their ratings.

mod bending;
mod drilling;
mod window;

pub use drilling::Tapped;

use super::Options;
use super::batch::{Batch, Chord, Drive};
use super::clearance::{Contact, edge_break_mm};
use super::findings::Findings;
use super::gauge::{MOST_GOUGE_MM, Obstacle};
use super::stock::{GRAZE_MM, Layout, Tally};
use super::{Check, Quality};
use crate::cutter::{Cutting, Shape, Tool};
use crate::geometry::Point3;
use crate::job::Job;
use bending::{Bend, Bending};
use drilling::Tapping;
use std::f64::consts::FRAC_PI_4;
use window::{Window, Work};

/// Each is a multiple of a rating.
pub const MOST_FEED: f64 = 1.01;
const MOST_PLUNGE: f64 = 1.02;
const MOST_LOAD: f64 = 1.2;
const MOST_CHIP: f64 = 1.08;
const MOST_POWER: f64 = 1.1;
/// Of the section that a tool is rated for: the most on the part in metal, and a cut too slight to have a chip.
const MOST_FINISHING_LOAD: f64 = 0.2;
const SPECK_LOAD: f64 = 0.02;
/// Above the depth of cut, a tool may skim this share of its diameter, or the tolerance if that is more.
const SKIM_SHARE: f64 = 0.05;
/// Other samples would make a slight cut a tenth larger or smaller.
const SLIGHT_SHARE: f64 = 0.88;
/// The cosine of the sharpest turn that leaves no mark on the part.
const SMOOTH_TURN: f64 = 0.5;

/// One piece of a move, as it was cut.
struct Cut<'a> {
    piece: &'a Chord,
    drive: &'a Drive,
    tally: &'a Tally,
    tool: &'a Tool,
    work: Work,
    is_on_part: bool,
}

impl Cut<'_> {
    fn note(&self, findings: &mut Findings, check: Check, value: f64, limit: f64) {
        findings.note(check, value, limit, Some(self.piece.line), Some(self.piece.to));
    }

    fn bites(&self) -> bool {
        f64::from(self.tally.thickest_mm) > GRAZE_MM
    }
}

pub struct LoadMeter<'a> {
    job: &'a Job,
    /// For each tool, where the force model applies.
    cuttings: Option<Vec<Cutting>>,
    foreign: bool,
    /// Of the limits on skims and specks.
    slight_share: f64,
    all: Window,
    on_part: Window,
    /// Of the last piece, while the tool is on the part.
    heading: Option<Point3>,
    bending: Bending,
    pub tapping: Tapping,
    pub removed_mm3: f64,
    minutes: f64,
    air_minutes: f64,
    marks: usize,
    scuffs: usize,
    on_part_mm3: f64,
    conventional_mm3: f64,
}

impl<'a> LoadMeter<'a> {
    /// Forces are not judged in a `foreign` program, whose material and stickouts nobody has vouched for.
    pub fn new(job: &'a Job, Options { foreign, with_margin, .. }: Options) -> LoadMeter<'a> {
        let cuttings = job.crib.tools.iter().map(|tool| Cutting::new(tool, job.material));
        LoadMeter {
            job,
            cuttings: (job.material.is_metal() && !foreign).then(|| cuttings.collect()),
            foreign,
            slight_share: if with_margin { SLIGHT_SHARE } else { 1.0 },
            all: Window::default(),
            on_part: Window::default(),
            heading: None,
            bending: Bending::new(job),
            tapping: Tapping::default(),
            removed_mm3: 0.0,
            minutes: 0.0,
            air_minutes: 0.0,
            marks: 0,
            scuffs: 0,
            on_part_mm3: 0.0,
            conventional_mm3: 0.0,
        }
    }

    pub fn air_share(&self) -> f64 {
        self.air_minutes / self.minutes.max(1e-12)
    }

    /// All but the stand-off.
    pub fn quality(&self) -> Quality {
        Quality {
            deflection_error_mm: self.bending.worst_error_mm(),
            slender_tools: self.bending.slender_tools(self.job),
            marks: self.marks,
            scuffs: self.scuffs,
            conventional_share: self.conventional_mm3 / self.on_part_mm3.max(1e-9),
            ..Quality::default()
        }
    }

    pub fn judge(
        &mut self,
        (batch, tallies, contact): (&Batch, &[Tally], &Contact),
        (layout, part): (&Layout, &Obstacle),
        findings: &mut Findings,
    ) {
        self.scuffs += contact.scuffs;
        let pieces = batch.pieces.iter().zip(batch.piece_drives()).zip(tallies).zip(&contact.on_part);
        for (((piece, drive), tally), is_on_part) in pieces {
            let length_mm = piece.from.distance(piece.to);
            let feed_mm_min = drive.feed_mm_min.unwrap_or(self.job.machine.rapid_feed_mm_min).max(1e-9);
            let work = Work {
                length_mm,
                minutes: length_mm / feed_mm_min,
                volume_mm3: layout.volume_mm3(tally.volume),
                too_deep_mm2: f64::from(tally.too_deep) * layout.sample_area_mm2(),
                above_flutes_mm2: f64::from(tally.above_flutes) * layout.sample_area_mm2(),
                chips_mm3: layout.volume_mm3(tally.chips),
                fed_chips: layout.volume_mm3(tally.chips) * feed_mm_min,
            };
            let cut =
                Cut { piece, drive, tally, tool: &self.job.crib.tools[piece.tool], work, is_on_part: *is_on_part };
            self.judge_piece(&cut, findings);
        }
        self.bending.judge(self.job, part, findings);
    }

    fn judge_piece(&mut self, cut: &Cut, findings: &mut Findings) {
        let Cut { piece, drive, tally, tool, work, .. } = cut;
        if tally.body_mm > 0.0 {
            cut.note(findings, Check::BodyIntoStock, tally.body_mm.into(), MOST_GOUGE_MM);
        }
        if piece.is_shortcut {
            return cut.note(findings, Check::RapidCorner, tally.thickest_mm.into(), MOST_GOUGE_MM);
        }
        self.removed_mm3 += work.volume_mm3;
        self.minutes += work.minutes;
        self.air_minutes += if tally.thickest_mm > 0.0 { 0.0 } else { work.minutes };
        let Some(feed_mm_min) = drive.feed_mm_min else {
            self.all.clear();
            self.on_part.clear();
            self.heading = None;
            self.tapping.leave_hole(findings);
            return cut.note(findings, Check::RapidIntoStock, tally.thickest_mm.into(), MOST_GOUGE_MM);
        };
        if tool.shape == Shape::Tap {
            return self.tapping.judge(cut, feed_mm_min, self.foreign, findings);
        }
        if cut.bites() {
            cut.note(findings, Check::Feed, feed_mm_min / tool.max_feed_mm_min.max(tool.feed_mm_min), MOST_FEED);
            if drive.spindle_rpm <= 0.0 {
                cut.note(findings, Check::SpindleStopped, work.length_mm, 0.0);
            }
        }
        if tool.shape.mills() {
            return self.mill(cut, feed_mm_min, findings);
        }
        drilling::judge_drill(cut, findings);
        if let Some(cuttings) = self.cuttings.as_ref().filter(|_| cut.bites()) {
            let (sum, travel_mm) = self.all.add(*work, tool.radius_mm());
            let cutting = &cuttings[piece.tool];
            self.judge_spindle(cut, cutting, cutting.force_n(sum.volume_mm3 / travel_mm, 1.0, feed_mm_min), findings);
        }
    }

    fn mill(&mut self, cut: &Cut, feed_mm_min: f64, findings: &mut Findings) {
        let (Cut { piece, tally, tool, work, .. }, job) = (cut, self.job);
        let (diameter_mm, rated_mm2) = (tool.diameter_mm(), tool.depth_of_cut_mm * tool.width_of_cut_mm);
        let mut note = |check, value, limit| cut.note(findings, check, value, limit);
        if tally.at_centre {
            note(Check::Plunge, (piece.from.z - piece.to.z) / work.minutes / tool.plunge_feed_mm_min, MOST_PLUNGE);
        }
        let (sum, travel_mm) = self.all.add(*work, diameter_mm);
        note(Check::Load, sum.volume_mm3 / travel_mm * sum.feed_mm_min() / tool.rated_removal_mm3_min(), MOST_LOAD);
        note(
            Check::TooDeep,
            sum.too_deep_mm2 / travel_mm,
            self.slight_share * job.tolerance_mm.max(SKIM_SHARE * diameter_mm),
        );
        note(Check::AboveFlutes, sum.above_flutes_mm2 / travel_mm, self.slight_share * job.tolerance_mm);
        if cut.bites() && feed_mm_min > MOST_FEED * tool.feed_mm_min && tool.max_feed_mm_min > tool.feed_mm_min {
            let speck_mm3 = self.slight_share * SPECK_LOAD * rated_mm2 * travel_mm;
            let fed_chip_mm_min = sum.fed_chips / sum.volume_mm3.max(speck_mm3);
            note(Check::Chip, fed_chip_mm_min / (FRAC_PI_4 * tool.feed_mm_min), MOST_CHIP);
        }

        let heading = (piece.to - piece.from).unit();
        self.marks += usize::from(cut.is_on_part && self.heading.is_none_or(|last| last.dot(heading) < SMOOTH_TURN));
        self.heading = cut.is_on_part.then_some(heading);
        if cut.is_on_part && tally.volume > 0 {
            // With the spindle turning forward, a climb cut has its stock on the right.
            self.on_part_mm3 += work.volume_mm3;
            self.conventional_mm3 += work.volume_mm3 * tally.leftward.max(0) as f64 / tally.volume as f64;
        }

        let Some(cutting) = self.cuttings.as_ref().map(|cuttings| cuttings[piece.tool]) else { return };
        let force_n = |(sum, travel_mm): (Work, f64)| {
            cutting.force_n(sum.volume_mm3.max(0.0) / travel_mm, sum.chip_share(), sum.feed_mm_min())
        };
        // A cone that sinks straight into a countersink is loaded all round, as a drill is.
        let sideways = heading.xy().length();
        let is_finishing = cut.is_on_part && (tool.shape != Shape::Cone || sideways > 0.0);
        let finishing = self.on_part.add(if is_finishing { *work } else { work.idle() }, diameter_mm);
        if is_finishing {
            note(Check::FinishingLoad, finishing.0.volume_mm3 / finishing.1 / rated_mm2, MOST_FINISHING_LOAD);
        }
        if work.volume_mm3 > 0.0 {
            let whole_n = force_n((sum, travel_mm));
            self.judge_spindle(cut, &cutting, whole_n, findings);
            // A broken edge is cut into the part on purpose, and has no size to hold.
            if edge_break_mm(tool, job).is_none() {
                let bend_mm = sideways * cutting.deflection_mm(if is_finishing { force_n(finishing) } else { whole_n });
                self.bending.add(Bend { piece: **piece, bend_mm, is_on_part: cut.is_on_part }, job);
            }
        }
    }

    fn judge_spindle(&self, cut: &Cut, cutting: &Cutting, force_n: f64, findings: &mut Findings) {
        let machine = &self.job.machine;
        cut.note(findings, Check::Power, cutting.power_kw(force_n) / machine.spindle_power_kw, MOST_POWER);
        cut.note(findings, Check::Torque, cutting.torque_nm(force_n) / machine.spindle_torque_nm, MOST_POWER);
    }
}
