//! One tool's time in the spindle: takes passes in order, and cuts each against the stock as it then stands.

use super::advice::Advice;
use super::feeds::{Slice, cut_line, feeds_mm_min, too_deep};
use super::order::ordered;
use super::pass::{Pass, subdivided};
use crate::cutter::Tool;
use crate::gcode::toolpath::{Operation, OperationKind, Role, Step};
use crate::geometry::{Point2, Point3};
use crate::job::Job;
use crate::plan::reach::headroom::Headroom;
use crate::plan::reach::probe::Probe;
use crate::plan::reach::rating::Rating;
use crate::plan::reach::surface::Surface;
use crate::plan::stock::model::Stock;
use crate::plan::stock::sweep::Sweep;
use crate::progress::Progress;
use rayon::prelude::*;

pub struct Run<'a> {
    pub job: &'a Job,
    pub surface: &'a Surface<'a>,
    pub tool: &'a Tool,
    pub rating: Rating,
    pub stock: &'a mut Stock,
    /// The stock as narrower cutters would leave it, in which even a sliver between the dexels shows.
    pub envelope: &'a mut Stock,
    pub probe: Probe<'a>,
    /// Above the stock and every obstacle.
    pub safe_z_mm: f64,
    pub progress: &'a dyn Progress,
    /// Set when a cut was left out because no layering keeps it within the depth of cut.
    pub left_too_deep: bool,
    /// Places near which the dexels are not to be trusted.
    pub hazards: Vec<Point2>,
    start: Option<Point3>,
    steps: Vec<Step>,
}

impl<'a> Run<'a> {
    pub fn new(
        job: &'a Job,
        surface: &'a Surface<'a>,
        [stock, envelope]: &'a mut [Stock; 2],
        safe_z_mm: f64,
        progress: &'a dyn Progress,
    ) -> Run<'a> {
        let probe = Probe::new(surface, &Headroom::default());
        Run {
            job,
            surface,
            tool: surface.tool,
            rating: surface.rating,
            stock,
            envelope,
            probe,
            safe_z_mm,
            progress,
            left_too_deep: false,
            hazards: vec![],
            start: None,
            steps: vec![],
        }
    }

    pub fn heed(&mut self, advice: &Advice) {
        self.hazards.clone_from(&advice.hazards);
        let caution = 0.8_f64.powi(advice.deep_cuts);
        self.rating.removal_mm3_min *= 1.0 - advice.load_reserve;
        self.rating.depth_skim_mm *= caution;
        self.rating.flute_skim_mm *= caution;
    }

    /// Where the tip is, once it has moved.
    pub fn at(&self) -> Option<Point3> {
        self.steps.last().map(|step| step.to).or(self.start)
    }

    pub fn step_count(&self) -> usize {
        self.steps.len()
    }

    /// Retracts. `None` if the tool found nothing to cut.
    pub fn finish(mut self) -> Option<Operation> {
        let to = self.at()?.with_z(self.safe_z_mm);
        self.push(Step::new(to, None, Role::Link));
        Some(Operation::milling(OperationKind::FinishSlopes, self.tool.number, self.start?, self.steps))
    }

    /// Cuts passes in a short order, in which those within `reach_mm` of each other keep their ranks.
    pub fn cut_all(&mut self, passes: Vec<Pass>, reach_mm: f64) {
        let from = self.at().unwrap_or(self.job.stock.min);
        for pass in ordered(self.secured(passes), from, reach_mm, self.rating.may_reverse) {
            if self.progress.is_cancelled() {
                return;
            }
            self.cut_in_layers(&pass, false);
        }
    }

    /// Cuts a pass whole, for stock too slight for the dexels to show.
    pub fn cut_unseen(&mut self, pass: Pass) {
        for pass in self.secured(vec![pass]) {
            self.cut_in_layers(&pass, true);
        }
    }

    fn secured(&self, passes: Vec<Pass>) -> Vec<Pass> {
        let (surface, headroom) = (self.surface, &self.probe.headroom);
        let secure = |probe: &mut Probe, pass: Pass| {
            let mut points = subdivided(&probe.secured(&pass.points), surface.tool.radius_mm() / 2.0);
            if points.len() == 1 {
                points.insert(0, points[0].with_z(points[0].z + surface.rating.scallop_mm));
            }
            pass.with_points(points)
        };
        passes.into_par_iter().map_init(|| Probe::new(surface, headroom), secure).collect()
    }

    /// What a line would remove, leaving the stock as it is.
    pub fn survey(&mut self, points: &[Point3]) -> Vec<Slice> {
        self.stock.begin_trial();
        let slices = cut_line(self.stock, self.tool, &self.rating, points);
        self.stock.undo_trial();
        slices
    }

    /// Where a pass would cut too deep, roughing layers are grown outward from it and cut first.
    /// Returns whether all of it could be cut.
    fn cut_in_layers(&mut self, pass: &Pass, keep_air: bool) -> bool {
        let diameter_mm = self.tool.diameter_mm();
        let mut slices = self.survey(&pass.points);
        let mut is_too_deep = too_deep(&slices, self.tool, &self.rating, 1.0);
        let mut layers_work = true;
        for lift_mm in [1.0, 0.5, 0.25].map(|share| share * self.rating.layer_mm) {
            if !layers_work || !is_too_deep.contains(&true) {
                break;
            }
            for part in pass.parts_where(&is_too_deep, diameter_mm / 4.0, 2.0 * diameter_mm) {
                layers_work &= self.cut_in_layers(&Pass { role: Role::Roughing, ..part.lifted(lift_mm) }, false);
            }
            slices = self.survey(&pass.points);
            is_too_deep = too_deep(&slices, self.tool, &self.rating, 1.0);
        }
        if is_too_deep.contains(&true) {
            // Leaving stock is safe; the verifier judges whether it matters.
            self.left_too_deep = true;
            return false;
        }
        let cuts = if keep_air { vec![true; slices.len()] } else { self.may_cut(&pass.points, &slices) };
        let mut parts = pass.parts_where(&cuts, self.stock.lattice.step_mm(), self.bridge_mm() * 0.25);
        let is_nearer_the_end = self.at().is_some_and(|at| at.distance(pass.end()) < at.distance(pass.start()));
        if self.rating.may_reverse && is_nearer_the_end {
            parts.reverse();
            parts.iter_mut().for_each(|part| part.points.reverse());
        }
        parts.into_iter().for_each(|part| self.cut_whole(part, keep_air));
        true
    }

    /// Which slices of a line meet stock. A flat end can leave a sliver between the dexels, so that counts too.
    fn may_cut(&mut self, points: &[Point3], slices: &[Slice]) -> Vec<bool> {
        let mut cuts: Vec<bool> = slices.iter().map(|slice| slice.bite.volume_mm3 > 0.0).collect();
        if self.rating.makes_floors && cuts.contains(&false) {
            let least_mm3 = self.job.tolerance_mm * self.envelope.lattice.step_mm().powi(2);
            self.envelope.begin_trial();
            for (cuts, pair) in cuts.iter_mut().zip(points.windows(2)) {
                *cuts |= self.cut_envelope(pair[0], pair[1]) > least_mm3;
            }
            self.envelope.undo_trial();
        }
        cuts
    }

    /// Returns the volume removed, in cubic mm.
    fn cut_envelope(&mut self, from: Point3, to: Point3) -> f64 {
        let sweep = Sweep::new(&self.tool.profile, from, to).narrowed(self.margin_mm() / 2.0);
        self.envelope.cut(&sweep, [f64::MAX; 2]).volume_mm3
    }

    /// The length of air that is quicker to feed through than to hop over.
    pub fn bridge_mm(&self) -> f64 {
        const HOP_SECONDS: f64 = 0.2;
        self.rating.feed_mm_min / 60.0 * HOP_SECONDS + self.tool.radius_mm() / 2.0
    }

    fn cut_whole(&mut self, pass: Pass, keep_air: bool) {
        let pass = self.go_to(pass);
        self.feed_along(&pass.points, pass.role, keep_air);
    }

    /// Cuts along a line that starts at the tip. Unless `to_the_end`, stops soon after the last of the stock.
    pub fn feed_along(&mut self, points: &[Point3], role: Role, to_the_end: bool) {
        let mut slices = cut_line(self.stock, self.tool, &self.rating, points);
        if !to_the_end {
            // A climb-only pass keeps its lead-out.
            let spare = usize::from(!self.rating.may_reverse);
            let cuts = self.may_cut(points, &slices);
            slices.truncate(cuts.iter().rposition(|cuts| *cuts).map_or(0, |last| last + 1 + spare));
        }
        for (to, feed) in points[1..].iter().zip(feeds_mm_min(&slices, self.tool, &self.rating)) {
            self.push(Step::new(*to, Some(feed), role));
        }
    }

    pub fn begin_at(&mut self, start: Point3) {
        self.start = Some(start);
    }

    /// Adds a step, or lengthens the last one if this carries straight on.
    pub fn push(&mut self, step: Step) {
        if let Some(from) = self.at().filter(|_| step.feed_mm_min.is_some()) {
            self.cut_envelope(from, step.to);
        }
        let before = self.steps.iter().rev().nth(1).map(|step| step.to).or(self.start);
        match (self.steps.last_mut(), before) {
            (Some(last), _) if last.to == step.to => {}
            (Some(last), Some(before))
                if (last.feed_mm_min, last.role) == (step.feed_mm_min, step.role)
                    && last.to.distance_to_segment(before, step.to) < 1e-7 =>
            {
                last.to = step.to;
            }
            _ => self.steps.push(step),
        }
    }
}
