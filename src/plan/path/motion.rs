//! One operation's moves so far, and the stock that they have cut.

use super::advice::Advice;
use super::feeds::feeds_mm_min;
use super::load::{Excess, Slice};
use crate::cutter::Tool;
use crate::gcode::toolpath::{Role, Step};
use crate::geometry::Point3;
use crate::job::Job;
use crate::plan::field::line::{heading, length_mm, nearly_straight};
use crate::plan::reach::headroom::Headroom;
use crate::plan::reach::probe::{LEVEL_MM, Probe, UP};
use crate::plan::reach::rating::Rating;
use crate::plan::reach::surface::Surface;
use crate::plan::stock::model::Stock;
use crate::plan::stock::rest::Rest;
use crate::plan::stock::sweep::Sweep;

/// A cut within this many tolerances of the part makes its surface.
const ON_PART_SHARE: f64 = 1.08;

/// All that cutting changes.
#[derive(Clone)]
pub struct Material {
    pub stock: Stock,
    pub rest: Rest,
    /// Where the blank may be larger than the job says.
    pub rind: Option<Stock>,
}

pub(super) struct Motion<'a> {
    pub job: &'a Job,
    pub tool: &'a Tool,
    pub rating: Rating,
    pub material: &'a mut Material,
    pub probe: Probe<'a>,
    /// Free where the tool is off the part. Absent in roughing, which always is.
    pub off_part: Option<Probe<'a>>,
    /// Above the stock and every obstacle.
    pub safe_z_mm: f64,
    pub advice: &'a Advice,
    pub is_compensating: bool,
    pub start: Option<Point3>,
    pub steps: Vec<Step>,
    /// What the last diameter of travel removed.
    recent: Vec<Slice>,
    /// Steps before this are never changed.
    settled: usize,
}

impl<'a> Motion<'a> {
    pub fn new(
        surface: &'a Surface<'a>,
        headroom: &Headroom,
        material: &'a mut Material,
        safe_z_mm: f64,
        advice: &'a Advice,
    ) -> Motion<'a> {
        let (job, tool, probe) = (surface.job, surface.tool, surface.probe(headroom));
        let off_part = surface.is_for_last_cuts().then(|| surface.gap_probe(ON_PART_SHARE * job.tolerance_mm + 0.005));
        Motion {
            job,
            tool,
            rating: surface.rating,
            material,
            probe,
            off_part,
            safe_z_mm,
            advice,
            is_compensating: false,
            start: None,
            steps: vec![],
            recent: vec![],
            settled: 0,
        }
    }

    /// Where the tip is, once it has moved.
    pub fn at(&self) -> Option<Point3> {
        self.steps.last().map(|step| step.to).or(self.start)
    }

    /// The way that the tip was last going.
    pub fn heading(&self) -> Point3 {
        heading(self.steps.iter().rev().map(|step| step.to).chain(self.start)) * -1.0
    }

    pub fn is_on_part(&mut self, tip: Point3) -> bool {
        self.off_part.as_mut().is_some_and(|probe| !probe.is_free(tip))
    }

    /// From here, moves and cuts can be taken back.
    pub fn begin_trial(&mut self) {
        self.material.stock.begin_trial();
    }

    pub fn undo_trial(&mut self) {
        self.material.stock.undo_trial();
        self.steps.truncate(self.settled);
        self.start = self.start.filter(|_| self.settled > 0);
    }

    pub fn keep_trial(&mut self) {
        self.material.stock.keep_trial();
        let before = self.settled.checked_sub(1).map(|last| self.steps[last].to).or(self.start);
        let Some(mut from) = before else { return };
        for step in &self.steps[self.settled..] {
            if step.feed_mm_min.is_some() {
                self.material.rest.cover(&Sweep::new(&self.tool.profile, from, step.to));
                if let Some(rind) = &mut self.material.rind {
                    rind.cut(&self.tool.profile, from, step.to, [f64::MAX; 2]);
                }
            }
            from = step.to;
        }
        self.settled = self.steps.len();
    }

    pub fn remember(&mut self, slices: &[Slice]) {
        self.recent.extend(slices);
        let mut left_mm = self.tool.diameter_mm();
        let first = self.recent.iter().rposition(|slice| {
            left_mm -= slice.length_mm;
            left_mm <= 0.0
        });
        self.recent.drain(..first.unwrap_or(0));
    }

    /// Whether some cuts keep within the limits when counted with the last ones, over a diameter of travel.
    pub fn may_follow_on(&self, slices: &[Slice]) -> bool {
        // Less than the room between the planner's limits and the verifier's.
        const JOINT_SHARE: f64 = 1.05;
        let excess = Excess::of(&[&self.recent, slices].concat(), self.tool, &self.rating, JOINT_SHARE);
        excess.is_none_or(|excess| !excess.is_over[self.recent.len()..].contains(&true))
    }

    /// Cuts a line through the stock, and adds no steps.
    pub fn cut_line(&mut self, points: &[Point3]) -> Vec<Slice> {
        // The cutter's middle has little speed, so there the plunge feed binds.
        const CORE_SHARE: f64 = 0.3;
        // Stock this near under the middle may be real, between the dexels.
        const SKIN_MM: f64 = 0.02;
        let (advice, tool) = (self.advice, self.tool);
        let (profile, rating, stock) = (&self.tool.profile, &self.rating, &mut self.material.stock);
        let rind = self.material.rind.as_ref();
        let core_share = (CORE_SHARE + stock.narrowing_mm / profile.radius_mm).min(1.0);
        let mut off_part = self.off_part.as_mut().filter(|_| rating.forces.is_some());
        let (mut slices, mut first) = (Vec::with_capacity(points.len()), 0);
        while first + 1 < points.len() {
            // Short chords are cut as one, a little high, which is several times quicker.
            let (last, stray_mm) = nearly_straight(points, first, 0.5 * profile.radius_mm, 0.2 * stock.narrowing_mm);
            let (run, is_level) =
                (&points[first..=last], points[first..=last].iter().all(|point| point.z == points[first].z));
            let [from, to] = [first, last].map(|end| points[end] + UP * if is_level { 0.0 } else { stray_mm });
            let descents = run.windows(2).map(|pair| (pair[0].z - pair[1].z) / pair[0].distance(pair[1]).max(1e-9));
            let descent = descents.fold(0.0, f64::max);
            let plunges = descent > 0.0
                && (descent + 0.15).min(1.0) * rating.top_feed_mm_min > rating.plunge_mm_min
                && stock.lift_to_clear_mm(&Sweep::new(profile, run[0], points[last]).core(core_share), -SKIN_MM)
                    > -SKIN_MM;
            let tip_mm = from.z.max(to.z);
            let strain = advice.strain(tool, to);
            let cut = if strain > 1.0 { Stock::cut_at_full_width } else { Stock::cut };
            let bite = cut(stock, profile, from, to, [tip_mm + rating.depth_mm, tip_mm + self.tool.flute_length_mm]);
            let is_on_part = bite.volume_mm3 > 0.0 && off_part.as_mut().is_some_and(|probe| !probe.is_clear(from, to));
            let lowest_mm = run.iter().map(|point| point.z).fold(f64::MAX, f64::min) + LEVEL_MM;
            let is_clear =
                |stock: &Stock| stock.clear_height_mm(profile, [from.xy(), to.xy()], stray_mm, lowest_mm) <= lowest_mm;
            let is_idle = rating.may_reverse && bite.volume_mm3 == 0.0 && is_clear(stock) && rind.is_none_or(is_clear);
            let (total_mm, plunge) = (length_mm(run).max(1e-9), if plunges { descent } else { 0.0 });
            let lengths = run.windows(2).map(length_mm);
            slices.extend(lengths.map(|length_mm| Slice {
                length_mm,
                plunge,
                is_idle,
                is_on_part,
                bite: bite.share(strain * length_mm / total_mm),
            }));
            first = last;
        }
        slices
    }

    /// What a line would remove, leaving the stock as it is.
    pub fn survey(&mut self, points: &[Point3]) -> Vec<Slice> {
        self.material.stock.begin_trial();
        let slices = self.cut_line(points);
        self.material.stock.undo_trial();
        slices
    }

    /// Whether a line keeps within `share` of the limits on depth and on last cuts.
    pub fn is_light(&mut self, points: &[Point3], share: f64) -> bool {
        let slices = self.survey(points);
        Excess::of(&slices, self.tool, &self.rating, share).is_none()
    }

    /// Cuts along a line that starts at the tip. Roughing, and a square end that may slot, stop soon after the
    /// last of the stock.
    pub fn feed_along(&mut self, points: &[Point3], role: Role) -> Vec<Slice> {
        let slices = self.cut_line(points);
        let last_cut = slices.iter().rposition(|slice| slice.bite.volume_mm3 > 0.0);
        let may_stop = role == Role::Roughing
            || role == Role::Finishing && self.rating.may_reverse && self.rating.makes_floors && last_cut.is_some();
        let count = if may_stop { last_cut.map_or(1, |last| last + 2).min(slices.len()) } else { slices.len() };
        let feeds = feeds_mm_min(&slices[..count], self.tool, &self.rating, role == Role::Finishing);
        for ((to, feed), slice) in points[1..].iter().zip(feeds).zip(&slices) {
            self.push(Step::new(*to, Some(if slice.is_idle { self.job.machine.max_feed_mm_min } else { feed }), role));
        }
        slices
    }

    /// Adds a step, or lengthens the last one if this carries straight on.
    pub fn push(&mut self, step: Step) {
        let step = Step { compensated: self.is_compensating, ..step };
        if self.at() == Some(step.to) {
            return;
        }
        let before = self.steps.iter().rev().nth(1).map(|step| step.to).or(self.start);
        match (self.steps[self.settled..].last_mut(), before) {
            (Some(last), Some(before))
                if Step { to: step.to, ..*last } == step && last.to.distance_to_segment(before, step.to) < 1e-7 =>
            {
                last.to = step.to;
            }
            _ => self.steps.push(step),
        }
    }
}
