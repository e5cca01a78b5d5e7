//! One way to make a part, as the search sees it: a blank, its set-ups in order, and what they would finish.

use super::access::{self, Reach};
use super::grip::Grip;
use super::sides::{Pose, Side};
use super::survey::Survey;
use crate::geometry::{Box3, Point2};
use crate::job::Vice;

/// From a tool's tip down to a jaw: what the planner keeps, and a little over.
pub const OVER_JAWS_MM: f64 = 1.15;
/// How far cuts from opposite sides run past each other, so that no fin stays.
pub const OVERLAP_MM: f64 = 0.5;
/// A floor this near to the bottom of the stock cuts the part free.
pub const THINNEST_SKIN_MM: f64 = 0.2;
/// How far a drill's point may pass under the stock.
const BREAKTHROUGH_MM: f64 = 8.0;
const OVER_BED_MM: f64 = 2.0;

// Costs are in shares of the part's surface left unfinished.
pub const SETUP_COST: f64 = 0.006;
/// More than a set-up, so that a part is turned for a single hole.
const FEATURE_COST: f64 = 0.012;
/// The tabs' own area, and the work of cutting and filing them.
const TABS_COST: f64 = 0.025;
const WEAK_GRIP_COST: f64 = 0.003;
/// So slight that time only decides between equally many set-ups.
const COST_PER_SECOND: f64 = 3e-6;
/// What is cut in the first set-up is true to the outline, and its tools are loaded once.
const LATE_WORK_COST: f64 = 0.001;
const OTHER_WAY_UP_COST: f64 = 0.0002;
/// A corner that is only too tight for the crib counts for less than a face that no tool came near.
const TIGHT_CORNER_WEIGHT: f64 = 0.3;

/// Of a tool's rated removal, what roughing achieves.
pub const ROUGHING_EFFICIENCY: f64 = 0.5;
const SQUARE_FACES_MM2_S: f64 = 150.0;
const SLOPES_MM2_S: f64 = 20.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Spare stock under the part, and then the part's own walls, in the vice.
    Carrier,
    /// Tabs to a frame around the part, in the vice.
    Frame,
    /// Tabs to a bar at each end, in the vice, which leaves four sides open.
    Bars,
    /// Tabs to a frame that is clamped to a spoil board.
    Clamps,
    /// Tabs to stock that is held as the job file describes.
    OwnClamps,
}

/// In the frame of its set-up's pose.
#[derive(Clone, Debug)]
pub enum Fixture {
    Vice(Grip),
    Clamps(Vec<Box3>),
}

#[derive(Clone, Debug)]
pub struct Stage {
    pub pose: Pose,
    pub fixture: Fixture,
    pub floor_z: f64,
    /// A carrier that this set-up leaves alone, in the survey's frame.
    pub kept: Option<Box3>,
}

#[derive(Clone, Debug)]
pub struct Scheme {
    pub method: Method,
    /// In the survey's frame.
    pub blank: Box3,
    /// The width of the cut between the part and its frame.
    pub channel_mm: f64,
    pub stages: Vec<Stage>,
    /// For each sample.
    pub finished: Vec<bool>,
    finishing_seconds: f64,
    late_share: f64,
}

impl Stage {
    pub fn keep_out(&self, vice: &Vice) -> Vec<Box3> {
        match &self.fixture {
            Fixture::Vice(grip) => grip.keep_out(vice),
            Fixture::Clamps(clamps) => clamps.clone(),
        }
    }

    pub fn drill_floor_z(&self, vice: &Vice) -> f64 {
        match &self.fixture {
            Fixture::Vice(grip) => {
                (grip.seat_z - BREAKTHROUGH_MM).max(grip.bed_z(vice) + OVER_BED_MM).min(self.floor_z)
            }
            Fixture::Clamps(_) => self.floor_z - BREAKTHROUGH_MM,
        }
    }

    /// Those of the samples that tools can finish without meeting the fixture or the floor.
    pub fn finishes(&self, survey: &Survey, samples: &[usize]) -> Vec<usize> {
        let (turn, vice) = (self.pose.turn(), &survey.job.vice);
        let (keep_out, drill_floor_z) = (self.keep_out(vice), self.drill_floor_z(vice));
        let over_all_z = keep_out.iter().map(|solid| solid.max.z).fold(f64::MIN, f64::max) + OVER_JAWS_MM;
        let is_free = |reach: Reach| {
            let tip = turn.apply(reach.tip);
            let is_clear = |solid: &Box3| {
                let nearest = Point2::new(tip.x.clamp(solid.min.x, solid.max.x), tip.y.clamp(solid.min.y, solid.max.y));
                tip.z >= solid.max.z + OVER_JAWS_MM - 0.01
                    || nearest.distance(tip.xy()) > reach.radius_mm + OVER_JAWS_MM
            };
            tip.z >= if reach.is_drilled { drill_floor_z } else { self.floor_z }
                && (tip.z >= over_all_z || keep_out.iter().all(is_clear))
        };
        samples.iter().copied().filter(|sample| survey.reach(self.pose.top, *sample).is_some_and(is_free)).collect()
    }
}

impl Scheme {
    /// Where the part lies in a face of the blank, it is finished already.
    pub fn new(survey: &Survey, method: Method, blank: Box3) -> Scheme {
        let slack_mm = survey.job.tolerance_mm + survey.job.stock_to_leave_mm;
        let is_bare = |at| blank.including(at) != blank;
        let finished = survey.samples.iter().map(|sample| is_bare(sample.at + sample.normal * slack_mm)).collect();
        Scheme { method, blank, channel_mm: 0.0, stages: vec![], finished, finishing_seconds: 0.0, late_share: 0.0 }
    }

    /// The unfinished samples that a side could finish, were nothing in the way.
    pub fn offered_by(&self, survey: &Survey, side: Side) -> Vec<usize> {
        let all = 0..self.finished.len();
        all.filter(|sample| !self.finished[*sample] && survey.reach(side, *sample).is_some()).collect()
    }

    pub fn followed_by(&self, survey: &Survey, stage: Stage) -> Scheme {
        let (mut next, up) = (self.clone(), stage.pose.top.direction());
        for index in stage.finishes(survey, &self.offered_by(survey, stage.pose.top)) {
            let sample = survey.samples[index];
            let is_sloped = access::is_sloped(sample.normal.dot(up));
            next.finished[index] = true;
            next.finishing_seconds += sample.area_mm2 / if is_sloped { SLOPES_MM2_S } else { SQUARE_FACES_MM2_S };
            next.late_share += if self.stages.is_empty() { 0.0 } else { sample.area_mm2 / survey.area_mm2 };
        }
        next.stages.push(stage);
        next
    }

    pub fn sides(&self) -> impl Iterator<Item = Side> + Clone {
        self.stages.iter().map(|stage| stage.pose.top)
    }

    /// The less, the better: first what is left undone, then the number of set-ups, then the time.
    pub fn cost(&self, survey: &Survey) -> f64 {
        let Some(first) = self.sides().next() else { return f64::INFINITY };
        let (job, bits) = (survey.job, self.sides().fold(0, |bits, side| bits | side.bit()));
        let is_left = |sample: usize| !self.finished[sample];
        let is_tight =
            |sample| is_left(sample) && survey.seen[sample] & bits != 0 && !survey.is_reached(self.sides(), sample);
        let undone = survey.share(is_left) - (1.0 - TIGHT_CORNER_WEIGHT) * survey.share(is_tight)
            + FEATURE_COST * survey.features_left(first, |sample| self.finished[sample]) as f64;

        let weakness = |stage: &Stage| if let Fixture::Vice(grip) = &stage.fixture { grip.weakness } else { 0.0 };
        let holding = SETUP_COST * self.stages.len() as f64
            + WEAK_GRIP_COST * self.stages.iter().map(weakness).sum::<f64>()
            + if self.method == Method::Carrier { 0.0 } else { TABS_COST };

        let volume = |solid: Box3| solid.size().x * solid.size().y * solid.size().z;
        let seconds = (volume(self.blank) - volume(survey.bounds)) / roughing_mm3_s(survey)
            + self.finishing_seconds
            + job.machine.handling_seconds * self.stages.len() as f64;
        let is_turned = first.up() != job.up.unwrap_or_default();
        undone
            + holding
            + COST_PER_SECOND * seconds
            + LATE_WORK_COST * self.late_share
            + OTHER_WAY_UP_COST * f64::from(is_turned) * if job.up.is_some() { 10.0 } else { 1.0 }
    }
}

pub fn roughing_mm3_s(survey: &Survey) -> f64 {
    let rated = access::end_mills(survey.job).iter().map(|tool| tool.rated_removal_mm3_min()).fold(1.0, f64::max);
    ROUGHING_EFFICIENCY * rated / 60.0
}
