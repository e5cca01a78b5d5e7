//! One operation: takes passes in order, and cuts each against the stock as it then stands.

use super::advice::Advice;
use super::hop::link;
use super::link::Join;
use super::load::{Excess, Slice};
use super::motion::{Material, Motion};
use super::order::ordered;
use super::pass::Pass;
use crate::gcode::toolpath::{Role, Step};
use crate::geometry::Point3;
use crate::plan::field::line::{length_mm, subdivided};
use crate::plan::reach::headroom::Headroom;
use crate::plan::reach::probe::{Probe, UP};
use crate::plan::reach::rating::Allowance;
use crate::plan::reach::site::Site;
use crate::plan::reach::surface::Surface;
use crate::plan::stock::sweep::Sweep;
use crate::progress::Progress;
use rayon::prelude::*;

/// A pass and all its layers get this many tries, and an operation gives up after this many passes that fail.
const MOST_TRIES: usize = 400;
/// No layering lets a round end that is rated for less than its own height go down a wall.
const MOST_TRIES_IF_SHALLOW: usize = 10;
const MOST_FAILURES: usize = 12;
/// A sliver as thick and wide as the gap between dexels, and this many diameters long, is no real stock.
const SKIN_DIAMETERS: f64 = 8.0;

pub struct Run<'a> {
    motion: Motion<'a>,
    surface: &'a Surface<'a>,
    progress: &'a dyn Progress,
    tries_left: usize,
    /// The passes that were left out, at least in part, because no layering keeps them within the tool's limits.
    failures: usize,
}

impl<'a> Run<'a> {
    pub fn new(
        surface: &'a Surface<'a>,
        headroom: &Headroom,
        material: &'a mut Material,
        safe_z_mm: f64,
        advice: &'a Advice,
        progress: &'a dyn Progress,
    ) -> Run<'a> {
        let motion = Motion::new(surface, headroom, material, safe_z_mm, advice);
        Run { motion, surface, progress, tries_left: 0, failures: 0 }
    }

    pub fn site(&self) -> Site<'_> {
        Site { surface: self.surface, headroom: &self.motion.probe.headroom, stock: &self.motion.material.stock }
    }

    pub fn material(&self) -> &Material {
        self.motion.material
    }

    /// Where the tip is, once it has moved.
    pub fn at(&self) -> Option<Point3> {
        self.motion.at()
    }

    /// Whether the work was cancelled, or is hopeless.
    pub fn is_over(&self) -> bool {
        self.progress.is_cancelled() || self.is_hopeless()
    }

    pub fn is_hopeless(&self) -> bool {
        self.failures >= MOST_FAILURES
    }

    pub fn is_overtaxed(&self) -> bool {
        self.failures > 0
    }

    /// Leads out and retracts. Returns the start and the steps, if the tool found anything to cut.
    pub fn finish(mut self) -> Option<(Point3, Vec<Step>)> {
        self.motion.begin_trial();
        self.motion.leave_part();
        self.motion.keep_trial();
        let to = self.at()?.with_z(self.motion.safe_z_mm);
        self.motion.push(link(to, None));
        Some((self.motion.start?, self.motion.steps))
    }

    /// Cuts passes in a short order, in which those within `reach_mm` of each other keep their ranks.
    pub fn cut_all(&mut self, passes: Vec<Pass>, reach_mm: f64) {
        let (surface, headroom) = (self.surface, &self.motion.probe.headroom);
        let secure = |probe: &mut Probe, pass: Pass| {
            let mut points = subdivided(&probe.secured(&pass.points), surface.tool.radius_mm() / 2.0);
            if points.len() == 1 {
                points.insert(0, points[0] + UP * 1e-4);
            }
            match pass.with_points(points) {
                pass if surface.rating.may_reverse => vec![Pass { is_reversible: true, ..pass }],
                pass => pass.downhill(),
            }
        };
        let passes = passes.into_par_iter().map_init(|| surface.probe(headroom), secure).flatten().collect();
        for pass in ordered(passes, self.at().unwrap_or(surface.job.stock.min), reach_mm) {
            if self.is_over() {
                return;
            }
            self.tries_left = if surface.rating.cuts_walls { MOST_TRIES } else { MOST_TRIES_IF_SHALLOW };
            if let Some(pass) = self.still_needed(pass) {
                self.failures += usize::from(!self.cut_without_air(&pass));
            }
        }
    }

    /// Links and neighbours may have done a pass's work since it was made, or the work at its ends.
    fn still_needed(&self, pass: Pass) -> Option<Pass> {
        if !pass.is_optional {
            return Some(pass);
        }
        let (profile, rest) = (&self.surface.tool.profile, &self.motion.material.rest);
        let helps = |pair: &[Point3]| rest.is_helped_by(&Sweep::new(profile, pair[0], pair[1]));
        let needed = pass.points.windows(2).position(helps)?..pass.points.windows(2).rposition(helps)? + 1;
        Some(if pass.is_loop() { pass } else { pass.part(needed) })
    }

    /// A last cut is made whole. Roughing skips what has gone. Returns whether all of it could be cut.
    fn cut_without_air(&mut self, pass: &Pass) -> bool {
        // Less than this, sideways and down, is the noise between two tools' allowances.
        const SLIGHT_MM: f64 = 0.025;
        if pass.role != Role::Roughing {
            return self.cut_in_layers(pass);
        }
        let (profile, stock) = (&self.surface.tool.profile, &self.motion.material.stock);
        let cuts: Vec<bool> =
            pass.points.windows(2).map(|pair| stock.meets(profile, pair[0], pair[1], SLIGHT_MM, SLIGHT_MM)).collect();
        let mut parts = pass.parts_where(&cuts, stock.lattice.step_mm(), self.surface.rating.bridge_mm() / 2.0);
        if pass.is_reversible && self.at().is_some_and(|at| at.distance(pass.end()) < at.distance(pass.start())) {
            parts = parts.iter().rev().map(Pass::reversed).collect();
        }
        self.cut_each(&parts)
    }

    /// Goes on past a part that cannot be cut, and returns whether all could.
    fn cut_each(&mut self, parts: &[Pass]) -> bool {
        parts.iter().filter(|part| !self.cut_in_layers(part)).count() == 0
    }

    /// Where a pass would cut too much, layers are grown upward from it and cut first.
    fn cut_in_layers(&mut self, pass: &Pass) -> bool {
        let diameter_mm = self.surface.tool.diameter_mm();
        for shrinking in [1.0, 0.5, 0.25, 0.0] {
            let Some((pass, slices, excess)) = self.try_cut(pass) else { return true };
            if let Some(parts) = self.split_at_excess(&pass, &excess) {
                return self.cut_each(&parts);
            }
            let lift_mm = shrinking * self.lift_mm(&pass, &slices, &excess);
            let layer = |part: &Pass| Pass { role: Role::Roughing, is_compensated: false, ..part.lifted(lift_mm) };
            let layers: Vec<Pass> =
                pass.parts_where(&excess.is_over, diameter_mm / 4.0, 2.0 * diameter_mm).iter().map(layer).collect();
            // If the first layers did not help, the excess is a tall thin skin, which they took for air.
            let cut = if shrinking == 1.0 { Run::cut_without_air } else { Run::cut_in_layers };
            if lift_mm == 0.0 || self.tries_left == 0 || !layers.iter().all(|layer| cut(self, layer)) {
                // Leaving stock is safe; the verifier judges whether it matters.
                let is_light: Vec<bool> = excess.is_over.iter().map(|is_over| !is_over).collect();
                pass.parts_where(&is_light, 0.0, 0.0).iter().for_each(|part| drop(self.try_cut(part)));
                break;
            }
        }
        false
    }

    /// Outside metal, a long pass is broken off where it needs layers, which saves the way there and back.
    fn split_at_excess(&self, pass: &Pass, excess: &Excess) -> Option<[Pass; 2]> {
        const FAR_SECONDS: f64 = 1.0;
        const MARGIN: usize = 4;
        let (rating, is_over) = (&self.motion.rating, &excess.is_over);
        let is_far =
            |from: usize, to: usize| length_mm(&pass.points[from..=to]) > FAR_SECONDS * rating.feed_mm_min / 60.0;
        let overs = Vec::from_iter((0..is_over.len()).filter(|index| is_over[*index] && rating.may_reverse));
        let mut gaps = std::iter::once(0).chain(overs.iter().copied()).zip(&overs);
        let (_, next) = gaps.find(|(last, next)| **next > last + MARGIN && is_far(*last, **next - MARGIN))?;
        Some([pass.part(0..next - MARGIN), pass.part(next - MARGIN..is_over.len())])
    }

    /// Cuts a pass if it is within the tool's limits. If not, returns it as it would have run, and what it met.
    fn try_cut(&mut self, pass: &Pass) -> Option<(Pass, Vec<Slice>, Excess)> {
        self.tries_left = self.tries_left.saturating_sub(1);
        self.motion.begin_trial();
        let (mut cut, [mut entering, cutting]) = self.motion.cut_pass(pass.clone(), Join::Quickest);
        let mut slices = [&entering[..], &cutting].concat();
        let mut excess = Excess::of(&slices, self.surface.tool, &self.motion.rating, 1.0);
        // Short cuts in quick succession can be too much together. Then the tool comes clear between them.
        if excess.is_none() && !self.motion.may_follow_on(&slices) {
            self.motion.undo_trial();
            self.motion.begin_trial();
            let cutting;
            (cut, [entering, cutting]) = self.motion.cut_pass(pass.clone(), Join::Retract);
            slices = [&entering[..], &cutting].concat();
            excess = Excess::of(&slices, self.surface.tool, &self.motion.rating, 1.0);
        }
        // Roughing that takes only the skin of the planner's own stock is not worth the trip.
        let skin_mm3 =
            self.motion.material.stock.narrowing_mm.powi(2) * self.surface.tool.diameter_mm() * SKIN_DIAMETERS;
        if !self.surface.is_for_last_cuts() && slices.iter().map(|slice| slice.bite.volume_mm3).sum::<f64>() < skin_mm3
        {
            self.motion.undo_trial();
            return None;
        }
        let Some(mut excess) = excess else {
            self.motion.remember(&slices);
            self.motion.keep_trial();
            return None;
        };
        self.motion.undo_trial();
        // What the entry met counts against the first segment.
        let is_entry_over = excess.is_over.drain(..entering.len()).any(|is_over| is_over);
        let thickest_mm = slices.drain(..entering.len()).map(|slice| slice.bite.thickest_mm).fold(0.0, f64::max);
        if let (Some(is_over), Some(slice)) = (excess.is_over.first_mut(), slices.first_mut().filter(|_| is_entry_over))
        {
            (*is_over, slice.bite.thickest_mm) = (true, slice.bite.thickest_mm.max(thickest_mm));
        }
        Some((cut, slices, excess))
    }

    /// How far above a pass its next layer goes.
    fn lift_mm(&mut self, pass: &Pass, slices: &[Slice], excess: &Excess) -> f64 {
        const SAMPLES: usize = 12;
        let over: Vec<usize> = (0..slices.len()).filter(|index| excess.is_over[*index]).collect();
        let thickest_mm = over.iter().map(|index| slices[*index].bite.thickest_mm).fold(0.0, f64::max);
        let layer_mm = self.motion.rating.layer_mm;
        if excess.heaviness <= 1.0 {
            return layer_mm;
        }
        // A layer that is off the part may take all the rest at once. Beside a wall none is, and each takes its share.
        let share_mm = thickest_mm / (1.15 * excess.heaviness).ceil();
        let skin_mm = 1.15 * Allowance::for_job(self.surface.job).floor_mm;
        let lifts = [skin_mm, 2.0 * skin_mm].into_iter().filter(|mm| *mm < share_mm).chain([share_mm]);
        let mut is_off_part = |lift_mm: &f64| {
            let mut tips =
                over.iter().step_by(over.len() / SAMPLES + 1).map(|index| pass.points[index + 1] + UP * *lift_mm);
            tips.all(|tip| !self.motion.is_on_part(tip))
        };
        let lift_mm = lifts.into_iter().find(&mut is_off_part).unwrap_or(share_mm);
        if excess.is_too_deep { lift_mm.min(layer_mm) } else { lift_mm }
    }
}
